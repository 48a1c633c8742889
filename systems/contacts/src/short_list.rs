//! The pairs that touch or are about to, with the state of their contacts.

use fearless_simd::mask32x16;
use fearless_simd::prelude::*;

use crate::addresses::Ends;
use crate::grains::View;
use crate::lanes::{Column, Lanes, WIDTH};
use crate::materials::Laws;

/// The most pairs in a list.
pub(crate) const LONGEST: usize = 128 * WIDTH;

/// What a contact between two particles remembers, in [`Units`](crate::units::Units).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct PairState {
    /// See [`Sliding::to_array`](crate::law::Sliding::to_array).
    pub sliding: [f32; 6],
    /// See [`Rolling::to_array`](crate::law::Rolling::to_array).
    pub rolling: [f32; 7],
}

/// Two rows, the lower first, and the state of their contact.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pair {
    pub rows: [u32; 2],
    pub state: PairState,
}

impl Pair {
    /// Whether it has anything to remember. One that has not can leave the lists and come back, and no bit changes.
    #[inline(always)]
    pub fn has_state(&self) -> bool {
        self.state != PairState::default()
    }
}

/// Pairs in order, in groups of sixteen. Each list has one entry for each group, or none if the scene has no use for it.
#[derive(Clone, Debug, Default)]
pub(crate) struct ShortList {
    pub ends: Vec<Ends>,
    pub sliding: Vec<[Column; 6]>,
    pub rolling: Vec<[Column; 7]>,
    /// See [`Constants::from_array`](crate::law::Constants::from_array).
    pub constants: Vec<[Column; 6]>,
    count: usize,
}

/// One number for each pair of a list, with room for a group that starts at the last.
type Strip<T> = [T; LONGEST + WIDTH];

/// Room for making a short list again.
#[derive(Debug)]
pub(crate) struct Strips {
    before: Box<[Strip<f32>; 7]>,
    after: Box<[Strip<f32>; 7]>,
    ends: Box<[Strip<u32>; 2]>,
}

impl Default for Strips {
    fn default() -> Self {
        let floats = || Box::new([[0.0; LONGEST + WIDTH]; 7]);
        Self { before: floats(), after: floats(), ends: Box::new([[0; LONGEST + WIDTH]; 2]) }
    }
}

/// For each group of some candidates, the lanes that a list has and those that it is to have.
#[derive(Clone, Copy)]
pub(crate) struct Change<'a> {
    pub before: &'a [u16],
    pub after: &'a [u16],
}

impl ShortList {
    pub fn new(pairs: &[Pair], laws: &Laws) -> Self {
        let groups = pairs.len().div_ceil(WIDTH);
        let mut list = Self {
            ends: pairs.chunks(WIDTH).map(|group| Ends::unused(group[0].rows[0])).collect(),
            sliding: vec![Default::default(); groups],
            rolling: vec![Default::default(); if laws.resists_turning { groups } else { 0 }],
            constants: Vec::new(),
            count: pairs.len(),
        };
        for (place, pair) in pairs.iter().enumerate() {
            list.ends[place / WIDTH].set(place % WIDTH, pair.rows);
            set_lane(&mut list.sliding[place / WIDTH], place % WIDTH, &pair.state.sliding);
            if let Some(columns) = list.rolling.get_mut(place / WIDTH) {
                set_lane(columns, place % WIDTH, &pair.state.rolling);
            }
        }
        list
    }

    /// Adds the lanes of the pairs that have a state to those that are `wanted`. It has the `picked` lanes.
    #[inline(always)]
    pub fn want_states<S: Simd>(&self, simd: S, picked: &[u16], wanted: &mut [u16], room: &mut Strips) {
        let sizes = &mut room.before[0];
        for (group, sliding) in self.sliding.iter().enumerate() {
            let mut size = greatest_size(simd, sliding);
            if let Some(rolling) = self.rolling.get(group) {
                size = size.max(greatest_size(simd, rolling));
            }
            size.store_slice(window_mut(sizes, group * WIDTH));
        }
        let mut place = 0;
        for (&picked, wanted) in picked.iter().zip(wanted) {
            let sizes = Lanes::from_slice(simd, window(sizes, place)).expand(mask(simd, picked));
            *wanted |= sizes.simd_gt(0.0).to_bitmask() as u16;
            place += picked.count_ones() as usize;
        }
    }

