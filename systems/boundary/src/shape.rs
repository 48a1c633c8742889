//! What a boundary is, and where.

use carom_core::{BoundaryId, Rotation, Vector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Mesh, OwnShape, Region, Source};

/// A face of the box.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Face {
    #[serde(rename = "x-")]
    XLow,
    #[serde(rename = "x+")]
    XHigh,
    #[serde(rename = "y-")]
    YLow,
    #[serde(rename = "y+")]
    YHigh,
    #[serde(rename = "z-")]
    ZLow,
    #[serde(rename = "z+")]
    ZHigh,
}

impl Face {
    /// All six, in the order of their ids.
    pub const ALL: [Self; 6] = [Self::XLow, Self::XHigh, Self::YLow, Self::YHigh, Self::ZLow, Self::ZHigh];

    /// The id of its wall.
    pub fn id(self) -> BoundaryId {
        BoundaryId(self as u32)
    }

    /// The axis that it lies across.
    pub fn axis(self) -> usize {
        self as usize / 2
    }

    /// Its name in a scenario, such as `x+`.
    pub fn name(self) -> &'static str {
        ["x-", "x+", "y-", "y+", "z-", "z+"][self as usize]
    }

    /// Whether it is the upper one of its axis.
    pub fn is_high(self) -> bool {
        self as usize % 2 == 1
    }

    /// The unit vector from it into the box.
    pub fn normal<const D: usize>(self) -> Vector<D> {
        Vector::from_fn(|k| {
            if k != self.axis() {
                0.0
            } else if self.is_high() {
                -1.0
            } else {
                1.0
            }
        })
    }
}

/// What a boundary is, and where.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Shape<const D: usize> {
    /// The wall of one face of the box.
    #[serde(rename = "wall")]
    #[non_exhaustive]
    Face {
        /// Which one.
        face: Face,
        /// Its coordinate along its axis. `None` leaves it where it is.
        position: Option<f64>,
    },
    /// A flat wall at any angle.
    #[non_exhaustive]
    Wall {
        /// A point on it.
        point: Vector<D>,
        /// Into the gas.
        normal: Vector<D>,
    },
    /// A plane that particles pass through, and that acts on their centres.
    #[non_exhaustive]
    ThermoPlane {
        /// A point on it, and the middle of a patch.
        point: Vector<D>,
        /// Across it.
        normal: Vector<D>,
        /// Makes it a round patch of this area, which in 2D is a length.
        area: Option<f64>,
    },
    /// Andersen's thermostat, which redraws velocities anywhere in the gas.
    #[non_exhaustive]
    Thermostat {
        /// How often it picks each particle, in a unit of time.
        rate: f64,
    },
    /// A disc or sphere.
    #[non_exhaustive]
    Sphere {
        /// Its centre.
        center: Vector<D>,
        /// Its radius.
        radius: f64,
        /// Whether the particles are inside it.
        inside: bool,
    },
    /// A line in 2D, solid on both sides and at both ends.
    #[non_exhaustive]
    Segment {
        /// One end.
        from: Vector<D>,
        /// The other.
        to: Vector<D>,
    },
    /// Such segments, from each point to the next.
    #[non_exhaustive]
    Polygon {
        /// The corners.
        points: Vec<Vector<D>>,
        /// Whether one leads from the last back to the first.
        closed: bool,
        /// Whether the particles are inside a closed one. With `None` they may be put on either side, and a species is
        /// placed outside it unless its region lies within it.
        #[serde(skip_serializing_if = "Option::is_none")]
        inside: Option<bool>,
    },
    /// A cylinder, in 3D.
    #[non_exhaustive]
    Cylinder {
        /// The middle of its axis.
        center: Vector<D>,
        /// The direction of that.
        axis: Vector<D>,
        /// Its radius.
        radius: f64,
        /// Without one it is endless.
        length: Option<f64>,
        /// Whether the particles are inside it. If it is open, this only says where a species is placed.
        inside: Option<bool>,
        /// Whether it lacks its flat ends, and so is a thin tube that is solid from both sides.
        open: bool,
    },
    /// A cone, or a part of one, in 3D. The fields are those of a cylinder.
    #[non_exhaustive]
    #[expect(missing_docs, reason = "they are those of a cylinder")]
    Cone {
        center: Vector<D>,
        axis: Vector<D>,
        /// At the end that the axis points from, and at the other.
        radii: [f64; 2],
        /// One that is open and has no length is a flat ring.
        length: f64,
        inside: Option<bool>,
        open: bool,
    },
    /// Triangles, in 3D.
    #[non_exhaustive]
    Mesh {
        /// Those.
        #[serde(flatten)]
        mesh: Mesh,
        /// Where their origin is.
        offset: Vector<D>,
        #[doc(hidden)]
        #[serde(skip)]
        rotation: Rotation,
        /// For a closed mesh, whether the particles are inside it. With `None` they may be on either side.
        inside: Option<bool>,
    },
    /// A box in which particles appear.
    #[non_exhaustive]
    Source {
        /// That box.
        region: Region<D>,
        /// What appears, and how often.
        #[serde(flatten)]
        source: Source,
    },
    /// A box that removes the particles whose centres enter it.
    #[non_exhaustive]
    Sink {
        /// That box.
        region: Region<D>,
    },
    /// A boundary that a system of your own runs.
    Custom,
    /// A [`Geometry`](crate::Geometry) of your own.
    #[serde(untagged)]
    Own(OwnShape<D>),
}
