//! `kind = "heap"`: the angle of repose.

use carom_core::Result;
use carom_core::quantities::{Degrees, Length};
use carom_measure::Heap;
use schemars::JsonSchema;
use serde::Deserialize;

use super::means::means;
use super::{MeasureConfig, Site, interval};
use crate::simulation::Simulation;

/// The angle of repose.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The time between samples. By default it follows the size and the speed of the particles.
    every: Option<f64>,
    /// Whether the surface has a single slope, as in a drum, and is no cone.
    #[serde(default)]
    one_sided: bool,
}

means! {
    /// The angle of the slope.
    angle, angle_error: Degrees;
    /// The height of the heap.
    height, height_error: Length;
}

impl MeasureConfig for Config {
    const KIND: &str = "heap";
    type Measurement<const D: usize> = Heap;
    type Report = Means;

    fn start<const D: usize>(&mut self, site: &Site<'_, D>) -> Result<Heap> {
        let heap = Heap::new(interval(self.every, site));
        Ok(if self.one_sided { heap.one_sided() } else { heap })
    }

    fn report<const D: usize>(&self, heap: &Heap, _: &Simulation<D>) -> Option<Means> {
        Some(Means::default().angle(heap.angle()).height(heap.height()))
    }
}
