//! Lubachevsky and Stillinger's way to a dense packing: points that grow while they collide.
//!
//! It is a simulation of its own. Only pairs feel the growth: walls and obstacles see the full radii from the start.

use carom_boundary::internal::*;
use carom_boundary::{Boundary, obstacle_image};
use carom_core::internal::*;
use carom_core::{Growth, Particle, Result, Scene, Space, Stop, Until, Vector};
use carom_predictor::{Predictor, Search, VectorWidth};
use carom_scheduler::CalendarQueue;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::empty_scene;
use crate::simulation::{NewBoundary, Simulation, describe, spatial_order};

/// A diameter's growth over the thermal speed, while there is plenty of room.
const FAST_RATE: f64 = 0.2;
/// The same near the jam. Slower growth packs denser, and is tried if the target is within this share of the radii.
const SLOW_RATES: [(f64, f64); 3] = [(0.03, 1.0), (0.008, 0.015), (0.002, 0.008)];

/// Grows balls whose centres are clear of everything but each other, among `fixed` ones.
///
/// Returns their new centres, or else the share of their radii at which they jam.
pub(super) fn grow<const D: usize>(
    scene: &Scene<D>,
    room: &Space<D>,
    balls: &[(Vector<D>, f64)],
    fixed: &[(Vector<D>, f64)],
    rng: &mut ChaCha8Rng,
) -> Result<Vec<Vector<D>>, Option<f64>> {
    if balls.len() >= 5000 {
        log::info!("growing a packing of {} particles", balls.len());
    }
    let moving = |&(centre, radius)| {
        Particle::at(centre).radius(radius).velocity(Vector::from_fn(|_| rng.sample(StandardNormal)))
    };
    let particles: Vec<Particle<D>> = balls.iter().map(moving).collect();
    let diameter = 2.0 * balls.iter().map(|ball| ball.1).sum::<f64>() / balls.len() as f64;
    let mut best = 0f64;
    for (slow_rate, reach) in SLOW_RATES {
        if best < 1.0 - reach {
            break;
        }
        let mut packing = simulation(scene, room, &particles, fixed).map_err(|_| None)?;
        best = best.max(grow_to_full_size(&mut packing, diameter, slow_rate));
        if best >= 1.0 {
            return Ok(packing.state().particles().map(|(_, particle)| particle.position).collect());
        }
    }
    Err(Some(best))
}

/// The particles among plain copies of the scene's solid boundaries, the room's walls and the fixed balls.
fn simulation<const D: usize>(
    scene: &Scene<D>,
    room: &Space<D>,
    particles: &[Particle<D>],
    fixed: &[(Vector<D>, f64)],
) -> Result<Simulation<D>> {
    let solids = scene
        .boundary_index
        .ids()
        .filter_map(|id| describe(scene, id).ok())
        .filter(|boundary| boundary.active && (boundary.is_wall() || boundary.is_obstacle()));
    let mut boundaries: Vec<_> = solids.map(|boundary| Boundary::new(boundary.shape)).collect();
    boundaries.extend(
        fixed
            .iter()
            .map(|&(centre, radius)| Boundary::sphere(centre, radius.max(carom_core::check::SMALLEST))),
    );
    // Where the room is closed and the scene periodic, what reaches into it across an edge needs a copy.
    let images =
        Space::image_shifts(std::array::from_fn(|k| scene.space.is_periodic(k) && !room.is_periodic(k)));
    let shifts: Vec<_> = images.map(|periods| scene.space.unwind(Vector::ZERO, periods)).collect();
    let copies =
        boundaries.iter().flat_map(|boundary| shifts.iter().map(move |&shift| shifted(boundary, shift)));

    let mut scene = empty_scene(*room, 0, copies.map(NewBoundary::BuiltIn).collect())?;
    scene.directory.spawn(
        &mut scene.world,
        particles,
        &|_| Default::default(),
        &spatial_order(room, particles),
    );
    scene.space = scene.space.with_growth(Some(Growth { share: 0.0, rate: 0.0, reaches_walls: false }));
    let predictor = Predictor::new(&scene.space, Search::Auto, VectorWidth::Auto)?;
    Ok(Simulation::new(scene, predictor, Box::new(CalendarQueue::default())))
}

/// A moved copy of a solid shape, with a face as a wall like any other.
fn shifted<const D: usize>(boundary: &Boundary<D>, shift: Vector<D>) -> Boundary<D> {
    match boundary.point().zip(boundary.normal()) {
        Some((point, normal)) => Boundary::wall(point, normal),
        None => obstacle_image(&boundary.shape, shift).map_or_else(|| boundary.clone(), Boundary::new),
    }
}

/// Grows the particles as far as they go, and returns that share of their radii, which is 1 at the most.
fn grow_to_full_size<const D: usize>(packing: &mut Simulation<D>, diameter: f64, slow_rate: f64) -> f64 {
    /// So that rounding leaves no overlap.
    const FULL: f64 = 1.0 + 1e-11;
    let count = packing.count() as f64;
    let mut share = 0.0;
    let mut free_path = f64::INFINITY;
    if diameter == 0.0 {
        return 1.0;
    }
    loop {
        // Growth heats the particles, so they are cooled to unit speed after every few collisions.
        let rate = if free_path > 0.05 { FAST_RATE } else { slow_rate } / diameter;
        packing.restart_growth(Growth { share, rate, reaches_walls: false });
        let round = Until::duration((FULL - share) / rate).or(Until::events((10.0 * count) as u64 + 100));
        let Ok(progress) = packing.advance(round) else { return share };
        if progress.stop == Some(Stop::Time) {
            return 1.0;
        }
        share += rate * progress.duration;
        free_path = progress.duration * count
            / (2.0 * (progress.collisions + progress.boundary_hits) as f64 * diameter);
        // Near a jam the gaps are about two free paths wide. The margin is for rearrangements that open up more.
        if free_path < 1e-9 || (free_path < 2e-3 && share + 20.0 * free_path < 1.0) {
            return (share + 2.0 * free_path).min(1.0f64.next_down());
        }
    }
}
