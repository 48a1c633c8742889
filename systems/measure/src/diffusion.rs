//! Mean squared displacement and self-diffusion.

use carom_core::internal::*;
use carom_core::{Balance, Bus, Error, Measurement, Need, Result, State, Vector};
use serde::{Deserialize, Serialize};

use crate::Estimate;
use crate::history::History;
use crate::parallel::chunks;
use crate::snapshot::Snapshot;

/// The mean squared displacement of the particles that were there at the first sample, for as long as they stay.
///
/// The distance by which an edit moves a particle does not count.
///
/// The drift of the centre of mass is taken out along an axis on which the gas flows as a whole: one on which it keeps
/// its momentum, or is driven by gravity or by a moving surface. Along other axes, and for a lone particle, the
/// displacement is that in the box.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Diffusion<const D: usize> {
    every: f64,
    start: f64,
    /// The particles in the latest sample.
    count: usize,
    /// By id. Particles that have come later have none.
    origins: Vec<Vector<D>>,
    /// 1, the time since the start, and the mean squared displacement without the drift.
    history: History<3>,
    /// Version 1 checkpoints lack it.
    #[serde(default)]
    drift: Option<Drift>,
    #[serde(default)]
    was_cut: bool,
    #[serde(default)]
    paused: Option<Snapshot<D>>,
}

/// What the drift adds along each axis, and what decides whether that counts.
#[derive(Clone, Debug, Deserialize, Serialize)]
struct Drift {
    /// Its share of the mean squared displacement, with the entries of the main history.
    history: History<3>,
    /// Whether boundaries have given the gas momentum along the axis.
    is_pushed: [bool; 3],
    /// Whether a flow along the axis can go on for ever, and whether something drives one.
    is_open: [bool; 3],
    is_driven: [bool; 3],
}

impl<const D: usize> Diffusion<D> {
    /// Samples at this interval.
    pub fn new(every: f64) -> Self {
        Self {
            every,
            start: 0.0,
            count: 0,
            origins: Vec::new(),
            history: History::new(0.0),
            drift: None,
            was_cut: false,
            paused: None,
        }
    }

    /// Whether particles have come or gone, so that it has not followed all of them.
    pub fn was_cut(&self) -> bool {
        self.was_cut
    }

    /// Up to 8,192 times since the start, each with the mean squared displacement.
    pub fn displacements(&self) -> Vec<(f64, f64)> {
        let sums =
            |history: &History<3>| Vec::from_iter(history.entries().map(|(from, to)| to.total - from.total));
        let mut all = sums(&self.history);
        if let Some(drift) = &self.drift {
            let flows =
                |k: usize| self.count > 1 && drift.is_open[k] && (drift.is_driven[k] || !drift.is_pushed[k]);
            for (sums, added) in all.iter_mut().zip(sums(&drift.history)) {
                sums[2] += (0..D).filter(|&k| !flows(k)).map(|k| added[k]).sum::<f64>();
            }
        }
        all.iter().map(|sums| (sums[1] / sums[0], sums[2] / sums[0])).collect()
    }

    /// The self-diffusion coefficient, from the slope after the first quarter of the run.
    ///
    /// The error is that of as many independent random walks. It takes eight samples and eight particles, and fails
    /// if the mean squared displacement does not grow in proportion to the time.
    pub fn coefficient(&self) -> Result<Estimate> {
        let samples = self.displacements();
        Error::unless_enough(samples.len() as u64, 8)?;
        // With fewer, the error is as large as the value that it is worked out from.
        Error::unless_enough(self.count as u64, 8)?;
        let last = samples[samples.len() - 1];
        let first = samples[samples.partition_point(|sample| sample.0 < last.0 / 4.0).min(samples.len() - 2)];
        let value = (last.1 - first.1) / (2.0 * D as f64 * (last.0 - first.0));
        let spread = (2.0 * (last.0 + first.0) / ((last.0 - first.0) * (D * self.count) as f64)).sqrt();
        // The power is 1 for diffusion, 2 for free flight and 0 in a cage. Its own error is about half the spread.
        let power = (last.1 / first.1).ln() / (last.0 / first.0).ln();
        let why = match power - 1.0 {
            excess if excess.abs() <= (0.3 + 1.5 * spread).min(0.9) => {
                return Ok(Estimate { value, error: value.abs() * spread });
            }
            excess if excess > 0.0 => "the particles still fly almost freely, so the run is too short",
            _ => "the particles are held in place, by walls or by each other",
        };
        Err(Error::invalid("diffusion", format!("has no coefficient: {why}")))
    }

