//! How bodies go: by merging, by falling into the star, or by leaving.

use carom_core::{Error, Result};
use serde::{Deserialize, Serialize};

use crate::detectors::{Chords, closest};
use crate::stepper::Stepper;
use crate::swarm::{Pairs, Swarm};
use crate::{Body, BodyId, G, Merging, Star};

/// Two bodies became one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Merger {
    /// When, to within a step.
    pub time: f64,
    /// The lower id, which the new body has.
    pub kept: BodyId,
    /// The other.
    pub lost: BodyId,
    /// The energy that it took away.
    pub energy: f64,
}

/// A body fell into the star, which gained its mass.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StarImpact {
    /// When, to within a step.
    pub time: f64,
    /// The body.
    pub body: BodyId,
    /// The energy that it took away.
    pub energy: f64,
}

/// A body left the system.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ejection {
    /// When, to within a step.
    pub time: f64,
    /// The body.
    pub body: BodyId,
    /// The energy that it took away.
    pub energy: f64,
}

/// Any of those three, as the summary lists it.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub(crate) struct Loss {
    time: f64,
    kind: LossKind,
    body: BodyId,
    into: Option<BodyId>,
    energy: f64,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
enum LossKind {
    Merger,
    StarImpact,
    Ejection,
}

/// Half the distance within which a body is in a close encounter. Two of them cover any contact, with room to spare.
pub(crate) fn reach(body: &Body, star: Star, hill_fraction: f64) -> f64 {
    (2.0 * hill_fraction.max(1.0) * body.position.length() * (body.mass / (3.0 * star.mass)).cbrt())
        .max(2.0 * body.radius)
}

/// For a unit of mass, the cube of the share of a body's distance that its reach must not fall below.
///
/// That is two thirds of a fresh one, which still covers any contact.
pub(crate) fn least_reach(star: Star, hill_fraction: f64) -> f64 {
    (4.0 / 3.0 * hill_fraction.max(1.0)).powi(3) / (3.0 * star.mass)
}

