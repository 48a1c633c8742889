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
    /// While the clock stands among grains: their least energy, and how many checks have found no less.
    #[serde(default)]
    standstill: Option<(f64, u32)>,
}

impl JamWatch {
    /// A collapse also stops the clock. It ends if it loses energy, or once the guards have made it nearly elastic.
    const CHECKS_OF_A_COLLAPSE: u32 = 8;

    pub fn new(now: Time, events: u64) -> Self {
        Self { since: now, events, standstill: None }
    }

    /// Whether it started by the time that there had been this many events.
    pub fn precedes(&self, events: u64) -> bool {
        self.events <= events
    }

    /// Fails if even the fastest particle has gone nowhere during a great many events, or if driven walls are
    /// about to `squeeze` the box by more than the room that is left. `energy` gives that of grains, and none otherwise.
    pub fn check(
        &mut self,
        now: Time,
        events: u64,
        epoch: &Epoch,
        squeeze: impl FnOnce() -> f64,
        energy: impl FnOnce() -> Option<f64>,
    ) -> Result<()> {
        let seen = events - self.events;
        if seen < a_great_many(epoch) {
            return Ok(());
        }
        let size = if epoch.radius > 0.0 { epoch.radius } else { 1e-3 * epoch.scale };
        let travelled = now.since(self.since) * epoch.speed / size;
        // A gas that is squeezed heats up without limit, so the clock would take for ever to reach the jam itself.
        // Near it, the free path in radii is about the share of the box that is left to take.
        let free_path = travelled * epoch.count as f64 / seen as f64;
        let room = if epoch.radius > 0.0 { 3.0 * free_path } else { 1.0 };
        let is_crushed = free_path < 0.05 && epoch.speed > 10.0 * epoch.calmest && squeeze() > room;
        let stands = travelled < 1e-6;
        let standstill = stands.then(energy).flatten().map(|energy| match self.standstill {
            Some((least, checks)) if energy >= least - 1e-9 * least.abs() => (least, checks + 1),
            _ => (energy, 0),
        });
        if is_crushed || (stands && standstill.is_none_or(|it| it.1 >= Self::CHECKS_OF_A_COLLAPSE)) {
            return Err(Error::jammed(now.reading()));
        }
        *self = Self { standstill, ..Self::new(now, events) };
        Ok(())
    }
}

/// Notices particles that keep moving but never meet, such as two on parallel tracks in a periodic box.
///
/// No finite test can prove that, so it gives up when a gas would have collided many times over.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub(super) struct Patience {
    counted: u64,
    /// How far the fastest particle has gone since that count last rose,
    travelled: f64,
    /// and the size of the scene and the count of all events then.
    since: Option<(f64, u64)>,
}

impl Patience {
    /// In open space, the fastest particle may leave the scene this many times behind.
    const FURTHEST: f64 = 1e9;

    /// Takes note of an epoch that has lasted for `elapsed`, and returns whether to give up.
    ///
    /// The counts are of the events that are awaited, and of all.
    pub fn is_spent<const D: usize>(
        &mut self,
        [counted, all]: [u64; 2],
        elapsed: f64,
        epoch: &Epoch,
        volume: Option<f64>,
    ) -> bool {
        if counted != self.counted {
            (self.counted, self.travelled, self.since) = (counted, 0.0, None);
            return false;
        }
        self.travelled += elapsed * epoch.speed;
        let (scale, events) = *self.since.get_or_insert((epoch.scale, all));
        let pairs = (epoch.count * epoch.count.saturating_sub(1) / 2) as f64;
        let cross_section = ball_volume::<D>(epoch.radius) / epoch.radius;
        // Without a box, there may still be a container of this size.
        let room = volume.unwrap_or((2.0 * scale).powi(D as i32));
        let between_collisions =
            if pairs * cross_section > 0.0 { room / (pairs * cross_section) } else { 0.0 };
        let crossings = (CROSSINGS * 1e4 / epoch.count as f64).max(CROSSINGS / 4.0);
        let has_tried = match volume {
            Some(_) => self.travelled > crossings * scale,
            None => self.travelled > Self::FURTHEST * scale || all.abs_diff(events) > a_great_many(epoch),
        };
        has_tried && self.travelled > 100.0 * between_collisions
    }
}

/// Of events. A blow can pass through every particle at one instant, and more than once.
fn a_great_many(epoch: &Epoch) -> u64 {
    1_000_000 + 100 * epoch.count
}
