//! Histograms and profiles.

use serde_json::Value;

use super::chart::{Chart, Series, column, numbers, short};
use super::{Conditions, Figure, Measured, quantities, theory};

/// A histogram's errors come from this many blocks of its samples.
const BLOCKS: usize = 16;

pub(super) fn histogram(measurement: &Measured<'_>, figure: &mut Figure) {
    figure.values.retain(|quantity| quantity.value != 0.0);
    let edges = numbers(&measurement.report["edges"]);
    let counts = numbers(&measurement.report["counts"]);
    let middles = Vec::from_iter(edges.array_windows().map(|[low, high]| (low + high) / 2.0));
    let [first, second, ..] = edges[..] else { return };
    let norm = (counts.iter().sum::<f64>() + measurement.report["outside"].as_f64().unwrap_or(0.0))
        * (second - first);
    let errors =
        count_errors(&measurement.report["samples"], &counts).into_iter().map(|error| error / norm).collect();
    let mut measured =
        Series::points("measured", middles, counts.iter().map(|count| count / norm).collect()).errors(errors);
    // A range that follows the particles is mostly empty.
    let [start, end] =
        [counts.iter().position(|&count| count > 0.0), counts.iter().rposition(|&count| count > 0.0)];
    for list in [&mut measured.x, &mut measured.y, &mut measured.error] {
        *list = start.zip(end).and_then(|(start, end)| list.get(start..=end)).unwrap_or_default().into();
    }
    let axis = measurement.table["of"].as_str().filter(|&of| of != "speed");
    let label = axis.map_or("speed".into(), |axis| format!("velocity along {axis}"));
    let theory = maxwell(measurement, axis.is_none(), measured.x.clone());
    figure
        .charts
        .push(Chart::new("Distribution", &label, "probability density").with(measured).with_all(theory));
}

/// The standard error of each bin's count, from the scatter of its share among blocks of the samples.
fn count_errors(samples: &Value, counts: &[f64]) -> Vec<f64> {
    let samples =
        samples.as_array().filter(|samples| samples.len() >= BLOCKS).map_or(&[][..], |samples| samples);
    let total = counts.iter().sum::<f64>();
    let mut squares = vec![0.0; counts.len()];
    for n in 0..BLOCKS {
        let mut block = vec![0.0; counts.len()];
        for sample in &samples[n * samples.len() / BLOCKS..(n + 1) * samples.len() / BLOCKS] {
            block.iter_mut().zip(numbers(&sample["counts"])).for_each(|(sum, count)| *sum += count);
        }
        let share = block.iter().sum::<f64>() / total;
        (0..counts.len()).for_each(|bin| squares[bin] += (block[bin] - share * counts[bin]).powi(2));
    }
    let error = |square: f64| (square * BLOCKS as f64 / (BLOCKS - 1) as f64).sqrt();
    squares.into_iter().filter(|_| !samples.is_empty()).map(error).collect()
}

/// Maxwell's distribution at the gas's temperature, for all particles or for one species.
fn maxwell(measurement: &Measured<'_>, is_speed: bool, x: Vec<f64>) -> Option<Series> {
    let region = &measurement.table["region"];
    let conditions = measurement.conditions;
    let masses = conditions
        .masses(region["species"].as_str())
        .filter(|_| conditions.undriven && conditions.elastic)?;
    let temperature = conditions.temperature.filter(|_| region.is_null() || region["species"].is_string())?;
    let speed_in = is_speed.then_some(conditions.dimensions);
    let total = masses.iter().map(|&(count, _)| count).sum::<f64>();
    let density = |value| {
        masses
            .iter()
            .map(|(count, mass)| count / total * theory::maxwell(speed_in, temperature / mass, value))
            .sum()
    };
    Some(Series::theory(&format!("Maxwell at T = {}", short(temperature)), x, density))
}

/// The cells of a grid, seen along one axis.
struct Slabs<'a> {
    cells: &'a Value,
    axis: usize,
    count: usize,
    /// The cells between two that differ only along this axis.
    stride: usize,
}

impl<'a> Slabs<'a> {
    /// Those of each axis that has several.
    fn all(measurement: &Measured<'a>) -> Vec<Self> {
        let bins = Vec::from_iter(
            numbers(&measurement.table["bins"]).into_iter().take(3).map(|count| (count as usize).max(1)),
        );
        let slabs = |axis| Self {
            cells: &measurement.report["cells"],
            axis,
            count: bins[axis],
            stride: bins[..axis].iter().product(),
        };
        (0..bins.len()).map(slabs).filter(|slabs| slabs.count > 1).collect()
    }

    /// The mean over each slab of the numbers at a pointer, with the cells' counts as weights or else their open volumes.
    fn mean(&self, pointer: &str, is_weighted: bool) -> Vec<f64> {
        let weights = column(self.cells, if is_weighted { "/count" } else { "/open_share" });
        let mut sums = vec![(0.0, 0.0); self.count];
        for (n, value) in
            column(self.cells, pointer).into_iter().enumerate().filter(|(_, value)| value.is_finite())
        {
            let sum = &mut sums[n / self.stride % self.count];
            // A slab that is wholly closed still has a place.
            let weight = if weights[n].is_finite() { weights[n] } else { 1.0 };
            let weight = if is_weighted { weight } else { weight.max(1e-12) };
            *sum = (sum.0 + weight * value, sum.1 + weight);
        }
        sums.into_iter().map(|(sum, weight)| sum / weight).collect()
    }

