//! When a pair reaches an edge of the step that it is on, for one pair or for several.
//!
//! The centres are closest after `t = −d·u / u²`, when they are `m` apart, and are at a distance `R` a time
//! `√((R² − m²) / u²)` before and after that. A pair that approaches and has `m` within the inner edge meets that one,
//! and any other the outer. A pair that rounding has carried past an edge meets it at once, if it moves further out.
//! Both functions do the same arithmetic, operation for operation.

use carom_core::{Edges, Lanes, MOST_LANES, transpose};
use fearless_simd::prelude::*;

use crate::contact::Pair;
use crate::probe::LanePairs;

/// The time for one pair, or infinity.
#[inline(always)]
pub(crate) fn edge_time<const D: usize>(
    Pair { start, offset, closing, reach }: Pair<D>,
    edges: &Edges,
) -> f64 {
    let dot = |a: &[f64; D], b: &[f64; D]| (1..D).fold(a[0] * b[0], |sum, k| a[k].mul_add(b[k], sum));
    let slowness = 1.0 / dot(&closing, &closing);
    let closest = dot(&offset, &closing) * slowness;
    let miss = std::array::from_fn(|k| (-closest).mul_add(closing[k], offset[k]));
    let ([inner, outer], miss) = (edges.at(reach), dot(&miss, &miss));
    let is_inner = closest > 0.0 && inner * inner > miss;
    let edge = if is_inner { inner } else { outer };
    let lead = (edge * edge - miss) * slowness;
    let lead = if lead > 0.0 { lead } else { 0.0 }.sqrt();
    let wait = if is_inner { closest - lead } else { closest + lead };
    if slowness < f64::INFINITY { start + if wait > 0.0 { wait } else { 0.0 } } else { f64::INFINITY }
}

/// The times for a group of pairs, which are on the steps with these numbers.
#[inline(always)]
pub(crate) fn edge_times<S: Simd, V: Lanes<S>, const D: usize>(
    simd: S,
    LanePairs { start, offset, closing, reach }: LanePairs<V, D>,
    table: &[Edges],
    steps: &[u32],
) -> V {
    let (zero, never) = (V::splat(simd, 0.0), V::splat(simd, f64::INFINITY));
    let slowness = V::splat(simd, 1.0) / dot(closing, closing);
    let closest = dot(offset, closing) * slowness;
    let mut miss = offset;
    for k in 0..D {
        miss[k] = (-closest).mul_add_precise(closing[k], offset[k]);
    }
    let ([inner, outer], miss) = (edges(simd, table, steps, reach), dot(miss, miss));
    let is_inner = closest.simd_gt(0.0) & (inner * inner).simd_gt(miss);
    let edge = is_inner.select(inner, outer);
    let lead = (edge * edge - miss) * slowness;
    let lead = lead.simd_gt(0.0).select(lead, zero).sqrt();
    let wait = is_inner.select(closest - lead, closest + lead);
    slowness.simd_lt(never).select(start + wait.simd_gt(0.0).select(wait, zero), never)
}

#[inline(always)]
fn dot<S: Simd, V: Lanes<S>, const D: usize>(a: [V; D], b: [V; D]) -> V {
    let mut sum = a[0] * b[0];
    for k in 1..D {
        sum = a[k].mul_add_precise(b[k], sum);
    }
    sum
}

/// [`Edges::at`] for each lane.
#[inline(always)]
fn edges<S: Simd, V: Lanes<S>>(simd: S, table: &[Edges], steps: &[u32], contact: V) -> [V; 2] {
    let mut rows = [&table[0].0; MOST_LANES];
    for lane in 0..V::LEN {
        rows[lane] = &table[steps[lane] as usize].0;
    }
    let fields: [V; 4] = transpose(simd, rows);
    [fields[0].max(fields[1] * contact), fields[2].max(fields[3] * contact)]
}
