//! What the benchmarks share.

use carom::{Builder, Simulation, Species};

/// The allocator of the `carom` command.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// A periodic gas of equal particles.
pub fn gas<const D: usize>(count: usize, packing_fraction: f64) -> Builder<D> {
    Simulation::builder().packing_fraction(packing_fraction).periodic([true; D]).species(Species::new(count))
}
