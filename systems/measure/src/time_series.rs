//! Means over time, with errors that allow for the correlation between samples.

use carom_core::Vector;
use serde::{Deserialize, Serialize};

/// The number of blocks is kept between half of this and this.
const MOST_BLOCKS: usize = 512;
/// A run has to last this many integrated correlation times, counted on both sides, for its error to be known.
const LEAST_SPAN: f64 = 12.0;

/// A mean over time.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Mean {
    /// The value.
    pub value: f64,
    /// Its standard error. It is `None` if the run is too short, beside the correlation time, to tell.
    pub error: Option<f64>,
    /// Whether the quantity rose or fell during the run by far more than its fluctuations explain.
    pub drifts: bool,
}

/// Weighted samples of `N` quantities, summed in blocks that double in length as the run goes on.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct TimeSeries<const N: usize> {
    /// Each one's weight, and its weighted sums. The last may be unfinished.
    blocks: Vec<(f64, Vector<N>)>,
    /// The samples in a block, and those that the last has room for.
    length: u64,
    left: u64,
}

impl<const N: usize> Default for TimeSeries<N> {
    fn default() -> Self {
        Self { blocks: Vec::new(), length: 1, left: 0 }
    }
}

impl<const N: usize> TimeSeries<N> {
    /// One whose blocks are the steps of running totals, each given with the weight of its step.
    pub fn of_totals(totals: impl Iterator<Item = (f64, Vector<N>)>) -> Self {
        let step =
            |last: &mut Vector<N>, (weight, total)| Some((weight, total - std::mem::replace(last, total)));
        Self { blocks: totals.scan(Vector::ZERO, step).collect(), ..Self::default() }
    }

    #[inline]
    pub fn add(&mut self, weight: f64, values: impl Into<Vector<N>>) {
        if self.left == 0 {
            self.open_block();
        }
        self.left -= 1;
        if let Some((total, sums)) = self.blocks.last_mut() {
            *total += weight;
            *sums += values.into() * weight;
        }
    }

    /// Whether it has no sample of any weight.
    pub fn is_empty(&self) -> bool {
        self.blocks.iter().all(|(weight, _)| *weight == 0.0)
    }

    fn open_block(&mut self) {
        if self.blocks.len() >= MOST_BLOCKS {
            self.blocks = self.blocks.as_chunks().0.iter().map(|[a, b]| (a.0 + b.0, a.1 + b.1)).collect();
            self.length *= 2;
        }
        self.blocks.push((0.0, Vector::ZERO));
        self.left = self.length;
    }

    /// The mean of one of the quantities.
    pub fn mean(&self, quantity: usize) -> Option<Mean> {
        self.function_of_means(|means| means[quantity])
    }

    /// A smooth function of the means. Its error follows from what each block contributes, by the jackknife.
    pub fn function_of_means(&self, function: impl Fn(Vector<N>) -> f64) -> Option<Mean> {
        let weight: f64 = self.blocks.iter().map(|block| block.0).sum();
        let sums: Vector<N> = self.blocks.iter().map(|block| block.1).sum();
        let value = Some(function(sums / weight)).filter(|value| value.is_finite() && weight > 0.0)?;
        let share = |block: &(f64, Vector<N>)| {
            let change = value - function((sums - block.1) / (weight - block.0));
            // What rounding alone makes of a constant is no fluctuation.
            if change.abs() > 1e-13 * value.abs() { change * (1.0 - block.0 / weight) } else { 0.0 }
        };
        let shares = Vec::from_iter(self.blocks.iter().map(share));
        Some(Mean { value, error: error_of_sum(&shares), drifts: drifts(&shares) })
    }
}

/// The standard deviation of the sum of a stationary series whose own sum is zero.
fn error_of_sum(terms: &[f64]) -> Option<f64> {
    let (variance, span) = variance_of_sum(terms)?;
    let lags = 2 + terms.len() / 16;
    let is_long = span * lags as f64 >= 4.0 * terms.len() as f64;
    let tapered =
        is_long.then(|| tapered_variance(terms, lags)).filter(|&estimate| estimate > 0.1 * variance);
    (span >= LEAST_SPAN).then(|| tapered.unwrap_or(variance).sqrt())
}

/// The variance of the sum, from the covariances at a fixed number of lags, under Tukey and Hanning's window.
///
/// It needs lags well beyond the correlation time. In return it counts the negative covariances of a quantity that swings,
/// as with sound in a box or avalanches in a drum.
fn tapered_variance(terms: &[f64], lags: usize) -> f64 {
    let weight = |lag: usize| 1.0 + libm::cos(std::f64::consts::PI * lag as f64 / lags as f64);
    let sum = covariance(terms, 0) + (1..lags).map(|lag| weight(lag) * covariance(terms, lag)).sum::<f64>();
    // Taking the mean out has lowered each covariance.
    sum / (1.0 - lags as f64 / terms.len() as f64)
}

