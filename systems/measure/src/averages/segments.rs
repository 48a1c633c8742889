//! The segments into which edits, sources, sinks and lasting contacts cut the time of the averages.

use carom_core::check::{LARGEST, SMALLEST};
use carom_core::internal::*;
use carom_core::{Bus, Dynamics, EnergyJump, NetworkSample, ParticleChange, RoomChange, State, Vector};

use super::Averages;
use crate::blocks::Blocks;
use crate::bulk::Bulk;
use crate::integrals::{Sampled, Unbooked};
use crate::marks::TimedMarks;
use crate::potential_energy::PotentialEnergy;
use crate::{Totals, time_to_move_a_diameter};

impl<const D: usize> Averages<D> {
    /// Starts the first segment, with errors that are laid out for the particles as they are.
    pub(super) fn start_afresh(&mut self, state: &State<'_, D>) {
        // A block must outlast the gas's memory, which is a few collisions for each particle.
        self.virial = Blocks::new(if state.dynamics() == Dynamics::Contacts {
            16
        } else {
            (state.count() as u64).max(16)
        });
        let spacing = time_to_move_a_diameter(state) / 4096.0;
        self.marks = (TimedMarks::new(spacing), TimedMarks::new(spacing));
        self.start_segment(Bulk::new(state), state);
    }

    /// Books the changes that end a batch of messages, and ends the segment if they call for that.
    pub(super) fn observe_changes(&mut self, bus: &Bus<D>, state: &State<'_, D>) {
        let jumped_from = bus.read::<RoomChange>().iter().find_map(|change| match change {
            RoomChange::Jump(volume) => Some(*volume),
            RoomChange::Uncounted => None,
        });
        let has_closed = self.swept.is_none() && state.volume().is_some();
        self.volume = jumped_from.or(state.volume());
        for change in bus.read::<ParticleChange<D>>() {
            self.follow(change, state);
        }
        let jumps = bus.read::<EnergyJump>();
        jumps.iter().for_each(|&jump| self.book_jump(jump));
        let has_new_forces = !bus.read::<NetworkSample>().is_empty()
            || (state.dynamics() == Dynamics::Contacts && !jumps.is_empty());
        if has_new_forces || jumped_from.is_some() || has_closed {
            self.end_segment(state);
        }
    }

    fn book_jump(&mut self, EnergyJump { edit_work, carried }: EnergyJump) {
        self.work += edit_work;
        self.edit_work += edit_work;
        self.earlier.carried += carried;
        self.energy.add(self.span(), edit_work + carried);
    }

    /// Ends the segment at a change of one particle, if it can without a look at the others.
    fn follow(&mut self, change: &ParticleChange<D>, state: &State<'_, D>) {
        self.book_jump(match change.boundary {
            Some(_) => EnergyJump { carried: change.energy, ..EnergyJump::default() },
            None => EnergyJump { edit_work: change.energy, ..EnergyJump::default() },
        });
        if self.sampled.is_some() {
            return;
        }
        let Some(mut bulk) = self.bulk.after(change, state.space().gravity()) else {
            return self.end_segment(state);
        };
        let potential_energy = self.potential_energy.map_or(0.0, |potential| potential.at(self.span()));
        bulk.first.energy = self.bulk.first.energy + self.energy.change;
        bulk.first.potential_energy = potential_energy + change.potential_energy;
        self.add_segment(self.last_means());
        self.start_segment(bulk, state);
    }

    /// Adds the last segment to the earlier ones, and starts another. Under contacts, that is by the trapezoidal rule.
    pub(super) fn end_segment(&mut self, state: &State<'_, D>) {
        let mut means = self.last_means();
        let first_virial = self.contact_virial;
        let images_move = self.sampled.is_some() || state.space().is_strained();
        let booked = self.bulk.first.energy + self.energy.change;
        if self.duration == 0.0 && self.collisions == 0 {
            self.start_afresh(state);
        } else {
            self.start_segment(Bulk::new(state), state);
        }
        // Several edits at one moment must not count as several samples.
        if let Some((first, last)) = first_virial.zip(self.contact_virial).filter(|_| self.span() > 0.0) {
            for (mean, end) in means.iter_mut().zip(Self::values(&self.bulk.first, self.volume)) {
                *mean = mean.map(|start| 0.5 * (start + end.unwrap_or(start)));
            }
            self.virial.add(self.duration, 0.5 * (first + last) * self.span());
        }
        self.add_segment(means);
        if images_move {
            // No message tells of what a particle gains as it is wrapped into such a box, nor by events of the work of shear.
            self.work += self.bulk.first.energy - booked;
        }
    }

    fn add_segment(&mut self, means: [Option<f64>; 6]) {
        let span = self.span();
        let [_, _, temperature, _, volume, _] = means;
        let earlier = &mut self.earlier;
        earlier.duration = self.duration;
        earlier.integrals += Vector::from(means.map(Option::unwrap_or_default)) * span;
        earlier.warm += temperature.map_or(0.0, |_| span);
        earlier.was_open |= span > 0.0 && volume.is_none();
    }

    fn start_segment(&mut self, bulk: Bulk<D>, state: &State<'_, D>) {
        let gravity = state.space().gravity();
        let every = 0.05 / state.space().shear_rate().abs();
        self.sampled = every.is_finite().then(|| Sampled {
            every: every.clamp(SMALLEST, LARGEST),
            unbooked: Some(Unbooked::default()),
            ..Sampled::default()
        });
        self.potential_energy =
            (self.sampled.is_none() || gravity[0] == 0.0).then(|| PotentialEnergy::new(&bulk.first, gravity));
        self.contact_virial = state.network().map(|network| (0..D).map(|k| network.virial[k][k]).sum());
        if state.dynamics() == Dynamics::Contacts {
            let Totals { energy, potential_energy, .. } = bulk.first;
            let kinetic = (energy - potential_energy).max(1e-9 * energy.abs());
            self.greatest_kinetic_energy =
                Some(kinetic.max(self.greatest_kinetic_energy.unwrap_or_default()));
        }
        self.bulk = bulk;
        self.volume = state.volume();
        self.swept = self.volume.map(|volume| [volume, 0.0, 0.0]);
        (self.energy, self.temperature) = Default::default();
    }
}
