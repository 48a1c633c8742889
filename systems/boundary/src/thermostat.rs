//! Andersen's thermostat.

use carom_core::internal::*;
use carom_core::{
    BoundaryId, BoundarySystem, Edit, Encounter, Exchange, Flight, Hit, ParticleId, State, Stream, Vector,
};
use rand::RngExt;

use crate::components::{Bath, Inactive, Steady};
use crate::ranked_ids::RankedIds;
use crate::surface::accommodate;

/// The system that runs every bath. Each has one pick pending: a Poisson process over all particles.
#[derive(Debug, Default)]
pub(crate) struct Thermostats<const D: usize> {
    baths: Vec<Pending<D>>,
    /// In order, so that a pick does not depend on the rows.
    ids: RankedIds,
}

#[derive(Debug)]
struct Pending<const D: usize> {
    id: BoundaryId,
    velocity: Vector<D>,
    pick: (f64, ParticleId),
}

/// Draws the pick that follows a local time.
fn pick_after(time: f64, rate: f64, stream: &mut Stream, ids: &RankedIds) -> (f64, ParticleId) {
    let wait = -(-stream.0.random::<f64>()).ln_1p() / (rate * ids.count() as f64);
    (time + wait, ids.get(stream.0.random_range(0..ids.count())))
}

impl<const D: usize> BoundarySystem<D> for Thermostats<D> {
    fn prepare(&mut self, state: &State<'_, D>) {
        self.ids = RankedIds::new(state.particles().map(|(id, _)| id).collect());
        self.baths.clear();
        for (&id, bath, &Steady(velocity), stream) in &mut state
            .world()
            .query::<(&BoundaryId, &mut Bath, &Steady<D>, &mut Stream)>()
            .without::<&Inactive>()
        {
            if bath.rate > 0.0 && self.ids.count() > 0 {
                let pick = *bath.pick.get_or_insert_with(|| pick_after(0.0, bath.rate, stream, &self.ids));
                self.baths.push(Pending { id, velocity, pick });
            }
        }
    }

    fn follow_edit(&mut self, edit: Edit, state: &State<'_, D>) -> Option<Vec<ParticleId>> {
        match edit {
            Edit::Particle(_) if state.count() == 0 => return None,
            Edit::Particle(id) if state.count() > self.ids.count() => self.ids.push(id),
            Edit::Particle(id) if state.count() < self.ids.count() => self.ids.remove(id),
            _ => return Some(Vec::new()),
        }
        // The rate of picks has changed. A Poisson process has no memory, so they are simply drawn again.
        let scene = state.scene();
        let mut recalled = Vec::new();
        for pending in &mut self.baths {
            let entity = scene.boundary_index.entity(pending.id).ok()?;
            let mut bath = scene.world.get::<&mut Bath>(entity).ok()?;
            let mut stream = scene.world.get::<&mut Stream>(entity).ok()?;
            recalled.push(pending.pick.1);
            pending.pick = pick_after(scene.clock.local(), bath.rate, &mut stream, &self.ids);
            bath.pick = Some(pending.pick);
            recalled.push(pending.pick.1);
        }
        Some(recalled)
    }

    fn predict(&mut self, flight: &Flight<'_, D>) -> Option<Encounter> {
        let picks = self.baths.iter().filter(|bath| bath.pick.1 == flight.id());
        picks.map(|bath| Encounter::at(bath.pick.0).with(bath.id).permeable()).reduce(Encounter::earlier)
    }

    fn resolve(&mut self, hit: &mut Hit<'_, D>) {
        let Some(pending) = self.baths.iter_mut().find(|bath| bath.id == hit.boundary()) else { return };
        if let Some(temperature) = accommodate(hit) {
            let spread = (temperature / hit.particle().mass).sqrt();
            let flow = pending.velocity + hit.space().flow(hit.particle().position);
            let velocity = flow + Vector::from_fn(|_| hit.normal() * spread);
            hit.deflect(velocity, flow, Exchange::Thermal);
        }
        if let (Some(mut bath), Some(mut stream)) = (hit.component::<Bath>(), hit.component::<Stream>()) {
            pending.pick = pick_after(pending.pick.0, bath.rate, &mut stream, &self.ids);
            bath.pick = Some(pending.pick);
        }
        hit.recall(pending.pick.1);
    }
}
