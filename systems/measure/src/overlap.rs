//! Overlaps, found by a search that shares no state with the predictor's.

use carom_core::internal::*;
use carom_core::{Extent, Pairs, Rows, SizeGrid, Space, State, Vector};

use crate::parallel::chunks;

/// The deepest overlap of a particle with another or with a boundary, or 0 if there is none.
///
/// Where there are interactions or bonds, it is the furthest that a pair is within its core or off its step.
pub fn max_overlap<const D: usize>(state: &State<'_, D>) -> f64 {
    let rows = state.rows();
    if let Some(pairs) = state.pairs() {
        return furthest_off_step(&rows, pairs);
    }
    let particles = (0..rows.count()).map(|row| rows.particle(row));
    let balls =
        Balls::new(state.space(), particles.map(|particle| (particle.position, particle.radius)).collect());
    let deepest = chunks(rows.count(), |chunk| {
        let mut scratch = Vec::new();
        let deepest_at = |n: usize| {
            let (centre, radius) = balls.get(n);
            let pairs = balls.overlapping(centre, radius, &mut scratch).filter(|overlap| overlap.0 != n);
            let walls = rows.clearance(centre, radius, None);
            pairs
                .map(|overlap| overlap.1)
                .chain(walls.map(|(_, distance)| radius - distance))
                .fold(0.0, f64::max)
        };
        chunk.map(deepest_at).fold(0.0, f64::max)
    });
    deepest.into_iter().fold(0.0, f64::max)
}

fn furthest_off_step<const D: usize>(rows: &Rows<'_, D>, pairs: &Pairs) -> f64 {
    let table = &pairs.table;
    let all = (0..rows.count()).map(|row| (rows.particle(row), rows.species(row)));
    let reaches =
        table.reaches(&table.radii(all.clone().map(|(particle, species)| (particle.radius, species))));
    let balls = Balls::new(
        rows.space(),
        all.map(|(particle, species)| (particle.position, reaches[species.index()].at(particle.radius)))
            .collect(),
    );
    let deepest = chunks(rows.count(), |chunk| {
        let mut scratch = Vec::new();
        let deepest_at = |row: usize| {
            let own = rows.particle(row);
            let (centre, reach) = balls.get(row);
            let near = balls
                .overlapping(centre, reach, &mut scratch)
                .map(|(other, _)| other)
                .filter(|&other| other != row);
            let off_step = |other: usize| {
                let step = pairs
                    .step(row, other)
                    .unwrap_or(table.outermost(rows.species(row))[rows.species(other).index()]);
                let [inner, outer] =
                    table.edges()[step as usize].at(own.radius + rows.particle(other).radius);
                let distance = rows.space().nearest_image(centre - balls.get(other).0).length();
                (inner - distance).max(distance - outer)
            };
            let walls = rows.clearance(centre, own.radius, None).map(|(_, distance)| own.radius - distance);
            near.chain(pairs.of(row).iter().map(|capture| capture.partner as usize))
                .map(off_step)
                .chain(walls)
                .fold(0.0, f64::max)
        };
        chunk.map(deepest_at).fold(0.0, f64::max)
    });
    deepest.into_iter().fold(0.0, f64::max)
}

/// Centres and radii, indexed to find overlaps. Centres must be wrapped into the box.
#[derive(Clone, Debug)]
pub struct Balls<const D: usize> {
    space: Space<D>,
    balls: Vec<(Vector<D>, f64)>,
    grid: SizeGrid<D>,
}

impl<const D: usize> Balls<D> {
    /// Indexes balls, which are numbered from 0.
    pub fn new(space: &Space<D>, balls: Vec<(Vector<D>, f64)>) -> Self {
        let grid = SizeGrid::of_balls(space, balls.len(), |n| balls[n]);
        Self { space: *space, balls, grid }
    }

    /// An empty index that expects a room in the space to be filled with balls of these radii.
    pub fn for_filling(space: &Space<D>, room: &Space<D>, radii: impl Iterator<Item = f64> + Clone) -> Self {
        let extent = Extent::of_box(room);
        Self { space: *space, balls: Vec::new(), grid: SizeGrid::new(space, &extent, radii) }
    }

    /// Adds a ball, under the next number.
    pub fn push(&mut self, centre: Vector<D>, radius: f64) {
        self.grid.insert(self.balls.len() as u32, centre, radius);
        self.balls.push((centre, radius));
    }

    /// The number of balls.
    pub fn count(&self) -> usize {
        self.balls.len()
    }

    /// The centre and radius of a ball.
    pub fn get(&self, number: usize) -> (Vector<D>, f64) {
        self.balls[number]
    }

    /// The balls that the given one overlaps, each with the depth.
    pub fn overlapping<'a>(
        &'a self,
        centre: Vector<D>,
        radius: f64,
        scratch: &'a mut Vec<u32>,
    ) -> impl Iterator<Item = (usize, f64)> + 'a {
        self.overlapping_from(0, centre, radius, scratch)
    }

    /// The same for one of these balls, with only those of higher numbers. So each pair is found once.
    pub(crate) fn overlapping_later<'a>(
        &'a self,
        number: usize,
        scratch: &'a mut Vec<u32>,
    ) -> impl Iterator<Item = (usize, f64)> + 'a {
        let (centre, radius) = self.balls[number];
        self.overlapping_from(number + 1, centre, radius, scratch)
    }

    fn overlapping_from<'a>(
        &'a self,
        first: usize,
        centre: Vector<D>,
        radius: f64,
        scratch: &'a mut Vec<u32>,
    ) -> impl Iterator<Item = (usize, f64)> + 'a {
        // Points overlap nothing but larger balls, and a scene of points may have them all in one place.
        let is_idle = radius == 0.0 && self.grid.largest() == 0.0;
        let near = if is_idle { &[][..] } else { self.grid.near_in(&self.space, centre, radius, scratch) };
        near.iter().filter(move |&&n| n as usize >= first).filter_map(move |&n| {
            let (other, other_radius) = self.balls[n as usize];
            let squared = self.space.nearest_image(centre - other).length_squared();
            let reach = radius + other_radius;
            (squared < reach * reach).then(|| (n as usize, reach - squared.sqrt()))
        })
    }

    /// The first two balls that overlap by more than is `allowed` for the first of them, and the depth.
    pub fn first_overlap(&self, allowed: impl Fn((Vector<D>, f64)) -> f64) -> Option<(usize, usize, f64)> {
        let mut scratch = Vec::new();
        self.balls.iter().enumerate().find_map(|(n, &(centre, radius))| {
            let overlaps = self.overlapping_later(n, &mut scratch);
            let counted = overlaps.filter(|&(_, depth)| depth > allowed((centre, radius)));
            counted.min_by_key(|overlap| overlap.0).map(|(other, depth)| (n, other, depth))
        })
    }
}
