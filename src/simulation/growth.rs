//! Growing the particles at constant temperature, after Lubachevsky and Stillinger.
//!
//! Each epoch is one round. Its rows hold the radii that the round could reach, so that the neighbour search is wide enough,
//! and the space holds the share of those that the particles have. Between rounds, the heat of the growth is taken out.

use std::ops::ControlFlow;

use carom_boundary::internal::*;
use carom_core::internal::*;
use carom_core::quantities::Number;
use carom_core::{
    Balance, Columns, Error, Growth, Progress, Result, Until, Vector, ball_volume, check, warn,
};
use carom_measure::{mean_diameter, rattlers_and_contacts};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Simulation;
use super::epoch::is_granular;

/// A round ends when the radii have gained this share, or after this many events for each particle.
const STEP: f64 = 0.01;
const EVENTS_EACH: u64 = 6;
/// Above each Z, a diameter grows at no more than this share of the thermal speed. Faster growth would outrun the last
/// rearrangements, and end short of a true jam. Those have ended by the last Z.
const NEAR_JAM: [(f64, f64); 3] = [(200.0, 0.004), (1e4, 0.0005), (1e8, 0.004)];
/// Beyond this Z, the gaps would be lost in rounding.
const HIGHEST: f64 = 1e10;
/// From this Z on, contacts can be told from near misses.
const JAMMED: f64 = 1e6;

/// Where a growth ends.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum GrowthTarget {
    /// The share of the box that the particles fill.
    PackingFraction(f64),
    /// `Z = P V / (N T)`, up to 10¹⁰. It grows without bound as the particles jam.
    Compressibility(f64),
}

/// What a growth has led to.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Packing {
    /// The share of the box that the particles fill.
    #[schemars(with = "Number")]
    pub packing_fraction: f64,
    /// `Z` at the end.
    #[schemars(with = "Number")]
    pub compressibility: Option<f64>,
    /// In a jam, with Z over 10⁶: the share of the particles that are not held in place.
    #[schemars(with = "Number")]
    pub rattlers: Option<f64>,
    /// The mean contacts of the others, with particles and walls.
    #[schemars(with = "Number")]
    pub contact_number: Option<f64>,
    /// The packing fractions on the way.
    #[schemars(with = "Vec<Number>")]
    pub path_packing_fraction: Vec<f64>,
    /// `Z` at each.
    #[schemars(with = "Vec<Number>")]
    pub path_compressibility: Vec<f64>,
}

/// The limits of one round.
pub(super) struct Round {
    pub most_time: f64,
    pub most_events: u64,
}

impl Round {
    /// Those of an epoch without growth.
    pub const ENDLESS: Self = Self { most_time: f64::INFINITY, most_events: u64::MAX };
}

/// Where a growth ends.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
#[serde(from = "[f64; 2]", into = "[f64; 2]")]
struct Targets {
    packing_fraction: f64,
    compressibility: f64,
}

impl From<[f64; 2]> for Targets {
    fn from([packing_fraction, compressibility]: [f64; 2]) -> Self {
        Self { packing_fraction, compressibility }
    }
}

impl From<Targets> for [f64; 2] {
    fn from(targets: Targets) -> Self {
        [targets.packing_fraction, targets.compressibility]
    }
}

/// A growth that is under way.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(super) struct Growing {
    /// The gain of the mean diameter in a unit of time.
    speed: f64,
    temperature: f64,
    /// As the round started.
    energy: f64,
    targets: Targets,
    pub is_over: bool,
    found: Packing,
    /// Since the last point of the path: the time, and the integrals of φ and Z.
    stretch: Vector<3>,
}

impl Growing {
    /// Notes a round's duration, with its mean φ and Z.
    fn note(&mut self, duration: f64, fraction: f64, z: f64) {
        self.found.compressibility = Some(z);
        self.stretch += Vector::from([1.0, fraction, z]) * duration;
        let last = self.found.path_packing_fraction.last().zip(self.found.path_compressibility.last());
        if last.is_none_or(|(&then, &before)| fraction > then + 0.004 || z > 1.5 * before) {
            self.add_point();
        }
    }

    fn add_point(&mut self) {
        let [time, fraction, z] = *std::mem::take(&mut self.stretch);
        if time > 0.0 {
            self.found.path_packing_fraction.push(fraction / time);
            self.found.path_compressibility.push(z / time);
        }
    }
}

/// Refuses a growth for the first thing that it lacks.
fn refuse_lack(lacks: &[(bool, &str)]) -> Result<()> {
    let lacking = lacks.iter().find(|&&(is_lacking, _)| is_lacking);
    lacking.map_or(Ok(()), |(_, what)| Err(Error::invalid("growth_rate", format!("needs {what}"))))
}

