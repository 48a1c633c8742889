//! The predictor system.

use std::any::Any;

use carom_core::{Body, Channel, Columns, Deflected, Error, Installed, Prediction, Result, Space};
use fearless_simd::{Level, Simd, dispatch};

use crate::layout::{Layout, Search};
use crate::timer::{Predict, Timer};
use crate::width::VectorWidth;

/// Answers each [`Deflected`] with the particle's next [`Prediction`].
pub struct Predictor<const D: usize> {
    settings: Settings,
    build: Build<D>,
    layout: Layout<D>,
    timer: Box<dyn Predict<D>>,
}

#[derive(Clone, Copy)]
struct Settings {
    search: Search,
    level: Level,
    is_scalar: bool,
}

type Build<const D: usize> = fn(&Layout<D>, Settings, &[Body<D>], f64) -> Box<dyn Predict<D>>;

/// The hot code is large: a copy for each search and instruction set. Reaching it through this table
/// compiles it once, here, and not again in every program that names a `Simulation<D>`.
static BUILDS: (Build<2>, Build<3>) = (build, build);

fn build<const D: usize>(
    layout: &Layout<D>,
    settings: Settings,
    bodies: &[Body<D>],
    now: f64,
) -> Box<dyn Predict<D>> {
    fn with<const D: usize>(
        simd: impl Simd,
        layout: &Layout<D>,
        settings: Settings,
        bodies: &[Body<D>],
        now: f64,
    ) -> Box<dyn Predict<D>> {
        let (space, count, is_scalar) =
            (layout.space(), bodies.len(), settings.is_scalar || layout.space().growth().is_some());
        match layout.choose(settings.search) {
            search if space.is_sheared() && layout.can_collide() => {
                Box::new(Timer::new(simd, layout.sheared(search, bodies, now), space, count, true))
            }
            Search::Cells => Box::new(Timer::new(simd, layout.cells(bodies, now), space, count, is_scalar)),
            Search::Lists => {
                Box::new(Timer::new(simd, layout.lists(simd, bodies, now), space, count, is_scalar))
            }
            Search::AllPairs | Search::Auto => {
                Box::new(Timer::new(simd, layout.all_pairs(), space, count, is_scalar))
            }
        }
    }
    dispatch!(settings.level, simd => with(simd, layout, settings, bodies, now))
}

impl<const D: usize> Predictor<D> {
    /// A predictor for no particles yet.
    pub fn new(space: &Space<D>, search: Search, width: VectorWidth) -> Result<Self> {
        let builds: [&dyn Any; 2] = [&BUILDS.0, &BUILDS.1];
        let build = builds.into_iter().find_map(|build| build.downcast_ref::<Build<D>>());
        let build = *build.ok_or_else(|| Error::invalid("dimensions", format!("must be 2 or 3, not {D}")))?;
        let settings = Settings { search, level: width.level()?, is_scalar: width == VectorWidth::Scalar };
        let layout = Layout::new(space, &[], 0.0);
        Ok(Self { settings, build, layout, timer: build(&layout, settings, &[], 0.0) })
    }

    /// Lays the search out afresh. Every row then needs a new prediction, as one that missed.
    pub fn reset(&mut self, space: &Space<D>, bodies: &[Body<D>], now: f64) {
        // An empty search comes between the old and the new, so that the two are never in memory together.
        for bodies in [&[], bodies] {
            self.layout = Layout::new(space, bodies, now);
            self.timer = (self.build)(&self.layout, self.settings, bodies, now);
        }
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
        self.timer.predict(deflected.queued(), now, columns, predictions);
        deflected.clear();
        if !boundaries.is_empty() {
            for first in predictions.queued_mut() {
                crate::boundaries::ask(boundaries, columns, self.layout.space(), now, first);
            }
        }
    }

    /// Starts loading the particles of an event that is `later`, and the neighbours of those of one that is `sooner`.
    #[inline(always)]
    pub fn prefetch(&self, sooner: &Prediction, later: &Prediction, columns: &Columns<'_, D>) {
        self.timer.prefetch(sooner, later, columns);
    }
}
