//! The plug-in trait for what acts between two particles.

use std::any::Any;

use rand::RngExt;

use crate::components::columns::assemble;
use crate::internal::*;
use crate::{
    Bond, Columns, Particle, ParticleId, Potential, Result, Space, SpeciesId, SpeciesNames, Stream,
    check_bond_limits,
};

/// What acts between the particles of two species. The built-in ones use just this trait.
pub trait Interaction<const D: usize>: Any + Send + Sync {
    /// The core and the steps. It is asked as it is added and as it is loaded, and must give the same both times.
    fn potential(&self) -> Result<Potential>;

    /// Called when two particles have just bounced off the core.
    fn react(&mut self, pair: &mut Reaction<'_, '_, D>) {
        let _ = pair;
    }

    /// Whether [`Self::react`] may change a species. Saying no can speed up mixtures with very different ranges.
    fn changes_species(&self) -> bool {
        true
    }
}

/// An interaction, and the pairs that it acts on.
pub struct InstalledInteraction<const D: usize> {
    /// The interaction.
    pub system: Box<dyn Interaction<D>>,
    /// `None` stands for all pairs.
    pub between: Option<[SpeciesId; 2]>,
}

/// Two particles that have just collided, lower id first, for an [`Interaction`] to bond or to change.
///
/// Neither changes their motion. The potential energy that it releases is booked as dissipated.
pub struct Reaction<'a, 'b, const D: usize>(ReactionParts<'a, 'b, D>, Option<Stream>);

/// What the resolver knows of a reaction.
pub struct ReactionParts<'a, 'b, const D: usize> {
    /// The partners' rows.
    pub rows: [usize; 2],
    /// All particles, with the partners at the present.
    pub columns: &'a mut Columns<'b, D>,
    /// The box at local time zero.
    pub space: &'a Space<D>,
    /// The names of the species.
    pub names: &'a SpeciesNames,
    /// What the clock reads.
    pub time: f64,
    /// The kinetic energy of their approach.
    pub energy: f64,
    /// The simulation's seed, and the number of this event.
    pub seed: [u64; 2],
    /// Whether the interaction has said that it may change a species.
    pub changes_species: bool,
    /// The bonds that are yet to be spawned.
    pub new_bonds: &'a mut Vec<Bond>,
    /// Gains the potential energy that is released.
    pub released: &'a mut f64,
}

impl<const D: usize> Reaction<'_, '_, D> {
    /// Their ids.
    pub fn ids(&self) -> [ParticleId; 2] {
        self.0.rows.map(|row| self.0.columns.event_counts[row].id)
    }

    /// The particles as they part.
    pub fn particles(&self) -> [Particle<D>; 2] {
        self.0.rows.map(|row| self.0.columns.read(row, self.0.space))
    }

    /// The names of their species.
    pub fn species(&self) -> [&str; 2] {
        self.0.rows.map(|row| self.0.names.name(self.0.columns.species[row]))
    }

    /// How many bonds each has.
    pub fn bond_counts(&self) -> [usize; 2] {
        let pairs = self.0.columns.pairs.as_deref();
        let count = |row| pairs.map_or(0, |pairs| pairs.bonded_to(row).count());
        self.0.rows.map(count)
    }

    /// What the clock reads.
    pub fn time(&self) -> f64 {
        self.0.time
    }

    /// The kinetic energy of their approach along the line of centres, to compare with an activation energy.
    pub fn energy(&self) -> f64 {
        self.0.energy
    }

    /// A random number from 0 up to 1, from a stream that is this event's own.
    pub fn uniform(&mut self) -> f64 {
        let [seed, event] = self.0.seed;
        self.1.get_or_insert_with(|| Stream::new(seed, 1 << 63 | event)).0.random()
    }

    /// Ties them together, and returns whether that worked. The two distances must allow the one that they are at.
    pub fn bond(&mut self, min: f64, max: f64) -> bool {
        let ids = self.ids();
        let ReactionParts { rows: rows @ [a, b], space, .. } = &self.0;
        let rows = *rows;
        let a = *a;
        let b = *b;
        let now = self.now();
        let [first, second] = rows.map(|row| stored(self.0.columns, row, now));
        let present = space.after(now);
        let is_valid = check_bond_limits(min, max, space.shortest_period()).is_ok();
        let Some(pairs) =
            self.0.columns.pairs.as_deref_mut().filter(|pairs| is_valid && pairs.bond(a, b).is_none())
        else {
            return false;
        };
        let step = pairs.table.bond(min, max);
        if pairs.locate(&present, [(&first.0, first.1), (&second.0, second.1)], Some(step)).is_err() {
            return false;
        }
        *self.0.released += pairs.step(a, b).map_or(0.0, |old| pairs.table.steps()[old as usize].energy);
        pairs.release(a, b);
        pairs.capture(a, b, step);
        self.0.new_bonds.push(Bond::new(ids, min, max));
        true
    }

    /// Changes the species of partner 0 or 1, and returns whether that worked.
    ///
    /// It does not if the name is unknown, or if the particle would then overlap another. Unless the two species have
    /// the same potentials with all others, it looks at every particle.
    pub fn set_species(&mut self, partner: usize, name: &str) -> bool {
        let now = self.now();
        let columns = &mut *self.0.columns;
        let Some(&row) = self.0.rows.get(partner).filter(|_| self.0.changes_species) else { return false };
        let Some(new) = self.0.names.find(name) else { return false };
        let Some(pairs) = columns.pairs.as_deref() else { return false };
        let old = columns.species[row];
        let table = &pairs.table;
        let is_alike = |other| {
            let [old, new] = [old, new].map(|own| table.between(own, other));
            (old.edges(), old.core_distance()) == (new.edges(), new.core_distance())
        };
        let found = if (0..self.0.names.all().len() as u32).map(SpeciesId).all(is_alike) {
            let renumber = |capture: &crate::Capture| {
                let first = table.outermost(new)[columns.species[capture.partner as usize].index()];
                let step = if pairs.is_bond(capture.step) {
                    capture.step
                } else {
                    first + table.steps()[capture.step as usize].level
                };
                crate::Capture { step, ..*capture }
            };
            Ok(pairs.of(row).iter().map(renumber).collect())
        } else {
            let others = (0..columns.bodies.len()).map(|row| (row, stored(columns, row, now)));
            pairs.locate_all(&self.0.space.after(now), row, &stored(columns, row, now).0, new, others)
        };
        let (Ok(captures), Some(pairs)) = (found, columns.pairs.as_deref_mut()) else { return false };
        let before = pairs.energy();
        pairs.replace(row, &captures);
        columns.species[row] = new;
        *self.0.released += before - pairs.energy();
        true
    }

    fn now(&self) -> f64 {
        self.0.columns.bodies[self.0.rows[0]].time
    }
}

/// A particle at a local time, in the frame that falls.
fn stored<const D: usize>(columns: &Columns<'_, D>, row: usize, now: f64) -> (Particle<D>, SpeciesId) {
    let body = &columns.bodies[row];
    (
        assemble(body.position_at(now), body.velocity, body.radius, columns.masses[row], None),
        columns.species[row],
    )
}

/// What only the systems need of [`Reaction`].
#[easy_ext::ext(ReactionExt)]
pub impl<'a, 'b, const D: usize> Reaction<'a, 'b, D> {
    /// One that has changed nothing yet.
    #[inline(always)]
    fn new(parts: ReactionParts<'a, 'b, D>) -> Self {
        Self(parts, None)
    }
}
