//! Maxwell's demon: a gate that lets fast particles pass to the right, and slow ones to the left.

use carom::boundary::{BoundarySystem, Encounter, Flight, Hit, Sheet};
use carom::measure::{Selection, TemperatureTensor};
use carom::scenario::{Kinds, Scenario};
use serde::{Deserialize, Serialize};

/// Its fields are the keys of its `[[boundary]]` table.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Demon {
    x: f64,
    threshold: f64,
}

/// A message of our own. Any `Copy` type will do.
#[derive(Clone, Copy)]
struct Passed {
    is_fast: bool,
}

impl BoundarySystem<2> for Demon {
    fn predict(&mut self, flight: &Flight<'_, 2>) -> Option<Encounter> {
        Sheet::new([self.x, 0.0], [1.0, 0.0]).crossing(flight)
    }

    fn resolve(&mut self, hit: &mut Hit<'_, 2>) {
        let velocity = hit.particle().velocity;
        let is_fast = velocity.length() > self.threshold;
        if is_fast == (velocity[0] > 0.0) {
            hit.publish(Passed { is_fast });
        } else {
            hit.reflect([1.0, 0.0]);
        }
    }
}

const SCENARIO: &str = r#"
    dimensions = 2
    box.size = [80, 40]
    species = [{ count = 600, radius = 0.2 }]
    boundary = [{ kind = "demon", x = 40, threshold = 1.6 }]"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let kinds = Kinds::default().boundary::<2, Demon>("demon");
    let mut gas = Scenario::parse(SCENARIO)?.with_kinds(kinds).build::<2>()?;
    let inbox = gas.subscribe::<Passed>();
    gas.advance_by(200.0)?;

    let half = |x: f64| {
        TemperatureTensor::of(&gas.state(), &Selection::Between([x, 0.0].into(), [x + 40.0, 40.0].into()))
    };
    let left = half(0.0)?.temperature;
    let right = half(40.0)?.temperature;
    let fast = inbox.take().iter().filter(|passed| passed.is_fast).count();
    println!("{fast} fast particles passed. T is {left:.2} on the left, and {right:.2} on the right.");
    assert!(right > 1.5 * left);
    Ok(())
}

#[test]
fn it_runs() {
    assert!(main().is_ok());
}
