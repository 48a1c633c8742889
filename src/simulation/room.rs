//! The volume and the areas that containers and obstacles leave to the particles.

use carom_boundary::internal::*;
use carom_boundary::{Boundary, Interior, Shape};
use carom_core::{Vector, warn};

use super::Simulation;

/// This many particles show which side of a boundary they are on.
const WITNESSES: usize = 1000;

/// A closed polygon without an `inside`, which has particles on only one side.
struct Fence<const D: usize> {
    name: String,
    interior: Interior<D>,
    holds_particles: bool,
}

impl<const D: usize> Simulation<D> {
    /// The share of the box that is open to the particles. It is 1 without a box.
    pub(crate) fn open_share_of_box(&self) -> f64 {
        self.state().corners().map_or(1.0, |corners| self.open_share_between(corners))
    }

    /// The share of a flat boundary's [area](Boundary::area) that is open to the particles.
    pub(crate) fn open_share_of_plane(&self, boundary: &Boundary<D>) -> f64 {
        let is_patch = matches!(boundary.shape, Shape::ThermoPlane { area: Some(_), .. });
        let Some([mut low, mut high]) = self.state().corners().filter(|_| !is_patch) else { return 1.0 };
        let Some((point, normal)) = boundary.point().zip(boundary.normal()) else { return 1.0 };
        let Some(axis) = (0..D).find(|&k| normal[k].abs() == 1.0) else { return 1.0 };
        low[axis] = point[axis];
        high[axis] = point[axis];
        self.open_share_between([low, high])
    }

    /// That area itself.
    pub(crate) fn open_area(&self, boundary: &Boundary<D>) -> Option<f64> {
        Some(boundary.area(self.state().corners())? * self.open_share_of_plane(boundary))
    }

    fn open_share_between(&self, region: [Vector<D>; 2]) -> f64 {
        let boundaries = self.uncounted_boundaries();
        if boundaries.is_empty() {
            return 1.0;
        }
        let fences = self.fences(&boundaries);
        let is_allowed =
            |point| fences.iter().all(|fence| fence.interior.contains(point) == fence.holds_particles);
        carom_measure::open_share(&self.state(), region, is_allowed)
    }

    fn fences(&self, boundaries: &[Boundary<D>]) -> Vec<Fence<D>> {
        let state = self.state();
        let fence = |boundary: &Boundary<D>| {
            let (interior, None) = Interior::of(&boundary.shape, state.space())? else { return None };
            let centres = state.particles().take(WITNESSES).map(|(_, particle)| particle.position);
            let mut sides = centres.map(|centre| interior.contains(centre));
            let holds_particles = sides.next()?;
            let is_one_sided = sides.all(|side| side == holds_particles);
            is_one_sided.then(|| Fence { name: boundary.name.clone(), interior, holds_particles })
        };
        boundaries.iter().filter_map(fence).collect()
    }

    /// Warns if the particles are all in a thin shell, which has no inside whose volume could be known.
    pub(crate) fn warn_of_thin_container(&self) {
        let state = self.state();
        let holds_all = |boundary: &Boundary<D>| {
            let bounds = boundary.is_thin().then(|| boundary.bounds()).flatten();
            bounds.is_some_and(|[low, high]| {
                let is_within = |centre: Vector<D>| (0..D).all(|k| (low[k]..=high[k]).contains(&centre[k]));
                state.count() > 1 && state.particles().all(|(_, particle)| is_within(particle.position))
            })
        };
        if let Some(shell) = self.uncounted_boundaries().into_iter().find(holds_all) {
            warn(format!(
                "`{}` holds the particles but has no inside, so pressures, densities and packing fractions are divided \
                 by a volume or an area that includes the space around it: close it, and set `inside = true`",
                shell.name
            ));
        }
    }

    /// Warns of the boundaries whose empty side the cells of a measurement take for open.
    pub(crate) fn warn_of_unknown_cells(&self) {
        self.warn_of_thin_container();
        if let Some(fence) = self.fences(&self.uncounted_boundaries()).first() {
            warn(format!(
                "measurements divide by a volume that includes the empty side of `{}`: set its `inside` to {}",
                fence.name, fence.holds_particles
            ));
        }
    }
}
