//! A simulation of one dimension, with the measurements that a script can always ask for.

use std::ops::ControlFlow;

use carom::measure::{
    Entropy, EntropyChange, EventLog, Histogram, Ledger, MaxwellFit, Profile, Quantity, TemperatureTensor,
};
use carom::scenario::embed::{self, Script, Table};
use carom::scenario::{Scenario, ScenarioError};
use carom::{BoundaryId, Error, Handle, Particle, ParticleId, Progress, Result, Saved, Simulation, Until};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub struct ScriptedSimulation<const D: usize> {
    pub simulation: Simulation<D>,
    pub notes: ScriptState<D>,
}

#[derive(Deserialize, Serialize)]
pub struct ScriptState<const D: usize> {
    pub script: Script<D>,
    logs_events: bool,
    /// From the first advance on.
    records: Option<Records<D>>,
    /// The volume before a wall was taken back, if that was before the first advance.
    #[serde(default)]
    expanded_from: Option<f64>,
}

#[derive(Deserialize, Serialize)]
struct Records<const D: usize> {
    start: f64,
    initial: Vec<(ParticleId, Particle<D>)>,
    ledger: Handle<Ledger<D>>,
    entropy: Option<Handle<Entropy<D>>>,
    log: Option<Handle<EventLog<D>>>,
}

impl<const D: usize> ScriptedSimulation<D> {
    pub fn build(scenario: &Scenario, logs_events: bool) -> Result<Self, ScenarioError> {
        let (script, mut simulation) = Script::build(scenario)?;
        simulation.set_kinds(crate::gate::kinds());
        Ok(Self {
            simulation,
            notes: ScriptState { script, logs_events, records: None, expanded_from: None },
        })
    }

    pub fn save(&self) -> Result<Saved> {
        Saved::of(&(D, self.simulation.save()?, Saved::of(&self.notes)?))
    }

    pub fn load(simulation: &Saved, notes: &Saved) -> Result<Self> {
        let mut loaded =
            Self { simulation: Simulation::load(simulation, crate::gate::kinds())?, notes: notes.load()? };
        loaded.notes.script.resume(&mut loaded.simulation)?;
        Ok(loaded)
    }

    /// The simulation, for something that moves it on.
    pub fn started(&mut self) -> Result<&mut Simulation<D>> {
        let simulation = &mut self.simulation;
        if self.notes.records.is_none() {
            let start = simulation.time();
            let initial = simulation.state().particles().collect();
            let log = self.notes.logs_events.then(|| simulation.measure(EventLog::default())).transpose()?;
            let ledger = simulation.measure(Ledger::default())?;
            let entropy = simulation.measure(Entropy::default()).ok();
            self.notes.records = Some(Records { start, initial, ledger, entropy, log });
            embed::tell_of_jump(simulation, self.notes.expanded_from.take());
        }
        Ok(simulation)
    }

