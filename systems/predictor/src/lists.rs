//! Neighbour lists, for dense fluids and for mixtures of very different sizes.

use std::array::from_fn;

use carom_core::internal::*;
use carom_core::{Bins, CACHED, Extent, SizeGrid, Space, Vector, prefetch_at};
use fearless_simd::prelude::*;

use crate::exit::{Exit, time_to_leave, time_to_leave_falling};
use crate::images::ImageRange;
use crate::lanes::{BLOCK, pad, set_bits};
use crate::neighbours::{BARELY_CACHED, Neighbours};
use crate::transpose::transpose;
use crate::vectors::MOST_LANES;

/// A particle's region is a shell around an anchor, and its neighbours are those whose shells touch its own.
#[derive(Debug)]
pub(crate) struct Lists<const D: usize> {
    space: Space<D>,
    /// How far a centre may be from its anchor.
    skin: f64,
    /// See [`ShellSizes::slack`].
    slack: f64,
    /// See [`ShellSizes::lead`].
    lead: f64,
    /// The strength of gravity.
    pull: f64,
    shells: Vec<Shell<D>>,
    grid: SizeGrid<D>,
    lists: Bins<16>,
    /// Scratch for the shells near one that moves.
    near: Vec<u32>,
    images: ImageRange<D>,
}

/// How shells sit on their particles.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ShellSizes {
    /// A shell is this much larger than its particle,
    pub skin: f64,
    /// and this for rounding.
    pub slack: f64,
    /// A new anchor is this many skins ahead of a particle that has left its shell: between −1 and 1.
    pub lead: f64,
}

/// An anchor and a radius, as one row of numbers.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(32))]
struct Shell<const D: usize>([f64; 4]);

impl<const D: usize> Shell<D> {
    fn new(anchor: Vector<D>, radius: f64) -> Self {
        Self(from_fn(|k| if k < D { anchor[k] } else { radius }))
    }

    #[inline(always)]
    fn anchor(&self) -> Vector<D> {
        Vector::from_fn(|k| self.0[k])
    }

    #[inline(always)]
    fn radius(&self) -> f64 {
        self.0[3]
    }
}

impl<const D: usize> Lists<D> {
    /// Anchors a shell at each wrapped position. They take up some share of the extent.
    pub fn new(
        simd: impl Simd,
        space: &Space<D>,
        (extent, share): (&Extent<D>, f64),
        ShellSizes { skin, slack, lead }: ShellSizes,
        balls: impl Iterator<Item = (Vector<D>, f64)>,
    ) -> Self {
        let shells: Vec<_> =
            balls.map(|(anchor, radius)| Shell::new(anchor, radius + skin + slack)).collect();
        let largest = shells.iter().map(|shell| shell.radius()).fold(0.0, f64::max);
        let mut lists = Self {
            space: *space,
            skin,
            slack,
            lead,
            pull: space.gravity().length(),
            grid: SizeGrid::for_share(space, extent, shells.iter().map(|shell| shell.radius()), share),
            lists: Bins::new(shells.len()),
            near: Vec::new(),
            images: ImageRange::new(
                space,
                2.0 * (largest - skin - slack),
                [2.0 * largest + 4.0 * skin; D].into(),
            )
            .only_for_the_large(space, largest + 5.0 * skin + slack),
            shells,
        };
        simd.vectorize(
            #[inline(always)]
            || lists.link_all(simd),
        );
        lists
    }

    /// A particle's neighbours.
    #[inline(always)]
    pub fn of(&self, row: usize) -> &[u32] {
        self.lists.get(row)
    }

    #[inline(always)]
    fn link_all(&mut self, simd: impl Simd) {
        for row in 0..self.shells.len() {
            self.link(simd, row);
        }
    }

