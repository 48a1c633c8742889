//! Between particles and nodes, with quadratic B-splines.
//!
//! A particle touches three nodes along each axis. A row of them along x and one more, which gets no weight, make one vector.

use std::array::from_fn;

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x16};

use crate::cloud::{Column, LANES, Pack};
use crate::step::Layer;

/// Up to three sums, and their weight.
pub(super) type Node = [f32; 4];

/// The nodes from `low` to below `high`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Window {
    pub low: [usize; 3],
    pub high: [usize; 3],
}

/// The nodes in a window, with x running fastest, and a spare one.
#[derive(Clone, Debug, Default)]
pub(super) struct Patch {
    pub window: Window,
    pub nodes: Vec<Node>,
}

/// One for each [`Layer`]. Those that a run does not need stay empty.
pub(super) type Patches = [Patch; Layer::COUNT];

/// Four numbers for each particle of a pack, and how they change along each axis.
pub(super) struct Field<const D: usize> {
    pub value: [Column; 4],
    pub slope: [[Column; 4]; D],
}

impl Window {
    pub fn is_empty(&self) -> bool {
        self.low[0] == self.high[0]
    }

    /// The least that holds both.
    pub fn with(self, other: Self) -> Self {
        Self {
            low: from_fn(|k| self.low[k].min(other.low[k])),
            high: from_fn(|k| self.high[k].max(other.high[k])),
        }
    }
}

impl Patch {
    pub fn new(window: Window) -> Self {
        let mut patch = Self::default();
        patch.clear(window);
        patch
    }

    pub fn clear(&mut self, window: Window) {
        self.window = window;
        self.nodes.clear();
        self.nodes.resize((0..3).map(|k| window.high[k] - window.low[k]).product::<usize>() + 1, [0.0; 4]);
    }

    /// The nodes at a y and a z in the window.
    #[inline(always)]
    pub fn row(&self, line: [usize; 2]) -> &[Node] {
        &self.nodes[self.places(line)]
    }

    pub fn row_mut(&mut self, line: [usize; 2]) -> &mut [Node] {
        let places = self.places(line);
        &mut self.nodes[places]
    }

    #[inline(always)]
    fn places(&self, [y, z]: [usize; 2]) -> std::ops::Range<usize> {
        let low = self.window.low;
        let [_, wide, area] = self.strides();
        let first = (y - low[1]) * wide + (z - low[2]) * area;
        first..first + wide
    }

    /// Adds what it has at a y and a z to that row of the whole grid.
    #[inline(always)]
    pub fn add_to(&self, row: &mut [Node], [y, z]: [usize; 2]) {
        let Window { low, high } = self.window;
        if (low[2]..high[2]).contains(&z) && (low[1]..high[1]).contains(&y) {
            let sums = row[low[0]..high[0]].as_flattened_mut().iter_mut();
            sums.zip(self.row([y, z]).as_flattened()).for_each(|(sum, term)| *sum += term);
        }
    }

    /// How far apart neighbours are along each axis.
    #[inline(always)]
    pub fn strides(&self) -> [usize; 3] {
        let Window { low, high } = self.window;
        [1, high[0] - low[0], (high[0] - low[0]) * (high[1] - low[1])]
    }
}

/// Where the particles of a pack are among the nodes of a patch.
struct Stencil<'a, const D: usize> {
    first: [i32; LANES],
    /// Along x.
    offset: &'a Column,
    /// Of the three nodes along each axis.
    weights: [[Column; 3]; D],
    /// The same, times how far each node is.
    moments: [[Column; 3]; D],
}

impl<'a, const D: usize> Stencil<'a, D> {
    #[inline(always)]
    fn new<S: Simd>(simd: S, pack: &'a Pack, patch: &Patch) -> Self {
        let mut first = fearless_simd::i32x16::splat(simd, 0);
        let [mut weights, mut moments] = [[[[0.0; LANES]; 3]; D]; 2];
        for k in 0..D {
            let cell: fearless_simd::i32x16<S> = f32x16::load_array(simd, pack.cell[k]).to_int();
            first += (cell - patch.window.low[k] as i32) * patch.strides()[k] as i32;
            let offset = f32x16::load_array(simd, pack.offset[k]);
            let a = offset - 1.5;
            let b = offset - 1.0;
            let c = offset - 0.5;
            let shares = [a * a * 0.5, -(b * b) + 0.75, c * c * 0.5];
            for node in 0..3 {
                weights[k][node] = shares[node].to_array();
                moments[k][node] = (shares[node] * (-offset + node as f32)).to_array();
            }
        }
        Self { first: first.to_array(), offset: &pack.offset[0], weights, moments }
    }

    /// For one particle, the weight of each node in a row, and how far it is along x.
    #[inline(always)]
    fn row<S: Simd>(&self, simd: S, lane: usize) -> (f32x16<S>, f32x16<S>) {
        let away = by_node(simd, [0.0, 1.0, 2.0, 3.0]) - self.offset[lane];
        let from_edge = away + by_node(simd, [1.5, 0.0, -1.5, 0.0]);
        (
            from_edge * from_edge * by_node(simd, [0.5, -1.0, 0.5, 0.0])
                + by_node(simd, [0.0, 0.75, 0.0, 0.0]),
            away,
        )
    }
}

#[inline(always)]
fn by_node<S: Simd>(simd: S, [a, b, c, d]: [f32; 4]) -> f32x16<S> {
    f32x16::load_array(simd, [a, a, a, a, b, b, b, b, c, c, c, c, d, d, d, d])
}

