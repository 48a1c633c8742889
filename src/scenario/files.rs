//! The keys of a scenario that name files.

use toml::{Table, Value};

use super::boundaries::mesh_file;
use super::domains;
use super::values::text_mut;

/// Visits the name of the particle file and of each domain's file, or `None` where there is none, and then of each mesh.
pub(crate) fn visit_files(scenario: &mut Table, mut visit: impl FnMut(Option<&mut String>)) {
    let of_domains = domains::BUILT_IN.into_iter().filter_map(|kind| Some((kind.name, kind.input_key?)));
    for (name, key) in [("input", "file")].into_iter().chain(of_domains) {
        visit(scenario.get_mut(name).and_then(|table| text_mut(table.get_mut(key)?)));
    }
    let boundaries = scenario.get_mut("boundary").and_then(Value::as_array_mut).into_iter().flatten();
    boundaries.filter_map(|boundary| mesh_file(boundary.as_table_mut()?)).for_each(|file| visit(Some(file)));
}
