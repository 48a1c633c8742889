//! The δ-circuit: entropy, and its production.

use carom_core::internal::*;
use carom_core::{
    Balance, Bus, Error, Measurement, ParticleChange, Result, RoomChange, State, Vector, ball_volume, check,
    warn,
};
use serde::{Deserialize, Serialize};

use crate::bulk::Bulk;
use crate::equation_of_state::{excess_entropy, fluid_fraction};
use crate::history::History;

/// The ideal-gas entropy and its production: in total, over a window, and as a bounded history.
///
/// It needs a box and a warm gas. What an edit does to the temperature counts as heat, and a wall that jumps as one that
/// moves. After an edit that adds or removes particles it starts afresh, and warns as it is read. A change is `None` if an obstacle or a tilted wall has moved during it, as the box's volume misses that.
/// The formula is that of a uniform gas, so reading a change gives a warning unless [`Entropy::is_uniform`].
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Entropy<const D: usize> {
    bulk: Bulk<D>,
    /// The particles' own volume, if they are a fluid whose excess entropy is known.
    filled: Option<f64>,
    /// The changes of ln T and ln V, and δQ/T.
    history: History<3>,
    first_volume: f64,
    /// The temperature at the last entry, and the collisions since then.
    marked: (f64, usize),
    /// At the last hit, and now.
    volumes: [f64; 2],
    now: f64,
    /// When the room last changed in a way that the volume does not show.
    #[serde(default)]
    uncounted: Option<f64>,
    /// The energy that lifts a particle of the mean mass across the box.
    #[serde(default)]
    lift: f64,
    /// Whether an edit has made it start afresh.
    #[serde(default)]
    has_restarted: bool,
}

/// The entropy that was gained between two times.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct EntropyChange {
    /// The earlier time.
    pub start: f64,
    /// The later time.
    pub end: f64,
    /// `ΔS_IG = N [(D/2) Δln T + Δln V]`.
    pub ideal: f64,
    /// The change of the hard particles' excess entropy, for a fluid of one size.
    pub excess: Option<f64>,
    /// `Σ δQ / T`, with the gas's temperature. Energy that is dissipated, or goes into spin or wells, counts as heat lost.
    pub reduced_heat: f64,
}

impl EntropyChange {
    /// `−α / T = ΔS_IG − Σ δQ / T`. In a dense gas, even a reversible compression makes it positive.
    pub fn production(&self) -> f64 {
        self.ideal - self.reduced_heat
    }

    /// The same with the excess entropy, which is zero for every reversible change of a fluid.
    pub fn production_with_excess(&self) -> Option<f64> {
        Some(self.production() + self.excess?)
    }
}

impl<const D: usize> Default for Entropy<D> {
    fn default() -> Self {
        let bulk = Bulk::default();
        let history = History::new(0.0);
        Self {
            bulk,
            filled: None,
            history,
            first_volume: 0.0,
            marked: (0.0, 0),
            volumes: [0.0; 2],
            now: 0.0,
            uncounted: None,
            lift: 0.0,
            has_restarted: false,
        }
    }
}

impl<const D: usize> Entropy<D> {
    /// `S_IG = N [(D/2) ln T + ln V]` now, up to a constant.
    pub fn ideal(&self) -> Option<f64> {
        let entropy = self.bulk.first.count as f64
            * (D as f64 / 2.0 * self.bulk.temperature()?.ln() + self.volumes[1].ln());
        entropy.is_finite().then_some(entropy)
    }

    /// Whether gravity is too weak to make the density differ by over 2 % across the box, at the start and now.
    pub fn is_uniform(&self) -> bool {
        let temperatures = [self.bulk.first.temperature, self.bulk.temperature()];
        temperatures.into_iter().all(|temperature| self.lift <= 0.02 * temperature.unwrap_or_default())
    }

    /// Warns of what makes the change from some time on differ from what was asked for.
    fn warn_of_limits(&self, start: f64) {
        if self.has_restarted && start <= self.history.start() && self.uncounted.is_none() {
            warn(format!(
                "the entropy's change counts from time {} on, when an edit changed the number of particles, or found or left them cold",
                self.history.start()
            ));
        }
        if !self.is_uniform() {
            warn(
                "gravity makes the density uneven, but the entropy is that of a uniform gas: do not trust its production",
            );
        }
    }

