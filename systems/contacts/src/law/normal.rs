//! The force along the normal: a spring and a dashpot, which together never pull.

use super::{Constants, Kinematics, Timing};
use crate::real::Real;

/// How the spring's force grows with the overlap δ.
pub(crate) trait NormalLaw {
    /// The power of δ in it.
    const EXPONENT: f64;

    /// What the constants are multiplied by to give the stiffnesses.
    fn width<T: Real>(overlap: T, reduced_radius: T) -> T;

    /// The speed that the dashpot resists.
    fn damped_speed<T: Real>(contact: &Kinematics<T>, timing: &Timing<T>) -> T;

    /// The spring's force, where its stiffness `dF/dδ` is this.
    #[inline(always)]
    fn elastic_force<T: Real>(stiffness: T, overlap: T) -> T {
        (stiffness * overlap).times(Self::EXPONENT.recip())
    }

    /// The spring's energy, where it has this force.
    #[inline(always)]
    fn energy(elastic_force: f64, overlap: f64) -> f64 {
        elastic_force * overlap / (Self::EXPONENT + 1.0)
    }
}

/// `F = (4/3) E* √R* δ^(3/2)`, with Mindlin's shear stiffness `8 G* √(R* δ)`.
pub(crate) struct Hertz;

impl NormalLaw for Hertz {
    const EXPONENT: f64 = 1.5;

    #[inline(always)]
    fn width<T: Real>(overlap: T, reduced_radius: T) -> T {
        (overlap * reduced_radius).square_root()
    }

    #[inline(always)]
    fn damped_speed<T: Real>(contact: &Kinematics<T>, _: &Timing<T>) -> T {
        contact.closing
    }
}

/// `F = k δ`.
pub(crate) struct Linear;

impl NormalLaw for Linear {
    const EXPONENT: f64 = 1.0;

    #[inline(always)]
    fn width<T: Real>(overlap: T, _: T) -> T {
        let zero = overlap.constant(0.0);
        zero.if_below(overlap, overlap.constant(1.0), zero)
    }

    /// This dashpot starts with a jump, so its first step counts for the time that it has acted.
    #[inline(always)]
    fn damped_speed<T: Real>(contact: &Kinematics<T>, timing: &Timing<T>) -> T {
        let in_first_step = contact.overlap / timing.step + contact.closing.times(0.5);
        contact.overlap.if_below(contact.closing * timing.elapsed, in_first_step, contact.closing)
    }
}

/// The normal force, and what friction needs of it.
#[derive(Clone, Copy)]
pub(crate) struct NormalForce<T> {
    pub total: T,
    /// The dashpot's part of that.
    pub damping: T,
    /// The spring and the dashpot that resist sliding, rolling and twisting.
    pub shear_stiffness: T,
    pub shear_dashpot: T,
}

impl<T: Real> NormalForce<T> {
    /// `F = max(0, F_elastic + c dδ/dt)`. The dashpot `c` is `α √(m k)`, after Tsuji, Tanaka and Ishida.
    #[inline(always)]
    pub fn new<L: NormalLaw>(contact: &Kinematics<T>, constants: &Constants<T>, timing: &Timing<T>) -> Self {
        let Kinematics { overlap, reduced_radius, inverse_mass, .. } = *contact;
        let width = L::width(overlap, reduced_radius);
        let stiffness = constants.normal_stiffness * width;
        let elastic = L::elastic_force(stiffness, overlap);
        let dashpot = constants.damping * (stiffness / inverse_mass).square_root();
        // The velocity is half a step old, which would make the damping a little too strong.
        let dashpot = dashpot.minus_product(dashpot, dashpot * inverse_mass * timing.step.times(0.25));
        let damping = (dashpot * L::damped_speed(contact, timing)).at_least(-elastic);
        Self {
            total: elastic + damping,
            damping,
            shear_stiffness: constants.shear_stiffness * width,
            shear_dashpot: dashpot.times(0.5),
        }
    }
}
