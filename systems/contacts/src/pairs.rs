//! The two lists of pairs.
//!
//! The long list has all pairs within the skin. It is cut into segments, and each keeps a short list of those within a
//! margin that follows the speeds of its own particles. Only the short lists go through the force law.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f32x8, f32x16};

use crate::addresses::Ends;
use crate::grains::{CHUNK, VelocityBox, View};
use crate::lanes::{Lanes, WIDTH, is_wide};
use crate::materials::Laws;
use crate::part::Context;
use crate::separation::Ruler;
use crate::short_list::{Change, LONGEST as SEGMENT, Pair, ShortList, Strips};

/// The square of the margin, over one step's closing and the unit of length.
const BALANCE: f64 = 0.15;

/// A chunk is taken to stay in the cache for this many segments.
const CACHED_SEGMENTS: usize = 3;

/// The narrowest margin, in the unit of length.
const LEAST_MARGIN: f64 = 1e-4;

/// Consecutive pairs of the long list.
#[derive(Debug, Default)]
pub(crate) struct Segment {
    candidates: Vec<Ends>,
    /// For each group of those, the lanes that are in the short list.
    picked: Vec<u16>,
    pub short: ShortList,
    chunks: Vec<u32>,
    span: Range<usize>,
    /// Those of its chunks that the segments just before it do not have.
    pub new_chunks: Vec<u32>,
    /// How far pairs may still close before one that is not in the short list could touch.
    slack: f64,
}

/// The pairs that have a row in some range, in order.
#[derive(Debug, Default)]
pub(crate) struct PairList {
    pub segments: Vec<Segment>,
}

impl PairList {
    /// A list of some pairs of rows, and of some pairs that have a state to keep. Both come in order.
    pub fn new(
        neighbours: impl Iterator<Item = [u32; 2]>,
        kept: impl Iterator<Item = Pair>,
        laws: &Laws,
        chunks: usize,
    ) -> Self {
        let mut builder = Builder {
            laws,
            segments: Vec::new(),
            segment: Segment::default(),
            count: 0,
            kept: Vec::new(),
            last_segment_of_chunk: vec![0; chunks],
        };
        let mut rest = neighbours.peekable();
        for pair in kept {
            while let Some(rows) = rest.next_if(|rows| order(*rows) < order(pair.rows)) {
                builder.push(rows, None);
            }
            rest.next_if_eq(&pair.rows);
            builder.push(pair.rows, Some(pair));
        }
        rest.for_each(|rows| builder.push(rows, None));
        builder.end_segment();
        Self { segments: builder.segments }
    }

    /// The pairs of the short lists.
    pub fn pairs(&self) -> impl Iterator<Item = Pair> {
        self.segments
            .iter()
            .flat_map(|segment| (0..segment.short.len()).map(|place| segment.short.pair(place)))
    }

    /// Their rows.
    pub fn ends(&self) -> impl Iterator<Item = [u32; 2]> {
        let lists = self.segments.iter().map(|segment| &segment.short);
        lists.flat_map(|list| (0..list.len()).map(|place| list.ends[place / WIDTH].pair(place % WIDTH)))
    }

    /// The pairs that have a state. The list's memory is freed as they are taken.
    pub fn into_kept(self) -> impl Iterator<Item = Pair> {
        let lists = self.segments.into_iter().map(|segment| segment.short);
        lists.flat_map(|list| (0..list.len()).map(move |place| list.pair(place))).filter(Pair::has_state)
    }
}

#[inline(always)]
fn order([first, second]: [u32; 2]) -> u64 {
    u64::from(first) << 32 | u64::from(second)
}

impl Segment {
    /// The chunks that have any of its rows.
    pub fn chunks(&self) -> impl Iterator<Item = usize> {
        self.chunks.iter().map(|&chunk| chunk as usize)
    }

    /// From the first of those to the last. No later segment has an earlier one.
    pub fn span(&self) -> Range<usize> {
        self.span.clone()
    }

    /// Makes sure that its short list has all pairs that touch, after a step.
    pub fn update(&mut self, context: &Context<'_>, grains: &View<'_>, room: &mut Strips) {
        let closing = self.closing(context, grains);
        self.slack -= closing;
        if self.slack >= 0.0 {
            return;
        }
        let unit = context.units.length;
        // This mean balances the length of the list against its life.
        let margin = (BALANCE * closing * unit).sqrt().max(LEAST_MARGIN * unit);
        dispatch!(context.level, simd => self.screen_widely(simd, context, grains, margin, room));
        self.short.set_constants(context.laws, grains);
        self.slack = 0.999 * margin;
    }

