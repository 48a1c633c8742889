//! `carom sweep`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use rayon::prelude::*;
use serde_json::{Map, Value};

use super::report::{with_error, write_table};
use super::run::{progress_bar, thread_pool};
use super::{Context, print, signals};
use crate::figures::listing::brief;
use crate::run::{Sweep, SweepTable, cannot_write};
use crate::scenario::{Scenario, ScenarioError, domains};

#[derive(Debug, Args)]
pub(super) struct Options {
    /// The scenario file
    scenario: PathBuf,
    /// Run it for each of these values. With several keys, for every combination
    #[arg(long, value_name = "KEY=A,B,C")]
    vary: Vec<String>,
    /// Runs of each, with the scenario's seed and the following ones
    #[arg(long, value_name = "N", default_value_t = 1)]
    replicas: usize,
    /// Run only part I of N, counted from 0, as a job array does
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    /// The folder for the members' results and the tables [default: the scenario's name with .sweep]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Override a key in every member
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Print the whole table as JSON
    #[arg(long)]
    json: bool,
    /// Members to run at a time [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let parts =
        text.split_once('/').and_then(|(part, count)| Some((part.parse().ok()?, count.parse().ok()?)));
    parts.filter(|(part, count)| part < count).ok_or("write I/N, with I from 0 to N - 1")
}

/// Cuts at the commas that are in no list, table or quotes.
fn split(values: &str) -> Vec<String> {
    let mut depth = 0;
    let mut is_quoted = false;
    let is_cut = |letter: char| {
        is_quoted ^= letter == '"';
        depth +=
            i32::from(!is_quoted) * (i32::from("[{".contains(letter)) - i32::from("]}".contains(letter)));
        letter == ',' && depth == 0 && !is_quoted
    };
    values.split(is_cut).map(|value| value.trim().into()).collect()
}

pub(super) fn sweep(options: &Options, context: &Context) -> Result<(), ScenarioError> {
    let scenario = options
        .set
        .iter()
        .try_fold(Scenario::read(&options.scenario)?, |scenario, set| scenario.with(set))?;
    let vary = |sweep: Sweep, axis: &String| {
        let (key, values) = axis.split_once('=').ok_or_else(|| {
            ScenarioError::input(format!("cannot vary `{axis}`")).with_help("write KEY=A,B,C")
        })?;
        sweep.vary(key.trim(), split(values))
    };
    let sweep = options
        .vary
        .iter()
        .try_fold(Sweep::new(scenario.with_kinds(context.kinds.clone()), options.replicas)?, vary)?;
    sweep.check_keys()?;
    let directory = options.out.clone().unwrap_or_else(|| {
        PathBuf::from(options.scenario.file_name().unwrap_or_default()).with_extension("sweep")
    });
    std::fs::create_dir_all(&directory).map_err(cannot_write(&directory))?;
    let (part, parts) = options.shard.unwrap_or((0, 1));
    let missing: Vec<usize> = (part..sweep.count())
        .step_by(parts)
        .filter(|&member| sweep.load(&directory, member).is_none())
        .collect();
    log::info!(
        "running {} of the {} members, with results in {}",
        missing.len(),
        sweep.count(),
        directory.display()
    );

    let bar = progress_bar(context, missing.len() as u64);
    let is_stopped = signals::watch();
    let is_done = |&member: &usize| {
        let summary = if is_stopped() { Ok(None) } else { sweep.run(member, || !is_stopped()) };
        let outcome = summary
            .and_then(|summary| summary.map(|summary| sweep.store(&directory, member, summary)).transpose());
        bar.inc(1);
        if let Err(error) = &outcome {
            log::warn!("{} failed: {}", sweep.describe(member), error.message());
            _ = sweep.store_failure(&directory, member, error.message());
        }
        outcome.is_ok_and(|done| done.is_some())
    };
    let undone = thread_pool(options.threads)?
        .install(|| missing.par_iter().with_max_len(1).filter(|member| !is_done(member)).count());
    bar.finish_and_clear();

    let table = sweep.table(|member| sweep.load(&directory, member));
    // Shards run side by side, and none of them knows that it is the last.
    if options.shard.is_none() {
        table.write(&directory.join("table.csv"))?;
        sweep.write_lists(&directory, |member| sweep.load(&directory, member))?;
        sweep.write_report(&directory, |member| sweep.load(&directory, member))?;
    }
    print(|out| {
        if options.json {
            writeln!(out, "{}", serde_json::to_string_pretty(&table)?)
        } else {
            write(out, &table, options.vary.len())
        }
    })?;
    match undone {
        0 => Ok(()),
        _ => Err(ScenarioError::failure(format!("{undone} members are not done"))
            .with_help("the same command tries those again")),
    }
}

