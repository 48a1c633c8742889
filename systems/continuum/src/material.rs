//! What a continuum is made of.

use carom_core::{Error, Result, check};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// One phase of a substance. A solid has a `youngs_modulus`, a liquid a `bulk_modulus`, and a gas a `pressure`.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
#[non_exhaustive]
pub struct Material {
    /// What blocks and transitions call it.
    pub name: String,
    /// Its density at rest.
    pub density: f64,
    /// Makes it a neo-Hookean solid.
    pub youngs_modulus: Option<f64>,
    /// Poisson's ratio of a solid, from 0 to below 0.5. The default is 0.
    pub poisson_ratio: Option<f64>,
    /// Makes it a Tait liquid, which bears no tension.
    pub bulk_modulus: Option<f64>,
    /// Makes it an isothermal gas, which has this pressure at its `density`.
    pub pressure: Option<f64>,
    /// The dynamic viscosity.
    #[serde(default)]
    pub viscosity: f64,
    /// The rate at which its velocity decays, as in a medium at rest.
    #[serde(default)]
    pub drag: f64,
    /// The thermal conductivity.
    #[serde(default)]
    pub conductivity: f64,
    /// The heat capacity of a unit of mass. Conduction and transitions need it.
    pub heat_capacity: Option<f64>,
    /// What heat turns it into. Cold turns that back.
    pub transition: Option<Transition>,
}

/// A change from a solid to a liquid or a gas, or from a liquid to a gas.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct Transition {
    /// The name of the warmer material.
    pub into: String,
    /// The temperature at which it happens.
    pub temperature: f64,
    /// The heat that it takes, for a unit of mass.
    pub latent_heat: f64,
}

/// A state of matter. Its number is the one in [`Buffers`](crate::Buffers).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Phase {
    Solid,
    Liquid,
    Gas,
}

impl Material {
    /// An elastic solid.
    pub fn solid(name: &str, density: f64, youngs_modulus: f64, poisson_ratio: f64) -> Self {
        let youngs_modulus = Some(youngs_modulus);
        let poisson_ratio = Some(poisson_ratio);
        Self { name: name.into(), density, youngs_modulus, poisson_ratio, ..Self::default() }
    }

    /// A liquid without viscosity.
    pub fn liquid(name: &str, density: f64, bulk_modulus: f64) -> Self {
        Self { name: name.into(), density, bulk_modulus: Some(bulk_modulus), ..Self::default() }
    }

    /// A gas without viscosity.
    pub fn gas(name: &str, density: f64, pressure: f64) -> Self {
        Self { name: name.into(), density, pressure: Some(pressure), ..Self::default() }
    }

    /// Its state of matter.
    pub fn phase(&self) -> Phase {
        match (self.youngs_modulus, self.bulk_modulus) {
            (Some(_), _) => Phase::Solid,
            (_, Some(_)) => Phase::Liquid,
            _ => Phase::Gas,
        }
    }

    /// Lamé's λ and μ. A fluid has neither.
    pub(crate) fn lame(&self) -> (f64, f64) {
        let modulus = self.youngs_modulus.unwrap_or(0.0);
        let ratio = self.poisson_ratio.unwrap_or(0.0);
        (modulus * ratio / ((1.0 + ratio) * (1.0 - 2.0 * ratio)), modulus / (2.0 * (1.0 + ratio)))
    }

    /// At rest.
    pub(crate) fn sound_speed(&self) -> f64 {
        let (lambda, mu) = self.lame();
        (self.bulk_modulus.or(self.pressure).unwrap_or(lambda + 2.0 * mu) / self.density).sqrt()
    }

    fn validate(&self) -> Result<()> {
        check::positive("density", self.density)?;
        let moduli = [
            ("youngs_modulus", self.youngs_modulus),
            ("bulk_modulus", self.bulk_modulus),
            ("pressure", self.pressure),
        ];
        let help = "a solid gives `youngs_modulus`, a liquid `bulk_modulus`, and a gas `pressure`";
        match Vec::from_iter(moduli.iter().filter_map(|&(key, value)| Some((key, value?))))[..] {
            [] => return Err(Error::invalid("bulk_modulus", "is missing").with_help(help)),
            [(key, value)] => check::positive(key, value)?,
            [(first, _), (second, _), ..] => {
                return Err(Error::invalid(second, format!("cannot go with `{first}`")).with_help(help));
            }
        }
        match self.poisson_ratio {
            Some(_) if self.phase() != Phase::Solid => {
                return Err(Error::invalid("poisson_ratio", "is only for solids").with_help(help));
            }
            Some(ratio) if !(0.0..0.5).contains(&ratio) => {
                return Err(Error::invalid(
                    "poisson_ratio",
                    format!("must be from 0 to below 0.5, not {ratio}"),
                ));
            }
            _ => {}
        }
        check::not_negative("viscosity", self.viscosity)?;
        check::not_negative("drag", self.drag)?;
        check::not_negative("conductivity", self.conductivity)?;
        match self.heat_capacity {
            None if self.conductivity > 0.0 => {
                Err(Error::invalid("heat_capacity", "is missing, and conduction needs it"))
            }
            capacity => capacity.map_or(Ok(()), |capacity| check::positive("heat_capacity", capacity)),
        }
    }
}

