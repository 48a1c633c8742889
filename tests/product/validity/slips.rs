//! Scenarios that are valid, and most likely not what was meant.

use carom::scenario::Scenario;

use crate::cli::Desk;

/// The warnings of a scenario that have some words.
fn warnings(scenario: &str, words: &str) -> Vec<String> {
    let mut all = Scenario::parse(scenario).unwrap().run().unwrap().warnings;
    all.retain(|warning| warning.contains(words));
    all
}

/// Asserts that one warning has some words and starts with a key, or that none has them.
#[track_caller]
fn assert_blames(scenario: &str, words: &str, key: Option<&str>) {
    let found = warnings(scenario, words);
    let keys = Vec::from_iter(found.iter().filter_map(|warning| warning.split('`').nth(1)));
    assert_eq!(keys, Vec::from_iter(key), "{scenario}\n{found:?}");
}

const TRAY: &str = "dimensions = 3\nbox.size = [0.1, 0.1, 0.1]\ngravity = [0, 0, -9.81]";
const GLASS: &str = "name = 'glass', count = 2, radius = 0.002, density = 2500";
const SOURCE: &str = "kind = 'source', rate = 1, region = { min = [0, 0, 0], max = [0.1, 0.1, 0.1] }";

#[test]
fn beads_of_a_kilogram_are_warned_of_wherever_they_come_from() {
    let glass = format!("species = [{{ {GLASS}, temperature = 0 }}]");
    for (keys, key) in [
        ("species = [{ count = 2, radius = 0.002 }]".into(), Some("species.0")),
        (
            "species = [{ count = 2, radius = { distribution = 'uniform', min = 1e-3, max = 2e-3 } }]".into(),
            Some("species.0"),
        ),
        ("particle = [{ position = [0.05, 0.05, 0.05], radius = 0.002 }]".into(), Some("particle.0")),
        (format!("boundary = [{{ {SOURCE}, radius = 0.002 }}]"), Some("boundary.0")),
        (
            format!("{glass}\nstage = [{{ time = 0, add = [{{ count = 1, radius = 0.002 }}] }}]"),
            Some("stage.0.add.0"),
        ),
        (format!("{glass}\nboundary = [{{ {SOURCE}, radius = 0.002, species = 'glass' }}]"), None),
        ("species = [{ count = 2, radius = 0.002, mass = 1 }]".into(), None),
        (glass.clone(), None),
    ] {
        assert_blames(&format!("{TRAY}\n{keys}"), "1 kg", key);
    }
    let desk = Desk::with(&format!("{TRAY}\ninput = {{ file = 'a.csv', radius = 0.002 }}"));
    std::fs::write(desk.0.path().join("a.csv"), "x,y,z\n0.05,0.05,0.05\n").unwrap();
    assert!(desk.carom("run s.toml").err.contains("1 kg"));
    assert!(!desk.carom("run s.toml --set input.mass=1e-4").err.contains("1 kg"));
}

#[test]
fn beads_of_a_joule_are_warned_of() {
    assert_blames(&format!("{TRAY}\nspecies = [{{ {GLASS} }}]"), "1 J", Some("species.0"));
    assert_blames(
        &format!("dimensions = 2\nbox.size = [0.1, 0.1]\nspecies = [{{ {GLASS} }}]"),
        "1 J",
        Some("species.0"),
    );
    assert_blames(&format!("{TRAY}\nspecies = [{{ {GLASS}, temperature = 1 }}]"), "1 J", None);
}

#[test]
fn small_particles_in_reduced_units_are_not_warned_of() {
    for keys in ["", "gravity = [0, -1]", "gravity = [0, -1]\ncontacts.youngs_modulus = 1e7"] {
        for own in ["", ", density = 1", ", mass = 0.01"] {
            let species = format!("species = [{{ count = 5, radius = 0.01 {own} }}]");
            assert_blames(&format!("dimensions = 2\nbox.size = [1, 1]\n{keys}\n{species}"), "SI units", None);
        }
    }
}

#[test]
fn the_overlaps_of_such_beads_are_not_blamed_on_the_modulus() {
    let start = format!("{TRAY}\ncontacts.youngs_modulus = 1e7\nstage = [{{ time = 0.2 }}]");
    for (keys, cure) in [("temperature = 0", "`density`"), ("density = 2500", "`temperature`")] {
        let desk = Desk::with(&format!("{start}\nspecies = [{{ count = 5, radius = 0.002, {keys} }}]"));
        let messages = desk.carom("run s.toml").err;
        let overlaps = messages.lines().find(|line| line.contains("overlap"));
        assert!(overlaps.is_some_and(|line| line.contains(cure)), "{messages}");
        assert!(!messages.contains("youngs_modulus"), "{messages}");
    }
}

#[test]
fn a_smooth_surface_that_only_slides_is_warned_of() {
    const FLOOR: &str = "kind = 'wall', face = 'y-'";
    const DRUM: &str = "kind = 'sphere', center = [5, 5], radius = 4, inside = true";
    const CONTACTS: &str = "contacts.youngs_modulus = 1e5";
    for (shape, keys, others, is_idle) in [
        (FLOOR, "velocity = [1, 0]", "", true),
        (FLOOR, "velocity = [1, 0]", CONTACTS, true),
        (FLOOR, "restitution = 0.5", "stage = [{ time = 0 }, { time = 0, set.b.velocity = [1, 0] }]", true),
        (FLOOR, "velocity = [1, 0]", "stage = [{ time = 0, set.b.friction = 0.5 }]", false),
        (FLOOR, "velocity = [1, 0], friction = 0.5", CONTACTS, false),
        (FLOOR, "velocity = [1, 0], temperature = 1", "", false),
        (FLOOR, "velocity = [0, 0.1]", "", false),
        ("kind = 'wall', point = [0, 0], normal = [1, 2]", "velocity = [0.2, -0.1]", "", true),
        (DRUM, "angular_velocity = 1", "collisions.friction = 0.5", true),
        (DRUM, "angular_velocity = 1, tangential_restitution = 1", "", false),
        (DRUM, "angular_velocity = 1, tangential_restitution = 1", CONTACTS, true),
        ("kind = 'segment', from = [1, 1], to = [2, 1]", "angular_velocity = 1", CONTACTS, false),
    ] {
        let boundary = format!("boundary = [{{ name = 'b', {shape}, {keys} }}]");
        let scenario = format!(
            "dimensions = 2\nbox.size = [10, 10]\nparticle = [{{ position = [5, 5] }}]\n{boundary}\n{others}"
        );
        assert_blames(&scenario, "smooth surface", is_idle.then_some("b"));
    }
}

#[test]
fn rates_that_look_like_degrees_are_warned_of() {
    for (keys, is_suspect) in [
        ("angular_velocity = [0, 0, -360]", true),
        ("angular_velocity = [0, 0, 550]", false),
        ("amplitude = 1e-3, angular_frequency = 180", true),
        ("amplitude = 1e-3, angular_frequency = 100", false),
    ] {
        let boundary =
            format!("boundary = [{{ name = 'b', kind = 'wall', face = 'z-', friction = 0.5, {keys} }}]");
        let scenario =
            format!("dimensions = 3\nbox.size = [9, 9, 9]\nspecies = [{{ count = 1 }}]\n{boundary}");
        assert_blames(&scenario, "radians", is_suspect.then_some("b"));
    }
}
