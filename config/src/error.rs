//! Errors that show where in a file they arose.

use std::{fmt, sync::Arc};

/// The result of reading input.
pub type Result<T, E = ConfigError> = std::result::Result<T, E>;

/// How many characters of a long line are shown on each side of the place.
const CONTEXT: usize = 60;

/// The most valid names that a hint lists.
const LISTED_NAMES: usize = 24;

struct Source {
    name: String,
    text: String,
}

/// A position in a text. The default is nowhere, for values that a program made.
#[derive(Clone, Default)]
pub struct Place {
    source: Option<Arc<Source>>,
    /// From 1.
    line: usize,
    /// In characters, from 0.
    column: usize,
}

impl Place {
    /// The start of `text`, which messages call `name`.
    pub fn start_of(name: &str, text: &str) -> Self {
        let source = Source { name: name.to_owned(), text: text.to_owned() };
        Self { source: Some(Arc::new(source)), line: 1, column: 0 }
    }

    /// Another place in the same text. Lines count from 1, and columns from 0.
    #[must_use]
    pub fn at(&self, line: usize, column: usize) -> Self {
        Self { source: self.source.clone(), line, column }
    }

    /// An error here.
    pub fn error(&self, message: impl Into<String>) -> ConfigError {
        ConfigError(Box::new(Details { message: message.into(), place: self.clone(), hint: None }))
    }

    /// A remark about this place, on one line.
    pub fn notice(&self, message: impl fmt::Display) -> String {
        match &self.source {
            Some(source) => format!("{}:{}: {message}", source.name, self.line),
            None => message.to_string(),
        }
    }

    pub(crate) fn source_name(&self) -> &str {
        self.source.as_ref().map_or("", |source| &source.name)
    }

    pub(crate) fn line(&self) -> usize {
        self.line
    }

    fn lines(&self) -> impl Iterator<Item = &str> {
        self.source.iter().flat_map(|source| source.text.lines()).skip(self.line.saturating_sub(1))
    }

    pub(crate) fn line_text(&self) -> &str {
        self.lines().next().unwrap_or_default()
    }

    pub(crate) fn character(&self) -> Option<char> {
        self.line_text().chars().nth(self.column)
    }

    /// The place of the visible character that comes `count` after the one here. YAML folds the white space of a
    /// text, so only the other characters can be matched with the file's.
    pub(crate) fn after_visible(&self, count: usize) -> Self {
        let characters = self.lines().zip(self.line..).flat_map(|(text, line)| {
            text.chars().enumerate().map(move |(column, character)| (line, column, character))
        });
        let mut visible = characters.skip(self.column).filter(|(_, _, character)| !character.is_whitespace());
        visible.nth(count).map_or_else(|| self.clone(), |(line, column, _)| self.at(line, column))
    }

    fn draw(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(source) = &self.source else { return Ok(()) };
        let (line, column) = (self.line, self.column);
        let margin = " ".repeat(line.to_string().len());
        write!(formatter, "\n{margin}--> {}:{line}:{}", source.name, column + 1)?;
        let text = self.line_text();
        if text.trim().is_empty() {
            return Ok(());
        }
        let first = column.saturating_sub(CONTEXT);
        let printable = |character: char| if character.is_control() { ' ' } else { character };
        let shown: String = text.chars().skip(first).take(2 * CONTEXT).map(printable).collect();
        let before = if first > 0 { "..." } else { "" };
        let after = if text.chars().nth(first + 2 * CONTEXT).is_some() { "..." } else { "" };
        let indent = " ".repeat(before.len() + column - first);
        write!(formatter, "\n{line} | {before}{shown}{after}\n{margin} | {indent}^")
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.source_name(), self.line, self.column + 1)
    }
}

/// Bad input. Its `Display` is complete plain text: the cause, the file, the line and a hint.
#[derive(Clone)]
pub struct ConfigError(Box<Details>);

#[derive(Clone)]
struct Details {
    message: String,
    place: Place,
    hint: Option<String>,
}

impl ConfigError {
    /// An error that has no place.
    pub fn new(message: impl Into<String>) -> Self {
        Place::default().error(message)
    }

    /// Adds advice on how to mend it.
    #[must_use]
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Adds the valid name that is nearest to `name`, or else the first of them all.
    #[must_use]
    pub fn suggest<'a>(self, name: &str, valid: impl IntoIterator<Item = &'a str>) -> Self {
        let valid: Vec<&str> = valid.into_iter().collect();
        if let Some(nearest) = nearest(name, valid.iter().copied()) {
            return self.hint(format!("did you mean `{nearest}`?"));
        } else if valid.is_empty() {
            return self;
        }
        let more = if valid.len() > LISTED_NAMES { ", ..." } else { "" };
        self.hint(format!("expected one of: {}{more}", valid[..valid.len().min(LISTED_NAMES)].join(", ")))
    }

    /// Puts it at `place`, unless it has a place already.
    #[must_use]
    pub fn or_at(mut self, place: &Place) -> Self {
        if self.0.place.source.is_none() {
            self.0.place = place.clone();
        }
        self
    }

    /// The cause, without the place and the hint.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The cause and the hint, on one line.
    pub(crate) fn advice(&self) -> String {
        self.0.hint.iter().fold(self.0.message.clone(), |text, hint| format!("{text}; {hint}"))
    }

    /// The line, from 1, if the error is in a text.
    pub fn line(&self) -> Option<usize> {
        self.0.place.source.as_ref().map(|_| self.0.place.line)
    }
}

impl fmt::Display for ConfigError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0.message)?;
        self.0.place.draw(formatter)?;
        self.0.hint.iter().try_for_each(|hint| write!(formatter, "\nhelp: {hint}"))
    }
}

/// The same text, since this is what `main` and `unwrap` print.
impl fmt::Debug for ConfigError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl std::error::Error for ConfigError {}

/// The candidate that `name` is most likely a misspelling or a shortening of.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let fold = |text: &str| text.chars().take(100).collect::<String>().to_lowercase().replace('-', "_");
    let name = fold(name);
    let scored = candidates.into_iter().filter_map(|candidate| {
        let folded = fold(candidate);
        let distance = strsim::osa_distance(&name, &folded);
        let (short, long) = if name.len() < folded.len() { (&name, &folded) } else { (&folded, &name) };
        // The plural of a shortening, as in `max_evals`.
        let stem = short.strip_suffix('s').unwrap_or(short);
        let close = 3 * distance <= long.len() + 1 || (stem.len() >= 3 && long.contains(stem));
        close.then_some((distance, candidate))
    });
    scored.min_by_key(|(distance, _)| *distance).map(|(_, candidate)| candidate)
}
