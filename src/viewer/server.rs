//! `carom view`: the page with every frame, for the runs under one folder, and the reports of its sweeps.
//!
//! No address is ever turned into a path. It is looked up among the studies that a walk of the folder finds.

use std::io;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::folders::{Study, is_plain_file, list, studies};
use super::http::{Answer, Content, Listener, Request};
use super::{MOST_ROWS, SUMMARY, page, picture, title};
use crate::figures::Results;
use crate::formats::frames::{FRAMES, FrameReader};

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
        let studies = studies(&self.root);
        let named = |key: &str, is_sweep: bool| Some((request.text(key)?, is_sweep));
        let study = match (named("run", false).or(named("sweep", true)), &studies[..]) {
            (Some((name, is_sweep)), _) => {
                studies.iter().find(|study| study.name == name && study.is_sweep == is_sweep)
            }
            (None, [only]) if only.name == "." => Some(only),
            (None, _) if request.path() == "/" => return Ok((Content::Page, list(&studies))),
            (None, _) => None,
        };
        match study.ok_or(io::ErrorKind::NotFound)? {
            sweep if sweep.is_sweep => answer_of_sweep(request, sweep),
            run => self.answer_of_run(request, run),
        }
    }

    fn answer_of_run(&self, request: &Request, Study { name, directory, .. }: &Study) -> Answer {
        let number = |key| request.number::<usize>(key).ok_or(io::ErrorKind::NotFound);
        let reader = || FrameReader::open(&directory.join(FRAMES));
        let data = match request.path() {
            "/" => return Ok((Content::Page, page(&json!({ "title": title(directory), "run": name })))),
            "/frame" => picture::picture(&mut reader()?, number("number")?, 1 << 20)?,
            "/results" => json!((self.results_of)(summary(directory)?)),
            "/index" => index(directory, number("from")?)?,
            _ => return Err(io::ErrorKind::NotFound.into()),
        };
        Ok((Content::Json, data.to_string()))
    }
}

fn answer_of_sweep(request: &Request, sweep: &Study) -> Answer {
    match sweep.sweep_report() {
        _ if request.path() != "/" => Err(io::ErrorKind::NotFound.into()),
        Some(report) => Ok((Content::StoredPage, std::fs::read_to_string(report)?)),
        None => Ok((
            Content::Text,
            "This sweep has no report yet. `carom sweep` writes it as it ends, unless it runs a shard."
                .into(),
        )),
    }
}

/// The frames of a run from some number on.
///
/// The checksums of the frame `before` those and of the `last` of them show whether the run has been replaced.
fn index(directory: &Path, from: usize) -> io::Result<Value> {
    let ended = directory.join(SUMMARY).metadata().and_then(|summary| summary.modified()).ok();
    let mut reader = FrameReader::open(&directory.join(FRAMES))?;
    let count = reader.count();
    let end = count.min(from.saturating_add(MOST_ROWS));
    let mut index = json!(picture::index(&mut reader, from..end)?);
    index["count"] = count.into();
    index["running"] = ended.is_none().into();
    index["ended"] = format!("{ended:?}").into();
    index["before"] = json!(from.checked_sub(1).and_then(|frame| reader.checksum(frame).ok()));
    index["last"] = json!(end.checked_sub(1).and_then(|frame| reader.checksum(frame).ok()));
    Ok(index)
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
    if !is_plain_file(&path) {
        return Err(io::ErrorKind::NotFound.into());
    }
    let shown: Shown = serde_json::from_reader(io::BufReader::new(std::fs::File::open(path)?))?;
    Ok(shown.rest.into())
}
