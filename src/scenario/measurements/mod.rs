//! The `[[measure]]` tables: measurements that each stage starts afresh, and reports as JSON.

use std::any::Any;
use std::ops::Range;

use serde::Deserialize;
use serde_json::{Value, json};
use toml::Table;

use super::boundaries::named;
use super::kinds::Kinds;
use super::values::{Count, needed, one_for_each_axis, read, take_text};
use crate::measure::{
    Diffusion, Entropy, EntropyChange, HistogramSeries, Ledger, PairCorrelation, PressureTensor, Profile,
    Quantity, Selection, VelocitySeries,
};
use crate::simulation::Key;
use crate::{Averages, Error, Measurement, Result, Simulation, Vector};

/// Each species' name and ids. One from a particle file can have many runs of them.
pub(super) type SpeciesIds = [(Option<String>, Range<usize>)];

/// Starts a measurement from the keys of its table.
pub(super) type Attach<const D: usize> = fn(&Table, &mut Simulation<D>, &SpeciesIds) -> Result<Meter<D>>;

/// An attached measurement of any type, and how to report it.
pub(super) struct Meter<const D: usize> {
    pub key: Key,
    report: Box<Report<D>>,
}

type Report<const D: usize> = dyn Fn(&dyn Any, &Simulation<D>) -> Option<Value> + Send + Sync;

impl<const D: usize> Meter<D> {
    pub fn report(&self, simulation: &Simulation<D>) -> Result<Value> {
        Ok((self.report)(simulation.measurement_any(self.key)?, simulation).unwrap_or_default())
    }

    /// Detaches it, and reports.
    pub fn finish(self, simulation: &mut Simulation<D>) -> Result<Value> {
        Ok((self.report)(&*simulation.detach_any(self.key)?, simulation).unwrap_or_default())
    }
}

pub(super) fn attach<const D: usize, M: Measurement<D>>(
    simulation: &mut Simulation<D>,
    measurement: M,
    report: impl Fn(&M, &Simulation<D>) -> Option<Value> + Send + Sync + 'static,
) -> Result<Meter<D>> {
    let report = move |measurement: &dyn Any, simulation: &Simulation<D>| {
        report(measurement.downcast_ref()?, simulation)
    };
    Ok(Meter { key: simulation.measure(measurement)?.key, report: Box::new(report) })
}

/// Starts the measurement of one table, and returns it with its name.
pub(super) fn start<const D: usize>(
    mut table: Table,
    simulation: &mut Simulation<D>,
    species: &SpeciesIds,
    kinds: &Kinds,
) -> Result<(String, Meter<D>)> {
    let built_in: [(&str, Attach<D>); _] = [
        ("averages", averages),
        ("velocities", velocities),
        ("histogram", histogram),
        ("profile", profile),
        ("pair_correlation", pair_correlation),
        ("diffusion", diffusion),
        ("pressure_tensor", pressure_tensor),
        ("ledger", ledger),
        ("entropy", entropy),
    ];
    let kind = needed("kind", take_text(&mut table, "kind")?)?;
    let attach = match built_in.iter().find(|known| known.0 == kind) {
        Some(known) => known.1,
        None => kinds.find_measurement(&kind, &built_in.map(|known| known.0))?,
    };
    Ok((take_text(&mut table, "name")?.unwrap_or(kind), attach(&table, simulation, species)?))
}

/// Reads these keys of a table, and no others, into variables.
macro_rules! keys {
    ($table:expr => $($key:ident: $type:ty),*) => {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Keys<const D: usize> { $($key: $type),* }
        let Keys::<D> { $($key),* } = read($table)?;
    };
}

type Started<const D: usize> = Result<Meter<D>>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(super) struct Region<const D: usize> {
    min: Option<Vector<D>>,
    max: Option<Vector<D>>,
    bulk: Option<f64>,
    near: Option<String>,
    distance: Option<f64>,
    species: Option<String>,
    ids: Option<Vec<Count>>,
}

