//! Changing, adding or removing one particle in O(1): only its row is written, and only it is predicted for again.
//!
//! Whether such an edit ends the epoch depends on the physical state alone, so it leaves the same bits with every search.

use carom_core::internal::*;
use carom_core::{
    BoundaryId, Capture, Columns, Edit, Grain, Outflow, Pairs, Particle, ParticleChange, ParticleId, Result,
    SpeciesId,
};

use super::Simulation;
use super::places::ball;
use super::probe::Candidate;
use super::proposal::table_for;
use super::solver::RowEdit;

/// A particle and its pairs at one moment, as the ledgers need them.
struct Snapshot<const D: usize> {
    /// Not wrapped into the box.
    particle: Option<Particle<D>>,
    pair_energy: f64,
}

/// Whether two particles differ in more than how their moment of inertia is given.
pub(super) fn differ<const D: usize>(old: &Particle<D>, new: &Particle<D>) -> bool {
    let mut alike = *new;
    alike.inertia = old.inertia;
    old.moment_of_inertia() != new.moment_of_inertia() || *old != alike
}

impl<const D: usize> Simulation<D> {
    /// Writes a particle that has been probed, with the partners that it is to have if those change.
    ///
    /// `source` is the one that gives it, if any.
    pub(super) fn put_particle(
        &mut self,
        candidate: &Candidate<D>,
        captures: Option<Vec<Capture>>,
        source: Option<BoundaryId>,
    ) {
        let Candidate { id, particle, .. } = *candidate;
        self.begin_local_edit(Some(&particle), source);
        let before = self.snapshot(id);
        let row = self.write_row(candidate);
        if let Some(captures) = captures {
            self.change_pairs(|pairs| pairs.replace(row, &captures));
        }
        if let Some(occupancy) = &mut self.occupancy {
            occupancy.push(id, &particle);
        }
        self.epoch.radius = self.epoch.radius.max(particle.radius);
        self.finish_local_edit(id, before, Some(row), source);
    }

    /// Removes a particle with its bonds. `sink` is the one that takes it, if any.
    pub(super) fn take_particle(&mut self, id: ParticleId, sink: Option<BoundaryId>) -> Result<()> {
        let row = self.scene.directory.row(id)?;
        self.begin_local_edit(None, sink);
        if let Some(sink) = sink {
            self.observers.bus.publish(|| Outflow::of(row, sink, self.births.of(id), &self.scene.state()));
        }
        let before = self.snapshot(id);
        for other in self.partners_of(row) {
            self.scene.despawn_bond([id.min(other), id.max(other)]);
        }
        self.tell_solver(RowEdit::Removing(row));
        self.scene.directory.despawn::<D>(&mut self.scene.world, id)?;
        // The last particle has moved into its row.
        let refilled = (row < self.count()).then_some(row);
        self.finish_local_edit(id, before, refilled, sink);
        Ok(())
    }

    /// The species of a name. A new one is entered into the table of the pairs.
    pub(super) fn enter_species(&mut self, name: &str) -> Result<SpeciesId> {
        if let Some(species) = self.scene.species.find(name) {
            return Ok(species);
        }
        if self.scene.has_pairs() {
            let table = table_for(&self.scene, self.scene.species.all().len() + 1)?;
            self.change_pairs(|pairs| pairs.table = table);
        }
        Ok(self.scene.species.add(name))
    }

    /// Has the boundary systems follow an edit, and predicts again for some rows and for those whom they recall.
    ///
    /// If one of them cannot follow, the epoch ends.
    pub(super) fn follow_edit(&mut self, edit: Edit, rows: &[usize]) {
        let mut boundaries = std::mem::take(&mut self.scene.boundaries);
        let state = self.scene.state();
        let answers = boundaries.iter_mut().map(|installed| installed.system.follow_edit(edit, &state));
        // Each has to hear of it, also after one that cannot follow.
        let recalled: Option<Vec<_>> = Vec::from_iter(answers).into_iter().collect();
        drop(state);
        self.scene.boundaries = boundaries;
        let Some(recalled) = recalled else {
            self.suspend();
            return self.scene.prepare_boundaries();
        };
        let recalled = recalled.into_iter().flatten().filter_map(|id| self.scene.directory.row(id).ok());
        let rows = Vec::from_iter(rows.iter().copied().chain(recalled));
        self.tell_solver(RowEdit::Affected(&rows));
    }

