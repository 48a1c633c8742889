//! Edits change what they name and nothing else, and the ledgers book them.

use carom::boundary::{BoundarySystem, Encounter, Flight, Hit};
use carom::interaction::SquareWell;
use carom::measure::{Entropy, EventLog};
use carom::scenario::Kinds;
use carom::{
    Averages, Boundary, Builder, CollisionRules, ContactRules, Face, Particle, ParticleChange, ParticleId,
    Simulation, Species, State, Until, Vector,
};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::agreement::{schedulers_and_widths_agree, searches_agree};
use crate::contacts::{G, beads};
use crate::support::{assert_at, assert_near, gas, number, particles, summary};

/// Moves, removes and adds particles and pegs between a few events each.
fn churn<const D: usize>(simulation: &mut Simulation<D>) {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let [low, high] = simulation.state().corners().unwrap();
    let mut pegs = Vec::new();
    for round in 0..400 {
        let point = Vector::from_fn(|k| rng.random_range(low[k]..high[k]));
        let (id, old) = simulation.state().particles().nth(rng.random_range(0..simulation.count())).unwrap();
        let new = Particle::at(point).velocity(old.velocity).radius(rng.random_range(0.1..0.5));
        // Those that find no room are refused alike by all searches.
        _ = match round % 6 {
            0 => simulation.remove(id).map(drop),
            1 | 2 => simulation.add(new).map(drop),
            3 => simulation.set(id, new),
            4 => simulation.set(id, old.velocity(-old.velocity)),
            _ if pegs.len() > 5 => simulation.remove_boundary(pegs.remove(0)),
            _ => simulation.add_boundary(Boundary::sphere(point, 0.3)).map(|peg| pegs.push(peg)),
        };
        simulation.advance(Until::events(10).or(Until::duration(0.02))).unwrap();
    }
}

#[test]
fn local_edits_leave_the_same_bits_as_with_all_pairs() {
    let walled = || gas::<2>(400, 0.3).periodic([true, false]).gravity([0.0, -0.3]);
    let heated = || gas::<3>(500, 0.2).boundary(Boundary::thermostat(1.0, 0.5));
    searches_agree(walled, churn);
    searches_agree(heated, churn);
    searches_agree(|| gas::<2>(600, 0.3).shear_rate(0.2), churn);
    searches_agree(|| gas::<2>(400, 0.3).interaction(SquareWell::new(1.5, 1.0)), churn);
    schedulers_and_widths_agree(walled, churn);
}

/// A boundary system that counts how often it has to look at the whole scene.
struct EpochCounter(usize);

impl<const D: usize> BoundarySystem<D> for EpochCounter {
    fn prepare(&mut self, _: &State<'_, D>) {
        self.0 += 1;
    }

    fn follow_edit(&mut self, _: carom::boundary::Edit, _: &State<'_, D>) -> Option<Vec<ParticleId>> {
        Some(Vec::new())
    }

    fn predict(&mut self, _: &Flight<'_, D>) -> Option<Encounter> {
        None
    }

