//! What the braces of commands and decks stand for: names, formats and formulas.
//!
//! Decks are in other programs' languages, which have braces of their own. So what is no placeholder stays as it is, and
//! gets a notice if it seems meant as one.

use std::{
    cell::LazyCell,
    collections::{HashMap, HashSet},
    path::Path,
    sync::Arc,
};

use yurt_core::{Digits, Variable};

use super::{
    format_strings::FormatStrings,
    sent::{Formula, Sent},
    style::Style,
    template::{Hole, Placeholder, Template, braces, placeholders},
};
use crate::{
    ConfigError, Place, Result, Scenarios,
    formula::{REDUCTIONS, Scope, Slot, is_gap, is_name, names_in},
    limits::{MAX_DATA_BYTES, MAX_DECK_FORMULAS, MAX_VALUES},
    nearest,
    problem::define::{self, written},
    text::{self, checksum, excerpt},
    yaml::Node,
};

/// The most notices about braces that stay.
const MOST_NOTICES: usize = 10;

/// The most unknown names that are compared with the known ones. A deck in JSON or TeX may have very many.
const MOST_LOOKUPS: usize = 100;

/// What a command or a deck can name.
#[derive(Clone, Copy)]
pub(crate) struct Names<'a> {
    pub variables: &'a [Variable],
    pub scenarios: &'a Scenarios,
    /// The index of the input that is the call's seed, if there is one.
    pub seed: Option<usize>,
    /// All that the problem's formulas can use, but for `define`.
    pub scope: &'a Scope,
    pub define: Option<&'a Node>,
}

/// What a pair of braces turns out to be.
enum Meaning {
    Hole(Placeholder, Option<Style>),
    /// Text, which seems meant as a placeholder for this reason.
    Slip(String),
    Text,
}

/// Makes the templates of one simulator.
pub(super) struct Reader<'a> {
    names: Names<'a>,
    placeholders: HashMap<String, Placeholder>,
    /// With `define`, once a formula has needed it.
    scope: Option<Scope>,
    formulas: Vec<Formula>,
    slots: Vec<Slot>,
    /// The meaning of each text after `{=` that has been a formula.
    compiled: HashMap<String, Placeholder>,
    notices: &'a mut Vec<String>,
    /// What has had a notice.
    noticed: HashSet<String>,
    lookups: usize,
    /// How often `{=` has come.
    tries: usize,
}

impl<'a> Reader<'a> {
    pub fn new(names: Names<'a>, notices: &'a mut Vec<String>) -> Self {
        Self {
            names,
            placeholders: placeholders(names.variables, names.scenarios, names.seed.is_some()),
            scope: None,
            formulas: Vec::new(),
            slots: Vec::new(),
            compiled: HashMap::new(),
            notices,
            noticed: HashSet::new(),
            lookups: 0,
            tries: 0,
        }
    }

    /// The template of one word of a command, or of a path.
    pub fn word(&mut self, node: &Node) -> Result<Template> {
        let word = match node.as_map() {
            // Without quotes, YAML reads `{input}` as a mapping.
            Some([(name, value)]) if value.is_null() => format!("{{{}}}", name.text()?),
            _ => node.text()?.to_owned(),
        };
        self.template(word.as_bytes(), |_| node.place().clone())
    }

    /// The template in the file at `path`, which starts from `folder`.
    pub fn file(&mut self, path: &Node, folder: &Path) -> Result<Template> {
        let name = path.text()?;
        let bytes = text::read_bytes(&folder.join(name), MAX_DATA_BYTES);
        let mut bytes = bytes.map_err(|error| error.or_at(path.place()))?;
        if encoding_rs::Encoding::for_bom(&bytes).is_some() {
            bytes = text::decode(&bytes).into_owned().into();
        }
        if bytes.is_empty() {
            self.notices.push(path.place().notice(format!("the template `{}` is empty", excerpt(name))));
        }
        self.template(&bytes, |at| {
            let before = String::from_utf8_lossy(&bytes[..at]);
            let column = before.rsplit('\n').next().unwrap_or_default().chars().count();
            Place::start_of(name, &String::from_utf8_lossy(&bytes))
                .at(1 + before.matches('\n').count(), column)
        })
    }

