//! Radioactive decay: an updater that turns particles into another species, and notes in a column of its own when it did.

use carom::scenario::{Kinds, Scenario};
use carom::updater::{Editor, Trigger, Updater};
use carom::{Column, Result, Simulation};
use serde::{Deserialize, Serialize};

/// When a particle decayed. Frames and checkpoints carry it.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
struct DecayTime(f64);

impl Column for DecayTime {
    const NAME: &str = "decay_time";

    fn shown(&self) -> impl AsRef<[f64]> {
        [self.0]
    }
}

/// Its fields are the keys of its `[[updater]]` table.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Decay {
    half_life: f64,
    every: f64,
    /// The time of its last turn.
    #[serde(default)]
    last: f64,
}

impl Updater<2> for Decay {
    fn trigger(&self, _: &Simulation<2>) -> Option<Trigger> {
        Some(Trigger::at(self.last + self.every))
    }

    fn update(&mut self, editor: &mut Editor<'_, 2>) -> Result<()> {
        self.last = editor.time();
        let survival = 0.5f64.powf(self.every / self.half_life);
        let ids = Vec::from_iter(editor.state().particles().map(|(id, _)| id));
        for id in ids {
            if editor.state().species(id)? == "parent" && editor.uniform() > survival {
                editor.set_species(id, "daughter")?;
                editor.set_column(id, DecayTime(self.last))?;
            }
        }
        Ok(())
    }
}

const SCENARIO: &str = r#"
    dimensions = 2
    box = { packing_fraction = 0.1, periodic = true }
    species = [{ name = "parent", count = 4000 }]
    updater = [{ kind = "decay", half_life = 5, every = 0.5 }]"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let kinds = Kinds::default().updater::<2, Decay>("decay").column::<DecayTime>();
    let mut gas = Scenario::parse(SCENARIO)?.with_kinds(kinds).build::<2>()?;
    gas.advance_by(10.0)?;
    let state = gas.state();
    let left = state
        .particles()
        .filter(|&(id, _)| state.column::<DecayTime>(id).is_ok_and(|time| time.0 == 0.0))
        .count();
    println!("After two half-lives, {left} of 4000 particles have not decayed.");
    // Four standard deviations of a binomial count.
    assert!(left.abs_diff(1000) < 110);
    Ok(())
}

#[test]
fn it_runs() {
    assert!(main().is_ok());
}
