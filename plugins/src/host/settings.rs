//! Prepares a component's settings for its plugin, so that one written in C has little to check and nothing to parse.

use std::{ffi::CString, ptr};

use serde::Deserialize;
use serde_json::Value as Schema;

use crate::{abi::*, ffi, value::Value};

/// Checks `settings` against the plain keywords of `schema`, and fills in the defaults that it gives.
pub(super) fn conform(mut settings: Vec<(String, Value)>, schema: &Schema) -> Result<Value, String> {
    let is_open = schema.get("additionalProperties").is_some_and(|others| others != false)
        || ["oneOf", "anyOf", "allOf"].iter().any(|keyword| schema.get(keyword).is_some());
    for (key, value) in &mut settings {
        match schema["properties"].get(&*key) {
            Some(property) => conform_value(value, property).map_err(|cause| format!("`{key}` {cause}"))?,
            None if is_open => {}
            None => return Err(format!("`{key}` is not one of its settings")),
        }
    }
    for (key, property) in schema["properties"].as_object().into_iter().flatten() {
        if settings.iter().any(|(given, _)| given == key) {
            continue;
        }
        if schema["required"].as_array().is_some_and(|required| required.iter().any(|name| name == key)) {
            return Err(format!("`{key}` is required"));
        }
        // An infinite default appears in a schema as null, so only the plugin can fill in one that holds a null.
        settings.extend(
            Value::deserialize(&property["default"]).ok().filter(is_whole).map(|value| (key.clone(), value)),
        );
    }
    Ok(Value::Map(settings))
}

fn is_whole(value: &Value) -> bool {
    match value {
        Value::Null => false,
        Value::List(items) => items.iter().all(is_whole),
        Value::Map(items) => items.iter().all(|(_, item)| is_whole(item)),
        _ => true,
    }
}

fn conform_value(value: &mut Value, schema: &Schema) -> Result<(), String> {
    let types = schema["type"].as_array().map_or(std::slice::from_ref(&schema["type"]), Vec::as_slice);
    let types: Vec<&str> = types.iter().filter_map(Schema::as_str).collect();
    let allows = |name| types.is_empty() || types.contains(&name);
    // People write 1e4 for a count.
    if let Value::Number(number) = *value
        && !allows("number")
        && number == (number as i64) as f64
    {
        *value = Value::Integer(number as i64);
    }
    let (fits, number) = match value {
        Value::Null => (allows("null"), None),
        Value::Boolean(_) => (allows("boolean"), None),
        Value::Integer(integer) => (allows("integer") || allows("number"), Some(*integer as f64)),
        Value::Number(number) if number.is_nan() => return Err("must not be NaN".to_owned()),
        Value::Number(number) => (allows("number"), Some(*number)),
        Value::Text(_) => (allows("string"), None),
        Value::Map(_) => (allows("object"), None),
        Value::List(items) => {
            items.iter_mut().try_for_each(|item| conform_value(item, &schema["items"]))?;
            (allows("array"), None)
        }
    };
    let json = serde_json::to_value(&*value).unwrap_or_default();
    let refuse = |wanted: String| {
        Err(format!(
            "must be {wanted}, not {}",
            number.map_or_else(|| json.to_string(), |number| number.to_string())
        ))
    };
    if !fits {
        return refuse(format!("of type {}", types.join(" or ")));
    }
    let is_chosen = |choice: &Schema| *choice == json || (number.is_some() && choice.as_f64() == number);
    if schema["enum"].as_array().is_some_and(|choices| !choices.iter().any(is_chosen)) {
        return refuse(format!("one of {}", schema["enum"]));
    }
    let limits = [
        ("minimum", "at least", f64::ge as fn(&f64, &f64) -> bool),
        ("exclusiveMinimum", "above", f64::gt),
        ("maximum", "at most", f64::le),
        ("exclusiveMaximum", "below", f64::lt),
    ];
    limits.iter().try_for_each(|(keyword, relation, holds)| match number.zip(schema[keyword].as_f64()) {
        Some((number, limit)) if !holds(&number, &limit) => refuse(format!("{relation} {limit}")),
        _ => Ok(()),
    })
}

/// Owns what a [`YurtValue`] points to.
#[derive(Default)]
pub(super) struct Arena {
    texts: Vec<CString>,
    lists: Vec<Vec<YurtValue>>,
}

impl Arena {
    /// `value` for C. It is valid while the arena lives.
    pub fn lay_out(&mut self, key: Option<&str>, value: &Value) -> YurtValue {
        let (mut integer, mut number, mut text, mut items) = (None, f64::NAN, None, Vec::new());
        let tag;
        match value {
            Value::Null => tag = YURT_NULL,
            Value::Boolean(value) => (tag, integer) = (YURT_BOOLEAN, Some(i64::from(*value))),
            Value::Integer(value) => (tag, integer) = (YURT_INTEGER, Some(*value)),
            Value::Number(value) => (tag, number) = (YURT_NUMBER, *value),
            Value::Text(value) => (tag, text) = (YURT_TEXT, Some(value.as_str())),
            Value::List(list) => {
                (tag, items) = (YURT_LIST, list.iter().map(|item| self.lay_out(None, item)).collect())
            }
            Value::Map(map) => {
                (tag, items) =
                    (YURT_MAP, map.iter().map(|(key, item)| self.lay_out(Some(key), item)).collect());
            }
        }
        let mut keep = |text: Option<&str>| {
            text.map_or(ptr::null(), |text| self.texts.push_mut(ffi::c_string(text)).as_ptr())
        };
        YurtValue {
            tag,
            key: keep(key),
            integer: integer.unwrap_or_default(),
            number: integer.map_or(number, |integer| integer as f64),
            text: keep(text),
            item_count: items.len(),
            items: self.lists.push_mut(items).as_ptr(),
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn conformed(settings: Schema) -> Result<Schema, String> {
        let schema = json!({"required": ["count"], "properties": {
            "count": {"type": "integer", "minimum": 1},
            "rate": {"type": "number", "default": 0.5, "exclusiveMaximum": 1},
            "limit": {"type": ["number", "null"], "default": null},
            "rule": {"enum": ["fixed", "decay"]},
        }});
        let Ok(Value::Map(settings)) = Value::deserialize(settings) else { unreachable!() };
        conform(settings, &schema).map(|value| serde_json::to_value(value).unwrap())
    }

    #[test]
    fn defaults_are_filled_in_and_a_count_may_have_an_exponent() {
        assert_eq!(conformed(json!({"count": 1e4})), Ok(json!({"count": 10_000, "rate": 0.5})));
    }

    #[test]
    fn a_refusal_opens_with_the_key() {
        for (settings, message) in [
            (json!({}), "`count` is required"),
            (json!({"count": 0}), "`count` must be at least 1, not 0"),
            (json!({"count": 1.5}), "`count` must be of type integer, not 1.5"),
            (json!({"rate": 1}), "`rate` must be below 1, not 1"),
            (json!({"rule": "x"}), r#"`rule` must be one of ["fixed","decay"], not "x""#),
            (json!({"rat": 1}), "`rat` is not one of its settings"),
        ] {
            assert_eq!(conformed(settings).unwrap_err(), message);
        }
    }
}
