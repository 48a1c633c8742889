//! The offsets of some pairs, from the positions in double precision.

use carom_core::internal::*;
use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use crate::addresses::{Pairs, Picked};
use crate::grains::View;
use crate::lanes::{Fused, Lanes};
use crate::part::Context;
use crate::real::Triple;
use crate::transpose::to_double_columns;

/// How far the partners are apart, in [`Units`](crate::units::Units).
#[derive(Clone, Copy)]
pub(crate) struct Separation<T> {
    /// From the nearest image of the second to the first.
    pub offset: Triple<T>,
    /// The square of the sum of their radii, less that of the offset. It is positive if they touch.
    pub excess: T,
    /// The velocity of that image, if the images move.
    pub image_velocity: Option<Triple<T>>,
}

/// The particles in their box, at one step.
pub(crate) struct Ruler<'a, V: Lanes> {
    simd: V::Simd,
    grains: View<'a>,
    period: [f64; 3],
    inverse_period: [f64; 3],
    /// A bit for each axis.
    periodic_axes: u8,
    /// How far the image above has slid.
    slide: Option<f64>,
    /// If the images move, in [`Units`](crate::units::Units): how fast that one slides, and how fast each side grows.
    image_motion: Option<[f64; 4]>,
    inverse_unit: f64,
}

impl<'a, V: Lanes> Ruler<'a, V> {
    #[inline(always)]
    pub fn new(simd: V::Simd, context: &Context<'_>, grains: &View<'a>) -> Self {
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
            image_motion: (space.is_sheared() || space.is_strained()).then(|| {
                let [x, y, z] = *space.stretch();
                [space.slip_over(1.0)[0], x, y, z].map(|speed| speed / context.units.velocity())
            }),
            inverse_unit: context.units.length.recip(),
        }
    }

    /// The rows of some pairs.
    #[inline(always)]
    pub fn pick(&self, pairs: &Pairs<'a, V>) -> [Picked<'a, V>; 2] {
        pairs.among(&self.grains)
    }

    /// Their separations, with a reach that is longer by any `margin`.
    #[inline(always)]
    pub fn measure(
        &self,
        pairs: &Pairs<'_, V>,
        rows: &[Picked<'_, V>; 2],
        margin: Option<f64>,
    ) -> Separation<V> {
        let mut halves = [self.combine(rows, 0), self.combine(rows, V::LEN / 2)];
        let image_velocity = self.take_nearest_images(&mut halves);
        let [early, late] = halves;
        let excess = self.excess(early, margin).narrow(self.excess(late, margin));
        Separation {
            offset: Triple::new(
                self.narrow(early[0], late[0]),
                self.narrow(early[1], late[1]),
                self.narrow(early[2], late[2]),
            ),
            excess: pairs.are_unused().select(excess.constant(0.0), excess),
            image_velocity,
        }
    }

    /// The differences of the centres and the sums of the radii, for half the lanes from `start` on.
    #[inline(always)]
    fn combine(&self, [first, second]: &[Picked<'_, V>; 2], start: usize) -> Offsets<V> {
        let signs: V::Doubles =
            V::repeat(f64x4::load_array(self.simd, [-1.0, -1.0, -1.0, 1.0]).bitcast()).bitcast();
        to_double_columns::<V>(
            start,
            #[inline(always)]
            |lanes| second.balls(lanes).fused(signs, first.balls(lanes)).bitcast(),
        )
    }

    /// It returns the velocities of those, if they move.
    #[inline(always)]
    fn take_nearest_images(&self, halves: &mut [Offsets<V>; 2]) -> Option<Triple<V>> {
        if let Some(slide) = self.slide {
            halves[0][0] -= self.periods(halves[0][1], 1) * slide;
            halves[1][0] -= self.periods(halves[1][1], 1) * slide;
        }
        let mut velocity = None;
        if let Some([slip, x, y, z]) = self.image_motion {
            let away = Triple::new(
                self.periods_away(halves, 0),
                self.periods_away(halves, 1),
                self.periods_away(halves, 2),
            );
            velocity =
                Some(Triple::new(away.y.times(slip) + away.x.times(x), away.y.times(y), away.z.times(z)));
        }
        for axis in 0..3 {
            if self.periodic_axes >> axis & 1 == 1 {
                for half in halves.iter_mut() {
                    half[axis] = self.periods(half[axis], axis).fused(-self.period[axis], half[axis]);
                }
            }
        }
        velocity
    }

    #[inline(always)]
    fn periods_away(&self, [early, late]: &[Offsets<V>; 2], axis: usize) -> V {
        self.periods(early[axis], axis).narrow(self.periods(late[axis], axis))
    }

    #[inline(always)]
    fn periods(&self, offset: V::Doubles, axis: usize) -> V::Doubles {
        // Adding a number whose last bit is worth 1 rounds sooner than the instruction for that.
        let large = V::Doubles::splat(self.simd, 1.5 / f64::EPSILON);
        offset.fused(self.inverse_period[axis], large) - large
    }

    #[inline(always)]
    fn narrow(&self, early: V::Doubles, late: V::Doubles) -> V {
        (early * self.inverse_unit).narrow(late * self.inverse_unit)
    }

    #[inline(always)]
    fn excess(&self, [x, y, z, reach]: Offsets<V>, margin: Option<f64>) -> V::Doubles {
        let reach = if let Some(margin) = margin { reach + margin } else { reach };
        reach.fused(reach, -x.fused(x, y.fused(y, z * z))) * self.inverse_unit.powi(2)
    }
}

/// The components of some offsets, and then the reaches.
type Offsets<V> = [<V as Lanes>::Doubles; 4];
