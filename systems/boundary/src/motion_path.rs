//! A motion that is given as a table.

use std::fmt;
use std::sync::Arc;

use carom_core::internal::*;
use carom_core::{Error, Result, RigidState, Rotation, Spin, Vector, check};
use serde::ser::SerializeMap;
use serde::{Deserialize, Serialize, Serializer};

/// Where a boundary is at one time of its [`MotionPath`].
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Waypoint {
    /// Counted from the moment at which the boundary is given the path.
    pub time: f64,
    /// How far its pivot has come. In two dimensions, z is zero.
    pub displacement: Vector<3>,
    /// How it has turned about that: the axis times the angle, which may be of many turns.
    pub rotation: Vector<3>,
}

impl Waypoint {
    const START: Self = Self { time: 0.0, displacement: Vector::ZERO, rotation: Vector::ZERO };

    /// One at which it has not turned.
    pub fn new<const D: usize>(time: f64, displacement: impl Into<Vector<D>>) -> Self {
        Self { time, displacement: displacement.into().resized(), rotation: Vector::ZERO }
    }

    /// Sets the rotation: a number in two dimensions, and a vector in three.
    #[must_use]
    pub fn rotation(self, rotation: impl Into<Spin>) -> Self {
        Self { rotation: *rotation.into(), ..self }
    }
}

/// A motion through some waypoints, between which displacement and rotation change at steady rates. It ends at the last.
#[derive(Clone, PartialEq, Deserialize, Serialize)]
pub struct MotionPath {
    /// The first is [`Waypoint::START`].
    waypoints: Arc<[Waypoint]>,
    /// The time of the path that it is now.
    elapsed: f64,
    /// The file that it was read from.
    file: Option<String>,
}

impl MotionPath {
    /// One through waypoints whose times rise. It starts at time zero, where the boundary is.
    pub fn new(waypoints: impl IntoIterator<Item = Waypoint>) -> Result<Self> {
        let mut all = vec![Waypoint::START];
        for (number, waypoint) in waypoints.into_iter().enumerate() {
            if number > 0 || waypoint != Waypoint::START {
                check_next(&all[all.len() - 1], &waypoint).map_err(|problem| {
                    Error::invalid("path", format!("has a row, number {}, {problem}", number + 1))
                })?;
                all.push(waypoint);
            }
        }
        if all.len() < 2 {
            return Err(Error::invalid("path", "has no row after time 0"));
        }
        Ok(Self { waypoints: all.into(), elapsed: 0.0, file: None })
    }

    /// The place of the first waypoint after a time of the path.
    fn next_after(&self, time: f64) -> usize {
        self.waypoints.partition_point(|waypoint| waypoint.time <= time).max(1)
    }

    /// Where it is at a time of the path, and the rates at which that changes.
    fn interpolate(&self, time: f64) -> [Waypoint; 2] {
        let next = self.next_after(time);
        let from = self.waypoints[next - 1];
        let Some(to) = self.waypoints.get(next) else { return [from, Waypoint::START] };
        let duration = to.time - from.time;
        let rates = Waypoint {
            time: 1.0,
            displacement: (to.displacement - from.displacement) / duration,
            rotation: (to.rotation - from.rotation) / duration,
        };
        let since = time - from.time;
        let displacement = from.displacement + rates.displacement * since;
        [Waypoint { time, displacement, rotation: from.rotation + rates.rotation * since }, rates]
    }

    /// How far it has led some time from now, and how it moves then.
    pub(crate) fn state_after(&self, time: f64) -> RigidState {
        let [now, _] = self.interpolate(self.elapsed);
        let [then, rates] = self.interpolate(self.elapsed + time);
        let rotation = match then.rotation == now.rotation {
            true => Rotation::NONE,
            false => Rotation::about(now.rotation).inverse().then(Rotation::about(then.rotation)),
        };
        RigidState {
            shift: then.displacement - now.displacement,
            rotation,
            velocity: rates.displacement,
            angular_velocity: angular_velocity(then.rotation, rates.rotation),
        }
    }

    /// The same path, when some more time has passed.
    pub(crate) fn advanced_by(&self, time: f64) -> Self {
        let elapsed = self.elapsed + time;
        // Events stop at each waypoint, and rounding must not leave them short of it.
        let next = self.waypoints.get(self.next_after(elapsed)).map(|waypoint| waypoint.time);
        let reached = next.filter(|&next| time > 0.0 && next - elapsed <= 4.0 * f64::EPSILON * next);
        Self { elapsed: reached.unwrap_or(elapsed), ..self.clone() }
    }

