//! Asking the boundary systems.

use carom_core::internal::*;
use carom_core::{Body, Columns, Departures, Flight, Installed, Prediction, Space, Vector, with_vectors};
use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use crate::lanes::set_bits;
use crate::layout::Search;

/// The boundary systems, as the predictor asks them.
pub(crate) struct Boundaries<'a, const D: usize> {
    pub systems: &'a mut [Installed<D>],
    pub clear: &'a ClearBoxes<D>,
    pub space: &'a Space<D>,
}

/// The boxes in which the systems need not be asked.
#[derive(Clone, Debug, Default)]
pub(crate) struct ClearBoxes<const D: usize> {
    by_system: Vec<Option<ClearBox<D>>>,
    /// What they have in common, if there are any and every system has one.
    common: Option<ClearBox<D>>,
}

/// A box in which no boundary is met.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ClearBox<const D: usize> {
    low: Vector<D>,
    high: Vector<D>,
}

impl<const D: usize> ClearBoxes<D> {
    pub fn of(systems: &[Installed<D>], space: &Space<D>, search: Search) -> Self {
        let shrunk = |[low, high]: [Vector<D>; 2]| {
            let finite = low.iter().chain(&*high).filter(|face| face.is_finite());
            let rounding = 1e-9 * finite.fold(space.scale(), |scale, face| scale.max(face.abs()));
            ClearBox { low: low + [rounding; D].into(), high: high - [rounding; D].into() }
        };
        // Radii that grow are not those in the rows. And without regions, few flights end before a wall.
        let are_useful = space.growth().is_none() && search != Search::AllPairs;
        let clear = |installed: &Installed<D>| installed.system.clear_box().filter(|_| are_useful);
        let by_system = Vec::from_iter(systems.iter().map(|installed| clear(installed).map(shrunk)));
        let common = by_system.iter().copied().reduce(|one, other| Some(one?.within(other?))).flatten();
        Self { by_system, common }
    }

    /// Whether every system has one.
    pub fn cover_all(&self) -> bool {
        self.by_system.is_empty() || self.common.is_some()
    }

    #[inline(always)]
    pub fn common(&self) -> Option<&ClearBox<D>> {
        self.common.as_ref()
    }
}

impl<const D: usize> ClearBox<D> {
    fn within(self, other: Self) -> Self {
        Self {
            low: Vector::from_fn(|k| self.low[k].max(other.low[k])),
            high: Vector::from_fn(|k| self.high[k].min(other.high[k])),
        }
    }

    /// The local times until which four particles stay wholly inside, as they leave their collisions at some times.
    #[inline(always)]
    pub fn exits<S: Simd>(&self, departures: &Departures<D>, start: f64x4<S>, space: &Space<D>) -> f64x4<S> {
        // A gravity that the compiler knows to be zero spares each axis two tests.
        if space.has_gravity() {
            self.exits_under(space.gravity(), departures, start)
        } else {
            self.exits_under(Vector::ZERO, departures, start)
        }
    }

    #[inline(always)]
    fn exits_under<S: Simd>(
        &self,
        gravity: Vector<D>,
        departures: &Departures<D>,
        start: f64x4<S>,
    ) -> f64x4<S> {
        let simd = start.simd;
        let reach = f64x4::load_array(simd, departures.radius) * (1.0 + 1e-9);
        let mut first = f64x4::splat(simd, f64::INFINITY);
        let mut room = first;
        for k in 0..D {
            let gravity = gravity[k];
            let mut position = f64x4::load_array(simd, departures.position[k]);
            let mut velocity = f64x4::load_array(simd, departures.velocity[k]);
            if gravity != 0.0 {
                position += start * start * (0.5 * gravity);
                velocity += start * gravity;
            }
            let below = position - self.low[k] - reach;
            let above = -position + self.high[k] - reach;
            room = room.min(below.min(above));
            if gravity == 0.0 {
                first = sooner(velocity.is_sign_negative().select(below, above) / velocity.abs(), first);
            } else {
                first = sooner(waits_to_close(below, -velocity, -gravity), first);
                first = sooner(waits_to_close(above, velocity, gravity), first);
            }
        }
        room.simd_gt(0.0).select(start + first, start)
    }

