//! Boundaries and measurements of your own, in scenario files.

use std::any::{Any, TypeId};
use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use toml::Table;

use super::error::suggestion;
use super::meters::{Attach, attach};
use super::values::read;
use crate::boundary::BoundarySystem;
use crate::measure::{
    Diffusion, Entropy, EventLog, HistogramSeries, Ledger, PairCorrelation, PressureTensor, Profile,
    VelocitySeries,
};
use crate::{Averages, BoundaryId, Builder, Error, Measurement, Result, Saved, Simulation};

/// Types of your own that a scenario can name as the `kind` of a `[[boundary]]` or a `[[measure]]`.
///
/// Each is read from the other keys of its table. Mark it `#[serde(deny_unknown_fields)]`, so that no key is ignored.
/// A checkpoint holds its fields, so state that it builds up needs a `#[serde(default)]` field.
#[derive(Clone, Default)]
#[must_use]
pub struct Kinds {
    /// For each name, one entry for each dimension that it serves.
    boundaries: Register,
    measurements: Register,
}

type Register = BTreeMap<String, Vec<Arc<dyn Any + Send + Sync>>>;

/// What a scenario does with a boundary system of one type.
#[derive(Clone, Copy)]
pub(super) struct CustomBoundary<const D: usize> {
    pub add: fn(Builder<D>, &str, &Table) -> Result<Builder<D>>,
    /// Checks some new keys, and sets them if told to.
    pub change: fn(&mut Simulation<D>, BoundaryId, &Table, bool) -> Result<()>,
    codec: Codec<dyn BoundarySystem<D>>,
}

/// Saves and loads one type, as a trait object `T`.
struct Codec<T: ?Sized> {
    id: TypeId,
    save: fn(&dyn Any) -> Result<Saved>,
    load: fn(&Saved) -> Result<Box<T>>,
}

impl<T: ?Sized> Clone for Codec<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Codec<T> {}

fn save<T: Any + Serialize>(value: &dyn Any) -> Result<Saved> {
    Saved::of(&value.downcast_ref::<T>())
}

type MeasurementCodec<const D: usize> = Codec<dyn Measurement<D>>;

fn codec<const D: usize, M: Measurement<D> + Serialize + DeserializeOwned>() -> MeasurementCodec<D> {
    Codec { id: TypeId::of::<M>(), save: save::<M>, load: |saved| Ok(Box::new(saved.load::<M>()?)) }
}

