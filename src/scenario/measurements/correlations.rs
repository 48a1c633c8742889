//! `kind = "correlations"`: what single particles remember, on logarithmic lags.

use carom_core::quantities::{LengthSquared, Number, SpeedSquared, Time, Wavenumber, list};
use carom_core::{Result, warn};
use carom_measure::{CorrelationCurves, Correlations};
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{MeasureConfig, Site, usual_time};
use crate::figures::theory::Langevin;
use crate::figures::{Chart, Conditions, Figure, Series, numbers, three_digits};
use crate::simulation::Simulation;

/// What single particles remember of their places and velocities, on logarithmic lags.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The shortest lag. By default it follows the size and the speed of the particles.
    every: Option<f64>,
    /// Those of the self-intermediate scattering function. The default is 2π over the mean diameter.
    wavenumbers: Option<Vec<f64>>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Curves {
    /// The lags.
    time: Vec<Time>,
    /// ⟨Δr²⟩.
    mean_squared_displacement: Vec<LengthSquared>,
    /// Its standard errors.
    mean_squared_displacement_error: Vec<LengthSquared>,
    /// The velocity autocorrelation ⟨v(0)·v(t)⟩.
    velocity: Vec<SpeedSquared>,
    /// Its standard errors.
    velocity_error: Vec<SpeedSquared>,
    /// The self-intermediate scattering function, for each wavenumber.
    self_scattering: Vec<Vec<Number>>,
    /// Its standard errors.
    self_scattering_error: Vec<Vec<Number>>,
    /// The non-Gaussian parameter α₂.
    non_gaussian: Vec<Number>,
    /// Its standard errors.
    non_gaussian_error: Vec<Number>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    #[serde(flatten)]
    all: Curves,
    /// Those of the self-intermediate scattering function.
    wavenumbers: Vec<Wavenumber>,
    /// The same curves for each species.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    species: IndexMap<String, Curves>,
}

impl From<CorrelationCurves> for Curves {
    fn from(curves: CorrelationCurves) -> Self {
        Self {
            time: list(curves.time),
            mean_squared_displacement: list(curves.mean_squared_displacement),
            mean_squared_displacement_error: list(curves.mean_squared_displacement_error),
            velocity: list(curves.velocity),
            velocity_error: list(curves.velocity_error),
            self_scattering: curves.self_scattering.into_iter().map(list).collect(),
            self_scattering_error: curves.self_scattering_error.into_iter().map(list).collect(),
            non_gaussian: list(curves.non_gaussian),
            non_gaussian_error: list(curves.non_gaussian_error),
        }
    }
}

impl MeasureConfig for Config {
    const KIND: &str = "correlations";
    type Measurement<const D: usize> = Correlations<D>;
    type Report = Report;

    fn start<const D: usize>(&mut self, site: &Site<'_, D>) -> Result<Correlations<D>> {
        let every = self.every.unwrap_or_else(|| 0.1 * usual_time(site));
        Ok(match &self.wavenumbers {
            Some(wavenumbers) => Correlations::new(every, wavenumbers.clone()),
            None => Correlations::at_usual_wavenumber(every),
        })
    }

    fn report<const D: usize>(&self, correlations: &Correlations<D>, _: &Simulation<D>) -> Option<Report> {
        if correlations.was_cut() {
            warn("correlations reach only over the times in which no particle came, went or was changed");
        }
        Some(Report {
            all: correlations.curves().into(),
            wavenumbers: list(correlations.wavenumbers().iter().copied()),
            species: correlations.by_species().map(|(name, curves)| (name.into(), curves.into())).collect(),
        })
    }

    fn draw(&self, report: &Report, conditions: &Conditions, figure: &mut Figure) {
        let against_lag = |title, label| Chart::new(title, "time", label).logarithmic([true, false]);
        let mut displacements = against_lag("Mean squared displacement", "⟨Δr²⟩").logarithmic([true; 2]);
        let mut velocities = against_lag("Velocity autocorrelation", "⟨v(0)·v(t)⟩");
        let mut non_gaussian = against_lag("Non-Gaussian parameter", "α₂");
        for (species, curves) in report.groups() {
            let label = species.unwrap_or("measured");
            let theory = |law: fn(&Langevin, f64) -> f64| {
                let walker = Langevin::of(conditions, species)?;
                let label = species.map_or(walker.source.into(), |name| format!("{name}, {}", walker.source));
                Some(Series::theory(&label, numbers(&curves.time), |lag| law(&walker, lag)))
            };
            let measured = Series::of(
                label,
                &curves.time,
                &curves.mean_squared_displacement,
                &curves.mean_squared_displacement_error,
            );
            displacements = displacements.with(measured).with_all(theory(Langevin::displacement));
            let measured = Series::of(label, &curves.time, &curves.velocity, &curves.velocity_error);
            velocities = velocities.with(measured).with_all(theory(Langevin::velocity_correlation));
            non_gaussian = non_gaussian.with(Series::of(
                label,
                &curves.time,
                &curves.non_gaussian,
                &curves.non_gaussian_error,
            ));
        }
        let scattering = against_lag("Self-intermediate scattering function", "Fₛ(k, t)")
            .with_all(report.self_scattering(conditions));
        [displacements, velocities, scattering, non_gaussian]
            .into_iter()
            .for_each(|chart| figure.plot(chart));
    }
}

impl Report {
    /// The curves of each species if there are several, and otherwise those of all particles.
    fn groups(&self) -> Vec<(Option<&str>, &Curves)> {
        if self.species.len() < 2 {
            return vec![(None, &self.all)];
        }
        self.species.iter().map(|(name, curves)| (Some(name.as_str()), curves)).collect()
    }

    /// For each wavenumber, what was measured and what Gaussian displacements would give.
    fn self_scattering(&self, conditions: &Conditions) -> Vec<Series> {
        let Curves { time, self_scattering, self_scattering_error, .. } = &self.all;
        let mut series = Vec::new();
        for (number, (&Wavenumber(k), values)) in self.wavenumbers.iter().zip(self_scattering).enumerate() {
            let label = format!("k = {}", three_digits(k));
            series.push(Series::of(
                &label,
                time,
                values,
                self_scattering_error.get(number).map_or(&[], Vec::as_slice),
            ));
            if let Some(walker) = Langevin::of(conditions, None) {
                let gaussian =
                    |lag| (-k * k * walker.displacement(lag) / (2.0 * conditions.dimensions as f64)).exp();
                series.push(Series::theory(
                    &format!("{label}, Gaussian, {}", walker.source),
                    numbers(time),
                    gaussian,
                ));
            }
        }
        series
    }
}
