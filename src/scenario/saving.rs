//! Saving and loading what a simulation has of the user's own types, by their kinds.

use std::sync::Arc;

use carom_boundary::OwnShape;
use carom_core::{BoundarySystem, ColumnKind, Error, Interaction, Measurement, Result, Saved};
use carom_measure::MeasurementKind;

use super::boundaries::{CustomBoundary, CustomGeometry};
use super::interactions::CustomInteraction;
use super::kinds::Kinds;
use super::measurements::CustomMeasurement;
use super::updaters::CustomUpdater;
use crate::simulation::{Codecs, Simulation, Updater};

impl<const D: usize> Simulation<D> {
    /// Sets the types of your own that it can be saved with.
    pub fn set_kinds(&mut self, kinds: Kinds) {
        self.set_codecs(Arc::new(kinds));
    }

    /// The simulation that was saved. It goes on with the same bits, and the handles of the original fit it.
    pub fn load(saved: &Saved, kinds: Kinds) -> Result<Self> {
        Self::restore(saved, Arc::new(kinds))
    }
}

impl<const D: usize> Codecs<D> for Kinds {
    fn save_boundary(&self, system: &dyn BoundarySystem<D>) -> Option<(&str, Result<Saved>)> {
        CustomBoundary::of(self, system).map(|(kind, custom)| (kind, (custom.save)(system)))
    }

    fn load_boundary(&self, kind: &str, state: &Saved) -> Result<Box<dyn BoundarySystem<D>>> {
        let custom: CustomBoundary<D> = self.boundaries.find(kind, &[]).map_err(|_| unknown(kind))?;
        (custom.load)(state)
    }

    fn save_interaction(&self, interaction: &dyn Interaction<D>) -> Option<(&str, Result<Saved>)> {
        let mut own = self.interactions.entries::<CustomInteraction<D>>();
        own.find(|(_, custom)| custom.kind.includes(interaction))
            .map(|(name, custom)| (name, (custom.kind.save)(interaction)))
    }

    fn load_interaction(&self, kind: &str, state: &Saved) -> Result<Box<dyn Interaction<D>>> {
        let custom: CustomInteraction<D> = self.interactions.find(kind, &[]).map_err(|_| unknown(kind))?;
        (custom.kind.load)(state)
    }

    fn save_measurement(&self, measurement: &dyn Measurement<D>) -> Option<(&str, Result<Saved>)> {
        let mut own = self.measurements.entries::<CustomMeasurement<D>>();
        let (name, custom) = own.find(|(_, custom)| custom.kind.includes(measurement))?;
        Some((name, (custom.kind.save)(measurement)))
    }

    fn load_measurement(&self, name: &str, state: &Saved) -> Result<Box<dyn Measurement<D>>> {
        let custom = self.measurements.find::<CustomMeasurement<D>>(name, &[]).ok().map(|custom| custom.kind);
        let built_in = MeasurementKind::built_in().into_iter().find(|&(known, _)| known == name);
        let kind = custom.or(built_in.map(|(_, kind)| kind)).ok_or_else(|| unknown(name))?;
        (kind.load)(state)
    }

    fn load_shape(&self, kind: &str, state: &Saved) -> Result<OwnShape<D>> {
        let custom = CustomGeometry::<D>::named(self, kind).ok_or_else(|| unknown(kind))?;
        (custom.load)(kind, state)
    }

    fn save_updater(&self, updater: &dyn Updater<D>) -> Option<(&str, Result<Saved>)> {
        CustomUpdater::of(self, updater).map(|(kind, custom)| (kind, (custom.save)(updater)))
    }

    fn load_updater(&self, kind: &str, state: &Saved) -> Result<Box<dyn Updater<D>>> {
        let custom: CustomUpdater<D> = self.updaters.find(kind, &[]).map_err(|_| unknown(kind))?;
        (custom.load)(state)
    }

    fn column(&self, name: &str) -> Result<ColumnKind> {
        self.columns.find(name, &[]).map_err(|_| unknown(name))
    }
}

fn unknown(kind: &str) -> Error {
    Error::invalid("state", format!("holds the kind {kind:?}, which this program does not know"))
        .with_help("open it with the program that saved it")
}
