//! JSON Schemas of problem files and algorithm files, for editors.
//!
//! They describe the plain form of each value. The reader takes more, such as a number in quotes.

use serde_json::{Map, Value, json};
use yurt_algorithms::presets;
use yurt_core::component::Kind;

use crate::{
    Catalogue, Component,
    algorithm::{self, is_list, nested},
    problem::{formulas, outputs, stop, variables},
    problem_file, simulator,
};

/// The schema of a problem file.
pub fn problem(catalogue: &Catalogue) -> Value {
    let properties = json!({
        "name": described("A title for reports. By default it is the file's stem.", text()),
        "variables": described("The variables, in the order in which the blackbox gets them.", list(variable(), 1)),
        "starts": described("More start points: each a list of all values or a mapping of some; or a CSV file.", json!({
            "anyOf": [
                {"type": "string"},
                list(json!({"anyOf": [list(text(), 1), {"type": "object", "additionalProperties": text()}]}), 0),
            ],
        })),
        "scenarios": described("The cases that each design is run in: every combination of some lists, a list of mappings, or a CSV file.", json!({
            "anyOf": [
                {"type": "string"},
                {"type": "object", "additionalProperties": one_or_list(text(), 1)},
                list(json!({"type": "object", "additionalProperties": text()}), 1),
            ],
        })),
        "data": described("Arrays for formulas: the columns of a CSV file, or a mapping of lists; or several such.", one_or_list(json!({
            "anyOf": [{"type": "string"}, {"type": "object", "additionalProperties": list(number(), 1)}],
        }), 1)),
        "stochastic": described("Whether a second call at a point gives other values. The problem is then about their means.", flag()),
        "confidence": described("The level at which those means must be shown to meet the constraints. By default 0.95.", at_least(0)),
        "blackbox": described("The program to call. Without it, the formulas are the blackbox.", blackbox()),
        "define": described("Named formulas. Each may use those above it.", json!({
            "type": "object", "additionalProperties": text(),
        })),
        "minimize": described("The formula to minimize, or a list of several.", one_or_list(objective(), 0)),
        "maximize": described("The formula to maximize, or a list of several.", one_or_list(objective(), 0)),
        "constraints": described("Comparisons that must hold, with <=, >= or ==.", one_or_list(constraint(), 0)),
        "tolerance": described("The tolerance of constraints that name none. By default 1e-8, or 1e-6 of a nonzero limit if that is less.", at_least(0)),
        "algorithm": described("A preset, a path, or an algorithm written in place.", json!({
            "anyOf": [preset_or_path(), {"$ref": "#/$defs/algorithm"}],
        })),
        "stop": described("When the run ends.", stop()),
        "seed": described("The seed of all random choices.", count(0)),
        "workers": described("The most calls under way at once.", count(1)),
        "asynchronous": described("Whether a free worker gets a point at once, and waits for no round to end.", flag()),
    });
    let mut root = mapping(problem_file::KEYS, properties, &["variables"]);
    root["anyOf"] = json!([{"required": ["minimize"]}, {"required": ["maximize"]}]);
    document("yurt problem file", root, catalogue)
}

/// The schema of an algorithm file.
pub fn algorithm(catalogue: &Catalogue) -> Value {
    document("yurt algorithm file", json!({"$ref": "#/$defs/algorithm"}), catalogue)
}

fn document(title: &str, root: Value, catalogue: &Catalogue) -> Value {
    let mut definitions = json!({"algorithm": algorithm_keys()});
    for &kind in Kind::ALL {
        definitions[kind.key()] = component_of(kind, catalogue);
    }
    let head = json!({"$schema": "https://json-schema.org/draft/2020-12/schema", "title": title});
    merged(merged(head, root), json!({"$defs": definitions}))
}

fn merged(mut first: Value, second: Value) -> Value {
    if let (Value::Object(first), Value::Object(second)) = (&mut first, second) {
        first.extend(second);
    }
    first
}

fn described(description: &str, schema: Value) -> Value {
    merged(json!({"description": description}), schema)
}

