//! The format after the colon of a placeholder, such as the `10.4f` of `{width:10.4f}`. It is a part of Python's.

use crate::text::{format_number, scientific};

/// The precision of a format that gives none, as in C and Python.
const DEFAULT_PRECISION: usize = 6;

/// `g` writes an exponent below this one, as in C and Python.
const LEAST_PLAIN_EXPONENT: i32 = -4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Style {
    is_left_aligned: bool,
    has_plus: bool,
    has_zeros: bool,
    /// The least number of characters.
    pub width: usize,
    precision: usize,
    conversion: char,
}

impl Style {
    /// Reads `[<>][+][0][width][.precision]`, and then one of `f e E g G d s`. Both numbers are at most 255.
    pub fn parse(text: &str) -> Option<Self> {
        let conversion = text.chars().next_back().filter(|&last| "feEgGds".contains(last))?;
        let text = &text[..text.len() - 1];
        let signed = text.strip_prefix(['<', '>']).unwrap_or(text);
        let sizes = signed.strip_prefix('+').unwrap_or(signed);
        let size =
            |digits: &str| digits.parse::<u8>().ok().filter(|_| !digits.starts_with('+')).map(usize::from);
        let (width, precision) = match sizes.split_once('.') {
            Some((width, precision)) => (width, size(precision).filter(|_| !"ds".contains(conversion))?),
            None => (sizes, DEFAULT_PRECISION),
        };
        Some(Self {
            is_left_aligned: text.starts_with('<'),
            has_plus: signed.starts_with('+'),
            has_zeros: width.starts_with('0') && !text.starts_with('<'),
            width: if width.is_empty() { 0 } else { size(width)? },
            precision,
            conversion,
        })
    }

    pub fn number(self, value: f64) -> String {
        let (size, precision) = (value.abs(), self.precision);
        let digits = match self.conversion.to_ascii_lowercase() {
            _ if !size.is_finite() => size.to_string(),
            'd' => format!("{size:.0}"),
            's' => format_number(size),
            'e' => scientific(size, precision),
            'g' => general(size, precision.max(1)),
            _ => format!("{size:.precision$}"),
        };
        let digits = if self.conversion.is_uppercase() { digits.to_uppercase() } else { digits };
        // What has been rounded to 0 needs no room for a sign.
        let is_negative = value < 0.0 && digits.parse() != Ok(0.0);
        let sign = if is_negative {
            "-"
        } else if self.has_plus {
            "+"
        } else {
            ""
        };
        let zeros = if self.has_zeros { self.width.saturating_sub(sign.len()) } else { 0 };
        self.text(&format!("{sign}{digits:0>zeros$}"))
    }

    /// `text`, with spaces up to the width.
    pub fn text(self, text: &str) -> String {
        let width = self.width;
        if self.is_left_aligned { format!("{text:<width$}") } else { format!("{text:>width$}") }
    }
}

/// `value` with so many significant `digits` as C's `%g` prints it: without trailing zeros, and without an exponent
/// where that is short.
fn general(value: f64, digits: usize) -> String {
    let trimmed = |text: &str| {
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }.to_owned()
    };
    let text = scientific(value, digits - 1);
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    match exponent.parse::<i32>().ok().filter(|power| (LEAST_PLAIN_EXPONENT..digits as i32).contains(power)) {
        Some(power) => trimmed(&format!("{value:.*}", (digits as i32 - 1 - power) as usize)),
        None => format!("{}e{exponent}", trimmed(mantissa)),
    }
}
