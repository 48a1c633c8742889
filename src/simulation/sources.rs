//! Sources: when their particles are due, and finding room for them.

use carom_boundary::internal::*;
use carom_boundary::{Boundary, Region, Shape, ShutOut, Source, Supply};
use carom_core::internal::*;
use carom_core::{BoundaryId, Material, Particle, Result, Vector, check, memory, warn};

use super::updater::has_come;
use super::{Editor, Simulation, Trigger, Updater};

/// A particle that is due waits once this many random places have been tried in vain.
const TRIALS: usize = 200;

/// A source makes up for a crowded moment, but lets no more than about this many particles wait.
const BACKLOG: f64 = 32.0;

/// A source keeps its rate while it is behind by less than this share of what it has given.
const TOLERANCE: f64 = 0.02;

/// Gives the particles of one source, one in each turn.
pub(super) struct SourceUpdater<const D: usize> {
    id: BoundaryId,
    /// Once it has looked for room: the tests of the boundaries that have a side on which it places nothing.
    sides: Option<Vec<ShutOut<D>>>,
}

impl<const D: usize> SourceUpdater<D> {
    pub fn new(id: BoundaryId) -> Self {
        Self { id, sides: None }
    }

    /// Draws a source's next particle, in a place where it overlaps nothing.
    fn find_room(&mut self, inlet: &mut Inlet<D>, editor: &mut Editor<'_, D>) -> Option<Particle<D>> {
        let sides = self.sides.get_or_insert_with(|| inlet.empty_sides(editor));
        let radius = *inlet
            .supply
            .waiting
            .get_or_insert_with(|| inlet.source.radius.draw::<D>(&mut editor.stream().0));
        for _ in 0..TRIALS {
            let position = inlet.draw_position(radius, editor);
            let ball = Particle::at(editor.scene.space.wrap(position)).radius(radius);
            if !sides.iter().any(|is_shut_out| is_shut_out(ball.position))
                && editor.fits(inlet.species(), &ball)
            {
                return Some(inlet.set_in_motion(ball, editor));
            }
        }
        None
    }
}

impl<const D: usize> Updater<D> for SourceUpdater<D> {
    /// The window is as wide as a batch of particles may wait, without the rate falling behind or the region filling up.
    fn trigger(&self, simulation: &Simulation<D>) -> Option<Trigger> {
        let inlet = Inlet::of(simulation, self.id)?;
        let sides = inlet.region.max - inlet.region.min;
        let places: f64 = sides.iter().map(|side| side / simulation.epoch.size).product();
        let batch = (0.5 * TOLERANCE * inlet.supply.given as f64).min(places / 16.0).min(inlet.left());
        let latest =
            if inlet.supply.is_blocked { f64::INFINITY } else { inlet.time_of(batch.floor().max(1.0)) };
        Some(Trigger::within(inlet.time_of(1.0), latest))
    }

    fn update(&mut self, editor: &mut Editor<'_, D>) -> Result<()> {
        let Some(mut inlet) = Inlet::of(editor, self.id) else { return Ok(()) };
        if !has_room_for_more(editor) {
            warn("the sources have stopped, as there is no memory or no id left for more particles");
            inlet.supply.retry = f64::INFINITY;
            inlet.store(editor);
            return Ok(());
        }
        if inlet.boundary.material != Material::default() {
            editor.note_material(inlet.species(), inlet.boundary.material);
        }
        let Some(particle) = self.find_room(&mut inlet, editor) else {
            inlet.put_off(editor);
            inlet.store(editor);
            return Ok(());
        };
        inlet.supply.given += 1;
        inlet.supply.due -= inlet.source.weight::<D>(particle.radius);
        inlet.supply.waiting = None;
        inlet.supply.is_blocked &= has_come(inlet.time_of(1.0), editor.scene.clock.local());
        // Adding the particle can start a new epoch, from which the supply is then counted.
        inlet.store(editor);
        editor.add(inlet.species(), particle).map(drop)
    }

    fn boundary(&self) -> Option<BoundaryId> {
        Some(self.id)
    }

    /// One that waits for room may never give its `count`.
    fn has_an_end(&self, simulation: &Simulation<D>) -> bool {
        Inlet::of(simulation, self.id)
            .is_some_and(|inlet| inlet.source.count.is_some() && inlet.supply.waiting.is_none())
    }
}

/// Whether there are memory and ids for more particles.
fn has_room_for_more<const D: usize>(simulation: &Simulation<D>) -> bool {
    let count = simulation.count();
    let has_doubled = count >= 1 << 15 && count.is_power_of_two();
    let lacks_memory = has_doubled && memory::check(2000.0 * count as f64).is_err();
    !lacks_memory && simulation.next_id().is_ok()
}

/// A copy of a source that has particles left to give.
struct Inlet<const D: usize> {
    id: BoundaryId,
    boundary: Boundary<D>,
    region: Region<D>,
    source: Source,
    supply: Supply,
    /// See [`SourceExt::pace`].
    pace: f64,
}

