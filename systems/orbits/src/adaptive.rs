//! Bulirsch and Stoer's method: midpoint steps of several lengths, extrapolated to zero length.

use crate::Vec2;

const TOLERANCE: f64 = 1e-13;
/// The most columns of the extrapolation, which makes the order 16.
const COLUMNS: usize = 8;

/// Puts the derivative of a state into its second argument.
type Rates<'a> = dyn FnMut(&[Vec2], &mut [Vec2]) + 'a;

/// Tries to move a state of positions and velocities on.
///
/// Returns whether the step was taken, and the factor for the length of the next.
pub(crate) fn attempt(state: &mut [Vec2], step: f64, rates: &mut Rates<'_>) -> (bool, f64) {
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
                (earlier[n], change[n]) = (change[n], change[n] + correction);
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
    let (mut before, mut change) =
        (vec![Vec2::ZERO; state.len()], Vec::from_iter(first.iter().map(|&rate| rate * length)));
    let (mut moved, mut rate) = (before.clone(), before.clone());
    for _ in 1..count {
        (0..state.len()).for_each(|n| moved[n] = state[n] + change[n]);
        rates(&moved, &mut rate);
        (0..state.len())
            .for_each(|n| (before[n], change[n]) = (change[n], before[n] + rate[n] * (2.0 * length)));
    }
    change
}