    /// The change since this was attached.
    pub fn total(&self) -> Option<EntropyChange> {
        self.since(self.history.start())
    }

    /// The change over the last `window` of time, to the nearest hit on a boundary.
    pub fn window(&self, window: f64) -> Result<Option<EntropyChange>> {
        check::positive("window", window)?;
        Ok(self.since((self.now - window).max(self.history.start())))
    }

    /// The change from the start up to each of at most 8,192 times.
    pub fn history(&self) -> Vec<EntropyChange> {
        self.warn_of_limits(self.history.start());
        let change = |(_, to): (_, &crate::history::Mark<3>)| {
            self.change([self.history.start(), to.time], to.total, self.first_volume * to.total[1].exp())
        };
        self.history.entries().filter_map(change).collect()
    }

    fn since(&self, start: f64) -> Option<EntropyChange> {
        self.warn_of_limits(start);
        let since_last_hit = self.losses() + [0.0, (self.volumes[1] / self.volumes[0]).ln(), 0.0].into();
        self.change([start, self.now], self.history.after(start) + since_last_hit, self.volumes[1])
    }

    fn change(&self, [start, end]: [f64; 2], sums: Vector<3>, last_volume: f64) -> Option<EntropyChange> {
        if self.uncounted.is_some_and(|time| time >= start) {
            return None;
        }
        let [warming, expansion, reduced_heat] = *sums;
        let count = self.bulk.first.count as f64;
        let excess = |volume: f64| excess_entropy::<D>(self.filled? / volume);
        let excess = excess(last_volume)
            .zip(excess(last_volume / expansion.exp()))
            .map(|(last, first)| count * (last - first));
        let ideal = count * (D as f64 / 2.0 * warming + expansion);
        self.bulk
            .temperature()
            .filter(|&temperature| temperature > 0.0 && (ideal + reduced_heat).is_finite())?;
        Some(EntropyChange { start, end, ideal, excess, reduced_heat })
    }

    /// What collisions have done since the last entry. Their losses count as heat that is taken away.
    fn losses(&self) -> Vector<3> {
        let cooling = if self.marked.1 == 0 {
            0.0
        } else {
            (self.bulk.temperature().unwrap_or_default() / self.marked.0).ln()
        };
        [cooling, 0.0, self.bulk.heat_capacity() * cooling].into()
    }

    fn book(&mut self, event: &Balance<D>) {
        if !event.is_hit && self.marked.1 < self.bulk.first.count {
            self.bulk.absorb(event);
            self.marked.1 += 1;
            return;
        }
        let losses = self.losses();
        let before = self.bulk.temperature().unwrap_or_default();
        let rise = self.bulk.absorb(event) / self.bulk.heat_capacity();
        let share = rise / before;
        // Most hits are elastic, so that the share is rounding and its own logarithm. That function is slow.
        let warming = if share.abs() < 1e-16 { share } else { share.ln_1p() };
        let heat = event.heat - event.dissipated - event.spun - event.stored;
        // With the logarithmic mean of the temperature over the event, this is exact for heat alone.
        let reduced_heat = heat * if rise == 0.0 { before.recip() } else { warming / rise };
        let volume = event.volume.unwrap_or(self.volumes[0]);
        let expansion = if volume == self.volumes[0] { 0.0 } else { (volume / self.volumes[0]).ln() };
        self.history.add(event.time, losses + [warming, expansion, reduced_heat].into());
        self.volumes[0] = volume;
        self.marked = (self.bulk.temperature().unwrap_or_default(), 0);
    }

    fn change_room(&mut self, change: RoomChange, time: f64) {
        match change {
            // One that was attached just after the jump starts from before it.
            RoomChange::Jump(from) if time == self.history.start() && !self.has_jumped() => {
                self.first_volume = from;
                self.volumes[0] = from;
            }
            RoomChange::Jump(_) => {}
            RoomChange::Uncounted => self.uncounted = Some(time),
        }
    }

    fn has_jumped(&self) -> bool {
        self.volumes[1] != self.first_volume
    }

