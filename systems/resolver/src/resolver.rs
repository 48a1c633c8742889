//! The resolver system.

use carom_core::{
    BoundaryHit, BoundaryId, Bus, Cause, Channel, Clock, Collision, Columns, Deflected, Directory, Due,
    Event, Hit, HitParts, Installed, Recall, Roster, Space, corners, volume,
};
use hecs::World;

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
    /// The entities.
    pub world: &'a World,
    /// Where the particles are among them.
    pub directory: &'a Directory,
    /// Where the boundaries are.
    pub roster: &'a Roster,
    /// Scratch for boundary systems.
    pub recall: &'a mut Recall,
    /// The first boundary that gave a velocity which is not finite.
    pub faulty: &'a mut Option<BoundaryId>,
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
        boundaries: &mut [Installed<D>],
        deflected: &mut Channel<Deflected>,
    ) {
        let (row, time) = (due.slot(), due.time());
        let cause = match due.event() {
            Event::Stray => Cause::Strayed,
            Event::Review => Cause::Missed,
            Event::Pair { partner, events } if columns.tallies[partner as usize].events != events => {
                Cause::Missed
            }
            Event::Pair { partner, .. } => {
                self.collide([row, partner as usize], time, columns);
                deflected.send(Deflected { row: partner, cause: Cause::Struck });
                Cause::Struck
            }
            Event::Boundary { system, boundary } => {
                self.hit(row, time, boundary, boundaries, system as usize, columns);
                self.pass_on_recall(row, columns.bodies.len(), deflected);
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
        local_time: f64,
        boundary: BoundaryId,
        boundaries: &mut [Installed<D>],
        system: usize,
        columns: &mut Columns<'_, D>,
    ) {
        self.clock.move_to_local(local_time);
        columns.drift(row, local_time, self.space);
        let report = self.roster.entity(boundary).ok().and_then(|entity| {
            let (id, particle, time) =
                (columns.tallies[row].id, columns.read(row), self.clock.reading_at(local_time));
            let (world, bus, recall) = (self.world, &mut *self.bus, &mut *self.recall);
            let mut hit =
                Hit::new(HitParts { id, particle, boundary, entity, local_time, time, world, bus, recall });
            boundaries[system].system.resolve(&mut hit);
            hit.report()
        });
        let Some(mut report) = report else { return self.counts.unseen += 1 };
        if !(report.work + report.heat + report.impulse.length_squared()).is_finite() {
            self.faulty.get_or_insert(boundary);
            return self.counts.unseen += 1;
        }
        self.counts.boundary_hits += 1;
        columns.bodies[row].velocity = report.velocity;
        if self.bus.is_open::<BoundaryHit<D>>() {
            report.volume = corners(self.space, boundaries, local_time).map(volume);
            self.bus.publish(|| report);
        }
    }

    /// Asks for new predictions for those, other than in the row that was `struck`, whom a hit has recalled.
    #[inline(never)]
    fn pass_on_recall(&mut self, struck: usize, count: usize, deflected: &mut Channel<Deflected>) {
        let mut send = |row: usize| {
            if row != struck {
                deflected.send(Deflected { row: row as u32, cause: Cause::Missed });
            }
        };
        if std::mem::take(&mut self.recall.all) {
            (0..count).for_each(send);
        } else {
            self.recall.some.iter().filter_map(|&id| self.directory.row(id).ok()).for_each(&mut send);
        }
        self.recall.some.clear();
    }
}
