//! `carom view`: the page with every frame, for the runs under one folder.
//!
//! No address is ever turned into a path. It is looked up among the runs that a walk of the folder finds, and that
//! walk follows no link.

use std::io;
use std::path::{Path, PathBuf};

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::http::{Answer, HTML, JSON, Listener, Request};
use super::{MOST_ROWS, SUMMARY, page, picture, title};
use crate::figures::Results;
use crate::formats::frames::{FRAMES, FrameReader};

/// Runs are looked for this many folders deep.
const DEPTH: usize = 4;

pub(crate) struct Server {
    root: PathBuf,
    /// Makes the figures of a summary.
    results_of: fn(Value) -> Results,
}

impl Server {
    pub fn new(root: &Path, results_of: fn(Value) -> Results) -> Self {
        Self { root: root.into(), results_of }
    }

    /// Answers requests until `is_stopped`.
    pub fn serve(&self, listener: &Listener, is_stopped: impl Fn() -> bool) -> io::Result<()> {
        while !is_stopped() {
            if let Some(request) = listener.next(std::time::Duration::from_millis(100))? {
                let answer = self.answer(&request);
                request.respond(answer);
            }
        }
        Ok(())
    }

    fn answer(&self, request: &Request) -> Answer {
        if request.is_post() {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        let runs = self.runs();
        let path = request.path();
        let wanted = request.text("run").or((runs.len() == 1 && runs[0].0 == ".").then(|| ".".into()));
        let number = |key| request.number::<usize>(key).ok_or(io::ErrorKind::NotFound);
        let Some(wanted) = wanted else {
            return if path == "/" { Ok((HTML, list(&runs))) } else { Err(io::ErrorKind::NotFound.into()) };
        };
        let (name, directory) = runs.iter().find(|run| run.0 == wanted).ok_or(io::ErrorKind::NotFound)?;
        let reader = || FrameReader::open(&directory.join(FRAMES));
        let data = match path {
            "/" => return Ok((HTML, page(&json!({ "title": title(directory), "run": name })))),
            "/frame" => picture::picture(&mut reader()?, number("number")?, 1 << 20)?,
            "/results" => json!((self.results_of)(summary(directory)?)),
            "/index" => {
                let is_running = !directory.join(SUMMARY).exists();
                let mut reader = reader()?;
                let from = number("from")?;
                let count = reader.count();
                let (rows, fixed) =
                    picture::index(&mut reader, from..count.min(from.saturating_add(MOST_ROWS)))?;
                json!({ "rows": rows, "fixed": fixed, "count": count, "running": is_running })
            }
            _ => return Err(io::ErrorKind::NotFound.into()),
        };
        Ok((JSON, data.to_string()))
    }

    /// The name and the folder of each run.
    fn runs(&self) -> Vec<(String, PathBuf)> {
        let mut runs = Vec::new();
        let mut pending = vec![(String::from("."), self.root.clone(), 0)];
        while let Some((name, directory, depth)) = pending.pop() {
            let entries = std::fs::read_dir(&directory).into_iter().flatten().flatten();
            for entry in
                entries.filter(|entry| depth < DEPTH && entry.file_type().is_ok_and(|kind| kind.is_dir()))
            {
                let inner = format!("{name}/{}", entry.file_name().to_string_lossy());
                pending.push((inner.strip_prefix("./").unwrap_or(&inner).into(), entry.path(), depth + 1));
            }
            runs.extend(
                directory
                    .join(FRAMES)
                    .symlink_metadata()
                    .is_ok_and(|metadata| metadata.is_file())
                    .then_some((name, directory)),
            );
        }
        runs.sort();
        runs
    }
}

/// The summary of a run that has ended, without its list of particles.
fn summary(directory: &Path) -> io::Result<Value> {
    #[derive(serde::Deserialize)]
    struct Shown {
        #[serde(default, rename = "particles")]
        _passed_over: serde::de::IgnoredAny,
        #[serde(flatten)]
        rest: serde_json::Map<String, Value>,
    }
    let path = directory.join(SUMMARY);
    if !path.symlink_metadata()?.is_file() {
        return Err(io::ErrorKind::NotFound.into());
    }
    let shown: Shown = serde_json::from_reader(io::BufReader::new(std::fs::File::open(path)?))?;
    Ok(shown.rest.into())
}

fn list(runs: &[(String, PathBuf)]) -> String {
    let item = |(name, directory): &(String, PathBuf)| {
        let address = utf8_percent_encode(name, NON_ALPHANUMERIC);
        let text = name.replace('&', "&amp;").replace('<', "&lt;");
        format!(
            "<li><a href=\"/?run={address}\">{text}</a> {}",
            if directory.join(SUMMARY).exists() { "" } else { "<small>unfinished</small>" }
        )
    };
    let items = if runs.is_empty() {
        "No runs yet: save one here with <code>carom run --out</code>.".into()
    } else {
        String::from_iter(runs.iter().map(item))
    };
    let style = include_str!("page.css");
    format!(
        "<!doctype html><meta charset=utf-8><meta http-equiv=refresh content=5><title>Carom</title><style>{style}</style><header><h1>Runs</h1></header><ul class=runs>{items}</ul>"
    )
}
