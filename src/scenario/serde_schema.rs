//! The JSON Schema of a type, found by asking its `Deserialize` what it wants.
//!
//! So the schema has just the keys that scenarios are read with, and the systems need no second derive for it. Each probe
//! leads the type down one path of keys, notes what is asked for at its end, and gives up there with an error.

use std::cell::Cell;

use serde::de::value::{Error, StrDeserializer};
use serde::de::{self, DeserializeOwned, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value, json};

/// What a type asks for.
enum Wish {
    Table(&'static [&'static str]),
    List,
    Leaf(Value),
}

/// In a path, the step to an item of a list.
const ITEM: &str = "";

pub(crate) fn schema_of<T: DeserializeOwned>() -> Value {
    describe(&|probe| drop(T::deserialize(probe)), &[])
}

/// A table with the keys of two.
pub(crate) fn joined(mut first: Value, second: Value) -> Value {
    for (key, schema) in second["properties"].as_object().into_iter().flatten() {
        first["properties"][key] = schema.clone();
    }
    first
}

fn describe(read: &dyn Fn(Probe<'_>), path: &[&'static str]) -> Value {
    let wish = Cell::new(None);
    read(Probe { path, wish: &wish });
    let inner = |step| describe(read, &[path, &[step]].concat());
    match wish.take() {
        Some(Wish::Table(keys)) => {
            let properties = Map::from_iter(keys.iter().map(|&key| (key.into(), inner(key))));
            json!({ "type": "object", "properties": properties, "additionalProperties": false })
        }
        Some(Wish::List) => json!({ "type": "array", "items": inner(ITEM) }),
        Some(Wish::Leaf(schema)) => schema,
        None => json!({}),
    }
}

#[derive(Clone, Copy)]
struct Probe<'a> {
    path: &'a [&'static str],
    wish: &'a Cell<Option<Wish>>,
}

impl Probe<'_> {
    fn note<T>(self, wish: Wish) -> Result<T, Error> {
        self.wish.set(Some(wish));
        Err(de::Error::custom("the probe has ended"))
    }

    fn deeper(self) -> Self {
        Self { path: self.path.get(1..).unwrap_or_default(), ..self }
    }
}

macro_rules! leaves {
    ($($method:ident => $kind:literal,)*) => {$(
        fn $method<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Error> {
            self.note(Wish::Leaf(json!({ "type": $kind })))
        }
    )*};
}

impl<'de> Deserializer<'de> for Probe<'_> {
    type Error = Error;

    leaves! {
        deserialize_bool => "boolean",
        deserialize_f64 => "number",
        deserialize_i64 => "integer",
        deserialize_u32 => "integer",
        deserialize_u64 => "integer",
        deserialize_string => "string",
        deserialize_map => "object",
    }

    /// A value that can be written in several ways says in words what it takes.
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        self.note(Wish::Leaf(json!({ "description": (&visitor as &dyn de::Expected).to_string() })))
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_some(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if self.path.is_empty() { self.note(Wish::List) } else { visitor.visit_seq(self) }
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        keys: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        if self.path.is_empty() { self.note(Wish::Table(keys)) } else { visitor.visit_map(self) }
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: &str, choices: &[&str], _: V) -> Result<V::Value, Error> {
        self.note(Wish::Leaf(json!({ "enum": choices })))
    }

    serde::forward_to_deserialize_any! {
        i8 i16 i32 u8 u16 f32 char str bytes byte_buf unit unit_struct newtype_struct tuple tuple_struct identifier ignored_any
    }
}

impl<'de> MapAccess<'de> for Probe<'_> {
    type Error = Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, Error> {
        self.path.first().map(|key| seed.deserialize(StrDeserializer::new(key))).transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, Error> {
        seed.deserialize(std::mem::replace(self, Self { path: &[], ..*self }).deeper())
    }
}

impl<'de> SeqAccess<'de> for Probe<'_> {
    type Error = Error;

    fn next_element_seed<T: DeserializeSeed<'de>>(&mut self, seed: T) -> Result<Option<T::Value>, Error> {
        seed.deserialize(self.deeper()).map(Some)
    }
}
