//! A random scenario as a run: its summary, and a run that is broken off and resumed.

use std::fs;
use std::ops::ControlFlow;
use std::path::Path;

use carom::scenario::{Run, Scenario, Summary};
use serde_json::Value;

use super::Outcome;
use super::checks::{assert_balance, energy};
use super::draw::Drawn;

pub fn try_run(drawn: &Drawn) -> Outcome {
    let folder = |name: &str| drawn.folder.path().join(name);
    let run = match drawn.scenario().with_particles().with_directory(folder("whole")).start() {
        Ok(run) => run,
        Err(error) => {
            assert!(error.is_bad_input(), "{error}");
            return Outcome::Refused;
        }
    };
    let mut has_begun = false;
    let outcome = run.finish(|_, _| {
        has_begun = true;
        ControlFlow::Continue(())
    });
    let first_stage = &drawn.keys["stage"][0];
    let starts_with_changes = ["set", "add", "gravity"].iter().any(|key| first_stage.get(key).is_some());
    let whole = match outcome {
        Ok(summary) => summary,
        Err(error) if error.is_bad_input() && starts_with_changes && !has_begun => return Outcome::Refused,
        Err(error) => {
            assert!(!error.is_bad_input(), "it has ended half way: {error}");
            return Outcome::Stopped;
        }
    };
    assert!(whole.is_complete, "it is not complete: {:?}", whole.stages.len());
    if drawn.dimensions == 2 {
        check_summary::<2>(drawn, &whole);
        check_later_study::<2>(drawn, &whole, &folder("whole"));
    } else {
        check_summary::<3>(drawn, &whole);
        check_later_study::<3>(drawn, &whole, &folder("whole"));
    }

    let mut legs = drawn.seed % 7;
    let break_off = |_, _: &_| match legs.checked_sub(1) {
        Some(left) => {
            legs = left;
            ControlFlow::Continue(())
        }
        None => ControlFlow::Break(()),
    };
    drawn.scenario().with_directory(folder("broken")).start().unwrap().finish(break_off).unwrap();
    let resumed = Run::resume(folder("broken"), crate::own_kinds::kinds()).unwrap().with_particles();
    let resumed = resumed.finish(|_, _| ControlFlow::Continue(())).unwrap();
    let [whole, resumed] = [whole, resumed].map(|summary| serde_json::to_value(summary).unwrap());
    assert_same(&whole, &resumed, "");
    assert_same_files(&folder("whole"), &folder("broken"));
    Outcome::Finished
}

/// A study that starts from the run has its last particles, and goes on with them.
fn check_later_study<const D: usize>(drawn: &Drawn, summary: &Summary, folder: &Path) {
    let ends_soft = summary.stages.last().is_some_and(|stage| stage.energy_error.is_some());
    let dynamics = if ends_soft { "contacts" } else { "events" };
    let time = 0.01 * drawn.units.time;
    let text = format!(
        "dimensions = {D}\ninput.run = {folder:?}\nstage = [{{ time = {time:e}, dynamics = '{dynamics}' }}]"
    );
    let study = Scenario::parse(&text).unwrap().with_kinds(crate::own_kinds::kinds());
    let start = study.build::<D>().unwrap();
    for last in summary.particles.iter().flatten() {
        let Ok(first) = start.particle(carom::ParticleId(last.id)) else { continue };
        let way = start
            .state()
            .space()
            .nearest_image(first.position - std::array::from_fn(|k| last.position[k]).into());
        assert!(way.length() < 1e-6 * drawn.units.length, "particle {} has moved by {way:?}", last.id);
    }
    assert_eq!(start.count() + start.fixed_particles().len(), summary.count);
    if let Err(error) = study.run() {
        assert!(!error.is_bad_input(), "a later study is refused: {error}");
    }
}

