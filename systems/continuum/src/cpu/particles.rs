//! What a batch of particles gives to the grid, and takes from it.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::stress::{Laws, Lookup, entries, lanes, matrix, swell_of, trace};
use super::transfer::{self, Field, Patches, Window};
use super::volume;
use crate::cloud::{LANES, Pack};
use crate::law::{LEAST_VOLUME, QUANTUM, change_phase};
use crate::step::{Layer, Scheme};

/// Particles to grid.
#[inline(always)]
pub(super) fn scatter<S: Simd, const D: usize>(
    simd: S,
    scheme: &Scheme,
    layers: &[Layer],
    packs: &[Pack],
    length: f32,
    patches: &mut Patches,
) {
    let mut lookup = Lookup::new(&scheme.laws);
    let slips = layers.contains(&Layer::Normal);
    let windows = windows::<S, D>(simd, packs, slips.then_some(&mut lookup));
    layers
        .iter()
        .for_each(|&layer| patches[layer as usize].clear(windows[usize::from(layer.is_for_solids())]));
    for pack in packs {
        let laws = lookup.of(simd, pack);
        for &layer in layers {
            let chosen = if layer.is_for_solids() { laws.is_solid(simd).to_bitmask() } else { u64::MAX };
            let field = match layer {
                _ if chosen == 0 => continue,
                Layer::Heat => heat(simd, pack, laws),
                Layer::Normal => outline(simd, pack, laws),
                Layer::Volume => volume::given(simd, scheme, pack, laws),
                _ => {
                    let has_forces = matches!(layer, Layer::Motion | Layer::SolidMotion);
                    momentum::<S, D>(simd, pack, laws, length, has_forces.then_some(scheme.gravity))
                }
            };
            transfer::scatter(simd, pack, chosen, &field, &mut patches[layer as usize]);
        }
    }
}

/// Grid to particles, and then the change of phase. It returns the fastest signal.
#[inline(always)]
pub(super) fn gather<S: Simd, const D: usize>(
    simd: S,
    scheme: &Scheme,
    layers: &[Layer],
    grids: &Patches,
    length: f32,
    packs: &mut [Pack],
) -> f32 {
    let mut lookup = Lookup::new(&scheme.laws);
    let mut fastest = f32x16::splat(simd, 0.0);
    let slips = layers.contains(&Layer::Normal);
    for pack in packs {
        let laws = lookup.of(simd, pack);
        let mut is_changing = 0;
        let [mut own, mut shift] = [[f32x16::splat(simd, 0.0); D]; 2];
        // Motion comes last, as it moves the particles among the nodes.
        for &layer in layers.iter().rev().filter(|layer| !layer.is_for_solids()) {
            let for_solids = match layer {
                Layer::Motion if slips => Layer::SolidMotion,
                Layer::Before if slips => Layer::SolidBefore,
                _ => layer,
            };
            let both = [&grids[layer as usize], &grids[for_solids as usize]];
            let field = transfer::gather::<S, D>(simd, pack, laws.is_solid(simd).to_bitmask(), both);
            match layer {
                Layer::Heat => is_changing = warm(simd, pack, laws, &field, length),
                Layer::Volume => shift = volume::correct(simd, scheme, pack, laws, &field, length),
                Layer::Before => {
                    for k in 0..D {
                        own[k] = (lanes(simd, &pack.velocity[k]) * kept(simd, laws, length)
                            - lanes(simd, &field.value[k]))
                            * scheme.flip;
                    }
                }
                _ => {
                    deform(simd, pack, laws, &field, length);
                    for k in 0..D {
                        pack.velocity[k] = (lanes(simd, &field.value[k]) + own[k]).to_array();
                        advect(simd, scheme, pack, k, lanes(simd, &field.value[k]) * length + shift[k]);
                    }
                }
            }
        }
        for lane in (0..LANES).take_while(|_| is_changing != 0).filter(|lane| is_changing >> lane & 1 == 1) {
            let mut point = pack.get(lane);
            change_phase(&mut point, &scheme.laws);
            pack.set(lane, &point);
        }
        fastest = fastest.max(lookup.of(simd, pack).signal::<S, D>(simd, pack));
    }
    fastest.reduce_max()
}

