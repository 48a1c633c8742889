//! Cylinders, cones, meshes and shapes that turn, under both dynamics.

mod closed_meshes;
mod covered_faces;
mod mesh_files;

use std::f64::consts::TAU;
use std::fs;

use carom::measure::Ledger;
use carom::{
    Boundary, BoundaryId, Builder, ContactRules, Dynamics, Mesh, Particle, Simulation, Species, Until,
    Vector, max_overlap, read_mesh,
};
use proptest::prelude::*;

use crate::agreement::{cuts_agree, searches_agree};
use crate::cli::Desk;
use crate::contacts::{G, beads, rough};
use crate::support::{assert_at, assert_near, cases, particles};

type Triangle = [[f64; 3]; 3];

/// A surface from a grid of points, with every other normal flipped.
fn surface(cells: u32, point: impl Fn(f64, f64) -> [f64; 3]) -> Vec<Triangle> {
    let corner = |i: u32, j: u32| point(f64::from(i) / f64::from(cells), f64::from(j) / f64::from(cells));
    let cell = |n: u32| {
        let i = n % cells;
        let j = n / cells;
        [
            [corner(i, j), corner(i + 1, j), corner(i + 1, j + 1)],
            [corner(i, j), corner(i, j + 1), corner(i + 1, j + 1)],
        ]
    };
    (0..cells * cells).flat_map(cell).collect()
}

/// The faces of a cube from the origin.
fn cube(side: f64, cells: u32) -> Vec<Triangle> {
    let face = |n: usize| {
        surface(cells, move |u, v| std::array::from_fn(|k| side * [(n % 2) as f64, u, v][(k + n / 2) % 3]))
    };
    (0..6).flat_map(face).collect()
}

#[test]
fn a_gas_in_a_cube_of_triangles_moves_as_between_walls() {
    for (cells, gravity) in [(1, 0.0), (7, 0.0), (7, 0.3)] {
        let walled = Simulation::<3>::builder().size([4.0; 3]).gravity([0.1 * gravity, -gravity, 0.0]);
        let mut walled = walled.species(Species::new(3)).build().unwrap();
        let mut triangles = cube(4.0, cells);
        triangles.extend([[[0.0; 3], [2.0, 0.0, 0.0], [4.0, 0.0, 0.0]], [[1.0, 0.0, 1.0]; 3], triangles[0]]);
        let meshed =
            Simulation::builder().gravity(walled.state().space().gravity()).particles(particles(&walled));
        let mut meshed =
            meshed.boundary(Boundary::mesh(Mesh::new(triangles).unwrap(), [0.0; 3])).build().unwrap();
        assert_eq!(
            meshed.advance_by(12.0).unwrap().boundary_hits,
            walled.advance_by(12.0).unwrap().boundary_hits
        );
        particles(&meshed)
            .iter()
            .zip(particles(&walled))
            .for_each(|(found, expected)| assert_at(found.position, *expected.position, 1e-7));
    }
}

/// A gas with some points in a tilted, closed cone, around a funnel and a crumpled sheet.
fn cluttered(seed: u64) -> Builder<3> {
    let sheet = surface(6, |u, v| [3.0 * u - 1.5, 0.4 * (9.0 * u + 5.0 * v).sin() - 1.5, 3.0 * v - 1.5]);
    Simulation::builder()
        .seed(seed)
        .gravity([0.0, -0.5 * (seed % 2) as f64, 0.0])
        .boundary(Boundary::cone([0.0; 3], [0.2, 1.0, 0.1], [1.5 * (seed % 3) as f64, 5.0], 8.0, true))
        .boundary(Boundary::funnel([0.0, 1.5, 0.0], [0.0, 1.0, 0.3], [0.3, 1.5], 1.0))
        .boundary(
            Boundary::cylinder([2.0, 1.0, 0.0], [1.0, 1.0, 1.0], 0.4, Some(1.5), false)
                .angular_velocity([1.0; 3])
                .friction(0.3),
        )
        .boundary(Boundary::mesh(Mesh::new(sheet).unwrap(), [0.0; 3]))
        .species(Species::new(25).radius(0.35).region([-4.0; 3], [4.0; 3]))
        .species(Species::new(5).radius(0.0).region([-4.0; 3], [4.0; 3]))
}

proptest! {
    #![proptest_config(cases(12))]

    #[test]
    fn nothing_leaks_or_overlaps_and_every_search_and_cutting_agrees(seed: u64) {
        searches_agree(|| cluttered(seed), |gas| for _ in 0..40 {
            gas.advance(Until::events(50)).unwrap();
            assert!(max_overlap(&gas.state()) < 1e-10);
        });
        cuts_agree(|| cluttered(seed), seed, 500);
    }
}

