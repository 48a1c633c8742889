//! The plug-in trait for kinds of physics.

use std::any::Any;
use std::ops::ControlFlow;

use hecs::World;

use crate::internal::*;
use crate::{Error, Frame, Progress, Result, Saved, Stop, Time, Until};

/// One kind of physics on an engine's timeline, with substeps of its own.
///
/// A domain has a world for its entities, so that it can run alone. An engine lends it the shared one for each call.
pub trait Domain: Any + Send + Sync {
    /// Its key in a summary.
    fn name(&self) -> &'static str;

    /// The world that its entities are in.
    fn world(&mut self) -> &mut World;

    /// Moves on to a time, and returns the time reached. That is earlier only if `go_on`, which it calls often with
    /// its present time, says no. However a run is cut into advances, it must give the same bits.
    fn advance_to(&mut self, time: f64, go_on: &mut dyn FnMut(f64) -> bool) -> Result<f64>;

    /// When it next looks at the other domains, which the engine then brings to that time first.
    fn next_look(&self) -> Option<f64> {
        None
    }

    /// Puts into the world what other domains may look at.
    fn publish(&mut self) {}

    /// Adds its dots, outlines and readings to a frame.
    fn draw(&self, frame: &mut Frame);

    /// Its part of a summary.
    fn summary(&self) -> serde_json::Value;

    /// Its whole state, entities included.
    fn save(&self) -> Result<Saved>;

    /// Whether it keeps handles to its entities, so that they cannot move to another world. It must then be an engine's first domain.
    fn is_rooted(&self) -> bool {
        false
    }

    /// How far it has got, if an advance that fails leaves it part of the way.
    #[doc(hidden)]
    fn reached(&self) -> Option<Time> {
        None
    }

    /// Moves on as the engine's first domain, which sets the pace. Returns the new time, and what was done.
    #[doc(hidden)]
    fn lead(
        &mut self,
        until: Until,
        start: Time,
        report: &mut dyn FnMut(&Progress) -> ControlFlow<()>,
    ) -> Result<(Time, Progress)> {
        let end = until.end(start)?.filter(|_| !until.counts_events());
        let end = end.ok_or_else(|| {
            Error::invalid("time", "is the only limit without hard particles, and is needed")
        })?;
        let target = until.next_pause().map_or(end, |pause| pause.earlier(end));
        let progress = |now: Time, stop| {
            let duration = now.since(start);
            Progress {
                duration,
                fraction: (duration / end.since(start)).min(1.0),
                stop,
                ..Progress::default()
            }
        };
        let reached = self.advance_to(target.reading(), &mut |time| {
            report(&progress(Time::new(time), None)).is_continue()
        })?;
        Ok(if reached < target.reading() {
            (Time::new(reached), progress(Time::new(reached), Some(Stop::Interrupted)))
        } else {
            (target, progress(target, (target == end).then_some(Stop::Time)))
        })
    }
}
