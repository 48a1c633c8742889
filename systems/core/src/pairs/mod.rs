//! Pairs that are more than hard: potentials made of steps, bonds, and which step each pair is on.

pub mod bond;
pub mod captures;
pub mod potential;
pub mod state;
pub mod table;
