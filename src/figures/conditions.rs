//! The state of the hard particles, as far as theory needs it.

use carom_boundary::internal::*;
use carom_boundary::{Boundary, Shape};
use carom_core::internal::*;
use carom_core::{Spin, Vector, ball_volume};
use carom_measure::Totals;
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
    /// The mass of a particle over its volume, if all share it.
    pub material_density: Option<f64>,
    pub gravity: Vec<f64>,
    /// Whether there are no wells, bonds or lasting contacts.
    pub hard: bool,
    /// Whether collisions are smooth and lose no energy, and there is no shear.
    pub elastic: bool,
    /// Whether there are no solid boundaries.
    pub periodic: bool,
    /// Whether a thermostat or a thermal boundary acts.
    pub bath: bool,
    /// Whether nothing is known to keep the gas from one equilibrium at rest, such as a piston, a source or a growth.
    pub undriven: bool,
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
    pub fn of<const D: usize>(
        simulation: &Simulation<D>,
        totals: &Totals<D>,
        temperature: Option<f64>,
    ) -> Self {
        let state = simulation.state();
        let rows = state.rows();
        let space = state.space();
        let blank = |name: &str| Component { name: name.into(), count: 0, mass: None, diameter: None };
        let mut species = Vec::from_iter(state.scene().species.all().map(blank));
        for row in 0..rows.count() {
            let particle = rows.particle(row);
            let tally = &mut species[rows.species(row).index()];
            for (common, own) in
                [(&mut tally.mass, particle.mass), (&mut tally.diameter, 2.0 * particle.radius)]
            {
                *common = Some(own).filter(|&own| tally.count == 0 || *common == Some(own));
            }
            tally.count += 1;
        }
        species.retain(|species| species.count > 0);
        let boundaries = state.boundaries().filter_map(|id| simulation.boundary(id).ok());
        let boundaries = Vec::from_iter(boundaries.filter(|boundary| boundary.active));
        let acting = boundaries.iter().filter(|boundary| boundary.accommodation > 0.0 && !boundary.tune);
        let baths = Vec::from_iter(acting.filter_map(|boundary| boundary.temperature));
        let is_falling =
            (0..D).any(|k| space.gravity()[k] != 0.0 && (space.is_periodic(k) || state.volume().is_none()));
        let is_undisturbed = !is_falling && !space.is_sheared() && !boundaries.iter().any(drives);
        Self {
            dimensions: D,
            temperature: temperature.filter(|&temperature| temperature > 0.0),
            volume: state.volume(),
            packing_fraction: totals.packing_fraction,
            material_density: material_density(simulation),
            gravity: space.gravity().to_vec(),
            hard: state.is_hard(),
            elastic: !is_granular(state.scene()) && !space.is_sheared(),
            periodic: state.volume().is_some() && rows.clearance(Vector::ZERO, f64::INFINITY, None).is_none(),
            bath: !baths.is_empty(),
            undriven: is_undisturbed
                && baths.iter().all(|&temperature| temperature == baths[0])
                && is_thermal(simulation, totals),
            species,
        }
    }

    pub fn count(&self) -> f64 {
        self.species.iter().map(|species| species.count as f64).sum()
    }

    /// Whether it is a uniform fluid of hard, elastic particles in equilibrium.
    pub fn is_bulk(&self) -> bool {
        self.undriven
            && self.hard
            && self.elastic
            && self.periodic
            && self.gravity.iter().all(|&pull| pull == 0.0)
            && self.count() >= 32.0
    }

    /// The value for discs or that for spheres, if the conditions are known.
    pub fn by_dimensions(&self, for_discs: f64, for_spheres: f64) -> Option<f64> {
        match self.dimensions {
            2 => Some(for_discs),
            3 => Some(for_spheres),
            _ => None,
        }
    }

    /// The value of a property that all particles share.
    pub fn common(&self, of: fn(&Component) -> Option<f64>) -> Option<f64> {
        of(self.species.first()?)
            .filter(|&first| self.species.iter().all(|species| of(species) == Some(first)))
    }

    /// The count and the mass of each species, or of the one with a name, unless the masses within one differ.
    pub fn masses(&self, name: Option<&str>) -> Option<Vec<(f64, f64)>> {
        let chosen = self.species.iter().filter(|species| name.is_none_or(|name| species.name == name));
        chosen
            .map(|species| Some((species.count as f64, species.mass?)))
            .collect::<Option<Vec<_>>>()
            .filter(|masses| !masses.is_empty())
    }
}

fn material_density<const D: usize>(simulation: &Simulation<D>) -> Option<f64> {
    let state = simulation.state();
    let mut densities =
        state.particles().map(|(_, particle)| particle.mass / ball_volume::<D>(particle.radius));
    let first = densities.next().filter(|density| density.is_finite())?;
    densities.all(|density| (density / first - 1.0).abs() < 1e-6).then_some(first)
}

/// Whether a boundary does work, changes the number of particles, or is one of the user's own, which may do anything.
fn drives<const D: usize>(boundary: &Boundary<D>) -> bool {
    (boundary.is_translating() && !boundary.is_free())
        || boundary.surface_velocity != Vector::ZERO
        || boundary.angular_velocity != Spin::default()
        || matches!(boundary.shape, Shape::Source { .. } | Shape::Sink { .. } | Shape::Custom)
}

/// Whether the gas is at rest and its species share one temperature, within five standard deviations of either.
fn is_thermal<const D: usize>(simulation: &Simulation<D>, totals: &Totals<D>) -> bool {
    let state = simulation.state();
    let Some(temperature) = totals.temperature else { return false };
    // Each species' degrees of freedom, and twice its energy.
    let rows = state.rows();
    let mut sums = vec![(0.0, 0.0); state.scene().species.all().len()];
    for row in 0..rows.count() {
        let particle = rows.particle(row);
        let sum = &mut sums[rows.species(row).index()];
        *sum = (sum.0 + D as f64, sum.1 + particle.mass * particle.velocity.length_squared());
    }
    // Each is a share of a fixed total. The constant is for the long tail where there are few degrees of freedom.
    let deviation = |freedom: f64| (2.0 * freedom * (1.0 - freedom / (D * totals.count) as f64)).sqrt();
    let fits = |(freedom, twice): (f64, f64)| {
        (twice / temperature - freedom).abs() <= 5.0 * deviation(freedom) + 20.0
    };
    fits((D as f64, totals.momentum.length_squared() / totals.mass)) && sums.into_iter().all(fits)
}