    fn begin_local_edit(&mut self, new: Option<&Particle<D>>, boundary: Option<BoundaryId>) {
        if !self.solver().follows_edits() || self.growing.is_some() {
            return self.begin_edit();
        }
        if boundary.is_some() {
            let state = self.scene.state();
            self.observers.deliver(&state);
            for measurement in self.observers.unaware(true) {
                if measurement.pauses_for_sources() {
                    measurement.pause(&state);
                }
            }
        }
        if !self.epoch.take_edit(new) {
            self.epoch.fastest = 0.0;
            self.suspend();
        }
    }

    /// Writes a particle's row, which is a new one for a new particle, and returns it.
    fn write_row(&mut self, &Candidate { id, ref particle, species }: &Candidate<D>) -> usize {
        let old = self.particle(id).ok();
        let row = self.scene.directory.row(id).unwrap_or(self.count());
        if old.is_some() {
            self.tell_solver(RowEdit::Overwriting(row));
        } else {
            self.scene.directory.spawn(&mut self.scene.world, &[*particle], &|_| species, &[0]);
            self.tell_solver(RowEdit::Added(row));
        }
        self.make_room_for(&[*particle]);
        let images = old.map_or([0; D], |_| self.state().rows().images(row));
        let keeps_place = old.is_some_and(|old| ball(&old) == ball(particle));
        if !keeps_place {
            self.tell_solver(RowEdit::Moved(id));
        }
        let keeps_flight = keeps_place && old.is_some_and(|old| old.velocity == particle.velocity);
        Columns::borrow(&self.scene.world, |columns| {
            if !keeps_flight {
                columns.write_flight(row, particle, self.scene.clock.local(), &self.scene.space);
                columns.write_images(row, images, &self.scene.space);
            }
            columns.write_mass_and_spin(row, particle);
            columns.species[row] = species;
        });
        row
    }

    /// `row` is the one that has a new flight, if any.
    fn finish_local_edit(
        &mut self,
        id: ParticleId,
        before: Snapshot<D>,
        row: Option<usize>,
        boundary: Option<BoundaryId>,
    ) {
        self.epoch.count = self.count() as u64;
        if let Some(row) = row {
            self.tell_solver(RowEdit::Written(row));
        }
        if !self.edits.are_pending {
            self.follow_edit(Edit::Particle(id), row.as_slice());
        }
        if before.particle.is_none() {
            self.note_additions(1);
        }
        if boundary.is_none() {
            self.disturb();
        }
        // An edit of many particles that is yet to be told of covers this one too.
        if !self.edits.are_untold || self.edits.are_published {
            self.publish_change(id, before, boundary);
        }
    }

    fn publish_change(&mut self, id: ParticleId, before: Snapshot<D>, boundary: Option<BoundaryId>) {
        let after = self.snapshot(id);
        let gravity = self.scene.space.gravity();
        let pair_energy = after.pair_energy - before.pair_energy;
        let mut change =
            ParticleChange::new(self.time(), id, [before.particle, after.particle], gravity, pair_energy);
        change.boundary = boundary;
        self.observers.bus.publish(|| change);
        let state = self.scene.state();
        if boundary.is_some() {
            self.observers.tell_of_exchange(&state, true);
        } else {
            self.observers.deliver(&state);
            self.edits.are_untold = true;
            self.edits.are_published = true;
        }
    }

    fn snapshot(&self, id: ParticleId) -> Snapshot<D> {
        let state = self.state();
        let rows = state.rows();
        let unwrapped = |row| {
            let mut particle = rows.particle(row);
            particle.position = rows.unwrapped(row);
            particle
        };
        let particle = self.scene.directory.row(id).ok().map(unwrapped);
        Snapshot { particle, pair_energy: state.pairs().map_or(0.0, Pairs::energy) }
    }

    /// Those that a row is bonded to, or within the range of.
    fn partners_of(&self, row: usize) -> Vec<ParticleId> {
        let state = self.state();
        let captures = state.pairs().into_iter().flat_map(|pairs| pairs.of(row));
        captures.map(|capture| state.rows().id(capture.partner as usize)).collect()
    }

    /// Gives all particles the component for spin, if one of these needs it.
    pub(super) fn make_room_for(&mut self, particles: &[Particle<D>]) {
        if particles.iter().any(Grain::is_needed) {
            self.scene.directory.add_grains::<D>(&mut self.scene.world);
        }
    }

    /// Takes note that some particles have just been added.
    pub(super) fn note_additions(&mut self, count: usize) {
        self.births.note(self.time(), count, self.count(), &self.scene.directory);
        // A thermostat draws its first pick once there is a particle. It must not be a copy alone that does so as it loads.
        if self.count() == count {
            self.scene.prepare_boundaries();
        }
    }

    /// Takes note of a user's edit that has left the epoch running: there may be room or events where there were none.
    pub(super) fn disturb(&mut self) {
        self.detectors.start_afresh();
        self.wake_sources();
    }
}
