//! Distributions of radii.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use crate::{Result, check};

/// How the radii of a species are distributed.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(tag = "distribution", rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the fields' names say it all")]
pub enum Sizes {
    /// All the same.
    #[serde(skip_deserializing)]
    Equal(f64),
    /// Evenly between two radii.
    Uniform { min: f64, max: f64 },
    /// Normally, within three standard deviations of the mean, and above zero.
    Normal { mean: f64, deviation: f64 },
    /// With a normal logarithm. The mean and the standard deviation are those of the radius itself.
    LogNormal { mean: f64, deviation: f64 },
}

/// What only the systems need of [`Sizes`].
#[easy_ext::ext(SizesExt)]
pub impl Sizes {
    /// Refuses numbers that give no radii.
    fn validate(self) -> Result<()> {
        let outcome = match self {
            Self::Equal(radius) => return check::not_negative("radius", radius),
            Self::Uniform { min, max } => {
                check::positive("min", min).and_then(|()| check::within("max", max, min, check::LARGEST))
            }
            Self::Normal { mean, deviation } | Self::LogNormal { mean, deviation } => {
                check::positive("mean", mean)
                    .and_then(|()| check::within("deviation", deviation, 0.0, 10.0 * mean))
            }
        };
        outcome.map_err(|error| error.within("radius"))
    }

    /// The largest radius. Of a log-normal distribution, a few are larger still.
    fn largest(self) -> f64 {
        match self {
            Self::Equal(radius) | Self::Uniform { max: radius, .. } => radius,
            Self::Normal { mean, deviation } | Self::LogNormal { mean, deviation } => mean + 3.0 * deviation,
        }
    }

    /// One radius at random.
    fn draw(self, rng: &mut ChaCha8Rng) -> f64 {
        match self {
            Self::Equal(radius) => radius,
            Self::Uniform { min, max } => rng.random_range(min..=max),
            Self::Normal { mean, deviation } => loop {
                let score: f64 = rng.sample(StandardNormal);
                if score.abs() <= 3.0 && mean + deviation * score > 1e-6 * mean {
                    break mean + deviation * score;
                }
            },
            Self::LogNormal { mean, deviation } => {
                let variance = (deviation / mean).powi(2).ln_1p();
                mean * (variance.sqrt() * rng.sample::<f64, _>(StandardNormal) - variance / 2.0).exp()
            }
        }
    }
}
