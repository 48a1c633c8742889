//! Sizes from a sieve analysis: the shares of the mass that pass some sieves.
//!
//! Between two sieves the share that passes is linear in the logarithm of the diameter, as on a grading chart. So the
//! number of particles there falls as d^−(D + 1) with their diameter d, in D dimensions.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Deserializer};

use crate::{Error, Result, check};

/// The table of a [`Sizes::Sieve`](crate::Sizes::Sieve).
#[derive(Clone, Copy)]
pub(super) struct Sieves {
    pub diameters: &'static [f64],
    pub passing: &'static [f64],
}

/// The particles between two sieves.
#[derive(Clone, Copy)]
struct Fraction {
    least: f64,
    greatest: f64,
    /// Their number, where the whole mass is that of one particle as wide as the first sieve.
    number: f64,
}

impl Sieves {
    pub fn validate(self) -> Result<()> {
        let Self { diameters, passing } = self;
        if diameters.len() < 2 {
            return Err(Error::invalid("diameters", "must name at least two sieves"));
        }
        if passing.len() != diameters.len() {
            let problem = format!("has {} shares, for {} diameters", passing.len(), diameters.len());
            return Err(Error::invalid("passing", problem));
        }
        diameters.iter().try_for_each(|&diameter| check::positive("diameters", diameter))?;
        if let Some(&[one, next]) = diameters.array_windows().find(|[one, next]| one >= next) {
            return Err(Error::invalid("diameters", format!("must rise, but {next} follows {one}")));
        }
        check::within("diameters", diameters[diameters.len() - 1], 0.0, 1e9 * diameters[0])?;
        self.validate_shares()
    }

    fn validate_shares(self) -> Result<()> {
        let passing = self.passing;
        passing.iter().try_for_each(|&share| check::finite("passing", share))?;
        if let Some(&[one, next]) = passing.array_windows().find(|[one, next]| one > next) {
            return Err(Error::invalid("passing", format!("must not fall, but {next} follows {one}"))
                .with_help("give the share that passes each sieve, and not the share that stays on it"));
        }
        let first = passing[0];
        let last = passing[passing.len() - 1];
        if first != 0.0 || last != 1.0 {
            let help = match last > 1.0 {
                true => "give shares, and not percentages",
                false => "add the diameters of the smallest and of the largest particles",
            };
            return Err(Error::invalid(
                "passing",
                format!("must go from 0 to 1, not from {first} to {last}"),
            )
            .with_help(help));
        }
        Ok(())
    }

    /// The least and the greatest diameter that a particle can have.
    pub fn range(self) -> [f64; 2] {
        let least = self.fractions::<3>().next().map_or(0.0, |fraction| fraction.least);
        let greatest = self.fractions::<3>().last().map_or(0.0, |fraction| fraction.greatest);
        [least, greatest]
    }

    /// Those that are not empty.
    fn fractions<const D: usize>(self) -> impl Iterator<Item = Fraction> {
        let relative = move |diameter: f64| (self.diameters[0] / diameter).powi(D as i32);
        let pairs = self.diameters.array_windows().zip(self.passing.array_windows());
        pairs.filter(|(_, [below, above])| below < above).map(move |(&[least, greatest], &[below, above])| {
            let width = D as f64 * libm::log(greatest / least);
            Fraction {
                least,
                greatest,
                number: (above - below) * relative(least) * -libm::expm1(-width) / width,
            }
        })
    }

    fn number<const D: usize>(self) -> f64 {
        self.fractions::<D>().map(|fraction| fraction.number).sum()
    }

    /// The diameter of a particle of the mean mass.
    pub fn diameter_of_mean_mass<const D: usize>(self) -> f64 {
        self.diameters[0] * libm::pow(self.number::<D>(), -1.0 / D as f64)
    }

    /// The diameter of one particle at random.
    pub fn draw<const D: usize>(self, rng: &mut ChaCha8Rng) -> f64 {
        let mut rest = rng.random::<f64>() * self.number::<D>();
        let mut chosen = Fraction { least: 1.0, greatest: 1.0, number: 0.0 };
        for fraction in self.fractions::<D>() {
            chosen = fraction;
            rest -= fraction.number;
            if rest < 0.0 {
                break;
            }
        }
        // There d^−D is spread evenly.
        let Fraction { least, greatest, .. } = chosen;
        let relative = 1.0 - rng.random::<f64>() * (1.0 - (least / greatest).powi(D as i32));
        (least * libm::pow(relative, -1.0 / D as f64)).min(greatest)
    }
}

/// Reads a list that stays in memory for good, so that [`Sizes`](crate::Sizes) can be copied. Equal lists are kept once.
pub(super) fn read_list<'de, T: Deserializer<'de>>(deserializer: T) -> Result<&'static [f64], T::Error> {
    static KEPT: Mutex<BTreeMap<Vec<u64>, &'static [f64]>> = Mutex::new(BTreeMap::new());
    let list = Vec::<f64>::deserialize(deserializer)?;
    let bits = list.iter().map(|number| number.to_bits()).collect();
    Ok(KEPT.lock().unwrap_or_else(PoisonError::into_inner).entry(bits).or_insert_with(|| list.leak()))
}
