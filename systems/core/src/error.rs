//! What can go wrong.

use crate::ParticleId;

/// The result of anything that takes input or runs a simulation.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why input was refused, or a run could not go on. Refused input changes nothing.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting has a value that it cannot have.
    #[error("`{key}` {problem}")]
    #[non_exhaustive]
    Invalid {
        /// The setting, spelt as in a scenario file: `species.0.radius`.
        key: String,
        /// The rest of a sentence that starts with the key.
        problem: String,
        /// The likely fix.
        help: Option<String>,
    },
    /// Two particles were put in one place.
    #[error("particles {first} and {second} overlap by {depth:.3e}")]
    #[non_exhaustive]
    Overlap {
        /// The one with the lower id.
        first: ParticleId,
        /// The one with the higher id.
        second: ParticleId,
        /// The sum of the radii, less the distance between the centres.
        depth: f64,
    },
    /// A particle was put where the box or a boundary does not allow it.
    #[error("particle {particle} {problem}")]
    #[non_exhaustive]
    Outside {
        /// The particle.
        particle: ParticleId,
        /// The rest of a sentence that starts with the particle.
        problem: String,
    },
    /// The id was never given out, or its particle was removed.
    #[error("there is no particle {0}")]
    NoSuchParticle(ParticleId),
    /// The particles have no room left to move. The state can still be read and changed.
    #[error("jammed at time {time}: the particles have no room left to move")]
    #[non_exhaustive]
    Jammed {
        /// When the run stopped.
        time: f64,
    },
}

impl Error {
    /// An [`Error::Invalid`] that reads "`key` problem".
    pub fn invalid(key: impl Into<String>, problem: impl Into<String>) -> Self {
        Self::Invalid { key: key.into(), problem: problem.into(), help: None }
    }

    #[doc(hidden)]
    pub fn overlap(a: ParticleId, b: ParticleId, depth: f64) -> Self {
        Self::Overlap { first: a.min(b), second: a.max(b), depth }
    }

    #[doc(hidden)]
    pub fn outside(particle: ParticleId, problem: impl Into<String>) -> Self {
        Self::Outside { particle, problem: problem.into() }
    }

    #[doc(hidden)]
    pub fn jammed(time: f64) -> Self {
        Self::Jammed { time }
    }

    /// Adds the likely fix to an [`Error::Invalid`].
    pub fn with_help(mut self, text: impl Into<String>) -> Self {
        if let Self::Invalid { help, .. } = &mut self {
            *help = Some(text.into());
        }
        self
    }

    /// Puts the key of an [`Error::Invalid`] inside a table: `radius` becomes `species.0.radius`.
    pub fn within(mut self, table: impl std::fmt::Display) -> Self {
        if let Self::Invalid { key, .. } = &mut self {
            *key = format!("{table}.{key}");
        }
        self
    }

    /// The likely fix, if one is known.
    pub fn help(&self) -> Option<&str> {
        match self {
            Self::Invalid { help, .. } => help.as_deref(),
            Self::Overlap { .. } => Some(
                "keep centres at least the sum of the radii apart, across periodic edges too; \
                 the default radius is 0.5",
            ),
            Self::Outside { .. } => {
                Some("keep each centre inside the box, at least a radius from every wall")
            }
            Self::Jammed { .. } => Some("leave a gap in every row of particles that spans the box"),
            Self::NoSuchParticle(_) => None,
        }
    }
}
