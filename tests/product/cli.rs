//! The `carom` command, as a user runs it.

use std::fs;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::support::{assert_mean, assert_near};

const SMALL: &str = "dimensions = 2
[box]
packing_fraction = 0.3
periodic = true
[[species]]
name = \"gas\"
count = 40
[[stage]]
name = \"measure\"
collisions = 2e4
";

/// A folder to work in.
pub struct Desk(pub TempDir);

pub struct Outcome {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Desk {
    /// With `s.toml` on it.
    pub fn with(scenario: &str) -> Self {
        let desk = Self(TempDir::new().unwrap());
        fs::write(desk.0.path().join("s.toml"), scenario).unwrap();
        desk
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_carom"));
        command.current_dir(&self.0).args(arguments.split(' '));
        command
    }

    pub fn carom(&self, arguments: &str) -> Outcome {
        let output = self.command(arguments).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome { status: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
    }

    /// The summary of a run that must succeed, without its wall-clock times.
    pub fn summary(&self, arguments: &str) -> Value {
        let outcome = self.carom(&format!("{arguments} --json"));
        assert_eq!(outcome.status, 0, "{}", outcome.err);
        let mut summary: Value = serde_json::from_str(&outcome.out).unwrap();
        summary["stages"]
            .as_array_mut()
            .unwrap()
            .iter_mut()
            .for_each(|stage| assert!(stage["seconds"].take().is_f64()));
        summary
    }
}

#[test]
fn the_summary_for_a_person() {
    let outcome = Desk::with(SMALL).carom("run s.toml");
    assert_eq!((outcome.status, &*outcome.err), (0, ""));
    insta::with_settings!({ filters => vec![(r"in \d+\.\d+ s", "in [seconds]")] }, { insta::assert_snapshot!(outcome.out) });
}

#[test]
fn the_summary_as_json() {
    let summary = Desk::with(SMALL)
        .summary("run s.toml --particles --set species.0.count=2 --set box.periodic=[true,false]");
    insta::assert_snapshot!(serde_json::to_string_pretty(&summary).unwrap());
}

#[test]
fn json_numbers_read_back_exactly() {
    let found = Desk::with(SMALL).summary("run s.toml --particles");
    let expected = carom::scenario::Scenario::parse(SMALL).unwrap().with_particles().run().unwrap();
    assert_eq!(found["particles"], serde_json::to_value(expected.particles).unwrap());
}

#[test]
fn settings_for_speed_change_no_bit_and_the_seed_does() {
    let desk = Desk::with(SMALL);
    let run = |more: &str| desk.summary(&format!("run s.toml --set species.0.count=20000 {more}"));
    let expected = run("--threads 1");
    for more in [
        "--threads 3",
        "--set scheduler=heap",
        "--set scheduler=tournament",
        "--set search=lists",
        "--set vector_width=scalar",
    ] {
        assert_eq!(run(more), expected, "{more}");
    }
    assert_ne!(run("--set seed=3"), expected);
}

#[test]
fn a_new_scenario_runs_and_replaces_no_file() {
    let desk = Desk::with(SMALL);
    assert_eq!(desk.carom("new").status, 0);
    assert_eq!(desk.summary("run scenario.toml --set stage.1.time=1")["count"], 1000);
    assert_eq!(desk.carom("new s.toml").status, 2);
    assert_eq!(fs::read_to_string(desk.0.path().join("s.toml")).unwrap(), SMALL);

    // What it offers in comments works too.
    let offered = desk.carom("new -").out.replace("packing_fraction =", "# ").replace("\n# [", "\n[");
    let keys = [
        "scheduler",
        "size",
        "position",
        "velocity",
        "radius",
        "mass",
        "gravity",
        "restitution",
        "kind",
        "center",
    ];
    let offered =
        keys.iter().fold(offered, |text, key| text.replace(&format!("\n# {key} ="), &format!("\n{key} =")));
    assert_eq!(Desk::with(&offered).summary("run s.toml --set stage.1.time=1")["count"], 1001);
}

#[test]
fn a_stage_that_waits_in_vain_warns_and_the_run_goes_on() {
    let desk = Desk::with(
        "dimensions = 2\nparticle = [{ position = [0, 0] }]\nstage = [{ collisions = 1 }, { time = 2 }]",
    );
    assert!(desk.carom("run s.toml").err.starts_with("warning: "));
    let summary = desk.summary("run s.toml");
    assert_eq!((&summary["stages"][0]["stop"], &summary["time"]), (&"stalled".into(), &2.0.into()));
    assert!(summary["temperature"].is_null() && summary["stages"][1]["pressure"].is_null());
}

const ROOM: &str = "dimensions = 2
box.size = [20, 20]
species = [{ count = 60 }]
boundary = [{ name = 'p', kind = 'wall', face = 'x+' }]
stage = [{ time = 30 }]";

#[test]
fn the_walls_beside_a_free_piston_have_its_pressure() {
    let piston = "--set boundary.0.mass=50 --set boundary.0.force=1 --set boundary.0.temperature=1";
    let run = |seed| {
        let more = format!("--set species.0.radius=0 --set stage.0.time=2e4 --set seed={seed}");
        Desk::with(ROOM).summary(&format!("run s.toml {piston} {more}"))["stages"][0]["boundaries"].take()
    };
    let runs = Vec::from_iter((0..16).map(run));
    for wall in 0..4 {
        // The piston's own momentum changes by about √(M T) in a run.
        let pressures = Vec::from_iter(runs.iter().map(|run| run[wall]["pressure"].as_f64().unwrap()));
        assert_mean(&pressures, 1.0 / 20.0, 50f64.sqrt() / (20.0 * 2e4));
    }
}

#[test]
fn the_summary_of_a_jam_is_of_one_instant() {
    let desk = Desk::with(ROOM);
    assert_eq!(desk.carom("run s.toml --set boundary.0.velocity=[-1,0] --out a").status, 1);
    let summary: Value =
        serde_json::from_slice(&fs::read(desk.0.path().join("a/summary.json")).unwrap()).unwrap();
    let stage = &summary["stages"][0];
    let time = summary["time"].as_f64().unwrap();
    assert_near(stage["volume"].as_f64().unwrap(), 20.0 * (20.0 - time), 1e-9);
    let hits: u64 = stage["boundaries"]
        .as_array()
        .unwrap()
        .iter()
        .map(|boundary| boundary["hits"].as_u64().unwrap())
        .sum();
    assert!(stage["duration"] == time && stage["boundary_hits"] == hits);
}

#[test]
fn the_terminal_shows_an_error_beside_its_value_and_no_mean_of_a_growth() {
    let desk = Desk::with(
        "dimensions = 2\nbox = { packing_fraction = 0.3, periodic = true }\nspecies = [{ count = 64 }]
        measure = [{ kind = 'bond_order', every = 1 }]
        stage = [{ growth_rate = 0.01, until.packing_fraction = 0.4 }, { time = 500 }]",
    );
    let out = desk.carom("run s.toml").out;
    let (growth, rest) = out.split_once("Stage 2").unwrap();
    assert!(growth.contains("growth") && !growth.contains("pressure") && rest.contains("pressure"));
    assert!(
        rest.lines().any(|line| line.contains("defects") && line.contains('±')) && !out.contains("_error"),
        "{out}"
    );
}

#[test]
fn json_has_the_summary_and_the_error_of_a_run_that_fails() {
    let desk = Desk::with(ROOM);
    let jam = desk.carom("run s.toml --set boundary.0.velocity=[-1,0] --out a --json");
    let printed: Value = serde_json::from_str(&jam.out).unwrap();
    let mut saved: Value =
        serde_json::from_slice(&fs::read(desk.0.path().join("a/summary.json")).unwrap()).unwrap();
    saved.as_object_mut().unwrap().shift_remove("scenario");
    assert!(jam.status == 1 && printed == saved && printed["complete"] == false);
    assert!(printed["error"].as_str().unwrap().starts_with("jammed at time") && jam.err.contains("jammed"));

    // Here the stages end well, and the report cannot be written.
    let desk = Desk::with(SMALL);
    fs::create_dir_all(desk.0.path().join("a/.report.html.draft")).unwrap();
    let blocked = desk.carom("run s.toml --out a --json");
    let printed: Value = serde_json::from_str(&blocked.out).unwrap();
    assert!(blocked.status == 1 && printed["error"].as_str().unwrap().contains("report.html"));
    assert_eq!(printed["stages"][0]["collisions"], 20_000);
}

#[test]
fn keys_that_have_no_effect_are_warned_of_and_mistakes_are_named() {
    let desk = Desk::with(ROOM);
    for (command, status, words) in [
        ("run s.toml --set boundary.0.angular_frequency=2", 0, "without an `amplitude`"),
        ("run s.toml --set boundary.0.angular_frequency=2 --set stage.0.set.p.amplitude=1e-3", 0, ""),
        (
            "run s.toml --set boundary.0.temperature=1 --set boundary.0.restitution=0.5",
            0,
            "every hit is thermal",
        ),
        (
            "run s.toml --set measure=[{kind='profile',every=1,bins=[2,1],blend=0.5}]",
            0,
            "`blend` has no effect",
        ),
        ("run s.toml --set particle=[{position=[1,1],radius=0,spin=3}]", 2, "a point has none"),
        (
            "run s.toml --set boundary=[{name='w',kind='wall',point=[30,0],normal=[1,0]}]",
            2,
            "behind boundary `w`",
        ),
        ("sweep s.toml --vary seed=1,2 --replicas 2", 2, "would repeat"),
        ("sweep s.toml --set species.0.cuont=2", 2, "cuont"),
    ] {
        let Outcome { status: found, err, .. } = desk.carom(command);
        assert!(
            found == status && err.contains(words) && err.is_empty() == words.is_empty(),
            "{command}: {err}"
        );
    }
}

#[test]
fn the_exit_status_tells_bad_input_from_a_run_that_failed() {
    let desk = Desk::with(
        "dimensions = 2\nbox.size = [1, 3]\nparticle = [{ position = [0.5, 1], velocity = [1, 0] }]\nstage = [{ time = 1 }]",
    );
    for (arguments, status, word) in [
        ("run s.toml", 1, "jammed"),
        ("run missing.toml", 2, "missing.toml"),
        ("run .", 2, "cannot read"),
        ("run s.toml --set dimensions=3", 2, "box.size"),
        ("run s.toml --threads 0", 2, "threads"),
        ("run s.toml --jsno", 2, "--json"),
    ] {
        let outcome = desk.carom(arguments);
        assert!(
            outcome.status == status && outcome.out.is_empty() && outcome.err.contains(word),
            "{arguments}: {}",
            outcome.err
        );
    }
}

#[test]
fn files_are_written_only_on_request_and_replaced_only_by_force() {
    let desk = Desk::with(SMALL);
    desk.summary("run s.toml");
    assert_eq!(fs::read_dir(&desk.0).unwrap().count(), 1);
    let energy = desk.summary("run s.toml --out runs/a")["energy"].clone();
    let saved = || {
        serde_json::from_slice::<Value>(&fs::read(desk.0.path().join("runs/a/summary.json")).unwrap())
            .unwrap()
    };
    assert_eq!(desk.carom("run s.toml --set output.directory=runs/a --set species.0.count=9").status, 2);
    assert_eq!(saved()["energy"], energy);
    desk.summary("run s.toml --out runs/a --force --set species.0.count=9");
    assert_eq!(saved()["count"], 9);
}

#[test]
fn the_gas_example_agrees_with_the_published_value_that_it_prints() {
    let desk = Desk::with(include_str!("../../examples/scenarios/gas.toml"));
    let summary = desk.summary("run s.toml --set stage.1.collisions=5e5");
    let number = |key: &str| summary["stages"][1][key].as_f64().unwrap();
    assert!(
        (number("compressibility") - number("published_compressibility")).abs()
            < 4.0 * number("compressibility_error")
    );
}

#[test]
fn a_sweep_prints_the_measurements_that_were_asked_for() {
    let desk = Desk::with(&format!("measure = [{{ kind = 'impacts' }}]\n{SMALL}"));
    let printed = desk.carom("sweep s.toml --vary box.packing_fraction=0.2,0.4 --replicas 2").out;
    assert!(printed.contains("impacts.mean_energy") && printed.contains("pressure"), "{printed}");
}

#[test]
fn a_sweep_tabulates_its_members_does_only_what_is_missing_and_outlives_a_failure() {
    let desk = Desk::with(SMALL);
    let sweep = "sweep s.toml --vary box.packing_fraction=0.2,0.99,0.4 --vary box.periodic=true,[true,false] --replicas 3 --json";
    let whole = desk.carom(sweep);
    assert!(
        whole.status == 1
            && whole.err.matches("failed").count() == 6
            && whole.err.contains("0.99, box.periodic=true, replica 2")
    );
    let rows: Vec<Value> = serde_json::from_str(&whole.out).unwrap();
    assert_eq!(Vec::from_iter(rows.iter().map(|row| row["replicas"].as_u64().unwrap())), [3, 3, 0, 0, 3, 3]);
    let pressure = |seed| {
        desk.summary(&format!("run s.toml --set box.packing_fraction=0.4 --set seed={seed}"))["stages"][0]["pressure"].as_f64().unwrap()
    };
    let (mean, error) = crate::support::mean_and_error(&[100, 101, 102].map(pressure));
    assert_near(rows[4]["stages.0.pressure"].as_f64().unwrap(), mean, 1e-14);
    assert_near(rows[4]["stages.0.pressure_stderr"].as_f64().unwrap(), error, 1e-14);
    assert_eq!(fs::read_to_string(desk.0.path().join("s.sweep/table.csv")).unwrap().lines().count(), 7);

    assert!(desk.carom(sweep).err.contains("running 6 of the 18"));
    assert!(desk.carom(&sweep.replace("--replicas 3", "--replicas 4")).err.contains("running 12 of the 24"));
    assert!(desk.carom(&format!("{sweep} --set stage.0.collisions=10")).err.contains("running 18 of the 18"));
    (0..4).for_each(|part| _ = desk.carom(&format!("{sweep} --out shards --shard {part}/4")));
    let merged = desk.carom(&format!("{sweep} --out shards"));
    assert!(merged.out == whole.out && merged.err.contains("running 6 of the 18"));
    for wrong in ["--vary box.packing=0.1", "--vary seed", "--shard 4/4", "--replicas 0", "--vary seed=1,1"] {
        assert_eq!(desk.carom(&format!("sweep s.toml {wrong}")).status, 2, "{wrong}");
    }
}
