//! The report of a sweep: the results of the last stage against the varied keys.

use std::path::Path;

use indexmap::IndexMap;
use serde_json::{Map, Value, json};

use super::folder::replace;
use super::replicas::averaged;
use super::sweep::Sweep;
use crate::figures::{Case, Figure, Results, Warning};
use crate::scenario::error::ScenarioError;
use crate::scenario::results;
use crate::viewer::sweep_report_in;

/// More different warnings than this are only counted, and so are more different failures.
const MOST_WARNINGS: usize = 30;
/// A warning names this many of its members.
const MOST_NAMED: usize = 3;
/// Of a larger grid, the plots take an even choice of points.
const MOST_POINTS: usize = 500;

/// The members that have given each warning, by its stage and its text.
#[derive(Default)]
struct Tally(IndexMap<(String, String), Vec<usize>>);

impl Tally {
    fn note(&mut self, member: usize, stage: String, text: String) {
        self.0.entry((stage, text)).or_default().push(member);
    }

    /// Each once, the commonest first.
    fn into_warnings(mut self, sweep: &Sweep, is_failure: bool) -> Vec<Warning> {
        self.0.sort_by(|_, first, _, second| second.len().cmp(&first.len()));
        let hidden = self.0.split_off(MOST_WARNINGS.min(self.0.len()));
        let warning = |((stage, text), members): ((String, String), Vec<usize>)| {
            let mut parts =
                Vec::from_iter(members.iter().take(MOST_NAMED).map(|&member| sweep.describe(member)));
            parts.extend(
                (members.len() > MOST_NAMED).then(|| format!("and {} more", members.len() - MOST_NAMED)),
            );
            let stage = if stage.is_empty() { stage } else { format!(", {stage}") };
            let origin =
                format!("{} of {} members ({}){stage}", members.len(), sweep.count(), parts.join("; "));
            Warning { origin, text, is_failure }
        };
        let mut warnings = Vec::from_iter(self.0.into_iter().map(warning));
        if !hidden.is_empty() {
            let count: usize = hidden.values().map(Vec::len).sum();
            let what = if is_failure { "failures" } else { "warnings" };
            let text = format!("{count} more {what} are in the files of members/");
            warnings.push(Warning { origin: String::new(), text, is_failure });
        }
        warnings
    }
}

impl Sweep {
    /// Writes `report.html` to a folder. `summary` gives that of a member, if it is done.
    pub fn write_report(
        &self,
        directory: &Path,
        mut summary: impl FnMut(usize) -> Option<Value>,
    ) -> Result<(), ScenarioError> {
        let mut cases = Vec::new();
        let mut failures = Tally::default();
        let mut warnings = Tally::default();
        let axis = self.axis();
        let stride = self.points().count().div_ceil(MOST_POINTS);
        for (number, (values, members)) in self.points().enumerate() {
            let tables = json!(self.member(members.start)?.source.resolved().get("measure"));
            let is_shown = number % stride == 0;
            let mut replicas = Vec::new();
            for member in members.clone() {
                let Some(summary) = summary(member) else {
                    let reason = self.failure(directory, member).map(|reason| format!("failed: {reason}"));
                    failures.note(member, String::new(), reason.unwrap_or("not run to the end".into()));
                    continue;
                };
                for warning in results::warnings(&summary) {
                    warnings.note(member, warning.origin, warning.text);
                }
                replicas.extend(is_shown.then(|| last_stage(summary, &tables)));
            }
            let mut case = placed(averaged(&replicas), &values, &axis);
            if replicas.len() < members.len() {
                case.label += &format!(" ({} of {} replicas)", replicas.len(), members.len());
            }
            cases.extend(is_shown.then_some(case));
        }
        let results = Results {
            shortfall: if failures.0.is_empty() { "" } else { "incomplete" },
            warnings: failures
                .into_warnings(self, true)
                .into_iter()
                .chain(warnings.into_warnings(self, false))
                .collect(),
            note: note(stride),
            ..Results::of(&cases, &axis)
        };
        let page = crate::viewer::results_page(&crate::viewer::title(directory), &results);
        replace(&sweep_report_in(directory), |out| out.write_all(page.as_bytes()))
    }

    /// The key that the results are plotted against. One with numbers is the better.
    fn axis(&self) -> String {
        let first = self.points().next().map(|(values, _)| values).unwrap_or_default();
        let has_numbers = |key: &&String| self.points().all(|(values, _)| values[*key].is_number());
        first.keys().find(has_numbers).or(first.keys().next()).map_or("run".into(), String::clone)
    }
}

fn note(stride: usize) -> String {
    let choice = if stride > 1 { format!(" One combination in {stride} is shown.") } else { String::new() };
    format!(
        "Results are those of the last stage. With several replicas, a value or a curve is their mean, and its error \
         comes from their scatter. table.csv and lists.csv have the means of everything.{choice}"
    )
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
