//! Published equations of state for fluids of equal discs and spheres.

use carom_core::internal::*;
use carom_core::{State, ball_volume};

/// A value from the literature.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Published {
    /// The value, for an infinite system.
    pub value: f64,
    /// Where it comes from.
    pub source: &'static str,
}

/// `Z` as a polynomial in `x = φ / (1 − φ)`.
struct Fit {
    source: &'static str,
    /// Where the fluid ends.
    densest: f64,
    terms: &'static [(i32, f64)],
}

const DISCS: Fit = Fit {
    source: "Kolafa and Rottner 2006",
    densest: 0.70,
    terms: &[
        (0, 1.0),
        (1, 2.0),
        (2, 1.12801775),
        (3, 0.00181895291),
        (4, -0.0526134737),
        (5, 0.0504960168),
        (6, -0.0325537792),
        (7, 0.0134578632),
        (8, 0.00140888182),
        (9, -0.00834273601),
        (10, 0.00694127367),
        (11, -0.00262254723),
        (12, 0.000355746352),
        (22, -5.24672938e-9),
        (57, 5.88054639e-23),
    ],
};

const SPHERES: Fit = Fit {
    source: "Pieprzyk et al. 2019",
    densest: 0.492,
    terms: &[
        (0, 1.0),
        (1, 4.0),
        (2, 6.0),
        (3, 2.3647684),
        (4, -0.8698551),
        (5, 1.1062803),
        (6, -1.1014221),
        (7, 0.66605866),
        (8, -0.03633431),
        (10, -0.20965164),
        (14, 0.10555569),
        (22, -0.00872380),
    ],
};

/// The compressibility factor of a fluid of equal discs or spheres, or `None` where it freezes.
pub fn published_compressibility<const D: usize>(packing_fraction: f64) -> Option<Published> {
    let fit = if D == 2 { &DISCS } else { &SPHERES };
    let x = packing_fraction / (1.0 - packing_fraction);
    let value = fit.terms.iter().map(|&(power, factor)| factor * x.powi(power)).sum();
    (0.0..=fit.densest).contains(&packing_fraction).then_some(Published { value, source: fit.source })
}

/// The entropy of each particle of such a fluid, less that of an ideal gas: `−∫ (Z − 1) / φ dφ`.
pub(crate) fn excess_entropy<const D: usize>(packing_fraction: f64) -> Option<f64> {
    const STEPS: usize = 32;
    published_compressibility::<D>(packing_fraction)?;
    // Gauss's rule of two points, which never asks for φ = 0 itself.
    let nodes = (0..STEPS)
        .flat_map(|step| [-1.0, 1.0].map(|side| (step as f64 + 0.5 + side / 12f64.sqrt()) / STEPS as f64));
    let terms =
        nodes.map(|node| Some((published_compressibility::<D>(node * packing_fraction)?.value - 1.0) / node));
    Some(-terms.sum::<Option<f64>>()? / (2 * STEPS) as f64)
}

/// The packing fraction, if the equations of state describe these particles: 32 or more, of one size, and hard.
pub fn fluid_fraction<const D: usize>(state: &State<'_, D>) -> Option<f64> {
    let rows = state.rows();
    let radius = |row: usize| rows.particle(row).radius;
    let volume = state
        .volume()
        .filter(|_| state.is_hard())
        .filter(|_| rows.count() >= 32 && (1..rows.count()).all(|row| radius(row) == radius(0)))?;
    Some(rows.count() as f64 * ball_volume::<D>(radius(0)) / volume)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn the_fits_match_the_tables_of_their_papers() {
        for (fraction, z) in [(0.1, 1.236144), (0.3, 2.063261), (0.5, 4.106364), (0.65, 8.408044)] {
            assert!((published_compressibility::<2>(fraction).unwrap().value / z - 1.0).abs() < 2e-5);
        }
        for (density, z) in [(0.1, 1.239720), (0.3, 1.968230), (0.5, 3.269410), (0.7, 5.726960)] {
            assert!(
                (published_compressibility::<3>(density * PI / 6.0).unwrap().value / z - 1.0).abs() < 2e-5
            );
        }
        assert_eq!(published_compressibility::<3>(0.55), None);
    }

    #[test]
    fn the_excess_entropy_is_near_that_of_carnahan_and_starling() {
        for fraction in [0.0, 0.01, 0.3, 0.45] {
            let expected = -fraction * (4.0 - 3.0 * fraction) / (1.0f64 - fraction).powi(2);
            // Their equation of state is good to 0.3 %.
            assert!((excess_entropy::<3>(fraction).unwrap() - expected).abs() <= -0.003 * expected);
        }
    }
}
