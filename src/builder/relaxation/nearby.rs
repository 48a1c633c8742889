//! What is near each particle of a relaxation, and what is bonded to it.

use carom_core::{SizeGrid, Space, Vector};

use crate::simulation::Link;

/// An index of balls that move one at a time, and of their bonds.
pub(super) struct Nearby<const D: usize> {
    space: Space<D>,
    /// Wrapped centres, and radii.
    balls: Vec<(Vector<D>, f64)>,
    grid: SizeGrid<D>,
    /// Each bond from both of its ends, by particle.
    bonds: Vec<BondEnd>,
    /// Where each particle's bonds start, and where the last one's end.
    starts: Vec<usize>,
}

/// A bond, as seen from one of its particles.
#[derive(Clone, Copy, Default)]
pub(super) struct BondEnd {
    pub partner: usize,
    /// Its place among the links.
    pub link: usize,
}

impl<const D: usize> Nearby<D> {
    /// Indexes the balls that are present.
    pub fn new(
        space: &Space<D>,
        balls: impl Iterator<Item = (Vector<D>, f64)>,
        is_present: &[bool],
        links: &[Link],
    ) -> Self {
        let balls = Vec::from_iter(balls.map(|(centre, radius)| (space.wrap(centre), radius)));
        let mut grid = SizeGrid::of_balls(space, balls.len(), |n| balls[n]);
        for (n, &(centre, radius)) in balls.iter().enumerate().filter(|(n, _)| !is_present[*n]) {
            grid.remove(n as u32, centre, radius);
        }
        // Each particle's bonds are filled in from their end backwards.
        let mut starts = vec![0; balls.len() + 1];
        links.iter().flat_map(|link| link.ends).for_each(|n| starts[n] += 1);
        for n in 1..starts.len() {
            starts[n] += starts[n - 1];
        }
        let mut bonds = vec![BondEnd::default(); 2 * links.len()];
        for (link, &Link { ends: [a, b], .. }) in links.iter().enumerate() {
            for [own, partner] in [[a, b], [b, a]] {
                starts[own] -= 1;
                bonds[starts[own]] = BondEnd { partner, link };
            }
        }
        Self { space: *space, balls, grid, bonds, starts }
    }

    /// Moves a ball that is present.
    pub fn move_to(&mut self, n: usize, position: Vector<D>) {
        let (centre, radius) = &mut self.balls[n];
        self.grid.remove(n as u32, *centre, *radius);
        *centre = self.space.wrap(position);
        self.grid.insert(n as u32, *centre, *radius);
    }

    /// The bonds of a particle.
    pub fn bonds_of(&self, n: usize) -> &[BondEnd] {
        &self.bonds[self.starts[n]..self.starts[n + 1]]
    }

    /// The balls that one overlaps, with itself.
    pub fn overlapping<'a>(
        &'a self,
        n: usize,
        scratch: &'a mut Vec<u32>,
    ) -> impl Iterator<Item = usize> + 'a {
        let (centre, radius) = self.balls[n];
        // Points overlap nothing, and may all be in one place.
        let are_points = self.grid.largest() == 0.0;
        let near = if are_points { &[][..] } else { self.grid.near_in(&self.space, centre, radius, scratch) };
        near.iter().map(|&other| other as usize).filter(move |&other| {
            let (other_centre, other_radius) = self.balls[other];
            self.space.nearest_image(centre - other_centre).length_squared() < (radius + other_radius).powi(2)
        })
    }
}
