//! The steps of one epoch.

use std::ops::RangeInclusive;

use carom_core::internal::*;
use carom_core::{
    BoundaryId, CACHED, ContactRules, Error, Loading, ParticleId, Result, Scene, Solid, Space, check, threads,
};
use fearless_simd::Level;

use crate::books::{Books, Supply};
use crate::box_control::{INTERVAL, Servo};
use crate::external::{Field, Fields};
use crate::grains::{Grains, spatial_order, typical_radius};
use crate::history::History;
use crate::impacts::Impacts;
use crate::law::Timing;
use crate::leapfrog::Leap;
use crate::listing::{Listing, warn_of_wide_skin};
use crate::materials::Laws;
use crate::motion::MovingSolid;
use crate::part::{Context, Part};
use crate::sides::Sides;
use crate::step::{SMALL_OVERLAP, StepChoice};
use crate::units::Units;

/// The steps of an epoch, after which the particles are sorted again.
const EPOCH: u32 = 2048;

/// A source waits for at most this many steps, so that its particles come in batches.
const LONGEST_WAIT: u32 = 128;

/// A free body turns by no more than this angle in a step.
const SMALL_TURN: f64 = 0.01;

/// An overlap of this many radii ends the run.
const DEEPEST_OVERLAP: f64 = 0.7;

/// All that acts on the particles besides each other and gravity.
pub struct Surroundings {
    /// The solid boundaries and the sinks, by id.
    pub solids: Vec<Solid>,
    /// The forces from outside.
    pub fields: Vec<Field>,
    /// What the box does along each axis.
    pub loading: [Loading; 3],
}

/// Moves the particles of a scene by their contacts, through one epoch.
///
/// Its steps are the same however a run is cut into advances. A moment between two of them is only extrapolated to.
pub struct ContactEpoch {
    pub(crate) grains: Grains,
    pub(crate) parts: Vec<Part>,
    pub(crate) solids: Vec<MovingSolid>,
    pub(crate) sides: Sides,
    pub(crate) fields: Fields,
    pub(crate) loading: [Loading; 3],
    pub(crate) servo: Servo,
    pub(crate) books: Books,
    pub(crate) laws: Laws,
    /// With the sides that it has at the last step, and the slide that it had at local time zero.
    pub(crate) space: Space<3>,
    pub(crate) units: Units,
    pub(crate) listing: Listing,
    pub(crate) impacts: Option<Impacts>,
    pub(crate) step: f64,
    /// The length of the last step, if an edit has cut it short.
    short_step: Option<f64>,
    /// The steps so far, and those that the epoch is to have.
    pub(crate) taken: u32,
    pub(crate) length: u32,
    /// The deepest overlap so far, in radii.
    pub(crate) deepest: f64,
    /// Whether particles have come through the skin within a sweep.
    pub(crate) has_outrun_lists: bool,
    /// The particles that have entered a sink, and the sinks.
    pub(crate) sunk: Vec<(ParticleId, BoundaryId)>,
    pub(crate) level: Level,
    has_one_size: bool,
    /// The particles need a periodic box that is this wide.
    narrowest_box: f64,
    watches_surfaces: bool,
    /// Whether each thread has more particles than its cache holds.
    pub(crate) is_large: bool,
}

