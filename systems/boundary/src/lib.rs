//! Boundaries: entities that particles meet, and the systems that run them.
//!
//! A boundary is a shape, a motion and a surface, each a component of its own. So a wall that moves and is
//! thermal needs no code of its own.

mod components;
mod contacts;
mod controller;
mod description;
mod entities;
mod interior;
mod obstacle_shapes;
mod obstacles;
mod outlines;
mod pieces;
mod piston;
mod saving;
mod shape;
mod surface;
mod thermo_planes;
mod thermostat;
mod validate;
mod walls;

pub use controller::ContactTemperature;
pub use description::Boundary;
pub use entities::{
    built_in_systems, drift, has_tilted_piston, needs_grains, read, readings, write, write_heat,
};
pub use interior::Interior;
pub use obstacle_shapes::obstacle_image;
pub use saving::SavedBoundary;
pub use shape::{Face, Shape};
