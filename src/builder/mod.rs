//! Describing a simulation, checking the description, and building it.

mod capacity;
mod chains;
mod crystal;
mod filler;
mod fixing;
mod growth;
mod lattice;
mod mending;
mod molecules;
mod placement;
mod polygon_sides;
mod population;
mod recipe;
mod relaxation;
mod species;
mod switching;
pub(crate) mod velocities;

use std::collections::HashMap;

use carom_boundary::{Boundary, Face, Shape};
use carom_core::internal::*;
use carom_core::{
    Bond, BoundarySystem, CollisionRules, ContactRules, Dynamics, Error, Interaction, Particle, ParticleId,
    Result, Scene, Scheduler, Space, SpeciesNames, Stream, Vector, ball_volume, check,
};
use carom_predictor::{Predictor, Search, VectorWidth};
use carom_scheduler::CalendarQueue;

pub use chains::Chain;
pub use crystal::Lattice;
pub use species::{Placement, Species, Velocities};

use crate::simulation::{
    NewBoundary, NewInteraction, Queue, Recipe, Simulation, add_to_scene, check_room_for_contacts, describe,
    install,
};
use population::Population;
use species::Batch;

pub(crate) const DEFAULT_SEED: u64 = 100;

/// Describes a [`Simulation`]. Nothing is checked until [`Builder::build`].
///
/// Without a size or a packing fraction, the particles are in open space. Errors name settings as a
/// scenario file would: `box.size`, `species.0.radius`.
#[must_use]
pub struct Builder<const D: usize> {
    size: Option<Vector<D>>,
    packing_fraction: Option<f64>,
    origin: Option<Vector<D>>,
    periodic: [bool; D],
    shear_rate: f64,
    slide: f64,
    gravity: Vector<D>,
    rules: CollisionRules,
    contact_rules: Option<ContactRules>,
    dynamics: Option<Dynamics>,
    population: Population<D>,
    species: Vec<Species>,
    /// Those that are to be added later.
    later_species: Vec<Species>,
    boundaries: Vec<NewBoundary<D>>,
    seed: u64,
    scheduler: Box<dyn Queue>,
    search: Search,
    vector_width: VectorWidth,
}

impl<const D: usize> Simulation<D> {
    /// Starts to describe a simulation.
    pub fn builder() -> Builder<D> {
        Builder::default()
    }
}

impl<const D: usize> Default for Builder<D> {
    fn default() -> Self {
        const { assert!(D == 2 || D == 3, "a simulation has 2 or 3 dimensions") };
        Self {
            size: None,
            packing_fraction: None,
            origin: None,
            periodic: [false; D],
            shear_rate: 0.0,
            slide: 0.0,
            gravity: Vector::ZERO,
            rules: CollisionRules::default(),
            contact_rules: None,
            dynamics: None,
            population: Population::default(),
            species: Vec::new(),
            later_species: Vec::new(),
            boundaries: Vec::new(),
            seed: DEFAULT_SEED,
            scheduler: Box::new(CalendarQueue::default()),
            search: Search::Auto,
            vector_width: VectorWidth::Auto,
        }
    }
}

impl<const D: usize> Builder<D> {
    /// Makes a box with these sides.
    pub fn size(self, size: impl Into<Vector<D>>) -> Self {
        Self { size: Some(size.into()), ..self }
    }

    /// Makes a square or a cube of which the particles fill this share.
    pub fn packing_fraction(self, fraction: f64) -> Self {
        Self { packing_fraction: Some(fraction), ..self }
    }

    /// Puts the box's lower corner here, and not at zero.
    pub fn origin(self, origin: impl Into<Vector<D>>) -> Self {
        Self { origin: Some(origin.into()), ..self }
    }

    /// Makes axes periodic. The others have an elastic wall on both faces.
    pub fn periodic(self, periodic: [bool; D]) -> Self {
        Self { periodic, ..self }
    }

    /// Shears a box that is periodic along x and y, after Lees and Edwards: the flow is along x, and grows along y.
    pub fn shear_rate(self, shear_rate: f64) -> Self {
        Self { shear_rate, ..self }
    }

