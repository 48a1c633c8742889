//! Clusters of particles that hold on to each other.

use std::collections::BTreeMap;

use carom_core::internal::*;
use carom_core::{Error, Measurement, Result, State, check, check_within_half};
use serde::{Deserialize, Serialize};

use crate::Balls;
use crate::time_series::{Mean, TimeSeries};

/// The sizes of clusters, averaged over samples. A particle that is joined to none is a cluster of one.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Clusters {
    every: f64,
    distance: Option<f64>,
    /// The number of clusters, the size of the cluster that a particle is in, and that of the largest.
    series: TimeSeries<3>,
    counts: BTreeMap<u64, u64>,
    samples: u64,
}

impl Clusters {
    /// Samples at this interval. Two particles are joined by a bond, or by being on a step of negative energy.
    pub fn new(every: f64) -> Self {
        Self { every, distance: None, series: TimeSeries::default(), counts: BTreeMap::new(), samples: 0 }
    }

    /// Joins two particles if they have a bond, or else only if their centres are within this distance.
    pub fn within(self, distance: f64) -> Self {
        Self { distance: Some(distance), ..self }
    }

    /// The number of clusters.
    pub fn count(&self) -> Option<Mean> {
        self.series.mean(0)
    }

    /// The size of the cluster that a particle is in, `Σ s² / N`.
    pub fn mean_size(&self) -> Option<Mean> {
        self.series.mean(1)
    }

    /// The size of the largest.
    pub fn largest(&self) -> Option<Mean> {
        self.series.mean(2)
    }

    /// Each size that was seen, and the mean number of clusters of that size.
    pub fn distribution(&self) -> impl Iterator<Item = (u64, f64)> {
        self.counts.iter().map(|(&size, &count)| (size, count as f64 / self.samples as f64))
    }

    /// Calls `join` with the rows of each pair that is joined.
    fn visit_joined<const D: usize>(&self, state: &State<'_, D>, mut join: impl FnMut(usize, usize)) {
        for pairs in state.pairs().into_iter() {
            let holds = |step| {
                pairs.is_bond(step)
                    || (self.distance.is_none() && pairs.table.steps()[step as usize].energy < 0.0)
            };
            pairs
                .all()
                .filter(|(_, capture)| holds(capture.step))
                .for_each(|(row, capture)| join(row, capture.partner as usize));
        }
        let Some(distance) = self.distance else { return };
        let rows = state.rows();
        let balls = Balls::new(
            state.space(),
            (0..rows.count()).map(|row| (rows.particle(row).position, distance / 2.0)).collect(),
        );
        let mut scratch = Vec::new();
        for row in 0..rows.count() {
            balls
                .overlapping(balls.get(row).0, distance / 2.0, &mut scratch)
                .for_each(|(other, _)| join(row, other));
        }
    }
}

impl<const D: usize> Measurement<D> for Clusters {
    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        match self.distance {
            Some(distance) => check::positive("distance", distance).and(check_within_half(
                "distance",
                distance,
                state.space().shortest_period(),
            )),
            None if state.pairs().is_some() => Ok(()),
            None => Err(Error::invalid(
                "distance",
                "is needed, as there are no wells or bonds that join particles",
            )),
        }
    }

    fn interval(&self) -> Option<f64> {
        Some(self.every)
    }

    fn sample(&mut self, state: &State<'_, D>) {
        if state.count() == 0 {
            return;
        }
        let mut sets = DisjointSets::new(state.count());
        self.visit_joined(state, |a, b| sets.join(a, b));
        let mut sizes = vec![0u64; state.count()];
        (0..state.count()).for_each(|row| sizes[sets.root(row)] += 1);
        sizes.retain(|&size| size > 0);
        sizes.iter().for_each(|&size| *self.counts.entry(size).or_default() += 1);
        let squares = sizes.iter().map(|size| size * size).sum::<u64>() as f64;
        let largest = sizes.iter().max().map_or(0.0, |&size| size as f64);
        self.series.add(1.0, [sizes.len() as f64, squares / state.count() as f64, largest]);
        self.samples += 1;
    }
}

/// Numbers in sets that can be joined.
pub struct DisjointSets(Vec<usize>);

impl DisjointSets {
    /// Each number up to `count` in a set of its own.
    pub fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    /// The least number in the set of this one.
    pub fn root(&mut self, mut number: usize) -> usize {
        while self.0[number] != number {
            self.0[number] = self.0[self.0[number]];
            number = self.0[number];
        }
        number
    }

    /// Joins the sets of two numbers.
    pub fn join(&mut self, a: usize, b: usize) {
        let a = self.root(a);
        let b = self.root(b);
        self.0[a.max(b)] = a.min(b);
    }
}
