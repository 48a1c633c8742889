//! Listing what each particle may touch before it has moved by half the skin.

use std::ops::Range;

use carom_core::{SizeGrid, Space, Vector, warn};

use crate::grains::{Grains, Row};
use crate::motion::MovingSolid;
use crate::pairs::Context;
use crate::walls::WallPair;

/// The default skin, in typical radii.
const USUAL_SKIN: f64 = 0.4;
/// The widest skin, in typical radii. The lists of a packing grow with its cube, and it changes no result.
const WIDEST_SKIN: f64 = 2.0;

/// The harmonic mean of the radii, which the smallest weigh most in.
fn typical_radius(grains: &Grains) -> f64 {
    grains.ids.len() as f64 / grains.radii().map(f64::recip).sum::<f64>()
}

/// The skin to use, where the rules may have `given` one.
pub(crate) fn choose_skin(given: Option<f64>, grains: &Grains) -> f64 {
    let radius = typical_radius(grains);
    given.unwrap_or(USUAL_SKIN * radius).min(WIDEST_SKIN * radius)
}

/// Warns if the skin that is `given` will not be used.
pub(crate) fn warn_of_wide_skin(given: Option<f64>, grains: &Grains) {
    let widest = WIDEST_SKIN * typical_radius(grains);
    if let Some(skin) = given.filter(|&skin| skin > widest * (1.0 + 1e-6)) {
        warn(format!(
            "`contacts.skin` is a length, and {skin} is over a diameter: {widest:.2e} is used, which changes only the speed"
        ));
    }
}

/// An index of the particles at one step.
pub(crate) struct Neighbours {
    /// As it is at that step.
    space: Space<3>,
    /// The centres within the box, and the radii.
    balls: Vec<Row>,
    grid: SizeGrid<3>,
    skin: f64,
}

impl Neighbours {
    pub fn new(context: &Context<'_>, skin: f64) -> Self {
        let space = context.space.after(context.pass.time);
        let balls = Vec::from_iter(
            context.grains.iter().map(|it| Row::new(space.wrap(it.place.vector()), it.place.last())),
        );
        let shell = |row: usize| (balls[row].vector(), balls[row].last() + 0.5 * skin);
        let grid = SizeGrid::of_balls(&space, balls.len(), shell);
        Self { space, balls, grid, skin }
    }

    /// The corners of a box around all centres.
    pub fn bounds(&self) -> [Vector<3>; 2] {
        let end = |pick: fn(f64, f64) -> f64| {
            Vector::from_fn(|k| self.balls.iter().map(|it| it.0[k]).reduce(pick).unwrap_or_default())
        };
        [end(f64::min), end(f64::max)]
    }

    /// The pairs that have a row in this range, in order.
    #[inline(always)]
    pub fn pairs(&self, rows: &Range<usize>, context: &Context<'_>, capacity: usize) -> Vec<[u32; 2]> {
        let (mut pairs, mut incoming, mut buffer) = (Vec::with_capacity(capacity), Vec::new(), Vec::new());
        for row in rows.start as u32..rows.end as u32 {
            let ball = self.balls[row as usize];
            let near =
                self.grid.near_in(&self.space, ball.vector(), ball.last() + 0.5 * self.skin, &mut buffer);
            // Those between the first row and this one have listed it already.
            let is_listed = |other: u32| other.wrapping_sub(rows.start as u32) <= row - rows.start as u32;
            let count = keep(near, |other| {
                let ball_of_other = self.balls[other as usize];
                let squared =
                    self.space.nearest_image(ball.vector() - ball_of_other.vector()).length_squared();
                (squared < (ball.last() + ball_of_other.last() + self.skin).powi(2)) & !is_listed(other)
            });
            near[..count].sort_unstable();
            for &other in &near[..count] {
                if !context
                    .laws
                    .between(context.species[row as usize], context.species[other as usize])
                    .is_absent
                {
                    if other > row { pairs.push([row, other]) } else { incoming.push([other, row]) }
                }
            }
        }
        incoming.sort_unstable();
        pairs.splice(..0, incoming);
        pairs
    }

    /// The particles of these rows that are near boundaries, in order.
    pub fn wall_pairs(&self, rows: &Range<usize>, solids: &[MovingSolid]) -> Vec<WallPair> {
        let (mut pairs, mut buffer, all) =
            (Vec::new(), Vec::new(), Vec::from_iter(rows.start as u32..rows.end as u32));
        for (solid, number) in solids.iter().zip(0..) {
            let (centre, radius) = solid.solid.shape.bounding_ball();
            // Pegs can be many, and so look for their particles.
            let is_small = radius < 10.0 * self.grid.largest() && !solid.solid.is_displaced_by_turning;
            let candidates = if is_small {
                self.grid.near(self.space.wrap(centre), radius + 0.5 * self.skin, &mut buffer)
            } else {
                &all[..]
            };
            for &row in candidates.iter().filter(|&&row| rows.contains(&(row as usize))) {
                let ball = self.balls[row as usize];
                if solid.solid.shape.is_near(
                    solid.own_frame(&solid.pose, ball.vector(), &self.space),
                    ball.last() + self.skin,
                ) {
                    pairs.push((row, number));
                }
            }
        }
        let mut pairs = Vec::from_iter(pairs.into_iter().map(|(row, solid)| WallPair {
            row,
            solid,
            ..WallPair::default()
        }));
        pairs.sort_by_cached_key(WallPair::key);
        pairs
    }
}

/// Moves the rows that pass a test to the front, and returns their number. They are marked first, without a branch.
#[inline(always)]
fn keep(rows: &mut [u32], test: impl Fn(u32) -> bool) -> usize {
    let mut count = 0;
    for first in (0..rows.len()).step_by(64) {
        let mut marks = 0u64;
        for &row in rows[first..rows.len().min(first + 64)].iter().rev() {
            marks = marks << 1 | u64::from(test(row));
        }
        while marks != 0 {
            rows[count] = rows[first + marks.trailing_zeros() as usize];
            (count, marks) = (count + 1, marks & (marks - 1));
        }
    }
    count
}
