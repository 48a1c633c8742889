//! Pair potentials that are constant between a few distances.

use crate::internal::*;
use crate::{Bounce, CollisionRules, Error, Result, check};

/// A distance between two centres: the larger of a fixed one and a multiple of the sum of their radii.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Distance {
    /// The fixed one.
    pub fixed: f64,
    /// The multiple.
    pub relative: f64,
}

impl Distance {
    /// For two particles whose radii add up to `contact`.
    #[inline(always)]
    pub fn at(self, contact: f64) -> f64 {
        let scaled = self.relative * contact;
        if self.fixed > scaled { self.fixed } else { scaled }
    }

    /// The larger of two, for any radii.
    pub fn max(self, other: Self) -> Self {
        Self { fixed: self.fixed.max(other.fixed), relative: self.relative.max(other.relative) }
    }
}

/// What a pair feels: a hard core, and around it steps of constant energy. Beyond the last the energy is zero.
///
/// ```
/// # use carom_core::Potential;
/// let well_behind_a_barrier = Potential::hard().steps([(2.0, 0.5), (1.5, -1.0)]);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Potential {
    core: Distance,
    steps: Vec<(Distance, f64)>,
    restitution: Option<f64>,
    tangential_restitution: Option<f64>,
    friction: Option<f64>,
}

impl Potential {
    /// A core at the sum of the radii, and nothing else.
    pub fn hard() -> Self {
        Self { core: Distance { fixed: 0.0, relative: 1.0 }, ..Self::none() }
    }

    /// No core and no steps: the pair passes through.
    pub fn none() -> Self {
        let (core, steps) = Default::default();
        Self { core, steps, restitution: None, tangential_restitution: None, friction: None }
    }

    /// Puts the core at this distance, whatever the radii.
    pub fn core(self, distance: f64) -> Self {
        Self { core: Distance { fixed: distance, relative: 0.0 }, ..self }
    }

    /// Moves the core out to this distance, for pairs whose own is less.
    pub fn core_at_least(self, distance: f64) -> Self {
        Self { core: self.core.max(Distance { fixed: distance, relative: 0.0 }), ..self }
    }

    /// Sets the steps, from outside in: each is a distance, and the energy within it.
    pub fn steps(self, steps: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let step = |(fixed, energy)| (Distance { fixed, relative: 0.0 }, energy);
        Self { steps: steps.into_iter().map(step).collect(), ..self }
    }

    /// The same, with distances as multiples of the sum of the radii.
    pub fn relative_steps(self, steps: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let step = |(relative, energy)| (Distance { fixed: 0.0, relative }, energy);
        Self { steps: steps.into_iter().map(step).collect(), ..self }
    }

    /// Gives the core a restitution, in place of that of the [`CollisionRules`].
    pub fn restitution(self, restitution: f64) -> Self {
        Self { restitution: Some(restitution), ..self }
    }

    /// The same for the tangential restitution.
    pub fn tangential_restitution(self, restitution: f64) -> Self {
        Self { tangential_restitution: Some(restitution), ..self }
    }

    /// The same for the friction.
    pub fn friction(self, friction: f64) -> Self {
        Self { friction: Some(friction), ..self }
    }
}

/// What only the systems need of [`Potential`].
#[easy_ext::ext(PotentialExt)]
pub impl Potential {
    /// The most steps that one may have.
    const MOST_STEPS: usize = 10_000;

    /// Where the core is.
    #[inline(always)]
    fn core_distance(&self) -> Distance {
        self.core
    }

    /// The outer edge and the energy of each step, from outside in.
    fn edges(&self) -> &[(Distance, f64)] {
        &self.steps
    }

    /// Beyond this the pair feels nothing.
    fn range(&self) -> Distance {
        self.steps.first().map_or(self.core, |step| step.0.max(self.core))
    }

    /// The rules for its core, where `others` hold for what it does not set.
    #[inline]
    fn rules(&self, others: &CollisionRules) -> CollisionRules {
        CollisionRules {
            restitution: self.restitution.unwrap_or(others.restitution),
            tangential_restitution: self.tangential_restitution.unwrap_or(others.tangential_restitution),
            friction: self.friction.or(others.friction),
            ..*others
        }
    }

    /// The coefficients of a collision with its core.
    #[inline]
    fn bounce(&self, others: &CollisionRules) -> Bounce {
        self.rules(others).bounce()
    }

    /// Refuses steps that are out of order, and numbers that are out of range.
    fn validate(&self) -> Result<()> {
        self.rules(&CollisionRules::default()).validate()?;
        check::not_negative("distance", self.core.fixed)?;
        if self.steps.len() > Self::MOST_STEPS {
            return Err(Error::invalid("steps", format!("are more than {}", Self::MOST_STEPS)));
        }
        let mut outer = f64::INFINITY;
        for (n, &(edge, energy)) in self.steps.iter().enumerate() {
            let key = format!("steps.{n}");
            let edge = edge.fixed + edge.relative;
            check::positive(&key, edge).and(check::finite(&key, energy))?;
            if edge > outer * (1.0 - 1e-6) {
                return Err(Error::invalid(
                    key,
                    format!("is at {edge}, which is not within the {outer} before it"),
                )
                .with_help("list the steps from outside in, each as a distance and the energy within it"));
            }
            outer = edge;
        }
        Ok(())
    }
}
