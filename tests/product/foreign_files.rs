//! Particle files from other programs: each value in one is used, or the user hears of it by name.
//!
//! `python/tests/test_foreign_files.py` has those that the programs themselves write.

mod lammps;

use std::io::Write;

use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::input::{read, run};
use crate::support::assert_near;

fn warnings(summary: &Value) -> String {
    summary["warnings"].as_array().into_iter().flatten().filter_map(Value::as_str).collect()
}

#[test]
fn a_row_that_is_commented_out_or_sums_up_is_no_particle() {
    for (name, table, is_summed) in [
        ("p.txt", "x y\n1 1\n# 3 3\n  #4 4\n% 6 6\n// 7 7\n5 5 # the last", false),
        ("p.csv", "# x,y\n# 9,9\nspecies,x,y\na,1,1\n#B,3,3\n\"# c\",4,4\n# \"open,\"\nb,5,5", false),
        ("p.csv", "x,y,mass\n1,1,2\n5,5,3\nTotal,,5", true),
        ("p.csv", "id;x;y\n1;1;1\nSumme:;1;1\n2;5;5", true),
        ("p.csv", "x,y,radius\n1,1,0.5\n5,5,0.25\n6,6,0.75", true),
        ("p.csv", "x,y,mass\n1,1,2\n5,5,3\n,,5", true),
    ] {
        let summary = read(name, table, "");
        assert_eq!(
            (&summary["count"], &summary["particles"][1]["position"]),
            (&json!(2), &json!([5.0, 5.0]))
        );
        assert_eq!(warnings(&summary).contains("sums up"), is_summed, "{table}");
    }
    assert_eq!(read("p.csv", "x,y\n0,0\n2,0\n0,2\n2,2", "")["count"], 4);
}

#[test]
fn columns_can_be_given_a_meaning_in_every_format() {
    let dump = "ITEM: NUMBER OF ATOMS\n1\nITEM: ATOMS c_u[2] c_u[1] x y radius v_size\n4 3 1 2 9 0.5";
    for (name, text, columns) in [
        ("p.csv", "A;B;U;V;Size (m)\n1;2;3;4;0,5", "x = 'A', y = 'b', vx = 'U', vy = 'V', diameter = 'size'"),
        ("p.xyz", "1\nProperties=pos:R:2:u:R:2:s:R:1\n1 2 3 4 0.5", "velocity = 'u', diameter = 's'"),
        ("p.xyz", "1\nProperties=pos:R:2:u:R:2:s:R:1\n1 2 4 3 0.25", "vx = 'u_y', vy = 'u_x', radius = 's'"),
        ("p.xyz", "1\n\nA 1 2 0 3 4 0.25", "vx = 'field 5', vy = 'field 6', radius = 'field 7'"),
        ("dump.p", dump, "vx = 'c_u[1]', vy = 'c_u[2]', diameter = 'v_size' }\nignore = ['radius'] # {"),
    ] {
        let summary = read(name, text, &format!("columns = {{ {columns} }}"));
        let found = ["position", "velocity", "radius"].map(|key| &summary["particles"][0][key]);
        assert_eq!(
            (json!(found), warnings(&summary)),
            (json!([[1.0, 2.0], [3.0, 4.0], 0.25]), String::new())
        );
    }
    for (more, expected) in [
        ("columns = { radius = 'size' }", "`size`, which is not among its columns: `x`, `y`"),
        ("columns = { size = 'x' }", "`input.columns.size` is no name"),
        ("ignore = ['colour']", "`input.ignore` lists `colour`"),
    ] {
        assert!(run("p.csv", "x,y\n1,2", more).err.contains(expected), "{more}");
    }
}

#[test]
fn what_is_not_used_is_named() {
    for (name, text, unused) in [
        ("p.xyz", "1\n\nA 1 2 0 7", "field 5"),
        ("p.xyz", "1\nProperties=species:S:1:pos:R:3:charge:R:1\nA 1 2 0 7", "charge"),
        ("p.xyz", "2\nProperties=species:S:1:pos:R:3:type:I:1\nA 1 2 0 1\nA 5 2 0 2", "type"),
        ("p.dump", "ITEM: NUMBER OF ATOMS\n1\nITEM: ATOMS x y v_x\n1 2 3", "v_x"),
        ("p.data", "\n1 atoms\nAtoms\n1 1 0.1 1 0 0 0\nPair Coeffs\n1 1 1", "Pair Coeffs"),
    ] {
        assert!(warnings(&read(name, text, "")).contains(&format!("`{unused}`")), "{text}");
        assert!(!warnings(&read(name, text, &format!("ignore = ['{unused}']"))).contains("does not use"));
    }
    assert!(warnings(&read("p.csv", "x,y,\n1,2,7", "")).contains("`column 3`"));
}

#[test]
fn species_whose_names_look_like_a_slip_are_pointed_out() {
    for (names, is_slip) in
        [(["sand", "Sand"], true), (["sand", "sand."], true), (["a", "A"], false), (["sand"; 2], false)]
    {
        let summary = read("p.csv", format!("x,y,species\n1,1,{}\n3,1,clay\n5,1,{}", names[0], names[1]), "");
        assert_eq!(warnings(&summary).contains("taken as two"), is_slip, "{names:?}");
    }
}

