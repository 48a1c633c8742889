//! Wisdom and Holman's map, in Hernandez and Dehnen's form, with Chambers's changeover for close encounters.
//!
//! Each body drifts on the exact conic of its two-body problem with the star. Between drifts, the others' momenta shift
//! it, their gravity kicks it, and they shift it again. Within reach, a pair's gravity moves smoothly from the kick
//! into the drift, which the adaptive integrator then does for that group.

use std::collections::BTreeMap;

use carom_core::Result;
use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::gravity::PARALLEL;
use crate::lanes::{LANES, Motion, load, store};
use crate::stepper::{Stepper, towards_star};
use crate::swarm::Swarm;
use crate::{DirectGravity, G, Gravity, Star, Vec2, kepler};

/// A step may turn a body about the star by this angle. Beyond it the map is too coarse.
const WIDEST_TURN: f64 = 0.7;
/// A body that is bound for such a turn leaves the map where a step is still this share of the orbital time scale.
/// The map's error at the changeover stays in the orbit, and goes with the square of this.
const CHANGEOVER: f64 = 0.01;

/// A bit for each body that is near a periapsis which is too sharp for a step of this length.
#[inline(always)]
pub(crate) fn grazing<S: Simd>([x, y, vx, vy]: Motion<S>, star: Star, length: f64) -> u64 {
    let (pull, turning, squared) = (G * star.mass, (x * vy - y * vx).abs(), x.mul_add_precise(x, y * y));
    let (distance, share) = (squared.sqrt(), turning * pull.recip());
    let (along, across) = (turning * share - distance, (x * vx + y * vy) * share);
    // At periapsis the angle grows at (1 + e)² (G M)² / h³. This is (1 + e) r.
    let stretched = distance + (along * along + across * across).sqrt();
    let is_sharp = (stretched * stretched * (pull * pull * length / WIDEST_TURN))
        .simd_gt(turning * turning * turning * squared);
    (is_sharp & (squared * distance).simd_lt(pull * (length / CHANGEOVER).powi(2))).to_bitmask()
}

/// Drifts eight bodies. It returns a bit for each that [`kepler::drift`] must do, and for each that might fall in.
#[inline(always)]
pub(crate) fn drift_eight<S: Simd>(
    [x, y, vx, vy]: Motion<S>,
    mass: f64x8<S>,
    radius: f64x8<S>,
    star: Star,
    length: f64,
) -> (Motion<S>, u64, u64) {
    // On its conic a body moves with its momentum over the reduced mass.
    let weight = mass.mul_add_precise(star.mass.recip(), 1.0);
    let (ux, uy, pull) = (vx * weight, vy * weight, weight * (G * star.mass));
    let ([dx, dy, dux, duy], failed) = kepler::change_in_lanes([x, y, ux, uy], pull, length);
    // `Body::reaches`, with room to spare.
    let (turning, touch) = (x * uy - y * ux, radius + star.radius);
    let falling = (turning * turning).simd_lt(touch * (pull + pull + touch * (ux * ux + uy * uy)) * 2.0);
    // Only the change is scaled back, so that the two scalings' roundings cannot add up.
    let lightness = f64x8::splat(x.token(), 1.0) / weight;
    let motion = [x + dx, y + dy, dux.mul_add_precise(lightness, vx), duy.mul_add_precise(lightness, vy)];
    (motion, failed, falling.to_bitmask())
}

