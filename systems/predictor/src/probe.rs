//! One particle against a group of others, one in each lane. The arithmetic is that of `contact`, step for step.

use carom_core::internal::*;
use carom_core::{Body, BodyLanes, Lanes, ROUNDER, Space, axes};
use fearless_simd::prelude::*;

use crate::contact::{Course, Query};

/// The particle that asks in each lane, and the box.
pub(crate) struct Probe<V, const D: usize> {
    own: BodyLanes<V, D>,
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

impl<V, const D: usize> Probe<V, D> {
    /// Where `is_sheared` is known as the code is compiled, the other case costs nothing.
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, Query { body, space, now, .. }: &Query<'_, D>, is_sheared: bool) -> Self
    where
        V: Lanes<S>,
    {
        let sliding = is_sheared.then_some([space.slide_at(0.0), space.slip_over(1.0)[0]]);
        Self { sliding, ..Self::of(BodyLanes::splat(simd, body), *now, space) }
    }

    /// For any particle in each lane, in a box that is not sheared.
    #[inline(always)]
    pub fn of<S: Simd>(own: BodyLanes<V, D>, now: f64, space: &Space<D>) -> Self
    where
        V: Lanes<S>,
    {
        let simd = own.time.token();
        Self {
            own,
            now: V::splat(simd, now),
            period: axes!(k => V::splat(simd, space.period()[k])),
            inverse_period: axes!(k => V::splat(simd, space.inverse_period()[k])),
            sliding: None,
        }
    }

    /// Each step is taken for all axes before the next, so that the processor always has independent work.
    #[inline(always)]
    pub fn pairs<S: Simd, const FRESH: bool>(&self, bodies: &[Body<D>], group: &[u32]) -> LanePairs<V, D>
    where
        V: Lanes<S>,
    {
        let other = BodyLanes::<V, D>::load(self.now.token(), bodies, group);
        if let Some(sliding) = self.sliding {
            return self.sheared_pairs::<S>(other, sliding);
        }
        let stamp = other.time;
        let lag = stamp - self.own.time;
        let apart = axes!(k => self.own.position[k] - other.position[k]);
        let velocity = other.velocity;
        let older = if FRESH {
            velocity
        } else {
            axes!(k => lag.simd_gt(0.0).select(self.own.velocity[k], velocity[k]))
        };
        let apart = axes!(k => older[k].mul_add_precise(lag, apart[k]));
        let closing = axes!(k => velocity[k] - self.own.velocity[k]);
        let start = stamp.max(self.own.time);
        let since = start - self.now;
        let apart_now = if FRESH { apart } else { axes!(k => closing[k].mul_add_precise(since, apart[k])) };
        let periods = axes!(k => apart_now[k].mul_add_precise(self.inverse_period[k], ROUNDER));
        let reach = other.radius + self.own.radius;
        let periods = axes!(k => periods[k] - ROUNDER);
        let offset = axes!(k => (-periods[k]).mul_add_precise(self.period[k], apart[k]));
        LanePairs { start, offset, closing, reach }
    }

    #[inline(always)]
    fn sheared_pairs<S: Simd>(&self, other: BodyLanes<V, D>, [slide, slip]: [f64; 2]) -> LanePairs<V, D>
    where
        V: Lanes<S>,
    {
        let start = other.time.max(self.own.time);
        let (own_flight, flight, since) = (start - self.own.time, start - other.time, start - self.now);
        let own = axes!(k => self.own.position[k] + self.own.velocity[k] * own_flight);
        let mut apart = axes!(k => own[k] - (other.position[k] + other.velocity[k] * flight));
        let mut closing = axes!(k => other.velocity[k] - self.own.velocity[k]);
        let above = (apart[1] + closing[1] * since) * self.inverse_period[1] + ROUNDER - ROUNDER;
        apart[0] -= above * (start * slip + slide);
        closing[0] += above * slip;
        let periods =
            axes!(k => (apart[k] + closing[k] * since) * self.inverse_period[k] + ROUNDER - ROUNDER);
        let offset = axes!(k => apart[k] - periods[k] * self.period[k]);
        LanePairs { start, offset, closing, reach: other.radius + self.own.radius }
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
