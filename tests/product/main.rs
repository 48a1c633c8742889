//! Tests of the whole product, through its public interface. They are one program, which compiles faster than many.
#![allow(clippy::unwrap_used, clippy::expect_used)]

mod agreement;
mod api;
mod boundaries;
mod checkpoints;
mod cli;
mod continuum;
mod continuum_state;
mod diagnostics;
mod engine;
mod experiments;
mod gas;
mod grains;
mod hard_cases;
mod input;
mod obstacles;
mod orbits;
mod packings;
mod placement;
mod precision;
mod reference;
mod refusals;
mod scenes;
mod support;
mod thermodynamics;
