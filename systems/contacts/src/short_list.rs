//! The pairs that touch or are about to, with the state of their contacts.

use fearless_simd::prelude::*;

use crate::addresses::Ends;
use crate::columns::Columns;
use crate::grains::View;
use crate::lanes::{Lanes, WIDTH};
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
    pub sliding: Vec<Columns<6>>,
    pub rolling: Vec<Columns<7>>,
    /// See [`Constants::from_array`](crate::law::Constants::from_array).
    pub constants: Vec<Columns<6>>,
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
            list.sliding[place / WIDTH].set_lane(place % WIDTH, pair.state.sliding);
            if let Some(columns) = list.rolling.get_mut(place / WIDTH) {
                columns.set_lane(place % WIDTH, pair.state.rolling);
            }
        }
        list
    }

    /// Adds the lanes of the pairs that have a state to those that are `wanted`. It has the `picked` lanes.
    #[inline(always)]
    pub fn want_states<V: Lanes>(
        &self,
        simd: V::Simd,
        picked: &[u16],
        wanted: &mut [u16],
        room: &mut Strips,
    ) {
        let sizes = &mut room.before[0];
        for (group, sliding) in self.sliding.iter().enumerate() {
            for start in starts::<V>() {
                let mut size: V = greatest_size(sliding.load(simd, start));
                if let Some(rolling) = self.rolling.get(group) {
                    size = size.max(greatest_size::<V, 7>(rolling.load(simd, start)));
                }
                size.store_slice(&mut sizes[group * WIDTH + start..][..V::LEN]);
            }
        }
        let mut place = 0;
        for (&picked, wanted) in picked.iter().zip(wanted) {
            for start in starts::<V>() {
                let picked = Chosen::<V>::new(simd, picked, start);
                let sizes = V::from_slice(simd, &sizes[place..place + V::LEN]).expand(picked.mask);
                *wanted |= (sizes.simd_gt(0.0).to_bitmask() as u16) << start;
                place += picked.count;
            }
        }
    }

    /// Becomes the list of other lanes of the candidates. Pairs that stay keep their states.
    #[inline(always)]
    pub fn change<V: Lanes>(
        &mut self,
        simd: V::Simd,
        candidates: &[Ends],
        change: Change<'_>,
        laws: &Laws,
        room: &mut Strips,
    ) {
        let [firsts, seconds] = &mut *room.ends;
        let mut count = 0;
        for (ends, &lanes) in candidates.iter().zip(change.after) {
            for start in starts::<V>() {
                let picked = Chosen::<V>::new(simd, lanes, start);
                let [first, second] = ends.slice::<V>(simd, start).load();
                first.compress(picked.mask).store_slice(&mut firsts[count..count + V::LEN]);
                second.compress(picked.mask).store_slice(&mut seconds[count..count + V::LEN]);
                count += picked.count;
            }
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
        move_states::<V, 6>(simd, &mut self.sliding, change, room);
        if laws.resists_turning {
            move_states::<V, 7>(simd, &mut self.rolling, change, room);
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
                columns.set_lane(lane, laws.between(first, second).rounded);
            }
        }
    }

    #[inline(always)]
    pub fn pair(&self, place: usize) -> Pair {
        let group = place / WIDTH;
        let lane = place % WIDTH;
        let sliding = self.sliding[group].lane(lane);
        let rolling = self.rolling.get(group).map(|columns| columns.lane(lane)).unwrap_or_default();
        Pair { rows: self.ends[group].pair(lane), state: PairState { sliding, rolling } }
    }

    pub fn len(&self) -> usize {
        self.count
    }
}

/// Moves `N` columns of state to the places that their pairs have after a change. New pairs get zeros.
#[inline(always)]
fn move_states<V: Lanes, const N: usize>(
    simd: V::Simd,
    states: &mut Vec<Columns<N>>,
    change: Change<'_>,
    room: &mut Strips,
) {
    let Strips { before, after, .. } = room;
    for (group, columns) in states.iter().enumerate() {
        for k in 0..N {
            window_mut(&mut before[k], group * WIDTH).copy_from_slice(&columns.0[k]);
        }
    }
    let mut old_place = 0;
    let mut place = 0;
    for (&old_lanes, &lanes) in change.before.iter().zip(change.after) {
        for start in starts::<V>() {
            let old = Chosen::<V>::new(simd, old_lanes, start);
            let new = Chosen::<V>::new(simd, lanes, start);
            for k in 0..N {
                let values = V::from_slice(simd, &before[k][old_place..old_place + V::LEN]).expand(old.mask);
                values.compress(new.mask).store_slice(&mut after[k][place..place + V::LEN]);
            }
            old_place += old.count;
            place += new.count;
        }
    }
    for k in 0..N {
        window_mut(&mut after[k], place).fill(0.0);
    }
    resize(states, place.div_ceil(WIDTH));
    for (group, columns) in states.iter_mut().enumerate() {
        for k in 0..N {
            columns.0[k].copy_from_slice(window(&after[k], group * WIDTH));
        }
    }
}

/// The first lane of each register in a group.
#[inline(always)]
fn starts<V: Lanes>() -> impl Iterator<Item = usize> {
    (0..WIDTH).step_by(V::LEN)
}

/// Some lanes of a register.
struct Chosen<V: Lanes> {
    mask: V::Mask,
    count: usize,
}

impl<V: Lanes> Chosen<V> {
    /// Those among some of a group, in the register that has some `start`.
    #[inline(always)]
    fn new(simd: V::Simd, lanes: u16, start: usize) -> Self {
        let bits = u64::from(lanes) >> start & ((1 << V::LEN) - 1);
        Self { mask: V::Mask::from_bitmask(simd, bits), count: bits.count_ones() as usize }
    }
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
fn greatest_size<V: Lanes, const N: usize>(columns: [V; N]) -> V {
    let mut size = columns[0].abs();
    for column in &columns[1..] {
        size = size.max(column.abs());
    }
    size
}

/// It takes no more memory than it needs.
#[inline(always)]
fn resize<T: Clone + Default>(list: &mut Vec<T>, length: usize) {
    list.reserve_exact(length.saturating_sub(list.len()));
    list.resize(length, T::default());
}
