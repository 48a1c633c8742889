//! Measurements: averages over a run, and diagnostics of one moment.
//!
//! Sums over particles run on rayon, in fixed chunks, so they have the same bits at any thread count.

mod averages;
mod blocks;
mod equation_of_state;
mod overlap;
mod parallel;
mod totals;

pub use averages::Averages;
pub use equation_of_state::{Published, published_compressibility};
pub use overlap::{Balls, max_overlap};
pub use totals::Totals;
