//! The schemas accept the files that yurt ships, and refuse what its reader does.

use std::fs;

use serde_json::Value;
use yurt_algorithms::presets;
use yurt_config::{AlgorithmSource, Catalogue, schema, text::parse_number};

use crate::{
    nomad::TYPICAL,
    support::{BRACKET, load, repository, yaml_files},
};

/// Validates by the keywords that the schemas use, and panics at any other. A full validator is too heavy a
/// dependency for this.
fn conforms(value: &Value, schema: &Value, root: &Value) -> bool {
    let Some(keywords) = schema.as_object() else { return schema == true };
    let list = |rule: &Value| rule.as_array().cloned().unwrap_or_else(|| vec![rule.clone()]);
    let matches = |rule: &Value| list(rule).iter().filter(|one| conforms(value, one, root)).count();
    let entries = || value.as_object().into_iter().flatten();
    let compare = |rule: &Value, holds: fn(&f64, &f64) -> bool| {
        value.as_f64().is_none_or(|number| holds(&number, &rule.as_f64().unwrap()))
    };
    keywords.iter().all(|(keyword, rule)| match keyword.as_str() {
        "$schema" | "$defs" | "title" | "description" | "default" | "else" => true,
        "$ref" => conforms(value, root.pointer(&rule.as_str().unwrap()[1..]).unwrap(), root),
        "anyOf" => matches(rule) > 0,
        "oneOf" => matches(rule) == 1,
        "if" => conforms(value, rule, root) || conforms(value, &schema["else"], root),
        "const" => value == rule,
        "enum" => list(rule).contains(value),
        "type" => list(rule).iter().any(|name| has_type(value, name.as_str().unwrap())),
        "minimum" => compare(rule, f64::ge),
        "maximum" => compare(rule, f64::le),
        "exclusiveMinimum" => compare(rule, f64::gt),
        "exclusiveMaximum" => compare(rule, f64::lt),
        "pattern" => value.as_str().is_none_or(|text| has_pattern(text, rule.as_str().unwrap())),
        "items" => value.as_array().into_iter().flatten().all(|item| conforms(item, rule, root)),
        "minItems" => value.as_array().is_none_or(|items| items.len() as u64 >= rule.as_u64().unwrap()),
        "minProperties" => !value.is_object() || entries().count() as u64 >= rule.as_u64().unwrap(),
        "required" => {
            !value.is_object() || list(rule).iter().all(|key| entries().any(|(name, _)| name == key))
        }
        "properties" => {
            entries().all(|(key, value)| rule.get(key).is_none_or(|rule| conforms(value, rule, root)))
        }
        "additionalProperties" => entries()
            .all(|(key, value)| schema["properties"].get(key).is_some() || conforms(value, rule, root)),
        _ => panic!("this validator lacks `{keyword}`"),
    })
}

fn has_type(value: &Value, name: &str) -> bool {
    match value {
        Value::Null => name == "null",
        Value::Bool(_) => name == "boolean",
        Value::Number(number) => {
            name == "number" || (name == "integer" && number.as_f64().unwrap().fract() == 0.0)
        }
        Value::String(_) => name == "string",
        Value::Array(_) => name == "array",
        Value::Object(_) => name == "object",
    }
}

/// The schemas have three patterns: a number, a class of characters, and a choice of words.
fn has_pattern(text: &str, pattern: &str) -> bool {
    match pattern.as_bytes()[0] {
        b'^' => parse_number(text).is_some(),
        b'[' => text.contains(|character| pattern.trim_matches(['[', ']']).contains(character)),
        _ => pattern.split('|').any(|word| text.contains(word)),
    }
}

fn accepts(schema: &Value, text: &str) -> bool {
    let mut document: serde_yaml::Value = serde_yaml::from_str(text).unwrap();
    document.apply_merge().unwrap();
    conforms(&serde_json::to_value(document).unwrap(), schema, schema)
}

#[test]
fn presets_and_examples_validate() {
    let (problem, algorithm) =
        (schema::problem(&Catalogue::linked()), schema::algorithm(&Catalogue::linked()));
    for preset in presets::ALL {
        let resolved = AlgorithmSource::named(preset.name).resolve().unwrap().to_yaml();
        assert!(accepts(&algorithm, preset.yaml) && accepts(&algorithm, &resolved), "{}", preset.name);
    }
    let split =
        "{extends: auto, constraints: {type: split, equalities: {type: split, inequalities: exact_l1}}}";
    let resolved = AlgorithmSource::from_yaml(split).unwrap().resolve().unwrap().to_yaml();
    assert!(accepts(&algorithm, split) && accepts(&algorithm, &resolved), "{resolved}");
    let converted = load(&format!("{TYPICAL}MIN_MESH_SIZE 0 1\nLH_SEARCH 5 0")).unwrap().to_yaml();
    for text in [BRACKET, &load(BRACKET).unwrap().to_yaml(), &converted] {
        assert!(accepts(&problem, text), "{text}");
    }
    for path in
        ["examples", "plugins/examples"].iter().flat_map(|folder| yaml_files(&repository().join(folder)))
    {
        let text = fs::read_to_string(&path).unwrap();
        let has = |key: &str| text.lines().any(|line| line.starts_with(key));
        let is_study = has("problems:") || has("algorithms:");
        assert!(
            is_study || accepts(if has("variables:") { &problem } else { &algorithm }, &text),
            "{}",
            path.display()
        );
    }
}

#[test]
fn the_schema_and_the_reader_refuse_the_same_mistakes() {
    let schema = schema::problem(&Catalogue::linked());
    let mistakes = [
        ("minimize:", "minimise:"),
        ("seed: 5", "maximize: [{formla: mass}]"),
        ("name: width, ", ""),
        ("lower: -1", "lowr: -1"),
        ("lower: -1", "lower: low"),
        ("integer", "int"),
        ("step: 0.25", "step: 0"),
        ("margin >= 0", "margin"),
        ("unrelaxable: true", "unrelaxable: 3"),
        ("  outputs: [mass, stress, drift]\n", ""),
        ("max_evaluations", "budget"),
        ("workers: 2", "workers: 1.5"),
        ("mads-pip", "mads-pipp"),
        ("mads-pip", "{step: gmesh}"),
        ("mads-pip", "{extends: auto, step: pip}"),
        ("mads-pip", "{extends: auto, serach: []}"),
        ("mads-pip", "{extends: auto, directions: []}"),
        ("mads-pip", "{extends: auto, search: [speculativ]}"),
        ("mads-pip", "{extends: auto, constraints: {type: pip, rhoo: 1}}"),
        ("mads-pip", "{extends: auto, constraints: {type: pip, rho: small}}"),
        ("mads-pip", "{extends: auto, constraints: {type: split, equalities: gmesh}}"),
        ("mads-pip", "{extends: auto, constraints: {type: split, equalities: {type: pip, rhoo: 1}}}"),
    ];
    for (old, new) in mistakes {
        let text = BRACKET.replacen(old, new, 1);
        assert!(load(&text).and_then(|file| file.algorithm.resolve()).is_err(), "the reader takes {new}");
        assert!(!accepts(&schema, &text), "the schema takes {new}");
    }
}
