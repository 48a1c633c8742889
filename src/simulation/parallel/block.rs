//! One block: the ordinary loop, on copies of the particles in and around a part of the box.

use carom_boundary::SavedBoundary;
use carom_core::internal::*;
use carom_core::{Body, Bus, Columns, Error, Grain, Prediction, Saved, Scene, Space};
use carom_predictor::Predictor;
use carom_resolver::Settings;
use carom_scheduler::CalendarQueue;

use super::partition::Partition;
use crate::simulation::event_loop::{Pause, Systems};
use crate::simulation::install;

/// All that decides a particle's future.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Record<const D: usize> {
    /// Its row in the scene.
    pub row: u32,
    body: Body<D>,
    grain: Option<Grain>,
}

impl<const D: usize> Record<D> {
    #[inline(always)]
    fn of(columns: &Columns<'_, D>, local: usize, rows: &[u32]) -> Self {
        Self { row: rows[local], body: columns.bodies[local], grain: columns.grains.get(local).copied() }
    }
}

/// What a particle is to a block during one window, by where it was at the start.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Role {
    /// Inside, and out of reach of the other blocks.
    Own,
    /// Inside, and within reach of one.
    Facing,
    /// Outside, and within reach. Its events must be those that its owner finds.
    Watched,
    /// Further outside. It may go wrong.
    Beyond,
}

/// A particle that other blocks have too.
#[derive(Clone, Copy)]
struct Shared {
    local: u32,
    owner: u8,
    /// A bit for each block that has it.
    holders: u64,
}

/// What a block has found in one window.
#[derive(Default)]
pub(super) struct Findings<const D: usize> {
    /// In order. An event of two blocks' particles is given by the one that owns the lower id.
    pub events: Vec<Prediction>,
    /// The times at which it had several events.
    pub ties: Vec<f64>,
    /// After each of their events: its particles that face another block, and the copies that it watches.
    pub facing: Vec<Record<D>>,
    pub watched: Vec<Record<D>>,
    /// Its shared particles as the window ends, by row.
    pub last: Vec<Record<D>>,
    /// The greatest component of a velocity after any event.
    pub speed: f64,
}

/// It shares no cache line with the next, which another thread writes.
#[repr(align(128))]
pub(super) struct Block<const D: usize> {
    index: usize,
    scene: Scene<D>,
    systems: Systems<D>,
    /// The scene's row of each of its own rows, in rising order.
    rows: Vec<u32>,
    roles: Vec<Role>,
    shared: Vec<Shared>,
    /// For each row: how far particles may have moved in all before it could have crossed into another block.
    leeway: Vec<f32>,
    steps: usize,
    pub findings: Findings<D>,
}

impl<const D: usize> Block<D> {
    /// A scene with the box and the boundaries of another, but no particles.
    pub fn surroundings(whole: &Scene<D>) -> Scene<D> {
        let mut scene = Scene { rules: whole.rules, clock: whole.clock, ..Scene::new(whole.space, 0) };
        for (id, entity) in
            whole.boundary_index.ids().filter_map(|id| Some((id, whole.boundary_index.entity(id).ok()?)))
        {
            let copy = scene.boundary_index.spawn(&mut scene.world, id, id.0.to_string());
            // Only shapes can fail to be restored, and blocks run only while all of those are inactive.
            let no_shape = |_: &str, _: &Saved| Err(Error::NoSuchBoundary(id));
            _ = SavedBoundary::<D>::of(&whole.world, entity).restore(&mut scene.world, copy, &no_shape);
        }
        install(&mut scene);
        scene
    }

