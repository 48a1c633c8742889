//! Whether a scene suits several threads, and the sizes of its blocks and halos.

use carom_boundary::internal::*;
use carom_core::internal::*;
use carom_core::{Body, Columns, Extent, Scene, Space, Vector, memory};

use super::partition::{MOST_BLOCKS, Partition};
use crate::simulation::describe;
use crate::simulation::epoch::is_granular;

/// What the blocks need for each of their particles.
const BYTES: f64 = 500.0;
/// What each block needs for every particle of the scene, as the cells of its search fill the whole box.
const BYTES_OF_CELLS: f64 = 25.0;
/// A particle of a halo costs this many of a block's own, as it is also compared and mended.
const COST_OF_A_COPY: f64 = 1.8;
/// The share of the serial loop's time that carrying the events out again takes.
const REPLAY: f64 = 0.12;
/// Up to this many particles, the serial loop seldom waits for memory. The gain is then less by some factor,
const FEW: f64 = 300_000.0;
const FACTOR_FOR_FEW: f64 = 0.8;
/// and so it is where collisions take energy, as clusters unbalance the blocks and outgrow their halos.
const FACTOR_FOR_GRAINS: f64 = 0.7;
/// No run is to be slowed by more than this share.
const RISK: f64 = 0.04;

/// The events for each particle that there have been since the last start, and those that are known to be ahead.
#[derive(Clone, Copy, Debug)]
pub(super) struct Prospect {
    pub behind: f64,
    pub ahead: f64,
}

/// What is learnt from one set of blocks for the next. No result depends on it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tuning {
    /// Fewer particles stay on one thread,
    pub fewest: usize,
    /// and so does a scene that would gain less than this.
    pub least_gain: f64,
    /// Cutting the box up takes as long as this many events for each particle.
    pub start_cost: f64,
    /// The gain of the last plan. It is infinite before the first.
    pub gain: f64,
    /// The halo's thickness beyond the largest diameter, in the [`Plan::unit`].
    pub halo: f64,
    /// It grows by this factor after blocks that did not last.
    pub widening: f64,
    /// The events in a unit of time, when they were last counted.
    pub rate: f64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            fewest: 40_000,
            least_gain: 1.15,
            start_cost: 0.6,
            gain: f64::INFINITY,
            halo: 3.4,
            widening: 1.2,
            rate: 0.0,
        }
    }
}

impl Tuning {
    /// Whether new blocks would lose next to nothing, even if the run ended as soon as it can.
    pub fn pays(&self, Prospect { behind, ahead }: Prospect) -> bool {
        self.start_cost - ahead * (1.0 - self.gain.recip()) <= RISK * (behind + ahead)
    }

    /// Takes note of blocks that have lasted for some events for each particle.
    pub fn learn(&mut self, life: f64) {
        self.halo *= if life < 10.0 { self.widening } else { 1.0 };
    }

    /// For how many events a particle the serial loop takes over, after some blocks in a row have not paid.
    pub fn rest(&self, short_lives: u32) -> f64 {
        0.25 * self.widening.powi(9 * short_lives.min(10) as i32)
    }
}

/// How a scene is to be cut up.
#[derive(Clone, Debug)]
pub(super) struct Plan<const D: usize> {
    pub partition: Partition<D>,
    /// The largest diameter, and a little for rounding.
    pub reach: f64,
    /// The mean diameter and the mean free path together: about how far one collision carries an influence.
    pub unit: f64,
    pub halo: f64,
    /// The greatest component of any velocity.
    pub speed: f64,
    /// The events in a unit of time.
    pub rate: f64,
    pub count: f64,
    /// How many times as fast as the serial loop it is expected to be.
    pub gain: f64,
}

