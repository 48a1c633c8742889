//! A random scene under a script, which edits it between short advances.
//!
//! A twin gets the same edits. It has another search and scheduler, makes edits that change nothing in between, and is now
//! and then replaced by a copy of itself. None of that may change a bit.

use carom::measure::Ledger;
use carom::scenario::embed::Script;
use carom::{
    Averages, Boundary, Dynamics, Handle, Particle, ParticleId, Result, Saved, Shape, Simulation, Until,
    Vector,
};
use rand::seq::IteratorRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::Outcome;
use super::checks::{assert_apart, assert_balance, energy};
use super::draw::{Drawn, Units};
use super::run::assert_same;

const ROUNDS: usize = 12;

/// A simulation with its measurements, as Python holds them.
struct Scripted<const D: usize> {
    simulation: Simulation<D>,
    script: Script<D>,
    measurements: Vec<usize>,
    averages: Handle<Averages<D>>,
    ledger: Handle<Ledger<D>>,
    /// The particles that edits have added, less those that they have removed.
    added: i64,
}

impl<const D: usize> Scripted<D> {
    fn new(drawn: &Drawn, settings: &[String]) -> Option<Self> {
        let scenario =
            settings.iter().fold(drawn.scenario(), |scenario, setting| scenario.with(setting).unwrap());
        let (mut script, mut simulation) = Script::<D>::build(&scenario).ok()?;
        let tables =
            drawn.keys["measure"].as_array().unwrap().iter().map(|keys| toml::Table::try_from(keys).unwrap());
        let measurements = tables.map(|table| script.measure(&mut simulation, table).unwrap()).collect();
        let averages = simulation.measure(Averages::default()).unwrap();
        let ledger = simulation.measure(Ledger::default()).unwrap();
        Some(Self { simulation, script, measurements, averages, ledger, added: 0 })
    }

    fn replace_by_copy(&mut self) {
        self.simulation =
            Simulation::load(&self.simulation.save().unwrap(), crate::own_kinds::kinds()).unwrap();
        self.script = Saved::of(&self.script).unwrap().load().unwrap();
        self.script.resume(&mut self.simulation).unwrap();
    }

    fn particles(&self) -> Value {
        json!(Vec::from_iter(self.simulation.state().particles()))
    }

    fn results(&mut self) -> Value {
        let reports = self
            .measurements
            .iter()
            .map(|&number| self.script.report(&mut self.simulation, number, false).unwrap());
        let reports: Value = reports.collect();
        let averages = self.simulation.measurement(&self.averages).unwrap();
        json!({
            "measurements": reports,
            "averages": [averages.mean_energy(), averages.mean_temperature(), averages.pressure(), Some(averages.work())],
        })
    }

    /// Sets everything to what it is.
    fn edit_nothing(&mut self) {
        let simulation = &mut self.simulation;
        simulation.update(|_, _| {}).unwrap();
        let first = simulation.state().particles().next();
        first.into_iter().for_each(|(id, particle)| simulation.set(id, particle).unwrap());
        let gravity = simulation.state().space().gravity();
        simulation.set_gravity(gravity).unwrap();
        simulation.set_collision_rules(simulation.collision_rules()).unwrap();
        simulation.contact_rules().into_iter().for_each(|rules| simulation.set_contact_rules(rules).unwrap());
        let boundaries = Vec::from_iter(simulation.state().boundaries());
        for id in boundaries {
            simulation.set_boundary(id, simulation.boundary(id).unwrap()).unwrap();
        }
    }

    /// Makes one edit, which may be refused, and returns whether it was.
    fn edit(&mut self, units: Units, seed: u64) -> bool {
        let count = self.simulation.count() as i64;
        let outcome =
            Editor { simulation: &mut self.simulation, units, rng: ChaCha8Rng::seed_from_u64(seed) }.edit();
        self.added += self.simulation.count() as i64 - count;
        outcome.is_ok()
    }

    fn check(&self, drawn: &Drawn, start: &Start) {
        let simulation = &self.simulation;
        assert_apart(drawn, simulation);
        let averages = simulation.measurement(&self.averages).unwrap();
        let made = averages.energy_error().unwrap_or_default()
            * averages.greatest_kinetic_energy().unwrap_or_default();
        let entries = [averages.work(), averages.heat(), -averages.dissipated(), averages.carried(), made];
        assert_balance(drawn, [start.energy, energy(drawn, simulation)], &entries);
        assert!(
            (averages.duration() - simulation.time()).abs() <= 1e-12 * simulation.time(),
            "the averages have restarted"
        );
        let ledger = simulation.measurement(&self.ledger).unwrap();
        let given: i64 = simulation.state().boundaries().map(|id| ledger.particles(id)).sum();
        assert_eq!(
            start.count as i64 + given + self.added,
            simulation.count() as i64,
            "the counts do not add up"
        );
    }
}

struct Start {
    energy: f64,
    count: usize,
}

