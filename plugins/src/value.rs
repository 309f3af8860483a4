//! A component's settings as a tree. JSON could not carry them, since it has no infinity.

use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{
        self, IntoDeserializer, MapAccess, SeqAccess, Visitor,
        value::{Error, MapAccessDeserializer, MapDeserializer, SeqDeserializer},
    },
};

/// A YAML value whose keys are strings.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Value {
    Null,
    Boolean(bool),
    Integer(i64),
    Number(f64),
    Text(String),
    List(Vec<Value>),
    Map(Vec<(String, Value)>),
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null => serializer.serialize_none(),
            Self::Boolean(value) => value.serialize(serializer),
            Self::Integer(value) => value.serialize(serializer),
            Self::Number(value) => value.serialize(serializer),
            Self::Text(value) => value.serialize(serializer),
            Self::List(items) => items.serialize(serializer),
            Self::Map(items) => serializer.collect_map(items.iter().map(|(key, value)| (key, value))),
        }
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(AnyValue)
    }
}

struct AnyValue;

impl<'de> Visitor<'de> for AnyValue {
    type Value = Value;

    fn expecting(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str("a setting")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(Value::Boolean(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(Value::Integer(value))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(i64::try_from(value).map_or(Value::Number(value as f64), Value::Integer))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(Value::Number(value))
    }

    fn visit_str<E>(self, value: &str) -> Result<Value, E> {
        Ok(Value::Text(value.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose()).collect::<Result<_, _>>().map(Value::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        std::iter::from_fn(|| items.next_entry().transpose()).collect::<Result<_, _>>().map(Value::Map)
    }
}

/// Reads a Rust type from a value. An error opens with the key of each mapping on the way to it.
pub struct Reader<'a> {
    key: Option<&'a str>,
    value: &'a Value,
}

impl<'a> Reader<'a> {
    pub fn new(value: &'a Value) -> Self {
        Self { key: None, value }
    }

    fn entries(items: &'a [(String, Value)]) -> impl Iterator<Item = (&'a str, Self)> {
        items.iter().map(|(key, value)| (key.as_str(), Self { key: Some(key), value }))
    }

    fn locate(&self, error: Error) -> Error {
        match self.key {
            Some(key) => de::Error::custom(format_args!("`{key}`: {error}")),
            None => error,
        }
    }
}

impl IntoDeserializer<'_> for Reader<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for Reader<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self.value {
            Value::Null => visitor.visit_unit(),
            Value::Boolean(value) => visitor.visit_bool(*value),
            Value::Integer(value) => visitor.visit_i64(*value),
            Value::Number(value) => visitor.visit_f64(*value),
            Value::Text(value) => visitor.visit_str(value),
            Value::List(items) => SeqDeserializer::new(items.iter().map(Self::new)).deserialize_any(visitor),
            Value::Map(items) => MapDeserializer::new(Self::entries(items)).deserialize_any(visitor),
        }
        .map_err(|error| self.locate(error))
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        if *self.value == Value::Null { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_unit()
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: &str, _: &[&str], visitor: V) -> Result<V::Value, Error> {
        match self.value {
            Value::Text(variant) => visitor.visit_enum(variant.as_str().into_deserializer()),
            Value::Map(items) if items.len() == 1 => {
                visitor.visit_enum(MapAccessDeserializer::new(MapDeserializer::new(Self::entries(items))))
            }
            _ => return self.deserialize_any(visitor),
        }
        .map_err(|error| self.locate(error))
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit seq tuple
        tuple_struct map struct identifier ignored_any
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(rename_all = "snake_case")]
    enum Rule {
        Fixed,
        Decay { rate: f64 },
    }

    #[derive(Debug, PartialEq, Deserialize)]
    struct Settings {
        limit: Option<f64>,
        rules: Vec<Rule>,
    }

    fn read(json: &str) -> Result<Settings, Error> {
        Settings::deserialize(Reader::new(&serde_json::from_str(json).unwrap()))
    }

    #[test]
    fn options_lists_and_enums_are_read() {
        let settings = read(r#"{"limit": 3, "rules": ["fixed", {"decay": {"rate": 0.5}}]}"#).unwrap();
        assert_eq!(
            settings,
            Settings { limit: Some(3.0), rules: vec![Rule::Fixed, Rule::Decay { rate: 0.5 }] }
        );
        assert_eq!(read(r#"{"limit": null, "rules": []}"#).unwrap().limit, None);
    }

    #[test]
    fn an_error_names_the_keys_on_the_way_to_it() {
        let message = read(r#"{"rules": [{"decay": {"rate": "fast"}}]}"#).unwrap_err().to_string();
        assert!(message.starts_with("`rules`: `decay`: `rate`: invalid type"), "{message}");
    }
}
