//! Collision rules: "what happens to them?"

mod grains;
mod hits;
mod loads;
mod pair;
mod rebounds;
mod resolver;
mod steps;

pub use resolver::{Counts, Faults, Partners, Resolver, ResolverState, Settings};
