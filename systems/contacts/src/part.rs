//! The rows of one thread, and the forces on them.

use std::ops::Range;

use carom_core::{ContactModel, Space, Vector, threads};
use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use crate::addresses::OwnSums;
use crate::books::{PatchRate, SolidLoad};
use crate::external::{ChunkSupply, Fields};
use crate::grains::{CHUNK, Grains, Sums, VelocityBox, View};
use crate::interior::Interior;
use crate::law::{Hertz, Linear, Timing};
use crate::leapfrog::{Leap, Slab};
use crate::materials::Laws;
use crate::motion::MovingSolid;
use crate::pairs::PairList;
use crate::prefetcher::Prefetcher;
use crate::short_list::Strips;
use crate::sweep::MOST_STEPS;
use crate::units::Units;
use crate::walls::WallList;

/// Fewer rows than this are not worth a thread.
const FEWEST_ROWS: usize = 512;

/// What every contact needs to know of the scene.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub solids: &'a [MovingSolid],
    pub laws: &'a Laws,
    pub fields: &'a Fields,
    /// At local time zero.
    pub space: &'a Space<3>,
    pub units: Units,
    /// The local time.
    pub time: f64,
    /// That of the step among those of a sweep.
    pub place: usize,
    pub timing: Timing<f64>,
    /// The length of a step that is not cut short.
    pub full_step: f64,
    /// The most by which the images of a listed pair move, in a box that is sheared or strained.
    pub image_speed: f64,
    /// How far rounding can bring two particles closer in a step.
    pub rounding: f64,
    /// Whether all radii are equal.
    pub has_one_size: bool,
    /// Whether the particles are too many for the cache.
    pub prefetches: bool,
    /// Whether the loads on the parts of the surfaces are wanted.
    pub watches_surfaces: bool,
    pub level: Level,
}

/// What a part has found in one step.
#[derive(Debug, Default)]
pub(crate) struct Outcome {
    /// Each chunk's load on each boundary.
    pub loads: Vec<SolidLoad>,
    pub patches: Vec<PatchRate>,
    /// What the external forces give each chunk.
    pub supplies: Vec<ChunkSupply>,
    /// Those that its particles have then moved with.
    pub velocities: VelocityBox,
}

impl Outcome {
    pub fn clear(&mut self) {
        self.loads.clear();
        self.patches.clear();
        self.supplies.clear();
        self.velocities = VelocityBox::EMPTY;
    }

    /// Puts what was found in the order of the chunks.
    pub fn sort(&mut self) {
        self.loads.sort_by_key(|load| load.chunk);
        self.patches.sort_by_key(|rate| rate.chunk);
        self.supplies.sort_by_key(|supply| supply.chunk);
    }
}

/// A range of rows, with all contacts that those have. A contact between two parts is worked out by both.
#[derive(Debug, Default)]
#[repr(align(128))]
pub(crate) struct Part {
    pub rows: Range<usize>,
    pub pairs: PairList,
    pub walls: WallList,
    /// For each step of a sweep.
    pub interiors: Vec<Interior>,
    pub outcomes: [Outcome; MOST_STEPS],
    strips: Strips,
    pub ahead: Prefetcher,
    /// For each row.
    pub sums: Vec<Sums>,
    /// Where the rows were when their neighbours were listed.
    pub anchors: Vec<Vector<3>>,
    /// The deepest overlap in the epoch, in radii.
    pub deepest: f64,
}

impl Part {
    /// Shares out some rows among the threads.
    pub fn all(count: usize) -> Vec<Self> {
        let threads = threads::install(rayon::current_num_threads).min(count / FEWEST_ROWS).max(1);
        let length = count.div_ceil(threads).next_multiple_of(CHUNK).max(CHUNK);
        let ranges = (0..count).step_by(length).map(|start| start..count.min(start + length));
        ranges.map(|rows| Self { sums: vec![Sums::default(); rows.len()], rows, ..Self::default() }).collect()
    }

    /// The rows of each part but the last.
    pub fn usual_length(parts: &[Self]) -> usize {
        parts.first().map_or(CHUNK, |part| part.rows.len().next_multiple_of(CHUNK))
    }

    /// How far its rows have come from their anchors.
    pub fn displacements(&self, grains: &Grains) -> impl Iterator<Item = Vector<3>> {
        grains.rows[self.rows.clone()].iter().zip(&self.anchors).map(|(row, &anchor)| row.position() - anchor)
    }

    /// Whether it is the one to count a pair.
    pub fn counts(&self, [first, _]: [u32; 2]) -> bool {
        first as usize >= self.rows.start
    }

    /// The chunks of its rows.
    pub fn chunks(&self) -> Range<usize> {
        self.rows.start / CHUNK..self.rows.end.div_ceil(CHUNK)
    }

    /// Brings the short lists up to date.
    pub fn screen(&mut self, context: &Context<'_>, grains: &View<'_>) {
        self.pairs.segments.iter_mut().for_each(|segment| segment.update(context, grains, &mut self.strips));
    }

