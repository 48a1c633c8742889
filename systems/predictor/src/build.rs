//! Choosing the code that predicts: for a search, a kind of pairs and an instruction set.

use std::any::Any;

use carom_core::internal::*;
use carom_core::{Error, Lanes, Result};
use fearless_simd::{Level, Simd, f32x8, f64x2};

use crate::layout::{Layout, Reaches, Search};
use crate::neighbours::Neighbours;
use crate::pair_predictor::{PairPredictor, PredictPairs};
use crate::screen::{Cores, PairRule, Screen, Singles, Steps};
use crate::step_predictor::StepPredictor;
use crate::width::VectorWidth;

type Built<const D: usize> = Box<dyn PredictPairs<D>>;

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub search: Search,
    pub level: Level,
    pub width: VectorWidth,
    /// It is false after a screen has been of no use.
    pub may_screen: bool,
}

/// Builds pair predictors.
#[derive(Clone, Copy)]
pub(crate) struct Builder<const D: usize>(fn(&Request<'_, D>) -> Built<D>);

/// The hot code is large: a copy for each search and instruction set. Reaching it through this table
/// compiles it once, here, and not again in every program that names a `Simulation<D>`.
static BUILDERS: (Builder<2>, Builder<3>) = (Builder(build), Builder(build));

impl<const D: usize> Builder<D> {
    pub fn new() -> Result<Self> {
        let builders: [&dyn Any; 2] = [&BUILDERS.0, &BUILDERS.1];
        let builder = builders.into_iter().find_map(|builder| builder.downcast_ref().copied());
        builder.ok_or_else(|| Error::invalid("dimensions", format!("must be 2 or 3, not {D}")))
    }

    /// One for some particles at a local time.
    pub fn build(
        self,
        layout: &Layout<D>,
        settings: Settings,
        reaches: &Reaches<'_, D>,
        now: f64,
    ) -> Built<D> {
        (self.0)(&Request {
            layout,
            settings,
            search: layout.choose(settings.search),
            reaches,
            now,
            is_scalar: settings.width == VectorWidth::Scalar,
            is_sheared: layout.space().is_sheared() && layout.can_collide(),
        })
    }
}

/// What a pair predictor is to be built for.
struct Request<'a, const D: usize> {
    layout: &'a Layout<D>,
    settings: Settings,
    search: Search,
    reaches: &'a Reaches<'a, D>,
    now: f64,
    is_scalar: bool,
    is_sheared: bool,
}

/// Only the copies that are worth their size are made: SSE 4 gains nothing over the baseline, nor do the
/// searches without many lanes from AVX-512. The list of a disc fits in eight lanes.
fn build<const D: usize>(request: &Request<'_, D>) -> Built<D> {
    let level = request.settings.level;
    #[cfg(target_arch = "x86_64")]
    {
        use fearless_simd::{f32x16, f64x4, f64x8};
        match (level.as_avx512(), level.as_avx2(), level.as_sse2()) {
            (Some(simd), ..) if D > 2 && request.reaches.has_pairs() => {
                request.stepped::<_, f64x8<_>, f32x16<_>>(simd)
            }
            (Some(simd), ..) if D > 2 && !request.is_simple() => {
                request.tuned::<_, f64x8<_>, f32x16<_>>(simd)
            }
            (_, Some(simd), _) => request.any::<_, f64x4<_>>(simd),
            (.., Some(simd)) => request.any::<_, f64x2<_>>(simd),
            _ => unreachable!("every x86-64 processor has SSE2"),
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    fearless_simd::dispatch!(level, simd => request.any::<_, f64x2<_>>(simd))
}

impl<const D: usize> Request<'_, D> {
    fn is_simple(&self) -> bool {
        self.is_sheared || self.search == Search::AllPairs
    }

    fn any<S: Simd, V: Lanes<S>>(&self, simd: S) -> Built<D> {
        let Self { layout, search, reaches, now, .. } = *self;
        if reaches.has_pairs() {
            self.stepped::<S, V, f32x8<S>>(simd)
        } else if !self.is_simple() {
            self.tuned::<S, V, f32x8<S>>(simd)
        } else if !self.is_sheared {
            self.exact::<S, V>(simd, layout.all_pairs(reaches.bodies))
        } else if let Some(tilted) = layout.tilted(search, reaches.bodies, now) {
            self.exact::<S, V>(simd, tilted)
        } else {
            self.exact::<S, V>(simd, layout.sheared(search, reaches.bodies, now))
        }
    }

    /// For hard particles in lists or cells.
    fn tuned<S: Simd, V: Lanes<S>, W: Singles<S>>(&self, simd: S) -> Built<D> {
        if self.search == Search::Lists {
            let lists = self.layout.lists(simd, self.reaches, self.now);
            self.screened::<S, W, _>(simd, lists, Cores)
                .unwrap_or_else(|lists| self.exact::<S, V>(simd, lists))
        } else {
            let cells = self.layout.cells(self.reaches.bodies, self.now);
            self.screened::<S, W, _>(simd, cells, Cores)
                .unwrap_or_else(|cells| self.exact::<S, V>(simd, cells))
        }
    }

    /// For wells, steps and bonds.
    fn stepped<S: Simd, V: Lanes<S>, W: Singles<S>>(&self, simd: S) -> Built<D> {
        let Self { layout, search, reaches, now, is_scalar, .. } = *self;
        let count = reaches.bodies.len();
        let steps = Steps::new(layout.horizon(search), layout.longest_bond(search));
        self.screened::<S, W, _>(simd, layout.any(search, simd, reaches, now), steps).unwrap_or_else(
            |search| Box::new(StepPredictor::<S, V, D>::new(simd, search, layout.space(), count, is_scalar)),
        )
    }

    /// It gives the search back if there is to be no screen. All pairs and the scalar width are the references for one.
    fn screened<S: Simd, W: Singles<S>, N: Neighbours<D> + 'static>(
        &self,
        simd: S,
        search: N,
        rule: impl PairRule<D>,
    ) -> Result<Built<D>, N> {
        if self.is_scalar || self.is_simple() || !self.settings.may_screen {
            return Err(search);
        }
        let horizon = self.layout.horizon(self.search);
        let space = self.layout.space();
        Ok(Box::new(Screen::<S, W, N, _, D>::new(simd, search, rule, space, self.reaches.bodies, horizon)?))
    }

    fn exact<S: Simd, V: Lanes<S>>(&self, simd: S, search: impl Neighbours<D> + 'static) -> Built<D> {
        let count = self.reaches.bodies.len();
        Box::new(PairPredictor::<S, V, _, D>::new(simd, search, self.layout.space(), count, self.is_scalar))
    }
}
