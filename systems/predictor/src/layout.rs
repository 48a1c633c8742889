//! Choosing a search, and its sizes, for the particles as they are.

use carom_core::internal::*;
use carom_core::{Body, Columns, Distance, Extent, Grid, Space, SpeciesId, ball_volume};
use fearless_simd::Simd;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::all_pairs::AllPairs;
use crate::any_search::AnySearch;
use crate::cells::Cells;
use crate::lists::{Lists, ShellSizes};
use crate::sheared::Sheared;
use crate::tilted::Tilted;

/// How a particle's neighbours are found. It changes the speed of a run and never its result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Search {
    /// Whichever suits the particles, chosen again as they spread or crowd.
    #[default]
    Auto,
    /// A grid of cells: the fastest in thin gases.
    Cells,
    /// Neighbour lists: the fastest in dense fluids, and with sizes far apart.
    Lists,
    /// Every pair: the fastest for a handful of particles, and the reference for the others.
    AllPairs,
}

/// Up to this many particles, timing them all is quicker than finding the near ones.
const FEW: usize = 12;

/// The particles as a search sees them: each as a ball within which it acts.
#[derive(Default)]
pub(crate) struct Reaches<'a, const D: usize> {
    pub bodies: &'a [Body<D>],
    species: &'a [SpeciesId],
    /// It is `None` where all pairs are plain hard ones.
    pub by_species: Option<SpeciesReaches>,
    captured_pairs: u64,
}

/// How far the particles of each species act.
pub(crate) struct SpeciesReaches {
    /// The least and the largest radius of each, for which that holds.
    radii: Vec<Option<[f64; 2]>>,
    reaches: Vec<Distance>,
}

impl SpeciesReaches {
    /// That of one particle, unless it is unlike all those that these were found for.
    pub fn of(&self, species: SpeciesId, radius: f64) -> Option<f64> {
        let [least, largest] = (*self.radii.get(species.index())?)?;
        (least..=largest).contains(&radius).then(|| self.reaches[species.index()].at(radius))
    }
}

impl<'a, const D: usize> Reaches<'a, D> {
    pub fn of(Columns { bodies, species, pairs, .. }: &'a Columns<'_, D>) -> Self {
        let by_species = pairs.as_ref().map(|pairs| {
            let radii = pairs.table.radii(bodies.iter().map(|body| body.radius).zip(species.iter().copied()));
            SpeciesReaches { reaches: pairs.table.reaches(&radii), radii }
        });
        Self { bodies, species, by_species, captured_pairs: pairs.as_ref().map_or(0, |pairs| pairs.count()) }
    }

    pub fn has_pairs(&self) -> bool {
        self.by_species.is_some()
    }

    fn radii(&self) -> impl Iterator<Item = f64> + Clone {
        self.bodies.iter().zip(self.species).map(|(body, species)| match &self.by_species {
            Some(by_species) => by_species.reaches[species.index()].at(body.radius),
            None => body.radius,
        })
    }
}

/// What a search is laid out for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout<const D: usize> {
    space: Space<D>,
    extent: Extent<D>,
    count: usize,
    /// The largest diameter.
    reach: f64,
    /// A typical radius.
    radius: f64,
    /// Whether most particles are held to others, so that they are crowded however large the box.
    is_clustered: bool,
}

impl<const D: usize> Layout<D> {
    pub fn new(space: &Space<D>, reaches: &Reaches<'_, D>, now: f64) -> Self {
        let (bodies, radii) = (reaches.bodies, reaches.radii());
        Self {
            is_clustered: 2 * reaches.captured_pairs > 3 * bodies.len() as u64,
            space: *space,
            extent: extent(space, bodies, now),
            count: bodies.len(),
            reach: 2.0 * radii.clone().fold(0.0, f64::max),
            radius: radii.sum::<f64>() / bodies.len().max(1) as f64,
        }
    }

    /// Whether the particles have moved or spread so far that another layout would be much faster.
    pub fn is_outgrown(&self, bodies: &[Body<D>], now: f64) -> bool {
        let (old, new) = (self.extent, extent(&self.space, bodies, now));
        let has_changed = |k: usize| {
            let allowed = 0.15 * old.size[k] + 2.0 * self.spacing().max(self.reach);
            (new.low[k] - old.low[k]).abs() + (new.low[k] + new.size[k] - old.low[k] - old.size[k]).abs()
                > allowed
        };
        self.count > FEW && (0..D).any(has_changed)
    }

    pub fn space(&self) -> &Space<D> {
        &self.space
    }

    /// Whether it is wide enough for a ball.
    pub fn holds(&self, radius: f64) -> bool {
        2.0 * radius <= self.reach
    }

    pub fn can_collide(&self) -> bool {
        self.reach > 0.0
    }

    pub fn all_pairs(&self, bodies: &[Body<D>]) -> AllPairs<D> {
        AllPairs::new(&self.space, bodies.len(), self.reach)
    }

    /// Fewer cells are crossed less often, but hold more candidates.
    fn most_cells(&self) -> f64 {
        self.count as f64 / if D == 2 { 0.9 } else { 0.65 }
    }

    pub fn cells(&self, bodies: &[Body<D>], now: f64) -> Cells<D> {
        let grid = Grid::new(&self.space, &self.extent, self.reach + self.slack(), self.most_cells());
        let positions = bodies.iter().map(|body| self.space.wrap(self.space.position_of(body, now)));
        Cells::new(&self.space, &grid, ([self.reach; D].into(), self.slack()), positions)
    }

