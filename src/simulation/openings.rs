//! Particles that come through sources and go through sinks: by events one at a time, and under contacts between epochs.

use std::any::Any;

use carom_boundary::Sinks;
use carom_core::internal::*;
use carom_core::{BoundaryId, BoundaryLoad, EnergyJump, ParticleId};

use super::Simulation;

impl<const D: usize> Simulation<D> {
    /// Whether there are sources or sinks.
    pub(crate) fn has_openings(&self) -> bool {
        carom_boundary::has_openings::<D>(&self.scene.world)
    }

    /// Removes the particles that the last batch of events has brought to a sink.
    pub(super) fn drain_sinks(&mut self) {
        let systems =
            self.scene.boundaries.iter_mut().map(|installed| &mut *installed.system as &mut dyn Any);
        let sunk = Vec::from_iter(systems.filter_map(<dyn Any>::downcast_mut::<Sinks>).flat_map(Sinks::take));
        if !sunk.is_empty() {
            self.sink(sunk);
            self.finish_edits();
        }
    }

    /// By events: lets the first source that is due give one particle. It returns whether it is one that will never end.
    pub(super) fn feed_next(&mut self) -> bool {
        let now = self.scene.clock.local();
        let Some(inlet) = self.inlets().into_iter().find(|inlet| inlet.is_due(now)) else { return false };
        let id = inlet.id;
        if self.feed(inlet) {
            self.count_particles(id, 1);
        }
        self.finish_edits();
        self.inlets().iter().all(|inlet| inlet.is_steady())
    }

    /// Under contacts: ends the epoch and starts the next, with the particles that sources and sinks have for it.
    pub(super) fn renew_steps(&mut self) {
        let now = self.scene.clock.local();
        let due =
            Vec::from_iter(self.inlets().iter().filter(|inlet| inlet.is_due(now)).map(|inlet| inlet.id));
        if !self.stepper.has_sunk() && due.is_empty() {
            return self.start_epoch();
        }
        self.observers.pause(&self.scene.state());
        self.suspend();
        let sunk = std::mem::take(&mut self.stepper.sunk);
        self.sink(sunk);
        due.into_iter().for_each(|source| self.feed_all(source));
        let before = self.edits.energy_before.take();
        self.edits.are_untold = false;
        self.finish_edits();
        if let Some(before) = before {
            let carried = self.totals().energy - before;
            self.observers.bus.publish(|| EnergyJump { edit_work: 0.0, carried });
        }
        self.observers.tell_of_exchange(&self.scene.state(), false);
    }

    /// At local time zero: lets a source that was due give all that it owes, as far as there is room.
    fn feed_all(&mut self, source: BoundaryId) {
        let mut given = 0;
        // The first can be short of due by a rounding.
        while let Some(inlet) =
            self.inlets().into_iter().find(|inlet| inlet.id == source && (given == 0 || inlet.is_due(0.0)))
            && self.feed(inlet)
        {
            given += 1;
        }
        self.count_particles(source, given);
    }

    fn sink(&mut self, sunk: Vec<(ParticleId, BoundaryId)>) {
        for (particle, sink) in sunk {
            // An edit may have removed it first.
            if self.take_particle(particle, Some(sink)).is_ok() {
                self.count_particles(sink, -1);
            }
        }
    }

    /// Tells the ledgers how many particles a boundary has given.
    fn count_particles(&mut self, boundary: BoundaryId, particles: i64) {
        let mut load = BoundaryLoad::new(self.time(), boundary);
        load.particles = particles;
        self.observers.bus.publish(|| load);
    }
}
