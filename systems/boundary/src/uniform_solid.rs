//! The centre of mass and the inertia of a shape that is filled evenly.

use carom_core::internal::*;
use carom_core::{Tensor, Vector};

use crate::travel::BoundaryTravel;
use crate::{Boundary, Form};

type Point = Vector<3>;

/// How the mass of a solid is spread.
#[derive(Clone, Copy, Debug)]
pub(crate) struct UniformSolid {
    pub centre: Point,
    /// The mean outer product of the offsets from that.
    pub spread: Tensor,
}

/// Sums over the parts of a solid, about a point near it. Parts may count negatively.
pub(crate) struct Moments {
    origin: Point,
    size: f64,
    first: Point,
    second: Tensor,
}

impl Moments {
    pub fn about(origin: Point) -> Self {
        Self { origin, size: 0.0, first: Vector::ZERO, second: Tensor::default() }
    }

    /// Adds a part of some volume or area.
    pub fn add(&mut self, size: f64, part: UniformSolid) {
        let offset = part.centre - self.origin;
        self.size += size;
        self.first += offset * size;
        self.second = self.second + (part.spread + Tensor::square_of(offset)) * size;
    }

    /// Adds the triangle or the tetrahedron between the origin and two or three corners.
    pub fn add_simplex(&mut self, size: f64, corners: &[Point]) {
        let count = corners.len() as f64 + 1.0;
        let centre = (self.origin + corners.iter().copied().sum()) / count;
        let squares = corners.iter().map(|&corner| Tensor::square_of(corner - centre));
        let spread = squares.fold(Tensor::square_of(self.origin - centre), |sum, square| sum + square);
        self.add(size, UniformSolid { centre, spread: spread * (count * (count + 1.0)).recip() });
    }

    /// The whole, unless it is empty.
    pub fn solid(&self) -> Option<UniformSolid> {
        let offset = self.first / self.size;
        let spread = self.second * self.size.recip() + Tensor::square_of(offset) * -1.0;
        (spread.trace() > 0.0).then_some(UniformSolid { centre: self.origin + offset, spread })
    }
}

impl UniformSolid {
    /// That of any form with an interior, from a quarter of a million points that are scattered evenly around it.
    pub fn of_form<const D: usize>(form: &Form) -> Option<Self> {
        const POINTS: u32 = 1 << 18;
        let encloses = &form.sides.as_ref()?.encloses;
        let [low, high] = form.patches.bounds;
        let mut moments = Moments::about(form.pose.place((low + high) * 0.5));
        // Multiples of square roots fill a box more evenly than random numbers or a grid do.
        let steps = [2f64, 3.0, 7.0].map(f64::sqrt);
        for number in (0..POINTS).map(f64::from) {
            let offset = Vector::<D>::from_fn(|k| (high[k] - low[k]) * ((number * steps[k]).fract() - 0.5));
            // With its mirror image, a shape that is symmetric gets its centre exactly.
            for point in [offset, -offset].map(|offset| (low + high) * 0.5 + offset.resized()) {
                if encloses(point) {
                    moments.add(1.0, Self { centre: form.pose.place(point), spread: Tensor::default() });
                }
            }
        }
        moments.solid()
    }

    /// Its inertia about its centre. In two dimensions only that about z matters, which then stands for all axes.
    fn inertia<const D: usize>(&self, mass: f64) -> Tensor {
        let about_point = Tensor::diagonal([self.spread.trace(); 3]);
        (if D == 2 { about_point } else { about_point + self.spread * -1.0 }) * mass
    }
}

impl<const D: usize> Boundary<D> {
    /// The solid that it bounds, if it is closed.
    pub(crate) fn uniform_solid(&self) -> Option<UniformSolid> {
        self.shape.as_obstacle()?.uniform_solid()
    }

    /// A free body gets the pivot and the inertia of the uniform solid, unless it has its own. Others stay as they are.
    pub(crate) fn with_mass_properties(mut self) -> Self {
        let lacks_any = self.is_free_body() && (self.pivot.is_none() || self.inertia.is_none());
        if let Some((solid, mass)) = lacks_any.then(|| self.uniform_solid()).flatten().zip(self.mass) {
            self.pivot.get_or_insert(solid.centre.resized());
            self.inertia.get_or_insert(solid.inertia::<D>(mass).into());
        }
        self
    }
}
