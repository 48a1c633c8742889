//! Reading the contacts of a checkpoint of format version 2. Version 1 has none.

use carom_core::{ParticleId, Result, Saved, Vector};
use serde::Deserialize;

use crate::books::LoadRate;
use crate::grains::Motion;
use crate::history::{append, fields, records};
use crate::saving::does_not_add_up;
use crate::{ContactEpoch, History, SavedContactEpoch};

/// A row's id, its position, its velocity, its spin times its radius, its force, and its torque over its radius.
const ROW_RECORD: usize = 16;

/// A pair's two ids, and its stretches against sliding and against rolling.
const PAIR_RECORD: usize = 8;

/// The same with a boundary's id, and then the normal.
const WALL_RECORD: usize = 11;

/// The books, in which the energy that was dissipated is what the balance leaves.
#[derive(Clone, Debug, Deserialize)]
pub(crate) struct BooksOfVersion2 {
    /// For each boundary: the force, the torque, the absolute force, the particles' gain of kinetic energy, and the power.
    rates: Vec<Vector<9>>,
    /// The integrals of those since the last closing.
    totals: Vec<Vector<9>>,
    /// The local time of that closing, and the energies then.
    closed: (f64, EnergiesOfVersion2),
}

#[derive(Clone, Debug, Deserialize)]
struct EnergiesOfVersion2 {
    /// Without that of any shear flow.
    total: f64,
    /// The elastic energy at each boundary.
    at_solids: Vec<f64>,
    shear_power: f64,
}

const GAIN: usize = 7;
const POWER: usize = 8;

fn load_rate(values: &Vector<9>) -> LoadRate {
    LoadRate {
        force: fields(&**values, 0).into(),
        torque: fields(&**values, 3).into(),
        absolute_force: values[6],
        power: values[POWER],
    }
}

impl History {
    /// Takes over any springs that were read from version 2. It must be called before they are used or saved again.
    pub fn migrate(&mut self) {
        for record in records::<PAIR_RECORD>(&std::mem::take(&mut self.older_pairs)) {
            append(&mut self.contacts.sliding, &record[..5]);
            append(&mut self.contacts.sliding, &[0.0; 3]);
            append(&mut self.contacts.rolling, &record[5..]);
            append(&mut self.contacts.rolling, &[0.0; 4]);
        }
        for record in records::<WALL_RECORD>(&std::mem::take(&mut self.older_walls)) {
            for floats in [&record[..2], &record[8..], &record[2..5], &[0.0; 3], &record[5..8], &[0.0; 4]] {
                append(&mut self.contacts.walls, floats);
            }
        }
    }
}

impl SavedContactEpoch {
    pub(crate) fn older_ids(&self) -> Vec<ParticleId> {
        records::<ROW_RECORD>(&self.older_rows).map(|record| ParticleId(record[0] as u32)).collect()
    }
}

impl ContactEpoch {
    pub(crate) fn restore_older_rows(&mut self, saved: &Saved) {
        let all_sums = self.parts.iter_mut().flat_map(|part| &mut part.sums);
        for (row, (record, sums)) in records::<ROW_RECORD>(saved).zip(all_sums).enumerate() {
            let vector = |first: usize| Vector::from(fields::<3>(&record, first));
            let radius = self.grains.rows[row].radius();
            self.grains.rows[row].ball[..3].copy_from_slice(&record[1..4]);
            self.grains.motions[row] = Motion::default();
            self.grains.motions[row].kick(vector(4), vector(7) * radius.recip());
            sums.add(vector(10), vector(13) * radius, &self.units);
        }
    }

    /// Opens the books some time after the last step. What was lost since the last closing is booked as version 2 would.
    pub(crate) fn restore_older_books(&mut self, older: &BooksOfVersion2, wait: f64) -> Result<()> {
        let (closed_at, before) = &older.closed;
        if [older.rates.len(), older.totals.len(), before.at_solids.len()] != [self.solids.len(); 3] {
            return Err(does_not_add_up());
        }
        let ahead = self.ahead_of_books(wait);
        let particles = self.particles_after(wait);
        let (_, mut energies) = self.survey(&|row| particles[row], wait);
        let mut work = 0.0;
        let mut at_solids = 0.0;
        for (solid, account) in self.books.accounts.iter_mut().enumerate() {
            account.rate = Some(load_rate(&older.rates[solid]));
            account.given = load_rate(&older.totals[solid]);
            let given = older.totals[solid] + older.rates[solid] * ahead;
            let stored = energies.at_solids[solid].elastic - before.at_solids[solid];
            let dissipated = given[POWER] - given[GAIN] - stored;
            energies.at_solids[solid].dissipated -= dissipated;
            work += given[POWER];
            at_solids += dissipated;
        }
        let of_flow = particles.iter().zip(&self.grains.inverse_inertias).map(|(particle, inverse)| {
            let flow = self.space.flow(particle.position);
            flow.dot(particle.velocity - flow * 0.5) / inverse.mass
        });
        let shear_work = before.shear_power * (self.time() + wait - closed_at);
        let dissipated = work + shear_work - (energies.total - of_flow.sum::<f64>() - before.total);
        energies.dissipated -= dissipated - at_solids;
        energies.total -= work - dissipated;
        self.books.closed_at = *closed_at;
        self.books.energies = energies;
        Ok(())
    }
}
