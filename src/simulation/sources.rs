//! Sources: when their particles are due, and finding room for them.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use carom_boundary::internal::*;
use carom_boundary::{Boundary, Region, Shape, ShutOut, Source, Supply};
use carom_core::internal::*;
use carom_core::{
    BoundaryId, Capture, Material, Particle, ParticleId, SpeciesId, Stream, Vector, ball_volume, check,
    memory, warn,
};
use hecs::Entity;
use rand::RngExt;
use rand_distr::StandardNormal;

use super::Simulation;
use super::probe::Candidate;

/// A particle that is due waits once this many random places have been tried in vain.
const TRIALS: usize = 200;
/// A source makes up for a crowded moment, but lets no more than about this many particles wait.
const BACKLOG: f64 = 32.0;
/// A source keeps its rate while it is behind by less than this share of what it has given.
const TOLERANCE: f64 = 0.02;

/// For each source that has looked for room: the tests of the boundaries that have a side on which it places nothing.
pub(super) type Sides<const D: usize> = BTreeMap<BoundaryId, Vec<ShutOut<D>>>;

/// A source that has particles left to give.
pub(super) struct Inlet<const D: usize> {
    pub id: BoundaryId,
    entity: Entity,
    boundary: Boundary<D>,
    region: Region<D>,
    source: Source,
    supply: Supply,
}

impl<const D: usize> Inlet<D> {
    /// The local time at which it next looks for room.
    pub fn next_time(&self) -> f64 {
        self.time_of(1.0)
    }

    /// The same if it waits until some number of particles are due.
    fn time_of(&self, count: f64) -> f64 {
        ((count - self.supply.due) / self.source.rate).max(self.supply.retry)
    }

    /// Whether that has come, to rounding, by a local time.
    pub fn is_due(&self, now: f64) -> bool {
        self.next_time() <= now * (1.0 + 1e-11)
    }

    /// Whether it has nothing but the same to come: it has no `count`, or cannot give it.
    pub fn is_steady(&self) -> bool {
        self.source.count.is_none() || self.supply.waiting.is_some()
    }

    fn left(&self) -> f64 {
        self.source.count.map_or(f64::INFINITY, |count| (count - self.supply.given) as f64)
    }

    /// How many particles it owes at a local time.
    fn backlog(&self, now: f64) -> f64 {
        self.supply.due + self.source.rate * now
    }

    fn warn_of_blockage(&mut self) {
        if !std::mem::replace(&mut self.supply.is_blocked, true) {
            warn(format!(
                "source `{}` is blocked: it gives fewer particles than its `rate` of {}, as its `region` has no room for more",
                self.boundary.name, self.source.rate
            ));
        }
    }
}

impl<const D: usize> Simulation<D> {
    /// By id.
    pub(super) fn inlets(&self) -> Vec<Inlet<D>> {
        let inlet = |(entity, &id, &supply): (Entity, &BoundaryId, &Supply)| {
            let boundary = self.boundary(id).ok().filter(|boundary| boundary.active)?;
            let Shape::Source { region, source, .. } = boundary.shape.clone() else { return None };
            let has_more = source.rate > 0.0 && source.count.is_none_or(|count| supply.given < count);
            has_more.then_some(Inlet { id, entity, boundary, region, source, supply })
        };
        let mut query = self.scene.world.query::<(Entity, &BoundaryId, &Supply)>();
        let mut inlets = Vec::from_iter(query.iter().filter_map(inlet));
        inlets.sort_by_key(|inlet| inlet.id);
        inlets
    }

    /// The local time at which the next particle is due.
    pub(super) fn time_of_supply(&self) -> f64 {
        self.inlets().iter().map(Inlet::next_time).fold(f64::INFINITY, f64::min)
    }

    /// Under contacts, where each batch of particles costs a new epoch: from that time to the one up to which it can wait.
    pub(super) fn times_of_supply(&self) -> RangeInclusive<f64> {
        let latest = |inlet: &Inlet<D>| {
            let sides = inlet.region.max - inlet.region.min;
            let places: f64 = sides.iter().map(|side| side / self.epoch.size).product();
            let batch = (0.5 * TOLERANCE * inlet.supply.given as f64).min(places / 16.0).min(inlet.left());
            if inlet.supply.is_blocked { f64::INFINITY } else { inlet.time_of(batch.floor().max(1.0)) }
        };
        self.time_of_supply()..=self.inlets().iter().map(latest).fold(f64::INFINITY, f64::min)
    }

    /// Lets the sources that have found no room look again at once.
    pub(super) fn wake_sources(&mut self) {
        self.scene.world.query_mut::<&mut Supply>().into_iter().for_each(|supply| supply.retry = 0.0);
    }

    /// As an advance ends: warns of the sources that are behind for lack of room.
    pub(super) fn warn_of_late_sources(&mut self) {
        for mut inlet in self.inlets().into_iter().filter(|inlet| inlet.supply.waiting.is_some()) {
            let owed = inlet.backlog(self.scene.clock.local()).min(inlet.left()).floor();
            if inlet.supply.given == 0 || owed > 1.0 + TOLERANCE * inlet.supply.given as f64 {
                inlet.warn_of_blockage();
                self.store(&inlet);
            }
        }
    }

    fn store(&self, inlet: &Inlet<D>) {
        if let Ok(mut supply) = self.scene.world.get::<&mut Supply>(inlet.entity) {
            *supply = inlet.supply;
        }
    }

