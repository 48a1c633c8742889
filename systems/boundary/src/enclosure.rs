//! On which side of a boundary new particles are placed.

use carom_core::internal::*;
use carom_core::{Sizes, SolidShape, Space, Vector, warn};

use crate::obstacle_shapes::ShutOut;
use crate::{Boundary, Interior, Region, Shape, Source};

/// Says how many closed bodies of a shape hold a point.
type Depth<const D: usize> = Box<dyn Fn(Vector<D>) -> usize + Send + Sync>;

/// The places that are tried in the room of a species, and in that of a source, which may ask again after any edit.
const PLACES_OF_SPECIES: u32 = 1024;
const PLACES_OF_SOURCE: u32 = 64;

/// Where a [`Boundary`] keeps new particles out.
#[easy_ext::ext(BoundarySides)]
pub impl<const D: usize> Boundary<D> {
    /// For a container, and for an open cylinder or cone with an `inside`: the test for the side that is to stay empty.
    fn empty_side(&self, space: Space<D>) -> Option<ShutOut<D>> {
        match self.shape {
            _ if !self.active => None,
            Shape::Mesh { inside: Some(true), .. } | Shape::Own(_) => {
                let form = self.placed_form(&space)?;
                Some(Box::new(move |point| form.is_behind(point.resized())))
            }
            _ => self.shape.as_obstacle()?.empty_side(space),
        }
    }

    /// Where it keeps out a species, whose balls of some radius go in a room.
    fn shuts_out_species(&self, space: Space<D>, room: &Region<D>, radius: f64) -> Option<ShutOut<D>> {
        self.shuts_out(space, places(*room, radius, PLACES_OF_SPECIES), radius, "a species")
    }

    /// Where it keeps out the particles of a source.
    fn shuts_out_source(&self, space: Space<D>, room: &Region<D>, source: &Source) -> Option<ShutOut<D>> {
        let radius = match source.radius {
            Sizes::Normal { mean, .. } | Sizes::LogNormal { mean, .. } => mean,
            sizes => sizes.smallest(),
        };
        self.shuts_out(space, places(*room, radius, PLACES_OF_SOURCE), radius, "what a source gives")
    }
}

impl<const D: usize> Boundary<D> {
    /// A closed polygon or a closed body of a mesh is an obstacle, unless nine tenths of the free places lie within it.
    fn shuts_out(
        &self,
        space: Space<D>,
        places: impl Iterator<Item = Vector<D>> + Clone,
        radius: f64,
        subject: &str,
    ) -> Option<ShutOut<D>> {
        let Some(depth) = self.depth(space) else {
            return self.empty_side(space);
        };
        // Most are small obstacles, and this spares them the distances.
        if places.clone().all(|place| depth(place) == 0) {
            return Some(Box::new(move |point| depth(point) > 0));
        }
        let form = self.placed_form(&space)?;
        let is_free =
            |place: &Vector<D>| !form.is_behind(place.resized()) && !form.is_near(place.resized(), radius);
        let mut depths = Vec::from_iter(places.filter(is_free).map(&depth));
        depths.sort_unstable();
        let wanted = depths.get(depths.len() / 10).copied().unwrap_or(0);
        let outside = depths.partition_point(|&depth| depth == 0);
        let has_side = matches!(self.shape, Shape::Mesh { inside: Some(_), .. });
        if outside > 0 && 4 * outside < depths.len() && !has_side {
            let side = if wanted > 0 { "inside" } else { "outside" };
            warn(format!(
                "boundary `{}` encloses most of the room for {subject}, which was placed {side} it: \
                 set its `inside` to say which side is meant",
                self.name
            ));
        }
        Some(Box::new(move |point| depth(point) != wanted))
    }

    /// That of a closed polygon without an `inside`, or of a mesh that has closed bodies and is no container.
    fn depth(&self, space: Space<D>) -> Option<Depth<D>> {
        match &self.shape {
            _ if !self.active => None,
            Shape::Mesh { mesh, inside: None | Some(false), .. } if mesh.bodies().has_any => {
                let mesh = mesh.clone();
                let form = self.placed_form(&space)?;
                Some(Box::new(move |point| {
                    form.sum_over_images(point.resized(), |own| mesh.bodies().depth(&mesh.patches, own))
                }))
            }
            shape => {
                let (interior, None) = Interior::of(shape, &space)? else { return None };
                Some(Box::new(move |point| interior.contains(point).into()))
            }
        }
    }
}

/// Centres for balls in a room. Multiples of square roots fill it more evenly than random numbers do.
fn places<const D: usize>(
    room: Region<D>,
    radius: f64,
    count: u32,
) -> impl Iterator<Item = Vector<D>> + Clone {
    (1..=count).map(move |n| {
        Vector::from_fn(|k| {
            let share = (f64::from(n) * [2f64, 3.0, 7.0][k].sqrt()).fract();
            room.min[k] + radius + share * (room.max[k] - room.min[k] - 2.0 * radius)
        })
    })
}
