//! Experiments in the laboratory, against the runs of the scenarios that it saves.

use std::time::Duration;

use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use super::controls::Action;
use super::session::Session;
use crate::scenario::description::Scenario;
use crate::scenario::examples::{EXAMPLES, Example};

fn open(text: &str) -> Session {
    Session::new("test", Scenario::parse(text).unwrap()).unwrap()
}

fn act(session: &mut Session, control: &str, value: f64) -> Result<(), String> {
    let action = Action { control: control.into(), value, ..Action::default() };
    session.act(&action).map_err(|error| error.message().into())
}

fn run(session: &mut Session, duration: f64) -> Value {
    session.run(duration, Duration::MAX);
    session.state(None, 0)
}

fn reading(state: &Value, name: &str) -> f64 {
    state["readings"][name].as_f64().unwrap()
}

/// Asserts that the saved scenario ends with the very bits of the experiment, and returns its number of stages.
#[track_caller]
fn assert_replays(session: &mut Session) -> usize {
    let text = session.save().unwrap();
    let replay = Scenario::parse(&text).unwrap().with_particles().run();
    let replay = replay.unwrap_or_else(|error| panic!("{error}\n{text}"));
    let built = &mut session.experiment.built;
    built.checked.scenario.lists_particles = true;
    let live = built.summary().unwrap();
    let end = |summary: &crate::scenario::summary::Summary| {
        json!([summary.time, summary.energy, summary.particles, summary.domains]).to_string()
    };
    assert!(end(&replay) == end(&live), "{text}");
    replay.stages.len()
}

const SCENES: [&str; 8] = [
    "dimensions = 2\nbox.size = [40, 30]\nspecies = [{ count = 60, name = 'a.b \"c\"' }, { count = 40, mass = 3 }]
     boundary = [{ name = 'half.way', kind = 'segment', from = [20, 0], to = [20, 12] }]
     measure = [{ kind = 'histogram', every = 1 }, { kind = 'mixing', bins = [2, 1] }]
     stage = [{ collisions = 300 }, { time = 3, set.'x+'.velocity = [-0.5, 0] }, { events = 200 }]",
    "dimensions = 3\nbox = { size = [10, 10, 10], periodic = [true, false, false] }\nspecies = [{ count = 100 }]
     boundary = [{ kind = 'thermo_plane', point = [5, 0, 0], normal = [1, 0, 0], temperature = 2 },
                 { kind = 'wall', face = 'z+', mass = 50, force = 15 }]",
    "dimensions = 2\nbox = { packing_fraction = 0.3, periodic = true }\nspecies = [{ count = 64 }]
     stage = [{ growth_rate = 0.01, until.packing_fraction = 0.5 }, { until = { of = 'pressure', error = 0.1 } }]",
    "dimensions = 2\nbox.size = [30, 30]\nspecies = [{ name = 'bead', count = 60, chain.length = 6 }]
     interaction = [{ kind = 'square_well', range = 1.5, depth = 1 }]\nmeasure = [{ kind = 'transport' }]",
    "dimensions = 2\ngravity = [0, -9.81]\nbox.size = [0.02, 0.03]\ncontacts.youngs_modulus = 1e7
     collisions = { restitution = 0.5, friction = 0.4 }
     species = [{ count = 40, radius = 0.001, mass = 1e-5, temperature = 0 }]
     boundary = [{ name = 'drain', kind = 'sink', region = { min = [0, 0], max = [0.003, 0.003] } }]
     stage = [{ time = 0.01, dynamics = 'events' }, { time = 0.02 }]",
    "dimensions = 2\ngravity = [0, -1]\nbox.size = [20, 20]\ncollisions.restitution = 0.9
     boundary = [{ name = 'tap', kind = 'source', region = { min = [5, 15], max = [15, 19] }, rate = 3 },
                 { kind = 'wall', face = 'y-', amplitude = 0.2, angular_frequency = 5 }]",
    "[orbits]\nplanet = [{ semi_major_axis = 1 }, { semi_major_axis = 1.3, mass = 300 }]\n[[stage]]\ntime = 1",
    "dimensions = 2\ngravity = [0, -9.81]\nbox.size = [0.2, 0.2]\nparticle = [{ position = [0.1, 0.15], radius = 0.02 }]
     continuum = { cell = 0.02, material = [{ name = 'w', density = 1000, bulk_modulus = 1e4 }], block = [{ material = 'w', min = [0, 0], max = [0.1, 0.1] }] }",
];

