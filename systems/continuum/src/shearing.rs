//! Measures how much the grid slows a viscous flow.
//!
//! The way to the nodes and back keeps a velocity that is linear in space, and takes a share of its curvature. It does
//! so in every step, however short. So the grid acts as a viscosity that grows with the cell and with the speed of
//! sound. A step of no length, on a copy, shows what it takes, and that is compared with the fluid's own friction.
//!
//! All is in the grid's units.

use carom_core::Vector;
use serde::{Deserialize, Serialize};

use crate::cloud::{Point, wide};
use crate::cpu::Cpu;
use crate::law::Law;
use crate::step::Layer;
use crate::validity::Look;

/// The share of its speed that a flow may lose.
const MOST_LOST: f64 = 0.1;

/// What the viscous fluids have lost so far.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Shear {
    /// That of the last look.
    time: f64,
    /// How much faster they would flow without the grid, as a root mean square.
    lost: f64,
}

/// Sums over the particles of viscous fluids, each term times the mass.
#[derive(Debug, Default)]
struct Flow {
    mass: f64,
    momentum: Vector<3>,
    speed: f64,
    squared_speed: f64,
    squared_vorticity: f64,
    /// Twice the square of the rate of strain. In plain shear it is that of the vorticity.
    squared_strain: f64,
    /// The speed times the acceleration along the stream, |v| |v · ∇v|.
    inertia: f64,
    /// The power that viscosity and drag take.
    own_loss: f64,
    /// The power that the grid takes.
    grid_loss: f64,
}

impl Shear {
    /// Books the loss since the last look, and warns if it is too much.
    pub fn watch<const D: usize>(&mut self, look: &Look<'_, D>) -> Option<String> {
        let time = look.time - std::mem::replace(&mut self.time, look.time);
        let flow = Flow::of(look)?;
        let speed = (flow.squared_speed / flow.mass).sqrt();
        // What is missing decays as the flow itself would.
        let decay = flow.own_loss / flow.squared_speed * time;
        self.lost *= (-decay).exp();
        if !flow.is_laminar(look) {
            return None;
        }
        let lasting = if decay > 1e-9 { -(-decay).exp_m1() / decay } else { 1.0 };
        self.lost += flow.grid_loss.max(0.0) / flow.squared_speed * speed * time * lasting;
        (self.lost > MOST_LOST * (speed + self.lost)).then(|| {
            "a viscous flow of the continuum is over a tenth too slow, as the grid adds a viscosity of its own: take \
             a smaller `continuum.cell`, softer materials or `continuum.flip = 0.95`"
                .into()
        })
    }
}

impl Flow {
    /// There is none unless a viscous fluid moves.
    fn of<const D: usize>(look: &Look<'_, D>) -> Option<Self> {
        let scheme = &look.model.scheme;
        let is_viscous = |law: &Law| law.shear == 0.0 && law.viscosity > 0.0;
        if !scheme.laws.iter().any(is_viscous) {
            return None;
        }
        let mut layers = scheme.layers();
        layers.retain(|layer| !matches!(layer, Layer::Heat | Layer::Volume));
        let mut copy = Cpu::new(scheme, look.cloud.clone());
        // Most is lost at a surface that sticks, where the velocity has a kink.
        copy.transfer(0.0, look.colliders, &layers);

        let mut flow = Self::default();
        for (before, after) in look.cloud.points().zip(copy.into_cloud().points()) {
            let law = &scheme.laws[before.material as usize];
            if is_viscous(law) {
                flow.add(&before, law);
                flow.grid_loss += (kinetic_energy(&before) - kinetic_energy(&after)) / look.length;
            }
        }
        (flow.squared_speed > 0.0).then_some(flow)
    }

    fn add(&mut self, point: &Point, law: &Law) {
        let mass = f64::from(point.mass);
        let velocity = wide(point.velocity);
        let gradient = point.affine.map(wide);
        let squared_vorticity = point.vorticity().length_squared();
        let squared_strain = 2.0 * squared_gradient(point) - squared_vorticity;
        let divergence: f64 = (0..3).map(|k| gradient[k][k]).sum();
        let viscous = f64::from(law.viscosity) * (squared_strain - 2.0 / 3.0 * divergence.powi(2));
        let acceleration = Vector::from(gradient.map(|row| row.dot(velocity)));
        self.mass += mass;
        self.momentum += velocity * mass;
        self.speed += mass * velocity.length();
        self.squared_speed += mass * velocity.length_squared();
        self.squared_vorticity += mass * squared_vorticity;
        self.squared_strain += mass * squared_strain;
        self.inertia += mass * velocity.length() * acceleration.length();
        self.own_loss += mass * (viscous + f64::from(law.drag) * velocity.length_squared());
    }

    /// Whether friction sets its speed, so that the grid's share of that is an error.
    fn is_laminar<const D: usize>(&self, look: &Look<'_, D>) -> bool {
        // Sound and waves have no vorticity.
        let is_shear = self.squared_vorticity > 0.5 * self.squared_strain;
        // A splash loses its energy to eddies, whatever takes it from those.
        let is_calm = self.inertia < self.own_loss + self.grid_loss;
        // A layer that has just been set moving is always too thin for the grid, and soon forgotten.
        let is_widespread = self.speed.powi(2) > 0.4 * self.mass * self.squared_speed;
        // A fluid that starts without pressure settles under its weight, which is no flow.
        let scheme = &look.model.scheme;
        let settles = |k: usize| k < D && scheme.gravity[k] != 0.0 && !look.model.space.is_periodic(k);
        let settling = Vector::<3>::from_fn(|k| if settles(k) { self.momentum[k] } else { 0.0 });
        let squared_speed = self.squared_speed - settling.length_squared() / self.mass;
        // Still water has spurious eddies, of up to 7 % of the speed of a fall through a cell.
        let is_fast = squared_speed > 0.1f64.powi(2) * f64::from(scheme.pull()) * self.mass;
        // What spreads over a rough surface is slowed by Coulomb's friction, which cannot be told from the grid's.
        let slides = look.colliders.iter().any(|collider| collider.friction > 0.0);
        let is_current = (self.momentum - settling).length_squared() > 0.3 * self.mass * self.squared_speed;
        is_shear && is_calm && is_widespread && (is_current || (is_fast && !slides))
    }
}

fn squared_gradient(point: &Point) -> f64 {
    point.affine.iter().map(|&row| wide(row).length_squared()).sum()
}

/// With that of the motion around it, over nodes whose places have a variance of a quarter.
fn kinetic_energy(point: &Point) -> f64 {
    0.5 * f64::from(point.mass) * (wide(point.velocity).length_squared() + squared_gradient(point) / 4.0)
}
