//! Chains and rings: what they are, and where their beads start.

use std::ops::Range;

use carom_core::{Error, Particle, Result, Vector, check_bond_limits};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::simulation::Link;

/// How the particles of a species are bonded in a row.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Chain {
    pub(super) length: usize,
    min: Option<f64>,
    max: Option<f64>,
    pub(super) is_ring: bool,
}

impl Chain {
    /// Linear chains of this many beads.
    pub fn new(length: usize) -> Self {
        Self { length, min: None, max: None, is_ring: false }
    }

    /// Sets the least length of a bond. The default is the sum of the radii.
    pub fn min(self, min: f64) -> Self {
        Self { min: Some(min), ..self }
    }

    /// Sets the greatest. The default is 1.1 times that sum, or the least length if that is more.
    pub fn max(self, max: f64) -> Self {
        Self { max: Some(max), ..self }
    }

    /// Sets whether a bond joins the last bead to the first. Rings start without knots, and not linked.
    pub fn ring(self, is_ring: bool) -> Self {
        Self { is_ring, ..self }
    }

    pub(super) fn validate(&self, count: usize) -> Result<()> {
        let length = self.length;
        let least = 2 + usize::from(self.is_ring);
        if length < least {
            return Err(Error::invalid("length", format!("must be {least} or more, not {length}")));
        }
        if !count.is_multiple_of(length) {
            return Err(Error::invalid(
                "length",
                format!("is {length}, which does not divide the {count} particles"),
            )
            .with_help("a species' `count` is that of its beads"));
        }
        Ok(())
    }

    /// The bond between two beads.
    fn link<const D: usize>(&self, ends: [usize; 2], particles: &[Particle<D>]) -> Link {
        let contact = particles[ends[0]].radius + particles[ends[1]].radius;
        let min = self.min.unwrap_or(contact);
        Link { ends, min, max: self.max.unwrap_or(1.1 * min.max(contact)) }
    }
}

/// One chain in a list of particles.
pub(super) struct Strand {
    pub chain: Chain,
    pub beads: Range<usize>,
}

impl Strand {
    /// The bonds from each bead that `is_present` to the next.
    pub fn links<const D: usize>(&self, particles: &[Particle<D>], is_present: &[bool]) -> Vec<Link> {
        let mut beads = Vec::from_iter(self.beads.clone().filter(|&n| is_present[n]));
        beads.extend(self.chain.is_ring.then_some(self.beads.start));
        beads.array_windows().map(|&ends| self.chain.link(ends, particles)).collect()
    }

    /// Refuses bonds that no chain can have.
    pub fn check<const D: usize>(&self, particles: &[Particle<D>], shortest_period: f64) -> Result<()> {
        let links = self.beads.clone().skip(1).map(|n| self.chain.link([n - 1, n], particles));
        let closing =
            self.chain.is_ring.then(|| self.chain.link([self.beads.start, self.beads.end - 1], particles));
        links.chain(closing).try_for_each(|link| check_bond_limits(link.min, link.max, shortest_period))
    }

    /// Lays it out from its first bead as a random walk that never turns right back, through places that are `allowed`.
    ///
    /// That is the shape of a chain in a melt.
    pub fn walk<const D: usize>(
        &self,
        particles: &mut [Particle<D>],
        is_allowed: &dyn Fn(Vector<D>, f64) -> bool,
        rng: &mut ChaCha8Rng,
    ) {
        let mut last = Vector::ZERO;
        for n in self.beads.clone().skip(1) {
            let Link { min, max, .. } = self.chain.link([n - 1, n], particles);
            let from = particles[n - 1].position;
            let next = |step: Vector<D>| from + step * (0.5 * (min + max));
            let mut steps = std::iter::repeat_with(|| direction::<D>(rng)).take(200);
            last = steps
                .find(|&step| step.dot(last) > -0.5 && is_allowed(next(step), particles[n].radius))
                .unwrap_or_default();
            particles[n].position = next(last);
        }
    }

    /// Starts it as a dimer or a triangle at its first bead, so small that nothing passes through it.
    pub fn seed<const D: usize>(
        &self,
        particles: &mut [Particle<D>],
        is_present: &mut [bool],
        rng: &mut ChaCha8Rng,
    ) {
        let Range { start, end } = self.beads;
        is_present[start + 1..end].fill(false);
        for n in [end - 1].into_iter().chain(self.chain.is_ring.then_some((start + end - 1) / 2)) {
            let size = 1e-2 * self.chain.link([start, n], particles).max;
            particles[n].position = particles[start].position + direction(rng) * size;
            is_present[n] = true;
        }
    }

    /// Puts beads that are missing into some of its bonds. That makes no knot, and no crossing in a plane.
    pub fn lengthen<const D: usize>(
        &self,
        particles: &mut [Particle<D>],
        is_present: &mut [bool],
        rng: &mut ChaCha8Rng,
    ) {
        for Link { ends: [a, b], max, .. } in self.links(particles, is_present) {
            if b > a + 1 && rng.random::<f64>() < 0.25 {
                // Off the line, so that the chain buckles there.
                let middle = (particles[a].position + particles[b].position) / 2.0;
                particles[(a + b) / 2].position = middle + direction(rng) * (0.15 * max);
                is_present[(a + b) / 2] = true;
            }
        }
    }
}

/// A random unit vector.
pub(super) fn direction<const D: usize>(rng: &mut ChaCha8Rng) -> Vector<D> {
    Vector::from_fn(|_| rng.sample(StandardNormal)).normalized()
}
