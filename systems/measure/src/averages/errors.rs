//! The errors of the averages, from their integrals at even times.

use carom_core::Vector;

use super::Averages;
use crate::integrals::Unbooked;
use crate::time_series::Mean;

impl<const D: usize> Averages<D> {
    /// The pressure, Z and the mean temperature, energy and potential energy, each by its name in a summary.
    ///
    /// Each comes with its error, and with whether it still drifts.
    pub fn means(&self) -> [(&'static str, Option<Mean>); 5] {
        let mean = |value: Option<f64>, of: fn(Vector<6>) -> f64| {
            let marked = self.marks.1.joined_with(&self.marks.0, of);
            Some(Mean {
                value: value?,
                error: marked.and_then(|mean| mean.error),
                drifts: marked.is_some_and(|mean| mean.drifts),
            })
        };
        // Before the particles have collided often, the marks can look like noise that has no memory.
        let virial_error = self
            .virial
            .rate_error(self.duration)
            .zip(self.mean_volume())
            .map(|(error, volume)| error / (D as f64 * volume));
        let of_virial = |mean: Option<Mean>, unit: Option<f64>| {
            let mean = mean?;
            let plain = virial_error.zip(unit).map(|(error, unit)| error / unit);
            Some(Mean { error: if self.marks.0.is_kept() { plain.and(mean.error) } else { plain }, ..mean })
        };
        [
            (
                "pressure",
                of_virial(
                    mean(self.pressure(), |means| (means[4] + means[0] / D as f64) / means[5]),
                    Some(1.0),
                ),
            ),
            (
                "compressibility",
                of_virial(
                    mean(self.compressibility(), |means| 1.0 + means[0] / (D as f64 * means[4])),
                    self.ideal_pressure(),
                ),
            ),
            ("mean_temperature", mean(self.mean_temperature(), |means| means[3])),
            ("mean_energy", mean(self.mean_energy(), |means| means[1])),
            ("mean_potential_energy", mean(self.mean_potential_energy(), |means| means[2])),
        ]
    }

    /// Whether the energy of motion rose or fell by far more than its fluctuations explain.
    pub fn motion_drifts(&self) -> bool {
        let motion = self.marks.1.joined_with(&self.marks.0, |integrals| integrals[1] - integrals[2]);
        motion.is_some_and(|mean| mean.drifts)
    }

    /// Takes the marks of the virial that are due before a time.
    #[inline(always)]
    pub(super) fn mark_virial(&mut self, time: f64) {
        while self.marks.0.due_before(time).is_some() {
            self.marks.0.push([self.virial.total()].into());
        }
    }

    #[inline]
    pub(super) fn mark_integrals(&mut self, time: f64) {
        while let Some(mark) = self.marks.1.due_before(time) {
            let integrals = self.integrals_at(mark);
            self.marks.1.push(integrals);
        }
    }

    /// The integrals, up to a time since the last event, of the last segment's contact virial, and of E, U, T, N T and V.
    ///
    /// What only the end of an advance tells is left out, as it must not matter where advances end.
    #[inline(never)]
    fn integrals_at(&mut self, time: f64) -> Vector<6> {
        let kept = (self.duration, self.volume, self.sampled);
        self.duration = time;
        self.volume = self.swept.map(|swept| swept[0]);
        self.sampled
            .iter_mut()
            .flat_map(|sampled| &mut sampled.unbooked)
            .for_each(|unbooked| *unbooked = Unbooked { end: unbooked.last, ..*unbooked });
        let mut integrals =
            Vector::from_fn(|n| n.checked_sub(1).and_then(|n| self.mean(n)).unwrap_or_default() * time);
        integrals[0] = self.contact_virial.unwrap_or_default() * self.span();
        (self.duration, self.volume, self.sampled) = kept;
        integrals
    }
}
