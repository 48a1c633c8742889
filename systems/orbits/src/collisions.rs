//! Mergers, and falls into the star.

use crate::columns::Columns;
use crate::contact::{contact_distance, least_reach, reach};
use crate::detectors::closest;
use crate::losses::{Loss, LossKind};
use crate::stepper::Stepper;
use crate::warnings::Topic;

impl Stepper<'_> {
    /// Renews the reaches of those that have moved far outwards since they got theirs.
    pub fn renew_outgrown(&mut self) {
        let least = least_reach(self.columns.star, self.settings.hill_fraction);
        for n in 0..self.columns.count() {
            let Columns { position, mass, reach, .. } = &self.columns;
            if position.get(n).length_squared().powi(3) * (least * mass[n]).powi(2) > reach[n].powi(6) {
                self.renew_reach(n);
            }
        }
    }

    pub fn renew_reach(&mut self, n: usize) {
        self.columns.reach[n] =
            reach(&self.columns.orbiter(n).body, self.columns.star, self.settings.hill_fraction);
    }

    /// Deals with every contact in the `length` of time since `before`. It leaves the close pairs in `pairs`.
    pub fn collide(&mut self, time: f64, length: f64) {
        self.find_pairs();
        self.merge_contacts(time);
        self.swallow(time, length);
    }

    /// Warns of bodies that touch each other, or the star, before any step.
    pub fn check_for_contacts(&mut self) {
        self.before.copy_from(&self.columns.position);
        self.find_pairs();
        let Columns { ids, position, radius, star, .. } = &self.columns;
        let touching = Vec::from_iter(self.pairs.iter().filter(|&&pair| self.contact(pair).is_some()));
        let merger = touching.first().map(|&&[a, b]| {
            let more = if touching.len() > 1 {
                format!(", as do {} more pairs", touching.len() - 1)
            } else {
                String::new()
            };
            format!("bodies {} and {} start in contact and merge at once{more}", ids[a].0, ids[b].0)
        });
        let falling = (0..ids.len()).find(|&n| position.get(n).length() <= star.radius + radius[n]);
        let fall = || {
            falling.map(|n| format!("body {} starts in contact with the star and falls in at once", ids[n].0))
        };
        self.warnings.check(Topic::StartInContact, || merger.or_else(fall));
    }

    /// How close a pair came since `before`, if that is a contact.
    fn contact(&self, pair @ [a, b]: [usize; 2]) -> Option<f64> {
        let Columns { position, gone, .. } = &self.columns;
        let distance = self.chords().between(a, b);
        let from_star = (position.get(a).length() + position.get(b).length()) / 2.0;
        let is_near = distance <= contact_distance(&self.columns, self.settings, pair, from_star);
        (is_near && a != b && !gone.contains(&a) && !gone.contains(&b)).then_some(distance)
    }

    /// Merges those of the `pairs` that are in contact, the closest first. A new body is tried against all others.
    fn merge_contacts(&mut self, time: f64) {
        let mut pairs = self.pairs.clone();
        loop {
            pairs.retain(|&pair| self.contact(pair).is_some());
            let distances = pairs.iter().filter_map(|&pair| Some((self.contact(pair)?, pair)));
            let Some((_, [kept, lost])) = distances.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))
            else {
                return;
            };
            let share = self.columns.share_of([kept, lost]);
            self.before.add(kept, (self.before.get(lost) - self.before.get(kept)) * share);
            self.merge([kept, lost], time);
            pairs.extend((0..self.columns.count()).map(|other| [other.min(kept), other.max(kept)]));
        }
    }

    /// Makes one body of two, at their centre of mass.
    pub fn merge(&mut self, pair @ [kept, lost]: [usize; 2], time: f64) {
        let share = self.columns.share_of(pair);
        let merging = self.settings.merging;
        let energy = self.book(&pair, |columns| {
            let Columns { position, velocity, mass, radius, .. } = columns;
            for column in [position, velocity] {
                column.add(kept, (column.get(lost) - column.get(kept)) * share);
            }
            mass[kept] += mass[lost];
            radius[kept] = merging.radius(radius[kept], radius[lost]);
            columns.remove(lost);
        });
        self.renew_reach(kept);
        let body = self.columns.ids[lost];
        let into = Some(self.columns.ids[kept]);
        self.record(Loss { time, kind: LossKind::Merger, body, into, energy });
    }

    /// Lets the star take the bodies that have touched it in the `length` of time since `before`.
    pub fn swallow(&mut self, time: f64, length: f64) {
        let star_velocity = self.columns.star_velocity();
        for n in 0..self.columns.count() {
            let star = self.columns.star;
            let body = self.columns.body(n, star_velocity);
            let from = self.before.get(n);
            let touch = star.radius + body.radius;
            // A chord cuts inside its orbit, so the conic has the last word. One that turned sharply has no useful chord.
            let has_fallen = body.reaches(star, touch)
                && (closest(from, body.position) <= touch || body.time_since_periapsis(star) < length);
            if has_fallen && !self.columns.gone.contains(&n) {
                self.fall(n, time);
            }
        }
    }

    /// The star takes a body, and moves to the pair's centre of mass.
    pub fn fall(&mut self, n: usize, time: f64) {
        let energy = self.book(&[n], |columns| {
            if columns.mass[n] > 0.0 {
                columns.star.mass += columns.mass[n];
                let moved = columns.position.get(n) * (columns.mass[n] / columns.star.mass);
                (0..columns.count()).for_each(|other| columns.position.add(other, -moved));
            }
            columns.remove(n);
        });
        self.record(Loss { time, kind: LossKind::StarImpact, body: self.columns.ids[n], into: None, energy });
    }
}
