//! The rows of the live plots.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use super::experiment::Outcome;
use crate::scenario::built::BuiltScenario;
use crate::viewer::readings;

/// The wall-clock time between rows. A pressure is the mean since the row before.
const INTERVAL: Duration = Duration::from_millis(250);
/// Older rows are dropped.
const KEPT: usize = 2400;

/// Rows are numbered as they are taken, so that a page can ask for those that it lacks.
#[derive(Default)]
pub(super) struct Readings {
    rows: VecDeque<(u64, f64, Value)>,
    taken: u64,
    last: Option<Instant>,
}

impl Readings {
    /// Takes a row if time has passed and one is due.
    pub fn take(&mut self, built: &mut BuiltScenario) -> Outcome {
        let time = built.engine.time();
        if self.last.is_some_and(|last| last.elapsed() < INTERVAL)
            || self.rows.back().is_some_and(|&(_, last, ..)| last >= time)
        {
            return Ok(());
        }
        self.rows.push_back((self.taken, time, readings(&built.frame()?)));
        self.rows.drain(..self.rows.len().saturating_sub(KEPT));
        self.taken += 1;
        self.last = Some(Instant::now());
        Ok(())
    }

    /// Drops those after a time that the experiment has gone back to.
    pub fn forget_after(&mut self, time: f64) {
        self.rows.retain(|row| row.1 <= time);
    }

    /// The rows from a number on.
    pub fn since(&self, first: u64) -> Value {
        let row = |(number, time, readings): &(u64, f64, Value)| json!({ "number": number, "time": time, "readings": readings });
        self.rows.iter().filter(|row| row.0 >= first).map(row).collect()
    }
}