/// A mapping with the `properties` and no others. They must be the `keys` that the reader takes.
fn mapping(keys: &[&str], properties: Value, required: &[&str]) -> Value {
    debug_assert!(properties.as_object().is_some_and(|described| described.keys().eq(keys)), "{keys:?}");
    json!({"type": "object", "properties": properties, "required": required, "additionalProperties": false})
}

fn list(item: Value, least: usize) -> Value {
    json!({"type": "array", "items": item, "minItems": least})
}

fn one_or_list(item: Value, least: usize) -> Value {
    json!({"anyOf": [list(item.clone(), least), item]})
}

/// A formula or an argument may look like a number.
fn text() -> Value {
    json!({"type": ["string", "number"]})
}

/// Readers of YAML 1.1 take `1e-6` for text, and all take `inf` so.
fn or_spelt(mut schema: Value) -> Value {
    let numeric = |name: &Value| name == "number" || name == "integer";
    let mut types = schema["type"].as_array().cloned().unwrap_or_else(|| vec![schema["type"].clone()]);
    if types.iter().any(numeric) && !types.contains(&"string".into()) {
        types.push("string".into());
        schema["type"] = types.into();
        schema["pattern"] = NUMBER_AS_TEXT.into();
    }
    schema
}

const NUMBER_AS_TEXT: &str = "^[-+]?(inf|[0-9.][0-9._]*([eE][-+]?[0-9]+)?)$";

fn number() -> Value {
    or_spelt(json!({"type": "number"}))
}

fn at_least(least: u8) -> Value {
    or_spelt(json!({"type": "number", "minimum": least}))
}

fn positive() -> Value {
    or_spelt(json!({"type": "number", "exclusiveMinimum": 0}))
}

fn count(least: u8) -> Value {
    or_spelt(json!({"type": "integer", "minimum": least}))
}

fn flag() -> Value {
    json!({"type": "boolean"})
}

fn variable() -> Value {
    let properties = json!({
        "name": described("Letters, digits and underscores, not beginning with a digit.", json!({"type": "string"})),
        "start": described("The first value. With both bounds, it is their middle by default; of choices, the first.", text()),
        "lower": described("The least value.", number()),
        "upper": described("The greatest value. Equal bounds fix the variable.", number()),
        "type": described("Whether it takes whole numbers only.", json!({"enum": ["real", "integer"]})),
        "step": described("Every value is a multiple of this, counted from 0.", positive()),
        "scale": described("`log` suits a positive variable that spans decades.", json!({"enum": ["linear", "log"]})),
        "periodic": described("Whether the two bounds are one point, as for an angle.", flag()),
        "values": described("The only numbers that it takes.", list(number(), 1)),
        "series": described("It takes only this series' preferred numbers between its bounds.", json!({
            "enum": ["E6", "E12", "E24", "E48", "E96", "E192"],
        })),
        "choices": described("Labels that have no order: a list, a mapping of each to its properties, or a CSV file.", json!({
            "anyOf": [
                {"type": "string"},
                list(json!({"type": ["string", "number", "boolean"]}), 1),
                {"type": "object", "minProperties": 1, "additionalProperties": {"type": "object", "additionalProperties": number()}},
            ],
        })),
    });
    mapping(variables::KEYS, properties, &["name"])
}

fn objective() -> Value {
    let properties = json!({
        "name": described("Its name in results. By default it is the formula.", text()),
        "formula": described("Its value.", text()),
    });
    json!({"anyOf": [text(), mapping(crate::problem::objectives::KEYS, properties, &["formula"])]})
}

fn constraint() -> Value {
    let comparison = json!({"type": "string", "pattern": "<=|>=|==|≤|≥"});
    let properties = json!({
        "name": described("Its name in results. By default it is the formula.", text()),
        "formula": described("A comparison, such as `1 <= x/y <= 12`.", comparison.clone()),
        "tolerance": described("By how much it may be broken and still hold.", at_least(0)),
        "unrelaxable": described("Whether no incumbent may break it, by any amount.", flag()),
    });
    json!({"anyOf": [comparison, mapping(formulas::CONSTRAINT_KEYS, properties, &["formula"])]})
}

