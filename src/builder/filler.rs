//! Filling a room with balls: at random, on a lattice or by growth.

use carom_core::internal::*;
use carom_core::{Extent, Grid, Scene, Space, Vector};
use carom_measure::Balls;
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::Placement;
use super::growth::grow;
use super::lattice::Lattice;
use super::polygon_sides::PolygonSides;
use super::species::Batch;

/// One step of placing, with the places in the group of the species that it places.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Step {
    Random(usize),
    RandomOrLattice(usize),
    /// They share one lattice, sized for the first.
    Lattice(Vec<usize>),
    Growth(Vec<usize>),
}

impl Step {
    pub fn first(&self) -> usize {
        match self {
            Self::Random(n) | Self::RandomOrLattice(n) => *n,
            Self::Lattice(members) | Self::Growth(members) => members[0],
        }
    }
}

/// Fills a room step by step.
pub(super) struct Filler<'a, const D: usize> {
    scene: &'a Scene<D>,
    room: &'a Space<D>,
    sides: &'a PolygonSides<D>,
    group: &'a [&'a Batch<'a>],
    rng: &'a mut ChaCha8Rng,
    taken: Balls<D>,
    /// The centres found so far for each species, in the order of its radii.
    pub centres: Vec<Vec<Vector<D>>>,
    /// The share of their radii at which particles that were grown have jammed.
    pub grown_to: Option<f64>,
    /// The species that went on a lattice unasked, each with the distance of its sites if nothing else is near.
    unasked: Vec<(usize, Option<f64>)>,
    scratch: Vec<u32>,
}

impl<'a, const D: usize> Filler<'a, D> {
    pub fn new(
        scene: &'a Scene<D>,
        room: &'a Space<D>,
        sides: &'a PolygonSides<D>,
        group: &'a [&'a Batch<'a>],
        others: &[(Vector<D>, f64)],
        rng: &'a mut ChaCha8Rng,
    ) -> Self {
        let radii = group
            .iter()
            .flat_map(|batch| batch.radii.iter().copied())
            .chain(others.iter().map(|ball| ball.1));
        let mut taken = Balls::for_filling(scene.state().space(), room, radii);
        others.iter().for_each(|&(centre, radius)| taken.push(centre, radius));
        Self {
            scene,
            room,
            sides,
            group,
            rng,
            taken,
            centres: vec![Vec::new(); group.len()],
            grown_to: None,
            unasked: Vec::new(),
            scratch: Vec::new(),
        }
    }

    /// Returns whether it worked.
    pub fn carry_out(&mut self, step: &Step) -> bool {
        match step {
            Step::Random(n) => self.at_random(*n, true),
            Step::Lattice(members) => self.on_lattice(members),
            Step::Growth(members) => self.by_growth(members),
            Step::RandomOrLattice(n) => {
                let before = self.taken.clone();
                self.at_random(*n, true) || {
                    self.taken = before;
                    self.centres[*n] = Vec::new();
                    self.on_lattice(&[*n])
                }
            }
        }
    }

    fn is_clear(&self, centre: Vector<D>, radius: f64) -> bool {
        is_clear_of_boundaries(self.scene, self.room, self.sides, centre, radius)
    }

    fn is_free(&mut self, centre: Vector<D>, radius: f64) -> bool {
        // In a dense filling most trials hit a ball, which is found sooner than the side of a mesh.
        self.taken.overlapping(centre, radius, &mut self.scratch).next().is_none()
            && self.is_clear(centre, radius)
    }

    /// Random sequential addition. It gives up once the rate of success shows that it would take too long.
    ///
    /// Unless they are to `keep_apart`, the new balls may overlap each other.
    fn at_random(&mut self, n: usize, keep_apart: bool) -> bool {
        const TRIAL: usize = 100_000;
        let radii = &self.group[n].radii;
        let is_uniform = self.group[n].is_uniform();
        let mut budget = 300.0 * radii.len() as f64 + 2e7;
        let mut tried = 0;
        let mut placed_before = 0;
        while let Some(&radius) = radii.get(self.centres[n].len()) {
            for trial in
                self.trial_centres(if is_uniform { radii.len() - self.centres[n].len() } else { 1 }, radius)
            {
                tried += 1;
                if self.is_free(trial, radius) {
                    self.centres[n].push(trial);
                    keep_apart.then(|| self.taken.push(trial, radius));
                }
            }
            if tried >= TRIAL {
                let placed = self.centres[n].len();
                budget -= tried as f64;
                if (radii.len() - placed) as f64 * tried as f64 > budget * (placed - placed_before) as f64 {
                    return placed == radii.len();
                }
                tried = 0;
                placed_before = placed;
            }
        }
        true
    }

    /// Random trial centres that keep a ball inside the room, sorted by place so that trying them stays in the cache.
    fn trial_centres(&mut self, count: usize, radius: f64) -> Vec<Vector<D>> {
        let room = self.room;
        let extent = Extent::of_box(self.room);
        let mut coordinate = |k: usize| {
            let margin = if room.is_periodic(k) { 0.0 } else { radius };
            extent.low[k] + margin + self.rng.random::<f64>() * (extent.size[k] - 2.0 * margin)
        };
        let mut trial_centres: Vec<_> =
            (0..count).map(|_| self.scene.space.wrap(Vector::from_fn(&mut coordinate))).collect();
        if count > 1000 {
            let blocks = Grid::new(room, &extent, 0.0, count as f64 / 64.0);
            trial_centres.sort_by_cached_key(|&trial| blocks.cell(trial) as u32);
        }
        trial_centres
    }

