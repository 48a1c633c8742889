//! Several bodies, one in each lane.

use std::array::from_fn;

use fearless_simd::prelude::*;

use crate::math::transpose::{has_halves, two_columns};
use crate::{Body, Lanes, MOST_LANES, axes, transpose};

/// The fields of a [`Body`], each as a vector.
#[derive(Clone, Copy)]
pub struct BodyLanes<V, const D: usize> {
    /// See [`Body::position`].
    pub position: [V; D],
    /// See [`Body::time`].
    pub time: V,
    /// See [`Body::velocity`].
    pub velocity: [V; D],
    /// See [`Body::radius`].
    pub radius: V,
}

impl<V, const D: usize> BodyLanes<V, D> {
    /// The bodies in some rows, of which there is one for each lane.
    #[inline(always)]
    pub fn load<S: Simd>(simd: S, bodies: &[Body<D>], rows: &[u32]) -> Self
    where
        V: Lanes<S>,
    {
        let fields = columns::<S, V, D>(simd, from_fn(|lane| &bodies[rows[lane % V::LEN] as usize]));
        Self {
            position: axes!(k => fields[k]),
            time: fields[D],
            velocity: axes!(k => fields[D + 1 + k]),
            radius: fields[2 * D + 1],
        }
    }

    /// The same body in every lane.
    #[inline(always)]
    pub fn splat<S: Simd>(simd: S, body: &Body<D>) -> Self
    where
        V: Lanes<S>,
    {
        Self {
            position: axes!(k => V::splat(simd, body.position[k])),
            time: V::splat(simd, body.time),
            velocity: axes!(k => V::splat(simd, body.velocity[k])),
            radius: V::splat(simd, body.radius),
        }
    }
}

/// The position, time, velocity and radius of one body for each lane, in this order.
#[inline(always)]
fn columns<S: Simd, V: Lanes<S>, const D: usize>(simd: S, bodies: [&Body<D>; MOST_LANES]) -> [V; 8] {
    if bodies[0].as_row().is_some() {
        return transpose(simd, from_fn(|lane| bodies[lane].as_row().unwrap_or(&[0.0; 8])));
    }
    let field = |lane: usize, n: usize| match n {
        _ if n < D => bodies[lane].position[n],
        _ if n == D => bodies[lane].time,
        _ if n <= 2 * D => bodies[lane].velocity[n - D - 1],
        _ => bodies[lane].radius,
    };
    let mut vectors = [V::splat(simd, 0.0); 8];
    for n in (0..2 * D + 2).step_by(2) {
        [vectors[n], vectors[n + 1]] = if V::LEN == 4 && has_halves(simd) {
            two_columns(simd, from_fn(|lane| [field(lane, n), field(lane, n + 1)]))
        } else {
            [V::from_fn(simd, |lane| field(lane, n)), V::from_fn(simd, |lane| field(lane, n + 1))]
        };
    }
    vectors
}
