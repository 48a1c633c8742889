//! The grid update: from sums to means, and then gravity and the colliders.

use std::array::from_fn;
use std::ops::Range;

use rayon::prelude::*;

use super::transfer::{Node, Patch};
use crate::step::{Layer, REACH, Scheme, Solid, TOUCHING, dot};

/// The update of one layer.
pub(super) struct Update<'a> {
    pub scheme: &'a Scheme,
    pub layer: Layer,
    pub length: f32,
    pub solids: &'a [Solid],
    /// What each batch has scattered.
    pub patches: &'a [&'a Patch],
}

impl Update<'_> {
    /// Brings the nodes up to date that any patch covers.
    pub fn apply(&self, grid: &mut Patch) {
        let ([wide, high, _], [along_x, along_y, along_z]) =
            (self.scheme.grid.shape, from_fn(|k| self.span(k)));
        let (first, last) = (along_y.start + high * along_z.start, along_y.end + high * (along_z.end - 1));
        let update = |(n, row): (usize, &mut [Node])| {
            if along_y.contains(&((first + n) % high)) {
                self.update_row(row, along_x.clone(), [(first + n) % high, (first + n) / high]);
            }
        };
        let rows = &mut grid.nodes[first * wide..last * wide];
        if self.patches.len() == 1 {
            rows.chunks_mut(wide).enumerate().for_each(update);
        } else {
            rows.par_chunks_mut(wide).enumerate().with_min_len(16).for_each(update);
        }
    }

    fn span(&self, axis: usize) -> Range<usize> {
        if self.scheme.grid.period[axis] > 0 {
            return 0..self.scheme.grid.shape[axis];
        }
        let windows = || self.patches.iter().map(|patch| patch.window);
        windows().map(|it| it.low[axis]).min().unwrap_or(0)
            ..windows().map(|it| it.high[axis]).max().unwrap_or(0)
    }

    /// A node and its periodic image along an axis, the lower first.
    fn images(&self, axis: usize, node: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        let (period, end) = (self.scheme.grid.period[axis], self.scheme.grid.shape[axis]);
        let first = if period > 0 && node >= period { node - period } else { node };
        std::iter::once(first).chain(Some(first + period).filter(|&image| period > 0 && image < end))
    }

    fn update_row(&self, row: &mut [Node], mut span: Range<usize>, [y, z]: [usize; 2]) {
        row[span.clone()].fill([0.0; 4]);
        self.images(2, z).for_each(|z| self.images(1, y).for_each(|y| self.add_patches(row, y, z)));
        let period = self.scheme.grid.period[0];
        if period > 0 {
            (0..3).for_each(|x| row[x] = from_fn(|n| row[x][n] + row[x + period][n]));
            span = 0..period;
        }
        let Some(first) = span.clone().find(|&x| row[x][3] > 0.0) else {
            return;
        };
        span = first..span.rfind(|&x| row[x][3] > 0.0).unwrap_or(first) + 1;
        let fall = self
            .scheme
            .gravity
            .map(|pull| if self.layer == Layer::Motion { pull * self.length } else { 0.0 });
        for node in &mut row[span.clone()] {
            let share = if node[3] > 1e-30 { node[3].recip() } else { 0.0 };
            *node =
                [node[0] * share + fall[0], node[1] * share + fall[1], node[2] * share + fall[2], node[3]];
        }
        let place = [0, self.images(1, y).next().unwrap_or(y), self.images(2, z).next().unwrap_or(z)];
        self.solids.iter().for_each(|solid| self.collide(solid, row, span.clone(), place));
        if period > 0 {
            row.copy_within(..3, period);
        }
    }

    fn add_patches(&self, row: &mut [Node], y: usize, z: usize) {
        for patch in self.patches {
            let (low, high, [_, wide, area]) = (patch.window.low, patch.window.high, patch.strides());
            if (low[2]..high[2]).contains(&z) && (low[1]..high[1]).contains(&y) {
                let terms = patch.nodes[(y - low[1]) * wide + (z - low[2]) * area..][..wide].as_flattened();
                row[low[0]..high[0]]
                    .as_flattened_mut()
                    .iter_mut()
                    .zip(terms)
                    .for_each(|(sum, term)| *sum += term);
            }
        }
    }

    /// Whether the material at a node has reached a surface. In a corner or at a shore no node is full, so the next
    /// one out from the surface sets the scale.
    fn is_touching(
        &self,
        solid: &Solid,
        mut node: [usize; 3],
        mass: f32,
        (height, normal): (f32, [f32; 3]),
    ) -> bool {
        let fill = |height: f32| (TOUCHING[0] + TOUCHING[1] * height).min(1.0);
        if mass >= solid.full * fill(height) {
            return true;
        }
        let axis = (1..3).fold(0, |most, k| if normal[k].abs() > normal[most].abs() { k } else { most });
        let period = self.scheme.grid.period[axis];
        node[axis] = (node[axis] + period).wrapping_add_signed(normal[axis].signum() as isize);
        node[axis] = node[axis].checked_rem(period).unwrap_or(node[axis]);
        mass * fill(height + normal[axis].abs()) >= self.mass_at(node) * fill(height)
    }

    /// It is summed again, as another thread may have its row.
    fn mass_at(&self, [x, y, z]: [usize; 3]) -> f32 {
        let images = self
            .images(2, z)
            .flat_map(|z| self.images(1, y).flat_map(move |y| self.images(0, x).map(move |x| [x, y, z])));
        images
            .flat_map(|node| self.patches.iter().filter_map(move |patch| patch.get(node)))
            .map(|node| node[3])
            .sum()
    }

    /// Applies a collider to the nodes of the row that starts at a place.
    fn collide(&self, solid: &Solid, row: &mut [Node], span: Range<usize>, [_, y, z]: [usize; 3]) {
        if self.layer == Layer::Before || (self.layer == Layer::Heat && solid.is_thermal == 0.0) {
            return;
        }
        let offset = |axis: usize, node: usize| {
            let (offset, period) = (node as f32 - solid.point[axis], self.scheme.grid.period[axis] as f32);
            if period > 0.0 { offset - period * (offset / period).round() } else { offset }
        };
        let (line, y, z) = ([y, z], offset(1, y), offset(2, z));
        if solid.radius > 0.0 && y * y + z * z > (solid.radius + REACH).powi(2) {
            return;
        }
        let mut hold = |x: usize| {
            let (height, normal) = solid.surface([offset(0, x), y, z]);
            if height < REACH && self.layer == Layer::Heat {
                row[x][0] = solid.warmth;
            } else if height < REACH
                && self.is_touching(solid, [x, line[0], line[1]], row[x][3], (height, normal))
            {
                solid.deflect(&mut row[x], normal);
            }
            height < REACH
        };
        if solid.radius != 0.0 {
            span.for_each(|x| _ = hold(x));
        } else if solid.normal[0] >= 0.0 {
            // A plane holds one end of a row.
            span.take_while(|&x| hold(x)).for_each(drop);
        } else {
            span.rev().take_while(|&x| hold(x)).for_each(drop);
        }
    }
}

impl Solid {
    /// The height above it and its normal, at an offset from its point.
    fn surface(&self, offset: [f32; 3]) -> (f32, [f32; 3]) {
        if self.radius == 0.0 {
            return (dot(offset, self.normal), self.normal);
        }
        let distance = dot(offset, offset).sqrt().max(1e-6).copysign(self.radius);
        (distance - self.radius, offset.map(|it| it / distance))
    }

    /// Takes the motion into it from a node, and as much of the slip as friction can.
    fn deflect(&self, node: &mut Node, normal: [f32; 3]) {
        let relative: [f32; 3] = from_fn(|k| node[k] - self.velocity[k]);
        let rising = dot(relative, normal);
        if self.friction < 0.0 {
            node[..3].copy_from_slice(&self.velocity);
        } else if rising < 0.0 {
            let slip: [f32; 3] = from_fn(|k| relative[k] - rising * normal[k]);
            let kept = if self.friction > 0.0 {
                (1.0 + self.friction * rising / (dot(slip, slip).sqrt() + 1e-20)).max(0.0)
            } else {
                1.0
            };
            (0..3).for_each(|k| node[k] = self.velocity[k] + slip[k] * kept);
        }
    }
}