#[test]
fn random_experiments_replay_bit_for_bit() {
    let mut refusals = 0;
    for (scene, seed) in SCENES.iter().flat_map(|scene| (0..40).map(move |seed| (scene, seed))) {
        let mut session = open(scene);
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        for turn in 0..30 {
            // A budget of nothing breaks a leg off at an event, as a heavy scene does.
            let budget = if random.random() { Duration::ZERO } else { Duration::MAX };
            session.run(random.random::<f64>() * session.pace.rate(), budget);
            let controls = session.state(None, 0)["controls"].as_array().unwrap().clone();
            let choice = random.random_range(0..controls.len() + 3);
            let outcome = match controls.get(choice) {
                // The scenario's own stages get a turn first.
                _ if turn < 4 * (seed % 3) => Ok(()),
                Some(control) => {
                    let [low, high] = [0, 1].map(|n| control["range"][n].as_f64().unwrap_or(n as f64));
                    let least = if control["id"] == "restitution" { 0.7 } else { low };
                    act(&mut session, control["id"].as_str().unwrap(), random.random_range(least..high))
                }
                None if choice == controls.len() => act(&mut session, "add", 3.0),
                None if choice == controls.len() + 1 => {
                    session.next_stage().map_err(|error| error.to_string())
                }
                None => session.save().map(drop).map_err(|error| error.to_string()),
            };
            refusals += usize::from(outcome.is_err());
        }
        assert!(assert_replays(&mut session) > 1, "{scene}");
    }
    // Of 9,600 turns, some ask for the impossible, and most do not.
    assert!((100..2000).contains(&refusals), "{refusals}");
}

const GAS: &str = "dimensions = 2\nbox.size = [100, 50]\nspecies = [{ count = 400, radius = 0.05 }]";

#[test]
fn a_slow_piston_stops_at_its_target_and_follows_the_adiabat() {
    let mut session = open(GAS);
    session
        .act(&Action { control: "position.1".into(), value: 50.0, speed: Some(0.005), ..Action::default() })
        .unwrap();
    // Another action does not stop it.
    run(&mut session, 100.0);
    act(&mut session, "restitution", 1.0).unwrap();
    let state = run(&mut session, 8000.0);
    assert!((reading(&state, "volume") - 2500.0).abs() < 1e-6);
    // T V is constant for discs. The piston's speed is 0.5 % of theirs, and the gas is uneven by 1/√400.
    assert!((reading(&state, "temperature") - 2.0).abs() < 0.05, "{}", state["readings"]);
    assert_eq!(assert_replays(&mut session), 4);
}

#[test]
fn a_piston_stops_before_it_crushes_the_gas() {
    let mut session = open(&GAS.replace("0.05", "0.5"));
    act(&mut session, "position.1", -1e9).unwrap();
    let state = run(&mut session, 325.0);
    assert!(state["message"][0].as_str().unwrap().contains("would crush the gas"));
    let fraction = 100.0 * std::f64::consts::PI / reading(&state, "volume");
    assert!((0.6..0.75).contains(&fraction) && state["picture"]["time"] == 325.0, "{fraction}");
    assert!(act(&mut session, "position.0", 50.0).unwrap_err().contains("would crush the gas"));
    act(&mut session, "position.1", 60.0).unwrap();
    assert!((reading(&run(&mut session, 300.0), "volume") - 3000.0).abs() < 1e-6);
    assert_replays(&mut session);
}

#[test]
fn a_jam_against_a_partition_is_undone() {
    let mut session = open(
        "dimensions = 2\nbox.size = [40, 10]\nspecies = [{ count = 30, region = { min = [20, 0], max = [40, 10] } }]
         boundary = [{ kind = 'segment', from = [20, 0], to = [20, 10] }]",
    );
    run(&mut session, 7.0);
    act(&mut session, "position.1", 10.0).unwrap();
    let state = run(&mut session, 100.0);
    let message = state["message"][0].as_str().unwrap();
    assert!(message.contains("jam") && message.contains("gone back to time 7"), "{message}");
    assert_eq!((reading(&state, "volume"), &state["isPlaying"]), (400.0, &json!(true)));
    assert_eq!(run(&mut session, 3.0)["picture"]["time"], 10.0);
    assert_replays(&mut session);
}

#[test]
fn a_piston_that_closes_in_on_a_partition_stops_short_of_a_jam() {
    let mut session = Session::new("test", Example::named("mixing").unwrap().scenario().unwrap()).unwrap();
    act(&mut session, "position.1", 40.0).unwrap();
    let stopped = (0..1000).map(|_| run(&mut session, 0.3)).find(|state| state["message"][1] != 0).unwrap();
    assert!(
        stopped["message"][0].as_str().unwrap().contains("would crush the gas"),
        "{}",
        stopped["message"]
    );
    let fraction = 150.0 * std::f64::consts::PI / (reading(&stopped, "volume") - 8000.0);
    assert!((0.65..0.82).contains(&fraction), "{fraction}");
}

