//! A domain of the user's own, in scenarios beside the built-in ones.

use carom::domain::{Domain, Frame, hecs::World};
use carom::scenario::{Kinds, Scenario, ScenarioError, Summary};
use carom::{Result, Saved};
use serde::{Deserialize, Serialize};

#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Tap {
    rate: f64,
    #[serde(default)]
    poured: f64,
    #[serde(default)]
    time: f64,
    #[serde(skip)]
    world: World,
}

impl Domain for Tap {
    fn name(&self) -> &'static str {
        "tap"
    }

    fn world(&mut self) -> &mut World {
        &mut self.world
    }

    fn advance_to(&mut self, time: f64, _: &mut dyn FnMut(f64) -> bool) -> Result<f64> {
        self.poured += self.rate * (time - self.time);
        self.time = time;
        Ok(time)
    }

    fn draw(&self, _: &mut Frame) {}

    fn summary(&self) -> serde_json::Value {
        self.poured.into()
    }

    fn save(&self) -> Result<Saved> {
        Saved::of(self)
    }
}

fn run(text: &str, name: &str) -> Result<Summary, ScenarioError> {
    Scenario::parse(text)?.with_kinds(Kinds::default().domain::<Tap>(name)).with_particles().run()
}

#[test]
fn a_stage_changes_it_beside_the_boundaries_of_the_hard_particles() {
    let text = "dimensions = 2\nbox.size = [10, 10]\nparticle = [{ position = [5, 5], velocity = [1, 0] }]
        tap.rate = 1\norbits.planet = [{ semi_major_axis = 1 }]
        stage = [{ time = 1 }, { time = 2, set.tap.rate = 3, set.'x+'.position = 7.5 }]";
    let summary = run(text, "tap").unwrap();
    assert!(
        (summary.domains["tap"].as_f64().unwrap() - 7.0).abs() < 1e-12
            && summary.domains.contains_key("orbits")
    );
    assert_eq!(summary.particles.unwrap()[0].position, [6.0, 5.0]);
}

#[test]
fn its_keys_are_checked_before_the_run() {
    for (text, name, words) in [
        ("tap.rat = 1", "tap", "`tap.rat` is an unknown key"),
        ("tapp.rate = 1", "tap", "`tapp` is an unknown key"),
        (
            "tap.rate = 1\nstage = [{ time = 1, set.tap.rate = 'x' }]",
            "tap",
            "`stage.0.set.tap.rate` must be a number",
        ),
        (
            "tap.rate = 1\nstage = [{ time = 1, set.lid.mass = 1 }]",
            "tap",
            "`stage.0.set` is only for hard particles",
        ),
        ("tap.rate = 1\ngravity = [0, 1]", "tap", "`gravity` is only for hard particles"),
        ("pipe.rate = 1", "pipe", "calls itself `tap`"),
    ] {
        let error = run(text, name).unwrap_err();
        assert!(error.is_bad_input() && error.message().contains(words), "{error}");
    }
}
