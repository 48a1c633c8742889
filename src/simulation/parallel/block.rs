//! One block: the ordinary loop, on copies of the particles in and around a part of the box.

use carom_boundary::SavedBoundary;
use carom_core::internal::*;
use carom_core::{Bus, Columns, Error, Saved, Scene, prefetch_at};
use carom_predictor::Predictor;
use carom_resolver::Settings;
use carom_scheduler::CalendarQueue;

use super::check::{Histories, Stray};
use super::findings::{Findings, Member, Record, Recorder, Role};
use super::partition::Partition;
use super::plan::greatest_speed;
use crate::simulation::event_loop::{Pause, Systems};
use crate::simulation::install;

/// Particles are fetched this many ahead.
const AHEAD: usize = 16;

/// A particle that other blocks have too.
#[derive(Clone, Copy)]
struct Shared {
    local: u32,
    /// Its row in the scene.
    row: u32,
    owner: u8,
    /// A bit for each block that has it.
    holders: u64,
}

/// The lengths by which roles are given out.
#[derive(Clone, Copy)]
pub(super) struct Lengths {
    /// Particles that start the window further apart than this cannot meet in it.
    pub range: f64,
    /// No particle has yet moved further than this.
    pub travelled: f64,
    /// Any length of the scene. It keeps the leeway within single precision.
    pub unit: f64,
}

