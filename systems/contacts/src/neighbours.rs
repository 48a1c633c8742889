//! Finding what is within the skin of each particle.

use std::ops::Range;
use std::sync::OnceLock;

use carom_core::{SizeGrid, Space, Vector};

use crate::grains::Grains;
use crate::materials::Laws;
use crate::part::Context;
use crate::real::Real;
use crate::walls::RowAndSolid;

/// About the pairs in a block.
const BLOCK: usize = 2048;

#[derive(Clone, Copy)]
struct Ball {
    /// Within the box.
    centre: Vector<3>,
    radius: f64,
}

/// The rows in a cluster.
const CLUSTER: usize = 8;

/// Consecutive rows, which a large boundary can often rule out together.
struct Cluster {
    rows: Range<u32>,
    around: Ball,
}

/// An index of the particles at one step.
pub(crate) struct Neighbours {
    /// As it is at that step.
    space: Space<3>,
    balls: Vec<Ball>,
    /// Large boundaries need none.
    grid: OnceLock<SizeGrid<3>>,
    /// The largest radius, with half the skin.
    largest: f64,
    skin: f64,
}

impl Neighbours {
    pub fn new(context: &Context<'_>, grains: &Grains, skin: f64) -> Self {
        let space = context.space.after(context.time);
        let rows = grains.rows.iter();
        let balls =
            Vec::from_iter(rows.map(|row| Ball { centre: space.wrap(row.position()), radius: row.radius() }));
        let largest = grains.radii().fold(0.0, Real::at_least) + 0.5 * skin;
        Self { space, balls, grid: OnceLock::new(), largest, skin }
    }

    fn grid(&self) -> &SizeGrid<3> {
        let ball = |row: usize| (self.balls[row].centre, self.balls[row].radius + 0.5 * self.skin);
        self.grid.get_or_init(|| SizeGrid::of_balls(&self.space, self.balls.len(), ball))
    }

    /// The corners of a box around all balls, with their skins.
    pub fn bounds(&self) -> [Vector<3>; 2] {
        let mut low = self.balls.first().map_or(Vector::ZERO, |ball| ball.centre);
        let mut high = low;
        for ball in &self.balls {
            let reach = ball.radius + 2.0 * self.skin;
            low = Vector::from_fn(|k| low[k].min(ball.centre[k] - reach));
            high = Vector::from_fn(|k| high[k].max(ball.centre[k] + reach));
        }
        [low, high]
    }

    /// The pairs that have a row in this range, in order. They come in blocks, which can be freed as they are read.
    #[inline(always)]
    pub fn pairs(&self, rows: &Range<usize>, species: &[u32], laws: &Laws) -> Vec<Vec<[u32; 2]>> {
        let first_row = rows.start as u32;
        let grid = self.grid();
        let mut blocks = vec![Vec::new()];
        let mut block = Vec::new();
        let mut buffer = Vec::new();
        for row in first_row..rows.end as u32 {
            let ball = self.balls[row as usize];
            let near = grid.near_in(&self.space, ball.centre, ball.radius + 0.5 * self.skin, &mut buffer);
            // Those between the first row and this one have listed it already.
            let count = keep(near, |other| other.wrapping_sub(first_row) > row - first_row);
            let count = keep(&mut near[..count], |other| {
                let other = self.balls[other as usize];
                let reach = ball.radius + other.radius + self.skin;
                self.space.nearest_image(ball.centre - other.centre).length_squared() < reach * reach
            });
            near[..count].sort_unstable();
            for &other in &near[..count] {
                if laws.between(species[row as usize], species[other as usize]).is_absent {
                    continue;
                }
                if other > row { block.push([row, other]) } else { blocks[0].push([other, row]) }
            }
            if block.len() >= BLOCK || row + 1 == rows.end as u32 {
                blocks.push(block.clone());
                block.clear();
            }
        }
        blocks[0].sort_unstable();
        blocks
    }

    /// The particles of these rows that are near boundaries, in no order.
    pub fn near_solids(&self, rows: &Range<usize>, context: &Context<'_>) -> Vec<RowAndSolid> {
        let mut found = Vec::new();
        let mut buffer = Vec::new();
        let clusters = self.clusters(rows);
        for (moving, solid) in context.solids.iter().zip(0..) {
            let (centre, radius) = moving.bounding_ball();
            // Pegs and blades can be many, and so look for their particles.
            let is_small = (radius / self.largest).powi(2) < self.balls.len() as f64;
            let is_near = |ball: Ball| {
                let own_centre = moving.own_frame(&moving.pose, ball.centre, &self.space);
                moving.solid.shape.is_near(own_centre, ball.radius + self.skin)
            };
            let candidates = if is_small {
                self.grid().near(self.space.wrap(centre), radius + 0.5 * self.skin, &mut buffer)
            } else {
                // A shape that turns sees each point in the image that is nearest to its pivot.
                let turns = moving.solid.is_displaced_by_turning;
                let near = clusters.iter().filter(|cluster| turns || is_near(cluster.around));
                buffer.clear();
                buffer.extend(near.flat_map(|cluster| cluster.rows.clone()));
                &buffer[..]
            };
            for &row in candidates.iter().filter(|&&row| rows.contains(&(row as usize))) {
                if is_near(self.balls[row as usize]) {
                    found.push(RowAndSolid { row, solid });
                }
            }
        }
        found
    }

    /// Cuts some rows into clusters.
    fn clusters(&self, rows: &Range<usize>) -> Vec<Cluster> {
        let cluster = |(balls, first): (&[Ball], u32)| {
            let centre = balls[balls.len() / 2].centre;
            let reaches = balls.iter().map(|ball| (ball.centre - centre).length() + ball.radius);
            let radius = reaches.fold(0.0, Real::at_least) * (1.0 + 1e-9);
            Cluster { rows: first..first + balls.len() as u32, around: Ball { centre, radius } }
        };
        self.balls[rows.clone()]
            .chunks(CLUSTER)
            .zip((rows.start as u32..).step_by(CLUSTER))
            .map(cluster)
            .collect()
    }
}

/// Moves the rows that pass a test to the front, without a branch, and returns their number.
#[inline(always)]
fn keep(rows: &mut [u32], test: impl Fn(u32) -> bool) -> usize {
    let mut count = 0;
    for place in 0..rows.len() {
        let row = rows[place];
        rows[count] = row;
        count += usize::from(test(row));
    }
    count
}
