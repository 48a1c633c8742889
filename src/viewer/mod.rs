//! The pages: a report, with its frames built in as `report.html` or fetched from `carom view`, and the laboratory.

mod extent;
#[cfg(feature = "server")]
mod folders;
#[cfg(feature = "server")]
pub(crate) mod http;
mod picture;
#[cfg(feature = "server")]
mod server;

use std::io::{self, Write};
use std::path::Path;

use serde_json::{Value, json};

use crate::figures::Results;
use crate::formats::frames::{FRAMES, FrameReader};
use picture::Index;
#[cfg(feature = "server")]
pub(crate) use picture::{draw, mesh, outlines, readings, typical_speed};
#[cfg(feature = "server")]
pub(crate) use server::Server;

/// The file that a run writes last. While a folder lacks it, the page waits for more frames.
pub(crate) const SUMMARY: &str = "summary.json";
pub(crate) const REPORT: &str = "report.html";
/// The report of a sweep that shares its folder with a run.
const SWEEP_REPORT: &str = "sweep-report.html";
/// The folder in which a sweep keeps its members' results.
pub(crate) const MEMBERS: &str = "members";

/// About how many bytes of frames a report holds.
const BUDGET: usize = 9_500_000;
/// Over this many particles, a report shows an even sample of them.
const MOST_DOTS: usize = 100_000;
/// The most frames that a report's plots show, or that the server sends the readings of at once.
const MOST_ROWS: usize = 4000;

/// Puts the styles, a body, the data and the scripts into a page. The scripts that all pages share come before its `own`.
fn fill(body: &str, data: &Value, own: [&str; 2]) -> String {
    // Without a `<`, no name can end the script that holds it.
    let data = data.to_string().replace('<', "\\u003c");
    let shared = [
        include_str!("elements.js"),
        include_str!("vectors.js"),
        include_str!("dots.js"),
        include_str!("colours.js"),
        include_str!("ticks.js"),
        include_str!("drawing.js"),
        include_str!("charts.js"),
        include_str!("plots.js"),
        include_str!("readings.js"),
        include_str!("camera.js"),
        include_str!("solids.js"),
        include_str!("renderer.js"),
        include_str!("overlay.js"),
        include_str!("stage.js"),
        include_str!("view.js"),
    ];
    let fillings = [
        include_str!("page.css").into(),
        body.replace("<!--view-->", include_str!("view.html")),
        data,
        [&shared[..], &own].concat().join("\n"),
        String::new(),
    ];
    include_str!("page.html")
        .split("/*part*/")
        .zip(fillings)
        .flat_map(|(part, filling)| [part.to_string(), filling])
        .collect()
}

/// A report, with a run's data or with the address to fetch it from.
fn page(data: &Value) -> String {
    fill(include_str!("report.html"), data, [include_str!("results.js"), include_str!("player.js")])
}

/// A report without a player.
pub(crate) fn results_page(title: &str, results: &Results) -> String {
    page(&json!({ "title": title, "results": results, "pictures": [] }))
}

#[cfg(feature = "server")]
pub(crate) fn laboratory_page(data: &Value) -> String {
    fill(include_str!("laboratory.html"), data, [include_str!("controls.js"), include_str!("laboratory.js")])
}

/// Up to `most` of the numbers below `count`, evenly, with the first and the last.
fn thinned(count: usize, most: usize) -> Vec<usize> {
    let kept = count.min(most.max(2));
    (0..kept).map(|n| n * (count - 1) / (kept - 1).max(1)).collect()
}

pub(crate) fn title(directory: &Path) -> String {
    directory
        .canonicalize()
        .ok()
        .and_then(|path| Some(path.file_name()?.to_string_lossy().into_owned()))
        .unwrap_or_default()
}

/// Writes the page that needs nothing else.
pub(crate) fn write_report(out: &mut dyn Write, directory: &Path, results: &Results) -> io::Result<()> {
    let mut reader = FrameReader::open(&directory.join(FRAMES))?;
    let count = reader.count();
    let Index { mut rows, fixed, meshes } = picture::index(&mut reader, 0..count)?;
    let fixed = Value::from(fixed);
    let each = picture::picture(&mut reader, count.saturating_sub(1), MOST_DOTS)?.to_string().len() + 200;
    let shown =
        thinned(count, BUDGET.saturating_sub(fixed.to_string().len() + 200 * count.min(MOST_ROWS)) / each);
    let pictures =
        shown.iter().map(|&n| picture::picture(&mut reader, n, MOST_DOTS)).collect::<io::Result<Vec<_>>>()?;
    rows = thinned(count, MOST_ROWS).into_iter().map(|n| rows[n].take()).collect();
    let data = json!({
        "title": title(directory), "rows": rows, "fixed": fixed, "meshes": meshes, "pictures": pictures, "count": count,
        "results": results,
    });
    out.write_all(page(&data).as_bytes())
}

/// Where a sweep's report is in its folder. A run that shares the folder keeps its own.
pub(crate) fn sweep_report_in(directory: &Path) -> std::path::PathBuf {
    directory.join(if directory.join(FRAMES).exists() { SWEEP_REPORT } else { REPORT })
}
