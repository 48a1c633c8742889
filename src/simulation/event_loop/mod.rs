//! The event loop.

mod systems;

use std::ops::ControlFlow;

use carom_core::internal::*;
use carom_core::{
    CACHED, Channel, Columns, Deflected, Event, Installed, Prediction, Rebounds, with_best_instructions,
};
use carom_predictor::{Predictor, Upcoming};
use carom_resolver::Resolver;
use carom_scheduler::{Agenda, Queue};
pub(super) use systems::STEPS;
pub(crate) use systems::{Limits, Systems};

/// The systems of the loop, with the channels between them.
///
/// ```text
///              batch                agenda               rebounds             predictions
///   scheduler ──────▶ predictor ──────────▶ resolver ────────────▶ predictor ────────────▶ scheduler
///                  (times exactly)              │      deflected    (screens)
///                                               ▼
///                                              bus ──▶ measurements
/// ```
///
/// Plain collisions travel as `rebounds`, many at a time. Any other event sends its particles as `deflected`.
pub(super) struct Loop<'a, const D: usize> {
    predictor: &'a mut Predictor<D>,
    scheduler: &'a mut dyn Queue,
    pub resolver: Resolver<'a, D>,
    boundaries: &'a mut [Installed<D>],
    pub channels: Channels,
    rebounds: &'a mut Rebounds<D>,
    /// Whether collisions are plain, and the predictor can take them in a row.
    takes_rebounds: bool,
    frontier: Frontier,
}

/// What is on its way from one system to the next.
#[derive(Default)]
pub(super) struct Channels {
    batch: Channel<Prediction>,
    refined: Channel<Prediction>,
    pub agenda: Agenda,
    deflected: Channel<Deflected>,
    predictions: Channel<Prediction>,
}

/// Hears of each physical event just after it is carried out.
pub(super) trait Witness<const D: usize> {
    /// Hears of collisions that are likely to come next, in time to start loading what it needs for them.
    #[inline(always)]
    fn expect(&self, _rebounds: &Rebounds<D>) {}

    /// Takes note of some, in order. No particle is in two of them.
    fn note<'a>(&mut self, events: impl Iterator<Item = &'a Prediction>, columns: &Columns<'_, D>);
}

/// No one listens.
impl<const D: usize> Witness<D> for () {
    #[inline(always)]
    fn note<'a>(&mut self, _: impl Iterator<Item = &'a Prediction>, _: &Columns<'_, D>) {}
}

