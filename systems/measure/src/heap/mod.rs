//! The slope of a heap's surface.

mod slope;
mod surface;

use carom_core::{Measurement, Need, State};
use serde::{Deserialize, Serialize};

use crate::time_series::{Mean, TimeSeries};
use surface::Surface;

/// The angle between the surface of a heap and the level, averaged over samples.
///
/// The surface is the highest grain in each upright column, 1.5 diameters wide. Grains in flight and strays are left out.
/// A cone is fitted to it, between 20 % and 80 % of the way from its tip down to its own foot.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Heap {
    every: f64,
    is_one_sided: bool,
    /// The angle and the height.
    series: TimeSeries<2>,
    /// The angle, its square, and the error of one fit.
    #[serde(default)]
    fits: TimeSeries<3>,
    /// The samples that had a slope, less those that had a surface without one.
    #[serde(default)]
    majority: i64,
}

impl Heap {
    /// Samples at this interval.
    pub fn new(every: f64) -> Self {
        Self {
            every,
            is_one_sided: false,
            series: TimeSeries::default(),
            fits: TimeSeries::default(),
            majority: 0,
        }
    }

    /// Fits a plane to the middle of a surface that has a single slope, as in a drum.
    pub fn one_sided(self) -> Self {
        Self { is_one_sided: true, ..self }
    }

    /// The angle, in degrees. It is `None` if most samples had no cone.
    ///
    /// The error of a heap at rest is that of the fit to its rough surface, which further samples do not lower.
    pub fn angle(&self) -> Option<Mean> {
        let angle = self.series.mean(0).filter(|_| self.majority >= 0)?;
        let Some(of_fit) = self.fits.mean(2) else { return Some(angle) };
        let variance = self.fits.function_of_means(|means| means[1] - means[0] * means[0])?;
        let is_at_rest = variance.value <= (0.5 * of_fit.value).powi(2) + 1e-9;
        if !is_at_rest {
            return Some(angle);
        }
        Some(Mean {
            error: Some(of_fit.value.hypot(angle.error.unwrap_or_default())),
            drifts: false,
            ..angle
        })
    }

    /// The height from the lowest grain's bottom to the highest one's top, where there is an angle.
    pub fn height(&self) -> Option<Mean> {
        self.angle().and(self.series.mean(1))
    }
}

impl<const D: usize> Measurement<D> for Heap {
    fn needs(&self) -> &[Need] {
        &[Need::Gravity]
    }

    fn interval(&self) -> Option<f64> {
        Some(self.every)
    }

    fn sample(&mut self, state: &State<'_, D>) {
        let Some(surface) = Surface::of(state, self.is_one_sided) else { return };
        let fit = if self.is_one_sided { slope::of_plane } else { slope::of_cone };
        let Some(slope) = fit(&surface.tops) else {
            self.majority -= 1;
            return;
        };
        let angle = slope.value.atan().to_degrees();
        let error = (slope.error / (1.0 + slope.value * slope.value)).to_degrees();
        self.series.add(1.0, [angle, surface.height]);
        self.fits.add(1.0, [angle, angle * angle, error]);
        self.majority += 1;
    }
}
