//! Fluids and solids against closed forms and experiments. With the feature `gpu`, most run on both back ends.

mod energy;
mod layers;
mod random;
mod slowing;

use std::f64::consts::PI;

use carom::continuum::{Backend, Block, Material, Setup, Transition};
use carom::{Boundary, Face, Simulation, Until, Vector};
use serde_json::Value;

use crate::continuum_tank::{BACKENDS, Tank, mean, room, with};
use crate::support::{assert_at, assert_near, example};

/// With a heat capacity and a conductivity of 1.
pub fn conducting(material: Material, transition: Option<(&str, f64, f64)>) -> Material {
    with(material, |material| {
        material.heat_capacity = Some(1.0);
        material.conductivity = 1.0;
        material.transition = transition.map(|(into, temperature, latent_heat)| Transition {
            into: into.into(),
            temperature,
            latent_heat,
        });
    })
}

#[test]
fn mass_is_exact_and_momentum_is_kept_to_rounding_across_periodic_edges() {
    fn crash<const D: usize>(backend: Backend, flip: f64) {
        let materials = [
            Material::solid("jelly", 2.0, 100.0, 0.3),
            with(Material::liquid("oil", 1.0, 100.0), |material| material.viscosity = 0.01),
        ];
        let blocks = [
            with(Block::new("jelly", [0.75; D], [1.0; D]), |block| block.velocity = [1.0; D].into()),
            with(Block::new("oil", [0.125; D], [0.375; D]), |block| block.velocity = Vector::unit(0) * -0.5),
        ];
        let gravity = Vector::<D>::unit(1) * 0.7;
        let mut tank = Tank::new(
            room([1.0; D]).periodic([true; D]).gravity(gravity),
            with(Setup::new(0.0625, materials, blocks), |setup| setup.flip = flip),
            backend,
        );
        let volume = 0.25f64.powi(D as i32);
        let end = tank.at(0.4321);
        assert_eq!(tank.number("/mass"), 3.0 * volume);
        let expected = (Vector::from([2.0; D]) - Vector::unit(0) * 0.5) / 3.0 + gravity * 0.4321;
        // At worst each step is off by a rounding of the speeds, which are about 1.
        let rounding = tank.number("/steps") * f64::from(f32::EPSILON);
        assert_at(Vector::from_fn(|k| mean(&end, |point| point.velocity[k])), *expected, rounding);
        assert!(mean(&end[end.len() / 2..], |point| point.velocity[0]) > -0.3, "they have not met");
    }
    for (&backend, flip) in BACKENDS.iter().flat_map(|backend| [(backend, 0.0), (backend, 0.9)]) {
        crash::<2>(backend, flip);
        crash::<3>(backend, flip);
    }
}

#[test]
fn water_at_rest_has_the_hydrostatic_pressure_and_a_gas_the_barometric_height() {
    for &backend in BACKENDS {
        let water = with(Material::liquid("water", 1000.0, 1e6), |material| material.drag = 100.0);
        let setup = Setup::new(0.04, [water], [Block::new("water", [0.0; 2], [0.16, 1.0])]);
        let mut tank = Tank::new(room([0.16, 1.2]).gravity([0.0, -10.0]), setup, backend);
        let start = tank.at(0.0);
        let end = tank.at(1.0);
        // Each layer of a cell carries what was above it at the start, to a twentieth of its own weight.
        for (start, end) in start.chunks(16).zip(end.chunks(16)) {
            let pressure = mean(end, |point| 1e6 / 7.0 * (point.expansion().powi(-7) - 1.0));
            assert_near(pressure, 1e4 * (1.0 - mean(start, |point| point.position[1])), 20.0);
        }

        // The density falls by e over P / (ρ g) = 1/2, up to the lid. The walls are right to an eighth of a cell.
        let air = with(Material::gas("air", 1.0, 5.0), |material| material.drag = 10.0);
        let setup = Setup::new(0.04, [air], [Block::new("air", [0.0; 2], [0.16, 0.6])]);
        let end = Tank::new(room([0.16, 0.6]).gravity([0.0, -10.0]), setup, backend).at(1.5);
        assert_near(mean(&end, |point| point.position[1]), 0.5 - 0.6 / 1.2f64.exp_m1(), 0.04 / 8.0);
    }
}

