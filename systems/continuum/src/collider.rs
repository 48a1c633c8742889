//! A collider, as the back ends see it.

use bytemuck::{Pod, Zeroable};

/// A collider holds the nodes that are nearer than this, so that its surface is at the nearest ones.
pub(crate) const REACH: f32 = 0.499;

/// Of those it holds the motion once they are this full, and this much fuller for each cell of height: when the material
/// is a third of a cell from the surface. A node feels particles from afar, and they would otherwise hover a cell above.
pub(crate) const TOUCHING: [f32; 2] = [0.28, 0.6];

/// A wall that is no further than this beyond a face of the grid is at it, but for rounding.
pub(crate) const AT_FACE: f32 = 1e-3;

/// A particle touches the nodes that are nearer than this along every axis.
pub(crate) const SUPPORT: f32 = 1.5;

/// A [`Collider`](carom_core::Collider) in the grid's units. `nodes.wgsl` has the same fields.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct GridCollider {
    pub point: [f32; 3],
    pub radius: f32,
    pub normal: [f32; 3],
    /// Below zero it sticks.
    pub friction: f32,
    pub velocity: [f32; 3],
    pub warmth: f32,
    pub is_thermal: f32,
    /// The mass of a node inside the lightest material, or zero if it holds a node however little that has.
    pub full: f32,
    pub padding: [f32; 2],
}

/// Where a node is from a collider.
#[derive(Clone, Copy)]
pub(crate) struct Surface {
    pub height: f32,
    pub normal: [f32; 3],
}

impl GridCollider {
    /// Whether it is a wall at a parallel one, or in front of it.
    pub fn hides(&self, other: &Self) -> bool {
        let height = other.surface(std::array::from_fn(|k| self.point[k] - other.point[k])).height;
        self.normal == other.normal && height >= -AT_FACE
    }

    /// Whether it is a plane that is parallel to the rows of nodes.
    #[inline(always)]
    pub fn is_along_x(&self) -> bool {
        self.radius == 0.0 && self.normal[0] == 0.0
    }

    /// That at an offset from its point.
    #[inline(always)]
    pub fn surface(&self, offset: [f32; 3]) -> Surface {
        if self.radius == 0.0 {
            return Surface { height: dot(offset, self.normal), normal: self.normal };
        }
        let distance = dot(offset, offset).sqrt().max(1e-6).copysign(self.radius);
        Surface { height: distance - self.radius, normal: offset.map(|component| component / distance) }
    }
}

impl Surface {
    /// The axis that is nearest to the normal.
    #[inline(always)]
    pub fn axis(&self) -> usize {
        (1..3).fold(0, |most, k| if self.normal[k].abs() > self.normal[most].abs() { k } else { most })
    }
}

/// How far a node is from the three nearest layers of particles on the other side of a surface, and its weight for each.
///
/// These are where a block has them, rather than a continuum, so that still water starts in balance.
#[inline(always)]
fn layers_beyond(height: f32) -> [(f32, f32); 3] {
    let spline = |x: f32| if x < 0.5 { 0.75 - x * x } else { 0.5 * (SUPPORT - x).max(0.0).powi(2) };
    [0.25, 0.75, 1.25].map(|depth| (height.abs() + depth, 0.5 * spline(height.abs() + depth)))
}

/// The share of a node at some height that a flat collider fills.
pub(crate) fn covered(height: f32) -> f32 {
    let beyond: f32 = layers_beyond(height).iter().map(|layer| layer.1).sum();
    if height < 0.0 { 1.0 - beyond } else { beyond }
}

/// The share of a uniform pressure that the particles above a surface put on a node at some height.
#[inline(always)]
pub(crate) fn pressure_share(height: f32) -> f32 {
    layers_beyond(height).iter().map(|(distance, weight)| 4.0 * distance * weight).sum()
}

pub(crate) fn dot(a: [f32; 3], b: [f32; 3]) -> f32 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}
