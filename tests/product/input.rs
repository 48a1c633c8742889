//! Particle files, as people save them.

use std::fs;

use serde_json::{Value, json};

use crate::cli::{Desk, Outcome};

const TABLE: &str = "x,y,vx,vy,radius,mass\n1.5,2,0.25,-1,0.5,1\n4,2.125,0,1e-3,0.75,2\n";

pub fn run(name: &str, bytes: impl AsRef<[u8]>, more: &str) -> Outcome {
    let desk =
        Desk::with(&format!("dimensions = 2\nstage = [{{ time = 0 }}]\n[input]\nfile = '{name}'\n{more}"));
    fs::write(desk.0.path().join(name), bytes).unwrap();
    // From another folder, since the file is named relative to the scenario.
    let output = desk
        .command("run --json --particles")
        .arg(desk.0.path().join("s.toml"))
        .current_dir("/")
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap().replace(desk.0.path().to_str().unwrap(), ".");
    Outcome { status: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
}

#[track_caller]
pub fn read(name: &str, bytes: impl AsRef<[u8]>, more: &str) -> Value {
    let outcome = run(name, bytes, more);
    serde_json::from_str(&outcome.out).expect(&outcome.err)
}

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

#[test]
fn every_way_to_save_the_same_particles_gives_them() {
    let expected = json!([
        { "id": 0, "position": [1.5, 2.0], "velocity": [0.25, -1.0], "spin": 0.0, "radius": 0.5, "mass": 1.0 },
        { "id": 1, "position": [4.0, 2.125], "velocity": [0.0, 0.001], "spin": 0.0, "radius": 0.75, "mass": 2.0 },
    ]);
    let tables: [Vec<u8>; _] = [
        TABLE.into(),
        format!("\u{feff}{TABLE}").replace('\n', "\r\n").into(),
        TABLE.replace('\n', "\r").into(),
        utf16(&format!("\u{feff}{}", TABLE.replace(',', "\t")), u16::to_le_bytes),
        utf16(TABLE, u16::to_be_bytes),
        format!("sep=;\n{}", TABLE.replace(',', ";").replace('.', ",")).into(),
        [b"Teilchen f\xfcr morgen,,\n\n", TABLE.replace('\n', ",\n,,,\n\n").as_bytes()].concat(),
        format!("# {}", TABLE.replace(',', "   ")).into(),
        ",Mass (kg), Diameter ,V_Y,\"Velocity X\",Y [m],X\n0,1,1,\u{2212}1,\"0,25\",2,\"1,5\"\n1,2,\"1,5\",1E-3,0,\"2,125\",4".into(),
    ];
    tables.iter().for_each(|table| assert_eq!(read("p.csv", table, "")["particles"], expected));
    let xyz = "1\n\nA 0 0 0\n\n2\nproperties=species:S:1:pos:R:3:masses:R:1:momenta:R:3:radius:R:1\nA 1.5 2 0 1 0.25 -1 0 0.5\nB 4 2.125 0 2 0 2D-3 0 0.75";
    assert_eq!(read("p.XYZ", xyz, "")["particles"], expected);
    assert_eq!(read("p.xyz", xyz, "frame = 0")["count"], 1);
}

#[test]
fn a_scenario_may_be_saved_in_the_same_ways() {
    let desk = Desk::with("");
    let text =
        "# Größe\ndimensions = 2\nparticle = [{ position = [1, 2] }]\nstage = [{ name = 'für', time = 1 }]\n";
    let western: Vec<u8> = text.chars().map(|letter| letter as u8).collect();
    for bytes in [
        format!("\u{feff}{text}").replace('\n', "\r\n").into(),
        utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        western,
    ] {
        fs::write(desk.0.path().join("s.toml"), bytes).unwrap();
        assert_eq!(desk.summary("run s.toml")["stages"][0]["name"], "für");
    }
}

#[test]
fn an_sph_file_brings_its_box_and_can_be_warmed() {
    let summary =
        read("p.sph", "3\r\n10 8 1\r\na 1 1 0 0.5\r\nb 3 1 0 0.25\r\na -1 5 0 0.5\r\n", "temperature = 2");
    assert_eq!(
        (&summary["metadata"]["size"], &summary["particles"][2]["position"]),
        (&json!([10.0, 8.0]), &json!([9.0, 5.0]))
    );
    assert!((summary["temperature"].as_f64().unwrap() - 2.0).abs() < 1e-14);
}

#[test]
fn our_own_trajectories_can_be_started_from_and_rounding_is_mended() {
    // This lattice has gaps that are far narrower than `f32` can tell.
    let desk = Desk::with(
        "dimensions = 3\nbox = { size = [3.3, 3.3, 3.3], origin = [0, 100, 0] }\nspecies = [{ count = 27, radius = 0.5499999999 }]\n[output]\nformats = ['gsd', 'xyz']",
    );
    let first = desk.summary("run s.toml --out a --particles");
    for (file, tolerance) in [("xyz", 0.0), ("gsd", 2e-4)] {
        fs::write(
            desk.0.path().join("t.toml"),
            format!("dimensions = 3\ninput.file = 'a/trajectory.{file}'"),
        )
        .unwrap();
        let again = desk.summary("run t.toml --particles");
        assert_eq!(desk.carom("run t.toml").err.contains("mended"), file == "gsd");
        assert!(
            again["max_overlap"].as_f64().unwrap() < 1e-11
                && again["metadata"]["periodic"] == json!([false, false, false])
        );
        for (n, key) in
            (0..27).flat_map(|n| ["position/1", "velocity/2", "radius", "mass"].map(|key| (n, key)))
        {
            let [a, b] = [&first, &again]
                .map(|summary| summary.pointer(&format!("/particles/{n}/{key}")).unwrap().as_f64().unwrap());
            assert!((a - b).abs() <= tolerance, "{file}: {key} of {n} is {b}, not {a}");
        }
    }
}

#[test]
fn what_is_unclear_or_too_large_is_refused_with_its_line() {
    let files = [
        ("p.csv", "1,2\n3,4"),
        ("p.csv", "x,y\n"),
        ("p.csv", "x,y,raduis\n1,2,3"),
        ("p.csv", "x,y,r,diameter\n1,2,3,4"),
        ("p.csv", "x,y\n\n1,5,2,5"),
        ("p.csv", "x;y\n1,5;2\n1.234;7"),
        ("p.csv", "x\ty\n1,234\t2"),
        ("p.csv", "x;y\n1.234,5;2"),
        ("p.csv", "x,y\n1,2\n\n\n3,"),
        ("p.csv", "x,y\n1,NaN"),
        ("p.csv", "x,y,mass\n1,2,-1"),
        ("p.csv", "x,y,z\n1,2,0\n4,5,6"),
        ("p.csv", "x,y\n1,2\n1.5,2"),
        ("p.csv", "x,y\n\0\0"),
        ("p.xyz", "1000000000000\n\nA 1 2 3"),
        ("p.xyz", "3\n\nA 1 2 0"),
        ("p.xyz", "1\nLattice=\"9 1 0 0 9 0 0 0 9\"\nA 1 2 0"),
        ("p.sph", "1000000000000\n9 9 9\na 1 2 3 0.5"),
        ("p.sph", "1\n9 9\na 1 2 3 0.5"),
        ("p.gsd", "not GSD"),
        ("p.xls", ""),
        ("p.csv", "x (m),y (m),radius [mm]\n0,0,1"),
        ("p.csv", "x [cm],y [cm],vx [m/s]\n0,0,1"),
        ("p.csv", "x,y,vx (m/s),spin (1/min)\n0,0,1,1"),
        ("p.csv", "x,y,spin (rpm)\n0,0,1"),
        ("p.xyz", "1\nProperties=pos:R:2:velo:R:2:momenta:R:2:mass:R:1:masses:R:1\n1 2 1 0 3 0 1 2"),
        ("p.xyz", "2\n\n1.0 2.5 0 0.5\n2.0 6.5 0 0.5"),
        ("p.xyz", "1\nLattice=\"9 0 0 1 9 0 0 0 9\"\nA 1 2 0"),
        ("p.xyz", "1\nLattice=\"9 9 9\" pbc=\"T yes T\"\nA 1 2 0"),
        ("p.xyz", "1\n\nA 1 2 0\n2\n\nA 1 2 0"),
        ("p.dump", "ITEM: NUMBER OF ATOMS\n2\nITEM: ATOMS id x y\n1 0 0\n1 3 3"),
        ("p.dump", "ITEM: NUMBER OF ATOMS\n1\nITEM: ATOMS id xs ys\n1 0 0"),
        ("p.dump", "ITEM: NUMBER OF ATOMS\n1\nITEM: ATOMS id v_x v_y\n1 0 0"),
        ("p.data", "\n1 atoms\nAtoms # full\n\n1 1 1 0.5 0 0 0"),
        ("p.data", "\n2 atoms\nAtoms\n\n1 1 1 0.5 0 0 0"),
    ];
    let message = |(name, text)| {
        let outcome = run(name, text, "");
        assert_eq!(outcome.status, 2, "{text}");
        outcome.err.lines().find(|line| line.starts_with("error")).unwrap().to_string()
    };
    insta::assert_snapshot!(files.map(message).join("\n"));
    let nested = carom::scenario::Scenario::parse(&format!("a = {}", "[".repeat(100_000)));
    assert!(nested.unwrap_err().is_bad_input());
}

#[test]
fn a_gsd_file_that_is_cut_short_or_has_a_damaged_index_is_refused() {
    let desk = Desk::with(
        "dimensions = 2\nbox = { size = [9, 9] }\nspecies = [{ count = 3 }]\nstage = [{ time = 0 }]",
    );
    desk.summary("run s.toml --out a");
    let whole = fs::read(desk.0.path().join("a/trajectory.gsd")).unwrap();
    assert_eq!(read("a.gsd", &whole, "")["count"], 3);
    // The top bytes of the size of the index, and of its first entry's frame, rows, location and name.
    let spoilt = [23, 256 + 7, 256 + 15, 256 + 23, 256 + 29]
        .map(|at| [&whole[..at], &[0x7f], &whole[at + 1..]].concat());
    for bytes in spoilt.iter().map(|bytes| &bytes[..]).chain([&whole[..whole.len() - 9]]) {
        let outcome = run("a.gsd", bytes, "");
        assert!(outcome.status == 2 && outcome.err.contains("damaged or cut short"), "{}", outcome.err);
    }
}

#[test]
fn the_species_of_a_file_are_summed_up_and_can_be_selected() {
    let table = "x [m] y [m] vx species\n1 1 2 a\n4 1 0 [b]\n7 1 -2 a\n";
    let histogram = "[[measure]]\nkind = 'histogram'\nevery = 1\nbins = 1\nregion.species = 'a'";
    let summary = read("p.txt", table, histogram);
    assert_eq!(summary["stages"][0]["measurements"]["histogram"]["counts"], json!([2]));
    let species = |n: usize| ["name", "first_id", "count"].map(|key| summary["species"][n][key].clone());
    assert_eq!(json!([species(0), species(1)]), json!([["a", 0, 2], ["[b]", 1, 1]]));
    crate::support::assert_near(summary["species"][0]["temperature"].as_f64().unwrap(), 3.0, 1e-14);
}

#[test]
fn a_quote_that_is_left_open_loses_no_row() {
    for (header, more) in [("species", ""), ("note", "ignore = ['note']")] {
        let outcome = run("p.csv", format!("x,y,{header}\n1,2,\"a\n5,6,b\n7,8,c\n"), more);
        assert!(outcome.status == 2 && outcome.err.contains("line 2 opens a quote"), "{}", outcome.err);
    }
    assert_eq!(read("p.csv", "x,y,note\n1,2,\"a\nb\"\n5,6,c\n", "ignore = ['note']")["count"], 2);
}

#[test]
fn a_last_frame_is_a_whole_start() {
    let spins = ["-2.5", "[1, -2, 0.5]"];
    for ((dimensions, spin), shear) in
        (2..).zip(spins).flat_map(|case| [(case, ""), (case, "shear_rate = 0.3")])
    {
        let size = vec![9; dimensions];
        let at = vec![1; dimensions];
        let desk = Desk::with(&format!(
            "dimensions = {dimensions}\nparticle = [{{ position = {at:?}, spin = {spin}, inertia = 0.2 }}]
            species = [{{ name = 'größe-α', count = 10, mass = 3 }}, {{ name = 'größe-β', count = 20 }}]
            collisions.tangential_restitution = 1\nstage = [{{ time = 2 }}]
            output.formats = ['gsd', 'xyz', 'dump']\n[box]\nsize = {size:?}\nperiodic = true\n{shear}"
        ));
        desk.summary("run s.toml --out a");
        let stage = "collisions.tangential_restitution = 1\nstage = [{ time = 1 }]";
        for name in ["gsd", "xyz", "dump"] {
            let input = format!("input.file = 'a/trajectory.{name}'\n[box]\n{shear}");
            fs::write(desk.0.path().join(name), format!("dimensions = {dimensions}\n{stage}\n{input}"))
                .unwrap();
        }
        let again = ["gsd", "xyz", "dump"].map(|name| desk.summary(&format!("run {name} --particles")));
        let expected = desk.summary("resume a --time 1 --particles");
        assert!(expected["stages"][1]["collisions"].as_u64().unwrap() > 0);
        let names = [["größe-α", "größe-β"], ["größe-α", "größe-β"], ["2", "3"]];
        for ((summary, tolerance), names) in again.iter().zip([1e-3, 1e-11, 1e-11]).zip(names) {
            assert_eq!([1, 2].map(|n| &summary["species"][n]["name"]), names);
            assert_eq!(summary["warnings"].as_array().map_or(0, Vec::len), 0);
            assert_alike(&summary["particles"], &expected["particles"], tolerance);
        }
    }
}

#[track_caller]
fn assert_alike(found: &Value, expected: &Value, tolerance: f64) {
    match expected {
        Value::Object(keys) => {
            keys.iter().for_each(|(key, expected)| assert_alike(&found[key], expected, tolerance))
        }
        Value::Array(items) => {
            (0..).zip(items).for_each(|(n, expected)| assert_alike(&found[n], expected, tolerance))
        }
        _ => crate::support::assert_near(found.as_f64().unwrap(), expected.as_f64().unwrap(), tolerance),
    }
}

#[test]
fn open_space_comes_back_open() {
    let desk = Desk::with(
        "dimensions = 2\nparticle = [{ position = [1, 1] }, { position = [3, 4] }]\noutput.formats = ['gsd', 'xyz', 'dump']",
    );
    desk.summary("run s.toml --out a");
    for name in ["trajectory.gsd", "trajectory.xyz", "trajectory.dump"] {
        let summary = read(name, fs::read(desk.0.path().join("a").join(name)).unwrap(), "");
        assert_eq!((&summary["count"], &summary["metadata"]["size"]), (&json!(2), &Value::Null), "{name}");
    }
}

#[test]
fn a_spreadsheets_error_is_no_comment() {
    for error in ["#DIV/0!", "#N/A", "#WERT!"] {
        assert!(run("p.csv", format!("x,y\n1,2\n{error},5\n"), "").err.contains("line 3"));
    }
    assert_eq!(read("p.csv", "x,y\n1,2\n#4,5\n#TODO,\n# NB,7\n", "")["count"], 1);
}

#[test]
fn a_row_or_a_tree_that_no_particles_need_is_refused_before_it_is_cut_up() {
    let commas = ",".repeat(5 << 20);
    let words = "1 ".repeat(3 << 20);
    for (name, text, expected) in [
        ("p.csv", format!("x,y\n1,2{commas}"), "line 2 starts a row of over 4 MiB"),
        ("p.csv", format!("x,y\n\n1,\"{}", "2,3,4,5\n".repeat(600_000)), "line 3 starts a row of over 4 MiB"),
        ("p.csv", format!("x,y{}\n1,2", &commas[..30_000]), "30002 columns"),
        ("p.xyz", format!("1\n\n{words}"), "line 3 starts a row"),
        ("p.sph", format!("1\n{words}"), "line 2 starts a row"),
        ("p.dump", format!("ITEM: ATOMS {words}"), "line 1 starts a row"),
        ("p.data", "Atoms\n".repeat(2000), "more sections"),
        ("p.xml", "<a>".repeat(100_000), "nested"),
    ] {
        let outcome = run(name, text, "");
        assert!(outcome.status == 2 && outcome.err.contains(expected), "{name}: {}", outcome.err);
    }
}