    /// How long its velocity stays as it is now.
    pub(crate) fn steady_for(&self) -> f64 {
        let next = self.waypoints.get(self.next_after(self.elapsed));
        next.map_or(f64::INFINITY, |waypoint| waypoint.time - self.elapsed)
    }

    /// The waypoints from the last one that was passed on.
    pub(crate) fn rest(&self) -> &[Waypoint] {
        &self.waypoints[self.next_after(self.elapsed) - 1..]
    }

    /// Whether it has yet to turn the boundary.
    pub(crate) fn turns(&self) -> bool {
        self.rest().windows(2).any(|pair| pair[0].rotation != pair[1].rotation)
    }

    /// The greatest rate of the displacement or the rotation, from now on.
    pub(crate) fn greatest_rate(&self, of: fn(&Waypoint) -> Vector<3>) -> f64 {
        let rate = |pair: &[Waypoint]| (of(&pair[1]) - of(&pair[0])).length() / (pair[1].time - pair[0].time);
        self.rest().windows(2).map(rate).fold(0.0, f64::max)
    }

    /// Refuses one that was loaded and is damaged, or that leaves the plane of two dimensions.
    pub(crate) fn validate(&self, dimensions: usize) -> Result<()> {
        check::not_negative("path", self.elapsed)?;
        let is_in_plane = |point: &Waypoint| point.displacement[2] == 0.0 && point.rotation[..2] == [0.0; 2];
        if self.waypoints.is_empty() || (dimensions == 2 && !self.waypoints.iter().all(is_in_plane)) {
            return Err(Error::invalid(
                "path",
                "leaves the plane: in two dimensions it has x, y and an angle",
            ));
        }
        Ok(())
    }

    /// Writes only what it is, for summaries.
    pub(crate) fn describe<S: Serializer>(path: &Option<Self>, serializer: S) -> Result<S::Ok, S::Error> {
        let Some(Self { waypoints, elapsed, file }) = path else { return serializer.serialize_none() };
        let mut map = serializer.serialize_map(None)?;
        if let Some(file) = file {
            map.serialize_entry("file", file)?;
        }
        map.serialize_entry("rows", &waypoints.len())?;
        map.serialize_entry("elapsed", elapsed)?;
        map.end()
    }
}

/// What only files need of a [`MotionPath`].
#[easy_ext::ext(MotionPathExt)]
pub impl MotionPath {
    /// Notes the file that it was read from.
    fn with_file(self, file: String) -> MotionPath {
        Self { file: Some(file), ..self }
    }
}

impl fmt::Debug for MotionPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = self.waypoints.len();
        f.debug_struct("MotionPath")
            .field("rows", &rows)
            .field("elapsed", &self.elapsed)
            .finish_non_exhaustive()
    }
}

/// Says what is wrong with a waypoint that follows another.
pub fn check_next(last: &Waypoint, next: &Waypoint) -> Result<(), String> {
    let numbers = [next.time].into_iter().chain(*next.displacement).chain(*next.rotation);
    if numbers.into_iter().any(|number| check::finite("path", number).is_err()) {
        return Err("with a number that is not finite, or is too large".into());
    }
    if *last == Waypoint::START && next.time == 0.0 && *next != Waypoint::START {
        return Err("that is displaced or turned at time 0, where the boundary is as it was given".into());
    }
    if next.time < last.time + check::SMALLEST || next.time == last.time {
        return Err(format!("whose time, {}, is not after {}: times must rise", next.time, last.time));
    }
    Ok(())
}

/// That of a body whose rotation vector changes at some rate.
fn angular_velocity(rotation: Vector<3>, rate: Vector<3>) -> Vector<3> {
    let across = rotation.cross(rate);
    let angle = rotation.length();
    if angle < 1e-4 {
        return rate + across * 0.5 + rotation.cross(across) / 6.0;
    }
    let (sin, cos) = libm::sincos(angle);
    rate + across * ((1.0 - cos) / angle.powi(2)) + rotation.cross(across) * ((angle - sin) / angle.powi(3))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_angular_velocity_is_the_rate_of_the_rotation_while_its_axis_changes() {
        let at = |time: f64, rotation: [f64; 3]| Waypoint::new(time, [0.0; 3]).rotation(rotation);
        let path =
            MotionPath::new([at(1.0, [2.0, 0.0, 0.5]), at(3.0, [0.0, 3.0, -1.0])]).unwrap().advanced_by(0.7);
        let point = Vector::from([0.3, -0.8, 0.5]);
        let place = |time: f64| path.state_after(time).rotation.apply(point);
        for time in [0.1, 0.9, 2.0] {
            let velocity = (place(time + 1e-6) - place(time - 1e-6)) / 2e-6;
            assert!((velocity - path.state_after(time).angular_velocity.cross(place(time))).length() < 1e-8);
        }
    }
}
