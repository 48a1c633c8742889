//! Where species start, and how fast.

use carom::{
    Boundary, Builder, CollisionRules, Face, Particle, Placement, Simulation, Sizes, Species, Velocities,
    max_overlap,
};
use proptest::prelude::*;

use crate::gas::{KS_LIMIT, scaled_ks_distance};
use crate::support::{assert_at, assert_near, cases, gas, overlap_of_all_pairs, particles};

#[track_caller]
fn assert_placed<const D: usize>(builder: carom::Builder<D>, count: usize) -> Simulation<D> {
    let simulation = builder.build().unwrap_or_else(|error| panic!("{count} particles: {error}"));
    assert_eq!(simulation.count(), count);
    assert!(overlap_of_all_pairs(&simulation).max(max_overlap(&simulation.state())) < 1e-12);
    simulation
}

#[test]
fn every_count_fits_at_the_density_of_a_dense_fluid() {
    for count in 1..=260 {
        assert_placed(gas::<2>(count, if count < 40 { 0.45 } else { 0.68 }), count);
        assert_placed(gas::<3>(count, if count < 40 { 0.25 } else { 0.38 }), count);
        assert_placed(gas::<2>(count, if count < 40 { 0.35 } else { 0.63 }).periodic([false; 2]), count);
        assert_placed(gas::<3>(count, if count < 40 { 0.2 } else { 0.35 }).periodic([false; 3]), count);
    }
}

#[test]
fn a_perfect_crystal_fits_up_to_close_packing() {
    assert_placed(gas::<3>(500, 0.7404), 500);
    let size = [10.001, 10.001 * 0.75f64.sqrt()];
    assert_placed(Simulation::builder().size(size).periodic([true; 2]).species(Species::new(100)), 100);
    assert_placed(Simulation::builder().size([3.01; 3]).species(Species::new(27)), 27);
    assert_placed(Simulation::builder().size([50.5, 1.0]).species(Species::new(50)), 50);
}

#[test]
fn dense_mixtures_fit_around_each_other_and_around_listed_particles() {
    assert_placed(gas::<2>(300, 0.6).species(Species::new(3).radius(4.0)), 303);
    assert_placed(gas::<2>(200, 0.62).species(Species::new(200).radius(0.45)), 400);
    assert_placed(gas::<3>(108, 0.55).species(Species::new(300).radius(0.1)), 408);
    assert_placed(gas::<2>(300, 0.65).particle(Particle::at([9.0; 2]).radius(4.0)), 301);
}

#[test]
fn random_placement_is_uniform_and_so_is_any_range_of_ids() {
    let species = Species::new(6000).placement(Placement::Random);
    let simulation =
        assert_placed(Simulation::builder().size([100.0; 2]).periodic([true; 2]).species(species), 6000);
    for axis in 0..2 {
        let sample = particles(&simulation)[..500].iter().map(|particle| particle.position[axis]).collect();
        assert!(scaled_ks_distance(sample, |x| x / 100.0) < KS_LIMIT);
    }
}

const SQUARE: [[f64; 2]; 4] = [[5.0, 5.0], [15.0, 5.0], [15.0, 15.0], [5.0, 15.0]];

fn count_in_square(builder: Builder<2>) -> usize {
    let mut gas = builder.size([20.0; 2]).build().unwrap();
    gas.advance_by(3.0).unwrap();
    let twin = Simulation::<2>::load(&gas.save().unwrap(), Default::default()).unwrap();
    assert_eq!(twin.metadata(), gas.metadata());
    particles(&gas)
        .iter()
        .filter(|particle| particle.position.iter().all(|x| (5.0..15.0).contains(x)))
        .count()
}

#[test]
fn a_species_is_placed_on_the_side_of_a_polygon_that_is_meant() {
    let plain = Boundary::polygon(SQUARE, true);
    let sided = |inside| Boundary::closed_polygon(SQUARE, inside);
    for placement in [Placement::Random, Placement::Lattice, Placement::Growth] {
        let species = Species::new(40).placement(placement);
        let count =
            |polygon, species| count_in_square(Simulation::builder().boundary(polygon).species(species));
        assert_eq!(count(plain.clone(), species.clone()), 0);
        assert_eq!(count(sided(false), species.clone()), 0);
        assert_eq!(count(sided(true), species.clone()), 40);
        assert_eq!(count(plain.clone(), species.region([5.0; 2], [15.0; 2])), 40);
    }
    // The same square, a period away and across the edges.
    let across = Boundary::polygon(SQUARE.map(|[x, y]| [x + 20.0, y - 40.0]), true);
    let builder = Simulation::builder().origin([-10.0, 0.0]).periodic([true; 2]).size([20.0; 2]);
    let gas = builder.boundary(across).species(Species::new(100)).build().unwrap();
    assert!(
        particles(&gas)
            .iter()
            .all(|particle| particle.position[0].abs() < 5.0 || (particle.position[1] - 10.0).abs() > 5.0)
    );
}

#[test]
fn a_listed_particle_may_be_in_a_polygon_unless_inside_says_otherwise() {
    let builder = |polygon| Simulation::builder().boundary(polygon).particle(Particle::at([10.0; 2]));
    assert_eq!(count_in_square(builder(Boundary::polygon(SQUARE, true))), 1);
    let error = builder(Boundary::closed_polygon(SQUARE, false).name("rock")).build().unwrap_err();
    assert!(error.to_string().contains("behind boundary `rock`"));
    let mut tank = builder(Boundary::closed_polygon(SQUARE, true)).build().unwrap();
    assert!(tank.add(Particle::at([30.0; 2])).is_err());
    assert!(tank.set_boundary(carom::BoundaryId(4), Boundary::closed_polygon(SQUARE, false)).is_err());
}

