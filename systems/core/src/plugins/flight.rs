//! What a boundary system is asked about, and what it answers.

use crate::internal::*;
use crate::{Body, BoundaryId, ParticleId, Space, Vector};

/// A particle's free flight since its last event. Times are local.
#[derive(Clone, Copy, Debug)]
pub struct Flight<'a, const D: usize> {
    id: ParticleId,
    body: &'a Body<D>,
    space: &'a Space<D>,
    now: f64,
    until: f64,
}

impl<'a, const D: usize> Flight<'a, D> {
    /// The particle.
    pub fn id(&self) -> ParticleId {
        self.id
    }

    /// Its radius.
    pub fn radius(&self) -> f64 {
        self.body.radius
    }

    /// When the flight began.
    pub fn start(&self) -> f64 {
        self.body.time
    }

    /// When the question is asked. Nothing was met between the start and now.
    pub fn now(&self) -> f64 {
        self.now
    }

    /// When something else will happen to the particle, or it is asked about again. It can be infinite.
    pub fn until(&self) -> f64 {
        self.until
    }

    /// The centre at some time, not wrapped into a periodic box.
    #[inline(always)]
    pub fn position_at(&self, time: f64) -> Vector<D> {
        self.space.position_of(self.body, time)
    }

    /// The velocity at some time.
    #[inline(always)]
    pub fn velocity_at(&self, time: f64) -> Vector<D> {
        self.space.velocity_of(self.body, time)
    }

    /// The box, with its gravity.
    pub fn space(&self) -> &'a Space<D> {
        self.space
    }
}

/// What only the systems need of [`Flight`].
#[easy_ext::ext(FlightExt)]
pub impl<'a, const D: usize> Flight<'a, D> {
    /// The flight of a particle between two times.
    #[inline]
    fn new(id: ParticleId, body: &'a Body<D>, space: &'a Space<D>, now: f64, until: f64) -> Self {
        Self { id, body, space, now, until }
    }

    /// Asks about the part of it from some local time on.
    #[inline]
    fn since<R>(&self, time: f64, ask: impl FnOnce(&Flight<'_, D>) -> R) -> R {
        if time <= self.start() {
            return ask(self);
        }
        let body = Body { position: self.body.position_at(time), time, ..*self.body };
        ask(&Flight { body: &body, ..*self })
    }

    /// Asks about it as it is seen from a frame that moves steadily, and is that of the box at local time zero.
    #[inline]
    fn seen_from<R>(&self, velocity: Vector<D>, ask: impl FnOnce(&Flight<'_, D>) -> R) -> R {
        if velocity == Vector::ZERO {
            return ask(self);
        }
        let position = self.body.position - velocity * self.body.time;
        let body = Body { position, velocity: self.body.velocity - velocity, ..*self.body };
        ask(&Flight { body: &body, ..*self })
    }

    /// The size of the numbers that its start is worked out from, which sets the rounding of a contact.
    #[inline]
    fn scale(&self) -> f64 {
        let start = self.start();
        let travel = (self.body.velocity.max_abs() + self.space.gravity().max_abs() * start) * start;
        self.space.scale() + self.body.position.max_abs() + travel / 64.0
    }
}

/// When a flight meets a boundary.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Encounter {
    time: f64,
    boundary: Option<BoundaryId>,
    kind: EncounterKind,
}

/// In the order that breaks ties.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum EncounterKind {
    /// Nothing happens, but the system is asked again.
    Recheck,
    /// A wall.
    Solid,
    /// Something that particles can pass.
    Permeable,
}

impl Encounter {
    /// An encounter at a local time.
    #[inline]
    pub fn at(time: f64) -> Self {
        Self { time, boundary: None, kind: EncounterKind::Solid }
    }

    /// No encounter up to a local time, when the system wants to be asked again.
    #[inline]
    pub fn none_before(time: f64) -> Self {
        Self { time, boundary: None, kind: EncounterKind::Recheck }
    }

    /// Names the boundary, for a system that runs several.
    #[inline]
    pub fn with(self, boundary: BoundaryId) -> Self {
        Self { boundary: Some(boundary), ..self }
    }

    /// Lets walls that are met at the same instant go first.
    #[inline]
    pub fn permeable(self) -> Self {
        Self { kind: EncounterKind::Permeable, ..self }
    }

    /// The one that comes first, by the engine's rule for ties.
    #[inline]
    pub fn earlier(self, other: Self) -> Self {
        let is_first = other.time < self.time
            || (other.time == self.time && (other.kind, other.boundary) < (self.kind, self.boundary));
        if is_first { other } else { self }
    }
}

/// What only the systems need of [`Encounter`].
#[easy_ext::ext(EncounterExt)]
pub impl Encounter {
    /// Its local time.
    #[inline]
    fn time(&self) -> f64 {
        self.time
    }

    /// The boundary, if it names one.
    #[inline]
    fn boundary(&self) -> Option<BoundaryId> {
        self.boundary
    }

    /// What happens then.
    #[inline]
    fn kind(&self) -> EncounterKind {
        self.kind
    }

    /// The same, no earlier than `now`, and with a system's `own` boundary unless it names another.
    #[inline]
    fn completed(self, now: f64, own: Option<BoundaryId>) -> Self {
        // Times are sorted by their bits, so −0 must become 0.
        Self { time: self.time.max(now).abs(), boundary: self.boundary.or(own), ..self }
    }
}
