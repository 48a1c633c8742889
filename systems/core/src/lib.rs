//! What Carom's systems share: components, messages, channels and the plug-in traits.
//!
//! Every system depends on this crate and on no other system. Programs should depend on `carom`,
//! which re-exports the parts that are kept stable.

#[path = "space/bins.rs"]
mod bins;
#[path = "components/body.rs"]
mod body;
#[path = "plugins/boundary.rs"]
mod boundary;
#[path = "messages/bus.rs"]
mod bus;
#[path = "messages/channel.rs"]
mod channel;
#[path = "math/check.rs"]
pub mod check;
#[path = "math/clock.rs"]
mod clock;
#[path = "components/collider.rs"]
mod collider;
#[path = "components/columns.rs"]
mod columns;
#[path = "components/contact_history.rs"]
mod contact_history;
#[path = "plugins/domain.rs"]
mod domain;
mod error;
#[path = "plugins/flight.rs"]
mod flight;
#[path = "messages/frame.rs"]
mod frame;
#[path = "space/grid.rs"]
mod grid;
#[path = "collisions/guards.rs"]
mod guards;
#[path = "plugins/hit.rs"]
mod hit;
#[path = "plugins/measurement.rs"]
mod measurement;
#[path = "messages/prediction.rs"]
mod message;
#[path = "messages/observation.rs"]
mod observation;
#[path = "components/particle.rs"]
mod particle;
#[path = "components/prefetch.rs"]
mod prefetch;
#[path = "math/roots.rs"]
mod roots;
#[path = "components/row.rs"]
mod row;
#[path = "collisions/rules.rs"]
mod rules;
#[path = "components/saved_particles.rs"]
mod saved_particles;
mod saving;
#[path = "plugins/scheduler.rs"]
mod scheduler;
#[path = "space/sheet.rs"]
mod sheet;
#[path = "space/size_grid.rs"]
mod size_grid;
#[path = "space/mod.rs"]
mod space;
#[path = "components/spin.rs"]
mod spin;
#[path = "components/state.rs"]
mod state;
#[path = "plugins/until.rs"]
mod until;
#[path = "math/vector.rs"]
mod vector;
mod warnings;

pub use bins::Bins;
pub use body::Body;
pub use boundary::{BoundaryId, BoundarySystem, Installed, Name, Roster, Stream};
pub use bus::{Bus, Message};
pub use channel::Channel;
pub use clock::{Clock, Time};
pub use collider::{Collider, Moment};
pub use columns::{Columns, Directory, Grain, Laps, Mass, Tally};
pub use contact_history::ContactHistory;
pub use domain::Domain;
pub use error::{Error, Result};
pub use flight::{Encounter, EncounterKind, Flight};
pub use frame::{Dot, Frame, Outline};
pub use grid::{Extent, Grid};
pub use guards::{Contact, Guarding, Guards, Scales};
pub use hit::{Exchange, Hit, HitParts, Recall};
pub use measurement::Measurement;
pub use message::{Cause, Deflected, Due, Event, Prediction};
pub use observation::{Balance, BoundaryHit, Collision, Departure, LoggedEvent, Partner, RoomChange};
pub use particle::{Particle, ParticleId, ball_volume};
pub use prefetch::{CACHED, prefetch};
pub use roots::{time_to_close, time_to_cover, time_to_descend};
pub use rules::{Bounce, CollisionRules};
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
pub use warnings::{collect_warnings, warn};
