//! The back end on WebGPU.
//!
//! Particles scatter through atomic whole numbers, whose sums do not depend on their order. So a device repeats its bits.

mod backup;
mod device;
mod fallback;

use std::fmt::Write;
use std::mem::offset_of;

use bytemuck::{cast_slice, pod_collect_to_vec};
use carom_core::Result;
use wgpu::{BindGroup, Buffer, ComputePipeline};

use crate::cloud::{Cloud, LANES, Point};
use crate::collider::{GridCollider, REACH, SUPPORT, TOUCHING};
use crate::constants::*;
use crate::law::{LEAST_VOLUME, QUANTUM, TIGHTEST};
use crate::step::{Layer, Scheme};
use device::{Device, GROUP, ROW};
pub(crate) use fallback::GpuWithFallback;

/// The places of the buffers, as the shaders bind them.
const STEP: usize = 0;
const PACKS: usize = 2;
const COLLIDERS: usize = 3;
const GREATEST: usize = 6;

/// The fastest signal, and two bounds for each layer.
type Greatest = [f32; 1 + 2 * Layer::COUNT];

struct Gpu {
    scheme: Scheme,
    device: Device,
    buffers: [Buffer; 7],
    bindings: BindGroup,
    /// Each kernel in its turn, and the number of things that it runs over.
    kernels: [(ComputePipeline, usize); 5],
    count: usize,
}

impl Gpu {
    fn new(scheme: &Scheme, cloud: &Cloud) -> Result<Self> {
        let device = Device::open()?;
        let nodes = scheme.grid.count() * scheme.layers().len();
        let sizes = [
            16,
            size_of_val(&scheme.laws[..]),
            size_of_val(&cloud.packs[..]),
            size_of::<GridCollider>(),
            32 * nodes,
            32 * nodes,
            size_of::<Greatest>(),
        ];
        let buffers = device.buffers(sizes)?;
        device.write(&buffers[1], cast_slice(&scheme.laws));
        device.write(&buffers[PACKS], cast_slice(&cloud.packs));
        let source = [
            &constants(scheme),
            include_str!("nodes.wgsl"),
            include_str!("contact.wgsl"),
            include_str!("particles.wgsl"),
            include_str!("volume.wgsl"),
        ]
        .concat();
        let [weigh, scatter, update, hold, gather] =
            device.compile(&source, ["weigh", "scatter", "update", "hold", "gather"]);
        let count = cloud.count;
        let nodes = scheme.grid.count();
        let kernels = [(weigh, count), (scatter, count), (update, nodes), (hold, nodes), (gather, count)];
        let bindings = device.bind(&buffers);
        device.check()?;
        Ok(Self { scheme: scheme.clone(), device, buffers, bindings, kernels, count })
    }

    fn step(&mut self, number: u64, length: f32, colliders: &[GridCollider]) -> Result<f32> {
        self.device.check()?;
        if size_of_val(colliders) as u64 > self.buffers[COLLIDERS].size() {
            self.buffers[COLLIDERS] = self.device.buffer(2 * size_of_val(colliders))?;
            self.bindings = self.device.bind(&self.buffers);
        }
        let Self { scheme, device, buffers, bindings, kernels, count } = self;
        let counts = [*count, colliders.len(), scheme.layers_in(number).len()].map(|count| count as u32);
        device.write(&buffers[STEP], cast_slice(&[length.to_bits(), counts[0], counts[1], counts[2]]));
        device.write(&buffers[COLLIDERS], cast_slice(colliders));
        device.write(&buffers[GREATEST], &[0; size_of::<Greatest>()]);
        let greatest: Vec<f32> = pod_collect_to_vec(&device.run(kernels, bindings, &buffers[GREATEST])?);
        // A term that is not finite has no scale.
        Ok(if greatest.iter().all(|value| value.is_finite()) { greatest[0] } else { f32::INFINITY })
    }

