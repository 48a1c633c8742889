//! The keys of a boundary's motion, which mean the same for every shape that takes them.

use std::path::Path;

use carom_boundary::internal::*;
use carom_boundary::{Boundary, MotionPath, Shape};
use carom_core::{Error, Result, Spin, Tensor, Vector, check};
use schemars::JsonSchema;
use serde::Deserialize;
use toml::Value;

use crate::formats::csv::{PathColumn, read_waypoints};
use crate::scenario::values::{NumberOrList, TextOrList, read_spin, read_value, update, update_optional};

/// Those of any solid shape.
pub(super) const MOTION: &[&str] = &[
    "velocity",
    "angular_velocity",
    "pivot",
    "amplitude",
    "angular_frequency",
    "path",
    "surface_velocity",
    "mass",
    "force",
];
/// Those of all but flat walls.
pub(super) const BODY: &[&str] = &["rotation", "inertia"];

#[derive(Deserialize, JsonSchema)]
pub(super) struct MotionKeys<const D: usize> {
    /// Moves a shape with its pivot. A flat wall moves by the normal part and slides by the rest. Of a thermostat or a source: the mean velocity that it gives.
    velocity: Option<Vector<D>>,
    /// A point on the axis that it turns about. Torques are taken about it too. Of a free body: its centre of mass.
    pivot: Option<Vector<D>>,
    /// Turns it about its pivot at once: by an angle in two dimensions, and by the axis times the angle in three.
    rotation: Option<NumberOrList>,
    /// Turns it, in radians for each unit of time: a number in two dimensions, and a vector in three.
    angular_velocity: Option<NumberOrList>,
    /// Shakes it by this vector times sin(ωt). A wall also takes a number, which is along its normal.
    amplitude: Option<NumberOrList>,
    /// The ω of that oscillation.
    angular_frequency: Option<f64>,
    /// A table of time, displacement and rotation for it to follow: a file relative to the scenario, or a list of rows.
    path: Option<TextOrList>,
    /// Slides its surface while the shape stays, as that of a belt.
    surface_velocity: Option<Vector<D>>,
    /// Makes a wall a free piston and any other shape a free body, and `inf` a driven one again. Of a source: the mass of each particle.
    mass: Option<f64>,
    /// A free body's moment of inertia about its pivot: a number, one for each axis, or a tensor. The default is that of the uniform solid.
    inertia: Option<NumberOrList>,
    /// The force from outside: on a free body a vector, and on a free piston a number, positive into the gas, or a vector along the normal.
    force: Option<NumberOrList>,
    /// Makes a wall a free piston that holds this pressure, whatever its area.
    pressure: Option<f64>,
}

impl<const D: usize> MotionKeys<D> {
    /// Sets those that were given. `old_shape` is the one that the boundary had before other keys changed that.
    pub fn apply(&self, mut boundary: Boundary<D>, old_shape: &Shape<D>) -> Result<Boundary<D>> {
        self.end_other_motions(&mut boundary);
        if boundary.is_free_body() && boundary.shape != *old_shape {
            boundary.pivot = None;
            boundary.inertia = None;
        }
        let spin = self.angular_velocity.as_ref().map(|value| read_spin::<D>("angular_velocity", value));
        update(&mut boundary.angular_velocity, spin.transpose()?);
        update(&mut boundary.velocity, self.velocity);
        update_optional(&mut boundary.pivot, self.pivot);
        update(&mut boundary.surface_velocity, self.surface_velocity);
        update_optional(&mut boundary.path, self.path.as_ref().map(path::<D>).transpose()?);
        self.set_shaking(&mut boundary)?;
        self.set_freedom(&mut boundary)?;
        let Some(rotation) = &self.rotation else { return Ok(boundary) };
        let rotation = read_spin::<D>("rotation", rotation)?;
        check::vector("rotation", *rotation)?;
        Ok(boundary.rotated(rotation))
    }

    /// A stage's new way of moving takes the place of an earlier one that it would contradict.
    fn end_other_motions(&self, boundary: &mut Boundary<D>) {
        let is_freed = self.mass.is_some_and(f64::is_finite) || self.pressure.is_some();
        if is_freed || self.velocity.is_some() || self.angular_velocity.is_some() {
            boundary.path = None;
        }
        if self.path.is_some() {
            drive_again(boundary);
            boundary.velocity = Vector::ZERO;
            boundary.angular_velocity = Spin::default();
        }
        if self.force.is_some() || (self.velocity.is_some() && boundary.mass.is_none()) {
            boundary.pressure = None;
        }
        if self.pressure.is_some() {
            boundary.force = 0.0;
        }
    }

