//! What it costs to edit one particle or one obstacle and to go on, among few particles and among many.

mod support;

use std::time::Instant;

use carom::{Averages, Boundary, ParticleId, Result, Simulation, Until};

const ROUNDS: u32 = 2000;

type Edit = fn(&mut Simulation<3>, u32) -> Result<()>;

fn reverse(gas: &mut Simulation<3>, round: u32) -> Result<()> {
    let particle = gas.particle(ParticleId(round))?;
    gas.set(ParticleId(round), particle.velocity(-particle.velocity))
}

fn remove_and_add(gas: &mut Simulation<3>, round: u32) -> Result<()> {
    let particle = gas.remove(ParticleId(ROUNDS + round))?;
    gas.add(particle).map(drop)
}

/// A peg takes the place of a particle.
fn add_obstacle(gas: &mut Simulation<3>, round: u32) -> Result<()> {
    let particle = gas.remove(ParticleId(round))?;
    gas.add_boundary(Boundary::sphere(particle.position, 0.4)).map(drop)
}

fn main() -> Result<()> {
    support::use_one_core();
    let edits: [(&str, Edit); 3] =
        [("set", reverse), ("remove and add", remove_and_add), ("remove, and add an obstacle", add_obstacle)];
    for count in [4000, 32_000, 256_000] {
        let mut gas = support::gas::<3>(count, 0.3).build()?;
        gas.measure(Averages::default())?;
        gas.advance(Until::collisions(5 * count as u64))?;
        for (name, edit) in edits {
            let started = Instant::now();
            for round in 0..ROUNDS {
                edit(&mut gas, round)?;
                gas.advance(Until::collisions(1))?;
            }
            let microseconds = 1e6 * started.elapsed().as_secs_f64() / f64::from(ROUNDS);
            println!("{count:>7} spheres, {name:<28} {microseconds:.1} µs");
        }
    }
    Ok(())
}
