//! `carom new`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;

use super::print;
use crate::scenario::ScenarioError;
use crate::scenario::examples::{EXAMPLES, Example};

#[derive(Debug, Args)]
pub(super) struct Options {
    /// The file to write, or - for standard output. It must not exist yet [default: scenario.toml, or the example's name]
    file: Option<PathBuf>,
    /// Start from this example
    #[arg(long, value_name = "NAME")]
    example: Option<String>,
    /// List the examples
    #[arg(long, exclusive = true)]
    list: bool,
}

pub(super) fn new(options: &Options) -> Result<(), ScenarioError> {
    if options.list {
        return print(list);
    }
    let example = options.example.as_deref().map(Example::named).transpose()?;
    let (stem, text) =
        example.map_or(("scenario", include_str!("template.toml")), |example| (example.name, example.text));
    let file = options.file.clone().unwrap_or(format!("{stem}.toml").into());
    if file == Path::new("-") {
        return print(|out| out.write_all(text.as_bytes()));
    }
    let name = file.display();
    match std::fs::File::create_new(&file).and_then(|mut out| out.write_all(text.as_bytes())) {
        Ok(()) => print(|out| writeln!(out, "Wrote {name}. Run it with: carom run {name}")),
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
            Err(ScenarioError::input(format!("{name} already exists")).with_help("give another name"))
        }
        Err(error) => Err(ScenarioError::failure(format!("cannot write {name}: {error}"))),
    }
}

fn list(out: &mut dyn Write) -> io::Result<()> {
    EXAMPLES.chunk_by(|a, b| a.topic == b.topic).try_for_each(|examples| {
        writeln!(out, "{}", examples[0].topic)?;
        examples.iter().try_for_each(|example| writeln!(out, "  {:<16}{}", example.name, example.caption()))
    })
}
