//! Each particle's flight in single precision: its *shadow*.
//!
//! A shadow has a position and a time stamp, a velocity and a radius. The position is in fixed point, and wraps around
//! with the box or with a whole part of it, so a difference of two is that of the nearest images.
//!
//! # The error of a shadow
//!
//! Let ε = 2⁻²⁴. A particle is screened again, and gets a new shadow, before it has flown the distance H of its
//! *horizon*. Its stamp is early by less than H / 8 of flight, and no two particles touch from further than H. So until
//! either of a pair has reached its horizon, the offset between their shadows is wrong by at most:
//!
//! | From rounding | In εH |
//! |---|---|
//! | Both positions, to 2⁻³³ of a period below 16 H | 0.2 |
//! | Both velocities | 2.3 |
//! | The age of the other shadow, and its product with the velocity | 2.3 |
//! | The difference of the positions, its scale and the sum | 8 |
//! | The relative velocity | 2.3 |
//! | The radii and their sum | 2 |
//! | The root, the sum and the quotient that give a wait | 7 |
//! | The scalar product of offset and velocity, where the two all but touch | 3 |
//!
//! That is under 28 εH. The screen takes each pair to touch at a distance that is [`MARGIN`] = 64 εH too large. Double
//! precision rounds a thousand times more finely wherever a shadow can be cast. See `course.rs` for what follows.

use carom_core::internal::*;
use carom_core::{Body, ROUNDER, Space, prefetch_at};
use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f64x2, f64x4, u32x4};

use super::keys::Waits;
use super::singles::MOST_SINGLES;
use super::table::{Row, Table};
use crate::neighbours::Ball;

/// In horizons, which are the unit of length.
pub(super) const MARGIN: f32 = 1.0 / (1 << 18) as f32;
/// A period of the fixed point is at least this many horizons long, unless it is that of the box.
const LEAST_PERIOD: f64 = 8.0;
/// A stamp is early by less than this share of its time.
pub(super) const EARLY: f64 = 1.0 / (1 << 22) as f64;
/// The ranges within which no square overflows, and no speed that underflows gets anywhere.
pub(super) const SHORTEST_HORIZON: f32 = 1e-8;
pub(super) const LATEST_STAMP: f32 = 1e11;
/// For a particle that is slower than this allows, the wait in a ball would underflow. It counts as at rest.
pub(super) const LONGEST_HORIZON: f32 = 1e10;
/// The furthest position that has a fixed point.
pub(super) const FURTHEST: f64 = (1u64 << 50) as f64;

/// It covers the rounding of the wait in a ball.
pub(super) const WITHIN: f32 = 1.0 - 1e-5;

/// A shadow that no screen sees.
const HIDDEN: Row = Row([[f32::NAN; 4]; 2]);

/// The shadows of all rows, and their units.
#[derive(Debug)]
pub(super) struct Shadows<const D: usize> {
    pub table: Table,
    /// A power of two, so that stamps are exact.
    pub time_unit: f64,
    pub per_time: f64,
    /// The factors for a position, and for a velocity and a radius.
    pub to_fixed: [f64; 4],
    pub to_single: [f64; 4],
    /// What is added to those.
    pub swelling: [f64; 4],
    /// The box, and the factor for an offset. Each is zero in the lanes that are no axis.
    pub periods: [f64; 4],
    pub inverse_periods: [f64; 4],
    pub per_length: [f64; 4],
    /// The lengths of a step of the fixed point, in every lane.
    pub steps: [[f32; MOST_SINGLES]; D],
    /// The shortest horizon that keeps a flight within bounds of its stamp, for each unit of that stamp.
    pub horizon_per_stamp: f32,
}

/// The time from which a screen counts.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub stamp: f32,
    /// The same as a local time. It is a little before the present.
    time: f64,
    /// The present.
    pub now: f64,
    /// A particle that reaches its horizon sooner than this is too fast for a shadow.
    shortest_horizon: f32,
}

