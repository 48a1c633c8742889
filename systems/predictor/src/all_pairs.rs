//! The search that is no search.

use carom_core::{Space, Vector};
use fearless_simd::Simd;

use crate::exit::Exit;
use crate::images::{ImageRange, LOOK_AGAIN};
use crate::neighbours::Neighbours;

/// Everyone is a neighbour: O(N) for each event, and nothing to get wrong.
#[derive(Debug)]
pub(crate) struct AllPairs<const D: usize> {
    count: u32,
    /// Points cannot meet each other.
    are_points: bool,
    images: ImageRange<D>,
}

impl<const D: usize> AllPairs<D> {
    /// For `count` particles up to `reach` across.
    pub fn new(space: &Space<D>, count: usize, reach: f64) -> Self {
        let images = ImageRange::new(space, reach, [f64::INFINITY; D].into());
        Self { count: count as u32, are_points: reach == 0.0, images }
    }
}

impl<const D: usize> Neighbours<D> for AllPairs<D> {
    fn gather(&self, _row: usize, out: &mut Vec<u32>) -> usize {
        out.clear();
        if !self.are_points {
            out.extend(0..self.count);
        }
        out.len()
    }

    fn renew(
        &mut self,
        _simd: impl Simd,
        row: usize,
        _way: u8,
        _position: Vector<D>,
        out: &mut Vec<u32>,
    ) -> usize {
        self.gather(row, out)
    }

    fn insert(&mut self, _simd: impl Simd, row: usize, _position: Vector<D>, _radius: f64) {
        self.count = self.count.max(row as u32 + 1);
    }

    /// Any other row than the last is filled again at once.
    fn remove(&mut self, _simd: impl Simd, row: usize) {
        if row as u32 + 1 == self.count {
            self.count -= 1;
        }
    }

    fn near(&self, _simd: impl Simd, _point: Vector<D>, _range: f64) -> Vec<u32> {
        (0..self.count).collect()
    }

    fn exit(&self, _row: usize, _position: Vector<D>, _velocity: Vector<D>) -> Exit {
        Exit { wait: f64::INFINITY, way: LOOK_AGAIN }
    }

    fn images(&self) -> &ImageRange<D> {
        &self.images
    }
}
