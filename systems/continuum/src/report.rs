//! What a continuum shows of itself.

use carom_core::internal::*;
use carom_core::quantities::{Energy, Length, Mass, Momentum, Temperature, Time, list};
use carom_core::{Dot, Frame, Vector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::model::Model;
use crate::{MaterialPoint, Phase};

/// A continuum's part of a summary.
#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub struct Report {
    /// The number of its material points.
    pub count: usize,
    /// Its mass.
    pub mass: Mass,
    /// Its momentum.
    pub momentum: Vec<Momentum>,
    /// Its centre of mass.
    pub center_of_mass: Vec<Length>,
    /// Its kinetic energy.
    pub kinetic_energy: Energy,
    /// The heat that it has taken up, latent heat included.
    pub heat: Energy,
    /// The lower corner of the least box around it.
    pub min: Vec<Length>,
    /// The upper corner.
    pub max: Vec<Length>,
    /// Each of its materials.
    pub materials: Vec<MaterialReport>,
    /// The number of steps.
    pub steps: u64,
    /// The time step at the end.
    pub step: Time,
}

/// All that is of one material.
#[derive(Deserialize, Serialize, JsonSchema)]
pub struct MaterialReport {
    /// The material's name.
    pub name: String,
    /// Its phase.
    pub phase: Phase,
    /// The number of its points.
    pub count: usize,
    /// Their mass.
    pub mass: Mass,
    /// Their mean temperature.
    pub temperature: Temperature,
}

pub(crate) fn enthalpy<const D: usize>(
    model: &Model<D>,
    particles: impl Iterator<Item = MaterialPoint<D>>,
) -> f64 {
    let at_zero =
        Vec::from_iter((0..model.setup.materials.len()).map(|id| model.registry().enthalpy(id, 0.0)));
    let capacity = |id: usize| model.setup.materials[id].heat_capacity.unwrap_or(0.0);
    total(particles.map(|particle| {
        particle.mass
            * (at_zero[particle.material]
                + capacity(particle.material) * particle.temperature
                + particle.latent_heat)
    }))
}

/// Kahan's sum, so that the mass does not depend on the number of its parts.
fn total(terms: impl Iterator<Item = f64>) -> f64 {
    let add = |(sum, lost): (f64, f64), term: f64| {
        (sum + (term - lost), (sum + (term - lost) - sum) - (term - lost))
    };
    terms.fold((0.0, 0.0), add).0
}

fn kinetic_energy<const D: usize>(particles: &[MaterialPoint<D>]) -> f64 {
    total(particles.iter().map(|particle| 0.5 * particle.mass * particle.velocity.length_squared()))
}

/// The mass of some particles, and their mean temperature.
fn mass_and_temperature<'a, const D: usize>(
    particles: impl Iterator<Item = &'a MaterialPoint<D>> + Clone,
) -> (f64, f64) {
    let mass = total(particles.clone().map(|particle| particle.mass));
    (mass, total(particles.map(|particle| particle.mass * particle.temperature)) / mass)
}

/// The report without the steps.
pub(crate) fn summary<const D: usize>(
    model: &Model<D>,
    particles: &[MaterialPoint<D>],
    first_enthalpy: f64,
) -> Report {
    let mass = mass_and_temperature(particles.iter()).0;
    let moment = |of: fn(&MaterialPoint<D>) -> Vector<D>| {
        Vector::<D>::from_fn(|k| total(particles.iter().map(|particle| particle.mass * of(particle)[k])))
    };
    let bound = |pick: fn(f64, f64) -> f64| {
        Vector::<D>::from_fn(|k| particles.iter().map(|particle| particle.position[k]).fold(f64::NAN, pick))
    };
    let materials = model.setup.materials.iter().enumerate().map(|(id, material)| {
        let own = particles.iter().filter(move |particle| particle.material == id);
        let (mass, temperature) = mass_and_temperature(own.clone());
        MaterialReport {
            name: material.name.clone(),
            phase: material.phase(),
            count: own.count(),
            mass: Mass(mass),
            temperature: Temperature(temperature),
        }
    });
    Report {
        count: particles.len(),
        mass: Mass(mass),
        momentum: list(*moment(|particle| particle.velocity)),
        center_of_mass: list(*(moment(|particle| particle.position) / mass)),
        kinetic_energy: Energy(kinetic_energy(particles)),
        heat: Energy(enthalpy(model, particles.iter().copied()) - first_enthalpy),
        min: list(*bound(f64::min)),
        max: list(*bound(f64::max)),
        materials: materials.collect(),
        ..Report::default()
    }
}

pub(crate) fn draw<const D: usize>(
    model: &Model<D>,
    particles: &[MaterialPoint<D>],
    first_enthalpy: f64,
    frame: &mut Frame,
) {
    let materials = &model.setup.materials;
    let first_id = frame.dots.iter().map(|dot| dot.id.wrapping_add(1)).max().unwrap_or(0);
    // Its materials go first, so that a particle's species is its material's id.
    frame.species.splice(..0, materials.iter().map(|material| material.name.clone()));
    frame.dots.iter_mut().for_each(|dot| dot.species += materials.len() as u32);
    let conducts = materials.iter().any(|material| material.conductivity > 0.0);
    frame.dimensions = D;
    frame.dots.extend(particles.iter().zip(0..).map(|(particle, id)| {
        let mut dot = Dot::default();
        dot.id = first_id.wrapping_add(id);
        dot.species = particle.material as u32;
        dot.mass = particle.mass;
        dot.position = *particle.position.resized();
        dot.velocity = *particle.velocity.resized();
        // A little over half the spacing, so that a body looks whole.
        dot.radius = 0.33 * model.setup.cell;
        dot.temperature = if conducts { particle.temperature } else { 0.0 };
        dot
    }));
    let falling = total(particles.iter().map(|particle| {
        -particle.mass * model.space.gravity().dot(particle.position - model.space.origin())
    }));
    frame.read("continuum.kinetic_energy", Some(kinetic_energy(particles)));
    frame.read("continuum.potential_energy", Some(falling));
    if conducts {
        frame.read("continuum.heat", Some(enthalpy(model, particles.iter().copied()) - first_enthalpy));
        frame.read("continuum.temperature", Some(mass_and_temperature(particles.iter()).1));
        for (id, material) in materials.iter().enumerate() {
            frame.read(
                format!("mass.{}", material.name),
                Some(mass_and_temperature(particles.iter().filter(|particle| particle.material == id)).0),
            );
        }
    }
}
