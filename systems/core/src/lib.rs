//! What Carom's systems share: components, messages, channels and the plug-in traits.
//!
//! Every system depends on this crate and on no other system. Programs should depend on `carom`,
//! which re-exports the parts that are kept stable.

mod collisions;
mod components;
mod contacts;
mod error;
mod math;
pub mod memory;
mod messages;
mod pairs;
mod plugins;
pub mod quantities;
mod saving;
mod space;
pub mod threads;
mod warnings;

pub use collisions::guards::{Contact, Guarding, Guards, Scales};
pub use collisions::rules::{Bounce, CollisionRules};
pub use components::body::Body;
pub use components::body_lanes::BodyLanes;
pub use components::collider::{Collider, Moment};
pub use components::columns::{Columns, EventCount, Grain, Images, Mass};
pub use components::contact_history::ContactHistory;
pub use components::load::Load;
pub use components::optional::{Column, ColumnKind};
pub use components::particle::{Particle, ParticleId, ball_volume};
pub use components::particle_index::ParticleIndex;
pub use components::prefetch::{CACHED, prefetch, prefetch_at};
pub use components::saved_particles::SavedParticles;
pub use components::sizes::Sizes;
pub use components::species::{SpeciesId, SpeciesNames};
pub use components::spin::{Spin, TangentialImpulse};
pub use components::state::{Rows, Scene, State, corners, volume};
pub use contacts::network::{ContactForce, Network, NetworkSample, Touched};
pub use contacts::rules::{ContactModel, ContactRules, Dynamics, Material};
pub use contacts::solid::{
    BoxSide, Drive, FreeBody, FreePiston, HeldPressure, Shortlist, Solid, SolidShape, Touch,
};
pub use error::{Error, Result};
pub use math::check;
pub use math::clock::{Clock, Time};
pub use math::instructions::with_best_instructions;
pub use math::lanes::{Lanes, MOST_LANES, ROUNDER};
pub use math::roots::{time_to_close, time_to_cover, time_to_descend};
pub use math::rotation::{RigidState, Rotation, Turning, greatest_shift};
pub use math::shuffles::Shuffle;
pub use math::tensor::Tensor;
pub use math::transpose::{to_rows, transpose};
pub use math::vector::Vector;
pub use math::word_offsets;
pub use messages::bus::{Bus, Message};
pub use messages::channel::Channel;
pub use messages::deflected::{Cause, Deflected};
pub use messages::due::Due;
pub use messages::frame::{Dot, DotProperty, Frame, Outline};
pub use messages::observation::{
    BoundaryHit, Collision, Departure, EnergyJump, LoggedEvent, ParticleChange, Partner, RoomChange,
};
pub use messages::prediction::{Bounds, Event, Prediction};
pub use messages::rebounds::{Departures, GROUP, ReboundGroup, Rebounds};
pub use messages::transfer::{Balance, BoundaryLoad, Impact, Outflow, PatchLoad};
pub use pairs::bond::{Bond, check_bond_limits, check_within_half};
pub use pairs::captures::Capture;
pub use pairs::potential::{Distance, Potential};
pub use pairs::state::{Conflict, Pairs};
pub use pairs::table::{Edges, PairTable, Step};
pub use plugins::boundary::{BoundaryId, BoundaryIndex, BoundarySystem, Edit, Installed, Name, Stream};
pub use plugins::domain::Domain;
pub use plugins::flight::{Encounter, EncounterKind, Flight};
pub use plugins::hit::{Exchange, Hit, HitParts, Recall, SolidContact};
pub use plugins::interaction::{InstalledInteraction, Interaction, Reaction, ReactionParts};
pub use plugins::measurement::Measurement;
pub use plugins::need::Need;
pub use plugins::scheduler::{Scheduler, take_one_by_one};
pub use plugins::until::{Progress, Stop, Until};
pub use saving::Saved;
pub use space::bin_blocks::BinRoom;
pub use space::bins::Bins;
pub use space::grid::{Extent, Grid};
pub use space::sheet::Sheet;
pub use space::size_grid::SizeGrid;
pub use space::strain::Loading;
pub use space::{ALMOST_ONE, Growth, Space, round_to_even};
pub use warnings::{collect_warnings, warn, without_warnings};

/// Methods that the systems need on types that `carom` re-exports. As traits, they stay out of its interface.
pub mod internal {
    pub use crate::collisions::rules::CollisionRulesExt;
    pub use crate::components::particle::{ParticleExt, ParticleIdExt};
    pub use crate::components::sizes::SizesExt;
    pub use crate::components::state::StateExt;
    pub use crate::contacts::network::ContactForceExt;
    pub use crate::contacts::rules::{ContactRulesExt, MaterialExt};
    pub use crate::contacts::solid::ShortlistExt;
    pub use crate::error::ErrorExt;
    pub use crate::math::vector::VectorExt;
    pub use crate::messages::bus::BusExt;
    pub use crate::messages::frame::{DotPropertyExt, FrameExt};
    pub use crate::messages::observation::{CollisionExt, DepartureExt, LoggedEventExt, ParticleChangeExt};
    pub use crate::messages::prediction::{PredictionExt, PredictionLanes};
    pub use crate::messages::transfer::{BalanceExt, BoundaryLoadExt, ImpactExt, OutflowExt};
    pub use crate::pairs::potential::PotentialExt;
    pub use crate::plugins::flight::{EncounterExt, FlightExt};
    pub use crate::plugins::hit::HitExt;
    pub use crate::plugins::interaction::ReactionExt;
    pub use crate::plugins::need::NeedExt;
    pub use crate::plugins::until::{ProgressExt, UntilExt};
    pub use crate::saving::SavedExt;
    pub use crate::space::SpaceExt;
    pub use crate::space::strain::SpaceStrain;
}