impl Stepper<'_> {
    /// Renews the reaches of those that have moved far outwards since they got theirs.
    pub fn renew_outgrown(&mut self) {
        let least = least_reach(self.swarm.star, self.settings.hill_fraction);
        for n in 0..self.swarm.count() {
            let Swarm { position, mass, reach, .. } = &self.swarm;
            if position.get(n).length_squared().powi(3) * (least * mass[n]).powi(2) > reach[n].powi(6) {
                self.renew_reach(n);
            }
        }
    }

    pub fn renew_reach(&mut self, n: usize) {
        self.swarm.reach[n] =
            reach(&self.swarm.orbiter(n).body, self.swarm.star, self.settings.hill_fraction);
    }

    /// How close a pair came since `before`, if that is a contact.
    fn contact(&self, [a, b]: [usize; 2]) -> Option<f64> {
        let Swarm { position, mass, radius, reach, star, gone, .. } = &self.swarm;
        let distance = Chords { from: &self.before, to: position, reach }.between(a, b);
        let hill = || {
            ((mass[a] + mass[b]) / (3.0 * star.mass)).cbrt()
                * (position.get(a).length() + position.get(b).length())
                / 2.0
        };
        let is_near = distance <= radius[a] + radius[b]
            || (self.settings.hill_fraction > 0.0 && distance <= self.settings.hill_fraction * hill());
        (is_near && a != b && !gone.contains(&a) && !gone.contains(&b)).then_some(distance)
    }

    /// Merges those of some pairs that are in contact, the closest first. A new body is tried against the `others`.
    pub fn merge_contacts(
        &mut self,
        mut pairs: Vec<[usize; 2]>,
        others: impl Iterator<Item = usize> + Clone,
        time: f64,
    ) {
        loop {
            pairs.retain(|&pair| self.contact(pair).is_some());
            let distances = pairs.iter().filter_map(|&pair| Some((self.contact(pair)?, pair)));
            let Some((_, [kept, lost])) = distances.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))
            else {
                return;
            };
            let unpaid = self.unpaid_recoil(kept, lost);
            let energy = self.book(&[kept, lost], |this| this.merge(kept, lost)) - unpaid;
            self.memory.tally.lost_energy -= unpaid;
            self.record_loss(LossKind::Merger, lost, Some(kept), time, energy);
            pairs.extend(others.clone().map(|other| [other.min(kept), other.max(kept)]));
        }
    }

    /// What a pair's share in the star's kinetic energy has gained in a drift, which leaves that term to the shift.
    fn unpaid_recoil(&self, a: usize, b: usize) -> f64 {
        let Swarm { velocity, mass, star, .. } = &self.swarm;
        let product =
            |velocities: &Pairs| mass[a] * mass[b] * velocities.get(a).dot(velocities.get(b)) / star.mass;
        if self.is_drifting { product(velocity) - product(&self.pulls) } else { 0.0 }
    }

    fn merge(&mut self, kept: usize, lost: usize) {
        let Swarm { position, velocity, mass, radius, .. } = &mut self.swarm;
        let total = mass[kept] + mass[lost];
        let share = if total > 0.0 { mass[lost] / total } else { 0.5 };
        for column in [position, velocity, &mut self.before]
            .into_iter()
            .chain(self.is_drifting.then_some(&mut self.pulls))
        {
            column.add(kept, (column.get(lost) - column.get(kept)) * share);
        }
        (mass[kept], radius[kept]) = match self.settings.merging {
            Merging::Area => (total, radius[kept].hypot(radius[lost])),
            Merging::Volume => (total, (radius[kept].powi(3) + radius[lost].powi(3)).cbrt()),
        };
        self.renew_reach(kept);
        self.remove(lost);
    }

    /// Counts, publishes and lists a body that has gone. Only a merger goes `into` another.
    fn record_loss(&mut self, kind: LossKind, n: usize, into: Option<usize>, time: f64, energy: f64) {
        let (body, into, tally) =
            (self.swarm.ids[n], into.map(|n| self.swarm.ids[n]), &mut self.memory.tally);
        match kind {
            LossKind::Merger => {
                tally.mergers += 1;
                self.bus.publish(|| Merger { time, kept: into.unwrap_or(body), lost: body, energy });
            }
            LossKind::StarImpact => {
                tally.star_impacts += 1;
                self.bus.publish(|| StarImpact { time, body, energy });
            }
            LossKind::Ejection => {
                tally.ejections += 1;
                self.bus.publish(|| Ejection { time, body, energy });
            }
        }
        self.losses.push(Loss { time, kind, body, into, energy });
    }

    fn remove(&mut self, n: usize) {
        (self.swarm.mass[n], self.swarm.reach[n]) = (0.0, 0.0);
        self.swarm.gone.push(n);
    }

    /// Makes a change to some bodies, and returns the energy that it takes away.
    fn book(&mut self, members: &[usize], change: impl FnOnce(&mut Self)) -> f64 {
        let totals = |this: &Self| {
            (this.swarm.energy_of(members, this.settings.softening), this.swarm.angular_momentum()[0])
        };
        let before = totals(self);
        change(self);
        let (after, tally) = (totals(self), &mut self.memory.tally);
        tally.lost_energy += before.0 - after.0;
        tally.added_angular_momentum += after.1 - before.1;
        before.0 - after.0
    }

    /// Lets the star take those of some bodies that have touched it in the `length` of time since `before`.
    pub fn swallow(&mut self, members: impl Iterator<Item = usize>, time: f64, length: f64) {
        let star_velocity = self.swarm.star_velocity();
        for n in members {
            let (star, body, from) = (self.swarm.star, self.swarm.body(n, star_velocity), self.before.get(n));
            let touch = star.radius + body.radius;
            // A chord cuts inside its orbit, so the conic has the last word. One that turned sharply has no useful chord.
            let has_fallen = body.reaches(star, touch)
                && (closest(from, body.position) <= touch || body.time_since_periapsis(star) < length);
            if has_fallen && !self.swarm.gone.contains(&n) {
                let energy = self.book(&Vec::from_iter(0..self.swarm.count()), |this| this.fall(n));
                self.record_loss(LossKind::StarImpact, n, None, time, energy);
            }
        }
    }

    /// The star moves to the pair's centre of mass.
    fn fall(&mut self, n: usize) {
        self.swarm.star.mass += self.swarm.mass[n];
        let moved = self.swarm.position.get(n) * (self.swarm.mass[n] / self.swarm.star.mass);
        (0..self.swarm.count()).for_each(|other| self.swarm.position.add(other, -moved));
        self.remove(n);
    }

    /// Removes those that are far away and not bound.
    #[inline(never)]
    pub fn eject(&mut self, time: f64) -> Result<()> {
        let total = self.swarm.star.mass + self.swarm.mass.iter().sum::<f64>();
        for n in 0..self.swarm.count() {
            let (position, velocity, mass) =
                (self.swarm.position.get(n), self.swarm.velocity.get(n), self.swarm.mass[n]);
            if !(position.length_squared() + velocity.length_squared()).is_finite() {
                return Err(Error::unstable(
                    time,
                    "a body's position is no longer a number: look at the forces, and at the step",
                ));
            }
            // From the centre of mass of all the rest, which the star's wobble does not reach.
            let speed = velocity * (total / (total - mass));
            let is_leaving =
                speed.length_squared() * position.length() > 2.0 * G * total && speed.dot(position) > 0.0;
            if position.length() > self.settings.ejection_radius
                && is_leaving
                && !self.swarm.gone.contains(&n)
            {
                let energy = self.book(&Vec::from_iter(0..self.swarm.count()), |this| {
                    this.remove(n);
                    (0..this.swarm.count())
                        .for_each(|other| this.swarm.velocity.add(other, speed - velocity));
                });
                self.record_loss(LossKind::Ejection, n, None, time, energy);
            }
        }
        Ok(())
    }
}
