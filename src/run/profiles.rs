//! The table of a run's profiles.

use crate::formats::csv::{number, text};
use crate::scenario::summary::Summary;

/// The header and the rows of every profile in a summary, if there is one.
pub(super) fn profiles(summary: &Summary) -> Option<Vec<Vec<String>>> {
    let columns = [
        ("x", "/center/0"),
        ("y", "/center/1"),
        ("z", "/center/2"),
        ("density", "/density"),
        ("vx", "/flow/0"),
        ("vy", "/flow/1"),
        ("vz", "/flow/2"),
        ("temperature", "/temperature"),
    ];
    let mut rows = vec![
        ["stage", "measure", "count"]
            .into_iter()
            .chain(columns.map(|column| column.0))
            .map(String::from)
            .collect(),
    ];
    for (n, stage) in summary.stages.iter().enumerate() {
        for (name, cells) in
            stage.measurements.iter().filter_map(|(name, report)| Some((name, report["cells"].as_array()?)))
        {
            rows.extend(cells.iter().map(|cell| {
                let labels = [
                    text(&stage.name.clone().unwrap_or(format!("stage {}", n + 1))),
                    text(name),
                    cell["count"].to_string(),
                ];
                let values = columns.map(|column| {
                    cell.pointer(column.1).and_then(|value| value.as_f64()).map(number).unwrap_or_default()
                });
                labels.into_iter().chain(values).collect()
            }));
        }
    }
    (rows.len() > 1).then_some(rows)
}
