//! The grid update: from sums to means, and then gravity, the colliders and slip.

use std::array::from_fn;

use carom_core::threads;
use rayon::prelude::*;

use super::row::{Neighbours, Row};
use super::transfer::{Node, Patch, Patches, Window};
use super::{contact, slip, volume};
use crate::collider::GridCollider;
use crate::step::{Layer, Scheme};

/// The update of one step. It brings the nodes up to date that any patch covers.
pub(super) struct Update<'a> {
    pub scheme: &'a Scheme,
    pub layers: &'a [Layer],
    pub length: f32,
    pub colliders: &'a [GridCollider],
    /// What each batch has scattered.
    pub batches: &'a [Patches],
}

impl Update<'_> {
    /// The sums of the volume wait in `scratch`, as each node needs its neighbours'.
    pub fn apply(&self, grids: &mut Patches, scratch: &mut Patch) {
        let [motion, before, heat, solid_motion, solid_before, normals, volume] = grids;
        for (layer, grid) in
            [(Layer::Motion, &mut *motion), (Layer::Before, before), (Layer::Normal, normals)]
        {
            self.average(layer, grid, |_, _| {});
        }
        self.average(Layer::Heat, heat, |row, nodes| {
            // The good conductors' temperature has a weight of its own.
            for node in &mut nodes[row.span.clone()] {
                node[1] = if node[2] > 1e-30 { node[1] / node[2] } else { 0.0 };
            }
            contact::warm(row, nodes, self.colliders);
        });

        let share = (1.0 + self.scheme.grip() * self.length).recip();
        self.average(Layer::SolidMotion, solid_motion, |row, nodes| {
            slip::subtract(row, nodes, motion.row(row.line));
            slip::restrict(row, nodes, normals.row(row.line), self.colliders, share);
        });
        self.average(Layer::SolidBefore, solid_before, |row, nodes| {
            slip::subtract(row, nodes, before.row(row.line))
        });
        self.hold(motion);
        self.separate(Layer::SolidMotion, solid_motion, motion);
        self.separate(Layer::SolidBefore, solid_before, before);

        self.each_row(Layer::Volume, scratch, |row, nodes| {
            self.add_up(Layer::Volume, &row, nodes);
            volume::measure(&row, nodes, self.colliders, self.scheme.dimensions);
        });
        let sums = Neighbours { patch: scratch, window: self.window(Layer::Volume) };
        self.each_row(Layer::Volume, volume, |row, nodes| volume::find_errors(&row, nodes, &sums));
    }

    /// Keeps the material out of the colliders, and lets it rub on them.
    fn hold(&self, motion: &mut Patch) {
        let window = self.window(Layer::Motion);
        let [_, wide, area] = motion.strides();
        let means = Neighbours { patch: motion, window };
        let in_plane = |z: usize| {
            let mut contacts = Vec::new();
            for y in window.low[1]..window.high[1] {
                let row = Row::new(&self.scheme.grid, &window, [y, z]);
                contact::find(&row, y * wide + z * area, self.colliders, &means, &mut contacts);
            }
            contacts
        };
        let planes = window.low[2]..window.high[2];
        let contacts: Vec<_> = if self.batches.len() == 1 {
            planes.map(in_plane).collect()
        } else {
            threads::install(|| planes.into_par_iter().map(in_plane).collect())
        };
        contacts.iter().flatten().for_each(|contact| contact.deflect(&mut motion.nodes[contact.node]));
    }

    /// Gives the solids and the fluids a grid each.
    fn separate(&self, layer: Layer, leads: &mut Patch, means: &mut Patch) {
        let Window { low, high } = self.window(layer);
        for line in (low[2]..high[2]).flat_map(|z| (low[1]..high[1]).map(move |y| [y, z])) {
            slip::separate(
                &mut leads.row_mut(line)[low[0]..high[0]],
                &mut means.row_mut(line)[low[0]..high[0]],
            );
        }
    }

    /// The nodes that any patch of a layer covers, and all along a periodic axis.
    fn window(&self, layer: Layer) -> Window {
        let windows = self.batches.iter().map(|patches| patches[layer as usize].window);
        let windows = windows.filter(|window| !window.is_empty() && self.layers.contains(&layer));
        let Some(Window { low, high }) = windows.reduce(Window::with) else { return Window::default() };
        let grid = &self.scheme.grid;
        // The error in a node's volume depends on those up to two cells away.
        let margin = |k: usize| {
            if grid.period[k] > 0 {
                grid.shape[k]
            } else if layer == Layer::Volume {
                2
            } else {
                0
            }
        };
        Window {
            low: from_fn(|k| low[k].saturating_sub(margin(k))),
            high: from_fn(|k| (high[k] + margin(k)).min(grid.shape[k])),
        }
    }

    /// Works on the rows of a grid that are in a layer's window.
    fn each_row(&self, layer: Layer, patch: &mut Patch, work: impl Fn(Row<'_>, &mut [Node]) + Sync) {
        let grid = &self.scheme.grid;
        let window @ Window { low, high } = self.window(layer);
        if window.is_empty() {
            return;
        }
        let [wide, tall, _] = grid.shape;
        let period = grid.period[0];
        let first = low[1] + tall * low[2];
        let last = high[1] + tall * (high[2] - 1);
        let update = |(n, nodes): (usize, &mut [Node])| {
            let y = (first + n) % tall;
            let z = (first + n) / tall;
            if (low[1]..high[1]).contains(&y) {
                work(Row::new(grid, &window, [y, z]), nodes);
                if period > 0 {
                    nodes.copy_within(..3, period);
                }
            }
        };
        let rows = &mut patch.nodes[first * wide..last * wide];
        if self.batches.len() == 1 {
            rows.chunks_mut(wide).enumerate().for_each(update);
        } else {
            threads::install(|| rows.par_chunks_mut(wide).enumerate().with_min_len(16).for_each(update));
        }
    }

    /// Fills a grid with a layer's means, lets them fall, and then does some work on the part of each row that has weight.
    fn average(&self, layer: Layer, grid: &mut Patch, work: impl Fn(&Row<'_>, &mut [Node]) + Sync) {
        let falls = matches!(layer, Layer::Motion | Layer::SolidMotion);
        let fall = self.scheme.gravity.map(|pull| if falls { pull * self.length } else { 0.0 });
        self.each_row(layer, grid, |mut row, nodes| {
            self.add_up(layer, &row, nodes);
            row.trim(nodes);
            for node in &mut nodes[row.span.clone()] {
                let share = if node[3] > 1e-30 { node[3].recip() } else { 0.0 };
                *node = [
                    node[0] * share + fall[0],
                    node[1] * share + fall[1],
                    node[2] * share + fall[2],
                    node[3],
                ];
            }
            work(&row, nodes);
        });
    }

    /// Sums the patches, over each node and its periodic images.
    fn add_up(&self, layer: Layer, row: &Row<'_>, nodes: &mut [Node]) {
        let grid = row.grid;
        let [y, z] = row.line;
        let period = grid.period[0];
        nodes[if period > 0 { 0..period + 3 } else { row.span.clone() }].fill([0.0; 4]);
        let mut add =
            |line| self.batches.iter().for_each(|patches| patches[layer as usize].add_to(nodes, line));
        grid.images(2, z).for_each(|z| grid.images(1, y).for_each(|y| add([y, z])));
        if period > 0 {
            (0..3).for_each(|x| nodes[x] = from_fn(|n| nodes[x][n] + nodes[x + period][n]));
        }
    }
}
