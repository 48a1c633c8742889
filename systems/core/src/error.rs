//! What can go wrong.

use crate::{BoundaryId, ParticleId};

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
    /// The id was never given out, its boundary was removed, or it is that of a face which the box lacks.
    #[error("there is no boundary {0}")]
    NoSuchBoundary(BoundaryId),
    /// A statistic was asked of too few particles, or of too short a run.
    #[error("too few samples: {found}, where at least {needed} are needed")]
    #[non_exhaustive]
    TooFewSamples {
        /// How many there are.
        found: u64,
        /// How many it takes.
        needed: u64,
    },
    /// A boundary system gave a particle a velocity that is not a number. The particle kept its own.
    #[error("boundary {0} gave a particle a velocity that is not finite")]
    FaultyBoundary(BoundaryId),
    /// Contacts piled up at one instant, with the guards switched off. The state can still be read and changed.
    #[error("inelastic collapse at time {time}: contacts pile up without end")]
    #[non_exhaustive]
    Collapsed {
        /// When the run stopped.
        time: f64,
    },
    /// A domain that takes steps cannot follow its motion. It can still be read, as it was at an earlier step.
    #[error("unstable at time {time}: {why}")]
    #[non_exhaustive]
    Unstable {
        /// When.
        time: f64,
        /// What happened, and what may help.
        why: String,
    },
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

    /// Whether the cause is in what was given, and not in how the run went.
    pub fn is_bad_input(&self) -> bool {
        !matches!(
            self,
            Self::Jammed { .. } | Self::Collapsed { .. } | Self::Unstable { .. } | Self::FaultyBoundary(_)
        )
    }

    /// Fails with [`Error::TooFewSamples`] unless there are enough.
    pub fn unless_enough(found: u64, needed: u64) -> Result<()> {
        if found < needed { Err(Self::too_few(found, needed)) } else { Ok(()) }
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
            Self::Jammed { .. } => {
                Some("stop pistons sooner, and leave a gap in every row of particles that spans the box")
            }
            Self::Collapsed { .. } => {
                Some("leave out `contact_time` and `elastic_below`, whose defaults guard against it")
            }
            _ => None,
        }
    }
}

/// What only the systems need of [`Error`].
#[easy_ext::ext(ErrorExt)]
pub impl Error {
    /// Two particles overlap.
    fn overlap(a: ParticleId, b: ParticleId, depth: f64) -> Self {
        Self::Overlap { first: a.min(b), second: a.max(b), depth }
    }

    /// A particle is where it may not be.
    fn outside(particle: ParticleId, problem: impl Into<String>) -> Self {
        Self::Outside { particle, problem: problem.into() }
    }

    /// Inelastic collapse has stopped the run.
    fn collapsed(time: f64) -> Self {
        Self::Collapsed { time }
    }

    /// An integration has blown up.
    fn unstable(time: f64, why: impl Into<String>) -> Self {
        Self::Unstable { time, why: why.into() }
    }

    /// The particles have jammed.
    fn jammed(time: f64) -> Self {
        Self::Jammed { time }
    }

    /// A measurement has too few samples.
    fn too_few(found: u64, needed: u64) -> Self {
        Self::TooFewSamples { found, needed }
    }
}
