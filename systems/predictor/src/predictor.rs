//! The predictor system.

use carom_core::internal::*;
use carom_core::{Body, Channel, Columns, Deflected, Installed, Prediction, Rebounds, Result, Space, Vector};

use crate::boundaries::{Boundaries, ClearBoxes};
use crate::build::{Builder, Settings};
use crate::layout::{Layout, Reaches, Search, SpeciesReaches};
use crate::pair_predictor::{PredictPairs, Upcoming, earliest};
use crate::width::{VectorWidth, VectorWidthExt};

/// Answers each [`Deflected`] with the particle's next [`Prediction`], and makes the predictions of a batch exact.
pub struct Predictor<const D: usize> {
    settings: Settings,
    builder: Builder<D>,
    layout: Layout<D>,
    pairs: Box<dyn PredictPairs<D>>,
    /// As the search was filled.
    by_species: Option<SpeciesReaches>,
    clear: ClearBoxes<D>,
}

impl<const D: usize> Predictor<D> {
    /// A predictor for no particles yet.
    pub fn new(space: &Space<D>, search: Search, width: VectorWidth) -> Result<Self> {
        let builder = Builder::new()?;
        let settings = Settings { search, level: width.level()?, width, may_screen: true };
        let layout = Layout::new(space, &Reaches::default(), 0.0);
        let pairs = builder.build(&layout, settings, &Reaches::default(), 0.0);
        Ok(Self { settings, builder, layout, pairs, by_species: None, clear: ClearBoxes::default() })
    }

    /// Lays the search out afresh. Every row then needs a new prediction.
    pub fn reset(
        &mut self,
        space: &Space<D>,
        columns: &Columns<'_, D>,
        boundaries: &[Installed<D>],
        now: f64,
    ) {
        self.lay_out(space, columns, now);
        self.fill(columns, boundaries, now);
    }

    /// The first half of a reset: it drops the search, and chooses the sizes of the next.
    pub fn lay_out(&mut self, space: &Space<D>, columns: &Columns<'_, D>, now: f64) {
        self.settings.may_screen = !self.pairs.is_futile();
        self.pairs = self.without_particles(space);
        self.layout = Layout::new(space, &Reaches::of(columns), now);
    }

    /// The second half, for all the particles that it was laid out for, or for those in a part of the box.
    pub fn fill(&mut self, columns: &Columns<'_, D>, boundaries: &[Installed<D>], now: f64) {
        let reaches = Reaches::of(columns);
        self.pairs = self.builder.build(&self.layout, self.settings, &reaches, now);
        self.by_species = reaches.by_species;
        self.clear = ClearBoxes::of(boundaries, self.layout.space(), self.search());
    }

    /// Another with the same layout, which is yet to be [filled](Self::fill).
    pub fn empty_copy(&self) -> Self {
        let pairs = self.without_particles(self.layout.space());
        Self { pairs, by_species: None, clear: ClearBoxes::default(), ..*self }
    }

    fn without_particles(&self, space: &Space<D>) -> Box<dyn PredictPairs<D>> {
        let layout = Layout::new(space, &Reaches::default(), 0.0);
        self.builder.build(&layout, self.settings, &Reaches::default(), 0.0)
    }

    /// The local time by which it needs a reset.
    pub fn expiry(&self) -> f64 {
        self.pairs.expiry()
    }

    /// Takes note that a row has been overwritten with another flight. It then needs a new prediction.
    pub fn relocate(&mut self, row: usize, columns: &Columns<'_, D>, now: f64) {
        self.pairs.relocate(row, self.layout.space().position_of(&columns.bodies[row], now));
    }

    /// Files a row that is new, or that was [removed](Self::remove). It then needs a new prediction.
    ///
    /// It returns whether the search was laid out for such a particle. If not, it needs a [reset](Self::reset).
    pub fn insert(&mut self, row: usize, columns: &Columns<'_, D>, now: f64) -> bool {
        let body = &columns.bodies[row];
        let reach = match &self.by_species {
            Some(by_species) => by_species.of(columns.species[row], body.radius),
            None => Some(body.radius),
        };
        let Some(reach) = reach.filter(|&reach| self.layout.holds(reach)) else { return false };
        self.pairs.insert(row, self.layout.space().position_of(body, now), reach, now);
        true
    }

    /// Takes a row out of the search.
    pub fn remove(&mut self, row: usize) {
        self.pairs.remove(row);
    }