impl<const D: usize> Loop<'_, D> {
    /// Takes some number of steps, and so carries out at most that many events, up to the local time `limit`.
    #[inline(always)]
    pub fn take_steps(
        &mut self,
        steps: usize,
        columns: &mut Columns<'_, D>,
        limit: f64,
        witness: &mut impl Witness<D>,
    ) -> ControlFlow<Pause> {
        let mut left = steps;
        while left > 0 {
            if self.takes_rebounds {
                left -= self.collide_in_a_row(left, columns, limit, witness);
            }
            if left > 0 {
                self.take_one(columns, limit, witness)?;
                left -= 1;
            }
        }
        self.frontier.steps += steps;
        ControlFlow::Continue(())
    }

    /// Passes up to `most` plain collisions at the head of the agenda through each system in turn, and counts them.
    #[inline(always)]
    fn collide_in_a_row(
        &mut self,
        most: usize,
        columns: &mut Columns<'_, D>,
        limit: f64,
        witness: &mut impl Witness<D>,
    ) -> usize {
        let Channels { agenda, predictions, .. } = &mut self.channels;
        let (due, urgent) = agenda.coming();
        let known = predictions.count();
        if due.len() < 2 {
            return 0;
        }
        self.resolver.work_out(due, urgent.min(limit), most, columns, self.rebounds);
        witness.expect(self.rebounds);
        let count = self.predictor.predict_ahead(self.rebounds, columns, predictions);
        let passed = self.resolver.carry_out(self.rebounds, count, columns);
        witness
            .note(self.resolver.places(count).iter().map(|&place| &due[place as usize].prediction), columns);
        agenda.pass(passed);
        if count > 0 {
            self.frontier.time = self.rebounds.time(count - 1);
            self.take_urgent(known, columns);
        }
        count
    }

    /// Deals with the earliest prediction, whatever its kind, or opens the next batch.
    #[inline(always)]
    fn take_one(
        &mut self,
        columns: &mut Columns<'_, D>,
        limit: f64,
        witness: &mut impl Witness<D>,
    ) -> ControlFlow<Pause> {
        let Some(due) = self.channels.agenda.take_first() else { return self.open_batch(columns, limit) };
        let event = due.prediction;
        if !due.holds(columns) {
            return ControlFlow::Continue(());
        }
        if event.time() > limit {
            self.channels.agenda.put_back(due);
            return ControlFlow::Break(Pause::Timed);
        }
        self.prefetch(columns);
        if !event.is_physical(columns) {
            return self.follow_up(event, columns);
        }
        let Channels { agenda, deflected, predictions, .. } = &mut self.channels;
        let known = predictions.count();
        self.frontier.time = event.time();
        self.resolver.resolve(&event, columns, self.boundaries, deflected);
        witness.note(std::iter::once(&event), columns);
        agenda.remove_next_of(event.rows()[1]);
        if self.predictor.predict(deflected, event.time(), columns, self.boundaries, predictions)
            < agenda.end()
        {
            self.take_urgent(known, columns);
        }
        ControlFlow::Continue(())
    }

    /// Schedules the new predictions, takes the earliest, has them timed exactly, and puts them in order.
    #[inline(never)]
    fn open_batch(&mut self, columns: &Columns<'_, D>, limit: f64) -> ControlFlow<Pause> {
        let Channels { batch, refined, agenda, predictions, .. } = &mut self.channels;
        self.scheduler.schedule_all(predictions.take());
        let end = batch.fill(|batch| self.scheduler.take_batch(batch_size(columns.bodies.len()), batch));
        if batch.count() == 0 {
            return ControlFlow::Break(Pause::Idle);
        }
        // All that was due before the end of the last batch is done.
        self.frontier.time = self.frontier.time.max(agenda.end().min(limit));
        self.frontier.steps += batch.count();
        let span = [self.frontier.time, end];
        self.predictor.refine(batch, span, columns, self.boundaries, refined);
        with_best_instructions(
            #[inline(always)]
            || agenda.open(span, refined, columns, predictions),
        );
        ControlFlow::Continue(())
    }

    /// Replaces a prediction that has come due, but is no physical event.
    #[inline(never)]
    fn follow_up(&mut self, due: Prediction, columns: &Columns<'_, D>) -> ControlFlow<Pause> {
        // A sink asks again and again at one instant, until its particle has been removed in a pause.
        let is_waiting = due.event() == Event::Recheck && due.time() == self.frontier.time;
        self.frontier.time = due.time();
        let Channels { agenda, predictions, .. } = &mut self.channels;
        let known = predictions.count();
        if self.predictor.follow_up(&due, columns, self.boundaries, predictions) < agenda.end() {
            self.take_urgent(known, columns);
        }
        if is_waiting { ControlFlow::Break(Pause::Counted) } else { ControlFlow::Continue(()) }
    }

    /// Has the new predictions that are due in this batch timed exactly, and puts them on the agenda.
    #[inline(never)]
    fn take_urgent(&mut self, known: usize, columns: &Columns<'_, D>) {
        let Channels { agenda, predictions, .. } = &mut self.channels;
        let now = self.frontier.time;
        agenda.take_urgent(predictions, known, columns, |new| self.predictor.time_exactly(new, now, columns));
    }

    /// Starts loading what the coming events need.
    #[inline(always)]
    fn prefetch(&mut self, columns: &Columns<'_, D>) {
        let agenda = &self.channels.agenda;
        if columns.bodies.len() > CACHED
            && !self.takes_rebounds
            && let Some(near) = agenda.upcoming(1)
        {
            let middle = agenda.upcoming(3).unwrap_or(near);
            let far = agenda.upcoming(5).unwrap_or(near);
            self.predictor.prefetch(Upcoming { near, middle, far }, columns);
        }
    }
}

/// How many predictions a batch is to have. A longer one costs less for each, but more of its events bring others about.
fn batch_size(particles: usize) -> usize {
    (particles.isqrt() * 7 / 4).clamp(8, 400)
}

/// Why the loop has paused.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pause {
    /// It has taken its steps, or a count was reached.
    Counted,
    /// The next event lies beyond the time limit.
    Timed,
    /// Nothing will ever happen.
    Idle,
}

/// How far the loop has got.
#[derive(Clone, Copy, Default)]
pub(super) struct Frontier {
    /// The local time of the last step. It runs ahead of the clock, which only physical events move.
    pub time: f64,
    /// Steps since the search's layout was last reviewed. Each prediction in a batch counts as one more.
    pub steps: usize,
}
