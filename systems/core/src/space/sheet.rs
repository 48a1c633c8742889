//! Planes that a particle's centre can cross.

use crate::internal::*;
use crate::{Encounter, Flight, Space, Vector, time_to_cover, time_to_descend};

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
        let space = flight.space();
        let now = flight.now();
        let velocity = flight.velocity_at(now) - self.velocity;
        // Other images matter along an axis that the sheet does not cover in one piece.
        let repeats: [bool; D] = std::array::from_fn(|k| {
            space.is_periodic(k) && (self.normal[k] != 0.0 || self.radius.is_finite())
        });
        if !repeats.contains(&true) {
            return self.crossing_of(flight, Vector::ZERO, repeats);
        }
        // Within this time only the nearest image and its neighbours can be met.
        let period_times = (0..D)
            .filter(|&k| repeats[k])
            .map(|k| time_to_cover(0.9 * space.period()[k], velocity[k].abs(), space.gravity()[k].abs()));
        let horizon = now + period_times.fold(f64::INFINITY, f64::min);
        let periods = space.periods_in(self.offset(flight, now));
        let images = Space::image_shifts(repeats)
            .map(|shift| Vector::from_fn(|k| if repeats[k] { periods[k] + shift[k] } else { 0.0 }));
        let review =
            (horizon.is_finite() && horizon <= flight.until()).then(|| Encounter::none_before(horizon));
        images
            .filter_map(|periods| self.crossing_of(flight, periods, repeats))
            .chain(review)
            .reduce(Encounter::earlier)
    }

    fn offset(&self, flight: &Flight<'_, D>, time: f64) -> Vector<D> {
        flight.position_at(time) - (self.point + self.velocity * time)
    }

    /// The crossing of the image that is some periods away.
    #[inline]
    fn crossing_of(
        &self,
        flight: &Flight<'_, D>,
        periods: Vector<D>,
        repeats: [bool; D],
    ) -> Option<Encounter> {
        let space = flight.space();
        let start = flight.start();
        let height = space.unwind(self.offset(flight, start), periods).dot(self.normal);
        let rising = (flight.velocity_at(start) - self.velocity).dot(self.normal);
        // A crossing is placed to the rounding of the coordinates, and of the time that it took to get there.
        let scale = flight.scale() + self.point.max_abs() + start * self.velocity.max_abs() / 64.0;
        let rounding = 512.0 * f64::EPSILON * scale;
        let height = if height.abs() <= rounding { 0.0 } else { height };
        let pull = space.gravity().dot(self.normal);
        // A particle that only grazes it from where it starts does not cross it again.
        let returns = height != 0.0 || rising * rising > 4.0 * rounding * pull.abs();
        let waits = [time_to_descend(height, -rising, -pull), time_to_descend(-height, rising, pull)];
        let is_on_it = |time: &f64| {
            let place = space.unwind(self.offset(flight, *time), periods);
            (0..D).all(|k| !repeats[k] || place[k].abs() <= 0.5 * space.period()[k] + rounding)
                && place.length() <= self.radius
        };
        let times = waits
            .into_iter()
            .filter(|&wait| wait > 0.0 && wait.is_finite() && returns)
            .map(|wait| start + wait);
        times
            .filter(|&time| time >= flight.now())
            .filter(is_on_it)
            .reduce(f64::min)
            .map(|time| Encounter::at(time).permeable())
    }
}
