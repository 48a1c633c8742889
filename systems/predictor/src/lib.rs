//! Neighbour search and time of contact: "when does this particle next do something?"
//!
//! A search names a few candidates for each particle, and a region for which they suffice. The
//! predictor screens several candidates at once, and reports a bound on the first contact, or a boundary or an exit
//! from that region. It times a contact exactly when its bound is due. No search and no vector width changes that time.

mod all_pairs;
mod any_search;
mod boundaries;
mod build;
mod cells;
mod contact;
mod edge_candidates;
mod edge_times;
mod exit;
mod first_event;
mod growing;
mod images;
mod lanes;
mod layout;
mod lists;
mod neighbours;
mod pair_predictor;
mod predictor;
mod probe;
mod screen;
mod sheared;
mod step_predictor;
mod tilted;
mod width;

pub use contact::time_to_contact;
pub use layout::Search;
pub use pair_predictor::Upcoming;
pub use predictor::Predictor;
pub use width::VectorWidth;

/// Methods that the engine needs on types that `carom` re-exports. As traits, they stay out of its interface.
pub mod internal {
    pub use crate::width::VectorWidthExt;
}
