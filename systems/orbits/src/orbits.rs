//! A planetary system, as a domain of an engine.

use std::sync::{Mutex, PoisonError};

use carom_core::internal::*;
use carom_core::{Bus, Domain, Error, Frame, Message, Result, Saved, check, memory};
use hecs::World;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::columns::{Columns, Orbiter};
use crate::contact::reach;
use crate::integration::{Integration, Schedule};
use crate::losses::Loss;
use crate::snapshot::{Snapshot, heaviest};
use crate::stability::History;
use crate::stepper::{StepHistory, Stepper};
use crate::warnings::{Topic, Warnings};
use crate::{Body, BodyId, Force, Settings, Stability, Star, Tally, Vec2, accuracy};

/// The effort, in steps of one body, after which an advance asks whether to go on.
const EFFORT: usize = 2000;

/// A little above the peak for each body, with the copies that a step and a look take.
const BYTES_EACH: f64 = 1200.0;

/// A star and its bodies, which are entities.
///
/// It takes only whole steps. What it shows between two is a copy that is taken the rest of the way, so looking
/// never changes the trajectory.
pub struct Orbits {
    world: World,
    state: State,
    forces: Vec<Box<dyn Force>>,
    bus: Bus<2>,
    logged: Mutex<Warnings>,
}

#[derive(Clone, Deserialize, Serialize)]
struct State {
    settings: Settings,
    #[serde(flatten)]
    schedule: Schedule,
    time: f64,
    memory: StepHistory,
    first_energy: f64,
    /// The angular momentum, and the sum of its terms' sizes.
    first_turning: [f64; 2],
    /// Those whose elements go into the time series.
    plotted: Vec<BodyId>,
    #[serde(default)]
    losses: Vec<Loss>,
    #[serde(default)]
    warnings: Warnings,
    /// Whether bodies without mass are moved apart from the others. It is missing from checkpoints of Carom 0.1.
    #[serde(default)]
    splits: Option<bool>,
    /// It watches no orbit where forces other than gravity change them.
    #[serde(default)]
    history: History,
}

/// What an [`Integration`] leaves behind.
struct Outcome {
    bodies: [Columns; 2],
    schedule: Schedule,
    memory: StepHistory,
    losses: Vec<Loss>,
    warnings: Warnings,
}

impl From<Integration<'_>> for Outcome {
    fn from(Integration { stepper, particles, schedule, .. }: Integration<'_>) -> Self {
        let Stepper { columns, memory, losses, warnings, .. } = stepper;
        Self { bodies: [columns, particles], schedule, memory, losses, warnings }
    }
}

impl Orbits {
    /// A system at time zero. The bodies take the ids 0, 1, … in turn.
    pub fn new(star: Star, bodies: &[Body], settings: Settings) -> Result<Self> {
        settings.validate()?;
        check::positive("star.mass", star.mass)?;
        check::not_negative("star.radius", star.radius)?;
        for (n, body) in bodies.iter().enumerate() {
            body.validate(star).map_err(|error| error.within(format_args!("planet.{n}")))?;
        }
        check_memory(bodies.len() as f64)?;
        let drift = bodies.iter().map(|body| body.velocity * body.mass).sum::<Vec2>()
            / bodies.iter().fold(star.mass, |sum, body| sum + body.mass);
        let splits = settings.integrator.has_map();
        let orbiters = |splits: bool| {
            let orbiter = move |body: &Body| {
                let velocity = if splits && body.mass == 0.0 { body.velocity } else { body.velocity - drift };
                Orbiter { body: Body { velocity, ..*body }, reach: reach(body, star, settings.hill_fraction) }
            };
            (0..).map(BodyId).zip(bodies.iter().map(orbiter))
        };
        let mut all =
            Stepper::new(Columns::new(star, orbiters(false)), &settings, &[], StepHistory::default());
        all.check_for_contacts();
        all.warnings.check(Topic::Softening, || accuracy::of_softening(&all.columns, settings.softening));
        let Stepper { columns, warnings, .. } = all;
        let orbiters = Vec::from_iter(orbiters(splits));
        let shown = heaviest(&columns.named_bodies());
        let state = State {
            schedule: Schedule::default(),
            time: 0.0,
            memory: StepHistory::default(),
            first_energy: columns.energy(settings.softening),
            first_turning: columns.angular_momentum(),
            plotted: shown.iter().map(|(id, _)| *id).collect(),
            history: if settings.disk.is_some() { History::default() } else { History::new(star, &shown) },
            losses: Vec::new(),
            warnings,
            splits: Some(splits),
            settings,
        };
        let mut orbits = Self::assemble(state, star, orbiters);
        let mut run = orbits.integration();
        run.review_if_due();
        orbits.keep(run.into());
        Ok(orbits)
    }

