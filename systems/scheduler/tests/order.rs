//! Every scheduler against a plain search of the slots.

use carom_core::{Prediction, Scheduler};
use carom_scheduler::{BinaryHeap, CalendarQueue, TournamentTree};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn schedulers() -> [Box<dyn Scheduler>; 3] {
    [Box::<CalendarQueue>::default(), Box::<BinaryHeap>::default(), Box::<TournamentTree>::default()]
}

/// Takes about `steps` predictions in both ways, and replaces them with waits that `wait` draws for each step.
fn check(slots: usize, steps: usize, wait: impl Fn(usize, &mut ChaCha8Rng) -> f64) {
    check_one_by_one(slots, steps, &wait);
    for size in [1, 8, 60] {
        check_batches(slots, steps, size, &wait);
    }
}

/// Replaces each slot of a batch, and as many at random.
fn check_batches(slots: usize, steps: usize, size: usize, wait: impl Fn(usize, &mut ChaCha8Rng) -> f64) {
    for scheduler in &mut schedulers() {
        let mut rng = ChaCha8Rng::seed_from_u64(slots as u64);
        let mut model: Vec<_> = (0..slots).map(|slot| Prediction::new(slot, wait(0, &mut rng))).collect();
        scheduler.reset(slots);
        scheduler.schedule_all(&model);
        let mut now = 0.0;
        let mut step = 0;
        while step < steps {
            let mut batch = Vec::new();
            let end = scheduler.take_batch(size, &mut batch);
            let mut expected = Vec::from_iter(model.iter().copied().filter(|due| due.time() < end));
            batch.sort();
            expected.sort();
            assert_eq!(batch, expected, "step {step} with {slots} slots");
            assert_eq!(batch.is_empty(), model.iter().all(|due| due.time().is_infinite()));
            now = batch.last().map_or(now, Prediction::time);
            let mut replaced = Vec::from_iter(batch.iter().map(Prediction::slot));
            replaced.extend((0..=batch.len()).map(|_| rng.random_range(0..slots)));
            let new = Vec::from_iter(
                replaced.iter().map(|&slot| Prediction::new(slot, now + wait(step, &mut rng))),
            );
            new.iter().for_each(|&prediction| model[prediction.slot()] = prediction);
            scheduler.schedule_all(&new);
            step += batch.len().max(1);
        }
    }
}

/// Replaces the earliest slot and one at random.
fn check_one_by_one(slots: usize, steps: usize, wait: impl Fn(usize, &mut ChaCha8Rng) -> f64) {
    for scheduler in &mut schedulers() {
        let mut rng = ChaCha8Rng::seed_from_u64(slots as u64);
        let mut model: Vec<_> = (0..slots).map(|slot| Prediction::new(slot, wait(0, &mut rng))).collect();
        scheduler.reset(slots);
        assert_eq!(scheduler.earliest(), None);
        model.iter().for_each(|&prediction| scheduler.schedule(prediction));
        let mut now = 0.0;
        for step in 0..steps {
            let expected = model.iter().copied().min().filter(|first| first.time().is_finite());
            assert_eq!(scheduler.earliest(), expected, "step {step} with {slots} slots");
            now = expected.map_or(now, |first| first.time());
            for slot in [expected.map_or(0, |first| first.slot()), rng.random_range(0..slots)] {
                model[slot] = Prediction::new(slot, now + wait(step, &mut rng));
                scheduler.schedule(model[slot]);
            }
        }
    }
}

#[test]
fn steady_rates_at_any_size() {
    for slots in [1, 2, 3, 7, 64, 1000] {
        check(slots, 20_000, |_, rng| rng.random());
    }
}

#[test]
fn rates_that_jump_a_millionfold_both_ways() {
    check(300, 60_000, |step, rng| rng.random::<f64>() * [1.0, 1e-6, 1.0, 1e6][step / 5000 % 4]);
}

#[test]
fn ties_go_by_slot() {
    check(300, 20_000, |_, rng| f64::from(rng.random_range(0..3)));
}

#[test]
fn waits_that_are_huge_tiny_or_endless() {
    for slots in [2, 100] {
        check(slots, 5000, |_, rng| [0.0, 1e-300, 1e-9, 1.0, 1e200, f64::INFINITY][rng.random_range(0..6)]);
    }
}

#[test]
fn no_slots() {
    check_empty(CalendarQueue::default());
    check_empty(BinaryHeap::default());
    check_empty(TournamentTree::default());
}

fn check_empty(mut scheduler: impl Scheduler) {
    scheduler.reset(0);
    assert_eq!(scheduler.earliest(), None);
    let mut batch = Vec::new();
    scheduler.take_batch(8, &mut batch);
    assert_eq!(batch, []);
}
