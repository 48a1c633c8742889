//! Lasting contacts: particles that overlap a little, and move by the forces of that in time steps.
//!
//! A [`ContactEpoch`] copies the particles from a scene as an epoch starts, sorted in space, and writes the present back
//! whenever someone looks. It works in three dimensions; discs stay at z = 0.
//!
//! Positions, velocities and overlaps have double precision. The forces between particles are worked out in single
//! precision, a register at a time. The few with boundaries go through the same law in double precision.
//!
//! A force depends only on the two partners and on the contact's own state, and a pair that does not touch adds zero.
//! Each thread owns a range of the rows, and works through all contacts of those in one global order. So each sum has the
//! same terms in the same order, whatever the lists hold, and whatever the number of threads.

mod addresses;
mod books;
mod box_control;
mod columns;
mod creases;
mod damping;
mod epoch;
mod external;
mod grains;
mod history;
mod impacts;
mod interior;
mod interruption;
mod lanes;
mod law;
mod leapfrog;
mod listing;
mod materials;
mod migration;
mod motion;
mod neighbours;
mod pair_forces;
mod pairs;
mod part;
mod partners;
mod prefetcher;
mod real;
mod rigid_body;
mod saving;
mod separation;
mod short_list;
mod showing;
mod sides;
mod step;
mod survey;
mod sweep;
mod transpose;
mod units;
mod wall_contact;
mod wall_forces;
mod walls;

pub use epoch::{ContactEpoch, Surroundings, narrowest_box};
pub use external::{Field, Fluid, ForceLaw, Scope};
pub use history::History;
pub use saving::SavedContactEpoch;
