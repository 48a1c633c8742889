//! Finding the pairs that come within reach of each other during a step.
//!
//! Each detector only narrows the pairs down. The same test then decides, so all find the same ones.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::columns::{Vectors, select};
use crate::lanes::{Fma, LANES, load, marked, vectorized};
use crate::tree::{Bounds, Tree};
use crate::{Detector, Vec2};

/// The steps that a pair must take to cover its own distance. The kicks' error falls like `exp(−2π steps)`.
const FLYBY_STEPS: f64 = 2.0;

/// Up to this many bodies, trying all pairs costs little beside their gravity.
const ALL_PAIRS: usize = 800;

/// The bodies' chords over a step, and their reaches.
#[derive(Clone, Copy)]
pub(crate) struct Chords<'a> {
    pub from: &'a Vectors,
    pub to: &'a Vectors,
    pub reach: &'a [f64],
}

/// The least distance from the origin on a chord.
#[inline]
pub(crate) fn closest(from: Vec2, to: Vec2) -> f64 {
    let along = to - from;
    // With no length it is NaN, which `max` turns into 0.
    let share = -from.dot(along) / along.length_squared();
    (from + along * 1f64.min(share.max(0.0))).length()
}

/// The products of the ends of eight chords: of the two, of the first with itself, and of the second with itself.
#[inline(always)]
fn products<S: Simd>([x, y]: [f64x8<S>; 2], [end_x, end_y]: [f64x8<S>; 2]) -> [f64x8<S>; 3] {
    [x.fma(end_x, y * end_y), x.fma(x, y * y), end_x.fma(end_x, end_y * end_y)]
}

/// A bit for each of eight chords that might come within its `reach` of the origin.
#[inline(always)]
fn might_meet<S: Simd>(from: [f64x8<S>; 2], to: [f64x8<S>; 2], reach: f64x8<S>) -> u64 {
    // No point of a chord is nearer than the root of the product of its ends, nor than its nearer end.
    let [both, first, second] = products(from, to);
    both.min(first).min(second).simd_le(reach * reach * 1.002).to_bitmask()
}

/// The same, or within [`FLYBY_STEPS`] of its own lengths. Kicks cannot follow such a pair.
#[inline(always)]
pub(crate) fn in_encounter<S: Simd>(from: [f64x8<S>; 2], to: [f64x8<S>; 2], reach: f64x8<S>) -> u64 {
    let [both, first, second] = products(from, to);
    let flyby = both.fma(-2.0, first + second) * (FLYBY_STEPS * FLYBY_STEPS);
    both.min(first).min(second).simd_lt(flyby.max(reach * reach)).to_bitmask()
}

