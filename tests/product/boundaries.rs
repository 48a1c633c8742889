//! Pistons, thermal surfaces and boundaries of one's own: closed forms, agreement, and changes between advances.

use carom::boundary::{BoundarySystem, Encounter, Exchange, Flight, Hit, Sheet};
use carom::measure::Ledger;
use carom::scenario::{Kinds, Scenario};
use carom::{
    Boundary, BoundaryHit, BoundaryId, Builder, Error, Face, Particle, ParticleId, Simulation, Species,
    Until, Vector, max_overlap,
};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::agreement::{cuts_agree, schedulers_and_widths_agree, searches_agree};
use crate::refusals::messages;
use crate::scenes::Scene;
use crate::support::{assert_at, assert_mean, assert_near, assert_same, cases, gas, record};

const FIRST: ParticleId = ParticleId(0);

fn one_ball(side: f64, ball: Particle<2>, boundary: Boundary<2>) -> Simulation<2> {
    Simulation::builder().size([side; 2]).particle(ball).boundary(boundary).build().unwrap()
}

#[test]
fn a_driven_piston_adds_twice_its_speed_and_books_the_work() {
    let mut tube = one_ball(3.0, Particle::at([1.5; 2]), Boundary::face(Face::XHigh).velocity([-1.0, 5.0]));
    let ledger = tube.measure(Ledger::default()).unwrap();
    tube.advance_to(1.7).unwrap();
    assert_at(tube.particle(FIRST).unwrap().velocity, [-4.0, 0.0], 1e-14);
    let account = tube.measurement(&ledger).unwrap().total(Face::XHigh.id());
    assert_eq!((account.hits, account.heat), (2, 0.0));
    assert_near(account.work, 8.0, 1e-13);
    assert_near(tube.state().volume().unwrap(), 3.9, 1e-14);
}

#[test]
fn a_piston_can_leave_the_first_box() {
    let builder = gas::<2>(200, 0.3)
        .periodic([false, true])
        .boundary(Boundary::face(Face::XHigh).velocity([0.05, 0.0]));
    let mut gas = builder.build().unwrap();
    let side = gas.state().corners().unwrap()[1][0];
    gas.advance_by(2000.0).unwrap();
    assert!(gas.state().particles().filter(|(_, particle)| particle.position[0] > side).count() > 120);
    assert!(max_overlap(&gas.state()) < 1e-11);
}

#[test]
fn a_free_piston_recoils_and_a_force_brings_it_back() {
    // The ball stops it dead at t = 1. The force then takes it 2 further by t = 3.
    let piston = Boundary::face(Face::XHigh).velocity([-1.0, 0.0]).mass(3.0);
    let mut tube = one_ball(20.0, Particle::at([17.5, 5.0]).velocity([1.0, 0.0]), piston);
    tube.advance_to(1.0).unwrap();
    let id = Face::XHigh.id();
    assert_at(tube.boundary(id).unwrap().velocity, [0.0; 2], 1e-14);
    tube.set_boundary(id, tube.boundary(id).unwrap().force(3.0)).unwrap();
    tube.advance_to(3.0).unwrap();
    assert_at(tube.boundary(id).unwrap().point().unwrap(), [17.0, 0.0], 1e-13);
    assert_at(tube.particle(FIRST).unwrap().position, [14.5, 5.0], 1e-13);
}

#[test]
fn a_free_piston_under_a_force_keeps_the_enthalpy() {
    let builder = gas::<3>(300, 0.1)
        .periodic([false, true, true])
        .boundary(Boundary::face(Face::XHigh).mass(20.0).force(60.0));
    let mut gas = builder.build().unwrap();
    let enthalpy = |gas: &Simulation<3>| {
        let piston = gas.boundary(Face::XHigh.id()).unwrap();
        gas.totals().energy + 10.0 * piston.velocity.length_squared() + 60.0 * piston.point().unwrap()[0]
    };
    let first = enthalpy(&gas);
    gas.advance(Until::events(200_000)).unwrap();
    assert_near(enthalpy(&gas) / first, 1.0, 1e-11);
    assert!(max_overlap(&gas.state()) < 1e-11);
}

