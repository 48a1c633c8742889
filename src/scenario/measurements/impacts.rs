//! `kind = "impacts"`: the spectrum of the energies of collisions.

use carom_core::Result;
use carom_core::quantities::{Energy, Quantity, Rate};
use carom_measure::{ImpactBin, ImpactSpectrum};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{MeasureConfig, Site};
use crate::figures::{Chart, Conditions, Figure, Series};
use crate::simulation::Simulation;

/// The spectrum of the energies of collisions.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    /// The number of impacts.
    count: u64,
    /// Those in a unit of time.
    rate: Rate,
    /// Their mean energy.
    mean_energy: Energy,
    /// Four bins for each factor of ten, without the empty ones.
    spectrum: Spectrum,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Spectrum {
    /// The least energy of a bin.
    min: Vec<Energy>,
    /// The greatest.
    max: Vec<Energy>,
    /// Its impacts between two particles.
    between_particles: Vec<u64>,
    /// Those on boundaries.
    on_boundaries: Vec<u64>,
    /// The sum of the energies of both.
    energy: Vec<Energy>,
}

impl MeasureConfig for Config {
    const KIND: &str = "impacts";
    type Measurement<const D: usize> = ImpactSpectrum;
    type Report = Report;

    fn start<const D: usize>(&mut self, _: &Site<'_, D>) -> Result<ImpactSpectrum> {
        Ok(ImpactSpectrum::default())
    }

    fn report<const D: usize>(&self, impacts: &ImpactSpectrum, _: &Simulation<D>) -> Option<Report> {
        let duration = Some(impacts.duration()).filter(|&duration| duration > 0.0)?;
        let mut spectrum = Spectrum::default();
        for ImpactBin { edges: [min, max], between_particles, on_boundaries, energy, .. } in impacts.bins() {
            spectrum.min.push(min.into());
            spectrum.max.push(max.into());
            spectrum.between_particles.push(between_particles);
            spectrum.on_boundaries.push(on_boundaries);
            spectrum.energy.push(energy.into());
        }
        let count: u64 = spectrum.between_particles.iter().chain(&spectrum.on_boundaries).sum();
        let energy: f64 = spectrum.energy.iter().map(|energy| energy.0).sum();
        Some(Report {
            count,
            rate: (count as f64 / duration).into(),
            mean_energy: (count > 0).then(|| energy / count as f64).into(),
            spectrum,
        })
    }

    fn draw(&self, report: &Report, _: &Conditions, figure: &mut Figure) {
        let Spectrum { min, max, between_particles, on_boundaries, .. } = &report.spectrum;
        let series = |label: &str, counts: &[u64]| {
            let middles = min.iter().zip(max).map(|(min, max)| (min.0 * max.0).sqrt());
            let filled = middles.zip(counts).filter(|&(_, &count)| count > 0);
            let (energies, counts) = filled.map(|(energy, &count)| (energy, count as f64)).unzip();
            Series::points(label, energies, counts).joined()
        };
        let chart = Chart::new("Energies of impacts", "energy", "impacts in a bin")
            .of_dimensions([Energy::DIMENSION, ""])
            .logarithmic([true; 2]);
        figure.plot(
            chart
                .with(series("between particles", between_particles))
                .with(series("on boundaries", on_boundaries)),
        );
    }
}
