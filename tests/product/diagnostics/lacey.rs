//! Lacey's index, against a count by hand and against mixtures that are sorted or random.

use carom::measure::Lacey;
use carom::{Simulation, Species};

use crate::support::{assert_mean, assert_near, mean_and_error, number, summary, warns};

/// Two cells, with three of `a` among four particles and none among two. A third is empty, and a particle is beyond all.
const FEW: &str = "dimensions = 2
particle = [
    { position = [1, 1], species = 'a' }, { position = [3, 1], species = 'a' }, { position = [5, 1], species = 'a' },
    { position = [7, 1], species = 'b' }, { position = [11, 1], species = 'b' }, { position = [13, 1], species = 'c' },
    { position = [1, 9], species = 'a' },
]
measure = [{ kind = 'lacey', species = 'a', bins = [3, 1], min = [0, 0], max = [30, 2], every = 1 }]
stage = [{ time = 1 }]";

#[test]
fn a_few_particles_have_the_index_that_is_counted_by_hand() {
    // p = 1/2, σ² = (4 (1/4)² + 2 (1/2)²) / 6 = 1/8, and σᵣ² = 1/20.
    let report = summary(FEW, &[]);
    assert_near(number(&report["stages"][0]["measurements"]["lacey"], "index"), 0.625, 1e-15);
}

#[test]
fn cells_that_cannot_tell_give_no_index_but_a_warning() {
    for change in ["measure.0.max=[300, 2]", "measure.0.bins=[30, 1]", "measure.0.max=[6, 2]"] {
        let report = summary(FEW, &[change]);
        assert!(report["stages"][0]["measurements"]["lacey"]["index"].is_null(), "{change}");
        assert!(warns(&report, "Lacey's index leaves out"), "{change}");
    }
}

#[test]
fn two_gases_go_from_0_to_1_and_then_scatter_as_is_reported() {
    let gas = |name, count, low: f64| {
        Species::new(count).name(name).radius(0.01).region([low, 0.0], [low + 10.0, 20.0])
    };
    let builder =
        Simulation::builder().size([20.0; 2]).species(gas("a", 100, 0.0)).species(gas("b", 200, 10.0));
    let mut gases = builder.build().unwrap();
    // Many of the cells hold only a particle or two. Between samples, a particle crosses the box many times.
    let lacey = gases.measure(Lacey::new(200.0, "a", [10, 10])).unwrap();
    gases.advance_by(400.0 * 200.0).unwrap();
    let lacey = gases.measurement(&lacey).unwrap();
    let history = Vec::from_iter(lacey.history().map(|(_, index)| index));
    assert_near(history[0], 0.0, 1e-14);
    let mixed = &history[1..];
    assert_mean(mixed, 1.0, 0.0);
    let count = mixed.len() as f64;
    let scatter = mean_and_error(mixed).1 * count.sqrt();
    // Four standard errors of a standard deviation.
    assert_near(scatter / lacey.index().unwrap().error, 1.0, 4.0 / (2.0 * count).sqrt());
}