impl<const D: usize> Plan<D> {
    pub fn new(scene: &Scene<D>, threads: usize, tuning: &Tuning) -> Option<Self> {
        let rate = tuning.rate;
        if threads < 2 || !rate.is_normal() || !is_local(scene) {
            return None;
        }
        let is_granular = is_granular(scene);
        let (space, now) = (&scene.space, scene.clock.local());
        Columns::<D>::borrow(&scene.world, |Columns { bodies, .. }| {
            let count = bodies.len() as f64;
            let position = |row: usize| space.wrap(space.position_of(&bodies[row], now));
            let mut widest = 0f64;
            let mut diameters = 0.0;
            let mut squares = 0.0;
            for body in &**bodies {
                widest = widest.max(2.0 * body.radius);
                diameters += 2.0 * body.radius;
                squares += space.velocity_of(body, now).length_squared();
            }
            let free_path = (squares / count).sqrt() * count / (2.0 * rate);
            let unit = diameters / count + free_path;
            // In a thin gas, particles would soon wander in from beyond a halo of a few units.
            let spread = unit.max(6.5 * free_path);
            let reach = widest * (1.0 + 1e-6) + 1e-10 * space.scale();
            let sides = Extent::of_points(space, bodies.len(), position).size;
            let (layers, work, gain) = best_layers(sides, reach + tuning.halo * spread, threads);
            let gain = gain * if count < FEW { FACTOR_FOR_FEW } else { 1.0 };
            let gain = gain * if is_granular { FACTOR_FOR_GRAINS } else { 1.0 };
            // In a large block, a thicker halo costs next to nothing, and allows longer windows.
            let thinnest =
                (0..D).filter(|&k| layers[k] > 1).map(|k| sides[k] / layers[k] as f64).reduce(f64::min)?;
            let halo = reach + tuning.halo * spread.max(0.005 * thinnest);
            let bytes = (BYTES * work + BYTES_OF_CELLS * layers.iter().product::<usize>() as f64) * count;
            (gain >= tuning.least_gain && memory::check(bytes).is_ok()).then_some(())?;
            let sample = Vec::from_iter((0..bodies.len()).step_by((bodies.len() / 30_000) | 1).map(position));
            Some(Self {
                partition: Partition::new(space, layers, &sample),
                reach,
                unit,
                halo,
                speed: greatest_speed(bodies, space, now),
                rate,
                count,
                gain,
            })
        })
    }
}

/// The greatest component of any velocity at a local time.
pub(super) fn greatest_speed<const D: usize>(bodies: &[Body<D>], space: &Space<D>, now: f64) -> f64 {
    bodies.iter().map(|body| space.velocity_of(body, now).max_abs()).fold(0.0, f64::max)
}

/// Whether each event follows from the particles nearby alone: no random numbers, and no boundary that feels them.
fn is_local<const D: usize>(scene: &Scene<D>) -> bool {
    let is_plain = |id| {
        describe(scene, id).is_ok_and(|wall| {
            !wall.active || (wall.is_wall() && !wall.is_free() && wall.temperature.is_none())
        })
    };
    let space = &scene.space;
    space.size().is_some()
        && !space.is_sheared()
        && space.growth().is_none()
        && !scene.has_pairs()
        && scene.boundaries.iter().all(|it| it.own.is_none())
        && scene.boundary_index.ids().all(is_plain)
}

/// The layers along each axis that gain most, the particles of all their blocks over those of the scene, and that gain.
fn best_layers<const D: usize>(sides: Vector<D>, halo: f64, threads: usize) -> ([usize; D], f64, f64) {
    let most = threads.min(MOST_BLOCKS);
    let all = (0..most.pow(D as u32)).map(|n| std::array::from_fn(|k| n / most.pow(k as u32) % most + 1));
    let judge = |layers: [usize; D]| {
        let blocks = layers.iter().product::<usize>() as f64;
        let work: f64 = (0..D)
            .filter(|&k| layers[k] > 1)
            .map(|k| 1.0 + 2.0 * halo * layers[k] as f64 / sides[k])
            .product();
        (layers, work, ((1.0 + COST_OF_A_COPY * (work - 1.0) + REPLAY) / blocks).max(REPLAY).recip())
    };
    let allowed = all.filter(|layers: &[usize; D]| (2..=most).contains(&layers.iter().product()));
    // Rows are in order along the last axis, so of equal cuts that one is best.
    allowed
        .map(judge)
        .max_by(|a, b| a.2.total_cmp(&b.2).then(b.1.total_cmp(&a.1)))
        .unwrap_or(([1; D], 1.0, 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_start_only_if_the_run_would_hardly_be_slower_for_them() {
        let tuning = Tuning { gain: 1.3, ..Tuning::default() };
        for behind in [0.0, 1.0, 5.0, 30.0] {
            for ahead in [0.0, 0.5, 2.0, 3.0, 1e13] {
                let serial = behind + ahead;
                let parallel = behind + tuning.start_cost + ahead / tuning.gain;
                let starts = tuning.pays(Prospect { behind, ahead });
                assert!(
                    if starts { parallel <= 1.05 * serial } else { parallel > serial },
                    "{behind} {ahead}"
                );
            }
        }
    }
}
