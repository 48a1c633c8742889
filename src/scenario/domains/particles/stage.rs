//! Measuring one stage.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use toml::Table;

use super::kinds::Kinds;
use super::meters::{self, Meter, SpeciesIds};
use super::setup::check_unique;
use crate::measure::{Entropy, Ledger, published_compressibility};
use crate::simulation::Key;
use crate::{Averages, BoundaryId, ContactTemperature, Handle, Result, Simulation, Stop, Vector};

/// One stage, measured from its own start.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct StageSummary {
    /// Its name in the scenario.
    pub name: Option<String>,
    /// Why it ended.
    pub stop: Option<Stop>,
    /// The simulated time that it took.
    pub duration: f64,
    /// The wall-clock time that it took.
    pub seconds: f64,
    /// Collisions between particles.
    pub collisions: u64,
    /// Hits on boundaries.
    pub boundary_hits: u64,
    /// Contacts that a guard against collapse has changed.
    pub guarded_contacts: u64,
    /// The energy at its end.
    pub energy: f64,
    /// The temperature at its end.
    pub temperature: Option<f64>,
    /// The same for spin.
    pub rotational_temperature: Option<f64>,
    /// The energy, averaged over time.
    pub mean_energy: Option<f64>,
    /// The temperature, averaged over time.
    pub mean_temperature: Option<f64>,
    /// The mean time between one particle's collisions.
    pub mean_free_time: Option<f64>,
    /// The pressure, from the virial theorem.
    pub pressure: Option<f64>,
    /// Its standard error, from block averages.
    pub pressure_error: Option<f64>,
    /// The compressibility factor `Z = P V / (N T)`.
    pub compressibility: Option<f64>,
    /// Its standard error.
    pub compressibility_error: Option<f64>,
    /// The literature's value, for a periodic fluid of equal particles.
    pub published_compressibility: Option<f64>,
    /// Where that comes from.
    pub published_source: Option<String>,
    /// The box's area or volume at its end.
    pub volume: Option<f64>,
    /// The work that the boundaries did on the gas.
    pub work: f64,
    /// The heat that they gave it.
    pub heat: f64,
    /// The energy that inelastic contacts took.
    pub dissipated: f64,
    /// The ideal-gas entropy that was gained, less `Σ δQ / T`.
    pub entropy_production: Option<f64>,
    /// The same with the excess entropy, for a fluid of one size.
    pub entropy_production_with_excess: Option<f64>,
    /// Each boundary that was hit, by id.
    pub boundaries: Vec<BoundarySummary>,
    /// The report of each `[[measure]]`, by its name.
    pub measurements: BTreeMap<String, Value>,
}

/// What one boundary gave the gas in one stage.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct BoundarySummary {
    /// Its id.
    pub id: u32,
    /// Its name.
    pub name: String,
    /// The hits on it.
    pub hits: u64,
    /// The momentum that the gas gained.
    pub impulse: Vec<f64>,
    /// The work done on the gas.
    pub work: f64,
    /// The heat that the gas took up.
    pub heat: f64,
    /// The energy that the gas lost to it.
    pub dissipated: f64,
    /// The normal force for each unit of area, on a wall across an axis.
    pub pressure: Option<f64>,
    /// The heat for each unit of area and time.
    pub heat_flux: Option<f64>,
    /// The latest reading, if it is tuned.
    pub contact_temperature: Option<ContactTemperature>,
}

/// The measurements of a stage that is under way.
#[derive(Deserialize, Serialize)]
pub(super) struct Stage<const D: usize> {
    averages: Handle<Averages<D>>,
    ledger: Handle<Ledger<D>>,
    entropy: Option<Handle<Entropy<D>>>,
    keys: Vec<Key>,
    #[serde(skip)]
    meters: Vec<(String, Meter<D>)>,
    corners: Option<[Vector<D>; 2]>,
}

fn start_meters<const D: usize>(
    tables: &[Table],
    simulation: &mut Simulation<D>,
    species: &SpeciesIds,
    kinds: &Kinds,
) -> Result<Vec<(String, Meter<D>)>> {
    let start = |(n, table): (usize, &Table)| {
        meters::start(table.clone(), simulation, species, kinds)
            .map_err(|error| error.within(format_args!("measure.{n}")))
    };
    let meters = tables.iter().enumerate().map(start).collect::<Result<Vec<_>>>()?;
    check_unique("measure", meters.iter().map(|meter| Some(&*meter.0)))?;
    Ok(meters)
}