#[test]
fn a_bar_that_is_fixed_at_one_end_swings_with_its_period() {
    fn period<const D: usize>(backend: Backend) -> f64 {
        let side = |length| std::array::from_fn::<_, D, _>(|k| if k == 0 { length } else { 1.5 });
        let bar =
            with(Block::new("bar", [0.0; D], side(25.0)), |block| block.velocity = Vector::unit(0) * 0.01);
        let walls = room(side(27.0))
            .periodic(std::array::from_fn(|k| k > 0))
            .boundary(Boundary::face(Face::XLow).stick(true));
        let mut tank =
            Tank::new(walls, Setup::new(0.5, [Material::solid("bar", 1.0, 100.0, 0.0)], [bar]), backend);
        // Its middle comes back up through where it began.
        let [before, after] = [9.5, 10.5].map(|time| mean(&tank.at(time), |point| point.position[0]) - 12.5);
        assert!(before < 0.0 && after > 0.0);
        9.5 + before / (before - after)
    }
    for &backend in BACKENDS {
        assert_near(period::<2>(backend), 10.0, 0.2);
        assert_near(period::<3>(backend), 10.0, 0.2);
    }
}

#[test]
fn a_dam_break_has_the_front_of_martin_and_moyce() {
    for (time, front) in [(1.19, 1.44), (1.82, 2.11), (2.5, 3.0), (2.96, 3.67)] {
        // Their gate took time to open. They read the front to a tenth of a width or two.
        let time = (time - 0.18) / (2.0f64 * 9.81 / 0.1).sqrt();
        let summary = example("dam-break").with(&format!("stage.0.time={time}")).unwrap().run().unwrap();
        assert_near(summary.domains["continuum"]["max"][0].as_f64().unwrap() / 0.1, front, 0.2);
    }
}

#[test]
fn a_melting_front_follows_neumanns_solution() {
    for (&backend, (stefan, lambda)) in BACKENDS.iter().flat_map(|backend| {
        [(0.1, 0.2200163), (0.5, 0.4647859), (1.0, 0.6200626)].map(|case| (backend, case))
    }) {
        let materials = [
            conducting(Material::solid("ice", 1.0, 1.0, 0.0), Some(("water", 10.0, 1.0 / stefan))),
            conducting(Material::liquid("water", 1.0, 1.0), None),
        ];
        let ice = with(Block::new("ice", [0.0; 2], [16.0, 3.0]), |block| block.temperature = Some(10.0));
        let walls =
            room([16.0, 3.0]).periodic([false, true]).boundary(Boundary::face(Face::XLow).temperature(11.0));
        let mut tank = Tank::new(walls, Setup::new(1.0, materials, [ice]), backend);
        let end = tank.at((5.0f64 / lambda).powi(2));
        let melted = 16.0 * mean(&end, |point| point.material as f64 + point.latent_heat * stefan);
        assert_near(melted, 10.0, 0.5);
        // The water's heat, with the latent heat, is 2 √t λ exp(λ²) / St for a unit of area.
        assert_near(tank.number("/heat") / 3.0 / (10.0 * (lambda * lambda).exp() / stefan), 1.0, 0.05);
    }
}

#[test]
fn melting_freezing_and_condensing_pay_their_latent_heat() {
    let materials = [
        conducting(Material::solid("ice", 1.0, 1e-4, 0.0), Some(("water", 10.0, 4.0))),
        with(conducting(Material::liquid("water", 1.0, 1e-4), Some(("steam", 20.0, 8.0))), |material| {
            material.heat_capacity = Some(2.0)
        }),
        conducting(Material::gas("steam", 1.0, 1e-8), None),
    ];
    // Two equal masses in an insulated box, and what a calorimeter says that they become.
    let cases = [
        ([("ice", 8.0), ("water", 19.0)], "water", 13.0),
        ([("ice", 1.0), ("water", 10.5)], "ice", 8.0),
        ([("water", 12.0), ("steam", 22.0)], "water", 18.5),
        ([("water", 19.0), ("steam", 50.0)], "steam", 30.0),
    ];
    for (&backend, (halves, name, temperature)) in
        BACKENDS.iter().flat_map(|backend| cases.map(|case| (backend, case)))
    {
        let half = |n: usize| {
            with(Block::new(halves[n].0, [2.0 * n as f64, 0.0], [2.0 * n as f64 + 2.0, 3.0]), |block| {
                block.temperature = Some(halves[n].1)
            })
        };
        let mut tank =
            Tank::new(room([4.0, 3.0]), Setup::new(1.0, materials.clone(), [half(0), half(1)]), backend);
        for particle in tank.at(60.0) {
            assert_eq!(materials[particle.material].name, name);
            assert_near(particle.temperature, temperature, 1e-3);
        }
    }
}

