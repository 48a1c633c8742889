//! Boundaries as users see them.

use carom_core::internal::*;
use carom_core::{Material, Rotation, Spin, Tensor, Vector, warn};
use serde::{Serialize, Serializer};

use crate::travel::BoundaryTravel;
use crate::{Face, Mesh, MotionPath, OwnShape, Region, Shape, Source};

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
    /// It moves a shape with its pivot. Of a flat wall, the normal part moves it and the tangential part slides it.
    pub velocity: Vector<D>,
    /// Makes a wall a free piston, and any other solid shape a free rigid body, which the particles push.
    pub mass: Option<f64>,
    /// The tensor of a free body's inertia about its pivot, as it lies now. The default is that of the uniform solid.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub inertia: Option<[[f64; 3]; 3]>,
    /// Pushes a free piston along its normal, into the gas.
    pub force: f64,
    /// Pushes a free body at its centre of mass, besides its weight.
    #[serde(skip_serializing_if = "is_default")]
    pub body_force: Vector<D>,
    /// Makes a wall a free piston that holds this pressure, whatever its area.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pressure: Option<f64>,
    /// Moves and turns it, in place of a velocity and an angular velocity.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "MotionPath::describe")]
    pub path: Option<MotionPath>,
    /// Its surface slides with the part of this that lies along it, as a belt does, while the shape stays.
    #[serde(skip_serializing_if = "is_default")]
    pub surface_velocity: Vector<D>,
    /// Shakes it by this times the sine of its phase.
    pub amplitude: f64,
    /// What it is shaken along. The default is a wall's normal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub amplitude_direction: Option<Vector<D>>,
    /// How fast the phase grows.
    pub angular_frequency: f64,
    /// The phase now. The shape is where it is now, so no change to these three makes it jump.
    pub phase: f64,
    /// Turns a solid shape about its pivot.
    #[serde(skip_serializing_if = "is_default", serialize_with = "write_spin::<_, D>")]
    pub angular_velocity: Spin,
    /// A point on that axis, about which torques are taken too. The default is the centre of a sphere, a cylinder or a
    /// cone, and otherwise the origin. A free body's is its centre of mass, by default that of the uniform solid.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pivot: Option<Vector<D>>,
    /// The share of the normal speed that a solid surface gives back.
    pub restitution: f64,
    /// The same for the slip: −1 is smooth, and 1 perfectly rough.
    pub tangential_restitution: f64,
    /// Coulomb's coefficient, for particles and for a continuum.
    #[serde(skip_serializing_if = "is_default")]
    pub friction: f64,
    /// Whether a continuum sticks to it.
    #[serde(skip_serializing_if = "is_default")]
    pub stick: bool,
    /// Makes it thermal.
    pub temperature: Option<f64>,
    /// The chance that a thermal boundary acts on a particle that meets it.
    pub accommodation: f64,
    /// Whether a controller tunes the temperature to zero heat flux, which makes it a thermometer.
    pub tune: bool,
    /// What it is made of, for lasting contacts. That of a source is that of its particles.
    #[serde(flatten)]
    pub material: Material,
    /// One that is not active is not there for the particles.
    #[serde(skip_serializing_if = "is_true")]
    pub active: bool,
}

impl<const D: usize> Boundary<D> {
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

    /// A disc or sphere, with the particles outside it.
    pub fn sphere(center: impl Into<Vector<D>>, radius: f64) -> Self {
        Self::new(Shape::Sphere { center: center.into(), radius, inside: false })
    }

    /// A disc or sphere, with the particles inside it.
    pub fn container(center: impl Into<Vector<D>>, radius: f64) -> Self {
        Self::new(Shape::Sphere { center: center.into(), radius, inside: true })
    }

    /// A line in 2D, solid on both sides and at both ends.
    pub fn segment(from: impl Into<Vector<D>>, to: impl Into<Vector<D>>) -> Self {
        Self::new(Shape::Segment { from: from.into(), to: to.into() })
    }

