//! Text with placeholders. Braces around anything else stay as they are.

use std::{collections::HashMap, ffi::OsString, ops::Range, path::Path, sync::Arc};

use yurt_core::Variable;

use super::{Sent, style::Style};
use crate::{ScenarioValue, Scenarios, text::format_number};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Placeholder {
    /// The file that holds the point.
    Input,
    /// The call's own folder.
    Dir,
    /// The problem file's folder.
    Here,
    Variable(usize),
    /// A variable, and one property of its choices.
    Property(usize, usize),
    /// One of the values that make up a scenario.
    Scenario(usize),
    /// The seed of a stochastic problem's call.
    Seed,
    /// One of the formulas that are [sent](Sent).
    Formula {
        index: usize,
        has_variable: bool,
        has_condition: bool,
    },
}

/// Where a template has a placeholder.
#[derive(Clone, Debug)]
pub(super) struct Hole {
    /// Its bytes, braces included.
    pub range: Range<usize>,
    pub placeholder: Placeholder,
    pub style: Option<Style>,
}

/// What each placeholder is called. The user's names shadow the built-in ones.
pub(super) fn placeholders(
    variables: &[Variable],
    scenarios: &Scenarios,
    stochastic: bool,
) -> HashMap<String, Placeholder> {
    let built_in = [("input", Placeholder::Input), ("dir", Placeholder::Dir), ("here", Placeholder::Here)];
    let own =
        variables.iter().enumerate().map(|(index, variable)| (&*variable.name, Placeholder::Variable(index)));
    let varied = scenarios.names().enumerate().map(|(index, name)| (name, Placeholder::Scenario(index)));
    let plain = built_in
        .into_iter()
        .chain(stochastic.then_some(("seed", Placeholder::Seed)))
        .chain(own)
        .chain(varied)
        .map(|(name, placeholder)| (name.to_owned(), placeholder));
    let properties = variables.iter().enumerate().flat_map(|(index, variable)| {
        let names = variable.choices.iter().flat_map(|choices| &choices.properties).enumerate();
        names.map(move |(own, (name, _))| {
            (format!("{}.{name}", variable.name), Placeholder::Property(index, own))
        })
    });
    plain.chain(properties).collect()
}

/// A `variable`'s value as a simulator gets it: a number, or a label.
fn spelt(variable: &Variable, value: f64) -> String {
    variable.label(value).map_or_else(|| format_number(value), str::to_owned)
}

/// The same as one word of the input file. A label that a reader would split is in quotes, as Fortran and CSV have them.
pub(super) fn word(variable: &Variable, value: f64) -> String {
    let text = spelt(variable, value);
    let splits = |character: char| character.is_whitespace() || ",\"'".contains(character);
    if text.contains(splits) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

/// The placeholders' values in one call.
pub(super) struct Filling<'a> {
    pub variables: &'a [Variable],
    pub x: &'a [f64],
    pub scenario: &'a [ScenarioValue],
    pub seed: Option<u32>,
    pub scenario_index: usize,
    pub sent: &'a Sent,
    /// What its formulas come to.
    pub results: &'a [f64],
    pub input: &'a Path,
    pub dir: &'a Path,
    pub here: &'a Path,
}

impl Filling<'_> {
    /// The text of each value that goes into `hole`. Only an array has several.
    pub fn texts(&self, hole: &Hole) -> Vec<String> {
        let number =
            |value: f64| hole.style.map_or_else(|| format_number(value), |style| style.number(value));
        let label = |text: &str| hole.style.map_or_else(|| text.to_owned(), |style| style.text(text));
        Vec::from_iter(match hole.placeholder {
            Placeholder::Formula { index, .. } => {
                return self.sent.values(index, self.results, self.scenario_index).map(number).collect();
            }
            Placeholder::Seed => Some(number(self.seed.unwrap_or(0).into())),
            Placeholder::Scenario(index) => self.scenario.get(index).map(|value| match value {
                ScenarioValue::Number(value) => number(*value),
                ScenarioValue::Text(text) => label(text),
            }),
            Placeholder::Variable(index) => self
                .x
                .get(index)
                .map(|&value| self.variables[index].label(value).map_or_else(|| number(value), label)),
            Placeholder::Property(index, own) => {
                let choices = self.variables[index].choices.as_ref().zip(self.x.get(index));
                choices.and_then(|(all, &row)| all.properties[own].1.get(row as usize)).copied().map(number)
            }
            Placeholder::Input | Placeholder::Dir | Placeholder::Here => None,
        })
    }

    fn value(&self, hole: &Hole) -> OsString {
        match hole.placeholder {
            Placeholder::Input => self.input.into(),
            Placeholder::Dir => self.dir.into(),
            Placeholder::Here => self.here.into(),
            _ => self.texts(hole).join(" ").into(),
        }
    }
}

