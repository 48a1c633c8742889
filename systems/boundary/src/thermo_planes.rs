//! Planes that particles pass through, and that now and then give them their temperature.

use carom_core::{
    BoundaryId, BoundarySystem, Edit, Encounter, Flight, Hit, ParticleId, Sheet, State, Vector,
};

use crate::components::{Inactive, Permeable, Plane, Steady};
use crate::queries::patch_radius;
use crate::surface::{SurfacePoint, accommodate};

/// The system that runs every permeable plane.
#[derive(Debug, Default)]
pub(crate) struct ThermoPlanes<const D: usize> {
    planes: Vec<ThermoPlane<D>>,
}

#[derive(Debug)]
struct ThermoPlane<const D: usize> {
    id: BoundaryId,
    sheet: Sheet<D>,
    normal: Vector<D>,
    velocity: Vector<D>,
}

impl<const D: usize> BoundarySystem<D> for ThermoPlanes<D> {
    fn prepare(&mut self, state: &State<'_, D>) {
        self.planes.clear();
        for (&id, &Plane { point, normal }, &Steady(velocity), permeable) in &mut state
            .world()
            .query::<(&BoundaryId, &Plane<D>, &Steady<D>, &Permeable)>()
            .without::<&Inactive>()
        {
            let radius = permeable.area.map_or(f64::INFINITY, patch_radius::<D>);
            let sheet = Sheet::new(point, normal).velocity(velocity).radius(radius);
            self.planes.push(ThermoPlane { id, sheet, normal, velocity });
        }
    }

    fn follow_edit(&mut self, _: Edit, _: &State<'_, D>) -> Option<Vec<ParticleId>> {
        Some(Vec::new())
    }

    fn predict(&mut self, flight: &Flight<'_, D>) -> Option<Encounter> {
        self.planes
            .iter()
            .filter_map(|plane| Some(plane.sheet.crossing(flight)?.with(plane.id)))
            .reduce(Encounter::earlier)
    }

    fn resolve(&mut self, hit: &mut Hit<'_, D>) {
        let Some(plane) = self.planes.iter().find(|plane| plane.id == hit.boundary()) else { return };
        if let Some(temperature) = accommodate(hit) {
            let onwards = (hit.particle().velocity - plane.velocity).dot(plane.normal).signum();
            SurfacePoint {
                normal: plane.normal * onwards,
                velocity: plane.velocity,
                inverse_mass: 0.0,
                acceleration: 0.0,
                turning: Default::default(),
                is_bare: false,
            }
            .emit(hit, temperature);
        }
    }

    fn speed(&self) -> f64 {
        self.planes.iter().map(|plane| plane.velocity.max_abs()).fold(0.0, f64::max)
    }
}
