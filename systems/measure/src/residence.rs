//! The particles that sinks take, and for how long each has been there.

use carom_core::{BoundaryId, Bus, Measurement, Outflow, ParticleId, Result, State};
use serde::{Deserialize, Serialize};

/// Keeps a record of each particle that a sink takes.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Residence {
    sink: Option<BoundaryId>,
    records: Vec<SinkRecord>,
}

/// One such particle.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct SinkRecord {
    /// When it left.
    pub time: f64,
    /// Its id.
    pub particle: ParticleId,
    /// The name of its species.
    pub species: String,
    /// Its mass.
    pub mass: f64,
    /// For how long it had been there. It is not known for one from a checkpoint of an earlier release.
    pub residence: Option<f64>,
}

impl Residence {
    /// Watches only one sink. By default it watches all.
    pub fn at(sink: BoundaryId) -> Self {
        Self { sink: Some(sink), records: Vec::new() }
    }

    /// In the order in which the particles left.
    pub fn records(&self) -> &[SinkRecord] {
        &self.records
    }
}

impl<const D: usize> Measurement<D> for Residence {
    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        self.sink.map_or(Ok(()), |sink| state.name(sink).map(drop))
    }

    fn subscribe(&self, bus: &mut Bus<D>) {
        bus.subscribe::<Outflow>();
    }

    fn follows_particles(&self) -> bool {
        true
    }

    fn pauses_for_sources(&self) -> bool {
        false
    }

    fn observe(&mut self, bus: &Bus<D>, state: &State<'_, D>) {
        let sink = self.sink;
        let taken = bus.read::<Outflow>().iter().filter(|outflow| sink.is_none_or(|id| id == outflow.sink));
        self.records.extend(taken.map(|outflow| SinkRecord {
            time: outflow.time,
            particle: outflow.particle,
            species: outflow.species(state).into(),
            mass: outflow.mass,
            residence: outflow.residence,
        }));
    }
}
