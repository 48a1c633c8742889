//! Boundaries: entities that particles meet, and the systems that run them.
//!
//! A boundary is a shape, a motion and a surface, each a component of its own. So a wall that moves and is
//! thermal needs no code of its own.

mod bodies;
mod components;
mod contacts;
mod controller;
mod covers;
mod description;
mod drift;
mod enclosure;
mod entities;
mod field;
mod fixed_particles;
mod form;
mod geometry;
mod interior;
mod mesh;
mod motion_path;
mod obstacle_shapes;
mod obstacles;
mod outlines;
mod patch;
mod patches;
mod piece_grid;
mod pieces;
mod piston;
mod placed_form;
mod queries;
mod ranked_ids;
mod saving;
mod seams;
mod shape;
mod shells;
mod sinks;
mod solids;
mod source;
mod still_faces;
mod surface;
mod systems;
mod thermo_planes;
mod thermostat;
mod travel;
mod turning;
mod uniform_solid;
mod validate;
mod validate_motion;
mod walls;

pub use controller::ContactTemperature;
pub use description::Boundary;
pub use drift::{displacement, drift, end_of_steady_paths, forget_displacements};
pub use entities::{
    has_openings, has_uncounted_motion, needs_grains, place_at, read, readings, write, write_heat,
};
pub use field::Nearest;
pub use fixed_particles::FixedParticles;
pub use form::Form;
pub use geometry::Geometry;
pub use interior::Interior;
pub use mesh::Mesh;
pub use motion_path::{MotionPath, Waypoint, check_next};
pub use obstacle_shapes::{OwnShape, ShutOut, obstacle_image};
pub use saving::SavedBoundary;
pub use shape::{Face, Shape};
pub use sinks::Sinks;
pub use solids::{Press, move_free_solid, press_wall, pressed_walls, solids};
pub use source::{Radii, Region, Source, Supply};
pub use systems::built_in_systems;

/// Methods that the engine needs on types that `carom` re-exports. As traits, they stay out of its interface.
pub mod internal {
    pub use crate::description::BoundaryExt;
    pub use crate::enclosure::BoundarySides;
    pub use crate::mesh::MeshExt;
    pub use crate::motion_path::MotionPathExt;
    pub use crate::obstacle_shapes::OwnShapeExt;
    pub use crate::outlines::BoundaryOutline;
    pub use crate::queries::BoundaryQueries;
    pub use crate::source::SourceExt;
    pub use crate::travel::BoundaryTravel;
    pub use crate::turning::BoundaryTurning;
    pub use crate::validate::BoundaryChecks;
}
