//! Writing four predictions at once.

use fearless_simd::prelude::*;
use fearless_simd::{f64x4, u32x4, u32x8, u64x4};

use super::{APPROACH, Bounds, CONTACT, EXIT_NEXT, PAIR, Prediction, PredictionExt, QUIET, WAY_BITS};
use crate::EventCount;
use crate::math::transpose::transpose_four;

/// The constructors of [`Prediction`] that the passes of a screen use.
#[easy_ext::ext(PredictionLanes)]
pub impl Prediction {
    /// [`PredictionExt::bounded`] for four.
    #[inline(always)]
    fn bounded_lanes<S: Simd>(
        simd: S,
        rows: [u32; 4],
        exits: [f64; 4],
        ways: [u64; 4],
        bounds: Bounds<[f64; 4], [u32; 4]>,
    ) -> [Prediction; 4] {
        let exits = f64x4::load_array(simd, exits);
        let first = f64x4::load_array(simd, bounds.first);
        let second = f64x4::load_array(simd, bounds.second);
        let approaches = first.simd_lt(exits).to_vector().bitcast::<u64x4<S>>() & APPROACH;
        let exits_next = exits.simd_le(second).to_vector().bitcast::<u64x4<S>>() & EXIT_NEXT;
        let ways = u64x4::load_array(simd, ways);
        let ranks = second.to_bits() >> (WAY_BITS + 2) << WAY_BITS | ways | approaches | exits_next;
        let (early, late) = u32x4::load_array(simd, rows).interleave(bounds.partner);
        let columns =
            [exits.min(first), ranks.bitcast(), early.combine(late).bitcast(), exits.max(first).min(second)];
        from_columns(columns)
    }

    /// What becomes of four approaches whose exact `times` are known, and whose particles have some counts of events.
    ///
    /// One whose time is before its next bound is a pair. Any other is an exit at that bound. Unless it
    /// leaves its region then, its way is the first of two `ways` if that is after `now`, and otherwise the second.
    #[inline(always)]
    fn timed_lanes<S: Simd>(
        approaches: &[Prediction; 4],
        times: f64x4<S>,
        counts: [[EventCount; 4]; 2],
        now: f64,
        ways: [u8; 2],
    ) -> [Prediction; 4] {
        let simd = times.simd;
        let words = |lane: usize| {
            let Self { time, rank, rows, detail } = approaches[lane];
            u64x4::load_array(simd, [time, rank, rows, detail]).bitcast::<f64x4<S>>()
        };
        let [_, old_ranks, rows, bounds] = transpose_four([words(0), words(1), words(2), words(3)]);
        let lanes = |side: usize| {
            u64x4::from_fn(simd, |lane| {
                u64::from(counts[side][lane].id.0) | u64::from(counts[side][lane].events) << 32
            })
        };
        let [own, other] = [lanes(0).bitcast::<u32x8<S>>(), lanes(1).bitcast::<u32x8<S>>()];
        let lower = own.min(other).bitcast::<u64x4<S>>() << 32 >> 1;
        let higher = own.max(other).bitcast::<u64x4<S>>() & u64::from(u32::MAX);
        let meets = times.simd_lt(bounds);
        let ways = bounds
            .simd_gt(now)
            .select(u64x4::splat(simd, ways[0].into()), u64x4::splat(simd, ways[1].into()));
        let old_ranks = old_ranks.to_bits();
        let misses = (old_ranks & EXIT_NEXT).simd_eq(0).select(ways, old_ranks & !APPROACH);
        let kept = f64x4::from_bits(old_ranks >> WAY_BITS << (WAY_BITS + 2)).min(times).max(bounds);
        let ranks = meets.select(lower | higher | PAIR << 62, misses);
        let details = meets
            .select(other.bitcast::<u64x4<S>>() >> 32 | bounds.to_bits() & QUIET | CONTACT, kept.to_bits());
        from_columns([times.min(bounds), ranks.bitcast(), rows, details.bitcast()])
    }
}

/// Four predictions from the bits of their fields.
#[inline(always)]
fn from_columns<S: Simd>(columns: [f64x4<S>; 4]) -> [Prediction; 4] {
    let mut predictions = [Prediction::BLANK; 4];
    for (prediction, words) in predictions.iter_mut().zip(transpose_four(columns)) {
        let [time, rank, rows, detail] = words.to_bits().to_array();
        *prediction = Prediction { time, rank, rows, detail };
    }
    predictions
}
