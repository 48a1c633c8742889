//! Collisions in full: rough, inelastic, across a sheared edge, or between particles that grow.

use carom_core::{
    Balance, Bounce, Collision, Columns, Departure, Grip, Guarding, LoggedEvent, Partner, Vector,
};

use crate::Resolver;
use crate::pair::{collide, contact_image, contact_offset};

impl<const D: usize> Resolver<'_, D> {
    #[inline(never)]
    pub(crate) fn collide_grains(&mut self, [a, b]: [usize; 2], time: f64, columns: &mut Columns<'_, D>) {
        // In the order of their ids, so that the bits do not show which partner saw it coming.
        let rows @ [a, b] = if columns.tallies[a].id < columns.tallies[b].id { [a, b] } else { [b, a] };
        self.clock.move_to_local(time);
        columns.drift(a, time, self.space);
        columns.drift(b, time, self.space);
        let (offset, surface) = self.geometry(rows, time, columns);
        let (distance, masses) = (offset.length(), rows.map(|row| columns.masses[row].0));
        let closing =
            offset.dot(columns.bodies[b].velocity + surface - columns.bodies[a].velocity) / distance;
        let bounce = self.guard(rows, closing, time, columns);
        let (grip, spun) = if bounce.tangential == -1.0 {
            Default::default()
        } else {
            grip(rows, offset * -distance.recip(), surface, bounce.tangential, columns)
        };
        let bodies = &mut *columns.bodies;
        let (after, push) =
            collide(offset, [bodies[a].velocity, bodies[b].velocity + surface], masses, bounce.normal);
        [bodies[a].velocity, bodies[b].velocity] = [after[0], after[1] - surface];

        let (time, impulse) = (self.clock.reading_at(time), push + grip.impulse);
        if bounce != Bounce::PLAIN {
            let reduced_mass = masses[0] * masses[1] / (masses[0] + masses[1]);
            let dissipated =
                grip.dissipated + 0.5 * reduced_mass * (1.0 - bounce.normal.powi(2)) * closing * closing;
            self.bus.publish(|| Balance::<D> { time, dissipated, spun, ..Balance::default() });
        }
        if closing.abs() <= self.noise {
            return self.counts.unseen += 1;
        }
        self.counts.collisions += 1;
        let ids = rows.map(|row| columns.tallies[row].id);
        self.bus.publish(|| Collision::new(time, ids, offset, impulse));
        let departure = |n: usize| Departure::new(ids[n], columns.read(rows[n], self.space));
        self.bus.publish(|| LoggedEvent::new(time, departure(0), Partner::Particle(departure(1)), impulse));
    }

    /// The offset from the second partner, and what shear or growth adds to the velocity of its surface.
    #[inline(always)]
    fn geometry(&self, [a, b]: [usize; 2], time: f64, columns: &Columns<'_, D>) -> (Vector<D>, Vector<D>) {
        let (a, b) = (&columns.bodies[a], &columns.bodies[b]);
        if !self.space.is_sheared() && self.space.growth().is_none() {
            return (contact_offset(a.position - b.position, a, b, self.space), Vector::ZERO);
        }
        let (offset, slip) = contact_image(a, b, &self.space.after(time));
        // A little more than the growth itself keeps a pair that has parted from being overtaken by rounding.
        let swelling = self.space.growth().map_or(0.0, |growth| 1.001 * growth.rate * (a.radius + b.radius));
        (offset, slip + offset * (swelling / offset.length()))
    }

    /// The coefficients for this contact, once the guards have had their say.
    #[inline(always)]
    fn guard(&mut self, [a, b]: [usize; 2], closing: f64, time: f64, columns: &mut Columns<'_, D>) -> Bounce {
        if columns.grains.is_empty() {
            return self.bounce;
        }
        let elapsed = time - columns.grains[a].touched.max(columns.grains[b].touched);
        (columns.grains[a].touched, columns.grains[b].touched) = (time, time);
        if self.bounce == self.bounce.elastic() {
            return self.bounce;
        }
        if self.guards.is_collapsing(closing, elapsed) {
            self.note(Guarding::Missed, time);
        }
        let is_guarded = self.guards.apply(closing, elapsed);
        self.counts.guarded += u64::from(is_guarded);
        if is_guarded { self.bounce.elastic() } else { self.bounce }
    }
}

/// Carries out the tangential part of a collision, and returns it with the energy that went into spin.
#[inline(always)]
fn grip<const D: usize>(
    rows: [usize; 2],
    normal: Vector<D>,
    surface: Vector<D>,
    restitution: f64,
    columns: &mut Columns<'_, D>,
) -> (Grip<D>, f64) {
    let [a, b] = rows.map(|row| columns.read_as_stored(row));
    let (levers, lightness) = ([a.lever(), b.lever()], [a.mass.recip(), b.mass.recip()]);
    let mobility = (lightness[0] + a.radius * levers[0]) + (lightness[1] + b.radius * levers[1]);
    let rims = *a.spin * a.radius + *b.spin * b.radius;
    let grip = Grip::new(normal, a.velocity - b.velocity - surface, rims, mobility, restitution);
    columns.bodies[rows[0]].velocity += grip.impulse * lightness[0];
    columns.bodies[rows[1]].velocity -= grip.impulse * lightness[1];
    columns.grains[rows[0]].spin.0 += grip.twist * levers[0];
    columns.grains[rows[1]].spin.0 += grip.twist * levers[1];
    let spun = grip.twist.dot(rims + grip.twist * (0.5 * (a.radius * levers[0] + b.radius * levers[1])));
    (grip, spun)
}
