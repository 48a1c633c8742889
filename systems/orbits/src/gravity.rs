//! Forces, and gravity summed over all pairs.

use carom_core::{Vector, threads};
use fearless_simd::f64x8;
use fearless_simd::prelude::*;
use rayon::prelude::*;

use crate::columns::{Columns, Vectors, select};
use crate::lanes::{Fma, LANES, load, store, vectorized};
use crate::{Body, G, Star};

/// With fewer bodies than this, one thread is quicker.
pub(crate) const PARALLEL: usize = 512;

/// Something that accelerates bodies, besides the star's gravity, which the integrators have.
///
/// The star takes the reaction. Forces add up, and the work that those of your own do is booked.
pub trait Force: Send + Sync {
    /// Adds each body's acceleration to `x` and `y`, in AU a year squared.
    fn accelerate(&self, bodies: &Bodies<'_>, x: &mut [f64], y: &mut [f64]);
}

/// The bodies as a [`Force`] sees them, in the order of their ids.
#[derive(Clone, Copy)]
pub struct Bodies<'a> {
    pub(crate) columns: &'a Columns,
    pub(crate) time: f64,
    pub(crate) step: f64,
}

impl Bodies<'_> {
    /// In years.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// For how long the acceleration will act, or zero if the integrator adapts to it.
    pub fn step(&self) -> f64 {
        self.step
    }

    /// The star.
    pub fn star(&self) -> Star {
        self.columns.star
    }

    /// Each body, as seen from the star.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Body> {
        self.columns.bodies()
    }
}

/// The bodies' pull on each other, summed over all pairs.
#[derive(Clone, Copy, Debug, Default)]
pub struct DirectGravity {
    /// Plummer's softening length, in AU.
    pub softening: f64,
}

/// The pull of some masses on eight points. A mass at a point itself does not pull it.
#[inline(always)]
pub(crate) fn pull<S: Simd>(
    [x, y]: [f64x8<S>; 2],
    [xs, ys, masses]: [&[f64]; 3],
    softening: f64,
) -> [f64x8<S>; 2] {
    let simd = x.token();
    let mut sum = [f64x8::splat(simd, 0.0); 2];
    for ((&other_x, &other_y), &mass) in xs.iter().zip(ys).zip(masses) {
        let dx = f64x8::splat(simd, other_x) - x;
        let dy = f64x8::splat(simd, other_y) - y;
        let strength = strength([dx, dy], mass, softening);
        sum = [strength.fma(dx, sum[0]), strength.fma(dy, sum[1])];
    }
    [sum[0] * G, sum[1] * G]
}

/// A mass over the cube of its distance, or zero where there is none.
#[inline(always)]
pub(crate) fn strength<S: Simd>([dx, dy]: [f64x8<S>; 2], mass: f64, softening: f64) -> f64x8<S> {
    let simd = dx.token();
    let squared = dx.fma(dx, dy.fma(dy, softening * softening));
    squared
        .simd_gt(1e-200)
        .select(f64x8::splat(simd, mass) / (squared * squared.sqrt()), f64x8::splat(simd, 0.0))
}

impl DirectGravity {
    /// Adds the pull of some masses to that on each point. Points without mass cost O(N).
    pub(crate) fn add(&self, points: &Vectors, mass: &[f64], x: &mut [f64], y: &mut [f64]) {
        if mass.contains(&0.0) {
            let rows = Vec::from_iter((0..mass.len()).filter(|&n| mass[n] > 0.0));
            let sources = points.select(&rows);
            self.add_sources(points, [&sources.x, &sources.y, &select(mass, &rows)], x, y);
        } else {
            self.add_sources(points, [&points.x, &points.y, mass], x, y);
        }
    }

    fn add_sources(&self, points: &Vectors, sources: [&[f64]; 3], x: &mut [f64], y: &mut [f64]) {
        const CHUNK: usize = 8 * LANES;
        let add = |first: usize, x: &mut [f64], y: &mut [f64]| {
            vectorized!(simd => for at in (0..x.len()).step_by(LANES) {
                let points = [load(simd, &points.x, first + at), load(simd, &points.y, first + at)];
                let [along_x, along_y] = pull(points, sources, self.softening);
                store(load(simd, x, at) + along_x, x, at);
                store(load(simd, y, at) + along_y, y, at);
            })
        };
        if x.len() * sources[2].len() < PARALLEL * PARALLEL {
            return add(0, x, y);
        }
        let chunks = x.par_chunks_mut(CHUNK).zip(y.par_chunks_mut(CHUNK)).enumerate();
        threads::install(|| chunks.for_each(|(n, (x, y))| add(n * CHUNK, x, y)));
    }

    /// The acceleration of one body towards a unit mass at an offset.
    pub(crate) fn towards(&self, offset: Vector<2>) -> Vector<2> {
        let squared = offset.length_squared() + self.softening * self.softening;
        if squared > 1e-200 { offset * (G / (squared * squared.sqrt())) } else { Vector::ZERO }
    }
}

impl Force for DirectGravity {
    fn accelerate(&self, Bodies { columns, .. }: &Bodies<'_>, x: &mut [f64], y: &mut [f64]) {
        self.add(&columns.position, &columns.mass, x, y);
    }
}
