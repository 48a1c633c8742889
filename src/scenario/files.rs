//! The keys of a scenario that name files.

use toml::{Table, Value};

use super::domains;

/// Visits the name of the particle file and of each domain's file, or `None` where there is none, and then of each mesh.
pub(crate) fn visit_files(scenario: &mut Table, mut visit: impl FnMut(Option<&mut String>)) {
    let of_domains = domains::BUILT_IN.into_iter().filter_map(|kind| Some((kind.name, kind.input_key?)));
    for (name, key) in [("input", "file")].into_iter().chain(of_domains) {
        visit(scenario.get_mut(name).and_then(|table| text(table.get_mut(key)?)));
    }
    let boundaries = scenario.get_mut("boundary").and_then(Value::as_array_mut).into_iter().flatten();
    boundaries.filter_map(|boundary| mesh_file(boundary.as_table_mut()?)).for_each(|file| visit(Some(file)));
}

/// The `file` of a `[[boundary]]`, if that is a mesh.
pub(crate) fn mesh_file(boundary: &mut Table) -> Option<&mut String> {
    let is_mesh = boundary.get("kind").and_then(Value::as_str) == Some("mesh");
    text(boundary.get_mut("file").filter(|_| is_mesh)?)
}

fn text(value: &mut Value) -> Option<&mut String> {
    if let Value::String(text) = value { Some(text) } else { None }
}
