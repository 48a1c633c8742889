//! Between particles and nodes, with quadratic B-splines.
//!
//! A particle touches three nodes along each axis. A row of them along x and one more, which gets no weight, make one vector.

use std::array::from_fn;

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x16};

use crate::cloud::{Column, LANES, Pack};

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

/// Four numbers for each particle of a pack, and how they change along each axis.
pub(super) struct Field<const D: usize> {
    pub value: [Column; 4],
    pub slope: [[Column; 4]; D],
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

    /// A node, if it is in the window.
    pub fn get(&self, node: [usize; 3]) -> Option<&Node> {
        let (Window { low, high }, strides) = (self.window, self.strides());
        let is_inside = (0..3).all(|k| (low[k]..high[k]).contains(&node[k]));
        is_inside.then(|| &self.nodes[(0..3).map(|k| (node[k] - low[k]) * strides[k]).sum::<usize>()])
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
    offset: &'a [Column; 3],
    /// Of the three nodes along each axis.
    weights: [[Column; 3]; 3],
}

impl<'a, const D: usize> Stencil<'a, D> {
    #[inline(always)]
    fn new<S: Simd>(simd: S, pack: &'a Pack, patch: &Patch) -> Self {
        let (mut first, mut weights) = (fearless_simd::i32x16::splat(simd, 0), [[[1.0; LANES]; 3]; 3]);
        for k in 0..D {
            let cell: fearless_simd::i32x16<S> = f32x16::load_array(simd, pack.cell[k]).to_int();
            first += (cell - patch.window.low[k] as i32) * patch.strides()[k] as i32;
            let offset = f32x16::load_array(simd, pack.offset[k]);
            let (a, b, c) = (offset - 1.5, offset - 1.0, offset - 0.5);
            weights[k] = [(a * a * 0.5).to_array(), (-(b * b) + 0.75).to_array(), (c * c * 0.5).to_array()];
        }
        Self { first: first.to_array(), offset: &pack.offset, weights }
    }

    /// For one particle, the weight of each node in a row, and how far it is along x.
    #[inline(always)]
    fn row<S: Simd>(&self, simd: S, lane: usize) -> (f32x16<S>, f32x16<S>) {
        let away = by_node(simd, [0.0, 1.0, 2.0, 3.0]) - self.offset[0][lane];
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
fn spread<S: Simd>(simd: S, [a, b, c, d]: &[Column; 4], lane: usize) -> f32x16<S> {
    f32x16::block_splat(f32x4::load_array(simd, [a[lane], b[lane], c[lane], d[lane]]))
}

/// The sum over the nodes in a row.
#[inline(always)]
fn collect<S: Simd>(row: f32x16<S>) -> Node {
    let (low, high) = row.split();
    let (low, high) = (low + high).split();
    (low + high).to_array()
}

/// Adds a field to the nodes.
#[inline(always)]
pub(super) fn scatter<S: Simd, const D: usize>(simd: S, pack: &Pack, field: &Field<D>, patch: &mut Patch) {
    let (stencil, [_, wide, area]) = (Stencil::<D>::new(simd, pack, patch), patch.strides());
    for lane in 0..LANES {
        let (weight, away) = stencil.row(simd, lane);
        let (along_y, along_z) =
            (spread(simd, &field.slope[1], lane) * weight, spread(simd, &field.slope[D - 1], lane) * weight);
        let middle = (spread(simd, &field.value, lane) + spread(simd, &field.slope[0], lane) * away) * weight;
        for z in 0..if D == 3 { 3 } else { 1 } {
            let plane = if D == 3 { middle + along_z * (z as f32 - pack.offset[2][lane]) } else { middle };
            for y in 0..3 {
                let share = stencil.weights[1][y][lane] * stencil.weights[2][z][lane];
                let row =
                    patch.nodes[stencil.first[lane] as usize + y * wide + z * area..][..4].as_flattened_mut();
                (f32x16::from_slice(simd, row)
                    + (plane + along_y * (y as f32 - pack.offset[1][lane])) * share)
                    .store_slice(row);
            }
        }
    }
}

/// The field that fits the nodes best around each particle.
#[inline(always)]
pub(super) fn gather<S: Simd, const D: usize>(simd: S, pack: &Pack, patch: &Patch) -> Field<D> {
    let (stencil, [_, wide, area]) = (Stencil::<D>::new(simd, pack, patch), patch.strides());
    let (mut values, mut slopes) = ([[0.0; 4]; LANES], [[[0.0; 4]; LANES]; D]);
    for lane in 0..LANES {
        let [mut sum, mut along_y, mut along_z] = [f32x16::splat(simd, 0.0); 3];
        for z in 0..if D == 3 { 3 } else { 1 } {
            let mut plane = f32x16::splat(simd, 0.0);
            for y in 0..3 {
                let row =
                    patch.nodes[stencil.first[lane] as usize + y * wide + z * area..][..4].as_flattened();
                let share = f32x16::from_slice(simd, row)
                    * (stencil.weights[1][y][lane] * stencil.weights[2][z][lane]);
                plane += share;
                along_y += share * (y as f32 - pack.offset[1][lane]);
            }
            sum += plane;
            along_z += plane * (z as f32 - pack.offset[2][lane]);
        }
        // The spline's variance is a quarter.
        let (weight, away) = stencil.row(simd, lane);
        let moments = [sum * away, along_y, along_z];
        values[lane] = collect(sum * weight);
        for k in 0..D {
            slopes[k][lane] = collect(moments[k] * (weight * 4.0));
        }
    }
    let mut field = Field { value: transpose(simd, &values), slope: from_fn(|_| [[0.0; LANES]; 4]) };
    for k in 0..D {
        field.slope[k] = transpose(simd, &slopes[k]);
    }
    field
}

#[inline(always)]
fn transpose<S: Simd>(simd: S, nodes: &[Node; LANES]) -> [Column; 4] {
    let (floats, half) = (nodes.as_flattened(), 2 * LANES);
    let (a, b) = f32x16::from_slice(simd, &floats[..LANES])
        .deinterleave(f32x16::from_slice(simd, &floats[LANES..half]));
    let (c, d) = f32x16::from_slice(simd, &floats[half..][..LANES])
        .deinterleave(f32x16::from_slice(simd, &floats[half + LANES..]));
    let ((first, third), (second, fourth)) = (a.deinterleave(c), b.deinterleave(d));
    [first.to_array(), second.to_array(), third.to_array(), fourth.to_array()]
}