impl ContactEpoch {
    /// Starts an epoch, in a scene at local time zero. It is to end with a step in some range of times, or before.
    pub fn start<const D: usize>(
        scene: &mut Scene<D>,
        surroundings: Surroundings,
        history: &mut History,
        until: RangeInclusive<f64>,
        level: Level,
    ) -> Result<Self> {
        let rules = scene.contact_rules.unwrap_or_default();
        let solids = &surroundings.solids;
        let laws = Laws::new(scene, &rules, solids, &mut history.dampings)?;
        let step = if scene.state().count() == 0 {
            // Without particles, any step will do that reaches the next of a source and lets free bodies tumble.
            let spins =
                solids.iter().filter(|solid| solid.body.is_some()).map(|solid| solid.greatest_angular_speed);
            let step = until.start().clamp(check::SMALLEST, check::LARGEST) / f64::from(LONGEST_WAIT);
            step.min(SMALL_TURN / spins.fold(0.0, f64::max))
        } else {
            StepChoice::new(&scene.state(), &laws, &surroundings).choose_step(rules.step, history)
        };
        let grains = Grains::of(&scene.state(), spatial_order(&scene.state(), f64::from(EPOCH) * step))?;
        let mut epoch = Self::new(scene, grains, laws, surroundings, step, level);
        let steps_to = |time: f64| (time / step * (1.0 - 1e-12)).ceil().min(EPOCH.into()) as u32;
        epoch.length = steps_to(*until.end()).min(steps_to(*until.start()) + LONGEST_WAIT);
        epoch.take_contacts(history);

        epoch.books.energies = epoch.write_network(scene, &|row| epoch.particle_after(row, 0.0), 0.0);
        // The dashpots must not allow for a lag that these velocities lack, if that can come more often than a step.
        let was_cut_short = std::mem::take(&mut history.was_cut_short);
        epoch.find_forces(if was_cut_short { 0.0 } else { step });
        epoch.note_sunk();
        Ok(epoch)
    }

    /// Refuses a step in the rules that is unstable for the particles of a scene.
    pub fn check_step<const D: usize>(
        scene: &Scene<D>,
        rules: &ContactRules,
        surroundings: &Surroundings,
        history: &mut History,
    ) -> Result<()> {
        let state = scene.state();
        let laws = Laws::new(scene, rules, &surroundings.solids, &mut history.dampings)?;
        if state.count() == 0 {
            return Ok(());
        }
        warn_of_wide_skin(rules.skin, typical_radius(state.particles().map(|(_, particle)| particle.radius)));
        rules.step.map_or(Ok(()), |step| StepChoice::new(&state, &laws, surroundings).check_step(step))
    }

    /// One without contacts or lists.
    pub(crate) fn new<const D: usize>(
        scene: &Scene<D>,
        mut grains: Grains,
        mut laws: Laws,
        Surroundings { solids, fields, loading }: Surroundings,
        step: f64,
        level: Level,
    ) -> Self {
        let units = Units::new(&grains, step);
        grains.round(&units);
        laws.round(&units);
        let solids = Vec::from_iter(solids.into_iter().map(MovingSolid::new));
        let parts = Part::all(grains.ids.len());
        Self {
            has_one_size: grains.rows.windows(2).all(|rows| rows[0].radius() == rows[1].radius()),
            is_large: parts.first().is_some_and(|part| part.rows.len() > CACHED),
            listing: Listing::new(scene.contact_rules.and_then(|rules| rules.skin), &grains),
            parts,
            sides: Sides::new(D, &solids),
            fields: Fields::new(&fields, &grains, D),
            loading,
            servo: Servo::default(),
            narrowest_box: narrowest_box(grains.radii()),
            watches_surfaces: false,
            books: Books::open(scene, &solids),
            grains,
            solids,
            laws,
            space: scene.space.resized(),
            units,
            impacts: None,
            step,
            short_step: None,
            taken: 0,
            length: 0,
            deepest: 0.0,
            has_outrun_lists: false,
            sunk: Vec::new(),
            level,
        }
    }

    /// The local time of the last step.
    pub fn time(&self) -> f64 {
        match self.short_step {
            Some(short) => f64::from(self.taken - 1) * self.step + short,
            None => f64::from(self.taken) * self.step,
        }
    }

    /// Whether the epoch has had all its steps.
    pub fn has_ended(&self) -> bool {
        self.taken >= self.length
    }

    /// Whether an overlap has been too deep for the force law to be trusted.
    pub fn has_deep_overlaps(&self) -> bool {
        self.deepest > SMALL_OVERLAP
    }

    /// Has the steps note what each part of a surface bears from now on, or no longer.
    pub fn watch_surfaces(&mut self, is_wanted: bool) {
        self.watches_surfaces = is_wanted;
    }

