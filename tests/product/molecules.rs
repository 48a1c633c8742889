//! Bonds, chains and rings.

use carom::interaction::SquareWell;
use carom::measure::ChainSizes;
use carom::{Bond, Boundary, Chain, Particle, ParticleId, Simulation, Species, Until};

use crate::refusals::messages;
use crate::support::{assert_at, assert_near, gas, particles};

const IDS: [ParticleId; 2] = [ParticleId(0), ParticleId(1)];

/// Asserts by all pairs that each bond is within its limits, and that no others overlap.
fn assert_whole<const D: usize>(simulation: &Simulation<D>) {
    let state = simulation.state();
    let all = particles(simulation);
    let bonds = std::collections::HashMap::<_, _>::from_iter(
        state.bonds().map(|bond| (bond.ids.map(|id| id.0 as usize), bond)),
    );
    for (a, b) in (0..all.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
        let distance = state.space().nearest_image(all[a].position - all[b].position).length();
        let limits = bonds
            .get(&[a, b])
            .map_or((all[a].radius + all[b].radius, f64::INFINITY), |bond| (bond.min, bond.max));
        assert!(limits.0 - 1e-9 < distance && distance < limits.1 + 1e-9, "{a} and {b} are {distance} apart");
    }
}

#[test]
fn chains_and_rings_are_placed_up_to_the_density_of_a_melt_and_stay_whole() {
    fn check<const D: usize>(fraction: f64, is_periodic: bool, chain: Chain, bonds: usize) {
        let builder = Simulation::<D>::builder().packing_fraction(fraction).periodic([is_periodic; D]);
        let mut melt = builder.species(Species::new(400).chain(chain)).build().unwrap();
        assert_eq!(melt.state().bonds().count(), bonds);
        assert_whole(&melt);
        melt.advance(Until::events(30_000)).unwrap();
        assert_whole(&melt);
    }
    for is_periodic in [true, false] {
        check::<3>(0.45, is_periodic, Chain::new(100), 396);
        check::<3>(0.4, is_periodic, Chain::new(20).ring(true), 400);
        check::<2>(0.5, is_periodic, Chain::new(20).min(0.9).max(1.1), 380);
        check::<2>(0.3, is_periodic, Chain::new(8).ring(true), 400);
    }
}

#[test]
fn lone_chains_have_the_size_that_monte_carlo_gives() {
    // For three beads the angle's cosine is even from −1 to 1/2. The value for eight is from pivot moves.
    for (length, expected, uncertainty) in [(3, 0.5, 0.0), (8, 2.1, 0.004)] {
        let beads = Species::new(length).chain(Chain::new(length).min(0.98).max(1.02));
        let builder = Simulation::<3>::builder().size([30.0; 3]).periodic([true; 3]).species(beads);
        let mut chain = builder.boundary(Boundary::thermostat(1.0, 0.5)).build().unwrap();
        let sizes = chain.measure(ChainSizes::new(1.0)).unwrap();
        chain.advance_by(8000.0).unwrap();
        let found = chain.measurement(&sizes).unwrap().all().gyration_squared.unwrap();
        assert!(found.error.unwrap() < 0.01 * expected);
        // The bonds' play of ±2 % lengthens them by 0.03 %.
        assert_near(found.value, expected, 4.0 * found.error.unwrap() + uncertainty + 1e-3 * expected);
    }
}

#[test]
fn a_pair_that_circles_on_a_taut_tether_keeps_its_speed_and_its_angular_momentum() {
    let bead = |side: f64| Particle::at([side, 0.0]).velocity([0.0, side]);
    let builder = Simulation::<2>::builder().particles([bead(-1.0), bead(1.0)]);
    let mut two = builder.bond(Bond::new(IDS, 1.0, 2.0)).build().unwrap();
    two.advance_by(std::f64::consts::FRAC_PI_2).unwrap();
    assert_at(two.particle(IDS[1]).unwrap().position, [0.0, 1.0], 1e-7);
    assert_near(two.totals().energy, 1.0, 1e-11);
}

#[test]
fn a_bond_replaces_the_well_for_as_long_as_it_lasts() {
    let builder = Simulation::<2>::builder().particles([Particle::at([0.0; 2]), Particle::at([1.2, 0.0])]);
    let mut two = builder.interaction(SquareWell::new(1.5, 1.0)).build().unwrap();
    assert!(two.add_bond(Bond::new(IDS, 0.0, 1.1)).is_err() && two.remove_bond(IDS).is_err());
    two.add_bond(Bond::new(IDS, 0.0, 2.0)).unwrap();
    assert_eq!(two.totals().energy, 0.0);
    assert!(two.set(IDS[1], Particle::at([2.5, 0.0])).is_err());
    two.set(IDS[1], Particle::at([0.5, 0.0]).velocity([1.0, 0.0])).unwrap();
    assert!(two.remove_bond(IDS).is_err());
    two.advance_by(0.7).unwrap();
    two.remove_bond(IDS).unwrap();
    assert_eq!(two.totals().energy, -0.5);
}

#[test]
fn a_bead_takes_its_bonds_with_it() {
    let mut melt = gas::<3>(30, 0.3).species(Species::new(100).chain(Chain::new(10))).build().unwrap();
    melt.advance_by(1.0).unwrap();
    [3, 35, 129].into_iter().for_each(|id| _ = melt.remove(ParticleId(id)).unwrap());
    melt.advance_by(5.0).unwrap();
    let state = melt.state();
    let length = |bond: Bond| {
        let [a, b] = bond.ids.map(|id| melt.particle(id).unwrap().position);
        state.space().nearest_image(a - b).length()
    };
    assert_eq!(state.bonds().filter(|&bond| (1.0 - 1e-9..1.1 + 1e-9).contains(&length(bond))).count(), 87);
}

#[test]
fn bad_bonds_and_chains_are_refused() {
    let good = "dimensions = 2
box = { size = [12, 12], periodic = true }
particle = [{ position = [1, 1] }, { position = [3, 1] }]
stage = [{ time = 1 }]

[[species]]
count = 20
chain = { length = 5, min = 0.9 }

[[bond]]
ids = [0, 1]
max = 3
";
    insta::assert_snapshot!(messages(
        good,
        &[
            ("max = 3", "max = 1.5"),
            ("max = 3", "max = 7"),
            ("max = 3", "max = 3\nmin = 3"),
            ("max = 3", "max = 3\n[[bond]]\nids = [1, 0]\nmax = 4"),
            ("[0, 1]", "[0, 0]"),
            ("[0, 1]", "[0, 99]"),
            ("length = 5", "length = 3"),
            ("length = 5", "length = 2, ring = true"),
            ("min = 0.9", "min = 2, max = 1"),
        ]
    ));
}
