//! Timing whole simulations.

use std::cell::LazyCell;

use carom::{Builder, Until};
use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Throughput};

const BATCH: u64 = 10_000;

/// Times collisions, after 30 for each particle to warm up.
pub fn time_collisions<const D: usize>(
    group: &mut BenchmarkGroup<'_, WallTime>,
    name: String,
    builder: Builder<D>,
) {
    // Built only if the benchmark is not filtered out.
    let mut simulation = LazyCell::new(|| {
        let mut simulation = builder.build().expect("the scene is valid");
        simulation.advance(Until::collisions(30 * simulation.count() as u64)).expect("it runs");
        simulation
    });
    group.throughput(Throughput::Elements(BATCH)).sample_size(20).bench_function(name, |bencher| {
        let simulation = &mut *simulation;
        bencher.iter(|| simulation.advance(Until::collisions(BATCH)).expect("it runs"));
    });
}
