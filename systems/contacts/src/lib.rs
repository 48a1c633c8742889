//! Lasting contacts: particles that overlap a little, and move by the forces of that in time steps.
//!
//! A [`ContactEpoch`] copies the particles from a scene as an epoch starts, sorted in space, and writes the present back
//! whenever someone looks. It works in three dimensions; discs stay at z = 0.
//!
//! Each thread owns a range of the rows, and works through all contacts of those in one global order. A contact between
//! two ranges is worked out by both. So each sum has the same terms in the same order, whatever the number of threads.

mod books;
mod damping;
mod epoch;
mod grains;
mod impacts;
mod interruption;
mod lanes;
mod law;
mod materials;
mod motion;
mod neighbours;
mod pairs;
mod part;
mod saving;
mod step;
mod survey;
mod walls;

pub use epoch::ContactEpoch;
pub use saving::{History, SavedContactEpoch};
