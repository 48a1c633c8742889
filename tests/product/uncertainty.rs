//! Stages that run until a result is precise, or say that it cannot be trusted. `tests/long/errors.rs` checks the errors.

use serde_json::json;

use crate::cli::Desk;
use crate::support::{assert_near, number, summary, warns, z};

const GAS: &str = "dimensions = 3
box = { packing_fraction = 0.3, periodic = true }
species = [{ count = 100 }]
measure = [{ name = 'order', kind = 'bond_order' }]
stage = [{ time = 10 }, { until = { of = 'compressibility', error = 0.002 } }]
";

#[test]
fn a_stage_ends_soon_after_it_has_the_error_that_it_asks_for() {
    let stage = &summary(GAS, &[])["stages"][1];
    let value = number(stage, "compressibility");
    let error = number(stage, "compressibility_error");
    assert!((0.0012..=0.002).contains(&(error / value)) && stage["stop"] == "target");
    assert_near(value, z::<3>(0.3), 4.0 * error + z::<3>(0.3) / 100.0);

    let order = &summary(GAS, &["stage.1.until.of=order.local"])["stages"][1]["measurements"]["order"];
    assert!(number(order, "local_error") <= 0.002 * number(order, "local"));
    assert!(warns(&summary(GAS, &["stage.1.time=20"]), "relative error"));
}

#[test]
fn a_stage_says_that_it_is_too_short_or_still_drifts() {
    let short = &summary(GAS, &["stage.1={collisions=200}"])["stages"][1];
    assert!(short["too_short"][0] == "pressure" && short["pressure_error"].is_null());
    let cooling = &summary(GAS, &["stage.1={time=100}", "collisions.restitution=0.999"])["stages"][1];
    assert!(cooling["drifting"].as_array().unwrap().contains(&json!("mean_temperature")));
    let settled = &summary(GAS, &["stage.1={time=100}"])["stages"][1];
    assert!(settled["drifting"][0].is_null() && settled["too_short"][0].is_null());
}

#[test]
fn measurements_change_nothing_and_neither_do_frames_or_threads() {
    let desk = Desk::with(include_str!("../fixtures/measured.toml"));
    let whole = desk.summary("run s.toml --particles --threads 1");
    assert!(desk.summary("run s.toml --particles --out framed --set output.every=0.0137") == whole);
    assert!(desk.summary("run s.toml --particles --set measure=[]")["particles"] == whole["particles"]);
}