pub(super) fn selection<const D: usize>(
    region: Option<Region<D>>,
    simulation: &Simulation<D>,
    ids: &SpeciesIds,
) -> Result<Selection<D>> {
    let Some(Region { min, max, bulk, near, distance, species, ids: chosen }) = region else {
        return Ok(Selection::All);
    };
    let issued = simulation.state().scene().directory.issued();
    if let (Some(chosen), None, None, None, None) = (&chosen, min.or(max), bulk.or(distance), &near, &species)
    {
        let mut mask = vec![false; issued];
        for id in chosen {
            *mask.get_mut(id.size()).ok_or_else(|| {
                Error::invalid("region.ids", format!("has {}, which is no particle's id", id.0))
            })? = true;
        }
        return Ok(Selection::Mask(mask));
    }
    let refusal = || {
        Error::invalid(
            "region",
            "needs `min` and `max`, or `bulk`, or `near` and `distance`, or `species`, or `ids`",
        )
    };
    match (min, max, bulk, near, distance, species) {
        _ if chosen.is_some() => Err(refusal()),
        (Some(min), Some(max), None, None, None, None) => Ok(Selection::Between(min, max)),
        (None, None, Some(bulk), None, None, None) => Ok(Selection::Bulk(bulk)),
        (None, None, None, Some(near), Some(distance), None) => {
            Ok(Selection::Near(named(simulation, "region.near", &near)?, distance))
        }
        (None, None, None, None, None, species @ Some(_)) => {
            let mut runs = ids.iter().filter(|it| it.0 == species).peekable();
            runs.peek().ok_or_else(|| Error::invalid("region.species", "names no species"))?;
            let mut mask = vec![false; issued];
            runs.for_each(|run| mask.get_mut(run.1.clone()).unwrap_or_default().fill(true));
            Ok(Selection::Mask(mask))
        }
        _ => Err(refusal()),
    }
}

fn averages<const D: usize>(table: &Table, simulation: &mut Simulation<D>, _: &SpeciesIds) -> Started<D> {
    table.keys().try_for_each(|key| Err(Error::invalid(key, "is an unknown key: averages have none")))?;
    attach(simulation, Averages::default(), |it, simulation| {
        simulation.warn_of_closed_volume();
        Some(json!({
            "duration": it.duration(), "collisions": it.collisions(), "boundary_hits": it.boundary_hits(),
            "mean_energy": it.mean_energy(), "mean_temperature": it.mean_temperature(), "mean_free_time": it.mean_free_time(),
            "pressure": it.pressure(), "pressure_error": it.pressure_error(),
            "compressibility": it.compressibility(), "compressibility_error": it.compressibility_error(),
            "work": it.work(), "heat": it.heat(), "dissipated": it.dissipated(),
        }))
    })
}

fn velocities<const D: usize>(table: &Table, simulation: &mut Simulation<D>, ids: &SpeciesIds) -> Started<D> {
    keys!(table => every: f64, region: Option<Region<D>>);
    attach(simulation, VelocitySeries::new(every, selection(region, simulation, ids)?), |series, _| {
        Some(
            json!({ "mean": series.mean().ok(), "warnings": series.warnings(), "samples": series.samples() }),
        )
    })
}

fn histogram<const D: usize>(table: &Table, simulation: &mut Simulation<D>, ids: &SpeciesIds) -> Started<D> {
    keys!(table => every: f64, of: Option<String>, bins: Option<Count>, range: Option<Vector<2>>, region: Option<Region<D>>);
    let quantity = match ["x", "y", "z"][..D].iter().position(|&axis| Some(axis) == of.as_deref()) {
        Some(axis) => Quantity::Velocity(axis),
        None if of.is_none_or(|of| of == "speed") => Quantity::Speed,
        None => return Err(Error::invalid("of", "must be \"speed\" or an axis, such as \"x\"")),
    };
    let (selection, bins) = (selection(region, simulation, ids)?, bins.map_or(80, Count::size));
    attach(
        simulation,
        HistogramSeries::new(every, selection, quantity, bins, range.map(Into::into)),
        |series, _| {
            let samples: Vec<_> = series
                .entries()
                .iter()
                .map(|(time, it)| json!({ "time": time, "counts": it.counts }))
                .collect();
            let total = series.total()?;
            Some(
                json!({ "edges": total.edges, "counts": total.counts, "outside": total.outside, "samples": samples }),
            )
        },
    )
}

fn profile<const D: usize>(table: &Table, simulation: &mut Simulation<D>, _: &SpeciesIds) -> Started<D> {
    keys!(table => every: f64, bins: Vec<Count>, min: Option<Vector<D>>, max: Option<Vector<D>>, blend: Option<f64>);
    blend.map_or(Ok(()), |blend| carom_core::check::share("blend", blend))?;
    let mut profile = Profile::new(every, one_for_each_axis("bins", &bins)?.map(Count::size));
    if min.or(max).is_some() {
        profile = profile.between(needed("min", min)?, needed("max", max)?);
    }
    attach(simulation, profile, move |profile, simulation| {
        let is_probe = |&id: &_| {
            simulation.boundary(id).is_ok_and(|it| it.tune) && simulation.contact_temperature(id).is_ok()
        };
        let (cells, probes) =
            (profile.cells(), Vec::from_iter(simulation.state().boundaries().filter(is_probe)));
        let blended =
            blend.and_then(|weight| simulation.temperature_field(&probes).ok()?.blend(&cells, weight).ok());
        if blend.is_some() && probes.is_empty() && simulation.time() > 0.0 {
            carom_core::warn("`blend` has no effect, as no boundary is tuned and has a reading");
        }
        Some(json!({ "cells": cells, "blended_temperature": blended }))
    })
}

