//! The equation of state, and the arrangement of the particles.

use serde_json::Value;

use super::chart::{Chart, Series, numbers};
use super::theory::{self, Fluid, PERCUS_YEVICK};
use super::{Conditions, Figure, Measured, Quantity};

/// The published Z and pressure, with their source.
fn published(conditions: &Conditions) -> Option<(f64, Option<f64>, &'static str)> {
    let published = Fluid::of(conditions)?.published;
    let ideal =
        conditions.temperature.zip(conditions.volume).map(|(t, volume)| conditions.count() * t / volume);
    Some((published.value, ideal.map(|ideal| ideal * published.value), published.source))
}

pub(super) fn averages(measurement: &Measured<'_>, figure: &mut Figure) {
    if let Some((z, pressure, source)) = published(measurement.conditions) {
        figure.expect("compressibility", Some(z), source);
        figure.expect("pressure", pressure, source);
    }
}

pub(super) fn pressure_tensor(measurement: &Measured<'_>, figure: &mut Figure) {
    let size = measurement.report["mean"].as_array().map_or(0, Vec::len).min(3);
    for (j, k) in (0..size).flat_map(|j| (j..size).map(move |k| (j, k))) {
        let key = format!("P_{}{}", &"xyz"[j..=j], &"xyz"[k..=k]);
        let value = measurement.report["mean"][j][k].as_f64();
        let error = measurement.report["mean_error"][j][k].as_f64();
        figure.values.extend(value.map(|value| Quantity {
            key: key.clone(),
            value,
            error,
            ..Quantity::default()
        }));
        if let Some((_, pressure, source)) = published(measurement.conditions) {
            figure.expect(
                &key,
                if j == k { pressure } else { Some(0.0) },
                if j == k { source } else { "isotropy" },
            );
        }
    }
}

pub(super) fn heat_capacity(measurement: &Measured<'_>, figure: &mut Figure) {
    // Without a bath, the momentum is fixed.
    let free = measurement.conditions.count() - f64::from(measurement.report["ensemble"] != "canonical");
    let capacity = (measurement.conditions.hard && measurement.conditions.undriven)
        .then_some(measurement.conditions.dimensions as f64 * free / 2.0);
    figure.expect("capacity", capacity, "equipartition");
}

pub(super) fn growth(growth: &Value, conditions: &Conditions) -> Chart {
    let path = Series::of("measured", growth, "path_packing_fraction", "path_compressibility");
    let is_simple =
        conditions.hard && conditions.periodic && conditions.common(|species| species.diameter).is_some();
    let fluid = |fraction| theory::compressibility(conditions.dimensions, fraction).filter(|_| is_simple);
    let theory = fluid(0.0).map(|any| {
        Series::theory(&format!("the fluid, {}", any.source), path.x.clone(), |x| {
            fluid(x).map_or(f64::NAN, |published| published.value)
        })
    });
    Chart::new("Growth", "packing fraction", "Z = PV/NT")
        .logarithmic([false, true])
        .with(path)
        .with_all(theory)
}

/// The curves of the pairs of species, each pair once.
fn partials(report: &Value, x: &[f64]) -> Vec<Series> {
    let mut pairs = Vec::new();
    for (a, partners) in report["partial"].as_object().into_iter().flatten() {
        for (b, values) in partners.as_object().into_iter().flatten() {
            if a <= b || report["partial"][b][a].is_null() {
                let series = Series::line(&format!("{a} and {b}"), x.to_vec(), numbers(values));
                pairs.push(series.errors(numbers(&report["partial_error"][a][b])));
            }
        }
    }
    if pairs.len() > 1 { pairs } else { Vec::new() }
}

pub(super) fn pair_correlation(measurement: &Measured<'_>, figure: &mut Figure) {
    let measured = Series::of("measured", measurement.report, "distance", "value");
    let fluid = Fluid::of(measurement.conditions);
    let x = measured.x.clone();
    let mut chart = Chart::new("g(r)", "distance r", "g").with(measured);
    if let Some(fluid) = fluid {
        figure.expect("contact_value", Some(fluid.contact_value()), fluid.published.source);
        let curve = fluid.pair_correlation(x.last().copied().unwrap_or_default());
        let label = format!("at contact, {}", fluid.published.source);
        chart = chart.with_all(curve.map(|g| Series::theory(PERCUS_YEVICK, x.clone(), g)));
        chart = chart.with(Series::theory(&label, vec![fluid.diameter], |_| fluid.contact_value()));
    }
    figure.charts.push(chart.with(Series::theory("ideal gas", x.clone(), |_| 1.0)));
    figure
        .charts
        .push(Chart::new("g(r) by species", "distance r", "g").with_all(partials(measurement.report, &x)));
}

