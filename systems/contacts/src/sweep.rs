//! The passes of steps over all particles, and how the threads share them.
//!
//! Once a pass has left a chunk behind, that has all its forces, and can take the next step while it is still in the
//! cache. Where the particles are too many for the cache, the passes of several steps follow each other through memory.
//! Each thread does that in its [`Interior`]s, and then all do the edges together, step by step.

use std::ops::Range;

use carom_core::internal::*;
use smallvec::SmallVec;

use crate::ContactEpoch;
use crate::grains::{CHUNK, Grains, View};
use crate::interior::Interior;
use crate::leapfrog::{Leap, Slab};
use crate::part::{Context, Part, each};

/// The most steps in a sweep.
pub(crate) const MOST_STEPS: usize = 8;

/// The segments that the first step of a sweep goes through before the others catch up.
const STRIDE: usize = 24;

/// How far a step has come through its interior.
#[derive(Clone, Copy)]
struct Front {
    segment: usize,
    chunk: usize,
}

impl Part {
    /// Takes its interiors through some steps, each of which has a context.
    fn sweep(&mut self, slab: &mut Slab<'_>, contexts: &[Context<'_>], leap: &Leap) {
        let start =
            |interior: &Interior| Front { segment: interior.segments.start, chunk: interior.chunks.start };
        let mut fronts = SmallVec::<[_; MOST_STEPS]>::from_iter(self.interiors.iter().map(start));
        loop {
            let is_last = fronts[0].segment + STRIDE >= self.interiors[0].segments.end;
            let mut ready = usize::MAX;
            for (front, context) in fronts.iter_mut().zip(contexts) {
                let most = if context.place == 0 { STRIDE } else { usize::MAX };
                self.move_front(front, most, ready, slab, context, leap);
                ready = front.chunk;
            }
            if is_last {
                return;
            }
        }
    }

    /// Goes through at most some segments, as far as their chunks are `ready`, and moves each chunk as soon as it can.
    fn move_front(
        &mut self,
        front: &mut Front,
        most: usize,
        ready: usize,
        slab: &mut Slab<'_>,
        context: &Context<'_>,
        leap: &Leap,
    ) {
        let Interior { segments, first_summed, repeated, chunks } = self.interiors[context.place].clone();
        let summed = (first_summed * CHUNK).min(self.rows.end)..self.rows.end;
        for segment in (front.segment..segments.end).take(most) {
            if self.pairs.segments[segment].span().end > ready {
                return;
            }
            let next = self.pairs.segments.get(segment + 1).map_or(chunks.end, |next| next.span().start);
            let complete = front.chunk..next.min(chunks.end).min(ready).max(front.chunk);
            if context.prefetches {
                self.prefetch_chunks(complete.clone(), slab);
            }
            if segment < repeated {
                self.preview_pair_forces(segment, summed.clone(), context, &slab.view());
            } else {
                self.add_pair_forces(segment..segment + 1, self.rows.clone(), context, &slab.view());
            }
            *front = Front { segment: segment + 1, chunk: complete.end };
            self.finish(complete, slab, context, leap);
        }
        if front.segment == segments.end {
            let rest = front.chunk..chunks.end.min(ready).max(front.chunk);
            front.chunk = rest.end;
            self.finish(rest, slab, context, leap);
        }
    }

    /// Has what it takes to finish some chunks loaded meanwhile.
    fn prefetch_chunks(&mut self, chunks: Range<usize>, slab: &Slab<'_>) {
        let grains = slab.view();
        let first = self.chunks().start;
        let own = chunks.start - first..chunks.end - first;
        let [start, end] = [own.start, own.end].map(|chunk| (chunk * CHUNK).min(self.rows.len()));
        self.ahead.add(&self.walls.sites[self.walls.sites_of(own)]);
        self.ahead.add(&grains.motions[start..end]);
        self.ahead.add(&grains.inverse_inertias[start..end]);
    }

    /// Adds the forces of the pairs that a step's interior has left out.
    fn add_edge_forces(&mut self, context: &Context<'_>, grains: &View<'_>) {
        let Interior { segments, first_summed, repeated, .. } = self.interiors[context.place].clone();
        let rows = self.rows.clone();
        let not_summed = rows.start..(first_summed * CHUNK).min(rows.end);
        self.add_pair_forces(0..segments.start, rows.clone(), context, grains);
        self.add_pair_forces(segments.start..repeated, not_summed, context, grains);
        self.add_pair_forces(segments.end..self.pairs.segments.len(), rows, context, grains);
    }

    /// Moves the chunks that it has left out.
    fn finish_edges(&mut self, slab: &mut Slab<'_>, context: &Context<'_>, leap: &Leap) {
        let moved = self.interiors[context.place].chunks.clone();
        self.finish(self.chunks().start..moved.start, slab, context, leap);
        self.finish(moved.end..self.chunks().end, slab, context, leap);
        self.outcomes[context.place].sort();
    }

    /// Adds the outer forces to chunks that have all others, and moves them.
    fn finish(&mut self, chunks: Range<usize>, slab: &mut Slab<'_>, context: &Context<'_>, leap: &Leap) {
        if !chunks.is_empty() {
            self.add_outer_forces(chunks.clone(), context, &slab.view());
            self.advance(chunks, context.place, slab, leap, context.level);
        }
    }
}

