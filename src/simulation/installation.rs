//! Giving a scene the boundary systems that it needs.

use carom_core::{Installed, Scene};

/// Installs the built-in systems that the scene's boundaries need, and prepares all.
pub(crate) fn install<const D: usize>(scene: &mut Scene<D>) {
    scene.boundaries.retain(|installed| installed.own.is_some());
    let systems = carom_boundary::built_in_systems(&scene.world);
    scene.boundaries.splice(..0, systems.into_iter().map(|system| Installed { system, own: None }));
    scene.prepare_boundaries();
}
