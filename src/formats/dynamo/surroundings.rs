//! DynamO's box, walls, gravity and thermostat.

use carom_core::{Vector, warn};
use toml::{Table, Value};

use super::element::Element;
use super::ranges::members;
use crate::formats::Problem;
use crate::formats::listing::{FileBox, Listing, Model};

/// A wall where the particles' own radii meet it, with its unit normal towards them.
struct Wall<'a> {
    element: Element<'a>,
    point: Vector<3>,
    normal: Vector<3>,
}

pub(super) fn describe(
    simulation: Element<'_>,
    positions: &[Vector<3>],
    radii: &[f64],
    dimensions: usize,
    listing: &mut Listing,
) -> Result<(), Problem> {
    let lists = ["Locals", "Globals", "SystemEvents", "Topology", "Interactions", "Genus"];
    simulation.allow_children(&[&lists[..], &["Scheduler", "SimulationSize", "BC", "Dynamics"]].concat())?;
    let list = |name| simulation.child(name).into_iter().flat_map(Element::children);
    // These only help DynamO to find its events.
    list("Globals").try_for_each(|element| {
        element
            .expect_type(&["Cells", "Cells2", "ShearingCells", "PBCSentinel", "ParabolaSentinel"])
            .map(drop)
    })?;
    list("Topology").try_for_each(|element| element.expect_type(&["Chain"]).map(drop))?;
    let walls =
        list("Locals").map(|element| Wall::read(element, positions, radii)).collect::<Result<Vec<_>, _>>()?;
    let model = &mut listing.model;
    model.boundaries = walls.iter().map(|wall| wall.table(dimensions)).collect::<Result<_, _>>()?;
    for element in list("SystemEvents") {
        model.boundaries.push(thermostat(element, positions.len(), dimensions)?);
    }
    read_dynamics(simulation.child("Dynamics")?, dimensions, model)?;
    listing.space = read_box(simulation, &walls, dimensions, model)?;
    Ok(())
}

fn for_all(element: Element<'_>, count: usize) -> Result<(), Problem> {
    let has_all = members(element.child("IDRange")?, count)?.into_iter().all(|is_member| is_member);
    if has_all { Ok(()) } else { Err(element.refuse("is for only some of the particles")) }
}

fn table<const N: usize>(element: Element<'_>, keys: [(&str, Value); N]) -> Table {
    let name = element.0.attribute("Name").map(|name| ("name", name.into()));
    keys.into_iter().chain(name).map(|(key, value)| (key.into(), value)).collect()
}

impl<'a> Wall<'a> {
    fn read(element: Element<'a>, positions: &[Vector<3>], radii: &[f64]) -> Result<Self, Problem> {
        element.expect_type(&["Wall"])?;
        element.allow_attributes(&[
            "Diameter",
            "Elasticity",
            "Temperature",
            "Amplitude",
            "Frequency",
            "Phase_Offset",
            "Slip",
        ])?;
        for attribute in ["Amplitude", "Slip"] {
            if element.optional(attribute)?.is_some_and(|value| value != 0.0) {
                return Err(element.refuse(&format!("has `{attribute}`")));
            }
        }
        for_all(element, positions.len())?;
        let origin = element.child("Origin")?.vector()?;
        let normal = element.child("Norm")?.vector()?;
        // DynamO's walls have two sides.
        let side = |position: &Vector<3>| (*position - origin).dot(normal).signum();
        let first = positions.first().map_or(1.0, side);
        if normal == Vector::ZERO || positions.iter().any(|position| side(position) != first) {
            return Err(element.refuse("has particles on both sides"));
        }
        // A name stands for each particle's own diameter.
        let shift = match (element.text("Diameter")?.parse::<f64>(), radii.first()) {
            (Ok(diameter), Some(radius)) if radii.iter().all(|other| other == radius) => {
                diameter / 2.0 - radius
            }
            (Ok(_), _) => return Err(element.refuse("has one `Diameter` for particles of several sizes")),
            (Err(_), _) => 0.0,
        };
        let normal = normal.normalized() * first;
        Ok(Self { element, point: origin + normal * shift, normal })
    }

