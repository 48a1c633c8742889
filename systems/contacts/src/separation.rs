//! The offsets of sixteen pairs, from the positions in double precision.

use carom_core::internal::*;
use fearless_simd::prelude::*;
use fearless_simd::{f64x4, f64x8};

use crate::addresses::{Ends, Picked};
use crate::grains::View;
use crate::lanes::{Fused, Lanes, WIDTH};
use crate::part::Context;
use crate::real::Triple;
use crate::transpose::{DOUBLE_ROWS, to_double_columns};

/// How far the partners are apart, in [`Units`](crate::units::Units).
#[derive(Clone, Copy)]
pub(crate) struct Separation<T> {
    /// From the nearest image of the second to the first.
    pub offset: Triple<T>,
    /// The square of the sum of their radii, less that of the offset. It is positive if they touch.
    pub excess: T,
    /// The periods along y that the image is away.
    pub periods: T,
}

/// The particles in their box, at one step.
pub(crate) struct Ruler<'a, S: Simd> {
    simd: S,
    grains: View<'a>,
    period: [f64; 3],
    inverse_period: [f64; 3],
    /// A bit for each axis.
    periodic_axes: u8,
    /// How far the image above has slid.
    slide: Option<f64>,
    inverse_unit: f64,
}

impl<'a, S: Simd> Ruler<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, context: &Context<'_>, grains: &View<'a>) -> Self {
        let space = context.space;
        Self {
            simd,
            grains: *grains,
            period: *space.period(),
            inverse_period: *space.inverse_period(),
            // The compiler would compare the floats again for each group.
            periodic_axes: std::hint::black_box(
                (0..3).map(|axis| u8::from(space.period()[axis] != 0.0) << axis).sum(),
            ),
            slide: space.is_sheared().then(|| space.slide_at(context.time)),
            inverse_unit: context.units.length.recip(),
        }
    }

    /// The rows of some pairs.
    #[inline(always)]
    pub fn pick<'b>(&'b self, ends: &'b Ends) -> [Picked<'b>; 2] {
        ends.among(self.simd, &self.grains)
    }

    /// Their separations, with a reach that is longer by any `margin`.
    #[inline(always)]
    pub fn measure(&self, ends: &Ends, rows: &[Picked<'_>; 2], margin: Option<f64>) -> Separation<Lanes<S>> {
        let simd = self.simd;
        let mut halves = [self.combine(rows, 0), self.combine(rows, WIDTH / 2)];
        let periods = self.take_nearest_images(&mut halves);
        let early = self.scale(halves[0], margin);
        let late = self.scale(halves[1], margin);
        let is_unused = ends.first.load(simd).simd_eq(ends.second.load(simd));
        Separation {
            offset: Triple {
                x: simd.narrow_f64x8(early[0], late[0]),
                y: simd.narrow_f64x8(early[1], late[1]),
                z: simd.narrow_f64x8(early[2], late[2]),
            },
            excess: is_unused.select(Lanes::splat(simd, 0.0), simd.narrow_f64x8(excess(early), excess(late))),
            periods,
        }
    }

    /// The differences of the centres and the sums of the radii, for eight lanes from `start` on.
    #[inline(always)]
    fn combine(&self, [first, second]: &[Picked<'_>; 2], start: usize) -> Offsets<S> {
        let signs = f64x8::load_array(self.simd, [-1.0, -1.0, -1.0, 1.0, -1.0, -1.0, -1.0, 1.0]);
        let mut rows = [signs; 4];
        for k in 0..4 {
            let lanes = [start + DOUBLE_ROWS[k][0], start + DOUBLE_ROWS[k][1]];
            rows[k] = self.two_balls(second, lanes).fused(signs, self.two_balls(first, lanes));
        }
        to_double_columns(rows)
    }

    #[inline(always)]
    fn two_balls(&self, rows: &Picked<'_>, [early, late]: [usize; 2]) -> f64x8<S> {
        let first = f64x4::load_array_ref(self.simd, rows.ball(early));
        first.combine(f64x4::load_array_ref(self.simd, rows.ball(late)))
    }

    /// It returns the periods along y that the images are away, if the box is sheared.
    #[inline(always)]
    fn take_nearest_images(&self, halves: &mut [Offsets<S>; 2]) -> Lanes<S> {
        let mut periods = Lanes::splat(self.simd, 0.0);
        if let Some(slide) = self.slide {
            let early = self.periods(halves[0][1], 1);
            let late = self.periods(halves[1][1], 1);
            halves[0][0] -= early * slide;
            halves[1][0] -= late * slide;
            periods = self.simd.narrow_f64x8(early, late);
        }
        for axis in 0..3 {
            if self.periodic_axes >> axis & 1 == 1 {
                for half in halves.iter_mut() {
                    half[axis] = self.periods(half[axis], axis).fused(-self.period[axis], half[axis]);
                }
            }
        }
        periods
    }

    #[inline(always)]
    fn periods(&self, offset: f64x8<S>, axis: usize) -> f64x8<S> {
        // Adding a number whose last bit is worth 1 rounds sooner than the instruction for that.
        let large = f64x8::splat(self.simd, 1.5 / f64::EPSILON);
        offset.fused(self.inverse_period[axis], large) - large
    }

    #[inline(always)]
    fn scale(&self, [x, y, z, reach]: Offsets<S>, margin: Option<f64>) -> Offsets<S> {
        let reach = if let Some(margin) = margin { reach + margin } else { reach };
        [x * self.inverse_unit, y * self.inverse_unit, z * self.inverse_unit, reach * self.inverse_unit]
    }
}

/// The components of eight offsets, and then the reaches.
type Offsets<S> = [f64x8<S>; 4];

#[inline(always)]
fn excess<S: Simd>([x, y, z, reach]: Offsets<S>) -> f64x8<S> {
    reach.fused(reach, -x.fused(x, y.fused(y, z * z)))
}
