//! Finding outputs by their labels, in JSON or in `label = value` lines.

use std::collections::HashMap;

use serde_json::Value;

use crate::text::excerpt;

/// The most places at which a JSON object is tried, so that a long log full of braces is still read quickly.
const JSON_ATTEMPTS: usize = 16;

/// The text of each label's value. Where a label comes more than once, as in a log of iterations, the last counts.
pub(super) fn find(answer: &str, labels: &[String]) -> Result<Vec<String>, String> {
    if let Some(texts) = in_json(answer, labels) {
        return Ok(texts);
    }
    let mut found: HashMap<&str, Option<&str>> = labels.iter().map(|label| (label.as_str(), None)).collect();
    for line in answer.split(['\n', '\r']).filter(|line| line.contains(['=', ':'])) {
        let parts = line.split(['=', ':']);
        for (index, (before, after)) in parts.clone().zip(parts.skip(1)).enumerate() {
            let label = possible_labels(before, index == 0).find(|label| found.contains_key(label));
            if let Some(text) = label.and_then(|label| found.get_mut(label)) {
                *text = Some(first_word(after));
            }
        }
    }
    let text = |label: &String| {
        found[label.as_str()].map(str::to_owned).ok_or_else(|| {
            let label = excerpt(label);
            format!("the output has no line `{label} = ...` and no JSON key \"{label}\"")
        })
    };
    labels.iter().map(text).collect()
}

/// What `before`, the text ahead of `=` or `:`, may be the label of. It is never just its last word, since
/// `allowed stress = 250` says nothing of `stress`.
fn possible_labels(before: &str, opens_line: bool) -> impl Iterator<Item = &str> {
    let after_value = before.trim().split_once(char::is_whitespace).filter(|_| !opens_line);
    let after_mark = before.rsplit_once([',', ';', '|', '{', ']', '#', '>']);
    let rests = [after_value, after_mark].into_iter().flatten().map(|(_, rest)| rest);
    std::iter::once(before).chain(rests).map(|label| label.trim().trim_matches(['"', '\'']))
}

/// The value that `after` begins with, without a unit or the next entry. `1,5` stays whole, and is refused later.
fn first_word(after: &str) -> &str {
    let word = after.trim_start().split(|end: char| end.is_whitespace() || ";|}".contains(end)).next();
    let word = word.unwrap_or_default();
    let word = match word.split_once(',') {
        Some((value, rest)) if !rest.starts_with(|next: char| next.is_ascii_digit()) => value,
        _ => word,
    };
    word.trim_matches(['"', '\''])
}

/// The values in the last JSON object that begins a line and has all the labels.
fn in_json(answer: &str, labels: &[String]) -> Option<Vec<String>> {
    let opens_line = |&start: &usize| start == 0 || answer[..start].ends_with('\n');
    let starts = answer.rmatch_indices('{').map(|(start, _)| start).filter(opens_line);
    starts.take(JSON_ATTEMPTS).find_map(|start| {
        let object: Value = serde_json::Deserializer::from_str(&answer[start..]).into_iter().next()?.ok()?;
        let text = |label: &String| {
            let value =
                object.get(label).or_else(|| object.pointer(&format!("/{}", label.replace('.', "/"))))?;
            Some(value.as_str().map_or_else(|| value.to_string(), str::to_owned))
        };
        labels.iter().map(text).collect()
    })
}
