//! `kind = "wall"`: a face of the box, or a plane at any angle.

use carom_boundary::{Boundary, Face, Shape};
use carom_core::{Error, Result, Vector, check};
use toml::Table;

use super::{BoundaryKind, FOR_CONTINUA, HEAT, SOLID};
use crate::scenario::values::{optional, update};

pub(super) struct Wall;

impl<const D: usize> BoundaryKind<D> for Wall {
    fn name(&self) -> &'static str {
        "wall"
    }

    fn blank(&self, table: &Table) -> Result<(Boundary<D>, &'static [&'static str])> {
        Ok(match optional(table, "face")? {
            Some(face) => (Boundary::face(face), &[]),
            None if table.contains_key("point") || table.contains_key("normal") => {
                (Boundary::wall(Vector::ZERO, Vector::unit(0)), &["point", "normal"])
            }
            None => (Boundary::face(Face::XLow), &["face"]),
        })
    }

    fn keys(&self, shape: &Shape<D>) -> Option<Vec<&'static str>> {
        const MOTION: &[&str] = &["velocity", "mass", "force", "amplitude", "angular_frequency"];
        let place = match shape {
            Shape::Face { .. } => &["face", "position"],
            Shape::Wall { .. } => &["point", "normal"],
            _ => return None,
        };
        Some([place, MOTION, SOLID, FOR_CONTINUA, HEAT].concat())
    }

    fn reshape(&self, shape: &mut Shape<D>, table: &Table) -> Result<()> {
        match shape {
            Shape::Face { face, position, .. } => {
                if optional(table, "face")?.is_some_and(|new: Face| new != *face) {
                    return Err(Error::invalid("face", "cannot change"));
                }
                update(position, table, "position")
            }
            Shape::Wall { point, normal, .. } => {
                update(point, table, "point")?;
                update(normal, table, "normal")?;
                check::direction("normal", *normal)
            }
            _ => Ok(()),
        }
    }
}
