//! Choosing the systems that run a world's boundaries.

use carom_core::BoundarySystem;
use hecs::World;

use crate::components::{Bath, Obstacle, Opening, Permeable, Shell, Solid};
use crate::entities::any;
use crate::obstacles::Obstacles;
use crate::shells::Shells;
use crate::sinks::Sinks;
use crate::thermo_planes::ThermoPlanes;
use crate::thermostat::Thermostats;
use crate::walls::Walls;

/// The systems that the world's boundaries need, and no others.
pub fn built_in_systems<const D: usize>(world: &World) -> Vec<Box<dyn BoundarySystem<D>>> {
    let mut systems: Vec<Box<dyn BoundarySystem<D>>> = Vec::new();
    if any::<Solid>(world) {
        systems.push(Box::new(Walls::default()));
    }
    if any::<Obstacle<D>>(world) {
        systems.push(Box::new(Obstacles::default()));
    }
    if any::<Shell>(world) {
        systems.push(Box::new(Shells::default()));
    }
    if any::<Opening<D>>(world) {
        systems.push(Box::new(Sinks::default()));
    }
    if any::<Permeable>(world) {
        systems.push(Box::new(ThermoPlanes::default()));
    }
    if any::<Bath>(world) {
        systems.push(Box::new(Thermostats::default()));
    }
    systems
}
