//! Measuring the hard particles through one stage.

use carom_boundary::Shape;
use carom_boundary::internal::*;
use carom_core::internal::*;
use carom_core::quantities::Quantity;
use carom_core::{BoundaryId, Dynamics, Error, Result, Vector, warn, without_warnings};
use carom_measure::{Averages, Entropy, EntropyChange, Ledger, published_compressibility};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use toml::Table;

use super::edits::{leave_out, or_left_out};
use crate::figures::Conditions;
use crate::scenario::kinds::Kinds;
use crate::scenario::measurements::{self, Means, Reporter};
use crate::scenario::summary::{BoundarySummary, StageSummary};
use crate::scenario::values::check_unique;
use crate::simulation::{Handle, Key, Simulation, fills_little, is_granular};

/// The measurements of a stage that is under way.
#[derive(Deserialize, Serialize)]
pub(super) struct StageMeasurements<const D: usize> {
    averages: Handle<Averages<D>>,
    ledger: Handle<Ledger<D>>,
    entropy: Option<Handle<Entropy<D>>>,
    /// For each `[[measure]]` table, unless its measurement could not start.
    keys: Vec<Option<Key>>,
    #[serde(skip)]
    entries: Vec<Entry<D>>,
    corners: Option<[Vector<D>; 2]>,
    /// The share of the box that was open to the particles at the start.
    #[serde(default)]
    open_share: Option<f64>,
}

/// The stage that measurements start for.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub stage: usize,
    pub dynamics: Dynamics,
    /// Whether any stage runs by events.
    pub has_events: bool,
}

fn is_about_dynamics(error: &Error) -> bool {
    matches!(error, Error::Invalid { key, .. } if key == "dynamics")
}

/// The measurement of one `[[measure]]` table.
struct Entry<const D: usize> {
    name: String,
    /// There is none if it could not start, and then its report is `null`.
    reporter: Option<Reporter<D>>,
}

impl<const D: usize> Entry<D> {
    fn start(table: &Table, start: Start, simulation: &mut Simulation<D>, kinds: &Kinds) -> Result<Self> {
        let name = measurements::name_of(table);
        let part = format!("stages.{}.measurements.{name}", start.stage);
        let reporter = match measurements::start(table.clone(), start.dynamics, simulation, kinds) {
            // One that needs hard cores may be meant for another stage.
            Err(error) if start.has_events && is_about_dynamics(&error) => leave_out(&error, &part),
            outcome => or_left_out(outcome, start.stage, &part)?,
        };
        Ok(Self { name, reporter })
    }

    fn resume(
        table: &Table,
        key: Option<Key>,
        simulation: &mut Simulation<D>,
        kinds: &Kinds,
    ) -> Result<Self> {
        let reporter =
            key.map(|key| measurements::resume(table.clone(), key, simulation, kinds)).transpose()?;
        Ok(Self { name: measurements::name_of(table), reporter })
    }
}

impl<const D: usize> StageMeasurements<D> {
    /// For a stage that was loaded: reads again from the tables how to report its measurements.
    pub fn resume(&mut self, tables: &[Table], simulation: &mut Simulation<D>, kinds: &Kinds) -> Result<()> {
        let resume = |(table, &key)| Entry::resume(table, key, simulation, kinds);
        self.entries = tables.iter().zip(&self.keys).map(resume).collect::<Result<_>>()?;
        Ok(())
    }

