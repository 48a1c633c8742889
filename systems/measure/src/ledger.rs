//! What each boundary has given the gas.

use std::collections::BTreeMap;

use carom_core::internal::*;
use carom_core::{
    BoundaryHit, BoundaryId, BoundaryLoad, Bus, Exchange, Measurement, Result, RoomChange, State, Vector,
    check,
};
use serde::{Deserialize, Serialize};

use crate::history::History;
use crate::swept::{Pistons, Volumes};

/// Impulse, work and heat for each boundary: in total, over a window, and as a bounded history.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Ledger<const D: usize> {
    start: f64,
    now: f64,
    /// Hits, thermal hits, work, heat, the energy dissipated, the impulses' lengths, and the impulse.
    books: BTreeMap<BoundaryId, History<9>>,
    /// The whole box's volume at each hit, which only older checkpoints have in place of `pistons`.
    volumes: Option<Volumes>,
    #[serde(default)]
    pistons: Option<Pistons<D>>,
    /// The angular impulse, and the particles that were added.
    #[serde(default)]
    extras: BTreeMap<BoundaryId, (Vector<3>, i64)>,
    /// The angular impulses against time, for the error of a torque.
    #[serde(default)]
    turns: BTreeMap<BoundaryId, History<3>>,
}

/// What one boundary gave the gas between two times.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Account<const D: usize> {
    /// The earlier time.
    pub start: f64,
    /// The later time.
    pub end: f64,
    /// The hits.
    pub hits: u64,
    /// Those of them that exchanged heat.
    pub thermal_hits: u64,
    /// The momentum that the gas gained.
    pub impulse: Vector<D>,
    /// The sum of the single impulses' lengths.
    pub absolute_impulse: f64,
    /// The work done on the gas.
    pub work: f64,
    /// The heat that the gas took up.
    pub heat: f64,
    /// The energy that the gas lost to its inelastic surface.
    pub dissipated: f64,
}

impl<const D: usize> Account<D> {
    fn new(start: f64, end: f64, sums: Vector<9>) -> Self {
        let [hits, thermal_hits, work, heat, dissipated, absolute_impulse, ..] = *sums;
        let hits = hits.round() as u64;
        let thermal_hits = thermal_hits.round() as u64;
        let impulse = Vector::from_fn(|k| sums[6 + k]);
        Self { start, end, hits, thermal_hits, impulse, absolute_impulse, work, heat, dissipated }
    }

    /// The normal force on a flat boundary of this area, for each unit of it. It needs some time to have passed.
    pub fn pressure(&self, normal: Vector<D>, area: f64) -> Option<f64> {
        self.rate(self.impulse.dot(normal), area)
    }

    /// The heat into the gas for each unit of area and time.
    pub fn heat_flux(&self, area: f64) -> Option<f64> {
        self.rate(self.heat, area)
    }

    fn rate(&self, amount: f64, area: f64) -> Option<f64> {
        Some(amount / (area * (self.end - self.start))).filter(|rate| rate.is_finite())
    }
}

impl<const D: usize> Ledger<D> {
    /// A boundary's account since the ledger was attached. It is exact.
    pub fn total(&self, boundary: BoundaryId) -> Account<D> {
        Account::new(self.start, self.now, self.books.get(&boundary).map_or(Vector::ZERO, History::total))
    }

    /// The standard error of the mean force on a boundary, along a unit vector.
    pub fn force_error(&self, boundary: BoundaryId, direction: Vector<D>) -> Option<f64> {
        self.books
            .get(&boundary)?
            .rate_error(self.now, |sums| Account::new(0.0, 0.0, sums).impulse.dot(direction))
    }

    /// That of the heat that it gives in a unit of time.
    pub fn heating_error(&self, boundary: BoundaryId) -> Option<f64> {
        self.books.get(&boundary)?.rate_error(self.now, |sums| Account::<D>::new(0.0, 0.0, sums).heat)
    }

    /// The mean torque of the particles on a boundary, about its pivot. In two dimensions it is along z.
    pub fn torque(&self, boundary: BoundaryId) -> Option<Vector<3>> {
        let given = self.extras.get(&boundary).map_or(Vector::ZERO, |&(given, ..)| given);
        (self.now > self.start).then(|| Vector::ZERO - given / (self.now - self.start))
    }

    /// The standard error of each of its components.
    pub fn torque_error(&self, boundary: BoundaryId) -> Option<Vector<3>> {
        let turns = self.turns.get(&boundary)?;
        // A component that is zero throughout has no scatter to take an error from.
        let error = |axis: usize| {
            turns.rate_error(self.now, |sums| sums[axis]).or((turns.total()[axis] == 0.0).then_some(0.0))
        };
        Some([error(0)?, error(1)?, error(2)?].into())
    }

