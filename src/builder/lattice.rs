//! The roomiest lattice for any count in any box.
//!
//! The triangular and the face-centred cubic lattice are both the black squares of a chessboard, stretched
//! along each axis. So one search over the numbers of layers finds either. It also tries the whole board,
//! which suits a few particles between walls.

use std::array::from_fn;

use carom_core::{Extent, Space, Vector};

/// Sites in a box.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lattice<const D: usize> {
    space: Space<D>,
    layers: [usize; D],
    /// Whether every other site is left out.
    is_chequered: bool,
    /// From a wall to the first layer.
    margin: f64,
}

impl<const D: usize> Lattice<D> {
    /// The lattice of at least `count` sites that are furthest apart, if balls of `radius` fit on it.
    pub fn roomiest(space: &Space<D>, count: usize, radius: f64) -> Option<Self> {
        let extent = Extent::of_box(space);
        let longest = (0..D).max_by(|&a, &b| extent.size[a].total_cmp(&extent.size[b]))?;
        let spacing = extent.spacing(count as f64);
        let choices: [usize; D] =
            from_fn(|k| if k == longest { 1 } else { (2.5 * extent.size[k] / spacing) as usize + 3 });
        let shapes = (0..choices.iter().product()).flat_map(|code| {
            let layers = digits(code, choices).map(|digit| digit + 1);
            [true, false].map(|is_chequered| Self { space: *space, layers, is_chequered, margin: radius })
        });
        let candidates = shapes.map(|shape| shape.extended(longest, count)).filter(Self::closes);
        let best =
            candidates.reduce(|best, other| if other.distance() > best.distance() { other } else { best })?;
        // Close packing itself is let through, to rounding.
        (best.distance() >= 2.0 * radius * (1.0 - 1e-13)).then(|| best.centred())
    }

    /// The sites, inside the box.
    pub fn sites(&self) -> impl Iterator<Item = Vector<D>> {
        let steps = Vector::<D>::from_fn(|k| self.step(k));
        let middle = self.space.origin() + self.space.size().unwrap_or_default() / 2.0;
        (0..self.layers.iter().product())
            .map(|code| digits(code, self.layers))
            .filter(|site| !self.is_chequered || site.iter().sum::<usize>() % 2 == 0)
            .map(move |site| {
                Vector::from_fn(|k| {
                    middle[k] + (site[k] as f64 - (self.layers[k] - 1) as f64 / 2.0) * steps[k]
                })
            })
    }

    /// With as few layers along `axis` as give `count` sites.
    fn extended(mut self, axis: usize, count: usize) -> Self {
        let squares = if self.is_chequered { 2 * count - 1 } else { count };
        self.layers[axis] = squares.div_ceil(self.layers.iter().product());
        self.layers[axis] += usize::from(!self.closes_along(axis));
        self
    }

    fn closes(&self) -> bool {
        (0..D).all(|k| self.closes_along(k))
    }

    /// Whether the pattern meets itself across a periodic edge.
    fn closes_along(&self, axis: usize) -> bool {
        let layers = self.layers[axis];
        !(self.is_chequered && self.space.is_periodic(axis)) || layers == 1 || layers.is_multiple_of(2)
    }

    /// The distance between layers.
    fn step(&self, axis: usize) -> f64 {
        let side = self.space.size().unwrap_or_default()[axis];
        let layers = self.layers[axis] as f64;
        if self.space.is_periodic(axis) {
            side / layers
        } else {
            (side - 2.0 * self.margin) / (layers - 1.0).max(1.0)
        }
    }

    /// The distance between the nearest two sites.
    pub fn distance(&self) -> f64 {
        let axes = || (0..D).filter(|&k| self.layers[k] > 1);
        if !self.is_chequered {
            return axes().map(|k| self.step(k)).fold(f64::INFINITY, f64::min);
        }
        let straight =
            axes().filter(|&k| self.layers[k] > 2 || self.space.is_periodic(k)).map(|k| 2.0 * self.step(k));
        let diagonal = axes()
            .flat_map(|k| axes().filter(move |&l| l > k).map(move |l| self.step(k).hypot(self.step(l))));
        straight.chain(diagonal).fold(f64::INFINITY, f64::min)
    }

    /// Moved in from the walls, until they are half as far from a site as its neighbours are.
    fn centred(mut self) -> Self {
        let mut too_wide = self.distance().min(self.space.size().unwrap_or_default().max_abs()) / 2.0;
        for _ in 0..40 {
            let tried = Self { margin: (self.margin + too_wide) / 2.0, ..self };
            let fits = (0..D).all(|k| self.layers[k] == 1 || tried.step(k) > 0.0);
            if fits && tried.margin > self.margin && tried.distance() >= 2.0 * tried.margin {
                self = tried;
            } else {
                too_wide = tried.margin;
            }
        }
        self
    }
}

/// The digits of `code` in mixed bases, lowest first.
fn digits<const D: usize>(mut code: usize, bases: [usize; D]) -> [usize; D] {
    bases.map(|base| {
        let digit = code % base;
        code /= base;
        digit
    })
}