    /// `place` gives that of an offset in `bytes`.
    fn template(&mut self, bytes: &[u8], place: impl Fn(usize) -> Place) -> Result<Template> {
        let (mut holes, format_strings) = (Vec::new(), LazyCell::new(|| FormatStrings::of(bytes)));
        for (range, inside) in braces(bytes) {
            match self.meaning(&inside).map_err(|error| error.or_at(&place(range.start)))? {
                Meaning::Hole(placeholder, Some(_))
                    if !matches!(placeholder, Placeholder::Formula { .. })
                        && format_strings.contain(range.start) =>
                {
                    let cause = format!(
                        "it stands in a format string, which the script fills in; for yurt to do so, write `{{={}}}`",
                        excerpt(&inside)
                    );
                    self.note_slip(&inside, &cause, || place(range.start));
                }
                Meaning::Hole(placeholder, style) => holes.push(Hole { range, placeholder, style }),
                Meaning::Slip(cause) => self.note_slip(&inside, &cause, || place(range.start)),
                Meaning::Text => {}
            }
        }
        Ok(Template::new(bytes, holes))
    }

    /// Says once that braces around `inside` stay, for this `cause`.
    fn note_slip(&mut self, inside: &str, cause: &str, place: impl FnOnce() -> Place) {
        if self.noticed.len() < MOST_NOTICES && self.noticed.insert(inside.to_owned()) {
            let message = format!("`{{{}}}` is no placeholder and stays as it is; {cause}", excerpt(inside));
            self.notices.push(place().notice(message));
        }
    }

    fn meaning(&mut self, inside: &str) -> Result<Meaning> {
        let (head, format) =
            inside.split_once(':').map_or((inside, None), |(head, format)| (head, Some(format)));
        let style = format.and_then(Style::parse);
        let is_misformatted = format.is_some() && style.is_none();
        let bad_format = || Meaning::Slip("a format is as in `:10.4f`, `:.6e`, `:.8g` or `:4d`".to_owned());
        Ok(match (head.strip_prefix('='), self.placeholders.get(head)) {
            (Some(_), _) if is_misformatted => bad_format(),
            (Some(formula), _) => match self.formula(formula)? {
                Ok(placeholder) => Meaning::Hole(placeholder, style),
                Err(error) => Meaning::Slip(format!("as a formula: {}", error.advice())),
            },
            (_, Some(Placeholder::Input | Placeholder::Dir | Placeholder::Here)) if format.is_some() => {
                Meaning::Text
            }
            (_, Some(&placeholder)) if !is_misformatted => Meaning::Hole(placeholder, style),
            // A shell's `${x:-1}` and a dictionary's `{x: 1, y: 2}` are no slips.
            (_, Some(_))
                if format.is_some_and(|format| format.contains('.') && !format.contains([' ', ',', '-'])) =>
            {
                bad_format()
            }
            (_, None) if !is_misformatted => self.stranger(head, inside)?,
            _ => Meaning::Text,
        })
    }