#[test]
fn a_face_behind_a_partition_moves_from_where_it_is() {
    let mut session =
        Session::new("test", Example::named("free-expansion").unwrap().scenario().unwrap()).unwrap();
    act(&mut session, "position.1", 150.0).unwrap();
    assert_eq!(reading(&run(&mut session, 200.0), "volume"), 10_000.0);
    act(&mut session, "active.4", 0.0).unwrap();
    assert!((reading(&run(&mut session, 1.0), "volume") - 15_000.0).abs() < 1e-6);
}

#[test]
fn an_action_that_is_refused_changes_nothing() {
    let scene = "dimensions = 2\nbox.size = [20, 20]\nspecies = [{ count = 150 }]
        boundary = [{ name = 'disc', kind = 'sphere', center = [10, 10], radius = 12, active = false }]";
    let mut session = open(scene);
    let mut untouched = open(scene);
    run(&mut session, 1.0);
    for (control, value, words) in [
        ("active.4", 1.0, "no room"),
        ("add", 5000.0, "add"),
        ("add", 0.5, "from 1 to"),
        ("gravity", f64::NAN, "must be from"),
        ("restitution", 1.5, "must be from 0 to 1"),
        ("position.1", f64::INFINITY, "must be from"),
        ("../file", 1.0, "no such control"),
    ] {
        let refusal = act(&mut session, control, value).unwrap_err();
        assert!(refusal.contains(words) && !refusal.contains("stage"), "{refusal}");
    }
    assert_eq!(run(&mut session, 4.0)["picture"], run(&mut untouched, 5.0)["picture"]);
    assert_eq!(assert_replays(&mut session), 1);
}

#[test]
fn the_stages_of_a_scenario_run_until_the_user_takes_over() {
    let scene = format!(
        "{GAS}\nstage = [{{ time = 5 }}, {{ time = 5, gravity = [0, -1] }}, {{ name = 'last', time = 5, add = [{{ count = 7 }}] }}]"
    );
    let count = |state: Value| state["picture"]["count"].clone();
    assert_eq!(count(run(&mut open(&scene), 20.0)), 407);
    let mut session = open(&scene);
    run(&mut session, 7.0);
    act(&mut session, "bath.walls", 1.0).unwrap();
    let state = run(&mut session, 20.0);
    assert_eq!((state["next"].clone(), count(state)), (json!("last"), json!(400)));
    session.next_stage().unwrap();
    assert_eq!(count(run(&mut session, 1.0)), 407);
    assert_replays(&mut session);
}

#[test]
fn every_example_is_built_in_and_opens() {
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/scenarios")).unwrap();
    let names = Vec::from_iter(
        files.map(|entry| entry.unwrap().path().file_stem().unwrap().to_str().unwrap().to_owned()),
    );
    assert_eq!(names.len(), EXAMPLES.len());
    for name in names {
        let example = Example::named(&name).unwrap();
        let mut session = Session::new(&name, example.scenario().unwrap()).unwrap();
        session.run(1e-3 * session.pace.rate(), Duration::ZERO);
        let state = session.state(None, 0);
        assert!(state["picture"]["time"].as_f64() > Some(0.0) && state["message"][1] == 0, "{name}");
        assert!(example.caption().ends_with('.') && example.caption().len() < 150, "{name}");
    }
}

fn example(name: &str) -> Session {
    Session::new(name, Example::named(name).unwrap().scenario().unwrap()).unwrap()
}

#[test]
fn a_partition_is_put_back_among_the_particles() {
    let mut session = open(
        "dimensions = 2\nbox.size = [20, 20]\nspecies = [{ count = 200 }]
         boundary = [{ kind = 'segment', from = [10, 0], to = [10, 20], active = false }]",
    );
    for _ in 0..10 {
        let before = run(&mut session, 3.0);
        let dots = session.experiment.built.engine.frame().dots;
        act(&mut session, "active.4", 1.0).unwrap();
        let after = session.experiment.built.engine.frame().dots;
        let is_in_the_way = |dot: &carom_core::Dot| (dot.position[0] - 10.0).abs() < dot.radius;
        assert!(dots.iter().any(is_in_the_way) && !after.iter().any(is_in_the_way));
        for (old, new) in dots.iter().zip(&after) {
            assert!(is_in_the_way(old) || old.position == new.position);
            assert_eq!(old.velocity, new.velocity);
        }
        let energy = reading(&run(&mut session, 1.0), "energy");
        assert!((energy / reading(&before, "energy") - 1.0).abs() < 1e-12);
        act(&mut session, "active.4", 0.0).unwrap();
    }
    assert!(session.save().unwrap().contains("move_aside = true"));
    assert_replays(&mut session);
}