/// One particle's four numbers, for each node in a row.
#[inline(always)]
fn spread<S: Simd>(simd: S, numbers: &Node) -> f32x16<S> {
    f32x16::block_splat(f32x4::load_array_ref(simd, numbers))
}

/// The sum over the nodes in a row.
#[inline(always)]
fn collect<S: Simd>(row: f32x16<S>) -> Node {
    let (low, high) = row.split();
    let (low, high) = (low + high).split();
    (low + high).to_array()
}

/// Adds a field to the nodes, for the particles whose bits are set.
#[inline(always)]
pub(super) fn scatter<S: Simd, const D: usize>(
    simd: S,
    pack: &Pack,
    chosen: u64,
    field: &Field<D>,
    patch: &mut Patch,
) {
    let stencil = Stencil::<D>::new(simd, pack, patch);
    let [_, wide, area] = patch.strides();
    let values = by_particle(simd, &field.value);
    let mut slopes = [[[0.0; 4]; LANES]; D];
    for k in 0..D {
        slopes[k] = by_particle(simd, &field.slope[k]);
    }
    for lane in (0..LANES).filter(|lane| chosen >> lane & 1 == 1) {
        let (weight, away) = stencil.row(simd, lane);
        let along_y = spread(simd, &slopes[1][lane]) * weight;
        let along_z = spread(simd, &slopes[D - 1][lane]) * weight;
        let middle = (spread(simd, &values[lane]) + spread(simd, &slopes[0][lane]) * away) * weight;
        for z in 0..if D == 3 { 3 } else { 1 } {
            let weight = stencil.weights[D - 1][z][lane];
            let moment = stencil.moments[D - 1][z][lane];
            let (plane, along_y) = if D == 3 {
                (middle * weight + along_z * moment, along_y * weight)
            } else {
                (middle, along_y)
            };
            for y in 0..3 {
                let row =
                    patch.nodes[stencil.first[lane] as usize + y * wide + z * area..][..4].as_flattened_mut();
                let terms = plane * stencil.weights[1][y][lane] + along_y * stencil.moments[1][y][lane];
                (f32x16::from_slice(simd, row) + terms).store_slice(row);
            }
        }
    }
}

/// The field that fits the nodes best around each particle. Its bit in `choice` says which of two grids it takes.
#[inline(always)]
pub(super) fn gather<S: Simd, const D: usize>(
    simd: S,
    pack: &Pack,
    choice: u64,
    grids: [&Patch; 2],
) -> Field<D> {
    let stencil = Stencil::<D>::new(simd, pack, grids[0]);
    let [_, wide, area] = grids[0].strides();
    let mut values = [[0.0; 4]; LANES];
    let mut slopes = [[[0.0; 4]; LANES]; D];
    for lane in 0..LANES {
        let patch = grids[(choice >> lane & 1) as usize];
        // Adding to a negative zero changes nothing, so the compiler leaves it out.
        let [mut sum, mut along_y, mut along_z] = [f32x16::splat(simd, -0.0); 3];
        for z in 0..if D == 3 { 3 } else { 1 } {
            let [mut plane, mut tilt] = [f32x16::splat(simd, -0.0); 2];
            for y in 0..3 {
                let row = &patch.nodes[stencil.first[lane] as usize + y * wide + z * area..][..4];
                let row = f32x16::from_slice(simd, row.as_flattened());
                plane += row * stencil.weights[1][y][lane];
                tilt += row * stencil.moments[1][y][lane];
            }
            let weight = if D == 3 { stencil.weights[D - 1][z][lane] } else { 1.0 };
            sum += plane * weight;
            along_y += tilt * weight;
            along_z += plane * stencil.moments[D - 1][z][lane];
        }
        // The spline's variance is a quarter.
        let (weight, away) = stencil.row(simd, lane);
        let moments = [sum * away, along_y, along_z];
        values[lane] = collect(sum * weight);
        for k in 0..D {
            slopes[k][lane] = collect(moments[k] * (weight * 4.0));
        }
    }
    let mut field = Field { value: by_column(simd, &values), slope: from_fn(|_| [[0.0; LANES]; 4]) };
    for k in 0..D {
        field.slope[k] = by_column(simd, &slopes[k]);
    }
    field
}

#[inline(always)]
fn by_column<S: Simd>(simd: S, nodes: &[Node; LANES]) -> [Column; 4] {
    let floats = nodes.as_flattened();
    let half = 2 * LANES;
    let (a, b) = f32x16::from_slice(simd, &floats[..LANES])
        .deinterleave(f32x16::from_slice(simd, &floats[LANES..half]));
    let (c, d) = f32x16::from_slice(simd, &floats[half..][..LANES])
        .deinterleave(f32x16::from_slice(simd, &floats[half + LANES..]));
    let (first, third) = a.deinterleave(c);
    let (second, fourth) = b.deinterleave(d);
    [first.to_array(), second.to_array(), third.to_array(), fourth.to_array()]
}

/// The reverse of [`by_column`].
#[inline(always)]
fn by_particle<S: Simd>(simd: S, [first, second, third, fourth]: &[Column; 4]) -> [Node; LANES] {
    let (a, c) = f32x16::load_array_ref(simd, first).interleave(f32x16::load_array_ref(simd, third));
    let (b, d) = f32x16::load_array_ref(simd, second).interleave(f32x16::load_array_ref(simd, fourth));
    let (a, b) = a.interleave(b);
    let (c, d) = c.interleave(d);
    bytemuck::cast([a.to_array(), b.to_array(), c.to_array(), d.to_array()])
}
