//! The resolver system.

use carom_core::internal::*;
use carom_core::{
    Bond, Bounce, BoundaryId, BoundaryIndex, Bus, Cause, Channel, Clock, Collision, CollisionRules, Columns,
    Deflected, Event, Guarding, Guards, Installed, InstalledInteraction, ParticleId, ParticleIndex,
    Prediction, Recall, Scene, Space, SpeciesNames,
};
use hecs::World;
use serde::{Deserialize, Serialize};

use crate::loads::{self, Given};
use crate::pair::{collide, contact_offset};
use crate::rebounds::Pending;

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
pub struct Faults {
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

/// What the resolver keeps while the loop pauses.
#[derive(Clone, Debug, Default)]
pub struct ResolverState {
    /// The events so far.
    pub counts: Counts,
    /// What has gone wrong.
    pub faults: Faults,
    /// Those that reactions have made, which are yet to be spawned.
    pub new_bonds: Vec<Bond>,
    recall: Recall,
    pending: Pending,
    given: Vec<Given>,
}

/// What holds from one pause of the loop to the next.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// Whether collisions take the short way: they are smooth and elastic, in a box that stands still, and send only a `Collision`.
    pub is_plain: bool,
    /// Speeds below this are what rounding leaves behind, as in a row of touching balls after a blow.
    pub noise: f64,
    /// The guards against collapse.
    pub guards: Guards,
}

/// The two particles of a collision.
#[derive(Clone, Copy, Debug)]
pub struct Partners {
    /// Their rows,
    pub rows: [usize; 2],
    /// their ids,
    pub ids: [ParticleId; 2],
    /// and their masses.
    pub masses: [f64; 2],
}

/// Carries out each event that is due, moves the clock on to it, publishes it, and says who needs a new prediction.
pub struct Resolver<'a, const D: usize> {
    /// The events so far.
    pub counts: &'a mut Counts,
    pub(crate) faults: &'a mut Faults,
    pub(crate) recall: &'a mut Recall,
    pub(crate) new_bonds: &'a mut Vec<Bond>,
    pub(crate) species: &'a SpeciesNames,
    pub(crate) interactions: &'a mut [InstalledInteraction<D>],
    pub(crate) rules: &'a CollisionRules,
    pub(crate) world: &'a World,
    pub(crate) directory: &'a ParticleIndex,
    pub(crate) boundary_index: &'a BoundaryIndex,
    pub(crate) space: &'a Space<D>,
    pub(crate) clock: &'a mut Clock,
    pub(crate) bus: &'a mut Bus<D>,
    pub(crate) bounce: Bounce,
    pub(crate) guards: &'a Guards,
    pub(crate) noise: f64,
    is_plain: bool,
    pub(crate) pending: &'a mut Pending,
    /// It is booked by the time that the resolver is dropped.
    pub(crate) given: &'a mut Vec<Given>,
}

impl<const D: usize> Drop for Resolver<'_, D> {
    fn drop(&mut self) {
        self.book_loads();
    }
}

impl<'a, const D: usize> Resolver<'a, D> {
    /// One for a scene. It hands the boundary systems back, since the predictor needs them too.
    #[inline]
    pub fn new(
        Scene {
            world,
            directory,
            species,
            interactions,
            boundary_index,
            boundaries,
            space,
            rules,
            clock,
            ..
        }: &'a mut Scene<D>,
        bus: &'a mut Bus<D>,
        ResolverState { counts, faults, new_bonds, recall, pending, given }: &'a mut ResolverState,
        &Settings { is_plain, noise, ref guards }: &'a Settings,
    ) -> (Self, &'a mut [Installed<D>]) {
        let bounce = rules.bounce();
        (
            Self {
                counts,
                faults,
                recall,
                pending,
                given,
                new_bonds,
                species,
                interactions,
                rules,
                world,
                directory,
                boundary_index,
                space,
                clock,
                bus,
                bounce,
                guards,
                noise,
                is_plain,
            },
            boundaries,
        )
    }

    /// The entities of its scene.
    #[inline]
    pub fn world(&self) -> &'a World {
        self.world
    }

    /// Carries out one event, which must be physical.
    #[inline(always)]
    pub fn resolve(
        &mut self,
        due: &Prediction,
        columns: &mut Columns<'_, D>,
        boundaries: &mut [Installed<D>],
        deflected: &mut Channel<Deflected>,
    ) {
        let rows @ [row, partner] = due.rows();
        let collided = |row: usize| Deflected { row: row as u32, cause: Cause::Collided };
        if let Event::Boundary { system, boundary } = due.event() {
            self.hit(row, due.time(), boundary, boundaries, system as usize, columns);
            self.pass_on_recall(row, columns, deflected);
            return deflected.send(collided(row));
        }
        *deflected.extend_by(collided(0)) = [collided(partner), collided(row)];
        if self.is_plain {
            self.collide(rows, due.time(), columns);
        } else if columns.pairs.is_none() {
            self.collide_grains(rows, due.time(), columns);
        } else {
            self.collide_at_edge(rows, due.time(), columns);
        }
    }

    /// Brings the boundaries' loads up to date.
    #[inline]
    pub(crate) fn book_loads(&mut self) {
        if !self.given.is_empty() {
            loads::book(self.given, self.world);
        }
    }

    /// Counts what the guards did, or would have had to.
    #[inline]
    pub(crate) fn note(&mut self, guarding: Guarding, time: f64) {
        /// Touching balls can pass a blow on in a few contacts as slight as those of a collapse.
        const SIGNS: u32 = 10;
        self.counts.guarded += u64::from(guarding == Guarding::Applied);
        self.faults.signs = self.faults.signs.saturating_add(u32::from(guarding == Guarding::Missed));
        if self.faults.signs >= SIGNS {
            self.faults.collapsed.get_or_insert(self.clock.reading_at(time));
        }
    }

    #[inline(always)]
    fn collide(&mut self, rows @ [a, b]: [usize; 2], time: f64, columns: &mut Columns<'_, D>) {
        columns.void_predictions(a);
        columns.void_predictions(b);
        let ids = [columns.event_counts[a].id, columns.event_counts[b].id];
        let masses = [columns.masses[a].0, columns.masses[b].0];
        self.collide_partners(Partners { rows, ids, masses }, time, columns);
    }

    /// Carries out a plain collision, but voids no predictions. Of the two rows it reads only the bodies.
    #[inline(always)]
    pub fn collide_partners(&mut self, partners: Partners, time: f64, columns: &mut Columns<'_, D>) {
        let Partners { rows: [a, b], ids, masses } = partners;
        self.clock.move_to_local(time);
        let apart = columns.move_on(a, time, self.space) - columns.move_on(b, time, self.space);
        let bodies = &mut *columns.bodies;
        let offset = contact_offset(apart, &bodies[a], &bodies[b], self.space);
        let closing = offset.dot(bodies[b].velocity - bodies[a].velocity);
        let (after, impulse) = collide(offset, [bodies[a].velocity, bodies[b].velocity], masses, 1.0);
        [bodies[a].velocity, bodies[b].velocity] = after;
        if closing * closing <= self.noise * self.noise * offset.length_squared() {
            self.counts.unseen += 1;
            return;
        }
        self.counts.collisions += 1;
        self.bus.publish(
            #[inline(always)]
            || Collision::new(self.clock.reading_at(time), ids, offset, impulse),
        );
    }
}
