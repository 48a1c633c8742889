//! Measures how much the grid holds back a wheel or a ball.
//!
//! A surface stops the nodes that come down on it ahead of the point of contact, so a round body rolls like a polygon.
//! How much that costs depends on its size, speed and stiffness, and on where the surface lies among the nodes. But the
//! true answer is known: neither friction nor the normal force has a moment about the point of contact. So whatever
//! angular momentum about that point gravity does not account for, the grid has taken.
//!
//! All is in the grid's units, and for a unit of mass.

use carom_core::Vector;
use serde::{Deserialize, Serialize};

use crate::cloud::{Point, wide};
use crate::collider::SUPPORT;
use crate::model::Model;
use crate::step::Scheme;
use crate::validity::Look;
use crate::{Block, Setup};

/// The share of its speed that a wheel may lose.
const MOST_LOST: f64 = 0.1;
/// It may lose more until it has fallen behind by this share of its radius, as every wheel is slow to start.
const MOST_LAG: f64 = 0.1;
/// A surface whose normal has a lower cosine with that of the last look is taken for another.
const SAME_SURFACE: f64 = 0.9;

/// What the round blocks have lost so far.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Wheels(Vec<Wheel>);

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
struct Wheel {
    block: usize,
    /// That at the last look.
    contact: Option<WheelContact>,
    /// The angular momentum that is missing.
    lost: Vector<3>,
    /// How much of it the material's own viscosity may have taken.
    excused: f64,
    /// The most that it should have had.
    peak: f64,
    /// How far it has fallen behind, over its radius.
    lag: f64,
}

/// A wheel that is alone on a surface.
#[derive(Clone, Debug, Deserialize, Serialize)]
struct WheelContact {
    time: f64,
    /// From the point of contact to the centre.
    arm: Vector<3>,
    velocity: Vector<3>,
    /// The angular momentum about the centre.
    spin: Vector<3>,
    /// The axes about which smooth walls nearby could give it a moment.
    blind: Vec<Vector<3>>,
}

/// The particles of a block, or of a wheel with its hubs. Places are from `origin`, across periodic edges.
#[derive(Clone, Default)]
struct Body {
    origin: Vector<3>,
    low: Vector<3>,
    high: Vector<3>,
    mass: f64,
    /// The sums of mass times place, velocity, their cross product, drag, and viscosity over the shear modulus.
    moment: Vector<3>,
    momentum: Vector<3>,
    spin: Vector<3>,
    drag: f64,
    relaxation: f64,
    has_fluid: bool,
}

impl Wheels {
    /// Books the losses since the last look, and warns of the first wheel that has lost too much.
    pub fn watch<const D: usize>(&mut self, look: &Look<'_, D>) -> Option<String> {
        let Model { setup, scheme, .. } = look.model;
        let blocks = setup.blocks.iter().take(look.block_ends.len());
        let round = Vec::from_iter(blocks.enumerate().filter(|(_, block)| is_wheel(block)).map(|(n, _)| n));
        if round.is_empty() {
            return None;
        }
        if !self.0.iter().map(|wheel| wheel.block).eq(round.iter().copied()) {
            self.0 = round.iter().map(|&block| Wheel { block, ..Wheel::default() }).collect();
        }
        let bodies = bodies(look, &owners(setup, &round));
        for wheel in &mut self.0 {
            let block = &setup.blocks[wheel.block];
            let radius = (block.max[0] - block.min[0]) / (2.0 * setup.cell);
            let body = &bodies[wheel.block];
            let mut others =
                bodies.iter().enumerate().filter(|&(n, other)| n != wheel.block && other.mass > 0.0);
            let is_clear = |other: &Body| body.is_clear_of(other, radius, look.interval(), scheme);
            let is_alone = body.mass > 0.0 && !body.has_fluid && others.all(|(_, other)| is_clear(other));
            let found = is_alone.then(|| body.contact(radius, look)).flatten();
            if let Some((contact, surface_velocity)) = &found {
                wheel.book(contact, *surface_velocity, body, scheme);
            }
            wheel.contact = found.map(|(contact, _)| contact);
        }
        let slowed =
            self.0.iter().find(|wheel| wheel.loss() > MOST_LOST * wheel.peak && wheel.lag > MOST_LAG)?;
        Some(format!(
            "`continuum.block.{}` rolls over a tenth too slowly, as the grid holds it back like a polygon: take a \
             smaller `continuum.cell` or a lower `youngs_modulus`",
            slowed.block
        ))
    }
}