    fn table(&self, dimensions: usize) -> Result<Table, Problem> {
        if dimensions == 2 && self.normal[2] != 0.0 {
            return Err(self.element.fault("does not fit `dimensions = 2`"));
        }
        let surface = match self.element.optional("Temperature")?.filter(|&temperature| temperature > 0.0) {
            Some(temperature) => ("temperature", temperature.into()),
            None => ("restitution", self.element.number("Elasticity")?.into()),
        };
        let [point, normal] =
            [self.point, self.normal].map(|vector| Value::from(vector[..dimensions].to_vec()));
        Ok(table(self.element, [("kind", "wall".into()), ("point", point), ("normal", normal), surface]))
    }
}

fn thermostat(element: Element<'_>, count: usize, dimensions: usize) -> Result<Table, Problem> {
    element.expect_type(&["Andersen"])?;
    element.allow_attributes(&["MFT", "Temperature", "Dimensions", "SetPoint", "SetFrequency"])?;
    for_all(element, count)?;
    if element.optional("Dimensions")?.unwrap_or(3.0) != dimensions as f64 {
        return Err(element.fault(&format!("has `Dimensions` that do not fit `dimensions = {dimensions}`")));
    }
    if element.0.has_attribute("SetPoint") {
        log::info!(
            "the thermostat keeps the rate that its `MFT` gives: `SetPoint` and `SetFrequency` do not tune it"
        );
    }
    let temperature = element.number("Temperature")?;
    let rate = element.number("MFT")?.recip();
    Ok(table(
        element,
        [("kind", "thermostat".into()), ("temperature", temperature.into()), ("rate", rate.into())],
    ))
}

fn read_dynamics(element: Element<'_>, dimensions: usize, model: &mut Model) -> Result<(), Problem> {
    element.allow_attributes(&["ElasticV", "tc"])?;
    if element.expect_type(&["Newtonian", "NewtonianGravity"])? == "NewtonianGravity" {
        let gravity =
            Some(element.child("g")?.vector()?).filter(|gravity| dimensions == 3 || gravity[2] == 0.0);
        model.gravity = Some(gravity.ok_or_else(|| element.fault("does not fit `dimensions = 2`"))?);
        model.rules.elastic_below = element.optional("ElasticV")?.filter(|&speed| speed > 0.0);
        model.rules.contact_time = element.optional("tc")?;
    }
    Ok(())
}

/// The box is centred on the origin. Along an axis with a wall at each end it is closed, whatever `BC` says.
fn read_box(
    simulation: Element<'_>,
    walls: &[Wall<'_>],
    dimensions: usize,
    model: &mut Model,
) -> Result<Option<FileBox>, Problem> {
    let conditions = simulation.child("BC")?;
    let size = simulation.child("SimulationSize")?.vector()?;
    conditions.allow_attributes(&["DXD", "Rate"])?;
    let kind = conditions.expect_type(&["PBC", "LE", "NoXPBC", "OnlyXPBC", "None", "Null"])?;
    let mut space = FileBox { origin: size * -0.5, size, periodic: [false; 3], slide: 0.0 };
    for k in 0..dimensions {
        let end = |sign: f64| {
            walls.iter().find(|wall| wall.normal == Vector::unit(k) * sign).map(|wall| wall.point[k])
        };
        let repeats = matches!((kind, k), ("PBC" | "LE", _) | ("NoXPBC", 1 | 2) | ("OnlyXPBC", 0));
        let ends = [end(1.0), end(-1.0)];
        let across = walls.iter().find(|wall| wall.normal[k] != 0.0);
        space.periodic[k] = repeats && ends.contains(&None);
        if let Some(wall) = across.filter(|_| space.periodic[k]) {
            return Err(wall.element.refuse("lies across a periodic axis"));
        }
        if !space.periodic[k] {
            // The box's own faces stand behind the file's walls, where nothing reaches them.
            let [low, high] = [(0, -1.0), (1, 1.0)].map(|(n, sign)| {
                ends[n].map_or(sign * 10.0 * size[k], |place| place + sign * 1e-3 * size[k])
            });
            space.origin[k] = low;
            space.size[k] = high - low;
            if ends.contains(&None) && !["None", "Null"].contains(&kind) {
                warn(format!(
                    "the file's box is open along {}, where Carom's has walls at {low} and {high}",
                    ["x", "y", "z"][k]
                ));
            }
        }
    }
    if kind == "LE" {
        model.shear_rate = conditions.optional("Rate")?.or(Some(1.0));
        space.slide = conditions.optional("DXD")?.unwrap_or(0.0);
    }
    Ok(Some(space).filter(|_| !["None", "Null"].contains(&kind)))
}