    /// The system that [`Domain::save`] saved.
    pub fn load(saved: &Saved) -> Result<Self> {
        // A saved body takes about 95 bytes.
        check_memory((saved.0.len() / 95) as f64).map_err(|error| error.within("orbits"))?;
        let (state, star, orbiters): (State, _, _) = saved.load()?;
        state
            .settings
            .validate()
            .and(check::positive("step", state.schedule.step))
            .map_err(Saved::damaged)?;
        let mut orbits = Self::assemble(state, star, orbiters);
        if orbits.state.splits.is_none() {
            let mut run = orbits.integration();
            run.stepper.finish_old_encounters(run.time())?;
            orbits.keep(run.into());
            orbits.state.splits = Some(false);
        }
        orbits.logged = Mutex::new(orbits.state.warnings.clone());
        Ok(orbits)
    }

    fn assemble(state: State, star: Star, orbiters: Vec<(BodyId, Orbiter)>) -> Self {
        let mut world = World::new();
        world.spawn((star,));
        world.spawn_batch(orbiters).for_each(drop);
        let forces =
            state.settings.disk.iter().map(|disk| Box::new(disk.forces()) as Box<dyn Force>).collect();
        Self { world, state, forces, bus: Bus::default(), logged: Mutex::default() }
    }

    /// Adds a force of your own. A system that has one cannot be saved.
    pub fn add_force(&mut self, force: impl Force + 'static) {
        // A force sees all bodies at once, so the test particles join the others.
        let mut run = self.integration();
        run.join_particles();
        self.keep(run.into());
        self.state.splits = Some(false);
        self.state.schedule.next_review = 0;
        self.state.history = History::default();
        self.forces.push(Box::new(force));
    }

    /// Collects a [`Merger`](crate::Merger), [`StarImpact`](crate::StarImpact) or [`Ejection`](crate::Ejection) for
    /// each one from now on, at the end of its step.
    pub fn subscribe<T: Message>(&mut self) {
        self.bus.subscribe::<T>();
    }

    /// The messages of one type so far, oldest first.
    pub fn messages<T: Message>(&self) -> &[T] {
        self.bus.read()
    }

    /// In years.
    pub fn time(&self) -> f64 {
        self.state.time
    }

    /// The present length of a step, in years.
    pub fn step(&self) -> f64 {
        self.state.schedule.step
    }

    /// Runs until the clock reads `time`.
    pub fn advance_to(&mut self, time: f64) -> Result<()> {
        Domain::advance_to(self, time, &mut |_| true).map(drop)
    }

    /// The star as it is now.
    pub fn star(&self) -> Star {
        self.present().star()
    }

    /// The bodies as they are now, by id.
    pub fn bodies(&self) -> Vec<(BodyId, Body)> {
        self.present().bodies
    }

    /// What has happened so far.
    pub fn tally(&self) -> Tally {
        self.present().tally
    }

    /// The relative errors of the energy and of the angular momentum, apart from what is booked. It costs O(N²) in the bodies with mass.
    pub fn errors(&self) -> [f64; 2] {
        self.present().errors()
    }

    /// The verdict on its present orbits, and on what has happened to it.
    pub fn stability(&self) -> Stability {
        self.present().stability(&self.state.history)
    }

    fn columns(&self) -> Columns {
        let star = self.world.query::<&Star>().iter().next().copied().unwrap_or(Star::SUN);
        Columns::sorted(
            star,
            self.world.query::<(&BodyId, &Orbiter)>().iter().map(|(&id, &orbiter)| (id, orbiter)),
        )
    }