impl Wheel {
    fn loss(&self) -> f64 {
        (self.lost.length() - self.excused).max(0.0)
    }

    fn book(&mut self, now: &WheelContact, surface_velocity: Vector<3>, body: &Body, scheme: &Scheme) {
        let is_same = |last: &&WheelContact| last.arm.normalized().dot(now.arm.normalized()) > SAME_SURFACE;
        let Some(last) = self.contact.as_ref().filter(is_same) else { return };
        let time = now.time - last.time;
        let arm = (last.arm + now.arm) / 2.0;
        let normal = arm.normalized();
        let velocity = (last.velocity + now.velocity) / 2.0;
        let dragged = body.drag / body.mass * time;
        let impulse = now.velocity - last.velocity - wide(scheme.gravity) * time + velocity * dragged;
        let twist = now.spin - last.spin + (now.spin + last.spin) * (dragged / 2.0);
        // Friction does slow a spin about the normal.
        let blind = || last.blind.iter().chain(&now.blind).chain([&normal]);
        let seen = |moment: Vector<3>| blind().fold(moment, |rest, &axis| rest - axis * rest.dot(axis));
        self.lost -= seen(twist + arm.cross(impulse));

        // A viscous solid bears its load ahead of its centre, by the way that it rolls while it relaxes.
        let rolling_speed = normal.cross(velocity - surface_velocity).length();
        self.excused += impulse.dot(normal).abs() * rolling_speed * body.relaxation / body.mass;

        let present = seen(now.spin + arm.cross(now.velocity - surface_velocity));
        self.peak = self.peak.max((present + self.lost).length());
        let inertia = 1.0 + 2.0 / (scheme.dimensions + 2) as f64;
        self.lag += self.loss() / (inertia * arm.length_squared()) * time;
    }
}

impl Body {
    fn add(&mut self, point: &Point, scheme: &Scheme) {
        let place = wide(point.cell) + wide(point.offset);
        if self.mass == 0.0 {
            self.origin = place;
        }
        // From the centre so far, which is within half a period of any particle of a wheel.
        let center = self.moment / self.mass.max(f64::MIN_POSITIVE);
        let place = center + nearest_image(place - self.origin - center, scheme);
        let law = &scheme.laws[point.material as usize];
        let mass = f64::from(point.mass);
        let velocity = wide(point.velocity);
        self.low = Vector::from_fn(|k| self.low[k].min(place[k]));
        self.high = Vector::from_fn(|k| self.high[k].max(place[k]));
        self.mass += mass;
        self.moment += place * mass;
        self.momentum += velocity * mass;
        // A particle turns with the nodes around it, whose places have a variance of a quarter.
        self.spin += (place.cross(velocity) + point.vorticity() / 4.0) * mass;
        self.drag += mass * f64::from(law.drag);
        if law.shear > 0.0 {
            self.relaxation += mass * f64::from(law.viscosity / law.shear);
        } else {
            self.has_fluid = true;
        }
    }

    fn center(&self) -> Vector<3> {
        self.origin + self.moment / self.mass
    }

    fn velocity(&self) -> Vector<3> {
        self.momentum / self.mass
    }

