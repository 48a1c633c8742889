//! The flow through a plane.

use carom_core::internal::*;
use carom_core::{Bus, Error, Measurement, Particle, ParticleChange, Result, State, Vector, check};
use serde::{Deserialize, Serialize};

use crate::history::History;
use crate::time_series::{Mean, TimeSeries};

/// The net count and mass of the particles whose centres have crossed a plane along its normal.
///
/// That follows from which side each is on, so no crossing is missed however seldom it samples. A particle that an edit
/// puts on the other side has not crossed.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Flow<const D: usize> {
    point: Vector<D>,
    normal: Vector<D>,
    every: Option<f64>,
    /// The count and the mass that were beyond the plane at the last look, and those that had crossed by then.
    beyond: Vector<2>,
    crossed: Vector<2>,
    /// The same two at the end of the last advance, and the time then.
    end: (Vector<2>, f64),
    /// The time of the last sample, and the rates between samples.
    sampled: f64,
    rates: TimeSeries<2>,
    history: History<2>,
}

impl<const D: usize> Flow<D> {
    /// Through the plane with this point and this normal. It samples whenever a particle could have moved five diameters.
    pub fn new(point: impl Into<Vector<D>>, normal: impl Into<Vector<D>>) -> Self {
        let (beyond, crossed, end, sampled, rates) = Default::default();
        Self {
            point: point.into(),
            normal: normal.into(),
            every: None,
            beyond,
            crossed,
            end,
            sampled,
            rates,
            history: History::new(0.0),
        }
    }

    /// Samples at this interval instead.
    pub fn every(self, every: f64) -> Self {
        Self { every: Some(every), ..self }
    }

    /// The net count so far.
    pub fn count(&self) -> i64 {
        self.end.0[0].round() as i64
    }

    /// The net mass.
    pub fn mass(&self) -> f64 {
        self.end.0[1]
    }

    /// The count, and the mass, in a unit of time.
    pub fn rates(&self) -> Option<[Mean; 2]> {
        let duration = Some(self.end.1 - self.history.start()).filter(|&duration| duration > 0.0)?;
        let unknown = Mean { value: 0.0, error: None, drifts: false };
        Some(
            [0, 1].map(|n| Mean { value: self.end.0[n] / duration, ..self.rates.mean(n).unwrap_or(unknown) }),
        )
    }

    /// The time of each sample, with the count and the mass up to then. Old samples are thinned out.
    pub fn history(&self) -> impl Iterator<Item = (f64, i64, f64)> {
        self.history.entries().map(|(_, entry)| (entry.time, entry.total[0].round() as i64, entry.total[1]))
    }

    /// The count and the mass beyond the plane.
    fn count_beyond(&self, state: &State<'_, D>) -> Vector<2> {
        let rows = state.rows();
        let share = self.share_beyond(state);
        (0..rows.count()).map(|row| share(rows.unwrapped(row), rows.particle(row).mass)).sum()
    }

    /// What a particle of some position and mass adds to those. It counts once for each image of the plane that it has passed.
    fn share_beyond(&self, state: &State<'_, D>) -> impl Fn(Vector<D>, f64) -> Vector<2> + use<D> {
        let point = self.point;
        let normal = self.normal.normalized();
        let period = normal.dot(state.space().period()).abs();
        move |position, mass| {
            let height = (position - point).dot(normal);
            let passed = if period > 0.0 { (height / period).floor() } else { f64::from(height > 0.0) };
            Vector::from([1.0, mass]) * passed
        }
    }
}

impl<const D: usize> Measurement<D> for Flow<D> {
    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        check::vector("point", self.point).and(check::direction("normal", self.normal))?;
        let space = state.space();
        let axes = (0..D).filter(|&k| self.normal[k] != 0.0);
        if (axes.clone().count() > 1 && axes.clone().any(|k| space.is_periodic(k)))
            || (space.is_sheared() && self.normal[0] != 0.0)
        {
            return Err(Error::invalid("normal", "gives a plane that does not meet its periodic images"));
        }
        self.every = self.every.or(Some(5.0 * time_to_move_a_diameter(state)));
        self.sampled = state.time();
        self.end.1 = state.time();
        self.history = History::new(state.time());
        self.beyond = self.count_beyond(state);
        Ok(())
    }

    fn edited(&mut self, state: &State<'_, D>) {
        self.beyond = self.count_beyond(state);
        self.crossed = self.end.0;
    }

    fn follows_particles(&self) -> bool {
        true
    }

    fn subscribe(&self, bus: &mut Bus<D>) {
        bus.subscribe::<ParticleChange<D>>();
    }

    fn observe(&mut self, bus: &Bus<D>, state: &State<'_, D>) {
        let share = self.share_beyond(state);
        let share_of = |particle: Option<Particle<D>>| {
            particle.map_or(Vector::ZERO, |particle| share(particle.position, particle.mass))
        };
        for change in bus.read::<ParticleChange<D>>() {
            self.beyond += share_of(change.after) - share_of(change.before);
        }
    }

    fn pause(&mut self, state: &State<'_, D>) {
        self.end = (self.crossed + (self.count_beyond(state) - self.beyond), state.time());
    }

    fn interval(&self) -> Option<f64> {
        self.every
    }

    fn sample(&mut self, state: &State<'_, D>) {
        self.pause(state);
        let gain = self.end.0 - self.history.total();
        let wait = state.time() - self.sampled;
        if wait > 0.0 {
            self.rates.add(wait, gain / wait);
            self.history.add(state.time(), gain);
        }
        self.sampled = state.time();
    }
}

/// About the time in which a particle moves or falls by its own size. A scene with no such time gets 1.
pub fn time_to_move_a_diameter<const D: usize>(state: &State<'_, D>) -> f64 {
    let count = state.count() as f64;
    let particles = state.particles().map(|(_, particle)| particle);
    let [size, squares] = *particles
        .map(|particle| Vector::from([2.0 * particle.radius, particle.velocity.length_squared()]))
        .sum::<Vector<2>>();
    let size = Some(size / count).filter(|&size| size > 0.0).unwrap_or(0.01 * state.space().scale());
    let speed = (squares / count).max(size * state.space().gravity().length()).sqrt();
    Some(size / speed).filter(|time| (check::SMALLEST..check::LARGEST).contains(time)).unwrap_or(1.0)
}
