//! Saving and loading measurements by the names of their kinds.

use std::any::{Any, TypeId};

use carom_core::{Measurement, Result, Saved};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::*;

/// How the measurements of one type are saved and loaded.
#[derive(Clone, Copy)]
pub struct MeasurementKind<const D: usize> {
    id: TypeId,
    /// Saves one of that type.
    pub save: fn(&dyn Any) -> Result<Saved>,
    /// Loads it.
    pub load: fn(&Saved) -> Result<Box<dyn Measurement<D>>>,
}

impl<const D: usize> MeasurementKind<D> {
    /// That of a type.
    pub fn of<M: Measurement<D> + Serialize + DeserializeOwned>() -> Self {
        Self {
            id: TypeId::of::<M>(),
            save: |measurement| Saved::of(&measurement.downcast_ref::<M>()),
            load: |saved| Ok(Box::new(saved.load::<M>()?)),
        }
    }

    /// Those that are built in, each with its name in checkpoints. Some check their cells as they load.
    pub fn built_in() -> [(&'static str, Self); 27] {
        [
            ("carom.averages", Self::of::<Averages<D>>()),
            ("carom.bond_order", Self::of::<BondOrder<D>>()),
            ("carom.chains", Self::of::<ChainSizes>()),
            ("carom.clusters", Self::of::<Clusters>()),
            ("carom.contacts", Self::of::<Coordination>()),
            ("carom.correlations", Self::of::<Correlations<D>>()),
            ("carom.diffusion", Self::of::<Diffusion<D>>()),
            ("carom.entropy", Self::of::<Entropy<D>>()),
            ("carom.events", Self::of::<EventLog<D>>()),
            ("carom.flow", Self::of::<Flow<D>>()),
            ("carom.heap", Self::of::<Heap>()),
            ("carom.heat_capacity", Self::of::<Fluctuations<D>>()),
            ("carom.histogram", Self::of::<HistogramSeries<D>>()),
            ("carom.impacts", Self::of::<ImpactSpectrum>()),
            ("carom.lacey", Self::loaded_by::<Lacey<D>>(|saved| Ok(Box::new(Lacey::<D>::load(saved)?)))),
            ("carom.stress_strain", Self::of::<crate::StressStrain<D>>()),
            ("carom.ledger", Self::of::<Ledger<D>>()),
            ("carom.mixing", Self::loaded_by::<Mixing<D>>(|saved| Ok(Box::new(Mixing::<D>::load(saved)?)))),
            ("carom.pair_correlation", Self::of::<PairCorrelation>()),
            ("carom.pressure_tensor", Self::of::<PressureTensor<D>>()),
            (
                "carom.profile",
                Self::loaded_by::<Profile<D>>(|saved| Ok(Box::new(Profile::<D>::load(saved)?))),
            ),
            ("carom.residence", Self::of::<Residence>()),
            (
                "carom.stress",
                Self::loaded_by::<StressProfile<D>>(|saved| Ok(Box::new(StressProfile::<D>::load(saved)?))),
            ),
            (
                "carom.structure_factor",
                Self::loaded_by::<StructureFactor>(|saved| Ok(Box::new(StructureFactor::load(saved)?))),
            ),
            ("carom.transport", Self::of::<Transport<D>>()),
            ("carom.velocities", Self::of::<VelocitySeries<D>>()),
            ("carom.wear", Self::of::<Wear>()),
        ]
    }

    fn loaded_by<M: Measurement<D> + Serialize + DeserializeOwned>(
        load: fn(&Saved) -> Result<Box<dyn Measurement<D>>>,
    ) -> Self {
        Self { load, ..Self::of::<M>() }
    }

    /// Whether a measurement is of its type.
    pub fn includes(&self, measurement: &dyn Measurement<D>) -> bool {
        self.id == (measurement as &dyn Any).type_id()
    }
}
