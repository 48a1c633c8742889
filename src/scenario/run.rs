//! Running the stages.

use std::ops::ControlFlow;
use std::time::Instant;

use super::file::{File, StageTable};
use super::setup::each;
use super::summary::{StageSummary, Summary};
use crate::{Averages, Progress, Result, Stop};

pub(super) fn run<const D: usize>(
    file: &File,
    lists_particles: bool,
    report: &mut dyn FnMut(usize, &Progress) -> ControlFlow<()>,
) -> Result<Summary> {
    // A fault in the last stage is found before the first one runs.
    let limits = each("stage", &file.stage, StageTable::until)?;
    let mut simulation = file.builder::<D>()?.build()?;
    if limits.is_empty() {
        log::warn!("the scenario has no [[stage]], so no time passes");
    }
    let mut stages = Vec::new();
    for (index, (table, until)) in file.stage.iter().zip(limits).enumerate() {
        let averages = simulation.measure(Averages::default());
        let started = Instant::now();
        let progress = simulation.advance_with(until, |progress| report(index, progress))?;
        let seconds = started.elapsed().as_secs_f64();
        let averages = simulation.detach(averages)?;
        stages.push(StageSummary::new(table, &progress, seconds, &averages, &simulation));
        if progress.stop == Some(Stop::Interrupted) {
            break;
        }
    }
    Ok(Summary::new(file, &simulation, stages, lists_particles))
}