/// The first three numbers in the report of each measurement of a stage, each as its heading and its key.
fn measured_columns(table: &SweepTable, stage: usize) -> Vec<(String, String)> {
    let prefix = format!("stages.{stage}.measurements.");
    let mut columns = indexmap::IndexMap::<&str, indexmap::IndexSet<&str>>::new();
    for (key, _) in table.rows.iter().flatten().filter(|(_, value)| value.is_number()) {
        let Some((name, result)) = key.strip_prefix(&prefix).and_then(|path| path.split_once('.')) else {
            continue;
        };
        if !result.ends_with("_error") && !result.ends_with("_stderr") {
            columns.entry(name).or_default().insert(&key[prefix.len()..]);
        }
    }
    let first_few = columns.values().flat_map(|paths| paths.iter().take(3));
    first_few.map(|path| (path.to_string(), format!("{prefix}{path}"))).collect()
}

/// The varied keys, and the measurements and the main results of the last stage.
fn write(out: &mut dyn Write, table: &SweepTable, varied: usize) -> io::Result<()> {
    const MAIN: [&str; 8] = [
        "mean_temperature",
        "pressure",
        "compressibility",
        "work",
        "heat",
        "dissipated",
        "entropy_production",
        "energy",
    ];
    let has = |key: &String| {
        table.rows.iter().any(|row| row.get(key).and_then(Value::as_f64).is_some_and(|value| value != 0.0))
    };
    let last = (0..)
        .take_while(|n| table.rows.iter().any(|row| row.contains_key(&format!("stages.{n}.duration"))))
        .last()
        .unwrap_or(0);
    let others = domains::BUILT_IN
        .iter()
        .flat_map(|kind| kind.main_results.iter().map(|key| format!("{}.{key}", kind.name)));
    let others = others.map(|key| (key.clone(), key));
    let measured = measured_columns(table, last);
    let results = MAIN
        .iter()
        .map(|name| (name.to_string(), format!("stages.{last}.{name}")))
        .chain(others)
        .filter(|column| has(&column.1))
        .take(if measured.is_empty() { 5 } else { 3 });
    // The count of warnings follows that of the replicas.
    let counts = table.rows[0].keys().take(varied + 1 + usize::from(has(&"warnings".into())));
    let columns: Vec<_> =
        counts.map(|key| (key.clone(), key.clone())).chain(measured).chain(results).collect();
    let cell =
        |row: &Map<String, Value>, key: &String| match (row.get(key), row.get(&format!("{key}_stderr"))) {
            (Some(Value::Number(mean)), Some(error)) => {
                with_error(mean.as_f64().unwrap_or_default(), error.as_f64())
            }
            (value, _) => brief(value.unwrap_or(&Value::Null)),
        };
    let rows = table.rows.iter().map(|row| columns.iter().map(|column| cell(row, &column.1)).collect());
    write_table(
        out,
        &Vec::from_iter(std::iter::once(columns.iter().map(|column| column.0.clone()).collect()).chain(rows)),
    )
}
