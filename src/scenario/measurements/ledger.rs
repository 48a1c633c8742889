//! `kind = "ledger"`: one boundary's account.

use carom_core::quantities::{Energy, HeatFlux, Momentum, Pressure, Quantity, Time, list};
use carom_core::{Result, check, warn};
use carom_measure::{Account, Ledger};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{MeasureConfig, Site, window};
use crate::figures::{Chart, Conditions, Figure, Series};
use crate::scenario::boundaries::named;
use crate::simulation::Simulation;

/// One boundary's account.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The boundary's name.
    boundary: String,
    /// The last stretch of time that is reported on its own. The default is the whole stage.
    window: Option<f64>,
    #[serde(skip)]
    id: Option<carom_core::BoundaryId>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    /// The account within the window.
    window: Period,
    /// The normal force for each unit of area, within the window.
    pressure: Pressure,
    /// −ΔW/ΔV, from the boundary's work and the volume that it has swept.
    work_pressure: Pressure,
    /// The heat for each unit of area and time.
    heat_flux: HeatFlux,
    /// The account of each stretch of time in turn.
    history: Vec<Period>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Period {
    /// From when.
    start: Time,
    /// Up to when.
    end: Time,
    /// The hits.
    hits: u64,
    /// Those that gave a particle the boundary's temperature.
    thermal_hits: u64,
    /// The momentum that the particles gained.
    impulse: Vec<Momentum>,
    /// The sum of the single impulses' lengths.
    absolute_impulse: Momentum,
    /// The work done on the particles.
    work: Energy,
    /// The heat that they took up.
    heat: Energy,
    /// The energy that they lost.
    dissipated: Energy,
}

impl<const D: usize> From<Account<D>> for Period {
    fn from(account: Account<D>) -> Self {
        Self {
            start: Time(account.start),
            end: Time(account.end),
            hits: account.hits,
            thermal_hits: account.thermal_hits,
            impulse: list(*account.impulse),
            absolute_impulse: Momentum(account.absolute_impulse),
            work: Energy(account.work),
            heat: Energy(account.heat),
            dissipated: Energy(account.dissipated),
        }
    }
}

impl MeasureConfig for Config {
    const KIND: &str = "ledger";
    type Measurement<const D: usize> = Ledger<D>;
    type Report = Report;

    fn start<const D: usize>(&mut self, site: &Site<'_, D>) -> Result<Ledger<D>> {
        check::positive("window", window(self.window))?;
        self.id = match named(site, "boundary", &self.boundary) {
            Err(_) if site.loaded.is_some() => None,
            found => Some(found?),
        };
        Ok(Ledger::default())
    }

    fn report<const D: usize>(&self, ledger: &Ledger<D>, simulation: &Simulation<D>) -> Option<Report> {
        let Some((id, boundary)) = self.id.and_then(|id| Some((id, simulation.boundary(id).ok()?))) else {
            warn(format!("the ledger of `{}` has no report, as that boundary is gone", self.boundary));
            return None;
        };
        let account = ledger.window(id, window(self.window)).ok()?;
        let area = simulation.open_area(&boundary);
        Some(Report {
            pressure: boundary
                .normal()
                .zip(area)
                .and_then(|(normal, area)| account.pressure(normal, area))
                .into(),
            work_pressure: ledger.work_pressure(id, window(self.window)).ok()?.into(),
            heat_flux: area.and_then(|area| account.heat_flux(area)).into(),
            window: account.into(),
            history: list(ledger.history(id)),
        })
    }

    fn draw(&self, report: &Report, _: &Conditions, figure: &mut Figure) {
        figure.add("work", report.window.work, None);
        figure.add("heat", report.window.heat, None);
        figure.add("dissipated", report.window.dissipated, None);
        let energies = [
            report.so_far("work", |period| period.work),
            report.so_far("heat", |period| period.heat),
            report.so_far("dissipated", |period| period.dissipated),
        ];
        let exchanged = energies.into_iter().filter(|series| series.y.iter().any(|&energy| energy != 0.0));
        figure.plot(
            Chart::new("Energy exchanged so far", "time", "energy")
                .of_dimensions([Time::DIMENSION, Energy::DIMENSION])
                .with_all(exchanged),
        );
        figure.plot(
            Chart::new("Impulse so far", "time", "impulse")
                .of_dimensions([Time::DIMENSION, Momentum::DIMENSION])
                .with(report.so_far("absolute impulse", |period| period.absolute_impulse)),
        );
    }
}

impl Report {
    /// The running sum of an amount.
    fn so_far<Q: Quantity>(&self, label: &str, amount: impl Fn(&Period) -> Q) -> Series {
        let mut sum = 0.0;
        let sums = self.history.iter().map(|period| {
            sum += amount(period).value();
            sum
        });
        Series::line(label, self.history.iter().map(|period| period.end.value()).collect(), sums.collect())
    }
}
