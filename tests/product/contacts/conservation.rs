//! What the force law conserves, what it dissipates, and what the steps get wrong.

use carom::{Averages, Boundary, CollisionRules, ContactRules, Particle, Simulation, Sizes, Species, Vector};

use super::{G, beads};
use crate::support::{assert_at, assert_near, gas, number, particles, summary, warns};

fn angular_momentum(balls: &[Particle<3>]) -> Vector<3> {
    let of_ball = |ball: &Particle<3>| {
        (ball.position.cross(ball.velocity) + *ball.spin * (0.4 * ball.radius.powi(2))) * ball.mass
    };
    balls.iter().map(of_ball).sum()
}

#[test]
fn a_cloud_that_collapses_keeps_its_momentum_and_its_angular_momentum() {
    let sizes = Sizes::Uniform { min: 3e-4, max: 9e-4 };
    let placed =
        Simulation::<3>::builder().size([0.008; 3]).species(Species::new(100).sizes(sizes).mass(1e-6));
    let mut cloud = particles(&placed.build().unwrap());
    for (ball, turn) in cloud.iter_mut().zip(0..) {
        let from_centre = ball.position - [0.004; 3].into();
        ball.velocity = from_centre * -100.0 + Vector::from([10.0, 20.0, 30.0]).cross(from_centre);
        ball.spin = [300.0 * f64::from(turn).sin(), 200.0, 0.0].into();
    }
    let rules = ContactRules::hertz(1e8, 0.3).rolling_friction(0.2).twisting_friction(0.2);
    let mut run = beads().gravity([0.0; 3]).contacts(rules).particles(cloud.clone()).build().unwrap();
    let before = run.totals();
    run.advance_by(0.02).unwrap();
    assert!(run.totals().energy < 0.3 * before.energy);
    // Each of 100 impulses of 3e-7 kg m/s is rounded to 6e-8, at a lever of 4 mm.
    assert_at(run.totals().momentum, *before.momentum, 1e-12);
    assert_at(angular_momentum(&particles(&run)), *angular_momentum(&cloud), 4e-15);
}

#[test]
fn an_elastic_gas_dissipates_nothing_and_its_error_falls_with_the_step() {
    let error_with = |step: f64| {
        let mut rules = ContactRules::hertz(1e5, 0.3);
        rules.step = Some(step);
        let mut gas = gas::<3>(108, 0.3).contacts(rules).build().unwrap();
        let averages = gas.measure(Averages::default()).unwrap();
        let before = gas.totals().energy;
        gas.advance_by(3.0).unwrap();
        let averages = gas.measurement(&averages).unwrap();
        assert_eq!(averages.dissipated(), 0.0);
        let error = averages.energy_error().unwrap() * averages.greatest_kinetic_energy().unwrap();
        assert_near(error, gas.totals().energy - before, 1e-11 * before);
        (error / before).abs()
    };
    let coarse = error_with(2e-3);
    let fine = error_with(1e-4);
    assert!(coarse > 1e-6 && fine < 0.05 * coarse, "{coarse} {fine}");
}

/// The work of the dashpot is summed step by step, so nothing forces it to be what the restitution says.
#[test]
fn an_impact_dissipates_what_its_restitution_says() {
    for rules in [ContactRules::hertz(1e8, 0.3), ContactRules::linear(1e4)] {
        let ball =
            |x: f64| Particle::at([x, 0.0, 0.0]).velocity([-40.0 * x, 0.0, 0.0]).radius(2e-3).mass(1e-4);
        let builder = Simulation::builder().collision_rules(CollisionRules::default().restitution(0.6));
        let mut pair = builder.contacts(rules).particles([ball(-2.5e-3), ball(2.5e-3)]).build().unwrap();
        let averages = pair.measure(Averages::default()).unwrap();
        pair.advance_by(0.01).unwrap();
        assert_near(pair.measurement(&averages).unwrap().dissipated() / (1e-6 * (1.0 - 0.36)), 1.0, 0.01);
    }
}

/// A ball of 2 mm that rests on a rough table.
fn on_table(rules: ContactRules, table: Boundary<3>, ball: Particle<3>) -> Simulation<3> {
    let table = table.restitution(0.3).friction(0.5);
    beads().contacts(rules).boundary(table).particle(ball.radius(2e-3).mass(8.4e-5)).build().unwrap()
}

fn table() -> Boundary<3> {
    Boundary::wall([0.0; 3], [0.0, 1.0, 0.0])
}

#[test]
fn a_ball_that_slides_until_it_rolls_dissipates_two_sevenths() {
    let ball = Particle::at([0.0, 2e-3, 0.0]).velocity([1.0, 0.0, 0.0]);
    let mut run = on_table(ContactRules::hertz(1e8, 0.3), table(), ball);
    let averages = run.measure(Averages::default()).unwrap();
    run.advance_by(0.1).unwrap();
    assert_near(run.measurement(&averages).unwrap().dissipated() / 4.2e-5, 2.0 / 7.0, 5e-4);
}

#[test]
fn twisting_friction_slows_a_top_evenly_and_then_holds_it() {
    let top = Particle::at([0.0, 2e-3, 0.0]).spin([0.0, 50.0, 0.0]);
    let mut run = on_table(ContactRules::hertz(1e8, 0.3).twisting_friction(0.01), table(), top);
    let averages = run.measure(Averages::default()).unwrap();
    let energy = run.totals().energy;
    run.advance_by(0.2).unwrap();
    assert_near(particles(&run)[0].spin[1], 50.0 - 0.2 * 2.5 * 0.01 * G / 2e-3, 0.02);
    run.advance_by(0.4).unwrap();
    assert_near(particles(&run)[0].spin[1], 0.0, 1e-9);
    assert_near(run.measurement(&averages).unwrap().dissipated() / (energy - run.totals().energy), 1.0, 1e-3);
}

#[test]
fn a_ball_that_is_held_on_a_turntable_does_not_creep() {
    let rate = std::f64::consts::TAU;
    let ball = Particle::at([0.02, 2e-3, 0.0]).velocity([0.0, 0.0, -0.02 * rate]).spin([0.0, rate, 0.0]);
    let turntable = table().angular_velocity([0.0, rate, 0.0]);
    let mut run = on_table(ContactRules::hertz(1e7, 0.3).rolling_friction(0.3), turntable, ball);
    run.advance_by(1.0).unwrap();
    let settled = particles(&run)[0].position;
    run.advance_by(5.0).unwrap();
    assert_at(particles(&run)[0].position, *settled, 1e-7);
}

#[test]
fn a_step_that_makes_much_energy_is_warned_of() {
    let scenario = "dimensions = 3
        box = { packing_fraction = 0.3, periodic = true }
        contacts = { model = 'linear', stiffness = 1e5 }
        species = [{ count = 108 }]
        stage = [{ time = 100 }]";
    let chosen = summary(scenario, &[]);
    assert!(number(&chosen, "stages.0.energy_error").abs() < 0.02 && !warns(&chosen, "energy_error"));
    let long = summary(scenario, &["contacts.step=1.3e-3"]);
    assert!(number(&long, "stages.0.energy_error").abs() > 0.02 && warns(&long, "energy_error"));
}
