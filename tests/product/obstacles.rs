//! Gravity, shapes, oscillating walls and shear: closed forms, agreement with all pairs, and replay.

use std::f64::consts::PI;

use carom::measure::{EventLog, PressureTensor, Profile};
use carom::{
    Averages, Boundary, Builder, CollisionRules, Face, Particle, ParticleId, Simulation, Until, Vector,
    max_overlap,
};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::agreement::{cuts_agree, schedulers_and_widths_agree, searches_agree};
use crate::experiments::slope;
use crate::scenes::Scene;
use crate::support::{assert_at, assert_mean, assert_near, cases, example, gas, particles};

const FIRST: ParticleId = ParticleId(0);

/// A random scene of rough grains, under gravity in any direction, with shear or with shapes of every kind.
pub fn granular<const D: usize>(seed: u64, is_elastic: bool) -> Builder<D> {
    let scene = Scene::<D>::random(seed, 70);
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let vector = |rng: &mut ChaCha8Rng| Vector::<D>::from_fn(|_| rng.random_range(-1.0..1.0));
    let bounce = |rng: &mut ChaCha8Rng| match is_elastic {
        true => (1.0, if rng.random() { 1.0 } else { -1.0 }),
        false => (rng.random_range(0.5..1.0), rng.random_range(-1.0..1.0)),
    };
    let (normal, tangential) = bounce(rng);
    let rules = CollisionRules::default().restitution(normal).tangential_restitution(tangential);
    let gravity = vector(rng) * f64::from(rng.random_bool(0.7));
    let is_sheared = !is_elastic && scene.periodic[0] && scene.periodic[1] && rng.random();
    let base = || scene.builder().gravity(gravity).collision_rules(rules);
    if is_sheared {
        return base().shear_rate(rng.random_range(-0.5..0.5));
    }
    let size = scene.size.unwrap_or([8.0; D].into());
    let mut shapes = vec![Boundary::container(scene.origin + size * 0.5, 0.6 * size.length() + 1.0)];
    for face in Face::ALL[..2 * D].iter().filter(|_| !is_elastic) {
        shapes.push(
            Boundary::face(*face).oscillating(rng.random_range(0.0..0.004), rng.random_range(1.0..20.0)),
        );
    }
    for _ in 0..6 {
        let [point, step] = [(); 2].map(|()| vector(rng));
        let point = scene.origin + Vector::from_fn(|k| size[k] * point[k].abs());
        let step = step * 0.9;
        shapes.extend([Boundary::sphere(point, 0.5 * step.length()), Boundary::segment(point, point + step)]);
        shapes.extend([
            Boundary::polygon([point, point + step, point + vector(rng) * 0.1], true),
            Boundary::wall(point - step * 9.0, step),
        ]);
    }
    // Those that fit are kept.
    let mut trial = base().build().unwrap();
    shapes.retain(|shape| trial.add_boundary(shape.clone()).is_ok());
    shapes.into_iter().fold(base(), |builder, shape| {
        let (normal, tangential) = bounce(rng);
        builder.boundary(shape.restitution(normal).tangential_restitution(tangential))
    })
}

/// Runs in short pieces, and looks for overlaps after each.
fn run<const D: usize>(gas: &mut Simulation<D>) {
    for _ in 0..20 {
        gas.advance(Until::duration(1.0).or(Until::events(50))).unwrap();
        assert!(max_overlap(&gas.state()) < 1e-10);
    }
}