#[test]
fn a_piston_that_runs_out_of_room_jams_and_the_state_stays_readable() {
    let piston = || Boundary::face(Face::XHigh).velocity([-1.0, 0.0]);
    for (ball, piston, time) in [
        (Particle::at([1.5; 2]), piston(), 2.0),
        (Particle::at([1.5; 2]), piston().temperature(1.0), 2.0),
        (Particle::at([1.5; 2]).radius(0.0), piston(), 3.0),
    ] {
        let mut tube = one_ball(3.0, ball, piston);
        let Err(Error::Jammed { time: found, .. }) = tube.advance_to(3.5) else { panic!("no jam") };
        assert_near(found, time, 1e-4);
        assert!(tube.time() == found && tube.totals().energy.is_finite());
    }
    // To stop just short of it is no jam.
    one_ball(3.0, Particle::at([1.5; 2]), piston()).advance_to(2.0 - 2e-7).unwrap();
}

#[test]
fn a_gas_jams_near_close_packing_and_goes_on_when_the_piston_turns_back() {
    let builder =
        gas::<2>(60, 0.4).periodic([false; 2]).boundary(Boundary::face(Face::XHigh).velocity([-0.2, 0.0]));
    let mut gas = builder.build().unwrap();
    assert!(matches!(gas.advance_by(100.0), Err(Error::Jammed { .. })));
    assert!(
        (0.72..0.907).contains(&gas.totals().packing_fraction.unwrap()) && max_overlap(&gas.state()) < 1e-9
    );
    gas.add_boundary(Boundary::face(Face::XHigh).velocity([10.0, 0.0])).unwrap();
    gas.advance_by(0.1).unwrap();
}

#[test]
fn thermal_surfaces_send_particles_off_with_the_right_moments_in_their_own_frame() {
    let temperature = 3.0;
    let mass = 2.0f64;
    let velocity = Vector::from([0.0, 0.4, -0.7]);
    let tilted = Vector::from([2.0, 1.0, 2.0]) / 3.0;
    for (surface, normal) in [
        (Boundary::face(Face::XLow), Vector::unit(0)),
        (Boundary::thermo_plane([5.0; 3], tilted, 1.0).accommodation(0.5), tilted),
    ] {
        let builder = Simulation::builder().size([10.0; 3]).periodic([false, true, true]);
        let mut gas = builder.species(Species::new(50).radius(0.0).mass(mass)).build().unwrap();
        let id = gas.add_boundary(surface.temperature(temperature).velocity(velocity)).unwrap();
        let inbox = gas.subscribe::<BoundaryHit<3>>();
        gas.advance(Until::events(200_000)).unwrap();
        let hits: Vec<_> = inbox.take().into_iter().filter(|hit| hit.boundary == id).collect();
        let scaled: Vec<_> =
            hits.iter().map(|hit| (hit.velocity - velocity) * (mass / temperature).sqrt()).collect();
        let moment = |of: &dyn Fn(Vector<3>) -> f64, expected| {
            assert_mean(&Vec::from_iter(scaled.iter().map(|&velocity| of(velocity))), expected, 0.0)
        };
        let tangent = (Vector::unit(1) - normal * normal[1]).normalized();
        moment(&|velocity| velocity.dot(normal).abs(), std::f64::consts::FRAC_PI_2.sqrt());
        moment(&|velocity| velocity.dot(normal).powi(2), 2.0);
        moment(&|velocity| velocity.dot(tangent), 0.0);
        moment(&|velocity| velocity.dot(tangent).powi(2), 1.0);
        moment(&|velocity| velocity.dot(tangent).powi(4), 3.0);
        // A wall turns a particle back, and a plane keeps its direction.
        let keeps = |hit: &BoundaryHit<3>| {
            (hit.velocity - velocity).dot(normal) * (hit.velocity - hit.impulse / mass - velocity).dot(normal)
                > 0.0
        };
        assert!(hits.iter().all(|hit| keeps(hit) == (normal == tilted)));
    }
}

