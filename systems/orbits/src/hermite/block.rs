//! Eight bodies that share a substep: their Taylor series, and the gravity on them with its two derivatives.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::lanes::{Fma, LANES};

/// Keeps a distance of zero from being divided by.
pub(super) const TINY: f64 = 1e-200;
/// A substep's share of the time scale of the dominant pull. The error in an orbit goes with its sixth power.
const ACCURACY: f64 = 0.12;
/// Its greatest share of the time scale of any flyby, however weak, so that none is stepped over.
const FLYBY: f64 = 0.3;

/// Under a pull of this many times the star's, the rounding of a position changes an orbit's energy by about 10⁻⁴.
const STRONGEST: f64 = 1e11;
/// In a potential of this many times the star's at 1 AU, the substeps' own error does so.
const DEEPEST: f64 = 1e5;

pub(super) type Lanes = [f64; LANES];
/// The x and y of a quantity and of its first two derivatives.
pub(super) type Jet<S> = [[f64x8<S>; 2]; 3];

/// A body as the others feel it, at the present time.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Source {
    pub row: usize,
    /// Position, velocity and acceleration.
    pub motion: [[f64; 2]; 3],
    pub gravity: f64,
    pub margin: f64,
    pub softening: f64,
    pub wobble: f64,
}

/// Lanes that have no body of their own repeat the last one.
#[derive(Clone, Debug, Default)]
pub(super) struct Block {
    pub count: usize,
    /// Each body's row in the columns.
    pub rows: Lanes,
    /// The position and its first seven derivatives, at `tick`.
    pub terms: [[Lanes; 2]; 8],
    /// G times the mass.
    pub gravity: Lanes,
    /// Two bodies cannot be in contact beyond the sum of their margins.
    pub margin: Lanes,
    /// A margin is the first of these, plus the second times the distance from the star.
    pub margin_parts: [Lanes; 2],
    /// The square of the softening length. A pair has the lesser, and the star has none.
    pub softening: Lanes,
    /// The size of the position's sixth derivative. Through it, a tight binary shortens the substeps of those it pulls.
    pub wobble: Lanes,
    pub tick: u64,
    /// The substep is two to this power, in ticks.
    pub level: u32,
    /// Light bodies that pull one of these: the row that is pulled, and the block and lane of the neighbour.
    pub neighbours: Vec<(usize, [usize; 2])>,
}

/// Sums over the sources that pull a block.
pub(super) struct Field<S: Simd> {
    /// Acceleration, jerk and snap.
    pub pull: Jet<S>,
    /// Of the pulls' sizes, then weighted with the fourth and the sixth power of their frequencies.
    sizes: [f64x8<S>; 3],
    /// The highest squared frequency.
    fastest: f64x8<S>,
    /// The greatest squared ratio of a pair's margins to its distance.
    nearness: f64x8<S>,
    /// The deepest potential of one source.
    depth: f64x8<S>,
}

#[inline(always)]
fn read<S: Simd>(simd: S, [x, y]: &[Lanes; 2]) -> [f64x8<S>; 2] {
    [f64x8::load_array(simd, *x), f64x8::load_array(simd, *y)]
}

#[inline(always)]
fn dot<S: Simd>(a: [f64x8<S>; 2], b: [f64x8<S>; 2]) -> f64x8<S> {
    a[0].fma(b[0], a[1] * b[1])
}

impl Block {
    /// Position, velocity and acceleration some time after `tick`.
    #[inline(always)]
    pub fn predict<S: Simd>(&self, simd: S, time: f64) -> Jet<S> {
        const RECIPROCALS: [f64; 7] = [1.0, 0.5, 1.0 / 3.0, 0.25, 0.2, 1.0 / 6.0, 1.0 / 7.0];
        let mut motion = [read(simd, &self.terms[0]), read(simd, &self.terms[1]), read(simd, &self.terms[2])];
        if time > 0.0 {
            for order in 0..3 {
                let mut sum = read(simd, &self.terms[7]);
                for term in (order..7).rev() {
                    let [x, y] = read(simd, &self.terms[term]);
                    let scale = time * RECIPROCALS[term - order];
                    sum = [sum[0].fma(scale, x), sum[1].fma(scale, y)];
                }
                motion[order] = sum;
            }
        }
        motion
    }

    #[inline(always)]
    pub fn source<S: Simd>(&self, [position, velocity, pull]: &Jet<S>, lane: usize) -> Source {
        Source {
            row: self.rows[lane] as usize,
            motion: [
                [position[0][lane], position[1][lane]],
                [velocity[0][lane], velocity[1][lane]],
                [pull[0][lane], pull[1][lane]],
            ],
            gravity: self.gravity[lane],
            margin: self.margin[lane],
            softening: self.softening[lane],
            wobble: self.wobble[lane],
        }
    }

    /// One in the lanes of a row and zero in the others, or the reverse.
    #[inline(always)]
    pub fn weights<S: Simd>(&self, simd: S, row: usize, own: f64) -> f64x8<S> {
        let is_own = f64x8::load_array(simd, self.rows).simd_eq(row as f64);
        is_own.select(f64x8::splat(simd, own), f64x8::splat(simd, 1.0 - own))
    }

    /// Takes the field at the start of the first substep, or notes it at the end of one.
    #[inline(always)]
    pub fn note<S: Simd>(&mut self, field: &Field<S>) {
        for order in 0..3 {
            self.terms[order + 2] = [field.pull[order][0].into(), field.pull[order][1].into()];
        }
        self.wobble = field.sizes[1].into();
    }

