//! The mean of the figures of a sweep's replicas.

use std::collections::HashMap;

use super::sweep::mean_and_error;
use crate::figures::{Case, Chart, Reading, Series, Style};

/// The figures that any replica has, with the means of their values and their curves over all.
pub(super) fn averaged(replicas: &[Case]) -> Case {
    let mut case = replicas.first().cloned().unwrap_or_default();
    if replicas.len() < 2 {
        return case;
    }
    for figure in replicas.iter().flat_map(|replica| &replica.figures) {
        if case.figure(&figure.name).is_none() {
            case.figures.push(figure.clone());
        }
    }
    for figure in &mut case.figures {
        let all = Vec::from_iter(replicas.iter().filter_map(|replica| replica.figure(&figure.name)));
        // A value that is small in one replica is a minor one there, and counts all the same.
        let main = Vec::from_iter(all.iter().flat_map(|figure| &figure.values));
        let minor = all.iter().flat_map(|figure| &figure.minor_values);
        figure.values = mean_values(&Vec::from_iter(main.iter().copied().chain(minor)));
        figure.minor_values.clear();
        figure.keep_main(|mean| main.iter().any(|reading| reading.is_like(mean)));
        // Text has no mean, and that of one replica would pass for all.
        figure.details.clear();
        for chart in &mut figure.charts {
            let same = all.iter().filter_map(|figure| {
                figure.charts.iter().find(|other| other.labels == chart.labels && other.title == chart.title)
            });
            *chart = mean_chart(&Vec::from_iter(same)).unwrap_or_else(|| {
                chart.clone().note("The replicas differ in their points, so this is the first alone.")
            });
        }
    }
    case
}

/// For each key, the mean of the readings that have it.
fn mean_values(readings: &[&Reading]) -> Vec<Reading> {
    let all = || readings.iter().copied();
    let mut means = Vec::<Reading>::new();
    for first in all() {
        if means.iter().any(|mean| mean.is_like(first)) {
            continue;
        }
        let same = Vec::from_iter(all().filter(|reading| reading.is_like(first)));
        let (value, error) = mean_and_error(&Vec::from_iter(same.iter().map(|reading| reading.value)));
        let expected = Vec::from_iter(same.iter().filter_map(|reading| Some(reading.theory.as_ref()?.0)));
        let source = same.iter().find_map(|reading| Some(reading.theory.as_ref()?.1.clone()));
        means.push(Reading {
            value,
            error: Some(error).filter(|error| error.is_finite()),
            theory: source.map(|source| (mean_and_error(&expected).0, source)),
            doubt: same.iter().find_map(|reading| reading.doubt),
            ..first.clone()
        });
    }
    means
}

/// The first chart with the mean of each measured series, if there are several and all of those can be averaged.
fn mean_chart(charts: &[&Chart]) -> Option<Chart> {
    let [first, _, ..] = charts else { return None };
    let mean = |series: &Series| {
        let same = charts.iter().map(|chart| chart.series.iter().find(|other| other.label == series.label));
        if series.style == Style::Theory {
            Some(series.clone())
        } else {
            mean_series(series, &same.collect::<Option<Vec<_>>>()?)
        }
    };
    Some(Chart { series: first.series.iter().map(mean).collect::<Option<_>>()?, ..(*first).clone() })
}

/// The mean at each x that all have, if that is most of those of the `first`.
fn mean_series(first: &Series, all: &[&Series]) -> Option<Series> {
    let mut samples = HashMap::<u64, Vec<f64>>::new();
    for (x, &y) in all.iter().flat_map(|series| series.x.iter().zip(&series.y)) {
        samples.entry(x.to_bits()).or_default().push(y);
    }
    let shared =
        first.x.iter().map(|&x| (x, &samples[&x.to_bits()])).filter(|(_, values)| values.len() == all.len());
    let (x, (y, error)): (Vec<_>, _) = shared.map(|(x, values)| (x, mean_and_error(values))).unzip();
    (2 * x.len() > first.x.len()).then(|| Series { x, y, error, ..first.clone() })
}