#[test]
fn a_gas_presses_on_the_lid_of_a_cone_as_the_ideal_gas_law_says() {
    let builder =
        Simulation::<3>::builder().boundary(Boundary::funnel([0.0; 3], [0.0, 1.0, 0.0], [0.0, 1.0], 3.0));
    let points = (0..300).map(f64::from).map(|n| {
        let height = 3.0 * ((n + 0.5) / 300.0).cbrt();
        let angle = 2.4 * n;
        Particle::at([0.2 * height * angle.cos(), height - 1.5, 0.2 * height * angle.sin()]).radius(0.0)
    });
    let lid = Boundary::wall([0.0, 1.5, 0.0], [0.0, -1.0, 0.0]);
    let mut gas =
        builder.boundary(lid).boundary(Boundary::thermostat(1.0, 1.0)).particles(points).build().unwrap();
    gas.advance_by(10.0).unwrap();
    let ledger = gas.measure(Ledger::default()).unwrap();
    gas.advance_by(200.0).unwrap();
    // The volume is π, as is the lid's area. Its 24,000 hits give ±0.8 %.
    let lid = gas.measurement(&ledger).unwrap().total(BoundaryId(7));
    assert_near(-lid.impulse[1] / 200.0, 300.0, 0.035 * 300.0);
}

#[test]
fn a_ball_rolls_over_seams_as_over_a_plane() {
    for dynamics in [Dynamics::Contacts, Dynamics::Events] {
        let roll = |floor: Boundary<3>| {
            let ball =
                Particle::at([0.002, 5e-4, 0.0021]).radius(5e-4).mass(1.3e-6).velocity([0.1, 0.0, 0.07]);
            let mut table = beads().dynamics(dynamics).boundary(rough(floor)).particle(ball).build().unwrap();
            table.advance_by(0.1).unwrap();
            particles(&table)[0]
        };
        let expected = roll(Boundary::wall([0.0; 3], [0.0, 1.0, 0.0]));
        assert_near(expected.velocity[0], 0.1 * 5.0 / 7.0, 1e-4);
        for cells in [2, 150] {
            let found = roll(Boundary::mesh(
                Mesh::new(surface(cells, |u, v| [0.012 * u, 0.0, 0.012 * v])).unwrap(),
                [0.0; 3],
            ));
            assert_at(found.position, *expected.position, 1e-9);
        }
    }
}

#[test]
fn a_turning_drum_takes_a_ball_along_and_feels_its_weight() {
    let drum =
        || rough(Boundary::cylinder([0.0; 3], [0.0, 0.0, 1.0], 0.01, None, true)).angular_velocity(2.0);
    let facets = surface(200, |u, v| [0.01 * (TAU * u).cos(), 0.01 * (TAU * u).sin(), 0.02 * v - 0.01]);
    let faceted = rough(Boundary::mesh(Mesh::new(facets).unwrap(), [0.0; 3])).angular_velocity(2.0);
    for drum in [drum(), faceted] {
        // Rolling friction keeps the ball at the slope that equals it.
        let builder = beads().contacts(ContactRules::hertz(5e6, 0.3).rolling_friction(0.2)).boundary(drum);
        let angle = 0.2f64.atan();
        let ball =
            Particle::at([0.009 * angle.sin(), -0.009 * angle.cos(), 0.0]).radius(1e-3).mass(1e-5).spin(20.0);
        let mut mill = builder.particle(ball).build().unwrap();
        let ledger = mill.measure(Ledger::default()).unwrap();
        mill.advance_by(1.0).unwrap();
        let ledger = mill.measurement(&ledger).unwrap();
        let id = BoundaryId(6);
        let torque = ledger.torque(id).unwrap()[2];
        assert!(torque < 0.0 && ledger.total(id).impulse[1] > 0.99 * 1e-5 * G);
        assert_near(ledger.total(id).work, -2.0 * torque, 1e-9 * torque.abs());
        assert_near(ledger.total(id).dissipated / ledger.total(id).work, 1.0, 0.1);
    }
}

#[test]
fn a_paddle_strikes_at_its_own_speed_and_is_refused_by_events() {
    let paddle = Boundary::segment([0.0; 2], [2.0, 0.0]).angular_velocity(0.1);
    let builder = || {
        Simulation::<2>::builder().boundary(paddle.clone()).particle(Particle::at([0.0, 1.0]).radius(0.05))
    };
    let error = builder().build().unwrap_err();
    assert!(error.help().unwrap().contains("[contacts]"), "{error}");
    let mut table = builder().contacts(ContactRules::hertz(1e8, 0.0)).build().unwrap();
    table.advance_by(15.5).unwrap();
    assert_near(particles(&table)[0].velocity.length(), 0.2 * (1.0 - 0.05f64.powi(2)).sqrt(), 2e-4);
    let carom::Shape::Segment { to, .. } = table.boundary(BoundaryId(4)).unwrap().shape else {
        panic!("no segment")
    };
    assert_at(to, [2.0 * 1.55f64.cos(), 2.0 * 1.55f64.sin()], 1e-12);
}

