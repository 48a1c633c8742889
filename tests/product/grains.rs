//! Rough and inelastic contacts, and the guards against collapse.

use carom::measure::{EventLog, Partner};
use carom::{
    Averages, Boundary, CollisionRules, Error, Face, Particle, ParticleId, Simulation, Species, Until,
    Vector, max_overlap,
};
use proptest::prelude::*;

use crate::experiments::{cells, each, replicas};
use crate::refusals::messages;
use crate::support::{assert_at, assert_mean, assert_near, cases, example, gas, particles, settle};

fn rules(normal: f64, tangential: f64) -> CollisionRules {
    CollisionRules::default().restitution(normal).tangential_restitution(tangential)
}

fn unguarded(normal: f64) -> CollisionRules {
    rules(normal, -1.0).contact_time(0.0).elastic_below(0.0)
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn a_rough_collision_keeps_both_momenta_and_turns_the_surfaces_velocity_as_it_should(
        n in prop::array::uniform12(-1.0..1.0f64), normal in 0.0..1.0f64, tangential in -1.0..1.0f64,
    ) {
        let a = Particle::at([0.0; 3]).velocity([1.0, 0.1 * n[0], 0.1 * n[1]]).spin([n[2], n[3], n[4]]).radius(0.6).mass(2.0 + n[5]);
        let b = Particle::at([2.0, 0.4 * n[6], 0.4 * n[7]]).spin([n[8], n[9], n[10]]).inertia(0.2 + 0.1 * n[11]);
        let mut pair = Simulation::builder().particles([a, b]).collision_rules(rules(normal, tangential)).build().unwrap();
        pair.advance(Until::collisions(1)).unwrap();
        let after = particles(&pair);
        let before = [Particle::at(after[0].position), Particle::at(after[1].position)];
        let turning = |both: &[Particle<3>]| both.iter().map(|particle| particle.position.cross(particle.velocity) * particle.mass + *particle.spin * particle.moment_of_inertia()).sum();
        assert_at(turning(&after), *turning(&[a, b]), 1e-13);
        assert_at(pair.totals().momentum, *(a.velocity * a.mass), 1e-14);
        let towards = (before[1].position - before[0].position).normalized();
        let surface = |a: &Particle<3>, b: &Particle<3>| a.velocity - b.velocity + (*a.spin * a.radius + *b.spin * b.radius).cross(towards);
        let (old, across) = (surface(&a, &b), towards * surface(&a, &b).dot(towards));
        assert_at(surface(&after[0], &after[1]), *(across * -normal - (old - across) * tangential), 1e-13);
    }
}

#[test]
fn a_rough_floor_makes_a_sliding_ball_roll() {
    // With no tangential restitution the slip ends: a sphere goes on at 5/7 of its speed.
    let floor = Boundary::wall([0.0; 3], [0.0, 1.0, 0.0]).tangential_restitution(0.0).restitution(0.5);
    let mut table = Simulation::builder()
        .particle(Particle::at([0.0, 1.0, 0.0]).velocity([7.0, -2.0, 0.0]))
        .boundary(floor)
        .build()
        .unwrap();
    let averages = table.measure(Averages::default()).unwrap();
    let log = table.measure(EventLog::default()).unwrap();
    table.advance_by(1.0).unwrap();
    let event = table.detach(log).unwrap().events()[0];
    assert_eq!((event.time, event.partner), (0.25, Partner::Boundary(carom::BoundaryId(6))));
    assert_at(event.particle.velocity, [5.0, 1.0, 0.0], 1e-14);
    assert_at(*event.particle.spin, [0.0, 0.0, -10.0], 1e-14);
    assert_near(table.detach(averages).unwrap().dissipated(), 7.0 + 1.5, 1e-13);
}

#[test]
fn haffs_law_and_the_ratio_of_rough_cooling() {
    fn cool<const D: usize>(seed: u64, rules: CollisionRules, collisions_each: u64) -> Simulation<D> {
        let mut gas = gas::<D>(4000, 0.004).seed(seed).build().unwrap();
        gas.set_collision_rules(rules).unwrap();
        gas.advance(Until::collisions(2000 * collisions_each)).unwrap();
        gas
    }
    fn check<const D: usize>(ratio: f64) {
        // Sonine's correction to the cooling rate, and that to the ratio, are under 1 %.
        let haff = (-0.19 * 8.0 / D as f64).exp();
        assert_mean(
            &Vec::from_iter(
                (0..6).map(|seed| cool::<D>(seed, rules(0.9, -1.0), 8).totals().temperature.unwrap()),
            ),
            haff,
            0.005 * haff,
        );
        let totals = (0..6).map(|seed| cool::<D>(seed, rules(0.9, 0.5), 30).totals());
        assert_mean(
            &Vec::from_iter(
                totals.map(|totals| totals.rotational_temperature.unwrap() / totals.temperature.unwrap()),
            ),
            ratio,
            0.01,
        );
    }
    check::<2>(0.790);
    check::<3>(0.867);
}