    /// The rows that may come within `range` of a point before their next predictions are due, and some more.
    ///
    /// Where there are interactions, the range is to their centres. Otherwise it is to their surfaces.
    pub fn near(&mut self, point: Vector<D>, range: f64, now: f64) -> Vec<u32> {
        self.pairs.near(point, range, now)
    }

    /// The search and the width that were asked for.
    pub fn settings(&self) -> (Search, VectorWidth) {
        (self.settings.search, self.settings.width)
    }

    /// Whether a [`Self::reset`] would pay for itself.
    pub fn is_outgrown(&self, bodies: &[Body<D>], now: f64) -> bool {
        self.layout.is_outgrown(bodies, now)
    }

    /// Whether its screen so often cannot tell, as in a jam, that a reset should do without one.
    pub fn screens_in_vain(&self) -> bool {
        self.pairs.is_futile()
    }

    /// The search in use, which is never [`Search::Auto`].
    pub fn search(&self) -> Search {
        self.layout.choose(self.settings.search)
    }

    /// Answers every message in `deflected` with a prediction for that particle, and returns the earliest of their times.
    #[inline(always)]
    pub fn predict(
        &mut self,
        deflected: &mut Channel<Deflected>,
        now: f64,
        columns: &Columns<'_, D>,
        boundaries: &mut [Installed<D>],
        predictions: &mut Channel<Prediction>,
    ) -> f64 {
        let known = predictions.count();
        let earliest = self.pairs.predict(deflected.take(), now, columns, predictions);
        if boundaries.is_empty() {
            earliest
        } else {
            self.amend(boundaries, &mut predictions.queued_mut()[known..], now, columns)
        }
    }

    /// Whether it can predict for collisions before they are carried out. That takes a screen, and no boundaries but walls.
    pub fn takes_rebounds(&self) -> bool {
        self.pairs.takes_rebounds() && self.clear.cover_all()
    }

    /// Predicts for the partners of as many of some collisions as can happen before anything that they bring about.
    ///
    /// It returns their number. Just those must then be carried out.
    #[inline(always)]
    pub fn predict_ahead(
        &mut self,
        rebounds: &Rebounds<D>,
        columns: &Columns<'_, D>,
        predictions: &mut Channel<Prediction>,
    ) -> usize {
        self.pairs.predict_ahead(rebounds, self.clear.common(), columns, predictions)
    }

    /// Answers a prediction that is due, but is no physical event, with the next one. It returns the time of that.
    #[inline(always)]
    pub fn follow_up(
        &mut self,
        due: &Prediction,
        columns: &Columns<'_, D>,
        boundaries: &mut [Installed<D>],
        predictions: &mut Channel<Prediction>,
    ) -> f64 {
        let known = predictions.count();
        self.pairs.follow_up(due, columns, predictions);
        self.amend(boundaries, &mut predictions.queued_mut()[known..], due.time(), columns)
    }

    /// Has the boundaries amend some new predictions, and returns the earliest of their times.
    #[inline(always)]
    fn amend(
        &self,
        systems: &mut [Installed<D>],
        predictions: &mut [Prediction],
        now: f64,
        columns: &Columns<'_, D>,
    ) -> f64 {
        Boundaries { systems, clear: &self.clear, space: self.layout.space() }.ask(predictions, now, columns);
        earliest(predictions)
    }

    /// Turns the bounds in a batch into exact events or later bounds, as far as that can be done ahead of their times.
    ///
    /// The span is from the present to the end of the batch.
    #[inline(always)]
    pub fn refine(
        &mut self,
        batch: &mut Channel<Prediction>,
        span: [f64; 2],
        columns: &Columns<'_, D>,
        systems: &mut [Installed<D>],
        refined: &mut Channel<Prediction>,
    ) {
        let mut boundaries = Boundaries { systems, clear: &self.clear, space: self.layout.space() };
        self.pairs.refine(batch, span, columns, &mut boundaries, refined);
    }

    /// The same for one approach. Any other prediction stays as it is.
    #[inline(always)]
    pub fn time_exactly(&self, prediction: &mut Prediction, now: f64, columns: &Columns<'_, D>) {
        if prediction.is_approach() {
            self.pairs.time_exactly(prediction, now, columns);
        }
    }

    /// Starts loading what the coming events need.
    #[inline(always)]
    pub fn prefetch(&mut self, upcoming: Upcoming<'_>, columns: &Columns<'_, D>) {
        self.pairs.prefetch(upcoming, columns);
    }
}
