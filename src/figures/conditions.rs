//! The state of the hard particles, as far as theory needs it.

use carom_core::Vector;
use carom_core::internal::*;
use serde::{Deserialize, Serialize};

use crate::simulation::{Simulation, is_granular};

/// The default is that of a summary which has none. No theory applies to it.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Conditions {
    pub dimensions: usize,
    pub temperature: Option<f64>,
    pub volume: Option<f64>,
    pub packing_fraction: Option<f64>,
    pub gravity: Vec<f64>,
    /// Whether there are no wells, bonds or lasting contacts.
    pub hard: bool,
    /// Whether collisions are smooth and lose no energy, and there is no shear.
    pub elastic: bool,
    /// Whether there are no solid boundaries.
    pub periodic: bool,
    pub species: Vec<Component>,
}

/// One species. Its mass or diameter is `None` if its particles differ in it.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub(crate) struct Component {
    pub name: String,
    pub count: usize,
    pub mass: Option<f64>,
    pub diameter: Option<f64>,
}

impl Conditions {
    /// As they are now, but at a `temperature` that may be the mean of a stage.
    pub fn of<const D: usize>(simulation: &Simulation<D>, temperature: Option<f64>) -> Self {
        let state = simulation.state();
        let (rows, space) = (state.rows(), state.space());
        let blank = |name: &str| Component { name: name.into(), count: 0, mass: None, diameter: None };
        let mut species = Vec::from_iter(state.scene().species.all().map(blank));
        for row in 0..rows.count() {
            let (particle, it) = (rows.particle(row), &mut species[rows.species(row).index()]);
            for (common, own) in [(&mut it.mass, particle.mass), (&mut it.diameter, 2.0 * particle.radius)] {
                *common = Some(own).filter(|&own| it.count == 0 || *common == Some(own));
            }
            it.count += 1;
        }
        species.retain(|it| it.count > 0);
        Self {
            dimensions: D,
            temperature: temperature.filter(|&it| it > 0.0),
            volume: state.volume(),
            packing_fraction: simulation.totals().packing_fraction,
            gravity: space.gravity().to_vec(),
            hard: state.pairs().is_none() && !space.is_soft(),
            elastic: !is_granular(state.scene()) && !space.is_sheared(),
            periodic: state.volume().is_some() && rows.clearance(Vector::ZERO, f64::INFINITY, None).is_none(),
            species,
        }
    }

    pub(super) fn count(&self) -> f64 {
        self.species.iter().map(|it| it.count as f64).sum()
    }

    /// Whether it is a uniform fluid of hard, elastic particles.
    pub(super) fn is_bulk(&self) -> bool {
        self.hard
            && self.elastic
            && self.periodic
            && self.gravity.iter().all(|&it| it == 0.0)
            && self.count() >= 32.0
    }

    /// The value of a property that all particles share.
    pub(super) fn common(&self, of: fn(&Component) -> Option<f64>) -> Option<f64> {
        of(self.species.first()?).filter(|&first| self.species.iter().all(|it| of(it) == Some(first)))
    }

    /// The count and the mass of each species, or of the one with a name, unless the masses within one differ.
    pub(super) fn masses(&self, name: Option<&str>) -> Option<Vec<(f64, f64)>> {
        let chosen = self.species.iter().filter(|it| name.is_none_or(|name| it.name == name));
        chosen
            .map(|it| Some((it.count as f64, it.mass?)))
            .collect::<Option<Vec<_>>>()
            .filter(|it| !it.is_empty())
    }
}
