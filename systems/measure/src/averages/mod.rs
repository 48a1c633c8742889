//! Pressure and other averages over time.

mod errors;
mod segments;

use carom_core::internal::*;
use carom_core::{
    Balance, Bus, Collision, EnergyJump, Measurement, NetworkSample, ParticleChange, Result, RoomChange,
    State, Time, Vector,
};
use serde::{Deserialize, Serialize};

use crate::Totals;
use crate::blocks::Blocks;
use crate::bulk::Bulk;
use crate::integrals::{Sampled, Segments, Steps, Unbooked};
use crate::marks::TimedMarks;
use crate::potential_energy::PotentialEnergy;

/// Averages and totals from the moment that this is attached. They go on through edits.
///
/// A value that does not apply, or lacks samples, is `None`.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Averages<const D: usize> {
    start: Time,
    duration: f64,
    bulk: Bulk<D>,
    collisions: u64,
    boundary_hits: u64,
    work: f64,
    /// The part of that which edits did.
    #[serde(default)]
    edit_work: f64,
    heat: f64,
    dissipated: f64,
    /// Under contacts: the energy that the steps have made, and the greatest kinetic energy at a sample.
    #[serde(default)]
    error: f64,
    #[serde(default)]
    greatest_kinetic_energy: Option<f64>,
    /// In a sheared box, where energy and temperature also change between events.
    sampled: Option<Sampled>,
    /// Σ offset · impulse.
    virial: Blocks,
    temperature: Steps,
    energy: Steps,
    #[serde(default)]
    potential_energy: Option<PotentialEnergy<D>>,
    /// The volume at the last hit, when that was, and its integral up to then.
    swept: Option<[f64; 3]>,
    volume: Option<f64>,
    /// Where edits, sources, sinks or lasting contacts have cut the time into segments: the sums over those that are over.
    /// The means above are then of the last segment alone.
    #[serde(default)]
    earlier: Segments,
    /// Under contacts: `Σ offset · force` as the segment started.
    #[serde(default)]
    contact_virial: Option<f64>,
    /// For the errors: the virial, and the [integrals](Self::integrals_at). Version 1 checkpoints have neither.
    #[serde(default)]
    marks: (TimedMarks<1>, TimedMarks<6>),
}

impl<const D: usize> Averages<D> {
    /// The time covered.
    pub fn duration(&self) -> f64 {
        self.duration
    }

    /// The number of collisions between particles.
    pub fn collisions(&self) -> u64 {
        self.collisions
    }

    /// The number of hits on boundaries.
    pub fn boundary_hits(&self) -> u64 {
        self.boundary_hits
    }

    /// The work that all boundaries, any shear and any edits did on the gas.
    pub fn work(&self) -> f64 {
        self.work + self.sampled.map_or(0.0, |sampled| sampled.work)
    }

    /// The part of the [work](Self::work) that edits did: all the energy that they added or took.
    pub fn edit_work(&self) -> f64 {
        self.edit_work
    }

    /// The energy that inelastic contacts took.
    pub fn dissipated(&self) -> f64 {
        self.dissipated
    }

    /// Under lasting contacts: the energy that the error of the time steps has made, over the greatest kinetic energy.
    ///
    /// It is what is left of the change in energy once work, heat, and what was dissipated or carried are booked.
    pub fn energy_error(&self) -> Option<f64> {
        self.greatest_kinetic_energy.map(|scale| if scale > 0.0 { self.error / scale } else { 0.0 })
    }

    /// That kinetic energy. It is at least 10⁻⁹ of the energy, so that a bed at rest has no error from rounding alone.
    pub fn greatest_kinetic_energy(&self) -> Option<f64> {
        self.greatest_kinetic_energy
    }

    /// The heat that all boundaries gave the gas.
    pub fn heat(&self) -> f64 {
        self.heat
    }

    /// The energy that sources brought with their particles, less that which sinks took.
    pub fn carried(&self) -> f64 {
        self.earlier.carried
    }

    /// The energy, averaged over time. It is exact but for the work of shear, which is sampled twenty times in each
    /// unit of strain, and for lasting contacts, which are sampled every so many steps.
    pub fn mean_energy(&self) -> Option<f64> {
        self.mean(0)
    }

    /// The potential energy, of pairs and of height, averaged likewise. It is `None` if gravity pulls along a shear flow.
    pub fn mean_potential_energy(&self) -> Option<f64> {
        self.mean(1).filter(|_| self.potential_energy.is_some())
    }

