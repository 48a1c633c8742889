//! Heat across and along the contacts of unlike conductors.

use std::array::from_fn;
use std::f64::consts::TAU;

use carom::continuum::{Backend, Block, Material, Setup};

use crate::continuum_tank::{BACKENDS, Tank, mean, room};
use crate::support::{assert_near, summary, warns};

/// So soft that conduction sets the step.
fn conductor(name: &str, conductivity: f64, heat_capacity: f64) -> Material {
    let mut material = Material::solid(name, 1.0, 1e-4, 0.0);
    material.conductivity = conductivity;
    material.heat_capacity = Some(heat_capacity);
    material
}

/// The resistance of a layer with a conductivity of 1, from how fast two plates of metal even out through it.
/// The plates are 4 cells thick, and begin at some distance from the nodes.
fn resistance<const D: usize>(thickness: f64, contrast: f64, offset: f64, backend: Backend) -> f64 {
    const CAPACITY: f64 = 200.0;
    const TIME: f64 = 100.0;
    let corner = |x: f64, across: f64| from_fn::<_, D, _>(|k| if k == 0 { offset + x } else { across });
    let slab = |name: &str, from: f64, to: f64, temperature: f64| {
        let mut block = Block::new(name, corner(from, 0.0), corner(to, 3.0));
        block.temperature = Some(temperature);
        block
    };
    let materials = [conductor("metal", contrast, CAPACITY), conductor("layer", 1.0, 1.0)];
    let blocks = [
        slab("metal", 0.0, 4.0, 301.0),
        slab("layer", 4.0, 4.0 + thickness, 300.0),
        slab("metal", 4.0 + thickness, 8.0 + thickness, 299.0),
    ];
    let walls = room(corner(9.0 + thickness, 3.0)).periodic(from_fn(|k| k > 0));
    let mut tank = Tank::new(walls, Setup::new(1.0, materials, blocks), backend);
    let mut excess = |time: f64| {
        let mut hot = tank.at(time);
        hot.retain(|particle| particle.position[0] < offset + 4.0);
        mean(&hot, |particle| particle.temperature) - 300.0
    };
    // The faster modes have gone by the first time. A sixth of the layer cools with each plate.
    let rate = (excess(TIME) / excess(2.0 * TIME)).ln() / TIME;
    let whole = 2.0 / (rate * (4.0 * CAPACITY + thickness / 6.0));
    // The mean temperature of a plate is a third of the way in.
    whole - 2.0 * 4.0 / 3.0 / contrast
}

#[test]
fn a_layer_has_its_resistance_to_a_tenth_of_a_cell() {
    for contrast in [20.0, 50.0, 1000.0] {
        for (thickness, offset) in [(2.5, 0.0), (3.0, 0.5), (5.0, 0.0), (5.0, 0.25)] {
            assert_near(resistance::<2>(thickness, contrast, offset, Backend::Cpu), thickness, 0.1);
        }
    }
    for &backend in BACKENDS {
        assert_near(resistance::<3>(4.0, 200.0, 0.0, backend), 4.0, 0.1);
    }
}

#[test]
fn a_thin_fin_in_an_insulator_carries_all_its_heat() {
    // With one diffusivity for both, a wave along the fin decays as it would in either.
    let materials = [conductor("insulator", 1.0, 1.0), conductor("fin", 100.0, 100.0)];
    let wavenumber = TAU / 32.0;
    let mut blocks = Vec::new();
    for x in (0..32).map(f64::from) {
        for (name, top) in [("insulator", 6.0), ("fin", 2.0)] {
            let mut block = Block::new(name, [x, 0.0], [x + 1.0, top]);
            block.temperature = Some(300.0 + (wavenumber * (x + 0.5)).cos());
            blocks.push(block);
        }
    }
    let mut tank =
        Tank::new(room([32.0, 6.0]).periodic([true; 2]), Setup::new(1.0, materials, blocks), Backend::Cpu);
    let mut wave = |time: f64| {
        mean(&tank.at(time), |particle| {
            (particle.temperature - 300.0) * (wavenumber * particle.position[0]).cos()
        })
    };
    // The steps of 0.175 are off by half of the decay in one, and the spline by less.
    assert_near((wave(5.0) / wave(25.0)).ln() / 20.0 / wavenumber.powi(2), 1.0, 0.01);
}

const SANDWICH: &str = "dimensions = 2
box = { size = [30, 12] }
stage = [{ time = 0.2 }]
[continuum]
cell = 1
material = [
    { name = 'metal', density = 1, youngs_modulus = 1, conductivity = 50, heat_capacity = 50 },
    { name = 'layer', density = 1, youngs_modulus = 1, conductivity = 1, heat_capacity = 1 },
    { name = 'foam', density = 1, youngs_modulus = 1, conductivity = 1, heat_capacity = 1 },
]
block = [{ material = 'metal', min = [0, 0], max = [30, 12] }, { material = 'layer', min = [4, 0], max = [7, 12] }]
";

#[test]
fn a_layer_that_is_too_thin_for_that_gives_a_warning() {
    let is_thin = |changes: &[&str]| warns(&summary(SANDWICH, changes), "too thin a layer");
    let thinner = "continuum.block.1.max.0=6";
    let at_the_wall = ["continuum.block.1.min.0=0", "continuum.block.1.max.0=1"];
    let hot_wall = "boundary=[{ kind = 'wall', face = 'x-', temperature = 400 }]";
    // The grid makes up for only the greatest ratio between conductivities, which is then that to the foam.
    let foam = "continuum.material.2.conductivity=1e-3";

    assert!(is_thin(&[thinner]));
    assert!(is_thin(&[thinner, "continuum.material.1.conductivity=0"]));
    assert!(is_thin(&[at_the_wall[0], at_the_wall[1], hot_wall]));
    assert!(is_thin(&[foam]));

    assert!(!is_thin(&[]));
    assert!(!is_thin(&[thinner, "continuum.cell=0.5"]));
    assert!(!is_thin(&[thinner, "continuum.material.1.conductivity=30"]));
    assert!(!is_thin(&at_the_wall));
    assert!(!is_thin(&[foam, "continuum.block.1.max.0=20"]));
    assert!(!is_thin(&["continuum.block.1.max.0=16", "continuum.block.1.round=true"]));
}
