//! `carom view`: the page with every frame, for the runs under one folder.
//!
//! No address is ever turned into a path. It is looked up among the runs that a walk of the folder finds, and that
//! walk follows no link.

use std::io;
use std::path::{Path, PathBuf};

use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::json;
use tiny_http::{Header, Method, Request, Response};

use super::{MOST_ROWS, SUMMARY, page, picture, title};
use crate::formats::frames::{FRAMES, FrameReader};

/// Runs are looked for this many folders deep.
const DEPTH: usize = 4;
const HTML: &str = "text/html; charset=utf-8";

pub(crate) struct Server {
    root: PathBuf,
    http: tiny_http::Server,
}

impl Server {
    /// Listens on 127.0.0.1. Port 0 takes any that is free.
    pub fn bind(root: &Path, port: u16) -> io::Result<Self> {
        Ok(Self {
            root: root.into(),
            http: tiny_http::Server::http(("127.0.0.1", port)).map_err(io::Error::other)?,
        })
    }

    pub fn address(&self) -> String {
        format!("http://{}/", self.http.server_addr())
    }

    /// Answers requests until `is_stopped`.
    pub fn serve(&self, is_stopped: impl Fn() -> bool) -> io::Result<()> {
        while !is_stopped() {
            let Some(request) = self.http.recv_timeout(std::time::Duration::from_millis(100))? else {
                continue;
            };
            let (status, (kind, body)) = match self.answer(&request) {
                Ok(answer) => (200, answer),
                Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                    (403, ("text/plain", "forbidden".into()))
                }
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    (404, ("text/plain", "not found".into()))
                }
                Err(error) => (500, ("text/plain", error.to_string())),
            };
            let headers = [
                ("Content-Type", kind),
                ("Cache-Control", "no-store"),
                ("X-Content-Type-Options", "nosniff"),
            ];
            let headers =
                headers.into_iter().filter_map(|(name, value)| Header::from_bytes(name, value).ok());
            let response =
                headers.fold(Response::from_data(body).with_status_code(status), Response::with_header);
            // A browser that reads slowly, or has gone, holds up nobody else.
            std::thread::spawn(move || request.respond(response));
        }
        Ok(())
    }

    fn answer(&self, request: &Request) -> io::Result<(&'static str, String)> {
        // Another site can point its own name at this address, but cannot hide that name.
        let host = request
            .headers()
            .iter()
            .find(|header| header.field.equiv("Host"))
            .map(|header| header.value.as_str());
        if *request.method() != Method::Get
            || !matches!(host.and_then(|host| host.split(':').next()), Some("127.0.0.1" | "localhost"))
        {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        let (path, query) = request.url().split_once('?').unwrap_or((request.url(), ""));
        let value = |key: &str| {
            query
                .split('&')
                .find_map(|pair| pair.strip_prefix(key)?.strip_prefix('='))
                .map(|it| percent_decode_str(it).decode_utf8_lossy())
        };
        let runs = self.runs();
        let wanted = value("run").or((runs.len() == 1 && runs[0].0 == ".").then(|| ".".into()));
        let number = |key| value(key).and_then(|it| it.parse::<usize>().ok()).ok_or(io::ErrorKind::NotFound);
        let Some(wanted) = wanted else {
            return if path == "/" { Ok((HTML, list(&runs))) } else { Err(io::ErrorKind::NotFound.into()) };
        };
        let (name, directory) = runs.iter().find(|run| run.0 == wanted).ok_or(io::ErrorKind::NotFound)?;
        let reader = || FrameReader::open(&directory.join(FRAMES));
        match path {
            "/" => Ok((HTML, page(&json!({ "title": title(directory), "run": name })))),
            "/frame" => Ok((
                "application/json",
                picture::picture(&mut reader()?, number("number")?, 1 << 20)?.to_string(),
            )),
            "/index" => {
                let (is_running, mut reader, from) =
                    (!directory.join(SUMMARY).exists(), reader()?, number("from")?);
                let count = reader.count();
                let (rows, fixed) =
                    picture::index(&mut reader, from..count.min(from.saturating_add(MOST_ROWS)))?;
                Ok((
                    "application/json",
                    json!({ "rows": rows, "fixed": fixed, "count": count, "running": is_running })
                        .to_string(),
                ))
            }
            _ => Err(io::ErrorKind::NotFound.into()),
        }
    }

    /// The name and the folder of each run.
    fn runs(&self) -> Vec<(String, PathBuf)> {
        let (mut runs, mut pending) = (Vec::new(), vec![(String::from("."), self.root.clone(), 0)]);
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
                    .is_ok_and(|it| it.is_file())
                    .then_some((name, directory)),
            );
        }
        runs.sort();
        runs
    }
}

fn list(runs: &[(String, PathBuf)]) -> String {
    let item = |(name, directory): &(String, PathBuf)| {
        let (address, text) =
            (utf8_percent_encode(name, NON_ALPHANUMERIC), name.replace('&', "&amp;").replace('<', "&lt;"));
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
