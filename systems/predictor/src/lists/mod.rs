//! Neighbour lists, for dense fluids and for mixtures of very different sizes.

mod anchor_blocks;
mod anchor_cells;
mod lines;
mod shell_index;

use carom_core::internal::*;
use carom_core::{BinRoom, CACHED, Extent, Space, Vector, prefetch_at};
use fearless_simd::prelude::*;
use fearless_simd::u32x8;

use crate::exit::{Exit, time_to_leave, time_to_leave_falling};
use crate::images::ImageRange;
use crate::lanes::{pad, set_bits};
use crate::neighbours::{BARELY_CACHED, Ball, EightLists, Neighbours};
use lines::{Lines, PLACES};
use shell_index::{Shell, ShellIndex};

/// A particle's region is a shell around an anchor, and its neighbours are those whose shells touch its own.
#[derive(Debug)]
pub(crate) struct Lists<const D: usize> {
    space: Space<D>,
    sizes: ShellSizes,
    /// The strength of gravity.
    pull: f64,
    shells: Vec<Shell<D>>,
    index: ShellIndex<D>,
    lists: Lines,
    /// Scratch for the shells that touch one that moves,
    near: Vec<u32>,
    /// for those that it starts or stops touching, for the latter alone,
    changed: Vec<u32>,
    lost: Vec<u32>,
    /// and for comparing long lists. All marks are false in between.
    marks: Vec<bool>,
    images: ImageRange<D>,
}

/// How shells sit on their particles.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ShellSizes {
    /// The largest radius of a particle.
    pub radius: f64,
    /// A shell is this much larger than its particle,
    pub skin: f64,
    /// and this for rounding.
    pub slack: f64,
    /// A new anchor is this many skins ahead of a particle that has left its shell: between −1 and 1.
    pub lead: f64,
}

impl ShellSizes {
    /// The radius of the shell around a particle.
    fn around(&self, radius: f64) -> f64 {
        radius + self.skin + self.slack
    }

    /// How far an anchor moves as its particle leaves the shell, and a little more.
    fn step(&self) -> f64 {
        1.01 * self.skin * (1.0 + self.lead)
    }
}

impl<const D: usize> Lists<D> {
    /// Anchors a shell at each wrapped position. They take up some share of the extent.
    pub fn new(
        simd: impl Simd,
        space: &Space<D>,
        (extent, share): (&Extent<D>, f64),
        sizes: ShellSizes,
        balls: impl Iterator<Item = (Vector<D>, f64)>,
    ) -> Self {
        let shells = Vec::from_iter(balls.map(|(anchor, radius)| Shell::new(anchor, sizes.around(radius))));
        let largest = sizes.around(sizes.radius);
        let images = ImageRange::new(space, 2.0 * sizes.radius, [2.0 * largest + 4.0 * sizes.skin; D].into());
        let mut lists = Self {
            space: *space,
            sizes,
            pull: space.gravity().length(),
            index: ShellIndex::new(space, extent, share, &shells, sizes),
            lists: Lines::new(shells.len()),
            near: Vec::new(),
            changed: Vec::new(),
            lost: Vec::new(),
            marks: Vec::new(),
            images: images.only_for_the_large(space, largest + 5.0 * sizes.skin + sizes.slack),
            shells,
        };
        (0..lists.shells.len() as u32).for_each(|row| lists.link(simd, row));
        lists
    }

    /// Files a row's shell, and makes it a neighbour of those that it touches.
    #[inline(never)]
    fn link(&mut self, simd: impl Simd, row: u32) {
        simd.vectorize(
            #[inline(always)]
            || {
                let found = self.file(simd, row);
                self.adopt(row, found);
                for &other in &self.near[..found] {
                    self.lists.add(simd, other, row);
                }
            },
        );
    }

    /// Adds a row's shell to the index. Puts those that it touches at the start of `near`, and counts them.
    #[inline(always)]
    fn file(&mut self, simd: impl Simd, row: u32) -> usize {
        let shell = &self.shells[row as usize];
        let found = self.index.touching(simd, shell, &self.shells, &self.space, &mut self.near);
        self.index.insert(simd, row, shell);
        found
    }

    /// Makes the first `count` of `near` a row's list.
    #[inline(always)]
    fn adopt(&mut self, row: u32, count: usize) {
        pad(&mut self.near, count, row);
        self.lists.set(row, &self.near.as_chunks().0[..count.div_ceil(PLACES).max(1)]);
    }