impl Stepper<'_> {
    /// Whether any body is [`grazing`]. Of many bodies one always is, and is let be.
    #[inline(always)]
    pub fn grazes_star<S: Simd>(&self, simd: S, length: f64) -> bool {
        if !(2..=100).contains(&self.swarm.count()) || self.settings.gravity != Gravity::Direct {
            return false;
        }
        let mut bits = 0;
        for at in (0..self.swarm.count()).step_by(LANES) {
            bits |= grazing(self.swarm.motion(simd, at), self.swarm.star, length);
        }
        bits != 0
    }

    #[inline(always)]
    pub fn wisdom_holman<S: Simd>(&mut self, simd: S, time: f64, length: f64) -> Result<()> {
        let lag = std::mem::replace(&mut self.memory.lag, length / 2.0);
        self.drift_on_conics(simd, time - lag, lag + length / 2.0)?;
        self.shift(simd, length / 2.0);
        if self.settings.gravity == Gravity::Direct && self.swarm.count() < PARALLEL {
            self.pulls.zero(self.swarm.count());
            DirectGravity { softening: self.settings.softening }.add(
                simd,
                &self.swarm,
                0,
                &mut self.pulls.x,
                &mut self.pulls.y,
            );
        } else {
            self.find_pulls();
        }
        for n in 0..self.pairs.len() {
            let (pair @ [a, b], mass) = (self.pairs[n], &self.swarm.mass);
            let near = self.near_pull(pair);
            self.pulls.add(a, near * -mass[b]);
            self.pulls.add(b, near * mass[a]);
        }
        self.apply_pulls(length);
        self.apply_forces(time + length / 2.0, length);
        self.shift(simd, length / 2.0);
        Ok(())
    }

    /// Moves each body by the star's recoil from all the others.
    #[inline(always)]
    fn shift<S: Simd>(&mut self, simd: S, length: f64) {
        let Swarm { position, velocity, mass, star, .. } = &mut self.swarm;
        let scale = length / star.mass;
        for (places, speeds) in [(&mut position.x, &velocity.x), (&mut position.y, &velocity.y)] {
            let total: f64 = mass.iter().zip(speeds).map(|(mass, speed)| mass * speed).sum();
            for at in (0..mass.len()).step_by(LANES) {
                let others = (-load(simd, mass, at)).mul_add_precise(load(simd, speeds, at), total);
                store(others.mul_add_precise(scale, load(simd, places, at)), places, at);
            }
        }
    }

    /// The part of a pair's gravity that belongs to the drift: on the first, for a unit mass of the second.
    fn near_pull(&self, [a, b]: [usize; 2]) -> Vec2 {
        let offset = self.swarm.position.get(b) - self.swarm.position.get(a);
        let share =
            ((offset.length() / (self.swarm.reach[a] + self.swarm.reach[b]) - 0.1) / 0.9).clamp(0.0, 1.0);
        let far = share.powi(3) * (10.0 + share * (6.0 * share - 15.0));
        if far < 1.0 {
            DirectGravity { softening: self.settings.softening }.towards(offset) * (1.0 - far)
        } else {
            Vec2::ZERO
        }
    }

    /// The drift. It leaves the pairs that were within reach in `pairs`.
    #[inline(always)]
    pub fn drift_on_conics<S: Simd>(&mut self, simd: S, time: f64, length: f64) -> Result<()> {
        self.before.copy_from(&self.swarm.position);
        // The velocities from before are kept where the pulls will go.
        self.pulls.copy_from(&self.swarm.velocity);
        let mut may_fall = false;
        for at in (0..self.swarm.count()).step_by(LANES) {
            let before = self.swarm.motion(simd, at);
            let Swarm { position, velocity, mass, radius, star, .. } = &mut self.swarm;
            let ([x, y, vx, vy], failed, falling) =
                drift_eight(before, load(simd, mass, at), load(simd, radius, at), *star, length);
            may_fall |= falling != 0;
            store(x, &mut position.x, at);
            store(y, &mut position.y, at);
            store(vx, &mut velocity.x, at);
            store(vy, &mut velocity.y, at);
            for n in (at..mass.len().min(at + LANES))
                .take_while(|_| failed != 0)
                .filter(|n| failed >> (n - at) & 1 == 1)
            {
                let weight = 1.0 + mass[n] / star.mass;
                let (moved, speed) = kepler::drift(
                    self.before.get(n),
                    self.pulls.get(n) * weight,
                    G * star.mass * weight,
                    length,
                );
                position.set(n, moved);
                velocity.set(n, speed / weight);
            }
        }
        self.find_pairs(simd);
        if !self.pairs.is_empty() {
            self.redo_encounters(time, length)?;
        }
        if may_fall {
            self.swallow(0..self.swarm.count(), time + length, length);
        }
        Ok(())
    }

    /// Takes each group of bodies that met back to the start of the drift, and through it adaptively.
    #[inline(never)]
    fn redo_encounters(&mut self, time: f64, length: f64) -> Result<()> {
        let mut met = Vec::new();
        self.is_drifting = true;
        for members in groups(&self.pairs) {
            for &n in &members {
                self.swarm.position.set(n, self.before.get(n));
                self.swarm.velocity.set(n, self.pulls.get(n));
            }
            let pairs = Vec::from_iter(
                members
                    .iter()
                    .enumerate()
                    .flat_map(|(place, &a)| members[place + 1..].iter().map(move |&b| [a, b])),
            );
            let collide = |this: &mut Self, time, length| {
                this.merge_contacts(pairs.clone(), members.iter().copied(), time);
                this.swallow(members.iter().copied(), time, length);
            };
            self.integrate(members.clone(), [time, length], &mut 0.0, Self::encounter_rates, collide)?;
            met.extend(pairs);
        }
        met.retain(|pair| !pair.iter().any(|n| self.swarm.gone.contains(n)));
        (self.pairs, self.is_drifting) = (met, false);
        Ok(())
    }

    fn encounter_rates(&mut self, members: &[usize], rates: &mut [Vec2]) {
        let (Swarm { position, velocity, mass, star, .. }, rates) =
            (&self.swarm, rates.as_chunks_mut::<2>().0);
        for (place, &a) in members.iter().enumerate() {
            rates[place] =
                [velocity.get(a) * (1.0 + mass[a] / star.mass), towards_star(position.get(a), star.mass)];
            for (earlier, &b) in members[..place].iter().enumerate() {
                let near = self.near_pull([a, b]);
                rates[place][1] += near * mass[b];
                rates[earlier][1] -= near * mass[a];
            }
        }
    }
}

/// The sets of bodies that pairs link, each in order.
fn groups(pairs: &[[usize; 2]]) -> impl Iterator<Item = Vec<usize>> + use<> {
    let mut links: BTreeMap<usize, usize> = pairs.as_flattened().iter().map(|&n| (n, n)).collect();
    let root = |links: &BTreeMap<usize, usize>, n: usize| {
        std::iter::successors(Some(n), |n| Some(links[n]).filter(|next| next != n)).last().unwrap_or(n)
    };
    for pair in pairs {
        let [a, b] = pair.map(|n| root(&links, n));
        links.insert(a.max(b), a.min(b));
    }
    let mut groups: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    links.keys().for_each(|&n| groups.entry(root(&links, n)).or_default().push(n));
    groups.into_values()
}
