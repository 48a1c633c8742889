//! What collisions lose, and the guards against inelastic collapse.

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
    /// A contact is elastic this soon after a partner's last. `None` derives it from the scene.
    pub contact_time: Option<f64>,
    /// A contact is elastic below this normal speed. `None` derives it from the scene.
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

    #[doc(hidden)]
    #[inline]
    pub fn bounce(&self) -> Bounce {
        Bounce { normal: self.restitution, tangential: self.tangential_restitution }
    }

    #[doc(hidden)]
    pub fn validate(&self) -> Result<()> {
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

    /// Refuses coefficients that would make energy.
    pub fn validate(self) -> Result<()> {
        check::share("restitution", self.normal)?;
        check::within("tangential_restitution", self.tangential, -1.0, 1.0)
    }
}

/// The guards as they stand for one epoch, with the scales that they came from.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub struct Guards {
    contact_time: f64,
    elastic_below: f64,
    is_off: bool,
    size: f64,
    /// Without guards, contacts this slow and this short a way after the last are signs of a collapse.
    slow: f64,
    unresolved: f64,
}

/// What a scene is like, for [`Guards`].
#[derive(Clone, Copy, Debug)]
pub struct Scales {
    /// A particle's diameter.
    pub size: f64,
    /// How deep a heap of all particles would be, in diameters.
    pub layers: f64,
    /// The largest coordinate.
    pub extent: f64,
    /// A typical speed.
    pub speed: f64,
    /// The greatest since the particles were set.
    pub fastest: f64,
    /// The greatest acceleration, of gravity or of a wall.
    pub acceleration: f64,
}

impl Guards {
    /// A ball that hops at the default `elastic_below` rises by 1/5,000 of the depth of the heap. The rate of
    /// events in a heap goes with its weight over this speed.
    const RESTING: f64 = 0.02;
    /// In the default `contact_time`, a typical particle moves by this share of its diameter.
    const BRIEF: f64 = 1e-5;
    /// A gas cools to this share of its greatest speed. Below it, the drift that rounding has left would take over,
    /// and in the end squares would underflow.
    const COLDEST: f64 = 1e-12;

    /// The rules' guards, with defaults from the scene.
    pub fn new(rules: &CollisionRules, scales: Scales) -> Self {
        let Scales { size, layers, extent, speed, fastest, acceleration } = scales;
        let falling = (acceleration * size).sqrt();
        let speed = speed.max(falling).max(check::SMALLEST);
        Self {
            contact_time: rules.contact_time.unwrap_or(Self::BRIEF * size / speed),
            elastic_below: rules
                .elastic_below
                .unwrap_or(Self::RESTING * falling * layers.sqrt())
                .max(Self::COLDEST * fastest),
            is_off: rules.contact_time == Some(0.0) && rules.elastic_below == Some(0.0),
            size,
            slow: 1e-4 * speed,
            unresolved: 1e-12 * extent,
        }
    }

    /// Whether a contact at this normal speed, some time after the last, is made elastic.
    #[inline]
    pub fn apply(&self, closing: f64, elapsed: f64) -> bool {
        elapsed < self.contact_time || (closing < self.elastic_below && !self.is_collapsing(closing, elapsed))
    }

    /// Whether there are no guards, and rounding can no longer tell this contact from the last.
    #[inline]
    pub fn is_collapsing(&self, closing: f64, elapsed: f64) -> bool {
        self.is_off && closing < self.slow && closing * elapsed < self.unresolved
    }

    /// The speed of a small hop, for a particle that would otherwise lie on a surface that it is `pressed` against.
    #[inline]
    pub fn lift(&self, leaving: f64, pressed: f64) -> Option<f64> {
        let resting = || Self::RESTING * (pressed * self.size).sqrt();
        (pressed > 0.0 && !self.is_off && leaving < 1e-3 * resting()).then(|| resting() / 4.0)
    }
}
