//! What Carom's systems share: components, messages, channels and the plug-in traits.
//!
//! Every system depends on this crate and on no other system. Programs should depend on `carom`,
//! which re-exports the parts that are kept stable.

mod bins;
mod body;
mod boundary;
mod bus;
mod channel;
pub mod check;
mod clock;
mod columns;
mod error;
mod flight;
mod grid;
mod hit;
mod measurement;
mod message;
mod particle;
mod prefetch;
mod scheduler;
mod sheet;
mod size_grid;
mod space;
mod state;
mod vector;

pub use bins::Bins;
pub use body::Body;
pub use boundary::{BoundaryId, BoundarySystem, Installed, Name, Roster, Stream};
pub use bus::{Bus, Message};
pub use channel::Channel;
pub use clock::{Clock, Time};
pub use columns::{Columns, Directory, Laps, Mass, Tally};
pub use error::{Error, Result};
pub use flight::{Encounter, EncounterKind, Flight};
pub use grid::{Extent, Grid};
pub use hit::{Exchange, Hit, HitParts, Recall};
pub use measurement::Measurement;
pub use message::{BoundaryHit, Cause, Collision, Deflected, Due, Event, Prediction};
pub use particle::{Particle, ParticleId, ball_volume};
pub use prefetch::prefetch;
pub use scheduler::Scheduler;
pub use sheet::Sheet;
pub use size_grid::SizeGrid;
pub use space::{Space, round_to_even};
pub use state::{Rows, Scene, State, corners, volume};
pub use vector::Vector;
