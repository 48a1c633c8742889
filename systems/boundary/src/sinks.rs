//! Boxes that remove the particles whose centres enter them.

use carom_core::internal::*;
use carom_core::{BoundaryId, BoundarySystem, Edit, Encounter, Flight, Hit, ParticleId, State};
use hecs::Entity;

use crate::Shape;
use crate::components::{Inactive, Opening};
use crate::entities::read;
use crate::placed_form::PlacedForm;

/// The system that runs every sink.
///
/// Particles can be removed only between batches of events. So once one has entered, it asks to be predicted for again
/// at that very time, and the batch ends before anything else can happen.
#[derive(Default)]
pub struct Sinks {
    sinks: Vec<(BoundaryId, PlacedForm)>,
    sunk: Vec<(ParticleId, BoundaryId)>,
}

impl Sinks {
    /// Hands over the particles that have entered a sink, with the sinks.
    pub fn take(&mut self) -> Vec<(ParticleId, BoundaryId)> {
        std::mem::take(&mut self.sunk)
    }
}

impl<const D: usize> BoundarySystem<D> for Sinks {
    fn prepare(&mut self, state: &State<'_, D>) {
        let mut found = state.world().query::<(Entity, &BoundaryId, &Opening<D>)>().without::<&Inactive>();
        let sinks = found.iter().filter(|(_, _, opening)| matches!(opening.0, Shape::Sink { .. }));
        self.sinks = sinks
            .filter_map(|(entity, &id, _)| {
                Some((id, read::<D>(state.world(), entity, 0.0).placed_form(state.space())?))
            })
            .collect();
    }

    fn follow_edit(&mut self, _: Edit, _: &State<'_, D>) -> Option<Vec<ParticleId>> {
        Some(Vec::new())
    }

    fn predict(&mut self, flight: &Flight<'_, D>) -> Option<Encounter> {
        if self.sunk.iter().any(|&(id, _)| id == flight.id()) {
            return Some(Encounter::none_before(flight.now()));
        }
        let entries =
            self.sinks.iter().map(|(id, form)| form.first_contact(flight, flight.until(), true).with(*id));
        entries.reduce(Encounter::earlier).filter(|first| first.time().is_finite())
    }

    fn resolve(&mut self, hit: &mut Hit<'_, D>) {
        self.sunk.push((hit.id(), hit.boundary()));
    }
}