    fn centers(&self) -> Vec<f64> {
        self.mean(&format!("/center/{}", self.axis), false)
    }

    /// A key of the cells, or one `part` of it.
    fn series(&self, label: &str, (key, part): (&str, &str), is_weighted: bool) -> Series {
        let errors = self.mean(&format!("/{key}_error{part}"), is_weighted);
        Series::points(label, self.centers(), self.mean(&format!("/{key}{part}"), is_weighted)).errors(errors)
    }

    fn chart(&self, title: &str, label: &str) -> Chart {
        let chart = Chart::new(title, &"xyz"[self.axis..=self.axis], label);
        let is_averaged = self.cells.as_array().is_some_and(|cells| cells.len() > self.count);
        if is_averaged {
            chart.note("Averaged over the other axes, so the errors are upper bounds.")
        } else {
            chart
        }
    }
}

pub(super) fn profile(measurement: &Measured<'_>, figure: &mut Figure) {
    for slabs in Slabs::all(measurement) {
        let density = slabs.series("measured", ("density", ""), false);
        let theory = barometric_law(measurement, slabs.axis, &density);
        let flows = ["x", "y", "z"]
            .into_iter()
            .enumerate()
            .map(|(k, axis)| slabs.series(axis, ("flow", &format!("/{k}")), true));
        figure.charts.extend([
            slabs.chart("Density", "number density").with(density).with_all(theory),
            slabs.chart("Temperature", "temperature").with(slabs.series(
                "measured",
                ("temperature", ""),
                true,
            )),
            slabs.chart("Flow", "mean velocity").with_all(flows),
        ]);
    }
    add_lone_cell(measurement, figure);
}

/// The density of an ideal gas of one mass at one temperature, with as many particles in the slabs as were found there.
fn barometric_law(measurement: &Measured<'_>, axis: usize, density: &Series) -> Option<Series> {
    let conditions = measurement.conditions;
    let gravity = *conditions
        .gravity
        .get(axis)
        .filter(|&&pull| pull != 0.0 && conditions.hard && conditions.elastic && conditions.undriven)?;
    // In a dense layer the particles' own size holds them up.
    let ball = conditions.packing_fraction? * conditions.volume? / conditions.count();
    density.y.iter().all(|density| density * ball < 0.1).then_some(())?;
    let slope = conditions.common(|species| species.mass)? * gravity / conditions.temperature?;
    let bottom = if slope < 0.0 { density.x.first()? } else { density.x.last()? };
    let factor = |height: f64| (slope * (height - bottom)).exp();
    let scale = density.y.iter().sum::<f64>() / density.x.iter().map(|&height| factor(height)).sum::<f64>();
    Some(Series::theory("barometric law of an ideal gas", density.x.clone(), |height| scale * factor(height)))
}

pub(super) fn stress(measurement: &Measured<'_>, figure: &mut Figure) {
    for slabs in Slabs::all(measurement) {
        let normal = ["xx", "yy", "zz"].into_iter().enumerate();
        let normal = normal.map(|(k, label)| slabs.series(label, ("stress", &format!("/{k}/{k}")), false));
        let filled = slabs.series("measured", ("packing_fraction", ""), false);
        figure.charts.extend([
            slabs
                .chart("Stress", "stress")
                .with(slabs.series("pressure", ("pressure", ""), false))
                .with_all(normal)
                .with_all(weight_above(measurement.conditions, slabs.axis, &filled)),
            slabs.chart("Packing fraction", "packing fraction").with(filled),
        ]);
    }
    add_lone_cell(measurement, figure);
}

/// The weight of the particles in the slabs above each middle, per area. Without walls to bear it, that is the stress.
fn weight_above(conditions: &Conditions, axis: usize, filled: &Series) -> Option<Series> {
    let gravity = *conditions.gravity.get(axis).filter(|&&pull| pull != 0.0 && !conditions.periodic)?;
    let [first, second, ..] = filled.x[..] else { return None };
    let unit = conditions.material_density? * gravity.abs() * (second - first);
    let total = filled.y.iter().sum::<f64>();
    let mut below = 0.0;
    let weights = filled.y.iter().map(|fraction| {
        below += fraction;
        unit * if gravity < 0.0 { total - below + fraction / 2.0 } else { below - fraction / 2.0 }
    });
    let label = format!("{0}{0}, the weight above", &"xyz"[axis..=axis]);
    Some(Series::expected(&label, filled.x.clone(), weights.collect()))
}

/// A grid of one cell has values, and no curve.
fn add_lone_cell(measurement: &Measured<'_>, figure: &mut Figure) {
    if let Some([cell]) = measurement.report["cells"].as_array().map(Vec::as_slice) {
        figure.values.extend(quantities(cell));
    }
}
