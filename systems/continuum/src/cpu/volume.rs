//! Keeps a liquid's volume true to where its particles are, and its pressure smooth.
//!
//! A particle's J follows the divergence of the grid's velocity, which misses whatever is finer than a cell. Left at
//! that, the particles crowd together unnoticed. And as each has a pressure of its own, there are more constraints than
//! nodes, so the liquid resists slow shear like a solid (volumetric locking).
//!
//! So every few steps the particles put their volume and their pressure on the grid. Each then takes the mean pressure
//! around it, is shifted from nodes that are too full towards those that are not full, and lets its J follow that error.
//! The shift mends the error over a few cells, and the pressure that comes of J mends it over any distance.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::row::{Neighbours, Row};
use super::stress::{Laws, entries, lanes, squeeze};
use super::transfer::{Field, Node};
use crate::cloud::{LANES, Pack};
use crate::collider::{GridCollider, SUPPORT, covered};
use crate::constants::{
    AT_SOLID, BANK, INSIDE, INSIDE_SOLID, INTERVAL, LEAST_OPEN, LONGEST_SHIFT, MOST_RELAXED, MOST_SMOOTHED,
    MOST_SPREAD, ON_TOP, RELAXATION_BY_STRAIN, RELAXATION_IN_TIME, SPREADING,
};
use crate::law::LEAST_VOLUME;
use crate::step::Scheme;

/// The places of a node's numbers: the share of it that liquids, solids and colliders fill, the liquids' pressure, and
/// the solids' share.
const FILL: usize = 0;
const PRESSURE: usize = 1;
const SOLID: usize = 2;
/// The last is first the weight of the pressure, then the share of the room between the colliders that is filled, and
/// at last by how much the node is too full.
const WETNESS: usize = 3;
const ERROR: usize = 3;

/// What the particles put on the grid.
#[inline(always)]
pub(super) fn given<S: Simd, const D: usize>(simd: S, scheme: &Scheme, pack: &Pack, laws: &Laws) -> Field<D> {
    let zero = f32x16::splat(simd, 0.0);
    let swell = lanes(simd, &pack.swell);
    let bulk = lanes(simd, &laws.bulk);
    let at_rest = lanes(simd, &pack.mass) / lanes(simd, &laws.density);
    let liquid = bulk.simd_gt(0.0).select(at_rest, zero);
    let solid = laws.is_solid(simd).select(at_rest * (swell + 1.0).max(0.0), zero);
    // With the compliance as the weight, what volume some particles gain from the mean pressure the others lose.
    let compliance = liquid / (bulk + 1e-20);
    let fill = liquid * (swell + 1.0).min(1.0) + solid;
    let value = [fill, liquid * load(swell), solid, compliance / lanes(simd, &laws.density)];
    let mut field = Field { value: value.map(|lanes| lanes.to_array()), slope: [[[0.0; LANES]; 4]; D] };
    // The pressure is carried to each node along the hydrostatic gradient, so that the mean leaves still water as it is.
    for k in 0..D {
        field.slope[k][PRESSURE] = swell.simd_lt(0.0).select(compliance * scheme.gravity[k], zero).to_array();
    }
    field
}

/// A liquid's pressure over its bulk modulus.
#[inline(always)]
fn load<S: Simd>(swell: f32x16<S>) -> f32x16<S> {
    let (volume, stiffening) = squeeze(swell);
    (stiffening / volume - 1.0) * (1.0 / 7.0)
}

/// Turns the sums into the mean pressure and the wetness, and adds what the colliders fill. Of those that face the same
/// way, only the nearest counts.
pub(super) fn measure(row: &Row<'_>, nodes: &mut [Node], colliders: &[GridCollider], dimensions: usize) {
    for node in &mut nodes[row.span.clone()] {
        let [fill, pressure, solid, weight] = *node;
        *node = [fill, if weight > 1e-30 { pressure / weight } else { 0.0 }, solid, fill];
    }
    let mut covers = Vec::new();
    for collider in colliders {
        // A sphere curves away from a node, over the spline's variance of a quarter.
        let curve =
            if collider.radius == 0.0 { 0.0 } else { (dimensions - 1) as f32 / 8.0 / collider.radius };
        covers.extend(row.near(collider, SUPPORT).map(|x| {
            let surface = collider.surface(row.offset(collider, x));
            let axis = surface.axis();
            let side = usize::from(surface.normal[surface.axis()] < 0.0);
            (x, axis, side, covered(surface.height + curve))
        }));
    }
    covers.sort_by_key(|cover| cover.0);
    for covers in covers.chunk_by(|a, b| a.0 == b.0) {
        let mut sides = [[0f32; 2]; 3];
        covers.iter().for_each(|&(_, axis, side, share)| sides[axis][side] = sides[axis][side].max(share));
        let open: f32 = sides.iter().map(|[low, high]| (1.0 - low - high).max(0.0)).product();
        let node = &mut nodes[covers[0].0];
        node[WETNESS] = if open > LEAST_OPEN { node[FILL] / open } else { 1.0 };
        node[FILL] += 1.0 - open;
    }
}

