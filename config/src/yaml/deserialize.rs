//! From a tree to any type that serde can read, with tolerant numbers and errors at the node that caused them.

use std::cell::Cell;

use serde::de::{
    self, DeserializeOwned, DeserializeSeed, Deserializer, IntoDeserializer, Visitor,
    value::{MapAccessDeserializer, SeqDeserializer},
};

use super::{Node, Value};
use crate::{ConfigError, Result, text};

impl Node {
    /// Reads the tree as a `T`.
    pub fn deserialize<T: DeserializeOwned>(&self) -> Result<T> {
        let trail = Trail { last: Cell::new(self), error: Cell::new(None) };
        T::deserialize(Reader { node: self, trail: &trail })
            .map_err(|error| trail.error.take().unwrap_or(error).or_at(trail.last.get().place()))
    }
}

impl de::Error for ConfigError {
    fn custom<T: std::fmt::Display>(message: T) -> Self {
        Self::new(message.to_string())
    }

    fn unknown_variant(variant: &str, expected: &'static [&'static str]) -> Self {
        Node::from(variant).unknown("value", expected.iter().copied())
    }

    fn unknown_field(field: &str, expected: &'static [&'static str]) -> Self {
        Node::from(field).unknown("setting", expected.iter().copied())
    }
}

/// What is known of an error. It is kept aside, because typetag passes errors on as their text alone.
struct Trail<'a> {
    last: Cell<&'a Node>,
    error: Cell<Option<ConfigError>>,
}

#[derive(Clone, Copy)]
struct Reader<'a, 't> {
    node: &'a Node,
    trail: &'t Trail<'a>,
}

impl<'a> Reader<'a, '_> {
    fn of(self, node: &'a Node) -> Self {
        Self { node, ..self }
    }

    fn read<T>(self, read: impl FnOnce(&'a Node) -> Result<T>) -> Result<T> {
        self.trail.last.set(self.node);
        read(self.node).inspect_err(|error| self.trail.error.set(Some(error.clone())))
    }

    fn integer<'de, V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.node.as_text().and_then(|text| text.trim().strip_prefix(text::is_minus)) {
            Some(digits) => {
                let count = |node: &Node| Node::plain(digits).at(node.place()).count::<i64>();
                visitor.visit_i64(-self.read(count)?)
            }
            None => visitor.visit_u64(self.read(Node::count)?),
        }
    }
}

impl<'de> IntoDeserializer<'de, ConfigError> for Reader<'_, '_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

macro_rules! forward {
    ($($method:ident)* => $target:ident) => {
        $(fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            self.$target(visitor)
        })*
    };
}

impl<'de> Deserializer<'de> for Reader<'_, '_> {
    type Error = ConfigError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.trail.last.set(self.node);
        match &self.node.value {
            Value::List(items) => {
                SeqDeserializer::new(items.iter().map(|item| self.of(item))).deserialize_any(visitor)
            }
            Value::Map(entries) => {
                visitor.visit_map(Entries { reader: self, entries: entries.iter(), value: None })
            }
            Value::Scalar { .. } if self.node.is_null() => visitor.visit_unit(),
            Value::Scalar { text, plain } => {
                if let Ok(whole) = text.parse() {
                    visitor.visit_i64(whole)
                } else if let Some(number) = text::parse_number(text) {
                    visitor.visit_f64(number)
                } else if let (true, Ok(flag)) = (plain, text.to_ascii_lowercase().parse()) {
                    visitor.visit_bool(flag)
                } else {
                    visitor.visit_str(text)
                }
            }
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_bool(self.read(Node::flag)?)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_f64(self.read(Node::number)?)
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_str(self.read(Node::text)?)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.node.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        if let Some(entries) = self.node.as_map() {
            let entries = Entries { reader: self, entries: entries.iter(), value: None };
            return visitor.visit_enum(MapAccessDeserializer::new(entries));
        }
        let choices: Vec<(&str, &str)> = variants.iter().map(|&variant| (variant, variant)).collect();
        visitor.visit_enum(self.read(|node| node.choice("value", &choices))?.into_deserializer())
    }

    forward!(deserialize_f32 => deserialize_f64);
    forward!(deserialize_string deserialize_identifier deserialize_char => deserialize_str);
    forward!(deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 => integer);
    forward!(deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 => integer);

    serde::forward_to_deserialize_any! {
        bytes byte_buf unit unit_struct seq tuple tuple_struct map struct ignored_any
    }
}

struct Entries<'a, 't> {
    reader: Reader<'a, 't>,
    entries: std::slice::Iter<'a, (Node, Node)>,
    value: Option<&'a Node>,
}

impl<'de> de::MapAccess<'de> for Entries<'_, '_> {
    type Error = ConfigError;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>> {
        let Some((key, value)) = self.entries.next() else {
            // A missing key is the fault of the whole mapping.
            self.reader.trail.last.set(self.reader.node);
            return Ok(None);
        };
        self.value = Some(value);
        seed.deserialize(self.reader.of(key)).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        let value = self.value.take().ok_or_else(|| ConfigError::new("a value was read before its key"))?;
        seed.deserialize(self.reader.of(value))
    }
}
