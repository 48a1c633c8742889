//! A particle at a boundary.

use carom_core::internal::*;
use carom_core::{
    Balance, BoundaryHit, BoundaryId, BoundaryLoad, Cause, Channel, Columns, ContactHistory, Deflected,
    Departure, Guarding, Hit, HitParts, Impact, Installed, LoggedEvent, Partner, Spin, Touched, Vector,
    corners, volume,
};

use crate::Resolver;
use crate::loads::Given;

/// What a boundary system has made of a hit.
struct Outcome<const D: usize> {
    report: BoundaryHit<D>,
    spin: Spin,
    /// The energy that went into that.
    spun: f64,
    history: ContactHistory,
    /// How the guards dealt with it, at a built-in solid surface.
    guarding: Option<Guarding>,
    /// The speed of the approach, unless the boundary is one that particles pass through.
    closing: Option<f64>,
    /// About the boundary's pivot.
    angular_impulse: Vector<3>,
}

impl<const D: usize> Outcome<D> {
    /// There is none if the particle was left alone. A system of the user's own counts as solid wherever it deflects.
    #[inline(always)]
    fn of(hit: &mut Hit<'_, D>, is_own: bool) -> Option<Self> {
        let report = hit.report()?;
        let contact = hit.contact();
        Some(Self {
            report,
            spin: hit.new_spin(),
            spun: hit.spun(),
            history: *hit.history(),
            guarding: contact.map(|contact| contact.guarding),
            closing: if is_own {
                hit.closing_along_impulse()
            } else {
                contact.map(|contact| contact.closing)
            },
            angular_impulse: contact
                .map_or(Vector::ZERO, |contact| contact.lever.cross(report.impulse.resized())),
        })
    }

    #[inline(always)]
    fn is_finite(&self) -> bool {
        (self.report.work + self.spun + self.report.impulse.length_squared()).is_finite()
    }
}

impl<const D: usize> Resolver<'_, D> {
    /// Has a boundary system deal with a particle, and books the outcome.
    #[inline(always)]
    pub(crate) fn hit(
        &mut self,
        row: usize,
        local_time: f64,
        boundary: BoundaryId,
        boundaries: &mut [Installed<D>],
        system: usize,
        columns: &mut Columns<'_, D>,
    ) {
        self.clock.move_to_local(local_time);
        columns.drift(row, local_time, self.space);
        let Ok(entity) = self.boundary_index.entity(boundary) else { return self.counts.unseen += 1 };
        let installed = &mut boundaries[system];
        // A user's system may read its load.
        if installed.own.is_some() {
            self.book_loads();
        }
        let particle = columns.read(row, self.space);
        let mut hit = Hit::new(HitParts {
            id: columns.event_counts[row].id,
            row,
            particle,
            boundary,
            entity,
            local_time,
            time: self.clock.reading_at(local_time),
            history: columns.grains.get(row).map_or(ContactHistory::EMPTY, |grain| grain.history),
            guards: self.guards,
            space: self.space,
            world: self.world,
            bus: self.bus,
            recall: self.recall,
        });
        installed.system.resolve(&mut hit);
        let Some(mut outcome) = Outcome::of(&mut hit, installed.own.is_some()) else {
            return self.counts.unseen += 1;
        };
        if !outcome.is_finite() {
            self.faults.faulty.get_or_insert(boundary);
            return self.counts.unseen += 1;
        }
        self.counts.boundary_hits += 1;
        self.send_off(row, particle.velocity, &outcome, columns);
        let impulse = outcome.report.impulse.resized();
        self.given.push(Given { boundary: entity, impulse, angular_impulse: outcome.angular_impulse });
        if self.bus.is_open::<BoundaryHit<D>>() || self.bus.is_open::<Balance<D>>() {
            outcome.report.volume = corners(self.space, boundaries, local_time).map(volume);
        }
        self.publish_hit(row, &outcome, columns);
    }

    /// Writes the outcome of a hit into the row of a particle that had some velocity `before`.
    #[inline(always)]
    fn send_off(
        &mut self,
        row: usize,
        before: Vector<D>,
        outcome: &Outcome<D>,
        columns: &mut Columns<'_, D>,
    ) {
        let body = &mut columns.bodies[row];
        let time = body.time;
        let after = outcome.report.velocity;
        // With gravity, the body's own frame is not the one that the boundary saw.
        body.velocity = if self.space.has_gravity() { body.velocity + (after - before) } else { after };
        if let Some(grain) = columns.grains.get_mut(row) {
            grain.spin = outcome.spin;
            grain.history = outcome.history;
            if outcome.guarding.is_some() {
                grain.history.touched = time;
            }
            if is_support(outcome.report.impulse, self.space.gravity()) {
                grain.history.supported = time;
            }
        }
        if let Some(guarding) = outcome.guarding {
            self.note(guarding, time);
        }
    }

    #[inline(always)]
    fn publish_hit(&mut self, row: usize, outcome: &Outcome<D>, columns: &Columns<'_, D>) {
        let report = &outcome.report;
        let BoundaryHit { time, particle, boundary, impulse, .. } = *report;
        self.bus.publish(|| *report);
        self.bus.publish(|| Balance::of_hit(report, outcome.spun));
        self.bus.publish(|| BoundaryLoad::of_hit(report, outcome.angular_impulse));
        if let Some(speed) = outcome.closing {
            self.bus.publish(|| Impact::new(time, particle, Touched::Boundary(boundary), speed));
        }
        let departure = || Departure::new(particle, columns.read(row, self.space));
        self.bus.publish(|| LoggedEvent::new(time, departure(), Partner::Boundary(boundary), impulse));
    }

    /// Asks for new predictions for those, other than in the row that was `collided`, whom a hit has recalled.
    #[inline(never)]
    pub(crate) fn pass_on_recall(
        &mut self,
        collided: usize,
        columns: &mut Columns<'_, D>,
        deflected: &mut Channel<Deflected>,
    ) {
        let count = columns.bodies.len();
        let mut send = |row: usize| {
            if row != collided {
                columns.void_predictions(row);
                deflected.send(Deflected { row: row as u32, cause: Cause::Outdated });
            }
        };
        if std::mem::take(&mut self.recall.all) {
            (0..count).for_each(send);
        } else {
            // A particle must have only one prediction.
            self.recall.some.sort_unstable();
            self.recall.some.dedup();
            self.recall.some.iter().filter_map(|&id| self.directory.row(id).ok()).for_each(&mut send);
        }
        self.recall.some.clear();
    }
}

/// Whether an impulse carries weight: it is against gravity, by more than rounding. Without gravity, any wall that
/// accelerates gives weight, so every impulse counts.
#[inline]
fn is_support<const D: usize>(impulse: Vector<D>, gravity: Vector<D>) -> bool {
    impulse.dot(gravity) <= -1e-6 * impulse.max_abs() * gravity.max_abs()
}
