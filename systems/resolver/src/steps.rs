//! A pair at an edge of its step: at a core, at the rim of a well, or at the end of a bond.

use carom_core::internal::*;
use carom_core::{Balance, Bounce, Columns, Reaction, ReactionParts, Step, Vector};

use crate::Resolver;
use crate::grains::Meeting;
use crate::pair::are_parting;

/// A pair leaves an edge at least at this angle. One that slid along the inside would take for ever to get anywhere.
const LEAST_ANGLE: f64 = 3e-5;

/// The edge that a pair has reached.
struct Edge {
    /// The number of its step, and that step.
    number: u32,
    step: Step,
    is_inner: bool,
    is_core: bool,
}

impl<const D: usize> Resolver<'_, D> {
    #[inline(never)]
    pub(crate) fn collide_at_edge(&mut self, rows: [usize; 2], time: f64, columns: &mut Columns<'_, D>) {
        let rows @ [a, b] = self.bring_together(rows, time, columns);
        let apart = columns.bodies[a].position - columns.bodies[b].position;
        // No range is over half the box, so it is the nearest image.
        let (offset, surface) = match self.space.is_sheared() {
            true => self.space.after(time).image(apart, Vector::ZERO),
            false => (self.space.nearest_unsheared(apart), Vector::ZERO),
        };
        let meeting = Meeting { rows, time, offset, surface, arm: 1.0 };
        let Some(edge) = Edge::of(meeting, columns) else { return };
        match edge.step.potential.filter(|_| edge.is_core) {
            Some(potential) => self.meet_core(meeting, potential, columns),
            None => self.cross_or_reflect(meeting, edge, columns),
        }
    }

    /// The pair goes on to the next step if it has the energy, and is reflected if not. A bond always reflects it.
    #[inline(always)]
    fn cross_or_reflect(&mut self, meeting: Meeting<D>, edge: Edge, columns: &mut Columns<'_, D>) {
        let Meeting { rows: rows @ [a, b], offset, surface, .. } = meeting;
        let Some(pairs) = columns.pairs.as_deref_mut() else { return };
        let masses = [columns.masses[a].0, columns.masses[b].0];
        let bodies = &mut *columns.bodies;
        let before = [bodies[a].velocity, bodies[b].velocity + surface];
        let reduced_mass = masses[0] * masses[1] / (masses[0] + masses[1]);
        let onward = offset * (if edge.is_inner { -1.0 } else { 1.0 } / offset.length());
        let speed = onward.dot(before[0] - before[1]);
        let next = if edge.is_inner { edge.number + 1 } else { edge.number - 1 };
        let rise = edge
            .step
            .potential
            .map_or(f64::INFINITY, |_| pairs.table.steps()[next as usize].energy - edge.step.energy);
        let left = speed * speed - 2.0 * rise / reduced_mass;
        let crosses = left > 0.0 || rise == 0.0;
        let (away, leaving) = if crosses { (onward, left.sqrt()) } else { (-onward, speed.abs()) };
        let (after, impulse) = send_off(away, leaving, before, masses, surface);
        [bodies[a].velocity, bodies[b].velocity] = after;

        let time = self.clock.reading_at(meeting.time);
        if crosses {
            if edge.step.level > 0 {
                pairs.release(a, b);
            }
            if edge.step.level > 1 || edge.is_inner {
                pairs.capture(a, b, next);
            }
            self.bus.publish(|| Balance::<D>::at(time).with_stored(rise));
        }
        self.publish(rows, time, offset, impulse, columns);
    }

    /// `place` is that of the pair's potential in the table.
    #[inline(always)]
    fn meet_core(&mut self, meeting: Meeting<D>, place: u32, columns: &mut Columns<'_, D>) {
        let Meeting { rows: rows @ [a, b], offset, surface, .. } = meeting;
        let Some(pairs) = columns.pairs.as_deref() else { return };
        let potential = pairs.table.potential(place);
        let contact = columns.bodies[a].radius + columns.bodies[b].radius;
        let bounce = potential.bounce(self.rules);
        let is_rough = bounce.tangential != Bounce::PLAIN.tangential && contact > 0.0;
        let arm = if is_rough { potential.core_distance().at(contact) / contact } else { 1.0 };
        let closing = offset.dot(columns.bodies[a].velocity - columns.bodies[b].velocity - surface);
        self.bounce_apart(Meeting { arm, ..meeting }, bounce, columns);

        let Some(interaction) = place.checked_sub(1).and_then(|n| self.interactions.get_mut(n as usize))
        else {
            return;
        };
        let masses = [columns.masses[a].0, columns.masses[b].0];
        let time = self.clock.reading_at(meeting.time);
        let mut released = 0.0;
        let changes_species = interaction.system.changes_species();
        interaction.system.react(&mut Reaction::new(ReactionParts {
            rows,
            columns,
            space: self.space,
            names: self.species,
            time,
            energy: 0.5 * masses[0] * masses[1] / (masses[0] + masses[1]) * closing * closing
                / offset.length_squared(),
            seed: [self.boundary_index.seed(), self.counts.all()],
            changes_species,
            new_bonds: self.new_bonds,
            released: &mut released,
        }));
        if released != 0.0 {
            self.bus.publish(|| Balance::<D>::at(time).with_dissipated(released).with_stored(-released));
        }
    }
}

