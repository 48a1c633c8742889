//! Measurements that follow something through time.

use super::chart::{Chart, Series, column, numbers};
use super::{Figure, Measured, quantities};

/// The numbers of a table in the report that have one of these keys.
fn add_values(measurement: &Measured<'_>, table: &str, keys: &[&str], figure: &mut Figure) {
    figure.values.extend(
        quantities(&measurement.report[table]).into_iter().filter(|quantity| keys.contains(&&*quantity.key)),
    );
}

pub(super) fn velocities(measurement: &Measured<'_>, figure: &mut Figure) {
    add_values(
        measurement,
        "mean",
        &["temperature", "frobenius_anisotropy", "kl_divergence", "ks_distance"],
        figure,
    );
    let samples = &measurement.report["samples"];
    let line =
        |label: &str, pointer: &str| Series::line(label, column(samples, "/time"), column(samples, pointer));
    let parts =
        ["x", "y", "z"].into_iter().enumerate().map(|(k, axis)| line(axis, &format!("/tensor/{k}/{k}")));
    let distances = [
        line("anisotropy", "/frobenius_anisotropy"),
        line("Kullback-Leibler", "/kl_divergence"),
        line("Kolmogorov-Smirnov", "/ks_distance"),
    ];
    figure.charts.push(Chart::new("Temperature along each axis", "time", "temperature").with_all(parts));
    figure
        .charts
        .push(Chart::new("Distance from Maxwell's distribution", "time", "distance").with_all(distances));
}

pub(super) fn ledger(measurement: &Measured<'_>, figure: &mut Figure) {
    const AMOUNTS: [&str; 3] = ["work", "heat", "dissipated"];
    add_values(measurement, "window", &AMOUNTS, figure);
    let history = &measurement.report["history"];
    let total = |key: &str| {
        let mut sum = 0.0;
        let sums = column(history, &format!("/{key}")).into_iter().map(|amount| {
            sum += amount;
            sum
        });
        Series::line(&key.replace('_', " "), column(history, "/end"), sums.collect())
    };
    let energies = AMOUNTS.map(total).into_iter().filter(|series| series.y.iter().any(|&value| value != 0.0));
    figure.charts.push(Chart::new("Energy exchanged so far", "time", "energy").with_all(energies));
    figure.charts.push(Chart::new("Impulse so far", "time", "impulse").with(total("absolute_impulse")));
}

pub(super) fn entropy(measurement: &Measured<'_>, figure: &mut Figure) {
    add_values(measurement, "window", &["production", "production_with_excess"], figure);
    let (history, time) = (&measurement.report["history"], column(&measurement.report["history"], "/end"));
    let lines = [
        ("ideal gas", "/ideal"),
        ("produced", "/production"),
        ("produced, with the excess", "/production_with_excess"),
    ];
    let lines = lines.map(|(label, pointer)| Series::line(label, time.clone(), column(history, pointer)));
    let chart = Chart::new("Entropy gained", "time", "entropy").with_all(lines);
    figure.charts.push(chart.with(Series::theory("produced in a reversible change", time, |_| 0.0)));
}

pub(super) fn mixing(measurement: &Measured<'_>, figure: &mut Figure) {
    const EVEN: &str = "the limit, if each species spreads evenly";
    let time = numbers(&measurement.report["time"]);
    let limit = measurement.report["limit"].as_f64();
    figure.values.retain(|quantity| quantity.key != "limit");
    figure.expect("gain", limit, EVEN);
    let errors = vec![measurement.report["gain_error"].as_f64().unwrap_or(f64::NAN); time.len()];
    let measured =
        Series::line("measured", time.clone(), numbers(&measurement.report["entropy"])).errors(errors);
    let chart = Chart::new("Entropy of mixing", "time", "entropy gained").with(measured);
    figure.charts.push(chart.with_all(limit.map(|limit| Series::theory(EVEN, time, |_| limit))));
}

pub(super) fn flow(measurement: &Measured<'_>, figure: &mut Figure) {
    let history = &measurement.report["history"];
    let passed = Series::line("measured", numbers(&history["time"]), numbers(&history["mass"]));
    figure.charts.push(Chart::new("Mass that has crossed the plane", "time", "mass").with(passed));
}
