//! The one interface through which a simulation moves its particles.

mod contacts;
mod events;

use std::ops::RangeInclusive;

use carom_core::{BoundaryId, Bus, Dynamics, ParticleId, Result, Scene, Time, Until, Vector};
use carom_resolver::Counts;

use super::epoch::Epoch;
use super::goal::Goal;
use super::pipeline::Pipeline;
pub(crate) use contacts::no_events_to_count;
pub(super) use contacts::{ContactSolver, SavedContacts};

/// A method of moving the particles of a scene, one epoch at a time.
///
/// It publishes what happens on the bus, and leaves the scene as it is at the clock's time whenever it returns.
pub(super) trait Solver<const D: usize> {
    /// What a checkpoint keeps of it.
    type Saved
    where
        Self: Sized;

    /// Refuses particles that it cannot move.
    fn check_particles(&self, scene: &Scene<D>) -> Result<()>;

    /// Refuses limits that it could never reach.
    fn check_limits(&self, until: &Until, goal: &Goal) -> Result<()>;

    /// Starts an epoch in a scene at local time zero, and may change its length. The next update is to come within a `window`.
    fn start(&mut self, scene: &mut Scene<D>, epoch: &mut Epoch, window: RangeInclusive<f64>) -> Result<()>;

    /// Does a batch of work, and says what has ended it.
    fn advance(&mut self, scene: &mut Scene<D>, bus: &mut Bus<D>, leg: &Leg<'_>) -> Halt;

    /// Fails if the last batch has left a state from which it cannot go on.
    fn check_faults(&mut self, scene: &Scene<D>) -> Result<()>;

    /// Hands over the particles that have entered a sink, once they can be removed.
    fn take_sunk(&mut self, scene: &mut Scene<D>) -> Vec<(ParticleId, BoundaryId)>;

    /// Makes the present a moment at which an edit can end the epoch. It returns whether it has published anything for that.
    fn interrupt(&mut self, scene: &mut Scene<D>, bus: &mut Bus<D>) -> bool;

    /// Ends the epoch.
    fn stop(&mut self);

    /// Whether an epoch can go on through the edit of one particle or obstacle.
    fn follows_edits(&self) -> bool;

    /// Keeps up with one stage of such an edit.
    fn edit(&mut self, scene: &mut Scene<D>, edit: RowEdit<'_>);

    /// Whether particles overlap. Their forces and their energy are then known only while an epoch is under way.
    fn has_overlaps(&self) -> bool;

    /// Whether it has a search that knows where each particle is now.
    fn has_search(&self, scene: &Scene<D>) -> bool;

    /// The rows within `range` of a point and some more, if it has such a search.
    fn rows_near(&mut self, scene: &Scene<D>, point: Vector<D>, range: f64) -> Option<Vec<usize>>;

    /// Its state, without what can be rebuilt.
    fn save(&self, scene: &Scene<D>) -> Self::Saved
    where
        Self: Sized;

    /// Takes on that state, with the scene that it was saved with.
    fn restore(&mut self, scene: &mut Scene<D>, saved: Self::Saved) -> Result<()>
    where
        Self: Sized;

    /// Goes on with the epoch that was under way as it was saved, and returns whether there was one.
    fn resume(&mut self, scene: &mut Scene<D>) -> bool;
}

/// How far one batch may go.
pub(super) struct Leg<'a> {
    pub goal: &'a Goal,
    pub epoch: &'a Epoch,
    /// The next moment at which the clock has to stand exactly.
    pub pause: Option<Time>,
    /// The local time from which an updater is due that can wait for a step.
    pub update: f64,
    /// The local time up to which nothing will interrupt the run, as far as is known.
    pub horizon: f64,
    /// The count of events at which the run is next checked for a jam.
    pub next_check: u64,
}

/// What has ended a batch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Halt {
    /// It was full, or a count was reached.
    Busy,
    /// Nothing happens before the leg's pause.
    Pause { time: Time, is_at_rest: bool },
    /// Nothing happens before the leg's update.
    Update,
    /// Nothing happens before the epoch ends, at this local time.
    EndOfEpoch { time: f64, is_at_rest: bool },
    /// The epoch has ended, and sinks or updaters have to act before the next starts.
    Exchange { has_sunk: bool },
}

/// A stage in the edit of one particle or obstacle.
#[derive(Clone, Copy)]
pub(super) enum RowEdit<'a> {
    /// This row is about to be overwritten.
    Overwriting(usize),
    /// This row is about to be removed, and the last will take its place.
    Removing(usize),
    /// This row has been added.
    Added(usize),
    /// This particle has been put somewhere else.
    Moved(ParticleId),
    /// This row has its new flight.
    Written(usize),
    /// What these rows will meet has changed.
    Affected(&'a [usize]),
}

/// One solver for each of the [`Dynamics`]. The one that is not in use keeps its counts and its settings.
pub(super) struct Solvers<const D: usize> {
    pub events: Pipeline<D>,
    pub contacts: ContactSolver<D>,
}

impl<const D: usize> Solvers<D> {
    pub fn new(events: Pipeline<D>) -> Self {
        Self { contacts: ContactSolver::new(events.vector_width()), events }
    }

    pub fn of(&self, dynamics: Dynamics) -> &dyn Solver<D> {
        if dynamics == Dynamics::Contacts { &self.contacts } else { &self.events }
    }

    /// The one that moves a scene.
    pub fn active(&mut self, scene: &Scene<D>) -> &mut dyn Solver<D> {
        if scene.dynamics() == Dynamics::Contacts { &mut self.contacts } else { &mut self.events }
    }

    /// The events so far.
    pub fn counts(&self) -> Counts {
        self.events.counts()
    }
}