impl<const D: usize> Stage<D> {
    /// For a stage that was loaded: reads again from the tables how to report its measurements.
    pub fn resume(
        &mut self,
        tables: &[Table],
        simulation: &mut Simulation<D>,
        species: &SpeciesIds,
        kinds: &Kinds,
    ) -> Result<()> {
        self.meters = start_meters(tables, simulation, species, kinds)?;
        let mut pairs = self.meters.iter_mut().zip(&self.keys);
        pairs.try_for_each(|((_, meter), &key)| {
            simulation.detach_any(std::mem::replace(&mut meter.key, key)).map(drop)
        })
    }

    pub fn start(
        tables: &[Table],
        simulation: &mut Simulation<D>,
        species: &SpeciesIds,
        kinds: &Kinds,
    ) -> Result<Self> {
        let meters = start_meters(tables, simulation, species, kinds)?;
        let corners = simulation.state().corners();
        Ok(Self {
            averages: simulation.measure(Averages::default())?,
            ledger: simulation.measure(Ledger::default())?,
            entropy: corners
                .filter(|_| !simulation.state().space().is_sheared())
                .map(|_| simulation.measure(Entropy::default()))
                .transpose()?,
            keys: meters.iter().map(|meter| meter.1.key).collect(),
            meters,
            corners,
        })
    }

    /// Fills in what was measured.
    pub fn finish(self, outline: StageSummary, simulation: &mut Simulation<D>) -> Result<StageSummary> {
        let (averages, ledger) = (simulation.detach(self.averages)?, simulation.detach(self.ledger)?);
        let entropy =
            self.entropy.map(|entropy| simulation.detach(entropy)).transpose()?.and_then(|it| it.total());
        let reports = self.meters.into_iter().map(|(name, meter)| Ok((name, meter.finish(simulation)?)));
        let measurements = reports.collect::<Result<_>>()?;
        let (state, totals) = (simulation.state(), simulation.totals());
        let is_solid = state.rows().clearance(Vector::ZERO, f64::INFINITY, None).is_some();
        let is_simple = !is_solid && averages.dissipated() == 0.0 && !state.space().is_sheared();
        let published = carom_measure::fluid_fraction(&state)
            .filter(|_| is_simple)
            .and_then(published_compressibility::<D>);
        let corners = self
            .corners
            .zip(state.corners())
            .map(|(first, last)| mean_box(first, last, averages.mean_volume()));
        Ok(StageSummary {
            energy: totals.energy,
            temperature: totals.temperature,
            rotational_temperature: totals.rotational_temperature,
            mean_energy: averages.mean_energy(),
            mean_temperature: averages.mean_temperature(),
            mean_free_time: averages.mean_free_time(),
            pressure: averages.pressure(),
            pressure_error: averages.pressure_error(),
            compressibility: averages.compressibility(),
            compressibility_error: averages.compressibility_error(),
            published_compressibility: published.map(|it| it.value),
            published_source: published.map(|it| it.source.into()),
            volume: state.volume(),
            work: averages.work(),
            heat: averages.heat(),
            dissipated: averages.dissipated(),
            entropy_production: entropy.map(|change| change.production()),
            entropy_production_with_excess: entropy.and_then(|change| change.production_with_excess()),
            boundaries: state
                .boundaries()
                .filter_map(|id| BoundarySummary::new(id, &ledger, simulation, corners))
                .collect(),
            measurements,
            ..outline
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
        let account = Some(ledger.total(id)).filter(|account| account.hits > 0)?;
        let boundary = simulation.boundary(id).ok()?;
        let (area, normal) = (boundary.area(corners), boundary.normal().filter(|_| boundary.is_wall()));
        Some(Self {
            id: id.0,
            hits: account.hits,
            impulse: account.impulse.to_vec(),
            work: account.work,
            heat: account.heat,
            dissipated: account.dissipated,
            pressure: normal.zip(area).and_then(|(normal, area)| account.pressure(normal, area)),
            heat_flux: area.and_then(|area| account.heat_flux(area)),
            contact_temperature: simulation.contact_temperature(id).ok().filter(|_| boundary.tune),
            name: boundary.name,
        })
    }
}
