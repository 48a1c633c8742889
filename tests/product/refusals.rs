//! Bad scenarios are refused, with the line, the cause and the likely fix.

use carom::scenario::Scenario;

const GOOD: &str = "dimensions = 2

[box]
size = [10, 10]
periodic = [true, false]

[[species]]
name = \"gas\"
count = 5
radius = 0.5

[[particle]]
position = [0.2, 5]

[[stage]]
time = 1
";

/// The messages for a good scenario, spoilt in each of these ways.
pub fn messages(good: &str, changes: &[(&str, &str)]) -> String {
    Scenario::parse(good).unwrap().run().unwrap();
    let message = |&(from, to): &(&str, &str)| {
        assert!(good.contains(from), "{from}");
        let error =
            Scenario::parse(&good.replacen(from, to, 1)).and_then(|scenario| scenario.run()).expect_err(to);
        assert!(error.is_bad_input(), "{error}");
        error.to_string()
    };
    changes.iter().map(message).collect::<Vec<_>>().join("\n\n")
}

#[test]
fn wrong_keys_and_types() {
    insta::assert_snapshot!(messages(
        GOOD,
        &[
            ("radius", "raduis"),
            ("[box]", "[boxes]"),
            ("time = 1", "duration = 1"),
            ("dimensions = 2", ""),
            ("count = 5", ""),
            ("count = 5", "count = 2.5"),
            ("count = 5", "count = -5"),
            ("radius = 0.5", "radius = \"0.5\""),
            ("radius = 0.5", "radius = 0,5"),
            ("radius = 0.5", "placement = \"latice\""),
            ("radius = 0.5", "placement = 3"),
            ("radius = 0.5", "count = 6"),
            ("size = [10, 10]", "size = 10"),
            ("[true, false]", "\"yes\""),
            ("[[stage]]", "[stage]"),
            ("[box]", "[[box]]"),
        ]
    ));
}

#[test]
fn a_wrong_type_is_named_in_plain_words() {
    for (keys, expected) in [
        ("box = [9, 9]", "`box` must be a table, not a list"),
        ("input = { file = 'a.csv', frame = 'last' }", "must be a whole number, not \"last\""),
        (
            "interaction = [{ kind = 'lennard_jones', steps = 2.5 }]",
            "must be a whole number of 0 or more, not 2.5",
        ),
        ("interaction = [{ kind = 'steps', steps = [2, 1] }]", "must be a list of two, not 2"),
        ("interaction = [{ kind = 'steps', steps = [[3, 2, 1]] }]", "has length 3, which is too long"),
        ("measure = [{ kind = 'velocities', every = 1, region = [] }]", "must be a table, not a list"),
    ] {
        let scenario =
            Scenario::parse(&format!("dimensions = 2\nparticle = [{{ position = [1, 1] }}]\n{keys}"));
        let error = scenario.and_then(|scenario| scenario.run()).unwrap_err();
        assert!(error.message().ends_with(expected), "{error}");
    }
}

#[test]
fn wrong_numbers() {
    insta::assert_snapshot!(messages(
        GOOD,
        &[
            ("dimensions = 2", "dimensions = 4"),
            ("[10, 10]", "[10, 10, 10]"),
            ("[10, 10]", "[10, -1]"),
            ("[true, false]", "[true]"),
            ("radius = 0.5", "radius = -0.5"),
            ("radius = 0.5", "mass = 0"),
            ("radius = 0.5", "temperature = nan"),
            ("[0.2, 5]", "[0.2, 5]\nvelocity = [inf, 0]"),
            ("[0.2, 5]", "[0.2, 5]\nvelocity = [1e200, 0]"),
            ("time = 1", "time = -1"),
            ("time = 1", "time = 1\n[[stage]]"),
        ]
    ));
}

#[test]
fn impossible_scenes() {
    insta::assert_snapshot!(messages(
        GOOD,
        &[
            ("[[stage]]", "[[particle]]\nposition = [9.6, 5]\n\n[[stage]]"),
            ("[0.2, 5]", "[11, 5]"),
            ("[0.2, 5]", "[5, 11]"),
            ("[0.2, 5]", "[5, 0.3]"),
            ("count = 5", "count = 130"),
            ("count = 5", "count = 110"),
            ("count = 5", "count = 85\nplacement = \"random\""),
            ("radius = 0.5", "radius = 6"),
            ("size = [10, 10]", "packing_fraction = 1.2"),
            ("size = [10, 10]", "size = [10, 10]\npacking_fraction = 0.2"),
            ("size = [10, 10]", ""),
            ("[box]\nsize = [10, 10]\nperiodic = [true, false]", ""),
            ("[[particle]]", "[[species]]\nname = \"gas\"\ncount = 1\n[[particle]]"),
        ]
    ));
}

