//! Boundaries that move, forces from outside, boxes that deform, and what is measured of them.

mod fixed;
mod loads;
mod motion;
mod results;
mod stored_runs;

use carom::scenario::Scenario;
use tempfile::TempDir;

/// A square plate with a side of 2 in the plane z = 0, and a cube with a side of 1 about the origin.
struct Meshes(TempDir);

impl Meshes {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let plate = "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nf 1 2 3\nf 1 3 4\n";
        let side = |bit: u32| if bit == 0 { -0.5 } else { 0.5 };
        let corners = (0..8).map(|n| format!("v {} {} {}\n", side(n & 1), side(n & 2), side(n & 4)));
        let faces = "f 1 2 4 3\nf 5 6 8 7\nf 1 2 6 5\nf 3 4 8 7\nf 1 3 7 5\nf 2 4 8 6\n";
        std::fs::write(folder.path().join("plate.obj"), plate).unwrap();
        std::fs::write(folder.path().join("cube.obj"), String::from_iter(corners) + faces).unwrap();
        Self(folder)
    }

    /// A scenario in which `HERE` stands for their folder.
    fn scenario(&self, text: &str) -> String {
        text.replace("HERE", self.0.path().to_str().unwrap())
    }
}

fn scenario(text: &str, assignments: &[&str]) -> Scenario {
    let set = |scenario: Scenario, assignment: &&str| scenario.with(assignment).unwrap();
    assignments.iter().fold(Scenario::parse(text).unwrap(), set)
}

/// The summary of a scenario, after some overrides, with its particles.
fn summary(text: &str, assignments: &[&str]) -> serde_json::Value {
    serde_json::to_value(scenario(text, assignments).with_particles().run().unwrap()).unwrap()
}

/// Asserts that a scenario is refused before it runs, in words that hold all of some phrases.
#[track_caller]
fn assert_refused(text: &str, assignments: &[&str], phrases: &[&str]) {
    let error =
        scenario(text, assignments).start().err().unwrap_or_else(|| panic!("{assignments:?} is not refused"));
    assert!(error.is_bad_input(), "{error}");
    assert!(phrases.iter().all(|phrase| error.to_string().contains(phrase)), "{assignments:?}: {error}");
}