    /// Copies the particles that have its bit among their `holders`, and predicts for them.
    pub fn new(
        index: usize,
        mut scene: Scene<D>,
        predictor: Predictor<D>,
        whole: &Columns<'_, D>,
        holders: &[u64],
    ) -> Self {
        let rows =
            Vec::from_iter((0..holders.len() as u32).filter(|&row| holders[row as usize] >> index & 1 == 1));
        let all = rows.iter().zip(0..).map(|(&row, local)| Shared {
            local,
            owner: 0,
            holders: holders[row as usize],
        });
        let shared = Vec::from_iter(all.filter(|it| !it.holders.is_power_of_two()));
        let leeway = vec![0.0; rows.len()];
        whole.copy_to(&rows, &mut scene.world);
        let now = scene.clock.local();
        let mut systems = Systems::new(predictor, Box::new(CalendarQueue::default()));
        systems.forget(rows.len(), now);
        Columns::borrow(&scene.world, |columns| {
            systems.predictor.fill(columns, &scene.boundaries, now);
            systems.predict(&mut (0..rows.len() as u32), now, columns, &mut scene.boundaries);
        });
        let (roles, findings) = (vec![Role::Own; rows.len()], Findings::default());
        Self { index, scene, systems, rows, roles, shared, leeway, steps: 0, findings }
    }

    /// Gives out the roles for a window in which particles that start further apart than `range` cannot meet.
    ///
    /// It fails if a block lacks a particle that is within that range of it. No particle has yet moved further than
    /// `travelled`. The `unit` is any length of the scene, which keeps the leeway within single precision.
    pub fn assign_roles(
        &mut self,
        partition: &Partition<D>,
        now: f64,
        [range, travelled, unit]: [f64; 3],
    ) -> bool {
        let Self { index, scene, roles, shared, leeway, .. } = self;
        self.steps = 0;
        Columns::<D>::borrow(&scene.world, |columns| {
            let needed = (((travelled + range) / unit) as f32).next_up();
            let mut shared = shared.iter_mut().peekable();
            leeway.iter_mut().enumerate().filter(|it| *it.1 <= needed).all(|(local, leeway)| {
                let position = scene.space.wrap(scene.space.position_of(&columns.bodies[local], now));
                let place = partition.locate(position, range);
                let is_clear = place.near.is_power_of_two();
                *leeway =
                    if is_clear { (((travelled + place.clearance) / unit) as f32).next_down() } else { 0.0 };
                while shared.next_if(|it| (it.local as usize) < local).is_some() {}
                let Some(it) = shared.next_if(|it| it.local as usize == local) else {
                    return place.near == 1 << *index;
                };
                it.owner = place.owner as u8;
                roles[local] = match (place.owner == *index, place.near >> *index & 1 == 1) {
                    (true, _) if is_clear => Role::Own,
                    (true, _) => Role::Facing,
                    (false, true) => Role::Watched,
                    (false, false) => Role::Beyond,
                };
                place.near & !it.holders == 0
            })
        })
    }

