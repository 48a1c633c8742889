//! The registry of a user's own types.
//!
//! The module for each kind of table adds the method that registers its kind of type.

use std::any::Any;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use carom_core::{Column, ColumnKind, Error, Result};

use super::error::unknown_choice;

/// Types of your own that a scenario can name: as the `kind` of a `[[boundary]]`, an `[[interaction]]`, an
/// `[[updater]]` or a `[[measure]]`, or as a domain.
///
/// Each is read from the keys of its table. Mark it `#[serde(deny_unknown_fields)]`, so that no key is ignored.
/// A checkpoint holds its fields, so state that it builds up needs a `#[serde(default)]` field.
#[derive(Clone, Default)]
#[must_use]
pub struct Kinds {
    pub(crate) boundaries: Registry,
    pub(crate) interactions: Registry,
    pub(crate) measurements: Registry,
    pub(crate) domains: Registry,
    pub(crate) columns: Registry,
    pub(crate) updaters: Registry,
}

impl Kinds {
    /// Registers an optional column under its own name. The particles of a scenario then have it from the start.
    pub fn column<T: Column>(mut self) -> Self {
        self.columns.add(T::NAME, ColumnKind::of::<T>());
        self
    }
}

/// Entries by name. A name can have one for each number of dimensions, and their types tell them apart.
#[derive(Clone, Default)]
pub(crate) struct Registry(BTreeMap<String, Vec<Arc<dyn Any + Send + Sync>>>);

impl Registry {
    pub fn add(&mut self, name: &str, entry: impl Any + Send + Sync) {
        self.0.entry(name.into()).or_default().push(Arc::new(entry));
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// The entries of one type, each with its name.
    pub fn entries<T: Any + Copy>(&self) -> impl Iterator<Item = (&str, T)> {
        self.0.iter().flat_map(|(name, entries)| {
            entries.iter().filter_map(move |entry| Some((&**name, *entry.downcast_ref()?)))
        })
    }

    /// The latest entry for a `kind`. If there is none, the error also offers the kinds that are built in.
    pub fn find<T: Any + Copy>(&self, kind: &str, built_in: &[&str]) -> Result<T> {
        let Some(entries) = self.0.get(kind) else {
            let known = Vec::from_iter(built_in.iter().copied().chain(self.names()));
            return Err(unknown_choice("kind", kind, &known));
        };
        let found = entries.iter().rev().find_map(|entry| entry.downcast_ref().copied());
        found.ok_or_else(|| {
            Error::invalid("kind", format!("is {kind:?}, which is not made for this number of dimensions"))
        })
    }
}

impl fmt::Debug for Kinds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let registries = [
            &self.boundaries,
            &self.interactions,
            &self.measurements,
            &self.domains,
            &self.columns,
            &self.updaters,
        ];
        f.debug_list().entries(registries.into_iter().flat_map(|registry| registry.0.keys())).finish()
    }
}
