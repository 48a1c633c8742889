//! Contacts with boundaries.

use carom_core::{Shortlist, Touch, Vector};
use fearless_simd::prelude::*;
use smallvec::SmallVec;

use crate::grains::{Forces, Row};
use crate::law::{BATCH, Batch};
use crate::motion::{MovingSolid, SolidPose};
use crate::pairs::Context;

/// Loads are summed in chunks of this many rows, which no two threads share, and then chunk by chunk.
pub(crate) const CHUNK: usize = 64;

/// What contacts with a boundary give the particles in a unit of time: the force, its torque about the pivot, the
/// sum of the single forces' lengths, and the particles' gain of kinetic energy. The last place is for the work.
pub(crate) type LoadRate = Vector<9>;

/// A particle that is near a boundary.
#[derive(Clone, Debug, Default)]
pub(crate) struct WallPair {
    pub row: u32,
    pub solid: u32,
    pub shortlists: [Shortlist; 2],
    pub contacts: SmallVec<[WallContact; 1]>,
}

/// One of the places where they touch.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct WallContact {
    pub normal: Vector<3>,
    /// Against sliding and against rolling.
    pub springs: [Row; 2],
    force: Vector<3>,
    rolling_torque: Vector<3>,
}

impl WallContact {
    pub fn new(normal: Vector<3>, springs: [Row; 2]) -> Self {
        Self { normal, springs, ..Self::default() }
    }
}

impl WallPair {
    /// The order of a list of them.
    pub fn key(&self) -> (u32, u32, u32) {
        (self.row / CHUNK as u32, self.solid, self.row)
    }

    /// Finds where they touch now, with normals in the frame of the box.
    #[inline(always)]
    pub fn find_touches(
        &mut self,
        context: &Context<'_>,
        solid: &MovingSolid,
        pose: &SolidPose,
        touches: &mut Vec<Touch>,
    ) {
        let place = context.grains[self.row as usize].place;
        touches.clear();
        solid.solid.shape.touches(
            solid.own_frame(pose, place.vector(), context.space),
            place.last(),
            &mut self.shortlists,
            touches,
        );
        touches.truncate(BATCH);
        if solid.solid.is_displaced_by_turning {
            touches.iter_mut().for_each(|touch| touch.normal = pose.rotation.apply(touch.normal));
        }
        // A contact that moves on to the next triangle keeps its springs.
        if let ([touch], [contact]) = (&touches[..], &mut self.contacts[..])
            && touch.normal.dot(contact.normal) > Self::ALIKE
        {
            contact.normal = touch.normal;
        } else if !touches.is_empty() || !self.contacts.is_empty() {
            self.match_contacts(touches);
        }
    }

    /// The least cosine between the normals of one contact at two steps.
    const ALIKE: f64 = 0.85;

    fn match_contacts(&mut self, touches: &[Touch]) {
        let mut old = std::mem::take(&mut self.contacts);
        for &Touch { normal, .. } in touches {
            let cosines = old.iter().map(|it| it.normal.dot(normal)).enumerate();
            let best = cosines.filter(|it| it.1 > Self::ALIKE).max_by(|a, b| a.1.total_cmp(&b.1));
            self.contacts
                .push(WallContact::new(normal, best.map(|it| old.remove(it.0).springs).unwrap_or_default()));
        }
    }

    /// Enters its contacts into a batch, from some place on.
    #[inline(always)]
    pub fn enter(
        &self,
        touches: &[Touch],
        context: &Context<'_>,
        (solid, pose): (&MovingSolid, &SolidPose),
        batch: &mut Batch,
        first: usize,
    ) {
        let (grain, turning) = (&context.grains[self.row as usize], &solid.solid.turning);
        let (law, radius) = (
            context.laws.at_solid(self.solid as usize, context.species[self.row as usize]),
            grain.place.last(),
        );
        let lightness = grain.velocity.last() + solid.solid.piston.map_or(0.0, |it| it.mass.recip());
        for (k, (touch, contact)) in (first..).zip(touches.iter().zip(&self.contacts)) {
            let lever = turning.lever(grain.place.vector() - touch.normal * radius, context.space);
            // A centre that has passed the surface ends the run, but must not turn the normal round before that.
            batch.offset[k] = Row::new(touch.normal * touch.distance.max(1e-3 * radius), radius);
            batch.velocity[k] = Row::new(
                grain.velocity.vector() - pose.velocity - turning.angular_velocity.cross(lever),
                lightness,
            );
            batch.rims[k] = Row::new(
                grain.rim.vector(),
                (grain.rim.last() + touch.curvature).max(0.01 * grain.rim.last()),
            );
            batch.spin[k] = Row::new(
                grain.rim.vector() * grain.rim.last() - turning.angular_velocity,
                law.rolling_friction,
            );
            (batch.law[k], [batch.sliding[k], batch.rolling[k]]) = (law.row, contact.springs);
        }
    }
}

