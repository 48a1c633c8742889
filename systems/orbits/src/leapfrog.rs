//! Leapfrog in its two orders, and Euler's method.

use crate::Integrator;
use crate::stepper::Stepper;

impl Stepper<'_> {
    /// Takes a step of one of them.
    pub fn step_simply(&mut self, time: f64, length: f64) {
        self.before.copy_from(&self.columns.position);
        match self.settings.integrator {
            Integrator::Leapfrog => {
                self.kick(time, length / 2.0);
                self.drift(length);
                self.kick(time + length, length / 2.0);
            }
            Integrator::LeapfrogDkd => {
                self.drift(length / 2.0);
                self.kick(time + length / 2.0, length);
                self.drift(length / 2.0);
            }
            _ => {
                self.find_all_pulls();
                self.drift(length);
                self.knows_pulls = true;
                self.kick(time, length);
                self.knows_pulls = false;
            }
        }
        self.collide(time + length, length);
    }

    fn drift(&mut self, length: f64) {
        let (star_velocity, columns) = (self.columns.star_velocity(), &mut self.columns);
        (0..columns.count())
            .for_each(|n| columns.position.add(n, (columns.velocity.get(n) - star_velocity) * length));
        self.knows_pulls = false;
    }

    fn kick(&mut self, time: f64, length: f64) {
        if !std::mem::replace(&mut self.knows_pulls, true) {
            self.find_all_pulls();
        }
        self.apply_pulls(length);
        self.apply_forces(time, length);
    }
}
