//! The JSON Schema of a type, with its doc comments as descriptions.

use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema};
use serde_json::{Map, Value, json};

/// For the keys of a table in a scenario. It says what each key takes, and not which are needed, since a stage sets only some.
pub(crate) fn table_schema<T: JsonSchema>() -> Value {
    let mut settings = SchemaSettings::draft07().with_transform(RecursiveTransform(simplify));
    settings.inline_subschemas = true;
    settings.meta_schema = None;
    let mut schema = settings.into_generator().into_root_schema_for::<T>();
    schema.remove("title");
    schema.to_value()
}

/// For a report, whose numbers have their `dimension` in it.
pub(crate) fn report_schema<T: JsonSchema>() -> Value {
    let mut settings = SchemaSettings::draft07().for_serialize().with_transform(RecursiveTransform(simplify));
    settings.inline_subschemas = true;
    settings.into_generator().into_root_schema_for::<T>().to_value()
}

/// The keys of a table, in order.
pub(crate) fn keys_in(schema: &Value) -> impl Iterator<Item = &str> {
    schema["properties"].as_object().into_iter().flatten().map(|(key, _)| key.as_str())
}

/// A table that has the keys of several, and no others. Of two descriptions of a key, the first counts.
pub(crate) fn joined(tables: impl IntoIterator<Item = Value>) -> Value {
    let mut properties = Map::new();
    for table in tables {
        for (key, schema) in table["properties"].as_object().into_iter().flatten() {
            properties.entry(key).or_insert_with(|| schema.clone());
        }
    }
    json!({ "type": "object", "properties": properties, "additionalProperties": false })
}

/// Leaves out what TOML lacks or editors have no use for, such as `null`, and makes a choice among words a plain list.
fn simplify(schema: &mut Schema) {
    let Some(keywords) = schema.as_object_mut() else { return };
    if let Some(Value::Array(options)) = keywords.get("anyOf").cloned()
        && let [Value::Object(inner), last] = &options[..]
        && last["type"] == "null"
    {
        keywords.shift_remove("anyOf");
        inner.iter().for_each(|(keyword, value)| _ = keywords.entry(keyword).or_insert(value.clone()));
    }
    let options = keywords.get("oneOf").and_then(Value::as_array);
    if let Some(words) = options.and_then(|options| options.iter().map(words_of).collect::<Option<Vec<_>>>())
    {
        keywords.shift_remove("oneOf");
        keywords.insert("enum".into(), words.concat().into());
    }
    if let Some(Value::Array(words)) = keywords.get_mut("enum") {
        words.retain(|word| !word.is_null());
    }
    if let Some(Value::Array(types)) = keywords.get_mut("type") {
        types.retain(|name| name != "null");
        if let [only] = &types[..] {
            keywords["type"] = only.clone();
        }
    }
    if let Some(Value::String(description)) = keywords.get_mut("description") {
        *description = Vec::from_iter(description.split_whitespace()).join(" ");
    }
    keywords.retain(|keyword, _| !["required", "format", "default", "minimum"].contains(&keyword.as_str()));
}

/// The words that one option of a choice allows, if it allows only words.
fn words_of(option: &Value) -> Option<Vec<Value>> {
    option["enum"].as_array().cloned().or(option.get("const").map(|word| vec![word.clone()]))
}
