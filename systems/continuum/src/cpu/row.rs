//! A row of nodes during the grid update, and what is around it.

use std::ops::Range;

use super::transfer::{Node, Patch, Window};
use crate::collider::GridCollider;
use crate::units::Grid;

/// Where some nodes along x are.
pub(super) struct Row<'a> {
    pub grid: &'a Grid,
    /// Their x. It leaves out periodic images.
    pub span: Range<usize>,
    /// Their y and z, as those of their first periodic image.
    pub line: [usize; 2],
}

impl<'a> Row<'a> {
    /// That at a y and a z of a window.
    pub fn new(grid: &'a Grid, window: &Window, [y, z]: [usize; 2]) -> Self {
        let span = if grid.period[0] > 0 { 0..grid.period[0] } else { window.low[0]..window.high[0] };
        Self { grid, span, line: [grid.first_image(1, y), grid.first_image(2, z)] }
    }

    #[inline(always)]
    pub fn place(&self, x: usize) -> [usize; 3] {
        [x, self.line[0], self.line[1]]
    }

    /// Leaves the nodes without weight at both ends out of the span.
    pub fn trim(&mut self, nodes: &[Node]) {
        let nodes = &nodes[self.span.clone()];
        let has_weight = |node: &Node| node[3] > 0.0;
        let first = nodes.iter().position(has_weight).unwrap_or(nodes.len());
        let count = nodes[first..].iter().rposition(has_weight).map_or(0, |last| last + 1);
        self.span = self.span.start + first..self.span.start + first + count;
    }

    /// A node's offset from the nearest image of a collider's point.
    #[inline(always)]
    pub fn offset(&self, collider: &GridCollider, x: usize) -> [f32; 3] {
        let along = |axis: usize, node: usize| {
            let offset = node as i32 as f32 - collider.point[axis];
            let period = self.grid.period[axis] as i32 as f32;
            if period > 0.0 { offset - period * (offset / period).round() } else { offset }
        };
        [along(0, x), along(1, self.line[0]), along(2, self.line[1])]
    }

    /// The nodes that are in a collider, or less than `reach` above it.
    #[inline(always)]
    pub fn near(&self, collider: &GridCollider, reach: f32) -> impl Iterator<Item = usize> {
        let is_near = move |&x: &usize| collider.surface(self.offset(collider, x)).height < reach;
        let Range { start, end } = self.span.clone();
        let [_, y, z] = self.offset(collider, 0);
        let span = if collider.radius > 0.0 && y * y + z * z > (collider.radius + reach).powi(2) {
            0..0
        } else if collider.radius > 0.0 && self.grid.period[0] == 0 {
            let edge = |side: f32| (collider.point[0] + side * (collider.radius + reach)) as usize;
            start.max(edge(-1.0))..end.min(edge(1.0).saturating_add(1))
        } else if collider.radius != 0.0 || (collider.is_along_x() && is_near(&start)) {
            start..end
        } else if collider.normal[0] >= 0.0 {
            // Any other plane is near one end of a row at the most.
            start..start + (start..end).take_while(is_near).count()
        } else {
            end - (start..end).rev().take_while(is_near).count()..end
        };
        span.filter(move |x| collider.radius == 0.0 || is_near(x))
    }
}

/// A whole grid, and the part of it that is up to date.
pub(super) struct Neighbours<'a> {
    pub patch: &'a Patch,
    pub window: Window,
}

impl Neighbours<'_> {
    /// The node some steps along an axis from that at an x of a row, if it is up to date.
    #[inline(always)]
    pub fn beside(&self, row: &Row<'_>, x: usize, axis: usize, steps: isize) -> Option<&Node> {
        let [_, y, z] = row.place(x);
        let strides = self.patch.strides();
        let from = row.place(x)[axis];
        let to = match row.grid.period[axis] {
            0 => from.wrapping_add_signed(steps),
            period => (from + period).wrapping_add_signed(steps) % period,
        };
        let is_inside = (self.window.low[axis]..self.window.high[axis]).contains(&to);
        is_inside.then(|| {
            &self.patch.nodes[x + y * strides[1] + z * strides[2] + to * strides[axis] - from * strides[axis]]
        })
    }
}
