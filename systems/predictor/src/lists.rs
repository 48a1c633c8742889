//! Neighbour lists, for dense fluids and for mixtures of very different sizes.

use carom_core::{Bins, Extent, SizeGrid, Space, Vector, prefetch};

use crate::images::Images;
use crate::neighbours::{Exit, Neighbours};

/// A particle's region is a shell around an anchor, and its neighbours are those whose shells touch its own.
#[derive(Debug)]
pub(crate) struct Lists<const D: usize> {
    space: Space<D>,
    /// How far a centre may be from its anchor.
    play: f64,
    shells: Vec<Shell<D>>,
    grid: SizeGrid<D>,
    lists: Bins<23>,
    /// Scratch for the shells near one that moves.
    near: Vec<u32>,
    images: Images<D>,
}

#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
struct Shell<const D: usize> {
    anchor: Vector<D>,
    radius: f64,
}

impl<const D: usize> Lists<D> {
    /// Anchors a shell at each wrapped position. It is `play` larger than its particle, and `slack` for rounding.
    pub fn new(
        space: &Space<D>,
        extent: &Extent<D>,
        play: f64,
        slack: f64,
        balls: impl Iterator<Item = (Vector<D>, f64)>,
    ) -> Self {
        let shells: Vec<_> = balls.map(|(anchor, radius)| Shell { anchor, radius: radius + play + slack }).collect();
        let largest = shells.iter().map(|shell| shell.radius).fold(0.0, f64::max);
        let mut lists = Self {
            space: *space,
            play,
            grid: SizeGrid::new(space, extent, shells.iter().map(|shell| shell.radius)),
            lists: Bins::new(shells.len()),
            near: Vec::new(),
            images: Images::new(space, 2.0 * (largest - play - slack), [2.0 * largest + 4.0 * play; D].into()),
            shells,
        };
        for row in 0..lists.shells.len() {
            let found = lists.find_touching(row);
            for &other in &lists.near[..found] {
                lists.lists.push(row, other);
                lists.lists.push(other as usize, row as u32);
            }
            lists.grid.insert(row as u32, lists.shells[row].anchor, lists.shells[row].radius);
        }
        lists
    }

    /// Puts the shells in the grid that touch this row's at the start of `near`, and counts them.
    #[inline(always)]
    fn find_touching(&mut self, row: usize) -> usize {
        let own = self.shells[row];
        let near = self.grid.near(own.anchor, own.radius, &mut self.near);
        let mut found = 0;
        for n in 0..near.len() {
            near[found] = near[n];
            found += usize::from(own.touches(&self.shells[near[n] as usize], &self.space));
        }
        found
    }
}

impl<const D: usize> Shell<D> {
    #[inline(always)]
    fn touches(&self, other: &Self, space: &Space<D>) -> bool {
        let reach = self.radius + other.radius;
        space.nearest_image(self.anchor - other.anchor).length_squared() < reach * reach
    }
}

impl<const D: usize> Neighbours<D> for Lists<D> {
    #[inline(always)]
    fn gather(&self, row: usize, out: &mut Vec<u32>) -> usize {
        self.lists.copy_to(row, out, 0)
    }

    #[inline(always)]
    fn renew(&mut self, row: usize, _way: u32, position: Vector<D>, out: &mut Vec<u32>) -> usize {
        let old = self.shells[row];
        let new = Shell { anchor: self.space.wrap(position), ..old };
        self.grid.remove(row as u32, old.anchor, old.radius);
        self.shells[row] = new;

        // Most neighbours stay. Only the lists of those who come or go are touched.
        let listed = self.gather(row, out);
        let mut lost = 0;
        for n in 0..listed {
            out[lost] = out[n];
            lost += usize::from(!new.touches(&self.shells[out[n] as usize], &self.space));
        }
        for &other in &out[..lost] {
            self.lists.remove(other as usize, row as u32);
        }
        let found = self.find_touching(row);
        out.resize(out.len().max(found), 0);
        self.lists.clear(row);
        let mut gained = 0;
        for &other in &self.near[..found] {
            self.lists.push(row, other);
            out[gained] = other;
            gained += usize::from(!old.touches(&self.shells[other as usize], &self.space));
        }
        for &other in &out[..gained] {
            self.lists.push(other as usize, row as u32);
        }
        self.grid.insert(row as u32, new.anchor, new.radius);
        gained
    }

    #[inline(always)]
    fn exit(&self, row: usize, position: Vector<D>, velocity: Vector<D>) -> Exit {
        let offset = self.space.nearest_image(position - self.shells[row].anchor);
        let (outwards, speed_squared) = (offset.dot(velocity), velocity.length_squared());
        let room = self.play * self.play - offset.length_squared();
        let root = (outwards * outwards + speed_squared * if room > 0.0 { room } else { 0.0 }).sqrt();
        Exit { wait: if speed_squared > 0.0 { (root - outwards) / speed_squared } else { f64::INFINITY }, way: 0 }
    }

    #[inline(always)]
    fn images(&self) -> &Images<D> {
        &self.images
    }

    #[inline(always)]
    fn prefetch(&self, row: usize) {
        prefetch(&self.shells[row]);
        self.lists.prefetch(row);
    }

    #[inline(always)]
    fn listed(&self, row: usize) -> &[u32] {
        self.lists.get(row)
    }
}