/// It shares no cache line with the next, which another thread writes.
#[repr(align(128))]
pub(super) struct Block<const D: usize> {
    index: usize,
    scene: Scene<D>,
    systems: Systems<D>,
    /// One for each of its own rows, in the order of the scene.
    members: Vec<Member>,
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
            row,
            owner: 0,
            holders: holders[row as usize],
        });
        let shared = Vec::from_iter(all.filter(|shared| !shared.holders.is_power_of_two()));
        let leeway = vec![0.0; rows.len()];
        whole.copy_to(&rows, &mut scene.world);
        let now = scene.clock.local();
        let mut systems = Systems::new(predictor, Box::new(CalendarQueue::default()));
        systems.forget(rows.len(), now);
        Columns::borrow(&scene.world, |columns| {
            systems.predictor.fill(columns, &scene.boundaries, now);
            systems.predict(&mut (0..rows.len() as u32), now, columns, &mut scene.boundaries);
        });
        let members = Vec::from_iter(rows.into_iter().map(|row| Member { row, role: Role::Own }));
        Self { index, scene, systems, members, shared, leeway, steps: 0, findings: Findings::default() }
    }

    /// Gives out the roles for a window. It fails if a block lacks a particle that is within range of it.
    pub fn assign_roles(&mut self, partition: &Partition<D>, now: f64, lengths: Lengths) -> bool {
        let Self { index, scene, members, shared, leeway, .. } = self;
        let Lengths { range, travelled, unit } = lengths;
        self.steps = 0;
        let needed = (((travelled + range) / unit) as f32).next_up();
        let doubtful = Vec::from_iter((0..leeway.len()).filter(|&local| leeway[local] <= needed));
        Columns::<D>::borrow(&scene.world, |columns| {
            let mut shared = shared.iter_mut().peekable();
            doubtful.iter().enumerate().all(|(number, &local)| {
                doubtful
                    .get(number + AHEAD)
                    .into_iter()
                    .for_each(|&later| prefetch_at(columns.bodies, later));
                let position = scene.space.wrap(scene.space.position_of(&columns.bodies[local], now));
                let place = partition.locate(position, range);
                let is_clear = place.near.is_power_of_two();
                leeway[local] =
                    if is_clear { (((travelled + place.clearance) / unit) as f32).next_down() } else { 0.0 };
                while shared.next_if(|shared| (shared.local as usize) < local).is_some() {}
                let Some(shared) = shared.next_if(|shared| shared.local as usize == local) else {
                    return place.near == 1 << *index;
                };
                shared.owner = place.owner as u8;
                members[local].role = match (place.owner == *index, place.near >> *index & 1 == 1) {
                    (true, _) if is_clear => Role::Own,
                    (true, _) => Role::Facing,
                    (false, true) => Role::Watched,
                    (false, false) => Role::Beyond,
                };
                place.near & !shared.holders == 0
            })
        })
    }

    /// The greatest component of any velocity at a local time.
    pub fn greatest_speed(&self, now: f64) -> f64 {
        Columns::<D>::borrow(&self.scene.world, |columns| {
            greatest_speed(columns.bodies, &self.scene.space, now)
        })
    }

    /// Takes up to `most` steps before a time, and returns how many it has taken in this window if it has not got there.
    pub fn run(&mut self, end: f64, most: usize, settings: &Settings) -> Option<usize> {
        let Self { scene, systems, members, findings, .. } = self;
        let mut recorder = Recorder { findings, members, space: scene.space, last: scene.clock.local() };
        let has_arrived = systems.with_loop(
            scene,
            &mut Bus::default(),
            settings,
            #[inline(always)]
            |systems, columns| {
                let pause = systems.take_steps(most, columns, end, &mut recorder);
                pause.break_value().is_some_and(|pause| pause != Pause::Counted)
            },
        );
        self.steps += most;
        (!has_arrived).then_some(self.steps)
    }

    /// Hands in what it has found in the window.
    pub fn finish(&mut self) -> Findings<D> {
        let Self { index, shared, findings, .. } = self;
        Columns::borrow(&self.scene.world, |columns| {
            let own = shared.iter().filter(|shared| usize::from(shared.owner) == *index);
            visit_records(own, columns, |shared, record| findings.last.push(shared.row, record));
        });
        std::mem::take(findings)
    }

    /// The copies that it has watched whose events were not those that their owners have found.
    pub fn strays(&self, all: &[Findings<D>], now: f64) -> Vec<Stray<D>> {
        let others = all.iter().enumerate().filter(|&(index, _)| index != self.index);
        let mut theirs = Histories::new(others.map(|(_, findings)| &findings.facing));
        let mut own = Histories::new([&all[self.index].watched].into_iter());
        let watched =
            self.shared.iter().filter(|copy| self.members[copy.local as usize].role == Role::Watched);
        let strays = watched.filter(|copy| theirs.of(copy.row) != own.of(copy.row));
        Columns::<D>::borrow(&self.scene.world, |columns| {
            Vec::from_iter(strays.map(|copy| Stray {
                holder: self.index,
                owner: copy.owner.into(),
                position: self.scene.space.position_of(&columns.bodies[copy.local as usize], now),
            }))
        })
    }

    /// Overwrites the copies that have gone wrong, and returns how near to the block the nearest of them is.
    pub fn mend(&mut self, all: &[Findings<D>], partition: &Partition<D>, now: f64) -> f64 {
        let wrong = self.wrong_copies(all);
        let Self { index, scene, systems, .. } = self;
        let mut nearest = f64::INFINITY;
        Columns::borrow(&scene.world, |columns| {
            for &(local, truth) in &wrong {
                let local = local as usize;
                columns.bodies[local] = *truth.body;
                if let Some(&grain) = truth.grain {
                    columns.grains[local] = grain;
                }
                let position = scene.space.wrap(scene.space.position_of(truth.body, now));
                nearest = nearest.min(partition.distance(*index, position));
                systems.predictor.relocate(local, columns, now);
            }
            systems.predict(&mut wrong.iter().map(|&(local, _)| local), now, columns, &mut scene.boundaries);
        });
        nearest
    }

    /// The rows of those copies, each with what its owner has found.
    fn wrong_copies<'a>(&self, all: &'a [Findings<D>]) -> Vec<(u32, Record<'a, D>)> {
        let mut rows = Vec::from_iter(all.iter().map(|findings| findings.last.rows.iter().enumerate()));
        let mut wrong = Vec::new();
        Columns::borrow(&self.scene.world, |columns| {
            let copies = self.shared.iter().filter(|shared| usize::from(shared.owner) != self.index);
            visit_records(copies, columns, |shared, copy| {
                let owner = usize::from(shared.owner);
                let place = rows[owner].find(|&(_, &row)| row == shared.row);
                let truth = place.map(|(place, _)| all[owner].last.get(place));
                wrong.extend(truth.filter(|&truth| truth != copy).map(|truth| (shared.local, truth)));
            });
        });
        wrong
    }
}

/// Visits some shared particles as they are.
fn visit_records<'a, const D: usize>(
    particles: impl Iterator<Item = &'a Shared> + Clone,
    columns: &Columns<'_, D>,
    mut visit: impl FnMut(&Shared, Record<'_, D>),
) {
    let mut later = particles.clone().skip(AHEAD);
    for shared in particles {
        later.next().into_iter().for_each(|later| prefetch_at(columns.bodies, later.local as usize));
        visit(shared, Record::of(columns, shared.local as usize));
    }
}
