//! The closed forms that results are set beside.

use std::f64::consts::PI;

use carom_measure::{Published, enskog, published_compressibility};

use super::Conditions;

pub(crate) const ENSKOG: &str = "Enskog's theory";
pub(crate) const PERCUS_YEVICK: &str = "Percus-Yevick";

/// The note under a plot with kinetic theory.
pub(crate) const APPROXIMATE: &str =
    "The theory neglects correlated collisions, which matter in a dense fluid.";

pub(crate) fn compressibility(dimensions: usize, fraction: f64) -> Option<Published> {
    if dimensions == 2 {
        published_compressibility::<2>(fraction)
    } else {
        published_compressibility::<3>(fraction)
    }
}

/// The published equation of state, at the conditions of a run.
pub(crate) struct EquationOfState {
    pub compressibility: f64,
    pub pressure: Option<f64>,
    pub source: &'static str,
}

impl EquationOfState {
    pub fn of(conditions: &Conditions) -> Option<Self> {
        let Published { value, source, .. } = Fluid::of(conditions)?.published;
        let ideal = conditions
            .temperature
            .zip(conditions.volume)
            .map(|(temperature, volume)| conditions.count() * temperature / volume);
        Some(Self { compressibility: value, pressure: ideal.map(|ideal| ideal * value), source })
    }
}

/// A uniform fluid of hard, elastic particles of one size, whose equation of state is published.
pub(crate) struct Fluid {
    pub dimensions: usize,
    pub diameter: f64,
    pub fraction: f64,
    pub published: Published,
}

impl Fluid {
    pub fn of(conditions: &Conditions) -> Option<Self> {
        let diameter = conditions
            .common(|species| species.diameter)
            .filter(|&diameter| diameter > 0.0 && conditions.is_bulk())?;
        let dimensions = conditions.dimensions;
        let fraction = conditions.packing_fraction?;
        Some(Self { dimensions, diameter, fraction, published: compressibility(dimensions, fraction)? })
    }

    /// g at contact, by the virial theorem.
    pub fn contact_value(&self) -> f64 {
        (self.published.value - 1.0) / (self.fraction * if self.dimensions == 2 { 2.0 } else { 4.0 })
    }

    /// S(0), which is 1 / (d(φZ)/dφ).
    pub fn long_wave_structure(&self) -> Option<f64> {
        let lower = self.fraction * (1.0 - 1e-6);
        let fall =
            self.fraction * self.published.value - lower * compressibility(self.dimensions, lower)?.value;
        Some((self.fraction - lower) / fall)
    }

    /// The derivative of Baxter's factor Q(r) of the Percus-Yevick solution for spheres is `a r + b`, within a diameter.
    fn baxter(&self) -> Option<[f64; 2]> {
        let square = (1.0 - self.fraction).powi(2);
        (self.dimensions == 3).then(|| [(1.0 + 2.0 * self.fraction) / square, -1.5 * self.fraction / square])
    }

    /// S(k) = 1 / |1 − 12 φ ∫ Q(r) exp(ikr) dr|².
    pub fn structure_factor(&self) -> Option<impl Fn(f64) -> f64> {
        let [a, b] = self.baxter()?;
        Some(move |wavenumber: f64| {
            let mut real = 1.0;
            let mut imaginary = 0.0;
            for (r, weight) in factor_nodes([a, b], self.fraction) {
                let (sin, cos) = (wavenumber * self.diameter * r).sin_cos();
                real -= weight * cos;
                imaginary -= weight * sin;
            }
            (real * real + imaginary * imaginary).recip()
        })
    }

    /// g(r) from r h(r) = 12 φ ∫ Q(t) (r − t) h(|r − t|) dt, step by step outwards from contact to at most 20 diameters.
    pub fn pair_correlation(&self, range: f64) -> Option<impl Fn(f64) -> f64> {
        let weights = Vec::from_iter(factor_nodes(self.baxter()?, self.fraction).map(|(_, weight)| weight));
        // r h(r) at the ends of each step. It jumps at contact, so the last entry within the core is met from both sides.
        let mut table = Vec::from_iter((0..=STEPS).map(|n| -(n as f64) / STEPS as f64));
        let mut middles = Vec::from_iter(table.array_windows().map(|[a, b]| (a + b) / 2.0));
        let beyond = |middles: &[f64], skip: usize| -> f64 {
            middles.iter().rev().zip(&weights[skip..]).map(|(value, weight)| value * weight).sum()
        };
        table[STEPS] = beyond(&middles, 0);
        for n in STEPS..=((range / self.diameter).min(20.0) * STEPS as f64) as usize {
            let next = (beyond(&middles, 1) + weights[0] * table[n] / 2.0) / (1.0 - weights[0] / 2.0);
            middles.push((table[n] + next) / 2.0);
            table.push(next);
        }
        Some(move |distance: f64| {
            let r = distance / self.diameter;
            let n = (r * STEPS as f64) as usize;
            let share = (r * STEPS as f64).fract();
            let ends = table.get(n..n + 2).filter(|_| r >= 1.0);
            ends.map_or(f64::NAN, |ends| 1.0 + (ends[0] + (ends[1] - ends[0]) * share) / r)
        })
    }
}

/// The steps in one diameter.
const STEPS: usize = 400;