    /// Sets the acceleration of gravity.
    pub fn gravity(self, gravity: impl Into<Vector<D>>) -> Self {
        Self { gravity: gravity.into(), ..self }
    }

    /// Makes collisions between particles rough or inelastic.
    pub fn collision_rules(self, rules: CollisionRules) -> Self {
        Self { rules, ..self }
    }

    /// Has lasting contacts move the particles, by these rules.
    pub fn contacts(self, rules: ContactRules) -> Self {
        Self { contact_rules: Some(rules), ..self }
    }

    /// Says how the particles are moved at first. The default is by contacts if there are rules for those.
    pub fn dynamics(self, dynamics: Dynamics) -> Self {
        Self { dynamics: Some(dynamics), ..self }
    }

    /// Adds one particle. These take the ids 0, 1, … in turn, and the species follow.
    pub fn particle(self, particle: Particle<D>) -> Self {
        self.particles([particle])
    }

    /// Adds particles, as [`Self::particle`] does.
    pub fn particles(self, particles: impl IntoIterator<Item = Particle<D>>) -> Self {
        self.particles_as(SpeciesNames::UNNAMED, particles)
    }

    /// The same, as particles of a species.
    pub fn particles_as(mut self, species: &str, particles: impl IntoIterator<Item = Particle<D>>) -> Self {
        let before = self.population.particles.len();
        self.population.particles.extend(particles);
        self.population.labels.push((species.into(), self.population.particles.len() - before));
        self
    }

    /// The same, as [fixed](Simulation::fix) particles. They may overlap each other and the boundaries.
    pub fn fixed_particles(
        mut self,
        species: &str,
        particles: impl IntoIterator<Item = Particle<D>>,
    ) -> Self {
        let before = self.population.particles.len();
        self = self.particles_as(species, particles);
        self.population.fixing.mark(before..self.population.particles.len());
        self
    }

    /// Adds many particles of one kind, placed in the box without overlap.
    pub fn species(mut self, species: Species) -> Self {
        self.species.push(species);
        self
    }

    /// Lets interactions and sources name a species that is to be added later.
    pub(crate) fn later_species(mut self, species: Species) -> Self {
        self.later_species.push(species);
        self
    }

    /// That of a species: as it is described, or else as its listed particles are.
    pub(crate) fn recipe(&self, name: &str) -> Option<Recipe> {
        let described =
            self.species.iter().chain(&self.later_species).find(|species| species.label() == name);
        described.map(Species::recipe).or_else(|| {
            let Population { labels, particles, .. } = &self.population;
            let labels = labels.iter().flat_map(|(label, count)| std::iter::repeat_n(label, *count));
            let members = labels.zip(particles).filter(|&(label, _)| label == name);
            Recipe::of_particles(&Vec::from_iter(members.map(|(_, &particle)| particle)))
        })
    }

    /// Adds an interaction between all pairs. The last that names a pair acts on it, and other pairs are hard.
    pub fn interaction(self, interaction: impl Interaction<D>) -> Self {
        self.new_interaction(NewInteraction { system: Box::new(interaction), between: None })
    }

    /// Adds one between two species, which may be one and the same.
    pub fn interaction_between(self, species: [&str; 2], interaction: impl Interaction<D>) -> Self {
        self.new_interaction(NewInteraction {
            system: Box::new(interaction),
            between: Some(species.map(String::from)),
        })
    }

    pub(crate) fn new_interaction(mut self, interaction: NewInteraction<D>) -> Self {
        self.population.interactions.push(interaction);
        self
    }

    /// Adds a bond. Particles of a species are placed so that it holds, and others must be.
    pub fn bond(mut self, bond: Bond) -> Self {
        self.population.bonds.push(bond);
        self
    }

    /// Adds a boundary, or replaces the wall of a face. Those that are no face take the ids from `2 D` on, in turn.
    pub fn boundary(mut self, boundary: Boundary<D>) -> Self {
        self.boundaries.push(NewBoundary::BuiltIn(boundary));
        self
    }

