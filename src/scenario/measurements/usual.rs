//! The scale of time that the default intervals follow.

use carom_boundary::internal::*;
use carom_boundary::{Boundary, Shape};
use carom_core::internal::*;
use carom_core::{Stream, check};
use carom_measure::time_to_move_a_diameter;

use crate::simulation::Simulation;

/// About the time in which a particle moves by its own size. An empty scene takes that of its sources' particles.
pub(super) fn usual_time<const D: usize>(simulation: &Simulation<D>) -> f64 {
    let state = simulation.state();
    let gravity = state.space().gravity().length();
    let boundaries = state.boundaries().filter_map(|id| simulation.boundary(id).ok());
    let of_sources = || boundaries.filter_map(|boundary| time_of_source(&boundary, gravity)).reduce(f64::min);
    (state.count() == 0).then(of_sources).flatten().unwrap_or_else(|| time_to_move_a_diameter(&state))
}

fn time_of_source<const D: usize>(boundary: &Boundary<D>, gravity: f64) -> Option<f64> {
    const DRAWS: u32 = 64;
    let Shape::Source { source, .. } = &boundary.shape else { return None };
    let mut stream = Stream::new(0, 0);
    let radius = (0..DRAWS).map(|_| source.radius.draw::<D>(&mut stream.0)).sum::<f64>() / f64::from(DRAWS);
    let mass = source.mass_of::<D>(radius, boundary.mass);
    let thermal = D as f64 * boundary.temperature.unwrap_or_default() / mass;
    let speed = (thermal + boundary.velocity.length_squared()).max(2.0 * radius * gravity).sqrt();
    Some(2.0 * radius / speed).filter(|time| (check::SMALLEST..check::LARGEST).contains(time))
}