    /// Segments from each point to the next, and if it is `closed` from the last to the first.
    pub fn polygon(points: impl IntoIterator<Item = impl Into<Vector<D>>>, closed: bool) -> Self {
        Self::new(Shape::Polygon {
            points: points.into_iter().map(Into::into).collect(),
            closed,
            inside: None,
        })
    }

    /// A closed polygon with the particles `inside` it, or as a solid obstacle with none there.
    pub fn closed_polygon(points: impl IntoIterator<Item = impl Into<Vector<D>>>, inside: bool) -> Self {
        let points = points.into_iter().map(Into::into).collect();
        Self::new(Shape::Polygon { points, closed: true, inside: Some(inside) })
    }

    /// A cylinder with flat ends or, without a length, an endless one. The particles are `inside` it or outside.
    pub fn cylinder(
        center: impl Into<Vector<D>>,
        axis: impl Into<Vector<D>>,
        radius: f64,
        length: Option<f64>,
        inside: bool,
    ) -> Self {
        Self::new(Shape::Cylinder {
            center: center.into(),
            axis: axis.into(),
            radius,
            length,
            inside: Some(inside),
            open: false,
        })
    }

    /// A cone with flat ends, whose radii are given along its axis. The particles are `inside` it or outside.
    pub fn cone(
        center: impl Into<Vector<D>>,
        axis: impl Into<Vector<D>>,
        radii: [f64; 2],
        length: f64,
        inside: bool,
    ) -> Self {
        Self::new(Shape::Cone {
            center: center.into(),
            axis: axis.into(),
            radii,
            length,
            inside: Some(inside),
            open: false,
        })
    }

    /// The same without its ends, and solid from both sides: a funnel, a tube, or a plate with a hole.
    pub fn funnel(
        center: impl Into<Vector<D>>,
        axis: impl Into<Vector<D>>,
        radii: [f64; 2],
        length: f64,
    ) -> Self {
        Self::new(Shape::Cone {
            center: center.into(),
            axis: axis.into(),
            radii,
            length,
            inside: None,
            open: true,
        })
    }

    /// Triangles, with their origin at some `offset`.
    pub fn mesh(mesh: Mesh, offset: impl Into<Vector<D>>) -> Self {
        Self::new(Shape::Mesh { mesh, offset: offset.into(), rotation: Rotation::NONE, inside: None })
    }

    /// A solid shape of your own, at rest and elastic.
    pub fn shaped(shape: OwnShape<D>) -> Self {
        Self::new(Shape::Own(shape))
    }

    /// A box between two corners, in which particles appear at random free places.
    pub fn source(min: impl Into<Vector<D>>, max: impl Into<Vector<D>>, source: Source) -> Self {
        Self::new(Shape::Source { region: Region { min: min.into(), max: max.into() }, source })
    }

    /// A box between two corners, which removes the particles whose centres enter it.
    pub fn sink(min: impl Into<Vector<D>>, max: impl Into<Vector<D>>) -> Self {
        Self::new(Shape::Sink { region: Region { min: min.into(), max: max.into() } })
    }

    /// Makes it turn: by a number in two dimensions, and a vector in three.
    pub fn angular_velocity(self, angular_velocity: impl Into<Spin>) -> Self {
        Self { angular_velocity: angular_velocity.into(), ..self }
    }

    /// Sets the point that it turns about.
    pub fn pivot(self, pivot: impl Into<Vector<D>>) -> Self {
        Self { pivot: Some(pivot.into()), ..self }
    }

    /// Sets what it is made of.
    pub fn material(self, material: Material) -> Self {
        Self { material, ..self }
    }

    /// Takes it away, or brings it back.
    pub fn active(self, active: bool) -> Self {
        Self { active, ..self }
    }

    /// Makes a wall oscillate along its normal, from where it is.
    pub fn oscillating(self, amplitude: f64, angular_frequency: f64) -> Self {
        Self { amplitude, angular_frequency, ..self }
    }

