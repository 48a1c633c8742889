//! The figure of what each boundary has borne and exchanged in a stage.

use serde_json::Value;

use crate::figures::listing::dimension_in;
use crate::figures::{Figure, Reading};
use crate::simulation::default_boundary_name;

const NAME: &str = "Boundaries";

/// Of more boundaries than this, only those with a name are shown, and no more of those.
const MOST: usize = 24;

/// The keys of a boundary's account that are columns of the table.
const COLUMNS: [&str; 9] =
    ["force", "torque", "pressure", "heat_flux", "temperature", "work", "heat", "displacement", "particles"];

/// That of a stage's list of `accounts`, unless it is empty. `schema` is that of one of them.
pub(super) fn figure(accounts: &Value, schema: &Value) -> Option<Figure> {
    let all = accounts.as_array().filter(|all| !all.is_empty())?;
    let is_named = |account: &&Value| account["name"] != default_boundary_name(&account["id"]);
    let shown =
        Vec::from_iter(all.iter().filter(|account| all.len() <= MOST || is_named(account)).take(MOST));
    let columns = COLUMNS
        .into_iter()
        .flat_map(|key| shown.iter().flat_map(move |account| readings(account, key, schema)));
    let mut figure =
        Figure { name: NAME.into(), values: columns.collect(), fewest_cases: 2, ..Figure::default() };
    let filled = Vec::from_iter(
        figure.values.iter().filter(|reading| reading.value != 0.0).map(|reading| reading.key.clone()),
    );
    figure.keep_main(|reading| filled.contains(&reading.key));
    if shown.len() < all.len() {
        figure.note = format!("{} more boundaries are in the summary.", all.len() - shown.len());
    }
    Some(figure)
}

/// The number under a key of an account, or each component of its vector.
fn readings(account: &Value, key: &str, schema: &Value) -> Vec<Reading> {
    let schema = &schema["properties"][key];
    let reading = |key: String, value: &Value, error: &Value| {
        Some(Reading {
            key,
            owner: account["name"].as_str()?.into(),
            value: value.as_f64()?,
            error: error.as_f64(),
            description: schema["description"].as_str().unwrap_or_default().into(),
            dimension: dimension_in(schema).into(),
            ..Reading::default()
        })
    };
    let thermometer = &account["contact_temperature"];
    let error = &account[format!("{key}_error")];
    match &account[key] {
        Value::Array(components) => {
            let along = components.iter().zip(["x", "y", "z"]).enumerate();
            along
                .filter_map(|(n, (value, axis))| reading(format!("{key}_{axis}"), value, &error[n]))
                .collect()
        }
        _ if key == "temperature" && thermometer.is_object() => {
            Vec::from_iter(reading(key.into(), &thermometer["temperature"], &thermometer["error"]))
        }
        value => Vec::from_iter(reading(key.into(), value, error)),
    }
}