    /// Files a row's shell, and makes it a neighbour of those that it touches.
    #[inline(always)]
    fn link(&mut self, simd: impl Simd, row: usize) {
        let found = self.find_touching(simd, row);
        self.lists.set(row, &self.near[..found]);
        self.near[..found].iter().for_each(|&other| self.lists.push(other as usize, row as u32));
        self.grid.insert(row as u32, self.shells[row].anchor(), self.shells[row].radius());
    }

    /// Anchors a shell anew, and returns the number of neighbours that it gains, which start `out`.
    #[inline(never)]
    fn anchor(&mut self, simd: impl Simd, row: usize, anchor: Vector<D>, out: &mut Vec<u32>) -> usize {
        simd.vectorize(
            #[inline(always)]
            || self.move_shell(simd, row, anchor, out),
        )
    }

    #[inline(always)]
    fn move_shell<S: Simd>(&mut self, simd: S, row: usize, anchor: Vector<D>, out: &mut Vec<u32>) -> usize {
        let old = self.shells[row];
        let new = Shell::new(self.space.wrap(anchor), old.radius());
        self.grid.remove(row as u32, old.anchor(), old.radius());
        self.shells[row] = new;
        let found = self.find_touching(simd, row);
        self.grid.insert(row as u32, new.anchor(), new.radius());

        // Most neighbours stay. Only the lists of those who come or go are touched.
        let listed = self.gather(row, out);
        let lost = self.screen(simd, &new, out, listed, false);
        self.lists.set(row, &self.near[..found]);
        std::mem::swap(out, &mut self.near);
        let gained = self.screen(simd, &old, out, found, false);
        if self.shells.len() > CACHED {
            self.near[..lost]
                .iter()
                .chain(&out[..gained])
                .for_each(|&other| self.lists.prefetch(other as usize));
        }
        for &other in &self.near[..lost] {
            self.lists.remove(other as usize, row as u32);
        }
        for &other in &out[..gained] {
            self.lists.push(other as usize, row as u32);
        }
        gained
    }

    /// Puts the shells in the grid that touch this row's at the start of `near`, and counts them.
    #[inline(always)]
    fn find_touching(&mut self, simd: impl Simd, row: usize) -> usize {
        let (own, mut near) = (self.shells[row], std::mem::take(&mut self.near));
        let count = self.grid.near(own.anchor(), own.radius(), &mut near).len();
        if self.shells.len() > CACHED {
            near[..count].iter().for_each(|&other| prefetch_at(&self.shells, other as usize));
        }
        let found = self.screen(simd, &own, &mut near, count, true);
        self.near = near;
        found
    }

    /// Of the first `count` rows, moves those to the start that touch `shell`, or else those that do not.
    #[inline(always)]
    fn screen<S: Simd>(
        &self,
        simd: S,
        shell: &Shell<D>,
        rows: &mut Vec<u32>,
        count: usize,
        touching: bool,
    ) -> usize {
        let lanes = S::f64s::LEN;
        pad(rows, count, 0);
        let (rows, shells) = (&mut rows[..], &self.shells[..]);
        let (period, inverse_period) = (self.space.period(), self.space.inverse_period());
        let mut kept = 0;
        for start in (0..count).step_by(BLOCK) {
            let length = (count - start).min(BLOCK);
            let mut found = 0;
            for (n, group) in
                rows[start..start + length.next_multiple_of(lanes)].chunks_exact(lanes).enumerate()
            {
                let mut others = [&shell.0; MOST_LANES];
                (0..lanes).for_each(|lane| others[lane] = &shells[group[lane] as usize].0);
                let fields: [S::f64s; 4] = transpose(simd, others);
                let reach = fields[3] + shell.radius();
                let mut room = reach * reach;
                for k in 0..D {
                    let apart = fields[k] - shell.anchor()[k];
                    let offset = (apart * inverse_period[k]).round_ties_even().mul_add(-period[k], apart);
                    room = (-offset).mul_add(offset, room);
                }
                found |= room.simd_gt(0.0).to_bitmask() << (n * lanes);
            }
            found = if touching { found } else { !found } & (u64::MAX >> (BLOCK - length));
            for n in set_bits(found) {
                rows[kept] = rows[start + n];
                kept += 1;
            }
        }
        kept
    }
}

