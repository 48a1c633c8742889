//! A periodic box whose sides change.
//!
//! Its images then move, as those of a sheared box do, and the particles stream with them. The middle stays where it is.

use serde::{Deserialize, Serialize};

use super::{Space, SpaceExt};
use crate::Vector;

/// What a periodic box does along one axis, under lasting contacts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub enum Loading {
    /// It keeps its length.
    #[default]
    Fixed,
    /// It grows by this share of its length in a unit of time, or with a minus sign shrinks.
    StrainRate(f64),
    /// It holds the normal stress along this axis at a pressure.
    Stress(f64),
    /// All axes that have this change alike, and hold the mean of their normal stresses at a pressure.
    Pressure(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub(super) struct Strain<const D: usize> {
    /// How fast each side grows.
    pub stretch: Vector<D>,
    /// The rate of shear that was asked for. That of the images drifts from it as they move freely.
    pub shear_rate: f64,
}

/// What only the systems need of a [`Space`] whose sides change.
#[easy_ext::ext(SpaceStrain)]
pub impl<const D: usize> Space<D> {
    /// Whether they do.
    #[inline]
    fn is_strained(&self) -> bool {
        self.strain.is_some()
    }

    /// How fast each grows.
    #[inline]
    fn stretch(&self) -> Vector<D> {
        self.strain.map_or(Vector::ZERO, |strain| strain.stretch)
    }

    /// The same space, whose sides grow by these shares in a unit of time from now on. It keeps its rate of shear.
    fn with_strain_rates(self, rates: Vector<D>) -> Self {
        let shear_rate = self.shear_rate();
        let stretch = Vector::from_fn(|k| rates[k] * self.period[k]);
        let slip = if self.is_sheared() { shear_rate * self.period[1] + rates[0] * self.slide } else { 0.0 };
        Self { slip, strain: (stretch != Vector::ZERO).then_some(Strain { stretch, shear_rate }), ..self }
    }

    /// The same space, when its sides have grown for some time. [`Space::after`] leaves them as they are.
    fn stretched_for(self, duration: f64) -> Self {
        let Some(Strain { stretch, .. }) = self.strain else { return self };
        let growth = stretch * duration;
        let period = self.period + growth;
        let inverse_period = Vector::from_fn(|k| if self.is_periodic(k) { period[k].recip() } else { 0.0 });
        let size = self.size.map(|size| size + growth);
        Self { origin: self.origin - growth * 0.5, size, period, inverse_period, ..self }
    }

    /// The space at local time zero whose images have slid as far as those of this one have at a later time.
    fn slid_back(self, time: f64) -> Self {
        Self { slide: self.slide - self.slip * time, ..self }
    }

    /// The velocity of the image that is some periods away along each axis.
    #[inline]
    fn velocity_of_image(&self, periods: Vector<D>) -> Vector<D> {
        let slip = self.slip_over(periods[1]);
        self.strain.map_or(slip, |strain| slip + Vector::from_fn(|k| periods[k] * strain.stretch[k]))
    }

    /// The offset from the nearest image, and the velocity of that.
    #[inline]
    fn moving_image(&self, mut offset: Vector<D>) -> (Vector<D>, Vector<D>) {
        offset[0] -= self.periods_in(offset)[1] * self.slide;
        let periods = self.periods_in(offset);
        (self.unwind(offset, periods), self.velocity_of_image(periods))
    }
}

impl<const D: usize> Space<D> {
    /// The flow at a point, which differs between two images by the velocity of those.
    pub(super) fn strained_flow(&self, position: Vector<D>) -> Vector<D> {
        let mut offset = position - self.origin - self.period * 0.5;
        offset[0] -= offset[1] * self.inverse_period[1] * self.slide;
        self.velocity_of_image(Vector::from_fn(|k| offset[k] * self.inverse_period[k]))
    }
}
