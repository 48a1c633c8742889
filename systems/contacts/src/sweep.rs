//! The passes of a step over all particles, and how the threads share them.
//!
//! A pair is listed under its lower row. So once a pass has left a chunk behind, that has all its forces, and can take
//! the next step while it is still in the cache. Only the chunks that another thread reads have to wait.

use std::ops::Range;

use smallvec::SmallVec;

use crate::ContactEpoch;
use crate::grains::{CHUNK, Grains};
use crate::leapfrog::{Leap, Slab};
use crate::part::{Context, Part, each};

/// What a part can do while the others move their particles.
#[derive(Clone, Debug, Default)]
pub(crate) struct Interior {
    /// These have only its own rows.
    segments: Range<usize>,
    /// These are in no later segment of any part.
    chunks: Range<usize>,
}

/// Finds the interiors of parts whose pairs have been listed.
pub(crate) fn find_interiors(parts: &mut [Part], rows_in_part: usize) {
    for part in parts.iter_mut() {
        let segments = part.pairs.segments_within(&part.chunks());
        let start = part.chunks().start;
        part.interior = Interior { chunks: start..part.chunks_before(segments.end).max(start), segments };
    }
    for number in 0..parts.len() {
        let later = &parts[number].pairs.segments[parts[number].interior.segments.end..];
        for chunk in Vec::from_iter(later.iter().flat_map(|segment| segment.chunks())) {
            let chunks = &mut parts[chunk * CHUNK / rows_in_part].interior.chunks;
            if chunks.contains(&chunk) {
                chunks.start = chunk + 1;
            }
        }
    }
}

impl Part {
    /// The first chunk that a segment or a later one can have.
    fn chunks_before(&self, segment: usize) -> usize {
        self.pairs.segments.get(segment).map_or(self.chunks().end, |segment| segment.first_row() / CHUNK)
    }

    /// Adds the forces of its interior, and moves each chunk there as soon as it can.
    fn sweep(&mut self, slab: &mut Slab<'_>, context: &Context<'_>, leap: &Leap) {
        let Interior { segments, chunks } = self.interior.clone();
        let mut moved = chunks.start;
        for segment in segments {
            let ready = moved..self.chunks_before(segment + 1).clamp(moved, chunks.end);
            if context.prefetches {
                self.prefetch_chunks(ready.clone(), slab);
            }
            self.add_pair_forces(segment..segment + 1, context, &slab.view());
            moved = ready.end;
            self.finish(ready, slab, context, leap);
        }
        self.finish(moved..chunks.end, slab, context, leap);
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

    /// Adds the forces of the boundaries to chunks that have all others, and moves them.
    fn finish(&mut self, chunks: Range<usize>, slab: &mut Slab<'_>, context: &Context<'_>, leap: &Leap) {
        if !chunks.is_empty() {
            self.add_wall_forces(chunks.clone(), context, &slab.view());
            self.advance(chunks, slab, leap, context.level);
        }
    }
}

/// Does some work on each part, with its own particles.
fn each_slab(parts: &mut [Part], grains: &mut Grains, work: impl Fn(&mut Part, &mut Slab<'_>) + Send + Sync) {
    let Some(first) = parts.first() else { return };
    let slabs = grains.slabs(first.rows.len().next_multiple_of(CHUNK));
    each(&mut SmallVec::<[_; 8]>::from_iter(parts.iter_mut().zip(slabs)), |(part, slab)| work(part, slab));
}

impl ContactEpoch {
    /// Takes all particles through a step.
    pub(crate) fn move_particles(&mut self, leap: &Leap) {
        each_slab(&mut self.parts, &mut self.grains, |part, slab| {
            part.advance(part.chunks(), slab, leap, self.level)
        });
    }

    /// Finds the forces of the present step, whose dashpots allow for the lag of a step of some length.
    pub(crate) fn find_forces(&mut self, step: f64) {
        let mut parts = self.parts_without_loads();
        let mut context = self.context();
        context.timing.step = step;
        let grains = self.grains.view();
        each(&mut parts, |part| {
            part.add_pair_forces(0..part.pairs.segments.len(), &context, &grains);
            part.add_wall_forces(part.chunks(), &context, &grains);
        });
        self.parts = parts;
        self.load_solids();
    }

    /// Whether [`Self::find_forces_and_move`] is possible, and worth the two more times that threads wait for each other.
    pub(crate) fn can_sweep(&self) -> bool {
        self.impacts.is_none() && (self.parts.len() == 1 || self.is_large)
    }

    /// Finds the forces of the present step and moves the particles through the next, with the same bits as in turn.
    pub(crate) fn find_forces_and_move(&mut self) {
        let mut parts = self.parts_without_loads();
        let mut grains = std::mem::take(&mut self.grains);
        let context = self.context();
        let leap = self.leap(self.step);
        each(&mut parts, |part| {
            part.add_pair_forces(0..part.interior.segments.start, &context, &grains.view())
        });
        each_slab(&mut parts, &mut grains, |part, slab| part.sweep(slab, &context, &leap));
        each(&mut parts, |part| {
            part.add_pair_forces(
                part.interior.segments.end..part.pairs.segments.len(),
                &context,
                &grains.view(),
            );
        });
        each_slab(&mut parts, &mut grains, |part, slab| {
            part.finish(part.chunks().start..part.interior.chunks.start, slab, &context, &leap);
            part.finish(part.interior.chunks.end..part.chunks().end, slab, &context, &leap);
            part.walls.loads.sort_by_key(|load| load.chunk);
        });
        self.parts = parts;
        self.grains = grains;
        self.load_solids();
    }

    fn parts_without_loads(&mut self) -> Vec<Part> {
        self.parts.iter_mut().for_each(|part| part.walls.loads.clear());
        std::mem::take(&mut self.parts)
    }
}
