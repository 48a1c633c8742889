//! Bulirsch and Stoer's method: midpoint steps of several lengths, extrapolated to zero length.

use carom_core::Result;

use crate::Vec2;
use crate::columns::Columns;
use crate::stepper::{Stepper, too_close};

const TOLERANCE: f64 = 1e-13;
/// The most columns of the extrapolation, which makes the order 16.
const COLUMNS: usize = 8;

/// Puts the derivative of a state into its second argument.
type Rates<'a> = dyn FnMut(&[Vec2], &mut [Vec2]) + 'a;

impl Stepper<'_> {
    /// Gravity in substeps that all bodies share, between two half kicks of the other forces.
    pub fn step_adaptively(&mut self, start: f64, length: f64) -> Result<()> {
        self.apply_forces(start, length / 2.0);
        self.before.copy_from(&self.columns.position);
        self.collide(start, 0.0);
        let mut left = length;
        while left > 0.0 {
            self.sweep();
            let substep = self.memory.substep;
            let tried = if substep > 0.0 { substep } else { length }.min(left).min(self.time_to_pass());
            let (is_taken, factor) = self.try_substep(tried);
            if !is_taken && tried < 1e-14 * length {
                return Err(too_close(start + length - left));
            }
            self.memory.substep =
                if is_taken && tried < substep && factor > 1.0 { substep } else { tried * factor };
            if is_taken {
                left -= tried;
                self.collide(start + length - left, tried);
            }
        }
        self.apply_forces(start + length, length / 2.0);
        Ok(())
    }

    fn try_substep(&mut self, length: f64) -> (bool, f64) {
        let Columns { position, velocity, .. } = &self.columns;
        let mut state =
            Vec::from_iter((0..self.columns.count()).flat_map(|n| [position.get(n), velocity.get(n)]));
        self.before.copy_from(position);
        let outcome = attempt(&mut state, length, &mut |state, rates| {
            self.put(state);
            self.find_all_pulls();
            let star_velocity = self.columns.star_velocity();
            for (n, rate) in rates.as_chunks_mut().0.iter_mut().enumerate() {
                *rate = [self.columns.velocity.get(n) - star_velocity, self.pulls.get(n)];
            }
        });
        self.put(&state);
        self.effort += self.columns.count();
        outcome
    }

    fn put(&mut self, state: &[Vec2]) {
        for (n, &[position, velocity]) in state.as_chunks().0.iter().enumerate() {
            self.columns.position.set(n, position);
            self.columns.velocity.set(n, velocity);
        }
    }

    /// A time in which no body closes over half of its distance to one with mass, so that a substep neither skips a
    /// flyby nor bends far from its chord.
    fn time_to_pass(&self) -> f64 {
        let Columns { position, velocity, reach, mass, .. } = &self.columns;
        let others =
            |a: usize| (0..mass.len()).filter(move |&b| b < a || mass[b] == 0.0).map(move |b| (a, b));
        let squared = |(a, b)| {
            let least = 1e-4 * (reach[a] + reach[b]) + self.settings.softening;
            ((position.get(a) - position.get(b)).length_squared() + least * least)
                / (velocity.get(a) - velocity.get(b)).length_squared()
        };
        0.5 * self.columns.massive_rows().flat_map(others).map(squared).fold(f64::INFINITY, f64::min).sqrt()
    }
}

/// Tries to move a state of positions and velocities on.
///
/// Returns whether the step was taken, and the factor for the length of the next.
fn attempt(state: &mut [Vec2], step: f64, rates: &mut Rates<'_>) -> (bool, f64) {
    let mut first = vec![Vec2::ZERO; state.len()];
    rates(state, &mut first);
    let mut table: Vec<Vec<Vec2>> = Vec::new();
    for column in 1..=COLUMNS {
        let mut change = midpoint(state, &first, step, 2 * column, rates);
        let mut error = f64::INFINITY;
        // Neville's scheme, in the square of the length.
        for (earlier, back) in table.iter_mut().zip(1..) {
            let weight = ((column as f64 / (column - back) as f64).powi(2) - 1.0).recip();
            error = 0.0;
            for n in 0..state.len() {
                let correction = (change[n] - earlier[n]) * weight;
                earlier[n] = change[n];
                change[n] += correction;
                let share =
                    correction.max_abs() / (state[n].max_abs() + change[n].max_abs() + f64::MIN_POSITIVE);
                error = if share <= error { error } else { share.min(f64::INFINITY) };
            }
        }
        if error < TOLERANCE && column > 2 {
            state.iter_mut().zip(change).for_each(|(value, change)| *value += change);
            return (true, [2.0, 2.0, 2.0, 2.0, 1.6, 1.2, 0.95, 0.7][column - 1]);
        }
        table.push(change);
    }
    (false, 0.3)
}

/// The change over Gragg's midpoint steps. Keeping just the change keeps its low digits.
fn midpoint(state: &[Vec2], first: &[Vec2], step: f64, count: usize, rates: &mut Rates<'_>) -> Vec<Vec2> {
    let length = step / count as f64;
    let mut before = vec![Vec2::ZERO; state.len()];
    let mut change = Vec::from_iter(first.iter().map(|&rate| rate * length));
    let mut moved = before.clone();
    let mut rate = before.clone();
    for _ in 1..count {
        (0..state.len()).for_each(|n| moved[n] = state[n] + change[n]);
        rates(&moved, &mut rate);
        (0..state.len())
            .for_each(|n| (before[n], change[n]) = (change[n], before[n] + rate[n] * (2.0 * length)));
    }
    change
}
