//! The `[[interaction]]` and `[[bond]]` tables.

use carom_core::{Bond, Error, Interaction, ParticleId, Result};
use carom_interactions::{Hard, InteractionKind, LennardJones, NoInteraction, SquareWell, Steps};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use toml::Table;

use super::kinds::Kinds;
use super::values::{Count, needed, only_keys, optional, read, take_text};
use crate::simulation::NewInteraction;

type Read<const D: usize> = fn(&Table) -> Result<Box<dyn Interaction<D>>>;

/// The keys of a hard core.
const CORE: [&str; 4] = ["distance", "restitution", "tangential_restitution", "friction"];

/// Each one's `kind`, its keys in two parts (its own, and those of a core), and how it is read from its table.
fn built_in_kinds<const D: usize>() -> [(&'static str, [&'static [&'static str]; 2], Read<D>); 5] {
    [
        ("square_well", [&["range", "depth"], &CORE], |table| with_core(table, SquareWell::core)),
        ("steps", [&["steps"], &CORE], |table| with_core(table, Steps::core)),
        ("lennard_jones", [&["epsilon", "sigma", "cutoff", "steps", "shift"], &CORE], |table| {
            with_core(table, LennardJones::core)
        }),
        ("hard", [&[], &CORE], |table| Ok(Box::new(read::<Hard>(table)?))),
        ("none", [&[], &[]], |_| Ok(Box::new(NoInteraction))),
    ]
}

/// Each built-in `kind`, and its keys.
pub(crate) fn keys_by_kind() -> Vec<(&'static str, Vec<&'static str>)> {
    built_in_kinds::<3>().map(|(kind, keys, _)| (kind, keys.concat())).into()
}

/// Reads one that has keys of its own, and beside them those of a hard core.
fn with_core<const D: usize, T: Interaction<D> + DeserializeOwned>(
    table: &Table,
    set_core: fn(T, Hard) -> T,
) -> Result<Box<dyn Interaction<D>>> {
    let (core, own): (Table, Table) =
        table.clone().into_iter().partition(|(key, _)| CORE.contains(&key.as_str()));
    Ok(Box::new(set_core(read(&own)?, read(&core)?)))
}

/// What a scenario does with an interaction of the user's own.
#[derive(Clone, Copy)]
pub(crate) struct CustomInteraction<const D: usize> {
    pub kind: InteractionKind<D>,
    read: Read<D>,
}

impl Kinds {
    /// Registers an interaction. Its table can have a `between`, as any other.
    pub fn interaction<const D: usize, T>(mut self, kind: &str) -> Self
    where
        T: Interaction<D> + Serialize + DeserializeOwned,
    {
        let custom = CustomInteraction::<D> {
            kind: InteractionKind::of::<T>(),
            read: |table| Ok(Box::new(read::<T>(table)?)),
        };
        self.interactions.add(kind, custom);
        self
    }
}

/// Reads an `[[interaction]]`.
pub(crate) fn interaction<const D: usize>(table: &Table, kinds: &Kinds) -> Result<NewInteraction<D>> {
    let between = optional::<Vec<String>>(table, "between")?.map(<[String; 2]>::try_from).transpose();
    let between =
        between.map_err(|_| Error::invalid("between", "must name two species, which may be the same"))?;
    let mut table = table.clone();
    table.remove("between");
    let kind = needed("kind", take_text(&mut table, "kind")?)?;
    let built_in = built_in_kinds::<D>();
    let read = match built_in.iter().find(|&&(name, ..)| name == kind) {
        Some(&(_, keys, read)) => only_keys(&table, &keys.concat()).map(|()| read)?,
        None => {
            kinds.interactions.find::<CustomInteraction<D>>(&kind, &built_in.map(|(name, ..)| name))?.read
        }
    };
    Ok(NewInteraction { system: read(&table)?, between })
}

/// A `[[bond]]`.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct BondTable {
    ids: Vec<Count>,
    #[serde(default)]
    min: f64,
    max: f64,
}

impl BondTable {
    pub fn bond(&self) -> Result<Bond> {
        let id = |id: Count| {
            u32::try_from(id.0)
                .map(ParticleId)
                .map_err(|_| Error::invalid("ids", format!("has {}, which is no particle's id", id.0)))
        };
        match self.ids[..] {
            [a, b] => Ok(Bond::new([id(a)?, id(b)?], self.min, self.max)),
            _ => Err(Error::invalid("ids", "must name two particles")),
        }
    }
}
