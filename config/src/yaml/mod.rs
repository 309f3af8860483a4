//! YAML as a tree whose nodes remember their place.
//!
//! A scalar keeps its text, and the reader says what it wants: `"1e4"` can be a count, and `no` a name.

mod deserialize;
mod parse;
mod write;

use std::{path::Path, sync::Arc};

use crate::{ConfigError, Place, Result, limits, text};

/// A YAML value and where it stands. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Node {
    value: Value,
    place: Place,
}

#[derive(Clone, Debug)]
enum Value {
    /// Only a `plain` scalar, which has no quotes, can be null.
    Scalar {
        text: Arc<str>,
        plain: bool,
    },
    List(Arc<[Node]>),
    /// The keys are distinct scalars.
    Map(Arc<[(Node, Node)]>),
}

/// Making nodes.
impl Node {
    /// Reads a file in any encoding that [`text::decode`] knows.
    pub fn load(path: &Path) -> Result<Self> {
        Self::parse_tidy(&text::read_text(path, limits::MAX_FILE_BYTES)?, &path.display().to_string())
    }

    /// Reads one document, with its aliases and merge keys resolved. Messages call it `name`.
    pub fn parse(text: &str, name: &str) -> Result<Self> {
        text::check_size(name, text.len(), limits::MAX_FILE_BYTES)?;
        Self::parse_tidy(&text::tidy(text), name)
    }

    /// The same for a text that is [tidy](text::tidy) and within its limit, as a file's is once it has been read.
    pub(crate) fn parse_tidy(text: &str, name: &str) -> Result<Self> {
        parse::parse(text, name)
    }

    fn new(value: Value) -> Self {
        Self { value, place: Place::default() }
    }

    /// A scalar as if it were typed without quotes: a number, a flag, null or a word.
    pub fn plain(text: impl ToString) -> Self {
        Self::new(Value::Scalar { text: text.to_string().into(), plain: true })
    }

    /// A list.
    pub fn list(items: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::new(Value::List(items.into_iter().map(Into::into).collect()))
    }

    /// A mapping. Its keys must be distinct.
    pub fn map(entries: impl IntoIterator<Item = (impl Into<Self>, Self)>) -> Self {
        Self::new(Value::Map(entries.into_iter().map(|(key, value)| (key.into(), value)).collect()))
    }

    /// A mapping of the entries that have a value.
    pub fn map_of_given<'a>(entries: impl IntoIterator<Item = (&'a str, Option<Self>)>) -> Self {
        Self::map(entries.into_iter().filter_map(|(key, value)| Some((key, value?))))
    }

    /// The same value at `place`.
    #[must_use]
    pub fn at(self, place: &Place) -> Self {
        Self { place: place.clone(), ..self }
    }

    /// This mapping with `value` under `key`. Anything that is no mapping counts as an empty one.
    #[must_use]
    pub fn with(&self, key: impl Into<Self>, value: Self) -> Self {
        let (key, mut entries) = (key.into(), self.as_map().unwrap_or_default().to_vec());
        match entries.iter_mut().find(|(other, _)| other.as_text() == key.as_text()) {
            Some(entry) => *entry = (key, value),
            None => entries.push((key, value)),
        }
        Self::map(entries).at(&self.place)
    }

    /// This mapping without `key`.
    #[must_use]
    pub fn without(&self, key: &str) -> Self {
        let entries = self.as_map().unwrap_or_default().iter();
        Self::map(entries.filter(|(other, _)| other.as_text() != Some(key)).cloned()).at(&self.place)
    }

    /// The same value with all its parts at `place`.
    pub(crate) fn all_at(&self, place: &Place) -> Self {
        let node = match &self.value {
            Value::Scalar { .. } => self.clone(),
            Value::List(items) => Self::list(items.iter().map(|item| item.all_at(place))),
            Value::Map(entries) => {
                Self::map(entries.iter().map(|(key, value)| (key.all_at(place), value.all_at(place))))
            }
        };
        node.at(place)
    }
}

impl From<&str> for Node {
    fn from(text: &str) -> Self {
        Self::new(Value::Scalar { text: text.into(), plain: false })
    }
}

