//! The back end on the processor.
//!
//! The particles are cut into batches, by their number alone. Each batch scatters to a patch of nodes of its own,
//! and the patches are added up in order. So the bits depend neither on the threads nor on the width of the vectors.

mod contact;
mod nodes;
mod particles;
mod row;
mod slip;
mod stress;
mod transfer;
mod volume;

use carom_core::threads;
use rayon::prelude::*;

use crate::cloud::{Cloud, Pack};
use crate::collider::GridCollider;
use crate::solver::GridSolver;
use crate::step::{Layer, Scheme};
use transfer::{Node, Patch, Patches, Window};

/// The particles are sorted after this many steps.
const SORTING: u64 = 128;
/// A batch has at least this many packs, and there are at most this many batches.
const PACKS: usize = 128;
const BATCHES: usize = 32;

/// Runs a function of the dimension with the best vectors of this processor.
macro_rules! vectorized {
    ($scheme:expr, $module:ident::$function:ident($($argument:expr),*)) => {
        fearless_simd::dispatch!(fearless_simd::Level::new(), simd => match $scheme.dimensions {
            2 => $module::$function::<_, 2>(simd, $scheme, $($argument),*),
            _ => $module::$function::<_, 3>(simd, $scheme, $($argument),*),
        })
    };
}

pub(crate) struct Cpu {
    scheme: Scheme,
    cloud: Cloud,
    /// For each batch, a patch for each layer.
    patches: Vec<Patches>,
    /// For each layer, the whole grid. Only the nodes that particles touch are up to date.
    grids: Patches,
    /// Another, for the grid update.
    scratch: Patch,
}

impl Cpu {
    pub fn new(scheme: &Scheme, cloud: Cloud) -> Self {
        let layers = scheme.layers();
        let batches = (cloud.packs.len() / PACKS).clamp(1, BATCHES);
        let whole = Window { low: [0; 3], high: scheme.grid.shape };
        let mut grids = Patches::default();
        layers.iter().for_each(|&layer| grids[layer as usize].clear(whole));
        let batches = cloud.packs.len().div_ceil(cloud.packs.len().div_ceil(batches));
        Self {
            scheme: scheme.clone(),
            patches: vec![Patches::default(); batches],
            cloud,
            grids,
            scratch: if layers.contains(&Layer::Volume) { Patch::new(whole) } else { Patch::default() },
        }
    }

    /// The speed of the fastest signal among some particles.
    pub fn signal(scheme: &Scheme, cloud: &Cloud) -> f32 {
        vectorized!(scheme, particles::signal(&cloud.packs))
    }

    /// Takes a step, and returns the same after it.
    pub fn transfer(&mut self, length: f32, colliders: &[GridCollider], layers: &[Layer]) -> f32 {
        self.fill_grids(length, colliders, layers);
        let Self { scheme, cloud, grids, patches, .. } = self;
        let size = cloud.packs.len().div_ceil(patches.len());
        let gather =
            |packs: &mut [Pack]| vectorized!(&*scheme, particles::gather(layers, grids, length, packs));
        if patches.len() == 1 {
            return gather(&mut cloud.packs).max(0.0);
        }
        threads::install(|| cloud.packs.par_chunks_mut(size).map(gather).reduce(|| 0.0, f32::max))
    }

    fn fill_grids(&mut self, length: f32, colliders: &[GridCollider], layers: &[Layer]) {
        let Self { scheme, cloud, grids, scratch, patches } = self;
        let scatter = |(packs, patches): (&[Pack], &mut Patches)| {
            vectorized!(&*scheme, particles::scatter(layers, packs, length, patches));
        };
        let size = cloud.packs.len().div_ceil(patches.len());
        match &mut patches[..] {
            [only] => scatter((&cloud.packs, only)),
            all => threads::install(|| cloud.packs.par_chunks(size).zip(all).for_each(scatter)),
        }
        nodes::Update { scheme, layers, length, colliders, batches: patches }.apply(grids, scratch);
    }

    pub fn into_cloud(self) -> Cloud {
        self.cloud
    }

    /// The velocity and the mass at every node.
    pub fn into_nodes(mut self) -> Vec<Node> {
        self.fill_grids(0.0, &[], &[Layer::Motion]);
        self.grids[0].nodes[..self.scheme.grid.count()].into()
    }
}

impl GridSolver for Cpu {
    fn step(&mut self, number: u64, length: f32, colliders: &[GridCollider]) -> f32 {
        // A thread outside the pool would go to sleep in each of the three phases.
        let is_small = self.patches.len() == 1;
        let mut work = || {
            if number.is_multiple_of(SORTING) {
                self.cloud.sort(self.scheme.grid.shape);
            }
            self.transfer(length, colliders, &self.scheme.layers_in(number))
        };
        if is_small { work() } else { threads::install(|| rayon::scope(|_| work())) }
    }

    fn cloud(&self) -> Cloud {
        self.cloud.clone()
    }
}
