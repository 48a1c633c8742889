//! What a module says of its built-in kind of boundary.

use carom_boundary::{Boundary, Shape};
use carom_core::Result;
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};
use toml::Table;

use super::common_keys::SurfaceKeys;
use super::motion_keys::MotionKeys;
use crate::scenario::derived_schema::{joined, table_schema};
use crate::scenario::values::{needed, read};

/// The keys of one sort of shape. Each is optional, since a stage sets only some.
pub(super) trait ShapeConfig<const D: usize>: DeserializeOwned + JsonSchema {
    const KIND: &'static str;

    /// The keys that a new boundary must have.
    const NEEDED: &'static [&'static str];

    /// Those of the [`MotionKeys`] and the [`SurfaceKeys`] that it takes too.
    const COMMON: &'static [&'static [&'static str]];

    /// Whether a table of its kind means this sort.
    fn suits(_table: &Table) -> bool {
        true
    }

    /// A boundary for the keys of a table to be set on.
    fn blank(table: &Table) -> Result<Boundary<D>>;

    /// Refuses the table of a new boundary for what it lacks besides those that are [needed](Self::NEEDED).
    fn check_new(_table: &Table) -> Result<()> {
        Ok(())
    }

    fn has_shape(shape: &Shape<D>) -> bool;

    /// Sets the keys that were given on a shape of this sort.
    fn reshape(self, shape: &mut Shape<D>) -> Result<()>;
}

/// A [`ShapeConfig`] of any type.
pub(super) struct BuiltIn<const D: usize> {
    pub kind: &'static str,
    needed: &'static [&'static str],
    check_new: fn(&Table) -> Result<()>,
    pub suits: fn(&Table) -> bool,
    pub blank: fn(&Table) -> Result<Boundary<D>>,
    pub has_shape: fn(&Shape<D>) -> bool,
    pub reshape: fn(&mut Shape<D>, &Table) -> Result<()>,
    /// That of all the keys that it takes.
    pub schema: fn() -> Value,
}

impl<const D: usize> BuiltIn<D> {
    pub fn of<C: ShapeConfig<D>>() -> Self {
        Self {
            kind: C::KIND,
            needed: C::NEEDED,
            check_new: C::check_new,
            suits: C::suits,
            blank: C::blank,
            has_shape: C::has_shape,
            reshape: |shape, table| read::<C>(table)?.reshape(shape),
            schema: schema::<D, C>,
        }
    }

    /// Refuses a table that lacks a key which a new boundary must have.
    pub fn check_needed(&self, table: &Table) -> Result<()> {
        self.needed.iter().try_for_each(|&key| needed(key, table.get(key)).map(drop))?;
        (self.check_new)(table)
    }
}

fn schema<const D: usize, C: ShapeConfig<D>>() -> Value {
    let mut all = joined([table_schema::<MotionKeys<D>>(), table_schema::<SurfaceKeys>()]);
    // Only a wall has a normal for a number to be along.
    for key in ["force", "amplitude"].into_iter().filter(|_| C::KIND != "wall") {
        all["properties"][key]["type"] = "array".into();
    }
    let taken = C::COMMON.concat().into_iter().chain(["active"]);
    let common = Map::from_iter(taken.map(|key| (key.into(), all["properties"][key].clone())));
    joined([table_schema::<C>(), json!({ "properties": common })])
}
