//! Between the user's units and the grid's.

use std::array::from_fn;

use bytemuck::Zeroable;
use carom_core::internal::*;
use carom_core::{Collider, Error, Result, Space, Vector};

use crate::cloud::{Cloud, Point};
use crate::collider::{AT_FACE, GridCollider};
use crate::law::{LEAST_VOLUME, Law, QUANTUM};
use crate::material::Registry;
use crate::step::Scheme;
use crate::units::{Enclosure, Grid, Units};
use crate::{Phase, Setup};

/// A copy of one particle of a continuum.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MaterialPoint<const D: usize> {
    /// The id of its material, which a transition changes.
    pub material: usize,
    /// It never changes.
    pub mass: f64,
    /// Inside the box.
    pub position: Vector<D>,
    /// Its velocity.
    pub velocity: Vector<D>,
    /// Its temperature.
    pub temperature: f64,
    /// The heat that a unit of its mass has taken up towards a transition, or given off if it is negative.
    pub latent_heat: f64,
    /// The rows of the deformation gradient F. A fluid's is a multiple of the identity.
    pub deformation: [Vector<D>; D],
    /// The rows of the velocity gradient C.
    pub affine: [Vector<D>; D],
}

impl<const D: usize> MaterialPoint<D> {
    pub(crate) fn at_ease(
        material: usize,
        mass: f64,
        position: Vector<D>,
        velocity: Vector<D>,
        temperature: f64,
    ) -> Self {
        let deformation = from_fn(Vector::unit);
        let affine = [Vector::ZERO; D];
        Self { material, mass, position, velocity, temperature, latent_heat: 0.0, deformation, affine }
    }

    /// J, the determinant of F: its volume over that at rest.
    pub fn expansion(&self) -> f64 {
        let row = |k: usize| self.deformation.get(k).map_or(Vector::unit(k), |row| row.resized::<3>());
        row(0).dot(row(1).cross(row(2)))
    }
}

/// All that does not change while a continuum runs, unless its grid has to grow.
#[derive(Clone, Debug)]
pub(crate) struct Model<const D: usize> {
    pub setup: Setup<D>,
    pub room: Enclosure<D>,
    pub space: Space<D>,
    pub units: Units,
    pub scheme: Scheme,
}

impl<const D: usize> Model<D> {
    /// Units that suit some particles.
    pub fn units_for(setup: &Setup<D>, particles: &[MaterialPoint<D>], colliders: &[Collider<D>]) -> Units {
        let most = |of: &dyn Fn(&MaterialPoint<D>) -> f64| particles.iter().map(of).fold(0.0, f64::max);
        let reference = particles.first().map_or(0.0, |first| first.temperature);
        let others = colliders.iter().filter_map(|collider| collider.temperature).chain(
            setup.materials.iter().filter_map(|material| Some(material.transition.as_ref()?.temperature)),
        );
        let span = others
            .fold(most(&|particle| (particle.temperature - reference).abs()), |span, temperature| {
                span.max((temperature - reference).abs())
            });
        Units {
            length: setup.cell,
            time: setup.cell
                / most(&|particle| {
                    setup.materials[particle.material].sound_speed() + particle.velocity.length()
                }),
            mass: most(&|particle| particle.mass),
            capacity: setup
                .materials
                .iter()
                .filter_map(|material| material.heat_capacity)
                .reduce(f64::max)
                .unwrap_or(1.0),
            degree: [span, reference].into_iter().find(|&scale| scale > 0.0).unwrap_or(1.0),
            reference,
        }
    }

    /// That of a valid setup.
    pub fn new(setup: Setup<D>, room: Enclosure<D>, units: Units) -> Result<Self> {
        let laws = Vec::from_iter(
            (0..setup.materials.len()).map(|id| Law::new(Registry(&setup.materials), id, &units, D)),
        );
        for (id, law) in laws.iter().enumerate() {
            let sizes = [law.shear + law.lambda + law.bulk + law.pressure, law.density, law.capacity];
            if sizes.iter().any(|size| !(1e-15..1e15).contains(size))
                || law.viscosity + law.conductance > 1e15
            {
                return Err(Error::invalid(
                    format!("material.{id}"),
                    "is too far from the rest of the scene for single precision",
                ));
            }
        }
        let gravity = narrow(room.gravity * (units.time / units.speed()));
        let scheme = Scheme {
            dimensions: D,
            grid: Grid::new(room.extent(setup.cell).1, &room.periodic, setup.cell),
            laws,
            gravity,
            flip: setup.flip as f32,
        };
        Ok(Self { setup, space: room.space()?, room, units, scheme })
    }