    /// The particles that have entered a sink, and the sinks.
    pub fn sunk(&self) -> &[(ParticleId, BoundaryId)] {
        &self.sunk
    }

    /// Takes steps up to the next sample of the network, but none beyond a local time. It returns whether it got there.
    pub fn run(&mut self, end: f64) -> bool {
        // A sample costs several steps, and the more particles there are, the fewer it takes for a good mean.
        let interval = (self.grains.ids.len() / 16).next_power_of_two().clamp(4, 512) as u32;
        let sample = (self.taken + 1).next_multiple_of(interval);
        let last = (self.taken + 1..=sample).take_while(|&step| f64::from(step) * self.step <= end).last();
        if let Some(last) = last.filter(|_| !self.has_ended() && !self.has_failed()) {
            if self.parts.len() > 1 {
                // From within the pool, handing out a step's work wakes no sleeping thread.
                threads::install(|| rayon::scope(|_| self.take_steps(last)));
            } else {
                self.take_steps(last);
            }
        }
        self.taken == sample || self.has_ended() || self.has_failed()
    }

    /// Takes the steps up to some number, or until the epoch ends or fails.
    fn take_steps(&mut self, last: u32) {
        if !self.is_loaded() {
            return self.take_steady_steps(last);
        }
        while self.taken < last && !self.has_ended() && !self.has_failed() {
            if self.taken.is_multiple_of(INTERVAL) {
                self.control_box();
            }
            self.take_steady_steps(last.min((self.taken + 1).next_multiple_of(INTERVAL)));
        }
    }

    /// The same, while the box keeps its rates of strain.
    fn take_steady_steps(&mut self, last: u32) {
        self.move_particles(self.step);
        loop {
            self.count_step(self.step);
            let left = last.min(self.length).saturating_sub(self.taken) as usize;
            if left > 0 && !self.has_failed() && self.can_sweep() {
                self.sweep(self.longest_sweep().min(left));
                continue;
            }
            self.find_forces(self.step);
            self.find_impacts();
            if left == 0 || self.has_failed() {
                return;
            }
            self.move_particles(self.step);
        }
    }

    fn has_failed(&self) -> bool {
        self.has_outrun_lists
            || self.has_too_deep_overlaps()
            || self.is_box_too_narrow()
            || self.is_box_too_wide()
    }

    fn is_box_too_narrow(&self) -> bool {
        self.space.is_strained() && self.space.shortest_period() < self.narrowest_box
    }

    /// The flow at the faces of a box that is stretched grows with it, and the step shrinks without end.
    fn is_box_too_wide(&self) -> bool {
        let widest = self.narrowest_box * (1000 + self.grains.rows.len()) as f64;
        let is_stretched =
            |axis: usize| matches!(self.loading[axis], Loading::StrainRate(rate) if rate > 0.0);
        !self.grains.rows.is_empty()
            && (0..3).any(|axis| is_stretched(axis) && self.space.period()[axis] > widest)
    }

    fn has_too_deep_overlaps(&self) -> bool {
        self.parts.iter().any(|part| part.deepest > DEEPEST_OVERLAP)
    }

    /// Fails if particles are about to pass through each other, or through a boundary. `time` is what the clock reads.
    pub fn check(&self, time: f64, cure: impl FnOnce() -> String) -> Result<()> {
        if !self.has_failed() {
            return Ok(());
        }
        let why = if self.has_too_deep_overlaps() {
            format!(
                "particles overlap by most of a radius: {}, or lower their speeds and the load on them",
                cure()
            )
        } else if self.is_box_too_narrow() {
            "the box has become narrower than the two largest particles together: take more particles, or strain it less".to_owned()
        } else if self.is_box_too_wide() {
            "the box has been stretched to thousands of diameters, far more than all particles in a row: lower `strain_rate`".to_owned()
        } else {
            "particles have become several times as fast within a few steps: shorten `contacts.step`"
                .to_owned()
        };
        Err(Error::unstable(time, why))
    }

