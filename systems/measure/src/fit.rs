//! Values with errors.

use carom_core::{Error, Result};
use serde::Serialize;

/// A value and its standard error.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The value.
    pub value: f64,
    /// Its standard error.
    pub error: f64,
}

impl Estimate {
    /// The slope of the least-squares line through points, with the error from their scatter about it.
    ///
    /// It needs three points, at two different `x` or more.
    pub fn slope(points: &[(f64, f64)]) -> Result<Self> {
        let count = points.len() as f64;
        let (x, y) =
            points.iter().fold((0.0, 0.0), |sum, point| (sum.0 + point.0 / count, sum.1 + point.1 / count));
        let centred = || points.iter().map(|point| (point.0 - x, point.1 - y));
        let spread: f64 = centred().map(|(x, _)| x * x).sum();
        let differ = points.iter().any(|point| point.0 != points[0].0);
        Error::unless_enough(if differ { points.len() as u64 } else { count.min(1.0) as u64 }, 3)?;
        let value = centred().map(|(x, y)| x * y).sum::<f64>() / spread;
        let scatter: f64 = centred().map(|(x, y)| (y - value * x).powi(2)).sum();
        Ok(Self { value, error: (scatter / (count - 2.0) / spread).sqrt() })
    }
}
