//! Saving and resuming: in memory, after real kills, on a full disk, and from the files of every version.

use std::fs;
use std::ops::ControlFlow;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use carom::scenario::{Kinds, Run, Scenario};
use carom::{Builder, Saved, Simulation, Until};
use proptest::prelude::*;
use serde_json::Value;

use crate::boundaries::{Booster, laboratory};
use crate::cli::Desk;
use crate::obstacles::granular;
use crate::scenes::Scene;
use crate::support::{assert_near, cases, number, particles};

const EVERYTHING: &str = include_str!("../fixtures/everything.toml");
const GROWING: [&str; 8] = [
    "trajectory.gsd",
    "trajectory.xyz",
    "frames.bin",
    "series.csv",
    "events.csv",
    "profiles.csv",
    "series.parquet",
    "events.parquet",
];

proptest! {
    #![proptest_config(cases(30))]

    #[test]
    fn a_simulation_that_is_saved_and_loaded_goes_on_with_the_same_bits(seed: u64) {
        fn check<const D: usize>(builder: impl Fn() -> Builder<D>) {
            let (mut whole, mut cut) = (builder().build().unwrap(), builder().build().unwrap());
            for leg in [Until::events(0), Until::duration(0.3), Until::events(77), Until::events(1), Until::events(400)] {
                cut = Simulation::load(&cut.save().unwrap(), Kinds::default()).unwrap();
                let leg = leg.or(Until::duration(20.0));
                assert_eq!(cut.advance(leg), whole.advance(leg));
            }
            assert_eq!(format!("{:?}", (particles(&cut), cut.metadata())), format!("{:?}", (particles(&whole), whole.metadata())));
        }
        check::<2>(|| granular(seed, false));
        check::<3>(|| granular(seed, false));
        check::<2>(|| laboratory(&Scene::random(seed, 80), seed));
        check::<3>(|| laboratory(&Scene::random(seed, 80), seed));
    }
}

#[track_caller]
fn assert_same_files(desk: &Desk, [first, second]: [&str; 2]) {
    let read = |run: &str, name: &str| fs::read(desk.0.path().join(run).join(name)).unwrap();
    GROWING.iter().for_each(|name| assert!(read(first, name) == read(second, name), "{name} differs"));
}

pub fn wait_for(what: impl Fn() -> bool) {
    assert!((0..60_000).any(|_| {
        std::thread::sleep(Duration::from_millis(1));
        what()
    }));
}

#[test]
fn a_run_that_is_killed_again_and_again_ends_as_the_unbroken_one() {
    let desk = Desk::with(EVERYTHING);
    let options = "--set stage.1.time=900 --set output.every=1 --set output.checkpoint_seconds=0.02";
    let expected = desk.summary(&format!("run s.toml --particles --out whole {options}"));
    let length = |run: &str| {
        fs::metadata(desk.0.path().join(run).join("trajectory.xyz")).map_or(0, |metadata| metadata.len())
    };
    for (round, signal) in ["KILL", "KILL", "TERM", "KILL", "INT", "KILL", "KILL"].into_iter().enumerate() {
        let arguments =
            if round == 0 { format!("run s.toml --out cut {options}") } else { "resume cut".into() };
        let child = desk.command(&arguments).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        // The run spends most of its time in writing, so that is where the kills land.
        wait_for(|| length("cut") > length("whole") * (round as u64 + 1) / 10);
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -{signal} {}", child.id())])
                .status()
                .unwrap()
                .success()
        );
        let outcome = child.wait_with_output().unwrap();
        assert_eq!(outcome.status.code(), (signal != "KILL").then_some(1));
        assert_eq!(String::from_utf8_lossy(&outcome.stderr).contains("carom resume cut"), signal != "KILL");
    }
    assert!(desk.summary("resume cut --particles") == expected);
    assert_same_files(&desk, ["whole", "cut"]);
}

#[test]
fn time_can_be_added_to_a_finished_run_and_saving_changes_no_result() {
    let desk = Desk::with(EVERYTHING);
    let expected = desk.summary("run s.toml --particles --out whole --set stage.2.time=5.5");
    assert!(desk.summary("run s.toml --particles --set stage.2.time=5.5") == expected);
    let first = desk.summary("run s.toml --out cut");
    assert!(desk.summary("resume cut") == first);
    assert_eq!(desk.carom("resume cut --time=-1").status, 2);
    assert!(desk.0.path().join("cut/summary.json").exists());
    assert!(desk.summary("resume cut --time 5.5 --particles") == expected);
    assert_same_files(&desk, ["whole", "cut"]);
}

