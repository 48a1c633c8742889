//! A quadtree, and Barnes and Hut's gravity on it.

use std::ops::Range;

use carom_core::threads;
use rayon::prelude::*;

use crate::columns::Vectors;
use crate::gravity::{PARALLEL, pull};
use crate::lanes::{LANES, load, store, vectorized};
use crate::{Bodies, Force, Vec2};

/// A cell of at most this many bodies is not split.
const LEAF: usize = 8;
/// Up to this many bodies share one walk of the tree.
const GROUP: usize = 48;
/// Bodies that are still together at this depth stay in one leaf.
const DEEPEST: usize = 64;

/// The least box about some points.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub low: Vec2,
    pub high: Vec2,
}

impl Bounds {
    pub fn join(self, other: Self) -> Self {
        Self {
            low: Vec2::from_fn(|k| self.low[k].min(other.low[k])),
            high: Vec2::from_fn(|k| self.high[k].max(other.high[k])),
        }
    }

    pub fn around(point: Vec2, margin: f64) -> Self {
        Self { low: point - [margin; 2].into(), high: point + [margin; 2].into() }
    }

    /// The square of the gap to another box.
    #[inline]
    pub fn gap_squared(&self, other: &Self) -> f64 {
        Vec2::from_fn(|k| (self.low[k] - other.high[k]).max(other.low[k] - self.high[k]).max(0.0))
            .length_squared()
    }
}

/// A cell. Its children follow it, up to the `next` cell that is none of them.
#[derive(Clone, Debug)]
pub(crate) struct Cell {
    pub bounds: Bounds,
    pub items: Range<usize>,
    pub next: usize,
}

/// Each cell is cut through the middle of its own points, so that a far-flung body costs one level and no more.
pub(crate) struct Tree {
    /// Points with their numbers, in the order of the cells.
    pub items: Vec<(Vec2, usize)>,
    pub cells: Vec<Cell>,
}

impl Tree {
    pub fn new(points: impl Iterator<Item = Vec2>) -> Self {
        let mut tree = Self { items: points.zip(0..).collect(), cells: Vec::new() };
        tree.split(0..tree.items.len(), 0);
        tree
    }

    fn split(&mut self, items: Range<usize>, depth: usize) {
        let Some(bounds) =
            self.items[items.clone()].iter().map(|item| Bounds::around(item.0, 0.0)).reduce(Bounds::join)
        else {
            return;
        };
        let index = self.cells.len();
        let middle = (bounds.low + bounds.high) * 0.5;
        self.cells.push(Cell { bounds, items: items.clone(), next: 0 });
        if items.len() > LEAF && depth < DEEPEST && bounds.low != bounds.high {
            let half = self.partition(items.clone(), 0, middle[0]);
            let cuts = [
                items.start,
                self.partition(items.start..half, 1, middle[1]),
                half,
                self.partition(half..items.end, 1, middle[1]),
                items.end,
            ];
            cuts.windows(2).for_each(|quarter| self.split(quarter[0]..quarter[1], depth + 1));
        }
        self.cells[index].next = self.cells.len();
    }

    /// Moves those below a coordinate to the front, and returns where they end.
    fn partition(&mut self, items: Range<usize>, axis: usize, limit: f64) -> usize {
        let mut end = items.start;
        for n in items {
            let is_below = self.items[n].0[axis] < limit;
            self.items.swap(n, end);
            end += usize::from(is_below);
        }
        end
    }

    /// Visits cells from the top. `opens` gets each with whether it is a leaf, and says whether to visit its children.
    #[inline(always)]
    pub fn walk(&self, mut opens: impl FnMut(usize, bool) -> bool) {
        let mut index = 0;
        while let Some(cell) = self.cells.get(index) {
            index = if opens(index, cell.next == index + 1) { index + 1 } else { cell.next };
        }
    }

    /// For each cell, something that is joined from that of its items.
    pub fn gather<T: Copy>(&self, of: impl Fn(usize) -> T, join: impl Fn(T, T) -> T) -> Vec<T> {
        let mut sums = Vec::from_iter(self.cells.iter().map(|cell| of(self.items[cell.items.start].1)));
        for (index, cell) in self.cells.iter().enumerate().rev() {
            let children = std::iter::successors(Some(index + 1), |&child| Some(self.cells.get(child)?.next))
                .take_while(|&child| child < cell.next);
            let own =
                || self.items[cell.items.clone()][1..].iter().map(|item| of(item.1)).fold(sums[index], &join);
            sums[index] = children.map(|child| sums[child]).reduce(&join).unwrap_or_else(own);
        }
        sums
    }
}

