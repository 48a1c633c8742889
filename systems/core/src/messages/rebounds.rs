//! Collisions that are worked out ahead of their time.

/// The collisions in a [`ReboundGroup`].
pub const GROUP: usize = 4;

/// Some collisions in a row, in order, that the resolver has worked out but not yet carried out.
///
/// No particle is in two of them. The predictor says how many of them can happen before anything that they bring about.
#[derive(Clone, Debug)]
pub struct Rebounds<const D: usize> {
    /// The lanes after the last collision have rows that exist, and no meaning.
    pub groups: [ReboundGroup<D>; 8],
    /// The number of collisions.
    pub count: usize,
}

/// Four collisions, one in each lane.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub struct ReboundGroup<const D: usize> {
    /// When they happen.
    pub time: [f64; GROUP],
    /// The two partners of each.
    pub sides: [Departures<D>; 2],
}

/// Four particles as they leave their collisions, in the frame of a [`Body`](crate::Body).
#[derive(Clone, Copy, Debug)]
#[repr(C, align(32))]
pub struct Departures<const D: usize> {
    /// Axis by axis.
    pub position: [[f64; GROUP]; D],
    /// Likewise.
    pub velocity: [[f64; GROUP]; D],
    /// Their radii.
    pub radius: [f64; GROUP],
    /// Their rows.
    pub rows: [u32; GROUP],
}

impl<const D: usize> Rebounds<D> {
    /// The most that it holds.
    pub const MOST: usize = 8 * GROUP;

    /// The groups that hold the first `count`.
    #[inline(always)]
    pub fn groups(&self, count: usize) -> &[ReboundGroup<D>] {
        &self.groups[..count.div_ceil(GROUP)]
    }

    /// The time of the one with some number.
    #[inline(always)]
    pub fn time(&self, number: usize) -> f64 {
        self.groups[number % Self::MOST / GROUP].time[number % GROUP]
    }

    /// Its two rows.
    #[inline(always)]
    pub fn rows(&self, number: usize) -> [u32; 2] {
        let [one, other] = &self.groups[number % Self::MOST / GROUP].sides;
        [one.rows[number % GROUP], other.rows[number % GROUP]]
    }
}

impl<const D: usize> Default for Rebounds<D> {
    fn default() -> Self {
        let zeros = [0.0; GROUP];
        let side = Departures { position: [zeros; D], velocity: [zeros; D], radius: zeros, rows: [0; GROUP] };
        Self { groups: [ReboundGroup { time: zeros, sides: [side; 2] }; _], count: 0 }
    }
}
