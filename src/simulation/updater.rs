//! The plug-in trait for whatever changes particles on a schedule.

use std::any::Any;

use carom_core::{BoundaryId, Result};

use super::{Editor, Simulation};

/// Changes particles while a simulation runs, at times of its own choosing. The built-in sources are updaters.
///
/// Its changes are booked as edits are, and however a run is cut into advances it gives the same bits.
pub trait Updater<const D: usize>: Any + Send + Sync {
    /// When it next wants a turn, if ever. It is asked often, and the answer must change only with a turn or an edit.
    fn trigger(&self, simulation: &Simulation<D>) -> Option<Trigger>;

    /// Takes its turn, in which it has to move its trigger on. An error ends the advance.
    fn update(&mut self, editor: &mut Editor<'_, D>) -> Result<()>;

    /// The boundary that it works for, if any. The particles that it adds or removes are then in that boundary's ledger,
    /// and their energy is booked as carried, and not as the work of edits.
    fn boundary(&self) -> Option<BoundaryId> {
        None
    }

    /// Whether it will have a last turn. An advance that waits for events in vain then waits for that turn before it stalls.
    fn has_an_end(&self, simulation: &Simulation<D>) -> bool {
        let _ = simulation;
        false
    }
}

/// When an [`Updater`] takes its next turn. A time that has passed means at once.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trigger(pub(super) When);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum When {
    /// What the clock reads.
    At(f64),
    /// Local times.
    Within { earliest: f64, latest: f64 },
}

impl Trigger {
    /// Exactly when the clock reads `time`, after the events and the samples of that moment.
    pub fn at(time: f64) -> Self {
        Self(When::At(time))
    }

    /// Between two local times, which count from [`State::epoch`](crate::State::epoch).
    ///
    /// Events give the turn at the `earliest`. Lasting contacts wait for the end of a time step, or for up to 128 steps if
    /// the `latest` allows. So many turns can share the cost of starting the steps anew.
    pub fn within(earliest: f64, latest: f64) -> Self {
        Self(When::Within { earliest, latest })
    }
}

/// Whether a local time has come by `now`, to rounding.
pub(super) fn has_come(time: f64, now: f64) -> bool {
    time <= now * (1.0 + 1e-11)
}
