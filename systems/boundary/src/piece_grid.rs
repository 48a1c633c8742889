//! A grid of the balls and segments that obstacles are made of.

use std::array::from_fn;
use std::collections::BTreeMap;
use std::ops::Range;

use carom_core::{BoundaryId, Extent, Space, Vector};

use crate::pieces::Piece;

/// For each cell, the pieces that a particle can touch while its centre is there.
#[derive(Debug)]
pub(crate) struct PieceGrid<const D: usize> {
    /// Those that were removed stay in this list until it is laid out again.
    pieces: Vec<Piece<D>>,
    /// Where each obstacle's pieces are in the list.
    obstacles: BTreeMap<BoundaryId, Range<usize>>,
    space: Space<D>,
    /// The largest particle's radius, or more.
    pub margin: f64,
    extent: Extent<D>,
    counts: [i64; D],
    inverse_width: Vector<D>,
    /// A length that is not longer than a cell's sides.
    pub stride: f64,
    /// Where each cell's entries are. A cell that gains one moves to the end.
    cells: Vec<Range<u32>>,
    entries: Vec<Entry<D>>,
    /// It is laid out again once the list of pieces is this long.
    capacity: usize,
}

/// A piece in a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Entry<const D: usize> {
    piece: u32,
    /// How many periods it is away.
    periods: [i32; D],
}

impl<const D: usize> PieceGrid<D> {
    /// The pieces of each obstacle must be together.
    pub fn new(pieces: Vec<Piece<D>>, space: &Space<D>, margin: f64) -> Self {
        Self::with_room(pieces, space, margin, 0.0)
    }

    /// One that reaches beyond the pieces by some share of their extent.
    fn with_room(pieces: Vec<Piece<D>>, space: &Space<D>, margin: f64, share: f64) -> Self {
        let mut extent = Extent::of_box(space);
        let open_axes = (0..D).filter(|&k| !space.is_periodic(k));
        for k in open_axes.clone() {
            let ends = pieces.iter().map(|piece| piece.bounds(margin));
            let (low, high) = ends
                .fold((f64::MAX, f64::MIN), |(low, high), ends| (low.min(ends[0][k]), high.max(ends[1][k])));
            (extent.low[k], extent.size[k]) = if low < high { (low, high - low) } else { (0.0, margin) };
        }
        let side = extent.spacing(2.0 * pieces.len().max(1) as f64).max(2.0 * margin);
        for k in open_axes {
            extent.low[k] -= share * extent.size[k];
            extent.size[k] *= 1.0 + 2.0 * share;
        }
        let counts: [i64; D] = from_fn(|k| ((extent.size[k] / side) as i64).max(1));
        let width = Vector::<D>::from_fn(|k| extent.size[k] / counts[k] as f64);
        let mut grid = Self {
            capacity: 2 * pieces.len() + 16,
            pieces,
            obstacles: BTreeMap::new(),
            space: *space,
            margin,
            extent,
            counts,
            inverse_width: Vector::from_fn(|k| width[k].recip()),
            stride: (0..D).filter(|&k| space.is_periodic(k)).fold(side, |stride, k| stride.min(width[k])),
            cells: Vec::new(),
            entries: Vec::new(),
        };
        grid.fill();
        grid
    }

    fn fill(&mut self) {
        for (n, piece) in self.pieces.iter().enumerate() {
            self.obstacles.entry(piece.id).or_insert(n..n).end = n + 1;
        }
        let mut filed = self.entries_for(0..self.pieces.len());
        filed.sort_unstable();
        let start = |cell: usize| filed.partition_point(|&(own, _)| own < cell) as u32;
        let count = self.counts.iter().product::<i64>() as usize;
        self.cells = (0..count).map(|cell| start(cell)..start(cell + 1)).collect();
        self.entries = filed.into_iter().map(|(_, entry)| entry).collect();
    }

    /// The entries of some pieces, each with its cell.
    fn entries_for(&self, pieces: Range<usize>) -> Vec<(usize, Entry<D>)> {
        let width = Vector::<D>::from_fn(|k| self.extent.size[k] / self.counts[k] as f64);
        let mut filed = Vec::new();
        for n in pieces {
            let piece = &self.pieces[n];
            self.visit_cells(piece.bounds(self.margin), |cell, layers, periods| {
                let middle = self.extent.low + Vector::from_fn(|k| (layers[k] as f64 + 0.5) * width[k]);
                if piece.distance(middle) <= self.margin + 0.501 * width.length() {
                    filed.push((cell, Entry { piece: n as u32, periods }));
                }
            });
        }
        filed
    }

    /// Replaces the pieces of one obstacle, of which it may have had none, or be left with none.
    pub fn replace(&mut self, id: BoundaryId, pieces: Vec<Piece<D>>) {
        self.remove(id);
        if pieces.is_empty() {
            return;
        }
        let mut corners = pieces.iter().flat_map(|piece| piece.bounds(self.margin));
        let is_within = corners.all(|corner| self.excess(corner) == Vector::ZERO);
        let places = self.pieces.len()..self.pieces.len() + pieces.len();
        self.pieces.extend(pieces);
        self.obstacles.insert(id, places.clone());
        if !is_within || self.pieces.len() > self.capacity {
            // The room to spare keeps a growing array of obstacles from causing this at each step.
            *self = Self::with_room(self.all().copied().collect(), &self.space, self.margin, 0.25);
            return;
        }
        for (cell, entry) in self.entries_for(places) {
            let Range { mut start, end } = self.cells[cell];
            if end as usize != self.entries.len() {
                let old = start as usize..end as usize;
                start = self.entries.len() as u32;
                self.entries.extend_from_within(old);
            }
            self.entries.push(entry);
            self.cells[cell] = start..self.entries.len() as u32;
        }
    }

    fn remove(&mut self, id: BoundaryId) {
        let places = self.obstacles.remove(&id).unwrap_or_default();
        for (cell, entry) in self.entries_for(places) {
            let range = &mut self.cells[cell];
            let entries = &mut self.entries[range.start as usize..range.end as usize];
            if let Some(place) = entries.iter().position(|&other| other == entry) {
                entries[place..].rotate_left(1);
                range.end -= 1;
            }
        }
    }

    /// All the pieces.
    pub fn all(&self) -> impl Iterator<Item = &Piece<D>> {
        self.obstacles.values().flat_map(|places| &self.pieces[places.clone()])
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.obstacles.is_empty()
    }

    /// Whether looking at all pieces is quicker than visiting the cells within some range of a point.
    pub fn is_small_beside(&self, range: f64) -> bool {
        (range / self.stride).powi(D as i32) >= self.pieces.len() as f64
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
            let Range { start, end } = self.cells[cell];
            for &Entry { piece, periods: own } in &self.entries[start as usize..end as usize] {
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
