//! Reading a simulation without disturbing it.

use std::collections::BTreeMap;

use hecs::{Archetype, ArchetypeColumn, Entity, World};

use super::columns::{archetype, assemble};
use super::optional::with_rows;
use crate::internal::*;
use crate::{
    Body, Bond, BoundaryId, BoundaryIndex, Clock, CollisionRules, Column, ContactForce, ContactRules,
    Dynamics, Error, EventCount, Grain, Images, Installed, InstalledInteraction, Load, Mass, Material, Name,
    Network, Pairs, Particle, ParticleId, ParticleIndex, Result, Space, SpeciesId, SpeciesNames, Vector,
};

/// Everything that decides what happens next. Searches and queues can be rebuilt from it at any time.
pub struct Scene<const D: usize> {
    /// The particles, bonds and boundaries.
    pub world: World,
    /// Where each particle is in the world.
    pub directory: ParticleIndex,
    /// The names of their species.
    pub species: SpeciesNames,
    /// What acts between them. The last that names a pair counts.
    pub interactions: Vec<InstalledInteraction<D>>,
    /// Where each bond is in the world, by its ids.
    pub bonds: BTreeMap<[ParticleId; 2], Entity>,
    /// The systems that run the boundaries.
    pub boundaries: Vec<Installed<D>>,
    /// Where each boundary is in the world.
    pub boundary_index: BoundaryIndex,
    /// The box.
    pub space: Space<D>,
    /// What collisions lose.
    pub rules: CollisionRules,
    /// The rules for lasting contacts, if there are any,
    pub contact_rules: Option<ContactRules>,
    /// and the materials of those species that have their own, by name.
    pub materials: BTreeMap<String, Material>,
    /// The time.
    pub clock: Clock,
}

impl<const D: usize> Scene<D> {
    /// One with nothing in it, not even the walls of its box.
    pub fn new(space: Space<D>, seed: u64) -> Self {
        Self {
            world: World::new(),
            directory: ParticleIndex::default(),
            species: SpeciesNames::default(),
            interactions: Vec::new(),
            bonds: BTreeMap::new(),
            boundaries: Vec::new(),
            boundary_index: BoundaryIndex::new(seed, D),
            space,
            rules: CollisionRules::default(),
            contact_rules: None,
            materials: BTreeMap::new(),
            clock: Clock::default(),
        }
    }

    /// How the particles are moved.
    pub fn dynamics(&self) -> Dynamics {
        if self.space.is_soft() { Dynamics::Contacts } else { Dynamics::Events }
    }

    /// Whether there are, or were, interactions or bonds.
    pub fn has_pairs(&self) -> bool {
        Pairs::archetype(&self.world).is_some()
    }

    /// Replaces the state of the pairs.
    pub fn set_pairs(&mut self, pairs: Pairs) {
        self.set_only(pairs);
    }

    /// Replaces the one component of some type that the world has, or spawns it.
    pub fn set_only<T: hecs::Component>(&mut self, component: T) {
        match self.world.query_mut::<&mut T>().into_iter().next() {
            Some(old) => *old = component,
            None => _ = self.world.spawn((component,)),
        }
    }

    /// Spawns the entity of a bond that the pairs know of already.
    pub fn spawn_bond(&mut self, bond: Bond) {
        self.bonds.insert(bond.ids, self.world.spawn((bond,)));
    }

    /// Despawns it.
    pub fn despawn_bond(&mut self, ids: [ParticleId; 2]) -> Option<Bond> {
        let entity = self.bonds.remove(&ids)?;
        let bond = self.world.remove_one(entity).ok();
        _ = self.world.despawn(entity);
        bond
    }

    /// Has every boundary system read the scene.
    pub fn prepare_boundaries(&mut self) {
        let mut boundaries = std::mem::take(&mut self.boundaries);
        boundaries.iter_mut().for_each(|installed| installed.system.prepare(&self.state()));
        self.boundaries = boundaries;
    }

