//! The stresses of a sample against its strains, as in a triaxial test.

use carom_core::internal::*;
use carom_core::{Measurement, Need, State, Vector};
use serde::{Deserialize, Serialize};

use crate::thinned::Thinned;
use crate::{Selection, TemperatureTensor, open_share};

/// A peak is that of a mean over one in this many samples, so that no single burst makes it.
const WINDOWS: usize = 20;

/// The strains along two axes must differ by this much before the sample counts as sheared.
const LEAST_SHEAR: f64 = 0.01;

/// Samples the normal stresses and the strains along the axes of the box, while the particles move by contacts.
///
/// Both are positive in compression, as in soil mechanics. The strains are shares of the sides at the first sample.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct StressStrain<const D: usize> {
    every: f64,
    first_sides: Option<Vector<D>>,
    /// The share of the box that containers leave to the particles, at the first sample.
    open_share: f64,
    points: Thinned<StressStrainPoint<D>>,
}

/// One sample of a [`StressStrain`].
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct StressStrainPoint<const D: usize> {
    /// When.
    pub time: f64,
    /// The share by which each side has shrunk.
    pub strain: Vector<D>,
    /// The normal stress along each axis.
    pub stress: Vector<D>,
}

impl<const D: usize> StressStrainPoint<D> {
    /// The share by which the volume has shrunk.
    pub fn volumetric_strain(&self) -> f64 {
        1.0 - self.strain.iter().map(|strain| 1.0 - strain).product::<f64>()
    }
}

impl<const D: usize> StressStrain<D> {
    /// Samples at this interval.
    pub fn new(every: f64) -> Self {
        Self { every, first_sides: None, open_share: 1.0, points: Thinned::default() }
    }

    /// Up to 2,048 of the samples, evenly spaced.
    pub fn points(&self) -> &[StressStrainPoint<D>] {
        self.points.entries()
    }

    /// Mohr and Coulomb's angle in degrees, from the mean stresses of the later half of the samples.
    ///
    /// There is none unless the sample has been strained more along one axis than along another.
    pub fn friction_angle(&self) -> Option<f64> {
        let points = self.points_if_sheared()?;
        friction_angle(&points[points.len() / 2..])
    }

    /// The greatest such angle of any twentieth of the samples.
    pub fn peak_friction_angle(&self) -> Option<f64> {
        let points = self.points_if_sheared()?;
        points.windows(points.len().div_ceil(WINDOWS)).filter_map(friction_angle).reduce(f64::max)
    }

    fn points_if_sheared(&self) -> Option<&[StressStrainPoint<D>]> {
        let [least, most] = extremes(self.points().last()?.strain);
        (most - least >= LEAST_SHEAR).then(|| self.points())
    }
}

fn extremes<const D: usize>(values: Vector<D>) -> [f64; 2] {
    [f64::min, f64::max].map(|pick| values.into_iter().fold(values[0], pick))
}

/// `sin φ = (σ₁ − σ₃) / (σ₁ + σ₃)`, with the greatest and the least of the mean stresses.
fn friction_angle<const D: usize>(points: &[StressStrainPoint<D>]) -> Option<f64> {
    let [least, most] = extremes(points.iter().map(|point| point.stress).sum::<Vector<D>>());
    (least > 0.0).then(|| libm::asin((most - least) / (most + least)).to_degrees())
}

impl<const D: usize> Measurement<D> for StressStrain<D> {
    fn needs(&self) -> &[Need] {
        &[Need::Box, Need::Contacts]
    }

    fn follows_particles(&self) -> bool {
        true
    }

    fn interval(&self) -> Option<f64> {
        Some(self.every)
    }

    fn sample(&mut self, state: &State<'_, D>) {
        let (Some(corners), Some(network)) = (state.corners(), state.network()) else { return };
        if !state.space().is_soft() {
            return;
        }
        let sides = corners[1] - corners[0];
        if self.first_sides.is_none() {
            self.open_share = open_share(state, corners, |_| true);
        }
        let first_sides = *self.first_sides.get_or_insert(sides);
        let volume = self.open_share * sides.iter().product::<f64>();
        let moments = TemperatureTensor::of(state, &Selection::All).ok();
        let kinetic = |axis: usize| {
            moments.as_ref().map_or(0.0, |moments| moments.tensor[axis][axis] * moments.count as f64)
        };
        self.points.offer(StressStrainPoint {
            time: state.time(),
            strain: Vector::from_fn(|axis| 1.0 - sides[axis] / first_sides[axis]),
            stress: Vector::from_fn(|axis| (network.virial[axis][axis] + kinetic(axis)) / volume),
        });
    }
}
