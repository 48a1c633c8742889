//! The force law, for one contact or for one in each lane.
//!
//! Each part is a small type: a [`NormalLaw`], [`Sliding`] and [`Rolling`]. A part that remembers something holds that
//! itself, and is kept in columns of its own, so a scene that does not use it pays nothing for it.

mod friction;
mod kinematics;
mod normal;

pub(crate) use friction::{Reaction, Rolling, Sliding, Trial};
pub(crate) use kinematics::{Geometry, Kinematics, Partner};
pub(crate) use normal::{Hertz, Linear, NormalForce, NormalLaw, NormalSpring};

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
}