/// A shadow that has just been cast.
#[derive(Clone, Copy)]
pub(super) struct Cast<S: Simd> {
    /// The position's bits and the stamp,
    pub place: f32x4<S>,
    /// and the velocity and the radius.
    pub motion: f32x4<S>,
    /// The position in double precision.
    position: f64x4<S>,
    pub speed_squared: f32,
    /// The wait from its stamp to its horizon. It is infinite at rest.
    pub horizon: f32,
    /// Whether its position has a fixed point.
    is_near: bool,
}

impl<S: Simd> Cast<S> {
    #[inline(always)]
    pub fn shadow(&self) -> Row {
        Row([self.place.to_array(), self.motion.to_array()])
    }

    /// Whether the bound on its error holds.
    #[inline(always)]
    pub fn is_sound(&self, origin: Origin) -> bool {
        self.is_near && self.horizon >= origin.shortest_horizon
    }
}

impl<const D: usize> Shadows<D> {
    /// Hidden ones for some bodies, unless the box does not suit them.
    ///
    /// No stamp is to be earlier than a flight of `lag`, and each radius is to be `swelling` too large.
    pub fn new(space: &Space<D>, bodies: &[Body<D>], horizon: f64, lag: f64, swelling: f32) -> Option<Self> {
        let whole = LEAST_PERIOD * horizon;
        let periods = space.period().map(|side| match side > 0.0 {
            true => side / (side / whole).floor().max(1.0),
            false => whole,
        });
        // In the frame that falls, a neighbour's shadow can be a horizon away, and then seem to be another image.
        let falls_round = (0..D).any(|k| space.gravity()[k] != 0.0 && periods[k] < whole);
        let speed = bodies.iter().map(|body| body.velocity.max_abs()).fold(0.0, f64::max);
        let speed = speed.max((space.gravity().max_abs() * horizon).sqrt());
        let crossing = if speed > 0.0 { horizon / speed } else { 1.0 };
        let time_unit = f64::from_bits(crossing.to_bits() & f64::INFINITY.to_bits());
        let lanes =
            |axis: &dyn Fn(usize) -> f64, last| [0, 1, 2, 3].map(|k| if k < D { axis(k) } else { last });
        let to_fixed = lanes(&|k| 2f64.powi(32) / periods[k], 0.0);
        let is_near = to_fixed.iter().all(|factor| 2.0 * space.scale() * factor < FURTHEST);
        // The searches leave a hundredth of the box between a neighbour and the next image.
        let earliest = (lag.min(0.004 * space.shortest_period()) / horizon).min(0.125);
        let mut to_single = lanes(&|_| time_unit / horizon, 0.0);
        to_single[3] = horizon.recip();
        (time_unit.is_normal() && horizon.is_normal() && is_near && !falls_round).then(|| Self {
            table: Table::new(bodies.len() + 1, HIDDEN),
            time_unit,
            per_time: time_unit.recip(),
            to_fixed,
            periods: lanes(&|k| space.period()[k], 0.0),
            inverse_periods: lanes(&|k| space.inverse_period()[k], 0.0),
            per_length: lanes(&|_| horizon.recip(), 0.0),
            to_single,
            swelling: [0.0, 0.0, 0.0, swelling.into()],
            steps: periods.map(|period| [(period / horizon / 2f64.powi(32)) as f32; _]),
            horizon_per_stamp: (EARLY / earliest) as f32,
        })
    }

    /// Makes room for a row that may be a new one.
    pub fn add_row(&mut self, row: usize) {
        self.table.grow(row + 2, HIDDEN);
        self.hide(row as u32);
    }

    /// The number of a shadow that is no particle's.
    #[inline(always)]
    pub fn spare_row(&self) -> u32 {
        self.table.rows().len() as u32 - 1
    }