    /// The temperature, averaged likewise. It is `None` below 10⁻¹² of the first, where rounding takes over.
    pub fn mean_temperature(&self) -> Option<f64> {
        let last = self.last_means()[2];
        let Segments { duration, integrals, warm, .. } = self.earlier;
        let own = last.map_or(0.0, |_| self.span());
        if duration == 0.0 {
            last
        } else {
            (warm + own > 0.0).then(|| (integrals[2] + last.unwrap_or_default() * own) / (warm + own))
        }
    }

    /// The duration of the last segment.
    fn span(&self) -> f64 {
        self.duration - self.earlier.duration
    }

    /// The mean over all segments of one of the [`Segments::integrals`].
    fn mean(&self, quantity: usize) -> Option<f64> {
        let last = self.last_means()[quantity];
        let Segments { duration, integrals, .. } = self.earlier;
        if duration == 0.0 {
            last
        } else {
            Some((integrals[quantity] + last.unwrap_or_default() * self.span()) / self.duration)
        }
    }

    /// Those means over the last segment. Under contacts, its start stands for all of it.
    fn last_means(&self) -> [Option<f64>; 6] {
        let first = &self.bulk.first;
        let span = self.span();
        if self.contact_virial.is_some() {
            return Self::values(first, self.swept.map(|swept| swept[0]))
                .map(|value| value.filter(|_| span > 0.0));
        }
        let booked = self.energy.mean(first.energy, span);
        let energy = booked.map(|booked| {
            self.older_samples()
                .map_or(booked + self.mean_unbooked()[0], |samples| samples.energy / samples.count)
        });
        let temperature = self.temperature.mean(0.0, span).and_then(|warming| {
            let sampled = self.older_samples().map(|samples| samples.temperature / samples.count);
            sampled.or(self.bulk.temperature_after(warming + self.mean_unbooked()[1]))
        });
        let potential = self.potential_energy.and_then(|energy| energy.mean(span));
        let count = first.count as f64;
        [
            energy,
            potential,
            temperature,
            temperature.map(|temperature| count * temperature),
            self.last_mean_volume(),
            Some(count),
        ]
    }

    fn values(totals: &Totals<D>, volume: Option<f64>) -> [Option<f64>; 6] {
        let Totals { energy, potential_energy, temperature, .. } = *totals;
        let count = totals.count as f64;
        [
            Some(energy),
            Some(potential_energy),
            temperature,
            temperature.map(|temperature| count * temperature),
            volume,
            Some(count),
        ]
    }

    fn older_samples(&self) -> Option<Sampled> {
        self.sampled.filter(|sampled| sampled.unbooked.is_none() && sampled.count > 0.0)
    }

    fn mean_unbooked(&self) -> Vector<2> {
        let unbooked = self.sampled.and_then(|sampled| sampled.unbooked);
        unbooked
            .map_or(Vector::ZERO, |unbooked| unbooked.integral_to(self.span(), unbooked.end) / self.span())
    }

    /// See [`Unbooked`].
    fn unbooked(&self, now: &Totals<D>) -> Vector<2> {
        let first = &self.bulk.first;
        let warming = now.temperature.zip(first.temperature).map_or(0.0, |(now, first)| now - first);
        let thermal = warming * self.bulk.heat_capacity() - self.temperature.change;
        [now.energy - first.energy - self.energy.change, thermal].into()
    }

    /// The box's area or volume, averaged over time. Walls are taken to move evenly between hits.
    pub fn mean_volume(&self) -> Option<f64> {
        let volume = self.volume.filter(|_| !self.earlier.was_open)?;
        self.mean(4).filter(|mean| (mean / volume - 1.0).abs() > 1e-12).or(Some(volume))
    }

    fn last_mean_volume(&self) -> Option<f64> {
        let [last, time, integral] = self.swept?;
        let volume = self.volume?;
        let mean = (integral + 0.5 * (last + volume) * (self.span() - time)) / self.span();
        // The sum would blur the last bits of a volume that never changed.
        Some(if (mean / volume - 1.0).abs() > 1e-12 { mean } else { volume })
    }

    /// The mean time between one particle's collisions with others.
    pub fn mean_free_time(&self) -> Option<f64> {
        self.mean(5)
            .filter(|_| self.collisions > 0)
            .map(|count| count * self.duration / (2 * self.collisions) as f64)
    }