    /// The furthest that one of its pairs can have closed in a step.
    fn closing(&self, context: &Context<'_>, grains: &View<'_>) -> f64 {
        let boxes = self.chunks.iter().map(|&chunk| grains.velocity_box(chunk));
        let velocities = boxes.fold(VelocityBox::EMPTY, VelocityBox::join);
        let speed = velocities.greatest_difference() * context.units.velocity() + context.image_speed;
        speed * context.full_step + context.rounding
    }

    /// Screens in the widest lanes that there are.
    #[inline(always)]
    fn screen_widely<S: Simd>(
        &mut self,
        simd: S,
        context: &Context<'_>,
        grains: &View<'_>,
        margin: f64,
        room: &mut Strips,
    ) {
        if const { is_wide::<S>() } {
            self.screen::<f32x16<S>>(simd, context, grains, margin, room);
        } else {
            self.screen::<f32x8<S>>(simd, context, grains, margin, room);
        }
    }

    /// Makes its short list again, of the pairs whose gap is below a margin, and of those that have a state.
    #[inline(always)]
    fn screen<V: Lanes>(
        &mut self,
        simd: V::Simd,
        context: &Context<'_>,
        grains: &View<'_>,
        margin: f64,
        room: &mut Strips,
    ) {
        let ruler = Ruler::<V>::new(simd, context, grains);
        let mut wanted = [0; SEGMENT / WIDTH];
        let wanted = &mut wanted[..self.picked.len()];
        for (ends, near) in self.candidates.iter().zip(wanted.iter_mut()) {
            for start in (0..WIDTH).step_by(V::LEN) {
                let pairs = ends.slice(simd, start);
                let excess = ruler.measure(&pairs, &ruler.pick(&pairs), Some(margin)).excess;
                *near |= (excess.simd_gt(0.0).to_bitmask() as u16) << start;
            }
        }
        if self.picked == wanted {
            return;
        }
        self.short.want_states::<V>(simd, &self.picked, wanted, room);
        let change = Change { before: &self.picked, after: wanted };
        self.short.change::<V>(simd, &self.candidates, change, context.laws, room);
        self.picked.copy_from_slice(wanted);
    }
}

/// Cuts pairs into segments, whose short lists start with just the pairs that have a state.
struct Builder<'a> {
    laws: &'a Laws,
    segments: Vec<Segment>,
    /// The one that is being filled, the number of its pairs, and those among them that have a state.
    segment: Segment,
    count: usize,
    kept: Vec<Pair>,
    /// These count from 1.
    last_segment_of_chunk: Vec<usize>,
}

impl Builder<'_> {
    #[inline(always)]
    fn push(&mut self, rows: [u32; 2], kept: Option<Pair>) {
        let segment = &mut self.segment;
        let group = self.count / WIDTH;
        let lane = self.count % WIDTH;
        if lane == 0 {
            segment.candidates.push(Ends::unused(rows[0]));
            segment.picked.push(0);
        }
        segment.candidates[group].set(lane, rows);
        let number = self.segments.len() + 1;
        for row in rows {
            let chunk = row / CHUNK as u32;
            let last = std::mem::replace(&mut self.last_segment_of_chunk[chunk as usize], number);
            if last != number {
                segment.chunks.push(chunk);
            }
            if last == 0 || last + CACHED_SEGMENTS < number {
                segment.new_chunks.push(chunk);
            }
        }
        if let Some(pair) = kept {
            segment.picked[group] |= 1 << lane;
            self.kept.push(pair);
        }
        self.count += 1;
        if self.count == SEGMENT {
            self.end_segment();
        }
    }

    fn end_segment(&mut self) {
        if std::mem::take(&mut self.count) == 0 {
            return;
        }
        let mut segment = std::mem::take(&mut self.segment);
        let end = segment.chunks().max().map_or(0, |last| last + 1);
        segment.span = segment.candidates[0].first.row(0) as usize / CHUNK..end;
        segment.slack = -1.0;
        segment.short = ShortList::new(&self.kept, self.laws);
        self.kept.clear();
        self.segments.push(segment);
    }
}
