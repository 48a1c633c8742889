//! The resolver system.

use carom_core::{
    Bounce, BoundaryId, Bus, Cause, Channel, Clock, Collision, Columns, Deflected, Directory, Due, Event,
    Guarding, Guards, Installed, Recall, Roster, Space,
};
use hecs::World;
use serde::{Deserialize, Serialize};

use crate::pair::{collide, contact_offset};

/// How many physical events there have been.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
pub struct Counts {
    /// Between two particles.
    pub collisions: u64,
    /// Between a particle and a boundary.
    pub boundary_hits: u64,
    /// Events that are neither counted as one of those nor published.
    pub unseen: u64,
    /// Contacts that a guard against collapse has changed.
    pub guarded: u64,
}

/// What has gone wrong, for the loop's owner to report.
#[derive(Clone, Copy, Debug, Default)]
pub struct Trouble {
    /// The first boundary that gave a velocity which is not finite.
    pub faulty: Option<BoundaryId>,
    /// The signs of collapse in this epoch,
    pub signs: u32,
    /// and when there had been enough of them.
    pub collapsed: Option<f64>,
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
    /// Kept up to date.
    pub trouble: &'a mut Trouble,
    /// What collisions lose.
    pub bounce: Bounce,
    /// The guards against collapse.
    pub guards: &'a Guards,
    /// Whether collisions take the short way: they are smooth and elastic, in a box that stands still, and not logged.
    pub is_plain: bool,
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
            Event::Stray { way } => Cause::Strayed(way),
            Event::Review => Cause::Missed,
            Event::Pair { partner, events } if columns.tallies[partner as usize].events != events => {
                Cause::Jilted
            }
            Event::Pair { partner, .. } => {
                let rows = [row, partner as usize];
                if self.is_plain {
                    self.collide(rows, time, columns)
                } else {
                    self.collide_grains(rows, time, columns)
                }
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

    /// Counts what the guards did, or would have had to.
    #[inline]
    pub(crate) fn note(&mut self, guarding: Guarding, time: f64) {
        /// Touching balls can pass a blow on in a few contacts as slight as those of a collapse.
        const SIGNS: u32 = 10;
        self.counts.guarded += u64::from(guarding == Guarding::Applied);
        self.trouble.signs = self.trouble.signs.saturating_add(u32::from(guarding == Guarding::Missed));
        if self.trouble.signs >= SIGNS {
            self.trouble.collapsed.get_or_insert(self.clock.reading_at(time));
        }
    }

    #[inline(always)]
    fn collide(&mut self, [a, b]: [usize; 2], time: f64, columns: &mut Columns<'_, D>) {
        self.clock.move_to_local(time);
        let apart = columns.drift(a, time, self.space) - columns.drift(b, time, self.space);
        let bodies = &mut *columns.bodies;
        let offset = contact_offset(apart, &bodies[a], &bodies[b], self.space);
        let masses = [columns.masses[a].0, columns.masses[b].0];
        let closing = offset.dot(bodies[b].velocity - bodies[a].velocity);
        let (after, impulse) = collide(offset, [bodies[a].velocity, bodies[b].velocity], masses, 1.0);
        [bodies[a].velocity, bodies[b].velocity] = after;
        if closing * closing <= self.noise * self.noise * offset.length_squared() {
            self.counts.unseen += 1;
            return;
        }
        self.counts.collisions += 1;
        let ids = [columns.tallies[a].id, columns.tallies[b].id];
        self.bus.publish(|| Collision::new(self.clock.reading_at(time), ids, offset, impulse));
    }
}
