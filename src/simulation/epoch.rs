//! Epochs: restarting the local time often enough that contacts stay exact.
//!
//! When an epoch ends depends on the physical state alone, so it is the same for every search and
//! scheduler, and however a run is cut into advances.

use carom_core::{Columns, check};

use super::Simulation;

/// The fastest particle crosses the scene at most this often in an epoch. The error of a contact is about
/// this many roundings of a coordinate.
pub(super) const CROSSINGS: f64 = 64.0;

/// Speeds can grow, so an epoch also ends after this many events for each particle.
const EVENTS_EACH: u64 = 1024;

/// The limits of the current epoch, and the scales that they came from.
#[derive(Clone, Copy, Debug, Default)]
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
    /// The largest radius.
    pub radius: f64,
    /// The number of particles.
    pub count: u64,
}

impl<const D: usize> Simulation<D> {
    /// Brings every particle to the present, and makes that local time zero.
    pub(super) fn synchronize(&mut self) {
        let scene = &mut self.scene;
        let now = scene.clock.local();
        Columns::borrow(&scene.world, |columns| {
            for row in 0..columns.bodies.len() {
                columns.drift(row, now, &scene.space);
                columns.bodies[row].time = 0.0;
            }
        });
        carom_boundary::drift(&mut scene.world, &scene.space, now);
        scene.clock.start_epoch();
    }

    /// Starts an epoch now, with fresh predictions.
    pub(super) fn start_epoch(&mut self) {
        self.synchronize();
        let scene = &mut self.scene;
        scene.prepare_boundaries();
        let reach = scene.state().corners().map_or(0.0, |[low, high]| low.max_abs().max(high.max_abs()));
        let scale = scene.space.scale().max(reach).max(check::SMALLEST);
        let speed = scene.boundaries.iter().map(|installed| installed.system.speed()).fold(0.0, f64::max);
        let mut epoch = Epoch { scale, speed, ..Epoch::default() };
        Columns::<D>::borrow(&scene.world, |columns| {
            for body in &*columns.bodies {
                epoch.scale = epoch.scale.max(body.position.max_abs() + body.radius);
                epoch.speed = epoch.speed.max(body.velocity.max_abs());
                epoch.radius = epoch.radius.max(body.radius);
                epoch.count += 1;
            }
        });
        epoch.length = power_of_two_below(CROSSINGS * epoch.scale / epoch.speed);
        epoch.last_event = self.pipeline.counts().all() + EVENTS_EACH * epoch.count.max(8);
        epoch.calmest =
            if self.edits.are_pending { epoch.speed } else { epoch.speed.min(self.epoch.calmest) };
        self.epoch = epoch;
        self.pipeline.restart(scene, 0.0);
    }
}

/// A drift for such a time multiplies without rounding.
fn power_of_two_below(x: f64) -> f64 {
    f64::from_bits(x.to_bits() & f64::INFINITY.to_bits())
}
