//! A planetary system, as a domain of an engine.

use std::f64::consts::TAU;

use carom_core::{Bus, Domain, Dot, Error, Frame, Message, Outline, Result, Saved, check};
use hecs::World;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::collisions::{Loss, reach};
use crate::stepper::{Memory, Stepper};
use crate::swarm::{Orbiter, Swarm};
use crate::{
    Body, BodyId, EARTH_MASS, EARTH_RADIUS, Force, G, SOLAR_RADIUS, Settings, Stability, Star, Tally, Vec2,
};

/// Reaches follow the bodies' distances from the star after this many steps, or sooner if they grow fast.
const RENEWAL: u64 = 1024;
/// The orbits of this many bodies are drawn and plotted, the heaviest first.
const SHOWN: usize = 32;

/// A star and its bodies, which are entities.
///
/// It takes only whole steps. What it shows between two is a copy that is taken the rest of the way, so looking
/// never changes the trajectory.
pub struct Orbits {
    world: World,
    state: State,
    forces: Vec<Box<dyn Force>>,
    bus: Bus<2>,
}

#[derive(Clone, Deserialize, Serialize)]
struct State {
    settings: Settings,
    step: f64,
    time: f64,
    memory: Memory,
    first_energy: f64,
    /// The angular momentum, and the sum of its terms' sizes.
    first_turning: [f64; 2],
    /// Those whose elements go into the time series.
    plotted: Vec<BodyId>,
    #[serde(default)]
    losses: Vec<Loss>,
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
        let drift = bodies.iter().map(|body| body.velocity * body.mass).sum::<Vec2>()
            / bodies.iter().fold(star.mass, |sum, body| sum + body.mass);
        let orbiter = |body: &Body| Orbiter {
            body: Body { velocity: body.velocity - drift, ..*body },
            reach: reach(body, star, settings.hill_fraction),
        };
        let orbiters = Vec::from_iter((0..).map(BodyId).zip(bodies.iter().map(orbiter)));
        let swarm = Swarm::new(star, orbiters.iter().copied());
        let state = State {
            step: settings.step.unwrap_or_else(|| default_step(star, bodies)),
            time: 0.0,
            memory: Memory::default(),
            first_energy: swarm.energy(settings.softening),
            first_turning: swarm.angular_momentum(),
            plotted: heaviest(&Vec::from_iter(orbiters.iter().map(|it| (it.0, it.1.body))))
                .iter()
                .map(|it| it.0)
                .collect(),
            losses: Vec::new(),
            settings,
        };
        Ok(Self::assemble(state, star, orbiters))
    }

    /// The system that [`Domain::save`] saved.
    pub fn load(saved: &Saved) -> Result<Self> {
        let (state, star, orbiters): (State, _, _) = saved.load()?;
        state.settings.validate().and(check::positive("step", state.step)).map_err(Saved::damaged)?;
        Ok(Self::assemble(state, star, orbiters))
    }

    fn assemble(state: State, star: Star, orbiters: Vec<(BodyId, Orbiter)>) -> Self {
        let mut world = World::new();
        world.spawn((star,));
        world.spawn_batch(orbiters).for_each(drop);
        let forces =
            state.settings.disk.iter().map(|disk| Box::new(disk.forces()) as Box<dyn Force>).collect();
        Self { world, state, forces, bus: Bus::default() }
    }

    /// Adds a force of your own. A system that has one cannot be saved.
    pub fn add_force(&mut self, force: impl Force + 'static) {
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

    /// The length of a step, in years.
    pub fn step(&self) -> f64 {
        self.state.step
    }

    /// Runs until the clock reads `time`.
    pub fn advance_to(&mut self, time: f64) -> Result<()> {
        Domain::advance_to(self, time, &mut |_| true).map(drop)
    }

    /// The star as it is now.
    pub fn star(&self) -> Star {
        self.present().0.star
    }

    /// The bodies as they are now, by id.
    pub fn bodies(&self) -> Vec<(BodyId, Body)> {
        bodies_of(&self.present().0)
    }

    /// What has happened so far.
    pub fn tally(&self) -> Tally {
        self.present().1
    }

    /// The relative errors of the energy and of the angular momentum, apart from what is booked. It costs O(N²).
    pub fn errors(&self) -> [f64; 2] {
        let (swarm, tally) = self.present();
        self.errors_of(&swarm, &tally)
    }

    /// The verdict on its present orbits.
    pub fn stability(&self) -> Stability {
        let swarm = self.present().0;
        Stability::of(swarm.star, &bodies_of(&swarm))
    }

    fn errors_of(&self, swarm: &Swarm, tally: &Tally) -> [f64; 2] {
        let State { first_energy, first_turning: [turning, size], settings, .. } = &self.state;
        let energy = swarm.energy(settings.softening) + tally.lost_energy - tally.work - first_energy;
        let turning = swarm.angular_momentum()[0] - tally.added_angular_momentum - turning;
        // Test particles have none of either.
        [(energy, first_energy.abs()), (turning, *size)]
            .map(|(error, scale)| if scale > 0.0 { error / scale } else { 0.0 })
    }

    fn swarm(&self) -> Swarm {
        let mut orbiters = Vec::from_iter(
            self.world.query::<(&BodyId, &Orbiter)>().iter().map(|(&id, &orbiter)| (id, orbiter)),
        );
        orbiters.sort_unstable_by_key(|it| it.0);
        Swarm::new(
            self.world.query::<&Star>().iter().next().copied().unwrap_or(Star::SUN),
            orbiters.into_iter(),
        )
    }

    fn write_back(&mut self, swarm: &Swarm) {
        self.world.query_mut::<&mut Star>().into_iter().for_each(|star| *star = swarm.star);
        let mut gone = Vec::new();
        for (entity, id, orbiter) in self.world.query_mut::<(hecs::Entity, &BodyId, &mut Orbiter)>() {
            match swarm.ids.binary_search(id) {
                Ok(n) => *orbiter = swarm.orbiter(n),
                Err(_) => gone.push(entity),
            }
        }
        gone.into_iter().for_each(|entity| _ = self.world.despawn(entity));
    }

    /// A copy that is taken from the last whole step to the present. Should that fail, it is the one of that step.
    fn present(&self) -> (Swarm, Tally) {
        let (swarm, tally, _) = self.present_with_losses();
        (swarm, tally)
    }

    /// The same with the losses since that step.
    fn present_with_losses(&self) -> (Swarm, Tally, Vec<Loss>) {
        let (State { settings, step, time, memory, .. }, bus) = (&self.state, &mut Bus::default());
        let (mut copy, last) = (
            Stepper::new(self.swarm(), settings, &self.forces, *memory, bus),
            memory.tally.steps as f64 * step,
        );
        let outcome = if *time > last { copy.step(last, time - last) } else { Ok(()) };
        if outcome.and_then(|()| copy.catch_up(*time)).is_ok() {
            (copy.swarm, copy.memory.tally, copy.losses)
        } else {
            (self.swarm(), memory.tally, Vec::new())
        }
    }
}

