//! A liquid's volume, its rest, and what floats in it.

use carom::continuum::{Backend, Block, Material, MaterialPoint};
use carom::{Boundary, Face, Vector};

use crate::continuum_tank::{BACKENDS, CELL, Pool, Tank, mean, with};
use crate::support::{assert_at, assert_near};

const POOL: Pool = Pool { width: 16.0, depth: 10.0, bulk_modulus: 1e5, backend: Backend::Cpu };

#[test]
fn water_keeps_its_volume_through_a_dam_break() {
    let pool = Pool { bulk_modulus: 4e5, ..POOL };
    assert_at(pool.dam_break::<2>(3.0).into(), [0.0; 2], 0.03);
    assert_at(Pool { bulk_modulus: 4e6, ..pool }.dam_break::<2>(2.0).into(), [0.0; 2], 0.03);
    assert_at(Pool { width: 10.0, depth: 8.0, ..pool }.dam_break::<3>(1.0).into(), [0.0; 2], 0.03);
}

#[test]
fn light_blocks_float_at_archimedes_depth_and_heavy_ones_sink() {
    for (density, size, bottom) in [
        (200.0, [4.0, 4.0], 2.0),
        (500.0, [4.0, 4.0], 2.0),
        (800.0, [8.0, 4.0], 3.0),
        (300.0, [8.0, 3.0], 13.0),
        (700.0, [6.0, 3.0], 12.0),
    ] {
        let error = POOL.release::<2>(density, size, bottom, 4.0);
        assert!(error.abs() < 1.0, "{error} cells at a density of {density}");
    }
    // The floor's nodes feel a solid from this far, once there is water on them.
    assert!(POOL.release::<2>(2000.0, [4.0; 2], 11.0, 2.0) < 1.25);
    assert_near(Pool { width: 10.0, depth: 7.0, ..POOL }.release::<3>(400.0, [4.0; 2], 2.0, 1.5), 0.0, 1.0);
}

/// The long tests have more, as Mesa's driver is slow.
#[cfg(feature = "gpu")]
#[test]
fn the_gpu_keeps_the_volume_and_floats_a_block_too() {
    let pool = Pool { backend: Backend::Gpu, ..POOL };
    assert_near(pool.dam_break::<2>(1.0)[0], 0.0, 0.03);
    assert_near(pool.release::<2>(400.0, [4.0; 2], 4.0, 1.0), 0.0, 1.0);
}

#[test]
fn a_boat_that_is_denser_than_water_floats_and_stays_dry() {
    let pool = Pool { width: 24.0, ..POOL };
    let hull = |min, max| Block::new("hull", min, max);
    let mut setup = pool.setup::<2>();
    setup.materials.push(Material::solid("hull", 1200.0, 2e6, 0.3));
    setup.blocks.extend([
        hull([0.04, 0.1], [0.2, 0.11]),
        hull([0.04, 0.11], [0.05, 0.17]),
        hull([0.19, 0.11], [0.2, 0.17]),
    ]);
    let (boat, water): (Vec<_>, Vec<_>) = Tank::new(pool.walls(), setup, Backend::Cpu)
        .at(1.5)
        .into_iter()
        .partition(|point| point.material == 1);
    // Its 28 cells draw 2.1, which raises the water by 1.4. Its centre of mass is 2 cells above its keel.
    assert_near(mean(&boat, |point| point.position[1]) - 0.02, 0.093, CELL);
    let top_amidships = |all: &[MaterialPoint<2>]| {
        all.iter()
            .filter(|point| (point.position[0] - 0.12).abs() < 0.05)
            .map(|point| point.position[1])
            .fold(0.0, f64::max)
    };
    assert!(top_amidships(&water) < top_amidships(&boat));
}

#[test]
fn oil_rises_over_water() {
    let mut setup = POOL.setup::<2>();
    setup.materials.push(Material::liquid("oil", 700.0, 1e5));
    setup.blocks.push(Block::new("oil", [0.0; 2], [0.1, 0.04]));
    let mut oil = Tank::new(POOL.walls(), setup, Backend::Cpu).at(5.0);
    oil.retain(|point| point.material == 1);
    // It makes a layer of 2.5 cells at the top.
    assert_near(mean(&oil, |point| point.position[1]), 0.0875, CELL / 2.0);
}

#[test]
fn still_water_stays_still_wherever_its_walls_and_its_surface_lie_among_the_nodes() {
    for (floor, depth) in [(0.0, 10.0), (0.0, 10.3), (0.5, 10.0), (0.4, 9.9)] {
        let pool = Pool { depth, bulk_modulus: 4e5, ..POOL };
        let setup = with(pool.setup::<2>(), |setup| setup.blocks[0].min[1] = floor * CELL);
        let walls = pool.walls().boundary(Boundary::wall([0.0, floor * CELL], [0.0, 1.0]));
        let mut tank = Tank::new(walls, setup, Backend::Cpu);
        let start = tank.at(0.0);
        let end = tank.at(3.0);
        start.iter().zip(&end).for_each(|(start, end)| assert_at(end.position, *start.position, CELL / 2.0));
        // A hundredth of the speed of a fall through one cell.
        assert!(
            mean(&end, |point| point.velocity.length_squared()).sqrt() < 0.01 * (2.0 * 9.81 * CELL).sqrt()
        );
    }
}

#[test]
fn water_sloshes_at_the_frequency_of_linear_waves() {
    // Level water under tilted gravity swings about the new level, in the tank's slowest mode above all.
    let pool = Pool { width: 30.0, bulk_modulus: 4e5, ..POOL };
    let mut tank = Tank::new(pool.walls().gravity([0.5, -9.81]), pool.setup::<2>(), Backend::Cpu);
    let wavenumber = std::f64::consts::PI / 0.3;
    let period = std::f64::consts::TAU / (9.81 * wavenumber * (0.1 * wavenumber).tanh()).sqrt();
    let [before, after] = [0.96, 1.04].map(|share| mean(&tank.at(share * period), |point| point.velocity[0]));
    assert!(before < 0.0 && after > 0.0, "{before} and {after}");
}

#[test]
fn water_follows_walls_that_move_out_of_the_box() {
    for &backend in BACKENDS {
        let pool = Pool { width: 8.0, bulk_modulus: 2e4, backend, ..POOL };
        let outwards = |face, velocity: [f64; 2]| Boundary::face(face).velocity(velocity);
        let walls = pool
            .walls()
            .boundary(outwards(Face::XHigh, [0.08, 0.0]))
            .boundary(outwards(Face::YLow, [0.0, -0.1]));
        let end = Tank::new(walls, pool.setup(), backend).at(1.0);
        // The tank is twice as wide, and has sunk by the water's first depth.
        assert_at(Vector::from_fn(|k| mean(&end, |point| point.position[k])), [0.08, -0.075], CELL / 2.0);
    }
}
