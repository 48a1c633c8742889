//! Crystals of given cells, disordered fluids, and radii from a power law.

use carom::scenario::Scenario;
use carom::{Lattice, Placement, Simulation, Sizes, Species, Vector};

use crate::gas::{KS_LIMIT, scaled_ks_distance};
use crate::support::{assert_near, number, overlap_of_all_pairs, particles, summary, warns};

/// Asserts that each particle of a crystal, whose nearest neighbours touch, has these numbers of others at these distances.
#[track_caller]
fn assert_shells<const D: usize>(lattice: Lattice, cell: [f64; D], shells: [(f64, usize); 3]) {
    let cells = std::array::from_fn(|k| 5 + k);
    let size = Vector::<D>::from_fn(|k| cell[k] * cells[k] as f64);
    let species = Species::on_lattice(lattice, cells, [0.3; D]);
    let crystal = Simulation::builder().size(size).periodic([true; D]).species(species).build().unwrap();
    let all = particles(&crystal);
    for own in &all {
        let nearest =
            |offset: Vector<D>| Vector::<D>::from_fn(|k| offset[k] - size[k] * (offset[k] / size[k]).round());
        let squares =
            Vec::from_iter(all.iter().map(|other| nearest(other.position - own.position).length_squared()));
        for (square, count) in shells {
            assert_eq!(
                squares.iter().filter(|&found| (found - square).abs() < 1e-9).count(),
                count,
                "{lattice:?}"
            );
        }
        let within = squares.iter().filter(|&&found| found < shells[2].0 + 1e-9).count();
        assert_eq!(within, 1 + shells.iter().map(|shell| shell.1).sum::<usize>(), "{lattice:?}");
    }
}

#[test]
fn each_lattice_has_the_shells_of_neighbours_of_the_textbooks() {
    let root = f64::sqrt;
    assert_shells(Lattice::Square, [1.0; 2], [(1.0, 4), (2.0, 4), (4.0, 4)]);
    assert_shells(Lattice::Triangular, [1.0, root(3.0)], [(1.0, 6), (3.0, 6), (4.0, 6)]);
    assert_shells(Lattice::Sc, [1.0; 3], [(1.0, 6), (2.0, 12), (3.0, 8)]);
    assert_shells(Lattice::Bcc, [root(4.0 / 3.0); 3], [(1.0, 8), (4.0 / 3.0, 6), (8.0 / 3.0, 12)]);
    assert_shells(Lattice::Fcc, [root(2.0); 3], [(1.0, 12), (2.0, 6), (3.0, 24)]);
    assert_shells(Lattice::Hcp, [1.0, root(3.0), root(8.0 / 3.0)], [(1.0, 12), (2.0, 6), (8.0 / 3.0, 2)]);
}

#[test]
fn a_lattice_keeps_equally_far_from_opposite_walls() {
    let species = Species::on_lattice(Lattice::Square, [3, 2], [0.0; 2]).radius(1e-3);
    let crystal = Simulation::builder().size([6e-3, 4e-3]).species(species).build().unwrap();
    let mut places =
        Vec::from_iter(particles(&crystal).iter().map(|it| it.position.map(|x| (x * 1e4).round() as i32)));
    places.sort_unstable();
    assert_eq!(places, [[10, 10], [10, 30], [30, 10], [30, 30], [50, 10], [50, 30]]);
}

const SALT: &str = "dimensions = 3\nbox = { size = [5.8, 5.8, 5.8], periodic = true }
    species = [{ name = 'large', lattice = { kind = 'fcc', cells = [4, 4, 4] } },
               { name = 'small', radius = 0.2, lattice = { kind = 'fcc', cells = [4, 4, 4], offset = [0.5, 0, 0] } }]
    measure = [{ kind = 'bond_order', every = 1, region.species = 'small' }]\nstage = [{ time = 1e-9 }]";

#[test]
fn each_species_of_rock_salt_is_face_centred() {
    let report = summary(SALT, &[]);
    assert_eq!((number(&report, "species.1.first_id"), number(&report, "count")), (256.0, 512.0));
    // Steinhardt, Nelson and Ronchetti (1983).
    assert_near(number(&report, "stages.0.measurements.bond_order.local"), 0.57452, 1e-5);
    assert_near(number(&report, "stages.0.measurements.bond_order.q4"), 0.19094, 1e-5);
}

