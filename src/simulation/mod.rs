//! The hard-particle simulation: the systems, wired together.

mod advance;
mod births;
mod boundaries;
mod box_loading;
mod codecs;
mod columns;
mod domain;
mod dynamics;
mod edit;
mod engine;
mod epoch;
mod event_loop;
mod experiments;
mod fixed;
mod forces;
mod free_solids;
mod goal;
mod growth;
mod installation;
mod interactions;
mod jam;
mod local_edit;
mod making_way;
mod metadata;
mod observers;
mod obstacle_edit;

mod editor;
mod parallel;
mod pipeline;
mod places;
mod probe;
mod proposal;
mod recipes;
mod restart;
mod room;
mod saved_pairs;
mod saving;
mod solver;
mod sources;
mod stall;
mod suspension;
mod touching;
mod updater;
mod updates;
mod validity;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use carom_core::{Error, Particle, ParticleId, Result, Scene, State};
use carom_measure::Totals;
use carom_predictor::{Predictor, Search};

pub(crate) use boundaries::{NewBoundary, add_to_scene, default_boundary_name, describe};
pub(crate) use box_loading::{check_loading, sheared, validate_loading};
pub(crate) use carom_scheduler::Queue;
pub(crate) use codecs::Codecs;
pub(crate) use dynamics::check_room_for_contacts;
pub use editor::Editor;
pub use engine::Engine;
pub(crate) use epoch::is_granular;
pub use experiments::HeatCapacity;
pub(crate) use fixed::{BySpecies, fixed_boundary};
pub use forces::ExternalForce;
pub(crate) use forces::no_forces_by_events;
pub(crate) use free_solids::check_pressed_walls;
pub(crate) use growth::without_end;
pub use growth::{GrowthTarget, Packing};
pub(crate) use installation::install;
pub(crate) use interactions::{NewInteraction, join_images, link};
pub use metadata::{BoundaryRecord, Metadata};
pub(crate) use observers::Key;
pub use observers::{Handle, Inbox};
pub(crate) use pipeline::SchedulerKind;
pub(crate) use places::{check_apart, check_place, spatial_order};
pub(crate) use proposal::{Link, Proposal, table_for};
pub(crate) use recipes::{Given, Mass, Recipe};
pub(crate) use restart::Restart;
pub(crate) use solver::no_events_to_count;
pub use updater::{Trigger, Updater};
pub(crate) use validity::{HEAVIEST_HOT_BEAD, LARGEST_BEAD, fills_little};

use advance::Detectors;
use births::Births;
use epoch::Epoch;
use growth::Growing;
use observers::Observers;
use pipeline::Pipeline;
use probe::Occupancy;
use solver::{RowEdit, Solver, Solvers};
use updates::Updaters;

use suspension::Edits;

/// Hard discs (`D = 2`) or spheres (`D = 3`) in a box or in open space.
///
/// Build one with [`Simulation::builder`], and move it on with [`Simulation::advance`]. Between advances its
/// particles, bonds and boundaries can be read, changed, added and removed.
pub struct Simulation<const D: usize> {
    scene: Scene<D>,
    solvers: Solvers<D>,
    updaters: Updaters<D>,
    growing: Option<Growing>,
    /// Why the scene cannot be moved on as it is.
    refusal: Option<Error>,
    observers: Observers<D>,
    epoch: Epoch,
    edits: Edits,
    detectors: Detectors,
    /// Saves the boundary systems and measurements of the user's own.
    codecs: Option<Arc<dyn Codecs<D>>>,
    /// Checks edits for overlaps. It is dropped when the particles move.
    occupancy: Option<Occupancy<D>>,
    births: Births,
    /// Those of the species that were described, by name.
    recipes: BTreeMap<String, Recipe>,
}

impl<const D: usize> Simulation<D> {
    pub(crate) fn new(scene: Scene<D>, predictor: Predictor<D>, scheduler: Box<dyn Queue>) -> Self {
        let mut simulation = Self::unstarted(scene, predictor, scheduler);
        simulation.finish_edits();
        simulation
    }

    /// Takes note that the user has put particles where they may touch.
    pub(crate) fn expect_touching(&mut self) {
        self.edits.may_touch = true;
    }

    /// Fails if the scene cannot be moved on as the last edits have left it.
    pub(crate) fn check_scene(&self) -> Result<()> {
        self.refusal.clone().map_or(Ok(()), Err)
    }

    /// With no predictions yet.
    fn unstarted(scene: Scene<D>, predictor: Predictor<D>, scheduler: Box<dyn Queue>) -> Self {
        Self {
            scene,
            solvers: Solvers::new(Pipeline::new(predictor, scheduler)),
            updaters: Updaters::default(),
            growing: None,
            refusal: None,
            observers: Observers::default(),
            epoch: Epoch::default(),
            edits: Edits { are_pending: true, ..Edits::default() },
            detectors: Detectors::default(),
            codecs: None,
            occupancy: None,
            births: Births::default(),
            recipes: BTreeMap::new(),
        }
    }

    /// The solver that moves the particles now.
    fn solver(&self) -> &dyn Solver<D> {
        self.solvers.of(self.scene.dynamics())
    }

    /// Has it keep up with one stage of an edit.
    fn tell_solver(&mut self, edit: RowEdit<'_>) {
        self.solvers.active(&self.scene).edit(&mut self.scene, edit);
    }

    /// What the clock reads.
    pub fn time(&self) -> f64 {
        self.scene.clock.now().reading()
    }

    /// A view of the particles and the box as they are now. Looking never changes the run.
    pub fn state(&self) -> State<'_, D> {
        self.scene.state()
    }

    /// The number of particles.
    pub fn count(&self) -> usize {
        self.state().count()
    }

    /// A copy of one particle.
    pub fn particle(&self, id: ParticleId) -> Result<Particle<D>> {
        self.state().particle(id)
    }

    /// Energy, momentum and temperature.
    pub fn totals(&self) -> Totals<D> {
        Totals::of(&self.state())
    }

    /// The most threads that have carried events since this was last asked.
    pub(crate) fn take_threads(&mut self) -> usize {
        self.solvers.events.parallel.take_threads()
    }

    /// The neighbour search in use: what [`Search::Auto`] has chosen for now.
    pub fn search(&self) -> Search {
        self.solvers.events.search()
    }
}

impl<const D: usize> fmt::Debug for Simulation<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let time = self.time();
        let count = self.count();
        f.debug_struct("Simulation").field("time", &time).field("count", &count).finish_non_exhaustive()
    }
}