    /// The system at its last whole step, ready to go on.
    fn integration(&self) -> Integration<'_> {
        let State { settings, schedule, memory, warnings, splits, .. } = &self.state;
        let all = self.columns();
        let [columns, particles] = [false, true].map(|is_apart| {
            let belongs = |(_, orbiter): &(BodyId, Orbiter)| {
                is_apart == (*splits == Some(true) && orbiter.body.mass == 0.0)
            };
            Columns::new(all.star, all.orbiters().filter(belongs))
        });
        let mut stepper = Stepper::new(columns, settings, &self.forces, *memory);
        stepper.warnings = warnings.clone();
        Integration::new(stepper, particles, *schedule)
    }

    fn keep(&mut self, Outcome { bodies, schedule, memory, losses, warnings }: Outcome) {
        self.world.query_mut::<&mut Star>().into_iter().for_each(|star| *star = bodies[0].star);
        let mut gone = Vec::new();
        for (entity, id, orbiter) in self.world.query_mut::<(hecs::Entity, &BodyId, &mut Orbiter)>() {
            match bodies.iter().find_map(|columns| Some(columns.orbiter(columns.ids.binary_search(id).ok()?)))
            {
                Some(moved) => *orbiter = moved,
                None => gone.push(entity),
            }
        }
        gone.into_iter().for_each(|entity| _ = self.world.despawn(entity));
        losses.iter().for_each(|loss| loss.publish(&mut self.bus));
        self.state.losses.extend(losses);
        self.state.schedule = schedule;
        self.state.memory = memory;
        self.state.warnings = warnings;
    }

    /// A copy that is taken from the last whole step to the present. Should that fail, it is the one of that step.
    fn present(&self) -> Snapshot {
        let State { time, first_energy, first_turning, ref settings, .. } = self.state;
        let mut run = self.integration();
        if let Err(error) = run.finish(time) {
            run = self.integration();
            let last = run.time();
            run.stepper.catch_up(last);
            run.stepper
                .warnings
                .check(Topic::Unfinished, || Some(format!("the orbits are shown at time {last}: {error}")));
        }
        let Outcome { bodies: [columns, particles], memory, losses, warnings, .. } = run.into();
        let mut bodies = columns.named_bodies();
        bodies.extend(particles.orbiters().map(|(id, orbiter)| (id, orbiter.body)));
        bodies.sort_by_key(|&(id, _)| id);
        let tally = memory.tally;
        let softening = settings.softening;
        Snapshot { columns, bodies, tally, losses, warnings, softening, first_energy, first_turning }
    }

    fn log(&self, warnings: &Warnings) {
        warnings.log_new(&mut self.logged.lock().unwrap_or_else(PoisonError::into_inner));
    }
}

impl Domain for Orbits {
    fn name(&self) -> &'static str {
        "orbits"
    }

    fn world(&mut self) -> &mut World {
        &mut self.world
    }

    fn advance_to(&mut self, time: f64, go_on: &mut dyn FnMut(f64) -> bool) -> Result<f64> {
        check::within("time", time, self.state.time, check::LARGEST)?;
        let mut run = self.integration();
        let mut reached = time;
        loop {
            let step = run.schedule.step;
            if time - run.time() > 1e15 * step {
                let problem = format!("is too short: {:.1e} steps would not end", time / step);
                return Err(Error::invalid("orbits.step", problem));
            }
            if !run.take_steps(time)? {
                break;
            }
            if run.stepper.effort > EFFORT {
                run.stepper.effort = 0;
                self.log(&run.stepper.warnings);
                if !go_on(run.time()) {
                    reached = run.time();
                    break;
                }
            }
        }
        self.keep(run.into());
        self.state.time = reached;
        self.log(&self.state.warnings);
        Ok(reached)
    }

    fn draw(&self, frame: &mut Frame) {
        self.present().draw(frame, &self.state.plotted);
    }

    fn summary(&self) -> Value {
        let mut present = self.present();
        let errors = present.errors();
        present.warnings.check(Topic::Conservation, || accuracy::of_conservation(errors));
        self.log(&present.warnings);
        serde_json::json!(present.summary(errors, self.step(), &self.state.losses, &self.state.history))
    }

    fn save(&self) -> Result<Saved> {
        if self.forces.len() > usize::from(self.state.settings.disk.is_some()) {
            return Err(Error::invalid("orbits", "have a force of your own, which cannot be saved"));
        }
        let columns = self.columns();
        Saved::of(&(&self.state, columns.star, Vec::from_iter(columns.orbiters())))
    }
}

impl std::fmt::Debug for Orbits {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Orbits").field("time", &self.state.time).finish_non_exhaustive()
    }
}

/// Refuses more bodies than memory holds.
pub fn check_memory(count: f64) -> Result<()> {
    memory::check(count * BYTES_EACH)
        .map_err(|shortage| shortage.blame("planetesimals", format_args!("are too many: {count} bodies")))
}
