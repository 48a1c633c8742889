//! Moving the particles in time steps, by the forces of lasting contacts.

use std::any::Any;
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use carom_contacts::{ContactEpoch, History, SavedContactEpoch, Surroundings, narrowest_box};
use carom_core::internal::*;
use carom_core::{
    BoundaryId, Bus, ContactModel, ContactRules, Distance, Error, Impact, Loading, Material, Network,
    ParticleId, PatchLoad, Potential, Result, Saved, Scene, Until, Vector, warn,
};
use carom_interactions::{Hard, NoInteraction};
use carom_predictor::VectorWidth;
use carom_predictor::internal::VectorWidthExt;
use serde::{Deserialize, Serialize};

use super::{Halt, Leg, RowEdit, Solver};
use crate::simulation::ExternalForce;
use crate::simulation::epoch::Epoch;
use crate::simulation::goal::Goal;
use crate::simulation::updater::has_come;
use crate::simulation::validity::cure_for_overlaps;

/// The steps of the epoch that is under way, and what outlasts them.
pub(in crate::simulation) struct ContactSolver<const D: usize> {
    /// There are none between an edit and the next advance.
    steps: Option<ContactEpoch>,
    history: History,
    /// Particles that had entered a sink when an epoch ended.
    sunk: Vec<(ParticleId, BoundaryId)>,
    has_warned: bool,
    width: VectorWidth,
    pub forces: Vec<ExternalForce<D>>,
    pub loading: [Loading; 3],
}

/// That, with the rules and the materials, in a checkpoint.
#[derive(Deserialize, Serialize)]
pub(in crate::simulation) struct SavedContacts<const D: usize> {
    rules: Option<ContactRules>,
    materials: BTreeMap<String, Material>,
    #[serde(rename = "solver")]
    steps: Option<SavedContactEpoch>,
    #[serde(rename = "memory")]
    history: History,
    sunk: Vec<(ParticleId, BoundaryId)>,
    #[serde(default)]
    forces: Vec<ExternalForce<D>>,
    #[serde(default)]
    loading: [Loading; 3],
}

impl<const D: usize> SavedContacts<D> {
    pub fn without_steps(self) -> Self {
        Self { steps: None, ..self }
    }
}

/// The error for a count of collisions or events, where the particles move by contacts.
pub(crate) fn no_events_to_count() -> Error {
    Error::invalid(
        "time",
        "must be the only limit, as lasting contacts have no collisions or events to count",
    )
}

impl<const D: usize> ContactSolver<D> {
    pub fn new(width: VectorWidth) -> Self {
        Self {
            steps: None,
            history: History::default(),
            sunk: Vec::new(),
            has_warned: false,
            width,
            forces: Vec::new(),
            loading: Default::default(),
        }
    }

    /// Sets what the box does, between two epochs.
    pub fn set_loading(&mut self, loading: [Loading; 3]) {
        self.loading = loading;
        self.history.forget_servo();
    }

    fn surroundings(&self, scene: &Scene<D>) -> Surroundings {
        let fields = self.forces.iter().filter_map(|force| force.field(scene)).collect();
        Surroundings { solids: carom_boundary::solids(scene), fields, loading: self.loading }
    }

    /// Forgets how deep the overlaps have been, as the rules have changed.
    pub fn forget_overlaps(&mut self) {
        self.history.forget_overlaps();
        self.has_warned = false;
    }

    /// Forgets the springs, as the contacts are gone.
    pub fn forget_contacts(&mut self) {
        self.history = History::default();
    }

    /// Refuses rules that do not suit the particles at the start. A step that becomes unstable later is shortened.
    pub fn check_rules(&mut self, scene: &Scene<D>, rules: &ContactRules) -> Result<()> {
        let surroundings = self.surroundings(scene);
        let of_solids = surroundings.solids.iter().map(|solid| &solid.material);
        for material in scene.materials.values().chain(of_solids).chain([&rules.material()]) {
            rules.warn_of_unused(material);
        }
        ContactEpoch::check_step(scene, rules, &surroundings, &mut self.history)
    }

    fn has_sunk(&self) -> bool {
        !self.sunk.is_empty() || self.steps.as_ref().is_some_and(|steps| !steps.sunk().is_empty())
    }
}

