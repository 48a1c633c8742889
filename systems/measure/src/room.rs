//! The share of a region that containers and obstacles leave open to the particles.

use carom_core::internal::*;
use carom_core::{State, Vector};
use serde::{Deserialize, Serialize};

/// This many points give the share of a region with a smooth boundary to about 0.1 %.
const POINTS: usize = 16_384;
/// The points for all the cells of a grid that a boundary cuts: while boundaries are at rest, and while they move.
const POINTS_AT_REST: usize = 8 * POINTS;
const POINTS_IN_MOTION: usize = POINTS / 8;
/// The points whose distances from the boundaries show whether those have moved.
const PROBES: usize = 16;

/// Boundaries that shut off less than this share of a whole box or wall are not subtracted.
const NEGLIGIBLE: f64 = 0.01;

/// The lower and the upper corner of a region.
type Corners<const D: usize> = [Vector<D>; 2];

/// The share of a region that is behind no boundary, and passes a further test. From 99 % on it is 1.
///
/// The region may be flat. Walls at the ends of the box do not count, as the box's own volume follows them.
pub fn open_share<const D: usize>(
    state: &State<'_, D>,
    region: Corners<D>,
    is_allowed: impl Fn(Vector<D>) -> bool,
) -> f64 {
    let room = Room::of(state);
    let is_open = |&point: &Vector<D>| room.is_open(point) && is_allowed(point);
    without_trifles(scattered(region, 0, POINTS).filter(is_open).count() as f64 / POINTS as f64)
}

/// An open share, or 1 if it is within 1 % of that.
pub(crate) fn without_trifles(share: f64) -> f64 {
    if share > 1.0 - NEGLIGIBLE { 1.0 } else { share }
}

/// Some points of an endless sequence that fills a region more evenly than random points do.
fn scattered<const D: usize>(
    [low, high]: Corners<D>,
    skipped: usize,
    count: usize,
) -> impl Iterator<Item = Vector<D>> {
    let steps = [2.0, 3.0, 7.0].map(f64::sqrt);
    (skipped + 1..=skipped + count)
        .map(move |n| Vector::from_fn(|k| low[k] + (high[k] - low[k]) * (n as f64 * steps[k]).fract()))
}

/// The boundaries, as seen from within the box.
struct Room<'a, 'b, const D: usize> {
    state: &'a State<'b, D>,
    corners: Option<Corners<D>>,
}

impl<'a, 'b, const D: usize> Room<'a, 'b, D> {
    fn of(state: &'a State<'b, D>) -> Self {
        Self { state, corners: state.corners() }
    }

    /// The distance to the nearest boundary that is `within` reach, from the nearest point in the box.
    fn clearance(&self, point: Vector<D>, within: f64) -> f64 {
        let mut point = self.state.space().wrap(point);
        if let Some([low, high]) = self.corners {
            let inset = (high - low) * 1e-9;
            point = Vector::from_fn(|k| point[k].max(low[k] + inset[k]).min(high[k] - inset[k]));
        }
        self.state.rows().clearance(point, within, None).map_or(f64::INFINITY, |(_, distance)| distance)
    }

    fn is_open(&self, point: Vector<D>) -> bool {
        self.clearance(point, 0.0) >= 0.0
    }

    /// The open share of each cell, from some number of points in all. Each `round` takes other points.
    fn shares(&self, cells: &[Corners<D>], points: usize, round: usize) -> Vec<f64> {
        let mut shares = Vec::with_capacity(cells.len());
        let mut cut = Vec::new();
        for (index, &[low, high]) in cells.iter().enumerate() {
            let reach = 0.5 * (high - low).length();
            let distance = self.clearance((low + high) * 0.5, reach);
            shares.push(f64::from(distance >= 0.0));
            if distance.abs() < reach {
                cut.push(index);
            }
        }
        let count = (points / cut.len().max(1)).clamp(8, POINTS);
        for index in cut {
            let open = scattered(cells[index], round * count, count).filter(|&point| self.is_open(point));
            shares[index] = open.count() as f64 / count as f64;
        }
        shares
    }
}

/// The open share of each cell of a grid, averaged over samples.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct OpenShares {
    samples: u64,
    /// For each cell, the sum of the share that was closed. It is empty as long as none has been.
    closed: Vec<f64>,
    /// The latest shares, if they were worked out closely, and the probes' distances at the latest sample.
    at_rest: Option<Vec<f64>>,
    probes: Vec<f64>,
}

impl OpenShares {
    /// Takes a sample, with some number of cells along each axis of a region. The first axis runs fastest.
    pub fn sample<const D: usize>(&mut self, state: &State<'_, D>, region: Corners<D>, bins: &[usize]) {
        self.samples += 1;
        let has_only_faces = state.boundaries().all(|id| (id.0 as usize) < 2 * D);
        if has_only_faces {
            return;
        }
        let shares = self.present_shares(&Room::of(state), region, bins);
        if shares.iter().any(|&share| share < 1.0) {
            self.closed.resize(shares.len(), 0.0);
            for (sum, share) in self.closed.iter_mut().zip(shares) {
                *sum += 1.0 - share;
            }
        }
    }

    /// Whether it has seen this many samples. One from an older checkpoint has not, and is to take no more.
    pub fn has_seen(&self, samples: u64) -> bool {
        self.samples == samples
    }

    /// The mean share of one cell. It is `None` if every cell has been wholly open.
    pub fn of_cell(&self, index: usize) -> Option<f64> {
        Some((1.0 - self.closed.get(index)? / self.samples as f64).max(0.0))
    }

    fn present_shares<const D: usize>(
        &mut self,
        room: &Room<'_, '_, D>,
        region: Corners<D>,
        bins: &[usize],
    ) -> Vec<f64> {
        let reach = (region[1] - region[0]).length();
        let probes =
            Vec::from_iter(scattered(region, 0, PROBES).map(|at| room.clearance(at, reach).min(reach)));
        let has_moved = self.probes.iter().zip(&probes).any(|(old, new)| (old - new).abs() > 1e-9 * reach);
        self.probes = probes;
        if has_moved {
            // The errors of few points average out over the samples.
            self.at_rest = None;
            return room.shares(&cells(region, bins), POINTS_IN_MOTION, self.samples as usize);
        }
        self.at_rest.get_or_insert_with(|| room.shares(&cells(region, bins), POINTS_AT_REST, 0)).clone()
    }
}

fn cells<const D: usize>([low, high]: Corners<D>, bins: &[usize]) -> Vec<Corners<D>> {
    let width = Vector::<D>::from_fn(|k| (high[k] - low[k]) / bins[k] as f64);
    let cell = |index: usize| {
        let layer = |k: usize| index / bins[..k].iter().product::<usize>() % bins[k];
        let corner = Vector::from_fn(|k| low[k] + layer(k) as f64 * width[k]);
        [corner, corner + width]
    };
    (0..bins.iter().product()).map(cell).collect()
}

/// The corners of the box or, once a wall has opened, those that it was built with.
pub(crate) fn usual_corners<const D: usize>(state: &State<'_, D>) -> Option<Corners<D>> {
    let origin = state.space().origin();
    state.corners().or(state.space().size().map(|size| [origin, origin + size]))
}

/// A cell's volume, of which some share is open. One that is closed has infinite volume, so that it has no density.
pub(crate) fn volume_to_divide_by(whole: f64, open_share: Option<f64>) -> f64 {
    match open_share {
        None => whole,
        Some(share) if share > 0.0 => whole * share,
        Some(_) => f64::INFINITY,
    }
}
