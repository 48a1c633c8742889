//! A particle at a boundary.

use carom_core::internal::*;
use carom_core::{
    Balance, BoundaryHit, BoundaryId, Cause, Channel, Columns, ContactHistory, Deflected, Departure, Hit,
    HitParts, Installed, LoggedEvent, Partner, Vector, corners, volume,
};

use crate::Resolver;

impl<const D: usize> Resolver<'_, D> {
    /// Has a boundary system deal with a particle, and books the outcome.
    #[inline(never)]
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
        let id = columns.event_counts[row].id;
        let particle = columns.read(row, self.space);
        let time = self.clock.reading_at(local_time);
        let history = columns.grains.get(row).map_or(ContactHistory::EMPTY, |grain| grain.history);
        let Self { world, space, guards, .. } = *self;
        let bus = &mut *self.bus;
        let recall = &mut *self.recall;
        let mut hit = Hit::new(HitParts {
            id,
            particle,
            boundary,
            entity,
            local_time,
            time,
            history,
            guards,
            space,
            world,
            bus,
            recall,
        });
        boundaries[system].system.resolve(&mut hit);
        let mut history = hit.parts.history;
        let (Some(mut report), spin, spun, contact) = (hit.report(), hit.spin, hit.spun(), hit.contact)
        else {
            return self.counts.unseen += 1;
        };
        if !(report.work + spun + report.impulse.length_squared()).is_finite() {
            self.faults.faulty.get_or_insert(boundary);
            return self.counts.unseen += 1;
        }
        self.counts.boundary_hits += 1;
        let velocity = &mut columns.bodies[row].velocity;
        // With gravity, the body's own frame is not the one that the boundary saw.
        *velocity = if space.has_gravity() {
            *velocity + (report.velocity - particle.velocity)
        } else {
            report.velocity
        };
        if let Some(grain) = columns.grains.get_mut(row) {
            if contact.is_some() {
                history.touched = local_time;
            }
            if is_support(report.impulse, space.gravity()) {
                history.supported = local_time;
            }
            grain.spin = spin;
            grain.history = history;
        }
        contact.into_iter().for_each(|guarding| self.note(guarding, local_time));
        if self.bus.is_open::<BoundaryHit<D>>() || self.bus.is_open::<Balance<D>>() {
            report.volume = corners(space, boundaries, local_time).map(volume);
        }
        let BoundaryHit { impulse, work, heat, dissipated, volume, .. } = report;
        self.bus.publish(|| report);
        self.bus.publish(|| Balance {
            time,
            impulse,
            work,
            heat,
            dissipated,
            spun,
            stored: 0.0,
            is_hit: true,
            volume,
        });
        self.bus.publish(|| {
            LoggedEvent::new(
                time,
                Departure::new(id, columns.read(row, space)),
                Partner::Boundary(boundary),
                impulse,
            )
        });
    }

    /// Asks for new predictions for those, other than in the row that was `collided`, whom a hit has recalled.
    #[inline(never)]
    pub(crate) fn pass_on_recall(
        &mut self,
        collided: usize,
        count: usize,
        deflected: &mut Channel<Deflected>,
    ) {
        let mut send = |row: usize| {
            if row != collided {
                deflected.send(Deflected { row: row as u32, cause: Cause::Outdated });
            }
        };
        if std::mem::take(&mut self.recall.all) {
            (0..count).for_each(send);
        } else {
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
