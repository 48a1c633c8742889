//! A domain of your own in a scenario file: a mass on a spring, with stages, frames and a resume.

use carom::domain::{Domain, Dot, Frame, hecs::World};
use carom::scenario::{Kinds, Run, Scenario};
use carom::{Result, Saved};
use serde::{Deserialize, Serialize};

/// Its fields are the keys of the `[spring]` table, and what a checkpoint keeps.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Spring {
    angular_frequency: f64,
    x: f64,
    #[serde(default)]
    velocity: f64,
    /// The whole steps that led to `x` and `velocity`, and the time that has passed since.
    #[serde(default)]
    progress: (u64, f64),
    #[serde(skip)]
    world: World,
}

const STEP: f64 = 1.0 / 64.0;

impl Spring {
    /// The position and the velocity some time after the last step.
    fn after(&self, time: f64) -> (f64, f64) {
        let omega = self.angular_frequency;
        let (sin, cos) = (omega * time).sin_cos();
        (self.x * cos + self.velocity / omega * sin, self.velocity * cos - self.x * omega * sin)
    }
}

impl Domain for Spring {
    fn name(&self) -> &'static str {
        "spring"
    }

    fn world(&mut self) -> &mut World {
        &mut self.world
    }

    /// Only whole steps change the state, so frames and pauses change no bit of the motion.
    fn advance_to(&mut self, time: f64, _go_on: &mut dyn FnMut(f64) -> bool) -> Result<f64> {
        let steps = (time / STEP) as u64;
        (self.progress.0..steps).for_each(|_| (self.x, self.velocity) = self.after(STEP));
        self.progress = (steps, time % STEP);
        Ok(time)
    }

    fn draw(&self, frame: &mut Frame) {
        let mut dot = Dot::default();
        let (x, _) = self.after(self.progress.1);
        dot.species = frame.species("mass");
        dot.position[0] = x;
        dot.radius = 0.1;
        dot.mass = 1.0;
        frame.dots.push(dot);
        frame.read("x", Some(x));
    }

    fn summary(&self) -> serde_json::Value {
        serde_json::json!({ "x": self.after(self.progress.1).0 })
    }

    fn save(&self) -> Result<Saved> {
        Saved::of(self)
    }
}

/// A quarter of a period, and then another with a spring that is four times as stiff.
const SCENARIO: &str = "
    spring = { angular_frequency = 3.141592653589793, x = 1 }
    stage = [{ time = 0.5 }, { time = 0.25, set.spring.angular_frequency = 6.283185307179586 }]
    output.every = 0.05";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let kinds = Kinds::default().domain::<Spring>("spring");
    let folder = tempfile::tempdir()?;
    let summary = Scenario::parse(SCENARIO)?.with_kinds(kinds.clone()).with_directory(folder.path()).run()?;
    let resumed =
        Run::resume(&folder, kinds)?.extend(0.5)?.finish(|_, _| std::ops::ControlFlow::Continue(()))?;

    // The stiffer spring stops the mass at half the amplitude. Half a period later it is on the other side.
    let [stopped, later] =
        [summary, resumed].map(|summary| summary.domains["spring"]["x"].as_f64().unwrap_or(f64::NAN));
    let frames = std::fs::read_to_string(folder.path().join("series.csv"))?.lines().count() - 1;
    println!("x is {stopped:.3}, and then {later:.3}, in {frames} frames.");
    assert!((stopped + 0.5).abs() < 1e-12 && (later - 0.5).abs() < 1e-12 && frames == 26);
    Ok(())
}

#[test]
fn it_runs() {
    main().unwrap_or_else(|error| panic!("{error}"));
}
