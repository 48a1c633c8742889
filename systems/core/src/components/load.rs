//! What the particles have given a boundary.

use serde::{Deserialize, Serialize};

use crate::Vector;

/// The component that sums up how the particles have pushed a boundary, by hits and by lasting contacts.
///
/// Its change between two moments, over the time between them, is the mean force and torque. In two dimensions, z is zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Load {
    /// The momentum that it has taken up.
    pub impulse: Vector<3>,
    /// The angular momentum, about its pivot.
    pub angular_impulse: Vector<3>,
}
