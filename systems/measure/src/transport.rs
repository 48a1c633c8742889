//! Viscosity, thermal conductivity and self-diffusion, by the method of Einstein and Helfand.

use std::f64::consts::PI;

use carom_core::internal::*;
use carom_core::{
    Balance, Bus, Collision, Dynamics, Measurement, Need, Result, State, Vector, ball_volume, memory,
};
use serde::{Deserialize, Serialize};

use crate::correlations::motions;
use crate::enskog::enskog;
use crate::helfand::{Fluxes, Helfand, MOST_KINDS};
use crate::origins::Origins;
use crate::snapshot::Snapshot;
use crate::species::{mean_diameter, pair_index, pairs};
use crate::temperature::unfold;
use crate::time_series::TimeSeries;
use crate::{Totals, time_to_move_a_diameter};

/// A window starts no sooner than this many mean free times.
const SHORTEST_LAG: f64 = 10.0;
/// A window counts if the slope in it differs by at most this share from the mean slope before it. The mean slope nears
/// its limit as 1/lag, and the slope itself much faster.
const CURVATURES: [f64; 3] = [0.1, 0.1, 0.025];

/// The products of two increments: of the stress, of the displacements, and of each pair of currents.
const PRODUCTS: usize = 12;
type Products = Vector<PRODUCTS>;

/// The viscosity, the thermal conductivity and the self-diffusion coefficient of a periodic fluid in equilibrium.
///
/// Each is the slope of a moment's mean square change, between a lag and its double. It takes the shortest lag at which
/// that slope has settled. No lag spans an edit that changes the particles.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Transport<const D: usize> {
    every: Option<f64>,
    helfand: Helfand<D>,
    moments: Fluxes<D>,
    /// The moments, and the positions by id.
    origins: Origins<(Fluxes<D>, Vec<Vector<D>>)>,
    /// For each lag, and two increments a and b in a row: the products `(a a + b b) / 2`, and then `a b + b a`.
    lags: Vec<TimeSeries<{ 2 * PRODUCTS }>>,
    temperature: TimeSeries<1>,
    samples: u64,
    collisions: u64,
    fluid: Fluid,
    /// Whether an edit has changed the fluid after some of the sums were taken.
    #[serde(default)]
    was_edited: bool,
    #[serde(default)]
    paused: Option<Snapshot<D>>,
}

/// What decides whether the method holds, and what theory it can be compared with.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
struct Fluid {
    count: f64,
    volume: f64,
    is_cube: bool,
    /// The diameter and the mass of the first particle, if all are simply hard.
    hard: Option<[f64; 2]>,
    has_walls: bool,
    has_bath: bool,
    is_driven: bool,
    drifts: bool,
    is_soft: bool,
}

impl Fluid {
    fn of<const D: usize>(state: &State<'_, D>) -> Self {
        let period = state.space().period();
        let first = state.particles().next().filter(|_| state.pairs().is_none());
        Self {
            count: state.count() as f64,
            volume: state.volume().unwrap_or(f64::NAN),
            is_cube: period.iter().all(|&side| (side / period[0] - 1.0).abs() < 1e-6),
            hard: first.map(|(_, particle)| [2.0 * particle.radius, particle.mass]),
            has_walls: state.rows().clearance(Vector::ZERO, f64::INFINITY, None).is_some(),
            is_driven: state.space().has_gravity(),
            ..Self::default()
        }
    }
}

/// One coefficient of [`Transport`].
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Coefficient {
    /// The slope in the window, if a window was found.
    pub value: Option<f64>,
    /// Its standard error.
    pub error: Option<f64>,
    /// The lags between which it is taken.
    pub window: Option<[f64; 2]>,
    /// Enskog's theory, for a fluid of equal hard particles.
    pub enskog: Option<f64>,
    /// The start of every window.
    pub lag: Vec<f64>,
    /// The slope in each. It levels off at the coefficient.
    pub slope: Vec<f64>,
    /// Its standard error.
    pub slope_error: Vec<Option<f64>>,
}

