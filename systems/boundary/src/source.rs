//! What a source gives.

use carom_core::internal::*;
use carom_core::{Error, Result, Sizes, Space, Vector, ball_volume, check};
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A box between two corners.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct Region<const D: usize> {
    /// The lower corner.
    pub min: Vector<D>,
    /// The upper corner.
    pub max: Vector<D>,
}

impl<const D: usize> Region<D> {
    pub(crate) fn validate(&self, space: &Space<D>) -> Result<()> {
        check::vector("region.min", self.min).and(check::vector("region.max", self.max))?;
        let rounding = Vector::from_fn(|k| 1e-12 * space.period()[k] + 1e-14 * space.origin()[k].abs());
        let low = space.origin() - rounding;
        let high = space.origin() + space.period() + rounding;
        if (0..D).any(|k| {
            self.min[k] >= self.max[k]
                || (space.is_periodic(k) && (self.min[k] < low[k] || self.max[k] > high[k]))
        }) {
            return Err(Error::invalid(
                "region",
                "must have `max` above `min` along every axis, and lie in the box",
            ));
        }
        Ok(())
    }
}

/// The particles that a source gives. Their mass, velocity, temperature and material are set on its boundary.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
#[must_use]
pub struct Source {
    /// How many in a unit of time.
    pub rate: f64,
    /// In place of that: their mass in a unit of time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mass_rate: Option<f64>,
    /// How many in all, if there is an end.
    pub count: Option<u64>,
    /// The name of their species. The default is that of the boundary.
    pub species: Option<String>,
    /// Their radii.
    #[serde(serialize_with = "write_sizes", deserialize_with = "read_sizes")]
    pub radius: Sizes,
    /// In place of a mass: that for each unit of their area or volume.
    pub density: Option<f64>,
    /// Their moment of inertia, or `None` for that of a solid body.
    pub inertia: Option<f64>,
}

/// [`Sizes`] that can be saved and loaded, also if all are equal.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Radii(#[serde(serialize_with = "write_sizes", deserialize_with = "read_sizes")] pub Sizes);

#[derive(Deserialize, Serialize)]
#[serde(untagged)]
enum Radius {
    Equal(f64),
    Distributed(Sizes),
}

fn write_sizes<S: Serializer>(sizes: &Sizes, serializer: S) -> Result<S::Ok, S::Error> {
    if let Sizes::Equal(radius) = *sizes { Radius::Equal(radius) } else { Radius::Distributed(*sizes) }
        .serialize(serializer)
}

fn read_sizes<'de, T: Deserializer<'de>>(deserializer: T) -> Result<Sizes, T::Error> {
    Ok(match Radius::deserialize(deserializer)? {
        Radius::Equal(radius) => Sizes::Equal(radius),
        Radius::Distributed(sizes) => sizes,
    })
}

impl Source {
    /// Particles of some radii, at some rate, without end.
    pub fn new(rate: f64, radius: Sizes) -> Self {
        Self { rate, mass_rate: None, count: None, species: None, radius, density: None, inertia: None }
    }

    /// The same with some mass in a unit of time.
    pub fn by_mass(mass_rate: f64, radius: Sizes) -> Self {
        Self { mass_rate: Some(mass_rate), ..Self::new(0.0, radius) }
    }

    /// Ends it after this many.
    pub fn count(self, count: u64) -> Self {
        Self { count: Some(count), ..self }
    }

    /// Sets their density.
    pub fn density(self, density: f64) -> Self {
        Self { density: Some(density), ..self }
    }

    pub(crate) fn validate<const D: usize>(&self, region: &Region<D>, mass: Option<f64>) -> Result<()> {
        check::not_negative("rate", self.rate).and(self.radius.validate())?;
        self.mass_rate.map_or(Ok(()), |mass_rate| check::not_negative("mass_rate", mass_rate))?;
        if self.mass_rate.is_some() && self.rate != 0.0 {
            return Err(Error::invalid("mass_rate", "takes the place of `rate`, so give only one of them"));
        }
        self.density.map_or(Ok(()), |density| check::positive("density", density))?;
        self.inertia.map_or(Ok(()), |inertia| check::positive("inertia", inertia))?;
        if self.density.is_some() && (mass.is_some() || self.radius == Sizes::Equal(0.0)) {
            return Err(Error::invalid("density", "sets the mass, so it needs a radius and no `mass`"));
        }
        let largest = self.radius.largest();
        if (0..D).any(|k| region.max[k] - region.min[k] < 2.0 * largest * (1.0 - 1e-12)) {
            return Err(Error::invalid(
                "region",
                format!("is too narrow to hold a particle of radius {largest}"),
            ));
        }
        Ok(())
    }
}

/// What only the engine needs of [`Source`]. `mass` is that which its boundary gives each particle, if any.
#[easy_ext::ext(SourceExt)]
pub impl Source {
    /// The mass of one of its particles with some radius.
    fn mass_of<const D: usize>(&self, radius: f64, mass: Option<f64>) -> f64 {
        self.density.map(|density| density * ball_volume::<D>(radius)).or(mass).unwrap_or(1.0)
    }

    /// How many particles it gives in a unit of time. If it goes by mass, those are typical ones.
    fn pace<const D: usize>(&self, mass: Option<f64>) -> f64 {
        let typical = || self.mass_of::<D>(self.radius.typical::<D>(), mass);
        self.mass_rate.map_or(self.rate, |mass_rate| mass_rate / typical())
    }

    /// How many of those one particle with some radius counts for.
    fn weight<const D: usize>(&self, radius: f64) -> f64 {
        let goes_by_size = self.mass_rate.is_some() && self.density.is_some();
        if goes_by_size { (radius / self.radius.typical::<D>()).powi(D as i32) } else { 1.0 }
    }
}

/// The component that says how far a source has got.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub struct Supply {
    /// The mass of each particle, if that is given.
    pub(crate) mass: Option<f64>,
    /// The particles that are due at local time zero, with the share of the next.
    pub due: f64,
    /// Those that it has given.
    pub given: u64,
    /// The radius of one that found no room. Drawing another would favour the small ones.
    pub waiting: Option<f64>,
    /// The local time at which it looks for room again.
    #[serde(default)]
    pub retry: f64,
    /// Whether it has warned of a lack of room, and not caught up since.
    #[serde(default)]
    pub is_blocked: bool,
}

impl Supply {
    /// The first particle is due after half an interval, so that the count is the rate times the time, rounded.
    pub(crate) const NEW: Self =
        Self { mass: None, due: 0.5, given: 0, waiting: None, retry: 0.0, is_blocked: false };
}