fn blackbox() -> Value {
    let string = || json!({"type": "string"});
    let output = json!({
        "name": described("Its name in formulas.", string()),
        "count": described("How many values it has, if it is an array.", count(1)),
        "label": described("What the program calls it.", text()),
        "take": described("Which value counts, if it is printed several times.", json!({
            "enum": ["last", "first", "min", "max"],
        })),
    });
    let output = mapping(outputs::KEYS, output, &["name"]);
    let properties = json!({
        "command": described(
            "The program and its arguments, or a list of such steps. {input}, {dir}, {here}, a variable's {name} or {name:10.4f}, and {=formula} are filled in.",
            one_or_list(one_or_list(text(), 1), 1),
        ),
        "formulas": described("Named formulas that stand in for a command. An algorithm sees only the outputs among them.", json!({
            "type": "object", "additionalProperties": text(),
        })),
        "templates": described("Input decks: each file to write in the call's folder, with its template.", json!({
            "type": "object", "additionalProperties": string(),
        })),
        "copy": described("Files and folders to copy into the call's folder. A folder with / after its name gives its contents.", one_or_list(string(), 0)),
        "digits": described("The significant digits that real variables are rounded to before each call.", merged(count(1), json!({"maximum": 17}))),
        "run_in": described("The working directory. By default it is this file's; {dir} is the call's own.", string()),
        "outputs": described("The names of what the program prints.", one_or_list(json!({"anyOf": [string(), output]}), 1)),
        "read": described("Where the outputs are.", json!({"enum": ["last_line", "first_line", "by_name"]})),
        "output_file": described("The file in the call's folder to read instead of standard output.", string()),
        "timeout": described("The seconds after which a call is ended, and fails.", positive()),
        "block_size": described("The most points that one process gets, one a line.", count(1)),
        "counted": described("The output that is 0 where a call does not use up budget.", string()),
        "success_codes": described("The exit statuses of a good run. By default only 0.", one_or_list(count(0), 1)),
        "failure_text": described("A call that prints any of these has failed.", one_or_list(text(), 0)),
        "success_text": described("A call that does not print each of these has failed.", one_or_list(text(), 0)),
        "here": described("The folder that {here} is and that paths start from, if not this file's.", json!({"type": ["string", "array"]})),
    });
    let source = json!({"oneOf": [{"required": ["command"]}, {"required": ["formulas"]}]});
    merged(mapping(simulator::keys::KEYS, properties, &["outputs"]), source)
}

fn stop() -> Value {
    let limit = || json!({"anyOf": [count(1), {"type": "number", "minimum": 1e300}]});
    let stall = json!({"evaluations": count(1), "tolerance": at_least(0)});
    let properties = json!({
        "max_evaluations": described("The most blackbox calls.", limit()),
        "target": described("An objective that is good enough at a feasible point.", number()),
        "max_seconds": described("No call starts after this many seconds.", positive()),
        "min_step": described("The least step size worth trying.", positive()),
        "stall": described("How many calls in a row may bring no progress.", json!({
            "anyOf": [count(1), mapping(&["evaluations", "tolerance"], stall, &["evaluations"])],
        })),
        "max_consecutive_failures": described("The most calls in a row that may fail.", limit()),
        "when_feasible": described("Whether the first feasible point is good enough.", flag()),
        "precision": described("The share of its local optimum by which the objective may miss it.", json!({
            "type": "number", "exclusiveMinimum": 0, "exclusiveMaximum": 1,
        })),
        "max_iterations": described("The most iterations of the algorithm.", count(0)),
        "when_admissible": described("Whether the first point that meets the unrelaxable constraints is good enough.", flag()),
    });
    mapping(stop::KEYS, properties, &[])
}

