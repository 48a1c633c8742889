//! A mesh in its place.

use carom_core::internal::*;
use carom_core::{Error, Outline, Result, Rotation, Space, Vector};

use super::{ObstacleShape, RigidMove, check_point, check_span, check_three_dimensions};
use crate::components::Pose;
use crate::uniform_solid::UniformSolid;
use crate::{Form, Geometry, Mesh, Shape};

pub(super) struct PlacedMesh<'a, const D: usize> {
    pub mesh: &'a Mesh,
    pub offset: Vector<D>,
    pub rotation: Rotation,
    pub inside: Option<bool>,
}

impl<const D: usize> PlacedMesh<'_, D> {
    fn pose(&self) -> Pose {
        Pose { rotation: self.rotation, offset: self.offset.resized() }
    }
}

impl<const D: usize> Geometry<D> for PlacedMesh<'_, D> {
    fn validate(&self, space: &Space<D>) -> Result<()> {
        check_three_dimensions::<D>("in two, take a polygon")?;
        check_point("offset", self.offset, space)?;
        let [low, high] = self.mesh.patches.bounds.map(Vector::resized);
        [low, high].into_iter().try_for_each(|corner| check_point("file", corner, space))?;
        check_span("file", high - low, 2.0, space)
            .map_err(|error| error.with_help("if it is in other units, give a `scale`"))?;
        match self.inside.map_or(0, |_| self.mesh.bodies().open_edges) {
            0 => Ok(()),
            open => Err(Error::invalid(
                "inside",
                format!("needs a closed mesh, and this one is open along {open} edges"),
            )
            .with_help("leave it out, and give each species a `region` on the right side")),
        }
    }

    fn form(&self) -> Form {
        let triangles = Form::triangles(self.mesh).at(self.pose());
        let Some(inside) = self.inside else { return triangles };
        let mesh = self.mesh.clone();
        triangles.with_interior(move |point| mesh.encloses(point, inside)).with_particles_inside(inside)
    }

    fn outlines(&self, style: &str) -> Vec<Outline> {
        let line = |ends: &[Vector<3>; 2]| {
            ends.map(|end| *(self.rotation.apply(end) + self.offset.resized())).into()
        };
        self.mesh.drawn_edges().iter().map(|ends| Outline::line(line(ends), style)).collect()
    }
}

impl<const D: usize> ObstacleShape<D> for PlacedMesh<'_, D> {
    fn is_thin(&self) -> bool {
        self.inside.is_none()
    }

    fn moved(&self, motion: &RigidMove<D>) -> Shape<D> {
        let Pose { rotation, offset } = motion.place_pose(self.pose());
        Shape::Mesh { mesh: self.mesh.clone(), offset: offset.resized(), rotation, inside: self.inside }
    }

    fn uniform_solid(&self) -> Option<UniformSolid> {
        let UniformSolid { centre, spread } = self.mesh.uniform_solid()?;
        Some(UniformSolid { centre: self.pose().place(centre), spread: spread.turned(self.rotation) })
    }

    fn image(&self, shift: Vector<D>) -> Option<Shape<D>> {
        Some(Shape::Mesh {
            mesh: self.mesh.clone(),
            offset: self.offset + shift,
            rotation: self.rotation,
            inside: None,
        })
    }
}