impl Chords<'_> {
    /// The least distance between two bodies.
    #[inline]
    pub fn between(&self, a: usize, b: usize) -> f64 {
        closest(self.from.get(a) - self.from.get(b), self.to.get(a) - self.to.get(b))
    }

    /// The pairs that are [`in_encounter`], in no set order. It costs O(N²).
    pub fn encounters(&self) -> Vec<[usize; 2]> {
        let count = self.reach.len();
        let mut pairs = Vec::new();
        vectorized!(simd => for at in (0..count).step_by(LANES) {
            let lanes = self.lanes(simd, at);
            for a in 0..count.min(at + LANES) - 1 {
                let (from, to, reach) = self.relative(a, lanes);
                let marks = in_encounter(from, to, reach) & (u64::MAX << (a + 1).saturating_sub(at));
                marked(marks, at, count).for_each(|b| pairs.push([a, b]));
            }
        });
        pairs
    }

    /// The pairs whose gravity or contact a step has to follow closely. Where all pairs can be tried, these include fast
    /// flybys beyond the reach, whose chords are a poor guide.
    pub fn neighbours(&self, detector: Detector) -> Vec<[usize; 2]> {
        let mut pairs = if self.reach.len() <= ALL_PAIRS { self.encounters() } else { self.find(detector) };
        pairs.retain(|&[a, b]| self.reach[a] + self.reach[b] > 0.0);
        pairs
    }

    /// The pairs that meet, in order. Points, which have no reach, do not meet each other, and so cost O(N).
    pub fn find(&self, detector: Detector) -> Vec<[usize; 2]> {
        let mut pairs = Vec::new();
        if self.reach.contains(&0.0) {
            let sized = Vec::from_iter((0..self.reach.len()).filter(|&n| self.reach[n] > 0.0));
            let from = self.from.select(&sized);
            let to = self.to.select(&sized);
            Chords { from: &from, to: &to, reach: &select(self.reach, &sized) }
                .try_with(detector, &mut pairs);
            pairs.as_flattened_mut().iter_mut().for_each(|n| *n = sized[*n]);
            vectorized!(simd => self.try_points(simd, &sized, &mut pairs));
        } else {
            self.try_with(detector, &mut pairs);
        }
        pairs.sort_unstable();
        pairs
    }

    fn try_with(&self, detector: Detector, pairs: &mut Vec<[usize; 2]>) {
        match detector {
            Detector::Auto | Detector::Direct if detector == Detector::Direct || self.reach.len() <= 100 => {
                vectorized!(simd => self.try_all(simd, pairs))
            }
            Detector::Tree => self.try_nearby(pairs),
            _ => vectorized!(simd => self.try_alike(simd, pairs)),
        }
    }

    #[inline(always)]
    fn try_points<S: Simd>(&self, simd: S, sized: &[usize], pairs: &mut Vec<[usize; 2]>) {
        for at in (0..self.reach.len()).step_by(LANES) {
            let lanes = self.lanes(simd, at);
            let points = lanes[4].simd_eq(0.0).to_bitmask();
            for &a in if points == 0 { &[] } else { sized } {
                marked(self.sift(a, lanes) & points, at, self.reach.len())
                    .for_each(|b| self.test(a, b, pairs));
            }
        }
    }

    #[inline(never)]
    fn test(&self, a: usize, b: usize, pairs: &mut Vec<[usize; 2]>) {
        if self.between(a, b) <= self.reach[a] + self.reach[b] {
            pairs.push([a.min(b), a.max(b)]);
        }
    }

    /// A bit for each of eight bodies that might meet body `a`.
    #[inline(always)]
    fn sift<S: Simd>(&self, a: usize, lanes: [f64x8<S>; 5]) -> u64 {
        let (from, to, reach) = self.relative(a, lanes);
        might_meet(from, to, reach)
    }

    /// The ends of eight chords as seen from body `a`, and the pairs' reaches.
    #[inline(always)]
    fn relative<S: Simd>(
        &self,
        a: usize,
        [from_x, from_y, to_x, to_y, reach]: [f64x8<S>; 5],
    ) -> ([f64x8<S>; 2], [f64x8<S>; 2], f64x8<S>) {
        let from = [from_x - self.from.x[a], from_y - self.from.y[a]];
        (from, [to_x - self.to.x[a], to_y - self.to.y[a]], reach + self.reach[a])
    }

    #[inline(always)]
    fn lanes<S: Simd>(&self, simd: S, at: usize) -> [f64x8<S>; 5] {
        [
            load(simd, &self.from.x, at),
            load(simd, &self.from.y, at),
            load(simd, &self.to.x, at),
            load(simd, &self.to.y, at),
            load(simd, self.reach, at),
        ]
    }

    #[inline(always)]
    fn try_all<S: Simd>(&self, simd: S, pairs: &mut Vec<[usize; 2]>) {
        let count = self.reach.len();
        for at in (0..count).step_by(LANES) {
            let lanes = self.lanes(simd, at);
            let end = count.min(at + LANES);
            for a in 0..end - 1 {
                let marks = self.sift(a, lanes) & (u64::MAX << (a + 1).saturating_sub(at));
                marked(marks, at, count).for_each(|b| self.test(a, b, pairs));
            }
        }
    }

    /// Sorts the bodies by their least distance from the star. Each one's bin then reaches to its greatest.
    #[inline(always)]
    fn try_alike<S: Simd>(&self, simd: S, pairs: &mut Vec<[usize; 2]>) {
        let bin = |n: usize| {
            let from = self.from.get(n);
            let to = self.to.get(n);
            (
                closest(from, to) * (1.0 - 1e-12) - self.reach[n],
                from.length().max(to.length()) + self.reach[n],
                n,
            )
        };
        let mut bins = Vec::from_iter((0..self.reach.len()).map(bin));
        bins.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let order = |column: &[f64]| Vec::from_iter(bins.iter().map(|bin| column[bin.2]));
        let [from, to] = [self.from, self.to].map(|ends| Vectors { x: order(&ends.x), y: order(&ends.y) });
        let sorted = Chords { from: &from, to: &to, reach: &order(self.reach) };
        for (place, &(_, outer, a)) in bins.iter().enumerate() {
            for at in (place + 1..bins.len()).step_by(LANES).take_while(|&at| bins[at].0 <= outer) {
                let marks = sorted.sift(place, sorted.lanes(simd, at));
                marked(marks, at, bins.len()).for_each(|b| self.test(a, bins[b].2, pairs));
            }
        }
    }

    fn try_nearby(&self, pairs: &mut Vec<[usize; 2]>) {
        let swept = |n: usize| {
            Bounds::around(self.from.get(n), 1.001 * self.reach[n])
                .join(Bounds::around(self.to.get(n), 1.001 * self.reach[n]))
        };
        let tree = Tree::new((0..self.reach.len()).map(|n| self.to.get(n)));
        let covers = tree.gather(swept, Bounds::join);
        for (place, &(_, a)) in tree.items.iter().enumerate() {
            let own = swept(a);
            tree.walk(|index, is_leaf| {
                let items = &tree.cells[index].items;
                let is_near = items.end > place + 1 && covers[index].gap_squared(&own) == 0.0;
                if is_near && is_leaf {
                    (items.start.max(place + 1)..items.end)
                        .for_each(|other| self.test(a, tree.items[other].1, pairs));
                }
                is_near
            });
        }
    }
}
