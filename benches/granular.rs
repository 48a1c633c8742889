//! What gravity, losses, unequal sizes and obstacles cost, as ratios of runs that are made turn about.

mod support;

use std::time::Instant;

use carom::{Boundary, Builder, CollisionRules, Face, Particle, Result, Simulation, Species, Until};
use support::gas;

/// Prints the median, over some rounds, of the second scene's events a second over the first one's.
fn compare<const D: usize>(name: &str, builders: [Builder<D>; 2]) -> Result<()> {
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

/// A thermal floor makes up for the losses, and gravity is weak enough to leave the density about even.
fn grains(fraction: f64) -> Builder<3> {
    let rules = CollisionRules::default().restitution(0.99).tangential_restitution(0.99);
    let floor = Boundary::face(Face::YLow).temperature(1.0);
    gas(4000, fraction)
        .periodic([true, false, true])
        .gravity([0.0, -0.03, 0.0])
        .collision_rules(rules)
        .boundary(floor)
}

/// Radii of 10 to 1, with half of the volume in each size.
fn mixture<const D: usize>(fraction: f64) -> Builder<D> {
    gas(4000, fraction)
        .species(Species::new(4000 / 10usize.pow(D as u32)).radius(5.0).mass(10f64.powi(D as i32)))
}

/// A point among pegs on a square grid.
fn pegs(columns: u32, rows: u32) -> Builder<2> {
    let table = Simulation::builder().size([f64::from(columns), f64::from(rows)]).periodic([true; 2]);
    let pegs =
        (0..columns * rows).map(|n| Boundary::sphere([f64::from(n % columns), f64::from(n / columns)], 0.3));
    pegs.fold(table, Builder::boundary).particle(Particle::at([0.5; 2]).velocity([0.6, 0.8]).radius(0.0))
}

fn main() -> Result<()> {
    for fraction in [0.25, 0.45] {
        compare(
            &format!("rough grains under gravity / elastic gas, φ = {fraction}"),
            [gas(4000, fraction), grains(fraction)],
        )?;
        compare(
            &format!("10:1 mixture / equal spheres, φ = {fraction}"),
            [gas(4000, fraction), mixture::<3>(fraction)],
        )?;
    }
    compare("10:1 mixture / equal discs, φ = 0.5", [gas(4000, 0.5), mixture::<2>(0.5)])?;
    compare("10,000 pegs / 10 pegs", [pegs(5, 2), pegs(100, 100)])
}