/// The materials of a continuum. A material's id is its place here.
#[derive(Clone, Copy)]
pub(crate) struct Registry<'a>(pub &'a [Material]);

impl<'a> Registry<'a> {
    /// The id of the material that a key names.
    pub fn find(self, key: &str, name: &str) -> Result<usize> {
        self.0.iter().position(|material| material.name == name).ok_or_else(|| {
            let names = Vec::from_iter(self.0.iter().map(|material| format!("{:?}", material.name)));
            Error::invalid(key, format!("is {name:?}, which names no material"))
                .with_help(format!("the materials are {}", names.join(", ")))
        })
    }

    /// The material that heat turns one into, and how.
    pub fn warmer(self, id: usize) -> Option<(usize, &'a Transition)> {
        let transition = self.0[id].transition.as_ref()?;
        Some((self.find("into", &transition.into).ok()?, transition))
    }

    /// The material that cold turns one into, and how.
    pub fn colder(self, id: usize) -> Option<(usize, &'a Transition)> {
        (0..self.0.len())
            .find_map(|other| Some((other, self.warmer(other).filter(|&(next, _)| next == id)?.1)))
    }

    /// The least and the greatest temperature of a material.
    pub fn range(self, id: usize) -> [f64; 2] {
        let temperature =
            |link: Option<(usize, &Transition)>| link.map(|(_, transition)| transition.temperature);
        [temperature(self.colder(id)).unwrap_or(0.0), temperature(self.warmer(id)).unwrap_or(f64::INFINITY)]
    }

    /// The enthalpy of a unit of mass, from that of its coldest phase at absolute zero.
    pub fn enthalpy(self, id: usize, temperature: f64) -> f64 {
        let (start, below) = self.colder(id).map_or((0.0, 0.0), |(colder, transition)| {
            (transition.temperature, self.enthalpy(colder, transition.temperature) + transition.latent_heat)
        });
        below + self.0[id].heat_capacity.unwrap_or(0.0) * (temperature - start)
    }

    pub fn validate(self) -> Result<()> {
        const MOST: usize = 200;
        if !(1..=MOST).contains(&self.0.len()) {
            return Err(Error::invalid(
                "material",
                format!("must have from 1 to {MOST} entries, not {}", self.0.len()),
            ));
        }
        let within = |id| move |error: Error| error.within(format_args!("material.{id}"));
        (0..self.0.len()).try_for_each(|id| self.0[id].validate().map_err(within(id)))?;
        (0..self.0.len()).try_for_each(|id| self.validate_links(id).map_err(within(id)))
    }

    fn validate_links(self, id: usize) -> Result<()> {
        let material = &self.0[id];
        if self.find("name", &material.name)? != id {
            return Err(Error::invalid("name", format!("is {:?}, which is taken", material.name)));
        }
        let Some(Transition { into, temperature, latent_heat }) = &material.transition else { return Ok(()) };
        check::positive("transition.temperature", *temperature)?;
        check::not_negative("transition.latent_heat", *latent_heat)?;
        let warmer = self.find("transition.into", into)?;
        let refuse = |why: &str| Err(Error::invalid("transition.into", format!("is {into:?}, {why}")));
        if self.0[warmer].phase() <= material.phase() {
            return refuse("but heat turns a solid into a liquid or a gas, and a liquid into a gas");
        }
        if self.colder(warmer).is_some_and(|(other, _)| other != id) {
            return refuse("which another material turns into: cold would not know which to make");
        }
        if self.range(warmer)[1] <= *temperature {
            return refuse("whose own transition is not at a higher temperature");
        }
        if [id, warmer].iter().any(|&material| self.0[material].conductivity == 0.0) {
            return refuse("but no heat could reach it: both materials need a `conductivity`");
        }
        Ok(())
    }
}