pub(super) fn structure_factor(measurement: &Measured<'_>, figure: &mut Figure) {
    let measured = Series::of("measured", measurement.report, "wavenumber", "value");
    let x = measured.x.clone();
    let mut chart = Chart::new("S(k)", "wavenumber k", "S").with(measured);
    if let Some(fluid) = Fluid::of(measurement.conditions) {
        let label = format!("S(0), {}", fluid.published.source);
        chart = chart.with_all(fluid.structure_factor().map(|s| Series::theory(PERCUS_YEVICK, x.clone(), s)));
        chart = chart.with_all(fluid.long_wave_structure().map(|s| Series::theory(&label, vec![0.0], |_| s)));
    }
    figure.charts.push(chart.with(Series::theory("ideal gas", x.clone(), |_| 1.0)));
    figure
        .charts
        .push(Chart::new("S(k) by species", "wavenumber k", "S").with_all(partials(measurement.report, &x)));
}

pub(super) fn bond_order(measurement: &Measured<'_>, figure: &mut Figure) {
    // q₄ and q₆ of its twelve nearest neighbours.
    const FCC: [f64; 2] = [0.19094, 0.57452];
    let is_flat = measurement.report.get("defects").is_some();
    let (order, source) =
        if is_flat { (1.0, "a perfect triangular lattice") } else { (FCC[1], "a perfect fcc crystal") };
    for (key, value) in [("local", order), ("global_squared", order * order), ("q4", FCC[0])] {
        figure.expect(key, Some(value), source);
    }
    let measured = Series::of("measured", measurement.report, "distance", "correlation");
    let peak = (0..measured.y.len())
        .filter(|&n| is_flat && measured.y[n] > 0.0)
        .max_by(|&a, &b| measured.y[a].total_cmp(&measured.y[b]));
    let hexatic =
        peak.and_then(|peak| measured.power_law("slope −1/4, the steepest in a hexatic", peak, -0.25));
    let chart = Chart::new("Correlation of the bond order", "distance r", "g₆").logarithmic([is_flat; 2]);
    figure.charts.push(chart.with(measured).with_all(hexatic));
}

pub(super) fn clusters(measurement: &Measured<'_>, figure: &mut Figure) {
    let measured = Series::of("measured", measurement.report, "size", "number");
    let fisher = for_dimensions(measurement.conditions, [187.0 / 91.0, 2.189])
        .and_then(|tau| measured.power_law("slope at the percolation threshold", 0, -tau));
    let chart = Chart::new("Sizes of clusters", "particles in a cluster", "mean number of clusters");
    figure.charts.push(chart.logarithmic([true; 2]).with(measured).with_all(fisher));
}

/// The value for discs or that for spheres, if the conditions are known.
fn for_dimensions(conditions: &Conditions, values: [f64; 2]) -> Option<f64> {
    values.get(conditions.dimensions.checked_sub(2)?).copied()
}

pub(super) fn chains(measurement: &Measured<'_>, figure: &mut Figure) {
    let lengths = || measurement.report["by_length"].as_object().into_iter().flatten();
    let x = Vec::from_iter(lengths().map(|(length, _)| length.parse().unwrap_or(f64::NAN)));
    let column = |key: &str| lengths().map(|(_, sizes)| sizes[key].as_f64().unwrap_or(f64::NAN)).collect();
    let series = [("radius of gyration", "gyration_squared"), ("end to end", "end_to_end_squared")].map(
        |(label, key)| Series::points(label, x.clone(), column(key)).errors(column(&format!("{key}_error"))),
    );
    let longest = (0..x.len()).max_by(|&a, &b| x[a].total_cmp(&x[b]));
    let flory = [
        ("slope of long self-avoiding chains", for_dimensions(measurement.conditions, [0.75, 0.5876])),
        ("slope of ideal chains", Some(0.5)),
    ];
    let slopes = flory.map(|(label, exponent)| series[0].power_law(label, longest?, 2.0 * exponent?));
    let chart = Chart::new("Sizes of chains", "beads", "mean square").logarithmic([true; 2]);
    figure.charts.push(chart.with_all(series).with_all(slopes.into_iter().flatten()));
}

pub(super) fn contacts(measurement: &Measured<'_>, figure: &mut Figure) {
    let count = Some(2.0 * measurement.conditions.dimensions as f64).filter(|&count| count > 0.0);
    figure.expect("coordination_without_rattlers", count, "Maxwell's count, if there is no friction");
}