    /// Adds a boundary that a system of your own runs. It takes an id as the others do.
    pub fn boundary_system(self, name: &str, system: impl BoundarySystem<D>) -> Self {
        self.new_boundary(NewBoundary::Custom(name.into(), Box::new(system)))
    }

    pub(crate) fn new_boundary(mut self, boundary: NewBoundary<D>) -> Self {
        self.boundaries.push(boundary);
        self
    }

    /// Has slight overlaps among the listed particles mended, for a file whose printing can make them this deep.
    pub(crate) fn mend(mut self, printing_error: f64) -> Self {
        self.population.printing_error = Some(printing_error);
        self
    }

    /// Says how many edges each captured pair of the listed particles has passed. Those that it leaves out have passed none.
    pub(crate) fn levels(mut self, levels: HashMap<[ParticleId; 2], u32>) -> Self {
        self.population.levels = Some(levels);
        self
    }

    /// Starts a sheared box with the image above shifted along x.
    pub(crate) fn slide(self, slide: f64) -> Self {
        Self { slide, ..self }
    }

    /// Seeds everything random. The default is 100.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Replaces the [`CalendarQueue`].
    pub fn scheduler(self, scheduler: impl Scheduler + 'static) -> Self {
        self.queue(Box::new(scheduler))
    }

    pub(crate) fn queue(self, scheduler: Box<dyn Queue>) -> Self {
        Self { scheduler, ..self }
    }

    /// Fixes the neighbour search.
    pub fn search(self, search: Search) -> Self {
        Self { search, ..self }
    }

    /// Fixes the width of the predictor's vectors.
    pub fn vector_width(self, vector_width: VectorWidth) -> Self {
        Self { vector_width, ..self }
    }

    /// Checks the description, places the particles and predicts their first events.
    pub fn build(self) -> Result<Simulation<D>> {
        self.check_numbers()?;
        capacity::check_count(self.population.particles.len(), &self.species)?;
        let sizes = &mut Stream::new(self.seed, 2).0;
        let batches = self.species.iter().enumerate().map(|(number, species)| Batch {
            number,
            species,
            radii: species.radii::<D>(sizes),
        });
        let batches: Vec<_> = batches.collect();
        let listed = self.population.particles.iter().map(|particle| ball_volume::<D>(particle.radius));
        let space = self.space(listed.chain(batches.iter().map(Batch::volume::<D>)).sum())?;
        let space = space
            .with_shear(self.shear_rate)
            .map_err(|error| error.within("box"))?
            .with_slide(self.slide)
            .with_softness(
                self.dynamics.map_or(self.contact_rules.is_some(), |dynamics| dynamics == Dynamics::Contacts),
            )
            .with_gravity(self.gravity)?;
        let predictor = Predictor::new(&space, self.search, self.vector_width)?;
        let mut scene = empty_scene(space, self.seed, self.boundaries)?;
        scene.rules = self.rules;
        scene.contact_rules = self.contact_rules;
        // Interactions may name the species of a source.
        source_species(&scene).iter().for_each(|name| _ = scene.species.add(name));
        let has_listed = !self.population.particles.is_empty();
        let density_key = self.packing_fraction.map(|_| "box.packing_fraction");
        self.population.spawn(&mut scene, [&self.species, &self.later_species], batches, density_key)?;
        check_room_for_contacts(scene.state().count(), self.contact_rules.as_ref())?;
        let mut simulation = Simulation::new(scene, predictor, self.scheduler);
        for species in self.species.iter().chain(&self.later_species) {
            simulation.note_recipe(species.label(), species.recipe());
        }
        for (n, species) in self.species.iter().enumerate().filter(|(_, species)| species.is_fixed) {
            simulation
                .fix_species(species.label())
                .map_err(|error| error.within(format_args!("species.{n}")))?;
            simulation.finish_edits();
        }
        simulation.check_scene()?;
        simulation.check_contact_rules()?;
        simulation.warn_of_mesh_units();
        if has_listed {
            simulation.expect_touching();
        }
        simulation.warn_of_hidden_steps(0);
        simulation.warn_of_rounding();
        Ok(simulation)
    }