#[test]
fn a_damaged_or_newer_checkpoint_is_refused_and_nothing_is_touched() {
    let desk = Desk::with(EVERYTHING);
    desk.summary("run s.toml --out a");
    let path = desk.0.path().join("a/checkpoint.bin");
    let good = fs::read(&path).unwrap();
    let changed = |at: usize| [&good[..at], &[good[at] ^ 4], &good[at + 1..]].concat();
    for (bytes, word) in [
        (changed(3000), "damaged"),
        (changed(8), "newer"),
        (good[..2000].into(), "damaged"),
        (Vec::new(), "damaged"),
        (changed(0), "no checkpoint"),
    ] {
        fs::write(&path, bytes).unwrap();
        let outcome = desk.carom("resume a");
        assert!(
            outcome.status == 2 && outcome.err.contains(word) && path.with_file_name("summary.json").exists(),
            "{}",
            outcome.err
        );
    }
    assert!(desk.carom("resume nowhere").err.contains("--out"));
}

#[test]
fn a_full_disk_is_an_error_that_leaves_the_last_checkpoint_whole() {
    let desk = Desk::with(EVERYTHING);
    let expected = desk.summary("run s.toml --out whole --set stage.2.time=200");
    desk.summary("run s.toml --out cut");
    let before = fs::read(desk.0.path().join("cut/checkpoint.bin")).unwrap();
    // First the frames run into a limit on the size of files, and then the checkpoint into a device that is full.
    let limited = format!("ulimit -f 600; exec '{}' resume cut --time 200", env!("CARGO_BIN_EXE_carom"));
    let outcome = Command::new("sh").args(["-c", &limited]).current_dir(&desk.0).output().unwrap();
    assert!(
        outcome.status.code() == Some(1) && String::from_utf8_lossy(&outcome.stderr).contains("cannot write")
    );
    std::os::unix::fs::symlink("/dev/full", desk.0.path().join("cut/.checkpoint.bin.draft")).unwrap();
    let outcome = desk.carom("resume cut --time 200");
    assert!(outcome.status == 1 && outcome.err.contains("No space left"), "{}", outcome.err);
    assert!(fs::read(desk.0.path().join("cut/checkpoint.bin")).unwrap() == before);
    assert!(desk.summary("resume cut --time 200") == expected);
    assert_same_files(&desk, ["whole", "cut"]);
}

#[test]
fn a_boundary_of_ones_own_is_saved_and_a_folder_serves_one_run_at_a_time() {
    let text = "dimensions = 2
        particle = [{ position = [0, 0], velocity = [1, 0] }]
        boundary = [{ name = 'b', kind = 'booster', x = 1, factor = 2 }]
        stage = [{ time = 2, set.b.x = 5 }, { time = 4 }]";
    let desk = Desk::with(text);
    let kinds = Kinds::default().boundary::<2, Booster>("booster");
    let folder = desk.0.path().join("a");
    let run =
        Scenario::parse(text).unwrap().with_kinds(kinds.clone()).with_directory(&folder).start().unwrap();
    assert!(desk.carom("resume a").err.contains("still going"));
    assert!(
        !run.finish(|stage, _| if stage == 1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
            .unwrap()
            .is_complete
    );
    assert!(desk.carom("resume a").err.contains("\"booster\""));
    let summary = Run::resume(&folder, kinds)
        .unwrap()
        .with_particles()
        .finish(|_, _| ControlFlow::Continue(()))
        .unwrap();
    assert_eq!(summary.particles.unwrap()[0].position, [7.0, 0.0]);
}

/// Asserts that all of `expected` is in `found`, which may have more keys, and numbers that agree in seven digits.
fn assert_holds(found: &Value, expected: &Value, path: &str) {
    match expected {
        Value::Object(fields) => {
            fields.iter().for_each(|(key, value)| assert_holds(&found[key], value, &format!("{path}.{key}")))
        }
        Value::Array(items) => items
            .iter()
            .enumerate()
            .for_each(|(n, item)| assert_holds(&found[n], item, &format!("{path}.{n}"))),
        Value::Number(number) => {
            let found = found.as_f64().expect(path);
            let expected = number.as_f64().unwrap();
            assert!((found - expected).abs() <= 1e-7 * expected.abs(), "{path} is {found}, not {expected}");
        }
        _ => assert!(found == expected || path.ends_with("version"), "{path} is {found}, not {expected}"),
    }
}

/// A desk with the files of a folder of `tests/fixtures`.
fn desk_with_fixture(folder: &str) -> Desk {
    let desk = Desk::with("");
    for file in
        fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(folder)).unwrap()
    {
        let file = file.unwrap();
        fs::copy(file.path(), desk.0.path().join(file.file_name())).unwrap();
    }
    desk
}

