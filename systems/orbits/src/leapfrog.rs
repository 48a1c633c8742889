//! Leapfrog in its two orders, and Euler's method.

use crate::Integrator;
use crate::stepper::Stepper;

impl Stepper<'_> {
    /// Takes a step of one of them.
    pub fn step_simply(&mut self, time: f64, length: f64) {
        self.before.copy_from(&self.columns.position);
        match self.settings.integrator {
            // Other forces depend on the velocities, and so act when those belong to the positions.
            Integrator::Leapfrog => {
                self.apply_forces(time, length / 2.0);
                self.kick(length / 2.0);
                self.drift(length);
                self.kick(length / 2.0);
                self.apply_forces(time + length, length / 2.0);
            }
            Integrator::LeapfrogDkd => {
                self.apply_forces(time, length / 2.0);
                self.drift(length / 2.0);
                self.kick(length);
                self.drift(length / 2.0);
                self.apply_forces(time + length, length / 2.0);
            }
            _ => {
                self.apply_forces(time, length);
                self.find_all_pulls();
                self.drift(length);
                self.apply_pulls(length);
            }
        }
        self.collide(time + length, length);
    }

    fn drift(&mut self, length: f64) {
        let star_velocity = self.columns.star_velocity();
        let columns = &mut self.columns;
        (0..columns.count())
            .for_each(|n| columns.position.add(n, (columns.velocity.get(n) - star_velocity) * length));
        self.knows_pulls = false;
    }

    fn kick(&mut self, length: f64) {
        if !std::mem::replace(&mut self.knows_pulls, true) {
            self.find_all_pulls();
        }
        self.apply_pulls(length);
    }
}
