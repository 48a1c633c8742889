//! The leapfrog: a kick of the velocities by the forces, and then a step of the positions.

use std::ops::Range;

use carom_core::Vector;
use carom_core::internal::*;
use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f64x4, f64x8};

use crate::grains::{CHUNK, Grains, InverseInertia, Motion, Row, Sums, VelocityBox, View};
use crate::lanes::Fused;
use crate::units::Units;

/// What is the same for all particles in one step.
#[derive(Clone, Copy)]
pub(crate) struct Leap {
    /// For how long the forces act.
    pub kick: f64,
    pub step: f64,
    pub gravity: Vector<3>,
    pub units: Units,
}

/// The particles of one thread.
pub(crate) struct Slab<'a> {
    first_row: usize,
    rows: &'a mut [Row],
    motions: &'a mut [Motion],
    inverse_inertias: &'a [InverseInertia],
    species: &'a [u32],
    velocity_boxes: &'a mut [VelocityBox],
}

impl Grains {
    /// Cuts them into slabs of some length, which is a multiple of [`CHUNK`].
    pub fn slabs(&mut self, length: usize) -> impl Iterator<Item = Slab<'_>> {
        let Self { rows, motions, inverse_inertias, species, velocity_boxes, .. } = self;
        let (inverse_inertias, species) = (&*inverse_inertias, &*species);
        let moving = rows.chunks_mut(length).zip(motions.chunks_mut(length));
        let starts = velocity_boxes.chunks_mut(length / CHUNK).zip((0..).step_by(length));
        moving.zip(starts).map(|((rows, motions), (velocity_boxes, first_row))| Slab {
            first_row,
            inverse_inertias: &inverse_inertias[first_row..][..rows.len()],
            species: &species[first_row..][..rows.len()],
            rows,
            motions,
            velocity_boxes,
        })
    }
}

/// Numbers for the velocity and for the spin of a [`Motion`], and for the work that is kept beside each.
#[inline(always)]
fn spread<S: Simd>(simd: S, [linear, angular]: [f64; 2], [friction, shear]: [f64; 2]) -> f64x8<S> {
    f64x8::load_array(simd, [linear, linear, linear, friction, angular, angular, angular, shear])
}

impl Slab<'_> {
    pub fn view(&self) -> View<'_> {
        let Self { rows, motions, inverse_inertias, species, velocity_boxes, .. } = self;
        View { first_row: self.first_row as u32, rows, motions, inverse_inertias, species, velocity_boxes }
    }

    /// Takes some chunks through a step, and clears their sums for the next. It returns a box around their velocities.
    #[inline(always)]
    pub fn advance<S: Simd>(
        &mut self,
        simd: S,
        chunks: Range<usize>,
        sums: &mut [Sums],
        leap: &Leap,
    ) -> VelocityBox {
        let Leap { kick, step, gravity, units } = *leap;
        let to_impulse = spread(simd, [units.force() * kick, units.energy() * kick], [0.0; 2]);
        let to_work = spread(simd, [0.0; 2], [units.energy(), units.power() * kick]);
        let to_units = spread(simd, [units.velocity().recip(), units.time], [0.0; 2]);
        let fall = f64x8::load_array(simd, *(gravity * kick).resized());
        let step = f64x4::load_array(simd, [step, step, step, 0.0]);
        let constants = f32x8::load_array(simd, [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]);

        let mut all = VelocityBox::EMPTY;
        for chunk in chunks.map(|chunk| chunk - self.first_row / CHUNK) {
            let range = chunk * CHUNK..self.rows.len().min((chunk + 1) * CHUNK);
            let moving = self.rows[range.clone()].iter_mut().zip(&mut self.motions[range.clone()]);
            let pushes = self.inverse_inertias[range.clone()].iter().zip(&mut sums[range]);
            let mut low = f32x8::splat(simd, f32::INFINITY);
            let mut high = -low;
            for ((row, motion), (inverse, sums)) in moving.zip(pushes) {
                // All loads come first. One would wait for an earlier store to the same place in another page.
                let (force, torque) = simd.widen_f32x8(f32x8::load_array_ref(simd, &sums.0));
                let before = f64x4::load_array_ref(simd, &motion.linear)
                    .combine(f64x4::load_array_ref(simd, &motion.angular));
                let inverse = f64x4::splat(simd, inverse.mass).combine(f64x4::splat(simd, inverse.moment));
                let ball = f64x4::load_array_ref(simd, &row.ball);
                let old_rounded = f32x8::load_array_ref(simd, &row.motion);

                let after = force.combine(torque).fused(to_impulse.fused(inverse, to_work), before + fall);
                let (linear, angular) = after.split();
                let (velocity, spin) = (after * to_units).split();
                let rounded = simd.narrow_f64x4(velocity, spin);

                *sums = Sums::default();
                linear.store_array(&mut motion.linear);
                angular.store_array(&mut motion.angular);
                linear.fused(step, ball).store_array(&mut row.ball);
                old_rounded.fused(constants, rounded).store_array(&mut row.motion);
                low = low.min(rounded);
                high = high.max(rounded);
            }
            self.velocity_boxes[chunk] =
                VelocityBox { low: low.split().0.to_array(), high: high.split().0.to_array() };
            all = all.join(&self.velocity_boxes[chunk]);
        }
        all
    }
}
