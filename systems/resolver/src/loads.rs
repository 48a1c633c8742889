//! What hits have given the boundaries, on its way to their [`Load`].
//!
//! To borrow a component takes as long as a tenth of a hit, so many hits share one borrow.

use carom_core::{Load, Vector};
use hecs::{Entity, World};

/// What one hit has given a particle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Given {
    pub boundary: Entity,
    pub impulse: Vector<3>,
    /// About the boundary's pivot.
    pub angular_impulse: Vector<3>,
}

/// Takes all that was given from the loads. It goes hit by hit, so no sum shows when that was done.
#[inline(never)]
pub(crate) fn book(given: &mut Vec<Given>, world: &World) {
    let mut loads = world.view::<&mut Load>();
    for Given { boundary, impulse, angular_impulse } in given.drain(..) {
        if let Some(load) = loads.get_mut(boundary) {
            load.impulse -= impulse;
            load.angular_impulse -= angular_impulse;
        }
    }
}
