//! When two particles touch, one pair at a time.

use carom_core::internal::*;
use carom_core::{Body, Columns, EventCount, Growth, ParticleId, ROUNDER, Space, Vector};

use crate::images::ImageRange;

/// Time until two spheres touch, or `None` if they never do.
///
/// A pair that overlaps by rounding and still approaches collides at once, so time never runs backwards.
///
/// The centres are closest after `t = −d·u / u²`, when they are `m = d + ut` apart, and they touch
/// `√((R² − m²) / u²)` before that. The usual root of the quadratic loses digits with the square
/// of the distance `d`; this form loses them only in proportion.
pub fn time_to_contact<const D: usize>(offset: Vector<D>, velocity: Vector<D>, reach: f64) -> Option<f64> {
    let slowness = 1.0 / velocity.length_squared();
    let closest = -offset.dot(velocity) * slowness;
    let miss = offset + velocity * closest;
    let lead = (reach * reach - miss.length_squared()) * slowness;
    (closest > 0.0 && lead > 0.0).then(|| (closest - lead.sqrt()).max(0.0))
}

/// The quadratic `u² t² − 2 b t + c = 0` for the time until a pair touches, as one lane or as several.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Course<T> {
    /// `b = −d·u`: positive while they approach.
    pub approach: T,
    /// `u²`.
    pub speed_squared: T,
    /// `c = d² − R²`.
    pub gap: T,
}

/// Covers the rounding of `b² − u²c`, so that no distant pair is dismissed before it is timed with care.
pub(crate) const ROUNDING_MARGIN: f64 = 1.0 - 1e-14;

/// Where less than this share of `b²` is left in `b² − u²c`, the pair is far apart or grazes, and is timed with care.
pub(crate) const WELL_POSED: f64 = 1e-3;

/// Two particles compared at the later of their time stamps, so that it does not matter when they are.
///
/// `lanes` repeats this arithmetic operation for operation, fused where it is fused here.
pub(crate) struct Pair<const D: usize> {
    pub start: f64,
    /// From the second to the first.
    pub offset: Vector<D>,
    /// The second's velocity, less the first's.
    pub closing: Vector<D>,
    /// The sum of the radii.
    pub reach: f64,
}

impl<const D: usize> Pair<D> {
    /// With the image of `b` that is `shift` periods from the one nearest to `a` at the time `now`.
    #[inline(always)]
    pub fn new(a: &Body<D>, b: &Body<D>, shift: Vector<D>, now: f64, space: &Space<D>) -> Self {
        let lag = b.time - a.time;
        let (start, older) = if lag > 0.0 { (b.time, a) } else { (a.time, b) };
        let closing = b.velocity - a.velocity;
        let apart = Vector::<D>::from_fn(|k| older.velocity[k].mul_add(lag, a.position[k] - b.position[k]));
        let offset = Vector::from_fn(|k| {
            let apart_now = closing[k].mul_add(start - now, apart[k]);
            let periods = (apart_now.mul_add(space.inverse_period()[k], ROUNDER) - ROUNDER) + shift[k];
            (-periods).mul_add(space.period()[k], apart[k])
        });
        Self { start, offset, closing, reach: a.radius + b.radius }
    }

    /// The same between Lees-Edwards boundaries, where the images above and below slide along x.
    #[inline(always)]
    pub fn sheared(a: &Body<D>, b: &Body<D>, shift: Vector<D>, now: f64, space: &Space<D>) -> Self {
        let start = a.time.max(b.time);
        let (mut apart, mut closing) = (a.position_at(start) - b.position_at(start), b.velocity - a.velocity);
        let above = space.periods_in(apart + closing * (start - now))[1] + shift[1];
        apart[0] -= above * space.slide_at(start);
        closing += space.slip_over(above);
        let periods = space.periods_in(apart + closing * (start - now)) + shift;
        Self { start, offset: space.unwind(apart, periods), closing, reach: a.radius + b.radius }
    }

    /// With a reach that grows in proportion to time, which leaves the equation a quadratic.
    #[inline(always)]
    fn growing_contact_time(&self, Growth { share, rate, .. }: Growth) -> Option<f64> {
        let (reach, swelling) = (self.reach * (share + rate * self.start), self.reach * rate);
        let gap = (self.offset.length_squared() - reach * reach).max(0.0);
        let approach = self.offset.dot(self.closing) + reach * swelling;
        let wait = carom_core::time_to_close(
            gap,
            2.0 * approach,
            2.0 * (swelling * swelling - self.closing.length_squared()),
        );
        wait.is_finite().then_some(self.start + wait)
    }

    #[inline(always)]
    pub fn contact_time(&self) -> Option<f64> {
        let Course { approach, speed_squared, gap } = self.course();
        if approach * approach.abs() <= speed_squared * gap * ROUNDING_MARGIN {
            return None;
        }
        let discriminant = approach.mul_add(approach, -(speed_squared * gap));
        if gap > 0.0 && discriminant > approach * approach * WELL_POSED {
            return Some(gap / (approach + discriminant.sqrt()) + self.start);
        }
        Some(time_to_contact(self.offset, -self.closing, self.reach)? + self.start)
    }

