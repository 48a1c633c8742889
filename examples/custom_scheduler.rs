//! A fourth scheduler, written from outside: a B-tree. It runs against the three built in, and gives their very bits.

use std::collections::BTreeSet;
use std::time::Instant;

use carom::scheduler::{BinaryHeap, CalendarQueue, Prediction, Scheduler, TournamentTree};
use carom::{Simulation, Species, Until};

#[derive(Default)]
struct BTree {
    slots: Vec<Option<Prediction>>,
    /// Both partners of a collision can predict it, and their predictions compare equal. The slot tells them apart.
    sorted: BTreeSet<(Prediction, usize)>,
}

impl Scheduler for BTree {
    fn reset(&mut self, slots: usize) {
        *self = Self { slots: vec![None; slots], sorted: BTreeSet::new() };
    }

    fn schedule(&mut self, prediction: Prediction) {
        let slot = prediction.slot();
        if let Some(old) = self.slots[slot].replace(prediction) {
            self.sorted.remove(&(old, slot));
        }
        self.sorted.insert((prediction, slot));
    }

    fn earliest(&mut self) -> Option<Prediction> {
        self.sorted.first().map(|entry| entry.0).filter(|first| first.time().is_finite())
    }
}

/// Runs a gas, and returns the time of its last collision.
fn race(name: &str, scheduler: impl Scheduler + 'static) -> carom::Result<f64> {
    let builder = Simulation::<3>::builder().packing_fraction(0.4).periodic([true; 3]);
    let mut gas = builder.species(Species::new(4000)).scheduler(scheduler).build()?;
    let started = Instant::now();
    gas.advance(Until::collisions(200_000))?;
    println!("{name:<16} {:.2} s, ending at time {}", started.elapsed().as_secs_f64(), gas.time());
    Ok(gas.time())
}

fn main() -> carom::Result<()> {
    let end = race("B-tree", BTree::default())?;
    assert_eq!(end, race("binary heap", BinaryHeap::default())?);
    assert_eq!(end, race("tournament tree", TournamentTree::default())?);
    assert_eq!(end, race("calendar queue", CalendarQueue::default())?);
    Ok(())
}

#[test]
fn it_runs() -> carom::Result<()> {
    main()
}
