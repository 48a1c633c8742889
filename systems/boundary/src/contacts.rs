//! When a particle in free fall meets a ball, a segment or a wall that oscillates: pure functions of numbers.
//!
//! Each gives the first time at which the gap is closed and closing, or infinity. A gap that rounding has made
//! negative counts as closed.

use carom_core::internal::*;
use carom_core::{Vector, time_to_close, time_to_cover, time_to_descend};

use crate::components::{Oscillating, Swing};

/// A parabola, from time zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Path<const D: usize> {
    pub position: Vector<D>,
    pub velocity: Vector<D>,
    pub gravity: Vector<D>,
}

impl<const D: usize> Path<D> {
    #[inline]
    pub fn at(&self, time: f64) -> (Vector<D>, Vector<D>) {
        (
            self.position + (self.velocity + self.gravity * (0.5 * time)) * time,
            self.velocity + self.gravity * time,
        )
    }

    /// The same, measured from a point.
    #[inline]
    pub fn seen_from(&self, point: Vector<D>) -> Self {
        Self { position: self.position - point, ..*self }
    }

    /// When it comes within `reach` of the origin or, if it is `inside`, gets that far from it.
    pub fn meets_ball(&self, reach: f64, inside: bool) -> f64 {
        if self.gravity != Vector::ZERO {
            return self.meets_ball_falling(reach, if inside { -1.0 } else { 1.0 });
        }
        // From the closest approach, which loses digits only in proportion to the distance.
        let slowness = self.velocity.length_squared().recip();
        let closest = -self.position.dot(self.velocity) * slowness;
        let lead = (reach * reach - (self.position + self.velocity * closest).length_squared()) * slowness;
        match inside {
            _ if !slowness.is_finite() => f64::INFINITY,
            true => (closest + lead.max(0.0).sqrt()).max(0.0),
            false if closest > 0.0 && lead > 0.0 => (closest - lead.sqrt()).max(0.0),
            false => f64::INFINITY,
        }
    }

    /// The gap `side · (x² − R²) / 2` is a quartic. The roots of its second derivative bracket those of the first, and
    /// between these it is monotonic, so no contact can be missed.
    fn meets_ball_falling(&self, reach: f64, side: f64) -> f64 {
        let derivatives = |time: f64| {
            let (x, v) = self.at(time);
            [0.5 * (x.length_squared() - reach * reach), x.dot(v), v.length_squared() + x.dot(self.gravity)]
                .map(|coefficient| side * coefficient)
        };
        let pull = self.gravity.length();
        let speed = self.velocity.length();
        // By then it has fallen clear of the ball for good.
        let end =
            1.01 * (speed + (speed * speed + 2.0 * pull * (self.position.length() + reach)).sqrt()) / pull;
        let middle = -self.velocity.dot(self.gravity) / (pull * pull);
        let spread = (middle * middle - side * derivatives(0.0)[2] / (1.5 * pull * pull)).max(0.0).sqrt();
        let mut from = 0.0;
        let mut first = derivatives(0.0);
        for to in [middle - spread, middle + spread, end] {
            if to <= from || to > end {
                continue;
            }
            let last = derivatives(to);
            let turn =
                || root([from, to], first[1] > 0.0, |time| [derivatives(time)[1], derivatives(time)[2]]);
            let closing = match (first[1] < 0.0, last[1] < 0.0) {
                (true, true) => Some([from, to]),
                (true, false) => Some([from, turn()]),
                (false, true) => Some([if first[1] == 0.0 { from } else { turn() }, to]),
                (false, false) => None,
            };
            if let Some([start, stop]) = closing {
                if derivatives(start)[0] <= 0.0 {
                    return start;
                }
                if derivatives(stop)[0] < 0.0 {
                    return root([start, stop], true, |time| [derivatives(time)[0], derivatives(time)[1]]);
                }
            }
            from = to;
            first = last;
        }
        f64::INFINITY
    }

    /// When it comes within `reach` of the segment from the origin to `end`, in a plane.
    pub fn meets_segment(&self, end: Vector<D>, reach: f64) -> f64 {
        let normal = normal_of(end);
        let is_beside = |position: Vector<D>| (0.0..=end.length_squared()).contains(&position.dot(end));
        let face = |normal: Vector<D>| {
            let gap = self.position.dot(normal) - reach;
            let closing = -self.velocity.dot(normal);
            let touches = gap < 0.0 && gap >= -reach && is_beside(self.position);
            let time = time_to_descend(if touches { 0.0 } else { gap }, closing, -self.gravity.dot(normal));
            if time >= 0.0 && time.is_finite() && is_beside(self.at(time).0) { time } else { f64::INFINITY }
        };
        let ends = self.meets_ball(reach, false).min(self.seen_from(end).meets_ball(reach, false));
        face(normal).min(face(-normal)).min(ends)
    }
}

