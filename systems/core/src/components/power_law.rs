//! Radii whose probability density is a power of the radius.

use crate::{Result, check};

/// The density goes as `r^exponent` from `min` to `max`.
#[derive(Clone, Copy)]
pub(super) struct PowerLaw {
    pub exponent: f64,
    pub min: f64,
    pub max: f64,
}

impl PowerLaw {
    pub fn validate(self) -> Result<()> {
        check::within("exponent", self.exponent, -100.0, 100.0)?;
        check::positive("min", self.min)?;
        check::within("max", self.max, self.min, check::LARGEST)
    }

    fn log_span(self) -> f64 {
        libm::log(self.max / self.min)
    }

    /// The end at which `r^power` is greatest. Powers of radii over this one cannot overflow.
    fn heavy_end(self, power: f64) -> f64 {
        if power > 0.0 { self.max } else { self.min }
    }

    /// The radius that has some `share` of the particles between itself and one end.
    pub fn quantile(self, share: f64) -> f64 {
        let power = self.exponent + 1.0;
        let logarithm = if power == 0.0 {
            share * self.log_span()
        } else {
            libm::log1p(share * libm::expm1(-power.abs() * self.log_span())) / power
        };
        (self.heavy_end(power) * libm::exp(logarithm)).clamp(self.min, self.max)
    }

    /// The logarithm of the integral of `r^(power - 1)`.
    fn log_integral(self, power: f64) -> f64 {
        if power == 0.0 {
            return libm::log(self.log_span());
        }
        let reduced = -libm::expm1(-power.abs() * self.log_span()) / power.abs();
        power * libm::log(self.heavy_end(power)) + libm::log(reduced)
    }

    /// The radius of a particle of the mean volume in `D` dimensions.
    pub fn radius_of_mean_volume<const D: usize>(self) -> f64 {
        if self.log_span() == 0.0 {
            return self.min;
        }
        let power = self.exponent + 1.0;
        libm::exp((self.log_integral(power + D as f64) - self.log_integral(power)) / D as f64)
    }
}
