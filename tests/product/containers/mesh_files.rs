//! STL and OBJ in the ways that programs depart from their standards.

use std::fs;
use std::io::Write;

use carom::Mesh;
use serde_json::Value;

use super::{binary_stl, cube, text_stl};
use crate::cli::Desk;
use crate::support::warns;

/// Asserts that a file holds the cube of side 4, and returns the summary of a run that reads it.
#[track_caller]
fn assert_cube(name: &str, bytes: &[u8]) -> Value {
    let desk = Desk::with(&format!(
        "dimensions = 3
        stage = [{{ time = 0 }}]
        particle = [{{ position = [2, 2, 2] }}]
        boundary = [{{ kind = 'mesh', file = '{name}', inside = true }}]"
    ));
    let path = desk.0.path().join(name);
    fs::write(&path, bytes).unwrap();
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    assert_eq!(carom::read_mesh(path, 1.0).expect(&start), Mesh::new(cube(4.0, 1)).unwrap(), "{start}");
    desk.summary("run s.toml")
}

#[track_caller]
fn assert_quiet(summary: &Value) {
    assert_eq!(summary["warnings"].as_array().map_or(0, Vec::len), 0, "{}", summary["warnings"]);
}

#[test]
fn text_stl_is_read_however_its_words_are_laid_out() {
    let text = text_stl(&cube(4.0, 1));
    let first = text_stl(&cube(4.0, 1)[..5]);
    let second = text_stl(&cube(4.0, 1)[5..]);
    for variant in [
        text.replace("end", "end "),
        text.replace("\r\n", " "),
        text.replace("\r\n", "\r"),
        text.replace("vertex ", "vertex\n").replace(" normal nan 0 0", ""),
        text.replace("nan 0 0", "-1.#IND00 -1.#IND00 -1.#IND00").replace("outer loop", "outerloop"),
        text.replace("E0 ", ",0E0, ").replace("endloop", ""),
        text.replace("a cube\r\n", "facet of a vertex\0\0\0\r\n color 1 0 0\n# a note\n") + "\0\0\u{1a}",
        format!("\u{feff}{first}\u{feff}{second}"),
    ] {
        assert_quiet(&assert_cube("a.stl", variant.as_bytes()));
    }
    assert_quiet(&assert_cube("a.stl", &Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes))));
    assert!(warns(&assert_cube("a.stl", text.replace("endsolid", "").as_bytes()), "cut short"));
}

#[test]
fn binary_stl_is_read_with_a_wrong_count_or_padding_and_joined_or_compressed() {
    let binary = binary_stl(&cube(4.0, 1));
    let counted = |count: u32| [&binary[..80], &count.to_le_bytes(), &binary[84..]].concat();
    for variant in [
        counted(0),
        counted(u32::MAX),
        [&binary[..], b"\r\n"].concat(),
        [&binary[..], &[0; 340]].concat(),
        [binary_stl(&cube(4.0, 1)[..5]), binary_stl(&cube(4.0, 1)[5..])].concat(),
    ] {
        assert_quiet(&assert_cube("a.stl", &variant));
    }
    assert!(warns(&assert_cube("a.stl", &counted(6)), "claims 6 triangles and holds 12"));
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(&binary).unwrap();
    assert_quiet(&assert_cube("a.stl.gz", &encoder.finish().unwrap()));
}

#[test]
fn obj_is_read_among_statements_that_are_not_solid() {
    let vertices =
        String::from_iter(cube(4.0, 1).as_flattened().iter().map(|[x, y, z]| format!("v {x} {y} {z}\n")));
    let faces = String::from_iter((0..12).map(|n| format!("f {} {} {}\n", 3 * n + 1, 3 * n + 2, 3 * n + 3)));
    let looks = "c_interp off\nd_interp off\nctech cparm 1\ntrace_obj a.obj\nmtllib C:\\looks\\\n";
    for text in [
        format!("{looks}{vertices}{faces}"),
        format!("{faces}{vertices}"),
        format!("{vertices}{faces}").to_uppercase(),
    ] {
        assert_quiet(&assert_cube("a.obj", text.as_bytes()));
    }
    let with = |more: &str| format!("{vertices}{more}\n{faces}");
    assert!(warns(
        &assert_cube("a.obj", with("cstype bspline\ndeg 1\ncurv 0 1 1 2\nend").as_bytes()),
        "not solid"
    ));
    assert!(warns(&assert_cube("a.obj", with("vw 1 0 0.5").as_bytes()), "`vw` on line 37"));

    let desk = Desk::with("");
    let path = desk.0.path().join("a.obj");
    fs::write(&path, with("surf 0 1 0 1 1 2 3 4")).unwrap();
    assert!(carom::read_mesh(path, 1.0).unwrap_err().to_string().contains("line 37: `surf`"));
}
