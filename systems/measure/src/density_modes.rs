//! The Fourier modes `Σ exp(i k · r)` of a set of points, on the wave vectors of a box.

use carom_core::Vector;

use crate::parallel::chunks_up_to;

/// A wave vector, in whole periods along each axis. In two dimensions the first is zero.
pub(crate) type Mode = [i32; 3];

/// The points that are worked on together, and the partial sums that keep the processor's vector lanes apart.
const BLOCK: usize = 64;
const LANES: usize = 4;

/// The cosines and the sines of a block of points.
type Phases = [[f64; BLOCK]; 2];

/// The sum for each mode, of points whose coordinates are in radians of the box. Modes that differ only in their last
/// number should stand in a row.
pub(crate) fn density_modes(points: &[[f64; 3]], modes: &[Mode]) -> Vec<Vector<2>> {
    let highest =
        [0, 1, 2].map(|k| modes.iter().map(|mode| mode[k].unsigned_abs() as usize).max().unwrap_or(0));
    let parts = chunks_up_to(16, points.len(), |chunk| {
        let mut sums = vec![Vector::ZERO; modes.len()];
        let mut tables = highest.map(|mode| vec![[[0.0; BLOCK]; 2]; mode + 1]);
        for block in points[chunk].chunks(BLOCK) {
            tables.iter_mut().enumerate().for_each(|(k, table)| fill(table, block, k));
            add_block(&tables, modes, &mut sums);
        }
        sums
    });
    (0..modes.len()).map(|n| parts.iter().map(|part| part[n]).sum()).collect()
}

/// Fills in the powers of `exp(i x)` along an axis. They are zero for the places that a short block leaves empty.
fn fill(table: &mut [Phases], block: &[[f64; 3]], axis: usize) {
    let mut step = [[0.0; BLOCK]; 2];
    table[0] = step;
    for (n, point) in block.iter().enumerate() {
        ((step[1][n], step[0][n]), table[0][0][n]) = (libm::sincos(point[axis]), 1.0);
    }
    for power in 1..table.len() {
        table[power] = product(&table[power - 1], &step, [1.0, 1.0]);
    }
}

/// With each factor conjugated whose sign is −1.
fn product([a, b]: &Phases, [c, d]: &Phases, [first, second]: [f64; 2]) -> Phases {
    let mut product = [[0.0; BLOCK]; 2];
    for n in 0..BLOCK {
        let b = first * b[n];
        let d = second * d[n];
        product[0][n] = a[n] * c[n] - b * d;
        product[1][n] = a[n] * d + b * c[n];
    }
    product
}

fn add_block(tables: &[Vec<Phases>; 3], modes: &[Mode], sums: &mut [Vector<2>]) {
    let power = |k: usize, n: i32| &tables[k][n.unsigned_abs() as usize];
    let sign = |n: i32| if n < 0 { -1.0 } else { 1.0 };
    let mut sums = sums.iter_mut();
    for row in modes.chunk_by(|a, b| a[..2] == b[..2]) {
        let [x, y, _] = row[0];
        let [a, b] = product(power(0, x), power(1, y), [sign(x), sign(y)]);
        for (&[_, _, z], sum) in row.iter().zip(&mut sums) {
            let [c, d] = power(2, z);
            *sum += [dot(&a, c) - sign(z) * dot(&b, d), dot(&b, c) + sign(z) * dot(&a, d)].into();
        }
    }
}

#[inline(always)]
fn dot(a: &[f64; BLOCK], b: &[f64; BLOCK]) -> f64 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        (0..LANES).for_each(|n| sums[n] += a[n] * b[n]);
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}
