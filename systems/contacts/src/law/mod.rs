//! The force law, for one contact or for one in each lane.
//!
//! Each part is a small type: a [`NormalLaw`], [`Sliding`] and [`Rolling`]. A part that remembers something holds that
//! itself, and is kept in columns of its own, so a scene that does not use it pays nothing for it.

mod friction;
mod kinematics;
mod normal;

pub(crate) use friction::{Reaction, Rolling, Sliding, Trial};
pub(crate) use kinematics::{Geometry, Kinematics, Partner};
pub(crate) use normal::{Hertz, Linear, NormalForce, NormalLaw};

use crate::real::{Real, Triple};

/// The constants of one kind of contact.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Constants<T> {
    /// The stiffnesses along the normal and across it, over the [width](NormalLaw::width).
    pub normal_stiffness: T,
    pub shear_stiffness: T,
    /// The dashpot over `√(m k)`.
    pub damping: T,
    pub friction: T,
    pub rolling_friction: T,
    pub twisting_friction: T,
}

impl<T: Copy> Constants<T> {
    #[inline(always)]
    pub fn from_array(values: [T; 6]) -> Self {
        let [normal_stiffness, shear_stiffness, damping, friction, rolling_friction, twisting_friction] =
            values;
        Self { normal_stiffness, shear_stiffness, damping, friction, rolling_friction, twisting_friction }
    }

    #[inline(always)]
    pub fn to_array(self) -> [T; 6] {
        let Self {
            normal_stiffness,
            shear_stiffness,
            damping,
            friction,
            rolling_friction,
            twisting_friction,
        } = self;
        [normal_stiffness, shear_stiffness, damping, friction, rolling_friction, twisting_friction]
    }
}

/// The durations in one evaluation of the forces.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timing<T> {
    pub step: T,
    /// The time since the springs were last stretched. The velocities are those of its middle.
    pub elapsed: T,
    /// A share of a spring's stretch, within the rounding of single precision, that is added to it. Its mean is zero.
    ///
    /// Without it, a slip of less than half the last bit in a step would never stretch the spring, and a pile would creep.
    pub dither: T,
}

impl<T: Real> Timing<T> {
    /// A spring's stretch, which has grown at some rate for the time that has elapsed.
    #[inline(always)]
    pub fn stretched(&self, stretch: T, rate: T) -> T {
        stretch + (rate * self.elapsed).plus_product(stretch, self.dither)
    }

    /// The same for each component.
    #[inline(always)]
    pub fn all_stretched(&self, stretch: Triple<T>, rate: Triple<T>) -> Triple<T> {
        stretch + (rate * self.elapsed).plus_scaled(stretch, self.dither)
    }
}
