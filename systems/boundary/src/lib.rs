//! Boundaries: entities that particles meet, and the systems that run them.
//!
//! A boundary is a shape, a motion and a surface, each a component of its own. So a wall that moves and is
//! thermal needs no code of its own.

mod components;
mod controller;
mod description;
mod entities;
mod piston;
mod surface;
mod thermo_planes;
mod thermostat;
mod validate;
mod walls;

pub use controller::ContactTemperature;
pub use description::{Boundary, Face, Shape};
pub use entities::{built_in_systems, drift, read, readings, write, write_heat};
