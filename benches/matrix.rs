//! The whole matrix of hard-particle speeds: `cargo bench --bench matrix [GROUP]...`.
//!
//! The scenes of a group are timed turn about. It prints a table, and then the same as one line of JSON.

mod support;

use std::time::Instant;

use carom::measure::{Entropy, Ledger};
use carom::scheduler::{BinaryHeap, TournamentTree};
use carom::{
    Averages, Boundary, Builder, CollisionRules, Face, Result, Search, Simulation, Until, VectorWidth,
};
use serde_json::{Value, json};
use support::gas;

const ROUNDS: usize = 9;
const EVENTS: u64 = 200_000;

/// A simulation of either dimension that has been warmed up.
struct Scene {
    name: String,
    count: usize,
    run: Box<dyn FnMut(u64) -> Result<()>>,
}

fn warm<const D: usize>(name: impl ToString, mut simulation: Simulation<D>) -> Result<Scene> {
    let count = simulation.count();
    let mut run = move |events| simulation.advance(Until::events(events)).map(drop);
    run((5 * count as u64).max(EVENTS))?;
    Ok(Scene { name: name.to_string(), count, run: Box::new(run) })
}

fn scene<const D: usize>(name: impl ToString, builder: Builder<D>) -> Result<Scene> {
    warm(name, builder.build()?)
}

fn sizes<const D: usize>(fraction: f64) -> Result<Vec<Scene>> {
    [1000, 4000, 32_000, 256_000, 1_000_188, 10_061_824]
        .map(|count| scene(count, gas::<D>(count, fraction)))
        .into_iter()
        .collect()
}

fn densities() -> Result<Vec<Scene>> {
    let spheres = [0.01, 0.05, 0.25, 0.49, 0.6]
        .map(|fraction| scene(format!("spheres, φ = {fraction}"), gas::<3>(4000, fraction)));
    let discs = [0.01, 0.1, 0.4, 0.7, 0.8]
        .map(|fraction| scene(format!("discs, φ = {fraction}"), gas::<2>(4000, fraction)));
    spheres.into_iter().chain(discs).collect()
}

/// Each kind of scene, and the thermal one again with all the books that a stage can keep.
fn kinds<const D: usize>(fraction: f64) -> Result<Vec<Scene>> {
    let walled = || gas::<D>(4000, fraction).periodic([false; D]);
    let thermal = || walled().boundary(Boundary::face(Face::YLow).temperature(1.0));
    let rules = CollisionRules::default().restitution(0.99).tangential_restitution(0.99);
    let granular = thermal().gravity(carom::Vector::unit(1) * -0.03).collision_rules(rules);
    let mut booked = thermal().build()?;
    booked.measure(Averages::default())?;
    booked.measure(Ledger::default())?;
    booked.measure(Entropy::default())?;
    let plain = [
        ("periodic", gas(4000, fraction)),
        ("walled", walled()),
        ("granular", granular),
        ("thermal", thermal()),
    ];
    plain
        .into_iter()
        .map(|(name, builder)| scene(name, builder))
        .chain([warm("thermal, with ledgers", booked)])
        .collect()
}

fn schedulers() -> Result<Vec<Scene>> {
    let each = |count| {
        let gas = || gas::<3>(count, 0.45);
        [
            ("calendar", gas()),
            ("heap", gas().scheduler(BinaryHeap::default())),
            ("tournament", gas().scheduler(TournamentTree::default())),
        ]
    };
    [32, 4000, 256_000].into_iter().flat_map(each).map(|(name, builder)| scene(name, builder)).collect()
}

fn widths() -> Result<Vec<Scene>> {
    VectorWidth::available()
        .map(|width| scene(format!("{width:?}"), gas::<3>(4000, 0.49).vector_width(width)))
        .collect()
}

fn searches() -> Result<Vec<Scene>> {
    let each = |fraction| {
        [Search::Cells, Search::Lists].map(|search| {
            scene(format!("{search:?}, φ = {fraction}"), gas::<3>(4000, fraction).search(search))
        })
    };
    [0.35, 0.4, 0.45].into_iter().flat_map(each).collect()
}

/// Prints a row of the table for each scene, and returns them.
fn time(group: &str, mut scenes: Vec<Scene>) -> Result<Vec<Value>> {
    let mut rates = vec![Vec::new(); scenes.len()];
    for _ in 0..ROUNDS {
        for (scene, rates) in scenes.iter_mut().zip(&mut rates) {
            // The others have had the cache.
            (scene.run)(EVENTS / 10)?;
            let started = Instant::now();
            (scene.run)(EVENTS)?;
            rates.push(EVENTS as f64 / started.elapsed().as_secs_f64());
        }
    }
    let row = |(Scene { name, count, .. }, mut rates): (Scene, Vec<f64>)| {
        rates.sort_by(f64::total_cmp);
        let [least, median, most] = [0, ROUNDS / 2, ROUNDS - 1].map(|place| rates[place]);
        println!(
            "{group:<16} {name:<22} {count:>9} {:>7.2}  {:.2} to {:.2}",
            median / 1e6,
            least / 1e6,
            most / 1e6
        );
        json!({ "group": group, "scene": name, "count": count, "median": median, "least": least, "most": most })
    };
    Ok(scenes.into_iter().zip(rates).map(row).collect())
}

fn main() -> Result<()> {
    support::use_one_core();
    type Group = fn() -> Result<Vec<Scene>>;
    let groups: [(&str, Group); _] = [
        ("densities", densities),
        ("kinds/spheres", || kinds::<3>(0.45)),
        ("kinds/discs", || kinds::<2>(0.6)),
        ("schedulers", schedulers),
        ("widths", widths),
        ("searches", searches),
        ("sizes/spheres", || sizes::<3>(0.45)),
        ("sizes/discs", || sizes::<2>(0.6)),
    ];
    let wanted = Vec::from_iter(std::env::args().skip(1).filter(|argument| !argument.starts_with('-')));
    println!("{:<16} {:<22} {:>9}  million events a second: median, and range", "group", "scene", "N");
    let mut rows = Vec::new();
    for (group, scenes) in groups {
        if wanted.is_empty() || wanted.iter().any(|word| group.contains(word)) {
            rows.extend(time(group, scenes()?)?);
        }
    }
    println!("{}", Value::from(rows));
    Ok(())
}