    pub fn registry(&self) -> Registry<'_> {
        Registry(&self.setup.materials)
    }

    /// Where node 0 is.
    pub fn corner(&self) -> Vector<D> {
        self.room.extent(self.units.length).0 - [self.units.length; D].into()
    }

    /// Where a point is, in cells from node 0.
    pub fn place_of(&self, point: Vector<D>) -> Vector<D> {
        (self.space.wrap(point) - self.corner()) / self.units.length
    }

    /// A room that reaches to the walls, if one of them has moved out of this one.
    pub fn room_for(&self, colliders: &[Collider<D>]) -> Option<Enclosure<D>> {
        let grid = &self.scheme.grid;
        let mut margins = self.room.margins;
        for (k, side) in (0..D).filter(|&k| grid.period[k] == 0).flat_map(|k| [(k, 0), (k, 1)]) {
            let (face, sign) = [(1.0, 1.0), (grid.top[k], -1.0)][side];
            let walls = colliders.iter().filter(|collider| collider.normal[k] == sign);
            let beyond =
                walls.map(|collider| (face - self.place_of(collider.point)[k]) * sign).reduce(f64::min);
            if let Some(beyond) = beyond.filter(|&beyond| beyond > f64::from(AT_FACE)) {
                // A quarter more, so that it seldom has to grow.
                margins[k][side] = margins[k][side].saturating_add((beyond + 1.0 + grid.top[k] / 4.0) as u32);
            }
        }
        (margins != self.room.margins).then(|| Enclosure { margins, ..self.room.clone() })
    }

    pub fn cloud(&self, particles: &[MaterialPoint<D>]) -> Cloud {
        Cloud::from_fn(particles.len(), |id| self.encode(id, &particles[id]))
    }

    fn encode(&self, id: usize, particle: &MaterialPoint<D>) -> Point {
        let Self { units, scheme: Scheme { grid, .. }, .. } = self;
        let material = &self.setup.materials[particle.material];
        let mut point = Point::zeroed();
        let place = (particle.position - self.corner()) / units.length;
        let is_solid = material.phase() == Phase::Solid;
        for k in 0..D {
            let place = match grid.period[k] {
                0 => place[k].clamp(1.0, grid.top[k]),
                period => (place[k] - 0.5).rem_euclid(period as f64) + 0.5,
            };
            let cell = (place - 0.5).floor();
            point.cell[k] = cell as f32;
            point.offset[k] = (place - cell) as f32;
            point.affine[k] = narrow(particle.affine[k] * units.time);
            point.strain[k] =
                if is_solid { narrow(particle.deformation[k] - Vector::unit(k)) } else { [0.0; 3] };
        }
        let expansion =
            if is_solid { particle.expansion() } else { particle.expansion().max(LEAST_VOLUME.into()) };
        let warmth =
            units.warmth(particle.temperature + particle.latent_heat / material.heat_capacity.unwrap_or(1.0));
        point.warmth = ((warmth / f64::from(QUANTUM)).floor() * f64::from(QUANTUM)) as f32;
        Point {
            velocity: narrow(particle.velocity / units.speed()),
            swell: (expansion - 1.0) as f32,
            mass: (particle.mass / units.mass) as f32,
            material: particle.material as f32,
            pending: (warmth - f64::from(point.warmth)) as f32,
            id: f32::from_bits(id as u32),
            ..point
        }
    }

    pub fn decode(&self, point: &Point) -> MaterialPoint<D> {
        let units = &self.units;
        let id = point.material as usize;
        let material = &self.setup.materials[id];
        let [coldest, hottest] = self.registry().range(id);
        let unbounded = units.temperature(f64::from(point.warmth) + f64::from(point.pending));
        let temperature = unbounded.clamp(coldest, hottest);
        let stretch = if material.phase() == Phase::Solid {
            1.0
        } else {
            (1.0 + f64::from(point.swell)).powf((D as f64).recip())
        };
        MaterialPoint {
            material: id,
            mass: f64::from(point.mass) * units.mass,
            position: self
                .space
                .wrap(self.corner() + (widen(point.cell) + widen(point.offset)) * units.length),
            velocity: widen(point.velocity) * units.speed(),
            temperature,
            latent_heat: (unbounded - temperature) * material.heat_capacity.unwrap_or(0.0),
            deformation: from_fn(|k| Vector::unit(k) * stretch + widen(point.strain[k])),
            affine: from_fn(|k| widen(point.affine[k]) / units.time),
        }
    }

    /// The colliders, and last those faces of the grid that no wall hides.
    pub fn colliders(&self, colliders: &[Collider<D>]) -> Vec<GridCollider> {
        let Self { units, scheme: Scheme { grid, .. }, .. } = self;
        let full = self.scheme.full();
        let converted = |collider: &Collider<D>| {
            let place = self.place_of(collider.point);
            GridCollider {
                // A far point of a plane would lose its digits.
                point: narrow(if collider.radius == 0.0 {
                    collider.normal * place.dot(collider.normal)
                } else {
                    place
                }),
                radius: (collider.radius / units.length) as f32,
                normal: narrow(collider.normal),
                friction: if collider.friction.is_finite() {
                    collider.friction.min(1e9) as f32
                } else {
                    -1.0
                },
                velocity: narrow(collider.velocity / units.speed()),
                warmth: collider
                    .temperature
                    .map_or(0.0, |temperature| units.warmth(temperature).clamp(-1e20, 1e20) as f32),
                is_thermal: collider.temperature.is_some().into(),
                full: if collider.friction.is_finite() { full } else { 0.0 },
                ..GridCollider::default()
            }
        };
        let face = |k: usize, place: f64, sign: f64| GridCollider {
            point: narrow(Vector::<D>::unit(k) * place),
            normal: narrow(Vector::<D>::unit(k) * sign),
            full,
            ..GridCollider::default()
        };
        let mut all = Vec::from_iter(colliders.iter().map(converted));
        for k in (0..D).filter(|&k| grid.period[k] == 0) {
            for face in [face(k, 1.0, 1.0), face(k, grid.top[k], -1.0)] {
                if !all.iter().any(|wall| wall.hides(&face)) {
                    all.push(face);
                }
            }
        }
        all
    }
}

fn narrow<const D: usize>(vector: Vector<D>) -> [f32; 3] {
    vector.resized::<3>().map(|component| component as f32)
}

fn widen<const D: usize>(numbers: [f32; 3]) -> Vector<D> {
    Vector::from_fn(|k| numbers[k].into())
}
