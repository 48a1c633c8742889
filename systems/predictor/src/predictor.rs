//! The predictor system.

use std::any::Any;

use carom_core::internal::*;
use carom_core::{Body, Channel, Columns, Deflected, Error, Installed, Prediction, Result, Space, Vector};
use fearless_simd::{Level, Simd, f64x2};

use crate::layout::{Layout, Reaches, Search, SpeciesReaches};
use crate::neighbours::Neighbours;
use crate::pair_predictor::{PairPredictor, PredictPairs};
use crate::step_predictor::StepPredictor;
use crate::vectors::Lanes;
use crate::width::{VectorWidth, VectorWidthExt};

/// Answers each [`Deflected`] with the particle's next [`Prediction`].
pub struct Predictor<const D: usize> {
    settings: Settings,
    build: Build<D>,
    layout: Layout<D>,
    pairs: Box<dyn PredictPairs<D>>,
    /// As the search was filled.
    by_species: Option<SpeciesReaches>,
    has_many_lists: bool,
}

#[derive(Clone, Copy)]
struct Settings {
    search: Search,
    level: Level,
    width: VectorWidth,
}

type Build<const D: usize> = fn(&Layout<D>, Settings, &Reaches<'_, D>, f64) -> Box<dyn PredictPairs<D>>;

/// The hot code is large: a copy for each search and instruction set. Reaching it through this table
/// compiles it once, here, and not again in every program that names a `Simulation<D>`.
static BUILDS: (Build<2>, Build<3>) = (build, build);

/// Only the copies that are worth their size are made: SSE 4 gains nothing over the baseline, nor do the
/// searches without many lanes from AVX-512.
fn build<const D: usize>(
    layout: &Layout<D>,
    settings: Settings,
    reaches: &Reaches<'_, D>,
    now: f64,
) -> Box<dyn PredictPairs<D>> {
    let (search, is_scalar) = (layout.choose(settings.search), settings.width == VectorWidth::Scalar);
    let request = Request {
        layout,
        search,
        reaches,
        now,
        is_scalar,
        is_sheared: layout.space().is_sheared() && layout.can_collide(),
    };
    #[cfg(target_arch = "x86_64")]
    {
        use fearless_simd::{f64x4, f64x8};
        match (settings.level.as_avx512(), settings.level.as_avx2(), settings.level.as_sse2()) {
            (Some(simd), ..) if reaches.has_pairs() => request.stepped::<_, f64x8<_>>(simd),
            (Some(simd), ..) if !request.is_simple() => request.tuned::<_, f64x8<_>>(simd),
            (_, Some(simd), _) => request.any::<_, f64x4<_>>(simd),
            (.., Some(simd)) => request.any::<_, f64x2<_>>(simd),
            _ => unreachable!("every x86-64 processor has SSE2"),
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    fearless_simd::dispatch!(settings.level, simd => request.any::<_, f64x2<_>>(simd))
}

/// What a pair predictor is to be built for.
struct Request<'a, const D: usize> {
    layout: &'a Layout<D>,
    search: Search,
    reaches: &'a Reaches<'a, D>,
    now: f64,
    is_scalar: bool,
    is_sheared: bool,
}

impl<const D: usize> Request<'_, D> {
    fn is_simple(&self) -> bool {
        self.is_sheared || self.search == Search::AllPairs
    }

    fn tuned<S: Simd, V: Lanes<S>>(&self, simd: S) -> Box<dyn PredictPairs<D>> {
        match self.search {
            Search::Lists => self.predictor::<S, V>(simd, self.layout.lists(simd, self.reaches, self.now)),
            _ => self.predictor::<S, V>(simd, self.layout.cells(self.reaches.bodies, self.now)),
        }
    }

    fn stepped<S: Simd, V: Lanes<S>>(&self, simd: S) -> Box<dyn PredictPairs<D>> {
        let Self { layout, search, reaches, now, is_scalar, .. } = *self;
        let search = layout.any(search, simd, reaches, now);
        Box::new(StepPredictor::<S, V, D>::new(simd, search, layout.space(), reaches.bodies.len(), is_scalar))
    }

    fn any<S: Simd, V: Lanes<S>>(&self, simd: S) -> Box<dyn PredictPairs<D>> {
        if self.reaches.has_pairs() {
            self.stepped::<S, V>(simd)
        } else if !self.is_simple() {
            self.tuned::<S, V>(simd)
        } else if self.is_sheared {
            match self.layout.tilted(self.search, self.reaches.bodies, self.now) {
                Some(tilted) => self.predictor::<S, V>(simd, tilted),
                None => self
                    .predictor::<S, V>(simd, self.layout.sheared(self.search, self.reaches.bodies, self.now)),
            }
        } else {
            self.predictor::<S, V>(simd, self.layout.all_pairs(self.reaches.bodies))
        }
    }

    fn predictor<S: Simd, V: Lanes<S>>(
        &self,
        simd: S,
        search: impl Neighbours<D> + 'static,
    ) -> Box<dyn PredictPairs<D>> {
        Box::new(PairPredictor::<S, V, _, D>::new(
            simd,
            search,
            self.layout.space(),
            self.reaches.bodies.len(),
            self.is_scalar,
        ))
    }
}

impl<const D: usize> Predictor<D> {
    /// A predictor for no particles yet.
    pub fn new(space: &Space<D>, search: Search, width: VectorWidth) -> Result<Self> {
        let builds: [&dyn Any; 2] = [&BUILDS.0, &BUILDS.1];
        let build = builds.into_iter().find_map(|build| build.downcast_ref::<Build<D>>());
        let build = *build.ok_or_else(|| Error::invalid("dimensions", format!("must be 2 or 3, not {D}")))?;
        let settings = Settings { search, level: width.level()?, width };
        let layout = Layout::new(space, &Reaches::default(), 0.0);
        let pairs = build(&layout, settings, &Reaches::default(), 0.0);
        Ok(Self { settings, build, layout, by_species: None, has_many_lists: false, pairs })
    }

    /// Lays the search out afresh. Every row then needs a new prediction.
    pub fn reset(&mut self, space: &Space<D>, columns: &Columns<'_, D>, now: f64) {
        self.lay_out(space, columns, now);
        self.fill(columns, now);
    }

    /// The first half of a reset: it drops the search, and chooses the sizes of the next.
    pub fn lay_out(&mut self, space: &Space<D>, columns: &Columns<'_, D>, now: f64) {
        self.pairs = self.without_particles(space);
        self.layout = Layout::new(space, &Reaches::of(columns), now);
    }

    /// The second half, for all the particles that it was laid out for, or for those in a part of the box.
    pub fn fill(&mut self, columns: &Columns<'_, D>, now: f64) {
        let reaches = Reaches::of(columns);
        self.pairs = (self.build)(&self.layout, self.settings, &reaches, now);
        self.by_species = reaches.by_species;
        self.has_many_lists = self.search() == Search::Lists && columns.bodies.len() > 1000;
    }

    /// Another with the same layout, which is yet to be [filled](Self::fill).
    pub fn empty_copy(&self) -> Self {
        Self { pairs: self.without_particles(self.layout.space()), by_species: None, ..*self }
    }

    fn without_particles(&self, space: &Space<D>) -> Box<dyn PredictPairs<D>> {
        (self.build)(&Layout::new(space, &Reaches::default(), 0.0), self.settings, &Reaches::default(), 0.0)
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

    /// The search in use, which is never [`Search::Auto`].
    pub fn search(&self) -> Search {
        self.layout.choose(self.settings.search)
    }

    /// Answers every message in `deflected` with the first thing that the particle will do after `now`.
    #[inline(always)]
    pub fn predict(
        &mut self,
        deflected: &mut Channel<Deflected>,
        now: f64,
        columns: &Columns<'_, D>,
        boundaries: &mut [Installed<D>],
        predictions: &mut Channel<Prediction>,
    ) {
        self.pairs.predict(deflected.queued(), now, columns, predictions);
        deflected.clear();
        if !boundaries.is_empty() {
            for first in predictions.queued_mut() {
                crate::boundaries::ask(boundaries, columns, self.layout.space(), now, first);
            }
        }
    }

    /// Starts loading what upcoming events need, from the nearest to the furthest: their neighbours, the index that
    /// names those, and their own particles.
    #[inline(always)]
    pub fn prefetch(&mut self, upcoming: [&[Prediction]; 3], columns: &Columns<'_, D>) {
        self.pairs.prefetch(upcoming, columns);
    }

    /// For particles that are in the cache, but not in its first level: loads the lists of up to two events.
    ///
    /// A list starts the longest chain of waits. Anything with a loop costs more in wrong guesses than it saves.
    #[inline(always)]
    pub fn prefetch_lightly(&self, upcoming: &[Prediction], columns: &Columns<'_, D>) {
        if self.has_many_lists
            && let (Some(first), Some(last)) = (upcoming.first(), upcoming.last())
        {
            self.pairs.prefetch_lightly(first, last, columns);
        }
    }
}
