//! Choosing the time step, and refusing one that is unstable.

use carom_core::internal::*;
use carom_core::{ContactModel, Error, Result, Solid, State, warn};

use crate::materials::{Extremes, Laws};
use crate::motion::longest_lever;
use crate::{Field, ForceLaw, History, Surroundings};

/// Overlaps of up to this share of a radius are within the range of Hertz's law, and of the step.
pub(crate) const SMALL_OVERLAP: f64 = 0.05;

/// All that the step depends on, in a scene that has particles.
pub(crate) struct StepChoice<'a> {
    laws: &'a Laws,
    smallest_radius: f64,
    greatest_mass: f64,
    /// That of a particle, or of a moving shape that is thin enough to pass through one. A wall has only one side.
    greatest_speed: f64,
    /// For each kind of particle, one over the least mass that a contact's spring acts on. It is zero if there is none.
    inverse_masses: Vec<f64>,
    /// The least masses with which the free solids resist a blow, and the number of particles that push on one.
    pistons: Vec<f64>,
    layer: f64,
    /// The greatest rate at which drag takes a particle's speed.
    braking: f64,
}

/// The longest steps.
struct Limits {
    accurate: f64,
    stable: f64,
}

impl<'a> StepChoice<'a> {
    pub fn new<const D: usize>(
        state: &State<'_, D>,
        laws: &'a Laws,
        Surroundings { solids, fields, .. }: &Surroundings,
    ) -> Self {
        let blade_speeds = solids
            .iter()
            .map(|solid| solid.greatest_speed + solid.greatest_angular_speed * longest_lever(solid));
        let mut choice = Self {
            laws,
            smallest_radius: state
                .particles()
                .map(|(_, particle)| particle.radius)
                .fold(f64::INFINITY, f64::min),
            greatest_mass: 0.0,
            greatest_speed: blade_speeds.filter(|speed| speed.is_finite()).fold(0.0, f64::max),
            inverse_masses: vec![0.0; laws.kinds],
            pistons: solids.iter().filter_map(least_mass).collect(),
            layer: (state.count() as f64).powf(1.0 - 1.0 / D as f64),
            braking: 0.0,
        };
        let rows = state.rows();
        for row in 0..state.count() {
            let particle = rows.particle(row);
            choice.greatest_mass = choice.greatest_mass.max(particle.mass);
            choice.greatest_speed = choice.greatest_speed.max(particle.velocity.length());
            let friction = |field: &Field| match field.law {
                ForceLaw::Drag(fluid) => fluid.friction(
                    particle.radius,
                    (particle.velocity.resized() - fluid.velocity).length(),
                    D,
                ),
                ForceLaw::Constant(_) => 0.0,
            };
            choice.braking = choice.braking.max(fields.iter().map(friction).sum::<f64>() / particle.mass);
            // A large particle can be touched by many of the smallest, and one with little inertia is quick to turn.
            let partners = (particle.radius / choice.smallest_radius).powi(D as i32 - 1);
            let inverse_mass = particle.mass.recip();
            let inverse_mass = inverse_mass.max((inverse_mass + particle.lever() * particle.radius) / 3.5);
            let greatest = &mut choice.inverse_masses[(rows.species(row).0 as usize).min(laws.kinds - 1)];
            *greatest = greatest.max(2.0 * inverse_mass * partners);
        }
        choice
    }

    /// The step to take. One that was `given` is shortened, with a warning, once it would be unstable.
    pub fn choose_step(&self, given: Option<f64>, history: &mut History) -> f64 {
        let limits = self.limits(history.deepest);
        let Some(step) = given else { return limits.accurate };
        if step <= limits.stable {
            return step;
        }
        if !std::mem::replace(&mut history.has_shortened_step, true) {
            warn(format!(
                "`contacts.step` is {step:e}, which has become unstable, so a shorter step is taken: leave it out to have it chosen"
            ));
        }
        limits.accurate
    }

    /// Refuses a step that is unstable.
    pub fn check_step(&self, step: f64) -> Result<()> {
        let longest = self.limits(0.0).stable;
        if step <= longest {
            return Ok(());
        }
        let why = format!("is {step:e}, which is unstable: these particles allow at most {longest:.2e}");
        Err(Error::invalid("contacts.step", why)
            .with_help("leave it out to have it chosen, or make the particles softer"))
    }

    /// For overlaps that have been up to `deepest` radii deep.
    fn limits(&self, deepest: f64) -> Limits {
        // Radii for each unit of time.
        let speed = self.greatest_speed / self.smallest_radius;
        // A packing vibrates about three times as fast as one contact. Hertz's contacts are mostly much softer than the deepest.
        let [accurate, stable] =
            if self.laws.model == ContactModel::Hertz { [0.3, 0.9] } else { [0.12, 0.6] };
        Limits {
            accurate: (accurate / self.fastest_rate(deepest.max(SMALL_OVERLAP)))
                .min(0.1 / speed.max(self.braking)),
            stable: (stable / self.fastest_rate(SMALL_OVERLAP)).min(0.5 / speed.max(self.braking)),
        }
    }

    /// The greatest angular frequency of any one contact, raised for its damping.
    fn fastest_rate(&self, overlap: f64) -> f64 {
        let Self { laws, layer, inverse_masses, .. } = self;
        let width = if laws.model == ContactModel::Hertz {
            self.smallest_radius * (0.5 * overlap).sqrt()
        } else {
            1.0
        };
        let mut fastest = 0f64;
        for (kind, &inverse_mass) in
            inverse_masses.iter().enumerate().filter(|&(_, &inverse_mass)| inverse_mass > 0.0)
        {
            let Extremes { stiffness, damping } = laws.extremes(kind, |other| inverse_masses[other] > 0.0);
            fastest = fastest.max(damped_rate(stiffness * width * inverse_mass, 0.5 * damping));
            for &mass in &self.pistons {
                let ratio = 0.5 * damping * (layer * self.greatest_mass.min(mass) / mass).sqrt();
                fastest = fastest.max(damped_rate(stiffness * width * layer / mass, ratio));
            }
        }
        fastest
    }
}

/// That with which a free solid resists a blow anywhere.
fn least_mass(solid: &Solid) -> Option<f64> {
    let Some(body) = &solid.body else { return Some(solid.piston?.mass) };
    Some((body.mass.recip() + longest_lever(solid).powi(2) * body.inverse_inertia.trace() / 3.0).recip())
}

/// An angular frequency, from its square, raised for some damping ratio.
fn damped_rate(squared: f64, ratio: f64) -> f64 {
    squared.sqrt() * (ratio + (1.0 + ratio * ratio).sqrt())
}
