//! Square wells and shoulders.

use carom_core::{Error, Interaction, Potential, Result, check};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Hard;

/// A core, and around it one step with the energy `−depth`. A negative depth makes a shoulder.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[must_use]
pub struct SquareWell {
    /// How far the well reaches, as a multiple of the core's distance.
    range: f64,
    /// The energy that a pair loses as it enters. A negative depth makes a shoulder.
    depth: f64,
    #[serde(default)]
    #[schemars(skip)]
    core: Hard,
}

impl SquareWell {
    /// One that reaches `range` times as far as its core.
    pub fn new(range: f64, depth: f64) -> Self {
        Self { range, depth, core: Hard::default() }
    }

    /// Sets the core.
    pub fn core(self, core: Hard) -> Self {
        Self { core, ..self }
    }
}

impl<const D: usize> Interaction<D> for SquareWell {
    fn potential(&self) -> Result<Potential> {
        check::finite("range", self.range).and(check::finite("depth", self.depth))?;
        if self.range < 1.0 + 1e-6 {
            return Err(Error::invalid("range", format!("must be greater than 1, not {}", self.range))
                .with_help("it is a multiple of the distance at which the pair touches, such as 1.5"));
        }
        let core = self.core.bare()?;
        Ok(match self.core.distance {
            Some(distance) => {
                check::positive("distance", distance)?;
                core.steps([(self.range * distance, -self.depth)])
            }
            None => core.relative_steps([(self.range, -self.depth)]),
        })
    }

    fn changes_species(&self) -> bool {
        false
    }
}
