//! The keys that tell a good run of the program from a bad one, whatever numbers it printed.

use super::answer::plain_text;
use crate::{
    Result,
    limits::MAX_SIGNS,
    text::{excerpt, one_line},
    yaml::Node,
};

/// The most characters of the line with a failure's text that its cause quotes.
const QUOTED: usize = 160;

/// `success_codes`, `failure_text` and `success_text`.
#[derive(Clone, Debug)]
pub struct Success {
    /// In order, each once.
    codes: Vec<i32>,
    failure_texts: Vec<String>,
    success_texts: Vec<String>,
}

impl Success {
    pub(super) fn from_node(blackbox: &Node) -> Result<Self> {
        let texts = |key| -> Result<Vec<String>> {
            blackbox.limited_items(key, MAX_SIGNS)?.iter().map(text_to_find).collect()
        };
        let codes = blackbox.limited_items("success_codes", MAX_SIGNS)?.iter().map(code);
        let mut codes = codes.collect::<Result<Vec<_>>>()?;
        match blackbox.get("success_codes") {
            None => codes.push(0),
            Some(list) if codes.is_empty() => {
                return Err(list.error("`success_codes` needs at least one status"));
            }
            Some(_) => codes.sort_unstable(),
        }
        codes.dedup();
        Ok(Self { codes, failure_texts: texts("failure_text")?, success_texts: texts("success_text")? })
    }

    /// The keys that are not at their defaults.
    pub(super) fn entries(&self) -> [(&'static str, Option<Node>); 3] {
        let list =
            |texts: &[String]| (!texts.is_empty()).then(|| Node::list(texts.iter().map(String::as_str)));
        [
            ("success_codes", (self.codes != [0]).then(|| Node::list(self.codes.iter().map(Node::plain)))),
            ("failure_text", list(&self.failure_texts)),
            ("success_text", list(&self.success_texts)),
        ]
    }

    /// Whether a good run may exit with `code`. One that a signal ended has none.
    pub fn allows(&self, code: Option<i32>) -> bool {
        code.is_some_and(|code| self.codes.contains(&code))
    }

    /// Says why a call has failed, if it has, by what it `printed`: its two streams and its output file. They are
    /// read only if there is a text to look for.
    pub fn check(&self, printed: impl Iterator<Item = impl AsRef<[u8]>>) -> Result<(), String> {
        self.look_for(self.success_texts.iter().collect(), printed)
    }

    /// The same for a call that has steps left to run, and so need not have printed its `success_text` yet.
    pub fn check_so_far(&self, printed: impl Iterator<Item = impl AsRef<[u8]>>) -> Result<(), String> {
        self.look_for(Vec::new(), printed)
    }

    fn look_for(
        &self,
        mut missing: Vec<&String>,
        printed: impl Iterator<Item = impl AsRef<[u8]>>,
    ) -> Result<(), String> {
        if self.failure_texts.is_empty() && missing.is_empty() {
            return Ok(());
        }
        for bytes in printed {
            let text = plain_text(bytes.as_ref());
            for sign in &self.failure_texts {
                if let Some(at) = position(&text, sign) {
                    let start = text[..at].rfind('\n').map_or(0, |end| end + 1);
                    let line = one_line(text[start..].lines().next().unwrap_or_default(), QUOTED);
                    return Err(format!("it printed the `failure_text` `{}`: `{line}`", excerpt(sign)));
                }
            }
            missing.retain(|sign| position(&text, sign).is_none());
        }
        missing
            .first()
            .map_or(Ok(()), |sign| Err(format!("it did not print the `success_text` `{}`", excerpt(sign))))
    }
}

/// Where `sign` is in `text`. One that was pasted from a manual may have no-break spaces where the program has spaces.
fn position(text: &str, sign: &str) -> Option<usize> {
    text.find(sign).or_else(|| sign.contains('\u{a0}').then(|| text.find(&sign.replace('\u{a0}', " ")))?)
}

fn text_to_find(node: &Node) -> Result<String> {
    let text = node.text().map_err(|error| error.hint("put quotes around text that holds `: `"))?;
    // A block of YAML ends with a line break that is no part of the text.
    match text.trim_end_matches('\n') {
        text if text.trim().is_empty() || text.contains('\n') => Err(node.expected("a text on one line")),
        text => Ok(text.to_owned()),
    }
}

fn code(node: &Node) -> Result<i32> {
    let code = node.count().ok().filter(|&code| cfg!(not(unix)) || code <= i32::from(u8::MAX));
    code.ok_or_else(|| node.expected("an exit status from 0 to 255"))
}
