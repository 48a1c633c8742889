//! The plug-in trait for boundaries, and the components that every boundary has.

use std::any::Any;
use std::collections::BTreeMap;
use std::fmt;

use hecs::{Entity, World};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::{Encounter, Error, Flight, Hit, Load, ParticleId, Result, State, Vector};

/// A boundary's lasting name. The low face of axis `k` is `2k`, the high one `2k + 1`, and the others follow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize, Serialize)]
pub struct BoundaryId(pub u32);

impl fmt::Display for BoundaryId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The one entity that has been changed, added or removed in the middle of an epoch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edit {
    /// A particle.
    Particle(ParticleId),
    /// An obstacle at rest.
    Obstacle(BoundaryId),
}

/// Predicts and resolves what particles do at one kind of boundary. The built-in ones use just this trait.
///
/// Times are *local*: they count from the start of an epoch, which keeps them exact on any clock.
pub trait BoundarySystem<const D: usize>: Any + Send + Sync {
    /// Called before the first prediction, after every edit and whenever an epoch starts, to read what it needs.
    ///
    /// Calling it twice must do no more than calling it once. [`State::epoch`] relates local times to the clock.
    fn prepare(&mut self, state: &State<'_, D>) {
        let _ = state;
    }

    /// Keeps up with an edit in place of [`Self::prepare`], so that the edit does not cost a look at every particle.
    ///
    /// It returns the other particles whose encounters have changed. The default, `None`, asks for a new epoch.
    fn follow_edit(&mut self, edit: Edit, state: &State<'_, D>) -> Option<Vec<ParticleId>> {
        let _ = (edit, state);
        None
    }

    /// The first boundary that a flight meets. Those after [`Flight::until`] may be left out.
    ///
    /// It is asked again at times that depend on the neighbour search. For a run's bits not to, work the
    /// answer out from the start of the flight, and draw no random numbers here.
    fn predict(&mut self, flight: &Flight<'_, D>) -> Option<Encounter>;

    /// The lower and upper corner of a box in which a particle meets nothing of this system until the next [`Self::prepare`].
    ///
    /// The system need not be asked about a flight that stays wholly inside. The corners may be infinite.
    fn clear_box(&self) -> Option<[Vector<D>; 2]> {
        None
    }

    /// Carries out an encounter. A particle that is left alone flies on, and that is not counted as a hit.
    fn resolve(&mut self, hit: &mut Hit<'_, D>);

    /// For a solid boundary: how far a point is from it, which is negative behind it.
    ///
    /// It keeps particles from being placed there, and serves the search for overlaps.
    fn distance(&self, point: Vector<D>, time: f64) -> Option<f64> {
        let _ = (point, time);
        None
    }

    /// [`Self::distance`] for a system that runs many entities: to the nearest, or to the `only` one named.
    ///
    /// One that is not `within` reach may be left out.
    fn clearance(
        &self,
        point: Vector<D>,
        within: f64,
        time: f64,
        only: Option<BoundaryId>,
    ) -> Option<(BoundaryId, f64)> {
        let _ = (point, within, time, only);
        None
    }

    /// For walls across an axis: moves the lower and upper corner of the box to where they are.
    fn confine(&self, time: f64, corners: &mut [Vector<D>; 2]) {
        let _ = (time, corners);
    }

    /// The greatest speed that the system is likely to give a particle, if that is not the particles' own.
    fn speed(&self) -> f64 {
        0.0
    }

    /// The greatest acceleration of its surfaces, which sets the guards against collapse as gravity does.
    fn acceleration(&self) -> f64 {
        0.0
    }
}

/// A boundary system, and the boundary that its encounters mean unless they name one.
pub struct Installed<const D: usize> {
    /// The system.
    pub system: Box<dyn BoundarySystem<D>>,
    /// `None` for a system that runs many entities.
    pub own: Option<BoundaryId>,
}

/// The component that names a boundary.
#[derive(Clone, Debug)]
pub struct Name(pub String);

/// The component that a boundary draws its random numbers from.
#[derive(Clone, Debug)]
pub struct Stream(pub ChaCha8Rng);

impl Stream {
    /// One of a seed's independent streams, so that how many numbers one job draws does not affect another.
    pub fn new(seed: u64, number: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(number);
        Self(rng)
    }

    /// The number of a boundary's stream. Lower ones are for setting a simulation up.
    pub fn number_of(boundary: BoundaryId) -> u64 {
        (1 << 32) + u64::from(boundary.0)
    }
}

/// Finds a boundary's entity by its id.
#[derive(Clone, Debug)]
pub struct BoundaryIndex {
    seed: u64,
    entities: Vec<Option<Entity>>,
    names: BTreeMap<String, BoundaryId>,
}

impl BoundaryIndex {
    /// With the first ids kept for the faces of a box in `dimensions`.
    pub fn new(seed: u64, dimensions: usize) -> Self {
        Self { seed, entities: vec![None; 2 * dimensions], names: BTreeMap::new() }
    }

    /// The seed of every boundary's stream.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The id that the next boundary other than a face gets.
    pub fn next_id(&self) -> BoundaryId {
        BoundaryId(self.entities.len() as u32)
    }

    /// Takes the ids below this one as given out.
    pub fn skip_to(&mut self, next: BoundaryId) {
        self.entities.resize(self.entities.len().max(next.0 as usize), None);
    }

    /// Spawns a boundary with the components that all have.
    pub fn spawn(&mut self, world: &mut World, id: BoundaryId, name: String) -> Entity {
        self.names.insert(name.clone(), id);
        let entity =
            world.spawn((id, Name(name), Stream::new(self.seed, Stream::number_of(id)), Load::default()));
        self.entities.resize(self.entities.len().max(id.0 as usize + 1), None);
        *self.entities[id.0 as usize].insert(entity)
    }

    /// Removes a boundary.
    pub fn despawn(&mut self, world: &mut World, id: BoundaryId) -> Result<()> {
        let entity = self.entity(id)?;
        if let Ok(name) = world.get::<&Name>(entity) {
            self.names.remove(&name.0);
        }
        world.despawn(entity).map_err(|_| Error::NoSuchBoundary(id))?;
        self.entities[id.0 as usize] = None;
        Ok(())
    }

    /// Gives a boundary another name.
    pub fn rename(&mut self, world: &World, id: BoundaryId, name: &str) -> Result<()> {
        if let Ok(mut old) = world.get::<&mut Name>(self.entity(id)?) {
            self.names.remove(&std::mem::replace(&mut old.0, name.into()));
            self.names.insert(name.into(), id);
        }
        Ok(())
    }

    /// The boundary with this name.
    pub fn find(&self, name: &str) -> Option<BoundaryId> {
        self.names.get(name).copied()
    }

    /// A boundary's entity.
    #[inline]
    pub fn entity(&self, id: BoundaryId) -> Result<Entity> {
        self.entities.get(id.0 as usize).copied().flatten().ok_or(Error::NoSuchBoundary(id))
    }

    /// All ids in use, in order.
    pub fn ids(&self) -> impl Iterator<Item = BoundaryId> {
        (0..).zip(&self.entities).filter(|(_, entity)| entity.is_some()).map(|(id, _)| BoundaryId(id))
    }
}
