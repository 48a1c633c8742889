//! The state: the components of particles, and the views of a scene.

pub mod body;
pub mod body_lanes;
pub mod collider;
pub mod columns;
pub mod contact_history;
pub mod load;
pub mod optional;
pub mod particle;
pub mod particle_index;
mod power_law;
pub mod prefetch;
pub mod row;
pub mod saved_particles;
mod sieve;
pub mod sizes;
pub mod species;
pub mod spin;
pub mod state;
