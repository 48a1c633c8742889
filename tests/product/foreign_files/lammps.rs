//! LAMMPS's conventions for discs, faces and shear.

use std::f64::consts::PI;
use std::fs;

use serde_json::{Value, json};

use crate::cli::Desk;
use crate::input::read;
use crate::support::{assert_near, number};

/// A frame in a box of 10 by 8, with some flags for its faces.
fn dump(flags: &str, columns: &str, rows: &[&str]) -> String {
    let bounds = if flags.starts_with("xy") { "0 13 3\n0 8 0\n-0.5 0.5 0" } else { "0 10\n0 8\n-0.5 0.5" };
    let count = rows.len();
    format!(
        "ITEM: NUMBER OF ATOMS\n{count}\nITEM: BOX BOUNDS {flags}\n{bounds}\nITEM: ATOMS {columns}\n{}",
        rows.join("\n")
    )
}

#[test]
fn its_discs_turn_as_spheres_and_ours_as_discs() {
    // A radius of 1/2 and a density of 6/π give a mass of 1, and so an inertia of 1/10.
    let data = format!(
        "\n1 atoms\n0 9 xlo xhi\n0 9 ylo yhi\nAtoms # sphere/kk\n1 1 1 {} 2 2 0\nVelocities\n1 0 0 0 0 0 10",
        6.0 / PI
    );
    assert_near(number(&read("p.data", data, ""), "energy"), 5.0, 1e-12);
    for (column, value) in [("omegaz", 10), ("angmomz", 1)] {
        let frame = dump("pp pp pp", &format!("x y radius mass {column}"), &[&format!("2 2 0.5 1 {value}")]);
        assert_near(number(&read("p.dump", frame, ""), "energy"), 5.0, 1e-12);
    }
    let desk = Desk::with(
        "dimensions = 2\nparticle = [{ position = [2, 2], spin = 10 }]\noutput.formats = ['dump']",
    );
    desk.summary("run s.toml --out a");
    let ours = fs::read(desk.0.path().join("a/trajectory.dump")).unwrap();
    assert_near(number(&read("p.dump", ours, ""), "energy"), 6.25, 1e-12);
}

#[test]
fn a_face_that_is_fitted_around_the_centres_is_no_wall() {
    for (flag, heights, expected) in [
        ("fm", [0.5, 8.0], [0.0, 9.5]),
        ("fs", [0.5, 8.0], [0.0, 9.5]),
        ("sf", [0.0, 7.5], [-1.5, 9.5]),
        ("mm", [3.0, 8.0], [0.0, 9.5]),
        ("ff", [0.5, 7.5], [0.0, 8.0]),
    ] {
        let rows = heights.map(|y| format!("2 {y}"));
        let summary = read("p.dump", dump(&format!("pp {flag} pp"), "x y", &[&rows[0], &rows[1]]), "");
        assert_eq!(
            [number(&summary, "metadata.origin.1"), number(&summary, "metadata.size.1")],
            expected,
            "{flag}"
        );
    }
}

#[test]
fn a_shear_flow_arrives_at_rest_half_way_up_in_every_form_of_position() {
    // The flow is y/2 or (y − 4)/2. The image above is 3 further along x, and 4 faster.
    for (columns, rows) in [
        ("x y vx", ["2 1 0.5", "4 7 3.5"]),
        ("x y vx", ["2 1 -1.5", "4 7 1.5"]),
        ("x y vx", ["5 9 4.5", "1 -1 -0.5"]),
        ("xu yu vx", ["8 17 0.5", "11 -1 3.5"]),
    ] {
        for dynamics in ["", "[contacts]\nyoungs_modulus = 1e6"] {
            let more = format!("[box]\nshear_rate = 0.5\n{dynamics}");
            let summary = read("p.dump", dump("xy xz yz pp pp pp", columns, &rows), &more);
            let state = |n: usize| ["position", "velocity"].map(|key| summary["particles"][n][key].clone());
            let expected = json!([[[2.0, 1.0], [-1.5, 0.0]], [[4.0, 7.0], [1.5, 0.0]]]);
            assert_eq!(json!([state(0), state(1)]), expected, "{rows:?}");
        }
    }
}

/// One of our frames of a single particle in a sheared box.
struct ShearedFrame {
    time: f64,
    tilt: f64,
    width: f64,
    /// Its place across the tilted cell, from 0 to 1.
    share: f64,
    unwrapped: [f64; 2],
}

impl ShearedFrame {
    fn parse(text: &str) -> Self {
        let lines = Vec::from_iter(text.lines());
        assert_eq!(lines[5], "ITEM: BOX BOUNDS xy xz yz pp pp pp");
        let numbers =
            |line: usize| Vec::from_iter(lines[line].split(' ').map(|word| word.parse::<f64>().unwrap()));
        let [along, across, row] = [6, 7, 10].map(numbers);
        let tilt = along[2];
        let left = along[0] - tilt.min(0.0);
        let width = along[1] - tilt.max(0.0) - left;
        let height = across[1] - across[0];
        Self {
            time: numbers(0)[0],
            tilt,
            width,
            share: (row[2] - left - tilt * (row[3] - across[0]) / height) / width,
            unwrapped: [row[2] + row[10] * width + row[11] * tilt, row[3] + row[11] * height],
        }
    }
}

#[test]
fn our_sheared_dump_leans_by_at_most_half_its_width_and_unwraps_to_the_true_path() {
    for (rate, dynamics) in [(0.25, ""), (-0.25, ""), (0.25, "contacts = { youngs_modulus = 1e3 }")] {
        let desk = Desk::with(&format!(
            "dimensions = 2
            box = {{ size = [7.3, 7.3], origin = [0.1, -2], periodic = true, shear_rate = {rate} }}
            particle = [{{ position = [1, 1], velocity = [0.3, 1.7] }}]
            stage = [{{ time = 15 }}]
            output = {{ every = 0.5, formats = ['dump'] }}
            {dynamics}"
        ));
        desk.summary("run s.toml --out a");
        desk.summary("resume a --time 15");
        let text = fs::read_to_string(desk.0.path().join("a/trajectory.dump")).unwrap();
        let frames = Vec::from_iter(text.split("ITEM: TIME\n").skip(1).map(ShearedFrame::parse));
        assert_eq!(frames.len(), 61);
        for frame in frames {
            assert!((frame.tilt / frame.width).abs() <= 0.5 && (-1e-12..1.0 + 1e-12).contains(&frame.share));
            assert_near(frame.unwrapped[0], 1.0 + 0.3 * frame.time, 1e-9);
            assert_near(frame.unwrapped[1], 1.0 + 1.7 * frame.time, 1e-9);
        }
    }
}

fn mentions_springs(summary: &Value) -> bool {
    super::warnings(summary).contains("springs")
}

#[test]
fn a_start_from_a_loaded_sample_with_friction_says_that_its_springs_are_lost() {
    let contacts = "[contacts]\nyoungs_modulus = 1e6";
    let friction = format!("{contacts}\n[collisions]\nfriction = 0.5");
    let pressed = dump("pp pp pp", "x y", &["2 2", "2.99 2"]);
    assert!(mentions_springs(&read("p.dump", &pressed, &friction)));
    assert!(mentions_springs(&read("p.dump", &pressed, &format!("{contacts}\nrolling_friction = 0.1"))));
    assert!(!mentions_springs(&read("p.dump", &pressed, contacts)));
    assert!(!mentions_springs(&read("p.dump", dump("pp pp pp", "x y", &["2 2", "3 2"]), &friction)));
}