#[test]
fn only_a_lattice_that_was_asked_for_has_columns() {
    fn columns<const D: usize>(builder: Builder<D>) -> usize {
        let simulation = builder.build().unwrap();
        let mut places =
            Vec::from_iter(particles(&simulation).iter().map(|particle| particle.position[0].to_bits()));
        assert!(overlap_of_all_pairs(&simulation).max(max_overlap(&simulation.state())) < 1e-12);
        places.sort_unstable();
        places.dedup();
        places.len()
    }
    let cold = |count| Species::new(count).temperature(0.0);
    assert_eq!(columns(Simulation::<2>::builder().packing_fraction(0.75).species(cold(300))), 300);
    assert_eq!(columns(Simulation::<3>::builder().packing_fraction(0.55).species(cold(500))), 500);
    assert_eq!(columns(gas::<2>(300, 0.65).particle(Particle::at([9.0; 2]).radius(4.0))), 301);
    assert_eq!(columns(gas::<3>(108, 0.55).species(Species::new(300).radius(0.1))), 408);
    assert!(
        columns(
            Simulation::<2>::builder()
                .packing_fraction(0.75)
                .species(cold(300).placement(Placement::Lattice))
        ) < 60
    );
}

#[test]
fn a_tower_of_cold_grains_falls() {
    // In SI units, and too dense for random places.
    let grains =
        Species::new(60).sizes(Sizes::Uniform { min: 4.5e-4, max: 5.5e-4 }).mass(1.3e-6).temperature(0.0);
    let builder = Simulation::builder().size([0.1, 0.05]).gravity([0.0, -9.81]);
    let builder = builder
        .species(grains.region([0.048, 0.0], [0.052, 0.02]))
        .boundary(Boundary::face(Face::YLow).restitution(0.3));
    let mut tower = builder.collision_rules(CollisionRules::default().restitution(0.3)).build().unwrap();
    tower.advance_by(0.4).unwrap();
    assert!(particles(&tower).iter().all(|grain| grain.position[1] < 0.004));
}

#[test]
fn velocities_have_the_shape_that_was_asked_for() {
    let draw = |velocities| {
        let species = Species::new(20_001).mass(4.0).temperature(4.0).velocities(velocities);
        particles(&Simulation::<2>::builder().packing_fraction(0.01).species(species).build().unwrap())
    };
    let energies =
        draw(Velocities::Maxwell).iter().map(|particle| particle.velocity.length_squared() / 2.0).collect();
    assert!(scaled_ks_distance(energies, |energy| 1.0 - (-energy).exp()) < KS_LIMIT);
    let components = draw(Velocities::Uniform).iter().map(|particle| particle.velocity[1]).collect();
    assert!(scaled_ks_distance(components, |v| v / 12f64.sqrt() + 0.5) < KS_LIMIT);
    for particle in draw(Velocities::EqualSpeed) {
        assert_near(particle.velocity.length_squared(), 2.0 * 20_000.0 / 20_001.0, 1e-10);
    }
}

#[test]
fn a_lone_particle_moves() {
    assert_near(gas::<3>(1, 0.1).build().unwrap().totals().energy, 1.5, 1e-14);
}

#[test]
fn the_seed_decides() {
    let start = |seed| particles(&gas::<2>(20, 0.1).seed(seed).build().unwrap());
    assert_eq!(start(1), start(1));
    assert_ne!(start(1), start(2));
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn any_mixture_meets_its_temperature_with_no_momentum(
        kinds in prop::collection::vec((1..12usize, 0.0..1.0f64, -3.0..3.0f64, 0..3usize), 2..5),
        size in prop::array::uniform3(8.0..30.0f64),
        periodic: [bool; 3],
    ) {
        let mut builder = Simulation::builder().size(size).periodic(periodic);
        for &(count, radius, log_mass, shape) in &kinds {
            let velocities = [Velocities::Maxwell, Velocities::Uniform, Velocities::EqualSpeed][shape];
            builder = builder.species(Species::new(count).radius(radius).mass(log_mass.exp()).temperature(2.5).velocities(velocities));
        }
        let totals = assert_placed(builder, kinds.iter().map(|kind| kind.0).sum()).totals();
        assert_near(totals.temperature.unwrap(), 2.5, 1e-12);
        assert_at(totals.momentum, [0.0; 3], 1e-11);
    }
}

#[test]
fn a_region_that_is_the_box_to_rounding_is_the_box() {
    // The sum of the origin and the side rounds below the upper corner, and above it, near zero and far from it.
    for [origin, side, end] in
        [[0.1, 0.7, 0.8], [0.1, 0.2, 0.3], [100_000.2, 0.7, 100_000.9], [-0.8, 0.7, -0.1]]
    {
        let build = |species: Species| {
            let builder = Simulation::<3>::builder().origin([origin; 3]).size([side; 3]).periodic([true; 3]);
            let sink = Boundary::sink([origin; 3], [end; 3]).active(false);
            particles(&builder.species(species).boundary(sink).build().unwrap())
        };
        let species = Species::new(50).radius(side / 20.0);
        assert_eq!(build(species.clone().region::<3>([origin; 3], [end; 3])), build(species));
    }
    let row = Species::new(3).radius(0.1).region::<2>([0.0, 0.1], [1.0, 0.3]);
    assert_placed(Simulation::<2>::builder().size([1.0; 2]).species(row), 3);
}

#[test]
fn a_clump_is_placed_in_a_wide_periodic_box() {
    let clump = Species::new(1000).region::<3>([0.0; 3], [16.0; 3]);
    let giant = Particle::at([9_999.0, 8.0, 8.0]).radius(5.0);
    assert_placed(
        Simulation::builder().size([1e4; 3]).periodic([true; 3]).particle(giant).species(clump),
        1001,
    );
}