impl From<f64> for Node {
    fn from(number: f64) -> Self {
        Self::plain(write::number(number))
    }
}

/// Reading nodes. Each method that can fail gives an error at the node's place.
impl Node {
    /// Where it stands.
    pub fn place(&self) -> &Place {
        &self.place
    }

    /// An error at this node.
    pub fn error(&self, message: impl Into<String>) -> ConfigError {
        self.place.error(message)
    }

    /// An error at the byte `offset` of this scalar's text.
    pub(crate) fn error_inside(&self, offset: usize, message: impl Into<String>) -> ConfigError {
        let before = self.as_text().and_then(|text| text.get(..offset)).unwrap_or_default();
        let visible = before.chars().filter(|character| !character.is_whitespace()).count();
        let place = match self.place.character() {
            Some('"' | '\'') => self.place.after_visible(visible + 1),
            // A block of text begins on the line below its mark.
            Some('>' | '|') => self.place.at(self.place.line() + 1, 0).after_visible(visible),
            _ => self.place.after_visible(visible),
        };
        place.error(message)
    }

    /// An error that says what should stand here, and what does.
    pub fn expected(&self, what: &str) -> ConfigError {
        let found = match &self.value {
            Value::Scalar { text, .. } if text.is_empty() => "nothing".to_owned(),
            Value::Scalar { text, .. } => format!("`{}`", text::excerpt(text)),
            Value::List(_) => "a list".to_owned(),
            Value::Map(_) => "a mapping".to_owned(),
        };
        self.error(format!("expected {what}, found {found}"))
    }

    /// Whether it is empty, `~` or `null`.
    pub fn is_null(&self) -> bool {
        matches!(&self.value, Value::Scalar { text, plain: true } if ["", "~", "null", "Null", "NULL"].contains(&&**text))
    }

    /// A scalar's text.
    pub fn as_text(&self) -> Option<&str> {
        if let Value::Scalar { text, .. } = &self.value { Some(text) } else { None }
    }

    /// A list's items.
    pub fn as_list(&self) -> Option<&[Self]> {
        if let Value::List(items) = &self.value { Some(items) } else { None }
    }

    /// A mapping's keys and values, in order.
    pub fn as_map(&self) -> Option<&[(Self, Self)]> {
        if let Value::Map(entries) = &self.value { Some(entries) } else { None }
    }

    /// A scalar's text, as typed.
    pub fn text(&self) -> Result<&str> {
        self.as_text().ok_or_else(|| self.expected("text"))
    }

    /// A number, which may be infinite but not NaN.
    pub fn number(&self) -> Result<f64> {
        self.scalar("a number", |text| text::parse_number(text).filter(|number| !number.is_nan()))
    }

    /// A whole number that is 0 or more.
    pub fn count<T: TryFrom<u64>>(&self) -> Result<T> {
        self.scalar("a whole number that is 0 or more", |text| text::parse_count(text)?.try_into().ok())
    }

    /// A whole number that is 1 or more, as the value of `key`.
    pub(crate) fn at_least_one(&self, key: &str) -> Result<usize> {
        match self.count()? {
            0 => Err(self.error(format!("`{key}` must be at least 1"))),
            count => Ok(count),
        }
    }

    /// True or false.
    pub fn flag(&self) -> Result<bool> {
        self.scalar("true or false", text::parse_flag)
    }

    fn scalar<T>(&self, what: &str, parse: impl Fn(&str) -> Option<T>) -> Result<T> {
        let text = self.as_text().unwrap_or_default();
        parse(text).ok_or_else(|| match self.expected(what) {
            error if text.contains(',') => error.hint(COMMA_IN_NUMBER),
            error => error,
        })
    }