pub fn try_script<const D: usize>(drawn: &Drawn) -> Outcome {
    let search = ["all_pairs", "cells", "lists"][drawn.seed as usize % 3];
    let scheduler = ["heap", "tournament"][drawn.seed as usize / 3 % 2];
    let settings = [format!("search='{search}'"), format!("scheduler='{scheduler}'")];
    let Some((mut plain, mut twin)) =
        Scripted::<D>::new(drawn, &[]).zip(Scripted::<D>::new(drawn, &settings))
    else {
        return Outcome::Refused;
    };
    let count = plain.simulation.count();
    let start = Start { energy: energy(drawn, &plain.simulation), count };
    let mut rng = ChaCha8Rng::seed_from_u64(drawn.seed);
    for round in 0..ROUNDS {
        for _ in 0..rng.random_range(0..4) {
            let seed = rng.random();
            assert_eq!(
                plain.edit(drawn.units, seed),
                twin.edit(drawn.units, seed),
                "only one has taken an edit"
            );
            if rng.random_bool(0.1) {
                twin.replace_by_copy();
            }
        }
        twin.edit_nothing();
        let until = Until::duration(rng.random_range(0.0..0.6) * drawn.units.time);
        if let Err(error) = plain.simulation.advance(until) {
            assert!(!error.is_bad_input(), "it has ended half way: {error}");
            return Outcome::Stopped;
        }
        twin.simulation.advance(until).unwrap();
        plain.check(drawn, &start);
        assert_same(&plain.particles(), &twin.particles(), &format!("round {round}: particles"));
        if rng.random_bool(0.2) {
            twin.replace_by_copy();
        }
    }
    assert_same(&plain.results(), &twin.results(), "");
    Outcome::Finished
}

struct Editor<'a, const D: usize> {
    simulation: &'a mut Simulation<D>,
    units: Units,
    rng: ChaCha8Rng,
}

impl<const D: usize> Editor<'_, D> {
    fn edit(&mut self) -> Result<()> {
        match self.rng.random_range(0..20) {
            0..8 => self.change_particle(),
            8..11 => {
                let particle = Particle::at(self.point()).velocity(self.velocity());
                self.simulation.add(particle.radius(0.4 * self.units.length).mass(self.units.mass)).map(drop)
            }
            11..14 => {
                let id = self.particle();
                self.simulation.remove(id).map(drop)
            }
            14..18 => self.change_obstacle(),
            18 => self.simulation.update(|_, particle| particle.velocity = particle.velocity * 0.9),
            _ => self.change_scene(),
        }
    }

    fn point(&mut self) -> Vector<D> {
        let side = if D == 2 { 24.0 } else { 12.0 } * self.units.length;
        Vector::from_fn(|_| self.rng.random_range(0.0..side))
    }

    fn velocity(&mut self) -> Vector<D> {
        Vector::from_fn(|_| self.rng.random_range(-1.5..1.5) * self.units.speed())
    }

    fn particle(&mut self) -> ParticleId {
        let ids = self.simulation.state().particles().map(|(id, _)| id).choose(&mut self.rng);
        ids.unwrap_or(ParticleId(0))
    }

    fn change_particle(&mut self) -> Result<()> {
        let id = self.particle();
        let old = self.simulation.particle(id)?;
        let new = match self.rng.random_range(0..5) {
            0 => old.velocity(self.velocity()),
            1 => Particle::at(self.point()).velocity(old.velocity).radius(old.radius).mass(old.mass),
            2 => old.radius(self.rng.random_range(0.3..0.7) * self.units.length),
            3 => old.mass(self.rng.random_range(0.5..3.0) * self.units.mass),
            _ => return self.simulation.set_species(&[id], if self.rng.random() { "a" } else { "b" }),
        };
        self.simulation.set(id, new)
    }

    /// Adds, moves or removes a small obstacle.
    fn change_obstacle(&mut self) -> Result<()> {
        let radius = self.rng.random_range(0.3..1.0) * self.units.length;
        let centre = self.point();
        let new = match self.rng.random_range(0..3) {
            0 if D == 2 => Boundary::segment(centre, centre + self.velocity() * self.units.time),
            0 => Boundary::cylinder(centre, self.velocity(), radius, Some(radius), false),
            _ => Boundary::sphere(centre, radius),
        };
        let is_small =
            |shape: Shape<D>| matches!(shape, Shape::Sphere { inside: false, .. } | Shape::Cylinder { .. });
        let ids = self
            .simulation
            .state()
            .boundaries()
            .filter(|&id| is_small(self.simulation.boundary(id).unwrap().shape));
        match (ids.choose(&mut self.rng), self.rng.random_range(0..4)) {
            (Some(id), 0) => self.simulation.remove_boundary(id),
            (Some(id), 1) => self.simulation.set_boundary(id, new),
            _ => self.simulation.add_boundary(new).map(drop),
        }
    }

    fn change_scene(&mut self) -> Result<()> {
        let gravity = self.velocity() / self.units.time;
        let other = if self.simulation.dynamics() == Dynamics::Events {
            Dynamics::Contacts
        } else {
            Dynamics::Events
        };
        match self.rng.random_range(0..3) {
            0 => self.simulation.set_gravity(gravity),
            1 => self.simulation.set_collision_rules(self.simulation.collision_rules().restitution(0.8)),
            _ => self.simulation.set_dynamics(other),
        }
    }
}
