//! Exact, event-driven dynamics of hard discs and spheres.
//!
//! Carom has no time step: it works out when the next collision comes, and jumps to it. In order of priority, it is
//! exact (to rounding, however long the run), repeatable (same seed, same bits), fast, and small enough to read.
//!
//! ```
//! use carom::{Averages, Simulation, Species, Until};
//!
//! let mut gas = Simulation::<3>::builder()
//!     .packing_fraction(0.2)
//!     .periodic([true; 3])
//!     .species(Species::new(500))
//!     .build()?;
//! let averages = gas.measure(Averages::default())?;
//! gas.advance(Until::collisions(100_000))?;
//! println!("Z = {:?}", gas.measurement(&averages)?.compressibility());
//! # Ok::<(), carom::Error>(())
//! ```
//!
//! Start at [`Simulation`] and its [`Builder`], or at [`scenario`] to run a file. Boltzmann's constant is 1, and
//! all other units are yours.

mod builder;
pub mod cli;
mod engine;
#[path = "scenario/input.rs"]
mod input;
#[path = "run/folder.rs"]
mod output;
#[path = "scenario/description.rs"]
pub mod scenario;
mod simulation;
mod viewer;

pub use builder::{Builder, Placement, Sizes, Species, Velocities};
pub use carom_boundary::{Boundary, ContactTemperature, Face, Shape};
pub use carom_core::{
    BoundaryHit, BoundaryId, Bus, Collision, CollisionRules, Error, Measurement, Message, Particle,
    ParticleId, Progress, Result, Saved, Space, Spin, State, Stop, Until, Vector, warn,
};
pub use carom_measure::{Averages, Totals, max_overlap};
pub use carom_predictor::{Search, VectorWidth, time_to_contact};
pub use engine::Engine;
pub use simulation::{BoundaryRecord, Handle, Inbox, Metadata, Simulation};

/// Ledgers, diagnostics and time series.
pub mod measure {
    pub use carom_measure::{
        Account, Diffusion, Entropy, EntropyChange, Estimate, EventLog, Histogram, HistogramSeries, Ledger,
        MaxwellFit, PairCorrelation, PressureTensor, Profile, ProfileCell, Published, Quantity, Replay,
        Selection, TemperatureField, TemperatureTensor, VelocitySample, VelocitySeries,
        published_compressibility,
    };

    pub use carom_core::{Departure, LoggedEvent, Partner};

    pub use crate::simulation::HeatCapacity;
}

/// What it takes to write a boundary of your own.
pub mod boundary {
    pub use carom_core::{BoundarySystem, Encounter, Exchange, Flight, Hit, Sheet, time_to_close};
}

/// Planar planetary systems, in AU, solar masses and years.
pub mod orbits {
    pub use carom_orbits::*;

    pub use crate::scenario::system::{Start, System, SystemPlanet};
}

/// Fluids, solids and melting, by the material point method.
pub mod continuum {
    pub use carom_continuum::*;
}

/// What it takes to write a domain of your own.
pub mod domain {
    pub use carom_core::{Domain, Dot, Frame, Outline};
    pub use hecs;
}

/// Event queues, and what it takes to write another.
pub mod scheduler {
    pub use carom_core::{Prediction, Scheduler};
    pub use carom_scheduler::{BinaryHeap, CalendarQueue, TournamentTree};
}

/// Runs the code in the manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/library.md")]
#[doc = include_str!("../docs/extending.md")]
#[doc = include_str!("../docs/grains.md")]
#[doc = include_str!("../docs/orbits.md")]
#[doc = include_str!("../docs/continuum.md")]
struct Manual;
