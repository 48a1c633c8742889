//! Running the stages.

use std::ops::ControlFlow;
use std::time::Instant;

use super::boundaries::{Customs, add_all};
use super::file::{File, StageTable};
use super::kinds::Kinds;
use super::setup::each;
use super::stage::Stage;
use super::summary::Summary;
use crate::{Progress, Result, Simulation, Stop};

/// Builds the simulation, and checks the changes that the stages will make to it.
pub(super) fn build<const D: usize>(file: &File<D>, kinds: &Kinds) -> Result<(Simulation<D>, Customs<D>)> {
    let (builder, customs) = add_all(file.builder()?, &file.boundary, kinds)?;
    let mut simulation = builder.build()?;
    customs.rehearse(&mut simulation, file.stage.iter().map(|stage| &stage.set))?;
    Ok((simulation, customs))
}

pub(super) fn run<const D: usize>(
    file: &File<D>,
    kinds: &Kinds,
    lists_particles: bool,
    report: &mut dyn FnMut(usize, &Progress) -> ControlFlow<()>,
) -> Result<Summary> {
    // A fault in the last stage is found before the first one runs.
    let limits = each("stage", &file.stage, StageTable::until)?;
    file.check_intervals()?;
    let (mut simulation, customs) = build(file, kinds)?;
    if limits.is_empty() {
        Stage::start(file, &mut simulation, kinds)?;
        log::warn!("the scenario has no [[stage]], so no time passes");
    }
    let mut stages = Vec::new();
    for (index, (table, until)) in file.stage.iter().zip(limits).enumerate() {
        customs
            .apply(&mut simulation, &table.set)
            .map_err(|error| error.within(format_args!("stage.{index}")))?;
        let stage = Stage::start(file, &mut simulation, kinds)?;
        let started = Instant::now();
        let progress = simulation.advance_with(until, |progress| report(index, progress))?;
        stages.push(stage.finish(table, &progress, started.elapsed().as_secs_f64(), &mut simulation)?);
        if progress.stop == Some(Stop::Interrupted) {
            break;
        }
    }
    Ok(Summary::new(file, &simulation, stages, lists_particles))
}
