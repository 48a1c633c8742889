//! Results as tables and plots, with theory beside them. Reports and Python both draw these.
//!
//! They are made from summaries, so a run that was saved long ago gets them too. A measurement that has no line in
//! [`Figure::of`], such as one of the user's own, gets its numbers and a plot of each list of numbers.

mod chart;
mod conditions;
mod fields;
mod histories;
mod motion;
mod results;
mod structure;
mod theory;

use serde::Serialize;
use serde_json::Value;

use chart::numbers;
pub(crate) use chart::{Chart, Series, Style};
pub(crate) use conditions::Conditions;
pub(crate) use results::{Case, Results, name_of};

/// The name of the figure of what any stage reports.
const STAGE: &str = "Averages and totals";

/// What there is to show of one measurement in one stage.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Figure {
    pub name: String,
    pub values: Vec<Quantity>,
    pub charts: Vec<Chart>,
}

/// One number of a result.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Quantity {
    pub key: String,
    pub value: f64,
    pub error: Option<f64>,
    /// The value that is expected, and where that comes from.
    pub theory: Option<(f64, String)>,
    /// Why not to trust it.
    pub doubt: Option<&'static str>,
}

/// A measurement's `[[measure]]` table and its report, with the conditions under which it was taken.
struct Measured<'a> {
    table: &'a Value,
    report: &'a Value,
    conditions: &'a Conditions,
}

impl Figure {
    pub fn of(name: &str, table: &Value, report: &Value, conditions: &Conditions) -> Self {
        let mut figure = Self { name: name.into(), values: quantities(report), charts: Vec::new() };
        let complete = match table["kind"].as_str().unwrap_or_default() {
            _ if report.is_null() => return figure,
            "averages" => structure::averages,
            "bond_order" => structure::bond_order,
            "chains" => structure::chains,
            "clusters" => structure::clusters,
            "contacts" => structure::contacts,
            "correlations" => motion::correlations,
            "diffusion" => motion::diffusion,
            "entropy" => histories::entropy,
            "flow" => histories::flow,
            "heat_capacity" => structure::heat_capacity,
            "histogram" => fields::histogram,
            "ledger" => histories::ledger,
            "mixing" => histories::mixing,
            "pair_correlation" => structure::pair_correlation,
            "pressure_tensor" => structure::pressure_tensor,
            "profile" => fields::profile,
            "stress" => fields::stress,
            "structure_factor" => structure::structure_factor,
            "transport" => motion::transport,
            "velocities" => histories::velocities,
            _ => plot_lists,
        };
        complete(&Measured { table, report, conditions }, &mut figure);
        figure.charts.retain(Chart::has_data);
        figure
    }

    /// What any stage reports of its hard particles.
    fn of_stage(stage: &Value, conditions: &Conditions) -> Self {
        const MEANS: [&str; 4] = ["compressibility", "pressure", "mean_temperature", "mean_potential_energy"];
        const TOTALS: [&str; 5] =
            ["work", "heat", "dissipated", "entropy_production", "total_entropy_production"];
        let mut figure = Self { name: STAGE.into(), ..Self::default() };
        // The means of a growth belong to no one state.
        if stage["growth"].is_object() {
            figure.values = quantities(&stage["growth"]);
            figure
                .charts
                .extend(Some(structure::growth(&stage["growth"], conditions)).filter(Chart::has_data));
            return figure;
        }
        let all = quantities(stage);
        let has_exchange =
            all.iter().any(|quantity| TOTALS[..3].contains(&&*quantity.key) && quantity.value != 0.0);
        let has_entropy = stage["entropy_production"]
            .as_f64()
            .is_some_and(|entropy| entropy.abs() > 0.01 * conditions.count());
        let keys = MEANS.iter().chain(TOTALS.iter().filter(|_| has_exchange || has_entropy));
        figure.values.extend(keys.filter_map(|key| {
            all.iter().find(|quantity| quantity.key == *key && quantity.value != 0.0).cloned()
        }));
        structure::averages(&Measured { table: &Value::Null, report: stage, conditions }, &mut figure);
        figure
    }

    /// Sets a value of theory beside the one with this key.
    fn expect(&mut self, key: &str, value: Option<f64>, source: &str) {
        for quantity in self.values.iter_mut().filter(|quantity| quantity.key == key) {
            quantity.theory = value.filter(|value| value.is_finite()).map(|value| (value, source.into()));
        }
    }
}

/// The numbers in a report. Each has its error under `KEY_error`, or is a table with a `value` and an `error`.
fn quantities(report: &Value) -> Vec<Quantity> {
    let is_in = |list: &str, key: &str| {
        report[list].as_array().is_some_and(|names| names.iter().any(|name| name == key))
    };
    let quantity = |(key, value): (&String, &Value)| {
        if key.strip_suffix("_error").is_some_and(|of| report.get(of).is_some()) {
            return None;
        }
        let error = if value.is_object() { &value["error"] } else { &report[format!("{key}_error")] };
        let doubts = [("drifting", "still drifting"), ("too_short", "the stage is too short for an error")];
        Some(Quantity {
            key: key.clone(),
            value: value.as_f64().or(value["value"].as_f64())?,
            error: error.as_f64(),
            theory: value["enskog"].as_f64().map(|expected| (expected, theory::ENSKOG.into())),
            doubt: doubts.into_iter().find(|(list, _)| is_in(list, key)).map(|(_, doubt)| doubt),
        })
    };
    report.as_object().into_iter().flatten().filter_map(quantity).collect()
}

/// Plots each list of numbers in a report against its index.
fn plot_lists(measurement: &Measured<'_>, figure: &mut Figure) {
    for (key, list) in measurement.report.as_object().into_iter().flatten() {
        let values = numbers(list);
        let indices = (0..values.len()).map(|n| n as f64).collect();
        figure.charts.push(Chart::new(key, "index", key).with(Series::points(key, indices, values)));
    }
}
