//! A continuum's bits, bytes and limits.

use carom::continuum::{Backend, Block, Buffers, Continuum, Material, Setup};
use carom::domain::Domain;
use carom::scenario::Scenario;
use carom::{Boundary, Error, Face, Until};
use serde_json::{Value, json};

use crate::cli::Desk;
use crate::continuum::conducting;
use crate::continuum_tank::{BACKENDS, Tank, room, with};
use crate::refusals::messages;
use crate::support::{assert_at, assert_near};

/// Every material and every layer of the grid, in units of this size.
fn kitchen<const D: usize>(cell: f64, unit: f64, backend: Backend) -> Tank<D> {
    let materials = [
        conducting(Material::solid("ice", 0.9, 50.0, 0.3), Some(("water", 10.0, 0.5))),
        with(conducting(Material::liquid("water", 1.0, 50.0), Some(("steam", 20.0, 5.0))), |material| {
            material.viscosity = 0.02 * unit
        }),
        with(conducting(Material::gas("steam", 0.5, 0.5), None), |material| material.drag = 1.0 / unit),
    ];
    let block = |name, [low, high]: [f64; 2], temperature| {
        with(Block::new(name, [low * unit; D], [high * unit; D]), |block| {
            block.temperature = Some(temperature)
        })
    };
    let blocks =
        [block("water", [0.0, 0.7], 15.0), block("ice", [0.2, 0.5], 9.5), block("steam", [0.7, 1.0], 25.0)];
    let floor = Boundary::face(Face::YLow).temperature(18.0).friction(0.3);
    let walls = room([unit; D])
        .gravity([-1.0 / unit; D])
        .boundary(floor)
        .boundary(Boundary::sphere([0.7 * unit; D], 0.2 * unit).stick(true));
    let materials = materials.map(|material| with(material, |material| material.conductivity = 0.02 * unit));
    Tank::new(walls, with(Setup::new(cell * unit, materials, blocks), |setup| setup.flip = 0.5), backend)
}

#[test]
fn threads_looking_and_saving_never_change_a_bit() {
    for &backend in BACKENDS {
        let on_threads = |count| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(count)
                .build()
                .unwrap()
                .install(|| kitchen::<3>(0.05, 1.0, backend).at(0.03))
        };
        let whole = on_threads(1);
        assert!(whole.len() > 20_000 && whole == on_threads(3));
        let mut cut = kitchen::<3>(0.05, 1.0, backend);
        for time in [1e-5, 0.0111, 0.02] {
            cut.at(time);
            cut.with(|continuum| {
                let mut loaded = Continuum::load(&continuum.save().unwrap()).unwrap();
                std::mem::swap(continuum.world(), loaded.world());
                *continuum = loaded;
            });
        }
        assert!(cut.at(0.03) == whole);
    }
}

#[test]
fn units_do_not_matter() {
    let usual = kitchen::<2>(0.0625, 1.0, Backend::Cpu).at(0.2);
    for unit in [2f64.powi(-80), 2f64.powi(80)] {
        let scaled = kitchen::<2>(0.0625, unit, Backend::Cpu).at(0.2 * unit);
        assert!(
            scaled
                .iter()
                .zip(&usual)
                .all(|(a, b)| a.position / unit == b.position && a.temperature == b.temperature)
        );
    }
}

#[cfg(feature = "gpu")]
#[test]
fn the_two_back_ends_agree() {
    fn compare<const D: usize>() {
        let [cpu, gpu] = [Backend::Cpu, Backend::Gpu].map(|backend| kitchen::<D>(0.1, 1.0, backend).at(0.4));
        assert!(cpu != gpu && cpu.iter().filter(|point| point.material == 0).count() < 6usize.pow(D as u32));
        for (cpu, gpu) in cpu.iter().zip(gpu) {
            // A thousandth of a cell, of the speed of sound, and of the span of the temperatures.
            assert_at(gpu.position, *cpu.position, 1e-4);
            assert_at(gpu.velocity, *cpu.velocity, 7e-3);
            assert_near(gpu.temperature, cpu.temperature, 1.5e-2);
        }
    }
    compare::<2>();
    compare::<3>();
}

const PUDDLE: &str = "dimensions = 2
gravity = [0, -1]

[box]
size = [1, 1]

[continuum]
cell = 0.125

[[continuum.material]]
name = 'water'
density = 1
bulk_modulus = 100