/// It holds bytes, so that an input deck keeps its encoding.
#[derive(Clone, Debug)]
pub(super) struct Template {
    bytes: Arc<[u8]>,
    /// In order.
    pub holes: Vec<Hole>,
}

/// Each pair of braces in `bytes` that has no other inside, as its range and the text between them.
pub(super) fn braces(bytes: &[u8]) -> impl Iterator<Item = (Range<usize>, String)> {
    let opens = bytes.iter().enumerate().filter(|(_, byte)| **byte == b'{');
    opens.filter_map(|(start, _)| {
        let rest = &bytes[start + 1..];
        let length =
            rest.iter().position(|byte| b"{}".contains(byte)).filter(|&length| rest[length] == b'}')?;
        Some((start..start + length + 2, crate::text::decode(&rest[..length]).into_owned()))
    })
}

impl Template {
    pub fn new(bytes: &[u8], holes: Vec<Hole>) -> Self {
        Self { bytes: bytes.into(), holes }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// What stands in braces, whether placeholders or not.
    pub fn names(&self) -> impl Iterator<Item = String> {
        braces(&self.bytes).map(|(_, name)| name)
    }

    fn has(&self, is_wanted: impl Fn(Placeholder) -> bool) -> bool {
        self.holes.iter().any(|hole| is_wanted(hole.placeholder))
    }

    pub fn has_variable(&self) -> bool {
        self.has(|one| {
            matches!(
                one,
                Placeholder::Variable(_)
                    | Placeholder::Property(..)
                    | Placeholder::Formula { has_variable: true, .. }
            )
        })
    }

    /// Whether it has a scenario's value or the seed.
    pub fn has_condition(&self) -> bool {
        self.has(|one| {
            matches!(
                one,
                Placeholder::Scenario(_)
                    | Placeholder::Seed
                    | Placeholder::Formula { has_condition: true, .. }
            )
        })
    }

    pub fn has_format_or_formula(&self) -> bool {
        self.holes
            .iter()
            .any(|hole| hole.style.is_some() || matches!(hole.placeholder, Placeholder::Formula { .. }))
    }

    pub fn passes_point(&self) -> bool {
        self.has_variable() || self.has(|one| one == Placeholder::Input)
    }

    pub fn has_here(&self) -> bool {
        self.has(|one| one == Placeholder::Here)
    }

    pub fn is_in_call_folder(&self) -> bool {
        self.holes.first().is_some_and(|hole| {
            hole.range.start == 0 && matches!(hole.placeholder, Placeholder::Dir | Placeholder::Input)
        })
    }

    /// Passes each piece of text to `write`, with the hole that follows it.
    fn walk(&self, mut write: impl FnMut(&[u8], Option<&Hole>)) {
        let mut done = 0;
        for hole in &self.holes {
            write(&self.bytes[done..hole.range.start], Some(hole));
            done = hole.range.end;
        }
        write(&self.bytes[done..], None);
    }

    pub fn fill(&self, filling: &Filling<'_>) -> OsString {
        let mut filled = OsString::new();
        self.walk(|text, hole| {
            filled.push(&*String::from_utf8_lossy(text));
            filled.extend(hole.map(|hole| filling.value(hole)));
        });
        filled
    }

    pub fn fill_bytes(&self, filling: &Filling<'_>) -> Vec<u8> {
        let mut filled = Vec::with_capacity(self.bytes.len());
        self.walk(|text, hole| {
            filled.extend(text);
            filled.extend(hole.map(|hole| filling.value(hole)).unwrap_or_default().as_encoded_bytes());
        });
        filled
    }

    /// The text as it was given.
    pub fn spelling(&self) -> String {
        String::from_utf8_lossy(&self.bytes).into_owned()
    }

    /// One of its holes as it was given.
    pub fn spelling_of(&self, hole: &Hole) -> String {
        crate::text::decode(&self.bytes[hole.range.clone()]).into_owned()
    }
}
