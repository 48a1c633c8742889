//! Tables of steps.

use carom_core::{Interaction, Potential, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Hard;

/// A core, and around it any steps.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[must_use]
pub struct Steps {
    /// From outside in: each is a distance, and the energy within it.
    steps: Vec<(f64, f64)>,
    #[serde(default)]
    #[schemars(skip)]
    core: Hard,
}

impl Steps {
    /// From outside in: each is a distance, and the energy within it.
    pub fn new(steps: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { steps: steps.into_iter().collect(), core: Hard::default() }
    }

    /// Sets the core.
    pub fn core(self, core: Hard) -> Self {
        Self { core, ..self }
    }
}

impl<const D: usize> Interaction<D> for Steps {
    fn potential(&self) -> Result<Potential> {
        Ok(self.core.bare()?.steps(self.steps.iter().copied()))
    }

    fn changes_species(&self) -> bool {
        false
    }
}
