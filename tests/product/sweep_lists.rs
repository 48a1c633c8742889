//! The long table of a sweep.

use std::collections::HashMap;

use serde_json::Value;

use crate::cli::Desk;
use crate::support::{assert_near, mean_and_error};

const GAS: &str = "dimensions = 2
    box = { packing_fraction = 0.3, periodic = true }
    species = [{ count = 100 }]
    measure = [
        { kind = 'pair_correlation', every = 1, range = 4, bins = 40 },
        { kind = 'profile', every = 1, bins = [2, 3] },
        { kind = 'histogram', every = 1, bins = 50 },
    ]
    stage = [{ time = 19.5 }]";

#[test]
fn lists_are_averaged_bin_by_bin() {
    let desk = Desk::with(GAS);
    assert_eq!(desk.carom("sweep s.toml --vary box.packing_fraction=0.2,0.4 --replicas 3").status, 0);
    let mut reader = csv::Reader::from_path(desk.0.path().join("s.sweep/lists.csv")).unwrap();
    let rows: Vec<HashMap<String, String>> = reader.deserialize().map(Result::unwrap).collect();
    let column = |quantity: &str, name: &str| {
        let quantity = format!("stages.0.measurements.{quantity}");
        let own =
            rows.iter().filter(|row| row["box.packing_fraction"] == "0.4" && row["quantity"] == quantity);
        Vec::from_iter(own.map(|row| row[name].parse::<f64>().unwrap()))
    };
    let reports = [100, 101, 102].map(|seed| {
        desk.summary(&format!("run s.toml --set box.packing_fraction=0.4 --set seed={seed}"))["stages"][0]
                ["measurements"]
                .take()
    });
    let over_replicas =
        |path: &str| reports.each_ref().map(|report| report.pointer(path).and_then(Value::as_f64).unwrap());
    for (quantity, bins, value, axis, place) in [
        ("pair_correlation.value", 40, "/pair_correlation/value/#", "x", "/pair_correlation/distance/#"),
        ("profile.cells.density", 6, "/profile/cells/#/density", "x", "/profile/cells/#/center/0"),
        ("profile.cells.flow.1", 6, "/profile/cells/#/flow/1", "y", "/profile/cells/#/center/1"),
    ] {
        let [indices, means, errors, places] =
            ["bin", "mean", "stderr", axis].map(|name| column(quantity, name));
        assert_eq!(column(quantity, "replicas"), vec![3.0; bins]);
        for bin in 0..bins {
            let at = |path: &str| over_replicas(&path.replace('#', &bin.to_string()));
            let (mean, error) = mean_and_error(&at(value));
            assert_near(means[bin], mean, 1e-12);
            assert_near(errors[bin], error, 1e-12);
            assert_eq!((indices[bin], places[bin]), (bin as f64, at(place)[0]));
        }
    }

    // Each replica chooses a range of its own. On common bins they keep their counts, and the energy of the gas.
    let tops = over_replicas("/histogram/edges/50");
    let [speeds, counts] = ["x", "mean"].map(|name| column("histogram.counts", name));
    assert!(tops[0] != tops[1]);
    assert_near(speeds[49] / 0.99, tops.into_iter().fold(0.0, f64::max), 1e-12);
    assert_near(counts.iter().sum(), 2000.0, 1e-9);
    let squares: f64 = speeds.iter().zip(&counts).map(|(speed, count)| speed * speed * count).sum();
    assert_near(squares / 2000.0, 1.98, 0.02);
}
