//! What there is to touch in a scene, as it is now, in either dimension.

use carom_boundary::internal::*;
use carom_boundary::{Boundary, Face, Shape};
use carom_core::{BoundaryId, Dynamics, Loading, Vector};

use crate::simulation::{Engine, Simulation, default_boundary_name};

/// It is empty for a scene without hard particles.
#[derive(Default)]
pub(super) struct Apparatus {
    pub count: usize,
    pub temperature: Option<f64>,
    /// The thermal speed of a particle of the mean mass.
    pub speed: f64,
    pub packing_fraction: Option<f64>,
    pub gravity: Vec<f64>,
    pub periodic: Vec<bool>,
    pub corners: Option<[Vec<f64>; 2]>,
    pub restitution: f64,
    /// That between particles, if they have any or move by lasting contacts.
    pub friction: Option<f64>,
    /// Whether the box has a rate of strain.
    pub is_strained: bool,
    /// Whether the particles move by lasting contacts.
    pub is_soft: bool,
    pub parts: Vec<Part>,
}

/// One built-in boundary.
pub(super) struct Part {
    pub id: BoundaryId,
    pub name: String,
    /// Its name or, if the scenario gave it none, its kind and its id.
    pub label: String,
    pub face: Option<Face>,
    /// That of a face, along its axis. It may lie behind a partition.
    pub position: f64,
    pub velocity: Vec<f64>,
    /// The part of that which leaves its shape where it is, and all of a source's.
    pub sliding: Vec<f64>,
    /// Its angular velocity: one number in two dimensions, and three in three.
    pub spin: Vec<f64>,
    /// Whether it is a container.
    pub encloses: bool,
    /// That of a sink.
    pub region: Option<[Vec<f64>; 2]>,
    /// Whether it neither oscillates nor is pushed by the gas.
    pub is_driven: bool,
    /// Its temperature and its accommodation, unless it has none or tunes it itself.
    pub bath: Option<(f64, f64)>,
    /// Whether it is a solid, a source or a sink within the box.
    pub is_removable: bool,
    pub is_active: bool,
}

impl Apparatus {
    pub fn of(engine: &mut Engine) -> Self {
        let discs = engine.with(|simulation: &mut Simulation<2>| Self::of_particles(simulation));
        discs
            .or_else(|| engine.with(|simulation: &mut Simulation<3>| Self::of_particles(simulation)))
            .unwrap_or_default()
    }

    fn of_particles<const D: usize>(simulation: &Simulation<D>) -> Self {
        let state = simulation.state();
        let totals = simulation.totals();
        let part = |id| {
            Some(Part::new(
                id,
                simulation.boundary(id).ok().filter(|boundary| boundary.shape != Shape::Custom)?,
            ))
        };
        Self {
            count: totals.count,
            temperature: totals.temperature,
            speed: totals.temperature.map_or(0.0, |temperature| {
                (D as f64 * temperature * totals.count as f64 / totals.mass).sqrt()
            }),
            packing_fraction: totals.packing_fraction,
            gravity: state.space().gravity().to_vec(),
            periodic: (0..D).map(|k| state.space().is_periodic(k)).collect(),
            corners: state.corners().map(|corners| corners.map(|corner| corner.to_vec())),
            restitution: simulation.collision_rules().restitution,
            friction: simulation
                .collision_rules()
                .friction
                .or((state.dynamics() == Dynamics::Contacts).then_some(0.0)),
            is_strained: simulation
                .box_loading()
                .iter()
                .any(|loading| matches!(loading, Loading::StrainRate(_))),
            is_soft: state.dynamics() == Dynamics::Contacts,
            parts: state.boundaries().filter_map(part).collect(),
        }
    }

    /// Warns if the pressure and the volume that the page plots are not those of the gas.
    pub fn warn_of_closed_volume(engine: &mut Engine) {
        engine.with(|simulation: &mut Simulation<2>| simulation.warn_of_closed_volume());
        engine.with(|simulation: &mut Simulation<3>| simulation.warn_of_closed_volume());
    }

    /// Whether the particles are in a vessel of their own, such as a drum.
    pub fn has_container(&self) -> bool {
        self.parts.iter().any(|part| part.encloses && part.is_active)
    }

    /// The faces of the box that can be moved at will.
    pub fn pistons(&self) -> impl Iterator<Item = (&Part, Face)> {
        self.parts
            .iter()
            .filter(|part| part.is_driven && part.is_active && !self.has_container())
            .filter_map(|part| Some((part, part.face?)))
    }

    /// Where a face is along its axis, and where the gas ends on the opposite side.
    pub fn ends(&self, part: &Part, face: Face) -> [f64; 2] {
        [
            part.position,
            self.corners.as_ref().map_or(0.0, |corners| corners[usize::from(!face.is_high())][face.axis()]),
        ]
    }
}

impl Part {
    fn new<const D: usize>(id: BoundaryId, boundary: Boundary<D>) -> Self {
        let face = if let Shape::Face { face, .. } = boundary.shape { Some(face) } else { None };
        let is_permeable = matches!(boundary.shape, Shape::ThermoPlane { .. } | Shape::Thermostat { .. });
        let kind = match boundary.shape {
            Shape::Wall { .. } => "wall",
            Shape::ThermoPlane { .. } => "thermo-plane",
            Shape::Thermostat { .. } => "thermostat",
            Shape::Source { .. } => "source",
            Shape::Sink { .. } => "sink",
            _ => "obstacle",
        };
        let sliding = match boundary.normal() {
            Some(normal) if boundary.is_wall() => boundary.velocity - normal * boundary.velocity.dot(normal),
            _ if boundary.is_obstacle() => Vector::ZERO,
            _ => boundary.velocity,
        };
        Self {
            id,
            sliding: sliding.to_vec(),
            spin: boundary.angular_velocity[if D == 2 { 2 } else { 0 }..].to_vec(),
            encloses: matches!(
                boundary.shape,
                Shape::Sphere { inside: true, .. }
                    | Shape::Polygon { inside: Some(true), .. }
                    | Shape::Cylinder { inside: Some(true), .. }
                    | Shape::Cone { inside: Some(true), .. }
                    | Shape::Mesh { inside: Some(true), .. }
            ),
            region: if let Shape::Sink { region, .. } = boundary.shape {
                Some([region.min.to_vec(), region.max.to_vec()])
            } else {
                None
            },
            label: if boundary.name == default_boundary_name(id) {
                format!("{kind} {id}")
            } else {
                boundary.name.clone()
            },
            face,
            position: face.zip(boundary.point()).map_or(0.0, |(face, point)| point[face.axis()]),
            velocity: boundary.velocity.to_vec(),
            is_driven: !boundary.is_free() && boundary.amplitude == 0.0 && boundary.path.is_none(),
            bath: boundary
                .temperature
                .filter(|_| !boundary.tune && !matches!(boundary.shape, Shape::Source { .. }))
                .map(|t| (t, boundary.accommodation)),
            is_removable: face.is_none() && !is_permeable,
            is_active: boundary.active,
            name: boundary.name,
        }
    }
}
