//! The temperature tensor.

use std::array::from_fn;

use carom_core::{Error, Result, State, Vector};

use crate::Selection;

/// `Σ m cⱼ cₖ / (N − 1)` over some particles, with `c` measured from their mass-weighted mean velocity.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TemperatureTensor<const D: usize> {
    /// The number of particles.
    pub count: usize,
    /// Their mean velocity.
    pub flow: Vector<D>,
    /// The tensor, by rows.
    pub tensor: [Vector<D>; D],
    /// The mean of its diagonal.
    pub temperature: f64,
}

impl<const D: usize> TemperatureTensor<D> {
    /// The tensor of the selected particles, of which there must be two.
    pub fn of(state: &State<'_, D>, selection: &Selection<D>) -> Result<Self> {
        selection.validate(state)?;
        let sums = selection.sum(state, |particle| {
            Vector::<5>::from_fn(|k| match k {
                _ if k < D => particle.mass * particle.velocity[k],
                3 => particle.mass,
                _ => 1.0,
            })
        });
        let flow = Vector::<D>::from_fn(|k| sums[k] / sums[3]);
        let count = sums[4];
        Error::unless_enough(count as u64, 2)?;
        let products = selection.sum(state, |particle| {
            outer(particle.velocity - flow, (particle.velocity - flow) * particle.mass)
        });
        let tensor = unfold(products / (count - 1.0));
        Ok(Self {
            count: count as usize,
            flow,
            tensor,
            temperature: (0..D).map(|k| tensor[k][k]).sum::<f64>() / D as f64,
        })
    }

    /// `η∞ = max |Tⱼⱼ / T − 1|`. It is zero for particles that are at rest.
    pub fn max_anisotropy(&self) -> f64 {
        (0..D).map(|k| self.deviation(k, k).abs()).fold(0.0, f64::max)
    }

    /// `η_F = ‖tensor − T·1‖ / (T √D)`, in the Frobenius norm.
    pub fn frobenius_anisotropy(&self) -> f64 {
        ((0..D * D).map(|n| self.deviation(n / D, n % D).powi(2)).sum::<f64>() / D as f64).sqrt()
    }

    /// The root mean square of `η_F` for this many particles in equilibrium.
    pub fn anisotropy_noise(&self) -> f64 {
        (((D - 1) * (D + 2)) as f64 / (D * (self.count - 1)) as f64).sqrt()
    }

    fn deviation(&self, j: usize, k: usize) -> f64 {
        if self.temperature > 0.0 { self.tensor[j][k] / self.temperature - f64::from(j == k) } else { 0.0 }
    }
}

/// The outer product, flattened as if `D` were 3.
#[inline]
pub(crate) fn outer<const D: usize>(a: Vector<D>, b: Vector<D>) -> Vector<9> {
    Vector::from_fn(|n| if n / 3 < D && n % 3 < D { a[n / 3] * b[n % 3] } else { 0.0 })
}

/// The rows of what [`outer`] returns.
pub(crate) fn unfold<const D: usize>(flat: Vector<9>) -> [Vector<D>; D] {
    from_fn(|j| Vector::from_fn(|k| flat[3 * j + k]))
}
