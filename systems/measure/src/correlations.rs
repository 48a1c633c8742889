//! Correlations in time of single particles, on logarithmic lags.

use std::f64::consts::TAU;

use carom_core::internal::*;
use carom_core::{Error, Measurement, Need, Result, State, Vector, check, memory};
use serde::{Deserialize, Serialize};

use crate::marks::Marks;
use crate::origins::Origins;
use crate::parallel::table;
use crate::snapshot::Snapshot;
use crate::species::{add_new_species, mean_diameter, places};

/// The mean squared displacement, the velocity autocorrelation, the self-scattering function and the non-Gaussian
/// parameter, averaged over time origins.
///
/// The lags are 1, 2, 3, 4, 6, 8, 12, … samples, so the memory grows with the logarithm of the time. The motion of the centre
/// of mass is taken out along periodic axes and in open space. No lag spans an edit that changes
/// positions, velocities or masses, or a moment at which particles come or go.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Correlations<const D: usize> {
    every: f64,
    wavenumbers: Vec<f64>,
    species: Vec<String>,
    /// By id: the unwrapped position and the velocity.
    origins: Origins<Vec<[Vector<D>; 2]>>,
    lags: Vec<Lag>,
    was_cut: bool,
    /// Whether the wavenumber is still to be taken from the particles' size.
    #[serde(default)]
    awaits_wavenumber: bool,
    #[serde(default)]
    paused: Option<Snapshot<D>>,
}

/// For all particles, and then for each species: their count, and the sums of Δr², Δr⁴, v·v and each scattering term.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
struct Lag {
    sums: Vec<f64>,
    origins: u64,
    marks: Marks,
}

/// The curves of [`Correlations`], with an entry for each lag. A lag with few time origins has no error.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CorrelationCurves {
    /// The lags.
    pub time: Vec<f64>,
    /// `⟨Δr²⟩`.
    pub mean_squared_displacement: Vec<f64>,
    /// Its standard error.
    pub mean_squared_displacement_error: Vec<Option<f64>>,
    /// `⟨v(0) · v(t)⟩`.
    pub velocity: Vec<f64>,
    /// Its standard error.
    pub velocity_error: Vec<Option<f64>>,
    /// For each wavenumber, `⟨cos k · Δr⟩` over all directions of k.
    pub self_scattering: Vec<Vec<f64>>,
    /// Its standard error.
    pub self_scattering_error: Vec<Vec<Option<f64>>>,
    /// `D ⟨Δr⁴⟩ / ((D + 2) ⟨Δr²⟩²) − 1`. It is `None` for particles at rest.
    pub non_gaussian: Vec<Option<f64>>,
    /// Its standard error.
    pub non_gaussian_error: Vec<Option<f64>>,
}

impl<const D: usize> Correlations<D> {
    /// Samples at this interval, which is the shortest lag, with the self-scattering function at these wavenumbers.
    pub fn new(every: f64, wavenumbers: impl Into<Vec<f64>>) -> Self {
        Self { every, wavenumbers: wavenumbers.into(), ..Self::default() }
    }

    /// The same at 2π over the mean diameter of the first particles that it sees.
    pub fn at_usual_wavenumber(every: f64) -> Self {
        Self { every, awaits_wavenumber: true, ..Self::default() }
    }

    /// Those of the self-scattering function.
    pub fn wavenumbers(&self) -> &[f64] {
        &self.wavenumbers
    }

    /// The curves of all particles together.
    pub fn curves(&self) -> CorrelationCurves {
        self.curves_of(0)
    }

    /// In a mixture of up to 16 species: each one's name and curves.
    pub fn by_species(&self) -> impl Iterator<Item = (&str, CorrelationCurves)> {
        self.species.iter().enumerate().map(|(n, name)| (&**name, self.curves_of(n + 1)))
    }

    /// Whether particles have come, gone or been changed, so that no lag reaches across that moment.
    pub fn was_cut(&self) -> bool {
        self.was_cut
    }

    /// Drops the time origins, and keeps the sums.
    fn cut(&mut self) {
        self.origins = Origins::default();
        self.was_cut |= !self.lags.is_empty();
    }

    fn width(&self) -> usize {
        4 + self.wavenumbers.len()
    }

    fn curves_of(&self, group: usize) -> CorrelationCurves {
        let first = group * self.width();
        let has_samples = |lag: &Lag| lag.sums.len() >= first + self.width() && lag.sums[first] > 0.0;
        let lags = self.lags.iter().enumerate().filter(|(_, lag)| has_samples(lag));
        let mean = |column: usize| -> (Vec<f64>, Vec<Option<f64>>) {
            let of = |lag: &Lag| {
                (lag.sums[first + column] / lag.sums[first], lag.marks.error_of_ratio(first + column, first))
            };
            lags.clone().map(|(_, lag)| of(lag)).unzip()
        };
        let excess =
            |sums: Vector<3>| D as f64 * sums[2] * sums[0] / ((D + 2) as f64 * sums[1] * sums[1]) - 1.0;
        let non_gaussian = |(_, lag): (usize, &Lag)| {
            let columns = [first, first + 1, first + 2];
            (
                Some(excess(columns.map(|n| lag.sums[n]).into())).filter(|value| value.is_finite()),
                lag.marks.error(columns, excess),
            )
        };
        let mut curves = CorrelationCurves::default();
        curves.time.extend(lags.clone().map(|(index, _)| samples_in_lag(index) * self.every));
        (curves.mean_squared_displacement, curves.mean_squared_displacement_error) = mean(1);
        (curves.velocity, curves.velocity_error) = mean(3);
        (curves.self_scattering, curves.self_scattering_error) = (4..self.width()).map(mean).unzip();
        (curves.non_gaussian, curves.non_gaussian_error) = lags.map(non_gaussian).unzip();
        curves
    }
}

