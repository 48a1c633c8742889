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
    images: ImageRange<D>,
}

impl<const D: usize> AllPairs<D> {
    /// For `count` particles up to `reach` across.
    pub fn new(space: &Space<D>, count: usize, reach: f64) -> Self {
        // Points cannot meet each other.
        let count = if reach > 0.0 { count as u32 } else { 0 };
        Self { count, images: ImageRange::new(space, reach, [f64::INFINITY; D].into()) }
    }
}

impl<const D: usize> Neighbours<D> for AllPairs<D> {
    fn gather(&self, _row: usize, out: &mut Vec<u32>) -> usize {
        out.clear();
        out.extend(0..self.count);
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

    fn exit(&self, _row: usize, _position: Vector<D>, _velocity: Vector<D>) -> Exit {
        Exit { wait: f64::INFINITY, way: LOOK_AGAIN }
    }

    fn images(&self) -> &ImageRange<D> {
        &self.images
    }
}