    /// The value that goes with this word among `choices`.
    pub fn choice<T: Copy>(&self, what: &str, choices: &[(&str, T)]) -> Result<T> {
        let word = self.text()?;
        let chosen = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(word.trim()));
        chosen
            .map(|(_, value)| *value)
            .ok_or_else(|| self.unknown(what, choices.iter().map(|(name, _)| *name)))
    }

    /// An error that says that this is no valid `what`, with the nearest of the `valid` names.
    pub fn unknown<'a>(&self, what: &str, valid: impl IntoIterator<Item = &'a str>) -> ConfigError {
        let name = self.as_text().unwrap_or_default();
        self.error(format!("unknown {what} `{}`", text::excerpt(name))).suggest(name, valid)
    }

    /// A list's items. Null counts as an empty list, and anything else as a list of one.
    pub fn items(&self) -> &[Self] {
        self.as_list().unwrap_or(if self.is_null() { &[] } else { std::slice::from_ref(self) })
    }

    /// A mapping's keys and values, in order.
    pub fn entries(&self) -> Result<&[(Self, Self)]> {
        self.as_map().ok_or_else(|| self.expected("a mapping of keys to values"))
    }

    /// Checks that this is a mapping with no keys but the `valid` ones.
    pub fn check_keys(&self, valid: &[&str]) -> Result<()> {
        for (key, value) in self.entries()? {
            let name = key.text()?;
            if valid.contains(&name) {
                continue;
            }
            let error = key.unknown("key", valid.iter().copied());
            // Inside braces a comma starts a new key, and a colon needs a space after it.
            return Err(match name {
                _ if !value.is_null() => match usual_slip(name, valid) {
                    Some(advice) => error.hint(advice),
                    None => error,
                },
                _ if name.chars().all(|character| character.is_ascii_digit()) => error.hint(COMMA_IN_NUMBER),
                _ if name.contains(':') => error.hint("put a space after the colon"),
                _ if name.contains([')', ' ']) => {
                    error.hint("inside { }, put quotes around text with a comma")
                }
                _ => error,
            });
        }
        Ok(())
    }

    /// The key `key` of a mapping, and its value.
    pub fn entry(&self, key: &str) -> Option<&(Self, Self)> {
        self.as_map()?.iter().find(|(other, _)| other.as_text() == Some(key))
    }

    /// The value under `key`, unless it is absent or null.
    pub fn get(&self, key: &str) -> Option<&Self> {
        self.entry(key).map(|(_, value)| value).filter(|value| !value.is_null())
    }

    /// The value under `key` as `read` gives it, unless it is absent or null.
    pub fn optional<'a, T>(
        &'a self,
        key: &str,
        read: impl FnOnce(&'a Self) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// The items under `key`; none if it is absent.
    pub fn items_of(&self, key: &str) -> &[Self] {
        self.get(key).map_or(&[], Self::items)
    }

    /// The items under `key`, of which there may be at most `limit`.
    pub(crate) fn limited_items(&self, key: &str, limit: usize) -> Result<&[Self]> {
        let items = self.items_of(key);
        match items.get(limit) {
            Some(item) => Err(item.error(format!("`{key}` has more entries than the limit of {limit}"))),
            None => Ok(items),
        }
    }

    /// The value under `key`, which must be there.
    pub fn require(&self, key: &str) -> Result<&Self> {
        self.get(key).ok_or_else(|| match self.entry(key) {
            Some((name, _)) => name.error(format!("`{key}` has no value")),
            None => self.error(format!("the key `{key}` is missing")),
        })
    }
}

/// Advice on a key that other tools use, or that belongs elsewhere, where the `valid` keys have a counterpart.
fn usual_slip(key: &str, valid: &[&str]) -> Option<String> {
    let (counterpart, advice) = match key {
        "max_evaluations" | "max_seconds" | "target" | "min_step" | "stall" | "precision" => {
            ("stop", format!("it belongs under `stop`, as in `stop: {{{key}: ...}}`"))
        }
        "command" | "outputs" | "timeout" => ("blackbox", "it belongs under `blackbox`".to_owned()),
        "objective" => ("minimize", "write `minimize` or `maximize`".to_owned()),
        "objectives" => ("minimize", "list them under `minimize` and `maximize`".to_owned()),
        "min" | "max" | "lb" | "ub" | "bounds" => ("lower", "the bounds are `lower` and `upper`".to_owned()),
        _ => return None,
    };
    valid.contains(&counterpart).then_some(advice)
}

const COMMA_IN_NUMBER: &str = "write numbers with a decimal point and no commas, as in 1234.5";