fn text_stl(triangles: &[Triangle]) -> String {
    let corners =
        |triangle: &Triangle| triangle.map(|[x, y, z]| format!("vertex {x:E} {y} {z}\r\n")).concat();
    format!(
        "solid a cube\r\n{}endsolid\r\n",
        triangles
            .iter()
            .map(|triangle| format!(
                "FACET normal nan 0 0\r\n outer loop\r\n{}endloop\r\nendfacet\r\n",
                corners(triangle)
            ))
            .collect::<String>()
    )
}

fn binary_stl(triangles: &[Triangle]) -> Vec<u8> {
    let record = |triangle: &Triangle| {
        [0.0; 3]
            .iter()
            .chain(triangle.as_flattened())
            .flat_map(|&coordinate| (coordinate as f32).to_le_bytes())
            .chain([7, 7])
            .collect::<Vec<_>>()
    };
    [
        format!("{:80}", "solid, as some programs say").into_bytes(),
        (triangles.len() as u32).to_le_bytes().into(),
        triangles.iter().flat_map(record).collect(),
    ]
    .concat()
}

#[test]
fn stl_and_obj_give_the_same_mesh_and_damage_is_named() {
    let desk = Desk::with("");
    let triangles = cube(4000.0, 1);
    let obj = String::from_iter(triangles.iter().map(|triangle| {
        triangle.map(|[x, y, z]| format!("v {x} {y} {z} 1 0 0\n")).concat()
            + "f -3/1/1 -2//1 \\\n -1 # a face\n"
    }));
    let text = text_stl(&triangles);
    let binary = binary_stl(&triangles);
    let read = |name: &str, bytes: &[u8]| {
        fs::write(desk.0.path().join(name), bytes).unwrap();
        read_mesh(desk.0.path().join(name), 1e-3)
    };
    for (name, bytes) in [("a.stl", text.as_bytes()), ("b.STL", &binary), ("c.obj", obj.as_bytes())] {
        assert_eq!(read(name, bytes).unwrap(), Mesh::new(cube(4.0, 1)).unwrap());
    }
    for (name, bytes, word) in [
        ("a.stl", &text.as_bytes()[..text.len() - 30], "cut short"),
        ("a.stl", text.replacen("4000", "4ooo", 1).as_bytes(), "4ooo"),
        ("b.stl", &binary[..binary.len() - 20], "12 triangles"),
        ("b.stl", b"", "cut short"),
        ("c.obj", b"v 0 0 0\nf 1 2 3", "line 2"),
        ("c.obj", b"v 0 0 0", "no triangles"),
        ("d.ply", b"", ".stl"),
    ] {
        let error = read(name, bytes).unwrap_err().to_string();
        assert!(error.contains(name) && error.contains(word), "{error}");
    }
    // A fan from the first corner would cover the notch of this L.
    let notched =
        read("e.obj", b"v 0 0 2e3\nv 1e3 0 2e3\nv 1e3 0 1e3\nv 2e3 0 1e3\nv 2e3 0 0\nv 0 0 0\nf 2 3 4 5 6 1")
            .unwrap();
    let falling = [[1.3, 1.0, 1.3], [0.5, 1.0, 1.5]]
        .map(|position| Particle::at(position).radius(0.1).velocity([0.0, -1.0, 0.0]));
    let mut table =
        Simulation::builder().particles(falling).boundary(Boundary::mesh(notched, [0.0; 3])).build().unwrap();
    table.advance_by(2.0).unwrap();
    assert_eq!(Vec::from_iter(particles(&table).iter().map(|particle| particle.velocity[1])), [-1.0, 1.0]);
}

#[test]
fn a_species_is_placed_inside_a_closed_mesh_and_its_run_resumes_without_the_file() {
    let desk = Desk::with(
        "dimensions = 3
        box = { size = [8, 8, 8], periodic = true }
        species = [{ count = 20 }]
        boundary = [{ kind = 'mesh', file = 'cube.stl', scale = 0.001, offset = [6, 1, 1], inside = true }]
        stage = [{ time = 5 }]",
    );
    fs::write(desk.0.path().join("cube.stl"), binary_stl(&cube(4000.0, 3))).unwrap();
    assert!(desk.carom("run s.toml --set boundary.0.scale=1").err.contains("`scale`"));
    desk.summary("run s.toml --out a");
    fs::remove_file(desk.0.path().join("cube.stl")).unwrap();
    for particle in desk.summary("resume a --time 5 --particles")["particles"].as_array().unwrap() {
        let position: Vector<3> = serde_json::from_value(particle["position"].clone()).unwrap();
        assert!(
            (0..3).all(|k| (0.5..=3.5).contains(&(position[k] - [6.0, 1.0, 1.0][k]).rem_euclid(8.0))),
            "{position:?}"
        );
    }
}
