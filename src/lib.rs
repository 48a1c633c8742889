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

// Much of a scenario is read only by the command and its pages. The default features show what is really unused.
#![cfg_attr(not(feature = "server"), allow(dead_code, unused_imports))]

mod builder;
#[cfg(feature = "cli")]
pub mod cli;
mod figures;
mod formats;
#[cfg(feature = "server")]
mod laboratory;
mod run;
mod simulation;
mod viewer;

pub use builder::{Builder, Chain, Lattice, Placement, Species, Velocities};
pub use carom_boundary::{
    Boundary, ContactTemperature, Face, Mesh, MotionPath, Region, Shape, Source, Waypoint,
};
pub use carom_core::{
    Balance, Bond, BoundaryHit, BoundaryId, BoundaryLoad, Bus, Collision, CollisionRules, Column,
    ContactForce, ContactModel, ContactRules, Dynamics, Error, Impact, Load, Loading, Material, Measurement,
    Message, Need, Outflow, Particle, ParticleChange, ParticleId, Progress, Result, Saved, Sizes, Space,
    Spin, State, Stop, Touched, Until, Vector, warn,
};
pub use carom_measure::{Averages, Totals, max_overlap};
pub use carom_predictor::{Search, VectorWidth, time_to_contact};
pub use formats::mesh::read_mesh;
pub use simulation::{
    BoundaryRecord, Engine, ExternalForce, GrowthTarget, Handle, Inbox, Metadata, Packing, Simulation,
};

/// Scenario files: a simulation and its stages, in TOML.
///
/// ```
/// use carom::scenario::Scenario;
///
/// let text = "dimensions = 2
///     box = { size = [20, 20] }
///     species = [{ count = 100 }]
///     stage = [{ time = 5 }]";
/// let summary = Scenario::parse(text)?.with("seed=3")?.run()?;
/// assert_eq!(summary.time, 5.0);
/// # Ok::<(), carom::scenario::ScenarioError>(())
/// ```
pub mod scenario {
    pub(crate) mod boundaries;
    mod boundary_results;
    pub(crate) mod box_keys;
    pub(crate) mod built;
    pub(crate) mod checked;
    pub(crate) mod checkpoint;
    pub(crate) mod derived_schema;
    pub(crate) mod description;
    pub(crate) mod domains;
    pub(crate) mod error;
    pub(crate) mod examples;
    pub(crate) mod files;
    pub(crate) mod forces;
    pub(crate) mod input;
    pub(crate) mod interactions;
    pub(crate) mod kinds;
    pub(crate) mod measurements;
    pub(crate) mod output;
    pub(crate) mod results;
    pub(crate) mod saving;
    pub(crate) mod schema;
    pub(crate) mod source;
    pub(crate) mod stages;
    pub(crate) mod summary;
    pub(crate) mod updaters;
    pub(crate) mod values;

    pub use description::Scenario;
    pub use error::ScenarioError;
    pub use kinds::Kinds;
    pub use summary::{BoundarySummary, ParticleSummary, SpeciesSummary, StageSummary, Summary};

    #[doc(hidden)]
    pub use crate::run::embed;
    pub use crate::run::{Run, Sweep, SweepTable};
}

/// Ledgers, diagnostics and time series.
pub mod measure {
    pub use carom_measure::{
        Account, BondOrder, ChainSize, ChainSizes, Clusters, Coefficient, Coordination, CorrelationCurves,
        Correlations, Diffusion, Entropy, EntropyChange, Estimate, EventLog, Flow, Fluctuations, Heap,
        Histogram, HistogramSeries, ImpactBin, ImpactSpectrum, Lacey, Ledger, MaxwellFit, Mean, Mixing,
        PairCorrelation, PressureTensor, Profile, ProfileCell, Published, Quantity, Replay, Residence,
        Selection, Shell, SinkRecord, StressCell, StressProfile, StressStrain, StressStrainPoint,
        StructureFactor, TemperatureField, TemperatureTensor, Transport, TriangleLoad, VelocitySample,
        VelocitySeries, Wear, published_compressibility,
    };

    pub use carom_core::{Departure, LoggedEvent, Partner};

    pub use crate::simulation::HeatCapacity;
}

/// Wells, steps and cores, and what it takes to write an interaction of your own.
pub mod interaction {
    pub use carom_core::{Interaction, Potential, Reaction};
    pub use carom_interactions::{Hard, LennardJones, NoInteraction, SquareWell, Steps};
}

/// What it takes to write a shape or a boundary system of your own.
pub mod boundary {
    pub use carom_boundary::{Form, Geometry, Nearest, OwnShape};
    pub use carom_core::{BoundarySystem, Edit, Encounter, Exchange, Flight, Hit, Sheet, time_to_close};
}

/// What it takes to change particles on a schedule of your own.
pub mod updater {
    pub use crate::simulation::{Editor, Trigger, Updater};
}

/// Planar planetary systems, in AU, solar masses and years.
pub mod orbits {
    pub use carom_orbits::{
        Bodies, Body, BodyId, Detector, DirectGravity, Disk, Dispersal, EARTH_MASS, EARTH_RADIUS, Ejection,
        Elements, Force, G, Gas, GasForces, Gravity, Integrator, Merger, Merging, Orbits, PairStability,
        Planetesimals, PowerLaw, SOLAR_RADIUS, Settings, Stability, Star, StarImpact, Tally, TreeGravity,
        Verdict, critical_deficit,
    };

    pub use crate::formats::system::{Start, System, SystemPlanet};
}

/// Fluids, solids and melting, by the material point method.
pub mod continuum {
    pub use carom_continuum::{
        Backend, Block, Buffers, Continuum, Material, MaterialPoint, Phase, Setup, Transition,
    };
}

/// What it takes to write a domain of your own.
pub mod domain {
    pub use carom_core::{Domain, Dot, DotProperty, Frame, Outline};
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
#[doc = include_str!("../docs/interactions.md")]
#[doc = include_str!("../docs/grains.md")]
#[doc = include_str!("../docs/orbits.md")]
#[doc = include_str!("../docs/continuum.md")]
struct Manual;

#[cfg(test)]
#[path = "../tests/internal/parallel.rs"]
mod parallel_tests;
