//! What the boundaries have given, and what the contacts have taken.

use carom_core::internal::*;
use carom_core::{BoundaryLoad, Load, Scene, Vector};
use serde::{Deserialize, Serialize};

use crate::motion::MovingSolid;
use crate::survey::Energies;
use crate::walls::LoadRate;

/// The accounts of one epoch.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Books {
    /// For each boundary: its load at the last step,
    rates: Vec<LoadRate>,
    /// and what it has given since the books were last closed, up to half a step after that one.
    totals: Vec<LoadRate>,
    /// The local time of that closing, and the energies then.
    closed: (f64, Energies),
    /// Each boundary's load, up to half a step after the last one. No closing resets it, so no pause changes its rounding.
    #[serde(default)]
    loads: Vec<Load>,
}

impl Books {
    pub fn new(energies: Energies) -> Self {
        let zeros = vec![LoadRate::ZERO; energies.at_solids.len()];
        Self { rates: zeros.clone(), totals: zeros, closed: (0.0, energies), loads: Vec::new() }
    }

    /// Takes on the loads that the boundaries have in a scene.
    pub fn open_loads<const D: usize>(&mut self, scene: &Scene<D>, solids: &[MovingSolid]) {
        let state = scene.state();
        self.loads = solids.iter().map(|moving| state.load_on(moving.solid.id).unwrap_or_default()).collect();
    }

    /// Whether it has those, which older checkpoints lack.
    pub fn has_loads(&self) -> bool {
        self.loads.len() == self.rates.len()
    }

    /// Writes them into the scene, for a time that is somewhat `ahead` of what the books cover.
    pub fn write_loads<const D: usize>(&self, scene: &Scene<D>, ahead: f64, solids: &[MovingSolid]) {
        for ((moving, &load), rate) in solids.iter().zip(&self.loads).zip(&self.rates) {
            let entity = scene.boundary_index.entity(moving.solid.id).ok();
            if let Some(mut component) = entity.and_then(|entity| scene.world.get::<&mut Load>(entity).ok()) {
                *component = pushed(load, rate, ahead);
            }
        }
    }

    /// Lets the last step's forces push the boundaries for a duration.
    fn push(&mut self, duration: f64) {
        for (load, rate) in self.loads.iter_mut().zip(&self.rates) {
            *load = pushed(*load, rate, duration);
        }
    }

    pub fn is_for(&self, solids: usize) -> bool {
        [self.rates.len(), self.totals.len(), self.closed.1.at_solids.len()] == [solids; 3]
    }

    /// Books the loads of a step, which act for a `kick`, and lets them push the free pistons.
    pub fn enter<'a>(
        &mut self,
        loads: impl Iterator<Item = &'a (u32, LoadRate)>,
        solids: &mut [MovingSolid],
        time: f64,
        kick: f64,
    ) {
        self.rates.fill(LoadRate::ZERO);
        loads.for_each(|&(solid, load)| self.rates[solid as usize] += load);
        for ((rate, total), MovingSolid { solid, piston, .. }) in
            self.rates.iter_mut().zip(&mut self.totals).zip(solids)
        {
            let [force, torque] = [0, 3].map(|first| Vector::from_fn(|k| rate[first + k]));
            let mut velocity = solid.drive.as_ref().map_or(Vector::ZERO, |drive| drive(time)[1]);
            if let Some(it) = solid.piston {
                piston[2] = (it.force - force.dot(it.normal)) / it.mass;
                velocity += it.normal * (piston[1] + 0.5 * kick * piston[2]);
            }
            rate[8] = force.dot(velocity) + torque.dot(solid.turning.angular_velocity);
            *total += *rate * kick;
        }
        self.push(kick);
    }

    /// Takes back the loads of the last step for a time in which they will not act after all.
    pub fn take_back(&mut self, duration: f64) {
        for (total, &rate) in self.totals.iter_mut().zip(&self.rates) {
            *total -= rate * duration;
        }
        self.push(-duration);
    }

    /// The local time at which they were last closed.
    pub fn closed_at(&self) -> f64 {
        self.closed.0
    }

    /// Closes the books at a local time, which is some time `ahead` of what they cover.
    ///
    /// It returns each boundary's share, and all the energy that was dissipated: what the work leaves unexplained.
    pub fn close(
        &mut self,
        (time, ahead): (f64, f64),
        energies: Energies,
        solids: &[MovingSolid],
    ) -> (Vec<BoundaryLoad>, f64) {
        let (then, before) = std::mem::replace(&mut self.closed, (time, energies));
        let (now, mut loads) = (&self.closed.1, Vec::new());
        for (n, (total, &rate)) in self.totals.iter_mut().zip(&self.rates).enumerate() {
            let given = *total + rate * ahead;
            *total = -(rate * ahead);
            let ([impulse, angular_impulse], [.., absolute_impulse, gain, work]) =
                ([0, 3].map(|first| Vector::from_fn(|k| given[first + k])), *given);
            let dissipated = work - gain - (now.at_solids[n] - before.at_solids[n]);
            let mut load = BoundaryLoad::new(time, solids[n].solid.id);
            load.impulse = impulse;
            load.angular_impulse = angular_impulse;
            load.absolute_impulse = absolute_impulse;
            load.work = work;
            load.dissipated = dissipated;
            loads.extend((absolute_impulse != 0.0 || dissipated != 0.0).then_some(load));
        }
        let work = loads.iter().map(|it| it.work).sum::<f64>()
            + 0.5 * (now.shear_power + before.shear_power) * (time - then);
        (loads, work - (now.total - before.total))
    }
}

/// A boundary's load after it has acted on the particles at some rate for a duration.
fn pushed(mut load: Load, rate: &LoadRate, duration: f64) -> Load {
    let [force, torque] = [0, 3].map(|first| Vector::from_fn(|k| rate[first + k]));
    load.impulse -= force * duration;
    load.angular_impulse -= torque * duration;
    load
}
