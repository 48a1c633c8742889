//! The runs and the sweeps under a folder, and the page that lists them. The walk that finds them follows no link.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::{MEMBERS, SUMMARY, sweep_report_in};
use crate::formats::frames::FRAMES;

/// They are looked for this many folders deep.
const DEPTH: usize = 4;

/// A run or a sweep. One folder can hold both.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Study {
    /// Its folder, from the root.
    pub name: String,
    pub is_sweep: bool,
    pub directory: PathBuf,
}

/// Whether a path is that of a file, and not of a link.
pub(super) fn is_plain_file(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|metadata| metadata.is_file())
}

/// All under a folder, by name.
pub(super) fn studies(root: &Path) -> Vec<Study> {
    let mut studies = Vec::new();
    let mut pending = vec![(String::from("."), root.to_path_buf(), 0)];
    while let Some((name, directory, depth)) = pending.pop() {
        let study = |is_sweep| Study { name: name.clone(), is_sweep, directory: directory.clone() };
        studies.extend(is_plain_file(&directory.join(FRAMES)).then(|| study(false)));
        let entries = fs::read_dir(&directory).into_iter().flatten().flatten();
        for entry in entries.filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir())) {
            if entry.file_name() == MEMBERS {
                studies.push(study(true));
            } else if depth < DEPTH {
                let inner = format!("{name}/{}", entry.file_name().to_string_lossy());
                pending.push((inner.strip_prefix("./").unwrap_or(&inner).into(), entry.path(), depth + 1));
            }
        }
    }
    studies.sort();
    studies
}

impl Study {
    /// The report of a sweep, if it has written one.
    pub fn sweep_report(&self) -> Option<PathBuf> {
        Some(sweep_report_in(&self.directory)).filter(|path| is_plain_file(path))
    }

    /// What there is to say beside its name.
    fn state(&self) -> &'static str {
        if self.is_sweep {
            return if self.sweep_report().is_some() { "sweep" } else { "sweep, with no report yet" };
        }
        let Ok(summary) = File::open(self.directory.join(SUMMARY)) else { return "unfinished" };
        // A summary can be very large, and says this in its first lines.
        let mut head = Vec::new();
        _ = summary.take(80).read_to_end(&mut head);
        if String::from_utf8_lossy(&head).contains("\"complete\": false") { "ended early" } else { "" }
    }

    fn item(&self) -> String {
        let address = utf8_percent_encode(&self.name, NON_ALPHANUMERIC);
        let key = if self.is_sweep { "sweep" } else { "run" };
        let text = self.name.replace('&', "&amp;").replace('<', "&lt;");
        format!("<li><a href=\"/?{key}={address}\">{text}</a> <small>{}</small>", self.state())
    }
}

/// The page that lists some of them.
pub(super) fn list(studies: &[Study]) -> String {
    let items = if studies.is_empty() {
        "No runs yet: save one here with <code>carom run --out</code>.".into()
    } else {
        String::from_iter(studies.iter().map(Study::item))
    };
    let style = include_str!("page.css");
    format!(
        "<!doctype html><meta charset=utf-8><meta name=viewport content=width=device-width><meta http-equiv=refresh content=5>\
         <title>Carom</title><style>{style}</style><header><h1>Runs</h1></header><ul class=runs>{items}</ul>"
    )
}
