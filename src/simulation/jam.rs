//! Jams: events that pile up while the clock all but stands.

use carom_core::internal::*;
use carom_core::{Error, Result, Time};
use serde::{Deserialize, Serialize};

use super::epoch::Epoch;

/// The time and the count of events at the last check for a jam.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(super) struct JamDetector {
    since: Time,
    events: u64,
    /// While the clock stands among grains: their least energy, and how many checks have found no less.
    #[serde(default)]
    standstill: Option<(f64, u32)>,
}

/// What driven boundaries have still to do until the goal of an advance, as shares of the box.
pub(super) struct Squeeze {
    /// The room that walls will take.
    pub by_walls: f64,
    /// How far the fastest obstacle will travel.
    pub by_obstacles: f64,
}

impl Squeeze {
    /// Whether it takes more than some `room`, from a gas with a free path in radii.
    ///
    /// An obstacle may only be stirring, which it cannot do among particles that all but touch.
    fn exceeds(&self, room: f64, free_path: f64) -> bool {
        self.by_walls > room || (self.by_obstacles > room && free_path < 0.01)
    }
}

impl JamDetector {
    /// A collapse also stops the clock. It ends if it loses energy, or once the guards have made it nearly elastic.
    const CHECKS_OF_A_COLLAPSE: u32 = 8;

    pub fn new(now: Time, events: u64) -> Self {
        Self { since: now, events, standstill: None }
    }

    /// Whether it started by the time that there had been this many events.
    pub fn precedes(&self, events: u64) -> bool {
        self.events <= events
    }

    /// The count of events at which the next check is due. It goes by nothing else, so no pause changes the outcome.
    pub fn due(&self, epoch: &Epoch) -> u64 {
        self.events.saturating_add(epoch.a_great_many_events())
    }

    /// Fails if even the fastest particle has gone nowhere during a great many events, or if driven boundaries are
    /// about to `squeeze` the box by more than the room that is left. `energy` gives that of grains, and none otherwise.
    pub fn check(
        &mut self,
        now: Time,
        events: u64,
        epoch: &Epoch,
        squeeze: impl FnOnce() -> Squeeze,
        energy: impl FnOnce() -> Option<f64>,
    ) -> Result<()> {
        if events < self.due(epoch) {
            return Ok(());
        }
        let seen = events - self.events;
        let size = if epoch.radius > 0.0 { epoch.radius } else { 1e-3 * epoch.scale };
        let travelled = now.since(self.since) * epoch.speed / size;
        // A gas that is squeezed heats up without limit, so the clock would take for ever to reach the jam itself.
        // Near it, the free path in radii is about the share of the box that is left to take.
        let free_path = travelled * epoch.count as f64 / seen as f64;
        let room = if epoch.radius > 0.0 { 3.0 * free_path } else { 1.0 };
        let is_crushed =
            free_path < 0.05 && epoch.speed > 10.0 * epoch.calmest && squeeze().exceeds(room, free_path);
        let stands = travelled < 1e-6;
        let standstill = stands.then(energy).flatten().map(|energy| match self.standstill {
            Some((least, checks)) if energy >= least - 1e-9 * least.abs() => (least, checks + 1),
            _ => (energy, 0),
        });
        if is_crushed || (stands && standstill.is_none_or(|(_, checks)| checks >= Self::CHECKS_OF_A_COLLAPSE))
        {
            return Err(Error::jammed(now.reading()));
        }
        *self = Self { standstill, ..Self::new(now, events) };
        Ok(())
    }
}
