//! Liquids over many swings and in many tanks, on each back end.

#[allow(dead_code, clippy::unwrap_used, reason = "the quick tests share it")]
#[path = "../product/continuum_tank.rs"]
mod tank;

#[allow(clippy::unwrap_used, reason = "the quick tests share it")]
#[path = "../product/continuum/random.rs"]
mod random;

use carom::continuum::Backend;
use carom::{Boundary, Face};
use tank::{BACKENDS, Pool, Tank, expansion, room};

#[test]
fn random_scenes_keep_their_mass_their_walls_their_energy_and_their_bits() {
    for &backend in BACKENDS {
        let count = if backend == Backend::Cpu { 2000 } else { 12 };
        (0..count).for_each(|seed| random::check(seed, backend));
    }
}

#[test]
fn water_keeps_its_volume_through_dam_breaks() {
    for &backend in BACKENDS {
        let pool = |width, depth, bulk_modulus| Pool { width, depth, bulk_modulus, backend };
        let errors = [
            pool(20.0, 15.0, 1e6).dam_break::<2>(3.0),
            pool(40.0, 20.0, 4e5).dam_break::<2>(8.0),
            pool(12.0, 9.0, 2e5).dam_break::<3>(2.0),
        ];
        println!("{backend:?}: worst volume, and least depth: {errors:.4?}");
        assert!(errors.as_flattened().iter().all(|error| error.abs() < 0.03));
    }
}

#[test]
fn water_keeps_its_volume_in_a_shaken_tank() {
    fn worst<const D: usize>(pool: Pool, seconds: u32) -> f64 {
        // Both ends move the same way, near the slowest mode.
        let end = |face, amplitude| Boundary::face(face).oscillating(amplitude, 12.0);
        let walls = pool.walls::<D>().boundary(end(Face::XLow, 0.01)).boundary(end(Face::XHigh, -0.01));
        let mut tank = Tank::new(walls, pool.setup(), pool.backend);
        // After whole periods the walls are between cells again.
        let times = (1..2 * seconds).map(|n| f64::from(n) * std::f64::consts::TAU / 12.0);
        times.map(|time| (expansion(&tank.at(time)) - 1.0).abs()).fold(0.0, f64::max)
    }
    for &backend in BACKENDS {
        let pool = Pool { width: 20.0, depth: 12.0, bulk_modulus: 2e5, backend };
        let errors = [worst::<2>(pool, 20), worst::<3>(Pool { width: 10.0, depth: 8.0, ..pool }, 4)];
        println!("{backend:?}: worst volume: {errors:.4?}");
        assert!(errors.iter().all(|&error| error < 0.03));
    }
}

#[test]
fn blocks_float_at_archimedes_depth_or_sink() {
    for &backend in BACKENDS {
        let pool = Pool { width: 24.0, depth: 12.0, bulk_modulus: 2e5, backend };
        let mut errors = Vec::new();
        for density in [100.0, 500.0, 900.0] {
            let time = 1.0 + density / 200.0;
            errors.push(pool.release::<2>(density, [4.0, 4.0], 4.0, time));
            errors.push(pool.release::<2>(density, [12.0, 5.0], 14.0, time));
        }
        errors.push(Pool { width: 12.0, depth: 8.0, ..pool }.release::<3>(600.0, [6.0, 3.0], 3.0, 2.0));
        let film = pool.release::<2>(1500.0, [12.0, 5.0], 14.0, 3.0);
        println!("{backend:?}: cells too high: {errors:.2?}, and under a sunken block: {film:.2}");
        assert!(errors.iter().all(|error| error.abs() < 1.0));
        // The floor's nodes feel a solid from this far, once there is water on them.
        assert!(film < 1.25);
    }
}
