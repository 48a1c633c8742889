//! `carom view` and `carom play`.

use std::io;
use std::path::Path;

use super::{Context, print, signals};
use crate::laboratory::{Laboratory, OwnFile};
use crate::scenario::{ScenarioError, results};
use crate::viewer::Server;
use crate::viewer::http::Listener;

pub(super) fn view(directory: &Path, port: u16) -> Result<(), ScenarioError> {
    if !directory.is_dir() {
        return Err(ScenarioError::input(format!("{} is no folder", directory.display())));
    }
    serve(port, |listener, is_stopped| Server::new(directory, results::of_run).serve(listener, is_stopped))
}

pub(super) fn play(
    file: Option<&Path>,
    set: &[String],
    port: u16,
    context: &Context,
) -> Result<(), ScenarioError> {
    let own = file.map(|path| OwnFile { path: path.into(), set: set.into(), kinds: context.kinds.clone() });
    let mut laboratory = own.map(Laboratory::with_file).transpose()?.unwrap_or_default();
    serve(port, |listener, is_stopped| laboratory.serve(listener, is_stopped))
}

fn serve(
    port: u16,
    answer: impl FnOnce(&Listener, &dyn Fn() -> bool) -> io::Result<()>,
) -> Result<(), ScenarioError> {
    let failed = |error| ScenarioError::failure(format!("cannot serve on 127.0.0.1:{port}: {error}"));
    let listener = Listener::bind(port).map_err(failed)?;
    let is_stopped = signals::watch();
    print(|out| writeln!(out, "Open {} in a browser. Ctrl-C stops.", listener.address()))?;
    answer(&listener, &is_stopped).map_err(failed)
}
