//! What a part can do of several steps alone, without waiting for any other particle.
//!
//! A pair is listed under its lower row, so segments go through the chunks in order. Each step's interior lies within
//! the one before it, narrower at both ends by the reach of a pair.

use std::ops::Range;

use crate::pairs::Segment;

/// The work of one step that needs only the chunks that the step before has moved.
#[derive(Clone, Debug, Default)]
pub(crate) struct Interior {
    /// These have only such chunks.
    pub segments: Range<usize>,
    /// The chunks before this still lack the forces of earlier segments, which must be summed first.
    pub first_summed: usize,
    /// So the segments from the first up to this one, which have some of those chunks, are gone through again for them.
    pub repeated: usize,
    /// These are in no other segment, and can be moved.
    pub chunks: Range<usize>,
}

impl Interior {
    /// Those of one step or more, for a part that has these chunks. They end before the edges would be most of it.
    pub fn of_steps(segments: &[Segment], own: Range<usize>, steps: usize) -> Vec<Self> {
        let first = Self::within(segments, own.clone(), usize::MAX);
        // A pair across a periodic face would have to wait until the step before had come to its end.
        let next = |last: &Self| {
            let next = Self::within(segments, last.chunks.clone(), last.chunks.len() / 2);
            (2 * next.chunks.len() > own.len()).then_some(next)
        };
        std::iter::successors(Some(first), next).take(steps).collect()
    }

    /// That within some chunks, of the segments that span at most some number of them.
    fn within(segments: &[Segment], ready: Range<usize>, widest: usize) -> Self {
        let middle = ready.start.midpoint(ready.end);
        let is_left_out = |segment: &Segment| {
            let span = segment.span();
            span.start < ready.start || (span.start < middle && (span.end > ready.end || span.len() > widest))
        };
        let start = segments.iter().rposition(is_left_out).map_or(0, |last| last + 1);
        let mut summed = ready.clone();
        for chunk in segments[..start].iter().flat_map(Segment::chunks).filter(|chunk| ready.contains(chunk))
        {
            if chunk < middle {
                summed.start = summed.start.max(chunk + 1);
            } else {
                summed.end = summed.end.min(chunk);
            }
        }
        let end =
            start + segments[start..].iter().take_while(|segment| segment.span().end <= summed.end).count();
        let repeated =
            start + segments[start..end].partition_point(|segment| segment.span().start < summed.start);
        let first_moved =
            segments[start..repeated].iter().map(|segment| segment.span().end).fold(summed.start, usize::max);
        let last_moved = segments.get(end).map_or(summed.end, |segment| segment.span().start.min(summed.end));
        Self {
            segments: start..end,
            first_summed: summed.start,
            repeated,
            chunks: first_moved..last_moved.max(first_moved),
        }
    }
}