    /// The solid boundary nearest to a point, and how far away it is. It may miss one that is not `within` reach.
    pub fn clearance(&self, point: Vector<D>, within: f64) -> Option<(BoundaryId, f64)> {
        clearance(&self.boundaries, point, within, self.clock.local(), None)
    }

    /// A view of the present.
    pub fn state(&self) -> State<'_, D> {
        let archetype = archetype::<D>(&self.world);
        State {
            scene: self,
            space: self.space.after(self.clock.local()),
            grains: archetype.and_then(Archetype::get::<&Grain>),
            bodies: archetype.and_then(Archetype::get::<&Body<D>>),
            event_counts: archetype.and_then(Archetype::get::<&EventCount>),
            images: archetype.and_then(Archetype::get::<&Images<D>>),
            masses: archetype.and_then(Archetype::get::<&Mass>),
            species: archetype.and_then(Archetype::get::<&SpeciesId>),
            pairs: Pairs::archetype(&self.world).and_then(Archetype::get::<&Pairs>),
            network: self
                .space
                .is_soft()
                .then(|| self.world.archetypes().find_map(Archetype::get::<&Network>))
                .flatten(),
        }
    }
}

/// The lower and upper corner of the box at a local time.
pub fn corners<const D: usize>(
    space: &Space<D>,
    boundaries: &[Installed<D>],
    time: f64,
) -> Option<[Vector<D>; 2]> {
    // Along a closed axis it is the walls that say where the box ends.
    let end = |k: usize, periodic: f64, closed: f64| if space.is_periodic(k) { periodic } else { closed };
    let mut corners = [
        Vector::from_fn(|k| end(k, space.origin()[k], f64::NEG_INFINITY)),
        Vector::from_fn(|k| end(k, space.origin()[k] + space.period()[k], f64::INFINITY)),
    ];
    boundaries.iter().for_each(|installed| installed.system.confine(time, &mut corners));
    (corners[1] - corners[0]).max_abs().is_finite().then_some(corners)
}

fn clearance<const D: usize>(
    boundaries: &[Installed<D>],
    point: Vector<D>,
    within: f64,
    time: f64,
    only: Option<BoundaryId>,
) -> Option<(BoundaryId, f64)> {
    let found = boundaries.iter().filter_map(|Installed { system, own }| match *own {
        Some(own) if only.is_some_and(|only| only != own) => None,
        Some(own) => Some((own, system.distance(point, time)?)),
        None => system.clearance(point, within, time, only),
    });
    found.min_by(|a, b| a.1.total_cmp(&b.1))
}

/// The area or volume between two corners.
pub fn volume<const D: usize>([low, high]: [Vector<D>; 2]) -> f64 {
    (high - low).iter().map(|side| side.max(0.0)).product()
}

/// A read-only view of a simulation at one moment.
pub struct State<'a, const D: usize> {
    scene: &'a Scene<D>,
    /// As it is now.
    space: Space<D>,
    grains: Option<ArchetypeColumn<'a, Grain>>,
    bodies: Option<ArchetypeColumn<'a, Body<D>>>,
    event_counts: Option<ArchetypeColumn<'a, EventCount>>,
    images: Option<ArchetypeColumn<'a, Images<D>>>,
    masses: Option<ArchetypeColumn<'a, Mass>>,
    species: Option<ArchetypeColumn<'a, SpeciesId>>,
    pairs: Option<ArchetypeColumn<'a, Pairs>>,
    network: Option<ArchetypeColumn<'a, Network>>,
}

impl<'a, const D: usize> State<'a, D> {
    /// What the clock reads.
    pub fn time(&self) -> f64 {
        self.scene.clock.now().reading()
    }

    /// What the clock read at local time zero.
    pub fn epoch(&self) -> f64 {
        self.scene.clock.reading_at(0.0)
    }

    /// The box.
    pub fn space(&self) -> &Space<D> {
        &self.space
    }

    /// The lower and upper corner of the box, wherever its walls have moved, or `None` in open space.
    pub fn corners(&self) -> Option<[Vector<D>; 2]> {
        corners(&self.scene.space, &self.scene.boundaries, self.scene.clock.local())
    }

