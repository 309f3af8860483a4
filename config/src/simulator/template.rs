//! Text with placeholders. Braces around anything else stay as they are.

use std::{collections::HashMap, ffi::OsString, path::Path, sync::Arc};

use yurt_core::Variable;

use crate::{ScenarioValue, Scenarios, formula::is_name, text::format_number};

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
    pub input: &'a Path,
    pub dir: &'a Path,
    pub here: &'a Path,
}

impl Filling<'_> {
    fn value(&self, placeholder: Placeholder) -> OsString {
        match placeholder {
            Placeholder::Input => self.input.into(),
            Placeholder::Dir => self.dir.into(),
            Placeholder::Here => self.here.into(),
            Placeholder::Seed => self.seed.unwrap_or(0).to_string().into(),
            Placeholder::Scenario(index) => {
                self.scenario.get(index).map(ToString::to_string).unwrap_or_default().into()
            }
            Placeholder::Variable(index) => self
                .x
                .get(index)
                .map(|&value| spelt(&self.variables[index], value))
                .unwrap_or_default()
                .into(),
            Placeholder::Property(index, own) => {
                let (choices, position) = (&self.variables[index].choices, self.x.get(index));
                let value = choices
                    .as_ref()
                    .zip(position)
                    .and_then(|(all, &row)| all.properties[own].1.get(row as usize));
                value.copied().map(format_number).unwrap_or_default().into()
            }
        }
    }
}

/// It holds bytes, so that an input deck keeps its encoding.
#[derive(Clone, Debug)]
pub(super) struct Template {
    bytes: Arc<[u8]>,
    /// Each placeholder's range of bytes, braces included.
    holes: Vec<(usize, usize, Placeholder)>,
}

/// Each `{name}` in `bytes`, with its range.
fn braced_names(bytes: &[u8]) -> impl Iterator<Item = (usize, usize, String)> {
    let opens = bytes.iter().enumerate().filter(|(_, byte)| **byte == b'{');
    opens.filter_map(|(start, _)| {
        let rest = &bytes[start + 1..];
        let length =
            rest.iter().position(|byte| b"{}".contains(byte)).filter(|&length| rest[length] == b'}')?;
        let name = crate::text::decode(&rest[..length]);
        name.splitn(2, '.').all(is_name).then(|| (start, start + length + 2, name.into_owned()))
    })
}

impl Template {
    pub fn new(bytes: &[u8], names: &HashMap<String, Placeholder>) -> Self {
        let holes =
            braced_names(bytes).filter_map(|(start, end, name)| Some((start, end, *names.get(&*name)?)));
        Self { bytes: bytes.into(), holes: holes.collect() }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The names in braces, whether placeholders or not.
    pub fn names(&self) -> impl Iterator<Item = String> {
        braced_names(&self.bytes).map(|(_, _, name)| name)
    }

    pub fn has_variable(&self) -> bool {
        self.holes.iter().any(|(_, _, placeholder)| {
            matches!(placeholder, Placeholder::Variable(_) | Placeholder::Property(..))
        })
    }

    /// Whether it has a scenario's value or the seed.
    pub fn has_condition(&self) -> bool {
        self.holes
            .iter()
            .any(|(_, _, placeholder)| matches!(placeholder, Placeholder::Scenario(_) | Placeholder::Seed))
    }

    pub fn passes_point(&self) -> bool {
        self.has_variable() || self.holes.iter().any(|(_, _, placeholder)| *placeholder == Placeholder::Input)
    }

    pub fn has_here(&self) -> bool {
        self.holes.iter().any(|(_, _, placeholder)| *placeholder == Placeholder::Here)
    }

    pub fn is_in_call_folder(&self) -> bool {
        matches!(self.holes.first(), Some((0, _, Placeholder::Dir | Placeholder::Input)))
    }

    /// Passes each piece of text, and each placeholder with its own spelling, to `write`.
    fn walk(&self, mut write: impl FnMut(&[u8], Option<Placeholder>)) {
        let mut done = 0;
        for &(start, end, placeholder) in &self.holes {
            write(&self.bytes[done..start], None);
            write(&self.bytes[start..end], Some(placeholder));
            done = end;
        }
        write(&self.bytes[done..], None);
    }

    pub fn fill(&self, filling: &Filling<'_>) -> OsString {
        let mut filled = OsString::new();
        self.walk(|text, placeholder| match placeholder {
            Some(placeholder) => filled.push(filling.value(placeholder)),
            None => filled.push(&*String::from_utf8_lossy(text)),
        });
        filled
    }

    pub fn fill_bytes(&self, filling: &Filling<'_>) -> Vec<u8> {
        let mut filled = Vec::with_capacity(self.bytes.len());
        self.walk(|text, placeholder| match placeholder {
            Some(placeholder) => filled.extend(filling.value(placeholder).as_encoded_bytes()),
            None => filled.extend(text),
        });
        filled
    }

    /// The text as it was given.
    pub fn spelling(&self) -> String {
        String::from_utf8_lossy(&self.bytes).into_owned()
    }
}
