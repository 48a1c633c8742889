//! A simulation as bytes, and back. Searches and queues are left out: they are rebuilt, and change no bit.

use carom_boundary::{Boundary, SavedBoundary};
use carom_core::{
    BoundaryId, Clock, CollisionRules, Error, Installed, Result, Roster, Saved, SavedParticles, Scene, Space,
};
use carom_predictor::{Predictor, Search, VectorWidth};
use carom_resolver::Counts;
use carom_scheduler::{BinaryHeap, CalendarQueue, TournamentTree};
use hecs::World;
use serde::{Deserialize, Serialize};

use super::edit::Edits;
use super::epoch::Epoch;
use super::observers::SavedMeasurement;
use super::watch::Watch;
use super::{Queue, Simulation, describe, install};
use crate::scenario::Kinds;

/// The version of what [`Simulation::save`] writes.
const VERSION: u32 = 2;

/// The schedulers that are built in.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum SchedulerKind {
    #[default]
    Calendar,
    Heap,
    Tournament,
}

impl SchedulerKind {
    pub fn queue<const D: usize>(self) -> Box<dyn Queue<D>> {
        match self {
            Self::Calendar => Box::new(CalendarQueue::default()),
            Self::Heap => Box::new(BinaryHeap::default()),
            Self::Tournament => Box::new(TournamentTree::default()),
        }
    }
}

#[derive(Deserialize, Serialize)]
pub(super) struct SavedPipeline {
    pub scheduler: SchedulerKind,
    pub search: Search,
    pub width: VectorWidth,
    pub counts: Counts,
    pub signs: u32,
}

#[derive(Deserialize, Serialize)]
struct Envelope {
    version: u32,
    dimensions: usize,
    state: Saved,
}

#[derive(Deserialize, Serialize)]
struct Whole<const D: usize> {
    seed: u64,
    space: Space<D>,
    rules: CollisionRules,
    clock: Clock,
    particles: SavedParticles,
    labels: Vec<(String, u32)>,
    boundaries: Vec<(BoundaryId, String, SavedBoundary<D>)>,
    next_boundary: BoundaryId,
    /// The systems of the user's own, each with its kind.
    systems: Vec<(BoundaryId, String, Saved)>,
    measurements: Vec<SavedMeasurement>,
    pipeline: SavedPipeline,
    epoch: Epoch,
    edits: Edits,
    watch: Watch,
}

impl<const D: usize> Simulation<D> {
    /// Sets the types of your own that it can be saved with.
    pub fn set_kinds(&mut self, kinds: Kinds) {
        self.kinds = kinds;
    }

    /// Its whole state, with random streams, measurements and boundaries. Only inboxes are left behind.
    ///
    /// Boundaries and measurements of your own must be among its [kinds](Self::set_kinds).
    pub fn save(&self) -> Result<Saved> {
        let Scene { world, directory, roster, space, rules, clock, boundaries } = &self.scene;
        let boundary = |id| Ok((id, self.state().name(id)?, SavedBoundary::of(world, roster.entity(id)?)));
        let own = boundaries.iter().filter_map(|installed| Some((installed.own?, &*installed.system)));
        let whole = Whole::<D> {
            seed: roster.seed(),
            space: *space,
            rules: *rules,
            clock: *clock,
            particles: SavedParticles::of::<D>(world, directory),
            labels: self.labels.clone(),
            boundaries: roster.ids().map(boundary).collect::<Result<_>>()?,
            next_boundary: roster.next_id(),
            systems: own
                .map(|(id, system)| self.kinds.save_boundary(system).map(|(kind, state)| (id, kind, state)))
                .collect::<Result<_>>()?,
            measurements: self.observers.save(&self.kinds)?,
            pipeline: self.pipeline.save(),
            epoch: self.epoch,
            edits: self.edits,
            watch: self.watch,
        };
        Saved::of(&Envelope { version: VERSION, dimensions: D, state: Saved::of(&whole)? })
    }

    /// The simulation that was saved. It goes on with the same bits, and the handles of the original fit it.
    pub fn load(saved: &Saved, kinds: Kinds) -> Result<Self> {
        let (version, whole): (_, Whole<D>) = match saved.load()? {
            Envelope { version: version @ 1..=VERSION, dimensions, state } if dimensions == D => {
                (version, state.load()?)
            }
            Envelope { version, dimensions, .. } => {
                return Err(Saved::damaged(format_args!(
                    "it is of version {version}, in {dimensions} dimensions"
                )));
            }
        };
        let is_on_time = whole.clock.is_sound() && whole.clock.local() <= whole.epoch.length;
        if !is_on_time || !whole.watch.jam.precedes(whole.pipeline.counts.all()) {
            return Err(Saved::damaged("its clock and its counts do not add up"));
        }
        let (mut world, mut roster) = (World::new(), Roster::new(whole.seed, D));
        let directory = whole.particles.restore::<D>(&mut world, whole.clock.local())?;
        for (id, name, parts) in whole.boundaries {
            let entity = roster.spawn(&mut world, id, name);
            parts.restore(&mut world, entity);
        }
        roster.skip_to(whole.next_boundary);
        let system = |(id, kind, state): &(_, String, _)| {
            Ok(Installed { system: kinds.load_boundary(kind, state)?, own: Some(*id) })
        };
        let boundaries = whole.systems.iter().map(system).collect::<Result<_>>()?;
        let mut scene = Scene {
            world,
            directory,
            roster,
            boundaries,
            space: whole.space,
            rules: whole.rules,
            clock: whole.clock,
        };
        validate(&scene).map_err(Saved::damaged)?;
        install(&mut scene);
        // This processor may lack the width that was asked for.
        let predictor = |width| Predictor::new(&scene.space, whole.pipeline.search, width);
        let predictor = predictor(whole.pipeline.width).or_else(|_| predictor(VectorWidth::Auto))?;
        let mut simulation = Self::unstarted(scene, predictor, whole.pipeline.scheduler.queue());
        simulation.observers.restore(whole.measurements, &kinds)?;
        simulation.pipeline.restore(&whole.pipeline);
        simulation.pipeline.restart(&mut simulation.scene, whole.clock.local());
        Ok(Self {
            labels: whole.labels,
            // The default guards of version 1 changed contacts that were no part of a collapse.
            epoch: if version == 1 { whole.epoch.with_fresh_guards(&simulation.scene) } else { whole.epoch },
            edits: whole.edits,
            watch: whole.watch,
            kinds,
            ..simulation
        })
    }
}

/// Refuses a loaded scene that no search could be laid out for.
fn validate<const D: usize>(scene: &Scene<D>) -> Result<()> {
    scene.space.validate()?;
    scene.rules.validate()?;
    let widest = scene.state().particles().map(|(_, it)| 2.0 * it.radius).fold(0.0, f64::max);
    if widest > scene.space.shortest_period() {
        return Err(Error::invalid("radius", "is too large for the periodic box"));
    }
    let obstacles = scene.roster.ids().filter_map(|id| describe(scene, id).ok());
    obstacles.filter(Boundary::is_obstacle).try_for_each(|obstacle| obstacle.validate(&scene.space))
}
