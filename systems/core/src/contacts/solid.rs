//! Boundaries, as lasting contacts meet them. In two dimensions, z is zero.

use serde::{Deserialize, Serialize};

use crate::{BoundaryId, Material, RigidState, Tensor, Turning, Vector};

/// A boundary from local time zero on.
pub struct Solid {
    /// Its id.
    pub id: BoundaryId,
    /// Where it is at local time zero.
    pub shape: Box<dyn SolidShape>,
    /// Its prescribed state at any local time, unless it stays in its place or only turns steadily.
    pub drive: Option<Box<Drive>>,
    /// What makes it a free piston.
    pub piston: Option<FreePiston>,
    /// What makes it a free rigid body.
    pub body: Option<FreeBody>,
    /// Its pivot, and how it turns steadily.
    pub turning: Turning,
    /// Whether any turning changes where the shape is.
    pub is_displaced_by_turning: bool,
    /// Whether its pivot travels with it. That of a flat wall which does not tilt stays.
    pub carries_pivot: bool,
    /// The velocity with which its surface slides, as far as that lies along it. It turns with the shape.
    pub belt: Vector<3>,
    /// Neither the pivot of a shape that could pass through a particle is faster, nor its turning.
    pub greatest_speed: f64,
    /// See [`Self::greatest_speed`].
    pub greatest_angular_speed: f64,
    /// Where it ends the box, if it is a wall across an axis.
    pub side: Option<BoxSide>,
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
pub type Drive = dyn Fn(f64) -> RigidState + Send + Sync;

/// A wall across an axis, at local time zero.
#[derive(Clone, Copy, Debug)]
pub struct BoxSide {
    /// That axis.
    pub axis: usize,
    /// Whether the particles are below it.
    pub is_high: bool,
    /// Its coordinate.
    pub position: f64,
}

/// A shape that the particles push and turn. Its centre of mass is its pivot.
#[derive(Clone, Copy, Debug)]
pub struct FreeBody {
    /// Its mass.
    pub mass: f64,
    /// Its inertia at local time zero,
    pub inertia: Tensor,
    /// and the inverse of that.
    pub inverse_inertia: Tensor,
    /// The force on it from outside, with its weight.
    pub force: Vector<3>,
    /// Its state at local time zero.
    pub start: RigidState,
}

/// What pushes a piston that holds a pressure.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub struct HeldPressure {
    /// The force for each unit of the box's cross-section, of which containers may leave only a part open.
    pub load: f64,
    /// It comes at the particles no faster than this.
    pub greatest_speed: Option<f64>,
}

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
    /// This takes the place of the force, if it holds a pressure.
    pub held: Option<HeldPressure>,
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
    /// The number of the part that it is on, among those that overlap a ball.
    pub patch: u32,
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