    /// Shares out the free sites of a lattice at random. It is made finer until enough of its sites are free.
    fn on_lattice(&mut self, members: &[usize]) -> bool {
        let count: usize = members.iter().map(|&n| self.group[n].radii.len()).sum();
        // Sites keep their distance from each other, so an empty room spares them the search.
        let radius = self.group[members[0]].radii[0];
        let is_empty = self.taken.count() == 0;
        let mut wanted = count;
        while let Some(lattice) =
            Lattice::roomiest(self.room, wanted, radius).filter(|_| wanted <= 20 * count + 1000)
        {
            let mut sites: Vec<_> = lattice.sites().collect();
            let total = sites.len();
            sites.retain(
                |&site| if is_empty { self.is_clear(site, radius) } else { self.is_free(site, radius) },
            );
            if sites.len() >= count {
                sites.shuffle(self.rng);
                let spacing = (is_empty && members.len() == self.group.len()).then(|| lattice.distance());
                let unasked = members.iter().filter(|&&n| self.group[n].species.placement == Placement::Auto);
                self.unasked.extend(unasked.map(|&n| (n, spacing)));
                self.share_out(members, sites);
                return true;
            }
            wanted = total + (count - sites.len()).max(total / 200);
        }
        false
    }

    /// Moves the particles of a lattice that nobody asked for off their sites, at random. Cold grains in exact columns
    /// would stand for ever. Each takes at most half of its narrowest gap, so that all can move at once.
    pub fn break_symmetry(&mut self, others: &[(Vector<D>, f64)]) {
        let all = self.unasked.iter().any(|(_, spacing)| spacing.is_none()).then(|| {
            let own = self
                .centres
                .iter()
                .zip(self.group)
                .flat_map(|(centres, batch)| centres.iter().zip(&batch.radii));
            let balls = own.map(|(&centre, &radius)| (centre, radius)).chain(others.iter().copied());
            Balls::new(&self.scene.space, balls.collect())
        });
        for (n, spacing) in std::mem::take(&mut self.unasked) {
            for (place, &radius) in self.group[n].radii.iter().enumerate() {
                let site = self.centres[n][place];
                let room = match (&all, spacing) {
                    (Some(all), None) => {
                        let near = all.overlapping(site, 2.0 * radius, &mut self.scratch);
                        let deepest = near
                            .filter(|&(other, _)| all.get(other).0 != site)
                            .map(|(_, depth)| depth)
                            .fold(0.0, f64::max);
                        (radius - deepest) / 2.0
                    }
                    _ => spacing.unwrap_or_default().min(self.room.scale()) / 2.0 - radius,
                };
                self.centres[n][place] = self.near(site, radius, room.max(0.0));
            }
        }
    }

    /// A random place within some distance of a site, in the room and clear of the boundaries. At worst it is the site.
    fn near(&mut self, site: Vector<D>, radius: f64, distance: f64) -> Vector<D> {
        let Extent { low, size } = Extent::of_box(self.room);
        for halvings in 0..12 {
            let reach = 0.999 * distance / (D as f64).sqrt() / f64::from(1 << halvings);
            let place = site + Vector::from_fn(|_| reach * (2.0 * self.rng.random::<f64>() - 1.0));
            let is_within = |k: usize| {
                self.room.is_periodic(k) || (radius..=size[k] - radius).contains(&(place[k] - low[k]))
            };
            if (0..D).all(is_within) && self.is_clear(self.scene.space.wrap(place), radius) {
                return self.scene.space.wrap(place);
            }
        }
        site
    }

    /// Gives the members these centres in turn.
    fn share_out(&mut self, members: &[usize], centres: Vec<Vector<D>>) {
        let mut centres = centres.into_iter();
        members
            .iter()
            .for_each(|&n| self.centres[n] = centres.by_ref().take(self.group[n].radii.len()).collect());
        if self.centres.iter().any(Vec::is_empty) {
            for &n in members {
                self.centres[n]
                    .iter()
                    .zip(&self.group[n].radii)
                    .for_each(|(&centre, &radius)| self.taken.push(centre, radius));
            }
        }
    }

    fn by_growth(&mut self, members: &[usize]) -> bool {
        if !members.iter().all(|&n| self.at_random(n, false)) {
            return false;
        }
        let balls = members
            .iter()
            .flat_map(|&n| self.centres[n].iter().copied().zip(self.group[n].radii.iter().copied()));
        let balls = Vec::from_iter(balls);
        let fixed = Vec::from_iter((0..self.taken.count()).map(|n| self.taken.get(n)));
        match grow(self.scene, self.room, &balls, &fixed, self.rng) {
            // Boundaries of the user's own take no part in the growth.
            Ok(centres)
                if centres
                    .iter()
                    .zip(&balls)
                    .all(|(&centre, ball)| self.is_clear(centre, ball.1 * (1.0 - 1e-11))) =>
            {
                self.share_out(members, centres);
                return true;
            }
            outcome => self.grown_to = outcome.err().flatten(),
        }
        false
    }
}

/// Whether a ball is on the particles' side of every boundary, and overlaps none by more than rounding.
pub(super) fn is_clear_of_boundaries<const D: usize>(
    scene: &Scene<D>,
    room: &Space<D>,
    sides: &PolygonSides<D>,
    centre: Vector<D>,
    radius: f64,
) -> bool {
    let is_far = |(_, distance): (_, f64)| radius - distance <= 1e-13 * room.scale();
    // The side comes first, as it is found sooner than the depth of a point that is far behind a mesh.
    sides.admit(centre) && scene.clearance(centre, radius).is_none_or(is_far)
}
