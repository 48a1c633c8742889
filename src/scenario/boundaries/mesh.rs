//! `kind = "mesh"`: triangles from a file.

use std::path::Path;

use carom_boundary::internal::*;
use carom_boundary::{Boundary, Shape};
use carom_core::{Error, Result, Vector};
use toml::Table;

use super::{BoundaryKind, HEAT, SOLID};
use crate::formats::mesh::read_mesh;
use crate::scenario::values::{optional, required, update};

pub(super) struct Mesh;

impl<const D: usize> BoundaryKind<D> for Mesh {
    fn name(&self) -> &'static str {
        "mesh"
    }

    fn blank(&self, table: &Table) -> Result<(Boundary<D>, &'static [&'static str])> {
        let mesh = read_mesh(
            Path::new(&required::<String>(table, "file")?),
            optional(table, "scale")?.unwrap_or(1.0),
        )?;
        Ok((Boundary::mesh(mesh, Vector::ZERO), &[]))
    }

    fn keys(&self, shape: &Shape<D>) -> Option<Vec<&'static str>> {
        matches!(shape, Shape::Mesh { .. }).then(|| BoundaryKind::<D>::all_keys(self))
    }

    // Without a file there is no shape to ask.
    fn all_keys(&self) -> Vec<&'static str> {
        [&["file", "scale", "offset", "inside"], SOLID, HEAT].concat()
    }

    fn reshape(&self, shape: &mut Shape<D>, table: &Table) -> Result<()> {
        let Shape::Mesh { mesh, offset, inside, .. } = shape else { return Ok(()) };
        let (file, scale) = mesh.origin().unwrap_or_default();
        if optional(table, "file")?.is_some_and(|new: String| new != file)
            || optional(table, "scale")?.is_some_and(|new: f64| new != scale)
        {
            return Err(Error::invalid("file", "and `scale` cannot change")
                .with_help("add a second mesh, and switch their `active`"));
        }
        update(offset, table, "offset").and(update(inside, table, "inside"))
    }
}
