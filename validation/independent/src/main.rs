//! Plain simulations that share no code with Carom. They give the references that docs/validation.md marks with a dagger.
//!
//! `cargo run --release -p independent` prints them all, in about ten minutes with `-C target-cpu=native`.

mod chain;
mod fluid;
mod square_well;
mod transport;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

/// Errors come from this many blocks of a series, each far longer than its memory.
const BLOCKS: usize = 50;

/// Prints the mean of a series, and its standard error.
fn report(quantity: &str, series: &[f64]) {
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let blocks = Vec::from_iter(series.chunks_exact(series.len() / BLOCKS).map(mean));
    let value = mean(&blocks);
    let squares = Vec::from_iter(blocks.iter().map(|block| (block - value).powi(2)));
    let error = (mean(&squares) / (blocks.len() - 1) as f64).sqrt();
    println!("{quantity}: {value:.5} ± {error:.5}");
}

fn main() {
    let rng = || ChaCha8Rng::seed_from_u64(1);
    report("⟨R_g²⟩ of eight beads", &chain::squared_radii(&mut rng()));
    report("U/N of square wells", &square_well::energies(&mut rng()));
    let coefficients = transport::coefficients(&mut rng());
    report("Viscosity", &coefficients.viscosity);
    report("Thermal conductivity", &coefficients.conductivity);
    report("Self-diffusion", &coefficients.diffusion);
}
