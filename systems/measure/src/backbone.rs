//! The particles that hold each other in place, and the rattlers among them.

use carom_core::State;
use carom_core::internal::*;

use crate::Balls;

/// The number of each row's contacts, when those with fewer than some are taken away again and again. A contact with a
/// boundary has one row.
pub(crate) fn backbone(count: usize, mut contacts: Vec<(usize, Option<usize>)>, fewest: u32) -> Vec<u32> {
    loop {
        let mut numbers = vec![0; count];
        let before = contacts.len();
        contacts.iter().flat_map(|&(a, b)| [a].into_iter().chain(b)).for_each(|row| numbers[row] += 1);
        contacts.retain(|&(a, b)| numbers[a] >= fewest && b.is_none_or(|b| numbers[b] >= fewest));
        if contacts.len() == before {
            return numbers;
        }
    }
}

/// In a jam of smooth particles: the share of rattlers, and the mean contacts of the others if there are any.
///
/// Particles touch if they are within some share of their radii.
pub fn rattlers_and_contacts<const D: usize>(state: &State<'_, D>, gap: f64) -> (f64, Option<f64>) {
    let rows = state.rows();
    let swollen = (0..rows.count())
        .map(|row| rows.particle(row))
        .map(|particle| (particle.position, particle.radius * (1.0 + gap)));
    let balls = Balls::new(state.space(), swollen.collect());
    let mut scratch = Vec::new();
    let mut contacts = Vec::new();
    for row in 0..rows.count() {
        let (centre, radius) = balls.get(row);
        contacts.extend(balls.overlapping_later(row, &mut scratch).map(|(other, _)| (row, Some(other))));
        let touches =
            |&id: &_| rows.clearance(centre, radius, Some(id)).is_some_and(|(_, distance)| distance < radius);
        contacts.extend(state.boundaries().filter(touches).map(|_| (row, None)));
    }
    let numbers = backbone(rows.count(), contacts, D as u32 + 1);
    let held = numbers.iter().filter(|&&number| number > 0).count() as f64;
    (
        1.0 - held / rows.count() as f64,
        (held > 0.0).then(|| numbers.iter().map(|&number| f64::from(number)).sum::<f64>() / held),
    )
}
