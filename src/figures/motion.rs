//! Transport, and the motion of single particles.

use serde_json::Value;

use super::chart::{Chart, Series, numbers, short};
use super::theory::{self, ENSKOG};
use super::{Conditions, Figure, Measured};

const SQUARE: [&str; 3] = ["Mean squared displacement", "time", "⟨Δr²⟩"];

const APPROXIMATE: &str = "The theory neglects correlated collisions, which matter in a dense fluid.";

pub(super) fn transport(measurement: &Measured<'_>, figure: &mut Figure) {
    let has_theory = theory::diffusion(measurement.conditions, None).is_some();
    if !has_theory {
        figure.values.iter_mut().for_each(|quantity| quantity.theory = None);
    }
    for (key, title) in
        [("viscosity", "Viscosity"), ("conductivity", "Thermal conductivity"), ("diffusion", "Diffusion")]
    {
        let report = &measurement.report[key];
        let mut slope = Series::of("slope at this lag", &measurement.report[key], "lag", "slope");
        // The longest lags have no error, and scatter widely.
        if slope.error.iter().any(|error| error.is_finite()) {
            slope
                .y
                .iter_mut()
                .zip(&slope.error)
                .filter(|(_, error)| error.is_nan())
                .for_each(|(value, _)| *value = f64::NAN);
        }
        let lags = Vec::from_iter(
            slope.x.iter().zip(&slope.y).filter(|(_, value)| value.is_finite()).map(|(lag, _)| *lag),
        );
        let taken = report["value"]
            .as_f64()
            .map(|value| Series::line("result", numbers(&report["window"]), vec![value; 2]));
        let theory = report["enskog"]
            .as_f64()
            .filter(|_| has_theory)
            .map(|value| Series::theory(ENSKOG, lags, |_| value));
        let chart = Chart::new(title, "lag", key).logarithmic([true, false]);
        let chart = if theory.is_some() { chart.note(APPROXIMATE) } else { chart };
        figure.charts.push(chart.with(slope).with_all(taken).with_all(theory));
    }
}

/// A particle whose velocity decays exponentially, as by Langevin's equation.
struct Langevin {
    /// ⟨v²⟩.
    square: f64,
    /// The time of the decay.
    time: f64,
    source: &'static str,
}

impl Langevin {
    fn of(conditions: &Conditions, species: Option<&str>) -> Option<Self> {
        let (coefficient, source) = theory::diffusion(conditions, species)?;
        let variance = conditions.temperature? / conditions.masses(species)?.first()?.1;
        Some(Self { square: conditions.dimensions as f64 * variance, time: coefficient / variance, source })
    }

    fn displacement(&self, lag: f64) -> f64 {
        2.0 * self.square * self.time * (lag + self.time * (-lag / self.time).exp_m1())
    }
}

pub(super) fn diffusion(measurement: &Measured<'_>, figure: &mut Figure) {
    let time = numbers(&measurement.report["time"]);
    let squares = numbers(&measurement.report["mean_squared_displacement"]);
    let freedom = measurement.conditions.count() * measurement.conditions.dimensions as f64;
    let errors = squares.iter().map(|square| square * (2.0 / freedom).sqrt()).collect();
    let theory = Langevin::of(measurement.conditions, None)
        .map(|walker| Series::theory(walker.source, time.clone(), |t| walker.displacement(t)));
    let chart =
        Chart::new(SQUARE[0], SQUARE[1], SQUARE[2]).note("The errors are those of independent random walks.");
    let chart = if theory.is_some() { chart.note(APPROXIMATE) } else { chart };
    figure.charts.push(chart.with(Series::line("measured", time, squares).errors(errors)).with_all(theory));
    if let Some((value, source)) = theory::diffusion(measurement.conditions, None) {
        figure.expect("coefficient", Some(value), source);
    }
}

pub(super) fn correlations(measurement: &Measured<'_>, figure: &mut Figure) {
    let species = measurement.report["species"].as_object().into_iter().flatten();
    let mut groups = Vec::from_iter(species.map(|(name, curves)| (Some(&**name), curves)));
    if groups.len() < 2 {
        groups = vec![(None, measurement.report)];
    }
    let chart = |[title, x, y]: [&str; 3], key: &str, expected: Option<fn(&Langevin, f64) -> f64>| {
        groups.iter().fold(Chart::new(title, x, y).logarithmic([true, false]), |chart, &(name, curves)| {
            let measured = Series::of(name.unwrap_or("measured"), curves, "time", key);
            let theory =
                Langevin::of(measurement.conditions, name).zip(expected).map(|(walker, expected)| {
                    let label =
                        name.map_or(walker.source.into(), |name| format!("{name}, {}", walker.source));
                    Series::theory(&label, measured.x.clone(), |t| expected(&walker, t))
                });
            chart.with(measured).with_all(theory)
        })
    };
    let decay = |walker: &Langevin, lag: f64| walker.square * (-lag / walker.time).exp();
    figure.charts.extend([
        chart(SQUARE, "mean_squared_displacement", Some(Langevin::displacement)).logarithmic([true; 2]),
        chart(["Velocity autocorrelation", "time", "⟨v(0)·v(t)⟩"], "velocity", Some(decay)),
        self_scattering(measurement.report, measurement.conditions),
        chart(["Non-Gaussian parameter", "time", "α₂"], "non_gaussian", None),
    ]);
}

fn self_scattering(report: &Value, conditions: &Conditions) -> Chart {
    let time = numbers(&report["time"]);
    let walker = Langevin::of(conditions, None);
    let chart =
        Chart::new("Self-intermediate scattering function", "time", "Fₛ(k, t)").logarithmic([true, false]);
    numbers(&report["wavenumbers"]).into_iter().enumerate().fold(chart, |chart, (n, k)| {
        let label = format!("k = {}", short(k));
        let measured = Series::points(&label, time.clone(), numbers(&report["self_scattering"][n]));
        let theory = walker.as_ref().map(|walker| {
            let gaussian = |t| (-k * k * walker.displacement(t) / (2.0 * conditions.dimensions as f64)).exp();
            Series::theory(&format!("{label}, Gaussian, {}", walker.source), time.clone(), gaussian)
        });
        chart.with(measured.errors(numbers(&report["self_scattering_error"][n]))).with_all(theory)
    })
}