    /// Starts from a gas that fills some volume.
    fn restart(&mut self, bulk: Bulk<D>, filled: Option<f64>, state: &State<'_, D>) {
        let now = state.time();
        let volume = state.volume().unwrap_or_default();
        *self = Self {
            bulk,
            filled,
            history: History::new(now),
            first_volume: volume,
            marked: (bulk.temperature().unwrap_or_default(), 0),
            volumes: [volume; 2],
            now,
            uncounted: None,
            lift: lift(state, &bulk),
            has_restarted: false,
        };
    }

    /// Goes on with the gas as an edit has left it, if the formula allows that.
    fn go_on(&mut self, bulk: Bulk<D>, filled: Option<f64>, state: &State<'_, D>) {
        let [before, after] = [self.bulk, bulk].map(|bulk| bulk.temperature().unwrap_or_default());
        let warming = (after / before).ln();
        let has_begun = self.now > self.history.start() || self.has_jumped();
        if !has_begun || bulk.first.count != self.bulk.first.count || !warming.is_finite() {
            let has_restarted = has_begun || self.has_restarted;
            self.restart(bulk, filled, state);
            self.has_restarted = has_restarted;
            return;
        }
        self.history.add(self.now, self.losses() + [warming, 0.0, bulk.heat_capacity() * warming].into());
        self.filled = self.filled.filter(|&old| filled.is_some_and(|new| (new - old).abs() <= 1e-9 * old));
        self.lift = self.lift.max(lift(state, &bulk));
        self.bulk = bulk;
        self.marked = (after, 0);
    }

    /// The same after a change of one particle, if it can without a look at the others.
    fn follow(&mut self, change: &ParticleChange<D>, state: &State<'_, D>) {
        let Some(bulk) = self.bulk.after(change, state.space().gravity()) else { return self.edited(state) };
        let each = self.filled.map(|filled| filled / self.bulk.first.count as f64);
        let is_alike = |each: &f64| {
            change.after.is_none_or(|new| (ball_volume::<D>(new.radius) - each).abs() <= 1e-9 * each)
        };
        self.go_on(bulk, each.filter(is_alike).map(|each| each * bulk.first.count as f64), state);
    }
}

/// The particles' own volume, if they are a fluid whose excess entropy is known.
fn filled<const D: usize>(state: &State<'_, D>) -> Option<f64> {
    Some(fluid_fraction(state)? * state.volume()?)
}

/// The energy that lifts a particle of the mean mass across the box, along the axes that have walls.
fn lift<const D: usize>(state: &State<'_, D>, bulk: &Bulk<D>) -> f64 {
    let [low, high] = state.corners().unwrap_or_default();
    let space = state.space();
    let walled = (0..D).filter(|&k| !space.is_periodic(k));
    let potential: f64 = walled.map(|k| space.gravity()[k].abs() * (high[k] - low[k])).sum();
    potential * bulk.first.mass / bulk.first.count.max(1) as f64
}

impl<const D: usize> Measurement<D> for Entropy<D> {
    fn subscribe(&self, bus: &mut Bus<D>) {
        bus.subscribe::<Balance<D>>();
        bus.subscribe::<RoomChange>();
        bus.subscribe::<ParticleChange<D>>();
    }

    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        state.volume().ok_or_else(|| Error::invalid("box", "is needed to measure entropy"))?;
        if state.space().is_sheared() {
            return Err(Error::invalid("kind", "is entropy, which is not measured in a sheared box"));
        }
        self.restart(Bulk::new(state), filled(state), state);
        Ok(())
    }

    fn edited(&mut self, state: &State<'_, D>) {
        self.go_on(Bulk::new(state), filled(state), state);
    }

    fn follows_particles(&self) -> bool {
        true
    }

    fn observe(&mut self, bus: &Bus<D>, state: &State<'_, D>) {
        bus.read::<Balance<D>>().iter().for_each(|event| self.book(event));
        bus.read::<RoomChange>().iter().for_each(|&change| self.change_room(change, state.time()));
        self.now = state.time();
        self.volumes[1] = state.volume().unwrap_or_default();
        bus.read::<ParticleChange<D>>().iter().for_each(|change| self.follow(change, state));
    }
}
