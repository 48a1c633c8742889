//! What collisions lose.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Result, check};

/// The rules for collisions between particles, and the guards, which hold at boundaries too.
///
/// With both guards at zero, a collapse is an [`Error::Collapsed`](crate::Error::Collapsed). Contacts below 10⁻¹² of the
/// gas's greatest speed stay elastic even then.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
#[non_exhaustive]
#[must_use]
pub struct CollisionRules {
    /// The share of the normal speed that is given back, from 0 to 1.
    pub restitution: f64,
    /// The same for the surfaces' slip: −1 is smooth, and 1 perfectly rough.
    pub tangential_restitution: f64,
    /// Coulomb's coefficient, which limits the tangential impulse to this share of the normal one (Walton's rule).
    ///
    /// With it, a `tangential_restitution` of −1 stands for 0: surfaces that do not slide stick.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub friction: Option<f64>,
    /// A contact is elastic this soon after a partner's last. By default, only slow contacts in a collapse are.
    pub contact_time: Option<f64>,
    /// A contact is elastic below this normal speed. By default, only slow contacts of particles at rest are.
    pub elastic_below: Option<f64>,
}

impl Default for CollisionRules {
    fn default() -> Self {
        Self {
            restitution: 1.0,
            tangential_restitution: -1.0,
            friction: None,
            contact_time: None,
            elastic_below: None,
        }
    }
}

impl CollisionRules {
    /// Sets the normal restitution.
    pub fn restitution(self, restitution: f64) -> Self {
        Self { restitution, ..self }
    }

    /// Sets the tangential restitution.
    pub fn tangential_restitution(self, tangential_restitution: f64) -> Self {
        Self { tangential_restitution, ..self }
    }

    /// Sets Coulomb's coefficient.
    pub fn friction(self, friction: f64) -> Self {
        Self { friction: Some(friction), ..self }
    }

    /// Sets the first guard.
    pub fn contact_time(self, time: f64) -> Self {
        Self { contact_time: Some(time), ..self }
    }

    /// Sets the second guard.
    pub fn elastic_below(self, speed: f64) -> Self {
        Self { elastic_below: Some(speed), ..self }
    }
}

/// What only the systems need of [`CollisionRules`].
#[easy_ext::ext(CollisionRulesExt)]
pub impl CollisionRules {
    /// The coefficients of a collision between two particles.
    #[inline]
    fn bounce(&self) -> Bounce {
        Bounce::new(self.restitution, self.tangential_restitution, self.friction)
    }

    /// Fails if a coefficient is outside its range.
    fn validate(&self) -> Result<()> {
        Bounce::new(self.restitution, self.tangential_restitution, None).validate()?;
        check::not_negative("friction", self.friction.unwrap_or_default())?;
        check::not_negative("contact_time", self.contact_time.unwrap_or_default())?;
        check::not_negative("elastic_below", self.elastic_below.unwrap_or_default())
    }
}

/// The coefficients of a collision.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Bounce {
    /// From 0 to 1.
    pub normal: f64,
    /// From −1 to 1.
    pub tangential: f64,
    /// The most that the tangential impulse can be, over the normal one. It can be infinite.
    #[serde(default = "unlimited")]
    pub friction: f64,
}

fn unlimited() -> f64 {
    f64::INFINITY
}

impl Bounce {
    /// Smooth and elastic.
    pub const PLAIN: Self = Self { normal: 1.0, tangential: -1.0, friction: f64::INFINITY };

    /// From the keys that users give. See [`CollisionRules::friction`].
    #[inline]
    pub fn new(normal: f64, tangential: f64, friction: Option<f64>) -> Self {
        match friction {
            None => Self { normal, tangential, ..Self::PLAIN },
            Some(0.0) => Self { normal, ..Self::PLAIN },
            Some(friction) => {
                Self { normal, tangential: if tangential == -1.0 { 0.0 } else { tangential }, friction }
            }
        }
    }

    /// The nearest that loses no energy.
    #[inline]
    pub fn elastic(self) -> Self {
        let is_perfectly_rough = self.tangential == 1.0 && self.friction == f64::INFINITY;
        Self { tangential: if is_perfectly_rough { 1.0 } else { -1.0 }, ..Self::PLAIN }
    }

    /// The coefficients that are a `share` as far from [`Self::elastic`] as these.
    #[inline]
    pub fn towards_elastic(self, share: f64) -> Self {
        let Self { normal, tangential, .. } = self.elastic();
        Self {
            normal: normal + share * (self.normal - normal),
            tangential: tangential + share * (self.tangential - tangential),
            ..self
        }
    }

    /// Refuses coefficients that would make energy.
    pub fn validate(self) -> Result<()> {
        check::share("restitution", self.normal)?;
        check::within("tangential_restitution", self.tangential, -1.0, 1.0)
    }
}
