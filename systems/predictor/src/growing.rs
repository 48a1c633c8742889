//! Contacts of particles that grow, in lanes. The arithmetic is that of `contact`, step for step.

use carom_core::{Growth, Lanes};
use fearless_simd::prelude::*;

use crate::contact::{NextContact, Query};
use crate::lanes::{BLOCK, first_two};
use crate::probe::{LanePairs, Probe};

/// The first two contacts with the nearest images of some rows, in whole groups. It is `None` for a tie, or for over a block.
#[inline(never)]
pub(crate) fn first_contacts<S: Simd, V: Lanes<S>, const D: usize>(
    simd: S,
    query: Query<'_, D>,
    growth: Growth,
    rows: &[u32],
) -> Option<[NextContact; 2]> {
    simd.vectorize(
        #[inline(always)]
        || {
            let (probe, mut room) = (Probe::<V, D>::new(simd, &query, false), [0.0; BLOCK]);
            let times = room.get_mut(..rows.len())?;
            for (group, out) in rows.chunks_exact(V::LEN).zip(times.chunks_exact_mut(V::LEN)) {
                contact_times(simd, probe.pairs::<S, false>(query.bodies, group), growth).store_slice(out);
            }
            first_two::<S, V>(simd, times, rows)
        },
    )
}

#[inline(always)]
fn contact_times<S: Simd, V: Lanes<S>, const D: usize>(simd: S, pairs: LanePairs<V, D>, growth: Growth) -> V {
    let LanePairs { start, offset, closing, reach } = pairs;
    let (reach, swelling) = (reach * (start * growth.rate + growth.share), reach * growth.rate);
    let distance_squared = dot(offset, offset);
    let gap = (distance_squared - reach * reach).max(0.0);
    let speed = (dot(offset, closing) + reach * swelling) * 2.0;
    let acceleration = (swelling * swelling - dot(closing, closing)) * 2.0;
    let squared = speed * speed + acceleration * 2.0 * gap;
    let (root, approaches) = (squared.sqrt(), speed.simd_gt(0.0));
    let wait = approaches.select(gap * 2.0, root - speed) / approaches.select(speed + root, acceleration);
    let meets = (approaches & squared.simd_gt(0.0)) | (!approaches & acceleration.simd_gt(0.0));
    // The particle itself is among the rows.
    (meets & distance_squared.simd_gt(0.0)).select(start + wait, V::splat(simd, f64::INFINITY))
}

#[inline(always)]
fn dot<S: Simd, V: Lanes<S>, const D: usize>(a: [V; D], b: [V; D]) -> V {
    let mut sum = a[0] * b[0];
    for k in 1..D {
        sum += a[k] * b[k];
    }
    sum
}
