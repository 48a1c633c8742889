//! Checking where particles are put: against the box, the boundaries and each other.

use carom_core::internal::*;
use carom_core::{Error, Extent, Grid, Particle, ParticleId, Result, Scene, Space, Vector};
use carom_measure::Balls;

pub(super) fn ball<const D: usize>(particle: &Particle<D>) -> (Vector<D>, f64) {
    (particle.position, particle.radius)
}

/// The overlap that counts as touching: the rounding in decimals that were typed, or in a state read from a run.
/// Lasting contacts allow much more.
pub(super) fn allowed_overlap<const D: usize>(space: &Space<D>, centre: Vector<D>, radius: f64) -> f64 {
    space.tolerated_overlap() * radius + 1024.0 * f64::EPSILON * space.scale().max(centre.max_abs())
}

/// Checks a particle's numbers, and its place against the box and the boundaries. Returns it wrapped into the box.
pub(crate) fn check_place<const D: usize>(
    scene: &Scene<D>,
    id: ParticleId,
    mut particle: Particle<D>,
) -> Result<Particle<D>> {
    particle.validate().map_err(|error| error.within(format_args!("particle.{id}")))?;
    let space = &scene.space.after(scene.clock.local());
    let position = particle.position;
    let allowed = allowed_overlap(space, position, particle.radius);
    for k in (0..D).filter(|&k| space.is_periodic(k)) {
        let low = space.origin()[k];
        let side = space.period()[k];
        if !(low - allowed..=low + side + allowed).contains(&position[k]) {
            return Err(Error::outside(id, format!("at {position:?} is outside the box")));
        }
        if 2.0 * particle.radius > side {
            return Err(Error::outside(
                id,
                "is wider than the periodic box, and would overlap its own image",
            ));
        }
    }
    if let Some((boundary, distance)) = scene.clearance(position, particle.radius) {
        check_clear(id, &particle, distance, allowed, || scene.state().name(boundary).unwrap_or_default())?;
    }
    (particle.position, particle.velocity) = space.wrap_moving(position, particle.velocity);
    Ok(particle)
}

/// Checks a particle's distance from a solid boundary.
pub(super) fn check_clear<const D: usize>(
    id: ParticleId,
    &Particle { position, radius, .. }: &Particle<D>,
    distance: f64,
    allowed: f64,
    name: impl FnOnce() -> String,
) -> Result<()> {
    if distance < -allowed {
        return Err(Error::outside(
            id,
            format!("at {position:?} is outside the box or behind boundary `{}`", name()),
        ));
    }
    if distance < radius - allowed {
        let name = name();
        let depth = radius - distance;
        let problem = format!(
            "at {position:?} overlaps boundary `{name}` by {depth:.3e}, so it is partly outside the box or in a wall"
        );
        return Err(Error::outside(id, problem));
    }
    Ok(())
}

/// Checks that no two of the wrapped particles overlap.
pub(crate) fn check_apart<const D: usize>(
    space: &Space<D>,
    particles: &[Particle<D>],
    id: impl Fn(usize) -> ParticleId,
) -> Result<()> {
    let balls = Balls::new(space, particles.iter().map(ball).collect());
    match balls.first_overlap(|(centre, radius)| allowed_overlap(space, centre, radius)) {
        Some((first, second, depth)) => Err(Error::overlap(id(first), id(second), depth)),
        None => Ok(()),
    }
}

/// An order of rows that keeps neighbours in space near in memory.
pub(crate) fn spatial_order<const D: usize>(space: &Space<D>, particles: &[Particle<D>]) -> Vec<u32> {
    let extent = Extent::of_points(space, particles.len(), |n| particles[n].position);
    let blocks = Grid::new(space, &extent, 0.0, particles.len() as f64 / 64.0);
    let mut order: Vec<u32> = (0..particles.len() as u32).collect();
    order.sort_by_cached_key(|&n| blocks.cell(particles[n as usize].position) as u32);
    order
}
