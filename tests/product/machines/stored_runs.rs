//! One study that starts from another, by `input.run`.

use std::ops::ControlFlow;

use carom::scenario::{Kinds, Run, Sweep};
use serde_json::Value;
use tempfile::TempDir;

use super::{assert_refused, scenario, summary};
use crate::support::{assert_near, number, warns};

/// A run that has been saved in a folder.
struct Stored {
    folder: TempDir,
    report: Value,
}

impl Stored {
    fn of(text: &str, assignments: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let run = scenario(text, assignments).with_particles().with_directory(folder.path()).run();
        Self { report: serde_json::to_value(run.unwrap()).unwrap(), folder }
    }

    /// A scenario in two dimensions that starts from it.
    fn study(&self, keys: &str) -> String {
        format!("dimensions = 2\ninput.run = {:?}\n{keys}", self.folder.path())
    }
}

const PRESSED: &str = "dimensions = 2
box = { packing_fraction = 0.6, periodic = true, pressure = [1e3, 1e3] }
contacts = { youngs_modulus = 1e7 }
collisions = { restitution = 0.3, friction = 0.5 }
species = [{ name = 'sand', count = 100, radius = { distribution = 'uniform', min = 0.4, max = 0.6 }, temperature = 0 }]
stage = [{ time = 10 }, { time = 10, set.box.pressure = [1e3, 1.3e3] }, { time = 2, set.box.pressure = 0 }]";

const WATCH: &str = "measure = [{ kind = 'stress_strain', every = 0.1 }]\nstage = [{ time = 1 }]";

#[test]
fn a_loaded_sample_keeps_its_stress_its_rules_and_its_species() {
    let stored = Stored::of(PRESSED, &[]);
    let report = summary(&stored.study(WATCH), &[]);
    // Without the springs, a third of the difference would go.
    assert_near(number(&report, "stages.0.measurements.stress_strain.history.stress.0.10"), 1e3, 2.0);
    assert_near(number(&report, "stages.0.measurements.stress_strain.history.stress.1.10"), 1.3e3, 2.0);
    assert_eq!([number(&report, "time"), number(&report, "species.0.count")], [1.0, 100.0]);
    assert_eq!(report["warnings"], serde_json::json!([]));

    let slippery = summary(&stored.study(WATCH), &["collisions.restitution=0.3"]);
    assert!(number(&slippery, "stages.0.measurements.stress_strain.history.stress.1.10") < 650.0);
}

#[test]
fn such_a_study_resumes_once_the_stored_run_is_gone() {
    let stored = Stored::of(PRESSED, &["stage=[{ time = 1 }]"]);
    let study = scenario(&stored.study(WATCH), &["stage.1.time=1", "output.every=0.25"]).with_particles();
    let whole = study.run().unwrap();
    let folder = tempfile::tempdir().unwrap();
    study.with_directory(folder.path()).start().unwrap().finish(|_, _| ControlFlow::Break(())).unwrap();
    drop(stored);
    let resumed = Run::resume(folder.path(), Kinds::default()).unwrap().with_particles();
    let resumed = resumed.finish(|_, _| ControlFlow::Continue(())).unwrap();
    assert_eq!(serde_json::json!(whole)["particles"], serde_json::json!(resumed)["particles"]);
}

const PUSHERS: &str = "box = { size = [20, 20] }
boundary = [
    { kind = 'sphere', center = [2, 10], radius = 1, velocity = [1, 0] },
    { kind = 'segment', name = 'blade', from = [2, 15], to = [3, 15], velocity = [0, 1] },
    { kind = 'wall', face = 'x+', velocity = [-1, 0] },
]
stage = [{ time = 2 }]";

fn pushed() -> Stored {
    Stored::of(&format!("dimensions = 2\nparticle = [{{ position = [10, 2] }}]\n{PUSHERS}"), &[])
}

/// The `x+` wall's position, the sphere's x and the blade's y, at the end of a run that has six boundaries.
fn places(report: &Value) -> [f64; 3] {
    assert_eq!(report["metadata"]["boundaries"].as_array().unwrap().len(), 6);
    ["1.position", "4.center.0", "5.from.1"]
        .map(|path| number(report, &format!("metadata.boundaries.{path}")))
}

