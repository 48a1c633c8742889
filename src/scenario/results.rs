//! From a summary to its figures. They are made from the JSON, so a run that was saved long ago gets them too.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use carom_core::Stop;
use serde::Deserialize;
use serde_json::{Value, json};

use super::derived_schema::report_schema;
use super::summary::{StageSummary, Summary};
use super::{boundary_results, domains, measurements};
use crate::figures::{Case, Chart, Conditions, Figure, Results, Series, Units, Warning, theory};
use crate::simulation::Packing;

/// The name of the figure of what any stage reports.
const STAGE: &str = "Averages and totals";

/// The same for the particles at the end of a run.
const END: &str = "At the end";

static STAGE_SCHEMA: LazyLock<Value> = LazyLock::new(report_schema::<StageSummary>);

/// The results of a summary, and of the scenario that it comes from.
pub(crate) fn of_summary(summary: &Summary, scenario: &toml::Table) -> Results {
    let mut shown = json!(summary.without_particles());
    shown["scenario"] = json!({ "measure": scenario.get("measure") });
    of_run(shown)
}

/// The results of a summary with its `scenario`, as a run's folder has it.
pub(crate) fn of_run(mut summary: Value) -> Results {
    let count = summary["stages"].as_array().map_or(0, Vec::len);
    let tables = summary["scenario"]["measure"].as_array().into_iter().flatten();
    let cases = Vec::from_iter((0..count).map(|index| of_stage(&summary, index, tables.clone())));
    let mut results = Results {
        warnings: failure(&summary).into_iter().chain(warnings(&summary)).collect(),
        shortfall: match (summary["error"].is_string(), summary["complete"] == false) {
            (true, _) => "failed",
            (false, true) => "interrupted",
            (false, false) => "",
        },
        wear: wear(&summary),
        ..Results::of(&cases, "stage")
    };
    let units = Units::of_summary(&summary);
    let of_domains = of_domains(&mut summary);
    let figures = Vec::from_iter(
        of_particles_at_end(&summary).map(|figure| figure.with_units(units)).into_iter().chain(of_domains),
    );
    let figures = figures.into_iter().map(|figure| Figure { fewest_cases: 2, ..figure }).collect();
    results.sections.extend(Results::of(&[Case { figures, ..Case::default() }], "").sections);
    results
}

/// What a stage is called on a page.
fn label(stage: &Value, index: usize) -> String {
    let name = stage["name"].as_str().map(|name| format!(", {name}")).unwrap_or_default();
    format!("stage {}{name}", index + 1)
}

/// Why a run has not come to its end, if it has not.
fn failure(summary: &Value) -> Option<Warning> {
    let stages = summary["stages"].as_array().into_iter().flatten();
    let origin = stages.enumerate().last().map(|(index, stage)| label(stage, index));
    let text = match summary["error"].as_str() {
        Some(error) => format!("The run ended early: {error}"),
        None if summary["complete"] == false => {
            "The run was interrupted, so these results are incomplete. `carom resume` goes on with it.".into()
        }
        None => return None,
    };
    Some(Warning { origin: origin.unwrap_or_default(), text, is_failure: true })
}

/// The warnings of a summary, each with the stage that first gave it. Those from before the first have none.
pub(crate) fn warnings(summary: &Value) -> Vec<Warning> {
    let warning = |text: &Value| {
        let has_it =
            |(_, stage): &(_, &Value)| stage["warnings"].as_array().is_some_and(|own| own.contains(text));
        let stage = summary["stages"].as_array().into_iter().flatten().enumerate().find(has_it);
        let origin = stage.map(|(index, stage)| label(stage, index)).unwrap_or_default();
        Some(Warning { origin, text: text.as_str()?.into(), is_failure: false })
    };
    summary["warnings"].as_array().into_iter().flatten().filter_map(warning).collect()
}

/// See [`Results::wear`].
fn wear(summary: &Value) -> BTreeMap<String, Vec<f64>> {
    let of_mesh = |table: &Value| {
        let name = name_of(table).filter(|_| table["kind"] == measurements::WEAR)?;
        let stages = summary["stages"].as_array()?.iter();
        let depths = stages.filter_map(|stage| {
            Vec::<f64>::deserialize(&stage["measurements"][name]["triangles"]["depth"]).ok()
        });
        let total = depths
            .reduce(|sums, depths| sums.iter().zip(depths).map(|(sum, depth)| sum + depth).collect())?;
        Some((table["boundary"].as_str()?.into(), total))
    };
    summary["scenario"]["measure"].as_array().into_iter().flatten().filter_map(of_mesh).collect()
}

