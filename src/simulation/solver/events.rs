//! Moving the particles from event to event.

use std::any::Any;
use std::ops::RangeInclusive;

use carom_boundary::Sinks;
use carom_core::internal::*;
use carom_core::{BoundaryId, Bus, Impact, LoggedEvent, ParticleId, Result, Scene, Until, Vector};
use carom_resolver::Settings;

use super::{Halt, Leg, RowEdit, Solver};
use crate::simulation::epoch::{Epoch, is_granular};
use crate::simulation::event_loop::{Limits, Pause};
use crate::simulation::goal::Goal;
use crate::simulation::pipeline::{Pipeline, SavedPipeline};

impl<const D: usize> Solver<D> for Pipeline<D> {
    type Saved = SavedPipeline;

    fn check_particles(&self, _: &Scene<D>) -> Result<()> {
        Ok(())
    }

    fn check_limits(&self, _: &Until, _: &Goal) -> Result<()> {
        Ok(())
    }

    fn start(&mut self, scene: &mut Scene<D>, _: &mut Epoch, _: RangeInclusive<f64>) -> Result<()> {
        self.forget_signs();
        self.restart(scene, 0.0);
        Ok(())
    }

    fn advance(&mut self, scene: &mut Scene<D>, bus: &mut Bus<D>, leg: &Leg<'_>) -> Halt {
        let Leg { goal, epoch, .. } = leg;
        let end = leg.pause.map_or(f64::INFINITY, |time| scene.clock.to_local(time));
        let limits = Limits {
            time: end.min(epoch.length).min(leg.update),
            collisions: goal.collisions,
            events: goal.events,
            horizon: leg.horizon,
            all: epoch.last_event.min(leg.next_check),
        };
        let settings = Settings { is_plain: is_plain(scene, bus), noise: epoch.noise, guards: epoch.guards };
        let pause = self.run(scene, bus, &limits, &settings);
        if pause == Pause::Counted {
            self.review_search(scene);
            return Halt::Busy;
        }
        if leg.update == limits.time && leg.update.is_finite() {
            return Halt::Update;
        }
        let is_at_rest = pause == Pause::Idle;
        match leg.pause.filter(|_| end <= epoch.length) {
            Some(time) => Halt::Pause { time, is_at_rest },
            None => Halt::EndOfEpoch { time: epoch.length, is_at_rest },
        }
    }

    fn check_faults(&mut self, _: &Scene<D>) -> Result<()> {
        self.check()
    }

    fn take_sunk(&mut self, scene: &mut Scene<D>) -> Vec<(ParticleId, BoundaryId)> {
        let systems = scene.boundaries.iter_mut().map(|installed| &mut *installed.system as &mut dyn Any);
        systems.filter_map(<dyn Any>::downcast_mut::<Sinks>).flat_map(Sinks::take).collect()
    }

    fn interrupt(&mut self, _: &mut Scene<D>, _: &mut Bus<D>) -> bool {
        false
    }

    fn stop(&mut self) {
        self.outdate();
    }

    fn follows_edits(&self) -> bool {
        true
    }

    fn edit(&mut self, scene: &mut Scene<D>, edit: RowEdit<'_>) {
        match edit {
            RowEdit::Overwriting(row) => self.withdraw(scene, row),
            RowEdit::Removing(row) => self.vacate(scene, row),
            RowEdit::Added(row) => self.occupy(scene, row),
            RowEdit::Moved(_) => {}
            RowEdit::Written(row) => self.enter(scene, row),
            RowEdit::Affected(rows) => self.predict_again(scene, rows),
        }
    }

    fn has_overlaps(&self) -> bool {
        false
    }

    fn has_search(&self, scene: &Scene<D>) -> bool {
        self.is_current(scene)
    }

    fn rows_near(&mut self, scene: &Scene<D>, point: Vector<D>, range: f64) -> Option<Vec<usize>> {
        self.search_near(scene, point, range)
    }

    fn save(&self, _: &Scene<D>) -> SavedPipeline {
        self.to_saved()
    }

    fn restore(&mut self, _: &mut Scene<D>, saved: SavedPipeline) -> Result<()> {
        self.take_counts(&saved);
        Ok(())
    }

    fn resume(&mut self, scene: &mut Scene<D>) -> bool {
        self.restart(scene, scene.clock.local());
        true
    }
}

/// Whether collisions can take the resolver's short way.
fn is_plain<const D: usize>(scene: &Scene<D>, bus: &mut Bus<D>) -> bool {
    !is_granular(scene)
        && !scene.has_pairs()
        && !scene.space.is_sheared()
        && scene.space.growth().is_none()
        && !bus.is_open::<LoggedEvent<D>>()
        && !bus.is_open::<Impact>()
}
