//! `carom run`.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use clap::Args;
use indicatif::{MultiProgress, ProgressBar, ProgressStyle};

use super::{print, report};
use crate::scenario::{Scenario, ScenarioError, Summary};

#[derive(Debug, Args)]
pub(super) struct Options {
    /// The scenario file
    scenario: PathBuf,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    /// Add the final particles to the summary
    #[arg(long)]
    particles: bool,
    /// Save the run in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace an earlier run in that folder
    #[arg(long)]
    force: bool,
    /// Override a key, such as seed=3 or species.0.count=500
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Threads for diagnostics; the result is the same with any number [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

pub(super) fn run(options: &Options, terminal: &MultiProgress) -> Result<(), ScenarioError> {
    let mut scenario =
        options.set.iter().try_fold(Scenario::read(&options.scenario)?, |it, set| it.with(set))?;
    if options.particles {
        scenario = scenario.with_particles();
    }
    let directory = options.out.clone().or(scenario.directory()?);
    let saved = directory.map(|directory| claim(&directory, options.force)).transpose()?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(options.threads.map_or(0, usize::from)).build();
    let pool = pool.map_err(|error| ScenarioError::failure(format!("cannot start threads: {error}")))?;
    let summary = pool.install(|| run_with_bar(&scenario, terminal))?;

    let printed =
        print(|out| if options.json { write_json(out, &summary) } else { report::write(out, &summary) });
    if let Some(path) = saved {
        let mut json = Vec::new();
        write_json(&mut json, &summary)
            .and_then(|()| std::fs::write(&path, json))
            .map_err(cannot_write(&path))?;
    }
    printed
}

/// Makes the folder before the run, so that a fault shows at once, and returns the summary's path.
fn claim(directory: &Path, force: bool) -> Result<PathBuf, ScenarioError> {
    let path = directory.join("summary.json");
    if path.exists() && !force {
        return Err(ScenarioError::input(format!("{} holds an earlier run", directory.display()))
            .with_help("choose another folder, or replace it with --force"));
    }
    std::fs::create_dir_all(directory).map_err(cannot_write(directory))?;
    Ok(path)
}

fn cannot_write(path: &Path) -> impl Fn(io::Error) -> ScenarioError {
    move |error| ScenarioError::failure(format!("cannot write {}: {error}", path.display()))
}

fn run_with_bar(scenario: &Scenario, terminal: &MultiProgress) -> Result<Summary, ScenarioError> {
    const TICKS: f64 = 10_000.0;
    let stages = scenario.stage_count()?;
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%  {elapsed}, {eta} to go");
    let bar = terminal.add(ProgressBar::new(TICKS as u64));
    bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let mut shown = None;
    let summary = scenario.run_with(|stage, progress| {
        if shown.replace(stage) != Some(stage) {
            bar.reset();
            bar.set_message(format!("stage {} of {stages}", stage + 1));
        }
        bar.set_position((progress.fraction * TICKS) as u64);
        ControlFlow::Continue(())
    });
    bar.finish_and_clear();
    summary
}

fn write_json(out: &mut dyn Write, summary: &Summary) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, summary)?;
    writeln!(out)
}