    /// The area or volume between those corners.
    pub fn volume(&self) -> Option<f64> {
        self.corners().map(volume)
    }

    /// The ids of the boundaries, in order.
    pub fn boundaries(&self) -> impl Iterator<Item = BoundaryId> + use<'a, D> {
        self.scene.boundary_index.ids()
    }

    /// A boundary's name.
    pub fn name(&self, boundary: BoundaryId) -> Result<String> {
        let name = self.scene.world.get::<&Name>(self.scene.boundary_index.entity(boundary)?);
        Ok(name.map(|name| name.0.clone()).unwrap_or_default())
    }

    /// The boundary with this name.
    pub fn find_boundary(&self, name: &str) -> Option<BoundaryId> {
        self.scene.boundary_index.find(name)
    }

    /// The entities, for a boundary system that keeps its state in components. The particles' are borrowed.
    pub fn world(&self) -> &'a World {
        &self.scene.world
    }

    /// The number of particles.
    pub fn count(&self) -> usize {
        self.rows().count()
    }

    /// One particle, with its position inside the box.
    #[inline]
    pub fn particle(&self, id: ParticleId) -> Result<Particle<D>> {
        Ok(self.rows().particle(self.scene.directory.row(id)?))
    }

    /// Every particle, by id, with its position inside the box.
    pub fn particles(&self) -> impl Iterator<Item = (ParticleId, Particle<D>)> + Clone {
        let rows = self.rows();
        self.scene.directory.rows().map(
            #[inline(always)]
            move |row| (rows.id(row), rows.particle(row)),
        )
    }

    /// The name of a particle's species. It is `particle` for one that was given none.
    pub fn species(&self, id: ParticleId) -> Result<&'a str> {
        Ok(self.scene.species.name(self.rows().species(self.scene.directory.row(id)?)))
    }

    /// A particle's value in an optional column. That is the default until the simulation has the column.
    pub fn column<T: Column>(&self, id: ParticleId) -> Result<T> {
        let row = self.scene.directory.row(id)?;
        Ok(with_rows(&self.scene.world, |values: &[T]| values.get(row).copied().unwrap_or_default()))
    }

    /// How the particles are moved.
    pub fn dynamics(&self) -> Dynamics {
        self.scene.dynamics()
    }

    /// What the particles have given a boundary so far.
    pub fn load_on(&self, boundary: BoundaryId) -> Result<Load> {
        let load = self.scene.world.get::<&Load>(self.scene.boundary_index.entity(boundary)?);
        load.map(|load| *load).map_err(|_| Error::NoSuchBoundary(boundary))
    }

    /// The lasting contacts, as the last advance left them. Particles that move by events have none.
    pub fn contacts(&self) -> impl Iterator<Item = ContactForce<D>> {
        let all = self.network().into_iter().flat_map(|network| &network.contacts);
        all.map(|contact| {
            ContactForce::new(
                contact.particle,
                contact.partner,
                [contact.offset, contact.force].map(Vector::resized),
                contact.is_sliding,
            )
        })
    }

    /// Every bond, by its ids.
    pub fn bonds(&self) -> impl Iterator<Item = Bond> + use<'a, D> {
        let world = &self.scene.world;
        self.scene.bonds.values().filter_map(|&entity| world.get::<&Bond>(entity).ok().map(|bond| *bond))
    }
}

