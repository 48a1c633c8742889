//! The shells of the neighbour lists, and which of them touch.

use std::array::from_fn;

use carom_core::internal::*;
use carom_core::{CACHED, Extent, MOST_LANES, SizeGrid, Space, Vector, prefetch_at, transpose};
use fearless_simd::prelude::*;

use super::ShellSizes;
use super::anchor_cells::AnchorCells;
use crate::lanes::{BLOCK, pad, set_bits};

/// Shells whose radii differ by more than this factor are sorted into classes.
const ALIKE: f64 = 1.5;

/// An anchor and a radius, as one row of numbers.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(32))]
pub(super) struct Shell<const D: usize>(pub [f64; 4]);

impl<const D: usize> Shell<D> {
    #[inline(always)]
    pub fn new(anchor: Vector<D>, radius: f64) -> Self {
        Self(from_fn(|k| if k < D { anchor[k] } else { radius }))
    }

    #[inline(always)]
    pub fn anchor(&self) -> Vector<D> {
        Vector::from_fn(|k| self.0[k])
    }

    #[inline(always)]
    pub fn radius(&self) -> f64 {
        self.0[3]
    }
}

/// An index of shells.
#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "there is one of it, and a box would cost a load")]
pub(super) enum ShellIndex<const D: usize> {
    /// The faster one, for a well-filled box of shells that are alike.
    Cells(AnchorCells<D>),
    /// The one for any box and any sizes.
    Classes(SizeGrid<D>),
}

impl<const D: usize> ShellIndex<D> {
    /// An empty one, for some shells that take up a share of an extent.
    pub fn new(
        space: &Space<D>,
        extent: &Extent<D>,
        share: f64,
        shells: &[Shell<D>],
        sizes: ShellSizes,
    ) -> Self {
        let largest = sizes.around(sizes.radius);
        let radii = shells.iter().map(Shell::radius);
        let are_alike = radii.clone().sum::<f64>() * ALIKE >= largest * shells.len() as f64;
        let count = (shells.len() as f64 / share) as usize;
        match are_alike.then(|| AnchorCells::new(space, extent, largest, sizes.step(), count)).flatten() {
            Some(cells) => Self::Cells(cells),
            None => Self::Classes(SizeGrid::for_share(space, extent, radii, share)),
        }
    }

    #[inline(always)]
    pub fn insert(&mut self, simd: impl Simd, row: u32, shell: &Shell<D>) {
        match self {
            Self::Cells(cells) => cells.insert(simd, row, shell),
            Self::Classes(grid) => grid.insert(row, shell.anchor(), shell.radius()),
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, simd: impl Simd, row: u32, shell: &Shell<D>) {
        match self {
            Self::Cells(cells) => cells.remove(simd, row, shell),
            Self::Classes(grid) => grid.remove(row, shell.anchor(), shell.radius()),
        }
    }

    /// Puts the rows of the shells in it that touch one at the start of `out`, and counts them. It may add near misses.
    #[inline(always)]
    pub fn touching(
        &self,
        simd: impl Simd,
        shell: &Shell<D>,
        shells: &[Shell<D>],
        space: &Space<D>,
        out: &mut Vec<u32>,
    ) -> usize {
        let grid = match self {
            Self::Cells(cells) => {
                cells.touching(simd, shell, out);
                return out.len();
            }
            Self::Classes(grid) => grid,
        };
        let count = grid.near(shell.anchor(), shell.radius(), out).len();
        if shells.len() > CACHED {
            out[..count].iter().for_each(|&other| prefetch_at(shells, other as usize));
        }
        pad(out, count, 0);
        let mut kept = 0;
        for start in (0..count).step_by(BLOCK) {
            let length = (count - start).min(BLOCK);
            let found = touches(simd, shell, shells, space, &out[start..], length);
            for place in set_bits(found) {
                out[kept] = out[start + place];
                kept += 1;
            }
        }
        kept
    }

    /// The rows of all shells that may come within `range` of a wrapped point. None is larger than `largest`.
    pub fn near(&self, simd: impl Simd, point: Vector<D>, range: f64, largest: f64) -> Vec<u32> {
        match self {
            Self::Cells(cells) => cells.near(simd, point, range + largest),
            Self::Classes(grid) => grid.near(point, range, &mut Vec::new()).to_vec(),
        }
    }

    /// Starts loading the cells around a shell.
    #[inline(always)]
    pub fn prefetch_around(&self, simd: impl Simd, shell: &Shell<D>) {
        match self {
            Self::Cells(cells) => cells.prefetch_around(simd, shell),
            Self::Classes(grid) => grid.prefetch_near(shell.anchor(), shell.radius()),
        }
    }
}

/// A bit for each of the first `count` rows whose shell touches one. The rows go on for a whole group.
#[inline(always)]
fn touches<S: Simd, const D: usize>(
    simd: S,
    shell: &Shell<D>,
    shells: &[Shell<D>],
    space: &Space<D>,
    rows: &[u32],
    count: usize,
) -> u64 {
    let lanes = S::f64s::LEN;
    let mut found = 0;
    for (number, group) in rows[..count.next_multiple_of(lanes)].chunks_exact(lanes).enumerate() {
        let mut others = [&shell.0; MOST_LANES];
        (0..lanes).for_each(|lane| others[lane] = &shells[group[lane] as usize].0);
        let fields: [S::f64s; 4] = transpose(simd, others);
        let reach = fields[3] + shell.radius();
        let mut room = reach * reach;
        for k in 0..D {
            let apart = fields[k] - shell.anchor()[k];
            let periods = (apart * space.inverse_period()[k]).round_ties_even();
            let offset = periods.mul_add(-space.period()[k], apart);
            room = (-offset).mul_add(offset, room);
        }
        found |= room.simd_gt(0.0).to_bitmask() << (number * lanes);
    }
    found & (u64::MAX >> (BLOCK - count))
}