    /// Adds the forces of the pairs in some segments to the sums of some of its rows.
    pub fn add_pair_forces(
        &mut self,
        segments: Range<usize>,
        rows: Range<usize>,
        context: &Context<'_>,
        grains: &View<'_>,
    ) {
        for number in segments {
            self.pairs.segments[number].update(context, grains, &mut self.strips);
            self.add_listed_forces(number, rows.clone(), context, grains);
        }
    }

    /// The same for one segment, whose springs stay as they are, so that it can be gone through again.
    pub fn preview_pair_forces(
        &mut self,
        segment: usize,
        rows: Range<usize>,
        context: &Context<'_>,
        grains: &View<'_>,
    ) {
        self.pairs.segments[segment].update(context, grains, &mut self.strips);
        let unstretched = self.pairs.segments[segment].short.clone();
        self.add_listed_forces(segment, rows, context, grains);
        self.pairs.segments[segment].short = unstretched;
    }

    /// Adds the forces of a segment's short list as it is.
    fn add_listed_forces(
        &mut self,
        segment: usize,
        rows: Range<usize>,
        context: &Context<'_>,
        grains: &View<'_>,
    ) {
        if context.prefetches {
            self.prefetch_segment(segment + 1, grains);
        }
        let list = &mut self.pairs.segments[segment].short;
        let sums = &mut self.sums[rows.start - self.rows.start..rows.end - self.rows.start];
        let sums = OwnSums { first_row: rows.start as u32, sums };
        let deepest = match context.laws.model {
            ContactModel::Linear => list.add_forces::<Linear>(context, grains, sums, &self.ahead),
            _ => list.add_forces::<Hertz>(context, grains, sums, &self.ahead),
        };
        self.ahead.clear();
        self.deepest = self.deepest.max(0.5 * deepest);
    }

    /// Has what a segment needs loaded while the one before it is worked on.
    fn prefetch_segment(&mut self, number: usize, grains: &View<'_>) {
        let Some(segment) = self.pairs.segments.get(number) else { return };
        self.ahead.add(&segment.short.ends);
        self.ahead.add(&segment.short.sliding);
        self.ahead.add(&segment.short.rolling);
        for first in segment.new_chunks.iter().map(|&chunk| chunk * CHUNK as u32) {
            self.ahead.add(chunk_from(grains.rows, grains.place(first)));
            self.ahead.add(chunk_from(&self.sums, (first as usize).wrapping_sub(self.rows.start)));
        }
    }

    /// Adds the forces of the boundaries and the external ones to the sums of some chunks, which have those of all their pairs.
    pub fn add_outer_forces(&mut self, chunks: Range<usize>, context: &Context<'_>, grains: &View<'_>) {
        self.add_wall_forces(chunks.clone(), context, grains);
        if !context.fields.is_empty() {
            self.add_external_forces(chunks, context, grains);
        }
    }

    fn add_wall_forces(&mut self, chunks: Range<usize>, context: &Context<'_>, grains: &View<'_>) {
        let first = self.chunks().start;
        let sites = self.walls.sites_of(chunks.start - first..chunks.end - first);
        if sites.is_empty() {
            return;
        }
        let sums = OwnSums { first_row: self.rows.start as u32, sums: &mut self.sums };
        let walls = &mut self.walls;
        let outcome = &mut self.outcomes[context.place];
        let deepest = match context.laws.model {
            ContactModel::Linear => {
                dispatch!(context.level, simd => walls.add_forces::<_, Linear>(simd, sites, context, grains, sums, outcome))
            }
            _ => {
                dispatch!(context.level, simd => walls.add_forces::<_, Hertz>(simd, sites, context, grains, sums, outcome))
            }
        };
        self.deepest = self.deepest.max(deepest);
    }

    /// Takes some of its chunks through a step, which has some place in a sweep.
    pub fn advance(
        &mut self,
        chunks: Range<usize>,
        place: usize,
        slab: &mut Slab<'_>,
        leap: &Leap,
        level: Level,
    ) {
        let velocities = dispatch!(level, simd => slab.advance(simd, chunks, &mut self.sums, leap));
        self.outcomes[place].velocities = velocities.join(&self.outcomes[place].velocities);
    }
}

/// The items of a chunk that starts at some place, or none if they are not there.
fn chunk_from<T>(items: &[T], start: usize) -> &[T] {
    items.get(start..).map_or(&[], |rest| &rest[..CHUNK.min(rest.len())])
}

/// Does some work on each item, side by side if there are several.
pub(crate) fn each<T: Send>(items: &mut [T], work: impl Fn(&mut T) + Send + Sync) {
    if let [only] = items { work(only) } else { threads::install(|| items.par_iter_mut().for_each(work)) }
}

/// Finds something for each part, side by side if there are several.
pub(crate) fn map_each<T: Send>(parts: &[Part], find: impl Fn(&Part) -> T + Send + Sync) -> Vec<T> {
    if let [only] = parts {
        vec![find(only)]
    } else {
        threads::install(|| parts.par_iter().map(find).collect())
    }
}