    fn set_shaking(&self, boundary: &mut Boundary<D>) -> Result<()> {
        update(&mut boundary.angular_frequency, self.angular_frequency);
        match &self.amplitude {
            Some(NumberOrList(value)) if value.is_array() => {
                let amplitude: Vector<D> = read_value("amplitude", value)?;
                check::vector("amplitude", amplitude)?;
                *boundary = boundary.clone().shaken(amplitude, boundary.angular_frequency);
            }
            Some(NumberOrList(value)) => {
                boundary.amplitude = read_value("amplitude", value)?;
                boundary.amplitude_direction = None;
            }
            None => {}
        }
        Ok(())
    }

    fn set_freedom(&self, boundary: &mut Boundary<D>) -> Result<()> {
        // The shape stays, so its inertia goes with its mass.
        if let Some((old, new)) = boundary.mass.zip(self.mass) {
            boundary.inertia = boundary.inertia.map(|inertia| (Tensor::from(inertia) * (new / old)).into());
        }
        update_optional(&mut boundary.mass, self.mass);
        if boundary.mass == Some(f64::INFINITY) {
            drive_again(boundary);
        }
        update_optional(&mut boundary.pressure, self.pressure);
        let normal = boundary.normal().unwrap_or_default();
        let is_driven = self.velocity.is_some_and(|velocity| velocity.dot(normal) != 0.0);
        if is_driven && self.pressure.is_some() && boundary.mass.is_none() {
            return Err(Error::invalid(
                "velocity",
                "contradicts the `pressure`, which moves the wall along its normal",
            ));
        }
        if !boundary.is_obstacle() {
            update(&mut boundary.force, self.force.as_ref().map(|value| force(value, normal)).transpose()?);
            return Ok(());
        }
        update_optional(&mut boundary.inertia, self.inertia.as_ref().map(inertia::<D>).transpose()?);
        update(
            &mut boundary.body_force,
            self.force.as_ref().map(|value| read_value("force", &value.0)).transpose()?,
        );
        Ok(())
    }
}

/// Takes away all that lets the particles push a boundary.
fn drive_again<const D: usize>(boundary: &mut Boundary<D>) {
    boundary.mass = None;
    boundary.inertia = None;
    boundary.pressure = None;
    boundary.force = 0.0;
    boundary.body_force = Vector::ZERO;
}

/// The force along the normal, which is given as that number or as a vector.
fn force<const D: usize>(NumberOrList(value): &NumberOrList, normal: Vector<D>) -> Result<f64> {
    if !value.is_array() {
        return read_value("force", value);
    }
    let force: Vector<D> = read_value("force", value)?;
    if (force - normal * force.dot(normal)).max_abs() > 1e-9 * force.max_abs() {
        return Err(Error::invalid("force", "must lie along the wall's normal")
            .with_help("or give a number: the force into the gas"));
    }
    Ok(force.dot(normal))
}

fn inertia<const D: usize>(NumberOrList(value): &NumberOrList) -> Result<[[f64; 3]; 3]> {
    let tensor = match value.as_array().filter(|_| D == 3) {
        Some(rows) if rows.iter().any(Value::is_array) => Tensor(read_value("inertia", value)?),
        Some(_) => Tensor::diagonal(*read_value::<Vector<3>>("inertia", value)?),
        None => Tensor::diagonal([read_value("inertia", value)?; 3]),
    };
    (0..3).try_for_each(|k| check::positive("inertia", tensor.0[k][k]))?;
    Ok(tensor.into())
}

fn path<const D: usize>(TextOrList(value): &TextOrList) -> Result<MotionPath> {
    if let Some(file) = value.as_str() {
        let waypoints = read_waypoints(Path::new(file), D);
        let waypoints = waypoints.map_err(|problem| Error::invalid("path", format!("{file}: {problem}")))?;
        return Ok(MotionPath::new(waypoints)?.with_file(file.into()));
    }
    let waypoint = |(number, row): (usize, Vec<f64>)| {
        let columns = PathColumn::in_order(row.len(), D).ok_or_else(|| {
            Error::invalid(format!("path.{number}"), format!("has {} numbers", row.len()))
                .with_help("a row has the time and the displacement, and then perhaps the rotation")
        })?;
        Ok(PathColumn::waypoint(&columns, &row))
    };
    let rows: Vec<Vec<f64>> = read_value("path", value)?;
    MotionPath::new(rows.into_iter().enumerate().map(waypoint).collect::<Result<Vec<_>>>()?)
}
