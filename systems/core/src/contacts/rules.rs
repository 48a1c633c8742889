//! The force law of lasting contacts, and the materials in it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Error, Result, check, warn};

/// How the particles are moved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Dynamics {
    /// Exactly, from one instantaneous collision to the next.
    Events,
    /// In time steps, by the forces of particles that overlap a little.
    Contacts,
}

/// How the force of a contact grows with its overlap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ContactModel {
    /// As for elastic spheres, after Hertz and Mindlin.
    #[default]
    Hertz,
    /// In proportion.
    Linear,
}

/// The rules for [`Dynamics::Contacts`]. Restitution and friction are those of the collisions and the boundaries.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
#[non_exhaustive]
#[must_use]
pub struct ContactRules {
    /// The force law.
    pub model: ContactModel,
    /// Young's modulus, for Hertz's law.
    pub youngs_modulus: Option<f64>,
    /// For the linear law: the normal force over the overlap.
    pub stiffness: Option<f64>,
    /// Poisson's ratio. In either law, it sets the ratio of the tangential to the normal stiffness.
    pub poisson_ratio: f64,
    /// The greatest torque against rolling, over the normal force and the reduced radius.
    pub rolling_friction: f64,
    /// The same for the torque against twisting, which is about the normal.
    pub twisting_friction: f64,
    /// The time step. By default it is chosen from the particles and their materials.
    pub step: Option<f64>,
    /// The widest gap between listed neighbours. It changes the speed and never the result.
    pub skin: Option<f64>,
}

impl Default for ContactRules {
    fn default() -> Self {
        Self {
            model: ContactModel::Hertz,
            youngs_modulus: None,
            stiffness: None,
            poisson_ratio: 0.3,
            rolling_friction: 0.0,
            twisting_friction: 0.0,
            step: None,
            skin: None,
        }
    }
}

impl ContactRules {
    /// Hertz and Mindlin's law.
    pub fn hertz(youngs_modulus: f64, poisson_ratio: f64) -> Self {
        Self { youngs_modulus: Some(youngs_modulus), poisson_ratio, ..Self::default() }
    }

    /// Linear springs.
    pub fn linear(stiffness: f64) -> Self {
        Self { model: ContactModel::Linear, stiffness: Some(stiffness), ..Self::default() }
    }

    /// Sets the rolling friction.
    pub fn rolling_friction(self, rolling_friction: f64) -> Self {
        Self { rolling_friction, ..self }
    }

    /// Sets the twisting friction.
    pub fn twisting_friction(self, twisting_friction: f64) -> Self {
        Self { twisting_friction, ..self }
    }

    /// Fixes the time step.
    pub fn step(self, step: f64) -> Self {
        Self { step: Some(step), ..self }
    }
}

/// What only the systems need of [`ContactRules`].
#[easy_ext::ext(ContactRulesExt)]
pub impl ContactRules {
    /// The material of whatever has none of its own.
    fn material(&self) -> Material {
        let Self { youngs_modulus, stiffness, poisson_ratio, rolling_friction, twisting_friction, .. } =
            *self;
        Material {
            youngs_modulus,
            stiffness,
            poisson_ratio: Some(poisson_ratio),
            rolling_friction: Some(rolling_friction),
            twisting_friction: Some(twisting_friction),
        }
    }

    /// Fails if the model lacks its constant, or a number is outside its range.
    fn validate(&self) -> Result<()> {
        self.material().validate()?;
        self.step.map_or(Ok(()), |step| check::positive("step", step))?;
        self.skin.map_or(Ok(()), |skin| check::positive("skin", skin))?;
        match self.model {
            ContactModel::Hertz if self.youngs_modulus.is_none() => {
                Err(Error::invalid("youngs_modulus", "is missing")
                    .with_help("give one, such as 1e7, or `model = \"linear\"` with a `stiffness`"))
            }
            ContactModel::Linear if self.stiffness.is_none() => {
                Err(Error::invalid("stiffness", "is missing, and the linear model needs it"))
            }
            _ => Ok(()),
        }
    }

    /// Warns if a material has the constant of the other model.
    fn warn_of_unused(&self, material: &Material) {
        match self.model {
            ContactModel::Hertz if material.stiffness.is_some() => {
                warn("`stiffness` has no effect without `model = \"linear\"`")
            }
            ContactModel::Linear if material.youngs_modulus.is_some() => {
                warn("`youngs_modulus` has no effect in the linear model")
            }
            _ => {}
        }
    }
}

/// What a species or a boundary is made of, where that differs from the [`ContactRules`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[must_use]
#[expect(missing_docs, reason = "they are those of the rules")]
pub struct Material {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub youngs_modulus: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stiffness: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub poisson_ratio: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rolling_friction: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub twisting_friction: Option<f64>,
}

impl Material {
    /// An elastic solid.
    pub fn elastic(youngs_modulus: f64, poisson_ratio: f64) -> Self {
        Self { youngs_modulus: Some(youngs_modulus), poisson_ratio: Some(poisson_ratio), ..Self::default() }
    }

    /// Sets the stiffness, for the linear model.
    pub fn stiffness(self, stiffness: f64) -> Self {
        Self { stiffness: Some(stiffness), ..self }
    }

    /// Sets the rolling friction.
    pub fn rolling_friction(self, friction: f64) -> Self {
        Self { rolling_friction: Some(friction), ..self }
    }

    /// Sets the twisting friction.
    pub fn twisting_friction(self, friction: f64) -> Self {
        Self { twisting_friction: Some(friction), ..self }
    }
}

/// What only the systems need of [`Material`].
#[easy_ext::ext(MaterialExt)]
pub impl Material {
    /// Its keys in a scenario.
    const KEYS: [&'static str; 5] =
        ["youngs_modulus", "stiffness", "poisson_ratio", "rolling_friction", "twisting_friction"];

    /// With what it lacks taken from another.
    fn or(self, other: Self) -> Self {
        Self {
            youngs_modulus: self.youngs_modulus.or(other.youngs_modulus),
            stiffness: self.stiffness.or(other.stiffness),
            poisson_ratio: self.poisson_ratio.or(other.poisson_ratio),
            rolling_friction: self.rolling_friction.or(other.rolling_friction),
            twisting_friction: self.twisting_friction.or(other.twisting_friction),
        }
    }

    /// Fails if a number is outside its range.
    fn validate(&self) -> Result<()> {
        self.youngs_modulus.map_or(Ok(()), |modulus| check::positive("youngs_modulus", modulus))?;
        self.stiffness.map_or(Ok(()), |stiffness| check::positive("stiffness", stiffness))?;
        self.poisson_ratio.map_or(Ok(()), |ratio| check::within("poisson_ratio", ratio, -0.9, 0.5))?;
        check::not_negative("rolling_friction", self.rolling_friction.unwrap_or_default())?;
        check::not_negative("twisting_friction", self.twisting_friction.unwrap_or_default())
    }
}