#[test]
fn accommodation_is_the_share_of_thermal_hits_and_a_patch_is_hit_in_proportion_to_its_area() {
    let builder = gas::<3>(300, 0.05)
        .periodic([false, true, true])
        .boundary(Boundary::face(Face::XLow).temperature(1.0).accommodation(0.3));
    let mut gas = builder.build().unwrap();
    let side = gas.state().corners().unwrap()[1][0];
    let plane = gas
        .add_boundary(Boundary::thermo_plane([0.4 * side, 0.0, 0.0], [1.0, 0.0, 0.0], 1.0).accommodation(0.1))
        .unwrap();
    // It lies across a periodic corner.
    let patch = Boundary::thermo_patch([0.6 * side, 0.0, 0.0], [1.0, 0.0, 0.0], side * side / 4.0, 1.0);
    let patch = gas.add_boundary(patch.accommodation(0.1)).unwrap();
    let ledger = gas.measure(Ledger::default()).unwrap();
    gas.advance_by(4000.0).unwrap();
    let [wall, plane, patch] =
        [Face::XLow.id(), plane, patch].map(|id| gas.measurement(&ledger).unwrap().total(id));
    assert_near(wall.thermal_hits as f64 / wall.hits as f64, 0.3, 4.0 * (0.21 / wall.hits as f64).sqrt());
    assert_near(4.0 * patch.hits as f64 / plane.hits as f64, 1.0, 4.0 * (1.25 / patch.hits as f64).sqrt());
}

/// A random scene with thermal, sliding, driven and free walls, planes, patches and a thermostat.
pub fn laboratory<const D: usize>(scene: &Scene<D>, seed: u64) -> Builder<D> {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let vector = |rng: &mut ChaCha8Rng| Vector::<D>::from_fn(|_| rng.random_range(-1.0..1.0));
    let mut builder = scene.builder();
    for face in Face::ALL[..2 * D].iter().filter(|face| scene.size.is_some() && !scene.periodic[face.axis()])
    {
        let wall = Boundary::face(*face);
        let slide = vector(rng);
        let wall = wall.velocity(
            slide - face.normal() * (slide.dot(face.normal()) + if rng.random() { 0.02 } else { 0.0 }),
        );
        let wall =
            if rng.random() { wall.temperature(0.5).accommodation(0.7).tune(rng.random()) } else { wall };
        builder = builder.boundary(if rng.random_bool(0.3) { wall.mass(5.0).force(0.2) } else { wall });
    }
    let plane = Boundary::thermo_plane(scene.origin + vector(rng), vector(rng), 0.3)
        .velocity(vector(rng) * 0.1)
        .accommodation(0.5);
    let patch = Boundary::thermo_patch(scene.origin, vector(rng), 0.7, 0.2).accommodation(1.0);
    builder.boundary(plane).boundary(patch).boundary(Boundary::thermostat(0.4, 0.02))
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn boundaries_give_the_same_bits_with_every_search_scheduler_and_cut(seed: u64) {
        fn check<const D: usize>(seed: u64) {
            let scene = Scene::<D>::random(seed, 80);
            let run = |gas: &mut Simulation<D>| _ = gas.advance(Until::duration(100.0).or(Until::events(1000))).unwrap();
            searches_agree(|| laboratory(&scene, seed), run);
            schedulers_and_widths_agree(|| laboratory(&scene, seed), run);
            cuts_agree(|| laboratory(&scene, seed), seed, 1000);
        }
        check::<2>(seed);
        check::<3>(seed);
    }
}

#[test]
fn a_refused_change_of_a_boundary_changes_nothing() {
    let run = |meddles: bool| {
        record(gas::<2>(50, 0.2).periodic([false, true]).boundary(Boundary::thermostat(1.0, 0.1)), |gas| {
            gas.advance_by(1.0).unwrap();
            let bad = [
                Boundary::wall([7.0, 0.0], [1.0, 0.0]),
                Boundary::wall([0.0; 2], [1.0, 1.0]),
                Boundary::face(Face::YLow),
                Boundary::face(Face::XLow).temperature(-1.0),
                Boundary::face(Face::XLow).name("x+"),
                Boundary::thermo_plane([0.0; 2], [0.0; 2], 1.0),
            ];
            for boundary in bad.into_iter().filter(|_| meddles) {
                assert!(
                    gas.add_boundary(boundary.clone()).is_err()
                        && gas.set_boundary(BoundaryId(0), boundary).is_err()
                );
                assert!(
                    gas.remove_boundary(BoundaryId(0)).is_err()
                        && gas.remove_boundary(BoundaryId(9)).is_err()
                );
                assert!(gas.find_contact_temperature(BoundaryId(4), 0.1, 5).is_err());
            }
            gas.advance_by(20.0).unwrap();
        })
    };
    assert_same(&run(true), &run(false), "refused changes");
}

