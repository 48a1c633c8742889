//! The materials' laws, for a pack at a time. One formula serves every phase, as each has the others' moduli at zero.

use bytemuck::{cast, cast_ref};
use fearless_simd::prelude::*;
use fearless_simd::{f32x16, mask32x16};

use crate::cloud::{Column, LANES, Pack};
use crate::law::{Law, OWN_WEIGHT, TIGHTEST};

pub(super) type Matrix<S, const D: usize> = [[f32x16<S>; D]; D];
const FIELDS: usize = size_of::<Law>() / 4;

/// The fields of [`Law`], with a lane for each particle of a pack.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Laws {
    lambda: Column,
    pub shear: Column,
    pub bulk: Column,
    pressure: Column,
    pub viscosity: Column,
    pub drag: Column,
    pub density: Column,
    conductance: Column,
    pub shared: Column,
    pub excess: Column,
    pub capacity: Column,
    pub range: [Column; 2],
    pub paid: [Column; 2],
    next: [Column; 2],
}

/// Looks laws up. Most packs have the materials of the one before.
pub(super) struct Lookup<'a> {
    table: &'a [Law],
    materials: Column,
    laws: Laws,
}

impl<'a> Lookup<'a> {
    pub fn new(table: &'a [Law]) -> Self {
        Self { table, materials: [-1.0; LANES], laws: bytemuck::Zeroable::zeroed() }
    }

    #[inline(always)]
    pub fn of<S: Simd>(&mut self, simd: S, pack: &Pack) -> &Laws {
        if lanes(simd, &pack.material).simd_eq(lanes(simd, &self.materials)).any_false() {
            let rows = pack.material.map(|id| cast_ref::<_, [f32; FIELDS]>(&self.table[id as usize]));
            let columns: [Column; FIELDS] = std::array::from_fn(|field| rows.map(|row| row[field]));
            self.materials = pack.material;
            self.laws = cast(columns);
        }
        &self.laws
    }
}

#[inline(always)]
pub(super) fn lanes<S: Simd>(simd: S, column: &Column) -> f32x16<S> {
    f32x16::load_array_ref(simd, column)
}

#[inline(always)]
pub(super) fn matrix<S: Simd, const D: usize>(simd: S, columns: &[[Column; 3]; 3]) -> Matrix<S, D> {
    let mut matrix = [[f32x16::splat(simd, 0.0); D]; D];
    for (i, j) in entries::<D>() {
        matrix[i][j] = lanes(simd, &columns[i][j]);
    }
    matrix
}

/// The row and the column of each entry of a matrix.
#[inline(always)]
pub(super) fn entries<const D: usize>() -> impl Iterator<Item = (usize, usize)> {
    (0..D * D).map(|n| (n / D, n % D))
}

#[inline(always)]
pub(super) fn trace<S: Simd, const D: usize>(m: &Matrix<S, D>) -> f32x16<S> {
    if D == 3 { m[0][0] + m[1][1] + m[D - 1][D - 1] } else { m[0][0] + m[1][1] }
}

/// det(I + G) − 1, without the loss of digits.
#[inline(always)]
pub(super) fn swell_of<S: Simd, const D: usize>(g: &Matrix<S, D>) -> f32x16<S> {
    let z = D - 1;
    let flat = g[0][0] * g[1][1] - g[0][1] * g[1][0];
    if D == 2 {
        return trace(g) + flat;
    }
    let minors = flat + (g[0][0] + g[1][1]) * g[z][z] - g[0][z] * g[z][0] - g[1][z] * g[z][1];
    let determinant = flat * g[z][z]
        + g[z][0] * (g[0][1] * g[1][z] - g[0][z] * g[1][1])
        + g[z][1] * (g[0][z] * g[1][0] - g[0][0] * g[1][z]);
    trace(g) + minors + determinant
}

impl Laws {
    #[inline(always)]
    pub fn is_solid<S: Simd>(&self, simd: S) -> mask32x16<S> {
        lanes(simd, &self.shear).simd_gt(0.0)
    }

