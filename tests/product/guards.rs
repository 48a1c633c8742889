//! The default guards against collapse: they leave finite sequences of contacts alone, and end infinite ones rightly.

use carom::{
    Boundary, BoundaryHit, Builder, CollisionRules, Error, Face, Particle, Search, Simulation, Species,
    Until, Vector, max_overlap,
};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::{assert_at, assert_near, gas, particles};

fn rules(restitution: f64) -> CollisionRules {
    CollisionRules::default().restitution(restitution)
}

/// A few bodies in a touching row, a corner, a wedge or a box, and the restitution between them.
fn few_bodies<const D: usize>(seed: u64) -> (Builder<D>, f64) {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let restitution = rng.random_range(0.3..1.0f64).sqrt();
    let at_walls = rng.random_range(0.2..1.0);
    let heaviest = [1.0, 3.0, 30.0, 1000.0f64][rng.random_range(0..4)];
    let count = rng.random_range(1..=5);
    let x = Vector::<D>::unit(0);
    let wall = |normal: Vector<D>| Boundary::wall(Vector::ZERO, normal).restitution(at_walls);
    let mut builder = Simulation::builder();
    let mut places = Vec::new();
    match seed % 4 {
        0 => {
            builder = if rng.random() { builder.boundary(wall(x)) } else { builder };
            places.extend((0..=count).map(|n| (x * (0.5 + f64::from(n)), x * -f64::from(n == count))));
        }
        1 => {
            builder = (0..D).fold(builder, |builder, k| builder.boundary(wall(Vector::unit(k))));
            places.extend((1..=count).map(|n| ([f64::from(n); D].into(), [-f64::from(n); D].into())));
        }
        2 => {
            let (sin, cos) = rng.random_range(0.15..0.9f64).sin_cos();
            let sides = [1.0, -1.0].map(|side| wall(x * sin + Vector::unit(1) * (side * cos)));
            builder = sides.into_iter().fold(builder, Builder::boundary);
            let aim = Vector::from_fn(|_| rng.random_range(-0.1..0.1)) - x;
            places.extend((0..count).map(|n| (x * (4.0 + 1.5 * f64::from(n)), aim)));
        }
        _ => {
            let faces = Face::ALL[..2 * D].iter().map(|&face| Boundary::face(face).restitution(at_walls));
            builder = faces.fold(builder.size([6.0; D]), Builder::boundary);
            let mut vector = |low, high| Vector::from_fn(|_| rng.random_range(low..high));
            let mut place = |n: i32| (vector(0.0, 0.05) + [0.6 + f64::from(n); D].into(), vector(-2.0, 2.0));
            places.extend((0..count).map(&mut place));
        }
    }
    let mut mass = || heaviest.powf(rng.random());
    (
        builder.particles(
            places.iter().map(|&(position, velocity)| Particle::at(position).velocity(velocity).mass(mass())),
        ),
        restitution,
    )
}

/// Compares a scene with its run without guards, and returns whether that ended.
fn agrees_without_guards<const D: usize>(seed: u64, gravity: f64) -> bool {
    let build = |rules: fn(f64) -> CollisionRules, search| {
        let (builder, restitution) = few_bodies::<D>(seed);
        builder
            .gravity(Vector::unit(1) * -gravity)
            .collision_rules(rules(restitution))
            .search(search)
            .build()
            .unwrap()
    };
    let mut guarded = build(rules, Search::Cells);
    let mut plain = build(|plain| rules(plain).contact_time(0.0).elastic_below(0.0), Search::AllPairs);
    guarded.advance_by(8.0).unwrap();
    assert!(max_overlap(&guarded.state()) < 1e-10, "seed {seed}");
    let hits = plain.subscribe::<BoundaryHit<D>>();
    match plain.advance_by(8.0) {
        Err(Error::Collapsed { .. }) => return false,
        outcome => _ = outcome.unwrap(),
    }
    // A ball whose hops on a floor are down to a few ten thousandths of its size is at rest.
    let is_hop = |hit: &BoundaryHit<D>| {
        hit.impulse[1] > 0.0 && hit.velocity.dot(hit.impulse.normalized()) < 0.03 * gravity.sqrt()
    };
    if hits.take().iter().any(is_hop) && gravity > 0.0 {
        return false;
    }
    assert_eq!(particles(&guarded), particles(&plain), "seed {seed} in {D} dimensions");
    true
}

