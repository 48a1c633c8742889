//! Numbers that know their dimension, for the reports of measurements and domains.
//!
//! JSON shows each as a plain number, and one that is not known as `null`. Its schema has the dimension.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize};

/// Any number of a report.
pub trait Quantity: Copy {
    /// Its dimension in mass M, length L and time T, with D for the number of dimensions, or else its fixed unit.
    ///
    /// It is empty for a pure number.
    const DIMENSION: &'static str = "";

    /// The number, which is NaN if it is not known.
    fn value(self) -> f64;

    /// The number, if it is known.
    fn known(self) -> Option<f64> {
        Some(self.value()).filter(|value| value.is_finite())
    }
}

impl Quantity for f64 {
    fn value(self) -> f64 {
        self
    }
}

impl Quantity for u64 {
    fn value(self) -> f64 {
        self as f64
    }
}

/// Some plain numbers as quantities of one kind.
pub fn list<Q: From<N>, N>(numbers: impl IntoIterator<Item = N>) -> Vec<Q> {
    numbers.into_iter().map(Q::from).collect()
}

macro_rules! quantities {
    ($($(#[$doc:meta])* $name:ident = $dimension:literal,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Serialize)]
        #[serde(transparent)]
        pub struct $name(pub f64);

        impl Quantity for $name {
            const DIMENSION: &'static str = $dimension;

            fn value(self) -> f64 {
                self.0
            }
        }

        impl Default for $name {
            fn default() -> Self {
                Self(f64::NAN)
            }
        }

        impl From<f64> for $name {
            fn from(value: f64) -> Self {
                Self(value)
            }
        }

        impl From<Option<f64>> for $name {
            fn from(value: Option<f64>) -> Self {
                value.map(Self).unwrap_or_default()
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<T: Deserializer<'de>>(deserializer: T) -> Result<Self, T::Error> {
                Option::<f64>::deserialize(deserializer).map(Self::from)
            }
        }

        impl JsonSchema for $name {
            fn schema_name() -> Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                json_schema!({ "type": ["number", "null"], "dimension": $dimension })
            }
        }
    )*};
}

quantities! {
    /// A ratio, a mean count or an entropy: Boltzmann's constant is 1.
    Number = "",
    /// An angle.
    Degrees = "°",
    /// An angle.
    Radians = "rad",
    /// A mass.
    Mass = "M",
    /// A length or a coordinate.
    Length = "L",
    /// The square of a length.
    LengthSquared = "L^2",
    /// An area in two dimensions, and a volume in three.
    Volume = "L^D",
    /// One over a length.
    Wavenumber = "L^-1",
    /// A count for each unit of volume.
    NumberDensity = "L^-D",
    /// A duration, or what the clock reads.
    Time = "T",
    /// A time on the wall clock.
    Seconds = "s",
    /// A count for each unit of time.
    Rate = "T^-1",
    /// A mass for each unit of time.
    MassRate = "M T^-1",
    /// A speed, or a component of a velocity.
    Speed = "L T^-1",
    /// The square of one.
    SpeedSquared = "L^2 T^-2",
    /// A momentum or an impulse.
    Momentum = "M L T^-1",
    /// A force.
    Force = "M L T^-2",
    /// An energy, or the temperature of particles.
    Energy = "M L^2 T^-2",
    /// A lever times a force.
    Torque = "L M L T^-2",
    /// An angle for each unit of time.
    AngularVelocity = "rad T^-1",
    /// The temperature of a continuum, in the unit that its heat capacities have.
    Temperature = "Θ",
    /// A pressure or a stress.
    Pressure = "M L^(2-D) T^-2",
    /// An energy for each unit of time and of a surface's size.
    HeatFlux = "M L^(3-D) T^-3",
    /// A dynamic viscosity.
    Viscosity = "M L^(2-D) T^-1",
    /// A thermal conductivity, where a temperature is an energy.
    Conductivity = "L^(2-D) T^-1",
    /// A diffusion coefficient.
    Diffusivity = "L^2 T^-1",
    /// A length among orbits.
    AstronomicalUnits = "AU",
    /// A time among orbits.
    Years = "yr",
    /// A speed among orbits.
    OrbitalSpeed = "AU/yr",
    /// An energy among orbits.
    OrbitalEnergy = "M☉ AU²/yr²",
    /// An angular momentum among orbits.
    OrbitalAngularMomentum = "M☉ AU²/yr",
    /// The mass of a star.
    SolarMasses = "M☉",
    /// The radius of a star.
    SolarRadii = "R☉",
    /// The mass of a planet.
    EarthMasses = "M⊕",
    /// The radius of a planet.
    EarthRadii = "R⊕",
}