    /// Only before the first stage, or in it, does a measurement that cannot start end the run.
    pub fn start(
        tables: &[Table],
        stage: Start,
        simulation: &mut Simulation<D>,
        kinds: &Kinds,
    ) -> Result<Self> {
        let start = |(n, table)| {
            Entry::start(table, stage, simulation, kinds)
                .map_err(|error| error.within(format_args!("measure.{n}")))
        };
        let entries: Vec<Entry<D>> =
            carom_core::memory::together(|| tables.iter().enumerate().map(start).collect::<Result<_>>())?;
        check_unique("measure", entries.iter().map(|entry| Some(&*entry.name)))?;
        let corners = simulation.state().corners();
        Ok(Self {
            averages: simulation.measure(Averages::default())?,
            ledger: simulation.measure(Ledger::default())?,
            entropy: corners
                .filter(|_| !simulation.state().space().is_sheared())
                .map(|_| simulation.measure(Entropy::default()))
                .transpose()?,
            keys: entries.iter().map(|entry| Some(entry.reporter.as_ref()?.key)).collect(),
            entries,
            corners,
            open_share: Some(simulation.open_share_of_box()),
        })
    }

    /// The stage's means so far, with the report of the measurement that a dotted path starts with, if it names one.
    pub fn so_far(&self, path: &str, simulation: &Simulation<D>) -> Result<Value> {
        let averages = simulation.measurement(&self.averages)?;
        let mut report = json!(Means::of(averages, simulation, self.open_share.unwrap_or(1.0)));
        let named = self.entries.iter().find(|entry| path.split('.').next() == Some(&entry.name));
        if let Some(Entry { name, reporter: Some(reporter) }) = named {
            report[name] = without_warnings(|| reporter.report(simulation))?;
        }
        Ok(report)
    }

    /// The report so far of the measurement with this name, or null.
    pub fn report_of(&self, name: &str, simulation: &Simulation<D>) -> Result<Value> {
        let reporter =
            self.entries.iter().find(|entry| entry.name == name).and_then(|entry| entry.reporter.as_ref());
        reporter.map_or(Ok(Value::Null), |reporter| without_warnings(|| reporter.report(simulation)))
    }

    /// The figures so far of the measurements of some tables.
    #[cfg(feature = "server")]
    pub fn figures(&self, tables: &[Table], simulation: &Simulation<D>) -> Vec<crate::figures::Figure> {
        let temperature = simulation.measurement(&self.averages).ok().and_then(Averages::mean_temperature);
        let conditions = Conditions::of(simulation, &simulation.totals(), temperature);
        let figure = |table: &Table| {
            let name = measurements::name_of(table);
            let report = self.report_of(&name, simulation).unwrap_or_default();
            measurements::figure(&name, &json!(table), &report, &conditions)
        };
        tables.iter().map(figure).collect()
    }

    /// The work that a boundary has done in the stage so far.
    pub fn work_of(&self, boundary: BoundaryId, simulation: &Simulation<D>) -> Result<f64> {
        Ok(simulation.measurement(&self.ledger)?.total(boundary).work)
    }

