//! Periodic images in boxes too small for the nearest one to be the only one that matters.

use std::array::from_fn;

use carom_core::{Space, Vector};

use crate::neighbours::Exit;

/// The images of a neighbour to try, and how far a particle may go before it looks again.
#[derive(Clone, Debug)]
pub(crate) struct Images<const D: usize> {
    /// Laps away from the nearest image. In all but tiny boxes, only zero.
    pub shifts: Vec<Vector<D>>,
    /// Infinite along axes where the search's own regions are small enough.
    leash: Vector<D>,
    is_leashed: bool,
}

impl<const D: usize> Images<D> {
    /// For particles up to `reach` across. Along each axis, a neighbour that can be touched is at
    /// most `range` away, which is infinite if the search does not cut that axis up.
    pub fn new(space: &Space<D>, reach: f64, range: Vector<D>) -> Self {
        let period = space.period();
        let is_short = |k: usize| space.is_periodic(k) && range[k] > 0.49 * period[k];
        let is_tiny: [bool; D] = from_fn(|k| is_short(k) && reach > 0.4 * period[k]);
        // The nearest image covers half a period and its two neighbours one more, and both partners move.
        let covered = |k: usize| period[k] * if is_tiny[k] { 1.49 } else { 0.49 };
        let leash = Vector::from_fn(|k| if is_short(k) { (covered(k) - reach) / 2.0 } else { f64::INFINITY });
        Self { shifts: Space::lap_shifts(is_tiny).collect(), leash, is_leashed: (0..D).any(is_short) }
    }

    /// For a search that keeps particles on a leash itself.
    pub fn unleashed(self) -> Self {
        Self { leash: [f64::INFINITY; D].into(), is_leashed: true, ..self }
    }

    /// Whether particles look again at all their neighbours whenever they stray.
    #[inline(always)]
    pub fn is_leashed(&self) -> bool {
        self.is_leashed
    }

    /// The earlier of `exit` and the end of the leash.
    #[inline(always)]
    pub fn limit(&self, exit: Exit, velocity: Vector<D>) -> Exit {
        if !self.is_leashed {
            return exit;
        }
        let wait = (0..D).map(|k| self.leash[k] / velocity[k].abs()).fold(f64::INFINITY, f64::min);
        if wait < exit.wait { Exit { wait, way: LOOK_AGAIN } } else { exit }
    }
}

/// The way out of a particle that is at the end of its leash, and stays in its region.
pub(crate) const LOOK_AGAIN: u8 = u8::MAX;
