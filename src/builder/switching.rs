//! Going from events to lasting contacts, and back.

use carom_core::internal::*;
use carom_core::{Dynamics, Particle, Result, warn};

use super::mending::separate;
use crate::simulation::Simulation;

impl<const D: usize> Simulation<D> {
    /// Changes how the particles are moved. They keep their ids, and measurements go on.
    ///
    /// Events allow no overlaps. So the particles are then moved apart or, if they are too tight for that, shrunk, with
    /// a warning that says by how much. The elastic energy is booked as dissipated.
    pub fn set_dynamics(&mut self, dynamics: Dynamics) -> Result<()> {
        if dynamics == self.dynamics() {
            return Ok(());
        }
        self.switch_dynamics(dynamics, |simulation| {
            let state = simulation.state();
            let before = Vec::from_iter((0..state.count()).map(|row| state.rows().particle(row)));
            let mut after = before.clone();
            let shrinking = separate(state.scene(), &mut after);
            let shifts = Vec::from_iter(
                before
                    .iter()
                    .zip(&after)
                    .map(|(old, new)| state.space().nearest_image(new.position - old.position)),
            );
            drop(state);
            tell(&before, &shifts, shrinking);
            simulation.shift_rows(&shifts, 1.0 - shrinking);
        })
    }
}

fn tell<const D: usize>(particles: &[Particle<D>], shifts: &[carom_core::Vector<D>], shrinking: f64) {
    let furthest = particles
        .iter()
        .zip(shifts)
        .map(|(particle, shift)| shift.length() / particle.radius)
        .fold(0.0, f64::max);
    if furthest > 0.0 || shrinking > 0.0 {
        let shrunk = if shrinking > 0.0 {
            format!(", and all radii were shrunk by a share of {shrinking:.1e}")
        } else {
            String::new()
        };
        warn(format!(
            "events allow no overlaps, so the particles were moved apart by up to {furthest:.1e} of their radii{shrunk}"
        ));
    }
}
