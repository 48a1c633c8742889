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

use crate::{ContactEpoch, History};

/// A wait of less than this share of a step is rounding.
const NEGLIGIBLE: f64 = 1e-9;

/// What the velocities in a scene lack.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Kicks {
    /// The changes of each particle's velocity and of its spin.
    pub particles: BTreeMap<ParticleId, [Vector<3>; 2]>,
    pistons: BTreeMap<BoundaryId, f64>,
    /// Those of each free body's velocity and of its angular momentum.
    #[serde(default)]
    bodies: BTreeMap<BoundaryId, [Vector<3>; 2]>,
}

impl ContactEpoch {
    /// Brings the springs, the network and the books up to the scene's time. The epoch must end then.
    pub fn interrupt<const D: usize>(
        &mut self,
        scene: &mut Scene<D>,
        history: &mut History,
        bus: &mut Bus<D>,
    ) {
        let now = scene.clock.local();
        let mut wait = now - self.time();
        let is_between_steps = wait > NEGLIGIBLE * self.step && wait < self.step;
        if !is_between_steps && self.books.closed_at == now {
            return;
        }
        let shown = self.particles_after(wait);
        if is_between_steps {
            self.watch_impacts(bus.is_open::<Impact>());
            history.kicks = self.take_short_step(wait);
            history.was_cut_short = true;
            wait = 0.0;
        }
        let energies = self.write_network(scene, &|row| shown[row], wait);
        self.write_loads(scene, wait);
        self.publish_impacts(scene, bus);
        self.close_books(scene, wait, energies, bus);
    }

    /// Gives the velocities what they lack, before any time passes.
    pub fn catch_up(&mut self, history: &mut History) {
        let Kicks { particles, pistons, bodies } = std::mem::take(&mut history.kicks);
        if particles.is_empty() && pistons.is_empty() && bodies.is_empty() {
            return;
        }
        for moving in self.solids.iter_mut().filter(|moving| moving.solid.piston.is_some()) {
            moving.piston.speed += pistons.get(&moving.solid.id).copied().unwrap_or_default();
        }
        for moving in &mut self.solids {
            if let Some((body, &[velocity, momentum])) =
                moving.body.as_mut().zip(bodies.get(&moving.solid.id))
            {
                body.velocity += velocity;
                body.angular_momentum += momentum;
            }
        }
        for (motion, id) in self.grains.motions.iter_mut().zip(&self.grains.ids) {
            if let Some(&[velocity, spin]) = particles.get(id) {
                motion.kick(velocity, spin);
            }
        }
    }

    fn take_short_step(&mut self, step: f64) -> Kicks {
        let before = Vec::from_iter((0..self.grains.ids.len()).map(|row| self.accelerations(row)));
        let pistons_before = Vec::from_iter(self.solids.iter().map(|moving| moving.piston.acceleration));
        let bodies_before = Vec::from_iter(self.solids.iter().map(|moving| moving.body));
        self.books.take_back(0.5 * (self.step - step));
        self.take_last_step(step);
        let mut kicks = Kicks::default();
        for (row, (&id, old)) in self.grains.ids.iter().zip(before).enumerate() {
            let new = self.accelerations(row);
            if new != old {
                kicks.particles.insert(id, [0, 1].map(|part| (new[part] - old[part]) * (0.5 * step)));
            }
        }
        for (moving, old) in self.solids.iter().zip(pistons_before) {
            if moving.piston.acceleration != old {
                kicks.pistons.insert(moving.solid.id, (moving.piston.acceleration - old) * (0.5 * step));
            }
        }
        for (moving, old) in self.solids.iter().zip(bodies_before) {
            if let Some((new, old)) = moving.body.zip(old) {
                let changes = [new.acceleration - old.acceleration, new.torque - old.torque];
                kicks.bodies.insert(moving.solid.id, changes.map(|change| change * (0.5 * step)));
            }
        }
        kicks
    }
}