#[inline(always)]
pub(super) fn signal<S: Simd, const D: usize>(simd: S, scheme: &Scheme, packs: &[Pack]) -> f32 {
    let mut lookup = Lookup::new(&scheme.laws);
    let mut fastest = f32x16::splat(simd, 0.0);
    for pack in packs {
        fastest = fastest.max(lookup.of(simd, pack).signal::<S, D>(simd, pack));
    }
    fastest.reduce_max()
}

/// The nodes that some particles touch, and with a `lookup` those that the solids among them do.
#[inline(always)]
fn windows<S: Simd, const D: usize>(
    simd: S,
    packs: &[Pack],
    mut lookup: Option<&mut Lookup<'_>>,
) -> [Window; 2] {
    let mut low = [[f32x16::splat(simd, f32::MAX); D]; 2];
    let mut high = [[f32x16::splat(simd, -1.0); D]; 2];
    for pack in packs {
        for k in 0..D {
            let cell = lanes(simd, &pack.cell[k]);
            low[0][k] = low[0][k].min(cell);
            high[0][k] = high[0][k].max(cell);
        }
        let Some(lookup) = &mut lookup else { continue };
        let is_solid = lookup.of(simd, pack).is_solid(simd);
        for k in 0..D {
            let cell = lanes(simd, &pack.cell[k]);
            low[1][k] = is_solid.select(low[1][k].min(cell), low[1][k]);
            high[1][k] = is_solid.select(high[1][k].max(cell), high[1][k]);
        }
    }
    let mut windows = [Window::default(); 2];
    for n in 0..2 {
        if high[n][0].reduce_max() >= 0.0 {
            windows[n].high = [1; 3];
            for k in 0..D {
                windows[n].low[k] = low[n][k].reduce_min() as usize;
                windows[n].high[k] = high[n][k].reduce_max() as usize + 3;
            }
        }
    }
    windows
}

/// The force that a uniform pressure in the solids would put on the nodes, which points out of them, and their volume.
///
/// With this very normal, the pressure of a liquid at rest has no part along a solid's surface.
#[inline(always)]
fn outline<S: Simd, const D: usize>(simd: S, pack: &Pack, laws: &Laws) -> Field<D> {
    let mut field = Field { value: [[0.0; LANES]; 4], slope: [[[0.0; LANES]; 4]; D] };
    let volume = lanes(simd, &pack.mass) / lanes(simd, &laws.density)
        * (lanes(simd, &pack.swell) + 1.0).max(LEAST_VOLUME);
    for k in 0..D {
        field.slope[k][k] = (volume * 4.0).to_array();
    }
    field.value[3] = volume.to_array();
    field
}

/// The share of the velocity that drag leaves: exp(−x) to second order, and never negative.
#[inline(always)]
fn kept<S: Simd>(simd: S, laws: &Laws, length: f32) -> f32x16<S> {
    let x = lanes(simd, &laws.drag) * length;
    (x * (x * 0.5 + 1.0) + 1.0).recip()
}

/// With `gravity`, it has the impulse of the forces, apart from the whole of gravity's that the nodes add.
#[inline(always)]
fn momentum<S: Simd, const D: usize>(
    simd: S,
    pack: &Pack,
    laws: &Laws,
    length: f32,
    gravity: Option<[f32; 3]>,
) -> Field<D> {
    let mut field = Field { value: [[0.0; LANES]; 4], slope: [[[0.0; LANES]; 4]; D] };
    let mass = lanes(simd, &pack.mass);
    let stress = laws.stress::<S, D>(simd, pack);
    let moving = mass * kept(simd, laws, length);
    // Drag leaves (1 − kept) / x of what a steady force gives in a step, so that terminal speeds are exact.
    let pushed = moving * (lanes(simd, &laws.drag) * (0.5 * length) + 1.0);
    let pushing = pushed * gravity.map_or(0.0, |_| -4.0 * length);
    let fall = gravity.unwrap_or_default();
    for (i, j) in entries::<D>() {
        field.slope[j][i] = (lanes(simd, &pack.affine[i][j]) * moving + stress[i][j] * pushing).to_array();
    }
    for k in 0..D {
        field.value[k] =
            (lanes(simd, &pack.velocity[k]) * moving + (pushed - mass) * (fall[k] * length)).to_array();
    }
    field.value[3] = pack.mass;
    field
}

/// While latent heat is paid, it stays at the transition.
#[inline(always)]
fn temperature<S: Simd>(simd: S, pack: &Pack, laws: &Laws) -> f32x16<S> {
    (lanes(simd, &pack.warmth) + lanes(simd, &pack.pending))
        .clamp(lanes(simd, &laws.range[0]), lanes(simd, &laws.range[1]))
}

