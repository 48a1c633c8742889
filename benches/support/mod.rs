//! What the benchmarks share.
#![allow(dead_code, reason = "each benchmark uses a part")]

use std::time::Instant;

use carom::{Builder, Result, Simulation, Species, Until};

/// The allocator of the `carom` command.
#[path = "../../src/cli/allocator.rs"]
pub mod allocator;

/// A periodic gas of equal particles.
pub fn gas<const D: usize>(count: usize, packing_fraction: f64) -> Builder<D> {
    Simulation::builder().packing_fraction(packing_fraction).periodic([true; D]).species(Species::new(count))
}

/// Prints the median, over some rounds, of the second scene's events a second over the first one's.
pub fn compare<const D: usize>(name: &str, builders: [Builder<D>; 2]) -> Result<()> {
    const EVENTS: u64 = 200_000;
    let [first, second] = builders.map(Builder::build);
    let mut scenes = [first?, second?];
    let mut rounds = Vec::new();
    for _ in 0..13 {
        let mut rates = [0.0; 2];
        for (scene, rate) in scenes.iter_mut().zip(&mut rates) {
            let started = Instant::now();
            scene.advance(Until::events(EVENTS))?;
            *rate = EVENTS as f64 / started.elapsed().as_secs_f64();
        }
        rounds.push((rates[1] / rates[0], rates[1]));
    }
    rounds.drain(..2);
    rounds.sort_by(|a, b| a.0.total_cmp(&b.0));
    println!("{name:<52} {:.2} ({:.2} million events a second)", rounds[5].0, rounds[5].1 / 1e6);
    Ok(())
}

/// Keeps large scenes from using several threads.
pub fn use_one_core() {
    // It fails only if a pool is there already.
    _ = rayon::ThreadPoolBuilder::new().num_threads(1).build_global();
}