/// The bodies' pull on each other, with a distant cell's bodies taken as one at their centre of mass.
#[derive(Clone, Copy, Debug)]
pub struct TreeGravity {
    /// A cell is distant if its side is less than this share of its distance.
    pub opening_angle: f64,
    /// Plummer's softening length, in AU.
    pub softening: f64,
}

impl Force for TreeGravity {
    fn accelerate(&self, Bodies { columns, .. }: &Bodies<'_>, x: &mut [f64], y: &mut [f64]) {
        self.add(&columns.position, &columns.mass, x, y);
    }
}

impl TreeGravity {
    /// Adds the pull of some masses to that on each of their points.
    pub(crate) fn add(&self, position: &Vectors, mass: &[f64], x: &mut [f64], y: &mut [f64]) {
        let tree = Tree::new((0..mass.len()).map(|n| position.get(n)));
        let sums = tree.gather(|n| (position.get(n) * mass[n], mass[n]), |a, b| (a.0 + b.0, a.1 + b.1));
        let lumps = Vec::from_iter(sums.iter().map(|&(moment, mass)| (moment / mass, mass)));
        let sorted: [Vec<f64>; 3] = [&position.x[..], &position.y, mass]
            .map(|column| tree.items.iter().map(|item| column[item.1]).collect());
        let mut groups = Vec::new();
        tree.walk(|index, is_leaf| {
            let is_group = is_leaf || tree.cells[index].items.len() <= GROUP;
            groups.extend(is_group.then_some(&tree.cells[index]));
            !is_group
        });
        let work = |sources: &mut [Vec<f64>; 3], group: &&Cell| {
            self.list_sources(&tree, &lumps, &sorted, group, sources);
            let points = [0, 1].map(|k| &sorted[k][group.items.clone()]);
            let mut pulls = [0, 1].map(|_| vec![0.0; group.items.len()]);
            vectorized!(simd => for at in (0..group.items.len()).step_by(LANES) {
                let found = pull([load(simd, points[0], at), load(simd, points[1], at)], [&sources[0], &sources[1], &sources[2]], self.softening);
                store(found[0], &mut pulls[0], at);
                store(found[1], &mut pulls[1], at);
            });
            pulls
        };
        let pulls = groups.par_iter().with_min_len(PARALLEL / GROUP).map_init(Default::default, work);
        let pulls: Vec<_> = threads::install(|| pulls.collect());
        for (group, [along_x, along_y]) in groups.iter().zip(pulls) {
            for (place, &(_, n)) in tree.items[group.items.clone()].iter().enumerate() {
                x[n] += along_x[place];
                y[n] += along_y[place];
            }
        }
    }

    /// The x, y and mass of what pulls on a group: cells that are distant from all of it, and the other bodies.
    fn list_sources(
        &self,
        tree: &Tree,
        lumps: &[(Vec2, f64)],
        sorted: &[Vec<f64>; 3],
        group: &Cell,
        sources: &mut [Vec<f64>; 3],
    ) {
        sources.iter_mut().for_each(Vec::clear);
        tree.walk(|index, is_leaf| {
            let Cell { bounds, items, .. } = &tree.cells[index];
            let (center, mass) = lumps[index];
            let allowed = self.opening_angle.powi(2) * group.bounds.gap_squared(&Bounds::around(center, 0.0));
            let is_distant = (bounds.high - bounds.low).max_abs().powi(2) < allowed
                && bounds.gap_squared(&group.bounds) > 0.0;
            if is_distant && mass > 0.0 {
                sources
                    .iter_mut()
                    .zip([center[0], center[1], mass])
                    .for_each(|(column, value)| column.push(value));
            } else if is_leaf && mass > 0.0 {
                sources
                    .iter_mut()
                    .zip(sorted)
                    .for_each(|(column, all)| column.extend_from_slice(&all[items.clone()]));
            }
            !is_distant && mass > 0.0
        });
    }
}