impl<const D: usize> Transport<D> {
    /// Samples at this interval, which is the shortest lag. By default it is about two mean free times.
    pub fn every(self, every: f64) -> Self {
        Self { every: Some(every), ..self }
    }

    /// The shear viscosity.
    pub fn viscosity(&self) -> Coefficient {
        self.coefficient(0, |products, temperature| products[0] / (2.0 * self.fluid.volume * temperature))
    }

    /// The thermal conductivity. In a mixture of up to four kinds, it is that at which none of them flows.
    pub fn conductivity(&self) -> Coefficient {
        let kinds = if self.helfand.kinds > MOST_KINDS { 1 } else { self.helfand.kinds };
        self.coefficient(1, |products, temperature| {
            heat_without_flows(products, kinds) / (2.0 * self.fluid.volume * temperature.powi(2))
        })
    }

    /// The self-diffusion coefficient, over all particles.
    pub fn diffusion(&self) -> Coefficient {
        self.coefficient(2, |products, _| products[1] / 2.0)
    }

    /// That of an infinite fluid of spheres, from the one in a periodic cube (Yeh and Hummer).
    pub fn diffusion_in_bulk(&self) -> Option<f64> {
        let temperature = self.temperature.mean(0)?.value;
        let side = self.fluid.volume.cbrt();
        let backflow = 2.837_297 * temperature / (6.0 * PI * self.viscosity().value? * side);
        self.diffusion()
            .value
            .filter(|_| D == 3 && self.fluid.is_cube && !self.fluid.has_walls)
            .map(|value| value + backflow)
    }

    /// The reasons not to trust the coefficients.
    pub fn warnings(&self) -> Vec<String> {
        let Fluid { has_walls, has_bath, is_driven, drifts, is_soft, .. } = self.fluid;
        let reasons = [
            (is_soft, "needs `dynamics = \"events\"`"),
            (
                has_walls,
                "is wrong between walls or among obstacles, which take up momentum: make the box periodic and empty",
            ),
            (
                has_bath,
                "is wrong with a thermostat or a heat bath: set its `active` to false once the fluid is in equilibrium",
            ),
            (
                is_driven,
                "is wrong where work is done, energy is lost or put into spin, or particles come and go",
            ),
            (self.was_edited, "averages over the fluid before and after an edit, and no lag spans that edit"),
            (
                drifts,
                "has taken the drift of the whole fluid out, and is measured in the frame that moves with it",
            ),
            (
                self.temperature.mean(0).is_some_and(|mean| mean.drifts),
                "needs equilibrium, but the temperature still drifts",
            ),
            (
                self.helfand.kinds > MOST_KINDS,
                "has over four kinds of particles, so its conductivity includes the energy that they carry as they diffuse",
            ),
            (D == 2, "grows with the number of particles in two dimensions, so it holds only for this size"),
        ];
        let all = [
            ("viscosity", self.viscosity()),
            ("conductivity", self.conductivity()),
            ("diffusion", self.diffusion()),
        ];
        let missing = Vec::from_iter(
            all.iter()
                .filter(|(_, coefficient)| coefficient.value.is_none() && !is_soft)
                .map(|&(name, _)| name),
        )
        .join(", ");
        let short = format!(
            "has no value of {missing}: the run is too short for the slope to settle, or the particles are no fluid"
        );
        let reasons = reasons.into_iter().chain([(!missing.is_empty(), &*short)]);
        reasons.filter(|&(holds, _)| holds).map(|(_, reason)| format!("transport {}", reason)).collect()
    }

    /// Takes the fluid as it is now, if nothing has been gathered yet. What has acted on it stays noted.
    fn restart_if_unused(&mut self, state: &State<'_, D>) {
        if self.lags.is_empty() {
            let mut fluid = Fluid::of(state);
            fluid.has_bath = self.fluid.has_bath;
            fluid.is_driven |= self.fluid.is_driven;
            *self = Self { every: self.every, fluid, paused: self.paused.take(), ..Self::default() };
        }
    }

