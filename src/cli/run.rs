//! `carom run` and `carom resume`.

use std::ops::ControlFlow;
use std::path::PathBuf;

use clap::Args;
use indicatif::{ProgressBar, ProgressStyle};

use super::{Context, print, report, signals};
use crate::run::Run;
use crate::scenario::{Scenario, ScenarioError};

#[derive(Debug, Args)]
pub(super) struct Start {
    /// The scenario file
    scenario: PathBuf,
    /// Save the run in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace an earlier run in that folder
    #[arg(long)]
    force: bool,
    /// Override a key, such as seed=3 or species.0.count=500
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    common: Common,
}

#[derive(Debug, Args)]
pub(super) struct Resume {
    /// The folder of a saved run
    directory: PathBuf,
    /// Add a stage of this duration
    #[arg(long, value_name = "DURATION")]
    time: Option<f64>,
    #[command(flatten)]
    common: Common,
}

#[derive(Debug, Args)]
struct Common {
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    /// Add the final particles to the summary
    #[arg(long)]
    particles: bool,
    /// Threads for work in parallel; the result is the same with any number [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

pub(super) fn start(options: &Start, context: &Context) -> Result<(), ScenarioError> {
    let mut scenario = options
        .set
        .iter()
        .try_fold(Scenario::read(&options.scenario)?, |scenario, set| scenario.with(set))?;
    scenario = options.out.iter().fold(scenario.with_kinds(context.kinds.clone()), Scenario::with_directory);
    let scenario = if options.force { scenario.with_force() } else { scenario };
    options.common.finish(context, || scenario.start())
}

pub(super) fn resume(options: &Resume, context: &Context) -> Result<(), ScenarioError> {
    let open = || {
        options
            .time
            .into_iter()
            .try_fold(Run::resume(&options.directory, context.kinds.clone())?, Run::extend)
    };
    options.common.finish(context, open)
}

pub(super) fn thread_pool(threads: Option<u16>) -> Result<rayon::ThreadPool, ScenarioError> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(0, usize::from)).build();
    pool.map_err(|error| ScenarioError::failure(format!("cannot start threads: {error}")))
}

pub(super) fn progress_bar(context: &Context, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%  {elapsed}, {eta} to go");
    context
        .terminal
        .add(ProgressBar::new(length).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())))
}

impl Common {
    fn finish(
        &self,
        context: &Context,
        open: impl FnOnce() -> Result<Run, ScenarioError> + Send,
    ) -> Result<(), ScenarioError> {
        const TICKS: f64 = 10_000.0;
        let pool = thread_pool(self.threads)?;
        let run = pool.install(open)?;
        // JSON is written as it is made, while the report for a person is made whole first.
        let run = if self.particles {
            run.try_with_particles(if self.json { 300.0 } else { 2500.0 })?
        } else {
            run
        };
        let stages = run.stage_count();
        let tables = run.measure_tables();
        let directory = run.directory().map(PathBuf::from);
        let is_stopped = signals::watch();
        let bar = progress_bar(context, TICKS as u64);
        let mut shown = None;
        let (summary, outcome) = pool.install(|| {
            run.finish_with_summary(|stage, progress| {
                if shown.replace(stage) != Some(stage) {
                    bar.reset();
                    bar.set_message(format!("stage {} of {stages}", stage + 1));
                }
                bar.set_position((progress.fraction * TICKS) as u64);
                if is_stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            })
        });
        bar.finish_and_clear();
        let is_readable = outcome.is_ok();
        let outcome = outcome.and_then(|()| {
            if summary.is_complete { Ok(()) } else { Err(interrupted(summary.time, directory)) }
        });
        let summary = summary.ended_by(&outcome);
        let printed = print(|out| match self.json {
            true => serde_json::to_writer_pretty(&mut *out, &summary)
                .map_err(Into::into)
                .and_then(|()| writeln!(out)),
            false if is_readable => report::write(out, &summary, &tables),
            false => Ok(()),
        });
        outcome.and(printed)
    }
}

fn interrupted(time: f64, directory: Option<PathBuf>) -> ScenarioError {
    let error = ScenarioError::failure(format!("interrupted at time {time}"));
    match directory {
        Some(directory) => error.with_help(&format!("go on with: carom resume {}", directory.display())),
        None => error.with_help("a run that is saved with --out can be resumed"),
    }
}
