//! Particles that nothing can push, as one solid shape.

use carom_core::internal::*;
use carom_core::{CollisionRules, Outline, Particle, ParticleId, Vector};
use serde::ser::SerializeStruct;
use serde::{Deserialize, Serialize, Serializer};

use crate::travel::BoundaryTravel;
use crate::{Boundary, Form, Geometry, OwnShape, Shape};

/// The fixed particles of one species. They may overlap each other.
#[derive(Clone, Debug, Deserialize)]
pub struct FixedParticles<const D: usize> {
    species: String,
    members: Vec<Member<D>>,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
struct Member<const D: usize> {
    id: ParticleId,
    centre: Vector<D>,
    radius: f64,
    mass: f64,
}

impl<const D: usize> FixedParticles<D> {
    /// The kind of their shape, in summaries and checkpoints.
    pub const KIND: &str = "carom.fixed_particles";

    /// The shape of some particles of a species.
    pub fn shape(species: &str, particles: &[(ParticleId, Particle<D>)]) -> OwnShape<D> {
        let member = |&(id, particle): &(ParticleId, Particle<D>)| Member {
            id,
            centre: particle.position,
            radius: particle.radius,
            mass: particle.mass,
        };
        OwnShape::new(
            Self::KIND,
            Self { species: species.into(), members: particles.iter().map(member).collect() },
        )
    }

    /// The species of a boundary's particles, if it is made of such.
    pub fn species_of(boundary: &Boundary<D>) -> Option<&str> {
        let Shape::Own(shape) = &boundary.shape else { return None };
        Some(&shape.geometry::<Self>()?.species)
    }

    /// Those particles, where the boundary has taken them and as fast as it moves them.
    pub fn of(boundary: &Boundary<D>) -> Vec<(ParticleId, Particle<D>)> {
        let Shape::Own(shape) = &boundary.shape else { return Vec::new() };
        let motion = boundary.present_motion();
        let pivot = boundary.pivot.unwrap_or(shape.center()).resized();
        let placed = |member: &Member<D>| {
            let centre = shape.pose.place(member.centre.resized());
            let velocity = motion.velocity + motion.angular_velocity.cross(centre - pivot);
            let mut particle = Particle::at(centre.resized()).velocity(velocity.resized());
            particle.spin = boundary.angular_velocity;
            (member.id, particle.radius(member.radius).mass(member.mass))
        };
        shape.geometry::<Self>().iter().flat_map(|fixed| &fixed.members).map(placed).collect()
    }

    /// Gives a boundary the surface that particles have for each other.
    pub fn with_surface(boundary: Boundary<D>, rules: &CollisionRules) -> Boundary<D> {
        // A boundary takes a friction of zero for no limit at all.
        let is_smooth = rules.friction == Some(0.0);
        boundary
            .restitution(rules.restitution)
            .tangential_restitution(if is_smooth { -1.0 } else { rules.tangential_restitution })
            .friction(rules.friction.unwrap_or_default())
    }
}

impl<const D: usize> Geometry<D> for FixedParticles<D> {
    fn form(&self) -> Form {
        Form::spheres(self.members.iter().map(|member| (member.centre.resized(), member.radius)))
    }

    /// They are drawn with the other particles.
    fn outlines(&self, _: &str) -> Vec<Outline> {
        Vec::new()
    }
}

/// A checkpoint gets all of them, and a summary their count.
impl<const D: usize> Serialize for FixedParticles<D> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let is_summary = serializer.is_human_readable();
        let mut fields = serializer.serialize_struct("FixedParticles", 2)?;
        fields.serialize_field("species", &self.species)?;
        if is_summary {
            fields.serialize_field("count", &self.members.len())?;
        } else {
            fields.serialize_field("members", &self.members)?;
        }
        fields.end()
    }
}