    /// The pressure from the virial theorem, `(N T + Σ r·Δp / (D Δt)) / V`.
    pub fn pressure(&self) -> Option<f64> {
        let virial = self.virial.total() + self.contact_virial.unwrap_or_default() * self.span();
        Some((self.mean(3)? + virial / (D as f64 * self.duration)) / self.mean_volume()?)
    }

    /// The standard error of [`Self::pressure`]. It needs 16 collisions a particle, and a dozen correlation times.
    pub fn pressure_error(&self) -> Option<f64> {
        self.means()[0].1?.error
    }

    /// The compressibility factor `Z = P V / (N T)`.
    pub fn compressibility(&self) -> Option<f64> {
        Some(self.pressure()? / self.ideal_pressure()?)
    }

    /// The standard error of [`Self::compressibility`].
    pub fn compressibility_error(&self) -> Option<f64> {
        self.means()[1].1?.error
    }

    fn ideal_pressure(&self) -> Option<f64> {
        let ideal = self.mean(3)? / self.mean_volume()?;
        (ideal > 0.0).then_some(ideal)
    }

    #[inline]
    fn book(&mut self, event: &Balance<D>, time: f64) {
        self.boundary_hits += u64::from(event.is_hit);
        self.work += event.work;
        self.heat += event.heat;
        self.dissipated += event.dissipated;
        self.error += event.error;
        self.energy.add(time, event.work + event.heat - event.dissipated + event.error);
        self.potential_energy.iter_mut().for_each(|energy| energy.book(event, time));
        self.temperature.add(time, self.bulk.absorb(event));
        if let (Some([last, then, integral]), Some(volume)) = (self.swept, event.volume) {
            self.swept = Some([volume, time, integral + 0.5 * (last + volume) * (time - then)]);
        }
    }
}

impl<const D: usize> Measurement<D> for Averages<D> {
    fn subscribe(&self, bus: &mut Bus<D>) {
        bus.subscribe::<Collision<D>>();
        bus.subscribe::<Balance<D>>();
        bus.subscribe::<NetworkSample>();
        bus.subscribe::<ParticleChange<D>>();
        bus.subscribe::<EnergyJump>();
        bus.subscribe::<RoomChange>();
    }

    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        *self = Self { start: state.scene().clock.now(), ..Self::default() };
        self.start_afresh(state);
        Ok(())
    }

    fn edited(&mut self, state: &State<'_, D>) {
        self.end_segment(state);
    }

    /// In a sheared box, messages do not tell all that happens to the energy.
    fn follows_particles(&self) -> bool {
        self.sampled.is_none()
    }

    fn interval(&self) -> Option<f64> {
        self.sampled.map(|sampled| sampled.every)
    }

    fn sample(&mut self, state: &State<'_, D>) {
        let totals = Totals::of(state);
        let time = state.scene().clock.now().since(self.start) - self.earlier.duration;
        let last = self.unbooked(&totals);
        if let Some(sampled) = &mut self.sampled {
            sampled.count += 1.0;
            sampled.energy += totals.energy;
            sampled.temperature += totals.temperature.unwrap_or_default();
            sampled.unbooked = sampled.unbooked.map(|unbooked| Unbooked {
                time,
                last,
                integral: unbooked.integral_to(time, last),
                end: last,
            });
        }
    }

    fn pause(&mut self, state: &State<'_, D>) {
        let end = self.sampled.map(|_| self.unbooked(&Totals::of(state)));
        if let Some((sampled, end)) = self.sampled.as_mut().zip(end) {
            sampled.work = end[0];
            sampled.unbooked = sampled.unbooked.map(|unbooked| Unbooked { end, ..unbooked });
        }
    }

    fn observe(&mut self, bus: &Bus<D>, state: &State<'_, D>) {
        let start = self.start.reading();
        for collision in bus.read::<Collision<D>>() {
            self.mark_virial(collision.time - start);
            self.collisions += 1;
            self.virial.add(collision.time - start, collision.offset.dot(collision.impulse));
        }
        for event in bus.read::<Balance<D>>() {
            self.mark_integrals(event.time - start);
            self.book(event, event.time - start - self.earlier.duration);
        }
        self.duration = state.scene().clock.now().since(self.start);
        self.mark_virial(self.duration);
        self.mark_integrals(self.duration);
        self.observe_changes(bus, state);
    }
}
