//! The three schedulers, in whole simulations and alone.
#![allow(missing_docs, clippy::expect_used)]

mod support;

use std::cell::LazyCell;

use carom::Until;
use carom::scheduler::{BinaryHeap, CalendarQueue, Prediction, Scheduler, TournamentTree};
use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::Exp1;

fn compare<S: Scheduler + Default + 'static>(criterion: &mut Criterion, name: &str) {
    let mut group = criterion.benchmark_group("simulation");
    for count in [4000, 108_000] {
        const BATCH: u64 = 10_000;
        // Built only if the benchmark is not filtered out.
        let mut gas = LazyCell::new(|| {
            let mut gas =
                support::gas::<3>(count, 0.45).scheduler(S::default()).build().expect("the scene is valid");
            gas.advance(Until::collisions(10 * count as u64)).expect("it runs");
            gas
        });
        group.throughput(Throughput::Elements(BATCH)).sample_size(20).bench_function(
            format!("{name}/{count}"),
            |bencher| {
                let gas = &mut *gas;
                bencher.iter(|| gas.advance(Until::collisions(BATCH)).expect("it runs"));
            },
        );
    }
    group.finish();

    // What collisions ask of a scheduler: each slot of a batch and one other get new times.
    let mut group = criterion.benchmark_group("alone");
    for (slots, size) in [(4000, 80), (1_000_000, 400)] {
        const EVENTS: usize = 100_000;
        let mut scheduler = S::default();
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        scheduler.reset(slots);
        (0..slots).for_each(|slot| scheduler.schedule(Prediction::new(slot, rng.sample(Exp1))));
        let mut batch = Vec::new();
        let mut new = Vec::new();
        group.throughput(Throughput::Elements(EVENTS as u64)).sample_size(20).bench_function(
            format!("{name}/{slots}"),
            |bencher| {
                bencher.iter(|| {
                    let mut taken = 0;
                    while taken < EVENTS {
                        let end = scheduler.take_batch(size, &mut batch);
                        taken += batch.len();
                        for due in batch.drain(..) {
                            for slot in [due.slot(), rng.random_range(0..slots)] {
                                new.push(Prediction::new(slot, end + rng.sample::<f64, _>(Exp1)));
                            }
                        }
                        scheduler.schedule_all(&new);
                        new.clear();
                    }
                });
            },
        );
    }
}

fn schedulers(criterion: &mut Criterion) {
    compare::<CalendarQueue>(criterion, "calendar");
    compare::<BinaryHeap>(criterion, "heap");
    compare::<TournamentTree>(criterion, "tournament");
}

criterion_group!(benches, schedulers);
criterion_main!(benches);
