//! A run whose device is destroyed. No program can reach a run's device, so this test is inside the crate.

use std::ops::ControlFlow;

use carom_continuum::Continuum;
use carom_continuum::internal::ContinuumExt;

use super::{Kinds, Run, Scenario};

const SCENARIO: &str = "dimensions = 2
    gravity = [0, -9.81]
    box.size = [0.2, 0.2]
    particle = [{ position = [0.15, 0.15], velocity = [0.3, 0], radius = 0.01 }]
    continuum.cell = 0.01
    continuum.backend = 'gpu'
    continuum.material = [{ name = 'water', density = 1000, bulk_modulus = 4e4 }]
    continuum.block = [{ material = 'water', min = [0, 0], max = [0.06, 0.1] }]
    stage = [{ time = 0.1 }, { time = 0.05 }, { time = 0.05 }]
    output.every = 0.05";

#[test]
fn a_lost_device_ends_the_run_with_a_checkpoint_that_resumes_on_the_cpu() {
    let expected = Scenario::parse(SCENARIO).unwrap().with("continuum.backend=cpu").unwrap().run().unwrap();
    // The loss is found by the next step, or else by a checkpoint.
    for saves_first in [false, true] {
        let folder = tempfile::tempdir().unwrap();
        let mut run = Scenario::parse(SCENARIO).unwrap().with_directory(folder.path()).start().unwrap();
        run.run_stages(&mut |_, done| {
            if done.fraction < 1.0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })
        .unwrap();
        run.built.engine.with(|continuum: &mut Continuum<2>| continuum.destroy_device()).unwrap();
        if saves_first {
            run.checkpoint().unwrap();
        }
        let (summary, outcome) = run.finish_with_summary(|_, _| ControlFlow::Continue(()));
        let error = outcome.unwrap_err();
        assert!(!error.is_bad_input() && error.message().contains("the device"), "{error}");
        assert!(error.help().unwrap().contains("carom resume"), "{error}");
        assert!(summary.time >= 0.1 && summary.time < 0.2 && summary.domains["continuum"]["count"] == 240);
        assert!(summary.domains["continuum"]["steps"].as_u64().unwrap() > 64, "the backup was never renewed");

        let mut run = Run::resume(folder.path(), Kinds::default()).unwrap();
        assert_eq!(run.built.engine.time(), summary.time);
        // On the CPU there is no device to lose.
        run.built.engine.with(|continuum: &mut Continuum<2>| continuum.destroy_device()).unwrap();
        let found = run.finish(|_, _| ControlFlow::Continue(())).unwrap();
        assert!(found.is_complete && found.energy == expected.energy);
        for key in ["/center_of_mass/0", "/center_of_mass/1", "/kinetic_energy"] {
            let [found, expected] = [&found, &expected]
                .map(|summary| summary.domains["continuum"].pointer(key).unwrap().as_f64().unwrap());
            assert!((found / expected - 1.0).abs() < 2e-3, "{key} is {found}, not {expected}");
        }
    }
}