    /// Takes the last step, which is short.
    pub(crate) fn take_last_step(&mut self, step: f64) {
        self.move_particles(step);
        self.count_step(step);
        self.find_forces(step);
        self.find_impacts();
    }

    /// Does what follows once the particles have moved through a step, up to finding its forces.
    fn count_step(&mut self, step: f64) {
        let kick = self.leap(step).kick;
        self.taken += 1;
        self.short_step = (step != self.step).then_some(step);
        self.space = self.space.stretched_for(step);
        self.servo.elapsed += step;
        self.move_solids(kick, step);
        self.keep_lists();
        self.note_sunk();
    }

    /// The next step, if it has some length.
    pub(crate) fn leap(&self, step: f64) -> Leap {
        Leap { kick: self.lag() + 0.5 * step, step, gravity: self.space.gravity(), units: self.units }
    }

    /// How far the velocities are behind the positions.
    pub(crate) fn lag(&self) -> f64 {
        if self.taken == 0 { 0.0 } else { 0.5 * self.short_step.unwrap_or(self.step) }
    }

    pub(crate) fn next_step(&self) -> f64 {
        if self.short_step.is_some() { 0.0 } else { self.step }
    }

    /// The scene at the last step.
    pub(crate) fn context(&self) -> Context<'_> {
        Context {
            solids: &self.solids,
            laws: &self.laws,
            fields: &self.fields,
            space: &self.space,
            units: self.units,
            time: self.time(),
            place: 0,
            timing: Timing { step: self.step, elapsed: 2.0 * self.lag(), dither: 0.0 },
            full_step: self.step,
            image_speed: self.listing.image_speed,
            rounding: self.listing.rounding,
            has_one_size: self.has_one_size,
            prefetches: self.is_large,
            watches_surfaces: self.watches_surfaces,
            level: self.level,
        }
    }

    /// Books the loads of the present step, which has some place in a sweep, and lets them push the free solids.
    pub(crate) fn load_solids(&mut self, place: usize) {
        self.deepest = self.parts.iter().map(|part| part.deepest).fold(self.deepest, f64::max);
        let outcomes = self.parts.iter().map(|part| &part.outcomes[place]);
        self.books.enter(outcomes.clone().flat_map(|outcome| &outcome.loads));
        self.books.enter_patches(
            outcomes.clone().flat_map(|outcome| &outcome.patches),
            2.0 * self.lag(),
            &self.solids,
        );
        let supplies = outcomes.flat_map(|outcome| &outcome.supplies);
        self.books.outer.rate = supplies.fold(Supply::default(), |sum, supply| sum.plus(&supply.rate, 1.0));
        let kick = self.lag() + 0.5 * self.next_step();
        let holds_pressure =
            |solid: usize| self.solids[solid].solid.piston.is_some_and(|piston| piston.held.is_some());
        let sides =
            self.listing.driven().any(holds_pressure).then(|| self.sides.lengths(&self.solids, &self.space));
        for solid in self.listing.driven() {
            self.solids[solid].push_back(&self.books.load_of(solid), kick, sides.unwrap_or_default());
        }
        self.books.act(&self.solids, self.time(), kick);
    }

    /// A particle that has entered a sink ends the epoch.
    fn note_sunk(&mut self) {
        let grains = self.grains.view();
        for entered in self.parts.iter().flat_map(|part| part.walls.sunk(&self.solids, grains)) {
            let id = self.grains.ids[entered.row as usize];
            if let Err(place) = self.sunk.binary_search_by_key(&id, |&(particle, _)| particle) {
                self.sunk.insert(place, (id, self.solids[entered.solid as usize].solid.id));
            }
            self.length = self.taken;
        }
    }
}

/// The sum of the two largest diameters among some radii. In a narrower periodic box, a pair could touch twice.
pub fn narrowest_box(radii: impl Iterator<Item = f64>) -> f64 {
    let mut largest = 0f64;
    let mut second_largest = 0f64;
    for radius in radii {
        second_largest = second_largest.max(radius.min(largest));
        largest = largest.max(radius);
    }
    2.0 * (largest + second_largest)
}
