//! Collision rules: "what happens to them?"

mod pair;
mod resolver;

pub use resolver::{Counts, Resolver};
