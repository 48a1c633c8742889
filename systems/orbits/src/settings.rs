//! How a system is integrated.

use carom_core::{Error, Result, check};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::columns::Vectors;
use crate::{DirectGravity, PowerLaw, TreeGravity};

/// How a system is integrated. Start from the default, and set fields.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The integrator.
    pub integrator: Integrator,
    /// The time step, in years. By default it is chosen from the system.
    pub step: Option<f64>,
    /// How the bodies' pull on each other is summed.
    pub gravity: Gravity,
    /// The tree's opening angle. The default is 0.5.
    pub opening_angle: Option<f64>,
    /// Plummer's softening length for that pull, in AU.
    pub softening: f64,
    /// How bodies that meet are found. It changes the speed of a run and never its result.
    pub detector: Detector,
    /// Bodies merge within this share of their mutual Hill radius, or on contact.
    pub hill_fraction: f64,
    /// What a merger keeps.
    pub merging: Merging,
    /// A body that is not bound is ejected beyond this many AU.
    pub ejection_radius: f64,
    /// The gas.
    pub disk: Option<PowerLaw>,
}

/// How bodies are moved on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Integrator {
    /// Exact Kepler orbits with kicks between them. Close encounters and fast periapses go to a Hermite integrator.
    WisdomHolman,
    /// Kick, drift, kick.
    Leapfrog,
    /// Drift, kick, drift.
    LeapfrogDkd,
    /// Of first order, for comparison.
    Euler,
    /// Bulirsch and Stoer's extrapolation, to about 10⁻¹³ in each of its own substeps.
    Adaptive,
    /// Wisdom and Holman's map while it is accurate for the system, and the Hermite integrator otherwise.
    #[default]
    Auto,
}

/// How the bodies' pull on each other is summed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Gravity {
    /// Over all pairs.
    #[default]
    Direct,
    /// On Barnes and Hut's quadtree.
    Tree,
}

/// How bodies that meet are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Detector {
    /// All pairs for a few bodies, and radial bins for many.
    #[default]
    Auto,
    /// All pairs.
    Direct,
    /// Those at like distances from the star.
    RadialBins,
    /// Those in nearby cells of a quadtree.
    Tree,
}

/// What a merger keeps, besides mass and momentum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Merging {
    /// The sum of the squared radii.
    #[default]
    Area,
    /// The sum of their cubes.
    Volume,
}

impl Integrator {
    /// Whether it takes steps of Wisdom and Holman's map.
    pub(crate) fn has_map(self) -> bool {
        matches!(self, Self::Auto | Self::WisdomHolman)
    }
}

impl Merging {
    /// That of the body which two make.
    pub(crate) fn radius(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Area => a.hypot(b),
            Self::Volume => (a.powi(3) + b.powi(3)).cbrt(),
        }
    }
}

impl Default for Settings {
    fn default() -> Self {
        let (integrator, gravity, detector, merging) = Default::default();
        Self {
            integrator,
            step: None,
            gravity,
            opening_angle: None,
            softening: 0.0,
            detector,
            hill_fraction: 0.0,
            merging,
            ejection_radius: 100.0,
            disk: None,
        }
    }
}

impl Settings {
    /// Finds the pull of some masses on each of their points, in the way that is set.
    pub(crate) fn find_pulls(&self, position: &Vectors, mass: &[f64], pulls: &mut Vectors) {
        pulls.zero(mass.len());
        let Vectors { x, y } = pulls;
        let softening = self.softening;
        match self.gravity {
            Gravity::Direct => DirectGravity { softening }.add(position, mass, x, y),
            Gravity::Tree => TreeGravity { opening_angle: self.opening_angle.unwrap_or(0.5), softening }
                .add(position, mass, x, y),
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        self.step.map_or(Ok(()), |step| check::positive("step", step))?;
        self.opening_angle.map_or(Ok(()), |angle| check::within("opening_angle", angle, 0.0, 1.5))?;
        check::not_negative("softening", self.softening)?;
        check::within("hill_fraction", self.hill_fraction, 0.0, 10.0)?;
        check::positive("ejection_radius", self.ejection_radius)?;
        if self.gravity == Gravity::Direct && self.opening_angle.is_some() {
            return Err(
                Error::invalid("opening_angle", "is only for the tree").with_help("add gravity = \"tree\"")
            );
        }
        if self.gravity == Gravity::Tree && self.integrator == Integrator::Adaptive {
            return Err(Error::invalid("gravity", "on a tree is too rough for the adaptive integrator"));
        }
        self.disk.as_ref().map_or(Ok(()), |disk| disk.validate().map_err(|error| error.within("disk")))
    }
}
