//! How two surfaces meet and move, as the first of them sees it.

use crate::real::{Real, Triple};

/// Where two balls meet.
#[derive(Clone, Copy)]
pub(crate) struct Geometry<T> {
    /// Of unit length, towards the first.
    pub normal: Triple<T>,
    /// It is zero if they are apart.
    pub overlap: T,
    pub inverse_distance: T,
}

impl<T: Real> Geometry<T> {
    /// From the offset of their centres, the sum of their radii, and the `excess`, which is `reach² − offset²`.
    ///
    /// Only the excess is a small difference of large numbers, so only that has to come from double precision.
    #[inline(always)]
    pub fn new(offset: Triple<T>, reach: T, excess: T) -> Self {
        let distance = offset.dot(offset).nonzero().square_root();
        let inverse_distance = distance.constant(1.0) / distance;
        let overlap = excess.positive_part() / (reach + distance);
        Self { normal: offset * inverse_distance, overlap, inverse_distance }
    }

    /// From the centre of a ball to the middle of the overlap. Both span the distance, which conserves angular momentum.
    #[inline(always)]
    pub fn lever(&self, radius: T) -> T {
        radius.minus_product(self.overlap, radius.constant(0.5))
    }
}

/// A ball in contact.
#[derive(Clone, Copy)]
pub(crate) struct Partner<T> {
    pub velocity: Triple<T>,
    pub spin: Triple<T>,
    pub inverse_mass: T,
    pub radius: T,
}

/// All that the force of a contact depends on, apart from its constants and its own state.
#[derive(Clone, Copy)]
pub(crate) struct Kinematics<T> {
    /// Of unit length, towards the first partner.
    pub normal: Triple<T>,
    /// The normal at the time of the velocities, scaled so that its product with the present one is 1.
    ///
    /// With the present normal in its place, a ball that rolls round another would seem to slip and to approach.
    pub mid_normal: Triple<T>,
    pub overlap: T,
    pub reduced_radius: T,
    /// One over the reduced mass.
    pub inverse_mass: T,
    /// That of the first surface, less that of the second.
    pub velocity: Triple<T>,
    /// How fast the overlap grows.
    pub closing: T,
    /// That of the first partner, less that of the second.
    pub relative_spin: Triple<T>,
    /// The angle by which the partners have turned together about the normal, in the time that has elapsed.
    pub turn: T,
}

impl<T: Real> Kinematics<T> {
    /// That of two balls.
    #[inline(always)]
    pub fn of_pair(geometry: &Geometry<T>, first: &Partner<T>, second: &Partner<T>, elapsed: T) -> Self {
        let both = Partner {
            velocity: first.velocity - second.velocity,
            spin: first.spin + second.spin,
            inverse_mass: first.inverse_mass + second.inverse_mass,
            radius: first.radius + second.radius,
        };
        let rims = (first.spin * geometry.lever(first.radius))
            .plus_scaled(second.spin, geometry.lever(second.radius));
        Self {
            reduced_radius: first.radius * second.radius / both.radius,
            relative_spin: first.spin - second.spin,
            ..Self::of_both(geometry, &both, rims, elapsed)
        }
    }

    /// That of two balls of one size, from the difference of their velocities and the sums of all else.
    ///
    /// It lacks the relative spin.
    #[inline(always)]
    pub fn of_equal_pair(geometry: &Geometry<T>, both: &Partner<T>, elapsed: T) -> Self {
        let lever = geometry.lever(both.radius.times(0.5));
        Self {
            reduced_radius: both.radius.times(0.25),
            ..Self::of_both(geometry, both, both.spin * lever, elapsed)
        }
    }

    /// All but the reduced radius and the relative spin. `rims` is the sum of each spin times its lever.
    #[inline(always)]
    fn of_both(geometry: &Geometry<T>, both: &Partner<T>, rims: Triple<T>, elapsed: T) -> Self {
        let Geometry { normal, overlap, inverse_distance } = *geometry;
        let zero = overlap.constant(0.0);
        let half_elapsed = elapsed.times(0.5);
        let across = both.velocity.minus_scaled(normal, both.velocity.dot(normal));
        let mid_normal = normal.minus_scaled(across, half_elapsed * inverse_distance);
        Self {
            normal,
            mid_normal,
            overlap,
            reduced_radius: zero,
            inverse_mass: both.inverse_mass,
            velocity: both.velocity.minus_cross(rims, mid_normal),
            closing: -both.velocity.dot(mid_normal),
            relative_spin: Triple::new(zero, zero, zero),
            turn: both.spin.dot(normal) * half_elapsed,
        }
    }

    /// A spring in the plane that the contact had, turned with the normal and about it.
    #[inline(always)]
    pub fn turned(&self, stretch: Triple<T>) -> Triple<T> {
        let tilted = stretch.minus_scaled(self.mid_normal, stretch.dot(self.normal));
        tilted.plus_scaled(self.normal.cross(tilted), self.turn)
    }
}
