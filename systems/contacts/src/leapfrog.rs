//! The leapfrog: a kick of the velocities by the forces, and then a step of the positions.

use std::ops::Range;

use carom_core::Vector;
use carom_core::internal::*;
use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f64x4};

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

/// Three equal numbers, and a last one.
#[inline(always)]
fn spread<S: Simd>(simd: S, value: f64, last: f64) -> f64x4<S> {
    f64x4::load_array(simd, [value, value, value, last])
}

impl Slab<'_> {
    pub fn view(&self) -> View<'_> {
        let Self { rows, motions, inverse_inertias, species, velocity_boxes, .. } = self;
        View { first_row: self.first_row as u32, rows, motions, inverse_inertias, species, velocity_boxes }
    }

    /// Takes some chunks through a step, and clears their sums for the next.
    #[inline(always)]
    pub fn advance<S: Simd>(&mut self, simd: S, chunks: Range<usize>, sums: &mut [Sums], leap: &Leap) {
        let Leap { kick, step, gravity, units } = *leap;
        let to_impulse = spread(simd, units.force() * kick, 0.0);
        let to_angular_impulse = spread(simd, units.energy() * kick, 0.0);
        let to_friction_work = spread(simd, 0.0, units.energy());
        let to_shear_work = spread(simd, 0.0, units.power() * kick);
        let fall = f64x4::load_array(simd, *(gravity * kick).resized());
        let step = spread(simd, step, 0.0);
        let velocity_scale = spread(simd, units.velocity().recip(), 0.0);
        let spin_scale = spread(simd, units.time, 0.0);
        let constants = f32x8::load_array(simd, [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]);

        for chunk in chunks.map(|chunk| chunk - self.first_row / CHUNK) {
            let range = chunk * CHUNK..self.rows.len().min((chunk + 1) * CHUNK);
            let moving = self.rows[range.clone()].iter_mut().zip(&mut self.motions[range.clone()]);
            let pushes = self.inverse_inertias[range.clone()].iter().zip(&mut sums[range]);
            let mut low = f32x8::splat(simd, f32::INFINITY);
            let mut high = -low;
            for ((row, motion), (inverse, sums)) in moving.zip(pushes) {
                let (force, torque) = simd.widen_f32x8(f32x8::load_array_ref(simd, &sums.0));
                *sums = Sums::default();

                let linear = f64x4::load_array_ref(simd, &motion.linear) + fall;
                let linear = force.fused(to_impulse.fused(inverse.mass, to_friction_work), linear);
                let angular = f64x4::load_array_ref(simd, &motion.angular);
                let angular = torque.fused(to_angular_impulse.fused(inverse.moment, to_shear_work), angular);
                linear.store_array(&mut motion.linear);
                angular.store_array(&mut motion.angular);
                linear.fused(step, f64x4::load_array_ref(simd, &row.ball)).store_array(&mut row.ball);

                let rounded = simd.narrow_f64x4(linear * velocity_scale, angular * spin_scale);
                f32x8::load_array_ref(simd, &row.motion)
                    .fused(constants, rounded)
                    .store_array(&mut row.motion);
                low = low.min(rounded);
                high = high.max(rounded);
            }
            self.velocity_boxes[chunk] =
                VelocityBox { low: low.split().0.to_array(), high: high.split().0.to_array() };
        }
    }
}