fn pair_correlation<const D: usize>(
    table: &Table,
    simulation: &mut Simulation<D>,
    _: &SpeciesIds,
) -> Started<D> {
    keys!(table => every: f64, range: f64, bins: Option<Count>);
    attach(
        simulation,
        PairCorrelation::new(every, range, bins.map_or(80, Count::size)),
        |correlation, simulation| {
            simulation.warn_of_closed_volume();
            let (distance, value): (Vec<_>, Vec<_>) = correlation.values().ok()?.into_iter().unzip();
            Some(json!({ "distance": distance, "value": value }))
        },
    )
}

fn diffusion<const D: usize>(table: &Table, simulation: &mut Simulation<D>, _: &SpeciesIds) -> Started<D> {
    keys!(table => every: f64);
    attach(simulation, Diffusion::new(every), |diffusion, simulation| {
        let (time, squares): (Vec<_>, Vec<_>) = diffusion.displacements().into_iter().unzip();
        let coefficient = diffusion.coefficient();
        match &coefficient {
            Ok(_) => warn_of_confinement(simulation, squares.last().copied().unwrap_or_default()),
            Err(Error::TooFewSamples { .. }) => {}
            Err(error) => carom_core::warn(error.to_string()),
        }
        Some(json!({ "coefficient": coefficient.ok(), "time": time, "mean_squared_displacement": squares }))
    })
}

/// Warns if the particles have spread far enough for walls to hold them back.
fn warn_of_confinement<const D: usize>(simulation: &Simulation<D>, mean_square: f64) {
    let state = simulation.state();
    let Some([low, high]) = state.corners() else { return };
    // Between walls the slope falls short by about 1.6 times the spread along that axis over their distance.
    let is_near = |k: usize| (mean_square / D as f64).sqrt() > 0.03 * (high[k] - low[k]);
    if (0..D).any(|k| !state.space().is_periodic(k) && is_near(k)) {
        carom_core::warn(
            "walls hold the particles back, so the diffusion coefficient is too low: make the box periodic",
        );
    }
}

fn pressure_tensor<const D: usize>(
    table: &Table,
    simulation: &mut Simulation<D>,
    _: &SpeciesIds,
) -> Started<D> {
    keys!(table => every: f64);
    attach(simulation, PressureTensor::new(every), |tensor, _| {
        Some(json!({ "mean": tensor.mean().ok()?[..] }))
    })
}

fn check_window(window: Option<f64>) -> Result<()> {
    window.map_or(Ok(()), |window| carom_core::check::positive("window", window))
}

fn ledger<const D: usize>(table: &Table, simulation: &mut Simulation<D>, _: &SpeciesIds) -> Started<D> {
    keys!(table => boundary: String, window: Option<f64>);
    check_window(window)?;
    let (id, window) =
        (named(simulation, "boundary", &boundary)?, window.unwrap_or(carom_core::check::LARGEST));
    attach(simulation, Ledger::default(), move |ledger, simulation| {
        let (account, boundary) = (ledger.window(id, window).ok()?, simulation.boundary(id).ok()?);
        let area = boundary.area(simulation.state().corners());
        Some(json!({
            "window": account,
            "pressure": boundary.normal().zip(area).and_then(|(normal, area)| account.pressure(normal, area)),
            "work_pressure": ledger.work_pressure(id, window).ok()?,
            "heat_flux": area.and_then(|area| account.heat_flux(area)),
            "history": ledger.history(id),
        }))
    })
}

fn entropy<const D: usize>(table: &Table, simulation: &mut Simulation<D>, _: &SpeciesIds) -> Started<D> {
    keys!(table => window: Option<f64>);
    check_window(window)?;
    let entry = |change: EntropyChange| {
        let (production, with_excess) = (change.production(), change.production_with_excess());
        json!({ "start": change.start, "end": change.end, "ideal": change.ideal, "production": production, "production_with_excess": with_excess })
    };
    attach(simulation, Entropy::default(), move |entropy, _| {
        let window = entropy.window(window.unwrap_or(carom_core::check::LARGEST)).ok()?.map(entry);
        Some(
            json!({ "ideal": entropy.ideal(), "window": window, "history": Vec::from_iter(entropy.history().into_iter().map(entry)) }),
        )
    })
}
