//! What a block notes of its events during one window.

use std::hint::select_unpredictable;

use carom_core::internal::*;
use carom_core::{Body, Columns, Grain, Prediction, Rebounds, Space, prefetch_at};

use crate::simulation::event_loop::Witness;

/// What a particle is to a block during one window, by where it was at the start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    /// Inside, and out of reach of the other blocks.
    Own,
    /// Inside, and within reach of one.
    Facing,
    /// Outside, and within reach. Its events are compared with those that its owner finds.
    Watched,
    /// Further outside. It may go wrong.
    Beyond,
}

/// A particle of a block.
#[derive(Clone, Copy)]
pub(super) struct Member {
    /// Its row in the scene.
    pub row: u32,
    pub role: Role,
}

/// All that decides the futures of some particles, side by side.
#[derive(Default)]
pub(super) struct Records<const D: usize> {
    /// Their rows in the scene.
    pub rows: Vec<u32>,
    bodies: Vec<Body<D>>,
    /// It is empty if the scene has none.
    grains: Vec<Grain>,
}

/// That of one particle.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Record<'a, const D: usize> {
    pub body: &'a Body<D>,
    pub grain: Option<&'a Grain>,
}

impl<'a, const D: usize> Record<'a, D> {
    #[inline(always)]
    pub fn of(columns: &'a Columns<'_, D>, local: usize) -> Self {
        Self { body: &columns.bodies[local], grain: columns.grains.get(local) }
    }
}

impl<const D: usize> Records<D> {
    #[inline(always)]
    pub fn push(&mut self, row: u32, record: Record<'_, D>) {
        self.rows.push(row);
        self.bodies.push(*record.body);
        self.grains.extend(record.grain);
    }

    #[inline(always)]
    pub fn get(&self, place: usize) -> Record<'_, D> {
        Record { body: &self.bodies[place], grain: self.grains.get(place) }
    }

    fn clear(&mut self) {
        self.rows.clear();
        self.bodies.clear();
        self.grains.clear();
    }
}

/// What some particles did in their events.
#[derive(Default)]
pub(super) struct Trace<const D: usize> {
    /// Each as it left an event,
    pub after: Records<D>,
    /// and the scene's row of its partner in that.
    pub partners: Vec<u32>,
}

impl<const D: usize> Trace<D> {
    fn clear(&mut self) {
        self.after.clear();
        self.partners.clear();
    }
}

/// What a block has found in one window.
#[derive(Default)]
pub(super) struct Findings<const D: usize> {
    /// In order. Each has the scene's rows, that of the lower id first, and is given by the block that owns that one.
    pub events: Vec<Prediction>,
    /// The times at which it had several events.
    pub ties: Vec<f64>,
    /// The events of its particles that face another block, and of the copies that it watches.
    pub facing: Trace<D>,
    pub watched: Trace<D>,
    /// Its shared particles as the window ends, by row.
    pub last: Records<D>,
    /// The greatest component of a velocity after any event.
    pub speed: f64,
}

impl<const D: usize> Findings<D> {
    /// Hands its events out, and is then as new but for its room.
    pub fn take_events(&mut self) -> Vec<Prediction> {
        self.ties.clear();
        self.facing.clear();
        self.watched.clear();
        self.last.clear();
        self.speed = 0.0;
        let room = Vec::with_capacity(self.events.len() * 5 / 4);
        std::mem::replace(&mut self.events, room)
    }
}

/// Adds a block's events to its findings.
pub(super) struct Recorder<'a, const D: usize> {
    pub findings: &'a mut Findings<D>,
    pub members: &'a [Member],
    pub space: Space<D>,
    /// The local time of the last event.
    pub last: f64,
}

impl<const D: usize> Witness<D> for Recorder<'_, D> {
    #[inline(always)]
    fn expect(&self, rebounds: &Rebounds<D>) {
        for side in rebounds.groups(rebounds.count).iter().flat_map(|group| &group.sides) {
            side.rows.iter().for_each(|&local| prefetch_at(self.members, local as usize));
        }
    }

    #[inline(always)]
    fn note<'a>(&mut self, events: impl Iterator<Item = &'a Prediction>, columns: &Columns<'_, D>) {
        for event in events {
            self.note_time_and_speed(event, columns);
            self.note_by_roles(event, columns);
        }
    }
}

impl<const D: usize> Recorder<'_, D> {
    #[inline(always)]
    fn note_time_and_speed(&mut self, event: &Prediction, columns: &Columns<'_, D>) {
        if event.time() == self.last {
            self.findings.ties.push(self.last);
        }
        self.last = event.time();
        let speed = &mut self.findings.speed;
        for local in event.rows() {
            let velocity = self.space.velocity_of(&columns.bodies[local], event.time());
            if velocity.iter().any(|part| part.abs() > *speed) {
                *speed = velocity.max_abs();
            }
        }
    }

    #[inline(always)]
    fn note_by_roles(&mut self, event: &Prediction, columns: &Columns<'_, D>) {
        let [own, partner] = event.rows();
        let is_lower = columns.event_counts[own].id < columns.event_counts[partner].id;
        let [a, b] = select_unpredictable(is_lower, [own, partner], [partner, own]);
        let one = self.members[a];
        let other = self.members[b];
        let in_scene = event.in_rows([one.row, other.row]);
        if (one.role == Role::Own) & (other.role == Role::Own) {
            return self.findings.events.push(in_scene);
        }
        if matches!(one.role, Role::Own | Role::Facing) {
            self.findings.events.push(in_scene);
        }
        self.record(a, other.row, columns);
        if a != b {
            self.record(b, one.row, columns);
        }
    }

    #[inline(always)]
    fn record(&mut self, local: usize, partner: u32, columns: &Columns<'_, D>) {
        let Member { row, role } = self.members[local];
        let trace = match role {
            Role::Facing => &mut self.findings.facing,
            Role::Watched => &mut self.findings.watched,
            Role::Own | Role::Beyond => return,
        };
        trace.after.push(row, Record::of(columns, local));
        trace.partners.push(partner);
    }
}
