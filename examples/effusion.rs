//! The `carom` command with one more kind of boundary: a porous membrane. docs/tutorials/boundary.md explains it.

use carom::boundary::{BoundarySystem, Encounter, Flight, Hit, Sheet};
use carom::scenario::Kinds;
use serde::{Deserialize, Serialize};

/// A wall at `x`, of which a share `porosity` is holes.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Membrane {
    x: f64,
    porosity: f64,
}

impl BoundarySystem<2> for Membrane {
    fn predict(&mut self, flight: &Flight<'_, 2>) -> Option<Encounter> {
        Sheet::new([self.x, 0.0], [1.0, 0.0]).crossing(flight)
    }

    fn resolve(&mut self, hit: &mut Hit<'_, 2>) {
        if hit.uniform() >= self.porosity {
            hit.reflect([1.0, 0.0]);
        }
    }
}

fn main() -> std::process::ExitCode {
    let kinds = Kinds::default().boundary::<2, Membrane>("membrane");
    carom::cli::main(std::env::args_os(), kinds).into()
}
