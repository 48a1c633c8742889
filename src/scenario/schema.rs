//! The JSON Schema of scenario files, for editors.

use carom_boundary::Face;
use serde_json::{Map, Value, json};

use super::domains::particles::{ParticleKeys, SpeciesTable};
use super::kinds::{Kinds, Registry};
use super::serde_schema::schema_of;
use super::stages::RunKeys;
use super::{boundaries, domains, interactions, measurements};

/// It knows the keys and their choices. Whether a value is in range, and whether keys fit together, only a run can tell.
pub(crate) fn schema(kinds: &Kinds) -> Value {
    let mut schema = joined(schema_of::<RunKeys>(), schema_of::<ParticleKeys<3>>());
    let tables = &mut schema["properties"];
    tables["stage"]["items"]["properties"]["add"]["items"] = schema_of::<SpeciesTable<3>>();
    tables["boundary"]["items"] = by_kind(boundaries::keys_by_kind(), &["name", "active"], &kinds.boundaries);
    tables["measure"]["items"] = by_kind(measurements::keys_by_kind(), &["name"], &kinds.measurements);
    tables["interaction"]["items"] = by_kind(interactions::keys_by_kind(), &["between"], &kinds.interactions);
    domains::BUILT_IN.iter().for_each(|kind| tables[kind.name] = (kind.schema)());
    kinds.domains.names().for_each(|name| tables[name] = json!({ "type": "object" }));
    schema["title"] = "A scenario of Carom".into();
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema
}

/// A table with the keys of two.
pub(crate) fn joined(mut first: Value, second: Value) -> Value {
    for (key, schema) in second["properties"].as_object().into_iter().flatten() {
        first["properties"][key] = schema.clone();
    }
    first
}

/// A table whose `kind` says which keys it takes beside the `common` ones. A kind of the user's own takes any.
fn by_kind(built_in: Vec<(&str, Vec<&str>)>, common: &[&str], own: &Registry) -> Value {
    let case = |(kind, keys): &(&str, Vec<&str>)| {
        let schema = |key| if key == "face" { schema_of::<Face>() } else { json!({}) };
        let keys = ["kind"].iter().chain(common).chain(keys);
        json!({
            "if": { "properties": { "kind": { "const": kind } }, "required": ["kind"] },
            "then": {
                "properties": Map::from_iter(keys.map(|&key| (key.into(), schema(key)))),
                "additionalProperties": false,
            },
        })
    };
    let names = Vec::from_iter(built_in.iter().map(|it| it.0).chain(own.names()));
    json!({
        "type": "object",
        "properties": { "kind": { "enum": names } },
        "required": ["kind"],
        "allOf": Vec::from_iter(built_in.iter().map(case)),
    })
}