    #[inline(always)]
    fn course(&self) -> Course<f64> {
        let sum =
            |a: Vector<D>, b: Vector<D>, first: f64| (1..D).fold(first, |sum, k| a[k].mul_add(b[k], sum));
        let Self { offset, closing, reach, .. } = *self;
        Course {
            approach: sum(offset, closing, offset[0] * closing[0]),
            speed_squared: sum(closing, closing, closing[0] * closing[0]),
            gap: sum(offset, offset, offset[0].mul_add(offset[0], -(reach * reach))),
        }
    }
}

/// A predicted meeting with the particle in row `partner`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct NextContact {
    pub time: f64,
    pub partner: u32,
}

impl NextContact {
    pub const NEVER: Self = Self { time: f64::INFINITY, partner: 0 };
    /// In the past, and so of no use.
    pub const UNKNOWN: Self = Self { time: -1.0, partner: 0 };
}

/// One particle's question: whom do I meet first?
#[derive(Clone, Copy)]
pub(crate) struct Query<'a, const D: usize> {
    pub row: u32,
    pub body: &'a Body<D>,
    pub bodies: &'a [Body<D>],
    pub event_counts: &'a [EventCount],
    pub space: &'a Space<D>,
    pub now: f64,
}

impl<'a, const D: usize> Query<'a, D> {
    #[inline(always)]
    pub fn new(row: u32, now: f64, columns: &'a Columns<'_, D>, space: &'a Space<D>) -> Self {
        Self {
            row,
            body: &columns.bodies[row as usize],
            bodies: columns.bodies,
            event_counts: columns.event_counts,
            space,
            now,
        }
    }

    /// The id in a row. A contact that was kept may name a row that is gone, and then comes first among ties.
    #[inline(always)]
    pub fn id(&self, row: u32) -> ParticleId {
        self.event_counts.get(row as usize).map_or(ParticleId(0), |count| count.id)
    }

    /// The earliest of `first` and the contacts with any listed image of any candidate. A tie goes to the lower id.
    #[inline(always)]
    pub fn first_contact(
        &self,
        mut first: NextContact,
        candidates: impl Iterator<Item = u32>,
        images: &ImageRange<D>,
    ) -> NextContact {
        for partner in candidates {
            let other = &self.bodies[partner as usize];
            for &shift in images.shifts(self.body, other) {
                let found = match self.space.growth() {
                    _ if partner == self.row => None,
                    Some(growth) => {
                        Pair::new(self.body, other, shift, self.now, self.space).growing_contact_time(growth)
                    }
                    None if self.space.is_sheared() => {
                        Pair::sheared(self.body, other, shift, self.now, self.space).contact_time()
                    }
                    None => Pair::new(self.body, other, shift, self.now, self.space).contact_time(),
                };
                let Some(time) = found else { continue };
                if time < first.time || (time == first.time && self.id(partner) < self.id(first.partner)) {
                    first = NextContact { time, partner };
                }
            }
        }
        first
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn time(offset: [f64; 2], velocity: [f64; 2]) -> Option<f64> {
        time_to_contact(offset.into(), velocity.into(), 1.0)
    }

    #[test]
    fn closed_forms() {
        assert_eq!(time([5.0, 0.0], [-2.0, 0.0]), Some(2.0));
        assert!((time([5.0, 0.6], [-1.0, 0.0]).unwrap() - 4.2).abs() < 1e-15);
        assert_eq!(time([5.0, 1.0], [-1.0, 0.0]), None, "grazing");
        assert_eq!(time([5.0, 0.0], [1.0, 0.0]), None, "parting");
        assert_eq!(time([5.0, 0.0], [0.0, 0.0]), None, "at rest");
        assert_eq!(time([5.0, 0.0], [-1e-200, 0.0]), None, "too slow to square");
    }

    #[test]
    fn an_overlapping_pair_collides_now_only_if_it_approaches() {
        assert_eq!(time([0.999, 0.0], [-1.0, 0.3]), Some(0.0));
        assert_eq!(time([0.999, 0.0], [1.0, 0.3]), None);
    }

    #[test]
    fn a_distant_pair_is_timed_to_the_rounding_of_its_distance() {
        let error = time([1e8, 0.6], [-1.0, 0.0]).unwrap() - (1e8 - 0.8);
        assert!(error.abs() <= 1e8 * f64::EPSILON);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..<_>::default() })]

        #[test]
        fn a_contact_run_backwards_is_found_again(
            angle in 0.0..std::f64::consts::TAU, tilt in -1.5..1.5f64, speed in 0.01..100.0f64, wait in 0.0..10.0f64,
        ) {
            let normal = Vector::from([angle.cos(), angle.sin()]);
            let velocity = Vector::from([(angle + tilt).cos(), (angle + tilt).sin()]) * -speed;
            let found = time_to_contact(normal - velocity * wait, velocity, 1.0).unwrap();
            prop_assert!((found - wait).abs() * speed < 1e-11);
        }
    }
}
