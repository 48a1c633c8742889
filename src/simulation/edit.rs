//! Changing the particles between advances. An edit is checked first, so one that is refused changes nothing.
//!
//! Nor does one that sets what is there already: the run then goes on with the same bits.

use carom_core::internal::*;
use carom_core::{
    CollisionRules, Columns, Dynamics, Error, Growth, Need, Pairs, Particle, ParticleId, Result,
    SpeciesNames, Vector, memory, warn,
};

use super::Simulation;
use super::box_loading::check_loading;
use super::interactions::join_images;
use super::local_edit::differ;
use super::places::{ball, check_apart, check_place, spatial_order};
use super::probe::{Candidate, narrowest_gap};
use super::proposal::{Link, Proposal};
use super::solver::RowEdit;

impl<const D: usize> Simulation<D> {
    /// Adds a particle, under the next id.
    pub fn add(&mut self, particle: Particle<D>) -> Result<ParticleId> {
        self.add_as(SpeciesNames::UNNAMED, particle)
    }

    pub(super) fn add_as(&mut self, species: &str, particle: Particle<D>) -> Result<ParticleId> {
        let id = self.next_id()?;
        let particle = check_place(&self.scene, id, particle)?;
        let species = self.enter_species(species)?;
        self.admit(&Candidate { id, particle, species }).map(|()| id)
    }

    /// The id that the next particle gets.
    pub(super) fn next_id(&self) -> Result<ParticleId> {
        if self.scene.directory.issued() >= ParticleId::LIMIT {
            return Err(Error::invalid("particle", "cannot be added: all 2³¹ ids have been given out"));
        }
        Ok(ParticleId(self.scene.directory.issued() as u32))
    }

    /// Puts a particle in a place that the boundaries allow, if the other particles do so too.
    pub(super) fn admit(&mut self, candidate: &Candidate<D>) -> Result<()> {
        let fit = self.probe(candidate, self.solver().has_overlaps())?;
        let Particle { position, radius, .. } = candidate.particle;
        let reach = radius + narrowest_gap(&self.scene.space, &candidate.particle);
        let is_at_boundary =
            self.scene.clearance(position, reach).is_some_and(|(_, distance)| distance < reach);
        self.edits.may_touch |= fit.touches || is_at_boundary;
        self.put_particle(candidate, fit.captures, None);
        Ok(())
    }

    /// Adds particles under the next ids, all of them or none.
    pub fn add_all(&mut self, particles: &[Particle<D>]) -> Result<Vec<ParticleId>> {
        self.add_all_as(SpeciesNames::UNNAMED, particles)
    }

    /// The same, as particles of a species, which may be a new one.
    pub fn add_all_as(&mut self, species: &str, particles: &[Particle<D>]) -> Result<Vec<ParticleId>> {
        match particles {
            [] if self.scene.species.find(species).is_some() => Ok(Vec::new()),
            // A new species is entered only with particles that fit.
            &[only] if self.scene.species.find(species).is_some() => Ok(vec![self.add_as(species, only)?]),
            _ => self.add_molecules(species, particles, &[]),
        }
    }

    /// The same, with bonds among them.
    pub(crate) fn add_molecules(
        &mut self,
        species: &str,
        particles: &[Particle<D>],
        links: &[Link],
    ) -> Result<Vec<ParticleId>> {
        let first = self.scene.directory.issued();
        if first + particles.len() > ParticleId::LIMIT {
            return Err(Error::invalid(
                "particles",
                "cannot be added: a simulation gives out at most 2³¹ ids",
            ));
        }
        // All particles are copied and indexed anew, and the new ones take their own room.
        memory::check(250.0 * self.count() as f64 + 430.0 * particles.len() as f64)
            .map_err(|shortage| shortage.blame("particles", "cannot be added: that"))?;
        let ids = Vec::from_iter((first..first + particles.len()).map(|id| ParticleId(id as u32)));
        let placed =
            particles.iter().zip(&ids).map(|(&particle, &id)| check_place(&self.scene, id, particle));
        let particles = placed.collect::<Result<Vec<_>>>()?;
        let mut names = self.scene.species.clone();
        let species = names.add(species);
        let order = spatial_order(&self.scene.space, &particles);
        let first_row = self.count();
        let mut proposal = Proposal::of(&self.state());
        proposal.extend(first, &particles, &|_| species, &order, links);
        let pairs = self.check(&proposal, &names)?;
        self.expect_touching();
        self.begin_edit();
        self.occupancy = None;
        self.scene.species = names;
        self.scene.directory.spawn(&mut self.scene.world, &particles, &|_| species, &order);
        pairs.into_iter().for_each(|pairs| self.scene.set_pairs(pairs));
        proposal.bonds().for_each(|bond| self.scene.spawn_bond(bond));
        join_images(&self.scene, first_row);
        self.note_additions(ids.len());
        Ok(ids)
    }

    /// Refuses overlaps and broken bonds. Where there are pairs, it returns the state that they would have.
    fn check(&self, proposal: &Proposal<D>, names: &SpeciesNames) -> Result<Option<Pairs>> {
        if self.scene.has_pairs() || !proposal.links.is_empty() {
            return self.pairs_for(proposal, names).map(Some);
        }
        check_apart(self.state().space(), &proposal.particles, |row| proposal.ids[row]).map(|()| None)
    }