/// Writes the present into the scene. With a bus, it also closes the books.
fn show<const D: usize>(steps: &mut ContactEpoch, scene: &mut Scene<D>, bus: Option<&mut Bus<D>>) {
    let free = steps.show(scene, bus);
    free.iter().for_each(|&(id, state)| carom_boundary::move_free_solid(scene, id, state));
    if !free.is_empty() {
        scene.prepare_boundaries();
    }
}

/// Whether the particles have no bonds, and no interactions but hard cores of their own radii or none.
fn has_plain_cores<const D: usize>(scene: &Scene<D>) -> bool {
    let is_core = |system: &dyn Any| system.is::<Hard>() || system.is::<NoInteraction>();
    let has_distance = |potential: &Potential| potential.core_distance().fixed != Distance::default().fixed;
    scene.bonds.is_empty()
        && scene.interactions.iter().all(|installed| is_core(&*installed.system))
        && !scene.state().pairs().is_some_and(|pairs| pairs.table.potentials().any(has_distance))
}

impl<const D: usize> Solver<D> for ContactSolver<D> {
    type Saved = Option<SavedContacts<D>>;

    fn check_particles(&self, scene: &Scene<D>) -> Result<()> {
        let refuse = |why: &str| Err(Error::invalid("dynamics", format!("is \"contacts\", which {why}")));
        if scene.contact_rules.is_none() {
            return refuse("needs a [contacts] table");
        }
        let state = scene.state();
        if let Some((id, _)) = state.particles().find(|(_, particle)| particle.radius == 0.0) {
            return refuse(&format!("needs a radius, and particle {id} is a point"));
        }
        if narrowest_box(state.particles().map(|(_, particle)| particle.radius))
            > scene.space.shortest_period()
        {
            return refuse("needs a periodic box that is as wide as the two largest particles together");
        }
        if !has_plain_cores(scene) {
            return refuse(
                "knows no bonds, and of the interactions only \"none\" and \"hard\" without a `distance`",
            );
        }
        Ok(())
    }

    fn check_limits(&self, until: &Until, goal: &Goal) -> Result<()> {
        if goal.time.is_none() || until.counts_events() { Err(no_events_to_count()) } else { Ok(()) }
    }

    fn start(&mut self, scene: &mut Scene<D>, epoch: &mut Epoch, window: RangeInclusive<f64>) -> Result<()> {
        // The steps say when it ends.
        epoch.length = f64::MAX;
        let end = if self.has_sunk() { 0.0..=0.0 } else { window };
        let level = self.width.level()?;
        let surroundings = self.surroundings(scene);
        scene.set_only(Network::default());
        self.steps = Some(ContactEpoch::start(scene, surroundings, &mut self.history, end, level)?);
        Ok(())
    }

    /// A batch reaches up to the next sample of the contacts.
    fn advance(&mut self, scene: &mut Scene<D>, bus: &mut Bus<D>, leg: &Leg<'_>) -> Halt {
        let end = leg.pause.map_or(f64::INFINITY, |time| scene.clock.to_local(time));
        let Some(steps) = &mut self.steps else { return Halt::Busy };
        if end > 0.0 && !steps.has_ended() {
            steps.catch_up(&mut self.history);
        }
        steps.watch_impacts(bus.is_open::<Impact>());
        steps.watch_surfaces(bus.is_open::<PatchLoad>());
        // Making the lists again takes about as much memory as this frees.
        scene.set_only(Network::default());
        let pause = leg.pause.filter(|_| !steps.run(end));
        steps.publish_impacts(scene, bus);
        match pause {
            Some(time) => scene.clock.move_to(time),
            None => scene.clock.move_to_local(steps.time()),
        }
        // Closing the books at other pauses would let frames and samples change their rounding.
        let closes_books = pause.is_none() || pause == leg.goal.time;
        show(steps, scene, closes_books.then_some(bus));
        if let Some(time) = pause {
            return Halt::Pause { time, is_at_rest: false };
        }
        if !steps.has_ended() || self.check_faults(scene).is_err() {
            return Halt::Busy;
        }
        let time = scene.clock.local();
        let has_sunk = self.has_sunk();
        if has_sunk || has_come(leg.update, time) {
            Halt::Exchange { has_sunk }
        } else {
            Halt::EndOfEpoch { time, is_at_rest: false }
        }
    }

