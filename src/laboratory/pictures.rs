//! The scene as a page draws it.

use serde_json::{Value, json};

use crate::scenario::built::BuiltScenario;
use crate::viewer::{draw, mesh, outlines, readings};

/// Of more particles, the page shows an even sample.
const MOST_DOTS: usize = 50_000;

/// The present picture and its readings, with what stays in place if the page `lacks` that.
pub(super) fn scene(built: &mut BuiltScenario, lacks: bool) -> Value {
    let frame = built.engine.frame();
    let setting = built.setting();
    let meshes = || Vec::from_iter(setting.new_meshes(&mut Vec::new()).into_iter().map(mesh));
    json!({
        "picture": draw(&frame, &setting, MOST_DOTS),
        "readings": readings(&frame),
        "fixed": lacks.then(|| outlines(&frame.fixed, &setting)),
        "meshes": lacks.then(meshes),
    })
}
