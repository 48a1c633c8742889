//! Mending the overlaps that a file's rounding leaves, or that lasting contacts do.

use carom_core::internal::*;
use carom_core::{Particle, Scene, Vector, warn};
use carom_measure::Balls;

/// How deep an overlap may be that is put down to rounding.
#[derive(Clone, Copy)]
struct Limit {
    /// What single precision leaves, in whatever form it was printed.
    single: f64,
    /// What the printed digits leave.
    printed: f64,
}

impl Limit {
    /// For partners that touch at some distance. Digits too coarse for the particles' size excuse nothing.
    fn at(self, reach: f64) -> f64 {
        self.single.max(self.printed.min(0.02 * reach))
    }
}

/// One side of an overlap.
struct Overlap<const D: usize> {
    particle: usize,
    /// A move that ends it.
    way_out: Vector<D>,
    /// The share of the radii that would end it too.
    share: f64,
}

/// Moves particles apart, and off the boundaries, where they overlap by no more than rounding explains.
///
/// A packing that is too tight for that has its radii shrunk instead. Deeper overlaps are left, to be refused.
pub(super) fn mend<const D: usize>(scene: &Scene<D>, particles: &mut [Particle<D>], printing_error: f64) {
    const ROUNDS: usize = 12;
    let extent =
        particles.iter().map(|particle| particle.position.max_abs()).fold(scene.space.scale(), f64::max);
    let mut limit = Limit { single: 8.0 * f64::from(f32::EPSILON) * extent, printed: printing_error };
    particles.iter_mut().for_each(|particle| particle.position = scene.space.wrap(particle.position));
    let (mut found, has_deeper) = overlaps(scene, particles, limit);
    if found.is_empty() {
        return;
    }
    let deepest = limit.single.max(limit.printed);
    log::info!("overlaps from the file's rounding were mended, each under {deepest:.1e} deep");
    if !has_deeper {
        // Whatever overlap there is from now on was made by the moves.
        limit.single = 100.0 * deepest;
    }
    let start = Vec::from_iter(particles.iter().map(|particle| particle.position));
    let first_share = largest_share(&found);
    for _ in 0..ROUNDS {
        for Overlap { particle, way_out, .. } in found {
            particles[particle].position = scene.space.wrap(particles[particle].position + way_out);
        }
        found = overlaps(scene, particles, limit).0;
        if found.is_empty() {
            return;
        }
    }
    if largest_share(&found) > first_share {
        particles.iter_mut().zip(start).for_each(|(particle, position)| particle.position = position);
    }
    shrink(particles, largest_share(&found).min(first_share));
}

/// Moves soft particles until none overlaps. Where they are too tight for that, it gives the share to shrink all radii by.
pub(super) fn separate<const D: usize>(scene: &Scene<D>, particles: &mut [Particle<D>]) -> f64 {
    let limit =
        Limit { single: particles.iter().map(|particle| particle.radius).fold(0.0, f64::max), printed: 0.0 };
    let mut found = overlaps(scene, particles, limit).0;
    // Gaps about as wide as the overlaps were let a bed swell layer by layer, in a finite number of rounds.
    let margin = found.iter().map(|overlap| overlap.way_out.length()).sum::<f64>() / found.len() as f64;
    let mut best =
        (largest_share(&found), Vec::from_iter(particles.iter().map(|particle| particle.position)));
    for _ in 0..(20_000_000 / particles.len().max(1)).clamp(50, 2000) {
        for Overlap { particle, way_out, .. } in found {
            let length = way_out.length();
            particles[particle].position =
                scene.space.wrap(particles[particle].position + way_out * (0.5 + 0.5 * margin / length));
        }
        found = overlaps(scene, particles, limit).0;
        if found.is_empty() {
            return 0.0;
        }
        if largest_share(&found) < best.0 {
            best = (largest_share(&found), particles.iter().map(|particle| particle.position).collect());
        }
    }
    particles.iter_mut().zip(best.1).for_each(|(particle, position)| particle.position = position);
    1.001 * best.0
}

fn largest_share<const D: usize>(overlaps: &[Overlap<D>]) -> f64 {
    overlaps.iter().map(|overlap| overlap.share).fold(0.0, f64::max)
}

fn shrink<const D: usize>(particles: &mut [Particle<D>], share: f64) {
    let share = share.min(0.02);
    particles.iter_mut().for_each(|particle| particle.radius *= 1.0 - 1.001 * share);
    let note =
        format!("the packing is too tight to move, so all radii were shrunk by a share of {share:.1e}");
    if share > 1e-3 { warn(note + ": print the file with more digits") } else { log::info!("{note}") }
}

/// The slight overlaps, and whether there are deeper ones.
fn overlaps<const D: usize>(
    scene: &Scene<D>,
    particles: &[Particle<D>],
    limit: Limit,
) -> (Vec<Overlap<D>>, bool) {
    let balls = Balls::new(
        &scene.space,
        particles.iter().map(|particle| (particle.position, particle.radius)).collect(),
    );
    let mut found = Vec::new();
    let mut scratch = Vec::new();
    let mut has_deeper = false;
    let state = scene.state();
    // Only particles that are in the scene, and so are listed by row, can have pairs.
    let have_cores = |a, b| {
        state.pairs().is_none_or(|pairs| {
            pairs.table.between(state.rows().species(a), state.rows().species(b)).core_distance().relative
                > 0.0
        })
    };
    for (particle, &Particle { position, radius, .. }) in particles.iter().enumerate() {
        // What is left after mending counts as touching.
        let least = 8.0 * f64::EPSILON * position.max_abs().max(scene.space.scale());
        let mut is_slight = |depth: f64, reach: f64| {
            has_deeper |= depth > limit.at(reach);
            depth > least && depth <= limit.at(reach)
        };
        for (other, depth) in
            balls.overlapping(position, radius, &mut scratch).filter(|&(other, _)| other != particle)
        {
            let away = scene.space.nearest_image(position - particles[other].position);
            let reach = radius + particles[other].radius;
            if is_slight(depth, reach) && depth < reach && have_cores(particle, other) {
                found.push(Overlap {
                    particle,
                    way_out: away.normalized() * (0.75 * depth),
                    share: depth / reach,
                });
            }
        }
        let step = limit.at(radius).min(radius.max(1e-3 * limit.single));
        let clearance =
            |point| scene.clearance(point, radius + 2.0 * step).map_or(f64::INFINITY, |found| found.1);
        let depth = radius - clearance(position);
        if is_slight(depth, 2.0 * radius) {
            let along = |k| Vector::unit(k) * depth.max(1e-3 * step);
            let slope = Vector::from_fn(|k| clearance(position + along(k)) - clearance(position - along(k)));
            if slope.length() > 0.0 {
                found.push(Overlap {
                    particle,
                    way_out: slope.normalized() * (1.5 * depth),
                    share: depth / radius,
                });
            }
        }
    }
    (found, has_deeper)
}