    /// Checks the particles and species on their own, and the rules.
    fn check_numbers(&self) -> Result<()> {
        for (n, particle) in self.population.particles.iter().enumerate() {
            particle.validate().map_err(|error| error.within(format_args!("particle.{n}")))?;
        }
        for (n, species) in self.species.iter().enumerate() {
            species.validate().map_err(|error| error.within(format_args!("species.{n}")))?;
        }
        self.contact_rules
            .map_or(Ok(()), |rules| rules.validate())
            .map_err(|error| error.within("contacts"))?;
        self.rules.validate().map_err(|error| error.within("collisions"))
    }

    fn space(&self, filled: f64) -> Result<Space<D>> {
        let size = match (self.size, self.packing_fraction) {
            (Some(size), None) => size,
            (None, Some(fraction)) => [side_for::<D>(filled, fraction)?; D].into(),
            (Some(_), Some(_)) => {
                return Err(Error::invalid(
                    "box.packing_fraction",
                    "and `box.size` both set the size of the box",
                )
                .with_help("keep one of the two"));
            }
            (None, None) if self.origin.is_some() || self.periodic.contains(&true) => {
                return Err(missing_size());
            }
            (None, None) => return Ok(Space::OPEN),
        };
        Space::boxed(self.origin.unwrap_or_default(), size, self.periodic)
            .map_err(|error| error.within("box"))
    }
}

/// The names of the species that a scene's sources give.
pub(crate) fn source_species<const D: usize>(scene: &Scene<D>) -> Vec<String> {
    let all = scene.boundary_index.ids().filter_map(|id| describe(scene, id).ok());
    all.filter_map(|boundary| {
        if let Shape::Source { source, .. } = boundary.shape {
            Some(source.species.unwrap_or(boundary.name))
        } else {
            None
        }
    })
    .collect()
}

pub(crate) fn missing_size() -> Error {
    Error::invalid("box", "has no size").with_help("give it a `size` or a `packing_fraction`")
}

fn side_for<const D: usize>(filled: f64, fraction: f64) -> Result<f64> {
    const KEY: &str = "box.packing_fraction";
    check::positive(KEY, fraction)?;
    if fraction >= 1.0 {
        return Err(Error::invalid(KEY, format!("must be less than 1, not {fraction}"))
            .with_help("it is the share of the box that the particles fill, such as 0.3"));
    }
    if filled == 0.0 {
        return Err(Error::invalid(KEY, "cannot size a box for particles that have no volume")
            .with_help("give `size` instead"));
    }
    Ok(if D == 2 { (filled / fraction).sqrt() } else { (filled / fraction).cbrt() })
}

/// A scene with its boundaries, and no particles yet.
fn empty_scene<const D: usize>(
    space: Space<D>,
    seed: u64,
    boundaries: Vec<NewBoundary<D>>,
) -> Result<Scene<D>> {
    let mut scene = Scene::new(space, seed);
    for face in Face::ALL
        .into_iter()
        .take(2 * D)
        .filter(|face| space.size().is_some() && !space.is_periodic(face.axis()))
    {
        add_to_scene(&mut scene, NewBoundary::BuiltIn(Boundary::face(face).name(face.name())))?;
    }
    let mut changed = Vec::new();
    for (n, boundary) in boundaries.into_iter().enumerate() {
        if let NewBoundary::BuiltIn(Boundary { shape: Shape::Face { face, .. }, .. }) = boundary {
            if changed.contains(&face) {
                return Err(Error::invalid(
                    format!("boundary.{n}.face"),
                    format!("is {:?}, which is given twice", face.name()),
                ));
            }
            changed.push(face);
        }
        add_to_scene(&mut scene, boundary).map_err(|error| error.within(format_args!("boundary.{n}")))?;
    }
    install(&mut scene);
    Ok(scene)
}
