//! The keys of a scenario that name files.

use toml::{Table, Value};

use super::boundaries::{mesh_file, path_file};
use super::domains;
use super::values::text_mut;

/// Visits the name of the particle file and of each domain's file, or `None` where there is none, and then of the
/// stored run, each mesh and each path.
pub(crate) fn visit_files(scenario: &mut Table, mut visit: impl FnMut(Option<&mut String>)) {
    let of_domains = domains::BUILT_IN.into_iter().filter_map(|kind| Some((kind.name, kind.input_key?)));
    for (name, key) in [("input", "file")].into_iter().chain(of_domains) {
        visit(scenario.get_mut(name).and_then(|table| text_mut(table.get_mut(key)?)));
    }
    let run = scenario.get_mut("input").and_then(|table| text_mut(table.get_mut("run")?));
    run.into_iter().for_each(|folder| visit(Some(folder)));
    let boundaries = scenario.get_mut("boundary").and_then(Value::as_array_mut).into_iter().flatten();
    for boundary in boundaries.filter_map(Value::as_table_mut) {
        mesh_file(boundary).into_iter().for_each(|file| visit(Some(file)));
        path_file(boundary).into_iter().for_each(|file| visit(Some(file)));
    }
    let stages = scenario.get_mut("stage").and_then(Value::as_array_mut).into_iter().flatten();
    let changes = stages.filter_map(|stage| stage.get_mut("set")?.as_table_mut()).flat_map(Table::iter_mut);
    changes.filter_map(|(_, keys)| path_file(keys.as_table_mut()?)).for_each(|file| visit(Some(file)));
}
