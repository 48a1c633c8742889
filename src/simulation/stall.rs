//! Stalls: an advance with no time limit ends once the events that it waits for no longer come.
//!
//! The detector is asked whenever the clock is about to move on without an event, and at the end of each epoch. It
//! goes by the particles and the epochs alone, so the outcome is the same with any search, frames or pauses.

use carom_core::internal::*;
use carom_core::{Cause, Channel, Columns, Deflected, Event, Prediction, Scene, Time, ball_volume};
use carom_predictor::{Predictor, Search, VectorWidth};
use carom_resolver::Counts;
use serde::{Deserialize, Serialize};

use super::epoch::{CROSSINGS, Epoch};
use super::goal::Goal;

/// How long the awaited events have not come.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub(super) struct StallDetector {
    /// Their count at the end of the last epoch.
    counted: u64,
    /// How far the fastest particle has gone since that count last rose,
    travelled: f64,
    /// and the size of the scene and the count of all events then.
    since: Option<(f64, u64)>,
    /// What sources have done since the awaited events last came.
    supplied: Option<Supplied>,
    /// The row that last had an event ahead, which is the likeliest to have one still.
    #[serde(skip)]
    busy_row: usize,
}

/// What sources have done since some moment.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
struct Supplied {
    since: Time,
    /// The count of the awaited events then, and the size of the scene.
    counted: u64,
    scale: f64,
    /// How often they have given a particle, or looked for room in vain.
    turns: u64,
}

/// When the detector is asked.
#[derive(Clone, Copy)]
pub(super) enum Occasion {
    /// Before a batch of events.
    Start,
    /// The next event lies beyond a pause or the end of the epoch. It may be that nothing will ever happen.
    NoEvent { is_at_rest: bool },
    /// An epoch has ended.
    EndOfEpoch,
    /// An updater has had a turn: a source has given a particle, say. All updaters may be ones that go on like that for ever.
    Update { is_steady: bool },
}

impl StallDetector {
    /// The rule: the awaited events cannot come, or they are long overdue.
    pub fn is_stalled<const D: usize>(
        &mut self,
        occasion: Occasion,
        goal: &Goal,
        scene: &mut Scene<D>,
        epoch: &Epoch,
        counts: Counts,
    ) -> bool {
        let is_waiting = goal.time.is_none();
        match occasion {
            Occasion::Start => {
                let can_collide = epoch.count > 1 && (epoch.radius > 0.0 || scene.has_pairs());
                is_waiting && !can_collide && (goal.events == u64::MAX || scene.boundaries.is_empty())
            }
            // In a box the queue empties only if all is at rest. In open space that depends on the search.
            Occasion::NoEvent { is_at_rest } if scene.space.size().is_some() => is_waiting && is_at_rest,
            Occasion::NoEvent { .. } => is_waiting && self.have_dispersed(scene),
            // It keeps count in any advance, since one that has paused may go on without its time limit.
            Occasion::EndOfEpoch => self.are_overdue(goal, scene, epoch, counts) && is_waiting,
            Occasion::Update { is_steady } => {
                self.is_supplied_in_vain(goal.counted(counts), scene, epoch) && is_steady && is_waiting
            }
        }
    }

    /// Takes note of a source's turn, and returns whether a great many have brought none of the awaited events.
    ///
    /// The particles of a beam never meet. Those that were given must have had the time to cross the scene.
    fn is_supplied_in_vain<const D: usize>(&mut self, counted: u64, scene: &Scene<D>, epoch: &Epoch) -> bool {
        const MOST_TURNS: u64 = 20_000;
        let now = scene.clock.now();
        self.supplied.take_if(|supplied| supplied.counted != counted);
        let supplied =
            self.supplied.get_or_insert(Supplied { since: now, counted, scale: epoch.scale, turns: 0 });
        supplied.turns += 1;
        let has_crossed = now.since(supplied.since) * epoch.speed > CROSSINGS * supplied.scale;
        supplied.turns > MOST_TURNS && (has_crossed || epoch.speed == 0.0)
    }

