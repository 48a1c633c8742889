//! When two particles touch, one pair at a time. `lanes` repeats this arithmetic operation for operation.

use carom_core::{Body, Space, Tally, Vector};

/// Time until two spheres touch, or `None` if they never do.
///
/// A pair that overlaps by rounding and still approaches collides at once, so time never runs backwards.
///
/// The centres are closest after `t = −d·u / u²`, when they are `m = d + ut` apart, and they touch
/// `√((R² − m²) / u²)` before that. The usual root of the quadratic loses digits with the square
/// of the distance `d`; this form loses them only in proportion.
#[inline(always)]
pub fn time_to_contact<const D: usize>(offset: Vector<D>, velocity: Vector<D>, reach: f64) -> Option<f64> {
    let approach = offset.dot(velocity);
    if approach >= 0.0 {
        return None;
    }
    let slowness = 1.0 / velocity.length_squared();
    let closest = -approach * slowness;
    let miss = offset + velocity * closest;
    let lead = (reach * reach - miss.length_squared()) * slowness;
    (lead > 0.0).then(|| (closest - lead.sqrt()).max(0.0))
}

/// A predicted meeting with the particle in row `partner`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Contact {
    pub time: f64,
    pub partner: u32,
}

impl Contact {
    pub const NEVER: Self = Self { time: f64::INFINITY, partner: 0 };
}

/// When `a` touches the image of `b` that is `shift` laps from the one nearest to it `now`.
///
/// The pair is compared at the later of its two time stamps, so `now` only picks the image.
#[inline(always)]
fn contact_time<const D: usize>(
    a: &Body<D>,
    b: &Body<D>,
    shift: Vector<D>,
    now: f64,
    space: &Space<D>,
) -> Option<f64> {
    let lag = b.time - a.time;
    let (start, older) = if lag > 0.0 { (b.time, a) } else { (a.time, b) };
    let offset = (a.position - b.position) + older.velocity * lag;
    let velocity = a.velocity - b.velocity;
    let laps = space.laps(offset + velocity * (now - start)) + shift;
    Some(start + time_to_contact(space.unwind(offset, laps), velocity, a.radius + b.radius)?)
}

/// One particle's question: whom do I meet first?
#[derive(Clone, Copy)]
pub(crate) struct Query<'a, const D: usize> {
    pub body: &'a Body<D>,
    pub bodies: &'a [Body<D>],
    pub tallies: &'a [Tally],
    pub space: &'a Space<D>,
    pub now: f64,
}

impl<const D: usize> Query<'_, D> {
    /// The first contact with any listed image of any candidate. Ties go to the lowest id.
    #[inline(never)]
    pub fn first_contact(&self, candidates: &[u32], shifts: &[Vector<D>]) -> Contact {
        let id = |row: u32| self.tallies[row as usize].id;
        let mut first = Contact::NEVER;
        for &shift in shifts {
            for &partner in candidates {
                let other = &self.bodies[partner as usize];
                let Some(time) = contact_time(self.body, other, shift, self.now, self.space) else { continue };
                if time < first.time || (time == first.time && id(partner) < id(first.partner)) {
                    first = Contact { time, partner };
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
            angle in 0.0..6.28f64, tilt in -1.5..1.5f64, speed in 0.01..100.0f64, wait in 0.0..10.0f64,
        ) {
            let normal = Vector::from([angle.cos(), angle.sin()]);
            let velocity = Vector::from([(angle + tilt).cos(), (angle + tilt).sin()]) * -speed;
            let found = time_to_contact(normal - velocity * wait, velocity, 1.0).unwrap();
            prop_assert!((found - wait).abs() * speed < 1e-11);
        }
    }
}
