//! `kind = "wall"`: a face of the box, or a plane at any angle.

use carom_boundary::{Boundary, Face, Shape};
use carom_core::{Error, Result, Vector, check};
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Table;

use super::common_keys::{FOR_CONTINUA, HEAT, SOLID};
use super::kind::ShapeConfig;
use super::motion_keys::MOTION;
use crate::scenario::values::{optional, update, update_optional};

#[derive(Deserialize, JsonSchema)]
pub(super) struct OnFace {
    /// The face of the box whose wall it replaces.
    face: Option<Face>,
    /// Its coordinate along that face's axis. By default it stays where it is.
    position: Option<f64>,
}

impl<const D: usize> ShapeConfig<D> for OnFace {
    const KIND: &str = "wall";
    const NEEDED: &[&str] = &["face"];
    const COMMON: &[&[&str]] = &[MOTION, &["pressure"], SOLID, FOR_CONTINUA, HEAT];

    fn suits(table: &Table) -> bool {
        table.contains_key("face") || !(table.contains_key("point") || table.contains_key("normal"))
    }

    fn blank(table: &Table) -> Result<Boundary<D>> {
        Ok(Boundary::face(optional(table, "face")?.unwrap_or(Face::XLow)))
    }

    fn has_shape(shape: &Shape<D>) -> bool {
        matches!(shape, Shape::Face { .. })
    }

    fn reshape(self, shape: &mut Shape<D>) -> Result<()> {
        let Shape::Face { face, position, .. } = shape else { return Ok(()) };
        if self.face.is_some_and(|new| new != *face) {
            return Err(Error::invalid("face", "cannot change"));
        }
        update_optional(position, self.position);
        Ok(())
    }
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct AtAngle<const D: usize> {
    /// In place of `face`: a point on a plane at any angle.
    point: Option<Vector<D>>,
    /// That plane's normal, which points into the gas.
    normal: Option<Vector<D>>,
}

impl<const D: usize> ShapeConfig<D> for AtAngle<D> {
    const KIND: &str = "wall";
    const NEEDED: &[&str] = &["point", "normal"];
    const COMMON: &[&[&str]] = &[MOTION, &["pressure", "rotation"], SOLID, FOR_CONTINUA, HEAT];

    fn blank(_: &Table) -> Result<Boundary<D>> {
        Ok(Boundary::wall(Vector::ZERO, Vector::unit(0)))
    }

    fn has_shape(shape: &Shape<D>) -> bool {
        matches!(shape, Shape::Wall { .. })
    }

    fn reshape(self, shape: &mut Shape<D>) -> Result<()> {
        let Shape::Wall { point, normal, .. } = shape else { return Ok(()) };
        update(point, self.point);
        update(normal, self.normal);
        check::direction("normal", *normal)
    }
}
