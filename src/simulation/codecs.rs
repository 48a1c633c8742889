//! Saving and loading what is of a user's own type.

use super::Updater;

use carom_boundary::OwnShape;
use carom_core::{BoundarySystem, ColumnKind, Error, Interaction, Measurement, Result, Saved};

/// Saves and loads such things under the names of their kinds.
pub(crate) trait Codecs<const D: usize>: Send + Sync {
    /// The kind and the state, if the type is known.
    fn save_boundary(&self, system: &dyn BoundarySystem<D>) -> Option<(&str, Result<Saved>)>;
    fn save_measurement(&self, measurement: &dyn Measurement<D>) -> Option<(&str, Result<Saved>)>;
    fn save_interaction(&self, interaction: &dyn Interaction<D>) -> Option<(&str, Result<Saved>)>;
    fn load_interaction(&self, kind: &str, state: &Saved) -> Result<Box<dyn Interaction<D>>>;
    fn load_boundary(&self, kind: &str, state: &Saved) -> Result<Box<dyn BoundarySystem<D>>>;
    fn load_measurement(&self, kind: &str, state: &Saved) -> Result<Box<dyn Measurement<D>>>;
    fn load_shape(&self, kind: &str, state: &Saved) -> Result<OwnShape<D>>;
    fn save_updater(&self, updater: &dyn Updater<D>) -> Option<(&str, Result<Saved>)>;
    fn load_updater(&self, kind: &str, state: &Saved) -> Result<Box<dyn Updater<D>>>;
    fn column(&self, name: &str) -> Result<ColumnKind>;
}

/// What a codec has given, or else the error for an unknown type.
pub(super) fn entry(what: &str, found: Option<(&str, Result<Saved>)>) -> Result<(String, Saved)> {
    let (kind, state) = found.ok_or_else(|| unknown_type(what))?;
    Ok((kind.into(), state?))
}

pub(super) fn unknown_type(what: &str) -> Error {
    Error::invalid(what, "is of a type that cannot be saved")
        .with_help("register it in the simulation's `Kinds`")
}
