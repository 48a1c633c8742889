//! Parallel sums whose bits do not depend on the number of threads.

use std::ops::Range;

use rayon::prelude::*;

const CHUNK: usize = 8192;

/// Maps fixed chunks of `0..count` in parallel, and returns the results in order.
pub(crate) fn chunks<T: Send>(count: usize, map: impl Fn(Range<usize>) -> T + Sync) -> Vec<T> {
    if count <= CHUNK {
        return vec![map(0..count)];
    }
    let chunk = |n: usize| n * CHUNK..count.min((n + 1) * CHUNK);
    (0..count.div_ceil(CHUNK)).into_par_iter().map(|n| map(chunk(n))).collect()
}
