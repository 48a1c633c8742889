//! The layout of the source: each folder of `src` uses only those below it, and each system only `core`.

use std::fs;
use std::path::{Path, PathBuf};

/// From the bottom up.
const FLOORS: [&str; 9] =
    ["simulation", "builder", "formats", "figures", "viewer", "scenario", "run", "laboratory", "cli"];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

fn rust_files(path: PathBuf) -> Vec<PathBuf> {
    match path.is_dir() {
        true => entries(&path).flat_map(rust_files).collect(),
        false => {
            Vec::from_iter(Some(path).filter(|path| path.extension().is_some_and(|ending| ending == "rs")))
        }
    }
}

/// The paths in some code that leave a floor other than downwards. The code's module is this `depth` below the crate.
fn upward_paths(code: &str, floor: usize, depth: usize) -> Vec<String> {
    let code = String::from_iter(code.lines().filter(|line| !line.trim_start().starts_with("//")));
    let code = code.replace(&"super::".repeat(depth), "crate::");
    let mut found = Vec::new();
    for rest in code.split("crate::").skip(1) {
        let mut parts = rest
            .split(|letter: char| !letter.is_alphanumeric() && letter != '_')
            .filter(|word| !word.is_empty());
        let first = parts.next().unwrap_or_default();
        let second = parts.next().unwrap_or_default();
        // The public module `scenario` also shows what `run` has, and the top of the crate shows everything.
        let is_of_run = first == "scenario" && ["Run", "Sweep", "SweepTable", "embed"].contains(&second);
        let used = FLOORS.iter().position(|&name| name == if is_of_run { "run" } else { first });
        found.extend(
            (rest.starts_with('{') || used.is_none_or(|used| used > floor)).then(|| first.to_string()),
        );
    }
    found
}

#[test]
fn each_folder_uses_only_the_floors_below_it() {
    let source = root().join("src");
    for folder in entries(&source).filter(|path| path.is_dir()) {
        let floor =
            FLOORS.iter().position(|name| folder.ends_with(name)).expect("a new folder needs a floor");
        for file in rust_files(folder) {
            let depth =
                file.strip_prefix(&source).unwrap().iter().count() - usize::from(file.ends_with("mod.rs"));
            let found = upward_paths(&fs::read_to_string(&file).unwrap(), floor, depth);
            assert!(found.is_empty(), "{} reaches up to {found:?}", file.display());
        }
    }
    assert_eq!(
        entries(&source).filter(|path| path.is_file()).count(),
        2,
        "only lib.rs and main.rs are on no floor"
    );
}

#[test]
fn a_path_that_leads_up_is_noticed() {
    for code in [
        "use crate::run::Run;",
        "use crate::{Error};",
        "crate::Builder",
        "use super::super::cli;",
        "crate::scenario::Run",
    ] {
        assert_eq!(upward_paths(code, 5, 2).len(), 1, "{code}");
    }
    assert!(
        upward_paths("use crate::formats::csv;\nuse super::source;\n/// [`crate::Run`]", 5, 2).is_empty()
    );
}

#[test]
fn a_system_depends_on_no_other() {
    for system in entries(&root().join("systems")) {
        let manifest = fs::read_to_string(system.join("Cargo.toml")).unwrap();
        let other =
            manifest.lines().find(|line| line.starts_with("carom") && !line.starts_with("carom-core"));
        assert_eq!(other, None, "in {}", system.display());
    }
}
