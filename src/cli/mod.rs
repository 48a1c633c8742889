//! The `carom` command, for programs that add kinds of their own to it.

mod new;
mod report;
mod run;
#[cfg(feature = "server")]
mod serve;
mod signals;
mod sweep;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Parser, Subcommand};
use indicatif::MultiProgress;

use crate::scenario::schema::schema;
use crate::scenario::{Kinds, ScenarioError};

/// Exact, event-driven dynamics of hard discs and spheres.
#[derive(Debug, Parser)]
#[command(
    name = "carom",
    version,
    after_help = "Exit status: 0 done, 1 the run could not go on, 2 bad input."
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Run a scenario and print its summary
    Run(run::Start),
    /// Go on with a saved run from its last checkpoint
    Resume(run::Resume),
    /// Run a scenario for many values and seeds, and tabulate the results
    Sweep(sweep::Options),
    #[cfg(feature = "server")]
    /// Watch the runs under a folder in a browser
    View {
        /// A run's folder, or one that holds several
        #[arg(default_value = ".")]
        directory: PathBuf,
        /// The port on 127.0.0.1 [default: any that is free]
        #[arg(long)]
        port: Option<u16>,
    },
    #[cfg(feature = "server")]
    /// Experiment with a running simulation in a browser
    Play {
        /// The scenario file [default: choose an example in the browser]
        scenario: Option<PathBuf>,
        /// Override a key, such as seed=3 or species.0.count=500
        #[arg(long, value_name = "KEY=VALUE", requires = "scenario")]
        set: Vec<String>,
        /// The port on 127.0.0.1 [default: any that is free]
        #[arg(long)]
        port: Option<u16>,
    },
    /// Write a commented scenario to start from
    New(new::Options),
    /// Print the JSON Schema of scenario files, with which editors complete their keys
    Schema,
}

/// What every subcommand needs.
struct Context {
    kinds: Kinds,
    terminal: MultiProgress,
}

/// Runs the command with these arguments, the first being its own name, and returns the exit status.
pub fn main(arguments: impl IntoIterator<Item = OsString>, kinds: Kinds) -> u8 {
    let arguments = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments,
        Err(error) => {
            _ = error.print();
            return error.exit_code() as u8;
        }
    };
    signals::survive_file_size_limit();
    let context = Context { kinds, terminal: start_logging() };
    let outcome = match arguments.command {
        Command::Run(options) => run::start(&options, &context),
        Command::Resume(options) => run::resume(&options, &context),
        Command::Sweep(options) => sweep::sweep(&options, &context),
        #[cfg(feature = "server")]
        Command::View { directory, port } => serve::view(&directory, port.unwrap_or(0)),
        #[cfg(feature = "server")]
        Command::Play { scenario, set, port } => {
            serve::play(scenario.as_deref(), &set, port.unwrap_or(0), &context)
        }
        Command::New(options) => new::new(&options),
        Command::Schema => print(|out| writeln!(out, "{:#}", schema(&context.kinds))),
    };
    let Err(error) = outcome else { return 0 };
    _ = writeln!(io::stderr(), "{error}");
    if error.is_bad_input() { 2 } else { 1 }
}

/// Sends warnings to standard error, above any progress bar.
fn start_logging() -> MultiProgress {
    let terminal = MultiProgress::new();
    let label = |level| if level == log::Level::Warn { "warning" } else { "note" };
    let logger = env_logger::Builder::new()
        .filter_module("carom", log::LevelFilter::Info)
        .format(move |out, record| writeln!(out, "{}: {}", label(record.level()), record.args()))
        .build();
    // A program that calls us may have a logger of its own.
    if indicatif_log_bridge::LogWrapper::new(terminal.clone(), logger).try_init().is_ok() {
        log::set_max_level(log::LevelFilter::Info);
    }
    terminal
}

/// Writes to standard output. A reader that has seen enough, as `head` does, is no error.
fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), ScenarioError> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(ScenarioError::failure(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}