proptest! {
    #![proptest_config(cases(30))]

    #[test]
    fn gravity_roughness_shear_and_shapes_agree_with_all_pairs(seed: u64) {
        fn check<const D: usize>(seed: u64) { searches_agree(|| granular::<D>(seed, false), run);
            schedulers_and_widths_agree(|| granular::<D>(seed, false), run); cuts_agree(|| granular::<D>(seed, false), seed, 500);
        }
        check::<2>(seed);
        check::<3>(seed);
    }

    #[test]
    fn the_first_law_closes_and_replay_ends_in_the_final_state(seed: u64, is_elastic: bool) {
        fn check<const D: usize>(seed: u64, is_elastic: bool) {
            let mut gas = granular::<D>(seed, is_elastic).build().unwrap();
            let (first, averages, log) = (gas.totals(), gas.measure(Averages::default()).unwrap(), gas.measure(EventLog::default()).unwrap());
            run(&mut gas);
            let (last, averages) = (gas.totals(), gas.detach(averages).unwrap());
            let scale = first.energy.abs() + last.potential_energy.abs() + first.mass;
            assert_near(last.energy - first.energy, averages.work() - averages.dissipated(), 1e-11 * scale);
            assert!(!is_elastic || (averages.work(), averages.dissipated()) == (0.0, 0.0));

            gas.update(|_, particle| particle.velocity = -particle.velocity).unwrap();
            run(&mut gas);
            let (log, space) = (gas.detach(log).unwrap(), *gas.state().space());
            let (time, replayed) = log.frames(0.7).unwrap().last().unwrap();
            assert_eq!((time, replayed.len()), (gas.time(), gas.count()));
            for ((_, replayed), real) in replayed.iter().zip(particles(&gas)) {
                assert_at(space.nearest_image(replayed.position - real.position), [0.0; D], 1e-9);
                assert!((replayed.velocity - real.velocity).length() < 1e-9 && (*replayed.spin - *real.spin).length() < 1e-9);
            }
        }
        check::<2>(seed, is_elastic);
        check::<3>(seed, is_elastic);
    }
}

fn fly(particle: Particle<2>, gravity: [f64; 2], boundary: Boundary<2>, time: f64) -> Particle<2> {
    let mut table =
        Simulation::builder().gravity(gravity).particle(particle).boundary(boundary).build().unwrap();
    table.advance_to(time).unwrap();
    table.particle(FIRST).unwrap()
}

#[test]
fn closed_forms_at_a_tip_a_peg_a_slope_and_a_shaken_floor() {
    let glanced = fly(
        Particle::at([0.0, 0.3]).velocity([1.0, 0.0]),
        [0.0; 2],
        Boundary::segment([5.0, -2.0], [5.0, 0.0]),
        6.0,
    );
    assert_at(glanced.velocity, [-0.28, 0.96], 1e-14);
    // It falls by 2 onto a face at 45°, leaves level at a speed of 2, and falls on.
    for shape in [
        Boundary::sphere([-1.0, -1.0], 2f64.sqrt() - 0.5),
        Boundary::wall([0.0, -0.5 * 2f64.sqrt()], [1.0, 1.0]),
    ] {
        assert_at(fly(Particle::at([0.0, 2.0]), [0.0, -1.0], shape, 3.0).position, [2.0, -0.5], 1e-13);
    }
    let struck = fly(
        Particle::at([0.0, 0.55]),
        [0.0; 2],
        Boundary::wall([0.0; 2], [0.0, 1.0]).oscillating(0.1, 10.0),
        1.0,
    );
    assert_at(struck.position, [0.0, 0.55 + 3f64.sqrt() * (1.0 - PI / 60.0)], 1e-13);
}

#[test]
fn a_thermo_plane_is_crossed_on_the_way_up_and_again_on_the_way_down() {
    let plane = Boundary::thermo_plane([0.0, 1.5], [0.0, 1.0], 1e-40).accommodation(1.0);
    // The cold plane stops it there at t = 1, and then it falls.
    assert_at(
        fly(Particle::at([0.0; 2]).velocity([0.0, 2.0]), [0.0, -1.0], plane, 3.0).position,
        [0.0, -0.5],
        1e-12,
    );
    let patch = Boundary::thermo_patch([3.0, 1.5], [0.0, 1.0], 1.0, 1e-40).accommodation(1.0);
    assert_at(
        fly(Particle::at([0.0; 2]).velocity([1.0, 2.0]), [0.0, -1.0], patch, 5.0).position,
        [3.0, -0.5],
        1e-12,
    );
}