#[test]
fn heat_flows_even_when_a_step_brings_less_than_single_precision_holds() {
    // A step changes a temperature by a part in 10⁸ of the span.
    let steel = with(conducting(Material::solid("steel", 1.0, 1e4, 0.0), None), |material| {
        material.conductivity = 1e-5
    });
    let slab = |n: f64| {
        with(Block::new("steel", [n, 0.0], [n + 1.0, 3.0]), |block| {
            block.temperature = Some(300.0 + (PI * (n + 0.5) / 8.0).cos())
        })
    };
    for &backend in BACKENDS {
        let mut tank = Tank::new(
            room([8.0, 3.0]).periodic([false, true]),
            Setup::new(0.5, [steel.clone()], Vec::from_iter((0..8).map(|n| slab(n.into())))),
            backend,
        );
        let mut wave = |time| {
            mean(&tank.at(time), |point| (point.temperature - 300.0) * (PI * point.position[0] / 8.0).cos())
        };
        // The slowest mode decays at κ (π / L)². Insulated ends are right to about a cell in L.
        assert_near((wave(0.0) / wave(1.0)).ln() / (1e-5 * (PI / 8.0).powi(2)), 1.0, 0.0625);
    }
}

#[test]
fn viscosity_friction_and_drag_have_their_closed_forms() {
    for &backend in BACKENDS {
        // Poiseuille's flow, with Couette's from a sliding lid on top of it.
        let honey = with(Material::liquid("honey", 2.0, 200.0), |material| material.viscosity = 2.0);
        let walls = room([0.1875, 1.0])
            .periodic([true, false])
            .gravity([0.8, 0.0])
            .boundary(Boundary::face(Face::YLow).stick(true));
        let walls = walls.boundary(Boundary::face(Face::YHigh).stick(true).velocity([0.1, 0.0]));
        for particle in Tank::new(
            walls,
            Setup::new(0.0625, [honey], [Block::new("honey", [0.0; 2], [0.1875, 1.0])]),
            backend,
        )
        .at(0.7)
        {
            // A wall's place is right to a tenth of a cell, where the gradient is up to 0.5.
            let y = particle.position[1];
            assert_near(particle.velocity[0], 0.4 * y * (1.0 - y) + 0.1 * y, 0.0032);
        }

        // On a slope a slab gains g (sin − μ cos), or stays.
        for (friction, expected) in [(0.0, 3.0), (0.1, 2.0), (0.5, 0.0)] {
            let slab = with(Material::solid("slab", 1.0, 1e3, 0.0), |material| material.viscosity = 2.0);
            let walls = room([0.3, 0.4])
                .periodic([true, false])
                .gravity([3.0, -10.0])
                .boundary(Boundary::face(Face::YLow).friction(friction));
            let end = Tank::new(
                walls,
                Setup::new(0.1, [slab], [Block::new("slab", [0.0; 2], [0.3, 0.2])]),
                backend,
            )
            .at(0.2);
            // Its weight takes 0.01 to reach the floor.
            assert_near(mean(&end, |point| point.velocity[0]), 0.2 * expected, 0.01);
        }

        let thrown = with(Block::new("dust", [0.4; 2], [0.6; 2]), |block| block.velocity = [0.3, 0.0].into());
        let setup = Setup::new(
            0.1,
            [with(Material::solid("dust", 1.0, 100.0, 0.0), |material| material.drag = 2.0)],
            [thrown],
        );
        assert_near(Tank::new(room([1.0; 2]), setup, backend).at(0.5)[0].velocity[0], 0.3 / 1f64.exp(), 1e-5);

        // The terminal speed is g / k, even where drag is far quicker than a step.
        for (drag, flip) in [(100.0, 0.0), (1e3, 0.9), (1e5, 0.0)] {
            let dust = with(Material::solid("dust", 1.0, 100.0, 0.0), |material| material.drag = drag);
            let setup = with(Setup::new(0.1, [dust], [Block::new("dust", [0.4; 2], [0.6; 2])]), |setup| {
                setup.flip = flip
            });
            let end = Tank::new(room([1.0; 2]).gravity([0.0, -10.0]), setup, backend).at(0.2);
            assert_near(end[0].velocity[1] * drag, -10.0, 1e-2);
        }
    }
}

