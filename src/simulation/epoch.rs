//! Epochs: restarting the local time often enough that contacts stay exact.
//!
//! When an epoch ends depends on the physical state alone, so it is the same for every search and
//! scheduler, and however a run is cut into advances.

use carom_core::internal::*;
use carom_core::{Bounce, BoundarySystem, Columns, Guards, Pairs, Particle, Scales, Scene, State, check};
use carom_resolver::Counts;
use serde::{Deserialize, Serialize};

use super::Simulation;
use super::growth::Round;

/// The fastest particle crosses the scene at most this often in an epoch. The error of a contact is about
/// this many roundings of a coordinate.
pub(super) const CROSSINGS: f64 = 64.0;

/// The frame that bodies are kept in falls by at most this many scenes in an epoch.
const FALLS: f64 = 16.0;
/// Speeds can grow, so an epoch also ends after this many events for each particle.
const EVENTS_EACH: u64 = 1024;

/// The limits of the current epoch, and the scales that they came from.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub(super) struct Epoch {
    /// It ends at this local time,
    pub length: f64,
    /// or with this count of events.
    pub last_event: u64,
    /// The largest coordinate at its start.
    pub scale: f64,
    /// The largest component of a velocity at its start.
    pub speed: f64,
    /// The least of those speeds since the last edit.
    pub calmest: f64,
    /// The greatest root mean square speed since the particles were set.
    #[serde(default)]
    pub fastest: f64,
    /// The least volume at the start of an epoch since the last edit.
    #[serde(default)]
    pub tightest: Option<f64>,
    /// The counts at its start.
    #[serde(default)]
    pub first: Counts,
    /// The largest radius.
    pub radius: f64,
    /// A typical diameter, or for points a small share of the scene as it was set up.
    pub size: f64,
    /// The number of particles.
    pub count: u64,
    /// Speeds below this are rounding.
    pub noise: f64,
    /// The guards against collapse.
    pub guards: Guards,
    /// How many more particles can be changed, added or removed before these scales are taken anew.
    #[serde(default)]
    pub spare_edits: u64,
}

impl<const D: usize> Simulation<D> {
    /// Brings every particle to the present, and makes that local time zero.
    pub(super) fn synchronize(&mut self) {
        self.solvers.active(&self.scene).stop();
        self.updaters.forget_sides();
        let scene = &mut self.scene;
        let now = scene.clock.local();
        scene.space = scene.space.after(now);
        Columns::borrow(&scene.world, |columns| columns.rebase(now, &scene.space));
        carom_boundary::drift(&mut scene.world, &scene.space, now);
        scene.clock.start_epoch();
    }

    /// Starts an epoch now, with fresh predictions.
    pub(super) fn start_epoch(&mut self) {
        self.end_round();
        self.synchronize();
        let round = self.start_round().unwrap_or(Round::ENDLESS);
        self.press_walls();
        let scene = &mut self.scene;
        if is_granular(scene) {
            scene.directory.add_grains::<D>(&mut scene.world);
        }
        scene.prepare_boundaries();
        let mut epoch = Epoch::new(scene, &self.epoch, self.edits.are_pending);
        epoch.last_event =
            self.solvers.counts().all() + (EVENTS_EACH * epoch.count.max(8)).min(round.most_events);
        epoch.calmest =
            if self.edits.are_pending { epoch.speed } else { epoch.speed.min(self.epoch.calmest) };
        let before = self.epoch.tightest.filter(|_| !self.edits.are_pending);
        epoch.tightest = scene.state().volume().map(|volume| volume.min(before.unwrap_or(volume)));
        epoch.first = self.solvers.counts();
        // A new epoch costs as much as a few edits, or one for every fourth particle.
        epoch.spare_edits = (epoch.count / 4).saturating_sub(4);
        let steady = carom_boundary::end_of_steady_paths(&scene.world);
        self.epoch = Epoch { length: epoch.length.min(round.most_time).min(steady), ..epoch };
        let window = self.window_of_updates();
        let outcome = self.solvers.active(&self.scene).start(&mut self.scene, &mut self.epoch, window);
        self.refusal = self.refusal.take().or(outcome.err());
    }
}

impl Epoch {
    /// Counts the edit of one particle, which is to be `new`, and returns whether the scales still hold after it.
    pub fn take_edit<const D: usize>(&mut self, new: Option<&Particle<D>>) -> bool {
        let is_in_scale = new.is_none_or(|particle| {
            particle.velocity.max_abs() <= 2.0 * self.speed
                && particle.position.max_abs() <= 2.0 * self.scale
                && particle.radius <= 2.0 * self.radius
        });
        let is_spare = self.spare_edits > 0;
        self.spare_edits = self.spare_edits.saturating_sub(1);
        is_spare && is_in_scale
    }

