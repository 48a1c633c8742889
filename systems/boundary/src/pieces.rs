//! The balls and segments that obstacles are made of, binned in a grid.

use std::array::from_fn;

use carom_core::internal::*;
use carom_core::{BoundaryId, Extent, Space, Vector};

/// All points within `radius` of a segment, which for a ball has no length.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece<const D: usize> {
    pub id: BoundaryId,
    pub from: Vector<D>,
    pub along: Vector<D>,
    pub radius: f64,
    /// Whether the particles are inside it.
    pub inside: bool,
}

impl<const D: usize> Piece<D> {
    /// A segment without thickness.
    pub fn segment(id: BoundaryId, from: Vector<D>, to: Vector<D>) -> Self {
        Self { id, from, along: to - from, radius: 0.0, inside: false }
    }

    /// To a point, from the nearest point of the segment.
    #[inline]
    pub fn offset(&self, point: Vector<D>) -> Vector<D> {
        let offset = point - self.from;
        if self.along == Vector::ZERO {
            return offset;
        }
        offset - self.along * (offset.dot(self.along) / self.along.length_squared()).clamp(0.0, 1.0)
    }

    /// From its surface to a point, which is negative on the wrong side.
    #[inline]
    pub fn distance(&self, point: Vector<D>) -> f64 {
        (self.offset(point).length() - self.radius) * if self.inside { -1.0 } else { 1.0 }
    }

    /// Its periodic image that is nearest to a point.
    pub fn nearest_to(&self, point: Vector<D>, space: &Space<D>) -> Self {
        let periods = space.periods_in(point - (self.from + self.along * 0.5));
        let wraps = from_fn(|k| space.is_periodic(k) && self.along != Vector::ZERO);
        let images = Space::image_shifts(wraps).map(|shift| self.shifted(periods + shift, space));
        images
            .min_by(|a, b| a.offset(point).length_squared().total_cmp(&b.offset(point).length_squared()))
            .unwrap_or(*self)
    }

    #[inline]
    fn shifted(&self, periods: Vector<D>, space: &Space<D>) -> Self {
        Self { from: space.unwind(self.from, -periods), ..*self }
    }

    fn bounds(&self, margin: f64) -> [Vector<D>; 2] {
        let end = |pick: fn(f64, f64) -> f64, margin: f64| {
            Vector::from_fn(|k| self.from[k] + pick(self.along[k], 0.0) + margin)
        };
        [end(f64::min, -self.radius - margin), end(f64::max, self.radius + margin)]
    }
}

/// For each cell, the pieces that a particle can touch while its centre is there.
#[derive(Debug)]
pub(crate) struct PieceGrid<const D: usize> {
    pub pieces: Vec<Piece<D>>,
    space: Space<D>,
    /// The largest particle's radius, or more.
    pub margin: f64,
    extent: Extent<D>,
    counts: [i64; D],
    inverse_width: Vector<D>,
    /// A length that is not longer than a cell's sides.
    pub stride: f64,
    /// Where each cell's entries start: a piece, and the periods that it is away.
    starts: Vec<u32>,
    entries: Vec<(u32, [i32; D])>,
}

impl<const D: usize> PieceGrid<D> {
    pub fn new(pieces: Vec<Piece<D>>, space: &Space<D>, margin: f64) -> Self {
        let mut extent = Extent::of_box(space);
        for k in (0..D).filter(|&k| !space.is_periodic(k)) {
            let ends = pieces.iter().map(|piece| piece.bounds(margin));
            let (low, high) = ends
                .fold((f64::MAX, f64::MIN), |(low, high), ends| (low.min(ends[0][k]), high.max(ends[1][k])));
            (extent.low[k], extent.size[k]) = if low < high { (low, high - low) } else { (0.0, margin) };
        }
        let side = extent.spacing(2.0 * pieces.len().max(1) as f64).max(2.0 * margin);
        let counts: [i64; D] = from_fn(|k| ((extent.size[k] / side) as i64).max(1));
        let width = Vector::<D>::from_fn(|k| extent.size[k] / counts[k] as f64);
        let stride = (0..D).filter(|&k| space.is_periodic(k)).fold(side, |stride, k| stride.min(width[k]));
        let inverse_width = Vector::from_fn(|k| width[k].recip());
        let mut grid = Self {
            pieces,
            space: *space,
            margin,
            extent,
            counts,
            inverse_width,
            stride,
            starts: Vec::new(),
            entries: Vec::new(),
        };
        grid.fill(width);
        grid
    }

    fn fill(&mut self, width: Vector<D>) {
        let mut filed = Vec::new();
        for (piece, n) in self.pieces.iter().zip(0..) {
            self.visit_cells(piece.bounds(self.margin), |cell, layers, periods| {
                let middle = self.extent.low + Vector::from_fn(|k| (layers[k] as f64 + 0.5) * width[k]);
                if piece.distance(middle) <= self.margin + 0.501 * width.length() {
                    filed.push((cell, (n, periods)));
                }
            });
        }
        filed.sort_unstable();
        let cells = self.counts.iter().product::<i64>() as usize;
        self.starts = (0..=cells).map(|cell| filed.partition_point(|entry| entry.0 < cell) as u32).collect();
        self.entries = filed.into_iter().map(|entry| entry.1).collect();
    }

    /// Visits the cells between two corners, which need not be wrapped: each with its layers and its periods.
    #[inline]
    fn visit_cells(&self, [low, high]: [Vector<D>; 2], mut visit: impl FnMut(usize, [i64; D], [i32; D])) {
        let layer = |x: f64, k: usize| {
            let place = (x - self.extent.low[k]) * self.inverse_width[k];
            (place as i64).saturating_sub((place < 0.0).into())
        };
        let [xs, ys, zs] = from_fn(|k| match k {
            _ if k >= D => 0..=0,
            _ if self.space.is_periodic(k) => layer(low[k], k)..=layer(high[k], k),
            _ => layer(low[k], k).max(0)..=layer(high[k], k).min(self.counts[k] - 1),
        });
        for z in zs {
            for y in ys.clone() {
                for x in xs.clone() {
                    let layers: [i64; D] = from_fn(|k| [x, y, z][k]);
                    let period = |k: usize| {
                        if (0..self.counts[k]).contains(&layers[k]) {
                            0
                        } else {
                            layers[k].div_euclid(self.counts[k])
                        }
                    };
                    let periods: [i64; D] = from_fn(period);
                    let cell = (0..D)
                        .rev()
                        .fold(0, |cell, k| cell * self.counts[k] + layers[k] - periods[k] * self.counts[k]);
                    visit(cell as usize, layers, periods.map(|periods| periods as i32));
                }
            }
        }
    }

    /// Visits the images of pieces that come within the margin of a point between two corners, some more than once.
    #[inline]
    pub fn visit(&self, corners: [Vector<D>; 2], mut visit: impl FnMut(Piece<D>)) {
        self.visit_cells(corners, |cell, _, periods| {
            for &(piece, own) in &self.entries[self.starts[cell] as usize..self.starts[cell + 1] as usize] {
                visit(
                    self.pieces[piece as usize]
                        .shifted(Vector::from_fn(|k| f64::from(periods[k] - own[k])), &self.space),
                );
            }
        });
    }

    /// How far a point is beyond the grid along each axis, with its sign.
    #[inline]
    pub fn excess(&self, point: Vector<D>) -> Vector<D> {
        let Extent { low, size } = self.extent;
        Vector::from_fn(|k| {
            if self.space.is_periodic(k) { 0.0 } else { point[k] - point[k].clamp(low[k], low[k] + size[k]) }
        })
    }
}