impl Edge {
    /// It goes by the distance, since the direction of a graze is lost in rounding.
    #[inline(always)]
    fn of<const D: usize>(
        Meeting { rows: [a, b], offset, .. }: Meeting<D>,
        columns: &Columns<'_, D>,
    ) -> Option<Self> {
        let pairs = columns.pairs.as_deref()?;
        let contact = columns.bodies[a].radius + columns.bodies[b].radius;
        let number =
            pairs.step(a, b).unwrap_or(pairs.table.outermost(columns.species[a])[columns.species[b].index()]);
        let step = pairs.table.steps()[number as usize];
        let [inner, outer] = pairs.table.edges()[number as usize].at(contact);
        let is_inner = 2.0 * offset.length() < inner + outer;
        let core =
            step.potential.map_or(0.0, |place| pairs.table.potential(place).core_distance().at(contact));
        Some(Self { number, step, is_inner, is_core: is_inner & (core >= inner) })
    }
}

/// The velocities with which a pair moves along the unit vector `away` at some speed, and the impulse on the first.
///
/// The second's velocity `before` includes that of its `surface`, and the one after does not.
#[inline(always)]
fn send_off<const D: usize>(
    away: Vector<D>,
    mut leaving: f64,
    before: [Vector<D>; 2],
    masses: [f64; 2],
    surface: Vector<D>,
) -> ([Vector<D>; 2], Vector<D>) {
    let velocity = before[0] - before[1];
    let inverse_mass = (masses[0] + masses[1]).recip();
    let mut change = away * (leaving - away.dot(velocity));
    if leaving * leaving < LEAST_ANGLE * LEAST_ANGLE * velocity.length_squared() {
        std::hint::cold_path();
        // Turning the relative velocity keeps the energy and the momentum.
        let sideways = velocity - away * away.dot(velocity);
        let squared = sideways.length_squared() + leaving * leaving;
        leaving = 2.0 * LEAST_ANGLE * squared.sqrt();
        if sideways.length_squared() > 0.5 * squared {
            change = away * leaving + sideways.normalized() * (squared - leaving * leaving).sqrt() - velocity;
        }
    }
    let mut nudge = f64::MIN_POSITIVE;
    loop {
        let after = [
            before[0] + change * (masses[1] * inverse_mass),
            before[1] - change * (masses[0] * inverse_mass) - surface,
        ];
        let relative = after[0] - after[1] - surface;
        // A relative velocity can be too small to survive the rounding of the velocities, and the event would repeat.
        let is_clear =
            away.dot(relative) >= 0.5 * LEAST_ANGLE * relative.max_abs() && are_parting(away, relative);
        if is_clear || !nudge.is_finite() {
            return (after, change * (masses[0] * masses[1] * inverse_mass));
        }
        std::hint::cold_path();
        nudge = (2.0 * nudge).max(f64::EPSILON * (before[0].max_abs() + before[1].max_abs()));
        change += away * nudge;
    }
}