    pub fn advance(
        &mut self,
        until: Until,
        report: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Progress> {
        let done = self.started()?.advance_with(until, report)?;
        embed::warn_of_guards(&self.simulation, &done);
        Ok(done)
    }

    /// Sets keys of a boundary or, without one, of the rules for collisions.
    pub fn change(&mut self, boundary: Option<BoundaryId>, keys: &Table) -> Result<()> {
        let before = self.simulation.state().volume();
        embed::change(&mut self.simulation, boundary, keys)?;
        // Moving a wall in before the start is part of setting up. Taking it back from a gas is a free expansion.
        if self.notes.records.is_none()
            && self.simulation.count() > 0
            && self.simulation.state().volume() > before
        {
            self.notes.expanded_from = self.notes.expanded_from.or(before);
        }
        Ok(())
    }

    /// The time and the particles: now, or before the first advance.
    pub fn particles(&self, is_initial: bool) -> (f64, Vec<(ParticleId, Particle<D>)>) {
        match &self.notes.records {
            Some(records) if is_initial => (records.start, records.initial.clone()),
            _ => (self.simulation.time(), self.simulation.state().particles().collect()),
        }
    }

    /// Has `read` look at a measurement that starts with the first advance. Before that, it gets a fresh one.
    fn read<M: carom::Measurement<D> + Default, R>(
        &self,
        handle: Option<&Handle<M>>,
        read: impl FnOnce(&M) -> Result<R>,
    ) -> Result<R> {
        let mut fresh = M::default();
        match handle {
            Some(handle) => read(self.simulation.measurement(handle)?),
            None => fresh.start(&self.simulation.state()).and_then(|()| read(&fresh)),
        }
    }

    pub fn with_log<R>(&self, read: impl FnOnce(&EventLog<D>) -> Result<R>) -> Result<R> {
        if !self.notes.logs_events {
            return Err(Error::invalid("log_events", "is off, so there are no events to look at")
                .with_help("pass log_events=True"));
        }
        self.read(self.notes.records.as_ref().and_then(|records| records.log.as_ref()), read)
    }

    /// A boundary's account over a window or in all, or else its history.
    pub fn account(&self, id: BoundaryId, window: Option<f64>, is_history: bool) -> Result<Value> {
        let boundary = self.simulation.boundary(id)?;
        let window = window.unwrap_or(1e50);
        self.read(self.notes.records.as_ref().map(|records| &records.ledger), |ledger| {
            let account = ledger.window(id, window)?;
            let area = boundary.area(self.simulation.state().corners());
            if is_history {
                return Ok(json!(Vec::from_iter(
                    ledger.history(id).into_iter().filter(|entry| entry.end >= account.start)
                )));
            }
            let mut report = json!(account);
            report["pressure"] =
                json!(boundary.normal().zip(area).and_then(|(normal, area)| account.pressure(normal, area)));
            report["work_pressure"] = json!(ledger.work_pressure(id, window)?);
            report["heat_flux"] = json!(area.and_then(|area| account.heat_flux(area)));
            Ok(report)
        })
    }

    /// The entropy now and its change over a window or in all, or else its history.
    pub fn entropy(&self, window: Option<f64>, is_history: bool) -> Result<Value> {
        self.read(self.notes.records.as_ref().and_then(|records| records.entropy.as_ref()), |entropy| {
            let cold = || Error::invalid("temperature", "must be above zero to measure entropy");
            let now = entropy.ideal().ok_or_else(cold)?;
            let first = entropy.total().map(|total| now - total.ideal);
            let entry = |change: EntropyChange, ideal: Option<f64>| {
                json!({
                    "start": change.start, "end": change.end, "ideal": ideal, "ideal_change": change.ideal,
                    "production": change.production(), "production_with_excess": change.production_with_excess(),
                })
            };
            if is_history {
                return Ok(entropy.history().into_iter().map(|change| entry(change, first.map(|first| first + change.ideal))).collect());
            }
            Ok(entropy.window(window.unwrap_or(1e50))?.map_or_else(|| unknown_entropy(now), |change| entry(change, Some(now))))
        })
    }

    pub fn totals(&self) -> Value {
        let state = self.simulation.state();
        let mut totals = json!(self.simulation.totals());
        totals["volume"] = json!(state.volume());
        totals["corners"] = json!(state.corners());
        totals
    }

    /// The temperature tensor of a region and, if it is to be compared, its distances from Maxwell.
    pub fn moments(&self, region: Option<&Table>, is_compared: bool) -> Result<Value> {
        let state = self.simulation.state();
        let selection = self.notes.script.selection(&self.simulation, region)?;
        if is_compared {
            let fit = MaxwellFit::of(&state, &selection)?;
            return Ok(
                json!({ "kl_divergence": fit.kl_divergence, "kl_noise": fit.kl_noise, "ks_distance": fit.ks_distance }),
            );
        }
        let tensor = TemperatureTensor::of(&state, &selection)?;
        Ok(json!({
            "count": tensor.count, "flow": tensor.flow, "tensor": tensor.tensor[..], "temperature": tensor.temperature,
            "max_anisotropy": tensor.max_anisotropy(), "frobenius_anisotropy": tensor.frobenius_anisotropy(),
        }))
    }

    pub fn histogram(
        &self,
        region: Option<&Table>,
        axis: Option<usize>,
        bins: usize,
        range: Option<[f64; 2]>,
    ) -> Result<Value> {
        let selection = self.notes.script.selection(&self.simulation, region)?;
        Ok(json!(Histogram::of(
            &self.simulation.state(),
            &selection,
            axis.map_or(Quantity::Speed, Quantity::Velocity),
            bins,
            range
        )?))
    }

    pub fn profile(&self, bins: Vec<usize>) -> Result<Value> {
        let bins = bins.try_into().map_err(|_| Error::invalid("bins", format!("needs {D} components")))?;
        Ok(json!(Profile::of(&self.simulation.state(), bins)?))
    }
}

/// The report for a change of entropy that cannot be known.
fn unknown_entropy(now: f64) -> Value {
    carom::warn(
        "the change of entropy is not known: the gas has been cold, sources or sinks have acted, or an obstacle or a \
         tilted wall has moved, which the box's volume does not show",
    );
    json!({
        "start": null, "end": null, "ideal": now, "ideal_change": null,
        "production": null, "production_with_excess": null,
    })
}