/// The stage with some index in a summary. `tables` are those of the scenario's `[[measure]]` to show.
pub(crate) fn of_stage<'a>(summary: &Value, index: usize, tables: impl Iterator<Item = &'a Value>) -> Case {
    let stage = &summary["stages"][index];
    let conditions = Conditions::deserialize(&stage["conditions"]).unwrap_or_default();
    let measured = tables.filter_map(|table| {
        let name = name_of(table)?;
        Some(measurements::figure(name, table, &stage["measurements"][name], &conditions))
    });
    let of_boundaries =
        boundary_results::figure(&stage["boundaries"], &STAGE_SCHEMA["properties"]["boundaries"]["items"]);
    let figures = measured.chain(of_boundaries).chain(of_averages(stage, &conditions));
    let is_cut = stage["stop"] == json!(Stop::Interrupted) && summary["complete"] == false;
    Case {
        label: label(stage, index) + if is_cut { " (not to its end)" } else { "" },
        place: stage["name"].as_str().map_or((index + 1).to_string(), String::from).into(),
        group: String::new(),
        figures: figures.map(|figure| figure.with_units(Units::of_summary(summary))).collect(),
    }
}

/// The name under which a `[[measure]]` table reports.
pub(crate) fn name_of(table: &Value) -> Option<&str> {
    table["name"].as_str().or(table["kind"].as_str())
}

/// Takes the reports of the domains other than the hard particles out of a summary, and makes their figures.
pub(crate) fn of_domains(summary: &mut Value) -> Vec<Figure> {
    let units = Units::of_summary(summary);
    let Some(keys) = summary.as_object_mut() else { return Vec::new() };
    let own_keys = report_schema::<Summary>();
    let is_domain = |name: &&String| {
        own_keys["properties"].get(name).is_none() && *name != "scenario" && keys[*name].is_object()
    };
    let names = Vec::from_iter(keys.keys().filter(is_domain).cloned());
    names
        .iter()
        .filter_map(|name| Some(domains::figure(name, keys.shift_remove(name)?).with_units(units)))
        .collect()
}

/// A copy of a table without some of its keys.
fn without(table: &Value, keys: &[&str]) -> Value {
    let fields = table.as_object().into_iter().flatten().filter(|(key, _)| !keys.contains(&key.as_str()));
    fields.map(|(key, value)| (key.clone(), value.clone())).collect()
}

fn of_particles_at_end(summary: &Value) -> Option<Figure> {
    const ELSEWHERE: &[&str] = &[
        "dimensions",
        "complete",
        "error",
        "warnings",
        "units",
        "stages",
        "scenario",
        "particles",
        "metadata",
    ];
    summary["count"].as_u64().filter(|&count| count > 0)?;
    Some(Figure::listing(END, &without(summary, ELSEWHERE), &report_schema::<Summary>()))
}

/// What any stage reports of its hard particles, if it has had any.
fn of_averages(report: &Value, conditions: &Conditions) -> Option<Figure> {
    const MEANS: [&str; 4] = ["compressibility", "pressure", "mean_temperature", "mean_potential_energy"];
    const TOTALS: [&str; 5] =
        ["work", "heat", "dissipated", "entropy_production", "total_entropy_production"];
    let listed = without(report, &["name", "warnings", "measurements", "conditions", "growth"]);
    let mut figure = Figure { fewest_cases: 2, ..Figure::listing(STAGE, &listed, &STAGE_SCHEMA) };
    let amount = |key: &str| {
        figure.values.iter().find(|reading| reading.key == key).map_or(0.0, |reading| reading.value)
    };
    // The means of a growth belong to no one state.
    if let Ok(packing) = Packing::deserialize(&report["growth"]) {
        figure.keep_main(|_| false);
        figure.values =
            Figure::listing(STAGE, &report["growth"], &STAGE_SCHEMA["properties"]["growth"]).values;
        figure.minor_values.retain(|minor| !figure.values.iter().any(|main| main.is_like(minor)));
        figure.leads = true;
        figure.plot(growth(packing, conditions));
        return Some(figure);
    }
    let has_exchange = TOTALS[..3].iter().any(|key| amount(key) != 0.0);
    let has_entropy = amount("entropy_production").abs() > 0.01 * conditions.count();
    let main =
        Vec::from_iter(MEANS.into_iter().chain(TOTALS.into_iter().filter(|_| has_exchange || has_entropy)));
    figure.keep_main(|reading| reading.value != 0.0 && main.contains(&&*reading.key));
    figure.values.sort_by_key(|reading| main.iter().position(|&key| key == reading.key));
    measurements::expect_published(&mut figure, conditions);
    let has_boundaries = report["boundaries"].get(0).is_some();
    (!figure.values.is_empty() || conditions.count() > 0.0 || has_boundaries).then_some(figure)
}

fn growth(packing: Packing, conditions: &Conditions) -> Chart {
    let path = Series::points("measured", packing.path_packing_fraction, packing.path_compressibility);
    let is_simple =
        conditions.hard && conditions.periodic && conditions.common(|species| species.diameter).is_some();
    let fluid = |fraction| theory::compressibility(conditions.dimensions, fraction).filter(|_| is_simple);
    let theory = fluid(0.0).map(|any| {
        let expected = |fraction| fluid(fraction).map_or(f64::NAN, |published| published.value);
        Series::theory(&format!("the fluid, {}", any.source), path.x.clone(), expected)
    });
    Chart::new("Growth", "packing fraction", "Z = PV/NT")
        .logarithmic([false, true])
        .with(path)
        .with_all(theory)
}