#[test]
fn no_point_leaks_from_a_polygon_even_through_its_corners() {
    let corners = [[0.0, 0.0], [4.0, 0.0], [4.0, 2.0], [2.0, 2.0], [2.0, 4.0], [0.0, 4.0]];
    for gravity in [[0.0; 2], [0.3, -1.0]] {
        let points = corners.map(|corner| {
            Particle::at([1.0; 2]).velocity(Vector::from(corner) - [1.0; 2].into()).radius(0.0)
        });
        let mut table = Simulation::builder()
            .gravity(gravity)
            .particles(points)
            .boundary(Boundary::polygon(corners, true))
            .build()
            .unwrap();
        table.advance(Until::events(100_000)).unwrap();
        let is_inside = |[x, y]: [f64; 2]| x.min(y) > 0.0 && x.max(y) < 4.0 && x.min(y) < 2.0;
        assert!(particles(&table).iter().all(|point| is_inside(*point.position)));
    }
}

#[test]
fn billiards_have_their_mean_free_paths() {
    let free_path = |builder: Builder<2>, n: u32| {
        let angle = 0.1 + f64::from(n);
        let mut table = builder
            .particle(Particle::at([0.5; 2]).velocity([angle.cos(), angle.sin()]).radius(0.0))
            .build()
            .unwrap();
        table.advance(Until::events(20_000)).unwrap().duration / 20_000.0
    };
    // One disc across the periodic corner, and 2,500 of them.
    for side in [1, 50] {
        let pegs =
            (0..side * side).map(|n| Boundary::sphere([f64::from(n % side), f64::from(n / side)], 0.3));
        let lorentz = || {
            pegs.clone()
                .fold(Simulation::builder().size([f64::from(side); 2]).periodic([true; 2]), Builder::boundary)
        };
        assert_mean(&Vec::from_iter((0..8).map(|n| free_path(lorentz(), n))), (1.0 - 0.09 * PI) / 0.6, 0.0);
    }
    let sinai = |n: u32| {
        example("sinai")
            .with("stage.0.events=2e4")
            .unwrap()
            .with(&format!("particle.0.position.0=0.1{n}"))
            .unwrap()
            .run()
            .unwrap()
    };
    assert_mean(
        &Vec::from_iter((0..8).map(|n| sinai(n).time / 2e4)),
        PI * (1.0 - 0.09 * PI) / (4.0 + 0.6 * PI),
        0.0,
    );
}

#[test]
fn galperins_billiard_counts_pi_and_the_cradle_passes_two_balls_on() {
    for (mass, impacts) in [("1e2", 31), ("1e6", 3141), ("1e10", 314_159)] {
        let stage = example("galperin")
            .with(&format!("particle.1.mass={mass}"))
            .unwrap()
            .run()
            .unwrap()
            .stages
            .remove(0);
        assert_eq!(stage.collisions + stage.boundary_hits, impacts);
    }
    let balls = example("cradle").with_particles().run().unwrap().particles.unwrap();
    assert_eq!(Vec::from_iter(balls.iter().map(|ball| ball.velocity[0])), [0.0, 0.0, 0.0, 1.0, 1.0]);
}

#[test]
fn a_thin_gas_under_gravity_has_the_barometric_profile() {
    let run = |seed| {
        let builder = Simulation::builder()
            .size([30.0, 60.0, 30.0])
            .periodic([true, false, true])
            .gravity([0.0, -0.1, 0.0])
            .seed(seed);
        let builder = builder
            .species(carom::Species::new(300).radius(0.1).mass(3.0))
            .boundary(Boundary::face(Face::YLow).temperature(2.0));
        let mut gas = builder.build().unwrap();
        gas.advance_by(2000.0).unwrap();
        let profile =
            gas.measure(Profile::new(5.0, [1, 5, 1]).between([0.0, 1.0, 0.0], [30.0, 21.0, 30.0])).unwrap();
        gas.advance_by(2000.0).unwrap();
        let (heights, logarithms) = gas
            .detach(profile)
            .unwrap()
            .cells()
            .iter()
            .map(|cell| (cell.center[1], cell.density.ln()))
            .unzip();
        slope(heights, logarithms)
    };
    assert_mean(&Vec::from_iter((0..8).map(run)), -3.0 * 0.1 / 2.0, 0.0);
}