/// Finds the errors. A node at the free surface is not meant to be full.
pub(super) fn find_errors(row: &Row<'_>, nodes: &mut [Node], all: &Neighbours<'_>) {
    let own = all.patch.row(row.line);
    for x in row.span.clone() {
        let [fill, pressure, solid, wetness] = own[x];
        // What a node in a thin solid lacks may be on its dry side, so its neighbours must be nearly full.
        let least = (INSIDE + 2.0 * solid).min(INSIDE_SOLID);
        let is_wet = |axis, side| all.beside(row, x, axis, side).is_none_or(|node| node[WETNESS] > least);
        let is_inside = || wetness > 0.0 && (0..3).all(|k| is_wet(k, -1) && is_wet(k, 1));
        // A solid that lands on a liquid meets its nodes first, and would float on a cushion of nothing.
        let is_bank = |axis, steps| all.beside(row, x, axis, steps).is_some_and(|node| node[FILL] > BANK);
        let has_bank = |axis, side: isize| is_bank(axis, side) || is_bank(axis, 2 * side);
        let is_beside_solid = solid > 0.0 && solid < AT_SOLID;
        let is_gap =
            || is_beside_solid && pressure > 0.0 && (0..3).any(|k| has_bank(k, -1) && has_bank(k, 1));
        let has_error = fill > 1.0 || (fill < 1.0 && (is_inside() || is_gap()));
        nodes[x] = [fill, pressure, solid, if has_error { fill - 1.0 } else { 0.0 }];
    }
}

/// Corrects the liquids' J, and returns their shift.
#[inline(always)]
pub(super) fn correct<S: Simd, const D: usize>(
    simd: S,
    scheme: &Scheme,
    pack: &mut Pack,
    laws: &Laws,
    field: &Field<D>,
    length: f32,
) -> [f32x16<S>; D] {
    let zero = f32x16::splat(simd, 0.0);
    let swell = lanes(simd, &pack.swell);
    let bulk = lanes(simd, &laws.bulk);
    let is_liquid = bulk.simd_gt(0.0);
    let (volume, stiffening) = squeeze(swell);
    let time = length * INTERVAL as f32;
    let mean = lanes(simd, &field.value[PRESSURE]) / (bulk * lanes(simd, &laws.density) + 1e-30);
    // This follows the tangent of Tait's law, which a long step would leave far behind.
    let to_mean = (load(swell) - mean) * (volume * volume / stiffening);
    let smoothed = swell + to_mean.max(volume * -MOST_SMOOTHED);
    let pace =
        strain_rate::<S, D>(simd, pack) * RELAXATION_BY_STRAIN + scheme.pull().sqrt() * RELAXATION_IN_TIME;
    // No pressure could make room for a drop that is inside a solid.
    let outside = (lanes(simd, &field.value[SOLID]) * -2.0 + 1.0).max(0.0);
    let error = lanes(simd, &field.value[ERROR]).clamp(-MOST_RELAXED, MOST_RELAXED) * outside;
    let relaxed = smoothed - error * (pace * time).min(MOST_RELAXED);
    // It claims no more room than its neighbours leave it. So spray that lands has its true volume again.
    let room = ((lanes(simd, &field.value[FILL]) + 1e-20).recip() - 1.0).max(0.0);
    pack.swell = is_liquid.select(relaxed.min(room).max(LEAST_VOLUME - 1.0), swell).to_array();
    let mut shift = spreading(simd, scheme, laws, field, time);
    for k in 0..D {
        shift[k] -= lanes(simd, &field.slope[k][ERROR]);
    }
    keep_out(simd, field, &mut shift);
    for k in 0..D {
        shift[k] = is_liquid.select(shift[k].clamp(-LONGEST_SHIFT, LONGEST_SHIFT), zero);
    }
    shift
}

/// Takes from a shift the part that leads into a solid that the particle has reached, or a thin hull would leak.
#[inline(always)]
fn keep_out<S: Simd, const D: usize>(simd: S, field: &Field<D>, shift: &mut [f32x16<S>; D]) {
    let [mut inwards, mut square] = [f32x16::splat(simd, 0.0); 2];
    for k in 0..D {
        let slope = lanes(simd, &field.slope[k][SOLID]);
        inwards += shift[k] * slope;
        square += slope * slope;
    }
    let reached = (lanes(simd, &field.value[SOLID]) * (4.0 / AT_SOLID) - 3.0).clamp(0.0, 1.0);
    let part = inwards.max(0.0) * reached / (square + 1e-12);
    for k in 0..D {
        shift[k] -= lanes(simd, &field.slope[k][SOLID]) * part;
    }
}

#[inline(always)]
fn strain_rate<S: Simd, const D: usize>(simd: S, pack: &Pack) -> f32x16<S> {
    let mut square = f32x16::splat(simd, 0.0);
    for (i, j) in entries::<D>() {
        let rate = (lanes(simd, &pack.affine[i][j]) + lanes(simd, &pack.affine[j][i])) * 0.5;
        square += rate * rate;
    }
    square.sqrt()
}

/// The shift that levels a film on top of a solid. The solid bears it through their nodes, so it has no pressure
/// to run off by.
#[inline(always)]
fn spreading<S: Simd, const D: usize>(
    simd: S,
    scheme: &Scheme,
    laws: &Laws,
    field: &Field<D>,
    time: f32,
) -> [f32x16<S>; D] {
    let pull = scheme.pull();
    let mut shift = [f32x16::splat(simd, 0.0); D];
    if pull < 1e-30 {
        return shift;
    }
    let down = scheme.gravity.map(|component| component / pull);
    let [mut fuller, mut solid] = [shift[0]; 2];
    for k in 0..D {
        fuller += lanes(simd, &field.slope[k][FILL]) * down[k];
        solid += lanes(simd, &field.slope[k][SOLID]) * down[k];
    }
    // A viscous film of one cell has the diffusivity g / 3 ν.
    let slowness = lanes(simd, &laws.viscosity) * (3.0 / pull) + (SPREADING * pull.sqrt()).recip();
    let mobility = ((solid * ON_TOP.recip()).clamp(0.0, 1.0) * time / slowness).min(MOST_SPREAD);
    for k in 0..D {
        shift[k] = (fuller * down[k] - lanes(simd, &field.slope[k][FILL])) * mobility;
    }
    shift
}