    /// The origin for screens at a local time.
    #[inline(always)]
    pub fn origin(&self, now: f64) -> Origin {
        let stamp = (now * self.per_time * (1.0 - 0.5 * EARLY)) as f32;
        let shortest_horizon = stamp * self.horizon_per_stamp + SHORTEST_HORIZON;
        Origin {
            stamp,
            now,
            time: f64::from(stamp) * self.time_unit,
            shortest_horizon: if stamp < LATEST_STAMP { shortest_horizon } else { f32::NAN },
        }
    }

    /// The local time that is some wait after an origin.
    #[inline(always)]
    pub fn time_after(&self, origin: Origin, wait: f32) -> f64 {
        origin.time + f64::from(wait) * self.time_unit
    }

    /// The shadow of a body at an origin.
    #[inline(always)]
    pub fn cast<S: Simd>(&self, simd: S, body: &Body<D>, origin: Origin) -> Cast<S> {
        let [place, motion] = body.rows(simd);
        let position = motion.mul_add(origin.time - body.time, place);
        let fixed = position * f64x4::load_array(simd, self.to_fixed);
        // The sum leaves the whole number, wrapped to 32 bits, in the low half.
        let whole = (fixed + ROUNDER).to_bits();
        let place = whole.narrow(whole).split().0;
        let motion = motion.mul_add(self.to_single, self.swelling);
        let motion = motion.narrow(motion).split().0;
        let squares = motion * motion;
        let speed_squared = (1..D).fold(squares[0], |sum, k| sum + squares[k]);
        let horizon = speed_squared.sqrt().recip();
        let is_near = fixed.abs().simd_lt(FURTHEST).all_true();
        // The last lane of the fixed point is zero.
        let place = place | u32x4::load_array(simd, [0, 0, 0, origin.stamp.to_bits()]);
        Cast { place: f32x4::from_bits(place), motion, position, speed_squared, horizon, is_near }
    }

    /// A wait within which a shadow that has just been cast stays in a ball that holds its particle. It may be negative.
    #[inline(always)]
    pub fn wait_in<S: Simd>(&self, ball: Ball<'_>, own: &Cast<S>) -> f32 {
        let simd = own.place.simd;
        let apart = own.position - f64x4::load_array_ref(simd, ball.centre);
        let periods = (apart * f64x4::load_array(simd, self.inverse_periods)).round_ties_even();
        let offset = (-periods).mul_add(self.periods, apart) * f64x4::load_array(simd, self.per_length);
        let offset = offset.narrow(offset).split().0;
        let (low, high) = (offset * offset).interleave(offset * own.motion);
        let sums = low + high;
        let sums = sums + sums.rotate_elements_left::<2>();
        let radius = (ball.radius * self.per_length[0]) as f32;
        let room = radius * radius * WITHIN - sums[0];
        let outward = sums[1];
        let discriminant = outward * outward + own.speed_squared * room;
        (if discriminant > 0.0 { discriminant } else { 0.0 }.sqrt() - outward) / own.speed_squared
    }

    /// The local times of two waits, cut off at a shadow's horizon, and of a third. None is before the present.
    #[inline(always)]
    pub fn times<S: Simd>(&self, origin: Origin, waits: Waits<S>, third: f32, own: &Cast<S>) -> [f64; 3] {
        let two = f32x4::from_bits(waits.bits.min(own.horizon.to_bits()));
        let waits: f32x4<S> =
            two.bitcast::<f64x2<S>>().zip_low(f32x4::splat(two.simd, third).bitcast::<f64x2<S>>()).bitcast();
        let waits = waits.combine(waits).widen().0;
        let times = waits.mul_add(self.time_unit, origin.time).max(origin.now);
        [times[0], times[1], times[2]]
    }

    /// Keeps a row out of all screens until it is set again.
    #[inline(always)]
    pub fn hide(&mut self, row: u32) {
        self.table.rows_mut()[row as usize] = HIDDEN;
    }

    #[inline(always)]
    pub fn set(&mut self, row: u32, shadow: &Row) {
        self.table.rows_mut()[row as usize] = *shadow;
    }

    #[inline(always)]
    pub fn prefetch(&self, row: usize) {
        prefetch_at(self.table.rows(), row);
    }
}