    /// Whether no particle has any event ahead, by trying all pairs. It does not try with too many of them.
    fn have_dispersed<const D: usize>(
        &mut self,
        Scene { world, boundaries, space, .. }: &mut Scene<D>,
    ) -> bool {
        const MOST_PARTICLES: usize = 10_000;
        const MOST_RECHECKS: usize = 10_000;
        let mut deflected = Channel::default();
        let mut predictions = Channel::<Prediction>::default();
        Columns::borrow(world, |columns| {
            let count = columns.bodies.len();
            let last_event = columns.bodies.iter().map(|body| body.time).fold(0.0, f64::max);
            let predictor = Predictor::new(space, Search::AllPairs, VectorWidth::Auto).ok();
            let Some(mut predictor) = predictor.filter(|_| count <= MOST_PARTICLES) else { return false };
            predictor.reset(space, columns, boundaries, last_event);
            let mut next = |row: usize, now: f64| {
                predictions.take();
                deflected.send(Deflected { row: row as u32, cause: Cause::Outdated });
                predictor.predict(&mut deflected, now, columns, boundaries, &mut predictions);
                predictions.queued().first().copied().filter(|next| next.time().is_finite())
            };
            (self.busy_row..self.busy_row + count).all(|row| {
                self.busy_row = row % count;
                // Obstacles are searched a stretch at a time, so a flight is followed until it is past them all.
                let ahead = std::iter::successors(next(row % count, last_event), |prediction| {
                    (prediction.event() == Event::Recheck)
                        .then(|| next(row % count, prediction.time()))
                        .flatten()
                });
                ahead
                    .take(MOST_RECHECKS + 1)
                    .enumerate()
                    .all(|(n, prediction)| n < MOST_RECHECKS && prediction.event() == Event::Recheck)
            })
        })
    }

    /// Takes note of an epoch, and returns whether a gas would long since have had the awaited events.
    ///
    /// Particles can move for ever without meeting, as two on parallel tracks do, and no finite test proves that.
    fn are_overdue<const D: usize>(
        &mut self,
        goal: &Goal,
        scene: &Scene<D>,
        epoch: &Epoch,
        counts: Counts,
    ) -> bool {
        /// In open space, the fastest particle may leave the scene this many times behind.
        const FURTHEST: f64 = 1e9;
        let counted = goal.counted(counts);
        let volume = scene.state().volume();
        // Behind a piston that recedes, events never quite end, but die away.
        let has_expanded = volume.zip(epoch.tightest).is_some_and(|(now, least)| now > 1e4 * least);
        let die_away = has_expanded && counted.abs_diff(goal.counted(epoch.first)) < epoch.count;
        if counted != self.counted {
            self.counted = counted;
            self.travelled = 0.0;
            self.since = None;
            return die_away;
        }
        self.travelled += scene.clock.local() * epoch.speed;
        let (scale, events) = *self.since.get_or_insert((epoch.scale, counts.all()));
        let has_gone_far = match volume {
            Some(_) => self.travelled > (CROSSINGS * 1e4 / epoch.count as f64).max(CROSSINGS / 4.0) * scale,
            None => {
                self.travelled > FURTHEST * scale
                    || counts.all().abs_diff(events) > epoch.a_great_many_events()
            }
        };
        // Without a box, there may still be a container of the scene's size.
        let between_collisions =
            path_between_collisions::<D>(epoch, volume.unwrap_or((2.0 * scale).powi(D as i32)));
        die_away || (has_gone_far && self.travelled > 100.0 * between_collisions)
    }
}

/// How far a particle of a gas goes between two collisions of any pair, or zero if there can be none.
fn path_between_collisions<const D: usize>(epoch: &Epoch, volume: f64) -> f64 {
    let pairs = (epoch.count * epoch.count.saturating_sub(1) / 2) as f64;
    let cross_section = ball_volume::<D>(epoch.radius) / epoch.radius;
    if pairs * cross_section > 0.0 { volume / (pairs * cross_section) } else { 0.0 }
}
