//! A measurement of your own: the mean speed at which particles collide, against kinetic theory's `√(π T / m)`.

use carom::scenario::{Kinds, Scenario};
use carom::{Bus, Collision, Measurement, State};
use serde::{Deserialize, Serialize};

/// It is read from its `[[measure]]` table, and written to each stage's summary.
#[derive(Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
struct ImpactSpeed {
    collisions: u64,
    mean: f64,
}

impl Measurement<3> for ImpactSpeed {
    fn subscribe(&self, bus: &mut Bus<3>) {
        bus.subscribe::<Collision<3>>();
    }

    fn observe(&mut self, bus: &Bus<3>, _state: &State<'_, 3>) {
        for collision in bus.read::<Collision<3>>() {
            // Between unit masses, the impulse is the speed along the line of centres.
            self.collisions += 1;
            self.mean += (collision.impulse.length() - self.mean) / self.collisions as f64;
        }
    }
}

const SCENARIO: &str = r#"
    dimensions = 3
    box = { packing_fraction = 0.1, periodic = true }
    species = [{ count = 1000 }]
    measure = [{ kind = "impact_speed" }]
    stage = [{ collisions = 1e5 }]"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let kinds = Kinds::default().measurement::<3, ImpactSpeed>("impact_speed");
    let summary = Scenario::parse(SCENARIO)?.with_kinds(kinds).run()?;
    let mean = summary.stages[0].measurements["impact_speed"]["mean"].as_f64().ok_or("no mean")?;
    let theory = std::f64::consts::PI.sqrt();
    println!("The mean impact speed is {mean:.3}. Kinetic theory gives {theory:.3}.");
    // Four standard errors of 10⁵ draws from a Rayleigh distribution.
    assert!((mean - theory).abs() < 0.012);
    Ok(())
}

#[test]
fn it_runs() {
    assert!(main().is_ok());
}