    #[inline(always)]
    pub fn has_solid<S: Simd>(&self, simd: S) -> bool {
        self.is_solid(simd).any_true()
    }

    /// F Fᵀ − I.
    #[inline(always)]
    fn stretch<S: Simd, const D: usize>(&self, simd: S, pack: &Pack) -> Matrix<S, D> {
        let mut stretch = [[f32x16::splat(simd, 0.0); D]; D];
        if self.has_solid(simd) {
            let g = matrix::<S, D>(simd, &pack.strain);
            for (i, j) in entries::<D>() {
                stretch[i][j] = g[i][j] + g[j][i];
                for k in 0..D {
                    stretch[i][j] += g[i][k] * g[j][k];
                }
            }
        }
        stretch
    }

    /// Kirchhoff's stress for a unit of mass. It has no logarithm and no inverse, so it is finite for any F.
    ///
    /// A solid has μ (F Fᵀ − I) + λ (J² − 1) / 2, a liquid the pressure K (J⁻⁷ − 1) / 7, and a gas P / J.
    #[inline(always)]
    pub fn stress<S: Simd, const D: usize>(&self, simd: S, pack: &Pack) -> Matrix<S, D> {
        let swell = lanes(simd, &pack.swell);
        let rate = matrix::<S, D>(simd, &pack.affine);
        let viscosity = lanes(simd, &self.viscosity);
        let (volume, stiffening) = squeeze(swell);
        // A particle that is alone on its nodes has nothing left to push.
        let alone = lanes(simd, &pack.mass) * (swell + 1.0) * OWN_WEIGHT.powi(D as i32) + 1e-30;
        let crowding = (lanes(simd, &self.density) / alone - 1.0).clamp(0.0, 1.0);
        let even = lanes(simd, &self.lambda) * swell * (swell * 0.5 + 1.0)
            - lanes(simd, &self.bulk) * (stiffening - volume) * (1.0 / 7.0)
            - lanes(simd, &self.pressure) * crowding
            - viscosity * trace(&rate) * (2.0 / 3.0);
        let mut stress = self.stretch::<S, D>(simd, pack);
        for (i, j) in entries::<D>() {
            let uneven = lanes(simd, &self.shear) * stress[i][j] + viscosity * (rate[i][j] + rate[j][i]);
            stress[i][j] = if i == j { uneven + even } else { uneven };
        }
        stress
    }

    /// The speed of each particle, and on top of it a bound on that of sound. It is infinite if either is no number.
    #[inline(always)]
    pub fn signal<S: Simd, const D: usize>(&self, simd: S, pack: &Pack) -> f32x16<S> {
        let swell = lanes(simd, &pack.swell);
        let stretch = self.stretch::<S, D>(simd, pack);
        let [mut stretched, mut speed] = [f32x16::splat(simd, 0.0); 2];
        for (i, j) in entries::<D>() {
            stretched += stretch[i][j] * stretch[i][j];
        }
        for k in 0..D {
            speed += lanes(simd, &pack.velocity[k]) * lanes(simd, &pack.velocity[k]);
        }
        let sound = lanes(simd, &self.lambda) * ((swell + 1.0) * (swell + 1.0)).max(1.0)
            + lanes(simd, &self.shear) * (stretched.sqrt() + 2.0)
            + lanes(simd, &self.bulk) * squeeze(swell).1
            + lanes(simd, &self.pressure);
        let signal = speed.sqrt() + sound.sqrt();
        signal.is_nan().select(f32x16::splat(simd, f32::INFINITY), signal)
    }
}

/// The J that a liquid feels, and J⁻⁶.
#[inline(always)]
pub(super) fn squeeze<S: Simd>(swell: f32x16<S>) -> (f32x16<S>, f32x16<S>) {
    let volume = (swell + 1.0).clamp(TIGHTEST, 1.0);
    let cube = volume * volume * volume;
    (volume, (cube * cube).recip())
}