    /// More than a blow takes that passes through every particle at one instant, and more than once.
    pub fn a_great_many_events(&self) -> u64 {
        1_000_000 + 100 * self.count
    }

    /// The same epoch, with the guards that the scene would get now.
    pub fn with_fresh_guards<const D: usize>(self, scene: &Scene<D>) -> Self {
        Self { guards: Self::new(scene, &self, false).guards, ..self }
    }

    /// The scales of a scene at local time zero, which follow on from some `before`.
    fn new<const D: usize>(scene: &Scene<D>, before: &Self, was_edited: bool) -> Self {
        let size = before.size;
        let most = |of: fn(&dyn BoundarySystem<D>) -> f64| {
            scene.boundaries.iter().map(|installed| of(&*installed.system)).fold(0.0, f64::max)
        };
        let wall_speed = most(|system| system.speed());
        let pull = scene.space.gravity().length();
        let acceleration = most(|system| system.acceleration()).max(pull);
        let reach = scene.state().corners().map_or(0.0, |[low, high]| low.max_abs().max(high.max_abs()));
        let mut epoch =
            Self { scale: scene.space.scale().max(reach), speed: wall_speed, size, ..Self::default() };
        let mut diameters = 0.0;
        let mut balls = 0.0;
        let mut squares = 0.0;
        Columns::<D>::borrow(&scene.world, |columns| {
            for body in &*columns.bodies {
                epoch.scale = epoch.scale.max(body.position.max_abs() + body.radius);
                epoch.speed = epoch.speed.max(body.velocity.max_abs());
                epoch.radius = epoch.radius.max(body.radius);
                epoch.count += 1;
                diameters += 2.0 * body.radius;
                balls += f64::from(body.radius > 0.0);
                squares += body.velocity.length_squared();
            }
        });
        if balls > 0.0 {
            epoch.size = diameters / balls;
        } else if was_edited {
            let throw = if acceleration > 0.0 { epoch.speed * epoch.speed / acceleration } else { 0.0 };
            // A lone point at rest at the origin has no length to go by at all.
            epoch.size =
                Some(size.max(1e-2 * epoch.scale.max(throw))).filter(|&size| size > 0.0).unwrap_or(1e-2);
        }
        epoch.scale = epoch.scale.max(if pull > 0.0 { epoch.size } else { check::SMALLEST });
        epoch.speed =
            epoch.speed.max((acceleration * epoch.size).sqrt()).max(scene.space.slip_over(1.0).max_abs());
        epoch.speed = epoch.speed.max(speed_from_steps(&scene.state()));
        epoch.length = power_of_two_below(
            (CROSSINGS * epoch.scale / epoch.speed).min((2.0 * FALLS * epoch.scale / pull).sqrt()),
        );
        epoch.noise = 1e-13 * (epoch.speed + if pull > 0.0 { pull * epoch.length } else { 0.0 });
        let speed = (squares / epoch.count.max(1) as f64).sqrt().max(wall_speed);
        let layers = if balls > 0.0 { balls.powf(1.0 / D as f64) } else { 1.0 };
        epoch.fastest = before.fastest.max(speed);
        epoch.guards = Guards::new(
            &scene.rules,
            Scales {
                count: epoch.count,
                size: epoch.size,
                layers,
                extent: epoch.scale,
                speed,
                fastest: epoch.fastest,
                gravity: pull,
                acceleration,
            },
        );
        epoch
    }
}

/// Whether any contact is rough, inelastic or lasting.
pub(crate) fn is_granular<const D: usize>(scene: &Scene<D>) -> bool {
    let has_own = |pairs: &Pairs| {
        pairs.table.potentials().any(|potential| potential.bounce(&scene.rules) != Bounce::PLAIN)
    };
    scene.rules.bounce() != Bounce::PLAIN
        || scene.space.is_soft()
        || carom_boundary::needs_grains(&scene.world)
        || scene.state().pairs().is_some_and(has_own)
}

/// About the speed that the lightest particle gains by falling into the deepest well, or off a shoulder.
fn speed_from_steps<const D: usize>(state: &State<'_, D>) -> f64 {
    let Some(pairs) = state.pairs() else { return 0.0 };
    let rows = state.rows();
    let depth = pairs
        .table
        .steps()
        .iter()
        .map(|step| -step.energy)
        .fold(pairs.energy() / rows.count().max(1) as f64, f64::max);
    let mass = (0..rows.count()).map(|row| rows.particle(row).mass).fold(f64::INFINITY, f64::min);
    (depth.max(0.0) / mass).sqrt()
}

/// A drift for such a time multiplies without rounding.
fn power_of_two_below(x: f64) -> f64 {
    f64::from_bits(x.to_bits() & f64::INFINITY.to_bits())
}
