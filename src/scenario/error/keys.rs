//! Making an error name a key that a scenario has, or could have.
//!
//! The systems name their settings as the library does, and each table that they are read from puts its own key in
//! front. That can give a key which does not exist, such as `measure.0.box`.

use carom_core::Error;
use serde_json::Value as Schema;
use toml::{Table, Value};

use crate::scenario::kinds::Kinds;
use crate::scenario::schema::schema;

/// The same error, with a key that is in a scenario's table or in the schema.
pub(crate) fn with_real_key(mut error: Error, scenario: &Table) -> Error {
    let Error::Invalid { key, problem, .. } = &mut error else { return error };
    let schema = schema(&Kinds::default());
    let parts = Vec::from_iter(key.split('.'));
    let depth_of = |parts: &[&str]| known_depth(parts, scenario, &schema);
    let (known, rest) = parts.split_at(depth_of(&parts));
    // An error about no table of the scenario, such as one about a checkpoint, is left alone.
    if known.is_empty() || rest.is_empty() {
        return error;
    }
    let as_target = [known, &["until"], rest].concat();
    let real_key = if depth_of(&as_target) == as_target.len() && known[0] == "stage" {
        as_target.join(".")
    } else if depth_of(rest) == rest.len() {
        *problem = format!("{problem} (for `{}`)", known.join("."));
        rest.join(".")
    } else {
        *problem = format!("is refused: its {} {problem}", rest.join(" ").replace('_', " "));
        known.join(".")
    };
    *key = real_key;
    error
}

/// How many of the first parts of a key lead to something that is written, or that the schema allows.
fn known_depth(parts: &[&str], scenario: &Table, mut schema: &Schema) -> usize {
    let mut written = None::<&Value>;
    for (depth, &part) in parts.iter().enumerate() {
        let table = if depth == 0 { Some(scenario) } else { written.and_then(Value::as_table) };
        let has_dotted_name = |name: &String| name.contains('.') && name.split('.').next() == Some(part);
        if table.is_some_and(|table| table.keys().any(has_dotted_name)) {
            return parts.len();
        }
        let own = of_kind(schema, table);
        match part.parse::<usize>() {
            Ok(index) if table.is_none() => {
                written = written.and_then(|list| list.get(index));
                schema = &own["items"];
            }
            _ => {
                written = table.and_then(|table| table.get(part));
                schema = own["properties"].get(part).unwrap_or(&own["additionalProperties"]);
                let lists_its_keys = own["properties"].is_object();
                if written.is_none() && lists_its_keys && !schema.is_object() {
                    return depth;
                }
            }
        }
    }
    parts.len()
}

/// The schema of a table whose keys may depend on its `kind`. That of a kind of the user's own lists no keys.
fn of_kind<'a>(schema: &'a Schema, table: Option<&Table>) -> &'a Schema {
    let Some(cases) = schema["allOf"].as_array() else { return schema };
    let kind = table.and_then(|table| table.get("kind")).and_then(Value::as_str);
    let case = cases.iter().find(|case| case["if"]["properties"]["kind"]["const"].as_str() == kind);
    case.map_or(&Schema::Null, |case| &case["then"])
}
