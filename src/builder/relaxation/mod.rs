//! Pushing particles about until their cores, their bonds and the boundaries allow where they are.

mod nearby;

use std::ops::Range;

use carom_core::internal::*;
use carom_core::{Distance, Particle, Scene, Space, SpeciesId, Vector};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::chains::direction;
use crate::simulation::Link;
use nearby::Nearby;

/// Pairs are listed afresh after this many sweeps, which make a round.
const SWEEPS: usize = 6;

/// A pair may stay within its margin by this share of it.
const PLAY: f64 = 0.1;

/// Each broken limit in turn moves its particles a little beyond it.
///
/// A round looks only at the particles that are restless, so a few tangles cost no more in a large scene than in a
/// small one. Positions are not wrapped meanwhile, so that chains stay whole.
pub(super) struct Relaxation<'a, const D: usize> {
    pub scene: &'a Scene<D>,
    pub particles: &'a mut [Particle<D>],
    pub species: &'a [SpeciesId],
    /// The particles that may move, in runs, each with the room that it has to stay in.
    pub movable: &'a [(Range<usize>, Space<D>)],
    /// Those that are not take no part.
    pub is_present: &'a [bool],
    /// Every limit that may be broken has a restless particle. Those that come to rest are unmarked.
    pub is_restless: &'a mut [bool],
    pub links: &'a [Link],
    /// The least distance for two species.
    pub least: &'a dyn Fn(SpeciesId, SpeciesId) -> Distance,
    pub rng: &'a mut ChaCha8Rng,
}

/// How far the limits are broken, each in its own length.
#[derive(Clone, Copy, Default)]
struct Breach {
    worst: f64,
    total: f64,
}

