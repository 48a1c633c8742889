//! The virial pressure tensor.

use carom_core::internal::*;
use carom_core::{Bus, Collision, Error, Measurement, Result, State, Vector, warn};
use serde::{Deserialize, Serialize};

use crate::marks::Marks;
use crate::room::{OpenShares, without_trifles};
use crate::temperature::{outer, unfold};
use crate::{Selection, TemperatureTensor};

/// The pressure tensor of the whole box: `(N Tⱼₖ + Σ rⱼ Δpₖ / Δt) / V`.
///
/// Every collision counts. The kinetic part, the volume and lasting contacts are sampled. Lasting contacts with
/// boundaries count too, and V leaves out what containers and obstacles shut off.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct PressureTensor<const D: usize> {
    every: f64,
    start: f64,
    now: f64,
    virial: Vector<9>,
    kinetic: Vector<9>,
    volume: f64,
    samples: u64,
    /// The samples, the time, the volume, the kinetic part and the virial.
    #[serde(default)]
    marks: Marks,
    #[serde(default)]
    open: OpenShares,
}

impl<const D: usize> PressureTensor<D> {
    /// Samples the kinetic part at this interval.
    pub fn new(every: f64) -> Self {
        Self {
            every,
            start: 0.0,
            now: 0.0,
            virial: Vector::ZERO,
            kinetic: Vector::ZERO,
            volume: 0.0,
            samples: 0,
            marks: Marks::default(),
            open: OpenShares::default(),
        }
    }

    /// The mean so far, by rows. It needs two samples.
    pub fn mean(&self) -> Result<[Vector<D>; D]> {
        Error::unless_enough(self.samples, 2)?;
        let virial = self.virial * (self.samples as f64 / (self.now - self.start));
        Ok(unfold((self.kinetic + virial) / (self.volume * self.open_share())))
    }

    /// The standard error of each component.
    pub fn errors(&self) -> [[Option<f64>; D]; D] {
        let error = |n: usize| {
            let of_box = self
                .marks
                .error([0, 1, 2, 3 + n, 12 + n], |sums| (sums[3] + sums[4] * sums[0] / sums[1]) / sums[2]);
            Some(of_box? / self.open_share())
        };
        std::array::from_fn(|j| std::array::from_fn(|k| error(3 * j + k)))
    }

    /// The standard error of `P_xy / P_yy`.
    pub fn error_of_shear_ratio(&self) -> Option<f64> {
        let [shear, normal] = [1, 4];
        self.marks.error([0, 1, 3 + shear, 12 + shear, 3 + normal, 12 + normal], |sums| {
            let samples_per_time = sums[0] / sums[1];
            (sums[2] + sums[3] * samples_per_time) / (sums[4] + sums[5] * samples_per_time)
        })
    }

    fn open_share(&self) -> f64 {
        self.open.of_cell(0).filter(|&share| share > 0.0).map_or(1.0, without_trifles)
    }
}

impl<const D: usize> Measurement<D> for PressureTensor<D> {
    fn subscribe(&self, bus: &mut Bus<D>) {
        bus.subscribe::<Collision<D>>();
    }

    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        self.start = state.time();
        self.now = state.time();
        state.volume().map(drop).ok_or_else(|| Error::invalid("box", "is needed to measure a pressure"))
    }

    fn observe(&mut self, bus: &Bus<D>, state: &State<'_, D>) {
        if state.volume().is_some() {
            for collision in bus.read::<Collision<D>>() {
                self.virial += outer(collision.offset, collision.impulse);
            }
        } else {
            // The time for which a wall is open does not count.
            self.start += state.time() - self.now;
        }
        self.now = state.time();
    }

    fn interval(&self) -> Option<f64> {
        Some(self.every)
    }

    fn sample(&mut self, state: &State<'_, D>) {
        let Some((corners, volume)) = state.corners().zip(state.volume()) else {
            return warn(
                "the pressure tensor leaves out the time for which the box is open, and has no volume",
            );
        };
        if self.open.has_seen(self.samples) {
            self.open.sample(state, corners, &[1; D]);
        }
        // Fewer than two particles have no motion about their centre of mass.
        if let Ok(moments) = TemperatureTensor::of(state, &Selection::All) {
            for j in 0..D {
                self.kinetic += outer(Vector::unit(j), moments.tensor[j] * moments.count as f64);
            }
        }
        for virial in state.network().iter().map(|network| network.virial) {
            (0..D).for_each(|j| self.kinetic += outer::<D>(Vector::unit(j), virial[j].resized()));
        }
        self.volume += volume;
        self.samples += 1;
        // The first sample has no time before it, so the marks count from there.
        let totals = || {
            [
                &[self.samples as f64, state.time() - self.start, self.volume][..],
                &*self.kinetic,
                &*self.virial,
            ]
            .concat()
        };
        self.marks.note_since_first(self.samples, totals);
    }
}
