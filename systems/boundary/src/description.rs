//! Boundaries as users see them.

use std::f64::consts::PI;

use carom_core::{BoundaryId, Vector};
use serde::{Deserialize, Serialize};

/// A face of the box.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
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
    /// A boundary that a system of your own runs.
    Custom,
}

/// A copy of one boundary's state, or the description of one to add.
///
/// ```
/// # use carom_boundary::{Boundary, Face};
/// let hot_piston = Boundary::<2>::face(Face::XHigh).velocity([-0.1, 0.0]).temperature(2.0);
/// ```
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
#[must_use]
pub struct Boundary<const D: usize> {
    /// Its name in messages and summaries. If it is empty, one is made up.
    pub name: String,
    /// What it is, and where.
    #[serde(flatten)]
    pub shape: Shape<D>,
    /// Of a wall, the normal part moves it and the tangential part slides it.
    pub velocity: Vector<D>,
    /// Makes a wall a free piston, which the particles push.
    pub mass: Option<f64>,
    /// Pushes a free piston along its normal, into the gas.
    pub force: f64,
    /// Makes it thermal.
    pub temperature: Option<f64>,
    /// The chance that a thermal boundary acts on a particle that meets it.
    pub accommodation: f64,
    /// Whether a controller tunes the temperature to zero heat flux, which makes it a thermometer.
    pub tune: bool,
}

impl<const D: usize> Boundary<D> {
    #[doc(hidden)]
    pub fn new(shape: Shape<D>) -> Self {
        let (name, velocity) = (String::new(), Vector::ZERO);
        Self {
            name,
            shape,
            velocity,
            mass: None,
            force: 0.0,
            temperature: None,
            accommodation: 1.0,
            tune: false,
        }
    }

    /// An elastic wall at rest, in place of the one on a closed face of the box.
    pub fn face(face: Face) -> Self {
        Self::new(Shape::Face { face, position: None })
    }

    /// An elastic wall at rest, with its normal pointing into the gas.
    pub fn wall(point: impl Into<Vector<D>>, normal: impl Into<Vector<D>>) -> Self {
        Self::new(Shape::Wall { point: point.into(), normal: normal.into() })
    }

    /// An endless thermo-plane at rest, with an accommodation of 0.02.
    pub fn thermo_plane(point: impl Into<Vector<D>>, normal: impl Into<Vector<D>>, temperature: f64) -> Self {
        let shape = Shape::ThermoPlane { point: point.into(), normal: normal.into(), area: None };
        Self::new(shape).temperature(temperature).accommodation(0.02)
    }

    /// A round patch of a thermo-plane. In 2D its area is a length.
    pub fn thermo_patch(
        point: impl Into<Vector<D>>,
        normal: impl Into<Vector<D>>,
        area: f64,
        temperature: f64,
    ) -> Self {
        let shape = Shape::ThermoPlane { point: point.into(), normal: normal.into(), area: Some(area) };
        Self { shape, ..Self::thermo_plane(Vector::ZERO, Vector::ZERO, temperature) }
    }

    /// Andersen's thermostat: each particle gets a fresh Maxwell velocity `rate` times in a unit of time.
    pub fn thermostat(temperature: f64, rate: f64) -> Self {
        Self::new(Shape::Thermostat { rate }).temperature(temperature)
    }

    /// Sets the name.
    pub fn name(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Sets the velocity.
    pub fn velocity(self, velocity: impl Into<Vector<D>>) -> Self {
        Self { velocity: velocity.into(), ..self }
    }

    /// Makes a wall a free piston of this mass.
    pub fn mass(self, mass: f64) -> Self {
        Self { mass: Some(mass), ..self }
    }

    /// Sets the force that pushes a free piston into the gas.
    pub fn force(self, force: f64) -> Self {
        Self { force, ..self }
    }

    /// Makes it thermal.
    pub fn temperature(self, temperature: f64) -> Self {
        Self { temperature: Some(temperature), ..self }
    }

    /// Sets the chance that it acts on a particle.
    pub fn accommodation(self, accommodation: f64) -> Self {
        Self { accommodation, ..self }
    }

    /// Sets whether its temperature is tuned to zero heat flux.
    pub fn tune(self, tune: bool) -> Self {
        Self { tune, ..self }
    }

    /// The unit normal of a flat boundary.
    pub fn normal(&self) -> Option<Vector<D>> {
        match self.shape {
            Shape::Face { face, .. } => Some(face.normal()),
            Shape::Wall { normal, .. } | Shape::ThermoPlane { normal, .. } => Some(normal.normalized()),
            Shape::Thermostat { .. } | Shape::Custom => None,
        }
    }

    /// A point on a flat boundary.
    pub fn point(&self) -> Option<Vector<D>> {
        match self.shape {
            Shape::Face { face, position } => Some(Vector::unit(face.axis()) * position?),
            Shape::Wall { point, .. } | Shape::ThermoPlane { point, .. } => Some(point),
            Shape::Thermostat { .. } | Shape::Custom => None,
        }
    }

    /// The area of a patch, or of a flat boundary across an axis of a box with these corners.
    pub fn area(&self, corners: Option<[Vector<D>; 2]>) -> Option<f64> {
        if let Shape::ThermoPlane { area: Some(area), .. } = self.shape {
            return Some(area);
        }
        let (axis, [low, high]) = (axis_of(self.normal()?)?, corners?);
        Some((0..D).filter(|&k| k != axis).map(|k| high[k] - low[k]).product())
    }

    /// How far a point is from a solid boundary. Behind it the distance is negative.
    #[doc(hidden)]
    pub fn clearance(&self, point: Vector<D>) -> Option<f64> {
        Some((point - self.point().filter(|_| self.is_wall())?).dot(self.normal()?))
    }

    /// Whether it is a flat wall.
    #[doc(hidden)]
    pub fn is_wall(&self) -> bool {
        matches!(self.shape, Shape::Face { .. } | Shape::Wall { .. })
    }
}

/// The axis that a unit normal lies along, if it does.
pub(crate) fn axis_of<const D: usize>(normal: Vector<D>) -> Option<usize> {
    (0..D).find(|&axis| (0..D).all(|k| k == axis || normal[k] == 0.0))
}

/// The radius of a round patch.
pub(crate) fn patch_radius<const D: usize>(area: f64) -> f64 {
    if D == 2 { area / 2.0 } else { (area / PI).sqrt() }
}
