//! The example scenarios, which are built in so that an installed Carom has them.

use super::description::Scenario;
use super::error::{ScenarioError, suggestion};
use super::source::Source;

/// One file of `examples/scenarios`.
pub(crate) struct Example {
    pub topic: &'static str,
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! examples {
    ($($topic:literal: $($name:literal),*;)*) => {
        &[$($(Example {
            topic: $topic,
            name: $name,
            text: include_str!(concat!("../../examples/scenarios/", $name, ".toml")),
        },)*)*]
    };
}

/// By topic, with those for a class first.
pub(crate) const EXAMPLES: &[Example] = examples! {
    "Gases for a class": "piston", "free-expansion", "mixing", "brownian", "barometric", "isothermal", "adiabatic", "carnot";
    "Billiards": "cradle", "galperin", "sinai", "galton";
    "Fluids and packings": "gas", "viscosity", "conduction", "couette", "shock", "disc-melting", "jamming";
    "Grains": "cooling", "shaken-bed", "pour", "hopper", "heap", "drum", "janssen";
    "Machines": "repose", "triaxial", "rheology";
    "Orbits": "solar-system", "ten-planets", "resonance", "embryos", "planetesimals";
    "Continua": "dam-break", "balls-in-water", "jelly", "melting";
};

impl Example {
    pub fn named(name: &str) -> Result<&'static Self, ScenarioError> {
        EXAMPLES.iter().find(|example| example.name == name).ok_or_else(|| {
            let names = Vec::from_iter(EXAMPLES.iter().map(|example| example.name));
            ScenarioError::input(format!("there is no example `{name}`")).with_help(&suggestion(
                name,
                &names,
                "the examples are",
            ))
        })
    }

    /// The first sentence of the comment that it opens with.
    pub fn caption(&self) -> String {
        let lines = Vec::from_iter(self.text.lines().map_while(|line| line.strip_prefix("# ")));
        lines.join(" ").split_inclusive(". ").next().unwrap_or_default().trim().into()
    }

    pub fn scenario(&self) -> Result<Scenario, ScenarioError> {
        Source::parse(&format!("{}.toml", self.name), self.text.into()).map(Scenario::of)
    }
}