    /// Anchors a shell anew, and returns the number of neighbours that it gains, which start `gained`.
    #[inline(never)]
    fn anchor(&mut self, simd: impl Simd, row: usize, anchor: Vector<D>, gained: &mut Vec<u32>) -> usize {
        simd.vectorize(
            #[inline(always)]
            || {
                let old = self.shells[row];
                let new = Shell::new(self.space.wrap(anchor), old.radius());
                self.shells[row] = new;
                if let ShellIndex::Cells(cells) = &mut self.index
                    && cells.step(simd, row as u32, &old, &new, &mut self.changed)
                {
                    return self.toggle_links(simd, row as u32, gained);
                }
                self.file_anew(simd, row as u32, &old, gained)
            },
        )
    }

    /// Links a row to those in `changed` that it gains, which it counts, and unlinks it from the rest.
    #[inline(always)]
    fn toggle_links(&mut self, simd: impl Simd, row: u32, gained: &mut Vec<u32>) -> usize {
        gained.resize(gained.len().max(self.changed.len()), row);
        let mut count = 0;
        for &other in &self.changed {
            gained[count] = other;
            count += usize::from(self.lists.toggle(simd, row, other));
            self.lists.toggle(simd, other, row);
        }
        count
    }

    /// [`Self::anchor`] for any index and any step, once the `old` shell has been replaced.
    #[inline(never)]
    fn file_anew(&mut self, simd: impl Simd, row: u32, old: &Shell<D>, gained: &mut Vec<u32>) -> usize {
        simd.vectorize(
            #[inline(always)]
            || {
                self.index.remove(simd, row, old);
                let found = self.file(simd, row);
                self.relink(simd, row, found, gained)
            },
        )
    }

    /// Most neighbours stay. Only the lists of those who come or go are touched.
    #[inline(always)]
    fn relink(&mut self, simd: impl Simd, row: u32, found: usize, gained: &mut Vec<u32>) -> usize {
        pad(gained, found, row);
        self.lost.clear();
        let count = match self.lists.of(row) {
            [old] => compare_with_line(simd, row, old, &self.near[..found], gained, &mut self.lost),
            _ => self.compare_by_marks(row, found, gained),
        };
        self.adopt(row, found);
        if self.shells.len() > CACHED {
            gained[..count].iter().for_each(|&other| self.lists.prefetch(other as usize));
        }
        for &other in &self.lost {
            self.lists.remove(simd, other, row);
        }
        for &other in &gained[..count] {
            self.lists.add(simd, other, row);
        }
        count
    }

    /// [`compare_with_line`] for a list of any length.
    #[inline(never)]
    fn compare_by_marks(&mut self, row: u32, found: usize, gained: &mut [u32]) -> usize {
        let Self { lists, near, lost, marks, shells, .. } = self;
        marks.resize(shells.len(), false);
        let old = lists.of(row).as_flattened();
        old.iter().for_each(|&other| marks[other as usize] = true);
        marks[row as usize] = false;
        let mut count = 0;
        for &other in &near[..found] {
            gained[count] = other;
            count += usize::from(!std::mem::take(&mut marks[other as usize]));
        }
        lost.resize(old.len(), 0);
        let mut lost_count = 0;
        for &other in old {
            lost[lost_count] = other;
            lost_count += usize::from(std::mem::take(&mut marks[other as usize]));
        }
        lost.truncate(lost_count);
        count
    }

    /// From a particle's anchor to its position.
    #[inline(always)]
    fn offset(&self, row: usize, position: Vector<D>) -> Vector<D> {
        self.space.nearest_unsheared(position - self.shells[row].anchor())
    }
}

/// Finds the rows that a list gains and loses from `old` to `new`, and returns how many it gains.
#[inline(always)]
fn compare_with_line(
    simd: impl Simd,
    owner: u32,
    old: &[u32; PLACES],
    new: &[u32],
    gained: &mut [u32],
    lost: &mut Vec<u32>,
) -> usize {
    let [early, late] = [u32x8::from_slice(simd, &old[..8]), u32x8::from_slice(simd, &old[8..])];
    let mut kept = [early.simd_eq(owner), late.simd_eq(owner)];
    let mut count = 0;
    for &other in new {
        let places = [early.simd_eq(other), late.simd_eq(other)];
        kept = [kept[0] | places[0], kept[1] | places[1]];
        gained[count] = other;
        count += usize::from((places[0] | places[1]).all_false());
    }
    let kept = kept[0].to_bitmask() | kept[1].to_bitmask() << 8;
    for place in set_bits(!kept & 0xffff) {
        lost.push(old[place % PLACES]);
    }
    count
}

impl<const D: usize> Neighbours<D> for Lists<D> {
    const HAS_LINES: bool = true;
    /// In three dimensions, eight lists are hardly ever all shorter than a line.
    const FILLS_PLACES: bool = D == 3;
    const PLACES: usize = PLACES;

