//! Sources keep their rate or say why not, sinks act at once, and no stage dies of what earlier ones have done.

use carom::scenario::Scenario;
use carom::{Boundary, Dynamics, Particle, Sizes, Source, Species, Stop, Until, Vector};

use crate::contacts::beads;
use crate::support::{assert_near, number, summary, warns};

const TAP: &str = "dimensions = 2
box = { size = [60, 60] }
species = [{ name = 'a', count = 200 }]
boundary = [{ kind = 'source', region = { min = [0, 0], max = [60, 60] }, rate = 2, temperature = 1 }]
stage = [{ time = 20 }]";

#[test]
fn a_source_gives_its_rate_times_the_time() {
    let large = ["box.size=[400, 400]", "species.0.count=20000", "stage.0.time=5", "boundary.0.rate=8"];
    let brief =
        ["contacts={ model = 'linear', stiffness = 1e4 }", "stage.0.time=0.1001", "boundary.0.rate=400"];
    let wide_cores = ["interaction=[{ kind = 'hard', distance = 1.5 }]", "boundary.0.species='a'"];
    for (settings, count) in [(&large[..], 20_040), (&brief, 240), (&wide_cores, 240)] {
        let report = summary(TAP, settings);
        assert_eq!(report["count"], count, "with {settings:?}");
        assert!(!warns(&report, "blocked"));
    }
}

#[test]
fn a_source_that_is_blocked_in_a_short_run_says_so() {
    let full =
        ["boundary.0.region={ min = [0, 0], max = [1, 1] }", "boundary.0.temperature=0", "stage.0.time=3"];
    for dynamics in ["seed=1", "contacts={ model = 'linear', stiffness = 1e4 }"] {
        let report = summary(TAP, &[&full[..], &["species=[]", dynamics]].concat());
        assert!(report["count"] == 1 && warns(&report, "is blocked"), "{report}");
    }
}

#[test]
fn sources_and_sinks_go_on_while_a_control_loop_changes_a_wall() {
    for dynamics in [Dynamics::Events, Dynamics::Contacts] {
        let source = Source::new(500.0, Sizes::Equal(0.002)).density(2500.0);
        let mut scene = beads::<3>()
            .dynamics(dynamics)
            .boundary(Boundary::source([0.0; 3], [0.04, 0.02, 0.05], source).velocity([0.0, -0.2, 0.0]))
            .boundary(Boundary::sink([0.9, -1.0, -1.0], [1.1, -0.02, 1.0]))
            .particle(Particle::at([1.0, 0.0, 0.0]).radius(0.002).mass(8e-5))
            .build()
            .unwrap();
        let lid = scene.add_boundary(Boundary::wall([0.0, 10.0, 0.0], [0.0, -1.0, 0.0])).unwrap();
        for _ in 0..200 {
            scene.advance_by(1e-3).unwrap();
            scene
                .set_boundary(lid, scene.boundary(lid).unwrap().velocity(Vector::unit(1) * scene.time()))
                .unwrap();
        }
        assert_eq!(scene.count(), 100);
    }
}

#[test]
fn under_contacts_a_sink_takes_a_particle_at_the_first_step_after_it_enters() {
    let bead = Particle::at([0.0, 0.0]).velocity([0.1, 0.0]).radius(5e-4).mass(1e-6);
    let sink = Boundary::sink([0.001, -1.0], [1.0, 1.0]);
    let mut scene = beads().gravity([0.0; 2]).particle(bead).boundary(sink).build().unwrap();
    let step = scene.step().unwrap();
    scene.advance_to(0.01 - 1e-9).unwrap();
    assert_eq!(scene.count(), 1);
    scene.advance_by(step + 2e-9).unwrap();
    assert_eq!(scene.count(), 0);
}

#[test]
fn a_source_takes_the_properties_of_the_species_that_it_names() {
    let glass =
        ["species.0.radius=0.25", "species.0.density=2500", "species.0.count=1", "boundary.0.species='a'"];
    let masses = |settings: &[&str]| {
        let scenario = glass
            .iter()
            .chain(settings)
            .fold(Scenario::parse(TAP).unwrap(), |scenario, setting| scenario.with(setting).unwrap());
        let report = scenario.with_particles().run().unwrap();
        (report.particles.unwrap().last().unwrap().mass, report.warnings.join("\n"))
    };
    let disc = |radius: f64| 2500.0 * std::f64::consts::PI * radius * radius;
    assert_near(masses(&[]).0, disc(0.25), 1e-9);
    assert_near(masses(&["boundary.0.radius=0.1"]).0, disc(0.1), 1e-9);
    assert_eq!(masses(&["boundary.0.mass=3"]).0, 3.0);
    let later = [
        "stage=[{ time = 1 }, { time = 5, add = [{ name = 'b', count = 1, mass = 7 }], set.tap.species = 'b' }]",
    ];
    assert_eq!(masses(&["boundary.0.name='tap'", later[0]]).0, 7.0);
    // This region has always held the default radius, but could not hold that of the species.
    let (mass, warnings) =
        masses(&["species.0.radius=2", "boundary.0.region={ min = [0, 0], max = [60, 2] }"]);
    assert!(mass == 1.0 && warnings.contains("does not take"), "{warnings}");
}