/// Level l has the lags 2^l × 2 and 2^l × 3, at the indices 2l + 1 and 2l + 2. Index 0 is a single sample.
fn samples_in_lag(index: usize) -> f64 {
    if index == 0 { 1.0 } else { (3 - index % 2) as f64 * 2f64.powi((index as i32 - 1) / 2) }
}

/// Each particle's position and velocity, apart from those of the centre of mass along the axes on which that is free.
pub(crate) fn motions<const D: usize>(state: &State<'_, D>) -> Vec<[Vector<D>; 2]> {
    let rows = state.rows();
    let space = state.space();
    let mut sums = [Vector::<D>::ZERO; 2];
    let mut total = 0.0;
    let mut motions = Vec::from_iter(state.scene().directory.rows().map(|row| {
        let particle = rows.particle(row);
        let position = rows.unwrapped(row);
        sums = [sums[0] + position * particle.mass, sums[1] + particle.velocity * particle.mass];
        total += particle.mass;
        [position, particle.velocity]
    }));
    let is_free = |k: usize| rows.count() > 1 && (space.is_periodic(k) || space.size().is_none());
    let [centre, drift] = sums.map(|sum| Vector::from_fn(|k| if is_free(k) { sum[k] / total } else { 0.0 }));
    motions.iter_mut().for_each(|motion| *motion = [motion[0] - centre, motion[1] - drift]);
    motions
}

/// The mean of `cos k · r` over the directions of k, from the product of their lengths.
fn scattering<const D: usize>(phase: f64) -> f64 {
    match D {
        2 => libm::j0(phase),
        _ if phase == 0.0 => 1.0,
        _ => libm::sin(phase) / phase,
    }
}

/// The sums of a [`Lag`] for one origin.
fn compare<const D: usize>(
    [then, now]: [&[[Vector<D>; 2]]; 2],
    species: (&[Option<u8>], usize),
    wavenumbers: &[f64],
) -> Vec<f64> {
    let width = 4 + wavenumbers.len();
    table::<f64>(then.len().min(now.len()), width * (1 + species.1), |chunk, sums| {
        for n in chunk {
            let square = (now[n][0] - then[n][0]).length_squared();
            let moments = [1.0, square, square * square, now[n][1].dot(then[n][1])];
            let terms =
                moments.into_iter().chain(wavenumbers.iter().map(|k| scattering::<D>(k * square.sqrt())));
            for (column, term) in terms.enumerate() {
                sums[column] += term;
                if let Some(place) = species.0[n] {
                    sums[(1 + usize::from(place)) * width + column] += term;
                }
            }
        }
    })
}

impl<const D: usize> Measurement<D> for Correlations<D> {
    fn needs(&self) -> &[Need] {
        &[Need::NoShear]
    }

    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        if self.wavenumbers.len() > 64 {
            return Err(Error::invalid("wavenumbers", "must be 64 or fewer"));
        }
        self.wavenumbers.iter().try_for_each(|&wavenumber| check::positive("wavenumbers", wavenumber))?;
        // Three origins on each of the levels of four decades.
        memory::check((state.count() * 3 * 14 * 16 * D) as f64)
            .map_err(|shortage| shortage.blame("kind", "is correlations, whose memory of the past"))?;
        self.pause(state);
        Ok(())
    }

    fn pauses_for_sources(&self) -> bool {
        false
    }

    fn pause(&mut self, state: &State<'_, D>) {
        self.paused = Some(Snapshot::of(state));
    }

    fn edited(&mut self, state: &State<'_, D>) {
        if !self.paused.as_ref().is_some_and(|paused| paused.matches(state)) {
            self.cut();
            self.pause(state);
        }
    }

    fn exchanged(&mut self, _: &State<'_, D>) {
        self.cut();
    }

    fn interval(&self) -> Option<f64> {
        Some(self.every)
    }

    fn sample(&mut self, state: &State<'_, D>) {
        if state.count() == 0 {
            return;
        }
        if std::mem::take(&mut self.awaits_wavenumber) {
            self.wavenumbers.extend(mean_diameter(state).map(|diameter| TAU / diameter));
        }
        if self.origins.is_empty() {
            add_new_species(&mut self.species, state);
        }
        let by_row = places(&state.rows(), &self.species);
        let species = Vec::from_iter(state.scene().directory.rows().map(|row| by_row[row]));
        self.origins.add(motions(state), 3, |level, earlier, now| {
            // The first lag of a level is the second of the level below.
            for (back, then) in earlier.iter().enumerate().skip(level.min(1)) {
                let sums = compare([then, now], (&species, self.species.len()), &self.wavenumbers);
                self.lags.resize_with(self.lags.len().max(2 * level + back + 1), Lag::default);
                let lag = &mut self.lags[2 * level + back];
                lag.sums.resize(sums.len(), 0.0);
                lag.sums.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum);
                lag.origins += 1;
                lag.marks.note(lag.origins, || lag.sums.clone());
            }
        });
    }
}