fn covariance(terms: &[f64], lag: usize) -> f64 {
    terms.iter().zip(&terms[lag..]).map(|(a, b)| a * b).sum()
}

/// That variance, and the length of the series in correlation times.
///
/// Covariances are summed over lags for as long as pairs of them stay positive and fall (Geyer, Stat. Sci. 7, 473).
fn variance_of_sum(terms: &[f64]) -> Option<(f64, f64)> {
    let count = Some(terms.len()).filter(|&count| count >= 16)?;
    let covariance = |lag: usize| covariance(terms, lag);
    let own = covariance(0);
    let mut sum = 0.0;
    let mut last = f64::INFINITY;
    let mut window = 0;
    while window < count / 2 && last > 0.0 {
        last = last.min(covariance(window) + covariance(window + 1));
        sum += last.max(0.0);
        window += 2;
    }
    if own == 0.0 {
        return Some((0.0, f64::INFINITY));
    }
    // Taking the mean out has lowered each covariance that was summed.
    let variance =
        (2.0 * sum - own).max(0.05 * own) * (1.0 + (2 * window).saturating_sub(5) as f64 / count as f64);
    variance.is_finite().then(|| (variance, count as f64 * own / variance))
}

/// Whether the first third differs from the rest by over five of the errors that the rest's own fluctuations give.
fn drifts(terms: &[f64]) -> bool {
    let (early, late) = terms.split_at(terms.len() / 3);
    let mean = |terms: &[f64]| terms.iter().sum::<f64>() / terms.len() as f64;
    let middle = (late.len() as f64 - 1.0) / 2.0;
    let moment =
        |of: &dyn Fn(usize) -> f64| (0..late.len()).map(|n| (n as f64 - middle) * of(n)).sum::<f64>();
    let level = mean(late);
    let slope = moment(&|n| late[n]) / moment(&|n| n as f64);
    let residuals =
        Vec::from_iter(late.iter().enumerate().map(|(n, term)| term - level - slope * (n as f64 - middle)));
    variance_of_sum(&residuals).is_some_and(|(variance, span)| {
        // Few independent samples give the error of the comparison long tails.
        let scores = 5.0 + 60.0 / span;
        (mean(early) - level).abs() > scores * (3.0 * variance).sqrt() / late.len() as f64
    })
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    /// Uniform noise with a memory of this many samples, on a trend.
    fn mean_of(seed: u64, count: usize, memory: f64, trend: f64) -> Mean {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut series = TimeSeries::<1>::default();
        let mut value = 0.0;
        for n in 0..count {
            value = value * (1.0 - 1.0 / memory) + rng.random_range(-1.0..1.0);
            series.add(1.0, [value + trend * n as f64 / count as f64]);
        }
        series.mean(0).unwrap()
    }

    #[test]
    fn errors_match_the_exact_ones_whatever_the_correlation_time() {
        for (count, memory) in [(100, 1.0), (5000, 1.0), (5000, 10.0), (5000, 50.0)] {
            let means = Vec::from_iter((0..200).map(|seed| mean_of(seed, count, memory, 0.0)));
            let squares =
                Vec::from_iter(means.iter().filter_map(|mean| mean.error).map(|error| error * error));
            let ratio = (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
                / (memory / (3.0 * count as f64).sqrt());
            assert!(squares.len() > 190 && (ratio - 1.0).abs() < 0.15, "{count}, {memory}: {ratio}");
            assert!(means.iter().filter(|mean| mean.drifts).count() <= 1);
        }
    }

    #[test]
    fn a_quantity_that_swings_has_the_smaller_error_that_it_should() {
        // x' = 1.5 x − 0.8 x_before + noise swings with a period of eleven samples.
        let square = |seed| {
            let mut rng = ChaCha8Rng::seed_from_u64(seed);
            let mut series = TimeSeries::<1>::default();
            let mut last = [0.0; 2];
            for _ in 0..500 {
                last = [1.5 * last[0] - 0.8 * last[1] + rng.random_range(-1.0..1.0), last[0]];
                series.add(1.0, [last[0]]);
            }
            series.mean(0).unwrap().error.unwrap().powi(2)
        };
        let ratio = ((0..200).map(square).sum::<f64>() / 200.0 * 1500.0).sqrt() * (1.0 - 1.5 + 0.8);
        assert!((ratio - 1.0).abs() < 0.15, "{ratio}");
    }

    #[test]
    fn a_short_run_has_no_error_and_a_trend_is_found() {
        assert!((0..100).filter(|&seed| mean_of(seed, 500, 300.0, 0.0).error.is_none()).count() > 85);
        assert!((0..20).all(|seed| mean_of(seed, 5000, 5.0, 3.0).drifts));
    }
}