    fn resolve(&mut self, _: &mut Hit<'_, D>) {}
}

#[test]
fn single_edits_end_no_epoch_and_the_averages_follow_them_exactly() {
    let builder = gas::<2>(4000, 0.2).periodic([true, false]).gravity([0.0, -0.01]);
    let mut gas = builder.boundary(Boundary::sphere([9.0, 9.0], 1.0)).build().unwrap();
    let counter = gas.add_boundary_system("counter", EpochCounter(0)).unwrap();
    gas.advance_by(0.1).unwrap();
    let epochs = gas.boundary_system::<EpochCounter>(counter).unwrap().0;
    let first = gas.totals().energy;
    let averages = gas.measure(Averages::default()).unwrap();
    let changes = gas.subscribe::<ParticleChange<2>>();
    churn(&mut gas);
    assert_eq!(gas.boundary_system::<EpochCounter>(counter).unwrap().0, epochs);
    let work = gas.measurement(&averages).unwrap().edit_work();
    assert_near(work, gas.totals().energy - first, 1e-12 * first);
    assert_near(changes.take().iter().map(|change| change.energy).sum(), work, 1e-12 * first);
}

#[test]
fn means_through_edits_are_those_of_the_stretches_between_them() {
    let mut gas = gas::<3>(200, 0.2).build().unwrap();
    let averages = gas.measure(Averages::default()).unwrap();
    let mut sums = Vector::<2>::ZERO;
    for n in 0..100 {
        let fast = gas.particle(ParticleId(n)).unwrap().velocity([2.0, 0.0, 0.0]).mass(2.0);
        match n % 10 {
            0 => gas.update(|_, particle| particle.velocity = particle.velocity * 1.1).unwrap(),
            1..4 => _ = gas.remove(ParticleId(n)).unwrap(),
            _ => gas.set(ParticleId(n), fast).unwrap(),
        }
        // Elastic collisions in a periodic box keep both.
        let totals = gas.totals();
        sums += [totals.energy, totals.temperature.unwrap()].into();
        gas.advance_by(0.25).unwrap();
    }
    let averages = gas.measurement(&averages).unwrap();
    assert_eq!(averages.duration(), 25.0);
    assert_at(
        [averages.mean_energy(), averages.mean_temperature()].map(Option::unwrap).into(),
        *(sums / 100.0),
        1e-10,
    );
}

#[test]
fn the_entropy_counts_an_edit_of_the_temperature_as_heat() {
    let mut gas = gas::<2>(100, 0.1).build().unwrap();
    let entropy = gas.measure(Entropy::default()).unwrap();
    gas.advance_by(1.0).unwrap();
    gas.update(|_, particle| particle.velocity = particle.velocity * 2.0).unwrap();
    gas.advance_by(1.0).unwrap();
    let old = gas.particle(ParticleId(0)).unwrap();
    gas.set(ParticleId(0), old.velocity([3.0, 0.0])).unwrap();
    gas.advance_by(1.0).unwrap();
    let change = gas.measurement(&entropy).unwrap().total().unwrap();
    let warming = gas.totals().temperature.unwrap().ln();
    assert_eq!([change.start, change.end], [0.0, 3.0]);
    assert_near(change.ideal, 100.0 * warming, 1e-9);
    assert_near(change.reduced_heat, 99.0 * warming, 1e-9);
}

#[test]
fn a_replay_has_the_edits_of_single_particles() {
    let mut gas = gas::<2>(100, 0.2).build().unwrap();
    let log = gas.measure(EventLog::default()).unwrap();
    churn(&mut gas);
    let mut replay = gas.measurement(&log).unwrap().replay();
    replay.advance_to(gas.time()).unwrap();
    assert_eq!(replay.particles().count(), gas.count());
    for (id, replayed) in replay.particles() {
        assert_at(replayed.position, *gas.particle(id).unwrap().position, 1e-9);
    }
}

/// Advances in some number of pieces. Before each, it changes the speed of a wall that is far away.
fn advance_with_edits<const D: usize>(builder: Builder<D>, duration: f64, pieces: u32) -> Simulation<D> {
    let far = Boundary::wall(Vector::unit(1) * 10.0, -Vector::unit(1));
    let mut simulation = builder.build().unwrap();
    let id = simulation.add_boundary(far).unwrap();
    for piece in 0..pieces {
        let wall = simulation.boundary(id).unwrap().velocity(Vector::unit(1) * f64::from(piece % 2) * 1e-3);
        simulation.set_boundary(id, wall).unwrap();
        simulation.advance_by(duration / f64::from(pieces)).unwrap();
    }
    simulation
}

#[test]
fn an_impact_keeps_its_restitution_however_often_edits_come() {
    for rules in [ContactRules::hertz(1e7, 0.3), ContactRules::linear(2e3)] {
        for restitution in [0.9, 0.5] {
            // The last are more often than the steps.
            for pieces in [1, 20, 77, 400] {
                let bead = |x: f64| Particle::at([x, 0.0, 0.0]).radius(0.002).mass(8.378e-5);
                let pair = Simulation::builder()
                    .contacts(rules)
                    .collision_rules(CollisionRules::default().restitution(restitution))
                    .particles([bead(0.0).velocity([0.5, 0.0, 0.0]), bead(0.0041)]);
                let after = particles(&advance_with_edits(pair, 0.002, pieces));
                // Without edits it is off by up to 0.0112, depending on when in a step the impact begins.
                assert_near((after[1].velocity[0] - after[0].velocity[0]) / 0.5, restitution, 0.0112);
            }
        }
    }
}

#[test]
fn springs_go_on_stretching_through_edits_that_come_more_often_than_steps() {
    let floor = Boundary::wall([0.0; 3], [0.0, 1.0, 0.0]).restitution(0.4).friction(0.5);
    let ball = Particle::at([0.0, 0.005, 0.0]).radius(0.005).mass(1e-3);
    let slope = beads().gravity([0.2 * G, -G, 0.0]).boundary(floor).particle(ball);
    let rolled = advance_with_edits(slope, 0.1, 5000);
    assert!(rolled.step().unwrap() > 0.1 / 5000.0);
    let ball = particles(&rolled)[0];
    assert_near(ball.velocity[0] / (0.1 * 0.2 * G), 5.0 / 7.0, 1e-3);
    // A dashpot alone would let it slip. It rolls on the middle of the overlap.
    let lever = 0.5 * (0.005 + ball.position[1]);
    assert_near(-ball.spin[2] * lever / ball.velocity[0], 1.0, 1e-4);
}

const SHELF: &str = "dimensions = 2
gravity = [0, -10]
box = { size = [10, 10] }
contacts = { model = 'linear', stiffness = 1e3 }
particle = [{ position = [5, 5.5] }]
boundary = [{ name = 'shelf', kind = 'segment', from = [0, 5], to = [10, 5], restitution = 0.1 }]
stage = [{ time = 3 }, { time = 0.1 }]";

#[test]
fn a_stage_books_the_energy_of_its_changes() {
    // The ball rests 0.01 deep, where the contact holds 0.05.
    let changes = [
        ("set.shelf.active=false", -0.05),
        ("set.contacts.stiffness=4e3", 0.15),
        ("gravity=[0, -12]", 2.0 * 5.49),
    ];
    for (change, work) in changes {
        let report = summary(SHELF, &[&format!("stage.1.{change}")]);
        let stage = |key: &str| number(&report, &format!("stages.1.{key}"));
        assert_near(stage("edit_work"), work, 1e-6);
        let made = stage("energy_error") * stage("greatest_kinetic_energy");
        assert_near(
            stage("energy") - number(&report, "stages.0.energy"),
            stage("work") - stage("dissipated") + made,
            1e-9,
        );
        // With ω dt = 0.12, the leapfrog's energy is right to (ω dt)² / 4.
        assert!(made.abs() < 0.0036 * work.abs(), "{made}");
    }
}

#[test]
fn a_script_s_ledger_books_a_new_modulus_and_a_shelf_that_is_removed() {
    let mut scene = carom::scenario::Scenario::parse(SHELF).unwrap().build::<2>().unwrap();
    let averages = scene.measure(Averages::default()).unwrap();
    scene.advance_by(3.0).unwrap();
    scene.set_contact_rules(ContactRules::linear(2e3)).unwrap();
    scene.advance_by(3.0).unwrap();
    assert_near(scene.measurement(&averages).unwrap().edit_work(), 0.05, 1e-6);
    let shelf = scene.state().find_boundary("shelf").unwrap();
    scene.remove_boundary(shelf).unwrap();
    scene.advance_by(0.1).unwrap();
    assert_near(scene.measurement(&averages).unwrap().edit_work(), 0.05 - 0.025, 1e-6);
}

#[test]
fn a_box_that_was_emptied_and_refilled_is_copied_with_its_thermostat() {
    let builder = Simulation::<2>::builder().size([20.0; 2]).species(Species::new(50));
    let mut gas = builder.boundary(Boundary::face(Face::YLow).temperature(1.0)).build().unwrap();
    (0..50).for_each(|id| _ = gas.remove(ParticleId(id)).unwrap());
    gas.add_boundary(Boundary::thermostat(1.0, 1.0)).unwrap();
    gas.add(Particle::at([5.0, 5.0]).velocity([0.3, 0.4])).unwrap();
    let mut twin = Simulation::<2>::load(&gas.save().unwrap(), Kinds::default()).unwrap();
    gas.advance_by(10.0).unwrap();
    twin.advance_by(10.0).unwrap();
    assert_eq!(particles(&gas), particles(&twin));
}

#[test]
fn a_peg_that_is_moved_onto_a_wall_leaves_its_old_place_free() {
    let ball = Particle::at([1.0, 5.0]).velocity([1.0, 0.0]);
    let mut scene = Simulation::<2>::builder().size([10.0; 2]).particle(ball).build().unwrap();
    let peg = scene.add_boundary(Boundary::sphere([5.0, 5.0], 1.0)).unwrap();
    scene.advance_by(1.0).unwrap();
    scene.set_boundary(peg, Boundary::sphere([5.0, 1.0], 1.0)).unwrap();
    scene.advance_by(6.0).unwrap();
    assert_at(particles(&scene)[0].position, [8.0, 5.0], 1e-12);
}