    /// Finds the window of one of the three, from how its slope times the lag follows from products and the temperature.
    fn coefficient(&self, which: usize, of: impl Fn(Products, f64) -> f64) -> Coefficient {
        let mut found = Coefficient::default();
        let Fluid { count, volume, hard, .. } = self.fluid;
        let Some((temperature, every)) = self.temperature.mean(0).map(|mean| mean.value).zip(self.every)
        else {
            return found;
        };
        let theory = hard
            .filter(|_| self.helfand.kinds == 1)
            .and_then(|[size, mass]| enskog::<D>(count / volume, size, mass, temperature));
        found.enskog = theory.map(|values| values[which]);
        let free_time = count * every * (self.samples as f64 - 1.0) / (2.0 * self.collisions as f64);
        for (level, series) in self.lags.iter().enumerate().filter(|_| !self.fluid.is_soft) {
            let lag = every * 2f64.powi(level as i32);
            let slope = |means: Vector<{ 2 * PRODUCTS }>, cross: f64| {
                of(Products::from_fn(|n| means[n] + cross * means[PRODUCTS + n]), temperature) / lag
            };
            let Some(mean) = series.function_of_means(|means| slope(means, 1.0)) else { continue };
            let curvature = series.function_of_means(|means| 1.0 - slope(means, 0.0) / slope(means, 1.0));
            // Noise must neither hide a straight line, nor pass a bent one.
            let is_straight =
                |(value, error): (f64, f64)| value.abs() < CURVATURES[which] + error && error < 0.12;
            let is_settled = curvature
                .and_then(|estimate| Some((estimate.value, estimate.error?)))
                .is_some_and(is_straight);
            if found.value.is_none() && lag >= SHORTEST_LAG * free_time && is_settled && mean.error.is_some()
            {
                found.value = Some(mean.value);
                found.error = mean.error;
                found.window = Some([lag, 2.0 * lag]);
            }
            found.lag.push(lag);
            found.slope.push(mean.value);
            found.slope_error.push(mean.error);
        }
        found
    }
}

/// The product of the energy's currents, less the part that goes with the flows of some kinds: Schur's complement.
fn heat_without_flows(products: Products, kinds: usize) -> f64 {
    let mut matrix: [[f64; MOST_KINDS]; MOST_KINDS] =
        std::array::from_fn(|a| std::array::from_fn(|b| products[2 + pair_index(a, b)]));
    for pivot in (1..kinds).rev() {
        for (a, b) in (0..pivot).flat_map(|a| (0..pivot).map(move |b| (a, b))) {
            matrix[a][b] -= matrix[a][pivot] * matrix[pivot][b] / matrix[pivot][pivot];
        }
    }
    matrix[0][0]
}

/// The products of two increments of the moments, for each independent component. That of the displacements is left out.
fn products<const D: usize>(a: &Fluxes<D>, b: &Fluxes<D>) -> Products {
    let trace =
        |stress: Vector<9>| unfold::<D>(stress).iter().enumerate().map(|(k, row)| row[k]).sum::<f64>();
    let mut products = Products::ZERO;
    products[0] =
        (a.stress.dot(b.stress) - trace(a.stress) * trace(b.stress) / D as f64) / ((D - 1) * (D + 2)) as f64;
    for [j, k] in pairs(MOST_KINDS) {
        products[2 + pair_index(j, k)] =
            (a.currents[j].dot(b.currents[k]) + a.currents[k].dot(b.currents[j])) / (2 * D) as f64;
    }
    products
}

/// The entry of a lag's series for three samples in a row.
fn entry<const D: usize>(samples: [&(Fluxes<D>, Vec<Vector<D>>); 3]) -> Vector<{ 2 * PRODUCTS }> {
    let [a, b] = [0, 1].map(|n| {
        let mut change = samples[n + 1].0;
        change.add(&samples[n].0, -1.0);
        change
    });
    let mut own = (products(&a, &a) + products(&b, &b)) * 0.5;
    let mut cross = products(&a, &b) * 2.0;
    let share = ((D * samples[0].1.len()) as f64).recip();
    for ((&first, &middle), &last) in samples[0].1.iter().zip(&samples[1].1).zip(&samples[2].1) {
        own[1] += 0.5 * share * ((middle - first).length_squared() + (last - middle).length_squared());
        cross[1] += 2.0 * share * (middle - first).dot(last - middle);
    }
    Vector::from_fn(|n| if n < PRODUCTS { own[n] } else { cross[n - PRODUCTS] })
}

