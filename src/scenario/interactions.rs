//! The `[[interaction]]` and `[[bond]]` tables.

use carom_core::{Bond, Error, Interaction, ParticleId, Result};
use carom_interactions::{Hard, InteractionKind, LennardJones, NoInteraction, SquareWell, Steps};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use toml::Table;

use super::derived_schema::{joined, keys_in, table_schema};
use super::kinds::Kinds;
use super::schema::KindSchema;
use super::values::{Count, needed, only_keys, optional, read, take_text};
use crate::simulation::NewInteraction;

type Read<const D: usize> = fn(&Table) -> Result<Box<dyn Interaction<D>>>;

/// What is known of a built-in kind.
struct BuiltIn<const D: usize> {
    kind: &'static str,
    schema: fn() -> serde_json::Value,
    read: Read<D>,
}

fn built_in_kinds<const D: usize>() -> [BuiltIn<D>; 5] {
    [
        BuiltIn {
            kind: "square_well",
            schema: schema_with_core::<SquareWell>,
            read: |table| with_core(table, SquareWell::core),
        },
        BuiltIn {
            kind: "steps",
            schema: schema_with_core::<Steps>,
            read: |table| with_core(table, Steps::core),
        },
        BuiltIn {
            kind: "lennard_jones",
            schema: schema_with_core::<LennardJones>,
            read: |table| with_core(table, LennardJones::core),
        },
        BuiltIn {
            kind: "hard",
            schema: table_schema::<Hard>,
            read: |table| Ok(Box::new(read::<Hard>(table)?)),
        },
        BuiltIn { kind: "none", schema: || joined([]), read: |_| Ok(Box::new(NoInteraction)) },
    ]
}

/// Those of the built-in kinds.
pub(crate) fn schemas() -> Vec<KindSchema> {
    built_in_kinds::<3>().map(|built_in| KindSchema { kind: built_in.kind, keys: (built_in.schema)() }).into()
}

fn schema_with_core<T: JsonSchema>() -> serde_json::Value {
    joined([table_schema::<T>(), table_schema::<Hard>()])
}

/// Reads one that has keys of its own, and beside them those of a hard core.
fn with_core<const D: usize, T: Interaction<D> + DeserializeOwned>(
    table: &Table,
    set_core: fn(T, Hard) -> T,
) -> Result<Box<dyn Interaction<D>>> {
    let of_core = table_schema::<Hard>();
    let (core, own): (Table, Table) =
        table.clone().into_iter().partition(|(key, _)| keys_in(&of_core).any(|known| known == key));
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
    let read = match built_in.iter().find(|known| known.kind == kind) {
        Some(known) => only_keys(&table, &Vec::from_iter(keys_in(&(known.schema)()))).map(|()| known.read)?,
        None => {
            kinds.interactions.find::<CustomInteraction<D>>(&kind, &built_in.map(|known| known.kind))?.read
        }
    };
    Ok(NewInteraction { system: read(&table)?, between })
}

/// A `[[bond]]`.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct BondTable {
    /// The ids of the two particles.
    ids: Vec<Count>,
    /// The least distance between their centres. The default is 0.
    #[serde(default)]
    min: f64,
    /// The greatest distance between their centres.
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
