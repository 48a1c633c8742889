//! How boundaries are drawn.

use carom_core::internal::*;
use carom_core::{Frame, Outline, Vector};

use crate::patch::across;
use crate::queries::{BoundaryQueries, patch_radius};
use crate::travel::BoundaryTravel;
use crate::{Boundary, Region, Shape};

/// How a [`Boundary`] is drawn.
#[easy_ext::ext(BoundaryOutline)]
pub impl<const D: usize> Boundary<D> {
    /// Adds its outline to a frame. An endless plane is cut off at these corners.
    fn draw(&self, corners: [Vector<D>; 2], frame: &mut Frame) {
        if !self.active {
            return;
        }
        let solid = if self.temperature.is_some() && self.accommodation > 0.0 { "thermal" } else { "wall" };
        if let Shape::Source { region, .. } | Shape::Sink { region } = self.shape {
            frame.fixed.extend(box_edges(region));
        }
        if let Some(obstacle) = self.shape.as_obstacle() {
            let is_shaded =
                matches!(self.shape, Shape::Cylinder { .. } | Shape::Cone { .. } | Shape::Mesh { .. });
            let solid = if is_shaded { "edge" } else { solid };
            match obstacle.cut_to(corners) {
                Some(cut) => {
                    frame.moving.extend(cut.as_obstacle().iter().flat_map(|cut| cut.outlines(solid)))
                }
                None if self.travels() => frame.moving.extend(obstacle.outlines(solid)),
                None => frame.fixed.extend(obstacle.outlines(solid)),
            }
        }
        let Some((point, normal)) = self.point().zip(self.normal()) else { return };
        let rim = match self.shape {
            Shape::ThermoPlane { area: Some(area), .. } => rim(point, normal, patch_radius::<D>(area), 24),
            _ => cut_plane(point, normal, corners),
        };
        let points = rim.iter().map(|point| *point.resized()).collect();
        frame.moving.push(Outline::line(points, if self.is_wall() { solid } else { "plane" }));
    }
}

fn box_edges<const D: usize>(Region { min, max }: Region<D>) -> impl Iterator<Item = Outline> {
    let corner = move |bits: usize| {
        *Vector::<D>::from_fn(|k| if bits >> k & 1 == 0 { min[k] } else { max[k] }).resized()
    };
    let edges = (0..1 << D)
        .flat_map(|bits| (0..D).map(move |k| [bits, bits | 1 << k]))
        .filter(|[from, to]| from != to);
    edges.map(move |ends| Outline::line(ends.map(corner).into(), "plane"))
}

/// The rim of the part of a plane that lies between two corners.
fn cut_plane<const D: usize>(
    point: Vector<D>,
    normal: Vector<D>,
    [low, high]: [Vector<D>; 2],
) -> Vec<Vector<D>> {
    let middle = (low + high) * 0.5;
    let sides = high - low;
    let endless = rim(middle - normal * (middle - point).dot(normal), normal, sides.length(), 4);
    (0..D).fold(endless, |rim, k| clip(clip(rim, k, -1.0, low[k], sides[k]), k, 1.0, high[k], sides[k]))
}

/// A closed line about a point in a plane, with this many corners. In two dimensions it leads to and fro.
fn rim<const D: usize>(center: Vector<D>, normal: Vector<D>, radius: f64, corners: u32) -> Vec<Vector<D>> {
    let normal = normal.resized::<3>();
    let along = across(normal);
    let corner = |n: u32| {
        let (sin, cos) = (std::f64::consts::TAU * f64::from(n % corners) / f64::from(corners)).sin_cos();
        center + (along * cos + normal.cross(along) * sin).resized() * radius
    };
    (0..=corners).map(corner).collect()
}

/// The part of a closed line that is not beyond a coordinate, on the side with this sign.
fn clip<const D: usize>(
    rim: Vec<Vector<D>>,
    axis: usize,
    sign: f64,
    limit: f64,
    width: f64,
) -> Vec<Vector<D>> {
    let beyond = |point: Vector<D>| (point[axis] - limit) * sign - 1e-6 * width;
    let mut kept = Vec::new();
    for pair in rim.windows(2) {
        let from = beyond(pair[0]);
        let to = beyond(pair[1]);
        if from <= 0.0 {
            kept.push(pair[0]);
        }
        if (from <= 0.0) != (to <= 0.0) {
            kept.push(pair[0] + (pair[1] - pair[0]) * (from / (from - to)));
        }
    }
    kept.extend(kept.first().copied());
    kept
}
