//! The periodic box of both fluids: 500 spheres of diameter 1, at a number density of 0.5.

use std::array::from_fn;

pub const COUNT: usize = 500;
pub const SIDE: f64 = 10.0;

pub type Vector = [f64; 3];

pub fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub fn difference(a: Vector, b: Vector) -> Vector {
    from_fn(|k| a[k] - b[k])
}

/// The vector to `a` from the nearest image of `b`.
pub fn separation(a: Vector, b: Vector) -> Vector {
    // Adding this and taking it away rounds to a whole number, without a call.
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
    difference(a, b).map(|distance| distance - SIDE * ((distance * SIDE.recip() + ROUNDER) - ROUNDER))
}

/// The sites of a face-centred cubic lattice that fills the box.
pub fn lattice() -> Vec<Vector> {
    let cube = (0..1000).map(|n| [n % 10, n / 10 % 10, n / 100]);
    cube.filter(|[x, y, z]| (x + y + z) % 2 == 0).map(|site| site.map(f64::from)).collect()
}