/// The measurements that are built in, by their names in a checkpoint.
fn built_in_codecs<const D: usize>() -> [(&'static str, MeasurementCodec<D>); 10] {
    [
        ("carom.averages", codec::<D, Averages<D>>()),
        ("carom.diffusion", codec::<D, Diffusion<D>>()),
        ("carom.entropy", codec::<D, Entropy<D>>()),
        ("carom.events", codec::<D, EventLog<D>>()),
        ("carom.histogram", codec::<D, HistogramSeries<D>>()),
        ("carom.ledger", codec::<D, Ledger<D>>()),
        ("carom.pair_correlation", codec::<D, PairCorrelation>()),
        ("carom.pressure_tensor", codec::<D, PressureTensor<D>>()),
        (
            "carom.profile",
            Codec { load: |saved| Ok(Box::new(Profile::<D>::load(saved)?)), ..codec::<D, Profile<D>>() },
        ),
        ("carom.velocities", codec::<D, VelocitySeries<D>>()),
    ]
}

impl Kinds {
    /// Registers a boundary system. A stage can set any of its fields.
    pub fn boundary<const D: usize, S>(mut self, kind: &str) -> Self
    where
        S: BoundarySystem<D> + Serialize + DeserializeOwned,
    {
        let custom = CustomBoundary::<D> {
            add: |builder, name, table| Ok(builder.boundary_system(name, read::<S>(table)?)),
            change: change::<D, S>,
            codec: Codec {
                id: TypeId::of::<S>(),
                save: save::<S>,
                load: |saved| Ok(Box::new(saved.load::<S>()?)),
            },
        };
        self.boundaries.entry(kind.into()).or_default().push(Arc::new(custom));
        self
    }

    /// Registers a measurement. Each stage starts a fresh one, and puts its fields in the summary.
    pub fn measurement<const D: usize, M>(mut self, kind: &str) -> Self
    where
        M: Measurement<D> + Serialize + DeserializeOwned,
    {
        let start: Attach<D> = |table, simulation, _| {
            attach(simulation, read::<M>(table)?, |it, _| serde_json::to_value(it).ok())
        };
        self.measurements.entry(kind.into()).or_default().push(Arc::new((start, codec::<D, M>())));
        self
    }

    pub(super) fn find_boundary<const D: usize>(
        &self,
        kind: &str,
        built_in: &[&str],
    ) -> Result<CustomBoundary<D>> {
        find(&self.boundaries, kind, built_in)
    }

    pub(super) fn find_measurement<const D: usize>(
        &self,
        kind: &str,
        built_in: &[&str],
    ) -> Result<Attach<D>> {
        find::<(_, MeasurementCodec<D>)>(&self.measurements, kind, built_in).map(|found| found.0)
    }

    /// What a scenario does with this system, if it is of a registered type.
    pub(super) fn custom_of<const D: usize>(
        &self,
        system: &dyn BoundarySystem<D>,
    ) -> Option<(&str, CustomBoundary<D>)> {
        entries::<CustomBoundary<D>>(&self.boundaries)
            .find(|(_, custom)| custom.codec.id == (system as &dyn Any).type_id())
    }

    pub(crate) fn save_boundary<const D: usize>(
        &self,
        system: &dyn BoundarySystem<D>,
    ) -> Result<(String, Saved)> {
        let (kind, custom) = self.custom_of(system).ok_or_else(|| unregistered("boundary"))?;
        Ok((kind.into(), (custom.codec.save)(system)?))
    }

    pub(crate) fn load_boundary<const D: usize>(
        &self,
        kind: &str,
        state: &Saved,
    ) -> Result<Box<dyn BoundarySystem<D>>> {
        (self.find_boundary::<D>(kind, &[]).map_err(|_| unknown(kind))?.codec.load)(state)
    }

    fn codecs<const D: usize>(&self) -> impl Iterator<Item = (&str, MeasurementCodec<D>)> {
        let own = entries::<(Attach<D>, MeasurementCodec<D>)>(&self.measurements)
            .map(|(kind, entry)| (kind, entry.1));
        own.chain(built_in_codecs())
    }

    pub(crate) fn save_measurement<const D: usize>(
        &self,
        measurement: &dyn Measurement<D>,
    ) -> Result<(String, Saved)> {
        let found = self.codecs::<D>().find(|(_, codec)| codec.id == (measurement as &dyn Any).type_id());
        let (kind, codec) = found.ok_or_else(|| unregistered("measurement"))?;
        Ok((kind.into(), (codec.save)(measurement)?))
    }

    pub(crate) fn load_measurement<const D: usize>(
        &self,
        kind: &str,
        state: &Saved,
    ) -> Result<Box<dyn Measurement<D>>> {
        (self.codecs::<D>().find(|known| known.0 == kind).ok_or_else(|| unknown(kind))?.1.load)(state)
    }
}

fn unregistered(what: &str) -> Error {
    Error::invalid(what, "is of a type that cannot be saved")
        .with_help("register it in the simulation's `Kinds`")
}

fn unknown(kind: &str) -> Error {
    Error::invalid("state", format!("holds the kind {kind:?}, which this program does not know"))
        .with_help("open it with the program that saved it")
}

fn entries<T: Any + Copy>(register: &Register) -> impl Iterator<Item = (&str, T)> {
    register.iter().flat_map(|(kind, entries)| {
        entries.iter().filter_map(move |entry| Some((&**kind, *entry.downcast_ref()?)))
    })
}

fn find<T: Any + Copy>(register: &Register, kind: &str, built_in: &[&str]) -> Result<T> {
    let Some(entries) = register.get(kind) else {
        let known: Vec<&str> = built_in.iter().copied().chain(register.keys().map(String::as_str)).collect();
        return Err(Error::invalid("kind", format!("cannot be {kind:?}")).with_help(suggestion(
            kind,
            &known,
            "the choices are",
        )));
    };
    let found = entries.iter().rev().find_map(|entry| entry.downcast_ref().copied());
    found.ok_or_else(|| {
        Error::invalid("kind", format!("is {kind:?}, which is not made for this number of dimensions"))
    })
}

fn change<const D: usize, S>(
    simulation: &mut Simulation<D>,
    id: BoundaryId,
    keys: &Table,
    is_for_real: bool,
) -> Result<()>
where
    S: BoundarySystem<D> + Serialize + DeserializeOwned,
{
    let mut fields = Table::try_from(simulation.boundary_system::<S>(id)?)
        .map_err(|error| Error::invalid("kind", format!("has fields that TOML cannot hold: {error}")))?;
    fields.extend(keys.clone());
    let system = read::<S>(&fields)?;
    if is_for_real { simulation.set_boundary_system(id, system) } else { Ok(()) }
}

impl fmt::Debug for Kinds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.boundaries.keys()).entries(self.measurements.keys()).finish()
    }
}
