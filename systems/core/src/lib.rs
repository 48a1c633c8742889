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
mod domain;
mod error;
mod flight;
mod frame;
mod grid;
mod hit;
mod measurement;
mod message;
mod observation;
mod particle;
mod prefetch;
mod roots;
mod row;
mod rules;
mod saved_particles;
mod saving;
mod scheduler;
mod sheet;
mod size_grid;
mod space;
mod spin;
mod state;
mod until;
mod vector;

pub use bins::Bins;
pub use body::Body;
pub use boundary::{BoundaryId, BoundarySystem, Installed, Name, Roster, Stream};
pub use bus::{Bus, Message};
pub use channel::Channel;
pub use clock::{Clock, Time};
pub use columns::{Columns, Directory, Grain, Laps, Mass, Tally};
pub use domain::Domain;
pub use error::{Error, Result};
pub use flight::{Encounter, EncounterKind, Flight};
pub use frame::{Dot, Frame, Outline};
pub use grid::{Extent, Grid};
pub use hit::{Exchange, Guarding, Hit, HitParts, Recall};
pub use measurement::Measurement;
pub use message::{Cause, Deflected, Due, Event, Prediction};
pub use observation::{Balance, BoundaryHit, Collision, Departure, LoggedEvent, Partner};
pub use particle::{Particle, ParticleId, ball_volume};
pub use prefetch::prefetch;
pub use roots::{time_to_close, time_to_cover, time_to_descend};
pub use rules::{Bounce, CollisionRules, Guards, Scales};
pub use saved_particles::SavedParticles;
pub use saving::Saved;
pub use scheduler::Scheduler;
pub use sheet::Sheet;
pub use size_grid::SizeGrid;
pub use space::{Growth, Space, round_to_even};
pub use spin::{Grip, Spin};
pub use state::{Rows, Scene, State, corners, volume};
pub use until::{Progress, Stop, Until};
pub use vector::Vector;
