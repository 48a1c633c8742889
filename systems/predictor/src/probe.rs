//! One particle against a group of others, one in each lane. The arithmetic is that of `contact`, step for step.

use std::array::from_fn;

use carom_core::Body;
use carom_core::internal::*;
use fearless_simd::prelude::*;

use crate::contact::{Course, Query, ROUNDER};
use crate::transpose::{has_halves, transpose, two_columns};
use crate::vectors::{Lanes, MOST_LANES};

/// The position, time, velocity and radius of one body for each lane, in this order.
#[inline(always)]
fn columns<S: Simd, V: Lanes<S>, const D: usize>(simd: S, bodies: [&Body<D>; MOST_LANES]) -> [V; 8] {
    if bodies[0].as_row().is_some() {
        return transpose(simd, from_fn(|lane| bodies[lane].as_row().unwrap_or(&[0.0; 8])));
    }
    let field = |lane: usize, n: usize| match n {
        _ if n < D => bodies[lane].position[n],
        _ if n == D => bodies[lane].time,
        _ if n <= 2 * D => bodies[lane].velocity[n - D - 1],
        _ => bodies[lane].radius,
    };
    let mut vectors = [V::splat(simd, 0.0); 8];
    for n in (0..2 * D + 2).step_by(2) {
        [vectors[n], vectors[n + 1]] = if V::LEN == 4 && has_halves(simd) {
            two_columns(simd, from_fn(|lane| [field(lane, n), field(lane, n + 1)]))
        } else {
            [V::from_fn(simd, |lane| field(lane, n)), V::from_fn(simd, |lane| field(lane, n + 1))]
        };
    }
    vectors
}

/// The particle that asks, and the box, copied to every lane.
pub(crate) struct Probe<V, const D: usize> {
    position: [V; D],
    velocity: [V; D],
    time: V,
    radius: V,
    now: V,
    period: [V; D],
    inverse_period: [V; D],
    /// In a sheared box: how far the image above has slid at local time zero, and its speed.
    sliding: Option<[f64; 2]>,
}

/// A [`Pair`](crate::contact::Pair) in each lane.
pub(crate) struct LanePairs<V, const D: usize> {
    pub start: V,
    pub offset: [V; D],
    pub closing: [V; D],
    pub reach: V,
}

/// One vector for each axis. A macro, because a closure need not be inlined into the code for this processor.
macro_rules! axes {
    ($k:ident => $component:expr) => {{
        let mut all = [{
            let $k = 0;
            $component
        }; D];
        for $k in 1..D {
            all[$k] = $component;
        }
        all
    }};
}

impl<V, const D: usize> Probe<V, D> {
    /// Where `is_sheared` is known as the code is compiled, the other case costs nothing.
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, Query { body, space, now, .. }: &Query<'_, D>, is_sheared: bool) -> Self
    where
        V: Lanes<S>,
    {
        Self {
            position: axes!(k => V::splat(simd, body.position[k])),
            velocity: axes!(k => V::splat(simd, body.velocity[k])),
            time: V::splat(simd, body.time),
            radius: V::splat(simd, body.radius),
            now: V::splat(simd, *now),
            period: axes!(k => V::splat(simd, space.period()[k])),
            inverse_period: axes!(k => V::splat(simd, space.inverse_period()[k])),
            sliding: is_sheared.then_some([space.slide_at(0.0), space.slip_over(1.0)[0]]),
        }
    }

    /// Each step is taken for all axes before the next, so that the processor always has independent work.
    #[inline(always)]
    pub fn pairs<S: Simd, const FRESH: bool>(&self, bodies: &[Body<D>], group: &[u32]) -> LanePairs<V, D>
    where
        V: Lanes<S>,
    {
        let simd = self.time.token();
        let others: [&Body<D>; MOST_LANES] = from_fn(|lane| &bodies[group[lane % V::LEN] as usize]);
        let fields = columns::<S, V, D>(simd, others);
        if let Some(sliding) = self.sliding {
            return self.sheared_pairs::<S>(fields, sliding);
        }
        let stamp = fields[D];
        let lag = stamp - self.time;
        let apart = axes!(k => self.position[k] - fields[k]);
        let velocity = axes!(k => fields[D + 1 + k]);
        let older =
            if FRESH { velocity } else { axes!(k => lag.simd_gt(0.0).select(self.velocity[k], velocity[k])) };
        let apart = axes!(k => older[k].mul_add_precise(lag, apart[k]));
        let closing = axes!(k => velocity[k] - self.velocity[k]);
        let start = stamp.max(self.time);
        let since = start - self.now;
        let apart_now = if FRESH { apart } else { axes!(k => closing[k].mul_add_precise(since, apart[k])) };
        let periods = axes!(k => apart_now[k].mul_add_precise(self.inverse_period[k], ROUNDER));
        let reach = fields[2 * D + 1] + self.radius;
        let periods = axes!(k => periods[k] - ROUNDER);
        let offset = axes!(k => (-periods[k]).mul_add_precise(self.period[k], apart[k]));
        LanePairs { start, offset, closing, reach }
    }

    #[inline(always)]
    fn sheared_pairs<S: Simd>(&self, fields: [V; 8], [slide, slip]: [f64; 2]) -> LanePairs<V, D>
    where
        V: Lanes<S>,
    {
        let start = fields[D].max(self.time);
        let (own_flight, flight, since) = (start - self.time, start - fields[D], start - self.now);
        let own = axes!(k => self.position[k] + self.velocity[k] * own_flight);
        let mut apart = axes!(k => own[k] - (fields[k] + fields[D + 1 + k] * flight));
        let mut closing = axes!(k => fields[D + 1 + k] - self.velocity[k]);
        let above = (apart[1] + closing[1] * since) * self.inverse_period[1] + ROUNDER - ROUNDER;
        apart[0] -= above * (start * slip + slide);
        closing[0] += above * slip;
        let periods =
            axes!(k => (apart[k] + closing[k] * since) * self.inverse_period[k] + ROUNDER - ROUNDER);
        let offset = axes!(k => apart[k] - periods[k] * self.period[k]);
        LanePairs { start, offset, closing, reach: fields[2 * D + 1] + self.radius }
    }

    #[inline(always)]
    pub fn courses<S: Simd, const FRESH: bool>(&self, bodies: &[Body<D>], group: &[u32]) -> (Course<V>, V)
    where
        V: Lanes<S>,
    {
        let LanePairs { start, offset, closing, reach } = self.pairs::<S, FRESH>(bodies, group);
        let mut speed_squared = closing[0] * closing[0];
        let mut approach = offset[0] * closing[0];
        let mut gap = offset[0].mul_add_precise(offset[0], -(reach * reach));
        for k in 1..D {
            speed_squared = closing[k].mul_add_precise(closing[k], speed_squared);
            approach = offset[k].mul_add_precise(closing[k], approach);
            gap = offset[k].mul_add_precise(offset[k], gap);
        }
        (Course { approach, speed_squared, gap }, start)
    }
}
