//! Neighbour search and time of contact: "when does this particle next do something?"
//!
//! A search names a few candidates for each particle, and a region for which they suffice. The
//! predictor times the contact with each candidate, several at once, and reports the first contact,
//! boundary or exit from that region. No search and no vector width changes a contact's time.

mod all_pairs;
mod cells;
mod contact;
mod images;
mod lanes;
mod layout;
mod lists;
mod neighbours;
mod predictor;

pub use contact::time_to_contact;
pub use lanes::VectorWidth;
pub use layout::Search;
pub use predictor::Predictor;
