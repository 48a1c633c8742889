//! The collision of two particles.

use carom_core::internal::*;
use carom_core::{Body, Space, Vector};

/// From the centre of `b` to that of `a`, for the image of `b` that `a` is running into. The two are `apart`.
#[inline(always)]
pub(crate) fn contact_offset<const D: usize>(
    apart: Vector<D>,
    a: &Body<D>,
    b: &Body<D>,
    space: &Space<D>,
) -> Vector<D> {
    let nearest = space.nearest_unsheared(apart);
    if nearest.dot(a.velocity - b.velocity) < 0.0 { nearest } else { contact_image(a, b, space).0 }
}

/// The same in any space as it is now, with the velocity of that image of the box.
///
/// In a box under two diameters wide, a particle can touch two images of another at once.
#[inline(never)]
pub(crate) fn contact_image<const D: usize>(
    a: &Body<D>,
    b: &Body<D>,
    space: &Space<D>,
) -> (Vector<D>, Vector<D>) {
    let (share, rate) = space.growth().map_or((1.0, 0.0), |growth| (growth.share, growth.rate));
    let reach = a.radius + b.radius;
    let is_met = |&(offset, slip): &(Vector<D>, Vector<D>)| {
        offset.length() <= reach * (share + 1e-9)
            && offset.dot(a.velocity - b.velocity - slip) < reach * reach * share * rate
    };
    let image = |shift| space.image(a.position - b.position, shift);
    let nearest = image(Vector::ZERO);
    if is_met(&nearest) {
        nearest
    } else {
        Space::image_shifts([true; D]).map(image).find(is_met).unwrap_or(nearest)
    }
}

/// The velocities after a smooth collision, and the impulse on the first partner.
///
/// The impulse lies along `offset` and is scaled by its actual length, so a contact that rounding
/// has left a little wide or deep still conserves energy.
#[inline(always)]
pub(crate) fn collide<const D: usize>(
    offset: Vector<D>,
    before: [Vector<D>; 2],
    masses: [f64; 2],
    restitution: f64,
) -> ([Vector<D>; 2], Vector<D>) {
    let velocity = before[0] - before[1];
    let inertia = offset.length_squared() * (masses[0] + masses[1]);
    if are_parting(offset, velocity) {
        return (before, Vector::ZERO);
    }
    let push = -(1.0 + restitution) * offset.dot(velocity) / inertia;
    let outcome = pushed(offset, before, masses, push);
    if are_parting(offset, outcome.0[0] - outcome.0[1]) {
        outcome
    } else {
        push_apart(offset, before, masses, push)
    }
}

#[inline(always)]
fn pushed<const D: usize>(
    offset: Vector<D>,
    before: [Vector<D>; 2],
    masses: [f64; 2],
    push: f64,
) -> ([Vector<D>; 2], Vector<D>) {
    let after = [before[0] + offset * (push * masses[1]), before[1] - offset * (push * masses[0])];
    (after, offset * (push * (masses[0] * masses[1])))
}

/// A graze, or a collision without restitution, can leave the pair approaching by rounding, and would repeat for ever.
#[inline(always)]
fn push_apart<const D: usize>(
    offset: Vector<D>,
    before: [Vector<D>; 2],
    masses: [f64; 2],
    push: f64,
) -> ([Vector<D>; 2], Vector<D>) {
    std::hint::cold_path();
    let least =
        f64::EPSILON * (before[0] - before[1]).max_abs() / (offset.max_abs() * (masses[0] + masses[1]));
    let mut nudge = least.max(f64::MIN_POSITIVE);
    loop {
        let outcome = pushed(offset, before, masses, push + nudge);
        if are_parting(offset, outcome.0[0] - outcome.0[1]) || !nudge.is_finite() {
            return outcome;
        }
        nudge *= 2.0;
    }
}

/// Whether a pair does not approach, by a margin that no way of rounding the scalar product can undo.
#[inline(always)]
pub(crate) fn are_parting<const D: usize>(offset: Vector<D>, velocity: Vector<D>) -> bool {
    let doubt = Vector::<D>::from_fn(|k| (offset[k] * velocity[k]).abs()).iter().sum::<f64>();
    offset.dot(velocity) >= 2.0 * f64::EPSILON * doubt
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_graze_below_rounding_still_parts_the_pair() {
        let offset = Vector::from([0.6, 0.8]);
        let before = [[1e3, 1e3].into(), [1e3f64.next_up(), 1e3].into()];
        let (after, _) = collide(offset, before, [1.0, 1e6], 1.0);
        assert!(offset.dot(after[0] - after[1]) >= 0.0);
        assert!((after[0] - before[0]).length() < 1e-12);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..<_>::default() })]

        #[test]
        fn momentum_and_energy_are_kept_and_the_approach_is_reversed(
            offset in prop::array::uniform3(0.1..1.0f64),
            a in prop::array::uniform3(-5.0..0.0f64),
            b in prop::array::uniform3(0.1..5.0f64),
            masses in prop::array::uniform2(0.01..100.0f64),
        ) {
            let (offset, before) = (Vector::from(offset), [a.into(), b.into()]);
            let (after, impulse) = collide(offset, before, masses, 1.0);
            let energy = |v: [Vector<3>; 2]| masses[0] * v[0].length_squared() + masses[1] * v[1].length_squared();
            prop_assert!((energy(after) / energy(before) - 1.0).abs() < 1e-14);
            prop_assert!(((after[0] - before[0]) * masses[0] - impulse).length() < 1e-12);
            prop_assert!(((after[1] - before[1]) * masses[1] + impulse).length() < 1e-12);
            prop_assert!(offset.dot((after[0] - after[1]) + (before[0] - before[1])).abs() < 1e-13);
        }
    }
}
