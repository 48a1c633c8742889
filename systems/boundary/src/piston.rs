//! Free pistons, whose every blow changes when all other particles will reach them.
//!
//! Predicting for everyone after each blow would cost O(N). But blows only push a piston back, so it never gets ahead
//! of the course that it is on. A flight that misses the piston on that course misses it for good, and only those
//! that would meet it have to be predicted again.

use carom_core::{Flight, Hit, ParticleId, time_to_close};

use crate::components::Free;
use crate::contacts::Approach;

/// A free piston's motion, and the particles that may meet it.
#[derive(Debug)]
pub(crate) struct Piston {
    pub motion: Free,
    /// Those whose predictions may name the piston. Some may be listed twice.
    expected: Vec<ParticleId>,
}

impl Piston {
    pub fn new(motion: Free) -> Self {
        Self { motion, expected: Vec::new() }
    }

    /// When a flight meets the piston. `approach` gives its approach to the piston's plane at a time.
    pub fn contact_time<const D: usize>(
        &mut self,
        flight: &Flight<'_, D>,
        approach: impl Fn(f64) -> Approach,
    ) -> f64 {
        let start = flight.start().max(self.motion.time);
        let Approach { gap, closing, pull } = approach(start);
        let motion = self.motion.at(start);
        let time =
            start + time_to_close(gap - motion.shift, closing + motion.speed, motion.acceleration() + pull);
        // The margin is for a later blow so slight that rounding brings the contact forward.
        if time.is_finite() && time * (1.0 - 1e-9) <= flight.until() {
            if self.expected.len() == self.expected.capacity() {
                self.drop_repeats();
            }
            self.expected.push(flight.id());
        }
        time
    }

    fn drop_repeats(&mut self) {
        self.expected.sort_unstable();
        self.expected.dedup();
        self.expected.reserve(self.expected.len());
    }

    /// Changes the piston's speed, and recalls those who were expected.
    pub fn recoil<const D: usize>(&mut self, change: f64, hit: &mut Hit<'_, D>) {
        self.motion = self.motion.at(hit.local_time());
        self.motion.speed += change;
        if let Some(mut component) = hit.component::<Free>() {
            *component = self.motion;
        }
        self.drop_repeats();
        self.expected.drain(..).for_each(|id| hit.recall(id));
    }
}