fn preset_or_path() -> Value {
    let names: Vec<&str> = presets::ALL.iter().map(|preset| preset.name).collect();
    json!({"anyOf": [{"enum": names}, {"type": "string", "pattern": "[./\\\\]"}]})
}

fn algorithm_keys() -> Value {
    let properties = json!({
        "extends": described("A preset or a path. A key given here replaces that one whole.", preset_or_path()),
        "plugins": described("Libraries of components, relative to this file.", one_or_list(json!({"type": "string"}), 0)),
        "step": {"description": "How far to go along the directions, and when a point is accepted."},
        "directions": {"description": "Where to look."},
        "constraints": {"description": "Which of two points is better."},
        "search": {"description": "Promising points, tried before the poll."},
        "ordering": {"description": "Which trial point goes first."},
        "strategy": {"description": "What turns the problem into simpler ones, the outermost first. A problem gets those that it needs unasked."},
        "scaling": described("Whether components see each variable divided by its typical size.", flag()),
        "set": described("Changes to single settings, such as `constraints.rho: 0.01`.", json!({"type": "object"})),
    });
    let components = Kind::ALL.iter().map(|&kind| {
        let one = component(kind);
        let value = match kind {
            Kind::Search | Kind::Ordering | Kind::Strategy => {
                let given = if is_list(kind) { one_or_list(one, 0) } else { one };
                json!({"anyOf": [given, {"enum": ["none", null]}]})
            }
            _ if is_list(kind) => one_or_list(one, 1),
            _ => one,
        };
        (kind.key().to_owned(), value)
    });
    // The components of a plugin are known only once it is loaded.
    let known =
        json!({"if": {"required": ["plugins"]}, "else": {"properties": components.collect::<Map<_, _>>()}});
    let complete =
        json!({"anyOf": [{"required": ["extends"]}, {"required": ["step", "directions", "constraints"]}]});
    merged(merged(mapping(algorithm::KEYS, properties, &[]), known), complete)
}

/// A reference to [`component_of`].
fn component(kind: Kind) -> Value {
    json!({"$ref": format!("#/$defs/{}", kind.key())})
}

/// One component of `kind`: its name, or a mapping of its `type` and its settings.
fn component_of(kind: Kind, catalogue: &Catalogue) -> Value {
    let forms = |component: &Component| {
        let name = json!({"const": component.name, "description": component.summary});
        let mut properties = json!({"type": name});
        for (key, setting) in component.schema["properties"].as_object().into_iter().flatten() {
            properties[key] = for_editors(setting.clone());
        }
        let needed = component.settings.iter().filter(|setting| setting.default.is_none());
        let required: Vec<&str> =
            std::iter::once("type").chain(needed.map(|setting| &*setting.name)).collect();
        let bare = (required.len() == 1).then_some(name);
        let full = json!({"type": "object", "properties": properties, "required": required, "additionalProperties": false});
        bare.into_iter().chain([full])
    };
    let components = catalogue.components().iter().filter(|component| component.kind == kind);
    json!({"anyOf": components.flat_map(forms).collect::<Vec<_>>()})
}

/// A setting's schema with, at every depth, [`or_spelt`] and the forms of each component that it holds. Rust's number
/// formats are left out, since no editor knows them.
fn for_editors(schema: Value) -> Value {
    if let Some(kind) = nested::kind_of(&schema) {
        let none = nested::is_optional(&schema).then(|| json!({"enum": ["none", null]}));
        let forms: Vec<Value> = std::iter::once(component(kind)).chain(none).collect();
        let notes =
            ["description", "default"].into_iter().filter_map(|key| Some((key, schema.get(key)?.clone())));
        return notes.chain([("anyOf", forms.into())]).collect();
    }
    match schema {
        Value::Array(items) => items.into_iter().map(for_editors).collect(),
        Value::Object(keywords) => {
            let kept = keywords.into_iter().filter(|(key, value)| key != "format" || !value.is_string());
            or_spelt(kept.map(|(key, value)| (key, for_editors(value))).collect())
        }
        leaf => leaf,
    }
}
