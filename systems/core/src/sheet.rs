//! Planes that a particle's centre can cross.

use crate::{Encounter, Flight, Space, Vector};

/// A plane, or a round patch of one, that a particle's centre can cross from either side.
///
/// Along a periodic axis it reaches half a period each way from its point, and repeats with the box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sheet<const D: usize> {
    point: Vector<D>,
    normal: Vector<D>,
    velocity: Vector<D>,
    radius: f64,
}

impl<const D: usize> Sheet<D> {
    /// An endless plane at rest. The normal may have any length but zero.
    pub fn new(point: impl Into<Vector<D>>, normal: impl Into<Vector<D>>) -> Self {
        Self {
            point: point.into(),
            normal: normal.into().normalized(),
            velocity: Vector::ZERO,
            radius: f64::INFINITY,
        }
    }

    /// Sets it in motion, from its point at local time zero.
    pub fn velocity(self, velocity: impl Into<Vector<D>>) -> Self {
        Self { velocity: velocity.into(), ..self }
    }

    /// Keeps only what is within this distance of its point.
    pub fn radius(self, radius: f64) -> Self {
        Self { radius, ..self }
    }

    /// When a flight next crosses it. A flight that starts on it, to rounding, has crossed already.
    pub fn crossing(&self, flight: &Flight<'_, D>) -> Option<Encounter> {
        let (space, start, now) = (flight.space(), flight.start(), flight.now());
        let velocity = flight.velocity_at(start) - self.velocity;
        // Other images matter along an axis that the sheet does not cover in one piece.
        let repeats: [bool; D] = std::array::from_fn(|k| {
            space.is_periodic(k) && (self.normal[k] != 0.0 || self.radius.is_finite())
        });
        if !repeats.contains(&true) {
            return self.crossing_of(flight, Vector::ZERO, repeats);
        }
        // Within this time only the nearest image and its neighbours can be met.
        let lap_times = (0..D).filter(|&k| repeats[k]).map(|k| 0.9 * space.period()[k] / velocity[k].abs());
        let horizon = now + lap_times.fold(f64::INFINITY, f64::min);
        let laps = space.laps(self.offset(flight, now));
        let images = Space::lap_shifts(repeats)
            .map(|shift| Vector::from_fn(|k| if repeats[k] { laps[k] + shift[k] } else { 0.0 }));
        let review =
            (horizon.is_finite() && horizon <= flight.until()).then(|| Encounter::none_before(horizon));
        images
            .filter_map(|laps| self.crossing_of(flight, laps, repeats))
            .chain(review)
            .reduce(Encounter::earlier)
    }

    fn offset(&self, flight: &Flight<'_, D>, time: f64) -> Vector<D> {
        flight.position_at(time) - (self.point + self.velocity * time)
    }

    /// The crossing of the image that is some laps away.
    #[inline]
    fn crossing_of(&self, flight: &Flight<'_, D>, laps: Vector<D>, repeats: [bool; D]) -> Option<Encounter> {
        let (space, start) = (flight.space(), flight.start());
        let height = space.unwind(self.offset(flight, start), laps).dot(self.normal);
        let rising = (flight.velocity_at(start) - self.velocity).dot(self.normal);
        // A crossing is placed to the rounding of the coordinates, and of the time that it took to get there.
        let scale = space.scale() + self.point.max_abs() + flight.position_at(start).max_abs();
        let rounding = 512.0 * f64::EPSILON * scale
            + 4.0 * f64::EPSILON * start * (rising.abs() + self.velocity.max_abs());
        let time = start - height / rising;
        if height.abs() <= rounding || time < flight.now() || !time.is_finite() {
            return None;
        }
        let place = space.unwind(self.offset(flight, time), laps);
        let is_within = |k: usize| !repeats[k] || place[k].abs() <= 0.5 * space.period()[k] + rounding;
        ((0..D).all(is_within) && place.length() <= self.radius).then(|| Encounter::at(time).permeable())
    }
}
