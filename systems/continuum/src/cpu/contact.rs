//! What colliders do to the nodes.
//!
//! A surface lies between two nodes: an inner one, which is in the collider or within [`REACH`] of it, and the outer one
//! next to that. It stops the velocity that is interpolated between them, and so shares its impulse among them as the
//! particles share their pressure. A uniform pressure is then in balance on every node, wherever the surface lies.

use std::array::from_fn;

use super::row::{Neighbours, Row};
use super::transfer::Node;
use crate::collider::{GridCollider, REACH, SUPPORT, Surface, TOUCHING, dot, pressure_share};

/// Gives the nodes in thermal colliders their temperature, on both paths of heat.
pub(super) fn warm(row: &Row<'_>, nodes: &mut [Node], colliders: &[GridCollider]) {
    for collider in colliders.iter().filter(|collider| collider.is_thermal != 0.0) {
        row.near(collider, REACH).for_each(|x| nodes[x][..2].fill(collider.warmth));
    }
}

/// A node that a collider acts on. All are found before any is applied, as each depends on its neighbour.
pub(super) struct NodeContact {
    /// The node's place in the grid.
    pub node: usize,
    /// The velocity that it would have if the material stuck to the collider.
    stuck: [f32; 3],
    normal: [f32; 3],
    friction: f32,
}

/// Adds the contacts of a row, whose first node has some place in the grid.
pub(super) fn find(
    row: &Row<'_>,
    first: usize,
    colliders: &[GridCollider],
    means: &Neighbours<'_>,
    contacts: &mut Vec<NodeContact>,
) {
    let nodes = means.patch.row(row.line);
    for collider in colliders {
        let mut last = None;
        for x in row.near(collider, SUPPORT).filter(|&x| nodes[x][3] > 1e-30) {
            // Along a wall that is parallel to the row, all pairs are alike.
            if last.is_none() || !collider.is_along_x() {
                last = Some(Pair::new(collider, row.offset(collider, x)));
            }
            let Some(pair) = &last else { continue };
            let partner = means.beside(row, x, pair.axis, pair.steps).unwrap_or(&[0.0; 4]);
            if let Some(stuck) = pair.stuck_velocity(collider, &nodes[x], partner) {
                let contact = |x| NodeContact {
                    node: first + x,
                    stuck,
                    normal: pair.normal,
                    friction: collider.friction,
                };
                row.grid.images(0, x).for_each(|x| contacts.push(contact(x)));
            }
        }
    }
}

/// Where a node and its partner are from a collider.
struct Pair {
    normal: [f32; 3],
    /// The way to the partner: outwards from an inner node, and inwards from an outer one.
    axis: usize,
    steps: isize,
    is_inner: bool,
    /// How full the inner and the outer node are once the material touches.
    fills: [f32; 2],
    /// The outer node's part of the impulse, over the inner node's.
    part: f32,
    /// The same for the shear on a surface that sticks, which puts the point of no slip on the line between the nodes.
    shear_part: f32,
}

impl Pair {
    #[inline(always)]
    fn new(collider: &GridCollider, mut offset: [f32; 3]) -> Self {
        let surface @ Surface { height, normal } = collider.surface(offset);
        let axis = surface.axis();
        let is_inner = height < REACH;
        let outwards = if is_inner { 1 } else { -1 - isize::from(height - normal[axis].abs() >= REACH) };
        let steps = if normal[axis] < 0.0 { -outwards } else { outwards };
        offset[axis] += steps as f32;
        let partner = collider.surface(offset).height;
        let (inner, outer) = if is_inner { (height, partner) } else { (partner, height) };
        let fill = |height: f32| (TOUCHING[0] + TOUCHING[1] * height).min(1.0);
        let (part, shear_part) = if inner < REACH && outer >= REACH {
            (pressure_share(outer) / pressure_share(inner), (-inner).max(0.0) / outer)
        } else {
            (0.0, 0.0)
        };
        Self { normal, axis, steps, is_inner, fills: [fill(inner), fill(outer)], part, shear_part }
    }

    /// The velocity that the node would have if the material stuck to the collider. It is `None` if they do not touch.
    #[inline(always)]
    fn stuck_velocity(&self, collider: &GridCollider, own: &Node, partner: &Node) -> Option<[f32; 3]> {
        let (inner, outer) = if self.is_inner { (own, partner) } else { (partner, own) };
        // In a corner or at a shore no node is full, so there the outer one sets the scale.
        if inner[3] < collider.full * self.fills[0] && inner[3] * self.fills[1] < outer[3] * self.fills[0] {
            return None;
        }
        if self.part == 0.0 || inner[3].min(outer[3]) <= 1e-30 {
            return self.is_inner.then_some(collider.velocity);
        }
        let stopped = |part: f32| -> [f32; 3] {
            // A light outer node changes its velocity by no more than the inner one.
            let part = if part * inner[3] > outer[3] { outer[3] / inner[3] } else { part };
            let scale =
                if self.is_inner { outer[3] } else { part * inner[3] } / (outer[3] + part * part * inner[3]);
            let slip = |k: usize| inner[k] - collider.velocity[k] + part * (outer[k] - collider.velocity[k]);
            from_fn(|k| own[k] - slip(k) * scale)
        };
        let pressed = stopped(self.part);
        if collider.friction >= 0.0 {
            return Some(pressed);
        }
        let sheared = stopped(self.shear_part);
        let rise = dot(pressed, self.normal) - dot(sheared, self.normal);
        Some(from_fn(|k| sheared[k] + rise * self.normal[k]))
    }
}

impl NodeContact {
    /// Takes from its node the motion into the surface, and as much of the slip as friction can.
    #[inline(always)]
    pub fn deflect(&self, node: &mut Node) {
        let Self { stuck, normal, friction, .. } = *self;
        let relative: [f32; 3] = from_fn(|k| node[k] - stuck[k]);
        let rising = dot(relative, normal);
        if friction < 0.0 {
            node[..3].copy_from_slice(&stuck);
        } else if rising < 0.0 {
            let slip: [f32; 3] = from_fn(|k| relative[k] - rising * normal[k]);
            let kept = if friction > 0.0 {
                (1.0 + friction * rising / (dot(slip, slip).sqrt() + 1e-20)).max(0.0)
            } else {
                1.0
            };
            (0..3).for_each(|k| node[k] = stuck[k] + slip[k] * kept);
        }
    }
}
