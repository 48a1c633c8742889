//! Collisions in full: rough, inelastic, across a sheared edge, or between particles that grow.

use carom_core::internal::*;
use carom_core::{
    Balance, Bounce, Collision, Columns, Contact, Departure, Growth, Impact, LoggedEvent, Partner,
    TangentialImpulse, Touched, Vector,
};

use crate::Resolver;
use crate::pair::{collide, contact_image, contact_offset};

/// Two particles at their event.
#[derive(Clone, Copy)]
pub(crate) struct Meeting<const D: usize> {
    /// Lower id first.
    pub rows: [usize; 2],
    /// The local time.
    pub time: f64,
    /// From the second to the first.
    pub offset: Vector<D>,
    /// What shear or growth adds to the velocity of the second's surface.
    pub surface: Vector<D>,
    /// From each centre to the point of contact, in that particle's radii.
    pub arm: f64,
}

impl<const D: usize> Resolver<'_, D> {
    #[inline(never)]
    pub(crate) fn collide_grains(&mut self, rows: [usize; 2], time: f64, columns: &mut Columns<'_, D>) {
        let rows = self.bring_together(rows, time, columns);
        let (offset, surface) = self.geometry(rows, time, columns);
        self.bounce_apart(Meeting { rows, time, offset, surface, arm: 1.0 }, self.bounce, columns);
    }

    /// Moves two rows on to their event. They come back in the order of their ids, so that the bits do not show which
    /// partner saw it coming.
    #[inline(always)]
    pub(crate) fn bring_together(
        &mut self,
        [a, b]: [usize; 2],
        time: f64,
        columns: &mut Columns<'_, D>,
    ) -> [usize; 2] {
        self.clock.move_to_local(time);
        columns.drift(a, time, self.space);
        columns.drift(b, time, self.space);
        std::hint::select_unpredictable(
            columns.event_counts[a].id < columns.event_counts[b].id,
            [a, b],
            [b, a],
        )
    }

    /// Carries out the collision of two cores.
    #[inline(always)]
    pub(crate) fn bounce_apart(&mut self, meeting: Meeting<D>, bounce: Bounce, columns: &mut Columns<'_, D>) {
        let Meeting { rows: rows @ [a, b], time, offset, surface, .. } = meeting;
        let distance = offset.length();
        let masses = rows.map(|row| columns.masses[row].0);
        let closing =
            offset.dot(columns.bodies[b].velocity + surface - columns.bodies[a].velocity) / distance;
        let bounce = self.guard(meeting, bounce, closing, columns);
        let surface =
            surface + self.margin_at_sliding_edge(rows, offset, surface, bounce.normal * closing, columns);
        let reduced_mass = masses[0] * masses[1] / (masses[0] + masses[1]);
        let (tangential, spun) = if bounce.tangential == -1.0 {
            Default::default()
        } else {
            let push = (1.0 + bounce.normal) * reduced_mass * closing.max(0.0);
            tangential(Meeting { surface, ..meeting }, offset * -distance.recip(), bounce, push, columns)
        };
        let bodies = &mut *columns.bodies;
        let (after, push) =
            collide(offset, [bodies[a].velocity, bodies[b].velocity + surface], masses, bounce.normal);
        [bodies[a].velocity, bodies[b].velocity] = [after[0], after[1] - surface];

        let time = self.clock.reading_at(time);
        let impulse = push + tangential.impulse;
        if bounce != Bounce::PLAIN {
            let dissipated = tangential.dissipated
                + 0.5 * reduced_mass * (1.0 - bounce.normal.powi(2)) * closing * closing;
            self.bus.publish(|| Balance::<D>::at(time).with_dissipated(dissipated).with_spun(spun));
        }
        if self.space.growth().is_some() {
            self.bus.publish(|| Balance::<D>::at(time).with_work(impulse.dot(surface)));
        }
        if closing.abs() * bounce.normal.max(1.0) <= self.noise {
            return self.counts.unseen += 1;
        }
        self.publish(rows, time, offset, impulse, columns);
        let id = |row: usize| columns.event_counts[row].id;
        self.bus.publish(|| Impact::new(time, id(a), Touched::Particle(id(b)), closing));
    }

    /// Counts a collision, and tells of it. `time` is what the clock reads.
    #[inline(always)]
    pub(crate) fn publish(
        &mut self,
        rows: [usize; 2],
        time: f64,
        offset: Vector<D>,
        impulse: Vector<D>,
        columns: &Columns<'_, D>,
    ) {
        self.counts.collisions += 1;
        let ids = rows.map(|row| columns.event_counts[row].id);
        self.bus.publish(|| Collision::new(time, ids, offset, impulse));
        let departure = |n: usize| Departure::new(ids[n], columns.read(rows[n], self.space));
        self.bus.publish(|| LoggedEvent::new(time, departure(0), Partner::Particle(departure(1)), impulse));
    }

    /// The offset from the second partner, and what shear or growth adds to the velocity of its surface.
    #[inline(always)]
    fn geometry(&self, [a, b]: [usize; 2], time: f64, columns: &Columns<'_, D>) -> (Vector<D>, Vector<D>) {
        let a = &columns.bodies[a];
        let b = &columns.bodies[b];
        if !self.space.is_sheared() && self.space.growth().is_none() {
            return (contact_offset(a.position - b.position, a, b, self.space), Vector::ZERO);
        }
        let (offset, slip) = contact_image(a, b, &self.space.after(time));
        let swelling =
            self.space.growth().map_or(0.0, |growth| Growth::PUSH * growth.rate * (a.radius + b.radius));
        (offset, slip + offset * (swelling / offset.length()))
    }

    /// What has to be added to the velocity of a surface across a sliding edge, for a pair to part beyond doubt.
    ///
    /// The predictor rounds that edge's offset and velocity in another way, and would find the contact again for ever.
    #[inline(always)]
    fn margin_at_sliding_edge(
        &self,
        rows: [usize; 2],
        offset: Vector<D>,
        slip: Vector<D>,
        leaving: f64,
        columns: &Columns<'_, D>,
    ) -> Vector<D> {
        if !self.space.is_sheared() || slip == Vector::ZERO {
            return Vector::ZERO;
        }
        let [a, b] = rows.map(|row| columns.bodies[row].velocity);
        let distance = offset.length();
        let turning = (a - b - slip).max_abs() * self.space.scale() / distance;
        let doubt = 256.0 * f64::EPSILON * (turning + a.max_abs() + b.max_abs() + slip.max_abs());
        if leaving < doubt { offset * (2.0 * doubt / distance) } else { Vector::ZERO }
    }

    /// The coefficients for this contact, as the guards leave them.
    #[inline(always)]
    fn guard(
        &mut self,
        Meeting { rows, time, offset, .. }: Meeting<D>,
        bounce: Bounce,
        closing: f64,
        columns: &mut Columns<'_, D>,
    ) -> Bounce {
        let Ok([a, b]) = columns.grains.get_disjoint_mut(rows) else { return bounce };
        if self.guards.let_pass(closing, time, [&mut a.history, &mut b.history]) {
            return bounce;
        }
        let pressed = self.space.gravity().dot(offset).abs() / offset.length();
        let contact = Contact { bounce, time, closing, pressed };
        let (bounce, guarding) = self.guards.between(contact, [&mut a.history, &mut b.history]);
        self.note(guarding, time);
        bounce
    }
}

