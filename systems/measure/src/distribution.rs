//! How far velocities are from Maxwell's distribution.

use std::f64::consts::FRAC_1_SQRT_2;

use carom_core::internal::*;
use carom_core::{Error, Particle, Result, State, Vector, threads};
use rayon::prelude::*;

use crate::parallel::chunks;
use crate::{Selection, TemperatureTensor};

/// Two distances between some particles' velocities and Maxwell's at their own temperature and flow.
///
/// Each component is scaled by `√(m / T)`, so a mixture in equilibrium is close too.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MaxwellFit<const D: usize> {
    /// The particles' temperature and flow.
    pub moments: TemperatureTensor<D>,
    /// The Kullback-Leibler divergence, averaged over the axes, in bins that Maxwell would fill equally.
    pub kl_divergence: f64,
    /// Its mean for this many particles in equilibrium.
    pub kl_noise: f64,
    /// The Kolmogorov-Smirnov distance, for the axis where it is largest.
    pub ks_distance: f64,
}

impl<const D: usize> MaxwellFit<D> {
    /// The fewest particles that it takes.
    pub const FEWEST: usize = 20;

    /// Compares the selected particles, which must not all be at rest.
    pub fn of(state: &State<'_, D>, selection: &Selection<D>) -> Result<Self> {
        Ok(Deviates::of(state, selection)?.fit())
    }
}

/// A copy of what a fit needs, so that the simulation need not wait for it.
pub(crate) struct Deviates<const D: usize> {
    moments: TemperatureTensor<D>,
    /// In chunks. Under Maxwell each component is a standard normal number.
    scaled: Vec<Vec<Vector<D>>>,
}

impl<const D: usize> Deviates<D> {
    pub fn of(state: &State<'_, D>, selection: &Selection<D>) -> Result<Self> {
        let fewest = MaxwellFit::<D>::FEWEST as u64;
        let moments = TemperatureTensor::of(state, selection).map_err(|error| match error {
            Error::TooFewSamples { found, .. } => Error::too_few(found, fewest),
            other => other,
        })?;
        Error::unless_enough(if moments.temperature > 0.0 { moments.count as u64 } else { 0 }, fewest)?;
        let rows = state.rows();
        let scale = |particle: Particle<D>| {
            (particle.velocity - moments.flow) * (particle.mass / moments.temperature).sqrt()
        };
        Ok(Self {
            moments,
            scaled: chunks(rows.count(), |chunk| selection.among(&rows, chunk).map(scale).collect()),
        })
    }

    pub fn fit(&self) -> MaxwellFit<D> {
        threads::install(|| self.fit_in_parallel())
    }

    fn fit_in_parallel(&self) -> MaxwellFit<D> {
        let moments = self.moments;
        let count = self.moments.count as f64;
        let bins = (moments.count / 20).clamp(4, 40);
        let mut divergence = 0.0;
        let mut distance = 0.0;
        for axis in 0..D {
            // Under Maxwell these are uniform from 0 to 1.
            let quantile = |scaled: &Vector<D>| 0.5 * libm::erfc(-scaled[axis] * FRAC_1_SQRT_2);
            let mut quantiles: Vec<f64> =
                self.scaled.par_iter().flat_map_iter(|chunk| chunk.iter().map(quantile)).collect();
            quantiles.par_sort_unstable_by_key(|quantile| quantile.to_bits());

            let below = |edge: usize| {
                if edge == bins {
                    count
                } else {
                    quantiles.partition_point(|&quantile| quantile < edge as f64 / bins as f64) as f64
                }
            };
            let shares =
                (0..bins).map(|bin| (below(bin + 1) - below(bin)) / count).filter(|&share| share > 0.0);
            divergence += shares.map(|share| share * (share * bins as f64).ln()).sum::<f64>() / D as f64;
            let gaps = quantiles
                .par_iter()
                .enumerate()
                .map(|(n, quantile)| (quantile - (n as f64 + 0.5) / count).abs());
            distance = gaps.reduce(|| 0.0, f64::max).max(distance);
        }
        let kl_noise = (bins - 1) as f64 / (2.0 * count);
        MaxwellFit {
            moments,
            kl_divergence: divergence.max(0.0),
            kl_noise,
            ks_distance: distance + 0.5 / count,
        }
    }
}
