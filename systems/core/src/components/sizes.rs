//! Distributions of radii.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use super::power_law::PowerLaw;
use super::sieve::{Sieves, read_list};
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
    /// By a sieve analysis: the shares of the mass, from 0 up to 1, that pass sieves of some rising diameters.
    ///
    /// Between two sieves, that share is linear in the logarithm of the diameter. [`Vec::leak`] gives such lists.
    Sieve {
        #[serde(deserialize_with = "read_list")]
        diameters: &'static [f64],
        #[serde(deserialize_with = "read_list")]
        passing: &'static [f64],
    },
    /// Between two radii, with a probability density that goes as the radius to some power.
    PowerLaw { exponent: f64, min: f64, max: f64 },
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
            Self::Sieve { diameters, passing } => Sieves { diameters, passing }.validate(),
            Self::PowerLaw { exponent, min, max } => PowerLaw { exponent, min, max }.validate(),
        };
        outcome.map_err(|error| error.within("radius"))
    }

    /// The largest radius. Of a log-normal distribution, a few are larger still.
    fn largest(self) -> f64 {
        match self {
            Self::Equal(radius) | Self::Uniform { max: radius, .. } | Self::PowerLaw { max: radius, .. } => {
                radius
            }
            Self::Normal { mean, deviation } | Self::LogNormal { mean, deviation } => mean + 3.0 * deviation,
            Self::Sieve { diameters, passing } => 0.5 * Sieves { diameters, passing }.range()[1],
        }
    }

    /// The least radius, or zero if there is no such limit.
    fn smallest(self) -> f64 {
        match self {
            Self::Equal(radius) | Self::Uniform { min: radius, .. } | Self::PowerLaw { min: radius, .. } => {
                radius
            }
            Self::Normal { .. } | Self::LogNormal { .. } => 0.0,
            Self::Sieve { diameters, passing } => 0.5 * Sieves { diameters, passing }.range()[0],
        }
    }

    /// A radius that gives about the mean mass in `D` dimensions.
    fn typical<const D: usize>(self) -> f64 {
        match self {
            Self::Equal(radius) => radius,
            Self::Uniform { min, max } => 0.5 * (min + max),
            Self::PowerLaw { exponent, min, max } => {
                PowerLaw { exponent, min, max }.radius_of_mean_volume::<D>()
            }
            Self::Normal { mean, deviation } | Self::LogNormal { mean, deviation } => {
                libm::hypot(mean, deviation)
            }
            Self::Sieve { diameters, passing } => {
                0.5 * Sieves { diameters, passing }.diameter_of_mean_mass::<D>()
            }
        }
    }

    /// One radius at random, for a particle in `D` dimensions.
    fn draw<const D: usize>(self, rng: &mut ChaCha8Rng) -> f64 {
        match self {
            Self::Equal(radius) => radius,
            Self::Uniform { min, max } => rng.random_range(min..=max),
            Self::PowerLaw { exponent, min, max } => PowerLaw { exponent, min, max }.quantile(rng.random()),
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
            Self::Sieve { diameters, passing } => 0.5 * Sieves { diameters, passing }.draw::<D>(rng),
        }
    }
}
