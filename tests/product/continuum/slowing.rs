//! The grid slows wheels and viscous flows. A run warns where that is over a tenth, and not where it is well under.

use std::f64::consts::PI;

use serde_json::Value;

use crate::cli::Desk;
use crate::support::{example, number, summary, warns};

const WHEEL_WARNING: &str = "rolls over a tenth too slowly";
const FLOW_WARNING: &str = "adds a viscosity of its own";

fn mean_speed(report: &Value) -> f64 {
    number(report, "continuum.momentum.0") / number(report, "continuum.mass")
}

/// Asserts that a run warns, and is over a tenth off, or else does neither.
#[track_caller]
fn assert_honest(report: &Value, warning: &str, speed: f64, is_wrong: bool) {
    let error = mean_speed(report) / speed - 1.0;
    assert_eq!(error.abs() > 0.1, is_wrong, "the error is {error}");
    assert_eq!(warns(report, warning), is_wrong, "the error is {error}: {}", report["warnings"]);
}

const WHEEL: &str = "dimensions = 2
gravity = [0.8, -10]
box = { size = [0.2, 0.12], periodic = [true, false] }
boundary = [{ kind = 'wall', face = 'y-', friction = 0.6 }]
stage = [{ time = 0.3 }]
[continuum]
cell = 0.005
material = [{ name = 'rubber', density = 1000, youngs_modulus = 3e5, poisson_ratio = 0.3 }]
block = [{ material = 'rubber', min = [0.08, 0], max = [0.18, 0.1], round = true }]
";

#[test]
fn a_wheel_rolls_at_its_speed_or_warns() {
    // A disc gains two thirds of what gravity gives, and keeps two thirds of the speed that it is thrown with.
    let check = |changes: &[&str], sliding_speed: f64, is_wrong: bool| {
        assert_honest(&summary(WHEEL, changes), WHEEL_WARNING, sliding_speed * 2.0 / 3.0, is_wrong);
    };
    let level = "gravity.0=0";
    let soft = "continuum.material.0.youngs_modulus=5e4";
    check(&[], 0.24, true);
    check(&["continuum.cell=0.01", "gravity.0=2"], 0.6, true);
    check(&[level, "continuum.block.0.velocity=[0.3, 0]"], 0.3, true);
    check(&[soft, "gravity.0=5"], 1.5, false);
    check(&[level, "continuum.block.0.velocity=[2, 0]"], 2.0, false);

    // It slides, stands, is glued down, and rests against a wall.
    let closed = ["box.periodic.0=false", "box.size.0=0.18"];
    let glued = "boundary.0={ kind = 'wall', face = 'y-', stick = true }";
    for changes in [&["boundary.0.friction=0"][..], &[level], &[glued], &closed] {
        assert!(!warns(&summary(WHEEL, changes), WHEEL_WARNING), "{changes:?}");
    }
}

#[test]
fn a_ball_between_smooth_walls_and_a_wheel_with_a_hub_warn_too() {
    let ball = [
        "dimensions=3",
        "gravity=[1.5, -10, 0]",
        "box={ size = [0.3, 0.12, 0.1] }",
        "continuum.cell=0.0125",
        "continuum.block.0.min=[0.08, 0, 0]",
        "continuum.block.0.max=[0.18, 0.1, 0.1]",
    ];
    assert_honest(&summary(WHEEL, &ball), WHEEL_WARNING, 0.45 * 5.0 / 7.0, true);
    let hub = "continuum.block.1={ material = 'rubber', min = [0.11, 0.03], max = [0.15, 0.07] }";
    assert_honest(&summary(WHEEL, &[hub]), WHEEL_WARNING, 0.16, true);
}

#[test]
fn a_resumed_wheel_remembers_what_it_has_lost() {
    // Neither part is long enough for the warning.
    let desk = Desk::with(WHEEL);
    assert!(!warns(&desk.summary("run s.toml --set stage.0.time=0.12 --out a"), WHEEL_WARNING));
    assert!(warns(&desk.summary("resume a --time 0.12"), WHEEL_WARNING));
}

const CHANNEL: &str = "dimensions = 2
gravity = [0.001, 0]
box = { size = [0.06, 0.2], periodic = [true, false] }
boundary = [{ kind = 'wall', face = 'y-', stick = true }, { kind = 'wall', face = 'y+', stick = true }]
stage = [{ time = 8 }]
[continuum]
cell = 0.01
material = [{ name = 'oil', density = 1000, bulk_modulus = 1e5, viscosity = 1 }]
block = [{ material = 'oil', min = [0, 0], max = [0.06, 0.2] }]
";

/// The mean speed after 8 seconds, as a sum over the odd modes of a channel, from what each is at the end.
fn from_rest(width: f64, steady: impl Fn(f64) -> f64) -> f64 {
    let mode = |n: f64| -steady(n * PI) * (-1e-3 * (n * PI / width).powi(2) * 8.0).exp_m1();
    (1..2000).step_by(2).map(f64::from).map(mode).sum()
}

#[test]
fn a_viscous_flow_has_its_speed_or_warns() {
    let check = |changes: &[&str], speed: f64, is_wrong: bool| {
        assert_honest(&summary(CHANNEL, changes), FLOW_WARNING, speed, is_wrong);
    };
    let poiseuille = |width: f64| from_rest(width, |phase| 8.0 * width * width / phase.powi(4));
    let soft = "continuum.material.0.bulk_modulus=300";
    let coarse = "continuum.cell=0.02";
    check(&[], poiseuille(0.2), true);
    check(&[soft], poiseuille(0.2), false);
    check(&[coarse, "continuum.material.0.bulk_modulus=3e3"], poiseuille(0.2), true);

    let deep = [
        coarse,
        "dimensions=3",
        "gravity=[0.001, 0, 0]",
        "box={ size = [0.06, 0.2, 0.06], periodic = [true, false, true] }",
        "continuum.block.0.min=[0, 0, 0]",
        "continuum.block.0.max=[0.06, 0.2, 0.06]",
    ];
    check(&deep, poiseuille(0.2), true);

    // A film on a slope is half of a channel.
    let film = ["boundary.1.stick=false", "gravity.1=-0.01", "continuum.block.0.max.1=0.05"];
    check(&film, poiseuille(0.1), true);

    // The grid leaves Couette's flow alone, as it has no curvature.
    let lid = [soft, "gravity.0=0", "boundary.1.velocity=[0.005, 0]"];
    check(&lid, from_rest(0.2, |phase| 0.005 * 4.0 / phase.powi(2)), false);
}

#[test]
fn still_splashing_and_melting_water_give_no_such_warning() {
    let pond = [
        "gravity=[0, -9.81]",
        "box={ size = [0.3, 0.3] }",
        "stage.0.time=1",
        "continuum.material.0.viscosity=1e-3",
        "boundary.1={ kind = 'sphere', center = [0.15, 0.04], radius = 0.025 }",
    ];
    let is_slowed = |changes: &[&str]| warns(&summary(CHANNEL, &[&pond[..], changes].concat()), FLOW_WARNING);
    let column = "continuum.block.0.max=[0.1, 0.2]";
    assert!(!is_slowed(&["continuum.block.0.max=[0.3, 0.1]"]));
    assert!(!is_slowed(&[column, "stage.0.time=0.4"]));
    // After the splash, the grid stops within 0.3 s a sloshing that water keeps up for many periods.
    assert!(is_slowed(&[column]));
    let melting = example("melting").with("stage.0.time=0.2").unwrap().run().unwrap();
    assert!(!warns(&serde_json::to_value(melting).unwrap(), FLOW_WARNING));
}
