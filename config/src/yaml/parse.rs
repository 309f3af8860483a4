//! From the parser's events to a tree, without recursion and within the limits.

use std::collections::{HashMap, HashSet};

use saphyr_parser::{Event, Parser, ScalarStyle, ScanError, Tag};

use super::{Node, Value};
use crate::{
    ConfigError, Place, Result,
    limits::{MAX_YAML_DEPTH, MAX_YAML_VALUES},
    text,
};

/// A finished node, with what it would come to if its aliases were written out.
#[derive(Clone)]
struct Measured {
    node: Node,
    values: usize,
    depth: usize,
}

/// A list or a mapping whose end has not come yet.
struct Open {
    place: Place,
    anchor: usize,
    children: Vec<Node>,
    values_before: usize,
    depth: usize,
}

pub(super) fn parse(text: &str, name: &str) -> Result<Node> {
    let text = with_plain_marks(text);
    // The parser refuses a surrogate pair, and only it can tell whether a backslash stands within double quotes.
    build(&text, name).or_else(|error| with_joined_pairs(&text).map_or(Err(error), |text| build(&text, name)))
}

/// `text` with each pair such as `\ud83d\ude00`, which is how JSON escapes a character beyond U+FFFF, as YAML's one
/// escape; if it has any.
fn with_joined_pairs(text: &str) -> Option<String> {
    let pair = |rest: &str| {
        let unit = |at: usize| u16::from_str_radix(rest.get(at..at + 6)?.strip_prefix("\\u")?, 16).ok();
        char::decode_utf16([unit(0)?, unit(6)?]).next()?.ok().filter(|character| character.len_utf16() == 2)
    };
    let (mut joined, mut rest) = (String::new(), text);
    while let Some(at) = rest.find('\\') {
        joined += &rest[..at];
        rest = &rest[at..];
        let (escape, length) = match pair(rest) {
            Some(character) => (format!("\\U{:08x}", u32::from(character)), 12),
            None if rest.starts_with("\\\\") => ("\\\\".to_owned(), 2),
            None => ("\\".to_owned(), 1),
        };
        joined += &escape;
        rest = &rest[length..];
    }
    Some(joined + rest).filter(|joined| joined != text)
}

fn build(text: &str, name: &str) -> Result<Node> {
    let start = Place::start_of(name, text);
    let mut open: Vec<Open> = Vec::new();
    let mut anchors: HashMap<usize, Measured> = HashMap::new();
    let mut root = None;
    let mut values = 0;
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|error| explain(&error, &start))?;
        let place = start.at(span.start.line(), span.start.col());
        if let Event::Scalar(.., Some(tag))
        | Event::SequenceStart(_, Some(tag))
        | Event::MappingStart(_, Some(tag)) = &event
        {
            check_tag(tag, &place)?;
        }
        let (anchor, done) = match event {
            Event::Scalar(text, style, anchor, _) => {
                let plain = style == ScalarStyle::Plain;
                let text = if plain && span.is_empty() { "" } else { &text };
                let node = Node { value: Value::Scalar { text: text.into(), plain }, place };
                (anchor, Measured { node, values: 1 + text.len() / 32, depth: 0 })
            }
            Event::Alias(anchor) => {
                let known = anchors.get(&anchor).cloned();
                (0, known.ok_or_else(|| place.error("an alias cannot stand inside its own anchor"))?)
            }
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                check_depth(open.len() + 1, &place)?;
                open.push(Open { place, anchor, children: Vec::new(), values_before: values, depth: 1 });
                continue;
            }
            Event::SequenceEnd | Event::MappingEnd => {
                let Some(Open { place, anchor, children, values_before, depth }) = open.pop() else {
                    continue;
                };
                let node =
                    if event == Event::MappingEnd { mapping(&children)? } else { Node::list(children) };
                let inside = std::mem::replace(&mut values, values_before) - values_before;
                (anchor, Measured { node: node.at(&place), values: inside + 1, depth })
            }
            _ => continue,
        };
        values += done.values;
        if values > MAX_YAML_VALUES {
            let message =
                format!("the file passes the limit of {MAX_YAML_VALUES} values, aliases written out");
            return Err(done.node.error(message));
        }
        check_depth(open.len() + done.depth, done.node.place())?;
        if anchor != 0 {
            anchors.insert(anchor, done.clone());
        }
        match open.last_mut() {
            Some(parent) => {
                parent.depth = parent.depth.max(done.depth + 1);
                parent.children.push(done.node);
            }
            None if done.node.is_null() => {}
            None if root.is_none() => root = Some(done.node),
            None => return Err(done.node.error("a second document begins here; a file holds only one")),
        }
    }
    Ok(root.unwrap_or_else(|| Node::plain("").at(&start)))
}

