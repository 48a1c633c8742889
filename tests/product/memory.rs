//! Every key that sets a size, under a real limit on the process's memory.
#![cfg(target_os = "linux")]

use std::fs;
use std::process::Command;

use crate::cli::Desk;

const GAS: &str = "dimensions = 3
    box = { packing_fraction = 0.1, periodic = true }
    species = [{ count = 100 }]
    stage = [{ collisions = 2 }]";

const TANK: &str = "dimensions = 3
    box.size = [1, 1, 1]
    continuum.cell = 0.1
    continuum.material = [{ name = 'water', density = 1000, bulk_modulus = 4e5 }]
    continuum.block = [{ material = 'water', min = [0, 0, 0], max = [1, 0.5, 1] }]
    stage = [{ time = 1e-3 }]";

const BELTS: &str = "stage = [{ time = 1e-3 }]
    orbits.planetesimals = [
        { count = 10, inner = 1, outer = 2, total_mass = 0 },
        { count = 10, inner = 3, outer = 4, total_mass = 0 },
    ]";

/// The exit status, if it did not abort, and standard error.
fn capped(desk: &Desk, limit: &str, arguments: &str) -> (Option<i32>, String) {
    let mut command = Command::new("sh");
    command.args(["-c", &format!("ulimit {limit}; exec \"$0\" \"$@\""), env!("CARGO_BIN_EXE_carom")]);
    let output =
        command.args(arguments.split(' ')).args(["--threads", "2"]).current_dir(&desk.0).output().unwrap();
    (output.status.code(), String::from_utf8_lossy(&output.stderr).into())
}

#[track_caller]
fn assert_refused(desk: &Desk, limit: &str, arguments: &str, words: &str) {
    let (status, message) = capped(desk, limit, arguments);
    assert!(
        status == Some(2) && message.contains(words) && message.contains("of memory"),
        "{arguments}: {message}"
    );
}

#[test]
fn what_a_limit_forbids_is_refused_by_its_key_and_what_fits_runs() {
    let profile = |name| format!("{{name='{name}',kind='profile',every=1,bins=[100,100,100]}}");
    let two_profiles = format!("measure=[{},{}]", profile("a"), profile("b"));
    for (scenario, limit, keys, words) in [
        (GAS, 4_000_000, "species.0.count=2e7", "`species.0.count`"),
        (GAS, 4_000_000, &two_profiles, "`measure.1.bins`"),
        (GAS, 800_000, "measure=[{kind='histogram',every=1,bins=1e6}]", "`measure.0.bins`"),
        (GAS, 500_000, "measure=[{kind='pair_correlation',every=1,range=1,bins=1e6}]", "`measure.0.bins`"),
        (GAS, 800_000, "species.0.count=8e5 --out a", "`output`"),
        (GAS, 800_000, "species.0.count=4e5 --particles", "listing 400000 particles"),
        (TANK, 4_000_000, "continuum.cell=0.00625", "`continuum.cell`"),
        (
            BELTS,
            4_000_000,
            "orbits.planetesimals.0.count=1e7 --set orbits.planetesimals.1.count=1e7",
            "`orbits.planetesimals`",
        ),
        (BELTS, 1_000_000, "orbits.planetesimals.0.count=2e5", "the summary of 200010 bodies"),
    ] {
        let desk = Desk::with(scenario);
        assert_refused(&desk, &format!("-v {limit}"), &format!("run s.toml --set {keys}"), words);
        assert!(!desk.0.path().join("a").exists());
        assert_eq!(capped(&desk, &format!("-v {limit}"), "run s.toml --out b").0, Some(0), "{keys}");
    }
    assert_refused(
        &Desk::with(TANK),
        "-d 4000000",
        "run s.toml --set continuum.cell=0.00625",
        "`continuum.cell`",
    );
}

#[test]
fn files_that_are_too_large_for_a_limit_are_refused() {
    let desk = Desk::with(&format!("dimensions = 2\nparticle = [{}]", "{position=[1,1]},".repeat(1_000_000)));
    assert_refused(&desk, "-v 1000000", "run s.toml", "s.toml is too large");
    fs::File::create(desk.0.path().join("checkpoint.bin")).unwrap().set_len(2 << 30).unwrap();
    assert_refused(&desk, "-v 1000000", "resume .", "checkpoint.bin is too large");

    let desk = Desk::with("dimensions = 2\ninput.file = 'a.csv'");
    fs::write(desk.0.path().join("a.csv"), format!("x,y\n{}", "1,1\n".repeat(6_000_000))).unwrap();
    assert_refused(&desk, "-v 700000", "run s.toml", "a.csv");

    // This checkpoint is small, and its grid is large.
    let desk = Desk::with(TANK);
    let keys = "--set continuum.cell=0.00625 --set continuum.block.0.max=[0.02,0.02,0.02] --set stage=[]";
    assert_eq!(desk.carom(&format!("run s.toml --out a {keys}")).status, 0);
    assert_refused(&desk, "-v 700000", "resume a", "`continuum.cell`");
}

#[test]
fn a_histogram_of_very_many_bins_keeps_fewer_samples_and_all_its_counts() {
    let keys = "--set measure=[{kind='histogram',every=1,bins=4e5}] --set stage=[{time=10.5}]";
    let summary = Desk::with(GAS).summary(&format!("run s.toml {keys}"));
    let samples = summary["stages"][0]["measurements"]["histogram"]["samples"].as_array().unwrap();
    let total = |sample: &serde_json::Value| {
        sample["counts"].as_array().unwrap().iter().flat_map(|count| count.as_u64()).sum::<u64>()
    };
    assert_eq!(Vec::from_iter(samples.iter().map(total)), [200, 200, 200, 200, 200, 100]);
}

#[test]
fn a_wide_skin_is_narrowed_and_too_many_materials_are_refused() {
    let beads = "dimensions = 3
        box.packing_fraction = 0.3
        contacts = { youngs_modulus = 1e7, skin = 0.2 }
        species = [{ count = 10000, radius = 0.0005, density = 2500, temperature = 0 }]
        stage = [{ time = 1e-5 }]";
    // All pairs would take 2 GB.
    let (status, message) = capped(&Desk::with(beads), "-v 1000000", "run s.toml");
    assert!(status == Some(0) && message.contains("`contacts.skin`"), "{message}");

    let species =
        String::from_iter((0..4000).map(|n| format!("{{ count = 1, youngs_modulus = {} }},", 100_000 + n)));
    let mixture = format!(
        "dimensions = 3\nbox.packing_fraction = 0.1\ncontacts.youngs_modulus = 1e5\nspecies = [{species}]"
    );
    assert_refused(&Desk::with(&mixture), "-v 800000", "run s.toml", "`species`");
}