    /// The particles that a source has added or, with a minus sign, that a sink has removed.
    pub fn particles(&self, boundary: BoundaryId) -> i64 {
        self.extras.get(&boundary).map_or(0, |&(_, particles, ..)| particles)
    }

    /// Its account over the last `window` of time. Beyond its last 4,096 hits, the window's start is interpolated.
    pub fn window(&self, boundary: BoundaryId, window: f64) -> Result<Account<D>> {
        check::positive("window", window)?;
        let start = (self.now - window).max(self.start);
        Ok(Account::new(
            start,
            self.now,
            self.books
                .get(&boundary)
                .map_or(Vector::ZERO, |book| book.spread_after(start, |entry| entry[0] == 0.0)),
        ))
    }

    /// Its hits, oldest first: the last 4,096 one by one, and the earlier ones merged into at most as many.
    pub fn history(&self, boundary: BoundaryId) -> Vec<Account<D>> {
        let entries = self.books.get(&boundary).into_iter().flat_map(History::entries);
        entries.map(|(from, to)| Account::new(from.time, to.time, to.total - from.total)).collect()
    }

    /// `−ΔW / ΔV` over the last `window`, from a piston's work and the volume that it has swept itself.
    ///
    /// It is `None` for a boundary that has swept none.
    pub fn work_pressure(&self, boundary: BoundaryId, window: f64) -> Result<Option<f64>> {
        let account = self.window(boundary, window)?;
        let swept = self.pistons.as_ref().and_then(|pistons| pistons.swept_by(boundary));
        let change =
            swept.or(self.volumes.as_ref()).map(|volumes| volumes.change_after(account.start, self.now));
        Ok(change.map(|change| -account.work / change).filter(|pressure| pressure.is_finite()))
    }

    #[inline]
    fn book(
        &mut self,
        boundary: BoundaryId,
        time: f64,
        scalars: [f64; 6],
        impulse: Vector<3>,
        volume: Option<f64>,
    ) {
        let amounts = Vector::from_fn(|n| if n < 6 { scalars[n] } else { impulse[n - 6] });
        self.books.entry(boundary).or_insert_with(|| History::new(self.start)).add(time, amounts);
        if let (Some(volumes), Some(volume)) = (&mut self.volumes, volume) {
            volumes.note(time, volume);
        }
    }
}

impl<const D: usize> Measurement<D> for Ledger<D> {
    fn subscribe(&self, bus: &mut Bus<D>) {
        bus.subscribe::<BoundaryHit<D>>();
        bus.subscribe::<BoundaryLoad>();
        bus.subscribe::<RoomChange>();
    }

    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        let now = state.time();
        *self = Self { start: now, now, pistons: Pistons::new(state), ..Self::default() };
        Ok(())
    }

    fn observe(&mut self, bus: &Bus<D>, state: &State<'_, D>) {
        for hit in bus.read::<BoundaryHit<D>>() {
            let scalars = [
                1.0,
                f64::from(hit.exchange == Exchange::Thermal),
                hit.work,
                hit.heat,
                hit.dissipated,
                hit.impulse.length(),
            ];
            self.book(hit.boundary, hit.time, scalars, hit.impulse.resized(), hit.volume);
            if hit.work != 0.0
                && let Some(pistons) = &mut self.pistons
                && let Ok(particle) = state.particle(hit.particle)
            {
                pistons.note_hit(hit.boundary, hit.time, (hit.position, particle.radius), state);
            }
        }
        for load in bus.read::<BoundaryLoad>() {
            let (angular_impulse, particles) = self.extras.entry(load.boundary).or_default();
            if load.angular_impulse != Vector::ZERO {
                // An older checkpoint has the sum alone, so the history starts after that.
                let start = if *angular_impulse == Vector::ZERO { self.start } else { self.now };
                self.turns
                    .entry(load.boundary)
                    .or_insert_with(|| History::new(start))
                    .add(load.time, load.angular_impulse);
            }
            *angular_impulse += load.angular_impulse;
            *particles += load.particles;
            // A hit is booked above, with what only its own message tells.
            if load.hits > 0 {
                continue;
            }
            if load.absolute_impulse != 0.0 || load.dissipated != 0.0 {
                let scalars = [0.0, 0.0, load.work, 0.0, load.dissipated, load.absolute_impulse];
                self.book(load.boundary, load.time, scalars, load.impulse, state.volume());
            }
            if let Some(pistons) = self.pistons.as_mut().filter(|_| load.work != 0.0) {
                pistons.note_load(load.boundary, load.time, state);
            }
        }
        if let Some(pistons) = &mut self.pistons {
            let has_jumped =
                bus.read::<RoomChange>().iter().any(|change| matches!(change, RoomChange::Jump(_)));
            pistons.catch_up(state, has_jumped);
        }
        self.now = state.time();
        if let (Some(volumes), Some(present)) = (&mut self.volumes, state.volume()) {
            volumes.present = present;
        }
    }
}