    /// Adds one particle of a source if it finds room, and returns whether it has.
    pub(super) fn feed(&mut self, mut inlet: Inlet<D>) -> bool {
        let Some(species) = self.species_to_feed(&inlet) else {
            warn("the sources have stopped, as there is no memory or no id left for more particles");
            inlet.supply.retry = f64::INFINITY;
            self.store(&inlet);
            return false;
        };
        let Some((candidate, captures)) = self.find_room(&mut inlet, species) else {
            self.put_off(&mut inlet);
            self.store(&inlet);
            return false;
        };
        inlet.supply.given += 1;
        inlet.supply.due -= 1.0;
        inlet.supply.waiting = None;
        inlet.supply.is_blocked &= inlet.is_due(self.scene.clock.local());
        self.store(&inlet);
        self.put_particle(&candidate, captures, Some(inlet.id));
        true
    }

    /// The species of a source's particles, unless there can be no more.
    fn species_to_feed(&mut self, inlet: &Inlet<D>) -> Option<SpeciesId> {
        let count = self.count();
        let has_doubled = count >= 1 << 15 && count.is_power_of_two();
        let lacks_memory = has_doubled && memory::check(2000.0 * count as f64).is_err();
        if lacks_memory || self.scene.directory.issued() >= ParticleId::LIMIT {
            return None;
        }
        let name = inlet.source.species.as_ref().unwrap_or(&inlet.boundary.name);
        if inlet.boundary.material != Material::default() {
            self.scene.materials.insert(name.clone(), inlet.boundary.material);
        }
        self.enter_species(name).ok()
    }

    /// Has a source that found no room wait until the particles have moved a little, and longer the longer it has waited.
    fn put_off(&self, inlet: &mut Inlet<D>) {
        let now = self.scene.clock.local();
        let interval = inlet.source.rate.recip();
        let backlog = inlet.backlog(now);
        let to_move = 0.25 * self.epoch.size / self.epoch.speed;
        let pause = if to_move.is_finite() { to_move } else { interval.max(now) };
        let pause = pause.max(interval * (0.25 * (backlog - 1.0)).min(1.0)).max(check::SMALLEST);
        inlet.supply.retry = now * (1.0 + 1e-10) + pause;
        if backlog.min(inlet.left()) > BACKLOG + TOLERANCE * inlet.supply.given as f64 {
            inlet.warn_of_blockage();
            inlet.supply.due -= backlog - BACKLOG;
        }
    }

    /// Draws a source's next particle, in a place where it overlaps nothing. It comes with its partners, if there are pairs.
    fn find_room(
        &mut self,
        inlet: &mut Inlet<D>,
        species: SpeciesId,
    ) -> Option<(Candidate<D>, Option<Vec<Capture>>)> {
        let mut stream = Stream::clone(&*self.scene.world.get::<&Stream>(inlet.entity).ok()?);
        let radius = *inlet.supply.waiting.get_or_insert_with(|| inlet.source.radius.draw(&mut stream.0));
        let id = ParticleId(self.scene.directory.issued() as u32);
        let found = (0..TRIALS).find_map(|_| {
            let position = self.scene.space.wrap(inlet.draw_position(radius, &mut stream));
            let candidate = Candidate { id, particle: Particle::at(position).radius(radius), species };
            self.is_clear_of_boundaries(inlet, position, radius).then_some(())?;
            let fit = self.probe(&candidate, false).ok()?;
            Some((
                Candidate { particle: inlet.set_in_motion(candidate.particle, &mut stream), ..candidate },
                fit.captures,
            ))
        });
        *self.scene.world.get::<&mut Stream>(inlet.entity).ok()? = stream;
        found
    }

    fn is_clear_of_boundaries(&mut self, inlet: &Inlet<D>, centre: Vector<D>, radius: f64) -> bool {
        if !self.sides.contains_key(&inlet.id) {
            let boundaries = self.scene.boundary_index.ids().filter_map(|id| self.boundary(id).ok());
            let tests = boundaries.filter_map(|boundary| {
                boundary.shuts_out_source(self.scene.space, &inlet.region, &inlet.source)
            });
            self.sides.insert(inlet.id, tests.collect());
        }
        !self.sides[&inlet.id].iter().any(|is_shut_out| is_shut_out(centre))
            && self.scene.clearance(centre, radius).is_none_or(|(_, distance)| distance >= radius)
    }
}

impl<const D: usize> Inlet<D> {
    fn draw_position(&self, radius: f64, stream: &mut Stream) -> Vector<D> {
        let Region { min, max } = self.region;
        Vector::from_fn(|k| {
            min[k] + radius + stream.0.random::<f64>() * (max[k] - min[k] - 2.0 * radius).max(0.0)
        })
    }

    /// Gives a ball its mass and its velocity.
    fn set_in_motion(&self, ball: Particle<D>, stream: &mut Stream) -> Particle<D> {
        let Self { boundary, source, .. } = self;
        let by_density = source.density.map(|density| density * ball_volume::<D>(ball.radius));
        let mass = by_density.or(boundary.mass).unwrap_or(1.0);
        let spread = (boundary.temperature.unwrap_or_default() / mass).sqrt();
        let thermal = Vector::from_fn(|_| spread * stream.0.sample::<f64, _>(StandardNormal));
        let mut particle = ball.mass(mass).velocity(boundary.velocity + thermal);
        particle.inertia = source.inertia;
        particle
    }
}
