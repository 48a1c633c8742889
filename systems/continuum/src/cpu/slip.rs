//! Lets fluids slip along solids.
//!
//! Both move with the mean of a node that they share, and so would stick together over three cells: a floating body would
//! carry a heap of water. Here each gets back what its own velocity has over that mean along the solid's surface.

use std::array::from_fn;

use super::row::Row;
use super::transfer::Node;
use crate::collider::{GridCollider, REACH, SUPPORT, dot};
use crate::constants::{FLATTEST, LEAST_FLUID, PARALLEL};

/// Turns the solids' velocities into their leads: how far they are ahead of the means.
pub(super) fn subtract(row: &Row<'_>, nodes: &mut [Node], means: &[Node]) {
    for x in row.span.clone() {
        let node = &mut nodes[x];
        let mean = means[x];
        let is_shared = node[3] > 1e-30 && mean[3] - node[3] > LEAST_FLUID * mean[3];
        (0..3).for_each(|k| node[k] = if is_shared { node[k] - mean[k] } else { 0.0 });
    }
}

/// Keeps a share of that part of each lead which is along the solid's surface, and along that of any collider nearby.
pub(super) fn restrict(
    row: &Row<'_>,
    leads: &mut [Node],
    normals: &[Node],
    colliders: &[GridCollider],
    share: f32,
) {
    for x in row.span.clone() {
        let lead = normal_of(normals[x]).map_or([0.0; 3], |normal| without(vector(leads[x]), normal, 1.0));
        (0..3).for_each(|k| leads[x][k] = lead[k] * share);
    }
    for collider in colliders {
        for (x, normal) in row.near(collider, SUPPORT).filter_map(|x| Some((x, normal_of(normals[x])?))) {
            let surface = collider.surface(row.offset(collider, x));
            // Where the two surfaces are nearly parallel, the fluid may still slip between them.
            let across = without(surface.normal, normal, 1.0);
            let lead = without(vector(leads[x]), across, dot(across, across).max(PARALLEL));
            let rubs = collider.friction != 0.0 && surface.height < REACH;
            leads[x][..3].copy_from_slice(&if rubs { [0.0; 3] } else { lead });
        }
    }
}

/// Turns the solids' leads back into their velocities, and the means into the fluids'. It keeps the momentum.
pub(super) fn separate(leads: &mut [Node], means: &mut [Node]) {
    for (lead, mean) in leads.iter_mut().zip(means) {
        let masses = lead[3] / (mean[3] - lead[3]).max(LEAST_FLUID * mean[3]).max(1e-30);
        (0..3).for_each(|k| (lead[k], mean[k]) = (mean[k] + lead[k], mean[k] - lead[k] * masses));
    }
}

/// A node deep in a solid, or in the middle of a thin one, has none.
fn normal_of(node: Node) -> Option<[f32; 3]> {
    let length = dot(vector(node), vector(node)).sqrt();
    (length > FLATTEST).then(|| from_fn(|k| node[k] / length))
}

fn vector(node: Node) -> [f32; 3] {
    from_fn(|k| node[k])
}

/// A vector less its part along a direction, whose length has some square.
fn without(vector: [f32; 3], direction: [f32; 3], square: f32) -> [f32; 3] {
    let part = dot(vector, direction) / square;
    from_fn(|k| vector[k] - part * direction[k])
}
