//! Bodies that leave the system. A planet and its moons are judged together, and go together.

use carom_core::internal::*;
use carom_core::{Error, Result};

use crate::columns::{Columns, Vectors};
use crate::hierarchy::Hierarchy;
use crate::losses::{Loss, LossKind};
use crate::stepper::Stepper;
use crate::{Body, G, Star, Vec2};

/// Whether a body moves away from another, too fast to come back.
fn escapes(body: &Body, other: &Body) -> bool {
    let Body { position, velocity, .. } = body.seen_from(other);
    position.dot(velocity) > 0.0 && !body.is_bound_to(other)
}

/// Whether the tide of a leaving body would yet change the speed of an orbit at some radius by 1 %. A star's does.
fn still_matters(star: Star, body: &Body, radius: f64) -> bool {
    let impulse = G * body.mass * radius / (body.position.length_squared() * body.velocity.length());
    impulse > 0.01 * (G * star.mass / radius).sqrt()
}

/// Whether any body is beyond the radius and escapes from the star alone. Without one, no group leaves.
///
/// The velocities are from a frame in which the star has `star_velocity`.
#[inline]
pub(crate) fn may_leave(
    columns: &Columns,
    star_velocity: impl FnOnce() -> Vec2,
    radius: f64,
    time: f64,
) -> Result<bool> {
    let Vectors { x, y } = &columns.position;
    if x.iter().zip(y).fold(true, |is_near, (x, y)| is_near & (x * x + y * y <= radius * radius)) {
        return Ok(false);
    }
    let star = Body::of_star(columns.star);
    let star_velocity = star_velocity();
    let mut any = false;
    for body in (0..columns.count()).map(|n| columns.body(n, star_velocity)) {
        if !(body.position.length_squared() + body.velocity.length_squared()).is_finite() {
            let why = "a body's position is no longer a number: look at the forces, and at the step";
            return Err(Error::unstable(time, why));
        }
        any |= body.position.length_squared() > radius * radius && escapes(&body, &star);
    }
    Ok(any)
}

/// The places of the bodies whose group is beyond the radius and escapes from the rest, each with its primary's.
///
/// That is from the star, from the star with the nearest group, with the nearest two, and so on. So neither the star's
/// orbit in a binary nor a passing star makes a bound body look free.
pub(crate) fn leavers(star: Star, bodies: &[Body], radius: f64) -> Vec<[usize; 2]> {
    let hierarchy = Hierarchy::of(star, bodies);
    let mut massive = Vec::from_iter(hierarchy.groups().filter(|group| group.1.mass > 0.0));
    massive.sort_by(|a, b| a.1.position.length_squared().total_cmp(&b.1.position.length_squared()));
    let mut leaves = vec![false; bodies.len()];
    for (primary, centre) in hierarchy.groups().filter(|group| group.1.position.length() > radius) {
        let mut inner = Body::of_star(star);
        leaves[primary] = escapes(&centre, &inner)
            && !still_matters(star, &centre, radius)
            && massive.iter().filter(|other| other.0 != primary).all(|(_, other)| {
                inner = inner.joined(other);
                !centre.is_bound_to(&inner)
            });
    }
    (0..bodies.len()).map(|n| [n, hierarchy.primary(n)]).filter(|pair| leaves[pair[1]]).collect()
}

impl Stepper<'_> {
    /// The rows of those that have left.
    #[inline]
    pub fn find_leavers(&self, time: f64) -> Result<Vec<usize>> {
        let columns = &self.columns;
        let radius = self.settings.ejection_radius;
        if !may_leave(columns, || columns.star_velocity(), radius, time)? {
            return Ok(Vec::new());
        }
        Ok(leavers(columns.star, &Vec::from_iter(columns.bodies()), radius)
            .iter()
            .map(|pair| pair[0])
            .collect())
    }

    /// Removes a body, and takes the others' velocities from their own centre of mass.
    pub fn eject(&mut self, n: usize, time: f64) {
        let energy = self.book(&[n], |columns| {
            let momentum = columns.velocity.get(n) * columns.mass[n];
            columns.remove(n);
            if momentum != Vec2::ZERO {
                let recoil = momentum / (columns.star.mass + columns.mass.iter().sum::<f64>());
                (0..columns.count()).for_each(|other| columns.velocity.add(other, recoil));
            }
        });
        self.record(Loss { time, kind: LossKind::Ejection, body: self.columns.ids[n], into: None, energy });
    }
}
