//! The figures of a whole run or sweep, gathered by measurement.

use serde::Serialize;
use serde_json::Value;

use super::chart::{Chart, Series};
use super::{Figure, Reading, distinct};

/// The curves of at most this many stages, or points of a sweep, are kept. The plots across them have all.
const MOST_CASES: usize = 24;

/// One stage of a run, or one point of a sweep.
#[derive(Clone, Default)]
pub(crate) struct Case {
    pub label: String,
    /// Its place along x in the plots across cases: a number, or else a name.
    pub place: Value,
    /// Cases of one group make one series there.
    pub group: String,
    pub figures: Vec<Figure>,
}

impl Case {
    pub fn figure(&self, name: &str) -> Option<&Figure> {
        self.figures.iter().find(|figure| figure.name == name)
    }
}

/// What a report shows beside its player.
#[derive(Debug, Default, Serialize)]
pub(crate) struct Results {
    pub warnings: Vec<String>,
    /// What the reader should know of all sections.
    pub note: String,
    pub sections: Vec<Section>,
}

/// One measurement.
#[derive(Debug, Serialize)]
pub(crate) struct Section {
    name: String,
    /// The label and the figure of each case.
    cases: Vec<(String, Figure)>,
    /// Its values from case to case.
    across: Vec<Chart>,
}

impl Results {
    /// `axis` says what the cases differ in.
    pub fn of(cases: &[Case], axis: &str) -> Self {
        let section = |name: &str| {
            let found = Vec::from_iter(cases.iter().filter_map(|case| Some((case, case.figure(name)?))));
            let stride = found.len().div_ceil(MOST_CASES);
            let shown = found.iter().enumerate().filter(|(n, _)| (found.len() - 1 - n) % stride == 0);
            let fewest = found.iter().map(|(_, figure)| figure.fewest_cases).max().unwrap_or(1);
            let has_curves = found.iter().any(|(_, figure)| !figure.charts.is_empty());
            Section {
                name: name.into(),
                cases: shown.map(|(_, (case, figure))| (case.label.clone(), (*figure).clone())).collect(),
                across: across(&found, axis, if has_curves { 2 } else { fewest }),
            }
        };
        let names = distinct(cases.iter().flat_map(|case| &case.figures).map(|figure| &*figure.name));
        Self { sections: names.into_iter().map(section).collect(), ..Self::default() }
    }
}

impl Figure {
    /// Its curves or, if it has none, a plot of each of its values.
    pub fn into_charts(self) -> Vec<Chart> {
        let case = Case { place: self.name.clone().into(), ..Case::default() };
        if self.charts.is_empty() { across(&[(&case, &self)], "", 1) } else { self.charts }
    }
}

/// A plot against the cases of each value that at least the `fewest` of them have.
fn across(found: &[(&Case, &Figure)], axis: &str, fewest: usize) -> Vec<Chart> {
    let is_numeric = found.iter().all(|(case, _)| case.place.is_number());
    let groups = distinct(found.iter().map(|(case, _)| &*case.group));
    let members = |group: &str| Vec::from_iter(found.iter().filter(|(case, _)| case.group == group));
    let name = |case: &Case| case.place.as_str().map_or(case.place.to_string(), String::from);
    let categories =
        Vec::from_iter(members(groups[0]).iter().filter(|_| !is_numeric).map(|(case, _)| name(case)));
    let chart = |key: &str| {
        let label = key.replace('_', " ");
        let blank = Chart { categories: categories.clone(), ..Chart::new(&label, axis, &label) };
        groups.iter().fold(blank, |chart, group| {
            let points = members(group).into_iter().zip(1..).filter_map(|((case, figure), n)| {
                let place = case.place.as_f64().filter(|_| is_numeric).unwrap_or(f64::from(n));
                Some((place, figure.values.iter().find(|reading| reading.key == key)?))
            });
            chart.with_all(series(group, points.collect()))
        })
    };
    let keys = || found.iter().flat_map(|(_, figure)| &figure.values).map(|reading| &*reading.key);
    distinct(keys())
        .into_iter()
        .filter(|&key| keys().filter(|&other| other == key).count() >= fewest)
        .map(chart)
        .collect()
}

/// The measured values of a group, and those of theory.
fn series(group: &str, mut points: Vec<(f64, &Reading)>) -> [Series; 2] {
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let x = Vec::from_iter(points.iter().map(|&(place, _)| place));
    let column = |of: fn(&Reading) -> Option<f64>| {
        points.iter().map(|(_, reading)| of(reading).unwrap_or(f64::NAN)).collect()
    };
    let source =
        points.iter().find_map(|(_, reading)| reading.theory.as_ref()).map_or("", |(_, source)| source);
    let labels: [String; 2] = if group.is_empty() {
        ["measured".into(), source.into()]
    } else {
        [group.into(), format!("{group}, {source}")]
    };
    let theory = Series::expected(&labels[1], x.clone(), column(|reading| Some(reading.theory.as_ref()?.0)));
    [
        Series::points(&labels[0], x, column(|reading| Some(reading.value)))
            .errors(column(|reading| reading.error)),
        theory,
    ]
}