    /// The faster search for a sheared box, where it can be used.
    pub fn tilted(&self, search: Search, bodies: &[Body<D>], now: f64) -> Option<Tilted<D>> {
        let sizes = [self.reach, self.slack()];
        let grid = Tilted::grid(&self.space, &self.extent, sizes, self.most_cells());
        let positions = bodies.iter().map(|body| body.position_at(now));
        Some(Tilted::new(&self.space, &grid.filter(|_| search != Search::AllPairs)?, sizes, now, positions))
    }

    /// The search that [`Self::choose`] has given.
    pub fn any(&self, search: Search, simd: impl Simd, reaches: &Reaches<'_, D>, now: f64) -> AnySearch<D> {
        match search {
            _ if self.space.is_sheared() && self.can_collide() => {
                match self.tilted(search, reaches.bodies, now) {
                    Some(tilted) => AnySearch::Tilted(tilted),
                    None => AnySearch::Sheared(self.sheared(search, reaches.bodies, now)),
                }
            }
            Search::Lists => AnySearch::Lists(self.lists(simd, reaches, now)),
            Search::Cells => AnySearch::Cells(self.cells(reaches.bodies, now)),
            _ => AnySearch::AllPairs(self.all_pairs(reaches.bodies)),
        }
    }

    pub fn lists(&self, simd: impl Simd, reaches: &Reaches<'_, D>, now: f64) -> Lists<D> {
        let positions = reaches.bodies.iter().map(|body| self.space.wrap(self.space.position_of(body, now)));
        let balls = positions.zip(reaches.radii());
        // In a dense fluid a particle tends to turn back, and in a thin one to go on.
        let sizes = ShellSizes {
            radius: 0.5 * self.reach,
            skin: self.skin().max(self.slack()),
            slack: self.slack(),
            lead: 0.4 - 0.7 * self.crowding(),
        };
        let share = reaches.bodies.len().max(1) as f64 / self.count.max(1) as f64;
        Lists::new(simd, &self.space, (&self.extent, share), sizes, balls)
    }

    pub fn sheared(&self, search: Search, bodies: &[Body<D>], now: f64) -> Sheared<D> {
        let (present, most_cells) =
            (self.space.after(now), if search == Search::AllPairs { 1.0 } else { self.count as f64 });
        let anchors = bodies.iter().map(|body| present.wrap(self.space.position_of(body, now))).collect();
        Sheared::new(
            &self.space,
            &self.extent,
            self.reach,
            self.skin().max(self.slack()),
            most_cells,
            anchors,
        )
    }

    /// How far a particle flies before it is screened anew. A longer horizon is reached less often, but blurs the screen.
    pub fn horizon(&self, search: Search) -> f64 {
        let range = match search {
            Search::Lists => self.reach + 2.0 * self.skin(),
            _ => self.reach.max(self.spacing()),
        };
        let free_path = self.spacing() * (self.spacing() / (2.0 * self.radius)).powi(D as i32 - 1) / 4.0;
        let flights = match search {
            // In the frame that falls, even a particle at rest flies fast.
            _ if self.space.has_gravity() => f64::INFINITY,
            Search::Lists => 4.0,
            _ => 10.0,
        };
        (flights * free_path).min(32.0 * range).max(range)
    }

    /// The longest bond that a screen can follow: with a horizon of flight, it must stay within half the box.
    pub fn longest_bond(&self, search: Search) -> f64 {
        let horizon = self.horizon(search);
        let has_regions = search == Search::Lists && !self.space.has_gravity();
        let flight = if has_regions { 2.0 * self.skin() } else { horizon };
        horizon.min(0.49 * self.space.shortest_period() - flight)
    }

    /// Regions overlap by this, so that rounding cannot hide a contact.
    fn slack(&self) -> f64 {
        1e-6 * self.reach
            + 1e-11 * self.space.scale().max(self.extent.low.max_abs() + self.extent.size.max_abs())
    }

    /// The search to use, which is never [`Search::Auto`].
    pub fn choose(&self, search: Search) -> Search {
        let particles_a_cell = (self.reach / self.spacing()).powi(D as i32);
        let dense = if D == 2 { 0.7 } else { 0.63 };
        match search {
            _ if self.reach == 0.0 => Search::AllPairs,
            Search::Auto if self.count <= FEW => Search::AllPairs,
            Search::Auto if self.space.is_sheared() => Search::Cells,
            // In open space a particle would renew its list for ever, but leaves the last cell behind.
            Search::Auto
                if self.space.size().is_some() && (particles_a_cell > dense || self.is_clustered) =>
            {
                Search::Lists
            }
            Search::Auto => Search::Cells,
            chosen => chosen,
        }
    }

    /// The mean distance between neighbours.
    fn spacing(&self) -> f64 {
        self.extent.spacing(self.count.max(1) as f64)
    }

    /// How close together the typical particles are: from 0, to 1 about where a fluid freezes.
    fn crowding(&self) -> f64 {
        (2.0 * self.radius / self.spacing()).powi(D as i32).min(0.92) / 0.92
    }

    /// The skin of a shell that gives a typical particle a list of the best length.
    fn skin(&self) -> f64 {
        // A list must seldom spill out of its cache line, and those of a thin gas vary more.
        let neighbours = if D == 2 { 7.5 } else { 10.0 + 4.8 * self.crowding().powi(2) };
        let range = self.spacing() * (neighbours / ball_volume::<D>(1.0)).powf(1.0 / D as f64);
        let skin = (range / 2.0 - self.radius).max(0.2 * self.radius);
        let skin = if self.is_clustered { skin.min(0.5 * self.radius) } else { skin };
        // An anchor must stay the nearest of its own images.
        skin.min(self.space.shortest_period() / 4.0)
    }
}

fn extent<const D: usize>(space: &Space<D>, bodies: &[Body<D>], now: f64) -> Extent<D> {
    Extent::of_points(space, bodies.len(), |row| space.position_of(&bodies[row], now))
}