/// The particles of some rows that are near boundaries.
#[derive(Debug, Default)]
pub(crate) struct WallList {
    pub pairs: Vec<WallPair>,
    /// Each chunk's load on each boundary, at the last step.
    pub loads: Vec<(u32, LoadRate)>,
    /// The rows that have entered a sink at that step, and the sinks.
    pub sunk: Vec<[u32; 2]>,
    touches: Vec<Touch>,
}

impl WallList {
    /// Adds the forces to those on the rows from `first` on, and returns the deepest overlap over the radius.
    #[inline(always)]
    pub fn add_forces<S: Simd>(
        &mut self,
        simd: S,
        context: &Context<'_>,
        solids: &[MovingSolid],
        batch: &mut Batch,
        (first, sums): (usize, &mut [Forces]),
    ) -> f64 {
        let (mut next, mut deepest) = (0, 0f64);
        while next < self.pairs.len() {
            let (start, count) = (next, self.fill(&mut next, context, solids, batch));
            batch.evaluate(simd, count, context.pass, context.laws.has_rolling_friction);
            let mut k = 0;
            for WallPair { row, contacts, .. } in &mut self.pairs[start..next] {
                let inverse_radius = context.grains[*row as usize].rim.last();
                for contact in contacts {
                    let torque =
                        if context.laws.has_rolling_friction { batch.torque[k] } else { Row::default() };
                    let twist = batch.twist[k].load(simd) + torque.load(simd) * inverse_radius;
                    sums[*row as usize - first].add(simd, batch.force[k].load(simd), twist);
                    contact.springs = [batch.sliding[k], batch.rolling[k]];
                    (contact.force, contact.rolling_torque) = (batch.force[k].vector(), torque.vector());
                    deepest = deepest.max(batch.force[k].last() * inverse_radius / batch.rims[k].last());
                    k += 1;
                }
            }
        }
        deepest
    }

    /// Fills a batch with the contacts of the pairs from `next` on, and returns their number.
    #[inline(always)]
    fn fill(
        &mut self,
        next: &mut usize,
        context: &Context<'_>,
        solids: &[MovingSolid],
        batch: &mut Batch,
    ) -> usize {
        let mut count = 0;
        while let Some(pair) = self.pairs.get_mut(*next) {
            let solid = &solids[pair.solid as usize];
            if !solid.solid.is_sink {
                pair.find_touches(context, solid, &solid.pose, &mut self.touches);
                if count + self.touches.len() > BATCH {
                    break;
                }
                pair.enter(&self.touches, context, (solid, &solid.pose), batch, count);
                count += self.touches.len();
            } else if solid.solid.shape.is_near(context.grains[pair.row as usize].place.vector(), 0.0) {
                self.sunk.push([pair.row, pair.solid]);
            }
            *next += 1;
        }
        count
    }

    /// Sums up the loads. `mean_motion` gives a row's velocity and that of its rim, averaged over the coming kick.
    #[inline(always)]
    pub fn sum_loads(
        &mut self,
        context: &Context<'_>,
        solids: &[MovingSolid],
        mean_motion: impl Fn(usize) -> [Vector<3>; 2],
    ) {
        self.loads.clear();
        for chunk in self.pairs.chunk_by(|a, b| (a.key().0, a.solid) == (b.key().0, b.solid)) {
            let (turning, mut force, mut torque, mut length, mut gain) =
                (&solids[chunk[0].solid as usize].solid.turning, Vector::ZERO, Vector::ZERO, 0.0, 0.0);
            for pair in chunk.iter().filter(|it| !it.contacts.is_empty()) {
                let (grain, [velocity, rim]) =
                    (&context.grains[pair.row as usize], mean_motion(pair.row as usize));
                for it in &pair.contacts {
                    let lever =
                        turning.lever(grain.place.vector() - it.normal * grain.place.last(), context.space);
                    (force, torque) = (force + it.force, torque + lever.cross(it.force) + it.rolling_torque);
                    length += it.force.length();
                    gain += it.force.dot(velocity - rim.cross(it.normal))
                        + it.rolling_torque.dot(rim) * grain.rim.last();
                }
            }
            let ([x, y, z], [a, b, c]) = (*force, *torque);
            self.loads.push((chunk[0].solid, [x, y, z, a, b, c, length, gain, 0.0].into()));
        }
    }
}
