//! What a measurement can ask of a simulation.

use crate::internal::*;
use crate::{Dynamics, Error, Result, State};

/// Something without which a [`Measurement`](crate::Measurement) would give a wrong number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Need {
    /// A box, and so a volume.
    Box,
    /// Gravity.
    Gravity,
    /// No gravity.
    NoGravity,
    /// No Lees-Edwards shear.
    NoShear,
    /// Particles that move by events: they never overlap, and send each [`Collision`](crate::Collision).
    HardCores,
    /// Rules for lasting contacts.
    Contacts,
}

/// What only the systems need of [`Need`].
#[easy_ext::ext(NeedExt)]
pub impl Need {
    /// Fails unless a simulation has it, with particles that are to move by some dynamics. The error names a `kind`.
    fn check<const D: usize>(self, kind: &str, state: &State<'_, D>, dynamics: Dynamics) -> Result<()> {
        let refuse = |what: &str| Error::invalid("kind", format!("is {kind}, which needs {what}"));
        let space = state.space();
        let error = match self {
            Self::Box if state.volume().is_none() => refuse("a box"),
            Self::Gravity if !space.has_gravity() => refuse("`gravity`"),
            Self::NoGravity if space.has_gravity() => refuse("a scene without gravity"),
            Self::NoShear if space.is_sheared() => refuse("a box that is not sheared"),
            Self::Contacts if state.scene().contact_rules.is_none() => refuse("a [contacts] table"),
            Self::HardCores if dynamics != Dynamics::Events => {
                Error::invalid("dynamics", format!("is \"contacts\", but {kind} needs hard cores"))
                    .with_help("take `dynamics = \"events\"`")
            }
            _ => return Ok(()),
        };
        Err(error)
    }
}
