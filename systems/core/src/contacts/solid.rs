//! Boundaries, as lasting contacts meet them. In two dimensions, z is zero.

use crate::{BoundaryId, Material, Turning, Vector};

/// A boundary from local time zero on.
pub struct Solid {
    /// Its id.
    pub id: BoundaryId,
    /// Where it is at local time zero.
    pub shape: Box<dyn SolidShape>,
    /// How far it has been driven at a local time, and its velocity then, unless it is not driven.
    pub drive: Option<Box<Drive>>,
    /// What makes it a free piston.
    pub piston: Option<FreePiston>,
    /// How its surface turns.
    pub turning: Turning,
    /// Whether that changes where the shape is.
    pub is_displaced_by_turning: bool,
    /// Whether it is a sink, which takes the particles that enter it and exerts no force.
    pub is_sink: bool,
    /// Its restitution.
    pub restitution: f64,
    /// Coulomb's coefficient.
    pub friction: f64,
    /// What it is made of.
    pub material: Material,
}

/// See [`Solid::drive`].
pub type Drive = dyn Fn(f64) -> [Vector<3>; 2] + Send + Sync;

/// A wall that the particles push along its normal.
#[derive(Clone, Copy, Debug)]
pub struct FreePiston {
    /// Of unit length, towards the particles.
    pub normal: Vector<3>,
    /// Its mass.
    pub mass: f64,
    /// The force on it from outside, along the normal.
    pub force: f64,
    /// Its velocity along the normal at local time zero.
    pub speed: f64,
}

/// A shape, with its periodic images.
pub trait SolidShape: Send + Sync {
    /// The centre and the radius of a ball that holds it. The radius can be infinite.
    fn bounding_ball(&self) -> (Vector<3>, f64);

    /// Whether it may come within some distance of a point. At a distance of zero the answer is exact.
    fn is_near(&self, point: Vector<3>, distance: f64) -> bool;

    /// Adds the places where its faces overlap a ball to an empty list. `nearby` speeds up the next call for that ball.
    fn touches(&self, centre: Vector<3>, radius: f64, nearby: &mut [Shortlist; 2], found: &mut Vec<Touch>);
}

/// The place of a surface that is nearest to a point.
#[derive(Clone, Copy, Debug)]
pub struct Touch {
    /// Of unit length, from the surface towards the point.
    pub normal: Vector<3>,
    /// Between the two. It is negative behind a surface that has only one side.
    pub distance: f64,
    /// One over the radius of a spherical surface, and negative within one. Other surfaces count as flat.
    pub curvature: f64,
}

/// The parts of a shape that a ball can touch while it stays near some place.
#[derive(Clone, Debug, Default)]
pub struct Shortlist {
    /// That place.
    pub anchor: Vector<3>,
    /// How near.
    pub margin: f64,
    /// The number of each part, and the periods that its image is away.
    pub parts: Vec<(u32, [i32; 3])>,
}

/// What only the systems need of [`Shortlist`].
#[easy_ext::ext(ShortlistExt)]
pub impl Shortlist {
    /// Whether it holds for a ball with this centre.
    #[inline]
    fn holds_at(&self, centre: Vector<3>) -> bool {
        (centre - self.anchor).length_squared() < self.margin * self.margin
    }

    /// Whether it shows that such a ball touches nothing.
    #[inline]
    fn is_empty_at(&self, centre: Vector<3>) -> bool {
        self.parts.is_empty() && self.holds_at(centre)
    }
}
