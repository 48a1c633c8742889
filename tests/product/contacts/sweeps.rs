//! Large scenes take several steps in one pass through memory, which must change no bit.

use carom::{Boundary, Builder, Face, Impact, Species};

use super::{beads, rough, sand};
use crate::support::particles;

/// Beads at about 0.03 m/s.
fn warm(species: Species) -> Species {
    species.temperature(1e-9)
}

fn assert_same_bits<const D: usize>(scene: impl Fn() -> Builder<D> + Sync) {
    let run = |threads: usize, watches_impacts: bool| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let mut simulation = scene().build().unwrap();
            let _impacts = watches_impacts.then(|| simulation.subscribe::<Impact>());
            simulation.advance_to(0.004).unwrap();
            assert!(simulation.state().contacts().count() > 500);
            format!("{:?}", (particles(&simulation), simulation.totals(), simulation.metadata().boundaries))
        })
    };
    // Impacts are looked for after each step, so that run takes them one by one.
    let expected = run(1, true);
    for threads in 1..=3 {
        assert!(run(threads, false) == expected, "with {threads} threads");
    }
}

#[test]
fn spheres_in_a_long_periodic_channel() {
    assert_same_bits::<3>(|| {
        let floor = rough(Boundary::face(Face::YLow));
        beads()
            .size([0.3, 0.011, 0.01])
            .periodic([true, false, true])
            .species(warm(sand(26_000)))
            .boundary(floor)
    });
}

#[test]
fn sheared_discs_of_one_size() {
    assert_same_bits::<2>(|| {
        let discs = warm(Species::new(26_000).radius(5e-4).mass(1.3e-6));
        beads().gravity([0.0; 2]).size([0.1, 0.36]).periodic([true; 2]).shear_rate(2.0).species(discs)
    });
}
