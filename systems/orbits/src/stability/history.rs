//! What a run has seen of a system's stability: bodies that were lost, and orbits that have changed their size.

use serde::{Deserialize, Serialize};

use super::{Orbit, Verdict};
use crate::hierarchy::Hierarchy;
use crate::{Body, BodyId, Star, Tally};

/// Secular exchanges keep the semi-major axes, and resonances swing them by a few per cent. Close encounters and
/// chaos change them by more. These are the relative changes that are marginal, and unstable.
const DRIFTS: [f64; 2] = [0.05, 0.2];

/// What a system was like at its start.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct History {
    /// The bodies that are watched.
    watched: Vec<BodyId>,
    /// The first semi-major axes of those among them that were bound to the star, and no moons.
    axes: Vec<(BodyId, f64)>,
}

impl History {
    /// Starts to watch some bodies, which are in the order of their ids.
    pub fn new(star: Star, bodies: &[(BodyId, Body)]) -> Self {
        Self { watched: bodies.iter().map(|(id, _)| *id).collect(), axes: jacobi_axes(star, bodies) }
    }

    /// The best verdict that the run allows. `bodies` are all that are left, in the order of their ids.
    pub fn verdict(&self, star: Star, bodies: &[(BodyId, Body)], tally: &Tally) -> Verdict {
        if tally.mergers + tally.ejections + tally.star_impacts > 0 {
            return Verdict::Unstable;
        }
        let find = |id: &BodyId| bodies.binary_search_by_key(id, |(id, _)| *id).ok().map(|n| bodies[n]);
        let watched = Vec::from_iter(self.watched.iter().filter_map(find));
        let drift = |(id, axis): (BodyId, f64)| {
            let (_, first) = self.axes.iter().find(|(other, _)| *other == id)?;
            Some((axis / first).max(first / axis) - 1.0)
        };
        match jacobi_axes(star, &watched).into_iter().filter_map(drift).fold(0.0, f64::max) {
            drift if drift > DRIFTS[1] => Verdict::Unstable,
            drift if drift > DRIFTS[0] => Verdict::Marginal,
            _ => Verdict::Stable,
        }
    }
}

/// The semi-major axis of each bound planet, with its moons, about the centre of mass of all that is nearer to the star.
///
/// Heliocentric axes swing widely where an inner giant shakes the star.
fn jacobi_axes(star: Star, named: &[(BodyId, Body)]) -> Vec<(BodyId, f64)> {
    let bodies = Vec::from_iter(named.iter().map(|(_, body)| *body));
    let mut groups = Vec::from_iter(Hierarchy::of(star, &bodies).groups());
    groups.sort_by(|(_, a), (_, b)| a.position.length().total_cmp(&b.position.length()));
    let mut centre = Body::of_star(star);
    let mut axes = Vec::new();
    for (n, group) in groups {
        let orbit = Orbit::about(&centre, named[n].0, &group);
        if orbit.elements.eccentricity < 1.0 {
            axes.push((orbit.id, orbit.elements.semi_major_axis));
        }
        centre = centre.joined(&group);
    }
    axes
}
