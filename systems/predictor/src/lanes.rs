//! The vectorised search for the first contact.
//!
//! Each lane does exactly the arithmetic of `contact`, with no fused operations, so every width gives the same bits.

use std::array::from_fn;

use carom_core::{Body, Error, Result, Vector};
use fearless_simd::prelude::*;
use fearless_simd::{Level, Simd};
use serde::{Deserialize, Serialize};

use crate::contact::{Contact, Query};

/// The most lanes of any width. A list of candidates is padded with this many harmless ones.
pub(crate) const MOST_LANES: usize = 8;

/// How many contacts the predictor times at once. It changes the speed of a run and never its result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum VectorWidth {
    /// The most that this processor offers.
    #[default]
    Auto,
    /// One at a time.
    Scalar,
    /// Two, with SSE or NEON.
    Two,
    /// Four, with AVX2.
    Four,
    /// Eight, with AVX-512.
    Eight,
}

impl VectorWidth {
    /// The widths that this processor offers, narrowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [Self::Scalar, Self::Two, Self::Four, Self::Eight].into_iter().filter(|width| width.level().is_ok())
    }

    /// The instruction set for this width, or `None` for scalar code.
    pub(crate) fn level(self) -> Result<Option<Level>> {
        let best = Level::new();
        let level = match self {
            Self::Scalar => return Ok(None),
            Self::Auto => Some(best),
            Self::Two => Some(Level::baseline()),
            #[cfg(target_arch = "x86_64")]
            Self::Four => best.as_avx2().map(Level::Avx2),
            #[cfg(target_arch = "x86_64")]
            Self::Eight => best.as_avx512().map(Level::Avx512),
            #[cfg(not(target_arch = "x86_64"))]
            Self::Four | Self::Eight => None,
        };
        let refusal = || Error::invalid("vector_width", "is more than this processor offers");
        level.map(Some).ok_or_else(|| refusal().with_help("leave it at \"auto\""))
    }
}

/// Like [`Query::first_contact`], for the nearest images of the first `count` of the `padded` candidates.
///
/// `FRESH` promises that the particle's time stamp is `now`, as it is after a collision.
#[inline(always)]
pub(crate) fn first_contact<S: Simd, const D: usize, const FRESH: bool>(
    simd: S,
    query: &Query<'_, D>,
    padded: &[u32],
    count: usize,
) -> Contact {
    let lanes = S::f64s::LEN;
    let never = S::f64s::splat(simd, f64::INFINITY);
    let (mut first, mut second) = (never, never);
    let mut place = S::f64s::splat(simd, 0.0);
    let mut places = S::f64s::from_fn(simd, |lane| lane as f64);
    for group in padded[..count.next_multiple_of(lanes)].chunks_exact(lanes) {
        let time = contact_times::<S, D, FRESH>(simd, query, group);
        place = time.simd_lt(first).select(places, place);
        second = second.min(first.max(time));
        first = first.min(time);
        places += lanes as f64;
    }
    let time = first.reduce_min();
    let winners = first.simd_eq(time).to_bitmask();
    let is_tied = winners & (winners - 1) != 0 || second.simd_eq(time).any_true();
    if is_tied & (time < f64::INFINITY) {
        return query.first_contact(&padded[..count], &[Vector::ZERO]);
    }
    Contact { time, partner: padded[place[winners.trailing_zeros() as usize % lanes] as u32 as usize] }
}

/// When the particle meets each of one group of candidates, or infinity.
#[inline(always)]
fn contact_times<S: Simd, const D: usize, const FRESH: bool>(
    simd: S,
    query: &Query<'_, D>,
    group: &[u32],
) -> S::f64s {
    let splat = |x: f64| S::f64s::splat(simd, x);
    let own = query.body;
    let others: [&Body<D>; MOST_LANES] = from_fn(|lane| &query.bodies[group[lane % S::f64s::LEN] as usize]);
    let stamp = S::f64s::from_fn(simd, |lane| others[lane].time);
    let reach = S::f64s::from_fn(simd, |lane| others[lane].radius) + own.radius;
    let lag = stamp - own.time;
    let start = if FRESH { splat(own.time) } else { stamp.max(own.time) };

    let (mut offset, mut velocity) = ([lag; D], [lag; D]);
    for k in 0..D {
        let position = S::f64s::from_fn(simd, |lane| others[lane].position[k]);
        let speed = S::f64s::from_fn(simd, |lane| others[lane].velocity[k]);
        let older = if FRESH { speed } else { lag.simd_gt(0.0).select(splat(own.velocity[k]), speed) };
        let apart = (splat(own.position[k]) - position) + older * lag;
        velocity[k] = splat(own.velocity[k]) - speed;
        let apart_now = if FRESH { apart } else { apart + velocity[k] * (splat(query.now) - start) };
        let laps = (apart_now * query.space.inverse_period()[k]).round_ties_even();
        offset[k] = apart - laps * query.space.period()[k];
    }

    let approach = dot::<S, D>(offset, velocity);
    let slowness = splat(1.0) / dot::<S, D>(velocity, velocity);
    let closest = -approach * slowness;
    let mut miss = offset;
    for k in 0..D {
        miss[k] += velocity[k] * closest;
    }
    let lead = (reach * reach - dot::<S, D>(miss, miss)) * slowness;
    let time = start + (closest - lead.sqrt()).max(0.0);
    (approach.simd_lt(0.0) & lead.simd_gt(0.0)).select(time, splat(f64::INFINITY))
}

#[inline(always)]
fn dot<S: Simd, const D: usize>(a: [S::f64s; D], b: [S::f64s; D]) -> S::f64s {
    let mut sum = a[0] * b[0];
    for k in 1..D {
        sum += a[k] * b[k];
    }
    sum
}