/// A thirtieth of a turn at the pace of the fastest periapsis. One that lies in the star does not count.
fn default_step(star: Star, bodies: &[Body]) -> f64 {
    let closest = |body: &Body| {
        Some(body.closest(star)).filter(|&it| it > star.radius).unwrap_or(body.position.length() / 4.0)
    };
    let least = bodies
        .iter()
        .map(|body| closest(body).max(body.position.length() / 100.0))
        .reduce(f64::min)
        .unwrap_or(1.0);
    TAU * (least.powi(3) / (G * star.mass)).sqrt() / 30.0
}

fn bodies_of(swarm: &Swarm) -> Vec<(BodyId, Body)> {
    let star_velocity = swarm.star_velocity();
    (0..swarm.count()).map(|n| (swarm.ids[n], swarm.body(n, star_velocity))).collect()
}

fn heaviest(bodies: &[(BodyId, Body)]) -> Vec<(BodyId, Body)> {
    let mut bodies = bodies.to_vec();
    bodies.sort_by(|a, b| b.1.mass.total_cmp(&a.1.mass));
    bodies.truncate(SHOWN);
    bodies.sort_by_key(|it| it.0);
    bodies
}

impl Domain for Orbits {
    fn name(&self) -> &'static str {
        "orbits"
    }

    fn world(&mut self) -> &mut World {
        &mut self.world
    }

    fn advance_to(&mut self, time: f64, go_on: &mut dyn FnMut(f64) -> bool) -> Result<f64> {
        let step = self.state.step;
        check::within("time", time, self.state.time, check::LARGEST)?;
        if time > 1e15 * step {
            let problem = format!("is too short: {:.1e} steps would not end", time / step);
            return Err(Error::invalid("orbits.step", problem));
        }
        let mut stepper =
            Stepper::new(self.swarm(), &self.state.settings, &self.forces, self.state.memory, &mut self.bus);
        let (mut reached, mut work) = (time, 0);
        while (stepper.memory.tally.steps + 1) as f64 * step <= time {
            let steps = stepper.memory.tally.steps;
            if steps.is_multiple_of(RENEWAL) {
                (0..stepper.swarm.count()).for_each(|n| stepper.renew_reach(n));
            }
            let most = ((time / step) as u64).saturating_sub(steps + 1).clamp(1, RENEWAL - steps % RENEWAL);
            let taken = stepper.take_steps(step, most)?;
            work += taken as usize * (stepper.swarm.count() + 1) + 10 * std::mem::take(&mut stepper.attempts);
            if work > 2000 && !go_on((steps + taken) as f64 * step) {
                reached = (steps + taken) as f64 * step;
                break;
            }
            work = if work > 2000 { 0 } else { work };
        }
        let Stepper { swarm, memory, losses, .. } = stepper;
        self.state.losses.extend(losses);
        self.write_back(&swarm);
        (self.state.memory, self.state.time) = (memory, reached);
        Ok(reached)
    }

    fn draw(&self, frame: &mut Frame) {
        let (swarm, tally) = self.present();
        let (star, bodies) = (swarm.star, bodies_of(&swarm));
        let centre =
            Body { mass: star.mass, radius: star.radius, position: Vec2::ZERO, velocity: Vec2::ZERO };
        let [planet, sun] = ["body", "star"].map(|name| frame.species(name));
        for (id, species, body) in
            bodies.iter().map(|(id, body)| (id.0, planet, body)).chain([(u32::MAX, sun, &centre)])
        {
            let mut dot = Dot::default();
            (dot.id, dot.species, dot.mass, dot.radius) = (id, species, body.mass, body.radius);
            (dot.position, dot.velocity) = (*body.position.resized(), *body.velocity.resized());
            frame.dots.push(dot);
        }
        for orbit in
            heaviest(&bodies).iter().map(|it| it.1.elements(star)).filter(|orbit| orbit.eccentricity < 0.95)
        {
            // Even steps of the eccentric anomaly keep both ends of an ellipse smooth.
            let stretch = ((1.0 + orbit.eccentricity) / (1.0 - orbit.eccentricity)).sqrt();
            let point = |n: u32| {
                orbit
                    .point(2.0 * (stretch * (TAU * f64::from(n) / 128.0).tan()).atan())
                    .resized::<3>()
                    .map(|it| (it * 1e5).round() / 1e5)
            };
            frame.moving.push(Outline::line((0..=64).map(point).collect(), "orbit"));
        }
        frame.read("orbits.count", Some(bodies.len() as f64));
        frame.read("orbits.energy_error", (bodies.len() <= 2000).then(|| self.errors_of(&swarm, &tally)[0]));
        for id in &self.state.plotted {
            let orbit = bodies
                .binary_search_by_key(id, |it| it.0)
                .ok()
                .map(|n| bodies[n].1.elements(star))
                .filter(|it| it.eccentricity < 1.0);
            frame.read(format!("a.{}", id.0), orbit.map(|it| it.semi_major_axis));
            frame.read(format!("e.{}", id.0), orbit.map(|it| it.eccentricity));
        }
    }

    fn summary(&self) -> Value {
        let (swarm, tally, losses) = self.present_with_losses();
        let (star, bodies, [energy_error, turning_error]) =
            (swarm.star, bodies_of(&swarm), self.errors_of(&swarm, &tally));
        if energy_error.abs() > 1e-3 || turning_error.abs() > 1e-3 {
            log::warn!(
                "the orbits' energy is off by {energy_error:.1e}, and their angular momentum by {turning_error:.1e}: try a shorter `step`"
            );
        }
        let planet = |(id, body): &(BodyId, Body)| {
            let own =
                json!({ "id": id, "mass": body.mass / EARTH_MASS, "radius": body.radius / EARTH_RADIUS });
            joined([
                own,
                json!(body.elements(star)),
                json!({ "position": body.position, "velocity": body.velocity }),
            ])
        };
        let errors = json!({ "energy_error": energy_error, "angular_momentum_error": turning_error, "step": self.state.step });
        let star_keys = json!({ "mass": star.mass, "radius": star.radius / SOLAR_RADIUS });
        let rest = json!({ "losses": Vec::from_iter(self.state.losses.iter().chain(&losses)), "star": star_keys, "stability": Stability::of(star, &bodies), "planets": Value::from_iter(bodies.iter().map(planet)) });
        joined([errors, json!(tally), rest])
    }

    fn save(&self) -> Result<Saved> {
        if self.forces.len() > usize::from(self.state.settings.disk.is_some()) {
            return Err(Error::invalid("orbits", "have a force of your own, which cannot be saved"));
        }
        let swarm = self.swarm();
        Saved::of(&(
            &self.state,
            swarm.star,
            Vec::from_iter((0..swarm.count()).map(|n| (swarm.ids[n], swarm.orbiter(n)))),
        ))
    }
}

/// One object with the fields of several.
fn joined(objects: [Value; 3]) -> Value {
    Value::Object(
        objects
            .iter()
            .filter_map(Value::as_object)
            .flatten()
            .map(|(key, value)| (key.clone(), value.clone()))
            .collect(),
    )
}

impl std::fmt::Debug for Orbits {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Orbits").field("time", &self.state.time).finish_non_exhaustive()
    }
}
