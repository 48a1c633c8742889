//! The bits of the serial run, in scenes that are too small to gain, and with halos so thin that many windows fail.

use carom_boundary::{Boundary, Face};
use carom_core::{BoundaryHit, Collision, CollisionRules, LoggedEvent, Until, Vector};
use carom_measure::Averages;
use carom_predictor::Search;

use crate::{Builder, Simulation, Species};

/// All that a run shows, and the most threads that carried its events.
fn outcome<const D: usize>(builder: Builder<D>, threads: usize, halo: f64) -> (Vec<String>, usize) {
    let mut gas = builder.build().unwrap();
    gas.always_use_threads(halo);
    let collisions = gas.subscribe::<Collision<D>>();
    let hits = gas.subscribe::<BoundaryHit<D>>();
    let averages = gas.measure(Averages::default()).unwrap();
    let count = gas.count() as u64;
    let mut lines = Vec::new();
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
        for leg in [
            Until::collisions(4 * count + 1),
            Until::events(1),
            Until::duration(0.2),
            Until::events(3 * count),
        ] {
            lines.push(format!("{:?}", gas.advance(leg).unwrap()));
        }
    });
    lines.extend(collisions.take().iter().map(|collision| format!("{collision:?}")));
    lines.extend(hits.take().iter().map(|hit| format!("{hit:?}")));
    lines.push(format!("{:?}", gas.detach(averages).unwrap()));
    lines.push(format!("{:?}", gas.save().unwrap().0));
    (lines, gas.take_threads())
}

fn agree<const D: usize>(builder: impl Fn() -> Builder<D>) {
    let (expected, _) = outcome(builder(), 1, 3.0);
    for (threads, halo) in [(2, 3.5), (2, 0.6), (3, 1.5), (4, 1.0), (8, 2.5), (8, 0.5)] {
        let (found, used) = outcome(builder(), threads, halo);
        let difference = found.iter().zip(&expected).position(|(a, b)| a != b);
        assert_eq!((difference, found.len()), (None, expected.len()), "{threads} threads, a halo of {halo}");
        assert!(used > 1 && used <= threads, "{used} of {threads} threads");
    }
}

fn gas<const D: usize>(count: usize, fraction: f64) -> Builder<D> {
    Simulation::builder().packing_fraction(fraction).periodic([true; D]).species(Species::new(count))
}

#[test]
fn periodic_fluids() {
    agree(|| gas::<2>(5000, 0.7));
    agree(|| gas::<2>(3000, 0.2).search(Search::Lists));
    agree(|| gas::<3>(6000, 0.45));
    agree(|| gas::<3>(6000, 0.3));
}

#[test]
fn a_subscription_that_starts_while_blocks_run_misses_nothing() {
    let log = |threads| {
        let mut gas = gas::<2>(5000, 0.7).build().unwrap();
        gas.always_use_threads(4.5);
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            gas.advance(Until::collisions(10_000)).unwrap();
            assert_eq!(gas.take_threads(), threads);
            let events = gas.subscribe::<LoggedEvent<2>>();
            gas.advance(Until::collisions(3000)).unwrap();
            Vec::from_iter(events.take().iter().map(|event| format!("{event:?}")))
        })
    };
    let expected = log(1);
    assert_eq!(expected.len(), 3000);
    assert!(log(2) == expected);
}

#[test]
fn mixtures_between_walls_of_which_one_moves() {
    let piston = Boundary::face(Face::XHigh).velocity([-0.05, 0.0]);
    agree(|| {
        gas::<2>(3000, 0.5)
            .periodic([false; 2])
            .species(Species::new(300).radius(1.2).mass(5.0))
            .boundary(piston.clone())
    });
}

#[test]
fn rough_grains_under_gravity() {
    let rules = CollisionRules::default().restitution(0.9).tangential_restitution(0.5);
    agree(|| {
        gas::<2>(4000, 0.5).periodic([true, false]).gravity(Vector::unit(1) * -0.02).collision_rules(rules)
    });
    agree(|| gas::<3>(5000, 0.4).collision_rules(rules));
}

#[test]
fn a_lattice_on_which_all_collide_at_once() {
    let disc = |n: u32| {
        let column = f64::from(n % 50);
        let row = f64::from(n / 50);
        carom_core::Particle::at([1.25 * column, 1.25 * row]).velocity([1.0 - f64::from(n % 3), 0.0])
    };
    agree(|| Simulation::builder().size([62.5; 2]).periodic([true; 2]).particles((0..2500).map(disc)));
}