impl<const D: usize> Neighbours<D> for Lists<D> {
    #[inline(always)]
    fn gather(&self, row: usize, out: &mut Vec<u32>) -> usize {
        self.lists.gather([row as u32], out, 0)
    }

    #[inline(always)]
    fn renew(
        &mut self,
        simd: impl Simd,
        row: usize,
        _way: u8,
        position: Vector<D>,
        out: &mut Vec<u32>,
    ) -> usize {
        let offset = self.space.nearest_unsheared(position - self.shells[row].anchor());
        self.anchor(simd, row, position + offset * self.lead, out)
    }

    fn relocate(&mut self, simd: impl Simd, row: usize, position: Vector<D>, scratch: &mut Vec<u32>) {
        if !self.surely_stays(row, position, Vector::ZERO, 0.0) {
            self.anchor(simd, row, position, scratch);
        }
    }

    fn insert(&mut self, simd: impl Simd, row: usize, position: Vector<D>, radius: f64) {
        let shell = Shell::new(self.space.wrap(position), radius + self.skin + self.slack);
        self.shells.resize(self.shells.len().max(row + 1), shell);
        self.shells[row] = shell;
        self.lists.grow(row + 1);
        simd.vectorize(
            #[inline(always)]
            || self.link(simd, row),
        );
    }

    fn remove(&mut self, row: usize) {
        self.grid.remove(row as u32, self.shells[row].anchor(), self.shells[row].radius());
        for other in self.lists.get(row).to_vec() {
            self.lists.remove(other as usize, row as u32);
        }
        self.lists.clear(row);
    }

    fn near(&self, point: Vector<D>, range: f64) -> Vec<u32> {
        self.grid.near(self.space.wrap(point), range, &mut Vec::new()).to_vec()
    }

    #[inline(always)]
    fn exit(&self, row: usize, position: Vector<D>, velocity: Vector<D>) -> Exit {
        let offset = self.space.nearest_unsheared(position - self.shells[row].anchor());
        Exit { wait: time_to_leave(self.skin, offset, velocity), way: 0 }
    }

    #[inline(always)]
    fn exit_falling(&self, row: usize, position: Vector<D>, velocity: Vector<D>) -> Exit {
        let offset = self.space.nearest_unsheared(position - self.shells[row].anchor());
        Exit { wait: time_to_leave_falling(self.skin, offset, velocity, self.pull), way: 0 }
    }

    #[inline(always)]
    fn surely_stays(&self, row: usize, position: Vector<D>, velocity: Vector<D>, wait: f64) -> bool {
        let offset = self.space.nearest_unsheared(position - self.shells[row].anchor());
        let skin = self.skin - 0.5 * self.pull * wait * wait;
        (offset + velocity * wait).length_squared() < skin * skin.abs()
    }

    #[inline(always)]
    fn images(&self) -> &ImageRange<D> {
        &self.images
    }

    #[inline(always)]
    fn prefetch(&self, row: usize) {
        prefetch_at(&self.shells, row);
        self.lists.prefetch(row);
    }

    #[inline(always)]
    fn prefetch_index(&self, row: usize, way: Option<u8>) {
        if self.shells.len() > BARELY_CACHED && way.is_some() {
            self.grid.prefetch_near(self.shells[row].anchor(), self.shells[row].radius());
            self.lists.get(row).iter().for_each(|&other| prefetch_at(&self.shells, other as usize));
        }
    }

    #[inline(always)]
    fn upcoming_neighbours(&self, row: usize, _way: Option<u8>, _scratch: &mut Vec<u32>) -> &[u32] {
        self.lists.get(row)
    }
}