#[test]
fn a_beam_whose_particles_never_meet_ends_as_stalled() {
    let beam =
        Boundary::source([0.0; 2], [2.0, 10.0], Source::new(1.0, Sizes::Equal(0.5))).velocity([1.0, 0.0]);
    let builder =
        || carom::Simulation::builder().size([10.0; 2]).boundary(Boundary::sink([8.0, 0.0], [10.0; 2]));
    let stop =
        |builder: carom::Builder<2>| builder.build().unwrap().advance(Until::collisions(100)).unwrap().stop;
    assert_eq!(stop(builder().boundary(beam.clone())), Some(Stop::Stalled));
    assert_eq!(stop(builder().boundary(beam.clone().velocity([0.0; 2]))), Some(Stop::Stalled));
    assert_eq!(
        stop(builder().boundary(beam.temperature(0.1)).species(Species::new(2))),
        Some(Stop::Collisions)
    );
}

#[test]
fn an_interaction_can_name_a_species_that_a_stage_adds() {
    let settings = [
        "boundary=[]",
        "interaction=[{ kind = 'none', between = ['a', 's'] }]",
        "stage.0.add=[{ name = 's', count = 2 }]",
    ];
    assert_eq!(summary(TAP, &settings)["count"], 202);
}

#[test]
fn what_a_later_stage_could_never_do_is_refused_before_the_first() {
    const SOFT: &str = "contacts={ model = 'linear', stiffness = 1e4 }";
    let cases = [
        (&[SOFT, "boundary.0.radius=0"][..], "are points"),
        (&[SOFT, "stage.1={ time = 1, add = [{ count = 4, chain.length = 2 }] }"], "has chains"),
        (
            &[
                "stage.1={ time = 1, add = [{ count = 1, radius = 2, region = { min = [0, 0], max = [3, 9] } }] }",
            ],
            "too large",
        ),
        (&["boundary=[]", "stage.1={ time = 1, gravity = [0, -1], growth_rate = 0.01 }"], "without gravity"),
        (
            &[
                "box.periodic=true",
                "interaction=[{ kind = 'square_well', range = 4, depth = 1 }]",
                "boundary.0.radius=5",
            ],
            "interaction.0",
        ),
    ];
    for (settings, words) in cases {
        let scenario = settings
            .iter()
            .fold(Scenario::parse(TAP).unwrap(), |scenario, setting| scenario.with(setting).unwrap());
        let error = scenario.start().unwrap_err();
        assert!(error.message().contains(words), "{error}");
    }
}

#[test]
fn a_growth_in_a_box_that_has_emptied_is_left_out_with_a_warning() {
    let drain = "boundary=[{ name = 'drain', kind = 'sink', region = { min = [0, 0], max = [60, 60] } }]";
    let report = summary(TAP, &[drain, "stage.1={ time = 1, growth_rate = 0.01, set.drain.active = false }"]);
    assert!(warns(&report, "`stage.1` is left out") && report["complete"] == true);
}

#[test]
fn a_step_that_becomes_unstable_is_shortened_with_a_warning() {
    let rules = "contacts={ model = 'linear', stiffness = 1e4, step = 1e-3 }";
    let report =
        summary(TAP, &[rules, "stage=[{ time = 0.1 }, { time = 0.01, set.contacts.stiffness = 1e6 }]"]);
    assert!(warns(&report, "a shorter step is taken") && number(&report, "stages.1.step") < 1e-4);
}

#[test]
fn a_measurement_that_a_later_stage_cannot_start_is_null_with_a_warning() {
    let measure = "measure=[{ kind = 'transport', every = 1 }, { kind = 'velocities', every = 1 }]";
    let report = summary(TAP, &["boundary=[]", measure, "stage.1={ time = 1, gravity = [0, -1] }"]);
    assert!(warns(&report, "`stages.1.measurements.transport` is left out") && report["complete"] == true);
    let [first, second] = [0, 1].map(|stage| &report["stages"][stage]["measurements"]);
    assert!(first["transport"].is_object() && second["transport"].is_null());
    assert!(second["velocities"].is_object());
}

#[test]
fn a_gate_that_would_close_on_a_particle_and_particles_without_room_are_left_out_with_a_warning() {
    let gate =
        "boundary=[{ name = 'gate', kind = 'segment', from = [30, 0], to = [30, 60], active = false }]";
    let stage =
        "stage.1={ time = 1, set.gate.active = true, add = [{ count = 1, radius = 9 }, { count = 3 }] }";
    let report = summary(TAP, &[gate, "species.0.count=1500", stage]);
    assert!(
        warns(&report, "`stage.1.set.gate` is left out") && warns(&report, "`stage.1.add.0` is left out")
    );
    assert!(report["complete"] == true && report["count"] == 1503);
}

#[test]
fn a_sink_takes_a_particle_that_rests_in_it() {
    for is_periodic in [false, true] {
        let builder = carom::Simulation::<2>::builder().size([10.0; 2]).periodic([is_periodic; 2]);
        let builder = builder.boundary(Boundary::sink([4.0, 0.0], [5.0, 10.0]));
        let mut scene = builder.particles([[4.5, 2.0], [8.0, 2.0]].map(Particle::at)).build().unwrap();
        scene.advance_by(1.0).unwrap();
        scene.add(Particle::at([4.2, 7.0])).unwrap();
        scene.advance_by(1.0).unwrap();
        assert_eq!(scene.count(), 1);
    }
}
