//! Mending the overlaps that a file's rounding leaves.

use carom_core::internal::*;
use carom_core::{Particle, Scene, Vector};
use carom_measure::Balls;

/// Moves particles apart, and off the boundaries, where they overlap by at most `rounding` times the largest
/// coordinate. A packing that is too tight for that has its radii shrunk instead. Deeper overlaps are left, to be refused.
pub(super) fn mend<const D: usize>(scene: &Scene<D>, particles: &mut [Particle<D>], rounding: f64) {
    const ROUNDS: usize = 12;
    if rounding == 0.0 {
        return;
    }
    let limit =
        rounding * particles.iter().map(|it| it.position.max_abs()).fold(scene.space.scale(), f64::max);
    particles.iter_mut().for_each(|particle| particle.position = scene.space.wrap(particle.position));
    let mut mended = 0;
    for round in 0..=ROUNDS {
        let overlaps = overlaps(scene, particles, limit);
        mended = mended.max(overlaps.len());
        if overlaps.is_empty() {
            break;
        } else if round < ROUNDS {
            overlaps.iter().for_each(|&(n, way_out, _)| {
                particles[n].position = scene.space.wrap(particles[n].position + way_out)
            });
        } else {
            let share = overlaps.iter().map(|overlap| overlap.2).fold(0.0, f64::max).min(1e-3);
            particles.iter_mut().for_each(|particle| particle.radius *= 1.0 - 1.001 * share);
            log::info!(
                "the packing is too tight to move, so all radii were shrunk by a share of {share:.1e}"
            );
        }
    }
    if mended > 0 {
        log::info!("overlaps from the file's rounding were mended, each under {limit:.1e} deep");
    }
}

/// For each side of a slight overlap: the particle, a move that ends it, and the share of the radii that would.
fn overlaps<const D: usize>(
    scene: &Scene<D>,
    particles: &[Particle<D>],
    limit: f64,
) -> Vec<(usize, Vector<D>, f64)> {
    let balls = Balls::new(&scene.space, particles.iter().map(|it| (it.position, it.radius)).collect());
    let is_slight = |depth: f64| depth > 1e-9 * limit && depth <= limit;
    let (mut found, mut scratch) = (Vec::new(), Vec::new());
    for (n, &Particle { position, radius, .. }) in particles.iter().enumerate() {
        for (other, depth) in
            balls.overlapping(position, radius, &mut scratch).filter(|it| it.0 != n && is_slight(it.1))
        {
            let (away, reach) = (
                scene.space.nearest_image(position - particles[other].position),
                radius + particles[other].radius,
            );
            found.extend((depth < reach).then(|| (n, away.normalized() * (0.75 * depth), depth / reach)));
        }
        let clearance =
            |point| scene.clearance(point, radius + 2.0 * limit).map_or(f64::INFINITY, |found| found.1);
        let depth = radius - clearance(position);
        if is_slight(depth) {
            let slope = Vector::from_fn(|k| {
                clearance(position + Vector::unit(k) * limit) - clearance(position - Vector::unit(k) * limit)
            });
            found.extend(
                (slope.length() > 0.0).then(|| (n, slope.normalized() * (1.5 * depth), depth / radius)),
            );
        }
    }
    found
}
