//! What a screen needs to know of hard cores, or of wells, steps and bonds.

use carom_core::{Columns, Space};
use fearless_simd::Simd;

use super::Singles;
use super::course::Courses;
use crate::contact::{NextContact, Query};
use crate::images::ImageRange;

/// Where pairs meet.
pub(crate) trait PairRule<const D: usize>: Send + Sync + 'static {
    /// Whether all collisions may be plain ones.
    const IS_PLAIN: bool;
    /// What the radius of each shadow includes of the margin.
    const SWELLING: f32;

    /// The rows that a particle may meet, in whole groups of some number of lanes.
    fn candidates<'a>(
        &'a mut self,
        simd: impl Simd,
        scope: Scope<'a>,
        lanes: usize,
        columns: &Columns<'_, D>,
    ) -> &'a [u32];

    /// Lower bounds on the waits for a group of the last of those, from some place on.
    fn waits<S: Simd, V: Singles<S>>(&self, courses: Courses<V>, start: usize) -> V;

    /// Its first contact, exactly.
    fn first_contact(
        &mut self,
        simd: impl Simd,
        query: &Query<'_, D>,
        near: &[u32],
        images: &ImageRange<D>,
        columns: &Columns<'_, D>,
    ) -> NextContact;

    /// The exact times at which four rows meet their partners, or infinity.
    fn contact_times<S: Simd>(
        &self,
        simd: S,
        rows: &[[u32; 4]; 2],
        now: f64,
        space: &Space<D>,
        columns: &Columns<'_, D>,
    ) -> [f64; 4];

    /// Starts loading what it keeps for a row.
    #[inline(always)]
    fn prefetch(_row: usize, _columns: &Columns<'_, D>) {}
}

/// Whom one screen is for.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub row: u32,
    /// Its neighbours in whole groups, filled up with itself.
    pub near: &'a [u32],
    /// Whether those are all of them, and not just the new ones.
    pub is_whole: bool,
}
