//! What outlasts an epoch, and what a checkpoint keeps of one that is under way.

use carom_core::internal::*;
use carom_core::{BoundaryId, ParticleId, Result, Saved, Scene, Solid, Vector};
use fearless_simd::Level;
use serde::{Deserialize, Serialize};

use crate::ContactEpoch;
use crate::books::Books;
use crate::grains::{Forces, Grain, Grains, Row};
use crate::interruption::Kicks;
use crate::materials::{Dampings, Laws};
use crate::walls::{WallContact, WallPair};

/// What one epoch hands on to the next: the history of the contacts.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct History {
    /// For each pair: the two ids, and the stretch against sliding and against rolling as the first sees it.
    pairs: Saved,
    /// For each contact with a boundary: the same with that boundary's id, and then the normal.
    walls: Saved,
    /// The deepest overlap so far, in radii.
    pub(crate) deepest: f64,
    /// Whether an edit has ended the epoch between two steps,
    #[serde(default)]
    pub(crate) was_cut_short: bool,
    /// and what the velocities then lack.
    #[serde(default)]
    pub(crate) kicks: Kicks,
    /// Whether it has said that the step in the rules is too long.
    #[serde(default)]
    pub(crate) has_shortened_step: bool,
    #[serde(skip)]
    pub(crate) dampings: Dampings,
}

impl History {
    /// Forgets how deep the overlaps have been, as when the particles get stiffer.
    pub fn forget_overlaps(&mut self) {
        self.deepest = 0.0;
        self.has_shortened_step = false;
    }

    /// Forgets what the contacts of a particle had yet to do to its velocity, as it has been put somewhere else.
    pub fn forget_kick(&mut self, id: ParticleId) {
        self.kicks.particles.remove(&id);
    }
}

/// A [`ContactEpoch`], exactly. Its lists are left out: they are made again, and change no bit.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct SavedContactEpoch {
    /// For each row: the id, and the vectors of its state and its forces.
    rows: Saved,
    springs: History,
    books: Books,
    pistons: Vec<[f64; 3]>,
    step: f64,
    taken: u32,
    length: u32,
    sunk: Vec<(ParticleId, BoundaryId)>,
}

/// Calls `visit` with each record of `N` floats.
fn records<const N: usize>(saved: &Saved, mut visit: impl FnMut([f64; N])) {
    let mut floats = saved.floats();
    while floats.len() >= N {
        visit(std::array::from_fn(|_| floats.next().unwrap_or_default()));
    }
}

fn vector(record: &[f64], first: usize) -> Vector<3> {
    Vector::from_fn(|k| record[first + k])
}

impl ContactEpoch {
    /// Keeps the history of the contacts in a memory.
    pub fn remember(&self, memory: &mut History) {
        let (stamp, id) = (self.pass(0.0).stamp + 1.0, |row: u32| f64::from(self.grains.ids[row as usize].0));
        let stretches = move |springs: [Row; 2]| {
            springs
                .into_iter()
                .flat_map(move |it| *(if it.last() == stamp { it.vector() } else { Vector::ZERO }))
        };
        let pairs = self.parts.iter().flat_map(|part| {
            let (list, first) = (&part.pairs, part.pairs.first_of(part.rows.start));
            let touching = (first..list.ends.len()).filter(move |&place| list.sliding[place].last() == stamp);
            touching.flat_map(move |place| {
                list.ends[place].map(id).into_iter().chain(stretches(list.springs(place)))
            })
        });
        let walls = self.parts.iter().flat_map(|part| &part.walls.pairs).flat_map(|pair| {
            let ids = [id(pair.row), self.solids[pair.solid as usize].solid.id.0.into()];
            pair.contacts
                .iter()
                .flat_map(move |it| ids.into_iter().chain(stretches(it.springs)).chain(*it.normal))
        });
        (memory.pairs, memory.walls, memory.deepest) =
            (Saved::of_floats(pairs), Saved::of_floats(walls), self.deepest);
    }