    /// Takes up to `most` steps before a time, and returns how many it has taken in this window if it has not got there.
    pub fn run(&mut self, end: f64, most: usize, settings: &Settings) -> Option<usize> {
        let Self { scene, systems, rows, roles, findings, .. } = self;
        let (space, mut last) = (scene.space, scene.clock.local());
        let has_arrived = systems.with_loop(
            scene,
            &mut Bus::default(),
            settings,
            #[inline(always)]
            |systems, columns| {
                let mut witness = {
                    #[inline(always)]
                    |event: &Prediction, columns: &Columns<'_, D>| {
                        if event.time() == last {
                            findings.ties.push(last);
                        }
                        last = event.time();
                        findings.note(*event, columns, (rows, roles), &space);
                    }
                };
                let pause = systems.take_steps(most, columns, end, &mut witness);
                pause.break_value().is_some_and(|pause| pause != Pause::Counted)
            },
        );
        self.steps += most;
        (!has_arrived).then_some(self.steps)
    }

    /// Hands in what it has found in the window.
    pub fn finish(&mut self) -> Findings<D> {
        let Self { index, rows, shared, findings, .. } = self;
        findings.events.iter_mut().for_each(|it| *it = it.in_rows(it.rows().map(|local| rows[local])));
        Columns::borrow(&self.scene.world, |columns| {
            let own = shared.iter().filter(|it| usize::from(it.owner) == *index);
            findings.last.extend(own.map(|it| Record::of(columns, it.local as usize, rows)));
        });
        let events = Vec::with_capacity(findings.events.len() * 5 / 4);
        let last = Vec::with_capacity(findings.last.len() * 5 / 4);
        std::mem::replace(findings, Findings { events, last, ..Findings::default() })
    }

    /// Whether the copies that it has watched had the very events that their owners have found.
    pub fn agrees_with(&self, all: &[Findings<D>]) -> bool {
        let is_watched = |it: &&Record<D>| {
            self.rows.binary_search(&it.row).is_ok_and(|local| self.roles[local] == Role::Watched)
        };
        let mut theirs = Vec::from_iter(all.iter().flat_map(|it| &it.facing).filter(is_watched));
        let mut own = Vec::from_iter(&all[self.index].watched);
        [&mut own, &mut theirs].into_iter().for_each(|records| records.sort_by_key(|it| it.row));
        own == theirs
    }

    /// Overwrites the copies that have gone wrong, and returns how near to the block the nearest of them is.
    pub fn mend(&mut self, all: &[Findings<D>], partition: &Partition<D>, now: f64) -> f64 {
        let Self { index, scene, systems, rows, shared, .. } = self;
        let mut truths = Vec::from_iter(all.iter().map(|it| it.last.iter()));
        let (mut wrong, mut nearest) = (Vec::new(), f64::INFINITY);
        Columns::borrow(&scene.world, |columns| {
            for it in shared.iter().filter(|it| usize::from(it.owner) != *index) {
                let (local, copy) = (it.local as usize, Record::of(columns, it.local as usize, rows));
                let truth = truths[usize::from(it.owner)].find(|truth| truth.row == copy.row);
                let Some(truth) = truth.filter(|&truth| *truth != copy) else { continue };
                columns.bodies[local] = truth.body;
                columns
                    .grains
                    .get_mut(local)
                    .into_iter()
                    .zip(truth.grain)
                    .for_each(|(grain, truth)| *grain = truth);
                let position = scene.space.wrap(scene.space.position_of(&truth.body, now));
                nearest = nearest.min(partition.distance(*index, position));
                systems.predictor.relocate(local, columns, now);
                wrong.push(it.local);
            }
            systems.predict(&mut wrong.into_iter(), now, columns, &mut scene.boundaries);
        });
        nearest
    }
}

impl<const D: usize> Findings<D> {
    /// Takes note of an event that has just been carried out.
    #[inline(always)]
    fn note(
        &mut self,
        event: Prediction,
        columns: &Columns<'_, D>,
        (rows, roles): (&[u32], &[Role]),
        space: &Space<D>,
    ) {
        let [a, b] = event.rows();
        let one = space.velocity_of(&columns.bodies[a], event.time());
        let other = space.velocity_of(&columns.bodies[b], event.time());
        let is_faster = |k: usize| (one[k].abs() > self.speed) | (other[k].abs() > self.speed);
        if (0..D).fold(false, |any, k| any | is_faster(k)) {
            self.speed = one.max_abs().max(other.max_abs());
        }
        if (roles[a] == Role::Own) & (roles[b] == Role::Own) {
            return self.events.push(event);
        }
        let lower = if columns.event_counts[a].id < columns.event_counts[b].id { a } else { b };
        self.events.extend(matches!(roles[lower], Role::Own | Role::Facing).then_some(event));
        for local in [a, b].into_iter().take(if a == b { 1 } else { 2 }) {
            match roles[local] {
                Role::Facing => self.facing.push(Record::of(columns, local, rows)),
                Role::Watched => self.watched.push(Record::of(columns, local, rows)),
                Role::Own | Role::Beyond => {}
            }
        }
    }
}
