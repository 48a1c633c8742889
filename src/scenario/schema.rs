//! The JSON Schema of scenario files, for editors.

use carom_boundary::{Face, Region};
use carom_core::{CollisionRules, ContactRules};
use serde_json::{Map, Value, json};

use super::domains::particles::ParticleKeys;
use super::kinds::{Kinds, Registry};
use super::serde_schema::{joined, schema_of};
use super::stages::RunKeys;
use super::values::Count;
use super::{boundaries, domains, interactions, measurements};

/// It knows the keys and their choices. Whether a value is in range, and whether keys fit together, only a run can tell.
pub(crate) fn schema(kinds: &Kinds) -> Value {
    let mut schema = joined(schema_of::<RunKeys>(), schema_of::<ParticleKeys<3>>());
    let tables = &mut schema["properties"];
    tables["species"]["items"]["properties"]["radius"] = sizes();
    tables["stage"]["items"]["properties"]["add"] = tables["species"].clone();
    tables["stage"]["items"]["properties"]["set"] = changes();
    tables["boundary"]["items"] = by_kind(boundaries::keys_by_kind(), &["name", "active"], &kinds.boundaries);
    tables["measure"]["items"] = by_kind(measurements::keys_by_kind(), &["name"], &kinds.measurements);
    tables["interaction"]["items"] = by_kind(interactions::keys_by_kind(), &["between"], &kinds.interactions);
    domains::BUILT_IN.iter().for_each(|kind| tables[kind.name] = (kind.schema)());
    kinds.domains.names().for_each(|name| tables[name] = json!({ "type": "object" }));
    schema["title"] = "A scenario of Carom".into();
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema
}

/// A table whose `kind` says which keys it takes beside the `common` ones. A kind of the user's own takes any.
fn by_kind(built_in: Vec<(&str, Vec<&str>)>, common: &[&str], own: &Registry) -> Value {
    let case = |(kind, keys): &(&str, Vec<&str>)| {
        let keys = ["kind"].iter().chain(common).chain(keys);
        json!({
            "if": { "properties": { "kind": { "const": kind } }, "required": ["kind"] },
            "then": {
                "properties": Map::from_iter(keys.map(|&key| (key.into(), value_of(kind, key)))),
                "additionalProperties": false,
            },
        })
    };
    let names = Vec::from_iter(built_in.iter().map(|&(name, _)| name).chain(own.names()));
    json!({
        "type": "object",
        "properties": { "kind": { "enum": names } },
        "required": ["kind"],
        "allOf": Vec::from_iter(built_in.iter().map(case)),
    })
}

/// The `set` of a stage. It offers keys and refuses none, as a name there may be that of anything.
fn changes() -> Value {
    let offered = |table: Value| json!({ "properties": table["properties"] });
    let keys = boundaries::keys_by_kind().into_iter().flat_map(|(_, keys)| keys).chain(["active"]);
    json!({
        "type": "object",
        "properties": {
            "collisions": offered(schema_of::<CollisionRules>()),
            "contacts": offered(schema_of::<ContactRules>()),
        },
        "additionalProperties": { "type": "object", "properties": Map::from_iter(keys.map(|key| (key.into(), json!({})))) },
    })
}

/// A `radius` that may be a distribution.
fn sizes() -> Value {
    let number = schema_of::<f64>();
    json!({
        "type": ["number", "object"],
        "properties": {
            "distribution": { "enum": ["uniform", "normal", "log_normal"] },
            "min": number, "max": number, "mean": number, "deviation": number,
        },
        "additionalProperties": false,
    })
}

/// What a key of some `kind` takes. Those tables are read key by key, so a test holds this list against their readers.
fn value_of(kind: &str, key: &str) -> Value {
    match (kind, key) {
        (_, "kind" | "name" | "file" | "species" | "boundary") => schema_of::<String>(),
        (_, "active" | "inside" | "closed" | "open" | "tune" | "stick") => schema_of::<bool>(),
        (_, "shift" | "network" | "one_sided" | "particles") => schema_of::<bool>(),
        (_, "velocity" | "pivot" | "point" | "normal" | "center" | "axis" | "offset" | "from" | "to")
        | (_, "min" | "max" | "radii" | "wavenumbers")
        | ("histogram", "range") => schema_of::<Vec<f64>>(),
        (_, "force" | "angular_velocity") => json!({ "type": ["number", "array"] }),
        (_, "points") | ("steps", "steps") => schema_of::<Vec<Vec<f64>>>(),
        ("profile" | "stress" | "mixing", "bins") => schema_of::<Vec<Count>>(),
        (_, "between") => schema_of::<Vec<String>>(),
        (_, "face") => schema_of::<Face>(),
        (_, "of") => json!({ "enum": ["speed", "x", "y", "z"] }),
        ("source", "radius") => sizes(),
        ("source" | "sink", "region") => schema_of::<Region<3>>(),
        (_, "region") => schema_of::<measurements::Region<3>>(),
        _ => schema_of::<f64>(),
    }
}
