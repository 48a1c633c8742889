//! The figures of a whole run or sweep, gathered by measurement.

use std::collections::BTreeMap;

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
    pub warnings: Vec<Warning>,
    /// Why the run has not come to its end, in a word or two, or nothing if it has.
    pub shortfall: &'static str,
    /// For each mesh whose wear was measured, the depth that each triangle has lost in all stages.
    pub wear: BTreeMap<String, Vec<f64>>,
    /// What the reader should know of all sections.
    pub note: String,
    pub sections: Vec<Section>,
}

/// One line at the top of a report.
#[derive(Debug, Serialize)]
pub(crate) struct Warning {
    /// The stage or the members that it is about, or nothing.
    pub origin: String,
    pub text: String,
    /// Whether it says that results are missing.
    pub is_failure: bool,
}

/// One measurement.
#[derive(Debug, Serialize)]
pub(crate) struct Section {
    name: String,
    /// The label and the figure of each case.
    cases: Vec<(String, Figure)>,
    /// How many cases have it. Of too many, only some are among those.
    case_count: usize,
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
                case_count: found.len(),
                across: across(cases, name, axis, if has_curves { 2 } else { fewest }),
            }
        };
        let names = distinct(cases.iter().flat_map(|case| &case.figures).map(|figure| &*figure.name));
        Self { sections: names.into_iter().map(section).collect(), ..Self::default() }
    }
}

impl Figure {
    /// Its curves or, if it has none, a plot of each of its values.
    pub fn into_charts(self) -> Vec<Chart> {
        if !self.charts.is_empty() {
            return self.charts;
        }
        let name = self.name.clone();
        across(&[Case { place: name.clone().into(), figures: vec![self], ..Case::default() }], &name, "", 1)
    }
}

/// Where the cases lie along x.
struct Axis {
    /// Their names, unless all have numbers.
    categories: Vec<String>,
    places: Vec<f64>,
}

impl Axis {
    /// Cases of different groups with one name share a place, whether or not they have results.
    fn of(cases: &[Case]) -> Self {
        if let Some(places) = cases.iter().map(|case| case.place.as_f64()).collect() {
            return Self { categories: Vec::new(), places };
        }
        // Stages may have the same name.
        let mut repeats = BTreeMap::new();
        let mut slots = indexmap::IndexSet::new();
        let place = |case: &Case| {
            let name = case.place.as_str().map_or(case.place.to_string(), String::from);
            let repeat = repeats.entry((case.group.clone(), name.clone())).or_insert(0);
            *repeat += 1;
            (slots.insert_full((name, *repeat)).0 + 1) as f64
        };
        let places = cases.iter().map(place).collect();
        Self { categories: slots.into_iter().map(|(name, _)| name).collect(), places }
    }
}

/// For the figure with a name: a plot against the cases of each main value that at least the `fewest` of them have.
fn across(cases: &[Case], name: &str, axis_label: &str, fewest: usize) -> Vec<Chart> {
    let axis = Axis::of(cases);
    let found =
        cases.iter().zip(&axis.places).filter_map(|(case, &place)| Some((case, place, case.figure(name)?)));
    let found = Vec::from_iter(found);
    let main = || found.iter().flat_map(|(_, _, figure)| &figure.values);
    let chart = |key: &str| {
        let mut by_label = indexmap::IndexMap::<String, Vec<(f64, &Reading)>>::new();
        for &(case, place, figure) in &found {
            for reading in figure.readings().filter(|reading| reading.key == key) {
                let parts = [&*case.group, &reading.owner].into_iter().filter(|part| !part.is_empty());
                by_label.entry(Vec::from_iter(parts).join(", ")).or_default().push((place, reading));
            }
        }
        let having =
            found.iter().filter(|(_, _, figure)| figure.values.iter().any(|reading| reading.key == key));
        let title = key.replace('_', " ");
        let unit = &main().find(|reading| reading.key == key)?.unit;
        let label = if unit.is_empty() { title.clone() } else { format!("{title} ({unit})") };
        let blank = Chart { categories: axis.categories.clone(), ..Chart::new(&title, axis_label, &label) };
        let curves = by_label.into_iter().flat_map(|(label, points)| series(&label, points));
        (having.count() >= fewest).then(|| blank.with_all(curves))
    };
    distinct(main().map(|reading| &*reading.key)).into_iter().filter_map(chart).collect()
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
