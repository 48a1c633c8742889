//! The traits that boundaries, interactions, measurements, schedulers and domains implement, and what they are handed.

pub mod boundary;
pub mod domain;
pub mod flight;
pub mod hit;
pub mod interaction;
pub mod measurement;
pub mod need;
pub mod scheduler;
pub mod until;