    /// Removes a particle with its bonds, and returns it. The others keep their ids.
    pub fn remove(&mut self, id: ParticleId) -> Result<Particle<D>> {
        let particle = self.particle(id)?;
        self.take_particle(id, None).map(|()| particle)
    }

    /// Replaces one particle's state.
    pub fn set(&mut self, id: ParticleId, particle: Particle<D>) -> Result<()> {
        let old = self.particle(id)?;
        let particle = self.check_change(id, &old, particle)?;
        let species = self.state().rows().species(self.scene.directory.row(id)?);
        let candidate = Candidate { id, particle, species };
        if ball(&old) != ball(&particle) {
            return self.admit(&candidate);
        }
        if differ(&old, &particle) {
            self.put_particle(&candidate, None, None);
        }
        Ok(())
    }

    /// Checks a particle's new numbers, and its place if that is new. Returns it wrapped into the box.
    fn check_change(&self, id: ParticleId, old: &Particle<D>, new: Particle<D>) -> Result<Particle<D>> {
        if ball(old) != ball(&new) {
            return check_place(&self.scene, id, new);
        }
        new.validate().map_err(|error| error.within(format_args!("particle.{id}"))).map(|()| new)
    }

    /// Changes any number of particles at once, by id. Only the outcome has to be free of overlaps.
    ///
    /// ```
    /// # let mut gas = carom::Simulation::builder().particle(carom::Particle::at([0.0, 0.0])).build()?;
    /// gas.update(|_id, particle| particle.velocity = -particle.velocity)?;
    /// # Ok::<(), carom::Error>(())
    /// ```
    pub fn update(&mut self, mut change: impl FnMut(ParticleId, &mut Particle<D>)) -> Result<()> {
        let mut proposal = Proposal::of(&self.state());
        let mut moved = Vec::new();
        let mut has_changed = false;
        for row in self.scene.directory.rows() {
            let id = proposal.ids[row];
            let old = proposal.particles[row];
            let mut new = old;
            change(id, &mut new);
            new = self.check_change(id, &old, new)?;
            has_changed |= differ(&old, &new);
            if ball(&old) != ball(&new) {
                proposal.is_changed[row] = true;
                moved.push(id);
            }
            proposal.particles[row] = new;
        }
        if !has_changed {
            return Ok(());
        }
        let pairs = if moved.is_empty() { None } else { self.check(&proposal, &self.scene.species)? };
        self.edits.may_touch |= !moved.is_empty();
        self.begin_edit();
        moved.into_iter().for_each(|id| self.tell_solver(RowEdit::Moved(id)));
        self.make_room_for(&proposal.particles);
        self.occupancy = None;
        self.wake_sources();
        pairs.into_iter().for_each(|pairs| self.scene.set_pairs(pairs));
        Columns::borrow(&self.scene.world, |columns| {
            proposal.particles.iter().enumerate().for_each(|(row, particle)| columns.write(row, particle));
        });
        Ok(())
    }

    /// Changes gravity, which is an edit of the particles' energy.
    pub fn set_gravity(&mut self, gravity: impl Into<Vector<D>>) -> Result<()> {
        let gravity = gravity.into();
        if self.scene.space.with_gravity(gravity)? == self.scene.space {
            return Ok(());
        }
        check_loading(self.box_loading(), Dynamics::Contacts, gravity, [])?;
        self.begin_edit();
        self.scene.space = self.scene.space.with_gravity(gravity)?;
        let lost = if self.scene.space.has_gravity() { Need::NoGravity } else { Need::Gravity };
        if self.observers.need(lost) {
            warn(
                "the new gravity does not suit a measurement that is attached, whose results no longer hold",
            );
        }
        Ok(())
    }

    /// The rules for collisions between particles.
    pub fn collision_rules(&self) -> CollisionRules {
        self.scene.rules
    }

    /// Replaces them.
    pub fn set_collision_rules(&mut self, rules: CollisionRules) -> Result<()> {
        rules.validate()?;
        if rules == self.scene.rules {
            return Ok(());
        }
        self.edits.may_touch |= !super::epoch::is_granular(&self.scene);
        self.suspend();
        let old = std::mem::replace(&mut self.scene.rules, rules);
        self.pass_on_rules(&old)
    }

    /// Moves each row a little and scales all radii, unchecked, at local time zero.
    pub(crate) fn shift_rows(&mut self, shifts: &[Vector<D>], factor: f64) {
        Columns::<D>::borrow(&self.scene.world, |columns| {
            for (body, &shift) in columns.bodies.iter_mut().zip(shifts) {
                body.position += shift;
                body.radius *= factor;
            }
        });
    }

    /// For a packing that is being grown: sets the rate, and brings the particles to a temperature of 1.
    pub(crate) fn restart_growth(&mut self, growth: Growth) {
        self.suspend();
        self.scene.space = self.scene.space.with_growth(Some(growth));
        Columns::<D>::borrow(&self.scene.world, |columns| {
            let squares: f64 = columns.bodies.iter().map(|body| body.velocity.length_squared()).sum();
            let factor = ((D * columns.bodies.len()) as f64 / squares).sqrt();
            columns.bodies.iter_mut().for_each(|body| body.velocity = body.velocity * factor);
        });
    }
}
