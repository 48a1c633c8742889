//! Step-growth polymerisation: monomers that stick on contact, until each has two bonds.
//!
//! If all free ends are as likely to react, Flory's distribution follows: at a conversion p, the share (1 − p)² of the
//! monomers is still single.

use carom::interaction::{Interaction, Potential, Reaction};
use carom::scenario::{Kinds, Scenario};
use serde::{Deserialize, Serialize};

/// Its fields are the keys of its `[[interaction]]` table.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Sticky {
    probability: f64,
}

impl Interaction<3> for Sticky {
    fn potential(&self) -> carom::Result<Potential> {
        Ok(Potential::hard())
    }

    fn react(&mut self, pair: &mut Reaction<'_, '_, 3>) {
        let [first, second] = pair.bond_counts().map(|bonds| 1.0 - bonds as f64 / 2.0);
        if pair.uniform() < self.probability * first * second {
            // A long tether leaves a bead as exposed as a free one.
            pair.bond(1.0, 4.0);
        }
    }
}

const SCENARIO: &str = r#"
    dimensions = 3
    box = { packing_fraction = 0.05, periodic = true }
    species = [{ count = 4000 }]
    interaction = [{ kind = "sticky", probability = 0.02 }]"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let kinds = Kinds::default().interaction::<3, Sticky>("sticky");
    let mut melt = Scenario::parse(SCENARIO)?.with_kinds(kinds).build::<3>()?;
    melt.advance_by(150.0)?;

    let bonds = Vec::from_iter(melt.state().bonds());
    let bonded = std::collections::HashSet::<_>::from_iter(bonds.iter().flat_map(|bond| bond.ids));
    let conversion = bonds.len() as f64 / 4000.0;
    let single = 1.0 - bonded.len() as f64 / 4000.0;
    let flory = (1.0 - conversion).powi(2);
    println!(
        "At a conversion of {conversion:.3}, {single:.3} of the monomers are single. Flory: {flory:.3}."
    );
    // Four standard deviations of the count.
    assert!(conversion > 0.3 && (single - flory).abs() < 4.0 * (flory * (1.0 - flory) / 4000.0).sqrt());
    Ok(())
}

#[test]
fn it_runs() {
    assert!(main().is_ok());
}
