//! The keys that say how a periodic box deforms, in `[box]` and in a stage's `set.box`.

use carom_core::{Error, Loading, Result, Space};
use schemars::JsonSchema;
use serde::Deserialize;

use super::values::{NumberOrList, one_for_each_axis, read_value};
use crate::simulation::{Simulation, validate_loading};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct BoxKeys {
    /// The pressure that it holds: one for all periodic axes together, or a list with one for each axis. 0 holds none.
    pub pressure: Option<NumberOrList>,
    /// The share by which its sides grow in a unit of time: one for all periodic axes, or a list with one for each axis.
    pub strain_rate: Option<NumberOrList>,
    /// The rate of Lees-Edwards shear.
    pub shear_rate: Option<f64>,
}

/// The value of a key that is one number, or one for each axis.
#[derive(Clone, Copy)]
enum ByAxis<const D: usize> {
    Missing,
    Shared(f64),
    Each([f64; D]),
}

impl<const D: usize> ByAxis<D> {
    fn read(key: &str, value: Option<&NumberOrList>) -> Result<Self> {
        match value {
            None => Ok(Self::Missing),
            Some(NumberOrList(list)) if list.is_array() => {
                one_for_each_axis(key, &read_value::<Vec<f64>>(key, list)?).map(Self::Each)
            }
            Some(NumberOrList(number)) => read_value(key, number).map(Self::Shared),
        }
    }

    /// What it gives an axis. A single number leaves out those that the `other` key lists.
    fn along(self, axis: usize, other: Self, space: &Space<D>) -> Option<f64> {
        let is_taken = matches!(other, Self::Each(list) if list[axis] != 0.0);
        let value = match self {
            Self::Each(list) => list[axis],
            // Without any periodic axis the number is kept, and refused with the first.
            Self::Shared(value) if !(0..D).any(|k| space.is_periodic(k)) => value,
            Self::Shared(value) if space.is_periodic(axis) && !is_taken => value,
            _ => 0.0,
        };
        (value != 0.0).then_some(value)
    }

    /// Refuses a single number for which no axis is left.
    fn check_used(self, key: &str, other: Self, space: &Space<D>) -> Result<()> {
        let is_given = matches!(self, Self::Shared(value) if value != 0.0);
        if is_given && (0..D).all(|axis| self.along(axis, other, space).is_none()) {
            return Err(Error::invalid(key, "has no periodic axis left to act along"));
        }
        Ok(())
    }
}

impl BoxKeys {
    /// What the box does with them. Each key ends what it gave before, and takes over the axes that it names.
    pub fn loading<const D: usize>(&self, old: [Loading; D], space: &Space<D>) -> Result<[Loading; D]> {
        let pressures = ByAxis::<D>::read("pressure", self.pressure.as_ref())?;
        let rates = ByAxis::<D>::read("strain_rate", self.strain_rate.as_ref())?;
        pressures.check_used("pressure", rates, space)?;
        rates.check_used("strain_rate", pressures, space)?;
        let mut new = old;
        for (axis, loading) in new.iter_mut().enumerate() {
            let is_ended = match loading {
                Loading::StrainRate(_) => self.strain_rate.is_some(),
                _ => self.pressure.is_some(),
            };
            *loading = match (pressures.along(axis, rates, space), rates.along(axis, pressures, space)) {
                (Some(_), Some(_)) => return Err(both_along(axis)),
                (Some(pressure), None) if matches!(pressures, ByAxis::Each(_)) => Loading::Stress(pressure),
                (Some(pressure), None) => Loading::Pressure(pressure),
                (None, Some(rate)) => Loading::StrainRate(rate),
                (None, None) if is_ended => Loading::Fixed,
                (None, None) => *loading,
            };
        }
        validate_loading(new, space).map(|()| new)
    }

    /// Gives them to the box of a simulation. An error leaves that as it was.
    pub fn apply<const D: usize>(&self, simulation: &mut Simulation<D>) -> Result<()> {
        let loading = self.loading(simulation.box_loading(), simulation.state().space())?;
        self.shear_rate.map_or(Ok(()), |rate| simulation.set_shear_rate(rate))?;
        simulation.set_box_loading(loading)
    }
}

fn both_along(axis: usize) -> Error {
    let name = ["x", "y", "z"][axis];
    Error::invalid("strain_rate", format!("is given along {name}, where `pressure` is given too"))
        .with_help("give a list with 0 for the axes that hold the pressure")
}
