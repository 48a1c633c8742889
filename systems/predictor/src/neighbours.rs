//! What the predictor asks of a search.

use carom_core::{BinRoom, Body, Departures, GROUP, Vector};
use fearless_simd::{Simd, f64x4};

use crate::exit::Exit;
use crate::images::ImageRange;
use crate::lanes::padded;

/// Up to this many particles are in the last level of the cache, and a search for neighbours ahead of time costs more than it saves.
pub(crate) const BARELY_CACHED: usize = 50_000;

/// The neighbours of eight particles, each filled up with the particle itself.
#[derive(Clone, Copy)]
pub(crate) struct EightLists<'a> {
    /// Each has [`Neighbours::PLACES`].
    pub rows: [&'a [u32]; 8],
    /// No particle has a neighbour from this place on.
    pub places: usize,
    /// A bit for each particle whose neighbours did not fit.
    pub overfull: u64,
}

/// A region that is a ball.
#[derive(Clone, Copy)]
pub(crate) struct Ball<'a> {
    /// Its coordinates, and after them any finite numbers.
    pub centre: &'a [f64; 4],
    pub radius: f64,
}

/// A neighbour search.
///
/// While two particles stay in their regions, they can only touch if each is the other's
/// neighbour. A particle may count as its own neighbour: it never approaches itself.
pub(crate) trait Neighbours<const D: usize>: Send + Sync {
    /// Whether it is for a sheared box.
    const IS_SHEARED: bool = false;

    /// Whether it keeps lists, most of which are one line of sixteen rows.
    const HAS_LINES: bool = false;

    /// Whether eight of those are taken to use all their places, without a look at their lengths.
    const FILLS_PLACES: bool = false;

    /// The places that each of [`Self::eight_lists`] has.
    const PLACES: usize = BinRoom::PLACES;

    /// Writes a particle's neighbours to the start of `out`, and returns how many there are.
    fn gather(&self, row: usize, out: &mut Vec<u32>) -> usize;

    /// The same in whole groups of some number of lanes, which are filled up with the particle itself.
    #[inline(always)]
    fn in_groups<'a>(
        &'a self,
        _simd: impl Simd,
        row: u32,
        lanes: usize,
        scratch: &'a mut Vec<u32>,
    ) -> &'a [u32] {
        let count = self.gather(row as usize, scratch);
        padded(scratch, count, row, lanes)
    }

    /// Those of eight particles at once. A search that does not have this leaves each to be screened by itself.
    #[inline(always)]
    fn eight_lists<'a>(
        &'a self,
        _simd: impl Simd,
        _rows: &[u32; 8],
        rooms: &'a mut [BinRoom; 8],
    ) -> EightLists<'a> {
        EightLists { rows: [rooms[0].items(); 8], places: 0, overfull: 0xff }
    }

    /// A particle's region, if that is a ball.
    #[inline(always)]
    fn ball(&self, _row: u32) -> Option<Ball<'_>> {
        None
    }

    /// How far along any axis a particle may still be from its exit, and yet be given its new region.
    fn leeway(&self) -> f64 {
        0.0
    }

    /// Gives a particle that left its region a new one. Like [`Self::gather`], but may leave out old neighbours.
    fn renew(
        &mut self,
        simd: impl Simd,
        row: usize,
        way: u8,
        position: Vector<D>,
        out: &mut Vec<u32>,
    ) -> usize;

    /// Gives a particle that has jumped to any position a region that holds it.
    fn relocate(&mut self, simd: impl Simd, row: usize, position: Vector<D>, scratch: &mut Vec<u32>) {
        self.renew(simd, row, 0, position, scratch);
    }

    /// Files a row that is not filed: a ball that acts within a `radius` for which the search was laid out.
    fn insert(&mut self, simd: impl Simd, row: usize, position: Vector<D>, radius: f64);

    /// Takes a row out.
    fn remove(&mut self, simd: impl Simd, row: usize);

    /// The rows whose balls may come within `range` of a point before they leave their regions.
    fn near(&self, _simd: impl Simd, point: Vector<D>, range: f64) -> Vec<u32>;

    /// The local time up to which it holds.
    fn expiry(&self) -> f64 {
        f64::INFINITY
    }

    /// Tells a search that depends on the time what it is, before any of the other calls.
    #[inline(always)]
    fn set_time(&mut self, _now: f64) {}

    /// How a particle that is now at `position` leaves its region.
    fn exit(&self, row: usize, position: Vector<D>, velocity: Vector<D>) -> Exit;

    /// The same from the first lanes of two vectors. The others may hold any finite numbers.
    #[inline(always)]
    fn exit_straight<S: Simd>(&self, row: u32, position: f64x4<S>, velocity: f64x4<S>) -> Exit {
        self.exit(row as usize, Vector::from_fn(|k| position[k]), Vector::from_fn(|k| velocity[k]))
    }

    /// The same for four particles as they leave their collisions.
    #[inline(always)]
    fn exits_straight(
        &self,
        _simd: impl Simd,
        departures: &Departures<D>,
    ) -> Exit<[f64; GROUP], [u64; GROUP]> {
        let exits: [Exit; GROUP] = std::array::from_fn(|lane| {
            let position = Vector::from_fn(|k| departures.position[k][lane]);
            let velocity = Vector::from_fn(|k| departures.velocity[k][lane]);
            self.exit(departures.rows[lane] as usize, position, velocity)
        });
        Exit { wait: exits.map(|exit| exit.wait), way: exits.map(|exit| exit.way.into()) }
    }

    /// The same for one under gravity. It may be early.
    fn exit_falling(&self, row: usize, position: Vector<D>, velocity: Vector<D>) -> Exit {
        self.exit(row, position, velocity)
    }

    /// A short cut for [`Self::exit_falling`]: whether the particle is known to be in its region still after `wait`.
    #[inline(always)]
    fn surely_stays(&self, _row: usize, _position: Vector<D>, _velocity: Vector<D>, _wait: f64) -> bool {
        false
    }

    /// The images of its neighbours that a particle can touch before it does.
    fn images(&self) -> &ImageRange<D>;

    /// The earlier of `exit` and the moment at which a particle has to look at those again.
    #[inline(always)]
    fn limit_to_images(&self, exit: Exit, body: &Body<D>) -> Exit {
        self.images().limit(exit, body)
    }

    /// Starts loading a particle's own data into the cache.
    fn prefetch(&self, _row: usize) {}

    /// The same for its list alone, if it has one.
    fn prefetch_list(&self, _row: u32) {}

    /// The same for what is read to find its neighbours, or to renew them if it leaves by some `way`.
    fn prefetch_index(&self, _simd: impl Simd, _row: usize, _way: Option<u8>) {}

    /// Those neighbours, if they are worth loading ahead of time.
    fn upcoming_neighbours<'a>(
        &'a self,
        _simd: impl Simd,
        _row: usize,
        _way: Option<u8>,
        _scratch: &'a mut Vec<u32>,
    ) -> &'a [u32] {
        &[]
    }
}