/// The summary of a stored run that is resumed, and the one that was stored with it.
fn resumed_and_expected(folder: &str) -> [Value; 2] {
    let desk = desk_with_fixture(folder);
    let expected = serde_json::from_slice(&fs::read(desk.0.path().join("expected.json")).unwrap()).unwrap();
    [desk.summary("resume . --particles"), expected]
}

/// Version 2 has a law that does not conserve angular momentum, so its beads end in slightly different places.
#[test]
fn sand_of_version_2_goes_on_with_its_sources_and_ledgers() {
    let [found, expected] = resumed_and_expected("version-2/sand");
    assert_holds(&found["stages"][0], &expected["stages"][0], "stages.0");
    assert_eq!(found["count"], expected["count"]);
    for key in [
        "energy",
        "dissipated",
        "carried",
        "mean_energy",
        "pressure",
        "boundaries.2.impulse.1",
        "boundaries.2.dissipated",
    ] {
        let path = format!("stages.1.{key}");
        assert_near(number(&found, &path) / number(&expected, &path), 1.0, 5e-3);
    }
    for bead in 0..expected["particles"].as_array().unwrap().len() {
        for path in [0, 1].map(|axis| format!("particles.{bead}.position.{axis}")) {
            assert_near(number(&found, &path), number(&expected, &path), 1e-5);
        }
    }
}

/// Slack springs would let them slip at about 1e-4 m/s.
#[test]
fn beads_of_version_2_are_still_held_by_their_springs() {
    let summary = desk_with_fixture("held-version-2").summary("resume . --time 2e-4 --particles");
    for (bead, axis) in (0..4).flat_map(|bead| (0..3).map(move |axis| (bead, axis))) {
        assert_near(number(&summary, &format!("particles.{bead}.velocity.{axis}")), 0.0, 1e-7);
    }
}

/// Each folder holds a run that was broken off in its last stage, and `expected.json`, the summary of its end.
#[test]
fn the_checkpoints_of_every_version_still_open() {
    let runs = [(1, "domains particles"), (2, "classroom domains measured molecules particles"), (3, "sand")];
    for (version, names) in runs {
        for name in names.split(' ') {
            let [found, expected] = resumed_and_expected(&format!("version-{version}/{name}"));
            assert_holds(&found, &expected, name);
        }
    }
}

#[test]
fn a_state_whose_clocks_or_counts_disagree_is_refused() {
    use ciborium::Value as Cbor;
    fn field<'a>(value: &'a mut Cbor, path: &str) -> &'a mut Cbor {
        path.split('.').fold(value, |value, key| {
            &mut value
                .as_map_mut()
                .unwrap()
                .iter_mut()
                .find(|(name, _)| name.as_text() == Some(key))
                .unwrap()
                .1
        })
    }
    let mut gas = crate::support::gas::<2>(20, 0.3).build().unwrap();
    gas.advance_by(1.0).unwrap();
    let load = |changes: &[(&str, Cbor)]| {
        let mut envelope: Cbor = gas.save().unwrap().load().unwrap();
        let bytes = field(&mut envelope, "state").as_bytes_mut().unwrap();
        let mut state: Cbor = Saved(bytes.clone()).load().unwrap();
        changes.iter().for_each(|(path, value)| *field(&mut state, path) = value.clone());
        *bytes = Saved::of(&state).unwrap().0;
        Simulation::<2>::load(&Saved::of(&envelope).unwrap(), Kinds::default()).map(drop)
    };
    load(&[]).unwrap();
    for changes in [
        &[("clock.local", 1e300.into())][..],
        &[("clock.local", 1e300.into()), ("clock.moment", Cbor::Null)],
        &[("clock.epoch.high", f64::NAN.into())],
        &[("clock.local", 0.0.into()), ("clock.moment", Cbor::Null)],
        &[("watch.jam.events", u64::MAX.into())],
    ] {
        assert!(load(changes).unwrap_err().to_string().contains("damaged"));
    }
}
