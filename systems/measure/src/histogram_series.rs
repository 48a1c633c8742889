//! Histograms as a time series.

use carom_core::{Error, Measurement, Result, State};
use serde::{Deserialize, Serialize};

use crate::{Histogram, Quantity, Selection};

/// When there are more entries than this, neighbours are added together.
const KEPT: usize = 256;
/// Histograms of very many bins keep fewer entries, with about this many counts in all.
const MOST_COUNTS: usize = 1 << 22;

/// Samples a [`Histogram`], whose entries all have the same bins.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct HistogramSeries<const D: usize> {
    every: f64,
    selection: Selection<D>,
    quantity: Quantity,
    bins: usize,
    range: Option<[f64; 2]>,
    /// Whether the range follows the particles.
    #[serde(default)]
    widens: bool,
    entries: Vec<(f64, Histogram)>,
    /// The samples that an entry holds, and those taken in all.
    stride: u64,
    samples: u64,
}

impl<const D: usize> HistogramSeries<D> {
    /// Samples at this interval. Without a range, it starts with twice one that holds the first particles, and triples
    /// that whenever a particle falls outside.
    pub fn new(
        every: f64,
        selection: Selection<D>,
        quantity: Quantity,
        bins: usize,
        range: Option<[f64; 2]>,
    ) -> Self {
        Self {
            every,
            selection,
            quantity,
            bins,
            range,
            widens: range.is_none(),
            entries: Vec::new(),
            stride: 1,
            samples: 0,
        }
    }

    /// Up to 256 entries: the time of a sample, and its counts with those of all samples before the next entry.
    pub fn entries(&self) -> &[(f64, Histogram)] {
        &self.entries
    }

    /// The most entries that it will have, which is an even number.
    pub fn most_entries(&self) -> usize {
        (MOST_COUNTS / self.bins.max(1)).clamp(2, KEPT) & !1
    }

    /// The counts of all samples together.
    pub fn total(&self) -> Option<Histogram> {
        self.entries.iter().map(|entry| entry.1.clone()).reduce(|total, part| total.plus(&part))
    }

    fn count(&mut self, state: &State<'_, D>) -> Result<Histogram> {
        if self.range.is_none() {
            let edges = Histogram::of(state, &Selection::All, self.quantity, self.bins, None)?.edges;
            self.range = Some([2.0 * edges[0], 2.0 * edges[self.bins]]);
        }
        loop {
            let sample = Histogram::of(state, &self.selection, self.quantity, self.bins, self.range)?;
            if !self.widens || sample.outside == 0 {
                return Ok(sample);
            }
            self.range = self.range.map(|range| range.map(|end| 3.0 * end));
            self.entries.iter_mut().for_each(|entry| entry.1.widen());
        }
    }
}

impl<const D: usize> Measurement<D> for HistogramSeries<D> {
    fn start(&mut self, state: &State<'_, D>) -> Result<()> {
        self.selection.validate(state)?;
        match Histogram::of(state, &Selection::All, self.quantity, self.bins, self.range) {
            Ok(_) | Err(Error::TooFewSamples { .. }) => Ok(()),
            Err(error) => Err(error),
        }
    }

    fn edited(&mut self, state: &State<'_, D>) {
        self.selection.follow_edit(state);
        self.selection.warn_if_lost(state, "a histogram");
    }

    fn exchanged(&mut self, state: &State<'_, D>) {
        self.selection.follow_edit(state);
    }

    fn interval(&self) -> Option<f64> {
        Some(self.every)
    }

    fn sample(&mut self, state: &State<'_, D>) {
        let Ok(sample) = self.count(state) else { return };
        if self.entries.len() >= self.most_entries() && self.samples.is_multiple_of(2 * self.stride) {
            let merge = |pair: &[(f64, Histogram)]| (pair[0].0, pair[0].1.clone().plus(&pair[1].1));
            self.entries = self.entries.chunks_exact(2).map(merge).collect();
            self.stride *= 2;
        }
        match self.entries.last_mut().filter(|_| !self.samples.is_multiple_of(self.stride)) {
            Some(last) => last.1 = sample.plus(&last.1),
            None => self.entries.push((state.time(), sample)),
        }
        self.samples += 1;
    }
}
