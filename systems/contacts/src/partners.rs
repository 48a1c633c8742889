//! Reading both partners of sixteen contacts, and giving them their forces.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use crate::addresses::{Ends, OwnSums, Picked};
use crate::lanes::Lanes;
use crate::law::{Geometry, Kinematics, Partner};
use crate::real::{Real, Triple};
use crate::transpose::{FLOAT_ROWS, to_columns, to_rows};

/// What the contacts of a group do to their first partners.
pub(crate) struct Effect<S: Simd> {
    pub force: Triple<Lanes<S>>,
    /// That against rolling and twisting.
    pub torque: Option<Triple<Lanes<S>>>,
    /// See [`Motion`](crate::grains::Motion).
    pub friction_work: Lanes<S>,
    pub shear_power: Lanes<S>,
}

/// The partners of a group.
pub(crate) trait Partners<S: Simd> {
    /// Whether it knows their relative spin.
    const CAN_ROLL: bool;

    /// Reads them. The second ones are images that have some velocity along x.
    fn gather(rows: &[Picked<'_>; 2], image_velocity: Lanes<S>) -> Self;

    /// The sum of their radii.
    fn reach(&self) -> Lanes<S>;

    fn reduced_radius(&self) -> Lanes<S>;

    /// One over the reduced mass.
    fn inverse_mass(&self) -> Lanes<S>;

    fn kinematics(&self, geometry: &Geometry<Lanes<S>>, elapsed: Lanes<S>) -> Kinematics<Lanes<S>>;

    /// Adds an effect to the sums of the first, and its reaction to those of the second.
    fn scatter(&self, ends: &Ends, geometry: &Geometry<Lanes<S>>, effect: &Effect<S>, sums: &mut OwnSums<'_>);
}

/// Any balls.
pub(crate) struct AnyBalls<S: Simd> {
    first: Partner<Lanes<S>>,
    second: Partner<Lanes<S>>,
}

impl<S: Simd> Partners<S> for AnyBalls<S> {
    const CAN_ROLL: bool = true;

    #[inline(always)]
    fn gather([firsts, seconds]: &[Picked<'_>; 2], image_velocity: Lanes<S>) -> Self {
        let first = partner(motions(image_velocity.simd, firsts));
        let mut second = partner(motions(image_velocity.simd, seconds));
        second.velocity.x += image_velocity;
        Self { first, second }
    }

    #[inline(always)]
    fn reach(&self) -> Lanes<S> {
        self.first.radius + self.second.radius
    }

    #[inline(always)]
    fn reduced_radius(&self) -> Lanes<S> {
        self.first.radius * self.second.radius / self.reach()
    }

    #[inline(always)]
    fn inverse_mass(&self) -> Lanes<S> {
        self.first.inverse_mass + self.second.inverse_mass
    }

    #[inline(always)]
    fn kinematics(&self, geometry: &Geometry<Lanes<S>>, elapsed: Lanes<S>) -> Kinematics<Lanes<S>> {
        Kinematics::of_pair(geometry, &self.first, &self.second, elapsed)
    }

    #[inline(always)]
    fn scatter(
        &self,
        ends: &Ends,
        geometry: &Geometry<Lanes<S>>,
        effect: &Effect<S>,
        sums: &mut OwnSums<'_>,
    ) {
        let across = effect.force.cross(geometry.normal);
        let mut on_first = across * geometry.lever(self.first.radius);
        let mut on_second = across * geometry.lever(self.second.radius);
        if let Some(torque) = effect.torque {
            on_first = on_first + torque;
            on_second = on_second - torque;
        }
        sums.add(on_first.x.simd, ends, [&rows(effect, on_first), &rows(effect, on_second)]);
    }
}

/// Balls of one size that resist no turning.
///
/// They need only the difference of their velocities and the sums of all else, and get equal torques. So the rows of
/// both are turned into columns, and back, as one.
pub(crate) struct EqualBalls<S: Simd> {
    both: Partner<Lanes<S>>,
}

impl<S: Simd> Partners<S> for EqualBalls<S> {
    const CAN_ROLL: bool = false;

    #[inline(always)]
    fn gather([firsts, seconds]: &[Picked<'_>; 2], image_velocity: Lanes<S>) -> Self {
        let simd = image_velocity.simd;
        let signs = f32x8::load_array(simd, [-1.0, -1.0, -1.0, 1.0, 1.0, 1.0, 1.0, 1.0]);
        let mut combined = [image_velocity; 8];
        for k in 0..8 {
            let second = two_motions(simd, seconds, FLOAT_ROWS[k]);
            combined[k] = two_motions(simd, firsts, FLOAT_ROWS[k]).plus_product(second, signs.combine(signs));
        }
        let mut both = partner(combined);
        both.velocity.x -= image_velocity;
        Self { both }
    }

    #[inline(always)]
    fn reach(&self) -> Lanes<S> {
        self.both.radius
    }

    #[inline(always)]
    fn reduced_radius(&self) -> Lanes<S> {
        self.both.radius.times(0.25)
    }

    #[inline(always)]
    fn inverse_mass(&self) -> Lanes<S> {
        self.both.inverse_mass
    }

    #[inline(always)]
    fn kinematics(&self, geometry: &Geometry<Lanes<S>>, elapsed: Lanes<S>) -> Kinematics<Lanes<S>> {
        Kinematics::of_equal_pair(geometry, &self.both, elapsed)
    }

    #[inline(always)]
    fn scatter(
        &self,
        ends: &Ends,
        geometry: &Geometry<Lanes<S>>,
        effect: &Effect<S>,
        sums: &mut OwnSums<'_>,
    ) {
        let lever = geometry.lever(self.both.radius.times(0.5));
        let rows = rows(effect, effect.force.cross(geometry.normal) * lever);
        sums.add(lever.simd, ends, [&rows; 2]);
    }
}

/// An effect with some whole torque, in the order of [`Sums`](crate::grains::Sums).
#[inline(always)]
fn rows<S: Simd>(effect: &Effect<S>, torque: Triple<Lanes<S>>) -> [f32x8<S>; 16] {
    let Effect { force, friction_work, shear_power, .. } = *effect;
    to_rows([force.x, force.y, force.z, friction_work, torque.x, torque.y, torque.z, shear_power])
}

#[inline(always)]
fn motions<S: Simd>(simd: S, rows: &Picked<'_>) -> [Lanes<S>; 8] {
    let mut motions = [Lanes::splat(simd, 0.0); 8];
    for k in 0..8 {
        motions[k] = two_motions(simd, rows, FLOAT_ROWS[k]);
    }
    motions
}

#[inline(always)]
fn two_motions<S: Simd>(simd: S, rows: &Picked<'_>, [early, late]: [usize; 2]) -> Lanes<S> {
    f32x8::load_array_ref(simd, rows.motion(early)).combine(f32x8::load_array_ref(simd, rows.motion(late)))
}

#[inline(always)]
fn partner<S: Simd>(motions: [Lanes<S>; 8]) -> Partner<Lanes<S>> {
    let [u, v, w, inverse_mass, x, y, z, radius] = to_columns(motions);
    Partner { velocity: Triple::new(u, v, w), spin: Triple::new(x, y, z), inverse_mass, radius }
}
