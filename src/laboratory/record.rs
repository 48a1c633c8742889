//! The stages that an experiment has run, as a scenario.

use std::path::Path;

use toml::{Table, Value};

use crate::scenario::files::visit_files;
use crate::scenario::source::Source;

/// A stage that was cut short after some time. Its other limits go, as they were not reached.
pub(super) fn cut_short(stage: &Table, duration: f64) -> Table {
    let mut stage = stage.clone();
    // The target of a growth also steers it.
    let grows = stage.contains_key("growth_rate");
    stage.retain(|key, _| !matches!(key, "collisions" | "events") && (key != "until" || grows));
    stage.insert("time".into(), duration.into());
    stage
}

/// The text of a scenario with other stages. It saves no run of its own accord, and finds its files from anywhere.
pub(super) fn scenario_text(source: &Source, stages: &[Table], comment: &str) -> String {
    let mut table = source.resolved().clone();
    table.remove("stage");
    table.get_mut("output").and_then(Value::as_table_mut).map(|output| output.remove("directory"));
    visit_files(&mut table, |file| make_absolute(file, source));
    let stages = String::from_iter(stages.iter().map(stage_text));
    format!("{comment}\n\n{table}{stages}")
}

fn make_absolute(file: Option<&mut String>, source: &Source) {
    if let Some(file) = file
        && let Ok(path) = std::path::absolute(source.beside(Path::new(file)))
    {
        *file = path.to_string_lossy().into();
    }
}

/// One line for each key, with the name first.
fn stage_text(stage: &Table) -> String {
    let (name, others): (Vec<_>, Vec<_>) = stage.iter().partition(|&(key, _)| key == "name");
    let lines = name.into_iter().chain(others).map(|(key, value)| format!("{key} = {value}\n"));
    format!("\n[[stage]]\n{}", String::from_iter(lines))
}
