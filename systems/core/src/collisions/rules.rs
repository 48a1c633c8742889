//! What collisions lose.

use serde::{Deserialize, Serialize};

use crate::{Result, check};

/// The rules for collisions between particles, and the guards, which hold at boundaries too.
///
/// With both guards at zero, a collapse is an [`Error::Collapsed`](crate::Error::Collapsed). Contacts below 10⁻¹² of the
/// gas's greatest speed stay elastic even then.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields, expecting = "a table")]
#[non_exhaustive]
#[must_use]
pub struct CollisionRules {
    /// The share of the normal speed that is given back, from 0 to 1.
    pub restitution: f64,
    /// The same for the surfaces' slip: −1 is smooth, and 1 perfectly rough.
    pub tangential_restitution: f64,
    /// A contact is elastic this soon after a partner's last. With `None`, only slow contacts in a collapse are.
    pub contact_time: Option<f64>,
    /// A contact is elastic below this normal speed. With `None`, only slow contacts of particles at rest are.
    pub elastic_below: Option<f64>,
}

impl Default for CollisionRules {
    fn default() -> Self {
        Self { restitution: 1.0, tangential_restitution: -1.0, contact_time: None, elastic_below: None }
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
        Bounce { normal: self.restitution, tangential: self.tangential_restitution }
    }

    /// Fails if a coefficient is outside its range.
    fn validate(&self) -> Result<()> {
        self.bounce().validate()?;
        check::not_negative("contact_time", self.contact_time.unwrap_or_default())?;
        check::not_negative("elastic_below", self.elastic_below.unwrap_or_default())
    }
}

/// The two coefficients of restitution.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Bounce {
    /// From 0 to 1.
    pub normal: f64,
    /// From −1 to 1.
    pub tangential: f64,
}

impl Bounce {
    /// Smooth and elastic.
    pub const PLAIN: Self = Self { normal: 1.0, tangential: -1.0 };

    /// The nearest that loses no energy.
    #[inline]
    pub fn elastic(self) -> Self {
        Self { normal: 1.0, tangential: if self.tangential == 1.0 { 1.0 } else { -1.0 } }
    }

    /// The coefficients that are a `share` as far from [`Self::elastic`] as these.
    #[inline]
    pub fn towards_elastic(self, share: f64) -> Self {
        let Self { normal, tangential } = self.elastic();
        Self {
            normal: normal + share * (self.normal - normal),
            tangential: tangential + share * (self.tangential - tangential),
        }
    }

    /// Refuses coefficients that would make energy.
    pub fn validate(self) -> Result<()> {
        check::share("restitution", self.normal)?;
        check::within("tangential_restitution", self.tangential, -1.0, 1.0)
    }
}
