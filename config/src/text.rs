//! Text and numbers as people save and type them.

use std::{borrow::Cow, fs::File, io::Read, path::Path};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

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

/// Reads UTF-8 or UTF-16, with or without a byte-order mark. Anything else is taken as Windows-1252.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let unmarked = match bytes {
        [1..=255, 0, _, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=255, 0, ..] => Some((UTF_16BE, 0)),
        _ => None,
    };
    match (Encoding::for_bom(bytes).or(unmarked), str::from_utf8(bytes)) {
        (Some((encoding, mark)), _) => encoding.decode_without_bom_handling(&bytes[mark..]).0,
        (None, Ok(text)) => text.into(),
        (None, Err(_)) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    }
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

/// The shortest digits that read back as `number`. Whole numbers have no decimal point.
pub fn format_number(number: f64) -> String {
    if number == 0.0 || (1e-5..1e21).contains(&number.abs()) {
        number.to_string()
    } else {
        format!("{number:e}")
    }
}

/// The start of a text that a message quotes.
pub(crate) fn excerpt(text: &str) -> String {
    let printable = |character: char| if character.is_control() { ' ' } else { character };
    let start: String = text.chars().take(80).map(printable).collect();
    if text.chars().nth(80).is_some() { start + "..." } else { start }
}

/// `1 value`, `2 values`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The 64-bit FNV-1a hash. Run folders store it, so it must be the same in every release.
pub fn checksum(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .fold(0xcbf2_9ce4_8422_2325, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}