/// The middle of each step, with 12 φ Q(r) dr there.
fn factor_nodes([a, b]: [f64; 2], fraction: f64) -> impl Iterator<Item = (f64, f64)> {
    let weight = move |r: f64| 12.0 * fraction * (a * (r * r - 1.0) / 2.0 + b * (r - 1.0)) / STEPS as f64;
    (0..STEPS).map(|n| (n as f64 + 0.5) / STEPS as f64).map(move |r| (r, weight(r)))
}

/// The diffusion coefficient of a species, or of all particles, and the theory that gives it.
///
/// That is Enskog's for equal particles. In a thin mixture it is the first approximation of Chapman and Enskog, with the
/// friction of all species added up.
pub(crate) fn diffusion(conditions: &Conditions, name: Option<&str>) -> Option<(f64, &'static str)> {
    let (temperature, volume) =
        conditions.temperature.zip(conditions.volume).filter(|_| conditions.is_bulk() && !conditions.bath)?;
    if let Some((diameter, mass)) =
        conditions.common(|species| species.diameter).zip(conditions.common(|species| species.mass))
    {
        let theory = if conditions.dimensions == 2 { enskog::<2> } else { enskog::<3> };
        return Some((theory(conditions.count() / volume, diameter, mass, temperature)?[2], ENSKOG));
    }
    let own = conditions.species.iter().find(|species| Some(&*species.name) == name)?;
    let friction = conditions.species.iter().map(|other| {
        let distance = (own.diameter? + other.diameter?) / 2.0;
        let reduced = (own.mass?.recip() + other.mass?.recip()).recip();
        let section =
            if conditions.dimensions == 2 { 2.0 * distance } else { 8.0 / 3.0 * distance * distance };
        let partners = (other.count - usize::from(other.name == own.name)) as f64;
        Some(partners / volume * section * (2.0 * PI * reduced * temperature).sqrt())
    });
    let coefficient = temperature / friction.sum::<Option<f64>>()?;
    (conditions.packing_fraction? < 0.1).then_some((coefficient, "kinetic theory of a thin gas"))
}

/// The density of Maxwell's distribution of one component of the velocity or, given the dimensions, of the speed.
pub(crate) fn maxwell(speed_in: Option<usize>, variance: f64, value: f64) -> f64 {
    let normal = (-value * value / (2.0 * variance)).exp() / (2.0 * PI * variance).sqrt();
    match speed_in {
        None => normal,
        Some(_) if value < 0.0 => 0.0,
        Some(2) => normal * value * (2.0 * PI / variance).sqrt(),
        Some(_) => normal * 2.0 * value * value / variance,
    }
}

/// A particle whose velocity decays exponentially, as by Langevin's equation.
pub(crate) struct Langevin {
    /// ⟨v²⟩.
    square: f64,
    /// The time of the decay.
    time: f64,
    pub source: &'static str,
}

impl Langevin {
    pub fn of(conditions: &Conditions, species: Option<&str>) -> Option<Self> {
        let (coefficient, source) = diffusion(conditions, species)?;
        let &(_, mass) = conditions.masses(species)?.first()?;
        let variance = conditions.temperature? / mass;
        Some(Self { square: conditions.dimensions as f64 * variance, time: coefficient / variance, source })
    }

    /// ⟨Δr²⟩.
    pub fn displacement(&self, lag: f64) -> f64 {
        2.0 * self.square * self.time * (lag + self.time * (-lag / self.time).exp_m1())
    }

    /// ⟨v(0)·v(t)⟩.
    pub fn velocity_correlation(&self, lag: f64) -> f64 {
        self.square * (-lag / self.time).exp()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spheres(fraction: f64) -> Fluid {
        Fluid { dimensions: 3, diameter: 2.0, fraction, published: compressibility(3, fraction).unwrap() }
    }

    #[test]
    fn percus_yevick_meets_its_closed_forms() {
        let fraction = 0.4f64;
        let fluid = spheres(0.4);
        let g = fluid.pair_correlation(40.0).unwrap();
        let s = fluid.structure_factor().unwrap();
        assert!((g(2.0) - (1.0 + fraction / 2.0) / (1.0 - fraction).powi(2)).abs() < 1e-4);
        assert!((s(0.0) - (1.0 - fraction).powi(4) / (1.0 + 2.0 * fraction).powi(2)).abs() < 1e-5);
        // The two are found in separate ways, and are each other's Fourier transform.
        let wavenumber = 3.3;
        let step = 1e-3;
        let shells = (0..39_000).map(|n| (f64::from(n) + 0.5) * step);
        let excess = |r: f64| if r < 2.0 { -1.0 } else { g(r) - 1.0 };
        let sum: f64 = shells.map(|r| excess(r) * r * (wavenumber * r).sin() / wavenumber * step).sum();
        assert!((1.0 + 3.0 * fraction * sum - s(wavenumber)).abs() < 2e-3, "{sum} {}", s(wavenumber));
    }

    #[test]
    fn maxwells_densities_have_their_moments() {
        for (speed_in, freedom) in [(None, 1.0), (Some(2), 2.0), (Some(3), 3.0)] {
            let values = (-20_000..20_000).map(|n| (f64::from(n) + 0.5) * 1e-3);
            let moment = |power| {
                values
                    .clone()
                    .map(|value| maxwell(speed_in, 2.5, value) * value.powi(power) * 1e-3)
                    .sum::<f64>()
            };
            assert!((moment(0) - 1.0).abs() < 1e-6 && (moment(2) - 2.5 * freedom).abs() < 1e-6);
        }
    }
}