/// A unit normal of a segment in a plane.
pub(crate) fn normal_of<const D: usize>(along: Vector<D>) -> Vector<D> {
    Vector::from([-along[1], along[0]]).normalized().resized()
}

/// The root of a monotonic function in a bracket: Newton's steps, and bisection where those stray or crawl.
fn root(
    [mut low, mut high]: [f64; 2],
    starts_positive: bool,
    value_and_slope: impl Fn(f64) -> [f64; 2],
) -> f64 {
    let mut time = 0.5 * (low + high);
    let mut last_step = high - low;
    for _ in 0..200 {
        let [value, slope] = value_and_slope(time);
        *(if (value > 0.0) == starts_positive { &mut low } else { &mut high }) = time;
        let step = value / slope;
        if step.abs() <= f64::EPSILON * time || high - low <= f64::EPSILON * high {
            break;
        }
        let is_sound = time - step > low && time - step < high && step.abs() < 0.75 * last_step;
        let next = if is_sound { time - step } else { 0.5 * (low + high) };
        last_step = (next - time).abs();
        time = next;
    }
    time
}

/// How a flight starts out towards a plane.
#[derive(Clone, Copy)]
pub(crate) struct Approach {
    pub gap: f64,
    /// The speed at which the gap closes.
    pub closing: f64,
    /// Gravity towards the plane.
    pub pull: f64,
}

/// When a particle meets a wall that oscillates, if that is within `patience`. The flight starts at local time `start`.
///
/// The approach is to the wall's mean plane. Each step is the least time in which the gap
/// could close at the greatest acceleration there is, so the steps approach a contact from before and never pass it.
pub(crate) fn meets_oscillating(wall: &Oscillating, start: f64, approach: Approach, patience: f64) -> f64 {
    let Approach { gap, closing, pull } = approach;
    let bound = wall.greatest_acceleration() + pull.max(0.0);
    let amplitude = wall.amplitude.abs();
    let least = 1e-8 * time_to_cover(amplitude, 0.0, bound);
    let mut time = 0.0;
    while time <= patience && time.is_finite() {
        let mean_gap = gap - (closing + 0.5 * pull * time) * time;
        let mean_closing = closing + pull * time;
        let Swing { shift, speed } = wall.at(start + time);
        let step = time_to_close(mean_gap - shift, mean_closing + speed, bound);
        // Out of the wall's reach, it can skip to where it comes back into it.
        let skip =
            if mean_gap > amplitude { time_to_close(mean_gap - amplitude, mean_closing, pull) } else { 0.0 };
        if mean_closing + speed > 0.0 && step <= least.max(f64::EPSILON * (start + time)) {
            return time + step;
        }
        time += step.max(skip).max(least).max(f64::EPSILON * (start + time));
    }
    f64::INFINITY
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Checks a time against the gap, scanned in small steps for ten units of time.
    fn is_first_contact(time: f64, gap: impl Fn(f64) -> f64) -> bool {
        let mut scan = (0..10_000).map(|n| f64::from(n) / 1000.0).take_while(|&moment| moment < time);
        scan.all(|moment| gap(moment) > -1e-12) && (time > 10.0 || gap(time).abs() < 1e-11)
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..<_>::default() })]

        #[test]
        fn no_contact_is_missed_or_made_up(n in prop::array::uniform8(-2.0..2.0f64), reach in 0.1..2.0f64, falls: bool) {
            let gravity = if falls { [n[4], n[5]].into() } else { Vector::ZERO };
            let path = Path { position: [n[0], n[1]].into(), velocity: [n[2], n[3]].into(), gravity };
            let inside = path.position.length() < reach;
            let to_ball = |time| (path.at(time).0.length() - reach) * if inside { -1.0 } else { 1.0 };
            prop_assert!(is_first_contact(path.meets_ball(reach, inside), to_ball));

            let end = Vector::from([n[6], n[7]]);
            let to_segment = |time| {
                let at = path.at(time).0;
                (at - end * (at.dot(end) / end.length_squared()).clamp(0.0, 1.0)).length() - reach / 4.0
            };
            prop_assert!(to_segment(0.0) < 0.0 || is_first_contact(path.meets_segment(end, reach / 4.0), to_segment));

            let wall = Oscillating { amplitude: n[0] / 4.0, angular_frequency: 20.0 * reach, phase: n[1] };
            let to_wall = |time: f64| n[2].abs() - n[3] * time - 0.5 * gravity[0] * time * time - wall.at(3.0 + time).shift;
            let found = meets_oscillating(&wall, 3.0, Approach { gap: n[2].abs(), closing: n[3], pull: gravity[0] }, f64::INFINITY);
            prop_assert!(to_wall(0.0) < 0.0 || is_first_contact(found, to_wall));
        }
    }
}