/// What only the systems need of [`State`].
#[easy_ext::ext(StateExt)]
pub impl<'a, const D: usize> State<'a, D> {
    /// What this is a view of.
    fn scene(&self) -> &'a Scene<D> {
        self.scene
    }

    /// The state of the pairs, unless all are plain hard ones.
    fn pairs(&self) -> Option<&Pairs> {
        self.pairs.as_deref()?.first()
    }

    /// Whether the particles meet only at hard cores: there are no wells, bonds or lasting contacts.
    fn is_hard(&self) -> bool {
        self.pairs().is_none() && self.dynamics() == Dynamics::Events
    }

    /// The lasting contacts, if the particles move by those.
    fn network(&self) -> Option<&Network> {
        self.network.as_deref()?.first()
    }

    /// The particles by row, in a form that threads can share.
    fn rows(&self) -> Rows<'_, D> {
        Rows {
            bodies: self.bodies.as_deref().unwrap_or_default(),
            event_counts: self.event_counts.as_deref().unwrap_or_default(),
            masses: self.masses.as_deref().unwrap_or_default(),
            images: self.images.as_deref().unwrap_or_default(),
            species: self.species.as_deref().unwrap_or_default(),
            boundaries: &self.scene.boundaries,
            names: &self.scene.species,
            grains: self.grains.as_deref().unwrap_or_default(),
            space: &self.space,
            now: self.scene.clock.local(),
        }
    }
}

/// The particles by row, extrapolated to the present as they are read.
#[derive(Clone, Copy)]
pub struct Rows<'a, const D: usize> {
    bodies: &'a [Body<D>],
    event_counts: &'a [EventCount],
    masses: &'a [Mass],
    images: &'a [Images<D>],
    species: &'a [SpeciesId],
    grains: &'a [Grain],
    boundaries: &'a [Installed<D>],
    names: &'a SpeciesNames,
    space: &'a Space<D>,
    now: f64,
}

impl<const D: usize> Rows<'_, D> {
    /// The number of rows.
    pub fn count(&self) -> usize {
        self.bodies.len()
    }

    /// The box.
    pub fn space(&self) -> &Space<D> {
        self.space
    }

    /// The names of the species.
    pub fn names(&self) -> &SpeciesNames {
        self.names
    }

    /// The id of the particle in a row.
    pub fn id(&self, row: usize) -> ParticleId {
        self.event_counts[row].id
    }

    /// Its species.
    #[inline]
    pub fn species(&self, row: usize) -> SpeciesId {
        self.species[row]
    }

    /// The periodic image that the particle in a row would be in if it had never been wrapped.
    ///
    /// Under shear, each image along y is also shifted along x by the present slide.
    pub fn images(&self, row: usize) -> [i32; D] {
        let (_, pending) = self.space.wrap_counting(self.space.position_of(&self.bodies[row], self.now));
        let images = self.images_of_body(row);
        std::array::from_fn(|k| images[k].wrapping_add(pending[k] as i32))
    }

    /// The same, as of the last time that its row was wrapped.
    fn images_of_body(&self, row: usize) -> [i32; D] {
        let mut images = self.images[row].0;
        images[0] = images[0].wrapping_add(self.space.laps_over(images[1]));
        images
    }

    /// Where the particle in a row would be if it had never been wrapped into the box.
    pub fn unwrapped(&self, row: usize) -> Vector<D> {
        let images = Vector::from(self.images_of_body(row).map(f64::from));
        let mut position = self.space.unwind(self.space.position_of(&self.bodies[row], self.now), -images);
        if self.space.is_sheared() {
            position[0] += images[1] * self.space.slide_at(0.0);
        }
        position
    }

    /// See [`Scene::clearance`]. It can be asked about `only` one boundary.
    pub fn clearance(
        &self,
        point: Vector<D>,
        within: f64,
        only: Option<BoundaryId>,
    ) -> Option<(BoundaryId, f64)> {
        clearance(self.boundaries, point, within, self.now, only)
    }

    /// The particle in a row.
    #[inline(always)]
    pub fn particle(&self, row: usize) -> Particle<D> {
        let body = &self.bodies[row];
        let (position, velocity) = self
            .space
            .wrap_moving(self.space.position_of(body, self.now), self.space.velocity_of(body, self.now));
        let growth = self.space.growth().filter(|growth| growth.reaches_walls);
        let radius = growth.map_or(body.radius, |growth| body.radius * growth.share);
        assemble(position, velocity, radius, self.masses[row], self.grains.get(row))
    }
}
