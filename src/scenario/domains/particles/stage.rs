//! Measuring the hard particles through one stage.

use carom_boundary::Shape;
use carom_core::internal::*;
use carom_core::{BoundaryId, Result, Vector, without_warnings};
use carom_measure::{Averages, Entropy, Ledger, published_compressibility};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use toml::Table;

use crate::figures::Conditions;
use crate::scenario::kinds::Kinds;
use crate::scenario::measurements::{self, Reporter, in_doubt, report_of_means};
use crate::scenario::summary::{BoundarySummary, StageSummary};
use crate::scenario::values::check_unique;
use crate::simulation::{Handle, Key, Simulation};

/// The measurements of a stage that is under way.
#[derive(Deserialize, Serialize)]
pub(super) struct StageMeasurements<const D: usize> {
    averages: Handle<Averages<D>>,
    ledger: Handle<Ledger<D>>,
    entropy: Option<Handle<Entropy<D>>>,
    keys: Vec<Key>,
    #[serde(skip)]
    reporters: Vec<(String, Reporter<D>)>,
    corners: Option<[Vector<D>; 2]>,
}

fn start_all<const D: usize>(
    tables: &[Table],
    simulation: &mut Simulation<D>,
    kinds: &Kinds,
) -> Result<Vec<(String, Reporter<D>)>> {
    let start = |(n, table): (usize, &Table)| {
        measurements::start(table.clone(), simulation, kinds)
            .map_err(|error| error.within(format_args!("measure.{n}")))
    };
    let reporters =
        carom_core::memory::together(|| tables.iter().enumerate().map(start).collect::<Result<Vec<_>>>())?;
    check_unique("measure", reporters.iter().map(|reporter| Some(&*reporter.0)))?;
    Ok(reporters)
}

impl<const D: usize> StageMeasurements<D> {
    /// For a stage that was loaded: reads again from the tables how to report its measurements.
    pub fn resume(&mut self, tables: &[Table], simulation: &mut Simulation<D>, kinds: &Kinds) -> Result<()> {
        self.reporters = start_all(tables, simulation, kinds)?;
        let mut pairs = self.reporters.iter_mut().zip(&self.keys);
        pairs.try_for_each(|((_, reporter), &key)| {
            simulation.detach_any(std::mem::replace(&mut reporter.key, key)).map(drop)
        })
    }

    pub fn start(tables: &[Table], simulation: &mut Simulation<D>, kinds: &Kinds) -> Result<Self> {
        let reporters = start_all(tables, simulation, kinds)?;
        let corners = simulation.state().corners();
        Ok(Self {
            averages: simulation.measure(Averages::default())?,
            ledger: simulation.measure(Ledger::default())?,
            entropy: corners
                .filter(|_| !simulation.state().space().is_sheared())
                .map(|_| simulation.measure(Entropy::default()))
                .transpose()?,
            keys: reporters.iter().map(|reporter| reporter.1.key).collect(),
            reporters,
            corners,
        })
    }

    /// The stage's means so far, with the report of the measurement that a dotted path starts with, if it names one.
    pub fn so_far(&self, path: &str, simulation: &Simulation<D>) -> Result<Value> {
        let mut report = report_of_means(simulation.measurement(&self.averages)?.means());
        for (name, reporter) in self.reporters.iter().filter(|it| path.split('.').next() == Some(&it.0)) {
            report[name] = without_warnings(|| reporter.report(simulation))?;
        }
        Ok(report)
    }

