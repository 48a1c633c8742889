//! The screen and the exact times for pairs with wells, steps or bonds.

use carom_core::{BodyLanes, Columns, Edges, Space, Vector};
use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use super::course::Courses;
use super::shadows::MARGIN;
use super::singles::Singles;
use super::table::{Row, Table};
use super::{PairRule, Scope};
use crate::contact::{NextContact, Query};
use crate::edge_candidates::EdgeCandidates;
use crate::edge_times::edge_times;
use crate::images::ImageRange;
use crate::probe::Probe;

/// It stands for an outer edge at infinity, in horizons.
const NO_EDGE: f32 = 1e6;

/// Each pair meets the inner or the outer edge of the step that it is on.
pub(crate) struct Steps {
    candidates: EdgeCandidates,
    /// The [`Edges`] of each step, in horizons.
    edges: Table,
    /// How many steps it knows.
    known: usize,
    horizon: f64,
    /// The longest bond whose shadows are certain to be the right images.
    longest: f64,
}

impl Steps {
    pub fn new(horizon: f64, longest: f64) -> Self {
        Self {
            candidates: EdgeCandidates::default(),
            edges: Table::new(0, Row::default()),
            known: 0,
            horizon,
            longest,
        }
    }

    /// Takes on the steps that are new, as a reaction can add one.
    #[cold]
    fn add_steps(&mut self, edges: &[Edges]) {
        self.edges.grow(edges.len(), Row::default());
        let new = edges.iter().zip(self.edges.rows_mut()).skip(self.known);
        self.known = edges.len();
        for (&Edges([inner, inner_share, outer, outer_share]), row) in new {
            let outer = match outer {
                f64::INFINITY => NO_EDGE,
                // No screen can vouch for such a pair, so it always seems to be at its edge.
                _ if outer > self.longest => 0.0,
                _ => (outer / self.horizon) as f32,
            };
            let edges = [(inner / self.horizon) as f32, inner_share as f32, outer, outer_share as f32];
            *row = Row([edges; 2]);
        }
    }
}

impl<const D: usize> PairRule<D> for Steps {
    const IS_PLAIN: bool = false;
    const SWELLING: f32 = 0.0;

    #[inline(always)]
    fn candidates<'a>(
        &'a mut self,
        simd: impl Simd,
        scope: Scope<'a>,
        lanes: usize,
        columns: &Columns<'_, D>,
    ) -> &'a [u32] {
        let Some(pairs) = columns.pairs.as_deref() else { return &[] };
        if self.known < pairs.table.edges().len() {
            self.add_steps(pairs.table.edges());
        }
        self.candidates.collect(simd, scope.row, scope.near, scope.is_whole, columns.species, pairs);
        let [rows, steps] = self.candidates.in_groups(lanes);
        self.edges.choose_anew();
        self.edges.choose(simd, steps);
        rows
    }

    #[inline(always)]
    fn waits<S: Simd, V: Singles<S>>(&self, courses: Courses<V>, start: usize) -> V {
        let steps = self.edges.chosen(start / 8..(start + V::LEN) / 8);
        let [edges] = steps.columns::<S, V, 1>(courses.contact.token(), 0);
        let inner = edges[0].max(edges[1] * courses.contact) + MARGIN;
        let outer = (edges[2].max(edges[3] * courses.contact) - MARGIN).max(0.0);
        V::from_bits(courses.waits_to_enter(inner).to_bits().min(courses.waits_to_leave(outer).to_bits()))
    }

    #[inline(always)]
    fn first_contact(
        &mut self,
        simd: impl Simd,
        query: &Query<'_, D>,
        near: &[u32],
        _: &ImageRange<D>,
        columns: &Columns<'_, D>,
    ) -> NextContact {
        let Some(pairs) = columns.pairs.as_deref() else { return NextContact::NEVER };
        self.candidates.collect(simd, query.row, near, true, columns.species, pairs);
        let (first, _) = self.candidates.earliest_one_by_one(simd, query, pairs, &[Vector::ZERO]);
        NextContact { time: first.time, partner: first.partner }
    }

    #[inline(always)]
    fn contact_times<S: Simd>(
        &self,
        simd: S,
        [rows, partners]: &[[u32; 4]; 2],
        now: f64,
        space: &Space<D>,
        columns: &Columns<'_, D>,
    ) -> [f64; 4] {
        let Some(pairs) = columns.pairs.as_deref() else { return [f64::INFINITY; 4] };
        let mut steps = [0; 4];
        for lane in 0..4 {
            let row = rows[lane] as usize;
            let partner = partners[lane] as usize;
            let outermost = pairs.table.outermost(columns.species[row])[columns.species[partner].index()];
            steps[lane] = pairs.step(row, partner).unwrap_or(outermost);
        }
        let probe = Probe::<f64x4<S>, D>::of(BodyLanes::load(simd, columns.bodies, rows), now, space);
        edge_times(simd, probe.pairs::<S, false>(columns.bodies, partners), pairs.table.edges(), &steps)
            .to_array()
    }

    #[inline(always)]
    fn prefetch(row: usize, columns: &Columns<'_, D>) {
        if let Some(pairs) = columns.pairs.as_deref().filter(|_| row < columns.bodies.len()) {
            pairs.of(row).iter().step_by(8).for_each(carom_core::prefetch);
        }
    }
}