    /// Whether a particle stays wholly inside from one local time to another.
    #[inline(always)]
    fn holds<S: Simd>(&self, simd: S, body: &Body<D>, [now, until]: [f64; 2], space: &Space<D>) -> bool {
        let lanes = |vector: Vector<D>| f64x4::load_array(simd, *vector.resized());
        let [place, motion] = body.rows(simd);
        let mut start = motion.mul_add(now - body.time, place);
        let mut end = motion.mul_add(until - body.time, place);
        let mut reach = body.radius * (1.0 + 1e-9);
        if space.has_gravity() {
            start = lanes(space.gravity()).mul_add(0.5 * now * now, start);
            end = lanes(space.gravity()).mul_add(0.5 * until * until, end);
            // A parabola leaves its chord by at most this much.
            reach += space.gravity().max_abs() * (until - now).powi(2) / 8.0;
        }
        let room = (start.min(end) - lanes(self.low)).min(lanes(self.high) - start.max(end));
        let axes = (1 << D) - 1;
        (room.simd_gt(reach).to_bitmask() & axes == axes) & (until < f64::INFINITY)
    }
}

/// The lesser of two waits, of which the first may be NaN.
#[inline(always)]
fn sooner<S: Simd>(wait: f64x4<S>, other: f64x4<S>) -> f64x4<S> {
    wait.simd_lt(other).select(wait, other)
}

/// [`carom_core::time_to_close`] for four gaps, under an acceleration that is not zero. It may give NaN for infinity.
#[inline(always)]
fn waits_to_close<S: Simd>(gap: f64x4<S>, closing: f64x4<S>, acceleration: f64) -> f64x4<S> {
    let root = (closing * closing + gap * (2.0 * acceleration)).sqrt();
    let after_turning = match acceleration > 0.0 {
        true => (root - closing) * acceleration.recip(),
        false => f64x4::splat(gap.simd, f64::INFINITY),
    };
    closing.simd_gt(0.0).select(gap * 2.0 / (closing + root), after_turning)
}

impl<const D: usize> Boundaries<'_, D> {
    /// Amends new predictions whose particles meet a boundary before they would be predicted for again.
    #[inline(always)]
    pub fn ask(&mut self, predictions: &mut [Prediction], now: f64, columns: &Columns<'_, D>) {
        for (number, clear) in self.clear.by_system.iter().enumerate() {
            match clear {
                Some(clear) => self.ask_beyond(*clear, number, predictions, now, columns),
                None => predictions.iter_mut().for_each(|new| self.ask_one(number, new, now, columns)),
            }
        }
    }

    /// Asks one system about the particles that may leave its clear box.
    #[inline(never)]
    fn ask_beyond(
        &mut self,
        clear: ClearBox<D>,
        number: usize,
        predictions: &mut [Prediction],
        now: f64,
        columns: &Columns<'_, D>,
    ) {
        with_vectors!(simd => {
            for some in predictions.chunks_mut(64) {
                // A branch for each would often be guessed wrong.
                let mut leaving = 0;
                for (place, prediction) in some.iter().enumerate() {
                    let body = &columns.bodies[prediction.slot()];
                    let stays = clear.holds(simd, body, [now, prediction.horizon()], self.space);
                    leaving |= u64::from(!stays) << place;
                }
                for place in set_bits(leaving) {
                    self.ask_one(number, &mut some[place], now, columns);
                }
            }
        });
    }

    #[inline(never)]
    fn ask_one(&mut self, number: usize, prediction: &mut Prediction, now: f64, columns: &Columns<'_, D>) {
        let Some(Installed { system, own }) = self.systems.get_mut(number) else { return };
        let row = prediction.slot();
        let id = columns.event_counts[row].id;
        let until = prediction.horizon();
        let found = system.predict(&Flight::new(id, &columns.bodies[row], self.space, now, until));
        let Some(found) = found.filter(|found| found.time() <= until) else { return };
        // Time never runs backwards, whatever a system says.
        let found = found.completed(now, *own);
        *prediction = match prediction.is_approach() && found.time() >= prediction.time() {
            true => prediction.with_next_bound(found.time()),
            false => Prediction::encounter(row as u32, id, number as u32, found).min(*prediction),
        };
    }
}