    fn definitions(&self) -> impl DoubleEndedIterator<Item = (&'a str, &'a Node)> + use<'a> {
        let entries = self.names.define.and_then(Node::as_map).unwrap_or_default();
        entries.iter().filter_map(|(name, formula)| Some((name.as_text()?.trim(), formula)))
    }

    /// The meaning of braces around `inside`, whose `name` is no placeholder.
    fn stranger(&mut self, name: &str, inside: &str) -> Result<Meaning> {
        if !name.splitn(2, '.').all(is_name) {
            return Ok(Meaning::Text);
        }
        if let Some((owner, property)) = name.split_once('.')
            && let Some(&Placeholder::Variable(index)) = self.placeholders.get(owner)
            && let Some(choices) = &self.names.variables[index].choices
        {
            let message = format!("in `{{{name}}}`, the choices of `{owner}` have no property `{property}`");
            return Err(
                ConfigError::new(message).suggest(property, choices.properties.iter().map(|known| &*known.0))
            );
        }
        if self.definitions().any(|(defined, _)| defined == name) {
            return Ok(Meaning::Slip(format!("to send what `define` calls `{name}`, write `{{={inside}}}`")));
        }
        if name == "seed" {
            return Ok(Meaning::Slip(
                "only a problem with `stochastic: true` gives its calls seeds".to_owned(),
            ));
        }
        self.lookups += 1;
        if self.lookups > MOST_LOOKUPS {
            return Ok(Meaning::Text);
        }
        let mut known: Vec<&str> = self.placeholders.keys().map(String::as_str).collect();
        known.sort_unstable();
        let meant =
            nearest(name, known).map(|meant| format!("did you mean `{{{meant}{}}}`?", &inside[name.len()..]));
        Ok(meant.map_or(Meaning::Text, Meaning::Slip))
    }

    /// The placeholder of the formula `text`, or as the inner error why it is none.
    fn formula(&mut self, text: &str) -> Result<Result<Placeholder>> {
        self.tries += 1;
        if self.tries > MAX_DECK_FORMULAS {
            return Err(ConfigError::new(format!(
                "there are more formulas than the limit of {MAX_DECK_FORMULAS}"
            )));
        } else if let Some(&placeholder) = self.compiled.get(text) {
            return Ok(Ok(placeholder));
        }
        let scope = match &mut self.scope {
            Some(scope) => scope,
            None => {
                let scope = self.scope.insert(self.names.scope.clone());
                define::read(self.names.define, scope)?;
                scope
            }
        };
        let value = match scope.formula(&text.into()) {
            Ok(value) => value,
            Err(error) => return Ok(Err(ConfigError::new(error.advice()))),
        };
        let program = scope.graph.program(&value.slots);
        let (variables, is_seed) = (self.names.variables.len(), |input| Some(input) == self.names.seed);
        if program.inputs().any(|input| input >= variables && !is_seed(input)) {
            let message =
                format!("`{{={}}}` uses an output, which is known only after the call", excerpt(text));
            return Err(ConfigError::new(message));
        } else if self.slots.len() + value.slots.len() > MAX_VALUES {
            return Err(ConfigError::new(format!(
                "the formulas have more values than the limit of {MAX_VALUES}"
            )));
        }
        let placeholder = Placeholder::Formula {
            index: self.formulas.len(),
            has_variable: program.inputs().any(|input| input < variables),
            has_condition: value.shape.scenarios.is_some() || program.inputs().any(is_seed),
        };
        let mut elements = Vec::new();
        for part in value.slots.chunks(value.shape.length.unwrap_or(1).max(1)) {
            // An array leaves out the gaps in its data. A single value that is missing must not pass in silence.
            let first = self.slots.len();
            self.slots.extend(part.iter().filter(|&&slot| part.len() == 1 || !is_gap(&scope.graph, slot)));
            elements.push(first..self.slots.len());
        }
        self.formulas.push(Formula { text: text.to_owned(), elements });
        self.compiled.insert(text.to_owned(), placeholder);
        Ok(Ok(placeholder))
    }

    /// The formulas of all templates so far.
    pub fn finish(self, digits: Option<Digits>) -> Sent {
        let mut used: HashSet<&str> =
            self.formulas.iter().flat_map(|formula| names_in(&formula.text)).collect();
        let mut uses = Vec::new();
        // An entry uses only those above it.
        for (name, formula) in self.definitions().rev() {
            if used.remove(name) {
                used.extend(names_in(formula.as_text().unwrap_or_default()));
                uses.push((name.to_owned(), written(formula)));
            }
        }
        // A run's calls outlive a change to the other scenarios, unless a reduction or an index may read those.
        let texts = uses.iter().filter_map(|(_, formula)| formula.as_text());
        let has_index =
            texts.chain(self.formulas.iter().map(|formula| &*formula.text)).any(|text| text.contains('['));
        if !has_index && REDUCTIONS.iter().all(|(name, _)| !used.contains(name)) {
            self.names.scenarios.names().for_each(|name| _ = used.remove(name));
        }
        let scope = self.names.scope;
        uses.extend(used.into_iter().filter_map(|name| {
            let column = scope.get(name)?.as_ref().ok().filter(|value| value.shape.is_array())?;
            let numbers = column.as_constants(&scope.graph)?;
            let bytes = Vec::from_iter(numbers.iter().flat_map(|number| (number + 0.0).to_le_bytes()));
            Some((name.to_owned(), format!("checksum {:016x}", checksum(&bytes)).as_str().into()))
        }));
        uses.sort_by(|a, b| a.0.cmp(&b.0));
        let program = Arc::new(self.scope.unwrap_or_default().graph.program(&self.slots));
        let seed = self.names.seed.filter(|&seed| !program.reads_only(seed));
        Sent { digits, program, seed, formulas: self.formulas, uses }
    }
}