#[test]
fn scenes_of_a_few_bodies_run_as_they_do_without_guards() {
    for gravity in [0.0, 0.3] {
        let discs = (0..200).filter(|&seed| agrees_without_guards::<2>(seed, gravity)).count();
        let spheres = (200..400).filter(|&seed| agrees_without_guards::<3>(seed, gravity)).count();
        assert!(discs > 100 && spheres > 100, "only {discs} and {spheres} of 200 runs ended");
    }
}

/// The last velocities in a row with equal gaps, of which the first particle comes at unit speed. It shares no code
/// with the engine, and works with the gaps themselves, so their width is of no account.
fn textbook_row(masses: &[f64], restitution: f64) -> Option<Vec<f64>> {
    let mut velocities = Vec::from_iter((0..masses.len()).map(|n| f64::from(n == 0)));
    let mut gaps = vec![1.0; masses.len() - 1];
    for _ in 0..60 {
        let closings = Vec::from_iter(velocities.windows(2).map(|pair| pair[0] - pair[1]));
        let waits = (0..gaps.len()).filter(|&n| closings[n] > 0.0).map(|n| (gaps[n] / closings[n], n));
        let Some((wait, n)) = waits.min_by(|a, b| a.0.total_cmp(&b.0)) else { return Some(velocities) };
        gaps.iter_mut().zip(&closings).for_each(|(gap, closing)| *gap -= closing * wait);
        let push = (1.0 + restitution) * closings[n] / (masses[n] + masses[n + 1]);
        (velocities[n], velocities[n + 1]) =
            (velocities[n] - push * masses[n + 1], velocities[n + 1] + push * masses[n]);
    }
    None
}

#[test]
fn a_touching_row_gives_what_a_row_with_gaps_gives_however_it_is_numbered() {
    let mut compared = 0;
    for seed in 0..120 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let restitution = if seed % 4 == 0 { 1.0 } else { rng.random_range(0.5..1.0) };
        let masses = Vec::from_iter((0..rng.random_range(3..8)).map(|_| 4f64.powf(rng.random())));
        let Some(expected) = textbook_row(&masses, restitution) else { continue };
        for (gap, is_reversed) in [(0.0, false), (0.0, true), (1e-9, false)] {
            let ball = |n: usize| {
                let x = if n == 0 { -1.0 } else { n as f64 * (1.0 + gap) };
                Particle::at([x, 0.0, 0.0]).velocity([f64::from(n == 0), 0.0, 0.0]).mass(masses[n])
            };
            let place = |id: usize| if is_reversed { masses.len() - 1 - id } else { id };
            let builder = Simulation::builder().particles((0..masses.len()).map(place).map(ball));
            let mut row = builder.collision_rules(rules(restitution)).build().unwrap();
            row.advance_by(10.0).unwrap();
            for (id, ball) in particles(&row).iter().enumerate() {
                assert!((ball.velocity[0] - expected[place(id)]).abs() < 1e-12, "seed {seed}, gap {gap}");
            }
        }
        compared += 1;
    }
    assert!(compared > 100);
}

#[test]
fn a_corner_takes_its_share_along_every_axis() {
    let faces = [Face::XHigh, Face::YHigh, Face::ZHigh].map(|face| Boundary::face(face).restitution(0.5));
    let builder = Simulation::builder().size([4.0; 3]).particle(Particle::at([1.0; 3]).velocity([1.0; 3]));
    let mut corner = faces.into_iter().fold(builder, Builder::boundary).build().unwrap();
    assert_eq!(corner.advance_by(3.0).unwrap().guarded_contacts, 0);
    assert_eq!(*particles(&corner)[0].velocity, [-0.5; 3]);
}

#[test]
fn a_slow_collision_is_inelastic_in_free_fall_and_on_a_floor() {
    // Billiard balls, in SI units, at a millimetre a second.
    let balls = [(0.0, 1e-3), (0.058, 0.0)]
        .map(|(x, speed)| Particle::at([x, 0.0285]).radius(0.0285).velocity([speed, 0.0]));
    for floor in [None, Some(Boundary::wall([0.0; 2], [0.0, 1.0]).restitution(0.6))] {
        let builder =
            Simulation::builder().gravity([0.0, -9.81]).particles(balls).collision_rules(rules(0.5));
        let mut table = floor.into_iter().fold(builder, Builder::boundary).build().unwrap();
        table.advance_by(2.0).unwrap();
        assert_near(particles(&table)[1].velocity[0], 0.75e-3, 1e-6);
    }
}

