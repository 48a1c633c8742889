//! Collision rules: "what happens to them?"

mod grains;
mod hits;
mod pair;
mod resolver;

pub use resolver::{Counts, Faults, Memory, Resolver, Settings};
