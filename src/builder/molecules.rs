//! Placing species where there are chains, bonds, or cores other than the sum of the radii.
//!
//! Particles start as plain hard ones would, or else anywhere, and a [`Relaxation`] does the rest.

use std::ops::Range;

use carom_core::internal::*;
use carom_core::{
    Distance, Error, PairTable, Particle, Result, Scene, Space, SpeciesId, Vector, ball_volume,
};
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::chains::Strand;
use super::placement::{self, MAKE_ROOM, room_for};
use super::polygon_sides::PolygonSides;
use super::relaxation::Relaxation;
use super::species::Batch;
use crate::simulation::Link;

/// Pairs are pushed this share beyond their cores, while there is room for that.
const MARGIN: f64 = 0.02;

/// The particles that are there, and after them those of some species.
pub(super) struct Molecules<'a, const D: usize> {
    pub scene: &'a Scene<D>,
    pub table: &'a PairTable,
    pub particles: &'a mut Vec<Particle<D>>,
    /// Also of those that are yet to be placed.
    pub species: &'a [SpeciesId],
    /// It gains the bonds of the chains.
    pub links: &'a mut Vec<Link>,
    pub rng: &'a mut ChaCha8Rng,
}

impl<const D: usize> Molecules<'_, D> {
    /// Adds the species' particles, at rest. `density_key` is the setting to blame if they are too many.
    pub fn place(&mut self, batches: &[Batch<'_>], density_key: Option<&str>) -> Result<()> {
        let first = self.particles.len();
        let Some(largest) =
            batches.iter().filter(|batch| !batch.radii.is_empty()).max_by_key(|batch| batch.radii.len())
        else {
            return Ok(());
        };
        let mut plain = self.place_as_hard(batches, density_key)?.into_iter();
        let mut movable = Vec::new();
        let mut strands = Vec::new();
        let mut is_present = vec![true; self.species.len()];
        for batch in batches.iter().filter(|batch| !batch.radii.is_empty()) {
            let within = |error: Error| error.within(format_args!("species.{}", batch.number));
            let room = room_for(&self.scene.space, batch).map_err(within)?;
            let start = self.particles.len();
            match batch.species.chain.is_none() && plain.len() > 0 {
                true => self.particles.extend(plain.by_ref().take(batch.radii.len())),
                false => strands.extend(self.scatter(batch, &room, &mut is_present).map_err(within)?),
            }
            movable.push((start..self.particles.len(), room));
        }
        let cores = |a, b| self.table.between(a, b).core_distance();
        let given = self.links.len();
        let mut restarts = 0;
        let mut is_restless = vec![true; self.species.len()];
        loop {
            self.links.truncate(given);
            self.links.extend(strands.iter().flat_map(|strand| strand.links(self.particles, &is_present)));
            let is_whole = !is_present.contains(&false);
            let (tolerated, rounds) = if is_whole { (0.0, 5000) } else { (0.02, 2000) };
            let mut relaxation = self.relaxation(&movable, &is_present, &mut is_restless, &cores);
            let stuck = if relaxation.run(MARGIN, tolerated, rounds) {
                None
            } else {
                Some(relaxation.stuck(tolerated))
            };
            let Some(stuck) = stuck else {
                if is_whole {
                    break;
                }
                for strand in &strands {
                    if is_present[strand.beads.clone()].contains(&false) {
                        strand.lengthen(self.particles, &mut is_present, self.rng);
                        is_restless[strand.beads.clone()].fill(true);
                    }
                }
                continue;
            };
            // A few chains that were pushed across each other grow again.
            let tangled =
                Vec::from_iter(strands.iter().filter(|strand| stuck[strand.beads.clone()].contains(&true)));
            restarts += 1;
            if tangled.is_empty() || tangled.len() > 4 + strands.len() / 8 || restarts > 12 {
                return Err(self.refusal(largest, density_key));
            }
            for strand in tangled {
                strand.seed(self.particles, &mut is_present, self.rng);
                is_restless[strand.beads.clone()].fill(true);
            }
        }
        self.leave_repulsive_steps(batches, &movable);
        self.particles[first..]
            .iter_mut()
            .for_each(|particle| particle.position = self.scene.space.wrap(particle.position));
        Ok(())
    }

    /// Moves the particles of a file by as little as mends the overlaps and the bonds that its rounding has broken.
    pub fn mend(&mut self, printing_error: f64) {
        let space = self.scene.space;
        let count = self.particles.len();
        let table = self.table;
        self.particles.iter_mut().for_each(|particle| particle.position = space.wrap(particle.position));
        let extent =
            self.particles.iter().map(|particle| particle.position.max_abs()).fold(space.scale(), f64::max);
        let size = self.particles.iter().map(|particle| 2.0 * particle.radius).fold(0.0, f64::max);
        let limit = (8.0 * f64::from(f32::EPSILON) * extent).max(printing_error.min(0.02 * size));
        let links =
            Vec::from_iter(self.links.iter().copied().filter(|link| link.ends.iter().all(|&n| n < count)));
        let movable = [(0..count, Space::OPEN)];
        let is_present = vec![true; count];
        let cores = |a, b| table.between(a, b).core_distance();
        let mut is_restless = vec![true; count];
        let mut relaxation =
            Relaxation { links: &links, ..self.relaxation(&movable, &is_present, &mut is_restless, &cores) };
        let deepest = relaxation.deepest();
        if deepest > 512.0 * f64::EPSILON * extent && deepest <= limit && size > 0.0 {
            relaxation.run(deepest / size, 0.0, 500);
            log::info!("overlaps from the file's rounding were mended, each under {limit:.1e} deep");
            self.particles.iter_mut().for_each(|particle| {
                (particle.position, particle.velocity) =
                    space.wrap_moving(particle.position, particle.velocity)
            });
        }
    }

    fn relaxation<'b>(
        &'b mut self,
        movable: &'b [(Range<usize>, Space<D>)],
        is_present: &'b [bool],
        is_restless: &'b mut [bool],
        least: &'b dyn Fn(SpeciesId, SpeciesId) -> Distance,
    ) -> Relaxation<'b, D> {
        let Self { scene, particles, species, links, rng, .. } = self;
        Relaxation { scene, particles, species, movable, is_present, is_restless, links, least, rng }
    }

    /// The particles of the species that are no chains, as hard ones. There are none if only smaller cores would fit.
    fn place_as_hard(
        &mut self,
        batches: &[Batch<'_>],
        density_key: Option<&str>,
    ) -> Result<Vec<Particle<D>>> {
        let plain = Vec::from_iter(batches.iter().filter(|batch| batch.species.chain.is_none()).cloned());
        let is_free = plain.iter().all(|batch| batch.species.placement.is_free());
        let has_smaller_cores =
            self.table.potentials().any(|potential| potential.core_distance().relative < 1.0);
        let filled = self
            .scene
            .state()
            .volume()
            .map(|volume| plain.iter().map(Batch::volume::<D>).sum::<f64>() / volume);
        // Finding out that they do not fit can take long.
        if is_free && has_smaller_cores && filled.is_some_and(|fraction| fraction > [0.8, 0.6][D - 2]) {
            return Ok(Vec::new());
        }
        let first = self.particles.len();
        match placement::place(self.scene, &plain, self.particles, density_key, self.rng) {
            Err(_) if is_free && has_smaller_cores => Ok(Vec::new()),
            outcome => outcome.map(|()| self.particles.split_off(first)),
        }
    }

    /// Adds a species at random places, whatever other particles are there, and returns its chains.
    fn scatter(
        &mut self,
        batch: &Batch<'_>,
        room: &Space<D>,
        is_present: &mut [bool],
    ) -> Result<Vec<Strand>> {
        let scene = self.scene;
        let size = room.size().unwrap_or_default();
        let sides = PolygonSides::new(self.scene, room, batch.radii[0]);
        let is_allowed = |centre: Vector<D>, radius: f64| {
            let centre = scene.space.wrap(centre);
            (0..D).all(|k| {
                room.is_periodic(k) || (radius..=size[k] - radius).contains(&(centre[k] - room.origin()[k]))
            }) && scene.clearance(centre, radius).is_none_or(|nearest| nearest.1 >= radius)
                && sides.admit(centre)
        };
        let start = self.particles.len();
        let mut radii = batch.radii.clone();
        radii.shuffle(self.rng);
        for radius in radii {
            let trials = std::iter::repeat_with(|| {
                room.origin() + Vector::from_fn(|k| self.rng.random::<f64>() * size[k])
            });
            let centre = trials.take(100_000).find(|&centre| is_allowed(centre, radius));
            let centre = centre.ok_or_else(|| {
                Error::invalid("radius", "leaves no room between the boundaries").with_help(MAKE_ROOM)
            })?;
            self.particles.push(batch.species.particle(centre, radius));
        }
        let Some(chain) = batch.species.chain else { return Ok(Vec::new()) };
        let starts = (start..self.particles.len()).step_by(chain.length);
        let strands =
            Vec::from_iter(starts.map(|start| Strand { chain, beads: start..start + chain.length }));
        for strand in &strands {
            strand
                .check(self.particles, scene.space.shortest_period())
                .map_err(|error| error.within("chain"))?;
            match D == 3 && !chain.is_ring {
                true => strand.walk(self.particles, &is_allowed, self.rng),
                false => strand.seed(self.particles, is_present, self.rng),
            }
        }
        Ok(strands)
    }

    /// Moves pairs off steps that are high above the temperature, if there is room, as they would heat the fluid.
    fn leave_repulsive_steps(&mut self, batches: &[Batch<'_>], movable: &[(Range<usize>, Space<D>)]) {
        let table = self.table;
        let highest = batches.iter().map(|batch| 2.0 * batch.species.temperature).fold(0.0, f64::max);
        let soft = |a, b| {
            let potential = table.between(a, b);
            let high = potential.edges().iter().find(|step| step.1 > highest);
            high.map_or(potential.core_distance(), |step| step.0.max(potential.core_distance()))
        };
        let volume = |(particle, &species): (&Particle<D>, _)| {
            ball_volume::<D>(soft(species, species).at(2.0 * particle.radius) / 2.0)
        };
        let filled: f64 = self.particles.iter().zip(self.species).map(volume).sum();
        let is_wanted = table.steps().iter().any(|step| step.energy > highest)
            && batches.iter().all(|batch| batch.species.placement.is_free())
            && self.scene.state().volume().is_none_or(|volume| filled < [0.75, 0.55][D - 2] * volume);
        if is_wanted {
            let before = self.particles.clone();
            let is_present = vec![true; self.particles.len()];
            let mut is_restless = vec![true; self.particles.len()];
            if !self.relaxation(movable, &is_present, &mut is_restless, &soft).run(MARGIN, 0.0, 200) {
                *self.particles = before;
            }
        }
    }

    fn refusal(&self, batch: &Batch<'_>, density_key: Option<&str>) -> Error {
        let key = density_key.map_or_else(|| format!("species.{}.count", batch.number), String::from);
        let problem = "gives particles for which no places were found that all their cores and bonds allow";
        Error::invalid(key, problem).with_help(format!("{MAKE_ROOM}, or longer bonds"))
    }
}
