//! Reading both partners of some contacts, and giving them their forces.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use crate::addresses::{OwnSums, Pairs, Picked};
use crate::lanes::{Lanes, WIDTH};
use crate::law::{Geometry, Kinematics, Partner};
use crate::real::Triple;
use crate::transpose::{to_columns, to_rows};

/// What the contacts of a group do to their first partners.
pub(crate) struct Effect<V: Lanes> {
    pub force: Triple<V>,
    /// That against rolling and twisting.
    pub torque: Option<Triple<V>>,
    /// See [`Motion`](crate::grains::Motion).
    pub friction_work: V,
    pub shear_power: V,
}

/// The partners of a group.
pub(crate) trait Partners<V: Lanes> {
    /// Whether it knows their relative spin.
    const CAN_ROLL: bool;

    /// Reads them. The second ones may be images that move.
    fn gather(simd: V::Simd, rows: &[Picked<'_, V>; 2], image_velocity: Option<Triple<V>>) -> Self;

    /// The sum of their radii.
    fn reach(&self) -> V;

    fn kinematics(&self, geometry: &Geometry<V>, elapsed: V) -> Kinematics<V>;

    /// Adds an effect to the sums of the first, and its reaction to those of the second.
    fn scatter(
        &self,
        pairs: &Pairs<'_, V>,
        geometry: &Geometry<V>,
        effect: &Effect<V>,
        sums: &mut OwnSums<'_>,
    );
}

/// Any balls.
pub(crate) struct AnyBalls<V: Lanes> {
    first: Partner<V>,
    second: Partner<V>,
}

impl<V: Lanes> Partners<V> for AnyBalls<V> {
    const CAN_ROLL: bool = true;

    #[inline(always)]
    fn gather(_: V::Simd, [firsts, seconds]: &[Picked<'_, V>; 2], image_velocity: Option<Triple<V>>) -> Self {
        let first = partner(to_columns(
            #[inline(always)]
            |lanes| firsts.motions(lanes),
        ));
        let mut second = partner(to_columns(
            #[inline(always)]
            |lanes| seconds.motions(lanes),
        ));
        if let Some(velocity) = image_velocity {
            second.velocity = second.velocity + velocity;
        }
        Self { first, second }
    }

    #[inline(always)]
    fn reach(&self) -> V {
        self.first.radius + self.second.radius
    }

    #[inline(always)]
    fn kinematics(&self, geometry: &Geometry<V>, elapsed: V) -> Kinematics<V> {
        Kinematics::of_pair(geometry, &self.first, &self.second, elapsed)
    }

    #[inline(always)]
    fn scatter(
        &self,
        pairs: &Pairs<'_, V>,
        geometry: &Geometry<V>,
        effect: &Effect<V>,
        sums: &mut OwnSums<'_>,
    ) {
        let across = effect.force.cross(geometry.normal);
        let mut on_first = across * geometry.lever(self.first.radius);
        let mut on_second = across * geometry.lever(self.second.radius);
        if let Some(torque) = effect.torque {
            on_first = on_first + torque;
            on_second = on_second - torque;
        }
        sums.add(pairs, [&rows(effect, on_first), &rows(effect, on_second)]);
    }
}

/// Balls of one size that resist no turning.
///
/// They need only the difference of their velocities and the sums of all else, and get equal torques. So the rows of
/// both are turned into columns, and back, as one.
pub(crate) struct EqualBalls<V: Lanes> {
    both: Partner<V>,
}

impl<V: Lanes> Partners<V> for EqualBalls<V> {
    const CAN_ROLL: bool = false;

    #[inline(always)]
    fn gather(
        simd: V::Simd,
        [firsts, seconds]: &[Picked<'_, V>; 2],
        image_velocity: Option<Triple<V>>,
    ) -> Self {
        let signs = V::repeat(f32x8::load_array(simd, [-1.0, -1.0, -1.0, 1.0, 1.0, 1.0, 1.0, 1.0]));
        let mut both = partner(to_columns(
            #[inline(always)]
            |lanes| firsts.motions(lanes).plus_product(seconds.motions(lanes), signs),
        ));
        if let Some(velocity) = image_velocity {
            both.velocity = both.velocity - velocity;
        }
        Self { both }
    }

    #[inline(always)]
    fn reach(&self) -> V {
        self.both.radius
    }

    #[inline(always)]
    fn kinematics(&self, geometry: &Geometry<V>, elapsed: V) -> Kinematics<V> {
        Kinematics::of_equal_pair(geometry, &self.both, elapsed)
    }

    #[inline(always)]
    fn scatter(
        &self,
        pairs: &Pairs<'_, V>,
        geometry: &Geometry<V>,
        effect: &Effect<V>,
        sums: &mut OwnSums<'_>,
    ) {
        let lever = geometry.lever(self.both.radius.times(0.5));
        let rows = rows(effect, effect.force.cross(geometry.normal) * lever);
        sums.add(pairs, [&rows; 2]);
    }
}

/// An effect with some whole torque, in the order of [`Sums`](crate::grains::Sums).
#[inline(always)]
fn rows<V: Lanes>(effect: &Effect<V>, torque: Triple<V>) -> [f32x8<V::Simd>; WIDTH] {
    let Effect { force, friction_work, shear_power, .. } = *effect;
    to_rows([force.x, force.y, force.z, friction_work, torque.x, torque.y, torque.z, shear_power])
}

#[inline(always)]
fn partner<V: Lanes>([u, v, w, inverse_mass, x, y, z, radius]: [V; 8]) -> Partner<V> {
    Partner { velocity: Triple::new(u, v, w), spin: Triple::new(x, y, z), inverse_mass, radius }
}