    /// Becomes the list of other lanes of the candidates. Pairs that stay keep their states.
    #[inline(always)]
    pub fn change<S: Simd>(
        &mut self,
        simd: S,
        candidates: &[Ends],
        change: Change<'_>,
        laws: &Laws,
        room: &mut Strips,
    ) {
        let [firsts, seconds] = &mut *room.ends;
        let mut count = 0;
        for (ends, &lanes) in candidates.iter().zip(change.after) {
            ends.first.load(simd).compress(mask(simd, lanes)).store_slice(window_mut(firsts, count));
            ends.second.load(simd).compress(mask(simd, lanes)).store_slice(window_mut(seconds, count));
            count += lanes.count_ones() as usize;
        }
        let unused = candidates[0].first.0[0];
        window_mut(firsts, count).fill(unused);
        window_mut(seconds, count).fill(unused);
        self.count = count;
        resize(&mut self.ends, count.div_ceil(WIDTH));
        for (group, ends) in self.ends.iter_mut().enumerate() {
            ends.first.0.copy_from_slice(window(firsts, group * WIDTH));
            ends.second.0.copy_from_slice(window(seconds, group * WIDTH));
        }
        move_states(simd, &mut self.sliding, change, room);
        if laws.resists_turning {
            move_states(simd, &mut self.rolling, change, room);
        }
        self.constants.clear();
    }

    /// Looks up the constants of its pairs, unless all have the same or it has them already.
    pub fn set_constants(&mut self, laws: &Laws, grains: &View<'_>) {
        if laws.kinds == 1 || !self.constants.is_empty() {
            return;
        }
        resize(&mut self.constants, self.ends.len());
        for (ends, columns) in self.ends.iter().zip(&mut self.constants) {
            for lane in 0..WIDTH {
                let [first, second] = ends.pair(lane).map(|row| grains.species[grains.place(row)]);
                set_lane(columns, lane, &laws.between(first, second).rounded);
            }
        }
    }

    #[inline(always)]
    pub fn pair(&self, place: usize) -> Pair {
        let group = place / WIDTH;
        let lane = place % WIDTH;
        let sliding = lane_of(&self.sliding[group], lane);
        let rolling = self.rolling.get(group).map(|columns| lane_of(columns, lane)).unwrap_or_default();
        Pair { rows: self.ends[group].pair(lane), state: PairState { sliding, rolling } }
    }

    pub fn len(&self) -> usize {
        self.count
    }
}

/// Moves `N` columns of state to the places that their pairs have after a change. New pairs get zeros.
#[inline(always)]
fn move_states<S: Simd, const N: usize>(
    simd: S,
    states: &mut Vec<[Column; N]>,
    change: Change<'_>,
    room: &mut Strips,
) where
    [Column; N]: Default,
{
    let Strips { before, after, .. } = room;
    for (group, columns) in states.iter().enumerate() {
        for k in 0..N {
            window_mut(&mut before[k], group * WIDTH).copy_from_slice(&columns[k].0);
        }
    }
    let mut old_place = 0;
    let mut place = 0;
    for (&old_lanes, &lanes) in change.before.iter().zip(change.after) {
        for k in 0..N {
            let values = Lanes::from_slice(simd, window(&before[k], old_place)).expand(mask(simd, old_lanes));
            values.compress(mask(simd, lanes)).store_slice(window_mut(&mut after[k], place));
        }
        old_place += old_lanes.count_ones() as usize;
        place += lanes.count_ones() as usize;
    }
    for k in 0..N {
        window_mut(&mut after[k], place).fill(0.0);
    }
    resize(states, place.div_ceil(WIDTH));
    for (group, columns) in states.iter_mut().enumerate() {
        for k in 0..N {
            columns[k].0.copy_from_slice(window(&after[k], group * WIDTH));
        }
    }
}

#[inline(always)]
fn mask<S: Simd>(simd: S, lanes: u16) -> mask32x16<S> {
    mask32x16::from_bitmask(simd, lanes.into())
}

#[inline(always)]
fn window<T>(strip: &Strip<T>, place: usize) -> &[T] {
    &strip[place..place + WIDTH]
}

#[inline(always)]
fn window_mut<T>(strip: &mut Strip<T>, place: usize) -> &mut [T] {
    &mut strip[place..place + WIDTH]
}

#[inline(always)]
fn greatest_size<S: Simd, const N: usize>(simd: S, columns: &[Column; N]) -> Lanes<S> {
    let mut size = Lanes::splat(simd, 0.0);
    for column in columns {
        size = size.max(column.load(simd).abs());
    }
    size
}

/// It takes no more memory than it needs.
#[inline(always)]
fn resize<T: Clone + Default>(list: &mut Vec<T>, length: usize) {
    list.reserve_exact(length.saturating_sub(list.len()));
    list.resize(length, T::default());
}

#[inline(always)]
fn set_lane<const N: usize>(columns: &mut [Column; N], lane: usize, values: &[f32; N]) {
    for k in 0..N {
        columns[k].0[lane] = values[k];
    }
}

#[inline(always)]
fn lane_of<const N: usize>(columns: &[Column; N], lane: usize) -> [f32; N] {
    let mut values = [0.0; N];
    for k in 0..N {
        values[k] = columns[k].0[lane];
    }
    values
}
