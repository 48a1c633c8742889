//! Filling a scene with the particles that are listed and those of the species.

use std::collections::HashMap;

use carom_core::internal::*;
use carom_core::{
    Bond, Bounce, Dynamics, Material, Pairs, Particle, ParticleId, Result, Scene, SpeciesId, Stream, warn,
};

use super::fixing::Fixing;
use super::molecules::Molecules;
use super::species::Batch;
use super::{Species, capacity, mending, placement, velocities};
use crate::simulation::{
    NewInteraction, Proposal, Simulation, check_apart, check_place, join_images, link, spatial_order,
    table_for,
};

/// All that a [`Builder`](super::Builder) knows of the particles.
#[derive(Default)]
pub(super) struct Population<const D: usize> {
    pub particles: Vec<Particle<D>>,
    /// The name and the length of each run of those that are of one species.
    pub labels: Vec<(String, usize)>,
    pub fixing: Fixing,
    pub interactions: Vec<NewInteraction<D>>,
    pub bonds: Vec<Bond>,
    /// For a file: how deep an overlap its printing can make,
    pub printing_error: Option<f64>,
    /// and how many edges it says that each captured pair has passed.
    pub levels: Option<HashMap<[ParticleId; 2], u32>>,
}

impl<const D: usize> Population<D> {
    /// Spawns the particles of `all` species, and makes known those that come `later`.
    ///
    /// `density_key` is the setting to blame if they are too many.
    pub fn spawn(
        mut self,
        scene: &mut Scene<D>,
        [all, later]: [&[Species]; 2],
        batches: Vec<Batch<'_>>,
        density_key: Option<&str>,
    ) -> Result<()> {
        let runs = self
            .labels
            .iter()
            .map(|(name, count)| (&**name, *count))
            .chain(all.iter().map(|species| (species.label(), species.count)));
        let species = Vec::from_iter(
            runs.flat_map(|(name, count)| std::iter::repeat_n(scene.species.add(name), count)),
        );
        let has_pairs = !self.interactions.is_empty()
            || !self.bonds.is_empty()
            || all.iter().any(|species| species.chain.is_some());
        // Other species get their numbers as they come, so that frames list only those that have been there.
        let is_named = |species: &&Species| {
            self.interactions.iter().any(|interaction| interaction.names(species.label()))
        };
        later.iter().filter(is_named).for_each(|species| _ = scene.species.add(species.label()));
        self.interactions.drain(..).try_for_each(|interaction| interaction.install(scene))?;
        let table = has_pairs.then(|| table_for(scene, scene.species.all().len())).transpose()?;
        let find = |id: ParticleId| Some(id.index()).filter(|&n| n < species.len());
        let links = self.bonds.iter().enumerate().map(|(n, &bond)| {
            link(scene, bond, find).map_err(|error| error.within(format_args!("bond.{n}")))
        });
        let mut links = links.collect::<Result<Vec<_>>>()?;

        let own = all.iter().filter(|species| species.material != Material::default());
        scene.materials.extend(own.map(|species| (species.label().into(), species.material)));
        // A file may be unwrapped. Under shear, a particle of another image has that image's velocity.
        for particle in self.particles.iter_mut().filter(|_| self.printing_error.is_some()) {
            (particle.position, particle.velocity) =
                scene.space.wrap_moving(particle.position, particle.velocity);
        }
        self.fix_listed(scene, &species, all)?;
        let fixing = self.fixing;
        // Lasting contacts overlap by much more than rounding does.
        self.printing_error.take_if(|_| scene.dynamics() == Dynamics::Contacts);
        let seed = scene.boundary_index.seed();
        let mut particles = self.particles;
        let first_placed = particles.len();
        let rng = &mut Stream::new(seed, 0).0;
        if let Some(table) = &table {
            let radii = particles
                .iter()
                .map(|particle| particle.radius)
                .chain(batches.iter().flat_map(|batch| batch.radii.iter().copied()));
            table.check_ranges(
                &table.radii(radii.zip(species.iter().copied())),
                scene.space.shortest_period(),
            )?;
            let mut molecules = Molecules {
                scene,
                table,
                particles: &mut particles,
                species: &species,
                links: &mut links,
                rng,
            };
            self.printing_error.into_iter().for_each(|error| molecules.mend(error));
            check_places(scene, molecules.particles, &fixing)?;
            molecules.place(&batches, density_key)?;
        } else {
            self.printing_error.into_iter().for_each(|error| mending::mend(scene, &mut particles, error));
            check_places(scene, &mut particles, &fixing)?;
            check_free_apart(scene, &particles, &fixing)?;
            placement::place(scene, &batches, &mut particles, density_key, rng)?;
        }
        drop(batches);
        set_in_motion(scene, all, &mut particles[first_placed..], &mut Stream::new(seed, 1));

        let mut order = spatial_order(&scene.space, &particles);
        // The fixed ones take their ids, but no rows.
        order.retain(|&n| !fixing.includes(n as usize));
        let mut proposal = Proposal::default();
        if let Some(table) = table {
            proposal.extend(0, &particles, &|n| species[n], &order, &links);
            let mut pairs = proposal.pairs(&scene.state(), table)?;
            self.levels
                .iter()
                .filter(|_| fixing.is_empty())
                .for_each(|levels| adopt_levels(levels, first_placed, &proposal, scene, &mut pairs));
            scene.set_pairs(pairs);
        }
        // Particles are spawned with the component that they will need, which spares moving them all.
        if scene.rules.bounce() != Bounce::PLAIN || scene.dynamics() == Dynamics::Contacts {
            scene.directory.add_grains::<D>(&mut scene.world);
        }
        scene.directory.spawn(&mut scene.world, &particles, &|n| species[n], &order);
        proposal.bonds().for_each(|bond| scene.spawn_bond(bond));
        join_images(scene, 0);
        Ok(())
    }

