//! Measurements: ledgers and averages over a run, and diagnostics of one moment.
//!
//! Sums over particles run on rayon, in fixed chunks, so they have the same bits at any thread count.

mod averages;
mod backbone;
mod blocks;
mod bond_order;
mod bulk;
mod chain_sizes;
mod clusters;
mod coordination;
mod correlations;
mod delaunay;
mod density_modes;
mod diffusion;
mod distribution;
mod enskog;
mod entropy;
mod equation_of_state;
mod event_log;
mod fit;
mod flow;
mod fluctuations;
mod heap;
mod helfand;
mod histogram;
mod histogram_series;
mod history;
mod integrals;
mod kinds;
mod ledger;
mod marks;
mod mixing;
mod origins;
mod overlap;
mod pair_correlation;
mod parallel;
mod potential_energy;
mod pressure_tensor;
mod probes;
mod profile;
mod room;
mod selection;
mod snapshot;
mod species;
mod steinhardt;
mod stress;
mod structure_factor;
mod swept;
mod temperature;
mod time_series;
mod totals;
mod transport;
mod velocity_series;

pub use averages::Averages;
pub use backbone::rattlers_and_contacts;
pub use bond_order::{BondOrder, crystal_order};
pub use chain_sizes::{ChainSize, ChainSizes};
pub use clusters::{Clusters, DisjointSets};
pub use coordination::Coordination;
pub use correlations::{CorrelationCurves, Correlations};
pub use diffusion::Diffusion;
pub use distribution::MaxwellFit;
pub use enskog::enskog;
pub use entropy::{Entropy, EntropyChange};
pub use equation_of_state::{Published, fluid_fraction, published_compressibility};
pub use event_log::{EventLog, Replay};
pub use fit::Estimate;
pub use flow::{Flow, time_to_move_a_diameter};
pub use fluctuations::Fluctuations;
pub use heap::Heap;
pub use histogram::{Histogram, Quantity};
pub use histogram_series::HistogramSeries;
pub use kinds::MeasurementKind;
pub use ledger::{Account, Ledger};
pub use mixing::Mixing;
pub use overlap::{Balls, max_overlap};
pub use pair_correlation::PairCorrelation;
pub use pressure_tensor::PressureTensor;
pub use probes::TemperatureField;
pub use profile::{Profile, ProfileCell};
pub use room::open_share;
pub use selection::Selection;
pub use species::mean_diameter;
pub use stress::{StressCell, StressProfile};
pub use structure_factor::{Shell, StructureFactor};
pub use temperature::TemperatureTensor;
pub use time_series::Mean;
pub use totals::Totals;
pub use transport::{Coefficient, Transport};
pub use velocity_series::{VelocitySample, VelocitySeries};

/// Methods that the engine needs on types that `carom` re-exports. As traits, they stay out of its interface.
pub mod internal {
    pub use crate::probes::TemperatureFieldExt;
}
