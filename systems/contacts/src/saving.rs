//! What a checkpoint keeps of an epoch that is under way.

use carom_core::internal::*;
use carom_core::{BoundaryId, Error, ParticleId, Result, Saved, Scene, Space};
use fearless_simd::Level;
use serde::{Deserialize, Serialize};

use crate::books::Books;
use crate::grains::{Grains, Motion, Sums};
use crate::history::{append, fields, records};
use crate::materials::Laws;
use crate::migration::BooksOfVersion2;
use crate::motion::Piston;
use crate::rigid_body::BodyMotion;
use crate::{ContactEpoch, History, Surroundings};

/// A row's id, its position, its [`Motion`] and its [`Sums`].
const ROW_RECORD: usize = 20;

/// A [`ContactEpoch`], exactly. Its lists are left out: they are made again, and change no bit.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct SavedContactEpoch {
    #[serde(default)]
    grains: Saved,
    #[serde(default)]
    accounts: Books,
    /// What version 2 has in place of those two.
    #[serde(default, skip_serializing, rename = "rows")]
    pub(crate) older_rows: Saved,
    #[serde(default, skip_serializing, rename = "books")]
    older_books: Option<BooksOfVersion2>,
    springs: History,
    /// The shift, the speed and the acceleration of each solid.
    pistons: Vec<[f64; 3]>,
    /// The motion of each that is a free body.
    #[serde(default)]
    bodies: Vec<BodyMotion>,
    /// The box at the last step, if its sides change.
    #[serde(default)]
    space: Option<Space<3>>,
    step: f64,
    taken: u32,
    length: u32,
    sunk: Vec<(ParticleId, BoundaryId)>,
}

impl SavedContactEpoch {
    fn ids(&self) -> Vec<ParticleId> {
        let ids = records::<ROW_RECORD>(&self.grains).map(|record| ParticleId(record[0] as u32));
        if self.older_books.is_some() { self.older_ids() } else { ids.collect() }
    }

    /// Whether it can be that of a scene with some number of solids.
    fn fits<const D: usize>(&self, scene: &Scene<D>, solids: usize) -> bool {
        let steps_since = scene.clock.local() / self.step - f64::from(self.taken);
        self.step > 0.0
            && (-1e-6..1.001).contains(&steps_since)
            && self.taken <= self.length
            && self.length <= 1 << 20
            && self.pistons.len() == solids
            && self.grains.floats().chain(self.older_rows.floats()).all(f64::is_finite)
    }
}

pub(crate) fn does_not_add_up() -> Error {
    Saved::damaged("its contacts do not add up")
}

impl ContactEpoch {
    /// Its whole state.
    pub fn save(&self) -> SavedContactEpoch {
        let mut grains = Saved(Vec::with_capacity(self.grains.ids.len() * ROW_RECORD * size_of::<f64>()));
        for (row, sums) in self.parts.iter().flat_map(|part| &part.sums).enumerate() {
            append(&mut grains, &[self.grains.ids[row].0.into()]);
            append(&mut grains, &*self.grains.rows[row].position());
            append(&mut grains, &self.grains.motions[row].linear);
            append(&mut grains, &self.grains.motions[row].angular);
            append(&mut grains, &sums.0.map(f64::from));
        }
        let mut springs = History::default();
        self.remember(&mut springs);
        let pistons = self.solids.iter().map(|moving| moving.piston);
        SavedContactEpoch {
            grains,
            accounts: self.books.clone(),
            older_rows: Saved::default(),
            older_books: None,
            springs,
            pistons: pistons.map(|piston| [piston.shift, piston.speed, piston.acceleration]).collect(),
            bodies: self.solids.iter().filter_map(|moving| moving.body).collect(),
            space: self.is_loaded().then_some(self.space),
            step: self.step,
            taken: self.taken,
            length: self.length,
            sunk: self.sunk.clone(),
        }
    }

    /// The epoch that was saved with a scene.
    pub fn restore<const D: usize>(
        mut saved: SavedContactEpoch,
        scene: &Scene<D>,
        surroundings: Surroundings,
        history: &mut History,
        level: Level,
    ) -> Result<Self> {
        let ids = saved.ids();
        if ids.len() != scene.state().count() || !saved.fits(scene, surroundings.solids.len()) {
            return Err(does_not_add_up());
        }
        let rules = scene.contact_rules.unwrap_or_default();
        let laws =
            Laws::new(scene, &rules, &surroundings.solids, &mut history.dampings).map_err(Saved::damaged)?;
        let grains = Grains::of(&scene.state(), ids).map_err(Saved::damaged)?;
        let mut epoch = Self::new(scene, grains, laws, surroundings, saved.step, level);
        epoch.space = saved.space.unwrap_or(epoch.space);
        epoch.taken = saved.taken;
        epoch.length = saved.length;
        epoch.sunk = saved.sunk;
        for (moving, [shift, speed, acceleration]) in epoch.solids.iter_mut().zip(saved.pistons) {
            moving.piston = Piston { shift, speed, acceleration };
        }
        for (body, saved) in
            epoch.solids.iter_mut().filter_map(|moving| moving.body.as_mut()).zip(saved.bodies)
        {
            *body = saved;
        }
        let [time, lag] = [epoch.time(), epoch.lag()];
        epoch.solids.iter_mut().for_each(|moving| moving.move_to(time, lag));
        epoch.restore_rows(&saved.grains);
        epoch.restore_older_rows(&saved.older_rows);
        epoch.grains.round(&epoch.units);
        epoch.take_contacts(&mut saved.springs);
        match saved.older_books {
            Some(older) => epoch.restore_older_books(&older, scene.clock.local() - epoch.time())?,
            None => epoch.books = saved.accounts,
        }
        if !epoch.books.resume(epoch.solids.len()) {
            return Err(does_not_add_up());
        }
        Ok(epoch)
    }

    fn restore_rows(&mut self, saved: &Saved) {
        let all_sums = self.parts.iter_mut().flat_map(|part| &mut part.sums);
        for (row, (record, sums)) in records::<ROW_RECORD>(saved).zip(all_sums).enumerate() {
            self.grains.rows[row].ball[..3].copy_from_slice(&record[1..4]);
            self.grains.motions[row] = Motion { linear: fields(&record, 4), angular: fields(&record, 8) };
            *sums = Sums(fields(&record, 12).map(|value| value as f32));
        }
    }
}
