//! The resolver system.

use carom_core::{
    BoundaryId, BoundarySystem, Bus, Cause, Channel, Clock, Collision, Columns, Deflected, Due, Event, Hit,
    Space,
};

use crate::pair::{collide, contact_offset};

/// How many physical events there have been.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// Between two particles.
    pub collisions: u64,
    /// Between a particle and a boundary.
    pub boundary_hits: u64,
    /// Events that are neither counted as one of those nor published.
    pub unseen: u64,
}

impl Counts {
    /// Both kinds together.
    #[inline]
    pub fn events(&self) -> u64 {
        self.collisions + self.boundary_hits
    }

    /// Everything that rewrote a particle.
    #[inline]
    pub fn all(&self) -> u64 {
        self.events() + self.unseen
    }
}

/// Carries out each [`Due`] event, and says who needs a new prediction.
pub struct Resolver<'a, const D: usize> {
    /// The box.
    pub space: &'a Space<D>,
    /// Speeds below this are what rounding leaves behind, as in a row of touching balls after a blow.
    pub noise: f64,
    /// Moved on to each physical event.
    pub clock: &'a mut Clock,
    /// Kept up to date.
    pub counts: &'a mut Counts,
    /// Told of each physical event.
    pub bus: &'a mut Bus<D>,
}

impl<const D: usize> Resolver<'_, D> {
    /// Carries out one event.
    #[inline(always)]
    pub fn resolve(
        &mut self,
        Due(due): Due,
        columns: &mut Columns<'_, D>,
        boundaries: &mut [Box<dyn BoundarySystem<D>>],
        deflected: &mut Channel<Deflected>,
    ) {
        let (row, time) = (due.slot(), due.time());
        let cause = match due.event() {
            Event::Stray => Cause::Strayed,
            Event::Pair { partner, events } if columns.tallies[partner as usize].events != events => {
                Cause::Missed
            }
            Event::Pair { partner, .. } => {
                self.collide([row, partner as usize], time, columns);
                deflected.send(Deflected { row: partner, cause: Cause::Struck });
                Cause::Struck
            }
            Event::Boundary { system, boundary } => {
                self.hit(row, time, boundary, &mut *boundaries[system as usize], columns);
                Cause::Struck
            }
        };
        deflected.send(Deflected { row: row as u32, cause });
    }

    #[inline(always)]
    fn collide(&mut self, [a, b]: [usize; 2], time: f64, columns: &mut Columns<'_, D>) {
        self.clock.move_to_local(time);
        columns.drift(a, time, self.space);
        columns.drift(b, time, self.space);
        let bodies = &mut *columns.bodies;
        let offset = contact_offset(&bodies[a], &bodies[b], self.space);
        let masses = [columns.masses[a].0, columns.masses[b].0];
        let closing = offset.dot(bodies[b].velocity - bodies[a].velocity);
        let (after, impulse) = collide(offset, [bodies[a].velocity, bodies[b].velocity], masses);
        [bodies[a].velocity, bodies[b].velocity] = after;
        if closing * closing <= self.noise * self.noise * offset.length_squared() {
            self.counts.unseen += 1;
            return;
        }
        self.counts.collisions += 1;
        let ids = [columns.tallies[a].id, columns.tallies[b].id];
        self.bus.publish(|| Collision::new(self.clock.reading_at(time), ids, offset, impulse));
    }

    #[inline(never)]
    fn hit(
        &mut self,
        row: usize,
        time: f64,
        boundary: BoundaryId,
        system: &mut dyn BoundarySystem<D>,
        columns: &mut Columns<'_, D>,
    ) {
        self.clock.move_to_local(time);
        self.counts.boundary_hits += 1;
        columns.drift(row, time, self.space);
        let before = columns.bodies[row];
        let mut hit = Hit { boundary, velocity: before.velocity };
        system.resolve(&mut hit);
        columns.bodies[row].velocity = hit.velocity;
        let (id, mass) = (columns.tallies[row].id, columns.masses[row].0);
        self.bus.publish(|| hit.report(self.clock.reading_at(time), id, &before, mass));
    }
}
