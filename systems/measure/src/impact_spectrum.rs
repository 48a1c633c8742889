//! The spectrum of the energies of collisions.

use std::collections::BTreeMap;

use carom_core::{Bus, Impact, Measurement, ParticleId, Result, State, Touched, warn};
use serde::{Deserialize, Serialize};

const BINS_PER_DECADE: f64 = 4.0;

/// Counts the impacts by their energy `m v² / 2`, in four bins for each factor of ten.
///
/// `v` is the speed of approach along the normal. `m` is the reduced mass of two particles, or that of one at a boundary.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct ImpactSpectrum {
    start: f64,
    duration: f64,
    /// By the logarithm of the lower edge, in bins.
    bins: BTreeMap<i32, Counts>,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
struct Counts {
    between_particles: u64,
    on_boundaries: u64,
    energy: f64,
}

/// The impacts in one range of energies.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ImpactBin {
    /// The lower and the upper end of the range.
    pub edges: [f64; 2],
    /// How many there were between two particles.
    pub between_particles: u64,
    /// How many there were on boundaries.
    pub on_boundaries: u64,
    /// The sum of the energies of both.
    pub energy: f64,
}

impl ImpactSpectrum {
    /// For how long it has watched.
    pub fn duration(&self) -> f64 {
        self.duration
    }

    /// The bins that hold any impact, by rising energy.
    pub fn bins(&self) -> impl Iterator<Item = ImpactBin> {
        let edge = |bin: i32| libm::exp10(f64::from(bin) / BINS_PER_DECADE);
        self.bins.iter().map(move |(&bin, &Counts { between_particles, on_boundaries, energy })| ImpactBin {
            edges: [edge(bin), edge(bin + 1)],
            between_particles,
            on_boundaries,
            energy,
        })
    }

    fn count(&mut self, energy: f64, partner: Touched) {
        let bin = (BINS_PER_DECADE * libm::log10(energy)).floor() as i32;
        let counts = self.bins.entry(bin).or_default();
        counts.energy += energy;
        match partner {
            Touched::Particle(_) => counts.between_particles += 1,
            _ => counts.on_boundaries += 1,
        }
    }
}

fn energy_of<const D: usize>(impact: &Impact, state: &State<'_, D>) -> Result<f64> {
    let inverse_mass = |id: ParticleId| state.particle(id).map(|particle| particle.mass.recip());
    let of_partner = if let Touched::Particle(other) = impact.partner { inverse_mass(other)? } else { 0.0 };
    Ok(0.5 * impact.speed.powi(2) / (inverse_mass(impact.particle)? + of_partner))
}

impl<const D: usize> Measurement<D> for ImpactSpectrum {
    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        self.start = state.time();
        Ok(())
    }

    fn subscribe(&self, bus: &mut Bus<D>) {
        bus.subscribe::<Impact>();
    }

    fn follows_particles(&self) -> bool {
        true
    }

    fn observe(&mut self, bus: &Bus<D>, state: &State<'_, D>) {
        // Two that touch without approaching have had no impact.
        for impact in bus.read::<Impact>().iter().filter(|impact| impact.speed > 0.0) {
            match energy_of(impact, state) {
                Ok(energy) if energy.is_normal() => self.count(energy, impact.partner),
                Ok(_) => {}
                Err(_) => warn("the spectrum of impacts leaves out those of a particle that was removed"),
            }
        }
    }

    fn pause(&mut self, state: &State<'_, D>) {
        self.duration = state.time() - self.start;
    }
}