impl<const D: usize> Relaxation<'_, D> {
    /// Goes on until no limit is broken by more than a `tolerated` share of it, and returns whether that has worked.
    ///
    /// Pushes aim beyond a limit by the share `margin`, which shrinks whenever there is no more progress.
    pub fn run(&mut self, mut margin: f64, tolerated: f64, most_rounds: usize) -> bool {
        let mut best = f64::INFINITY;
        let mut idle = 0;
        let mut halvings = 0;
        let mut nearby = self.nearby();
        let mut restless = self.restless();
        for _ in 0..most_rounds {
            let Some(limits) = self.limits(&nearby, &restless) else { return false };
            let breach = self.breach(&limits, &restless);
            if breach.worst <= tolerated {
                return true;
            }
            (best, idle) = if breach.total < 0.95 * best { (breach.total, 0) } else { (best, idle + 1) };
            if idle == 20 {
                margin /= 2.0;
                best = f64::INFINITY;
                halvings += 1;
            }
            if halvings == 7 {
                return false;
            }
            restless = self.take_round(&limits, restless, margin);
            for &n in &restless {
                nearby.move_to(n, self.particles[n].position);
            }
        }
        false
    }

    /// Sweeps over some limits, and returns the particles that are restless then.
    fn take_round(&mut self, limits: &[Link], mut involved: Vec<usize>, margin: f64) -> Vec<usize> {
        let first = self.first_movable();
        for n in limits.iter().flat_map(|limit| limit.ends).filter(|&n| n >= first) {
            if !std::mem::replace(&mut self.is_restless[n], true) {
                involved.push(n);
            }
        }
        involved.sort_unstable();
        let starts = Vec::from_iter(involved.iter().map(|&n| self.particles[n].position));
        for _ in 0..SWEEPS {
            self.sweep(limits, margin);
            involved.iter().for_each(|&n| self.confine(n, margin));
        }
        for (&n, start) in involved.iter().zip(starts) {
            self.is_restless[n] = self.particles[n].position != start || self.depth_in_wall(n) > 0.0;
        }
        // In a jam, pushes can cancel.
        for limit in limits {
            if self.excess(limit) > 0.0 {
                limit.ends.into_iter().filter(|&n| n >= first).for_each(|n| self.is_restless[n] = true);
            }
        }
        involved.retain(|&n| self.is_restless[n]);
        involved
    }

    /// The length by which the worst limit is broken.
    pub fn deepest(&self) -> f64 {
        let restless = self.restless();
        let limits = self.limits(&self.nearby(), &restless).unwrap_or_default();
        let of_pairs = limits.iter().map(|limit| self.excess(limit));
        let of_walls = restless.iter().map(|&n| self.depth_in_wall(n));
        of_pairs.chain(of_walls).fold(0.0, f64::max)
    }

    /// Says for each particle whether it breaks a limit by more than is `tolerated`, and by half as much as the worst.
    pub fn stuck(&self, tolerated: f64) -> Vec<bool> {
        let restless = self.restless();
        let limits = self.limits(&self.nearby(), &restless).unwrap_or_default();
        let least = tolerated.max(0.5 * self.breach(&limits, &restless).worst);
        let mut stuck = vec![false; self.particles.len()];
        limits
            .iter()
            .filter(|limit| self.excess(limit) > least * length_of(limit))
            .flat_map(|limit| limit.ends)
            .for_each(|n| stuck[n] = true);
        stuck
    }

    /// The restless particles that are present and may move, in order.
    fn restless(&self) -> Vec<usize> {
        let movable = self.movable.iter().flat_map(|(run, _)| run.clone());
        movable.filter(|&n| self.is_present[n] && self.is_restless[n]).collect()
    }

    fn first_movable(&self) -> usize {
        self.movable.first().map_or(usize::MAX, |(beads, ..)| beads.start)
    }

    /// An index of the bonds, and of the particles with a little more than their widest cores.
    fn nearby(&self) -> Nearby<D> {
        let kinds = self.species.iter().map(|species| species.0 + 1).max().unwrap_or(0);
        let mut is_there = vec![false; kinds as usize];
        self.species.iter().for_each(|species| is_there[species.index()] = true);
        let others = Vec::from_iter((0..kinds).map(SpeciesId).filter(|species| is_there[species.index()]));
        let widest_of = |own| {
            let cores = others.iter().map(|&other| (self.least)(SpeciesId(own), other));
            cores.fold(Distance::default(), Distance::max)
        };
        let widest = Vec::from_iter((0..kinds).map(widest_of));
        let balls = self.particles.iter().zip(self.species).map(|(particle, species)| {
            (particle.position, 0.6 * widest[species.index()].at(2.0 * particle.radius))
        });
        Nearby::new(&self.scene.space, balls, self.is_present, self.links)
    }

    /// The bonds of the restless, and the cores near them. It is `None` if those are so many that there is no hope.
    fn limits(&self, nearby: &Nearby<D>, restless: &[usize]) -> Option<Vec<Link>> {
        // A pair of two restless particles is listed by the later one.
        let is_listed_by = |own: usize, other: usize| other < own || !self.is_restless[other];
        let mut limits = Vec::new();
        for &own in restless {
            let bonds = nearby.bonds_of(own).iter().filter(|bond| is_listed_by(own, bond.partner));
            limits.extend(bonds.map(|bond| self.links[bond.link]));
        }
        let mut scratch = Vec::new();
        for &own in restless {
            for other in nearby.overlapping(own, &mut scratch).filter(|&other| is_listed_by(own, other)) {
                let contact = self.particles[other].radius + self.particles[own].radius;
                let min = (self.least)(self.species[other], self.species[own]).at(contact);
                if min > 0.0 && nearby.bonds_of(own).iter().all(|bond| bond.partner != other) {
                    limits.push(Link { ends: [other, own], min, max: f64::INFINITY });
                }
            }
            if limits.len() > 100 * self.particles.len() + 1_000_000 {
                return None;
            }
        }
        Some(limits)
    }

    fn offset(&self, [a, b]: [usize; 2]) -> Vector<D> {
        self.scene.space.nearest_image(self.particles[a].position - self.particles[b].position)
    }

    fn excess(&self, limit: &Link) -> f64 {
        let distance = self.offset(limit.ends).length();
        (limit.min - distance).max(distance - limit.max)
    }

    fn clearance(&self, point: Vector<D>, within: f64) -> f64 {
        self.scene
            .clearance(self.scene.space.wrap(point), within)
            .map_or(f64::INFINITY, |(_, distance)| distance)
    }

    fn depth_in_wall(&self, n: usize) -> f64 {
        let Particle { position, radius, .. } = self.particles[n];
        radius - self.clearance(position, radius)
    }

    fn breach(&self, limits: &[Link], restless: &[usize]) -> Breach {
        let of_pairs = limits.iter().map(|limit| self.excess(limit) / length_of(limit));
        let rounding = 1e-13 * self.scene.space.scale();
        let of_walls = restless
            .iter()
            .map(|&n| (self.depth_in_wall(n) - rounding) / self.particles[n].radius.max(rounding));
        let add = |sum: Breach, share: f64| Breach { worst: sum.worst.max(share), total: sum.total + share };
        of_pairs.chain(of_walls).filter(|&share| share > 0.0).fold(Breach::default(), add)
    }

    fn sweep(&mut self, limits: &[Link], margin: f64) {
        let first = self.first_movable();
        for limit @ &Link { ends, min, max } in limits {
            let offset = self.offset(ends);
            let distance = offset.length();
            let inset = (margin * length_of(limit)).min(0.25 * (max - min));
            let lack = distance.clamp(if min > 0.0 { min + inset } else { 0.0 }, max - inset) - distance;
            // Without some play, ever smaller pushes would keep the whole scene restless.
            if lack.abs() > PLAY * inset {
                let away = if distance > 0.0 { offset / distance } else { direction(self.rng) };
                // Overshooting converges sooner. A long push could take a bead through a bond.
                let push = (1.3 * lack).clamp(-0.3 * length_of(limit), 0.3 * length_of(limit));
                let share = push / ends.iter().filter(|&&n| n >= first).count() as f64;
                for (n, sign) in ends.into_iter().zip([1.0, -1.0]).filter(|&(n, _)| n >= first) {
                    self.particles[n].position += away * (sign * share);
                }
            }
        }
    }

    /// Moves a particle into its room, and off the boundaries.
    fn confine(&mut self, n: usize, margin: f64) {
        let movable = self.movable;
        let (_, room) = &movable[movable.partition_point(|(run, _)| run.end <= n)];
        let Particle { mut position, radius, .. } = self.particles[n];
        for (k, side) in
            room.size().iter().flat_map(|size| size.iter().enumerate()).filter(|&(k, _)| !room.is_periodic(k))
        {
            let inside = position[k].min(room.origin()[k] + side - radius).max(room.origin()[k] + radius);
            // A row that lay exactly along a wall could never buckle.
            let inset = if inside == position[k] {
                0.0
            } else {
                margin * self.rng.random::<f64>() * radius.min(side - 2.0 * radius)
            };
            position[k] = inside + inset.copysign(inside - position[k]);
        }
        for _ in 0..D {
            let depth = radius - self.clearance(position, radius);
            if depth <= 0.0 {
                break;
            }
            let step = |k| Vector::unit(k) * (1e-3 * depth.max(radius));
            let within = 2.0 * (radius + depth);
            let slope = Vector::from_fn(|k| {
                self.clearance(position + step(k), within) - self.clearance(position - step(k), within)
            });
            if slope.max_abs() > 0.0 && slope.max_abs().is_finite() {
                position += slope.normalized() * (depth * (1.0 + 1e-6));
            }
        }
        self.particles[n].position = position;
    }
}

/// The length that a limit is measured in.
fn length_of(limit: &Link) -> f64 {
    if limit.max < f64::INFINITY { limit.max } else { limit.min }
}
