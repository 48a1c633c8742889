//! The example scenarios of thermodynamics and transport, against what their comments promise.

use std::f64::consts::{LN_2, PI};

use carom::measure::Estimate;
use carom::scenario::{StageSummary, Summary};
use rayon::prelude::*;
use serde_json::Value;

use crate::support::{assert_mean, assert_near, example, mean_and_error, z};

/// Runs of an example with several seeds.
pub fn replicas(name: &str, count: u64, assignments: &[&str]) -> Vec<Summary> {
    let scenario =
        assignments.iter().fold(example(name), |scenario, assignment| scenario.with(assignment).unwrap());
    (0..count)
        .into_par_iter()
        .map(|seed| scenario.clone().with(&format!("seed={seed}")).unwrap().run().unwrap())
        .collect()
}

pub fn each(runs: &[Summary], value: impl Fn(&Summary) -> f64) -> Vec<f64> {
    runs.iter().map(value).collect()
}

/// One number from each cell of a stage's profile, by its JSON pointer.
pub fn cells(stage: &StageSummary, pointer: &str) -> Vec<f64> {
    let cells = stage.measurements["profile"]["cells"].as_array().unwrap();
    cells.iter().map(|cell| cell.pointer(pointer).and_then(Value::as_f64).unwrap_or(0.0)).collect()
}

pub fn slope(x: Vec<f64>, y: Vec<f64>) -> f64 {
    Estimate::slope(&Vec::from_iter(x.into_iter().zip(y))).unwrap().value
}

/// Enskog's conductivity and viscosity of spheres, at the mean density and temperature of a profile.
fn enskog(stage: &StageSummary) -> (f64, f64) {
    let mean = |pointer| mean_and_error(&cells(stage, pointer)).0;
    let fraction = mean("/density") * PI / 6.0;
    let speed = (mean("/temperature") / PI).sqrt();
    let y = z::<3>(fraction) - 1.0;
    let scale = speed * 4.0 * fraction;
    (
        1.025 * 75.0 / 64.0 * scale * (1.0 / y + 1.2 + 0.757 * y),
        1.016 * 5.0 / 16.0 * scale * (1.0 / y + 0.8 + 0.761 * y),
    )
}

#[test]
fn adiabatic_and_isothermal_compression() {
    // The centres' room shrinks from 199 to 99, and the second virial coefficient adds 2 φ.
    let reduced_work = (199f64 / 99.0).ln() + 2.0 * 500.0 * PI / 4.0 / 40_000.0;
    let adiabatic = replicas("adiabatic", 6, &[]);
    assert_mean(&each(&adiabatic, |run| run.temperature.unwrap()), reduced_work.exp(), 2.0 / 500.0);
    let isothermal = replicas("isothermal", 6, &["stage.0.time=1", "stage.2.time=1"]);
    assert_mean(&each(&isothermal, |run| run.stages[1].work), 500.0 * reduced_work, 2.0);
    assert_mean(&each(&isothermal, |run| run.stages[1].heat), -500.0 * reduced_work, 2.0);
}

#[test]
fn a_carnot_cycle_has_an_efficiency_of_a_half() {
    let runs = replicas("carnot", 4, &[]);
    assert_mean(&each(&runs, |run| run.stages[0].work), -800.0 * LN_2, 5.0);
    let efficiency =
        |run: &Summary| run.stages.iter().map(|stage| stage.work).sum::<f64>() / run.stages[0].work;
    assert_mean(&each(&runs, efficiency), 0.5, 0.01);
}

#[test]
fn heat_flows_down_the_gradient_with_enskogs_conductivity() {
    let runs = replicas("conduction", 4, &["stage.1.time=500"]);
    let flux = |run: &Summary, wall: usize| run.stages[1].boundaries[wall].heat_flux.unwrap();
    assert_mean(&each(&runs, |run| flux(run, 0) / flux(run, 1)), -1.0, 0.0);
    for stage in runs.iter().map(|run| &run.stages[1]) {
        assert!(cells(stage, "/temperature").is_sorted_by(|a, b| a > b));
        let middle = mean_and_error(&cells(stage, "/temperature")[3..5]).0;
        let reading = stage.boundaries[2].contact_temperature.unwrap();
        assert_near(reading.temperature, middle, 4.0 * reading.error);
    }
    let conductivity = |run: &Summary| {
        let stage = &run.stages[1];
        (flux(run, 1) - flux(run, 0))
            / 2.0
            / slope(cells(stage, "/center/0"), cells(stage, "/temperature"))
            / enskog(stage).0
    };
    // Enskog's theory is good to a few per cent at this density.
    assert_mean(&each(&runs, conductivity), 1.0, 0.03);
}

#[test]
fn couette_flow_has_enskogs_viscosity_and_its_stress_reaches_the_walls() {
    let runs = replicas("couette", 4, &["stage.0.time=100", "stage.1.time=200"]);
    let drag = |stage: &StageSummary| {
        (stage.boundaries[1].impulse[0] - stage.boundaries[0].impulse[0]) / (200.0 * stage.duration)
    };
    let viscosity = |stage: &StageSummary| {
        drag(stage) / slope(cells(stage, "/center/1"), cells(stage, "/flow/0")) / enskog(stage).1
    };
    assert_mean(&each(&runs, |run| viscosity(&run.stages[1])), 1.0, 0.03);
    // The stress acts where centres can be: in 20 of the 21 units between the walls.
    let stress = |stage: &StageSummary| {
        stage.measurements["pressure_tensor"]["mean"][0][1].as_f64().unwrap() * 21.0 / 20.0
    };
    assert_mean(&each(&runs, |run| stress(&run.stages[1]) / drag(&run.stages[1])), -1.0, 0.0);
}

#[test]
fn a_shock_meets_the_rankine_hugoniot_conditions() {
    let density = 0.05;
    let piston = 2.0;
    let pressure = |density: f64, temperature: f64| density * temperature * z::<2>(density * PI / 4.0);
    // Mass, momentum and energy give the state behind a shock of any speed. The equation of state picks the speed.
    let behind = |speed: f64| {
        let ahead = pressure(density, 1.0);
        let temperature = 1.0 + piston * piston / 2.0 + ahead * piston / (density * speed);
        (density * speed / (speed - piston), temperature, ahead + density * speed * piston)
    };
    let speed = (3000..6000)
        .map(|n| f64::from(n) / 1000.0)
        .find(|&speed| pressure(behind(speed).0, behind(speed).1) < behind(speed).2)
        .unwrap();
    let (density, temperature, pressure) = behind(speed);
    assert_eq!(format!("{speed:.2} {density:.3} {temperature:.2} {pressure:.3}"), "3.85 0.104 3.56 0.440");

    let runs = replicas("shock", 6, &[]);
    assert_mean(&each(&runs, |run| run.stages[1].boundaries[0].pressure.unwrap()), pressure, 0.0);
    for (pointer, expected) in [("/density", density), ("/temperature", temperature), ("/flow/0", piston)] {
        assert_mean(
            &each(&runs, |run| mean_and_error(&cells(&run.stages[2], pointer)[10..14]).0),
            expected,
            0.0,
        );
    }
}