#[test]
fn pistons_rest_after_the_last_stage() {
    for (name, duration) in [("carnot", 112_500.0), ("shock", 201.0)] {
        let mut session = example(name);
        let volume = reading(&run(&mut session, duration), "volume");
        let later = run(&mut session, duration);
        assert!((reading(&later, "volume") / volume - 1.0).abs() < 1e-9, "{name}");
        assert!(later["message"][1] == 0 && later["isPlaying"] == true, "{name}");
    }
}

#[test]
fn examples_start_at_a_speed_that_shows_their_stages() {
    for (name, duration) in [
        ("carnot", 112_500.0),
        ("shock", 201.0),
        ("barometric", 13_000.0),
        ("conduction", 1800.0),
        ("resonance", 16_000.0),
        ("ten-planets", 1e7),
    ] {
        let seconds = duration / example(name).pace.rate();
        assert!((7.0..150.0).contains(&seconds), "{name}: {seconds}");
    }
    assert_eq!(example("galperin").pace.factor, 1.0);
}

#[test]
fn a_refused_stage_stays_the_next() {
    let mut session = open(
        "dimensions = 2\nbox.size = [30, 10]\nspecies = [{ count = 20 }]
         stage = [{ time = 1e3 }, { name = 'fill', time = 1, add = [{ count = 60 }] }]",
    );
    act(&mut session, "position.1", 6.0).unwrap();
    run(&mut session, 200.0);
    assert!(session.next_stage().is_err());
    assert_eq!(run(&mut session, 1.0)["next"], "fill");
    act(&mut session, "position.1", 30.0).unwrap();
    run(&mut session, 200.0);
    session.next_stage().unwrap();
    assert_eq!(run(&mut session, 0.5)["picture"]["count"], 80);
    assert_replays(&mut session);
}

#[test]
fn adding_keeps_the_stop_of_a_planned_piston() {
    let mut session = open(&format!("{GAS}\nstage = [{{ time = 200, set.'x+'.velocity = [-0.1, 0] }}]"));
    run(&mut session, 50.0);
    act(&mut session, "add", 5.0).unwrap();
    assert!((reading(&run(&mut session, 500.0), "volume") - 80.0 * 50.0).abs() < 1e-6);
    assert_replays(&mut session);
}

#[test]
fn a_piston_changes_its_speed_on_the_way() {
    let mut session = open(GAS);
    let mut travel = |speed: f64| {
        let action =
            Action { control: "position.1".into(), value: 30.0, speed: Some(speed), ..Action::default() };
        session.act(&action).unwrap();
        reading(&run(&mut session, 0.0), "volume") - reading(&run(&mut session, 10.0), "volume")
    };
    let slow = travel(0.02);
    assert!((travel(0.2) / slow - 10.0).abs() < 0.5);
    assert_replays(&mut session);
}

#[test]
fn grains_are_added_above_a_sink() {
    let mut session = open(
        "dimensions = 2\ngravity = [0, -1]\nbox.size = [20, 60]
         species = [{ count = 30, region = { min = [0, 31], max = [20, 40] } }]
         boundary = [{ kind = 'segment', from = [0, 30], to = [20, 30] },
                     { kind = 'sink', region = { min = [0, 15], max = [20, 20] } }]",
    );
    act(&mut session, "add", 50.0).unwrap();
    let dots = session.experiment.built.engine.frame().dots;
    assert!(dots.len() == 80 && dots.iter().all(|dot| dot.position[1] > 30.0));
}

#[test]
fn a_save_during_growth_replays() {
    let mut session = open(SCENES[2]);
    for _ in 0..3 {
        run(&mut session, 2.0);
        let size = |session: &mut Session| session.experiment.built.engine.frame().dots[0].radius;
        let radius = size(&mut session);
        assert_replays(&mut session);
        run(&mut session, 0.5);
        assert!(size(&mut session) > radius);
    }
}

#[test]
fn a_drum_has_a_speed_and_friction_but_no_piston() {
    let mut session = example("drum");
    session.next_stage().unwrap();
    let controls = |session: &mut Session| session.state(None, 0)["controls"].as_array().unwrap().clone();
    let ids = Vec::from_iter(controls(&mut session).iter().map(|it| it["id"].as_str().unwrap().to_owned()));
    assert!(ids.contains(&"friction".into()) && !ids.iter().any(|id| id.starts_with("position")), "{ids:?}");
    let spin = ids.iter().find(|id| id.starts_with("spin")).unwrap();
    act(&mut session, spin, 1.5).unwrap();
    act(&mut session, "friction", 0.25).unwrap();
    run(&mut session, 1e-3);
    let saved = session.save().unwrap();
    assert!(saved.contains("1.5") && saved.contains("friction = 0.25"), "{saved}");
    assert_replays(&mut session);
}