#[test]
fn water_stays_out_of_balls_slopes_and_pistons_and_inside_a_bowl() {
    let ball = carom::Particle::at([0.5, 0.8]).radius(0.15).velocity([0.2, -1.0]);
    let walls = || {
        let walls = room([1.0; 2])
            .gravity([0.0, -1.0])
            .particle(ball)
            .boundary(Boundary::container([0.5, 0.65], 0.6));
        walls
            .boundary(Boundary::wall([0.0, 0.3], [1.0, 1.0]))
            .boundary(Boundary::face(Face::XHigh).velocity([-0.2, 0.0]))
    };
    for &backend in BACKENDS {
        let setup = Setup::new(
            0.04,
            [Material::liquid("water", 1.0, 50.0)],
            [Block::new("water", [0.0; 2], [1.0, 0.4])],
        );
        let mut tank = Tank::new(walls(), setup, backend);
        let mut alone = walls().build().unwrap();
        for time in [0.0, 0.2, 0.4, 0.6] {
            let water = tank.at(time);
            let center =
                alone.advance_to(time).map(|_| crate::support::particles(&alone)[0].position).unwrap();
            assert_eq!(
                tank.0
                    .with(|simulation: &mut Simulation<2>| crate::support::particles(simulation)[0].position),
                Some(center)
            );
            let depths = |at: Vector<2>| {
                [
                    0.15 - (at - center).length(),
                    (at - [0.5, 0.65].into()).length() - 0.6,
                    (0.3 - at[0] - at[1]) / 2f64.sqrt(),
                    at[0] - 1.0 + 0.2 * time,
                ]
            };
            let deepest = water.iter().flat_map(|point| depths(point.position)).fold(f64::MIN, f64::max);
            assert!(deepest < if time > 0.0 { 0.04 } else { 0.0 }, "{deepest} at {time}");
        }
    }
}

#[test]
fn what_is_dropped_comes_to_rest_on_the_floor_and_at_its_level() {
    for (&backend, floor) in BACKENDS
        .iter()
        .map(|backend| (backend, 0.13))
        .chain([0.0, 0.1, 0.17].map(|offset| (&Backend::Cpu, offset)))
    {
        let settle = |material| {
            let walls =
                room([1.2, 1.5]).gravity([0.0, -10.0]).boundary(Boundary::wall([0.0, floor], [0.0, 1.0]));
            let block = Block::new("it", [0.0, 0.5], [0.6, 1.3]);
            let setup =
                Setup::new(0.1, [with(material, |material: &mut Material| material.drag = 4.0)], [block]);
            mean(&Tank::new(walls, setup, backend).at(3.0), |point| point.position[1]) - floor
        };
        // A surface is right to half a cell.
        let heights = [Material::solid("it", 1.0, 2e3, 0.0), Material::liquid("it", 1.0, 2e3)].map(settle);
        assert_at(Vector::from(heights), [0.4, 0.2], 0.05);
    }
}

#[test]
fn a_piston_that_leaves_no_room_jams() {
    let water = Material::liquid("it", 1.0, 10.0);
    let air = Material::gas("it", 1.0, 0.01);
    let flat = Boundary::face(Face::XHigh);
    let tilted = Boundary::wall([1.0, 1.0], [-1.0, -1.0]);
    // A quarter of the water's volume is left, or a cell.
    for (material, piston, time) in
        [(water.clone(), flat.clone(), 0.875), (air, flat, 0.9), (water, tilted, 2.0 - 0.02f64.sqrt())]
    {
        let setup = Setup::new(0.1, [material], [Block::new("it", [0.0; 2], [1.0, 0.5])]);
        let mut tank = Tank::new(room([1.0; 2]).boundary(piston.velocity([-1.0, 0.0])), setup, Backend::Cpu);
        let Err(carom::Error::Jammed { time: found, .. }) = tank.0.advance(Until::time(3.0)) else {
            panic!()
        };
        assert_near(found, time, 1.5 * tank.with(|continuum| continuum.step()));
        assert_eq!(tank.with(|continuum| continuum.particles().unwrap().len()), 200);
    }
}

#[test]
fn the_examples_bounce_melt_and_splash() {
    let run = |name: &str, keys: &[&str]| {
        keys.iter().fold(example(name), |scenario, key| scenario.with(key).unwrap()).run().unwrap().domains["continuum"]
            .clone()
    };
    let number = |summary: &Value, path: &str| summary.pointer(path).unwrap().as_f64().unwrap();
    let jelly = run("jelly", &["continuum.cell=0.02", "stage.0.time=0.35"]);
    assert!(number(&jelly, "/momentum/1") > 0.0, "{jelly}");
    let ice = run("melting", &["continuum.cell=0.005"]);
    let water = number(&ice, "/materials/0/mass");
    assert!(
        water > 0.5 * number(&ice, "/mass")
            && number(&ice, "/heat") > water * 334e3
            && number(&ice, "/max/0") > 0.19,
        "{ice}"
    );
    let splash = run("balls-in-water", &["continuum.cell=0.01", "stage.0.time=0.35"]);
    assert!(number(&splash, "/max/1") > 0.2, "{splash}");
}
