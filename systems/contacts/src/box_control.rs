//! Straining a periodic box at given rates, or so that it holds given stresses.
//!
//! Every so many steps the rates of strain are set anew, and each particle gets the change of the flow at its place. So the
//! strain is even throughout, and the contacts feel it as they feel any motion.

use carom_core::internal::*;
use carom_core::{Loading, Vector, ball_volume};
use serde::{Deserialize, Serialize};

use crate::ContactEpoch;
use crate::grains::typical_radius;

/// The steps from one setting of the rates to the next.
pub(crate) const INTERVAL: u32 = 32;

/// A loose sample is compressed at this inertial number, `rate · d / √(P / ρ)`,
const INERTIAL_NUMBER: f64 = 0.01;
/// and by no more than this share in an interval.
const LARGEST_STRAIN: f64 = 1e-3;
/// An interval removes at most this share of the stress's error, if all contacts are strained as the box is.
const CORRECTION: f64 = 0.5;
/// A lasting error is removed within this many intervals, or within the time of this much strain, whichever is longer.
const MEMORY_IN_INTERVALS: f64 = 20.0;
const MEMORY_IN_STRAIN: f64 = 0.01;

/// What the control remembers for each axis.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Servo {
    /// The rate that keeps up with a lasting change of the sample, such as its dilation.
    drift: Vector<3>,
    /// The stress and its change with the strain, with their quick fluctuations taken out.
    stress: Vector<3>,
    modulus: Vector<3>,
    /// The time since the rates were last set.
    pub elapsed: f64,
}

/// The particles at one step.
struct Sample {
    /// Along each axis: the normal stress, and the most that it falls by for each unit of strain.
    stress: Vector<3>,
    modulus: Vector<3>,
    /// `d √ρ`.
    inertia: f64,
}

impl Servo {
    /// The rate for an axis that is to hold a pressure, where the sample has some `stress` and `modulus`.
    ///
    /// It is linear in the error, so that the mean stress is right however wildly it fluctuates. `usual` is that of a loose sample.
    fn rate(&mut self, axis: usize, [pressure, stress, modulus]: [f64; 3], usual: f64, interval: f64) -> f64 {
        let memory = (MEMORY_IN_INTERVALS * interval).max(MEMORY_IN_STRAIN / usual);
        let share = (self.elapsed / memory).min(0.25);
        self.modulus[axis] = modulus.max(0.9 * self.modulus[axis]);
        self.stress[axis] += 4.0 * share * (stress - self.stress[axis]);
        let rate = (stress - pressure) * (usual / pressure).min(CORRECTION / (self.modulus[axis] * interval));
        // A drift that has built up while the sample was loose would overload it.
        let is_loaded = self.stress[axis] > 0.5 * pressure;
        self.drift[axis] = (self.drift[axis] + share * if is_loaded { rate } else { -self.drift[axis] })
            .clamp(-usual, usual);
        (rate + self.drift[axis]).min(10.0 * LARGEST_STRAIN / interval)
    }
}

impl ContactEpoch {
    /// Whether its box is strained or holds a stress.
    pub(crate) fn is_loaded(&self) -> bool {
        self.loading != [Loading::Fixed; 3]
    }

    /// Sets the rates of strain for the steps that follow.
    pub(crate) fn control_box(&mut self) {
        let before = self.space.after(self.time());
        let after = before.with_strain_rates(self.strain_rates());
        self.servo.elapsed = 0.0;
        for row in 0..self.grains.rows.len() {
            let particle = self.particle_after(row, 0.0);
            let kick = after.flow(particle.position) - before.flow(particle.position);
            let mean_velocity =
                self.particle_after(row, 0.5 * (0.5 * self.step - self.lag())).velocity + kick * 0.5;
            self.books.outer.given.work += kick.dot(mean_velocity) / self.grains.inverse_inertias[row].mass;
            self.grains.motions[row].kick(kick, Vector::ZERO);
        }
        self.space = after.slid_back(self.time());
        self.note_image_speed();
    }

    fn strain_rates(&mut self) -> Vector<3> {
        let interval = f64::from(INTERVAL) * self.step;
        let loading = self.loading;
        // The sides grow steadily through an interval, and are to end it as if they had grown exponentially.
        let mut rates = Vector::from_fn(|k| match loading[k] {
            Loading::StrainRate(rate) => libm::expm1(rate * interval) / interval,
            _ => 0.0,
        });
        let holds_stress = |loading: &Loading| matches!(loading, Loading::Stress(_) | Loading::Pressure(_));
        let Some(sample) = loading.iter().any(holds_stress).then(|| self.sample()).flatten() else {
            return rates;
        };
        let imposed = (2.0 * rates.max_abs()).max(0.1 * self.space.shear_rate().abs());
        let shared = Vec::from_iter((0..3).filter(|&k| matches!(loading[k], Loading::Pressure(_))));
        let mean = |values: Vector<3>| shared.iter().map(|&k| values[k]).sum::<f64>() / shared.len() as f64;
        for axis in 0..3 {
            let state @ [pressure, ..] = match loading[axis] {
                Loading::Stress(pressure) => [pressure, sample.stress[axis], sample.modulus[axis]],
                Loading::Pressure(pressure) => [pressure, mean(sample.stress), mean(sample.modulus)],
                _ => continue,
            };
            let usual = (INERTIAL_NUMBER * pressure.sqrt() / sample.inertia)
                .max(imposed)
                .min(LARGEST_STRAIN / interval);
            rates[axis] = self.servo.rate(axis, state, usual, interval);
        }
        rates
    }

    /// There is none without particles, or in a box that is open.
    fn sample(&self) -> Option<Sample> {
        let volume: f64 = self.sides.lengths(&self.solids, &self.space).iter().product();
        (volume.is_normal() && !self.grains.rows.is_empty()).then_some(())?;
        let (network, energies) = self.survey(&|row| self.particle_after(row, 0.0), 0.0);
        let space = self.space.after(self.time());
        let mut mass = 0.0;
        let mut filled = 0.0;
        let mut momentum = Vector::<3>::ZERO;
        let mut squares = Vector::<3>::ZERO;
        for (row, radius) in self.grains.radii().enumerate() {
            let particle = self.particle_after(row, 0.0);
            let own_mass = self.grains.inverse_inertias[row].mass.recip();
            let velocity = particle.velocity - space.flow(particle.position);
            mass += own_mass;
            filled +=
                if self.sides.dimensions == 2 { ball_volume::<2>(radius) } else { ball_volume::<3>(radius) };
            momentum += velocity * own_mass;
            squares += Vector::from_fn(|k| own_mass * velocity[k].powi(2));
        }
        let kinetic = Vector::<3>::from_fn(|k| squares[k] - momentum[k].powi(2) / mass);
        Some(Sample {
            stress: Vector::from_fn(|k| (network.virial[k][k] + kinetic[k]) / volume),
            modulus: (energies.stiffness + kinetic * 5.0) / volume,
            inertia: 2.0 * typical_radius(self.grains.radii()) * (mass / filled).sqrt(),
        })
    }
}