#[test]
fn a_quantity_may_be_given_twice_if_it_is_the_same_as_printed() {
    let frame = |momentum| {
        format!("1\nProperties=pos:R:2:velo:R:2:momenta:R:2:mass:R:1\n1 2 0.33333 0 {momentum} 0 3")
    };
    let speed = |momentum, more| read("p.xyz", frame(momentum), more)["particles"][0]["velocity"][0].clone();
    assert_eq!(speed("1.00000", ""), 0.33333);
    assert_eq!(run("p.xyz", frame("1.00010"), "").status, 2);
    assert_eq!(speed("6", "ignore = ['velo']"), 2.0);
    assert_eq!(speed("6", "ignore = ['velo']\nmass = 1"), 2.0);
}

#[test]
fn rows_without_a_species_and_with_a_number_for_one_are_told_apart() {
    let first = |text| read("p.xyz", text, "")["particles"][0].clone();
    assert_eq!(first("2\n\n18 1.5 2 0\n2 4 4 0")["position"], json!([1.5, 2.0]));
    assert_eq!(first("2\n\n1.5 2 0\n4 4 0")["position"], json!([1.5, 2.0]));
    let with_radius = first("2\n\n1.5 2 0 0.25\n4 4 0 1");
    assert_eq!((&with_radius["position"], &with_radius["radius"]), (&json!([1.5, 2.0]), &json!(0.25)));
}

#[test]
fn equal_units_in_any_spelling_are_taken() {
    for header in ["x (m),y [metres],vx (ms-1),spin (rad/s)", "x (µm),y (um),vx (microns/sec),spin (1/s)"] {
        assert_eq!(read("p.csv", format!("{header}\n1,2,3,4"), "")["count"], 1);
    }
    let table = "x_m,y_m,r_mm\n1,2,3";
    let columns = "columns = { x = 'x_m', y = 'y_m', radius = 'r_mm' }";
    assert!(run("p.csv", table, columns).err.contains("different units, m and mm"));
    assert_eq!(read("p.csv", table, &format!("{columns}\nradius = 0.003"))["count"], 1);
}

#[test]
fn overlaps_are_mended_as_deep_as_the_printed_digits_explain() {
    // A tilted hexagonal raft of touching discs, far from the origin.
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let angle: f64 = rng.random();
    let radius: f64 = rng.random_range(0.4..0.6);
    let table = |grown: f64, digits: usize| {
        let row = |n: u32| {
            let a = f64::from(n % 12) + f64::from(n / 12) / 2.0;
            let b = f64::from(n / 12) * 0.75f64.sqrt();
            let [x, y] = [a * angle.cos() - b * angle.sin(), a * angle.sin() + b * angle.cos()];
            let [x, y, r] = [50.0 + 2.0 * radius * x, 50.0 + 2.0 * radius * y, radius * grown];
            format!("{x:.digits$e},{y:.digits$e},{r:.digits$e}\n")
        };
        "x,y,r\n".to_string() + &(0..144).map(row).collect::<String>()
    };
    for digits in [4, 5] {
        let summary = read("p.csv", table(1.0, digits), "");
        assert!(summary["max_overlap"].as_f64().unwrap() < 1e-10);
        assert_near(
            summary["particles"][0]["radius"].as_f64().unwrap(),
            radius,
            10f64.powi(1 - digits as i32),
        );
    }
    assert!(run("p.csv", table(1.001, 5), "").err.contains("overlap by"));
}

#[test]
fn every_frame_of_a_compressed_trajectory_can_be_chosen() {
    type Frame = fn(usize) -> String;
    let frames: [(_, Frame); 3] = [
        ("p.xyz", |n| format!("1\n\nA {n} 2 0\n")),
        ("p.sph", |n| format!("&1\n9 9 9\na {n} 2 0 0.5\n")),
        ("p.lammpstrj", |n| {
            format!("ITEM: TIMESTEP\n{n}\nITEM: NUMBER OF ATOMS\n1\nITEM: ATOMS y x\n2 {n}\n")
        }),
    ];
    // Each frame is a stream of its own, as in a file that was appended to.
    let gzip = |text: String| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(text.as_bytes()).and_then(|()| encoder.finish()).unwrap()
    };
    for (name, frame) in frames {
        let name = format!("{name}.gz");
        let bytes = Vec::from_iter((0..5).map(frame).flat_map(gzip));
        for (choice, x) in [(0, 0.0), (3, 3.0), (-1, 4.0), (-4, 1.0)] {
            assert_eq!(read(&name, &bytes, &format!("frame = {choice}"))["particles"][0]["position"][0], x);
        }
        assert!(run(&name, &bytes, "frame = 5").err.contains("it has 5 frames"));
        assert!(run(&name, &bytes[..bytes.len() - 12], "").err.contains("cut short"));
    }
}
