//! Opening a checkpoint of Carom 0.1, whose map took close encounters itself.
//!
//! It moved a share of a close pair's gravity from the kick into the drift. So the half drift that such a state owes
//! is not on conics, and has to be paid in another way.

use carom_core::Result;

use crate::DirectGravity;
use crate::stepper::Stepper;

impl Stepper<'_> {
    /// If a pair is within reach, takes back half of the last kick, and goes on to `time` without the map.
    pub fn finish_old_encounters(&mut self, time: f64) -> Result<()> {
        let lag = self.memory.lag;
        self.before.copy_from(&self.columns.position);
        self.find_pairs();
        if lag == 0.0 || self.pairs.is_empty() {
            return Ok(());
        }
        self.shift(-lag);
        self.find_pulls();
        let columns = &self.columns;
        let gravity = DirectGravity { softening: self.settings.softening };
        for &[a, b] in &self.pairs {
            let offset = columns.position.get(b) - columns.position.get(a);
            let share =
                ((offset.length() / (columns.reach[a] + columns.reach[b]) - 0.1) / 0.9).clamp(0.0, 1.0);
            let in_drift =
                gravity.towards(offset) * (1.0 - share.powi(3) * (10.0 + share * (6.0 * share - 15.0)));
            self.pulls.add(a, in_drift * -columns.mass[b]);
            self.pulls.add(b, in_drift * columns.mass[a]);
        }
        self.apply_pulls(-lag);
        self.memory.lag = 0.0;
        self.memory.map_from = self.memory.tally.steps;
        self.step_directly(time - lag, lag)?;
        self.sweep();
        Ok(())
    }
}
