//! The format strings of a script that stands in a command or a template.
//!
//! Python and Rust write `{width:.3f}` as a placeholder does. Release 0.1 had no formats and left such braces to the
//! script, so they are still the script's.

use std::ops::Range;

/// What may stand between a word's start and the quote of one of Python's f-strings, in either case.
const PREFIXES: [&[u8]; 3] = [b"f", b"rf", b"fr"];

/// The calls by which any string of a Python script may be a format string.
const METHODS: [&[u8]; 2] = [b".format(", b".format_map("];

/// The longest come first. A quote has a backslash where a script stands within a shell's string.
const QUOTES: [&[u8]; 5] = [b"\"\"\"", b"'''", b"\\\"", b"\"", b"'"];

/// Where a text has format strings, in order.
pub(super) struct FormatStrings(Vec<Range<usize>>);

impl FormatStrings {
    pub fn of(text: &[u8]) -> Self {
        let is_any = METHODS.iter().any(|method| text.windows(method.len()).any(|part| part == *method));
        let mut found = Self(Vec::new());
        found.scan(text, 0, is_any);
        found
    }

    pub fn contain(&self, offset: usize) -> bool {
        let next = self.0.partition_point(|string| string.end <= offset);
        self.0.get(next).is_some_and(|string| string.contains(&offset))
    }

    /// Adds those from offset `at` on. A plain string may hold a script, and so is searched too.
    fn scan(&mut self, text: &[u8], mut at: usize, is_any: bool) {
        // Where each quote is next worth trying, so that one which is never closed is not followed again and again.
        let mut hopeless = [0; QUOTES.len()];
        while at < text.len() {
            let opens = |&kind: &usize| hopeless[kind] <= at && text[at..].starts_with(QUOTES[kind]);
            let Some(kind) = (0..QUOTES.len()).find(opens) else {
                at += 1;
                continue;
            };
            let (quote, start) = (QUOTES[kind], at + QUOTES[kind].len());
            match closing(text, start, quote) {
                Ok(end) => {
                    if is_any || has_prefix(&text[..at]) {
                        self.0.push(start..end);
                    } else {
                        self.scan(&text[..end], start, is_any);
                    }
                    at = end + quote.len();
                }
                Err(reach) => (hopeless[kind], at) = (reach, start),
            }
        }
    }
}

/// Where the string that begins at `start` has its closing `quote`, or else how far it could have gone.
fn closing(text: &[u8], start: usize, quote: &[u8]) -> Result<usize, usize> {
    let (mut at, is_long) = (start, quote.len() == 3);
    while at < text.len() && (is_long || text[at] != b'\n') {
        if text[at..].starts_with(quote) {
            return Ok(at);
        }
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    Err(at)
}

/// Whether a string that follows the text `before` is an f-string, or the first argument of a macro of Rust.
fn has_prefix(before: &[u8]) -> bool {
    // The dash keeps out an option, as in `-f"name"`.
    let length = before.iter().rev().take_while(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(byte));
    let word = &before[before.len() - length.count()..];
    PREFIXES.iter().any(|prefix| word.eq_ignore_ascii_case(prefix)) || before.ends_with(b"!(")
}