#[test]
fn wrong_overrides() {
    let assignments = [
        "seed",
        "species.2.count=1",
        "species.gas.count=1",
        "dimensions.x=1",
        "sead=1",
        "species.0.mass=-1",
        "=1",
    ];
    let message = |assignment| {
        Scenario::parse(GOOD)
            .unwrap()
            .with(assignment)
            .and_then(|scenario| scenario.run())
            .unwrap_err()
            .to_string()
    };
    insta::assert_snapshot!(assignments.map(message).join("\n\n"));
}

#[test]
fn more_particles_than_memory_holds() {
    for count in ["1000000000000", "1e19"] {
        let message = messages(GOOD, &[("count = 5", &format!("count = {count}"))]);
        assert!(message.contains("`species.0.count`") && message.contains("memory"), "{message}");
    }
}

#[test]
fn no_value_in_any_place_panics() {
    let values = [
        "0",
        "-1",
        "1e-320",
        "1e-49",
        "1e308",
        "nan",
        "\"é\"",
        "true",
        "[]",
        "[0, 0]",
        "[1e-49, 1e49]",
        "{}",
        "1979-05-27",
    ];
    let keys = "dimensions seed scheduler search vector_width box box.size box.origin box.periodic species species.0 \
                species.0.count species.0.radius species.0.mass species.0.temperature particle.0.position \
                particle.0.radius particle.0.mass stage stage.0.time stage.0.collisions  output output.every";
    for (key, value) in keys.split_whitespace().flat_map(|key| values.map(|value| (key, value))) {
        // A very light particle is very fast, so time alone would be no limit.
        let scenario = Scenario::parse(&format!("{GOOD}events = 1000")).unwrap();
        let scenario = scenario.with(&format!("{key}={value}")).unwrap();
        match scenario.with_particles().run() {
            Ok(summary) => assert!(!format!("{summary:?}").contains("NaN"), "{key}={value}: {summary:?}"),
            Err(error) => assert!(error.to_string().starts_with("error: ")),
        }
    }
}

#[test]
fn only_a_misspelling_or_a_short_form_gets_a_suggestion() {
    for (keys, suggested) in [
        ("planet = [{ period = 1 }]", None),
        ("planet = [{ mean_anomaly = 1 }]", None),
        ("planet = [{ perihelion = 1 }]", None),
        ("planet = [{ semi_minor_axis = 1 }]", None),
        ("disk.density = 1", None),
        ("disk.velocity = 1", None),
        ("planet = [{ excentricty = 1 }]", Some("eccentricity")),
        ("planet = [{ ecc = 1 }]", Some("eccentricity")),
        ("planet = [{ Mass = 1 }]", Some("mass")),
        ("planet = [{ radii = 1 }]", Some("radius")),
        ("planets = []", Some("planet")),
    ] {
        let error =
            Scenario::parse(&format!("[orbits]\n{keys}")).and_then(|scenario| scenario.run()).unwrap_err();
        let found =
            error.help().unwrap().strip_prefix("did you mean `").and_then(|rest| rest.strip_suffix("`?"));
        assert_eq!(found, suggested, "{error}");
    }
}

#[test]
fn an_error_names_a_key_that_exists() {
    let open = "dimensions = 2\nparticle = [{ position = [1, 1] }]";
    let boxed = "dimensions = 2\nbox.size = [9, 9]\nspecies = [{ count = 9 }]";
    for (scene, keys, start) in [
        (open, "measure = [{ kind = 'entropy' }]", "`box` is needed"),
        (open, "measure = [{ kind = 'mixing', every = 1, bins = [2, 2] }]", "`box` is needed"),
        (
            boxed,
            "stage = [{ growth_rate = 1, until.packing_fraction = 0.01 }]",
            "`stage.0.until.packing_fraction`",
        ),
        (
            boxed,
            "contacts = { youngs_modulus = 1e5, step = 1 }\nstage = [{ time = 1, dynamics = 'events' }, { time = 1 }]",
            "`contacts.step`",
        ),
        (
            open,
            "species = [{ count = 1, region = { min = [1e12, 0], max = [1000000000001, 1] } }]",
            "`species.0.region` is",
        ),
        (boxed, "boundary = [{ kind = 'sphere', center = [1, 1] }]", "`boundary.0.radius` is missing"),
    ] {
        let error =
            Scenario::parse(&format!("{scene}\n{keys}")).and_then(|scenario| scenario.run()).unwrap_err();
        assert!(error.message().starts_with(start), "{error}");
    }
}

#[test]
fn a_refusal_keeps_the_kind_and_the_fields_of_the_engine_s_error() {
    let text = "dimensions = 2
        particle = [{ position = [0, 0] }, { position = [0.75, 0] }]
        stage = [{ time = 1 }]";
    let error = Scenario::parse(text).unwrap().run().unwrap_err();
    assert!(matches!(error.engine_error(), Some(carom::Error::Overlap { depth: 0.25, .. })), "{error}");
    assert!(Scenario::parse("dimensions =").unwrap_err().engine_error().is_none());
}
