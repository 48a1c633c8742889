//! Neighbour search and time of contact: "when does this particle next do something?"
//!
//! A search names a few candidates for each particle, and a region for which they suffice. The
//! predictor looks at several candidates at once, and reports the first contact,
//! boundary or exit from that region. No search and no vector width changes a contact's time.

mod all_pairs;
mod any_search;
mod boundaries;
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
mod sheared;
mod step_predictor;
mod tilted;
mod transpose;
mod vectors;
mod width;

pub use contact::time_to_contact;
pub use layout::Search;
pub use predictor::Predictor;
pub use width::VectorWidth;

/// Methods that the engine needs on types that `carom` re-exports. As traits, they stay out of its interface.
pub mod internal {
    pub use crate::width::VectorWidthExt;
}