    #[inline(always)]
    fn ball(&self, row: u32) -> Option<Ball<'_>> {
        Some(Ball { centre: &self.shells[row as usize].0, radius: self.sizes.skin })
    }

    #[inline(always)]
    fn gather(&self, row: usize, out: &mut Vec<u32>) -> usize {
        let lines = self.lists.of(row as u32);
        pad(out, lines.len() * PLACES, 0);
        out.as_chunks_mut().0.iter_mut().zip(lines).for_each(|(copy, line)| *copy = *line);
        let mut count = lines.len() * PLACES;
        while count > 0 && out[count - 4..count] == [row as u32; 4] {
            count -= 4;
        }
        count
    }

    #[inline(always)]
    fn in_groups<'a>(&'a self, simd: impl Simd, row: u32, lanes: usize, _: &'a mut Vec<u32>) -> &'a [u32] {
        let rows = self.lists.of(row).as_flattened();
        let (rest, last) = rows.split_at(rows.len() - 8);
        // In three dimensions, a list of one line is hardly ever so short.
        let may_be_short = lanes == 8 && (D == 2 || rows.len() > PLACES);
        if may_be_short && u32x8::from_slice(simd, last).simd_eq(row).all_true() { rest } else { rows }
    }

    #[inline(always)]
    fn eight_lists<'a>(
        &'a self,
        simd: impl Simd,
        rows: &[u32; 8],
        _: &'a mut [BinRoom; 8],
    ) -> EightLists<'a> {
        self.lists.first_lines(simd, rows, !Self::FILLS_PLACES)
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
        self.anchor(simd, row, position + self.offset(row, position) * self.sizes.lead, out)
    }

    #[inline(always)]
    fn leeway(&self) -> f64 {
        0.5 * self.sizes.skin
    }

    fn relocate(&mut self, simd: impl Simd, row: usize, position: Vector<D>, scratch: &mut Vec<u32>) {
        if !self.surely_stays(row, position, Vector::ZERO, 0.0) {
            self.anchor(simd, row, position, scratch);
        }
    }

    fn insert(&mut self, simd: impl Simd, row: usize, position: Vector<D>, radius: f64) {
        let shell = Shell::new(self.space.wrap(position), self.sizes.around(radius));
        self.shells.resize(self.shells.len().max(row + 1), shell);
        self.shells[row] = shell;
        self.lists.grow(row + 1);
        self.link(simd, row as u32);
    }

    fn remove(&mut self, simd: impl Simd, row: usize) {
        let owner = row as u32;
        self.index.remove(simd, owner, &self.shells[row]);
        for other in self.lists.of(owner).as_flattened().to_vec() {
            if other != owner {
                self.lists.remove(simd, other, owner);
            }
        }
        self.adopt(owner, 0);
    }

    fn near(&self, simd: impl Simd, point: Vector<D>, range: f64) -> Vec<u32> {
        let mut rows =
            self.index.near(simd, self.space.wrap(point), range, self.sizes.around(self.sizes.radius));
        rows.retain(|&row| {
            let reach = range + self.shells[row as usize].radius();
            self.offset(row as usize, point).length_squared() <= reach * reach
        });
        rows
    }

    #[inline(always)]
    fn exit(&self, row: usize, position: Vector<D>, velocity: Vector<D>) -> Exit {
        Exit { wait: time_to_leave(self.sizes.skin, self.offset(row, position), velocity), way: 0 }
    }

    #[inline(always)]
    fn exit_falling(&self, row: usize, position: Vector<D>, velocity: Vector<D>) -> Exit {
        let offset = self.offset(row, position);
        Exit { wait: time_to_leave_falling(self.sizes.skin, offset, velocity, self.pull), way: 0 }
    }

    #[inline(always)]
    fn surely_stays(&self, row: usize, position: Vector<D>, velocity: Vector<D>, wait: f64) -> bool {
        let skin = self.sizes.skin - 0.5 * self.pull * wait * wait;
        (self.offset(row, position) + velocity * wait).length_squared() < skin * skin.abs()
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
    fn prefetch_list(&self, row: u32) {
        self.lists.prefetch(row as usize);
    }

    #[inline(always)]
    fn prefetch_index(&self, simd: impl Simd, row: usize, way: Option<u8>) {
        if self.shells.len() > BARELY_CACHED && way.is_some() {
            self.index.prefetch_around(simd, &self.shells[row]);
        }
    }

    #[inline(always)]
    fn upcoming_neighbours(
        &self,
        _simd: impl Simd,
        row: usize,
        way: Option<u8>,
        _scratch: &mut Vec<u32>,
    ) -> &[u32] {
        let neighbours = self.lists.of(row as u32).as_flattened();
        if way.is_none() {
            return if D == 2 { &neighbours[..neighbours.len() - 8] } else { neighbours };
        }
        &[]
    }
}
