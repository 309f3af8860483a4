//! The lines of a parameter file: a keyword, then values.

use crate::{ConfigError, Place, Result, limits::MAX_YAML_VALUES, text, yaml::Node};

/// One line that is not blank.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    /// The keyword in capitals.
    pub name: String,
    pub keyword: Node,
    pub values: Vec<Node>,
}

impl Entry {
    /// The one value.
    pub fn value(&self) -> Result<&Node> {
        self.only(&self.values)
    }

    /// The one item of `values`, which are some of this entry's.
    pub fn only<'a>(&self, values: &'a [Node]) -> Result<&'a Node> {
        let message = format!("{} takes one value", self.name);
        match values {
            [value] => Ok(value),
            [] => Err(self.keyword.error(message)),
            [_, extra, ..] => Err(explain_comment(extra.error(message), extra)),
        }
    }

    /// The values in capitals, joined by spaces.
    pub fn phrase(&self) -> String {
        self.values.iter().map(word).collect::<Vec<_>>().join(" ").to_ascii_uppercase()
    }
}

/// A token's text.
pub(super) fn word(token: &Node) -> &str {
    token.as_text().unwrap_or_default()
}

/// Adds a hint if `token` looks like the start of a comment in another language.
pub(super) fn explain_comment(error: ConfigError, token: &Node) -> ConfigError {
    if ["%", "//", ";", "!"].iter().any(|mark| word(token).starts_with(mark)) {
        error.hint("a comment begins with `#`")
    } else {
        error
    }
}

/// The entries of `text`, which begins at `start`.
pub(super) fn entries(text: &str, start: &Place) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    let mut room = MAX_YAML_VALUES;
    for (line, number) in text.lines().zip(1..) {
        let mut values = tokens(line, &start.at(number, 0), room)?;
        room -= values.len();
        if !values.is_empty() {
            let keyword = values.remove(0);
            entries.push(Entry { name: word(&keyword).to_ascii_uppercase(), keyword, values });
        }
    }
    Ok(entries)
}

/// The tokens of the `line` that begins at `start`, of which there may be `room`.
pub(super) fn tokens(line: &str, start: &Place, room: usize) -> Result<Vec<Node>> {
    let (mut tokens, mut column, mut rest) = (Vec::new(), 0, line);
    loop {
        let token = rest.trim_start();
        column += rest[..rest.len() - token.len()].chars().count();
        let place = start.at(start.line(), column);
        let (pieces, length) = match token.chars().next() {
            None | Some('#') => return Ok(tokens),
            Some(quote @ ('"' | '\'' | '“' | '‘')) => {
                let (inside, length) =
                    quoted(token, quote).ok_or_else(|| place.error("this quote is never closed"))?;
                (vec![inside], length)
            }
            Some(_) => bare(token),
        };
        if tokens.len() + pieces.len() > room {
            return Err(place.error(format!("the file passes the limit of {MAX_YAML_VALUES} values")));
        }
        let mut offset = column;
        for piece in pieces {
            tokens.push(Node::from(without_constant(piece)).at(&start.at(start.line(), offset)));
            offset += piece.chars().count();
        }
        column += token[..length].chars().count();
        rest = &token[length..];
    }
}

/// `word`, or the value of the C++ constant that it names. NOMAD's guide gives defaults so, and people copy them.
fn without_constant(word: &str) -> &str {
    match word {
        "NOMAD::INF" | "+NOMAD::INF" | "NOMAD::P_INF" | "NOMAD::INF_SIZE_T" | "NOMAD::P_INF_INT" => "inf",
        "-NOMAD::INF" | "NOMAD::M_INF" => "-inf",
        _ => word,
    }
}

/// What stands between the `quote` that `text` begins with and its partner, and the length with both.
fn quoted(text: &str, quote: char) -> Option<(&str, usize)> {
    let partner = match quote {
        '“' => '”',
        '‘' => '’',
        same => same,
    };
    let (inside, after) = text[quote.len_utf8()..].split_once(partner)?;
    Some((inside, text.len() - after.len()))
}

/// The word that `text` begins with, split from the brackets around it, and its length.
fn bare(text: &str) -> (Vec<&str>, usize) {
    let whole = text.split(char::is_whitespace).next().unwrap_or_default();
    // A file's name may hold `#`, but a number or a closed list cannot go on.
    let is_complete = |head: &&str| head.ends_with([')', ']']) || text::parse_number(head).is_some();
    let whole = whole.split('#').next().filter(is_complete).unwrap_or(whole);
    let opened = whole.trim_start_matches(['(', '[']);
    let core = opened.trim_end_matches([')', ']']);
    let (opening, closing) = (&whole[..whole.len() - opened.len()], &opened[core.len()..]);
    let pieces = opening.matches(['(', '[']).chain([core]).chain(closing.matches([')', ']']));
    (pieces.filter(|piece| !piece.is_empty()).collect(), whole.len())
}
