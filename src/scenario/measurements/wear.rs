//! `kind = "wear"`: the pressure, the impacts and Archard's wear on each triangle of a mesh.

use carom_boundary::{Mesh, Shape};
use carom_core::quantities::{Length, LengthSquared, Pressure, Volume};
use carom_core::{BoundaryId, Error, Result, check};
use carom_measure::Wear;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{MeasureConfig, Site};
use crate::figures::{Chart, Conditions, Figure, Series, numbers};
use crate::scenario::boundaries::named;
use crate::simulation::Simulation;

/// The pressure, the impacts and Archard's wear on each triangle of a mesh.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Config {
    /// The name of the mesh.
    boundary: String,
    /// The volume that is worn off for each unit of normal force and of sliding: Archard's K over the hardness. The default is 1.
    coefficient: Option<f64>,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Report {
    /// The hits on the whole mesh, or the contacts that have begun.
    impacts: u64,
    /// The volume that has been worn off it.
    volume: Volume,
    /// The depth of wear on the triangle that has most.
    max_depth: Length,
    /// The same for each triangle.
    triangles: Triangles,
}

#[derive(Default, Deserialize, Serialize, JsonSchema)]
#[serde(default)]
pub(super) struct Triangles {
    /// Its centre in the mesh's own frame, before any offset, rotation or motion.
    center: Vec<[Length; 3]>,
    /// Its area.
    area: Vec<LengthSquared>,
    /// The mean normal force over that area.
    pressure: Vec<Pressure>,
    /// The hits on it, or the contacts that have begun.
    impacts: Vec<u64>,
    /// The volume that has been worn off it, over its area.
    depth: Vec<Length>,
}

fn mesh_of<const D: usize>(id: BoundaryId, simulation: &Simulation<D>) -> Option<Mesh> {
    if let Shape::Mesh { mesh, .. } = simulation.boundary(id).ok()?.shape { Some(mesh) } else { None }
}

impl MeasureConfig for Config {
    const KIND: &str = "wear";
    type Measurement<const D: usize> = Wear;
    type Report = Report;

    fn start<const D: usize>(&mut self, site: &Site<'_, D>) -> Result<Wear> {
        if site.loaded.is_some() {
            // The one that was loaded has its own boundary, which may be gone.
            return Ok(Wear::new(BoundaryId::default()));
        }
        check::positive("coefficient", self.coefficient.unwrap_or(1.0))?;
        let id = named(site, "boundary", &self.boundary)?;
        let no_mesh = || Error::invalid("boundary", format!("is {:?}, which is no mesh", self.boundary));
        mesh_of(id, site).map(|_| Wear::new(id)).ok_or_else(no_mesh)
    }

    fn report<const D: usize>(&self, wear: &Wear, simulation: &Simulation<D>) -> Option<Report> {
        let duration = Some(wear.duration()).filter(|&duration| duration > 0.0)?;
        let mut triangles = Triangles::default();
        let mut volume = 0.0;
        for (number, [a, b, c]) in mesh_of(wear.boundary(), simulation)?.numbered_triangles() {
            let load = wear.load_on(number);
            let area = 0.5 * (b - a).cross(c - a).length();
            let worn = self.coefficient.unwrap_or(1.0) * load.sliding_load;
            let over_area = |amount: f64| (area > 0.0).then(|| amount / area);
            volume += worn;
            triangles.center.push((*((a + b + c) / 3.0)).map(Length));
            triangles.area.push(area.into());
            triangles.pressure.push(over_area(load.normal_impulse / duration).into());
            triangles.impacts.push(load.impacts);
            triangles.depth.push(over_area(worn).into());
        }
        Some(Report {
            impacts: triangles.impacts.iter().sum(),
            volume: volume.into(),
            max_depth: numbers(&triangles.depth).into_iter().fold(0.0, f64::max).into(),
            triangles,
        })
    }

    fn draw(&self, report: &Report, _: &Conditions, figure: &mut Figure) {
        let Triangles { area, depth, .. } = &report.triangles;
        let mut worn = Vec::from_iter(depth.iter().zip(area).filter(|(depth, _)| depth.0 > 0.0));
        worn.sort_by(|(a, _), (b, _)| b.0.total_cmp(&a.0));
        let areas = worn.iter().scan(0.0, |sum, (_, area)| {
            *sum += area.0;
            Some(*sum)
        });
        let depths = worn.iter().map(|(depth, _)| depth.0).collect();
        let chart =
            Chart::new("Wear", "area that is worn at least so deep", "depth").of_dimensions(["L^2", "L"]);
        figure.plot(chart.with(Series::points("measured", areas.collect(), depths).joined()));
    }
}
