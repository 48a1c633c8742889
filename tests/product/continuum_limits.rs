//! The scenes that leave the range of a continuum, and their warnings.

use crate::cli::Desk;

const POND: &str = "dimensions = 2
gravity = [0, -9.81]
box = { size = [0.16, 0.3] }
stage = [{ time = 0.25 }]
[continuum]
cell = 0.01
material = [
    { name = 'water', density = 1000, bulk_modulus = 2e5 },
    { name = 'jelly', density = 1000, youngs_modulus = 5e4 },
    { name = 'air', density = 1, pressure = 100 },
    { name = 'helium', density = 0.5, pressure = 100 },
]
";
const WATER: &str = "{ material = 'water', min = [0, 0], max = [0.16, 0.1] }";

/// What a run says, with some keys before the scenario and some blocks after it.
fn warnings(keys: &str, blocks: &str, change: (&str, &str)) -> String {
    let scenario = format!("{keys}\n{}block = [{blocks}]", POND.replace(change.0, change.1));
    let outcome = Desk::with(&scenario).carom("run s.toml --json");
    assert_eq!(outcome.status, 0, "{}", outcome.err);
    outcome.err
}

fn block(material: &str, [low, high]: [f64; 2]) -> String {
    format!("{{ material = '{material}', min = [0.06, {low}], max = [0.1, {high}] }}")
}

#[test]
fn each_limit_gives_its_warning_once_and_ordinary_scenes_give_none() {
    let same = ("", "");
    let jelly = |heights| block("jelly", heights);
    let ball = "particle = [{ position = [0.08, 0.2], radius = 0.02 }]";
    let piston = format!("{ball}\nboundary = [{{ kind = 'wall', face = 'x+', mass = 1 }}]");
    let hook = "boundary = [{ kind = 'wall', face = 'y+', stick = true }]";
    let hurled = "{ material = 'jelly', min = [0.06, 0.2], max = [0.1, 0.24], velocity = [0, -25] }";
    let cases = [
        ("", WATER.into(), ("2e5", "5e3"), "squeezed by over 3 %"),
        ("", block("water", [0.0, 0.04]), ("2e5", "2e7"), "as if it were viscous"),
        ("", WATER.into(), ("cell = 0.01", "cell = 0.01\nflip = 1"), "noise builds up"),
        (ball, WATER.into(), same, "do not feel it"),
        (&piston, WATER.into(), same, "only hard particles push it back"),
        (
            "boundary = [{ kind = 'sphere', center = [0.08, 0.05], radius = 0.004 }]",
            WATER.into(),
            same,
            "hardly feels",
        ),
        ("", format!("{WATER}, {}", jelly([0.02, 0.06])), same, "sinks too slowly"),
        ("", jelly([0.0, 0.005]), same, "thinner than a cell"),
        ("", jelly([0.0, 0.04]) + "," + &jelly([0.08, 0.12]), same, "two cells apart"),
        (hook, jelly([0.2, 0.3]), ("5e4", "1500"), "tears it"),
        ("", jelly([0.1, 0.2]), ("5e4", "100"), "inside out"),
        ("", block("air", [0.0, 0.01]), same, "spread so thinly"),
        ("", block("air", [0.0, 0.1]) + "," + &block("helium", [0.1, 0.3]), same, "mix where they meet"),
        ("", hurled.into(), ("-9.81", "-1e-3"), "rounds off part of gravity"),
    ];
    for (keys, blocks, change, warning) in cases {
        let found = warnings(keys, &blocks, change);
        assert_eq!(found.matches(warning).count(), 1, "{warning}: {found}");
    }
    for blocks in [
        format!("{WATER}, {{ material = 'jelly', min = [0.04, 0.12], max = [0.12, 0.2] }}"),
        jelly([0.0, 0.04]) + "," + &jelly([0.04, 0.08]),
        block("air", [0.0, 0.3]).replace("0.06", "0"),
    ] {
        assert_eq!(warnings("", &blocks, same), "", "{blocks}");
    }
}

#[test]
fn a_grid_that_has_grown_is_resumed_as_it_was_and_one_that_cannot_grow_says_so() {
    let shaker = "boundary = [{ kind = 'wall', face = 'x-', amplitude = 0.03, angular_frequency = 20 }]";
    let desk = Desk::with(&format!("{shaker}\n{POND}block = [{WATER}]"));
    let expected = desk.summary("run s.toml --set stage.1.time=0.05");
    assert!(expected["continuum"]["min"][0].as_f64().unwrap() < -0.001, "{expected}");
    desk.summary("run s.toml --out a");
    assert_eq!(desk.summary("resume a --time 0.05")["continuum"], expected["continuum"]);

    let far = "boundary = [{ kind = 'wall', face = 'x+', position = 1e4 }]";
    assert_eq!(warnings(far, WATER, ("", "")).matches("too far out").count(), 1);
}
