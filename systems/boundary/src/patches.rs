//! The patches of one shape, indexed by their bounding boxes.

use carom_core::Vector;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree, RTreeObject, SelectionFunction};

use crate::patch::Patch;

/// Up to this many are simply all tried.
const FEW: usize = 4;

/// A patch's box, with its number.
type Entry = GeomWithData<Rectangle<[f64; 3]>, u32>;

/// At least one patch.
#[derive(Debug)]
pub(crate) struct Patches {
    pub all: Vec<Patch>,
    tree: Option<RTree<Entry>>,
    /// The corners of a box around all, which can be infinite.
    pub bounds: [Vector<3>; 2],
    /// The size of a typical one.
    pub size: f64,
}

impl Patches {
    pub fn new(all: Vec<Patch>) -> Self {
        let boxes = Vec::from_iter(all.iter().map(Patch::bounds));
        let end = |side: usize, pick: fn(f64, f64) -> f64| {
            Vector::from_fn(|k| boxes.iter().map(|corners| corners[side][k]).reduce(pick).unwrap_or_default())
        };
        let mut sizes = Vec::from_iter(
            boxes.iter().map(|[low, high]| (*high - *low).max_abs()).filter(|&size| size > 0.0),
        );
        sizes.sort_unstable_by(f64::total_cmp);
        let entries = boxes
            .iter()
            .zip(0..)
            .map(|([low, high], number)| GeomWithData::new(Rectangle::from_corners(**low, **high), number));
        Self {
            tree: (all.len() > FEW).then(|| RTree::bulk_load(entries.collect())),
            bounds: [end(0, f64::min), end(1, f64::max)],
            size: sizes.get(sizes.len() / 2).copied().unwrap_or(1.0),
            all,
        }
    }

    pub fn are_few(&self) -> bool {
        self.tree.is_none()
    }

    /// Whether `test` holds for any patch that may come within some distance of a point. It gets their numbers.
    #[inline]
    pub fn any_near(&self, point: Vector<3>, distance: f64, mut test: impl FnMut(u32) -> bool) -> bool {
        match &self.tree {
            Some(tree) => {
                tree.locate_within_distance(*point, distance * distance).any(|leaf| test(leaf.data))
            }
            None => (0..self.all.len() as u32).any(test),
        }
    }

    /// A point's distance from the nearest, if that is within some limit.
    pub fn distance_within(&self, point: Vector<3>, limit: f64) -> Option<f64> {
        let distance_to = |number: u32| self.all[number as usize].nearest(point).distance;
        let mut nearest = f64::INFINITY;
        match &self.tree {
            // A wide ball holds very many, of which only the nearest boxes can hold the nearest patch.
            Some(tree) if limit > 2.0 * self.size && self.any_near(point, limit, |_| true) => {
                for (entry, squared) in tree.nearest_neighbor_iter_with_distance_2(*point) {
                    if squared > nearest.min(limit).powi(2) {
                        break;
                    }
                    nearest = nearest.min(distance_to(entry.data));
                }
            }
            _ => {
                self.any_near(point, limit, |number| {
                    nearest = nearest.min(distance_to(number));
                    false
                });
            }
        }
        (nearest <= limit && nearest.is_finite()).then_some(nearest)
    }

    /// The numbers of those whose boxes a ray meets. No component of its direction is zero.
    pub fn near_ray(&self, start: Vector<3>, direction: Vector<3>) -> Vec<usize> {
        let ray = Ray { start, slowness: direction.map(f64::recip) };
        match &self.tree {
            Some(tree) => tree.locate_with_selection_function(ray).map(|entry| entry.data as usize).collect(),
            None => (0..self.all.len()).collect(),
        }
    }
}

/// Selects the boxes that a half-line meets.
struct Ray {
    start: Vector<3>,
    /// One over each component of its direction.
    slowness: [f64; 3],
}

impl SelectionFunction<Entry> for Ray {
    fn should_unpack_parent(&self, bounds: &AABB<[f64; 3]>) -> bool {
        let mut entry = 0f64;
        let mut exit = f64::INFINITY;
        for k in 0..3 {
            let to_lower = (bounds.lower()[k] - self.start[k]) * self.slowness[k];
            let to_upper = (bounds.upper()[k] - self.start[k]) * self.slowness[k];
            entry = entry.max(to_lower.min(to_upper));
            exit = exit.min(to_lower.max(to_upper));
        }
        entry <= exit
    }

    fn should_unpack_leaf(&self, leaf: &Entry) -> bool {
        self.should_unpack_parent(&leaf.envelope())
    }
}