/// Refuses a tag, since to drop it would change the meaning: `! x >= 1` is not `x >= 1`. YAML's own tags that only
/// repeat what a key asks for do no harm, and programs that write YAML add them.
fn check_tag(tag: &Tag, place: &Place) -> Result<()> {
    let Tag { handle, suffix } = tag;
    let is_own = handle == "tag:yaml.org,2002:";
    if is_own && ["str", "int", "float", "bool", "seq", "map"].contains(&suffix.as_str()) {
        return Ok(());
    }
    let tag = text::excerpt(&format!("{}{suffix}", if is_own { "!!" } else { handle }));
    let error = place.error(format!("this value has the YAML tag `{tag}`, and yurt has no tags"));
    Err(error
        .hint("`!` neither negates nor includes a file; if it is part of a text, put quotes around that"))
}

fn check_depth(depth: usize, place: &Place) -> Result<()> {
    if depth > MAX_YAML_DEPTH { Err(too_deep(place)) } else { Ok(()) }
}

fn too_deep(place: &Place) -> ConfigError {
    place.error(format!("lists and mappings nest deeper than the limit of {MAX_YAML_DEPTH}"))
}

/// Text pasted from a web page has no-break spaces, which YAML would take as part of a key. Those inside a word
/// stay, since they may belong to a file's name. A word processor also makes a dash of the hyphen that opens a line.
fn with_plain_marks(text: &str) -> String {
    let (mut previous, mut opens_line) = ('\n', true);
    let replace = |character| {
        previous = match character {
            '\u{a0}' if matches!(previous, '\n' | ' ' | ':' | '-' | ',') => ' ',
            _ if opens_line && text::is_minus(character) => '-',
            _ => character,
        };
        opens_line = previous == '\n' || (opens_line && previous == ' ');
        previous
    };
    text.chars().map(replace).collect()
}

/// Pairs up keys and values. Under `<<` stand mappings whose keys count where this one lacks them.
fn mapping(children: &[Node]) -> Result<Node> {
    let mut seen: HashMap<&str, &Node> = HashMap::new();
    for key in children.iter().step_by(2) {
        let name = key.as_text().ok_or_else(|| key.expected("a key"))?;
        if let Some(first) = seen.insert(name, key) {
            let (name, line) = (text::excerpt(name), first.place.line());
            return Err(key.error(format!("duplicate key `{name}`: it is also on line {line}")));
        }
    }
    let mut taken: HashSet<&str> = seen.into_keys().collect();
    let mut entries = Vec::new();
    for [key, value] in children.as_chunks().0 {
        if key.as_text() != Some("<<") {
            // The parser puts an empty value at the next token, which may be lines away.
            let place = if value.as_text() == Some("") { &key.place } else { &value.place };
            entries.push((key.clone(), value.clone().at(place)));
            continue;
        }
        for merged in value.items() {
            let is_new = |(key, _): &&(Node, Node)| key.as_text().is_some_and(|name| !taken.contains(name));
            entries.extend(merged.entries()?.iter().filter(is_new).cloned());
            taken.extend(merged.entries()?.iter().filter_map(|(key, _)| key.as_text()));
        }
    }
    Ok(Node::map(entries))
}

fn explain(error: &ScanError, start: &Place) -> ConfigError {
    let place = start.at(error.marker().line(), error.marker().col());
    let is_tabbed = |place: &Place| place.line_text().trim_start_matches(' ').starts_with('\t');
    // A tab is sometimes noticed from the end of the line before it.
    if let Some(tabbed) = [place.clone(), place.at(place.line() + 1, 0)].into_iter().find(is_tabbed) {
        return tabbed.error("a tab is used as indentation, which YAML forbids").hint("indent with spaces");
    }
    let hint = match error.info() {
        cause if cause.contains("recursion limit") => return too_deep(&place),
        cause if cause.contains("escape") => "inside double quotes a backslash is special; use single quotes",
        _ if place.line_text().contains(['“', '”', '‘', '’']) => "use straight quotes: \" or '",
        _ => "check the indentation and the brackets, and put quotes around text that holds `: ` or ` #`",
    };
    place.error(format!("not valid YAML: {}", error.info())).hint(hint)
}