impl<const D: usize> Inlet<D> {
    fn of(simulation: &Simulation<D>, id: BoundaryId) -> Option<Self> {
        let boundary = simulation.boundary(id).ok().filter(|boundary| boundary.active)?;
        let Shape::Source { region, source, .. } = boundary.shape.clone() else { return None };
        let entity = simulation.scene.boundary_index.entity(id).ok()?;
        let supply = *simulation.scene.world.get::<&Supply>(entity).ok()?;
        let pace = source.pace::<D>(boundary.mass);
        let has_more = pace > 0.0 && source.count.is_none_or(|count| supply.given < count);
        has_more.then_some(Self { id, boundary, region, source, supply, pace })
    }

    /// Writes back how far it has got.
    fn store(&self, simulation: &Simulation<D>) {
        let entity = simulation.scene.boundary_index.entity(self.id).ok();
        if let Some(mut supply) =
            entity.and_then(|entity| simulation.scene.world.get::<&mut Supply>(entity).ok())
        {
            *supply = self.supply;
        }
    }

    fn species(&self) -> &str {
        self.source.species.as_ref().unwrap_or(&self.boundary.name)
    }

    /// The local time at which it next looks for room, if it waits until some number of particles are due.
    fn time_of(&self, count: f64) -> f64 {
        ((count - self.supply.due) / self.pace).max(self.supply.retry)
    }

    fn left(&self) -> f64 {
        self.source.count.map_or(f64::INFINITY, |count| (count - self.supply.given) as f64)
    }

    /// How many particles it owes at a local time.
    fn backlog(&self, now: f64) -> f64 {
        self.supply.due + self.pace * now
    }

    fn empty_sides(&self, simulation: &Simulation<D>) -> Vec<ShutOut<D>> {
        let boundaries = simulation.scene.boundary_index.ids().filter_map(|id| simulation.boundary(id).ok());
        boundaries
            .filter_map(|boundary| {
                boundary.shuts_out_source(simulation.scene.space, &self.region, &self.source)
            })
            .collect()
    }

    fn draw_position(&self, radius: f64, editor: &mut Editor<'_, D>) -> Vector<D> {
        let Region { min, max } = self.region;
        Vector::from_fn(|k| min[k] + radius + editor.uniform() * (max[k] - min[k] - 2.0 * radius).max(0.0))
    }

    /// Gives a ball its mass and its velocity.
    fn set_in_motion(&self, ball: Particle<D>, editor: &mut Editor<'_, D>) -> Particle<D> {
        let Self { boundary, source, .. } = self;
        let mass = source.mass_of::<D>(ball.radius, boundary.mass);
        let spread = (boundary.temperature.unwrap_or_default() / mass).sqrt();
        let thermal = Vector::from_fn(|_| spread * editor.normal());
        let mut particle = ball.mass(mass).velocity(boundary.velocity + thermal);
        particle.inertia = source.inertia;
        particle
    }

    /// After it found no room: waits until the particles have moved a little, and longer the longer it has waited.
    fn put_off(&mut self, simulation: &Simulation<D>) {
        let now = simulation.scene.clock.local();
        let interval = self.pace.recip();
        let backlog = self.backlog(now);
        let to_move = 0.25 * simulation.epoch.size / simulation.epoch.speed;
        let pause = if to_move.is_finite() { to_move } else { interval.max(now) };
        let pause = pause.max(interval * (0.25 * (backlog - 1.0)).min(1.0)).max(check::SMALLEST);
        self.supply.retry = now * (1.0 + 1e-10) + pause;
        if backlog.min(self.left()) > BACKLOG + TOLERANCE * self.supply.given as f64 {
            self.warn_of_blockage();
            self.supply.due -= backlog - BACKLOG;
        }
    }

    fn warn_of_blockage(&mut self) {
        if !std::mem::replace(&mut self.supply.is_blocked, true) {
            let key = if self.source.mass_rate.is_some() { "mass_rate" } else { "rate" };
            warn(format!(
                "source `{}` is blocked: it gives fewer particles than its `{key}` of {}, as its `region` has no room for more",
                self.boundary.name,
                self.source.mass_rate.unwrap_or(self.source.rate)
            ));
        }
    }
}

impl<const D: usize> Simulation<D> {
    /// The ids of the sources, in order.
    pub(super) fn sources(&self) -> Vec<BoundaryId> {
        let mut ids =
            Vec::from_iter(self.scene.world.query::<&BoundaryId>().with::<&Supply>().iter().copied());
        ids.sort_unstable();
        ids
    }

    /// Lets the sources that have found no room look again at once.
    pub(super) fn wake_sources(&mut self) {
        self.scene.world.query_mut::<&mut Supply>().into_iter().for_each(|supply| supply.retry = 0.0);
    }

    /// As an advance ends: warns of the sources that are behind for lack of room.
    pub(super) fn warn_of_late_sources(&self) {
        let inlets = self.sources().into_iter().filter_map(|id| Inlet::of(self, id));
        for mut inlet in inlets.filter(|inlet| inlet.supply.waiting.is_some()) {
            let owed = inlet.backlog(self.scene.clock.local()).min(inlet.left()).floor();
            if inlet.supply.given == 0 || owed > 1.0 + TOLERANCE * inlet.supply.given as f64 {
                inlet.warn_of_blockage();
                inlet.store(self);
            }
        }
    }
}
