//! Shapes of the user's own.

use carom_boundary::internal::*;
use carom_boundary::{Boundary, FixedParticles, Geometry, OwnShape, Shape};
use carom_core::{Error, Result, Saved, Vector};
use serde::Serialize;
use serde::de::DeserializeOwned;
use toml::Table;

use super::common_keys::{HEAT, SOLID, with_common_keys};
use super::motion_keys::{BODY, MOTION};
use crate::scenario::kinds::Kinds;
use crate::scenario::values::{given, only_keys, optional, read, with_keys};

/// The keys that every such shape has besides its fields and those of a solid surface.
const PLACE: &[&str] = &["offset", "inside", "active"];

/// What a scenario does with a geometry of one type.
#[derive(Clone, Copy)]
pub(crate) struct CustomGeometry<const D: usize> {
    read: fn(&str, &Table) -> Result<OwnShape<D>>,
    change: fn(OwnShape<D>, &Table) -> Result<OwnShape<D>>,
    pub load: fn(&str, &Saved) -> Result<OwnShape<D>>,
}

impl Kinds {
    /// Registers a solid shape as a `kind` of boundary. A stage can set any of its fields.
    ///
    /// Its table also takes `offset`, `inside`, `active` and the keys of any solid shape, so no field may have such a name.
    pub fn geometry<const D: usize, G>(mut self, kind: &str) -> Self
    where
        G: Geometry<D> + Serialize + DeserializeOwned + 'static,
    {
        let custom = CustomGeometry::<D> {
            read: |kind, fields| Ok(OwnShape::new(kind, read::<G>(fields)?)),
            change: |shape, fields| match shape.geometry::<G>() {
                Some(old) if !fields.is_empty() => Ok(shape.with_geometry(with_keys(old, fields)?)),
                _ => Ok(shape),
            },
            load: |kind, saved| Ok(OwnShape::new(kind, saved.load::<G>()?)),
        };
        self.boundaries.add(kind, custom);
        self
    }
}

impl<const D: usize> CustomGeometry<D> {
    /// That of a boundary, if it has a shape of a kind that is registered.
    pub fn of(kinds: &Kinds, boundary: &Boundary<D>) -> Option<Self> {
        let Shape::Own(shape) = &boundary.shape else { return None };
        Self::named(kinds, shape.kind())
    }

    /// That of a kind which is registered, or of fixed particles.
    pub fn named(kinds: &Kinds, kind: &str) -> Option<Self> {
        if kind != FixedParticles::<D>::KIND {
            return kinds.boundaries.find(kind, &[]).ok();
        }
        Some(Self {
            read: |kind, _| Err(Error::invalid("kind", format!("cannot be {kind:?}"))),
            change: |shape, fields| only_keys(fields, &[MOTION, BODY, SOLID, HEAT].concat()).map(|()| shape),
            load: |kind, saved| Ok(OwnShape::new(kind, saved.load::<FixedParticles<D>>()?)),
        })
    }

    /// The boundary of a table.
    pub fn boundary(self, kind: &str, table: &Table) -> Result<Boundary<D>> {
        let shape = (self.read)(kind, &fields_in(table))?;
        with_shape(Boundary::shaped(shape.clone()), shape, table)
    }

    /// A boundary of this kind, with some of its keys set.
    pub fn changed(self, old: Boundary<D>, table: &Table) -> Result<Boundary<D>> {
        let Shape::Own(shape) = old.shape.clone() else { return Ok(old) };
        with_shape(old, (self.change)(shape, &fields_in(table))?, table)
    }
}

/// The keys that are the geometry's own.
fn fields_in(table: &Table) -> Table {
    let mut fields = table.clone();
    fields.retain(|key, _| ![PLACE, MOTION, BODY, SOLID, HEAT].iter().any(|common| common.contains(&key)));
    fields
}

/// Gives a boundary a shape, and sets the other keys of a table.
fn with_shape<const D: usize>(
    mut boundary: Boundary<D>,
    shape: OwnShape<D>,
    table: &Table,
) -> Result<Boundary<D>> {
    let shape = given(shape, optional::<Vector<D>>(table, "offset")?, OwnShape::offset);
    let shape = Shape::Own(given(shape, optional(table, "inside")?, OwnShape::inside));
    let old_shape = std::mem::replace(&mut boundary.shape, shape);
    let fields = fields_in(table);
    let mut common = table.clone();
    common.retain(|key, _| !fields.contains_key(key));
    with_common_keys(boundary, &old_shape, &common)
}
