//! `kind = "transport"`: viscosity, thermal conductivity and self-diffusion.

use carom_core::quantities::{Conductivity, Diffusivity, Quantity, Time, Viscosity, list};
use carom_core::{Result, warn};
use carom_measure::{Coefficient, Transport};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{MeasureConfig, Site};
use crate::figures::theory::{APPROXIMATE, ENSKOG};
use crate::figures::{Chart, Conditions, Figure, Series, theory};
use crate::scenario::values::given;
use crate::simulation::Simulation;

/// The viscosity, the thermal conductivity and the self-diffusion of a fluid in equilibrium.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The shortest lag. By default it follows the size and the speed of the particles.
    every: Option<f64>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    /// The shear viscosity.
    viscosity: Fit<Viscosity>,
    /// The thermal conductivity.
    conductivity: Fit<Conductivity>,
    /// The coefficient of self-diffusion in this box.
    diffusion: Fit<Diffusivity>,
    /// The same, corrected for the size of the box.
    diffusion_in_bulk: Diffusivity,
    /// Why a coefficient is missing, or may be wrong.
    warnings: Vec<String>,
}

/// A coefficient, from the slope of a Helfand moment.
#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
struct Fit<Q: Default> {
    /// The result.
    value: Q,
    /// Its standard error.
    error: Q,
    /// The shortest and the longest lag that it is taken from.
    window: Option<[Time; 2]>,
    /// What Enskog's theory gives.
    enskog: Q,
    /// All lags.
    lag: Vec<Time>,
    /// The slope at each.
    slope: Vec<Q>,
    /// Its standard errors.
    slope_error: Vec<Q>,
}

impl<Q: Default + From<f64> + From<Option<f64>>> From<Coefficient> for Fit<Q> {
    fn from(coefficient: Coefficient) -> Self {
        Self {
            value: coefficient.value.into(),
            error: coefficient.error.into(),
            window: coefficient.window.map(|lags| lags.map(Time)),
            enskog: coefficient.enskog.into(),
            lag: list(coefficient.lag),
            slope: list(coefficient.slope),
            slope_error: list(coefficient.slope_error),
        }
    }
}

impl MeasureConfig for Config {
    const KIND: &str = "transport";
    type Measurement<const D: usize> = Transport<D>;
    type Report = Report;

    const LISTS_ITS_WARNINGS: bool = true;

    fn start<const D: usize>(&mut self, _: &Site<'_, D>) -> Result<Transport<D>> {
        Ok(given(Transport::default(), self.every, Transport::every))
    }

    fn report<const D: usize>(&self, transport: &Transport<D>, _: &Simulation<D>) -> Option<Report> {
        let warnings = transport.warnings();
        warnings.iter().for_each(warn);
        Some(Report {
            viscosity: transport.viscosity().into(),
            conductivity: transport.conductivity().into(),
            diffusion: transport.diffusion().into(),
            diffusion_in_bulk: transport.diffusion_in_bulk().into(),
            warnings,
        })
    }

    fn draw(&self, report: &Report, conditions: &Conditions, figure: &mut Figure) {
        let has_theory = theory::diffusion(conditions, None).is_some();
        if !has_theory {
            figure.values.iter_mut().for_each(|reading| reading.theory = None);
        }
        figure.plot(report.viscosity.chart("Viscosity", "viscosity", has_theory));
        figure.plot(report.conductivity.chart("Thermal conductivity", "conductivity", has_theory));
        figure.plot(report.diffusion.chart("Diffusion", "diffusion", has_theory));
    }
}

impl<Q: Default + Quantity> Fit<Q> {
    fn chart(&self, title: &str, label: &str, has_theory: bool) -> Chart {
        let mut slope = Series::of("slope at this lag", &self.lag, &self.slope, &self.slope_error);
        // The longest lags have no error, and scatter widely.
        if slope.error.iter().any(|error| error.is_finite()) {
            let without_error = slope.y.iter_mut().zip(&slope.error).filter(|(_, error)| error.is_nan());
            without_error.for_each(|(value, _)| *value = f64::NAN);
        }
        let shown = slope.x.iter().zip(&slope.y).filter(|(_, value)| value.is_finite());
        let lags = Vec::from_iter(shown.map(|(lag, _)| *lag));
        let result = self.window.map(|window| Series::of("result", &window, &[self.value; 2], &[]).joined());
        let theory =
            self.enskog.known().filter(|_| has_theory).map(|value| Series::theory(ENSKOG, lags, |_| value));
        let chart = Chart::new(title, "lag", label).logarithmic([true, false]);
        let chart = if theory.is_some() { chart.note(APPROXIMATE) } else { chart };
        chart.with(slope).with_all(result).with_all(theory)
    }
}
