//! A shape of your own: a torus, in which beads bounce by events and then settle by lasting contacts.

use std::f64::consts::TAU;

use carom::boundary::{Form, Geometry, Nearest};
use carom::domain::Outline;
use carom::scenario::{Kinds, Scenario};
use carom::{Error, Result, Space, Vector};
use serde::{Deserialize, Serialize};

/// A tube of radius `minor` around a circle of radius `major`, about the z axis. The fields are keys of its table.
#[derive(Clone, Copy, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Torus {
    major: f64,
    minor: f64,
}

impl Geometry<3> for Torus {
    fn form(&self) -> Form {
        let Self { major, minor } = *self;
        let corner = Vector::from([major + minor, major + minor, minor]);
        Form::from_distance([-corner, corner], move |point: Vector<3>| {
            let from_circle = point - Vector::from([point[0], point[1], 0.0]).normalized() * major;
            Nearest::new(from_circle.length() - minor, from_circle)
        })
    }

    fn outlines(&self, style: &str) -> Vec<Outline> {
        let point = |around: f64, across: f64| {
            let from_axis = self.major + self.minor * across.cos();
            [from_axis * around.cos(), from_axis * around.sin(), self.minor * across.sin()]
        };
        let angles = |count: u32| (0..=count).map(move |step| TAU * f64::from(step) / f64::from(count));
        let hoops = angles(16).map(|around| angles(32).map(|across| point(around, across)).collect());
        let rings = angles(4).map(|across| angles(64).map(|around| point(around, across)).collect());
        hoops.chain(rings).map(|points| Outline::line(points, style)).collect()
    }

    fn validate(&self, _: &Space<3>) -> Result<()> {
        let is_ring = 0.0 < self.minor && self.minor < self.major;
        if is_ring { Ok(()) } else { Err(Error::invalid("minor", "must be between 0 and `major`")) }
    }
}

const SCENARIO: &str = r#"
    dimensions = 3
    gravity = [0, -9.81, 0]
    box.size = [0.2, 0.2, 0.06]
    contacts.youngs_modulus = 1e7
    species = [{ count = 200, radius = 0.003, density = 2500, temperature = 0 }]
    boundary = [{ kind = "torus", major = 0.07, minor = 0.02, offset = [0.1, 0.1, 0.03], inside = true, friction = 0.5, restitution = 0.5 }]
    collisions = { restitution = 0.5, friction = 0.5 }
    stage = [{ time = 0.1, dynamics = "events" }, { time = 0.7, dynamics = "contacts" }, { time = 0.1 }]
    output.every = 0.01"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let kinds = Kinds::default().geometry::<3, Torus>("torus");
    let summary = Scenario::parse(SCENARIO)?.with_kinds(kinds).run()?;
    let weight = 200.0 * 2500.0 * 2.0 / 3.0 * TAU * 0.003f64.powi(3) * 9.81;
    let torus = summary.stages[2].boundaries.last().ok_or("no boundary")?;
    let load = torus.force.as_ref().ok_or("no force")?[1].abs();
    println!("The torus bears {load:.3} N, and the beads weigh {weight:.3} N.");
    assert!((load / weight - 1.0).abs() < 0.02);
    Ok(())
}

#[test]
fn it_runs() {
    assert!(main().is_ok());
}