    /// Whether it shares no node with another body for some time.
    fn is_clear_of(&self, other: &Self, radius: f64, time: f64, scheme: &Scheme) -> bool {
        let offset = nearest_image(other.origin + (other.low + other.high) / 2.0 - self.center(), scheme);
        let gap = Vector::<3>::from_fn(|k| (offset[k].abs() - (other.high[k] - other.low[k]) / 2.0).max(0.0));
        gap.length()
            > radius + 2.0 * f64::from(SUPPORT) + (self.velocity() - other.velocity()).length() * time
    }

    /// Its contact with the surface that it rolls on, and the velocity of that. There is none if a second surface
    /// may rub on it, or if it is stuck.
    fn contact<const D: usize>(&self, radius: f64, look: &Look<'_, D>) -> Option<(WheelContact, Vector<3>)> {
        let scheme = &look.model.scheme;
        let reach = radius + f64::from(SUPPORT);
        let mut near = Vec::new();
        for collider in look.colliders {
            let offset = nearest_image(self.center() - wide(collider.point), scheme);
            let surface = collider.surface(offset.map(|component| component as f32));
            let speed = (self.velocity() - wide(collider.velocity)).dot(wide(surface.normal)).abs();
            if f64::from(surface.height) < reach + speed * look.interval() {
                near.push((collider, surface));
            }
        }
        // Only friction makes it roll, so the other surfaces must be smooth.
        let (rough, smooth): (Vec<_>, Vec<_>) =
            near.into_iter().partition(|(collider, _)| collider.friction != 0.0);
        let [(floor, surface)] = rough[..] else { return None };
        let height = f64::from(surface.height);
        if floor.friction < 0.0 || height > reach || height < radius / 2.0 {
            return None;
        }
        let normal = wide(surface.normal);
        let axes = smooth.iter().map(|(_, wall)| normal.cross(wide(wall.normal)));
        let contact = WheelContact {
            time: look.time,
            arm: normal * height.min(radius),
            velocity: self.velocity(),
            spin: (self.spin - self.moment.cross(self.velocity())) / self.mass,
            blind: axes.filter(|axis| axis.length() > 1e-3).map(Vector::normalized).collect(),
        };
        Some((contact, wide(floor.velocity)))
    }
}

/// Whether it is a disc or a ball, to a hundredth.
fn is_wheel<const D: usize>(block: &Block<D>) -> bool {
    let sides = block.max - block.min;
    block.round && sides.iter().all(|side| (side / sides[0] - 1.0).abs() < 0.01)
}

/// For each block, the wheel that it is a hub of, or else itself. A hub is a later block around the same centre.
fn owners<const D: usize>(setup: &Setup<D>, wheels: &[usize]) -> Vec<usize> {
    let is_hub = |hub: &Block<D>, wheel: &Block<D>| {
        let sides = hub.max - hub.min;
        let width = if hub.round { sides.max_abs() } else { sides.length() };
        let off_center = (hub.min + hub.max - wheel.min - wheel.max).length() / 2.0;
        width < wheel.max[0] - wheel.min[0] && off_center < 0.01 * setup.cell
    };
    let owner = |(n, block): (usize, &Block<D>)| {
        let mut earlier = wheels.iter().copied().take_while(|&wheel| wheel < n);
        earlier.find(|&wheel| is_hub(block, &setup.blocks[wheel])).unwrap_or(n)
    };
    setup.blocks.iter().enumerate().map(owner).collect()
}

/// A body for each block. That of a hub is empty.
fn bodies<const D: usize>(look: &Look<'_, D>, owners: &[usize]) -> Vec<Body> {
    let mut bodies = vec![Body::default(); owners.len()];
    for point in look.cloud.points() {
        let block = look.block_ends.partition_point(|&end| end <= point.id.to_bits() as usize);
        if let Some(&owner) = owners.get(block) {
            bodies[owner].add(&point, &look.model.scheme);
        }
    }
    bodies
}

fn nearest_image(offset: Vector<3>, scheme: &Scheme) -> Vector<3> {
    Vector::from_fn(|k| match scheme.grid.period[k] as f64 {
        0.0 => offset[k],
        period => offset[k] - period * (offset[k] / period).round(),
    })
}