#[test]
fn a_dense_cold_gas_cools_alike_at_rest_and_in_free_fall() {
    let cool = |gravity: f64| {
        let builder =
            Simulation::builder().packing_fraction(0.75).periodic([true; 2]).gravity([0.0, -gravity]);
        let builder = builder.species(Species::new(224).temperature(1e-3)).collision_rules(rules(0.95));
        let mut gas = builder.build().unwrap();
        assert_eq!(gas.advance(Until::collisions(3000)).unwrap().guarded_contacts, 0);
        gas.totals().temperature.unwrap()
    };
    // Each of 3,000 collisions takes a random share, so two runs differ by a few per cent.
    assert_near(cool(1.0) / cool(0.0), 1.0, 0.1);
}

#[test]
fn a_collapsing_row_ends_up_moving_together() {
    for (count, restitution, gap) in
        [(3, 0.0, 0.5), (3, 0.05, 0.0), (12, 0.3, 0.1), (12, 0.0, 0.0), (100, 0.5, 0.0)]
    {
        // The ends come in from both sides, so that nothing can escape ahead of the collapse.
        let speed = |n: u32| 2.0 - 3.0 * f64::from(n) / f64::from(count - 1);
        let balls =
            (0..count).map(|n| Particle::at([f64::from(n) * (1.0 + gap), 0.0]).velocity([speed(n), 0.0]));
        let mut row =
            Simulation::builder().particles(balls).collision_rules(rules(restitution)).build().unwrap();
        row.advance_by(20.0).unwrap();
        // A long row is let go once its contacts are below a hundredth of the typical speed, which is 1.
        let tolerance = if count < 100 { 1e-10 } else { 0.01 };
        particles(&row).iter().for_each(|ball| assert_at(ball.velocity, [0.5, 0.0], tolerance));
    }
}

#[test]
fn a_heavy_ball_is_stopped_by_a_light_one_on_a_wall() {
    for mass in [100.0, 1e3, 1e6] {
        let balls = [Particle::at([0.5, 0.0]), Particle::at([3.5, 0.0]).velocity([-1.0, 0.0]).mass(mass)];
        let wall = Boundary::wall([0.0; 2], [1.0, 0.0]).restitution(0.5);
        let mut pair = Simulation::builder()
            .particles(balls)
            .boundary(wall)
            .collision_rules(rules(0.5))
            .build()
            .unwrap();
        pair.advance_by(10.0).unwrap();
        assert_at(particles(&pair)[1].position, [1.5, 0.0], 1e-4);
    }
}

#[test]
fn a_ball_that_is_dropped_on_sand_stays_down() {
    // In SI units: a steel ball of 10 mm falls 80 mm onto grains of 1 mm.
    let sand = Species::new(100).radius(5e-4).mass(1.3e-6).temperature(0.0).region([0.0; 2], [0.03, 0.007]);
    let builder = Simulation::builder().size([0.03, 0.1]).gravity([0.0, -9.81]).species(sand);
    let builder = builder.particle(Particle::at([0.015, 0.08]).radius(5e-3).mass(4e-4));
    let floor = Boundary::face(Face::YLow).restitution(0.3);
    let mut bed = builder.boundary(floor).collision_rules(rules(0.3)).build().unwrap();
    bed.advance_by(0.135).unwrap();
    let ball = particles(&bed)[0];
    // Even a bare floor would give back only 0.09 of the height.
    assert!(ball.position[1] + ball.velocity[1].powi(2) / (2.0 * 9.81) < 0.009 + 0.09 * 0.075, "{ball:?}");
}

#[test]
fn a_contact_time_that_is_set_makes_quick_contacts_elastic() {
    let balls =
        [Particle::at([-2.0, 0.0]).velocity([1.0, 0.0]), Particle::at([0.0; 2]), Particle::at([1.001, 0.0])];
    let builder = Simulation::builder().particles(balls).collision_rules(rules(0.5).contact_time(0.01));
    let mut row = builder.build().unwrap();
    assert_eq!(row.advance_by(5.0).unwrap().guarded_contacts, 2);
    assert_eq!(
        Vec::from_iter(particles(&row).iter().map(|particle| particle.velocity[0])),
        [0.0, 0.25, 0.75]
    );
}

#[test]
fn sticky_gases_that_cool_or_are_sheared_go_on() {
    for (seed, restitution, shear_rate) in [(1, 0.0, 0.0), (2, 0.2, 1.0), (3, 0.0, 1.0)] {
        let builder =
            gas::<2>(100, 0.6).shear_rate(shear_rate).seed(seed).collision_rules(rules(restitution));
        let mut gas = builder.build().unwrap();
        assert!(gas.advance_by(5.0).unwrap().guarded_contacts > 0);
        assert!(max_overlap(&gas.state()) < 1e-10);
    }
}