#[test]
fn perfectly_rough_particles_keep_their_energy_and_share_it_with_spin() {
    let mut gas = gas::<3>(300, 0.2)
        .periodic([false; 3])
        .collision_rules(rules(1.0, 1.0))
        .gravity([0.1, -0.2, 0.05])
        .build()
        .unwrap();
    let first = gas.totals().energy;
    let mut ratio = |_| {
        settle(&mut gas);
        assert_near(gas.totals().energy / first, 1.0, 1e-11);
        gas.totals().rotational_temperature.unwrap() / gas.totals().temperature.unwrap()
    };
    assert_mean(&Vec::from_iter((0..30).map(&mut ratio)), 1.0, 0.0);
}

#[test]
fn a_gas_stops_cooling_before_rounding_takes_over() {
    for (is_periodic, rules) in
        [(true, rules(0.5, -1.0)), (false, rules(0.5, -1.0)), (false, rules(0.9, -1.0).elastic_below(0.0))]
    {
        let mut gas = gas::<2>(60, 0.12).periodic([is_periodic; 2]).collision_rules(rules).build().unwrap();
        assert_eq!(gas.advance(Until::collisions(200_000)).unwrap().collisions, 200_000);
        assert!((1e-28..1e-24).contains(&gas.totals().temperature.unwrap()));
        assert!(max_overlap(&gas.state()) < 1e-10);
    }
}

fn three_in_a_row(rules: CollisionRules) -> Simulation<2> {
    let row = [(-2.0, 1.0), (0.0, 0.0), (3.0, -1.0)]
        .map(|(x, speed)| Particle::at([x, 0.0]).velocity([speed, 0.0]));
    Simulation::builder().particles(row).collision_rules(rules).build().unwrap()
}

#[test]
fn a_collapse_is_guarded_and_counted_or_else_reported() {
    for normal in [0.0, 0.05] {
        let mut row = three_in_a_row(rules(normal, -1.0));
        assert!(row.advance_to(3.0).unwrap().guarded_contacts > 0);
        assert!(normal == 0.0 || (row.particle(ParticleId(1)).unwrap().position[0] - 1.0 / 3.0).abs() < 0.01);
        assert!(matches!(three_in_a_row(unguarded(normal)).advance_to(3.0), Err(Error::Collapsed { .. })));
    }
    // Above 7 − 4√3 three bodies part.
    assert_eq!(three_in_a_row(unguarded(0.5)).advance_to(10.0).unwrap().collisions, 3);
    let floor = Boundary::wall([0.0; 2], [0.0, 1.0]).restitution(0.5);
    let builder =
        Simulation::builder().gravity([0.0, -1.0]).particle(Particle::at([0.0, 1.0])).boundary(floor);
    let Err(Error::Collapsed { time, .. }) =
        builder.collision_rules(unguarded(1.0)).build().unwrap().advance_to(9.0)
    else {
        panic!()
    };
    assert_near(time, 3.0, 1e-4);
}

#[test]
fn a_ball_comes_to_rest_on_anything_in_any_units() {
    for (length, time) in [(1.0, 1.0), (1e-4, 3e-3), (1e7, 1e-6)] {
        let at = |x: f64, y: f64| Vector::from([x, y]) * length;
        let floors = [
            Boundary::wall(at(0.0, 0.0), [0.0, 1.0]),
            Boundary::segment(at(-1.0, 0.0), at(1.0, 0.0)),
            Boundary::sphere(at(0.0, -1.0), length),
            Boundary::container(at(0.0, 3.0), 3.0 * length),
        ];
        for floor in floors {
            for (height, radius, restitution) in
                [(1.0, 0.5, 0.5), (1.0, 0.5, 0.0), (0.5, 0.5, 1.0), (1.0, 0.0, 0.5)]
            {
                let builder = Simulation::builder()
                    .gravity(at(0.0, -1.0) / (time * time))
                    .boundary(floor.clone().restitution(restitution));
                let mut table =
                    builder.particle(Particle::at(at(0.0, height)).radius(radius * length)).build().unwrap();
                assert!(table.advance_by(20.0 * time).unwrap().boundary_hits < 100_000);
                assert_at(table.particle(ParticleId(0)).unwrap().position / length, [0.0, radius], 1e-3);
            }
        }
    }
}