/// Carries out the tangential part of a collision, and returns it with the energy that went into spin.
#[inline(always)]
fn tangential<const D: usize>(
    Meeting { rows, surface, arm, .. }: Meeting<D>,
    normal: Vector<D>,
    bounce: Bounce,
    push: f64,
    columns: &mut Columns<'_, D>,
) -> (TangentialImpulse<D>, f64) {
    let [a, b] = rows.map(|row| columns.read_as_stored(row));
    let levers = [a.lever() * arm, b.lever() * arm];
    let inverse_masses = [a.mass.recip(), b.mass.recip()];
    let [a, b] = [a.radius(a.radius * arm), b.radius(b.radius * arm)];
    let mobility = (inverse_masses[0] + a.radius * levers[0]) + (inverse_masses[1] + b.radius * levers[1]);
    let rims = *a.spin * a.radius + *b.spin * b.radius;
    let tangential =
        TangentialImpulse::new(normal, a.velocity - b.velocity - surface, rims, mobility, bounce, push);
    columns.bodies[rows[0]].velocity += tangential.impulse * inverse_masses[0];
    columns.bodies[rows[1]].velocity -= tangential.impulse * inverse_masses[1];
    columns.grains[rows[0]].spin.0 += tangential.twist * levers[0];
    columns.grains[rows[1]].spin.0 += tangential.twist * levers[1];
    let spun =
        tangential.twist.dot(rims + tangential.twist * (0.5 * (a.radius * levers[0] + b.radius * levers[1])));
    (tangential, spun)
}