[[continuum.block]]
material = 'water'
min = [0, 0]
max = [0.5, 0.5]

[[stage]]
time = 0.1
";

#[test]
fn asking_for_a_gpu_that_is_not_there_says_so() {
    let desk = Desk::with(PUDDLE);
    // No system has both Vulkan and this, and wgpu's own variable leaves just this.
    let absent = if cfg!(windows) { "metal" } else { "dx12" };
    let output =
        desk.command("run s.toml --set continuum.backend=gpu").env("WGPU_BACKEND", absent).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    let cause = if cfg!(feature = "gpu") { "no WebGPU adapter" } else { "--features gpu" };
    assert!(output.status.code() == Some(2) && message.contains(cause), "{message}");
}

fn float(bytes: &[u8], offset: usize) -> f64 {
    f32::from_le_bytes(bytes[offset..][..4].try_into().unwrap()).into()
}

/// Buffers with some floats of each particle replaced.
fn edited(buffers: &Buffers, changes: &[(usize, f32)]) -> Buffers {
    with(buffers.clone(), |buffers| {
        for particle in buffers.particles.chunks_mut(128) {
            changes
                .iter()
                .for_each(|(offset, value)| particle[*offset..][..4].copy_from_slice(&value.to_le_bytes()));
        }
    })
}

#[test]
fn the_buffers_have_every_field_at_its_offset_and_come_back_whole() {
    let mut tank = kitchen::<3>(0.125, 1.0, Backend::Cpu);
    let particles = tank.at(0.1);
    let buffers = tank.with(|continuum| continuum.export().unwrap());
    let header: Value = serde_json::from_str(&buffers.json).unwrap();
    assert_eq!(
        (&header["version"], &header["particle_count"], buffers.particles.len()),
        (&json!(1), &json!(particles.len()), 128 * particles.len())
    );
    for (particle, bytes) in particles.iter().zip(buffers.particles.chunks(128)) {
        let id = particle.material as f64;
        let rows = |rows: [carom::Vector<3>; 3]| rows.map(|row| *row).concat();
        let fields = [
            (0, particle.position.to_vec()),
            (12, vec![id]),
            (16, particle.velocity.to_vec()),
            (28, vec![id]),
            (32, vec![particle.mass]),
            (36, vec![particle.mass / [0.9, 1.0, 0.5][particle.material]]),
            (40, vec![particle.temperature]),
            (44, vec![0.0]),
            (48, rows(particle.deformation)),
            (84, rows(particle.affine)),
            (120, vec![0.0; 2]),
        ];
        for (offset, values) in fields {
            values
                .iter()
                .enumerate()
                .for_each(|(n, &value)| assert_eq!(float(bytes, offset + 4 * n), f64::from(value as f32)));
        }
    }
    // The grid has the particles' mass, momentum and centre.
    assert_eq!(
        (buffers.grid.len(), &header["grid_shape"], &header["grid_origin"]),
        (16 * 11 * 11 * 11, &json!([11, 11, 11]), &json!([-0.125, -0.125, -0.125]))
    );
    let on_grid = |of: &dyn Fn(usize, &[u8]) -> f64| {
        buffers.grid.chunks(16).enumerate().map(|(n, node)| float(node, 12) * of(n, node)).sum::<f64>()
    };
    for k in 0..3 {
        assert_near(
            on_grid(&|_, node| float(node, 4 * k)),
            particles.iter().map(|point| point.mass * point.velocity[k]).sum(),
            1e-7,
        );
        assert_near(
            on_grid(&|n, _| ((n / 11usize.pow(k as u32) % 11) as f64 - 1.0) / 8.0),
            particles.iter().map(|point| point.mass * point.position[k]).sum(),
            1e-7,
        );
    }

    assert!(particles.iter().any(|point| point.latent_heat > 0.0));
    let mut other = kitchen::<3>(0.125, 1.0, Backend::Cpu);
    other.with(|continuum| continuum.import(&buffers)).unwrap();
    for (found, expected) in other.at(0.0).iter().zip(&particles) {
        assert_at(found.position, *expected.position, 1e-7);
        assert_at(found.velocity, *expected.velocity, 1e-6);
        (0..3).for_each(|k| assert_at(found.deformation[k], *expected.deformation[k], 1e-6));
        (0..3).for_each(|k| assert_at(found.affine[k], *expected.affine[k], 1e-5));
        assert_near(found.temperature + found.latent_heat, expected.temperature + expected.latent_heat, 2e-6);
    }
}

