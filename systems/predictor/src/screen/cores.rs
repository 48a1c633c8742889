//! The screen and the exact times for plain hard particles.

use carom_core::{BodyLanes, Columns, Space};
use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use super::course::Courses;
use super::shadows::MARGIN;
use super::singles::Singles;
use super::{PairRule, Scope};
use crate::contact::{Course, NextContact, Pair, Query, ROUNDING_MARGIN, WELL_POSED};
use crate::images::ImageRange;
use crate::probe::Probe;

/// Pairs meet only where their radii touch.
#[derive(Debug)]
pub(crate) struct Cores;

impl<const D: usize> PairRule<D> for Cores {
    const IS_PLAIN: bool = true;
    const SWELLING: f32 = 0.5 * MARGIN;

    #[inline(always)]
    fn candidates<'a>(
        &'a mut self,
        _: impl Simd,
        scope: Scope<'a>,
        _: usize,
        _: &Columns<'_, D>,
    ) -> &'a [u32] {
        scope.near
    }

    #[inline(always)]
    fn waits<S: Simd, V: Singles<S>>(&self, courses: Courses<V>, _: usize) -> V {
        courses.waits_to_enter(courses.contact)
    }

    #[inline(always)]
    fn first_contact(
        &mut self,
        _: impl Simd,
        query: &Query<'_, D>,
        near: &[u32],
        images: &ImageRange<D>,
        _: &Columns<'_, D>,
    ) -> NextContact {
        query.first_contact(NextContact::NEVER, near.iter().copied(), images)
    }

    /// The arithmetic is that of `contact`, step for step.
    #[inline(always)]
    fn contact_times<S: Simd>(
        &self,
        simd: S,
        [rows, partners]: &[[u32; 4]; 2],
        now: f64,
        space: &Space<D>,
        columns: &Columns<'_, D>,
    ) -> [f64; 4] {
        let bodies = &*columns.bodies;
        let probe = Probe::<f64x4<S>, D>::of(BodyLanes::load(simd, bodies, rows), now, space);
        let (Course { approach, speed_squared, gap }, start) = probe.courses::<S, false>(bodies, partners);
        let may_hit = (approach * approach.abs()).simd_gt(speed_squared * gap * ROUNDING_MARGIN);
        let discriminant = approach.mul_add_precise(approach, -(speed_squared * gap));
        let is_plain = gap.simd_gt(0.0) & discriminant.simd_gt(approach * approach * WELL_POSED);
        if (may_hit & !is_plain).any_true() {
            std::hint::cold_path();
            return time_with_care(simd, [rows, partners], now, space, columns);
        }
        let times = gap / (approach + discriminant.sqrt()) + start;
        may_hit.select(times, f64x4::splat(simd, f64::INFINITY)).to_array()
    }
}

#[inline(never)]
fn time_with_care<const D: usize>(
    simd: impl Simd,
    [rows, partners]: [&[u32; 4]; 2],
    now: f64,
    space: &Space<D>,
    columns: &Columns<'_, D>,
) -> [f64; 4] {
    simd.vectorize(
        #[inline(always)]
        || {
            let mut times = [f64::INFINITY; 4];
            for lane in 0..4 {
                let own = &columns.bodies[rows[lane] as usize];
                let other = &columns.bodies[partners[lane] as usize];
                let pair = Pair::new(own, other, Default::default(), now, space);
                times[lane] = pair.contact_time().unwrap_or(f64::INFINITY);
            }
            times
        },
    )
}
