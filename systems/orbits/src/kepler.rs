//! Motion on a conic, in universal variables.
//!
//! With `β = 2μ/r − v²` and Stumpff's functions `Gₙ = Xⁿ cₙ(βX²)`, Kepler's equation is `r X + η G₂ + ζ G₃ = t`, where
//! `η = r·v` and `ζ = μ − β r`. It holds for ellipses and hyperbolas alike.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::Vec2;
use crate::lanes::{Fma, Motion};

/// The series below are exact to rounding up to this `|βX²|`.
const SERIES_LIMIT: f64 = 0.5;
const TERMS: usize = 8;

/// The coefficients of `cₙ`: `(−1)ᵏ / (2k + n)!`.
const fn coefficients(n: usize) -> [f64; TERMS] {
    let mut all = [if n == 2 { 1.0 / 2.0 } else { 1.0 / 6.0 }; TERMS];
    let mut k = 1;
    while k < TERMS {
        all[k] = -all[k - 1] / ((2 * k + n - 1) * (2 * k + n)) as f64;
        k += 1;
    }
    all
}

/// In Estrin's order, whose chain is short.
#[inline(always)]
fn series<S: Simd>(z: f64x8<S>, c: [f64; TERMS]) -> f64x8<S> {
    let square = z * z;
    let low = z.fma(c[3], c[2]).fma(square, z.fma(c[1], c[0]));
    let high = z.fma(c[7], c[6]).fma(square, z.fma(c[5], c[4]));
    high.fma(square * square, low)
}

/// How the motion of eight bodies changes in a time, and a bit for each that [`drift`] must do instead.
#[inline(always)]
pub(crate) fn change_in_lanes<S: Simd>(
    [x, y, vx, vy]: Motion<S>,
    pull: f64x8<S>,
    time: f64,
) -> (Motion<S>, u64) {
    let one = f64x8::splat(x.token(), 1.0);
    let distance = x.fma(x, y * y).sqrt();
    let nearness = one / distance;
    let eta = x.fma(vx, y * vy);
    let beta = (pull + pull).fma(nearness, -vx.fma(vx, vy * vy));
    let zeta = (-beta).fma(distance, pull);
    let first = nearness * time;
    let slope = eta * nearness * 0.5;
    let bend = (slope + slope).fma(slope, zeta * nearness * (-1.0 / 6.0));
    let mut anomaly = first * first.fma(bend, -slope).fma(first, 1.0);
    let mut round = 0;
    let (g1, g2, g3, failed) = loop {
        let square = anomaly * anomaly;
        let z = beta * square;
        let g2 = square * series(z, const { coefficients(2) });
        let g3 = square * anomaly * series(z, const { coefficients(3) });
        let g0 = (-beta).fma(g2, 1.0);
        let g1 = (-beta).fma(g3, anomaly);
        let miss = zeta.fma(g3, eta.fma(g2, distance.fma(anomaly, -time)));
        let rate = zeta.fma(g2, eta.fma(g1, distance));
        let curve = zeta.fma(g1, eta * g0);
        // Halley's step. The last one is so small that two terms of Taylor's series carry the functions along.
        let step = miss * rate / (miss * 0.5).fma(curve, -(rate * rate));
        let is_done = step.abs().simd_le(anomaly.abs() * 2e-6) & z.abs().simd_le(SERIES_LIMIT);
        round += 1;
        if round > 1 && (is_done.all_true() || round == 4) {
            let half = step * 0.5;
            let g3 = half.fma(g1, g2).fma(step, g3);
            let g2 = half.fma(g0, g1).fma(step, g2);
            break ((-beta * half).fma(g1, g0).fma(step, g1), g2, g3, (!is_done).to_bitmask());
        }
        anomaly += step;
    };
    let scaled = -pull / zeta.fma(g2, eta.fma(g1, distance));
    let f = -pull * nearness * g2;
    let g = (-pull).fma(g3, time);
    let df = scaled * (nearness * g1);
    let dg = scaled * g2;
    let dx = f.fma(x, g * vx);
    let dy = f.fma(y, g * vy);
    ([dx, dy, df.fma(x, dg * vx), df.fma(y, dg * vy)], failed)
}

/// `G₁`, `G₂` and `G₃` for any argument, by quartering it until the series holds and doubling back.
fn stumpff(beta: f64, anomaly: f64) -> [f64; 3] {
    let mut z = beta * anomaly * anomaly;
    let mut quarterings = 0;
    while z.abs() > SERIES_LIMIT && z.is_finite() {
        z /= 4.0;
        quarterings += 1;
    }
    let [mut c2, mut c3] = [2, 3].map(|n| coefficients(n).iter().rev().fold(0.0, |sum, c| sum * z + c));
    for _ in 0..quarterings {
        let c0 = 1.0 - z * c2;
        let c1 = 1.0 - z * c3;
        c3 = (c2 + c0 * c3) / 4.0;
        c2 = c1 * c1 / 2.0;
        z *= 4.0;
    }
    [anomaly * (1.0 - z * c3), anomaly * anomaly * c2, anomaly.powi(3) * c3]
}

/// Moves one body on for any time. The equation rises with X, so a bracket cannot fail.
#[cold]
pub(crate) fn drift(position: Vec2, velocity: Vec2, pull: f64, time: f64) -> (Vec2, Vec2) {
    if time < 0.0 {
        let (position, velocity) = drift(position, -velocity, pull, -time);
        return (position, -velocity);
    }
    let distance = position.length();
    let eta = position.dot(velocity);
    let beta = 2.0 * pull / distance - velocity.length_squared();
    let time = if beta > 0.0 { time % (std::f64::consts::TAU * pull / (beta * beta.sqrt())) } else { time };
    let zeta = pull - beta * distance;
    let mut low = 0.0;
    let mut high = f64::INFINITY;
    let mut anomaly = time / distance;
    for round in 0..300 {
        let [g1, g2, g3] = stumpff(beta, anomaly);
        let miss = distance * anomaly + eta * g2 + zeta * g3 - time;
        *(if miss < 0.0 { &mut low } else { &mut high }) = anomaly;
        let newton = anomaly - miss / (distance + eta * g1 + zeta * g2);
        if (newton - anomaly).abs() <= f64::EPSILON * anomaly || high - low <= f64::EPSILON * anomaly {
            break;
        }
        // Far out on a hyperbola Newton's steps crawl, so every third step halves the bracket.
        anomaly = if newton > low && newton < high && round % 3 != 2 {
            newton
        } else {
            ((low + high) / 2.0).min(2.0 * anomaly)
        };
    }
    let [g1, g2, g3] = stumpff(beta, anomaly);
    let scaled = -pull / (distance + eta * g1 + zeta * g2);
    (
        position + position * (-pull * g2 / distance) + velocity * (time - pull * g3),
        velocity + (position * (g1 / distance) + velocity * g2) * scaled,
    )
}