/// About two mean free times, with a rough contact value.
fn usual_interval<const D: usize>(state: &State<'_, D>, fluid: &Fluid) -> f64 {
    let fraction = mean_diameter(state).map_or(0.0, |diameter| ball_volume::<D>(diameter / 2.0))
        * fluid.count
        / fluid.volume;
    let excess = f64::from(1 << (D - 1)) * fraction / (1.0 - fraction.min(0.7)).powi(D as i32 - 1);
    time_to_move_a_diameter(state) / excess.max(1e-6)
}

impl<const D: usize> Measurement<D> for Transport<D> {
    fn subscribe(&self, bus: &mut Bus<D>) {
        bus.subscribe::<Collision<D>>();
        bus.subscribe::<Balance<D>>();
    }

    fn needs(&self) -> &[Need] {
        &[Need::Box, Need::NoGravity, Need::NoShear]
    }

    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        // Two origins on each of the levels of five decades.
        memory::check((state.count() * (64 + 2 * 17 * 8 * D)) as f64)
            .map_err(|shortage| shortage.blame("kind", "is transport, whose memory of the past"))?;
        self.fluid = Fluid::of(state);
        self.pause(state);
        self.every.get_or_insert_with(|| usual_interval(state, &self.fluid));
        Ok(())
    }

    fn pauses_for_sources(&self) -> bool {
        false
    }

    fn pause(&mut self, state: &State<'_, D>) {
        self.paused = Some(Snapshot::of(state));
    }

    fn edited(&mut self, state: &State<'_, D>) {
        let now = Fluid::of(state);
        self.fluid.has_walls |= now.has_walls;
        self.fluid.is_driven |= now.is_driven;
        let is_same = self.paused.as_ref().is_some_and(|paused| paused.matches(state));
        if !is_same || now.hard != self.fluid.hard {
            self.origins = Origins::default();
            self.fluid.hard = now.hard;
            self.was_edited = !self.lags.is_empty();
            self.pause(state);
        }
    }

    fn exchanged(&mut self, state: &State<'_, D>) {
        self.fluid.is_driven |= state.count() as f64 != self.fluid.count;
        self.origins = Origins::default();
    }

    fn observe(&mut self, bus: &Bus<D>, _: &State<'_, D>) {
        let collisions = bus.read::<Collision<D>>();
        collisions.iter().for_each(|collision| self.helfand.collide(collision));
        self.collisions += if self.samples > 0 { collisions.len() as u64 } else { 0 };
        for event in bus.read::<Balance<D>>() {
            self.fluid.has_bath |= event.heat != 0.0;
            self.fluid.is_driven |= event.work != 0.0 || event.dissipated != 0.0 || event.spun != 0.0;
        }
    }

    fn interval(&self) -> Option<f64> {
        self.every
    }

    fn sample(&mut self, state: &State<'_, D>) {
        if self.origins.is_empty() {
            self.restart_if_unused(state);
        }
        let totals = Totals::of(state);
        let Some(temperature) = totals.temperature else { return };
        let drift = totals.momentum / totals.mass;
        self.fluid.drifts |=
            self.samples == 0 && totals.mass * drift.length_squared() > 0.01 * self.fluid.count * temperature;
        self.fluid.is_soft |= state.dynamics() == Dynamics::Contacts;
        self.temperature.add(1.0, [temperature]);
        self.moments.add(&self.helfand.take(state, drift), 1.0);
        self.samples += 1;
        let positions = motions(state).into_iter().map(|motion| motion[0]).collect();
        self.origins.add((self.moments, positions), 2, |level, earlier, now| {
            if let Some((first, middle)) = earlier.get(1).zip(earlier.front()) {
                self.lags.resize_with(self.lags.len().max(level + 1), TimeSeries::default);
                self.lags[level].add(1.0, entry([first, middle, now]));
            }
        });
    }
}
