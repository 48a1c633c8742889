//! The contacts of one moment, and their forces.

use crate::{BoundaryId, ParticleId, Vector};

/// What a particle touches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Touched {
    /// Another, with a higher id.
    Particle(ParticleId),
    /// A boundary.
    Boundary(BoundaryId),
}

/// A lasting contact.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ContactForce<const D: usize> {
    /// The particle.
    pub particle: ParticleId,
    /// What it touches.
    pub partner: Touched,
    /// To its centre, from that of the other particle or from the boundary's surface.
    pub offset: Vector<D>,
    /// The force on it.
    pub force: Vector<D>,
    /// Whether friction is at Coulomb's limit.
    pub is_sliding: bool,
}

/// What only the systems need of [`ContactForce`].
#[easy_ext::ext(ContactForceExt)]
pub impl<const D: usize> ContactForce<D> {
    /// A contact, as seen from the particle with the lower id.
    #[inline]
    fn new(
        particle: ParticleId,
        partner: Touched,
        [offset, force]: [Vector<D>; 2],
        is_sliding: bool,
    ) -> Self {
        match partner {
            Touched::Particle(other) if other < particle => Self {
                particle: other,
                partner: Touched::Particle(particle),
                offset: -offset,
                force: -force,
                is_sliding,
            },
            _ => Self { particle, partner, offset, force, is_sliding },
        }
    }
}

/// The component that shows the contacts at present. A world has one while its particles move by contacts.
#[derive(Clone, Debug, Default)]
pub struct Network {
    /// Every contact. In two dimensions, z is zero.
    pub contacts: Vec<ContactForce<3>>,
    /// The elastic energy in them.
    pub energy: f64,
    /// `Σ offsetⱼ forceₖ` over those between particles, by rows.
    pub virial: [Vector<3>; 3],
    /// The time step.
    pub step: f64,
}

/// The message that the [`Network`] is due to be sampled. It comes every so many steps, and as an advance ends.
#[derive(Clone, Copy, Debug)]
pub struct NetworkSample;
