//! Ending an epoch between two steps, for an edit.
//!
//! A moment between two steps is shown by extrapolation, with the forces of the last step alone. To go on from there
//! would be a step of Euler's method, which gains energy and stretches no spring. So the solver takes a true, short step
//! to that moment. Its positions are the ones that were shown. Its velocities differ by half a kick of the change in the
//! forces, and they get that only as the run goes on, so that an edit leaves all other particles as the user saw them.

use std::collections::BTreeMap;

use carom_core::internal::*;
use carom_core::{BoundaryId, Bus, Impact, ParticleId, Scene, Vector};
use serde::{Deserialize, Serialize};

use crate::grains::Row;
use crate::{ContactEpoch, History};

/// A wait of less than this share of a step is rounding.
const NEGLIGIBLE: f64 = 1e-9;

/// What the velocities in a scene lack.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Kicks {
    /// Those of each particle's centre and of its rim.
    pub particles: BTreeMap<ParticleId, [Vector<3>; 2]>,
    pistons: BTreeMap<BoundaryId, f64>,
}

impl ContactEpoch {
    /// Brings the springs, the network and the books up to the scene's time. The epoch must end then.
    pub fn interrupt<const D: usize>(
        &mut self,
        scene: &mut Scene<D>,
        memory: &mut History,
        bus: &mut Bus<D>,
    ) {
        let now = scene.clock.local();
        let mut wait = now - self.time();
        let is_between_steps = wait > NEGLIGIBLE * self.step && wait < self.step;
        if !is_between_steps && self.books.closed_at() == now {
            return;
        }
        let shown = self.grains_after(wait);
        if is_between_steps {
            self.watch_impacts(bus.is_open::<Impact>());
            memory.kicks = self.take_short_step(wait);
            memory.was_cut_short = true;
            wait = 0.0;
        }
        let (network, energies) = self.survey(&shown, wait, self.pass(0.0).stamp + 1.0);
        scene.set_only(network);
        self.write_loads(scene, wait);
        self.publish_impacts(scene, bus);
        self.close_books(scene, wait, energies, bus);
    }

    /// Gives the velocities what they lack, before any time passes.
    pub fn catch_up(&mut self, memory: &mut History) {
        let Kicks { particles, pistons } = std::mem::take(&mut memory.kicks);
        for solid in self.solids.iter_mut().filter(|solid| solid.solid.piston.is_some()) {
            if let Some(kick) = pistons.get(&solid.solid.id) {
                solid.piston[1] += kick;
            }
        }
        if particles.is_empty() {
            return;
        }
        for (grain, id) in self.grains.hot.iter_mut().zip(&self.grains.ids) {
            if let Some(&[centre, rim]) = particles.get(id) {
                grain.velocity = Row::new(grain.velocity.vector() + centre, grain.velocity.last());
                grain.rim = Row::new(grain.rim.vector() + rim, grain.rim.last());
            }
        }
    }

    fn take_short_step(&mut self, step: f64) -> Kicks {
        let before = self.accelerations();
        let pistons_before = Vec::from_iter(self.solids.iter().map(|solid| solid.piston[2]));
        self.books.take_back(0.5 * (self.step - step));
        self.take_step(step);
        let mut kicks = Kicks::default();
        for ((&id, old), new) in self.grains.ids.iter().zip(before).zip(self.accelerations()) {
            if new != old {
                kicks.particles.insert(id, [0, 1].map(|part| (new[part] - old[part]) * (0.5 * step)));
            }
        }
        for (solid, old) in self.solids.iter().zip(pistons_before) {
            if solid.piston[2] != old {
                kicks.pistons.insert(solid.solid.id, (solid.piston[2] - old) * (0.5 * step));
            }
        }
        kicks
    }

    /// Those of each particle's centre and rim at the last step, without gravity.
    fn accelerations(&self) -> Vec<[Vector<3>; 2]> {
        let forces = self.parts.iter().flat_map(|part| &part.forces[..part.rows.len()]);
        let rows = self.grains.hot.iter().zip(&self.grains.mobilities).zip(forces);
        rows.map(|((grain, &mobility), forces)| grain.accelerations(forces, mobility, Vector::ZERO)).collect()
    }
}