#[test]
fn wrong_buffers_are_refused_and_change_nothing() {
    let mut tank = kitchen::<2>(0.125, 1.0, Backend::Cpu);
    let before = tank.at(0.0);
    let good = tank.with(|continuum| continuum.export().unwrap());
    let json = |text: &str| with(good.clone(), |buffers| buffers.json = text.into());
    let spoilt = [
        (0, f32::NAN),
        (4, 2.0),
        (8, 1.0),
        (12, 3.0),
        (12, 0.5),
        (28, 0.0),
        (32, 0.0),
        (36, 1.0),
        (40, 1.0),
        (16, 1e30),
    ]
    .map(|change| edited(&good, &[change]));
    let others = [
        json(""),
        json(r#"{"version":2,"particle_count":1}"#),
        json(r#"{"version":1,"particle_count":1000000000000}"#),
        with(good.clone(), |buffers| buffers.grid.truncate(16)),
    ];
    let messages = Vec::from_iter(
        spoilt
            .iter()
            .chain(&others)
            .map(|bad| tank.with(|continuum| continuum.import(bad)).unwrap_err().to_string()),
    );
    insta::assert_snapshot!(messages.join("\n"));
    assert!(tank.at(0.0) == before);
}

#[test]
fn degenerate_deformations_crowds_and_fast_particles_give_no_nan_and_lose_nothing() {
    let crushed = [(48, 0.0), (64, 0.0), (80, 0.0)];
    // The last puts 216 particles on one spot, where the sums on the GPU overflow a word many times.
    let cases: [&[(usize, f32)]; 6] = [
        &crushed,
        &crushed[..1],
        &[(48, -1.0)],
        &[(52, 30.0)],
        &[(16, 300.0), (20, -300.0), (24, 300.0)],
        &[(0, 0.5), (4, 0.5), (8, 0.5), (16, 1.0)],
    ];
    for (&backend, material) in BACKENDS.iter().flat_map(|backend| {
        [
            Material::solid("it", 1.0, 1.0, 0.3),
            Material::liquid("it", 1.0, 1.0),
            Material::gas("it", 1.0, 1.0),
        ]
        .map(|one| (backend, one))
    }) {
        let mut tank = Tank::new(
            room([1.03; 3]),
            Setup::new(0.2, [material], [Block::new("it", [0.0; 3], [0.6; 3])]),
            backend,
        );
        let good = tank.with(|continuum| continuum.export().unwrap());
        for changes in cases {
            tank.with(|continuum| continuum.import(&edited(&good, changes))).unwrap();
            let time = tank.0.time() + 20.0 * tank.with(|continuum| continuum.step());
            let end = tank.at(time);
            assert!(
                end.len() == 216
                    && !format!("{end:?}").contains("NaN")
                    && !format!("{end:?}").contains("inf")
            );
            end.iter().for_each(|point| assert_at(point.position, [0.515; 3], 0.515 + 1e-7));
        }
        tank.with(|continuum| continuum.import(&edited(&good, cases[5]))).unwrap();
        let time = tank.0.time() + 1.001 * tank.with(|continuum| continuum.step());
        assert_near(tank.at(time).iter().map(|point| point.velocity[0]).sum::<f64>() / 216.0, 1.0, 1e-5);
    }
}

#[test]
fn a_given_step_is_stable_up_to_its_limit_and_stops_the_run_when_the_flow_outgrows_it() {
    let run = |keys: &[&str]| {
        keys.iter().fold(Scenario::parse(PUDDLE).unwrap(), |scenario, key| scenario.with(key).unwrap()).run()
    };
    assert!(run(&["continuum.step=0.0086"]).unwrap_err().message().contains("the limit is 8.537e-3"));
    // At 0.94 of the limit, the water gains no more than it can by spreading out.
    let settled =
        run(&["gravity.1=-0.01", "continuum.step=0.0083", "stage.0.time=50"]).unwrap().domains["continuum"]
            .clone();
    assert!(settled["kinetic_energy"].as_f64().unwrap() < 0.25 * 0.01 * 0.125, "{settled}");

    let setup = with(
        Setup::new(0.125, [Material::liquid("water", 1.0, 1.0)], [Block::new("water", [0.0; 2], [0.5; 2])]),
        |setup| setup.step = Some(0.02),
    );
    let mut falling = Tank::new(room([1.0; 2]).periodic([true; 2]).gravity([0.0, 1.0]), setup, Backend::Cpu);
    let Err(Error::Unstable { time, .. }) = falling.0.advance(Until::time(10.0)) else {
        panic!("it went on")
    };
    assert_near(time, 0.125 / 0.02 / 2f64.sqrt() - 1.0 - 0.125f64.sqrt(), 0.02);
    assert_near(falling.summary()["momentum"][1].as_f64().unwrap(), 0.25 * time, 1e-4);
}

#[test]
fn a_saved_run_with_hard_particles_is_the_same_and_can_be_resumed() {
    let hard = "species = [{ count = 6, radius = 0.06, region = { min = [0, 0.5], max = [1, 1] } }]
        boundary = [{ name = 'floor', kind = 'wall', face = 'y-', friction = 0.2, amplitude = 0.02, angular_frequency = 9 }]\n";
    let desk = Desk::with(&format!(
        "{hard}{PUDDLE}[[stage]]\ntime = 0.5\nset.floor = {{ friction = 0, stick = true }}"
    ));
    let expected = desk.summary("run s.toml --particles --set stage.2.time=0.4");
    desk.summary("run s.toml --out a --set output.every=0.07");
    assert!(desk.summary("resume a --time 0.4 --particles") == expected);
}

#[test]
fn wrong_continua() {
    let modulus = "bulk_modulus = 100";
    let gravity = "gravity = [0, -1]";
    insta::assert_snapshot!(messages(
        PUDDLE,
        &[
            ("cell = 0.125", "cell = 0.5"),
            ("cell = 0.125", "cell = 1e-9"),
            ("cell = 0.125", "cel = 0.125"),
            ("cell = 0.125", "cell = 0.125\nstep = 0.01"),
            ("cell = 0.125", "cell = 0.125\nbackend = 'cuda'"),
            ("size = [1, 1]", "size = [1.1, 1]\nperiodic = true"),
            ("[box]\nsize = [1, 1]", ""),
            (modulus, ""),
            (modulus, "bulk_modulus = 100\nyoungs_modulus = 1"),
            (modulus, "youngs_modulus = 1\npoisson_ratio = 0.5"),
            (modulus, "bulk_modulus = 100\nconductivity = 1"),
            (
                modulus,
                "bulk_modulus = 100\ntransition = { into = 'water', temperature = 1, latent_heat = 1 }"
            ),
            ("material = 'water'", "material = 'wine'"),
            ("max = [0.5, 0.5]", "max = [0.5, 1.5]"),
            ("max = [0.5, 0.5]", "max = [0.5, 0]"),
            ("time = 0.1", "collisions = 1"),
            ("time = 0.1", "time = 1e12"),
            (gravity, "scheduler = 'heap'"),
            (gravity, "boundary = [{ kind = 'wall', face = 'y-', restitution = 0.5 }]"),
            (gravity, "boundary = [{ kind = 'wall', face = 'y-', temperature = 300 }]"),
            (gravity, "boundary = [{ kind = 'segment', from = [0, 0], to = [1, 1] }]"),
            (gravity, "boundary = [{ kind = 'sphere', center = [0, 0], radius = 1 }]"),
        ]
    ));
    let hard = "dimensions = 2\nbox.size = [9, 9]\nspecies = [{ count = 1 }]\nstage = [{ time = 1 }]";
    assert!(
        messages(hard, &[("time = 1", "time = 1, set.x-.stick = true")]).contains("only for a continuum")
    );
}

#[test]
fn no_value_in_any_place_of_a_continuum_panics() {
    let keys = "gravity.1 continuum.cell continuum.step continuum.flip continuum.block continuum.material continuum.block.0.temperature \
                continuum.block.0.velocity continuum.material.0.density continuum.material.0.bulk_modulus continuum.material.0.viscosity continuum.material.0.drag";
    for (key, value) in keys
        .split_whitespace()
        .flat_map(|key| ["0", "-1", "1e-49", "1e49", "nan", "[]", "[1e49, 0]"].map(|value| (key, value)))
    {
        let scenario = Scenario::parse(PUDDLE).and_then(|scenario| scenario.with(&format!("{key}={value}")));
        match scenario.and_then(|scenario| scenario.run()) {
            Ok(summary) => assert!(summary.domains["continuum"]["kinetic_energy"].is_f64(), "{key}={value}"),
            Err(error) => assert!(error.to_string().starts_with("error: ")),
        }
    }
}
