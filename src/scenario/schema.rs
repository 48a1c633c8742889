//! The JSON Schema of scenario files, for editors.

use carom_core::{CollisionRules, ContactRules};
use serde_json::{Map, Value, json};

use super::box_keys::BoxKeys;
use super::derived_schema::{joined, table_schema};
use super::domains::particles::ParticleKeys;
use super::kinds::{Kinds, Registry};
use super::stages::RunKeys;
use super::{boundaries, domains, forces, interactions, measurements};

/// A built-in `kind` of table, and the schema of its keys.
pub(crate) struct KindSchema {
    pub kind: &'static str,
    pub keys: Value,
}

/// It knows the keys and their choices. Whether a value is in range, and whether keys fit together, only a run can tell.
pub(crate) fn schema(kinds: &Kinds) -> Value {
    let mut schema = joined([table_schema::<RunKeys>(), table_schema::<ParticleKeys<3>>()]);
    let tables = &mut schema["properties"];
    tables["stage"]["items"]["properties"]["add"]["items"] = tables["species"]["items"].clone();
    offer_changes(&mut tables["stage"]["items"]["properties"]["set"]);
    let name = |description: &str| json!({ "name": { "type": "string", "description": description } });
    let between = json!({ "between": {
        "type": "array",
        "items": { "type": "string" },
        "description": "The two species that it acts between, which may be the same. By default it acts between all.",
    } });
    tables["boundary"]["items"] = by_kind(
        boundaries::schemas(),
        name("Its name in summaries, and in a stage's `set`."),
        &kinds.boundaries,
    );
    tables["measure"]["items"] = by_kind(
        measurements::schemas(),
        name("The name of its report. The default is its kind."),
        &kinds.measurements,
    );
    tables["force"]["items"] = by_kind(forces::schemas(), json!({}), &Registry::default());
    tables["interaction"]["items"] = by_kind(interactions::schemas(), between, &kinds.interactions);
    if kinds.updaters.names().next().is_some() {
        tables["updater"]["items"] = by_kind(Vec::new(), json!({}), &kinds.updaters);
    }
    for kind in domains::BUILT_IN {
        tables[kind.name] = (kind.schema)();
        tables[kind.name]["description"] = kind.description.into();
    }
    for name in kinds.domains.names() {
        tables[name] = json!({ "type": "object", "description": "A domain that this program adds." });
    }
    schema["title"] = "A scenario of Carom".into();
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema
}

/// A table whose `kind` says which keys it takes beside the `common` ones. A kind of the user's own takes any.
fn by_kind(built_in: Vec<KindSchema>, common: Value, own: &Registry) -> Value {
    const KIND: &str = "What it is, which decides its other keys.";
    let case = |KindSchema { kind, keys }: &KindSchema| {
        let named = json!({ "kind": { "type": "string", "description": keys["description"].as_str().unwrap_or(KIND) } });
        json!({
            "if": { "properties": { "kind": { "const": kind } }, "required": ["kind"] },
            "then": joined([json!({ "properties": named }), json!({ "properties": common }), keys.clone()]),
        })
    };
    let names = Vec::from_iter(built_in.iter().map(|schema| schema.kind).chain(own.names()));
    let mut schema = json!({ "type": "object", "properties": { "kind": { "enum": names, "description": KIND } }, "required": ["kind"] });
    if !built_in.is_empty() {
        schema["allOf"] = built_in.iter().map(case).collect();
    }
    schema
}

/// Fills in the `set` of a stage. It offers keys and refuses none, as a name there may be that of anything.
fn offer_changes(set: &mut Value) {
    let offered = |table: Value, description: &str| json!({ "properties": table["properties"], "description": description });
    set["properties"] = json!({
        "box": offered(table_schema::<BoxKeys>(), "The keys of `[box]` that change."),
        "collisions": offered(table_schema::<CollisionRules>(), "The keys of `[collisions]` that change."),
        "contacts": offered(table_schema::<ContactRules>(), "The keys of `[contacts]` that change."),
    });
    let of_boundaries = joined(boundaries::schemas().into_iter().map(|schema| schema.keys));
    let keys = of_boundaries["properties"].as_object().into_iter().flatten();
    let described = keys.map(|(key, schema)| (key.clone(), json!({ "description": schema["description"] })));
    set["additionalProperties"] = json!({ "type": "object", "properties": Map::from_iter(described) });
    set["additionalProperties"]["properties"][super::boundaries::MOVE_ASIDE] = json!({ "description": "Whether the particles that are in a boundary's way are moved to free places nearby." });
}