    /// Warns of overlaps that are deep, and fails if they are too deep to go on.
    fn check_faults(&mut self, scene: &Scene<D>) -> Result<()> {
        let Some(steps) = &self.steps else { return Ok(()) };
        let is_linear = scene.contact_rules.is_some_and(|rules| rules.model == ContactModel::Linear);
        let cure =
            || cure_for_overlaps(&scene.state(), if is_linear { "stiffness" } else { "youngs_modulus" });
        if steps.has_deep_overlaps() && !std::mem::replace(&mut self.has_warned, true) {
            warn(format!(
                "overlaps are over 5 % of a radius, so the particles are too soft for their speed or their load: {}",
                cure()
            ));
        }
        steps.check(scene.clock.now().reading(), cure)
    }

    fn take_sunk(&mut self, _: &mut Scene<D>) -> Vec<(ParticleId, BoundaryId)> {
        if self.steps.is_none() { std::mem::take(&mut self.sunk) } else { Vec::new() }
    }

    fn interrupt(&mut self, scene: &mut Scene<D>, bus: &mut Bus<D>) -> bool {
        let Some(steps) = &mut self.steps else { return false };
        steps.watch_surfaces(bus.is_open::<PatchLoad>());
        steps.interrupt(scene, &mut self.history, bus);
        Solver::<D>::stop(self);
        true
    }

    fn stop(&mut self) {
        if let Some(steps) = self.steps.take() {
            self.sunk.extend(steps.sunk());
            steps.end(&mut self.history);
        }
    }

    fn follows_edits(&self) -> bool {
        false
    }

    fn edit(&mut self, _: &mut Scene<D>, edit: RowEdit<'_>) {
        if let RowEdit::Moved(id) = edit {
            self.history.forget_kick(id);
        }
    }

    fn has_overlaps(&self) -> bool {
        true
    }

    fn has_search(&self, _: &Scene<D>) -> bool {
        false
    }

    fn rows_near(&mut self, _: &Scene<D>, _: Vector<D>, _: f64) -> Option<Vec<usize>> {
        None
    }

    fn save(&self, scene: &Scene<D>) -> Option<SavedContacts<D>> {
        let is_driven = !self.forces.is_empty() || self.loading != [Loading::Fixed; 3];
        (scene.contact_rules.is_some() || !scene.materials.is_empty() || is_driven).then(|| SavedContacts {
            rules: scene.contact_rules,
            materials: scene.materials.clone(),
            steps: self.steps.as_ref().map(ContactEpoch::save),
            history: self.history.clone(),
            sunk: self.sunk.clone(),
            forces: self.forces.clone(),
            loading: self.loading,
        })
    }

    fn restore(&mut self, scene: &mut Scene<D>, saved: Option<SavedContacts<D>>) -> Result<()> {
        let Some(SavedContacts { rules, materials, steps, history, sunk, forces, loading }) = saved else {
            return Ok(());
        };
        rules.iter().try_for_each(|rules| rules.validate()).map_err(Saved::damaged)?;
        materials.values().try_for_each(|material| material.validate()).map_err(Saved::damaged)?;
        scene.contact_rules = rules;
        scene.materials = materials;
        self.history = history;
        self.history.migrate();
        self.sunk = sunk;
        forces.iter().try_for_each(ExternalForce::validate).map_err(Saved::damaged)?;
        self.forces = forces;
        self.loading = loading;
        let Some(saved) = steps.filter(|_| rules.is_some()) else { return Ok(()) };
        scene.directory.add_grains::<D>(&mut scene.world);
        self.check_particles(scene).map_err(Saved::damaged)?;
        let surroundings = self.surroundings(scene);
        let steps =
            ContactEpoch::restore(saved, scene, surroundings, &mut self.history, self.width.level()?)?;
        show(self.steps.insert(steps), scene, None);
        Ok(())
    }

    fn resume(&mut self, _: &mut Scene<D>) -> bool {
        self.steps.is_some()
    }
}
