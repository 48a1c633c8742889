//! The volume that each piston has swept.

use std::collections::BTreeMap;

use carom_core::internal::*;
use carom_core::{BoundaryId, State, Vector};
use serde::{Deserialize, Serialize};

use crate::history::History;

/// A wall that has moved by less than this share of the box's size has stayed in place.
const ROUNDING: f64 = 1e-12;

/// A volume that is known at some times, and now.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Volumes {
    changes: History<1>,
    /// The time at which it was last noted, and its value then.
    last: (f64, f64),
    pub present: f64,
}

impl Volumes {
    fn new(start: f64) -> Self {
        Self { changes: History::new(start), last: (start, 0.0), present: 0.0 }
    }

    #[inline]
    pub fn note(&mut self, time: f64, volume: f64) {
        self.changes.add(time, [volume - self.last.1].into());
        self.last = (time, volume);
    }

    /// Walls move smoothly, so the volume is interpolated between the times at which it is known.
    pub fn change_after(&self, time: f64, now: f64) -> f64 {
        let known =
            self.changes.entries().map(|(from, to)| ((from.time, from.total[0]), (to.time, to.total[0])));
        let total = self.changes.total()[0];
        let since_last = self.present - self.last.1;
        let mut spans = known.chain([((self.last.0, total), (now, total + since_last))]);
        let then = spans
            .find(|(_, to)| to.0 > time)
            .map(|(from, to)| from.1 + (to.1 - from.1) * (time - from.0) / (to.0 - from.0));
        then.map_or(0.0, |then| total + since_last - then)
    }
}

/// One end of the box.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
struct End {
    axis: usize,
    is_high: bool,
}

impl End {
    /// The end at which a boundary is, if it is a wall across an axis.
    fn of<const D: usize>(boundary: BoundaryId, state: &State<'_, D>) -> Option<Self> {
        let corners @ [low, high] = state.corners()?;
        let mut ends = (0..D).flat_map(|axis| [false, true].map(|is_high| Self { axis, is_high }));
        ends.find(|end| {
            [low, high, (low + high) * 0.5].into_iter().all(|mut point| {
                point[end.axis] = end.place(corners);
                let found = state.rows().clearance(point, f64::INFINITY, Some(boundary));
                found.is_some_and(|(_, distance)| distance.abs() <= 1e-9 * (high - low).max_abs())
            })
        })
    }

    fn place<const D: usize>(self, corners: [Vector<D>; 2]) -> f64 {
        corners[usize::from(self.is_high)][self.axis]
    }

    fn outwards(self) -> f64 {
        if self.is_high { 1.0 } else { -1.0 }
    }

    /// The volume that a box gains as this end moves to some place.
    fn gain<const D: usize>(self, corners @ [low, high]: [Vector<D>; 2], place: f64) -> f64 {
        let shift = place - self.place(corners);
        if shift.abs() <= ROUNDING * low.max_abs().max(high.max_abs()) {
            return 0.0;
        }
        let area: f64 = (0..D).filter(|&k| k != self.axis).map(|k| high[k] - low[k]).product();
        self.outwards() * shift * area
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
struct Piston {
    end: End,
    swept: Volumes,
}

/// The share of each wall in the changes of the box's volume.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Pistons<const D: usize> {
    start: f64,
    /// Where each wall was when it last did work.
    corners: [Vector<D>; 2],
    /// Each boundary that has done work. It has `None` if it is no end of the box.
    workers: BTreeMap<BoundaryId, Option<Piston>>,
}

impl<const D: usize> Pistons<D> {
    /// It needs a box.
    pub fn new(state: &State<'_, D>) -> Option<Self> {
        Some(Self { start: state.time(), corners: state.corners()?, workers: BTreeMap::new() })
    }

    /// The volume that a boundary has swept, if it is a piston.
    pub fn swept_by(&self, boundary: BoundaryId) -> Option<&Volumes> {
        Some(&self.workers.get(&boundary)?.as_ref()?.swept)
    }

    /// Notes that a boundary did work on a particle with this centre and radius.
    pub fn note_hit(
        &mut self,
        boundary: BoundaryId,
        time: f64,
        ball: (Vector<D>, f64),
        state: &State<'_, D>,
    ) {
        let (centre, radius) = ball;
        self.note(boundary, time, state, |end| centre[end.axis] + end.outwards() * radius);
    }

    /// Notes that a boundary has done work through lasting contacts, up to now.
    pub fn note_load(&mut self, boundary: BoundaryId, time: f64, state: &State<'_, D>) {
        if let Some(corners) = state.corners() {
            self.note(boundary, time, state, |end| end.place(corners));
        }
    }

    fn note(&mut self, boundary: BoundaryId, time: f64, state: &State<'_, D>, place: impl Fn(End) -> f64) {
        let find = || Some(Piston { end: End::of(boundary, state)?, swept: Volumes::new(self.start) });
        let Some(Piston { end, swept }) = self.workers.entry(boundary).or_insert_with(find) else { return };
        let gain = end.gain(self.corners, place(*end));
        if gain != 0.0 {
            swept.note(time, swept.last.1 + gain);
            self.corners[usize::from(end.is_high)][end.axis] = place(*end);
        }
    }

    /// Brings the volumes up to the present. A wall that has jumped has swept nothing by that.
    pub fn catch_up(&mut self, state: &State<'_, D>, has_jumped: bool) {
        let Some(corners) = state.corners() else { return };
        if has_jumped {
            self.corners = corners;
        }
        for Piston { end, swept } in self.workers.values_mut().flatten() {
            if has_jumped {
                swept.note(state.time(), swept.present);
            }
            swept.present = swept.last.1 + end.gain(self.corners, end.place(corners));
        }
    }
}
