//! The report of a sweep: the results of the last stage against the varied keys.

use std::path::Path;

use serde_json::{Map, Value, json};

use super::folder::{REPORT, replace};
use super::replicas::averaged;
use super::sweep::Sweep;
use crate::figures::{Case, Figure, Results};
use crate::formats::frames::FRAMES;
use crate::scenario::error::ScenarioError;
use crate::scenario::results;

/// More warnings than this are only counted.
const MOST_WARNINGS: usize = 30;
/// Of a larger grid, the report takes an even choice of points.
const MOST_POINTS: usize = 500;

impl Sweep {
    /// Writes `report.html` to a folder. `summary` gives that of a member, if it is done.
    pub fn write_report(
        &self,
        directory: &Path,
        mut summary: impl FnMut(usize) -> Option<Value>,
    ) -> Result<(), ScenarioError> {
        let mut cases = Vec::new();
        let mut warnings = Vec::new();
        let mut axis = "run".to_string();
        let stride = self.points().count().div_ceil(MOST_POINTS);
        for (values, members) in self.points().step_by(stride) {
            let tables = json!(self.member(members.start)?.source.resolved().get("measure"));
            let mut replicas = Vec::new();
            for member in members {
                let found = summary(member);
                let texts =
                    found.as_ref().map_or(json!(["it is not done"]), |summary| summary["warnings"].clone());
                let texts = texts.as_array().into_iter().flatten().filter_map(Value::as_str);
                warnings.extend(texts.map(|text| format!("{}: {text}", self.describe(member))));
                replicas.extend(found.map(|summary| last_stage(summary, &tables)));
            }
            // A key with numbers makes the better axis.
            axis = values
                .iter()
                .find(|(_, value)| value.is_number())
                .or(values.iter().next())
                .map_or(axis, |(key, _)| key.clone());
            cases.push(placed(averaged(&replicas), &values, &axis));
        }
        if warnings.len() > MOST_WARNINGS {
            let more = warnings.drain(MOST_WARNINGS..).count();
            warnings.push(format!("{more} more warnings are in the files of members/"));
        }
        let mut note = "Results are those of the last stage. With several replicas, a value or a curve is their \
            mean, and its error comes from their scatter. table.csv and lists.csv have the means of everything."
            .to_string();
        if stride > 1 {
            note.push_str(&format!(" One combination in {stride} is shown."));
        }
        let results = Results { warnings, note, ..Results::of(&cases, &axis) };
        let page = crate::viewer::results_page(&crate::viewer::title(directory), &results);
        // A run that shares the folder keeps its own report.
        let name = if directory.join(FRAMES).exists() { "sweep-report.html" } else { REPORT };
        replace(&directory.join(name), |out| out.write_all(page.as_bytes()))
    }
}

fn last_stage(mut summary: Value, tables: &Value) -> Case {
    let last = summary["stages"].as_array().map_or(0, |stages| stages.len().saturating_sub(1));
    let mut case = results::of_stage(&summary, last, tables.as_array().into_iter().flatten());
    // Single bodies differ from replica to replica, so only the values of a domain are compared.
    case.figures.extend(
        results::of_domains(&mut summary).into_iter().map(|figure| Figure { charts: Vec::new(), ..figure }),
    );
    case
}

/// Labels a point by its values. Those of the keys other than the `axis` make its group.
fn placed(case: Case, values: &Map<String, Value>, axis: &str) -> Case {
    let text = |skipped: &str| {
        let shown = values.iter().filter(|&(key, _)| key != skipped);
        Vec::from_iter(shown.map(|(key, value)| format!("{key} = {value}"))).join(", ")
    };
    Case { label: text(""), group: text(axis), place: values.get(axis).cloned().unwrap_or("".into()), ..case }
}