    /// Makes boundaries of the listed particles that are fixed, or are of a fixed one of `all` species.
    fn fix_listed(&mut self, scene: &mut Scene<D>, species: &[SpeciesId], all: &[Species]) -> Result<()> {
        self.fixing.check_at_rest(&self.particles)?;
        for fixed in all.iter().filter(|species| species.is_fixed) {
            let id = scene.species.find(fixed.label());
            self.fixing.mark((0..self.particles.len()).filter(|&n| Some(species[n]) == id));
        }
        self.fixing.check_bonds(&self.bonds)?;
        self.fixing.add_to(scene, &self.particles, species, all)
    }
}

fn check_places<const D: usize>(
    scene: &Scene<D>,
    particles: &mut [Particle<D>],
    fixing: &Fixing,
) -> Result<()> {
    for (n, particle) in particles.iter_mut().enumerate() {
        if fixing.includes(n) {
            particle.position = scene.space.wrap(particle.position);
        } else {
            *particle = check_place(scene, ParticleId(n as u32), *particle)?;
        }
    }
    Ok(())
}

/// Checks that no two particles overlap that are not fixed.
fn check_free_apart<const D: usize>(
    scene: &Scene<D>,
    particles: &[Particle<D>],
    fixing: &Fixing,
) -> Result<()> {
    if fixing.is_empty() {
        return check_apart(&scene.space, particles, |n| ParticleId(n as u32));
    }
    let places = Vec::from_iter((0..particles.len()).filter(|&n| !fixing.includes(n)));
    let free = Vec::from_iter(places.iter().map(|&n| particles[n]));
    check_apart(&scene.space, &free, |n| ParticleId(places[n] as u32))
}

fn set_in_motion<const D: usize>(
    scene: &Scene<D>,
    species: &[Species],
    particles: &mut [Particle<D>],
    stream: &mut Stream,
) {
    velocities::draw(species, particles, &mut stream.0);
    particles.iter_mut().for_each(|particle| particle.velocity += scene.space.flow(particle.position));
}