#[test]
fn a_slab_of_crystal_lies_in_a_fluid_and_each_has_its_own_order() {
    let slab = "dimensions = 3\nbox = { size = [6.4, 6.4, 19.2], periodic = true }\nstage = [{ time = 1e-9 }]
        species = [{ count = 440, placement = 'fluid' },
                   { lattice = { kind = 'fcc', cells = [4, 4, 4] }, region = { min = [0, 0, 0], max = [6.4, 6.4, 6.4] } }]
        measure = [{ name = 'inside', kind = 'bond_order', region = { min = [0, 0, 1.6], max = [6.4, 6.4, 4.8] } },
                   { name = 'outside', kind = 'bond_order', region = { min = [0, 0, 9], max = [6.4, 6.4, 17] } }]
        interaction = [{ kind = 'square_well', range = 1.2, depth = 0.1 }]";
    let report = summary(slab, &[]);
    assert!(number(&report, "max_overlap") < 1e-12);
    // The outer layers of the region have neighbours beyond it.
    assert_near(number(&report, "stages.0.measurements.inside.local"), 0.57452, 1e-5);
    assert!(number(&report, "stages.0.measurements.outside.crystalline") < 0.05);
}

#[test]
fn a_lattice_that_does_not_fit_is_refused_by_name() {
    for (assignment, words) in [
        ("species.0.radius=0.52", "overlaps its neighbour"),
        ("species.1.lattice.offset=[0.1, 0, 0]", "already there"),
        ("box.periodic=false", "overlaps a boundary"),
        ("species.0.count=200", "has 256 sites"),
        ("species.0.lattice.kind='square'", "in 2 dimensions"),
        ("species.0.lattice.cells=[4, 4]", "needs 3 numbers"),
        ("species.0.lattice.cells=[4, 0, 4]", "at least 1"),
        ("species.0.lattice.cells=[1e9, 1e9, 1e9]", "species.0.lattice.cells"),
        ("species.0.lattice.offset=[nan, 0, 0]", "offset"),
        ("species.0.placement='random'", "both say where"),
        ("species.0.chain.length=4", "not for chains"),
    ] {
        let outcome = Scenario::parse(SALT).unwrap().with(assignment).and_then(|scenario| scenario.run());
        let message = outcome.map(drop).unwrap_err().to_string();
        assert!(message.contains(words), "{assignment}: {message}");
    }
    assert!(warns(&summary(SALT, &["box.size=[5.8, 5.8, 6.96]"]), "stretched by 20 %"));
    assert!(!warns(&summary(SALT, &[]), "stretched"));
}

#[test]
fn a_fluid_has_no_order_at_any_density_below_jamming() {
    for fraction in [0.2, 0.35, 0.5, 0.6] {
        let scene = format!(
            "dimensions = 3\nbox = {{ packing_fraction = {fraction}, periodic = true }}
             species = [{{ count = 2048, placement = 'fluid' }}]\nmeasure = [{{ kind = 'bond_order' }}]\nstage = [{{ time = 1e-9 }}]"
        );
        let order = |assignments: &[&str]| {
            number(&summary(&scene, assignments), "stages.0.measurements.bond_order.global_squared")
        };
        // Without order Q₆² is at most a few times 1 / N, and in a crystal it is 0.33.
        assert!(order(&[]) < 0.005 && order(&["species.0.placement='lattice'"]) > 0.3, "{fraction}");
    }
    let sizes = Sizes::PowerLaw { exponent: -3.0, min: 0.36, max: 0.8 };
    let species = Species::new(200).sizes(sizes).placement(Placement::Fluid);
    let discs = Simulation::<2>::builder().packing_fraction(0.76).species(species).build().unwrap();
    assert!(discs.count() == 200 && overlap_of_all_pairs(&discs) < 1e-12);
}

#[test]
fn radii_follow_a_power_law() {
    let (min, max) = (2e-4, 9e-4);
    for exponent in [-100.0, -3.0, -1.0, 0.0, 2.5] {
        let species = Species::new(3000).sizes(Sizes::PowerLaw { exponent, min, max });
        let gas = Simulation::<2>::builder().packing_fraction(0.01).species(species).build().unwrap();
        let radii = particles(&gas).iter().map(|particle| particle.radius / min).collect();
        let integral =
            |ratio: f64| if exponent == -1.0 { ratio.ln() } else { ratio.powf(exponent + 1.0) - 1.0 };
        assert!(
            scaled_ks_distance(radii, |ratio| integral(ratio) / integral(max / min)) < KS_LIMIT,
            "{exponent}"
        );
    }
}
