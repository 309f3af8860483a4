//! Text and numbers as people save and type them, and as they are written back.

use std::{borrow::Cow, fmt, fs::File, io::Read, path::Path};

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{ConfigError, Result};

/// The bytes of a file that holds at most `limit` of them.
pub fn read_bytes(path: &Path, limit: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| ConfigError::new(format!("cannot read {}: {error}", path.display())))?;
    check_size(&path.display().to_string(), bytes.len(), limit)?;
    Ok(bytes)
}

pub(crate) fn check_size(name: &str, size: usize, limit: usize) -> Result<()> {
    if size > limit {
        return Err(ConfigError::new(format!("{name} is larger than the limit of {} MiB", limit >> 20)));
    }
    Ok(())
}

/// The [decoded](decode) and [tidied](tidy) text of a file that holds at most `limit` bytes.
pub fn read_text(path: &Path, limit: usize) -> Result<String> {
    let text = tidy(&decode(&read_bytes(path, limit)?));
    if text.contains('\0') {
        let error = ConfigError::new(format!("{} is not a text file", path.display()));
        return Err(error.hint("save it as plain text, in UTF-8 or UTF-16"));
    }
    Ok(text)
}

/// Reads a file in UTF-8 or UTF-16, with or without a byte-order mark. Anything else is taken as Windows-1252.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let unless_marked = match bytes {
        [1..=255, 0, _, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    unless_marked.decode(bytes).0
}

/// Ends every line with a line feed alone. Drops byte-order marks, the end-of-file mark of DOS, and a Markdown
/// fence around the whole text; the lines keep their numbers.
pub fn tidy(text: &str) -> String {
    let text =
        text.trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n").replace('\u{feff}', "");
    let fenced = text.strip_prefix("```").and_then(|rest| rest.trim_end().strip_suffix("```"));
    fenced.and_then(|inside| Some(inside[inside.find('\n')?..].to_owned())).unwrap_or(text)
}

/// Whether `character` is a hyphen, or what a word processor makes of one.
pub(crate) fn is_minus(character: char) -> bool {
    matches!(character, '-' | '\u{2212}' | '\u{2010}'..='\u{2013}')
}

/// Reads a number. Besides Rust's forms it takes a typographic minus, Fortran's `1.0D+03`, `1_000`, and YAML's
/// `.inf` and `.nan`.
pub fn parse_number(text: &str) -> Option<f64> {
    let text = text.trim();
    if let Ok(number) = text.parse() {
        return Some(number);
    }
    let grouped = text.split('_').all(|group| group.ends_with(|last: char| last.is_ascii_digit()));
    let text = if grouped { text.replace('_', "") } else { text.to_owned() };
    let text = text.to_ascii_lowercase().replace(is_minus, "-").replace('d', "e");
    match text.strip_prefix('+').unwrap_or(&text) {
        ".inf" | "∞" => Some(f64::INFINITY),
        "-.inf" | "-∞" => Some(f64::NEG_INFINITY),
        ".nan" => Some(f64::NAN),
        _ => text.parse().ok(),
    }
}

/// Reads a whole number that is 0 or more, such as `10000` or `1e4`.
pub fn parse_count(text: &str) -> Option<u64> {
    let exact = |number: &f64| number.fract() == 0.0 && (0.0..=2_f64.powi(53)).contains(number);
    text.trim().parse().ok().or_else(|| parse_number(text).filter(exact).map(|number| number as u64))
}

/// Reads `true`, `yes` or `on`, and their opposites, in any case.
pub fn parse_flag(text: &str) -> Option<bool> {
    match text.trim().to_ascii_lowercase().as_str() {
        "true" | "yes" | "on" => Some(true),
        "false" | "no" | "off" => Some(false),
        _ => None,
    }
}

/// Shows a number in the shortest digits that read back exactly, with an exponent only where it is far from 1.
pub struct Exact(pub f64);

/// Where [`Exact`] begins to use an exponent: doubles have no more digits than this.
const PLAIN_BELOW: f64 = 1e16;

/// The same for a program's input, where a whole number must read as one even in a 64-bit integer.
const INPUT_PLAIN_BELOW: f64 = 1e21;

/// The least size that is written without an exponent.
const PLAIN_FROM: f64 = 1e-5;

impl fmt::Display for Exact {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", shortest(self.0, PLAIN_BELOW))
    }
}

/// A number as a simulator or a problem file gets it: as [`Exact`], but a large one keeps its plain digits longer.
pub fn format_number(number: f64) -> String {
    shortest(number, INPUT_PLAIN_BELOW).to_string()
}

fn shortest(number: f64, plain_below: f64) -> impl fmt::Display {
    fmt::from_fn(move |formatter| {
        if number == 0.0 || (PLAIN_FROM..plain_below).contains(&number.abs()) {
            write!(formatter, "{number}")
        } else {
            write!(formatter, "{number:e}")
        }
    })
}

/// A finite `value` as C's `%e` prints it, with a sign and two digits in the exponent.
pub(crate) fn scientific(value: f64, precision: usize) -> String {
    let text = format!("{value:.precision$e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    format!("{mantissa}e{:+03}", exponent.parse().unwrap_or(0))
}

/// `text` on one line of at most `limit` characters, with nothing that a terminal would obey.
pub fn one_line(text: &str, limit: usize) -> String {
    let (mut line, is_cut) =
        printable_start(text.trim_matches(|c: char| c.is_whitespace() || c.is_control()), limit);
    if is_cut {
        line.pop();
        line.push('…');
    }
    line
}

/// The most characters of a text that a message quotes.
const EXCERPT_LENGTH: usize = 80;

/// The start of a text that a message quotes. Its spaces stay, since they may be what is wrong.
pub(crate) fn excerpt(text: &str) -> String {
    let (start, is_cut) = printable_start(text, EXCERPT_LENGTH);
    if is_cut { start + "..." } else { start }
}

/// The first `limit` characters of `text`, with spaces for control characters, and whether there are more.
fn printable_start(text: &str, limit: usize) -> (String, bool) {
    let mut characters = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    (characters.by_ref().take(limit).collect(), characters.next().is_some())
}

/// `1 value`, `2 values`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The 64-bit FNV-1a hash. Run folders store it, so it must be the same in every release.
pub fn checksum(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .fold(0xcbf2_9ce4_8422_2325, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_numbers_read_back_and_stay_short() {
        for bits in (0..20_000_u64).map(|k| k.wrapping_mul(0x9e37_79b9_7f4a_7c15)) {
            let (value, text) = (f64::from_bits(bits), Exact(f64::from_bits(bits)).to_string());
            assert!(value.is_nan() || text.parse::<f64>().unwrap().to_bits() == bits, "{text}");
            assert!(text.len() <= 25, "{text}");
        }
        assert_eq!([3.0, 0.3, 1e-9].map(|value| Exact(value).to_string()), ["3", "0.3", "1e-9"]);
    }
}