    #[inline(always)]
    pub fn renew_margins<S: Simd>(&mut self, simd: S, star: [f64; 2]) {
        let [x, y] = read(simd, &self.terms[0]);
        let [fixed, share] = read(simd, &self.margin_parts);
        let offset = [x - star[0], y - star[1]];
        self.margin = dot(offset, offset).sqrt().fma(share, fixed).into();
    }

    /// Ends a substep with the quintic that matches the pull and its two derivatives at both ends.
    #[inline(always)]
    pub fn correct<S: Simd>(&mut self, simd: S, field: &Field<S>, length: f64) {
        let h = length;
        let square = length * length;
        let inverse = length.recip();
        let weights = [h / 2.0, square / 10.0, square * h / 120.0];
        let cube = inverse * inverse * inverse;
        for k in 0..2 {
            let [x0, v0] = read(simd, &[self.terms[0][k], self.terms[1][k]]);
            let [a0, j0] = read(simd, &[self.terms[2][k], self.terms[3][k]]);
            let s0 = f64x8::load_array(simd, self.terms[4][k]);
            let a1 = field.pull[0][k];
            let j1 = field.pull[1][k];
            let s1 = field.pull[2][k];
            let v1 = v0 + ((a0 + a1) * weights[0] + ((j0 - j1) * weights[1] + (s0 + s1) * weights[2]));
            let x1 = x0 + ((v0 + v1) * weights[0] + ((a0 - a1) * weights[1] + (j0 + j1) * weights[2]));
            // What the parabola through the end misses of the pull, its slope and its curvature at the start.
            let r0 = (a0 - a1) + (j1 - s1 * (h / 2.0)) * h;
            let r1 = (j0 - j1 + s1 * h) * h;
            let r2 = (s0 - s1) * square;
            self.terms[0][k] = x1.into();
            self.terms[1][k] = v1.into();
            self.terms[5][k] = ((r0 * 60.0 + r1 * 24.0 + r2 * 3.0) * -cube).into();
            self.terms[6][k] = ((r0 * 360.0 + r1 * 168.0 + r2 * 24.0) * (-cube * inverse)).into();
            self.terms[7][k] = ((r0 * 720.0 + r1 * 360.0 + r2 * 60.0) * (-cube * inverse * inverse)).into();
        }
        self.note(field);
    }
}

impl<S: Simd> Field<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        let zero = f64x8::splat(simd, 0.0);
        Self { pull: [[zero; 2]; 3], sizes: [zero; 3], fastest: zero, nearness: zero, depth: zero }
    }

    /// Adds a source's pull on the lanes whose weight is one.
    #[inline(always)]
    pub fn add(&mut self, block: &Block, motion: &Jet<S>, source: &Source, weights: f64x8<S>) {
        let simd = weights.token();
        let mut relative = *motion;
        for order in 0..3 {
            for k in 0..2 {
                relative[order][k] = f64x8::splat(simd, source.motion[order][k]) - motion[order][k];
            }
        }
        let [r, v, a] = relative;
        let softening = f64x8::load_array(simd, block.softening).min(source.softening);
        let over_square = weights / (dot(r, r) + softening);
        let over_distance = over_square.sqrt();
        let size = over_square * source.gravity;
        let speed = dot(v, v) * over_square;
        let strength = size * over_distance;
        let alpha = dot(r, v) * over_square;
        let beta = alpha.fma(alpha, dot(r, a).fma(over_square, speed)) * -3.0;
        for k in 0..2 {
            let pull = strength * r[k];
            let jerk = (alpha * -3.0).fma(pull, strength * v[k]);
            let snap = beta.fma(pull, (alpha * -6.0).fma(jerk, strength * a[k]));
            self.pull[0][k] += pull;
            self.pull[1][k] += jerk;
            self.pull[2][k] += snap;
        }

        // The pair's squared frequency: that of its flyby plus that of its free fall.
        let gravity = f64x8::load_array(simd, block.gravity) + source.gravity;
        let frequency = (gravity * over_square).fma(over_distance, speed);
        // Head on, the pull's derivatives grow much faster than in a circle.
        let sharpness = (alpha * 4.0).fma(alpha, frequency);
        let fourth = size * (sharpness * sharpness);
        let sixth = fourth.fma(sharpness, strength * source.wobble);
        self.sizes = [self.sizes[0] + size, self.sizes[1] + fourth, self.sizes[2] + sixth];
        self.fastest = self.fastest.max(frequency);
        self.depth = self.depth.max(over_distance * source.gravity);
        let margin = f64x8::load_array(simd, block.margin) + source.margin;
        self.nearness = self.nearness.max(margin.fma(margin, softening) * over_square);
    }

    /// One over the sixth power of the longest substep of each body.
    #[inline(always)]
    pub fn urgency(&self) -> Lanes {
        let mean = self.sizes[2] / (self.sizes[0] + TINY);
        let flyby = self.fastest * FLYBY.powi(-2);
        // A sum passes on what is not a number, which a maximum might drop.
        (mean * ACCURACY.powi(-6) + flyby * flyby * flyby).into()
    }

    /// A bit for each body in an encounter that is too deep to keep its orbit about a star with some `gravity`.
    #[inline(always)]
    pub fn too_deep(&self, position: [f64x8<S>; 2], gravity: f64) -> u64 {
        let is_rounded = (self.sizes[0] * dot(position, position)).simd_gt(STRONGEST * gravity);
        (is_rounded | self.depth.simd_gt(DEEPEST * gravity)).to_bitmask()
    }

    /// Whether any body may be in contact with a source.
    #[inline(always)]
    pub fn is_near(&self) -> bool {
        self.nearness.simd_ge(0.999).any_true()
    }
}