    /// Takes the springs out of a memory, into lists that hold nothing else, and gives them a stamp.
    pub(crate) fn take_springs(&mut self, memory: &mut History, stamp: f64) {
        let mut rows = Vec::from_iter(self.grains.ids.iter().map(|id| id.0).zip(0..));
        rows.sort_unstable();
        let row =
            |id: f64| rows.binary_search_by_key(&(id as u32), |it| it.0).ok().map(|place| rows[place].1);
        let springs =
            |record: &[f64], sign: f64| [2, 5].map(|first| Row::new(vector(record, first) * sign, stamp));
        let (saved, mut pairs) = (std::mem::take(&mut memory.pairs), Vec::<([u32; 2], usize)>::new());
        let (floats, mut place) = (Vec::from_iter(saved.floats()), 0..);
        drop(saved);
        for record in floats.as_chunks::<8>().0 {
            let (rows, place) = (row(record[0]).zip(row(record[1])), place.next().unwrap_or_default());
            pairs.extend(
                rows.map(|(a, b): (u32, u32)| ([a.min(b), a.max(b)], 2 * place + usize::from(a > b))),
            );
        }
        pairs.sort_unstable();
        let (length, rolls) =
            (self.parts.first().map_or(1, |part| part.rows.len()), self.laws.has_rolling_friction);
        for (ends, place) in pairs {
            let [sliding, rolling] =
                springs(&floats[place / 2 * 8..], if place % 2 == 0 { 1.0 } else { -1.0 });
            let [first, second] = ends.map(|row| row as usize / length);
            for part in [first].into_iter().chain((second != first).then_some(second)) {
                let list = &mut self.parts[part].pairs;
                list.ends.push(ends);
                list.sliding.push(sliding);
                list.rolling.extend(rolls.then_some(rolling));
            }
        }
        records::<11>(&std::mem::take(&mut memory.walls), |record| {
            let solid = self.solids.binary_search_by_key(&BoundaryId(record[1] as u32), |it| it.solid.id);
            let (Some(row), Ok(solid)) = (row(record[0]), solid.map(|place| place as u32)) else { return };
            let list = &mut self.parts[row as usize / length].walls.pairs;
            if list.last().is_none_or(|last| (last.row, last.solid) != (row, solid)) {
                list.push(WallPair { row, solid, ..WallPair::default() });
            }
            list.last_mut().into_iter().for_each(|pair| {
                pair.contacts.push(WallContact::new(vector(&record, 8), springs(&record, 1.0)))
            });
        });
        self.parts.iter_mut().for_each(|part| part.walls.pairs.sort_by_cached_key(WallPair::key));
    }

    /// Its whole state.
    pub fn save(&self) -> SavedContactEpoch {
        let forces = self.parts.iter().flat_map(|part| &part.forces[..part.rows.len()]);
        let rows = self.grains.ids.iter().zip(&self.grains.hot).zip(forces).flat_map(|((id, it), forces)| {
            let vectors =
                [it.place, it.velocity, it.rim, forces.force, forces.twist].map(|row| *row.vector());
            [f64::from(id.0)].into_iter().chain(vectors.into_iter().flatten())
        });
        let (mut springs, &Self { step, taken, length, .. }) = (History::default(), self);
        self.remember(&mut springs);
        let (books, pistons, sunk) =
            (self.books.clone(), self.solids.iter().map(|it| it.piston).collect(), self.sunk.clone());
        SavedContactEpoch { rows: Saved::of_floats(rows), springs, books, pistons, step, taken, length, sunk }
    }

    /// The solver that was saved with a scene.
    pub fn restore<const D: usize>(
        mut saved: SavedContactEpoch,
        scene: &Scene<D>,
        solids: Vec<Solid>,
        memory: &mut History,
        level: Level,
    ) -> Result<Self> {
        let rules = &scene.contact_rules.unwrap_or_default();
        let mut ids = Vec::new();
        records::<16>(&saved.rows, |record| ids.push(ParticleId(record[0] as u32)));
        let wait = (scene.clock.local() - f64::from(saved.taken) * saved.step) / saved.step;
        let fits = ids.len() == scene.state().count()
            && saved.books.is_for(solids.len())
            && saved.pistons.len() == solids.len();
        if !fits
            || !(-1e-6..1.001).contains(&wait)
            || saved.step <= 0.0
            || saved.taken > saved.length
            || saved.length > 1 << 20
            || !saved.rows.floats().all(f64::is_finite)
        {
            return Err(Saved::damaged("its contacts do not add up"));
        }
        let (grains, laws) = (
            Grains::of(&scene.state(), ids).map_err(Saved::damaged)?,
            Laws::new(scene, rules, &solids, &mut memory.dampings)?,
        );
        let SavedContactEpoch { step, taken, length, .. } = saved;
        let (books, sunk, deepest) = (saved.books, saved.sunk, saved.springs.deepest);
        let mut solver = Self::new(scene, rules, (grains, laws, solids), level);
        (solver.step, solver.taken, solver.length, solver.books, solver.sunk, solver.deepest) =
            (step, taken, length, books, sunk, deepest);
        if !solver.books.has_loads() {
            solver.books.open_loads(scene, &solver.solids);
        }
        let forces = solver.parts.iter_mut().flat_map(|part| &mut part.forces[..part.rows.len()]);
        let mut rows = solver.grains.hot.iter_mut().zip(forces);
        records::<16>(&saved.rows, |record| {
            let (Some((grain, forces)), row) =
                (rows.next(), |first, old: Row| Row::new(vector(&record, first), old.last()))
            else {
                return;
            };
            *grain = Grain {
                place: row(1, grain.place),
                velocity: row(4, grain.velocity),
                rim: row(7, grain.rim),
            };
            *forces = Forces { force: row(10, forces.force), twist: row(13, forces.twist) };
        });
        let (time, lag) = (solver.time(), solver.lag());
        for (solid, piston) in solver.solids.iter_mut().zip(saved.pistons) {
            solid.piston = piston;
            solid.move_to(time, lag);
        }
        solver.take_springs(&mut saved.springs, solver.pass(0.0).stamp + 1.0);
        solver.list_neighbours();
        Ok(solver)
    }
}
