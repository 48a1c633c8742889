//! Boundaries: entities that particles bounce off, and the systems that run them.

mod walls;

pub use walls::{Walls, spawn_box_walls};