    /// Fills in what was measured in the last stage, or in another.
    pub fn finish(
        self,
        counts: StageSummary,
        is_last: bool,
        simulation: &mut Simulation<D>,
    ) -> Result<StageSummary> {
        let (averages, ledger) = (simulation.detach(self.averages)?, simulation.detach(self.ledger)?);
        let entropy = self.entropy.map(|entropy| simulation.detach(entropy)).transpose()?;
        let entropy = entropy.filter(Entropy::is_uniform).and_then(|it| it.total());
        let reports = self
            .reporters
            .into_iter()
            .map(|(name, reporter)| Ok((name, reporter.finish(simulation, is_last)?)));
        let measurements = reports.collect::<Result<_>>()?;
        let (state, totals) = (simulation.state(), simulation.totals());
        let mut conditions = Conditions::of(simulation, &totals, averages.mean_temperature());
        conditions.undriven &= counts.growth.is_none();
        let is_closed = averages.carried() == 0.0 && state.boundaries().all(|id| ledger.particles(id) == 0);
        let is_simple =
            conditions.periodic && is_closed && averages.dissipated() == 0.0 && !state.space().is_sheared();
        let published = carom_measure::fluid_fraction(&state)
            .filter(|_| is_simple && counts.growth.is_none())
            .and_then(published_compressibility::<D>);
        let corners = self
            .corners
            .zip(state.corners())
            .map(|(first, last)| mean_box(first, last, averages.mean_volume()));
        let means = averages.means();
        let [
            pressure_error,
            compressibility_error,
            mean_temperature_error,
            mean_energy_error,
            mean_potential_energy_error,
        ] = means.map(|it| it.1?.error);
        // Without collisions there is no virial, whose error could be unknown.
        let [drifting, too_short] =
            in_doubt(&means[if averages.collisions() == 0 && simulation.step().is_none() { 2 } else { 0 }..]);
        Ok(StageSummary {
            mean_temperature_error,
            mean_energy_error,
            mean_potential_energy_error,
            drifting,
            too_short,
            energy: totals.energy,
            potential_energy: Some(totals.potential_energy),
            mean_potential_energy: averages.mean_potential_energy(),
            temperature: totals.temperature,
            rotational_temperature: totals.rotational_temperature,
            mean_energy: averages.mean_energy(),
            mean_temperature: averages.mean_temperature(),
            mean_free_time: averages.mean_free_time(),
            pressure: averages.pressure(),
            pressure_error,
            compressibility: averages.compressibility(),
            compressibility_error,
            published_compressibility: published.map(|it| it.value),
            published_source: published.map(|it| it.source.into()),
            volume: state.volume(),
            work: averages.work(),
            heat: averages.heat(),
            dissipated: averages.dissipated(),
            carried: carom_boundary::has_openings::<D>(state.world()).then(|| averages.carried()),
            dynamics: simulation.contact_rules().map(|_| simulation.dynamics()),
            step: simulation.step(),
            entropy_production: entropy.map(|change| change.production()),
            entropy_production_with_excess: entropy.and_then(|change| change.production_with_excess()),
            boundaries: state
                .boundaries()
                .filter_map(|id| BoundarySummary::new(id, &ledger, simulation, corners))
                .collect(),
            conditions: Some(conditions),
            measurements,
            ..counts
        })
    }
}

/// A box with the mean volume of a stage, for the areas of the walls beside a piston.
///
/// It is exact if the walls of only one axis move. Otherwise those that do are taken to move alike.
fn mean_box<const D: usize>(
    first: [Vector<D>; 2],
    last: [Vector<D>; 2],
    volume: Option<f64>,
) -> [Vector<D>; 2] {
    let [first, last] = [first, last].map(|[low, high]| high - low);
    let (sides, moving) = ((first + last) / 2.0, (0..D).filter(|&k| first[k] != last[k]).count());
    let stretch =
        volume.map_or(1.0, |volume| (volume / sides.iter().product::<f64>()).powf(1.0 / moving as f64));
    [Vector::ZERO, Vector::from_fn(|k| sides[k] * if first[k] == last[k] { 1.0 } else { stretch })]
}

impl BoundarySummary {
    fn new<const D: usize>(
        id: BoundaryId,
        ledger: &Ledger<D>,
        simulation: &Simulation<D>,
        corners: Option<[Vector<D>; 2]>,
    ) -> Option<Self> {
        let account = Some(ledger.total(id))
            .filter(|it| it.hits > 0 || it.absolute_impulse > 0.0 || ledger.particles(id) != 0)?;
        let boundary = simulation.boundary(id).ok()?;
        let (area, normal) = (boundary.area(corners), boundary.normal().filter(|_| boundary.is_wall()));
        Some(Self {
            id: id.0,
            hits: account.hits,
            particles: Some(ledger.particles(id)).filter(|&it| it != 0),
            impulse: account.impulse.to_vec(),
            force: ledger
                .torque(id)
                .map(|_| ((Vector::ZERO - account.impulse) / (account.end - account.start)).to_vec()),
            torque: ledger.torque(id).map(|torque| if D == 2 { json!(torque[2]) } else { json!(torque) }),
            work: account.work,
            heat: account.heat,
            dissipated: account.dissipated,
            pressure: normal.zip(area).and_then(|(normal, area)| account.pressure(normal, area)),
            heat_flux: area.and_then(|area| account.heat_flux(area)),
            pressure_error: normal
                .zip(area)
                .and_then(|(normal, area)| Some(ledger.force_error(id, normal)? / area))
                .filter(|it| it.is_finite()),
            heat_flux_error: area
                .and_then(|area| Some(ledger.heating_error(id)? / area))
                .filter(|it| it.is_finite()),
            contact_temperature: simulation.contact_temperature(id).ok().filter(|_| boundary.tune),
            name: boundary.name,
        })
    }
}

/// Where the obstacles and tilted walls are.
pub(super) fn shapes<const D: usize>(simulation: &Simulation<D>) -> Vec<Shape<D>> {
    simulation.uncounted_boundaries().into_iter().map(|boundary| boundary.shape).collect()
}
