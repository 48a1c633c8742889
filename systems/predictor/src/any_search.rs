//! A search that is chosen at run time.

use carom_core::{Body, Vector};
use fearless_simd::{Simd, f64x4};

use crate::all_pairs::AllPairs;
use crate::cells::Cells;
use crate::exit::Exit;
use crate::images::ImageRange;
use crate::lanes::padded;
use crate::lists::Lists;
use crate::neighbours::{Ball, Neighbours};
use crate::sheared::Sheared;
use crate::tilted::Tilted;

/// Where a prediction takes long anyway, a branch costs less than a copy of the code for each search.
///
/// Its regions are for ranges that the particles' radii do not show, so it treats all particles as large.
pub(crate) enum AnySearch<const D: usize> {
    Lists(Lists<D>),
    Cells(Cells<D>),
    Sheared(Sheared<D>),
    Tilted(Tilted<D>),
    AllPairs(AllPairs<D>),
}

macro_rules! each {
    ($any:expr, $search:ident => $body:expr) => {
        match $any {
            AnySearch::Lists($search) => $body,
            AnySearch::Cells($search) => $body,
            AnySearch::Sheared($search) => $body,
            AnySearch::Tilted($search) => $body,
            AnySearch::AllPairs($search) => $body,
        }
    };
}

impl<const D: usize> Neighbours<D> for AnySearch<D> {
    #[inline(never)]
    fn gather(&self, row: usize, out: &mut Vec<u32>) -> usize {
        each!(self, search => search.gather(row, out))
    }

    #[inline(always)]
    fn in_groups<'a>(
        &'a self,
        simd: impl Simd,
        row: u32,
        lanes: usize,
        scratch: &'a mut Vec<u32>,
    ) -> &'a [u32] {
        if let Self::Lists(lists) = self {
            return lists.in_groups(simd, row, lanes, scratch);
        }
        let count = self.gather(row as usize, scratch);
        padded(scratch, count, row, lanes)
    }

    #[inline(always)]
    fn ball(&self, row: u32) -> Option<Ball<'_>> {
        each!(self, search => search.ball(row))
    }

    #[inline(always)]
    fn leeway(&self) -> f64 {
        each!(self, search => search.leeway())
    }

    #[inline(never)]
    fn renew(
        &mut self,
        simd: impl Simd,
        row: usize,
        way: u8,
        position: Vector<D>,
        out: &mut Vec<u32>,
    ) -> usize {
        each!(self, search => search.renew(simd, row, way, position, out))
    }

    fn relocate(&mut self, simd: impl Simd, row: usize, position: Vector<D>, scratch: &mut Vec<u32>) {
        each!(self, search => search.relocate(simd, row, position, scratch));
    }

    fn insert(&mut self, simd: impl Simd, row: usize, position: Vector<D>, radius: f64) {
        each!(self, search => search.insert(simd, row, position, radius));
    }

    fn remove(&mut self, simd: impl Simd, row: usize) {
        each!(self, search => search.remove(simd, row));
    }

    fn near(&self, simd: impl Simd, point: Vector<D>, range: f64) -> Vec<u32> {
        each!(self, search => search.near(simd, point, range))
    }

    fn expiry(&self) -> f64 {
        each!(self, search => search.expiry())
    }

    #[inline(always)]
    fn set_time(&mut self, now: f64) {
        each!(self, search => search.set_time(now));
    }

    #[inline(always)]
    fn exit(&self, row: usize, position: Vector<D>, velocity: Vector<D>) -> Exit {
        each!(self, search => search.exit(row, position, velocity))
    }

    #[inline(always)]
    fn exit_straight<S: Simd>(&self, row: u32, position: f64x4<S>, velocity: f64x4<S>) -> Exit {
        match self {
            Self::Cells(cells) => cells.exit_straight(row, position, velocity),
            _ => self.exit(row as usize, Vector::from_fn(|k| position[k]), Vector::from_fn(|k| velocity[k])),
        }
    }

    #[inline(never)]
    fn exit_falling(&self, row: usize, position: Vector<D>, velocity: Vector<D>) -> Exit {
        each!(self, search => search.exit_falling(row, position, velocity))
    }

    #[inline(always)]
    fn images(&self) -> &ImageRange<D> {
        each!(self, search => search.images())
    }

    #[inline(always)]
    fn limit_to_images(&self, exit: Exit, body: &Body<D>) -> Exit {
        if self.images().can_see_several() { self.images().limit_always(exit, body) } else { exit }
    }

    #[inline(always)]
    fn prefetch(&self, row: usize) {
        each!(self, search => search.prefetch(row));
    }

    #[inline(always)]
    fn prefetch_index(&self, simd: impl Simd, row: usize, way: Option<u8>) {
        each!(self, search => search.prefetch_index(simd, row, way));
    }

    #[inline(always)]
    fn upcoming_neighbours<'a>(
        &'a self,
        simd: impl Simd,
        row: usize,
        way: Option<u8>,
        scratch: &'a mut Vec<u32>,
    ) -> &'a [u32] {
        each!(self, search => search.upcoming_neighbours(simd, row, way, scratch))
    }
}