/// Puts the pairs among the first `count` particles on the steps that a file gives, where their distances allow that.
fn adopt_levels<const D: usize>(
    levels: &HashMap<[ParticleId; 2], u32>,
    count: usize,
    proposal: &Proposal<D>,
    scene: &Scene<D>,
    pairs: &mut Pairs,
) {
    let mut rows = vec![0; proposal.ids.len()];
    proposal.ids.iter().enumerate().for_each(|(row, id)| rows[id.index()] = row);
    let located =
        pairs.all().map(|(row, capture)| [proposal.ids[row], proposal.ids[capture.partner as usize]]);
    let mut all = Vec::from_iter(located.map(|[a, b]| [a.min(b), a.max(b)]).chain(levels.keys().copied()));
    all.sort_unstable();
    all.dedup();
    let mut misfits = 0;
    for ids in all.into_iter().filter(|ids| ids[1].index() < count) {
        let [a, b] = ids.map(|id| rows[id.index()]);
        let level = levels.get(&ids).copied().unwrap_or(0);
        let [own, other] = [a, b].map(|row| proposal.species[row]);
        let [first, second] = [a, b].map(|row| proposal.particles[row]);
        let distance = scene.space.nearest_image(first.position - second.position).length();
        let step = pairs.table.outermost(own)[other.index()].saturating_add(level);
        let fits = level as usize <= pairs.table.between(own, other).edges().len() && {
            let [inner, outer] = pairs.table.edges()[step as usize].at(first.radius + second.radius);
            (inner * (1.0 - 1e-10)..=outer * (1.0 + 1e-10)).contains(&distance)
        };
        if pairs.bond(a, b).is_none() && fits {
            pairs.release(a, b);
            (level > 0).then(|| pairs.capture(a, b, step));
        }
        misfits += usize::from(pairs.bond(a, b).is_none() && !fits);
    }
    if misfits > 0 {
        warn(format!(
            "the file's `CaptureMap` does not fit the distances of {misfits} pairs, which were put on the steps that do"
        ));
    }
}

impl<const D: usize> Simulation<D> {
    /// Placement fills the box as it was built, so a species needs a region where a piston has widened that.
    fn in_present_box(&self, species: Species) -> Species {
        let state = self.state();
        let (Some([low, high]), None) = (state.corners(), &species.region) else { return species };
        let origin = state.space().origin();
        let size = state.space().size().unwrap_or_default();
        let is_wider = (0..D).any(|k| low[k] < origin[k] || high[k] > origin[k] + size[k]);
        if is_wider { species.region::<D>(low, high) } else { species }
    }

    /// Adds a species, placed among the particles that are there.
    pub fn add_species(&mut self, species: Species) -> Result<Vec<ParticleId>> {
        let state = self.state();
        let all = [self.in_present_box(species)];
        let scene = state.scene();
        let species = &all[0];
        let old = state.count();
        species.validate().map_err(|error| error.within("species.0"))?;
        capacity::check_count(old, &all)?;
        // Each batch has a stream of its own, above those of the boundaries.
        let mut stream =
            Stream::new(scene.boundary_index.seed(), (1 << 40) + scene.directory.issued() as u64);
        let batches = [Batch { number: 0, species, radii: species.radii::<D>(&mut stream.0) }];
        let mut particles = Vec::from_iter(state.particles().map(|(_, particle)| particle));
        let mut links = Vec::new();
        if scene.has_pairs() || species.chain.is_some() {
            let mut names = scene.species.clone();
            let kinds = scene.directory.rows().map(|row| state.rows().species(row));
            let kinds: Vec<SpeciesId> =
                kinds.chain(std::iter::repeat_n(names.add(species.label()), species.count)).collect();
            let table = &table_for(scene, names.all().len())?;
            Molecules {
                scene,
                table,
                particles: &mut particles,
                species: &kinds,
                links: &mut links,
                rng: &mut stream.0,
            }
            .place(&batches, None)?;
        } else {
            placement::place(scene, &batches, &mut particles, None, &mut stream.0)?;
        }
        set_in_motion(scene, &all, &mut particles[old..], &mut stream);
        links.iter_mut().for_each(|link| link.ends = link.ends.map(|n| n - old));
        drop(state);
        let ids = self.add_molecules(species.label(), &particles[old..], &links)?;
        self.note_recipe(species.label(), species.recipe());
        if species.material != Material::default() {
            self.set_material(species.label(), species.material)?;
        }
        if species.is_fixed {
            self.fix_species(species.label())
                .inspect_err(|_| ids.iter().for_each(|&id| _ = self.remove(id)))?;
        }
        Ok(ids)
    }
}