#[test]
fn boundaries_go_on_from_their_poses_whether_they_are_listed_again_or_not() {
    let first = pushed();
    let silent = Stored::of(&first.study("stage = [{ time = 1 }]"), &[]);
    assert_eq!(places(&silent.report), [17.0, 5.0, 18.0]);
    assert_eq!(number(&silent.report, "stages.0.boundaries.0.displacement.0"), 1.0);

    let listed =
        summary(&silent.study(PUSHERS), &["boundary.0.velocity=[2, 0]", "boundary.1.velocity=[0, -1]"]);
    assert_eq!(places(&listed), [15.0, 9.0, 16.0]);
    assert_eq!(listed["warnings"], serde_json::json!([]));
}

#[test]
fn a_boundary_with_a_new_shape_is_put_where_its_table_says() {
    let report = summary(&pushed().study(PUSHERS), &["boundary.1.from=[2, 14]"]);
    assert!(places(&report)[2] == 16.0 && warns(&report, "`blade` is put where its table says"));
}

#[test]
fn times_of_residence_count_from_before_the_study() {
    let stored = Stored::of(
        "dimensions = 2\nparticle = [{ position = [0, 0], velocity = [1, 0] }]\nstage = [{ time = 3 }]",
        &[],
    );
    let keys = "boundary = [{ kind = 'sink', region = { min = [5, -1], max = [6, 1] } }]
measure = [{ kind = 'residence' }]
stage = [{ time = 4 }]";
    assert_near(
        number(&summary(&stored.study(keys), &[]), "stages.0.measurements.residence.mean"),
        5.0,
        1e-9,
    );
}

#[test]
fn a_study_adds_particles_fixes_stored_ones_and_changes_the_dynamics() {
    let stored = Stored::of(
        "dimensions = 2\nparticle = [{ position = [0, 0], species = 'base' }]\nstage = [{ time = 3 }]",
        &[],
    );
    let keys = "gravity = [0, -1]
contacts = { youngs_modulus = 1e8 }
species = [{ name = 'base', count = 0, fixed = true }]
particle = [{ position = [0, 3] }]
stage = [{ time = 4 }]";
    let report = summary(&stored.study(keys), &[]);
    assert_eq!(number(&report, "particles.0.position.1"), 0.0);
    assert_near(number(&report, "particles.1.position.1"), 3.0, 1e-3);
}

#[test]
fn the_runs_of_both_releases_can_be_started_from() {
    for version in ["version-1", "version-2"] {
        let folders =
            std::fs::read_dir(format!("{}/tests/fixtures/{version}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let start = |folder: std::path::PathBuf| {
            let study = |dimensions| {
                format!("dimensions = {dimensions}\ninput.run = {folder:?}\nstage = [{{ time = 1e-3 }}]")
            };
            [2, 3].into_iter().find_map(|dimensions| scenario(&study(dimensions), &[]).run().ok())
        };
        let studies = Vec::from_iter(folders.filter_map(|entry| start(entry.unwrap().path())));
        assert!(studies.iter().any(|study| study.is_complete && study.count > 0), "{version}");
    }
}

#[test]
fn a_sweep_runs_its_members_again_once_the_stored_run_has_changed() {
    let stored = pushed();
    let kept = tempfile::tempdir().unwrap();
    let sweep = || Sweep::new(scenario(&stored.study("stage = [{ time = 1 }]"), &[]), 1).unwrap();
    sweep().store(kept.path(), 0, sweep().run(0, || true).unwrap().unwrap()).unwrap();
    assert!(sweep().load(kept.path(), 0).is_some());
    scenario(PRESSED, &["stage=[]"]).with_directory(stored.folder.path()).with_force().run().unwrap();
    assert!(sweep().load(kept.path(), 0).is_none());
}

#[test]
fn what_does_not_go_with_a_stored_run_is_refused() {
    let stored = pushed();
    let study = stored.study("stage = [{ time = 1 }]");
    assert_refused(&study, &["input.run=nowhere"], &["input.run", "nowhere"]);
    assert_refused(&study, &["input.radius=1"], &["input.radius", "`run`"]);
    assert_refused(&study, &["input={}"], &["input.file", "missing"]);
    assert_refused(&study, &["dimensions=3"], &["input.run", "3 dimensions"]);
    assert_refused(&study, &["box.size=[30, 30]"], &["box.size", "input.run"]);
    assert_refused(
        &study,
        &["boundary=[{ kind = 'sphere', center = [10, 2], radius = 1 }]"],
        &["particle 0"],
    );
    let error = scenario(&study, &[]).with_directory(stored.folder.path()).with_force().start().unwrap_err();
    assert!(error.message().contains("starts from") && stored.folder.path().join("summary.json").exists());
}