    /// Fills in what was measured in the last stage, or in another.
    pub fn finish(
        self,
        counts: StageSummary,
        is_last: bool,
        simulation: &mut Simulation<D>,
    ) -> Result<StageSummary> {
        let averages = simulation.detach(self.averages)?;
        let ledger = simulation.detach(self.ledger)?;
        let entropy = self.entropy.map(|entropy| simulation.detach(entropy)).transpose()?;
        let entropy = entropy.filter(Entropy::is_uniform).and_then(|entropy| entropy.total());
        let reports = self.entries.into_iter().map(|Entry { name, reporter }| {
            let report = reporter.map(|reporter| reporter.finish(simulation, is_last)).transpose()?;
            Ok((name, report.unwrap_or_default()))
        });
        let measurements = reports.collect::<Result<_>>()?;
        let state = simulation.state();
        let totals = simulation.totals();
        // A switch to events ends the contacts with a short step, which has an error too.
        let has_steps = simulation.dynamics() == Dynamics::Contacts
            || averages.energy_error().is_some_and(|error| error != 0.0);
        warn_of_energy_error(&averages, totals.pair_energy);
        let mut conditions = Conditions::of(simulation, &totals, averages.mean_temperature());
        conditions.undriven &= counts.growth.is_none() && !simulation.has_updaters();
        let is_closed = !simulation.has_updaters()
            && averages.carried() == 0.0
            && state.boundaries().all(|id| ledger.particles(id) == 0);
        let is_simple =
            conditions.periodic && is_closed && averages.dissipated() == 0.0 && !state.space().is_sheared();
        let published = carom_measure::fluid_fraction(&state)
            .filter(|_| is_simple && counts.growth.is_none())
            .and_then(published_compressibility::<D>);
        let corners = self
            .corners
            .zip(state.corners())
            .map(|(first, last)| mean_box(first, last, averages.mean_volume()));
        let last_share = simulation.open_share_of_box();
        let first_share = self.open_share.unwrap_or(last_share);
        // The box's volume then misses a part of the change.
        let entropy = entropy.filter(|_| (last_share - first_share).abs() < 0.005 * last_share);
        let with_excess =
            entropy.and_then(|change| change.production_with_excess()).filter(|_| last_share == 1.0);
        let is_simple_gas = !simulation.has_updaters() && !is_granular(state.scene()) && state.is_hard();
        let total_entropy_production = entropy
            .filter(|_| is_simple_gas && averages.dissipated() == 0.0)
            .and_then(|change| total_entropy_production(change, with_excess.is_some(), &ledger, simulation));
        let mut means = Means::of(&averages, simulation, 0.5 * (first_share + last_share));
        // Without collisions there is no virial, whose error could be unknown.
        if averages.collisions() == 0 && simulation.step().is_none() {
            means = means.without_virial();
        }
        Ok(StageSummary {
            mean_temperature_error: means.mean_temperature_error.and_then(Quantity::known),
            mean_energy_error: means.mean_energy_error.and_then(Quantity::known),
            mean_potential_energy_error: means.mean_potential_energy_error.and_then(Quantity::known),
            drifting: means.doubts.drifting,
            too_short: means.doubts.too_short,
            energy: totals.energy,
            potential_energy: Some(totals.potential_energy),
            mean_potential_energy: averages.mean_potential_energy(),
            temperature: totals.temperature,
            rotational_temperature: totals.rotational_temperature,
            mean_energy: averages.mean_energy(),
            mean_temperature: averages.mean_temperature(),
            mean_free_time: averages.mean_free_time(),
            pressure: means.pressure.and_then(Quantity::known),
            pressure_error: means.pressure_error.and_then(Quantity::known),
            compressibility: averages.compressibility(),
            compressibility_error: means.compressibility_error.and_then(Quantity::known),
            published_compressibility: published.map(|published| published.value),
            published_source: published.map(|published| published.source.into()),
            volume: state.volume().map(|volume| volume * last_share),
            work: averages.work(),
            heat: averages.heat(),
            dissipated: averages.dissipated(),
            energy_error: averages.energy_error().filter(|_| has_steps),
            greatest_kinetic_energy: averages.greatest_kinetic_energy().filter(|_| has_steps),
            carried: (simulation.has_openings() || averages.carried() != 0.0).then(|| averages.carried()),
            edit_work: simulation.has_updaters().then(|| averages.edit_work()),
            dynamics: simulation.contact_rules().map(|_| simulation.dynamics()),
            step: simulation.step(),
            entropy_production: entropy.map(|change| change.production()),
            entropy_production_with_excess: with_excess,
            total_entropy_production,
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

/// Warns if the error of the time steps is a large share of the energy that has moved, or that the contacts hold.
fn warn_of_energy_error<const D: usize>(averages: &Averages<D>, elastic_energy: f64) {
    const LARGE: f64 = 0.02;
    let Some((share, kinetic)) = averages.energy_error().zip(averages.greatest_kinetic_energy()) else {
        return;
    };
    if (share * kinetic).abs() > LARGE * (kinetic + elastic_energy + averages.dissipated().abs()) {
        warn(format!(
            "`energy_error` is {share:.2e}: the time steps have changed the energy by that share of the greatest \
             kinetic energy, so set a shorter `contacts.step`"
        ));
    }
}

/// The entropy that the gas has gained, less `Q / T` for the heat `Q` that each bath of temperature `T` has given it.
fn total_entropy_production<const D: usize>(
    change: EntropyChange,
    has_excess: bool,
    ledger: &Ledger<D>,
    simulation: &Simulation<D>,
) -> Option<f64> {
    let mut total = change.ideal + change.excess.filter(|_| has_excess).unwrap_or_default();
    for id in simulation.state().boundaries() {
        let heat = ledger.total(id).heat;
        if heat != 0.0 {
            total -= heat / simulation.boundary(id).ok()?.temperature?;
        }
    }
    total.is_finite().then_some(total)
}

/// Warns if the particles have less room than a stage's pressures and volume say.
pub(super) fn warn_of_unknown_volume<const D: usize>(simulation: &Simulation<D>) {
    let state = simulation.state();
    if state.volume().is_none() || simulation.uncounted_boundaries().is_empty() {
        return;
    }
    simulation.warn_of_thin_container();
    let spreads = !state.space().has_gravity() && !is_granular(state.scene()) && state.pairs().is_none();
    if spreads && fills_little(&state) && simulation.open_share_of_box() == 1.0 {
        warn(
            "the gas fills only a part of the box, but the volume, the packing fraction and the pressure are those of \
             the whole box: a partition of the kind \"wall\" would count as the box's end",
        );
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
    let sides = (first + last) / 2.0;
    let moving = (0..D).filter(|&k| first[k] != last[k]).count();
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
        let account = ledger.total(id);
        let boundary = simulation.boundary(id).ok()?;
        let was_met = account.hits > 0 || account.absolute_impulse > 0.0 || ledger.particles(id) != 0;
        let is_led = boundary.path.is_some()
            || boundary.pressure.is_some()
            || (boundary.is_obstacle() && boundary.is_translating());
        (was_met || is_led).then_some(())?;
        let motion = boundary.present_motion();
        let area = boundary.area(corners).map(|area| area * simulation.open_share_of_plane(&boundary));
        let normal = boundary.normal().filter(|_| boundary.is_wall());
        Some(Self {
            id: id.0,
            hits: account.hits,
            particles: Some(ledger.particles(id)).filter(|&count| count != 0),
            impulse: account.impulse.to_vec(),
            force: ledger
                .torque(id)
                .map(|_| ((Vector::ZERO - account.impulse) / (account.end - account.start)).to_vec()),
            torque: ledger.torque(id).map(about_axes::<D>),
            force_error: (0..D).map(|axis| ledger.force_error(id, Vector::unit(axis))).collect(),
            torque_error: ledger.torque_error(id).map(about_axes::<D>),
            temperature: boundary.temperature.filter(|_| !boundary.tune),
            displacement: simulation.displacement(id).ok()?.to_vec(),
            velocity: motion.velocity[..D].to_vec(),
            angular_velocity: Some(about_axes::<D>(motion.angular_velocity)),
            work: account.work,
            heat: account.heat,
            dissipated: account.dissipated,
            pressure: normal.zip(area).and_then(|(normal, area)| account.pressure(normal, area)),
            heat_flux: area.and_then(|area| account.heat_flux(area)),
            pressure_error: normal
                .zip(area)
                .and_then(|(normal, area)| Some(ledger.force_error(id, normal)? / area))
                .filter(|error| error.is_finite()),
            heat_flux_error: area
                .and_then(|area| Some(ledger.heating_error(id)? / area))
                .filter(|error| error.is_finite()),
            contact_temperature: simulation.contact_temperature(id).ok().filter(|_| boundary.tune),
            name: boundary.name,
        })
    }
}

/// A number in two dimensions, and three in three.
fn about_axes<const D: usize>(vector: Vector<3>) -> Value {
    if D == 2 { json!(vector[2]) } else { json!(vector) }
}

/// Where the obstacles and tilted walls are.
pub(super) fn shapes<const D: usize>(simulation: &Simulation<D>) -> Vec<Shape<D>> {
    simulation.uncounted_boundaries().into_iter().map(|boundary| boundary.shape).collect()
}
