//! Cores, and pairs that have none.

use carom_core::{Interaction, Potential, Result, check};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A hard core. What it does not set is as for any pair: the sum of the radii, and the rules for collisions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[must_use]
pub struct Hard {
    /// The distance between the centres at which the cores collide. The default is the sum of the radii.
    pub(crate) distance: Option<f64>,
    /// The normal restitution of the cores. The default is that of all collisions.
    restitution: Option<f64>,
    /// Their tangential restitution. The default is that of all collisions.
    tangential_restitution: Option<f64>,
    /// Coulomb's coefficient between them. The default is that of all collisions.
    friction: Option<f64>,
}

impl Hard {
    /// Sets the distance between the centres at which the pair collides.
    pub fn distance(self, distance: f64) -> Self {
        Self { distance: Some(distance), ..self }
    }

    /// Sets the normal restitution.
    pub fn restitution(self, restitution: f64) -> Self {
        Self { restitution: Some(restitution), ..self }
    }

    /// Sets the tangential restitution.
    pub fn tangential_restitution(self, restitution: f64) -> Self {
        Self { tangential_restitution: Some(restitution), ..self }
    }

    /// Sets Coulomb's coefficient.
    pub fn friction(self, friction: f64) -> Self {
        Self { friction: Some(friction), ..self }
    }

    /// As a potential without steps.
    pub(crate) fn bare(&self) -> Result<Potential> {
        self.distance.map_or(Ok(()), |distance| check::not_negative("distance", distance))?;
        let potential = self.distance.into_iter().fold(Potential::hard(), Potential::core);
        let potential = self.restitution.into_iter().fold(potential, Potential::restitution);
        let potential = self.friction.into_iter().fold(potential, Potential::friction);
        Ok(self.tangential_restitution.into_iter().fold(potential, Potential::tangential_restitution))
    }
}

impl<const D: usize> Interaction<D> for Hard {
    fn potential(&self) -> Result<Potential> {
        self.bare()
    }

    fn changes_species(&self) -> bool {
        false
    }
}

/// Lets pairs pass through each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
pub struct NoInteraction;

impl<const D: usize> Interaction<D> for NoInteraction {
    fn potential(&self) -> Result<Potential> {
        Ok(Potential::none())
    }

    fn changes_species(&self) -> bool {
        false
    }
}