/// Compares the series and the files for ParaView.
fn assert_same_files(whole: &Path, resumed: &Path) {
    let frames = fs::read_dir(whole.join("vtk")).into_iter().flatten();
    let frames = frames.map(|entry| Path::new("vtk").join(entry.unwrap().file_name()));
    for name in frames.chain(["series.csv".into(), "trajectory.pvd".into()]) {
        assert!(fs::read(whole.join(&name)).ok() == fs::read(resumed.join(&name)).ok(), "{name:?} differs");
    }
}

fn check_summary<const D: usize>(drawn: &Drawn, summary: &Summary) {
    let start = drawn.scenario().build::<D>().unwrap();
    let mut before = energy(drawn, &start);
    let mut count = (start.count() + start.fixed_particles().len()) as i64;
    for (index, stage) in summary.stages.iter().enumerate() {
        let made = stage.energy_error.unwrap_or_default() * stage.greatest_kinetic_energy.unwrap_or_default();
        let entries = [stage.work, stage.heat, -stage.dissipated, stage.carried.unwrap_or_default(), made];
        // That entry is a remainder, so it has to be small.
        let moved = stage.greatest_kinetic_energy.unwrap_or_default() + stage.dissipated.abs();
        assert!(made.abs() <= 0.05 * moved || !summary.warnings.is_empty(), "the steps have made {made}");
        assert_balance(drawn, [before, stage.energy], &entries);
        before = stage.energy;
        count += stage.boundaries.iter().filter_map(|boundary| boundary.particles).sum::<i64>();
        if !warns(summary, &format!("`stage.{index}.add.0` is left out")) {
            count += drawn.keys["stage"][index]["add"][0]["count"].as_i64().unwrap_or_default();
        }
    }
    assert_eq!(count, summary.count as i64, "the counts do not add up");
    assert_eq!(summary.species.iter().map(|species| species.count).sum::<usize>(), summary.count);
    let ends_soft = drawn.keys.get("contacts").is_some();
    let allowed = if ends_soft { 0.5 } else { 1e-9 } * drawn.units.length;
    assert!(summary.max_overlap < allowed, "the deepest overlap is {}", summary.max_overlap);
    check_rates(drawn, summary);
}

/// A source that no stage changes gives its rate, unless the run warns.
fn check_rates(drawn: &Drawn, summary: &Summary) {
    let stages = drawn.keys["stage"].as_array().unwrap();
    for source in drawn.keys["boundary"].as_array().unwrap().iter().filter(|keys| keys["kind"] == "source") {
        let name = source["name"].as_str().unwrap();
        let is_changed = stages.iter().any(|stage| stage["set"].get(name).is_some());
        if is_changed || source["active"] == false || warns(summary, &format!("`{name}` is blocked")) {
            continue;
        }
        let accounts =
            summary.stages.iter().flat_map(|stage| &stage.boundaries).filter(|account| account.name == name);
        let given = accounts.filter_map(|account| account.particles).sum::<i64>() as f64;
        let by_mass = || source["mass_rate"].as_f64().unwrap() / source["mass"].as_f64().unwrap();
        let due = (source["rate"].as_f64().unwrap_or_else(by_mass) * summary.time)
            .min(source["count"].as_f64().unwrap_or(f64::MAX));
        assert!((given - due).abs() <= 1.5 + 0.02 * due, "`{name}` has given {given} of {due}");
    }
}

fn warns(summary: &Summary, words: &str) -> bool {
    summary.warnings.iter().any(|warning| warning.contains(words))
}

/// Compares all but the wall-clock times.
pub fn assert_same(first: &Value, second: &Value, path: &str) {
    match (first, second) {
        (Value::Object(own), Value::Object(other)) if own.len() == other.len() => {
            for (key, value) in own.iter().filter(|(key, _)| *key != "seconds") {
                assert_same(value, &second[key], &format!("{path}.{key}"));
            }
        }
        (Value::Array(own), Value::Array(other)) if own.len() == other.len() => {
            for (n, (own, other)) in own.iter().zip(other).enumerate() {
                assert_same(own, other, &format!("{path}.{n}"));
            }
        }
        _ => assert!(first == second, "{path} is {first} and {second}"),
    }
}