#[test]
fn shear_gives_a_linear_flow_enskogs_viscosity_and_the_work_of_its_stress() {
    const RATE: f64 = 0.25;
    let run = |seed| {
        let builder = gas::<3>(400, 0.5 * PI / 6.0)
            .shear_rate(RATE)
            .boundary(Boundary::thermostat(1.0, 0.2))
            .seed(seed);
        let mut gas = builder.build().unwrap();
        gas.advance_by(10.0).unwrap();
        let tensor = gas.measure(PressureTensor::new(0.05)).unwrap();
        let averages = gas.measure(Averages::default()).unwrap();
        let profile = gas.measure(Profile::new(0.2, [1, 6, 1])).unwrap();
        gas.advance_by(40.0).unwrap();
        assert!(max_overlap(&gas.state()) < 1e-11);
        let stress = gas.detach(tensor).unwrap().mean().unwrap()[0][1];
        let averages = gas.detach(averages).unwrap();
        let (heights, flows) = gas
            .detach(profile)
            .unwrap()
            .cells()
            .iter()
            .map(|cell| (cell.center[1], cell.flow.unwrap()[0]))
            .unzip();
        [
            slope(heights, flows),
            -stress / RATE / averages.mean_temperature().unwrap().sqrt(),
            averages.work() / (-stress * RATE * 800.0 * 40.0),
        ]
    };
    let runs: Vec<_> = (0..6).map(run).collect();
    // Enskog's value is 0.55. The thermostat adds 0.2 to a collision rate of 7.7, which lowers it by up to 3 %.
    for (n, expected, bias) in [(0, RATE, 0.0), (1, 0.55, 0.02), (2, 1.0, 0.0)] {
        assert_mean(&Vec::from_iter(runs.iter().map(|run| run[n])), expected, bias);
    }
}

#[test]
fn far_obstacles_in_a_periodic_box_are_refused_and_a_tall_box_is_no_trouble() {
    let tube = |height| {
        let ball = Particle::at([6.0, 2.0]).velocity([1.0, 0.0]);
        Simulation::builder().size([9.0, height]).periodic([true, false]).particle(ball)
    };
    for far in [
        Boundary::segment([1e17, 2.0], [1e17, 3.0]),
        Boundary::segment([1.0, 0.0], [2.0, 1e30]),
        Boundary::sphere([1e30, 2.0], 1.0),
    ] {
        assert!(tube(9.0).boundary(far).build().unwrap_err().to_string().contains("too far"));
    }
    let mut tall = tube(1e17).boundary(Boundary::sphere([2.0, 2.0], 1.0)).build().unwrap();
    assert_eq!(tall.advance_by(4.0).unwrap().boundary_hits, 1);
}

/// These boxes are large enough for cells that tilt, and the strain outlasts several layouts.
#[test]
fn large_sheared_boxes_agree_with_all_pairs() {
    fn check<const D: usize>(size: [f64; D], count: usize, rate: f64) {
        let rules = CollisionRules::default().restitution(0.9);
        let grains = || {
            let builder = Simulation::builder().size(size).periodic([true; D]).shear_rate(rate);
            builder.collision_rules(rules).species(carom::Species::new(count))
        };
        searches_agree(grains, |gas| _ = gas.advance_by(2.5).unwrap());
    }
    check([24.0, 24.0], 300, 1.0);
    check([48.0, 16.0], 200, -1.5);
    check([20.0, 40.0], 200, 0.7);
    check([18.0, 12.0, 9.0], 400, -1.0);
}
