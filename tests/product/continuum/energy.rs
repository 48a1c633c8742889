//! However violent a scene is, it gains no energy.

use carom::Vector;
use carom::continuum::{Backend, Block, Material, Setup};

use super::random;
use crate::continuum_tank::{BACKENDS, Tank, room};

/// Flings water into the corner of a box of some cells, at a speed over that of sound along each axis.
fn fling<const D: usize>(cells: f64, mach: f64, backend: Backend) {
    let water = Material::liquid("water", 1.0, 400.0);
    let speed = 20.0 * mach;
    let mut block = Block::new("water", [0.2; D], [0.5; D]);
    block.velocity = [-speed; D].into();
    let mut tank = Tank::new(room([1.0; D]), Setup::new(cells.recip(), [water.clone()], [block]), backend);
    let mut energy_at = |time: f64| -> f64 {
        tank.at(time).iter().map(|particle| random::energy(particle, &water, Vector::ZERO)).sum()
    };
    let start = energy_at(0.0);
    // It meets the walls after the fourth of these.
    for look in 5..=30 {
        let energy = energy_at(0.05 * f64::from(look) / speed);
        assert!(energy < start, "{energy} from {start} in {D}D at Mach {mach} on {backend:?}");
    }
}

#[test]
fn water_that_is_flung_into_a_corner_gains_no_energy() {
    for mach in [0.15, 0.5, 1.5, 5.0] {
        fling::<2>(50.0, mach, Backend::Cpu);
        fling::<3>(16.0, mach, Backend::Cpu);
    }
    for &backend in BACKENDS {
        fling::<2>(25.0, 1.5, backend);
    }
}

#[test]
fn random_scenes_keep_their_mass_their_walls_their_energy_and_their_bits() {
    let count = std::env::var("CONTINUUM_SCENES").map_or(48, |count| count.parse().unwrap());
    (0..count).for_each(|seed| random::check(seed, Backend::Cpu));
}