/// For the shared path, the first number and the weight. For the good conductors' path, the two between.
#[inline(always)]
fn heat<S: Simd, const D: usize>(simd: S, pack: &Pack, laws: &Laws) -> Field<D> {
    let temperature = temperature(simd, pack, laws);
    let shared = lanes(simd, &pack.mass) * lanes(simd, &laws.shared);
    let excess = lanes(simd, &pack.mass) * lanes(simd, &laws.excess);
    Field {
        value: [
            (shared * temperature).to_array(),
            (excess * temperature).to_array(),
            excess.to_array(),
            shared.to_array(),
        ],
        slope: [[[0.0; LANES]; 4]; D],
    }
}

/// Lets heat flow from the nodes, and returns a bit for each particle that has paid its latent heat.
///
/// A node has the mean of its particles' temperatures, so what some gain from it the others lose.
#[inline(always)]
fn warm<S: Simd, const D: usize>(
    simd: S,
    pack: &mut Pack,
    laws: &Laws,
    field: &Field<D>,
    length: f32,
) -> u64 {
    let temperature = temperature(simd, pack, laws);
    let mut pending = lanes(simd, &pack.pending);
    for (around, conductance) in field.value.iter().zip([&laws.shared, &laws.excess]) {
        let rate = lanes(simd, conductance) / lanes(simd, &laws.capacity);
        pending += (lanes(simd, around) - temperature) * rate * length;
    }
    let whole = (pending * QUANTUM.recip()).trunc() * QUANTUM;
    let warmth = lanes(simd, &pack.warmth) + whole;
    let pending = pending - whole;
    pack.warmth = warmth.to_array();
    pack.pending = pending.to_array();
    ((warmth + pending).simd_lt(lanes(simd, &laws.paid[0]))
        | (warmth + pending).simd_gt(lanes(simd, &laws.paid[1])))
    .to_bitmask()
}

/// F becomes (I + Δt C) F.
#[inline(always)]
fn deform<S: Simd, const D: usize>(simd: S, pack: &mut Pack, laws: &Laws, field: &Field<D>, length: f32) {
    for (i, j) in entries::<D>() {
        pack.affine[i][j] = field.slope[j][i];
    }
    let rate = matrix::<S, D>(simd, &pack.affine);
    let swell = lanes(simd, &pack.swell);
    // A gas claims no more room than the mass on the grid leaves it. A liquid's room is found with its volume.
    let room = (lanes(simd, &laws.density) / (lanes(simd, &field.value[3]) + 1e-20) - 1.0).max(0.0);
    let swell = swell + (swell + 1.0) * trace(&rate) * length;
    let mut swell =
        lanes(simd, &laws.bulk).simd_gt(0.0).select(swell, swell.min(room)).max(LEAST_VOLUME - 1.0);
    if laws.has_solid(simd) {
        let is_solid = laws.is_solid(simd);
        let old = matrix::<S, D>(simd, &pack.strain);
        let mut strain = old;
        for (i, j) in entries::<D>() {
            let mut change = rate[i][j];
            for k in 0..D {
                change += rate[i][k] * old[k][j];
            }
            strain[i][j] = is_solid.select(old[i][j] + change * length, old[i][j]);
            pack.strain[i][j] = strain[i][j].to_array();
        }
        swell = is_solid.select(swell_of(&strain), swell);
    }
    pack.swell = swell.to_array();
}

/// Moves the particles along an axis, by a cell at the most, and never out of the box.
#[inline(always)]
fn advect<S: Simd>(simd: S, scheme: &Scheme, pack: &mut Pack, axis: usize, shift: f32x16<S>) {
    let cell = lanes(simd, &pack.cell[axis]);
    let period = scheme.grid.period[axis] as f32;
    let mut offset = lanes(simd, &pack.offset[axis]) + shift.max_precise(-0.99).min(0.99);
    if period == 0.0 {
        offset = offset.clamp(-cell + 1.0, -cell + scheme.grid.top[axis] as f32);
    }
    let crossed = (offset - 0.5).floor();
    let cell = cell + crossed;
    let cell = cell.simd_lt(0.0).select(cell + period, cell.simd_ge(period).select(cell - period, cell));
    pack.cell[axis] = cell.to_array();
    pack.offset[axis] = (offset - crossed).to_array();
}
