//! What contacts lose, and the guards against inelastic collapse.

pub mod guards;
pub mod rules;
