//! What several tests need.

use carom::{BoundaryHit, Builder, Collision, Particle, Simulation, Species, Until, Vector};
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

/// Seeded, and with no file of past failures.
pub fn cases(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(2026),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    }
}

/// A periodic gas of equal particles.
pub fn gas<const D: usize>(count: usize, packing_fraction: f64) -> Builder<D> {
    Simulation::builder().packing_fraction(packing_fraction).periodic([true; D]).species(Species::new(count))
}

pub fn particles<const D: usize>(simulation: &Simulation<D>) -> Vec<Particle<D>> {
    simulation.state().particles().map(|(_, particle)| particle).collect()
}

/// Everything that a run shows, as text that tells any two floats apart.
pub fn record<const D: usize>(builder: Builder<D>, run: impl FnOnce(&mut Simulation<D>)) -> Vec<String> {
    let mut simulation = builder.build().unwrap();
    let collisions = simulation.subscribe::<Collision<D>>();
    let hits = simulation.subscribe::<BoundaryHit<D>>();
    run(&mut simulation);
    let mut lines = vec![format!("{:?}", simulation.time())];
    lines.extend(collisions.take().iter().map(|collision| format!("{collision:?}")));
    lines.extend(hits.take().iter().map(|hit| format!("{hit:?}")));
    lines.extend(particles(&simulation).iter().map(|particle| format!("{particle:?}")));
    lines
}

/// Shows the first difference only.
#[track_caller]
pub fn assert_same(found: &[String], expected: &[String], what: impl std::fmt::Debug) {
    let difference = found.iter().skip(1).zip(&expected[1..]).enumerate().find(|(_, (a, b))| a != b);
    assert_eq!(difference, None, "with {what:?}");
    assert_eq!((found.len(), &found[0]), (expected.len(), &expected[0]), "with {what:?}");
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

#[track_caller]
pub fn assert_at<const D: usize>(found: Vector<D>, expected: [f64; D], tolerance: f64) {
    assert!(
        (found - expected.into()).max_abs() <= tolerance,
        "{found:?} is not within {tolerance} of {expected:?}"
    );
}

/// The mean of independent samples, and its standard error.
pub fn mean_and_error(samples: &[f64]) -> (f64, f64) {
    let count = samples.len() as f64;
    let mean = samples.iter().sum::<f64>() / count;
    (mean, (samples.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (count - 1.0) / count).sqrt())
}

/// The deepest overlap of two particles, by trying all pairs.
pub fn overlap_of_all_pairs<const D: usize>(simulation: &Simulation<D>) -> f64 {
    let all = particles(simulation);
    let space = *simulation.state().space();
    let depth = |a: &Particle<D>, b: &Particle<D>| {
        a.radius + b.radius - space.nearest_image(a.position - b.position).length()
    };
    all.iter().enumerate().flat_map(|(n, a)| all[..n].iter().map(move |b| depth(a, b))).fold(0.0, f64::max)
}

/// Lets a gas forget how it was set up.
pub fn settle<const D: usize>(simulation: &mut Simulation<D>) {
    let count = simulation.count() as u64;
    simulation.advance(Until::collisions(50 * count)).unwrap();
}

/// Asserts that the mean of independent samples is within four standard errors, and a known `bias`, of a value.
#[track_caller]
pub fn assert_mean(samples: &[f64], expected: f64, bias: f64) {
    let (mean, error) = mean_and_error(samples);
    assert_near(mean, expected, 4.0 * error + bias);
    assert!(
        error < 0.1 * expected.abs() || expected == 0.0,
        "an error of {error} on {expected} proves little"
    );
}

/// The compressibility factor of a fluid.
pub fn z<const D: usize>(packing_fraction: f64) -> f64 {
    carom::measure::published_compressibility::<D>(packing_fraction).unwrap().value
}

/// One of the example scenarios.
pub fn example(name: &str) -> carom::scenario::Scenario {
    carom::scenario::Scenario::read(format!("{}/examples/scenarios/{name}.toml", env!("CARGO_MANIFEST_DIR")))
        .unwrap()
}

/// The summary of a scenario, after some overrides.
pub fn summary(scenario: &str, assignments: &[&str]) -> Value {
    let scenario = carom::scenario::Scenario::parse(scenario).unwrap();
    let scenario =
        assignments.iter().fold(scenario, |scenario, assignment| scenario.with(assignment).unwrap());
    serde_json::to_value(scenario.run().unwrap()).unwrap()
}

/// The number at a dotted path.
#[track_caller]
pub fn number(report: &Value, path: &str) -> f64 {
    report.pointer(&format!("/{}", path.replace('.', "/"))).and_then(Value::as_f64).expect(path)
}

/// Whether any of a report's warnings has these words.
pub fn warns(report: &Value, words: &str) -> bool {
    report["warnings"].as_array().unwrap().iter().any(|warning| warning.as_str().unwrap().contains(words))
}
