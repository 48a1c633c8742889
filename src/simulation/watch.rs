//! Noticing runs that would never end.

use carom_core::{Error, Result, Time, ball_volume};
use serde::{Deserialize, Serialize};

use super::epoch::{CROSSINGS, Epoch};

/// The watches. They last through an advance that pauses or is interrupted.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(super) struct Watch {
    pub jam: JamWatch,
    pub patience: Patience,
    pub is_on: bool,
}

/// Notices events that pile up while the clock all but stands.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(super) struct JamWatch {
    since: Time,
    events: u64,
}

impl JamWatch {
    pub fn new(now: Time, events: u64) -> Self {
        Self { since: now, events }
    }

    /// Whether it started by the time that there had been this many events.
    pub fn precedes(&self, events: u64) -> bool {
        self.events <= events
    }

    /// Fails if even the fastest particle has gone nowhere during a great many events, or if driven walls are
    /// about to `squeeze` the box by more than the room that is left.
    pub fn check(
        &mut self,
        now: Time,
        events: u64,
        epoch: &Epoch,
        squeeze: impl FnOnce() -> f64,
    ) -> Result<()> {
        // A blow can pass through every particle at one instant, and more than once.
        let seen = events - self.events;
        if seen < 1_000_000 + 100 * epoch.count {
            return Ok(());
        }
        let size = if epoch.radius > 0.0 { epoch.radius } else { 1e-3 * epoch.scale };
        let travelled = now.since(self.since) * epoch.speed / size;
        // A gas that is squeezed heats up without limit, so the clock would take for ever to reach the jam itself.
        // Near it, the free path in radii is about the share of the box that is left to take.
        let free_path = travelled * epoch.count as f64 / seen as f64;
        let room = if epoch.radius > 0.0 { 3.0 * free_path } else { 1.0 };
        if travelled < 1e-6 || (free_path < 0.05 && epoch.speed > 10.0 * epoch.calmest && squeeze() > room) {
            return Err(Error::jammed(now.reading()));
        }
        *self = Self::new(now, events);
        Ok(())
    }
}

/// Notices particles that keep moving but never meet, such as two on parallel tracks in a periodic box.
///
/// No finite test can prove that, so it gives up when a gas would have collided many times over.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(super) struct Patience {
    counted: u64,
    /// How far the fastest particle has gone since that count last rose.
    travelled: f64,
}

impl Patience {
    /// Takes note of an epoch that has lasted for `elapsed`, and returns whether to give up.
    pub fn is_spent<const D: usize>(
        &mut self,
        counted: u64,
        elapsed: f64,
        epoch: &Epoch,
        volume: Option<f64>,
    ) -> bool {
        if counted != self.counted {
            *self = Self { counted, travelled: 0.0 };
            return false;
        }
        self.travelled += elapsed * epoch.speed;
        // In open space the scene grows with every epoch, and particles that can meet have met long before this.
        let Some(volume) = volume else { return self.travelled > 1e60 };
        let pairs = (epoch.count * epoch.count.saturating_sub(1) / 2) as f64;
        let cross_section = ball_volume::<D>(epoch.radius) / epoch.radius;
        let between_collisions =
            if pairs * cross_section > 0.0 { volume / (pairs * cross_section) } else { 0.0 };
        let crossings = (CROSSINGS * 1e4 / epoch.count as f64).max(CROSSINGS / 4.0);
        self.travelled > (100.0 * between_collisions).max(crossings * epoch.scale)
    }
}
