//! Leaving the stages of a scenario, as they end or as the user takes over, without leaving anything on its way for ever.

use carom_boundary::Face;
use toml::{Table, Value};

use super::apparatus::{Apparatus, Part};
use super::experiment::Experiment;

/// The stage after the last. It stops whatever would go on compressing the particles, or leave the scene.
pub(super) fn closing_stage(apparatus: &Apparatus) -> Table {
    let mut set = Table::new();
    for part in apparatus.parts.iter().filter(|part| part.is_driven && part.sliding != part.velocity) {
        set.insert(
            part.name.clone(),
            Table::from_iter([("velocity".into(), part.sliding.clone().into())]).into(),
        );
    }
    if apparatus.is_strained {
        set.insert("box".into(), Table::from_iter([("strain_rate".into(), 0.into())]).into());
    }
    Table::from_iter([("name".into(), "after the last stage".into()), ("set".into(), set.into())])
}

/// Whether a stage has jammed the particles on purpose, so that nothing can move after it.
pub(super) fn ends_in_jam(stage: &Table) -> bool {
    stage.get("until").is_some_and(|until| until.get("compressibility").is_some())
}

/// Whether a stage gives a piston a velocity, under its name or that of its face.
pub(super) fn drives(stage: &Table, part: &Part, face: Face) -> bool {
    let velocity = |name: &str| stage.get("set")?.get(name)?.get("velocity");
    velocity(&part.name).or(velocity(face.name())).is_some()
}

/// Where the scenario's stages would have stopped or turned a piston, if they all last for given times.
pub(super) fn planned_stop(experiment: &Experiment, part: &Part, face: Face) -> Option<f64> {
    let duration = |stage: &Table| {
        stage.get("time").and_then(|time| time.as_float().or(Some(time.as_integer()? as f64)))
    };
    let following = experiment.planned.iter().take_while(|stage| !drives(stage, part, face));
    let time = experiment.time_left()? + following.map(duration).sum::<Option<f64>>()?;
    Some(part.position + part.velocity[face.axis()] * time)
}

/// A stage with the changes of another that it does not make itself.
pub(super) fn with_changes_of(mut stage: Table, other: &Table) -> Table {
    for (name, keys) in other.get("set").and_then(Value::as_table).into_iter().flatten() {
        let set = stage.entry("set").or_insert(Table::new().into()).as_table_mut();
        let own = set.and_then(|set| set.entry(name).or_insert(Table::new().into()).as_table_mut());
        for (own, keys) in own.into_iter().zip(keys.as_table()) {
            keys.iter().for_each(|(key, value)| _ = own.entry(key).or_insert(value.clone()));
        }
    }
    stage
}