#[test]
fn a_boundary_that_was_removed_is_met_no_more() {
    let mut table =
        Simulation::builder().particle(Particle::at([0.0; 2]).velocity([1.0, 0.0])).build().unwrap();
    let wall = table.add_boundary(Boundary::wall([5.0, 0.0], [-1.0, 1.0]).name("ramp")).unwrap();
    table.advance_by(1.0).unwrap();
    table.remove_boundary(wall).unwrap();
    table.advance_by(9.0).unwrap();
    assert_at(table.particle(FIRST).unwrap().position, [10.0, 0.0], 0.0);
    assert_eq!(
        (table.boundary(wall), table.state().find_boundary("ramp")),
        (Err(Error::NoSuchBoundary(wall)), None)
    );
}

/// Multiplies the velocity of whatever crosses `x`.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Booster {
    x: f64,
    factor: f64,
}

impl BoundarySystem<2> for Booster {
    fn predict(&mut self, flight: &Flight<'_, 2>) -> Option<Encounter> {
        Sheet::new([self.x, 0.0], [1.0, 0.0]).crossing(flight)
    }

    fn resolve(&mut self, hit: &mut Hit<'_, 2>) {
        hit.deflect(hit.particle().velocity * self.factor, Vector::ZERO, Exchange::Thermal);
    }
}

#[test]
fn a_stage_can_change_a_boundary_of_ones_own() {
    let text = "dimensions = 2
        particle = [{ position = [0, 0], velocity = [1, 0] }]
        boundary = [{ name = 'b', kind = 'booster', x = 1, factor = 2 }]
        stage = [{ time = 2 }, { time = 2, set.b.x = 5 }]";
    let scenario =
        Scenario::parse(text).unwrap().with_kinds(Kinds::default().boundary::<2, Booster>("booster"));
    let summary = scenario.clone().with_particles().run().unwrap();
    assert_eq!((&summary.particles.unwrap()[0].position[..], summary.stages[1].heat), (&[9.0, 0.0][..], 6.0));
    let error = |assignment: &str| scenario.clone().with(assignment).unwrap().run().unwrap_err();
    assert!(error("stage.1.set.b.factr=1").to_string().contains("did you mean `factor`"));
    assert!(!error("boundary.0.factor=nan").is_bad_input());
}

#[test]
fn wrong_boundaries_and_measurements() {
    let good = "dimensions = 2
box = { size = [10, 10], periodic = [false, true] }
species = [{ count = 5 }]

[[boundary]]
name = \"piston\"
kind = \"wall\"
face = \"x+\"

[[measure]]
kind = \"velocities\"
every = 0.5

[[stage]]
time = 1
set.piston.velocity = [-0.1, 0]
";
    let face = "face = \"x+\"";
    let added = [
        "temprature = 1",
        "temperature = 0",
        "accommodation = 0.5",
        "force = 1",
        "mass = 1\nforce = [1, 1]",
        "area = 2",
        "tune = true",
    ];
    let added = added.map(|line| format!("{face}\n{line}"));
    let mut changes = Vec::from_iter(added.iter().map(|line| (face, &**line)));
    changes.extend([
        (face, ""),
        (face, "face = \"y+\""),
        (face, "point = [5, 5]\nnormal = [0, 0]"),
        (face, "point = [5, 5]"),
        ("\"wall\"", "\"wal\""),
        ("set.piston", "set.pisten"),
        ("piston.velocity", "piston.speed"),
        ("[-0.1, 0]", "[-0.1]"),
        ("velocity = [-0.1, 0]", "temperature = -1"),
        ("\"velocities\"", "\"velocity\""),
        ("every = 0.5", "every = 0"),
        ("every = 0.5", "every = 1e-20"),
        ("every = 0.5", "every = 1\nbins = 3"),
        ("every = 0.5", "every = 1\nregion.min = [0, 0]"),
    ]);
    insta::assert_snapshot!(messages(good, &changes));
}
