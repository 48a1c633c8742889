//! `kind = "mesh"`: triangles from a file.

use std::path::Path;

use carom_boundary::internal::*;
use carom_boundary::{Boundary, Shape};
use carom_core::{Error, Result, Vector};
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Table;

use super::common_keys::{HEAT, SOLID};
use super::kind::ShapeConfig;
use super::motion_keys::{BODY, MOTION};
use crate::formats::mesh::read_mesh;
use crate::scenario::values::{optional, required, update, update_optional};

#[derive(Deserialize, JsonSchema)]
pub(super) struct Config<const D: usize> {
    /// An STL or OBJ file, relative to the scenario.
    file: Option<String>,
    /// A factor on the file's lengths.
    scale: Option<f64>,
    /// Where the file's origin is put.
    offset: Option<Vector<D>>,
    /// For a closed mesh, whether the particles are inside it.
    inside: Option<bool>,
}

impl<const D: usize> ShapeConfig<D> for Config<D> {
    const KIND: &str = "mesh";
    const NEEDED: &[&str] = &["file"];
    const COMMON: &[&[&str]] = &[MOTION, BODY, SOLID, HEAT];

    fn blank(table: &Table) -> Result<Boundary<D>> {
        let file: String = required(table, "file")?;
        let mesh = read_mesh(Path::new(&file), optional(table, "scale")?.unwrap_or(1.0))?;
        Ok(Boundary::mesh(mesh, Vector::ZERO))
    }

    fn has_shape(shape: &Shape<D>) -> bool {
        matches!(shape, Shape::Mesh { .. })
    }

    fn reshape(self, shape: &mut Shape<D>) -> Result<()> {
        let Shape::Mesh { mesh, offset, inside, .. } = shape else { return Ok(()) };
        let (file, scale) = mesh.origin().unwrap_or_default();
        if self.file.is_some_and(|new| new != file) || self.scale.is_some_and(|new| new != scale) {
            return Err(Error::invalid("file", "and `scale` cannot change")
                .with_help("add a second mesh, and switch their `active`"));
        }
        update(offset, self.offset);
        update_optional(inside, self.inside);
        Ok(())
    }
}
