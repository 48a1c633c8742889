//! Keeping the search and the queue up to date while single rows change.
//!
//! Where that cannot be done, they are left outdated and made anew before the next event. That changes no bit.

use carom_core::{Columns, Scene, Vector};

use super::Pipeline;

/// The scheduler's slots, of which each row has one.
#[derive(Default)]
pub(super) struct Slots {
    count: usize,
    /// Whether particles have been added, so that spare slots are worth their memory.
    has_grown: bool,
    /// For each slot that has been given up, from the highest down: a count of events that no prediction names.
    vacated: Vec<u32>,
}

impl Slots {
    /// Starts afresh for some rows, and returns how many slots there are to be.
    pub fn lay_out(&mut self, rows: usize) -> usize {
        self.count = if self.has_grown { rows + rows / 4 } else { rows };
        self.vacated.clear();
        self.count
    }
}

impl<const D: usize> Pipeline<D> {
    /// Takes note that the search and the predictions no longer hold.
    pub fn outdate(&mut self) {
        self.is_outdated = true;
    }

    /// Whether the search has each particle in the region where it is at the scene's time.
    pub fn is_current(&self, scene: &Scene<D>) -> bool {
        let times = self.systems.frontier.time..=self.systems.predictor.expiry();
        !self.is_outdated && !self.parallel.is_on() && times.contains(&scene.clock.local())
    }

    /// Whether an edit can be followed. If not, it is outdated from now on.
    fn can_follow(&mut self, scene: &Scene<D>) -> bool {
        self.is_outdated = !self.is_current(scene);
        !self.is_outdated
    }

    /// See [`carom_predictor::Predictor::near`]. It is `None` unless the search is current.
    pub fn search_near(&mut self, scene: &Scene<D>, point: Vector<D>, range: f64) -> Option<Vec<usize>> {
        let rows =
            self.is_current(scene).then(|| self.systems.predictor.near(point, range, scene.clock.local()));
        Some(rows?.into_iter().map(|row| row as usize).collect())
    }

    /// Takes out a row that is about to be overwritten, and voids the predictions that name it.
    pub fn withdraw(&mut self, scene: &Scene<D>, row: usize) {
        if self.can_follow(scene) {
            self.systems.predictor.remove(row);
            Columns::<D>::borrow(&scene.world, |columns| columns.void_predictions(row));
        }
    }

    /// The same for a row that is about to be despawned, and for the last one, which will move into its place.
    pub fn vacate(&mut self, scene: &Scene<D>, row: usize) {
        if !self.can_follow(scene) {
            return;
        }
        let last = scene.state().count() - 1;
        self.withdraw(scene, row);
        if row != last {
            self.withdraw(scene, last);
        }
        // Predictions name a row and a count, so each count has to stay with its row.
        Columns::<D>::borrow(&scene.world, |columns| {
            self.slots.vacated.push(columns.event_counts[last].events);
            columns.event_counts[last].events = columns.event_counts[row].events;
        });
        self.systems.vacate(last);
    }

    /// Gives a slot to a row that has just been spawned.
    pub fn occupy(&mut self, scene: &Scene<D>, row: usize) {
        self.slots.has_grown = true;
        self.is_outdated |= row >= self.slots.count;
        if let Some(events) = self.slots.vacated.pop() {
            Columns::<D>::borrow(&scene.world, |columns| columns.event_counts[row].events = events);
        }
    }

    /// Files a row that is new or was withdrawn. It then needs a prediction.
    pub fn enter(&mut self, scene: &Scene<D>, row: usize) {
        if self.can_follow(scene) {
            let now = scene.clock.local();
            self.is_outdated =
                !Columns::borrow(&scene.world, |columns| self.systems.predictor.insert(row, columns, now));
        }
    }

    /// Predicts for some rows, from the scene's time.
    pub fn predict_again(&mut self, scene: &mut Scene<D>, rows: &[usize]) {
        if self.can_follow(scene) {
            let Scene { world, boundaries, clock, .. } = scene;
            let mut rows = Vec::from_iter(rows.iter().map(|&row| row as u32));
            rows.sort_unstable();
            rows.dedup();
            Columns::borrow(world, |columns| {
                self.systems.predict(&mut rows.into_iter(), clock.local(), columns, boundaries);
            });
        }
    }
}