/// The limits of a stage that has none but its target.
pub(crate) fn without_end() -> Until {
    Until::duration(0.5 * check::LARGEST)
}

impl<const D: usize> Simulation<D> {
    /// Grows all radii at constant temperature, by `rate` times their present size in a unit of time.
    ///
    /// Near a jam it slows down, if need be, so that the packing settles. It needs plain hard particles without gravity,
    /// and no boundaries but flat, elastic walls at rest.
    pub fn grow(&mut self, rate: f64, target: GrowthTarget) -> Result<Packing> {
        self.grow_with(rate, target, |_| ControlFlow::Continue(()))
    }

    /// Like [`Self::grow`], and calls `report` often, which can break the growth off.
    pub fn grow_with(
        &mut self,
        rate: f64,
        target: GrowthTarget,
        report: impl FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<Packing> {
        self.start_growth(rate, &[target])?;
        let outcome = self.advance_with(without_end(), report);
        let packing = self.end_growth().unwrap_or_default();
        outcome.map(|_| packing)
    }

    /// Refuses a growth that this scene cannot make.
    pub(crate) fn check_growth(&self) -> Result<()> {
        self.check_room_to_grow(false)?;
        let is_cold = self.totals().temperature.is_none_or(|temperature| temperature <= 0.0);
        refuse_lack(&[
            (mean_diameter(&self.state()).is_none(), "particles with a radius"),
            (is_cold, "two or more particles with a temperature"),
        ])
    }

    /// The part of that which does not depend on the particles, except that some may be chains that are yet to come.
    pub(crate) fn check_room_to_grow(&self, has_chains: bool) -> Result<()> {
        let state = self.state();
        let space = &self.scene.space;
        let is_plain = |id| {
            self.boundary(id).is_ok_and(|boundary| {
                let is_still = !boundary.is_translating() && boundary.surface_velocity == Vector::ZERO;
                !boundary.active || (boundary.is_wall() && is_still && boundary.temperature.is_none())
            })
        };
        refuse_lack(&[
            (state.volume().is_none(), "a box"),
            (space.has_gravity() || space.is_sheared(), "a box without gravity or shear"),
            (self.scene.has_pairs() || has_chains, "particles without interactions or bonds"),
            (is_granular(&self.scene), "smooth, elastic collisions, by events"),
            (self.has_updaters(), "a simulation without updaters"),
            (
                !state.boundaries().all(is_plain),
                "all boundaries but flat, elastic walls at rest to be taken away",
            ),
        ])
    }

    /// Makes advances stop at once, as at the end of a growth.
    pub(crate) fn skip_growth(&mut self) {
        self.growing = Some(Growing { is_over: true, ..Growing::default() });
    }

    /// From now on, advances grow the particles, and stop at the first of some targets or in a jam.
    pub(crate) fn start_growth(&mut self, rate: f64, targets: &[GrowthTarget]) -> Result<()> {
        check::positive("growth_rate", rate)?;
        self.check_growth()?;
        let mut ends = Targets { packing_fraction: f64::MAX, compressibility: f64::MAX };
        for &target in targets {
            target.validate()?;
            match target {
                GrowthTarget::PackingFraction(end) if end < self.filled() * (1.0 - 1e-9) => {
                    let reason =
                        format!("is {end}, but the particles already fill {:.6} of the box", self.filled());
                    return Err(Error::invalid("packing_fraction", reason));
                }
                GrowthTarget::PackingFraction(end) => ends.packing_fraction = end,
                GrowthTarget::Compressibility(end) => ends.compressibility = end,
            }
        }
        self.suspend();
        let diameter = mean_diameter(&self.state()).unwrap_or_default();
        let temperature = self.totals().temperature.unwrap_or_default();
        self.growing =
            Some(Growing { speed: rate * diameter, temperature, targets: ends, ..Growing::default() });
        self.tell_of_jump(None, true);
        Ok(())
    }

    /// Ends the growth, if there is one. The particles keep the radii that they have.
    pub(crate) fn end_growth(&mut self) -> Option<Packing> {
        self.growing.as_ref()?;
        self.end_round();
        self.suspend();
        self.observers.deliver(&self.scene.state());
        let mut growing = self.growing.take()?;
        growing.add_point();
        let mut packing = Packing { packing_fraction: self.filled(), ..growing.found };
        if let Some(z) = packing.compressibility.filter(|&z| z >= JAMMED) {
            // The gaps that bear a force are about 1/Z wide, and those that bear none are far wider.
            let (rattlers, contacts) = rattlers_and_contacts(&self.state(), z.powf(-2.0 / 3.0));
            packing.rattlers = Some(rattlers);
            packing.contact_number = contacts;
        }
        Some(packing)
    }

    /// The packing fraction.
    fn filled(&self) -> f64 {
        let state = self.state();
        state.particles().map(|(_, particle)| ball_volume::<D>(particle.radius)).sum::<f64>()
            / state.volume().unwrap_or(f64::INFINITY)
    }

    /// Ends the round that is under way, if any: writes the radii into the rows, and takes the heat out.
    pub(super) fn end_round(&mut self) {
        let Some(growth) = self.scene.space.growth().filter(|_| self.growing.is_some()) else { return };
        let duration = self.scene.clock.local();
        let totals = self.totals();
        let fraction = self.filled();
        self.synchronize();
        let share = self.scene.space.growth().map_or(1.0, |growth| growth.share);
        self.scene.space = self.scene.space.with_growth(None);
        let (Some(growing), Some(heated)) = (&mut self.growing, totals.temperature) else { return };
        let drift = totals.momentum / totals.mass;
        let cooling = (growing.temperature / heated).sqrt();
        Columns::<D>::borrow(&self.scene.world, |columns| {
            for body in &mut *columns.bodies {
                body.radius *= share;
                body.velocity = drift + (body.velocity - drift) * cooling;
            }
        });
        let time = self.scene.clock.now().reading();
        let heat = 0.5 * (D * (totals.count - 1)) as f64 * (growing.temperature - heated);
        self.observers.bus.publish(|| Balance::<D>::at(time).with_heat(heat));
        let gain = growth.rate * duration / share;
        if gain > 0.0 {
            // The work of the growth is the virial, times the radii's relative gain.
            let ideal = (D * totals.count) as f64 * 0.5 * (growing.temperature + heated);
            let z = 1.0 + (totals.energy - growing.energy) / (Growth::PUSH * gain * ideal);
            growing.note(duration, fraction * (1.0 - 0.5 * D as f64 * gain), z);
        }
    }

    /// Starts a round at local time zero, unless the growth is over.
    pub(super) fn start_round(&mut self) -> Option<Round> {
        self.growing.as_ref().filter(|growing| !growing.is_over)?;
        let state = self.state();
        let totals = self.totals();
        let fraction = self.filled();
        let diameter = mean_diameter(&state)?;
        let widest = state.particles().map(|(_, particle)| 2.0 * particle.radius).fold(0.0, f64::max);
        drop(state);
        let growing = self.growing.as_mut()?;
        let z = growing.found.compressibility.unwrap_or(1.0);

        let to_target = (growing.targets.packing_fraction / fraction).powf(1.0 / D as f64) - 1.0;
        let to_image = self.scene.space.shortest_period() / widest - 1.0;
        let is_reached = to_target < 1e-13 || z >= growing.targets.compressibility;
        let is_jammed = z >= HIGHEST || to_image < 2e-9;
        growing.is_over = is_reached || is_jammed;
        if growing.is_over {
            if !is_reached {
                warn(format!(
                    "the growth has ended early, as the particles jam at a packing fraction of {fraction:.5}"
                ));
            }
            return None;
        }
        let thermal = (growing.temperature * totals.count as f64 / totals.mass).sqrt();
        let speed = NEAR_JAM
            .iter()
            .rfind(|&&(least, _)| z > least)
            .map_or(growing.speed, |(_, share)| growing.speed.min(share * thermal));
        let step = STEP.min(to_target).min(to_image - 1e-9);
        growing.energy = totals.energy;
        let share = (1.0 + step).recip();
        Columns::<D>::borrow(&self.scene.world, |columns| {
            columns.bodies.iter_mut().for_each(|body| body.radius /= share)
        });
        self.scene.space = self.scene.space.with_growth(Some(Growth {
            share,
            rate: share * speed / diameter,
            reaches_walls: true,
        }));
        Some(Round {
            most_time: step * diameter / speed,
            most_events: EVENTS_EACH * totals.count as u64 + 100,
        })
    }
}

impl GrowthTarget {
    pub(crate) fn validate(self) -> Result<()> {
        match self {
            Self::PackingFraction(end) => {
                check::positive("packing_fraction", end).and(check::share("packing_fraction", end))
            }
            Self::Compressibility(end) => check::within("compressibility", end, 1.0, HIGHEST),
        }
    }
}
