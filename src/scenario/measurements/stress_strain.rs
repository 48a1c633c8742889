//! `kind = "stress_strain"`: the curves of a triaxial test.

use carom_core::Result;
use carom_core::quantities::{Degrees, Number, Pressure, Quantity, Time, list};
use carom_measure::StressStrain;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::cells::AXES;
use super::{MeasureConfig, Site};
use crate::figures::{Chart, Conditions, Figure, Series};
use crate::simulation::Simulation;

/// The stresses along the axes of the box, against its strains.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The time between samples.
    every: f64,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    /// Mohr and Coulomb's angle, from the mean stresses of the later half of the stage.
    friction_angle: Degrees,
    /// The greatest such angle of any twentieth of the stage.
    peak_friction_angle: Degrees,
    /// The samples.
    history: History,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct History {
    /// When.
    time: Vec<Time>,
    /// For each axis, the share by which its side has shrunk in this stage.
    strain: Vec<Vec<Number>>,
    /// For each axis, the normal stress.
    stress: Vec<Vec<Pressure>>,
    /// The share by which the volume has shrunk.
    volumetric_strain: Vec<Number>,
}

impl MeasureConfig for Config {
    const KIND: &str = "stress_strain";
    type Measurement<const D: usize> = StressStrain<D>;
    type Report = Report;

    fn start<const D: usize>(&mut self, _: &Site<'_, D>) -> Result<StressStrain<D>> {
        Ok(StressStrain::new(self.every))
    }

    fn report<const D: usize>(&self, curves: &StressStrain<D>, _: &Simulation<D>) -> Option<Report> {
        let points = Some(curves.points()).filter(|points| !points.is_empty())?;
        let history = History {
            time: list(points.iter().map(|point| point.time)),
            strain: (0..D).map(|axis| list(points.iter().map(|point| point.strain[axis]))).collect(),
            stress: (0..D).map(|axis| list(points.iter().map(|point| point.stress[axis]))).collect(),
            volumetric_strain: list(points.iter().map(|point| point.volumetric_strain())),
        };
        Some(Report {
            friction_angle: curves.friction_angle().into(),
            peak_friction_angle: curves.peak_friction_angle().into(),
            history,
        })
    }

    fn draw(&self, report: &Report, _: &Conditions, figure: &mut Figure) {
        let History { strain, stress, volumetric_strain, .. } = &report.history;
        let last = |strains: &[Number]| strains.last().map_or(0.0, |strain| strain.value());
        let most_compressed = strain.iter().zip(AXES).max_by(|a, b| last(a.0).total_cmp(&last(b.0)));
        let Some((axial, name)) = most_compressed else { return };
        let label = format!("strain along {name}");
        let curve = |(stresses, name): (&Vec<Pressure>, &str)| {
            Series::of(&format!("along {name}"), axial, stresses, &[]).joined()
        };
        figure.plot(
            Chart::new("Stress against strain", &label, "normal stress")
                .with_all(stress.iter().zip(AXES).map(curve)),
        );
        let volume = Series::of("measured", axial, volumetric_strain, &[]).joined();
        figure.plot(Chart::new("Compaction and dilation", &label, "volumetric strain").with(volume));
    }
}
