//! Moving the particles aside that are in the way of a boundary.

use carom_boundary::Boundary;
use carom_boundary::internal::*;
use carom_core::internal::*;
use carom_core::{BoundaryId, Error, Particle, ParticleId, Result, Stream, Vector};
use rand::RngExt;

use super::Simulation;
use super::places::allowed_overlap;
use super::probe::Candidate;

/// The places that are tried for one particle. They spread from a tenth of its diameter to twice the size of the scene.
const TRIALS: u32 = 4000;

/// A point's distance from a boundary, which is negative behind it.
type Clearance<'a, const D: usize> = &'a dyn Fn(Vector<D>) -> f64;

impl<const D: usize> Simulation<D> {
    /// Moves each particle that would overlap a boundary, or be behind it, to a free place nearby. It keeps its velocity.
    pub(crate) fn make_way(&mut self, id: BoundaryId, boundary: &Boundary<D>) -> Result<()> {
        let space = *self.state().space();
        boundary.validate(&space)?;
        let distance = boundary.clearance(space);
        let clearance = |point| distance(point).unwrap_or(f64::INFINITY);
        let is_in_the_way = |(_, particle): &(ParticleId, Particle<D>)| {
            clearance(particle.position)
                < particle.radius - allowed_overlap(&space, particle.position, particle.radius)
        };
        let in_the_way = Vec::from_iter(self.state().particles().filter(is_in_the_way));
        // Above the streams of the boundaries, and of the species that are added.
        let mut stream = Stream::new(self.scene.boundary_index.seed(), (1 << 41) + u64::from(id.0));
        for (id, particle) in in_the_way {
            let moved = self.find_place(id, particle, &clearance, &mut stream).ok_or_else(|| {
                Error::invalid("move_aside", format!("finds no free place for particle {id}"))
            })?;
            self.set(id, moved)?;
        }
        Ok(())
    }

    fn find_place(
        &mut self,
        id: ParticleId,
        particle: Particle<D>,
        clearance: Clearance<'_, D>,
        stream: &mut Stream,
    ) -> Option<Particle<D>> {
        let size = self.epoch.size;
        let growth = (20.0 * self.epoch.scale / size).max(10.0).powf(f64::from(TRIALS).recip());
        let first = first_guess(&particle, clearance, size);
        let species = self.state().rows().species(self.scene.directory.row(id).ok()?);
        (0..TRIALS).find_map(|trial| {
            let reach = if trial == 0 { 0.0 } else { 0.1 * size * growth.powi(trial as i32) };
            let place = first + Vector::from_fn(|_| reach * stream.0.random_range(-1.0..1.0));
            let mut moved = particle;
            moved.position = self.state().space().wrap(place);
            let others = self
                .scene
                .clearance(moved.position, moved.radius)
                .map_or(f64::INFINITY, |(_, distance)| distance);
            let is_clear = clearance(moved.position).min(others) > moved.radius;
            (is_clear && self.probe(&Candidate { id, particle: moved, species }, false).is_ok())
                .then_some(moved)
        })
    }
}

/// Just clear of the boundary or, for a particle that is well behind it, its mirror image.
fn first_guess<const D: usize>(particle: &Particle<D>, clearance: Clearance<'_, D>, size: f64) -> Vector<D> {
    let here = clearance(particle.position);
    let rise = |axis| clearance(particle.position + Vector::unit(axis) * (1e-6 * size)) - here;
    let slope = Vector::from_fn(rise);
    if !slope.length().is_normal() {
        return particle.position;
    }
    particle.position + slope.normalized() * ((1.001 * particle.radius).max(-here) - here)
}