/// Does some work on each part, with its own particles.
fn each_slab(parts: &mut [Part], grains: &mut Grains, work: impl Fn(&mut Part, &mut Slab<'_>) + Send + Sync) {
    let slabs = grains.slabs(Part::usual_length(parts));
    each(&mut SmallVec::<[_; 8]>::from_iter(parts.iter_mut().zip(slabs)), |(part, slab)| work(part, slab));
}

impl ContactEpoch {
    /// Takes all particles through a step of some length.
    pub(crate) fn move_particles(&mut self, step: f64) {
        let leap = self.leap(step);
        each_slab(&mut self.parts, &mut self.grains, |part, slab| {
            part.outcomes[0].clear();
            part.advance(part.chunks(), 0, slab, &leap, self.level)
        });
        self.note_motion(0, step);
    }

    /// Finds the forces of the present step, whose dashpots allow for the lag of a step of some length.
    pub(crate) fn find_forces(&mut self, step: f64) {
        let mut parts = std::mem::take(&mut self.parts);
        let mut context = self.context();
        context.timing.step = step;
        let grains = self.grains.view();
        each(&mut parts, |part| {
            part.outcomes[0].clear();
            part.add_pair_forces(0..part.pairs.segments.len(), part.rows.clone(), &context, &grains);
            part.add_outer_forces(part.chunks(), &context, &grains);
        });
        self.parts = parts;
        self.load_solids(0);
    }

    /// Whether [`Self::sweep`] is possible, and worth the further time that threads wait for each other.
    pub(crate) fn can_sweep(&self) -> bool {
        self.impacts.is_none() && (self.parts.len() == 1 || self.is_large)
    }

    /// The most steps that the next sweep can have. Boundaries that move, sinks and a box that changes are attended to in every step.
    pub(crate) fn longest_sweep(&self) -> usize {
        let of_part = |part: &Part| {
            if part.walls.is_near_sinks() || self.space.is_strained() { 1 } else { part.interiors.len() }
        };
        self.parts.iter().map(of_part).fold(self.listing.safe_steps(self.time(), self.deepest), usize::min)
    }

    /// Finds the forces and moves the particles for some steps, with the same bits as in turn.
    ///
    /// The last of those moves is yet to be counted as a step.
    pub(crate) fn sweep(&mut self, steps: usize) {
        let mut parts = std::mem::take(&mut self.parts);
        let mut grains = std::mem::take(&mut self.grains);
        let context = |place: usize| {
            let time = f64::from(self.taken + place as u32) * self.step;
            Context { time, place, ..self.context() }
        };
        let contexts = SmallVec::<[_; MOST_STEPS]>::from_iter((0..steps).map(context));
        let leap = self.leap(self.step);
        each_slab(&mut parts, &mut grains, |part, slab| {
            part.outcomes[..steps].iter_mut().for_each(|outcome| outcome.clear());
            part.sweep(slab, &contexts, &leap);
        });
        for context in contexts {
            each(&mut parts, |part| part.add_edge_forces(&context, &grains.view()));
            each_slab(&mut parts, &mut grains, |part, slab| part.finish_edges(slab, &context, &leap));
        }
        self.parts = parts;
        self.grains = grains;
        for place in 0..steps {
            if place > 0 {
                self.taken += 1;
                self.has_outrun_lists |= self.listing.room_at(self.time()) <= 0.0;
            }
            self.load_solids(place);
            self.note_motion(place, self.step);
        }
    }
}