#[test]
fn a_ball_slides_round_a_container_and_a_pile_settles_in_any_units() {
    let ball = Particle::at([2.5, 0.0]).velocity([0.0, 1.0]);
    let mut bowl =
        Simulation::builder().particle(ball).boundary(Boundary::container([0.0; 2], 3.0)).build().unwrap();
    bowl.advance_by(2.5 * std::f64::consts::PI).unwrap();
    assert_at(particles(&bowl)[0].position, [-2.5, 0.0], 1e-3);

    for (length, time) in [(1.0, 1.0), (1e-3, 1e-2)] {
        let builder = Simulation::builder().size([4.0 * length, 10.0 * length, 4.0 * length]).gravity([
            0.0,
            -length / (time * time),
            0.0,
        ]);
        let builder =
            builder.boundary(Boundary::face(Face::YLow).restitution(0.5)).collision_rules(rules(0.5, 0.0));
        let mut pile = builder
            .species(Species::new(40).radius(0.5 * length).temperature((length / time).powi(2)))
            .build()
            .unwrap();
        pile.advance_by(30.0 * time).unwrap();
        assert!(
            pile.totals().temperature.unwrap() < 1e-3 * (length / time).powi(2)
                && max_overlap(&pile.state()) < 1e-10 * length
        );
        assert!(particles(&pile).iter().all(|grain| grain.position[1] < 3.5 * length));
    }
}

#[test]
fn the_examples_of_granular_matter_do_what_they_say() {
    // Whole periods of the floor, after which the bed has the energy that it had before.
    let beds = replicas("shaken-bed", 6, &["stage.0.time=300", "stage.1.time=99.611"]);
    assert_mean(&each(&beds, |run| run.stages[1].work / run.stages[1].dissipated), 1.0, 0.0);

    let board = example("galton").run().unwrap();
    let counts = cells(&board.stages[1], "/count");
    let within = |bins: usize| counts[10 - bins..=10 + bins].iter().sum::<f64>();
    assert!(
        within(10) == 300.0
            && within(2) > within(7) - within(2)
            && within(7) - within(2) > 2.0 * (300.0 - within(7)),
        "{counts:?}"
    );

    let mut cooling = example("cooling").with("species.0.count=4000").unwrap().build::<2>().unwrap();
    let mut spread = |collisions| {
        cooling.advance(Until::collisions(collisions)).unwrap();
        let cells = carom::measure::Profile::of(&cooling.state(), [10; 2]).unwrap();
        cells.iter().map(|cell| (cell.count as f64 - 40.0).powi(2)).sum::<f64>() / 4000.0
    };
    // The variance of the counts over their mean is 1 for points at random, and less for discs.
    assert!(spread(10_000) < 1.0 && spread(600_000) > 5.0);
}

#[test]
fn wrong_granular_keys() {
    let good = "dimensions = 2
gravity = [0, -1]
box = { size = [10, 10], periodic = [true, false] }
collisions = { restitution = 0.9 }
particle = [{ position = [8, 8], spin = 1 }]
species = [{ count = 5, radius = { distribution = \"uniform\", min = 0.2, max = 0.4 } }]
boundary = [{ kind = \"segment\", from = [1, 1], to = [4, 2] }]
stage = [{ time = 1, set.collisions.restitution = 0.5 }]
";
    insta::assert_snapshot!(messages(
        good,
        &[
            ("[0, -1]", "-1"),
            ("periodic =", "shear_rate = 1, periodic ="),
            ("restitution = 0.9", "restitution = 1.1"),
            ("restitution = 0.9", "friction = -0.1"),
            ("restitution = 0.5", "elastic_below = -1"),
            ("spin = 1", "spin = [0, 0, 1]"),
            ("spin = 1", "inertia = 0"),
            ("\"uniform\"", "\"lognormal\""),
            ("min = 0.2", "mean = 0.2"),
            ("max = 0.4", "max = 0.1"),
            ("count = 5", "count = 5, mass = 1, density = 1"),
            ("count = 5", "count = 5, region = { min = [5, 5], max = [12, 9] }"),
            ("to = [4, 2]", "to = [1, 1]"),
            ("to = [4, 2]", "to = [9, 9]"),
            ("to = [4, 2]", "to = [4, 2], mass = 2"),
        ]
    ));
}
