//! Species that start on a lattice of given cells.

use carom_core::internal::*;
use carom_core::{Error, Extent, Result, Scene, Space, Vector, check, warn};
use carom_measure::Balls;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use schemars::JsonSchema;
use serde::Deserialize;

use super::filler::is_clear_of_boundaries;
use super::polygon_sides::PolygonSides;

/// Cells whose proportions are further than this from their lattice's get a warning.
const MOST_STRETCH: f64 = 1.05;

/// A kind of crystal, by its rectangular unit cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Lattice {
    /// One disc in a square.
    Square,
    /// Two discs in a cell of 1 × √3, in rows along x.
    Triangular,
    /// Simple cubic: one sphere in a cube.
    Sc,
    /// Body-centred cubic: two spheres in a cube.
    Bcc,
    /// Face-centred cubic: four spheres in a cube.
    Fcc,
    /// Hexagonal close-packed: four spheres in a cell of 1 × √3 × √(8/3), in layers across z.
    Hcp,
}

impl Lattice {
    fn dimensions(self) -> usize {
        if matches!(self, Self::Square | Self::Triangular) { 2 } else { 3 }
    }

    /// The sites of a cell, in shares of its sides.
    fn basis(self) -> &'static [[f64; 3]] {
        match self {
            Self::Square | Self::Sc => &[[0.0; 3]],
            Self::Triangular => &[[0.0; 3], [0.5, 0.5, 0.0]],
            Self::Bcc => &[[0.0; 3], [0.5; 3]],
            Self::Fcc => &[[0.0; 3], [0.5, 0.5, 0.0], [0.5, 0.0, 0.5], [0.0, 0.5, 0.5]],
            Self::Hcp => &[[0.0; 3], [0.5, 0.5, 0.0], [0.5, 1.0 / 6.0, 0.5], [0.0, 2.0 / 3.0, 0.5]],
        }
    }

    /// The proportions of a cell.
    fn sides(self) -> [f64; 3] {
        match self {
            Self::Triangular | Self::Hcp => [1.0, 3f64.sqrt(), (8.0f64 / 3.0).sqrt()],
            _ => [1.0; 3],
        }
    }
}

/// So many cells of a lattice, which fill a room.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Crystal {
    pub lattice: Lattice,
    pub cells: Vec<usize>,
    /// In cells.
    pub offset: Vec<f64>,
}

impl Crystal {
    pub fn count(&self) -> usize {
        self.cells.iter().fold(self.lattice.basis().len(), |count, &cells| count.saturating_mul(cells))
    }

    pub fn validate(&self) -> Result<()> {
        let dimensions = self.lattice.dimensions();
        if self.cells.len() != dimensions {
            return Err(Error::invalid("kind", format!("is a lattice in {dimensions} dimensions")));
        }
        if self.cells.contains(&0) {
            return Err(Error::invalid("cells", "must be at least 1 along each axis"));
        }
        self.offset.iter().try_for_each(|&shift| check::within("offset", shift, -1e6, 1e6))
    }

    /// A site for each of some radii, at random. The balls must be clear of each other, the boundaries and those `taken`.
    pub fn place<const D: usize>(
        &self,
        scene: &Scene<D>,
        room: &Space<D>,
        radii: &[f64],
        taken: &[(Vector<D>, f64)],
        rng: &mut ChaCha8Rng,
    ) -> Result<Vec<(Vector<D>, f64)>> {
        if self.cells.len() != D {
            return Err(Error::invalid("lattice.cells", format!("needs {D} numbers")));
        }
        let mut sites = self.sites(room);
        sites.shuffle(rng);
        let balls =
            Vec::from_iter(sites.into_iter().map(|site| scene.space.wrap(site)).zip(radii.iter().copied()));
        check_free(scene, room, &balls, taken)
            .map_err(|problem| Error::invalid("lattice", problem).with_help(self.advice(room)))?;
        if self.stretch(room) > MOST_STRETCH {
            warn(format!(
                "a `lattice` is stretched by {:.0} %: {}",
                100.0 * (self.stretch(room) - 1.0),
                self.advice(room)
            ));
        }
        Ok(balls)
    }

    /// Along a periodic axis the first site is at the room's start. Along another, the sites keep equally far from both ends.
    fn sites<const D: usize>(&self, room: &Space<D>) -> Vec<Vector<D>> {
        let Extent { low, size } = Extent::of_box(room);
        let basis = self.lattice.basis();
        let margin = |k: usize| 0.5 * (1.0 - basis.iter().map(|site| site[k]).fold(0.0, f64::max));
        let shift =
            Vector::<D>::from_fn(|k| self.offset[k] + if room.is_periodic(k) { 0.0 } else { margin(k) });
        let site = |number: usize| {
            let within = basis[number % basis.len()];
            let mut rest = number / basis.len();
            Vector::from_fn(|k| {
                let cell = rest % self.cells[k];
                rest /= self.cells[k];
                let cells = self.cells[k] as f64;
                low[k] + (cell as f64 + within[k] + shift[k]).rem_euclid(cells) * size[k] / cells
            })
        };
        (0..self.count()).map(site).collect()
    }

    /// The sides of a cell in a room, each over that of a perfect cell.
    fn scales<const D: usize>(&self, room: &Space<D>) -> [f64; D] {
        let size = Extent::of_box(room).size;
        std::array::from_fn(|k| size[k] / (self.cells[k] as f64 * self.lattice.sides()[k]))
    }

    fn stretch<const D: usize>(&self, room: &Space<D>) -> f64 {
        let scales = self.scales(room).into_iter();
        scales.clone().fold(0.0, f64::max) / scales.fold(f64::INFINITY, f64::min)
    }

    fn advice<const D: usize>(&self, room: &Space<D>) -> String {
        if self.stretch(room) < 1.001 {
            return "use smaller particles, fewer `cells`, or another `offset` or `region`".into();
        }
        let scale = self.scales(room).into_iter().product::<f64>().powf(1.0 / D as f64);
        let sides = (0..D).map(|k| (scale * self.cells[k] as f64 * self.lattice.sides()[k]) as f32);
        format!(
            "a box or a `region` of the size {:?} has the same volume, and perfect cells",
            Vec::from_iter(sides)
        )
    }
}

/// Says what some balls overlap, if they do.
fn check_free<const D: usize>(
    scene: &Scene<D>,
    room: &Space<D>,
    balls: &[(Vector<D>, f64)],
    taken: &[(Vector<D>, f64)],
) -> Result<(), String> {
    let rounding = 1e-13 * room.scale();
    let sides = PolygonSides::new(scene, room, balls[0].1);
    let all = Balls::new(&scene.space, [balls, taken].concat());
    let mut scratch = Vec::new();
    for (own, &(centre, radius)) in balls.iter().enumerate() {
        let place = || format!("{:?}", Vec::from_iter(centre.iter().map(|&coordinate| coordinate as f32)));
        if !is_clear_of_boundaries(scene, room, &sides, centre, radius) {
            return Err(format!("has a particle at {} that overlaps a boundary, or is behind it", place()));
        }
        let mut overlaps = all.overlapping(centre, radius, &mut scratch);
        if let Some((other, depth)) = overlaps.find(|&(other, depth)| other != own && depth > rounding) {
            let which =
                if other < balls.len() { "its neighbour" } else { "a particle that is already there" };
            return Err(format!("has a particle at {} that overlaps {which} by {}", place(), depth as f32));
        }
    }
    Ok(())
}