    fn cloud(&self) -> Result<Cloud> {
        let packs = pod_collect_to_vec(&self.device.run(&[], &self.bindings, &self.buffers[PACKS])?);
        // The twins that fill the last pack are not moved on the device.
        let stale = Cloud { packs, count: self.count };
        Ok(Cloud::from_fn(self.count, |place| stale.get(place)))
    }
}

/// Brings the weights on the good conductors' path of heat down to those on the other, as both sums have one scale.
fn excess_scale(scheme: &Scheme) -> f32 {
    let shared = scheme.laws.iter().map(|law| law.shared * law.density).fold(0.0, f32::max);
    let excess = scheme.laws.iter().map(|law| law.excess * law.density).fold(0.0, f32::max);
    if excess > shared { shared / excess } else { 1.0 }
}

/// What the shaders share with the rest of the crate, and what does not change in a run.
fn constants(scheme: &Scheme) -> String {
    let Scheme { dimensions, grid, gravity, flip, .. } = scheme;
    let layers = scheme.layers();
    let layer = |layer| layers.iter().position(|&other| other == layer).unwrap_or(layers.len());
    macro_rules! field {
        ($name:ident) => {
            offset_of!(Point, $name) / 4
        };
    }
    #[rustfmt::skip]
    let whole = [
        ("D", *dimensions), ("NEIGHBOURS", 3usize.pow(*dimensions as u32)), ("NODES", grid.count()),
        ("GROUP", GROUP), ("ROW", ROW), ("LANES", LANES), ("FIELDS", size_of::<Point>() / 4), ("LAYERS", layers.len()),
        ("MOTION", layer(Layer::Motion)), ("BEFORE", layer(Layer::Before)), ("HEAT", layer(Layer::Heat)),
        ("SOLID_MOTION", layer(Layer::SolidMotion)), ("SOLID_BEFORE", layer(Layer::SolidBefore)),
        ("NORMAL", layer(Layer::Normal)), ("VOLUME", layer(Layer::Volume)), ("INTERVAL", INTERVAL as usize),
        ("CELL", field!(cell)), ("OFFSET", field!(offset)), ("VELOCITY", field!(velocity)), ("AFFINE", field!(affine)),
        ("STRAIN", field!(strain)), ("SWELL", field!(swell)), ("MASS", field!(mass)), ("MATERIAL", field!(material)),
        ("WARMTH", field!(warmth)), ("PENDING", field!(pending)),
    ];
    macro_rules! named {
        ($($name:ident),*) => { [$((stringify!($name), $name)),*] };
    }
    #[rustfmt::skip]
    let fixed = named!(
        REACH, SUPPORT, TIGHTEST, LEAST_VOLUME, QUANTUM, INSIDE, INSIDE_SOLID, LEAST_OPEN, BANK, AT_SOLID,
        LONGEST_SHIFT, RELAXATION_BY_STRAIN, RELAXATION_IN_TIME, MOST_RELAXED, SPREADING, MOST_SPREAD, ON_TOP,
        MOST_SMOOTHED, FLATTEST, LEAST_FLUID, PARALLEL
    );
    let real = [
        ("FLIP", *flip),
        ("PULL", scheme.pull()),
        ("GRIP", scheme.grip()),
        ("EXCESS_SCALE", excess_scale(scheme)),
        ("TOUCHING", TOUCHING[0]),
        ("TOUCHING_SLOPE", TOUCHING[1]),
    ];
    let mut text = String::new();
    whole.iter().for_each(|(name, value)| _ = writeln!(text, "const {name} = {value}u;"));
    fixed.iter().chain(&real).for_each(|(name, value)| _ = writeln!(text, "const {name} = {value:e}f;"));
    for (name, [x, y, z]) in [("SHAPE", grid.shape), ("PERIOD", grid.period)] {
        _ = writeln!(text, "const {name} = vec3u({x}, {y}, {z});");
    }
    for (name, [x, y, z]) in [("TOP", grid.top.map(|coordinate| coordinate as f32)), ("GRAVITY", *gravity)] {
        _ = writeln!(text, "const {name} = vec3f({x:e}f, {y:e}f, {z:e}f);");
    }
    text
}