    /// Counts the displacements from where the particles are now.
    fn restart(&mut self, state: &State<'_, D>) {
        let rows = state.rows();
        let space = state.space();
        let drift = Some(Drift {
            history: History::new(0.0),
            is_pushed: [false; 3],
            is_open: std::array::from_fn(|k| k < D && (space.is_periodic(k) || space.size().is_none())),
            is_driven: space.gravity().resized::<3>().map(|pull| pull != 0.0),
        });
        let paused = Some(Snapshot::of(state));
        *self = Self { start: state.time(), count: rows.count(), drift, paused, ..Self::new(self.every) };
        self.origins.resize(state.scene().directory.issued(), Vector::ZERO);
        for row in 0..rows.count() {
            self.origins[rows.id(row).index()] = rows.unwrapped(row);
        }
    }
}

impl<const D: usize> Measurement<D> for Diffusion<D> {
    fn subscribe(&self, bus: &mut Bus<D>) {
        bus.subscribe::<Balance<D>>();
    }

    fn needs(&self) -> &[Need] {
        &[Need::NoShear]
    }

    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        self.restart(state);
        Ok(())
    }

    fn pauses_for_sources(&self) -> bool {
        false
    }

    fn pause(&mut self, state: &State<'_, D>) {
        self.paused = Some(Snapshot::of(state));
    }

    fn edited(&mut self, state: &State<'_, D>) {
        let before = self.paused.replace(Snapshot::of(state));
        // Edits before any time has passed are part of setting up.
        let Some(before) = before.filter(|_| state.time() > self.start) else {
            self.restart(state);
            return self.sample(state);
        };
        for (id, shift) in before.shifts(state) {
            if let Some(origin) = self.origins.get_mut(id.index()) {
                *origin += shift;
            }
        }
        self.was_cut |= !before.has_same_members(state);
        if let Some(drift) = &mut self.drift {
            for k in 0..D {
                drift.is_driven[k] |= state.space().gravity()[k] != 0.0;
            }
        }
    }

    fn observe(&mut self, bus: &Bus<D>, _state: &State<'_, D>) {
        let Some(drift) = &mut self.drift else { return };
        for hit in bus.read::<Balance<D>>().iter().filter(|event| event.is_hit) {
            for k in (0..D).filter(|&k| hit.impulse[k].abs() > 1e-6 * hit.impulse.max_abs()) {
                drift.is_pushed[k] = true;
                drift.is_driven[k] |= hit.work != 0.0;
            }
        }
    }

    fn exchanged(&mut self, state: &State<'_, D>) {
        // With the same particles it is the dynamics that have changed, which may have moved them apart.
        if self.paused.as_ref().is_some_and(|paused| paused.has_same_members(state)) {
            self.edited(state);
        } else {
            self.was_cut = true;
        }
    }

    fn interval(&self) -> Option<f64> {
        Some(self.every)
    }

    fn sample(&mut self, state: &State<'_, D>) {
        if self.count == 0 && state.count() > 0 {
            self.restart(state);
        }
        let rows = state.rows();
        let is_followed = |&row: &usize| rows.id(row).index() < self.origins.len();
        let count = (0..rows.count()).filter(is_followed).count();
        if count == 0 {
            return;
        }
        let moved = |row: usize| rows.unwrapped(row) - self.origins[rows.id(row).index()];
        let mean = |of: &(dyn Fn(usize) -> Vector<4> + Sync)| {
            let sums = chunks(rows.count(), |chunk| chunk.filter(is_followed).map(of).sum());
            sums.into_iter().sum::<Vector<4>>() / count as f64
        };
        let with = |vector: Vector<D>, last: f64| Vector::<4>::from_fn(|k| *vector.get(k).unwrap_or(&last));
        let weighted = mean(&|row| with(moved(row), 1.0) * rows.particle(row).mass);
        let centre = Vector::from_fn(|k| weighted[k] / weighted[3]);
        let own = mean(&|row| with(moved(row) - centre, (moved(row) - centre).length_squared()));
        self.count = count;
        self.history.add(state.time(), [1.0, state.time() - self.start, own[3]].into());
        if let Some(drift) = &mut self.drift {
            let added = Vector::<D>::from_fn(|k| centre[k] * (centre[k] + 2.0 * own[k]));
            drift.history.add(state.time(), added.resized());
        }
    }
}