    /// Shakes it by a vector times the sine of its phase, from where it is.
    pub fn shaken(self, amplitude: impl Into<Vector<D>>, angular_frequency: f64) -> Self {
        let amplitude = amplitude.into();
        let amplitude_direction = (amplitude != Vector::ZERO).then(|| amplitude.normalized());
        Self { amplitude_direction, ..self.oscillating(amplitude.length(), angular_frequency) }
    }

    /// Has it follow a path, from where it is.
    pub fn path(self, path: MotionPath) -> Self {
        Self { path: Some(path), ..self }
    }

    /// Makes its surface slide, as a belt does.
    pub fn surface_velocity(self, velocity: impl Into<Vector<D>>) -> Self {
        Self { surface_velocity: velocity.into(), ..self }
    }

    /// Sets a free body's moments of inertia about the three axes. In two dimensions all are that about z.
    pub fn inertia(self, moments: [f64; 3]) -> Self {
        Self { inertia: Some(Tensor::diagonal(moments).into()), ..self }
    }

    /// Has a wall hold a pressure.
    pub fn pressure(self, pressure: f64) -> Self {
        Self { pressure: Some(pressure), ..self }
    }

    /// Sets the normal restitution.
    pub fn restitution(self, restitution: f64) -> Self {
        Self { restitution, ..self }
    }

    /// Sets the tangential restitution.
    pub fn tangential_restitution(self, tangential_restitution: f64) -> Self {
        Self { tangential_restitution, ..self }
    }

    /// Sets Coulomb's coefficient.
    pub fn friction(self, friction: f64) -> Self {
        Self { friction, ..self }
    }

    /// Sets whether a continuum sticks to it.
    pub fn stick(self, stick: bool) -> Self {
        Self { stick, ..self }
    }

    /// Sets the name.
    pub fn name(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Sets the velocity.
    pub fn velocity(self, velocity: impl Into<Vector<D>>) -> Self {
        Self { velocity: velocity.into(), ..self }
    }

    /// Makes it a free piston or a free body of this mass, or sets that of a source's particles.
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
}

/// How the engine makes a [`Boundary`] of any shape.
#[easy_ext::ext(BoundaryExt)]
pub impl<const D: usize> Boundary<D> {
    /// An elastic boundary at rest.
    fn new(shape: Shape<D>) -> Self {
        Self {
            name: String::new(),
            shape,
            velocity: Vector::ZERO,
            mass: None,
            inertia: None,
            force: 0.0,
            body_force: Vector::ZERO,
            pressure: None,
            path: None,
            surface_velocity: Vector::ZERO,
            amplitude_direction: None,
            amplitude: 0.0,
            angular_frequency: 0.0,
            phase: 0.0,
            restitution: 1.0,
            tangential_restitution: -1.0,
            friction: 0.0,
            stick: false,
            temperature: None,
            accommodation: 1.0,
            tune: false,
            angular_velocity: Spin::default(),
            pivot: None,
            material: Material::default(),
            active: true,
        }
    }

    /// A valid one with the defaults of a free body filled in. It warns of a pivot that seems not to be meant as its centre.
    fn completed(self) -> Self {
        let solid = self
            .pivot
            .filter(|_| self.is_free_body() && self.inertia.is_none())
            .and_then(|_| self.uniform_solid());
        if let Some((solid, pivot)) = solid.zip(self.pivot)
            && (solid.centre - pivot.resized()).length_squared() > 0.01 * solid.spread.trace()
        {
            warn(format!(
                "the `pivot` of `{}` is its centre of mass, but is not that of the uniform solid, {:?}, whose inertia it gets",
                self.name,
                solid.centre.resized::<D>()
            ));
        }
        self.with_mass_properties()
    }
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

fn is_true(flag: &bool) -> bool {
    *flag
}

fn write_spin<S: Serializer, const D: usize>(spin: &Spin, serializer: S) -> Result<S::Ok, S::Error> {
    if D == 2 { spin[2].serialize(serializer) } else { spin.serialize(serializer) }
}
