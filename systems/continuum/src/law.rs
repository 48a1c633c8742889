//! A material's numbers, as the back ends use them.

use bytemuck::{Pod, Zeroable};

use crate::cloud::Point;
use crate::conduction::Split;
use crate::material::Registry;
use crate::units::Units;

/// A liquid that is squeezed beyond this share of its volume pushes back no harder, so that the step stays finite.
pub(crate) const TIGHTEST: f32 = 0.25;
/// No volume gets smaller than this.
pub(crate) const LEAST_VOLUME: f32 = 1e-5;
/// [`Point::warmth`] is a whole number of these.
pub(crate) const QUANTUM: f32 = 1.0 / 4096.0;
/// Along each axis, the most that a particle can gather back of what it has scattered.
pub(crate) const OWN_WEIGHT: f32 = 0.6;
/// Stands for a transition that there is not.
const NEVER: f64 = 1e30;

/// Moduli, viscosity and conductance are for a unit of mass. `particles.wgsl` has the same fields.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Law {
    pub lambda: f32,
    /// Only a solid has it.
    pub shear: f32,
    /// Only a liquid has it.
    pub bulk: f32,
    /// Only a gas has it.
    pub pressure: f32,
    pub viscosity: f32,
    pub drag: f32,
    /// The mass in a cell.
    pub density: f32,
    /// Between a particle and the grid. To go there and back spreads heat by half a square cell, so 4 k makes it Fourier's law.
    pub conductance: f32,
    /// Its parts on the path that all materials share, and on that of the good conductors. `conduction.rs` explains.
    pub shared: f32,
    pub excess: f32,
    pub capacity: f32,
    /// The temperatures of its two transitions.
    pub range: [f32; 2],
    /// The warmth beyond them at which the latent heat is paid.
    pub paid: [f32; 2],
    /// The materials that it then becomes.
    pub next: [f32; 2],
}

impl Law {
    pub fn new(registry: Registry<'_>, id: usize, units: &Units, dimensions: usize) -> Self {
        let material = &registry.0[id];
        let stiffness = |modulus: f64| (modulus / material.density / units.speed().powi(2)) as f32;
        let diffusivity = |of: f64| (of / material.density * units.time / units.length.powi(2)) as f32;
        let capacity = material.heat_capacity.unwrap_or(units.capacity);
        let (lambda, shear) = material.lame();
        let shared = material.conductivity.min(Split::of(registry.0).shared);
        let links = [(-1.0, registry.colder(id)), (1.0, registry.warmer(id))];
        let warmth = |latent_share: f64| {
            links.map(|(sign, link)| {
                let at = link.map(|(_, transition)| {
                    units.warmth(
                        transition.temperature + sign * latent_share * transition.latent_heat / capacity,
                    )
                });
                at.unwrap_or(sign * NEVER).clamp(-NEVER, NEVER) as f32
            })
        };
        Self {
            lambda: stiffness(lambda),
            shear: stiffness(shear),
            bulk: stiffness(material.bulk_modulus.unwrap_or(0.0)),
            pressure: stiffness(material.pressure.unwrap_or(0.0)),
            viscosity: diffusivity(material.viscosity),
            drag: (material.drag * units.time).min(NEVER) as f32,
            density: (material.density * units.length.powi(dimensions as i32) / units.mass) as f32,
            conductance: diffusivity(4.0 * material.conductivity / units.capacity),
            shared: diffusivity(4.0 * shared / units.capacity),
            excess: diffusivity(4.0 * (material.conductivity - shared) / units.capacity),
            capacity: (capacity / units.capacity) as f32,
            range: warmth(0.0),
            paid: warmth(1.0),
            next: links.map(|(_, link)| link.map_or(id, |(next, _)| next) as f32),
        }
    }
}

/// Turns a particle that has paid its latent heat into the next material, with the same enthalpy.
///
/// A fluid keeps the volume that it had. A solid sets without stress.
pub(crate) fn change_phase(point: &mut Point, laws: &[Law]) {
    let old = &laws[point.material as usize];
    let warmth = point.warmth + point.pending;
    let side = usize::from(warmth > old.paid[1]);
    let new = &laws[old.next[side] as usize];
    let beyond = (point.warmth - old.paid[side] + point.pending) * old.capacity / new.capacity;
    point.warmth = (old.range[side] / QUANTUM).floor() * QUANTUM;
    point.pending = old.range[side] - point.warmth + beyond;
    let volume = if new.shear > 0.0 { 1.0 } else { (1.0 + point.swell) * new.density / old.density };
    point.material = old.next[side];
    point.strain = [[0.0; 3]; 3];
    point.swell = volume.max(LEAST_VOLUME) - 1.0;
}
