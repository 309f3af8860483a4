//! Numbers and foreign text, as files and people get them.

use std::fmt;

/// Shows a number in the shortest digits that read back exactly, with an exponent only where it is far from 1.
pub(crate) struct Exact(pub f64);

impl fmt::Display for Exact {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || (1e-5..1e16).contains(&self.0.abs()) {
            write!(formatter, "{}", self.0)
        } else {
            write!(formatter, "{:e}", self.0)
        }
    }
}

/// `value` to at most this many significant `digits`.
pub(crate) fn rounded(value: f64, digits: usize) -> String {
    Exact(format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0).to_string()
}

/// `text` on one line of at most `limit` characters, with nothing that a terminal would obey.
pub(crate) fn one_line(text: &str, limit: usize) -> String {
    let text = text.trim_matches(|c: char| c.is_whitespace() || c.is_control());
    let mut characters = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let mut line: String = characters.by_ref().take(limit).collect();
    if characters.next().is_some() {
        line.pop();
        line.push('…');
    }
    line
}

/// `word` as a shell would need it, so that the command can be pasted.
pub(crate) fn quoted(word: &str) -> String {
    let is_plain = !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "_-+=/.,:@%".contains(c));
    if is_plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

/// `name` as a part of a file's name on any system.
pub(crate) fn file_stem(name: &str) -> String {
    let stem: String = name.chars().take(40).map(|c| if c.is_alphanumeric() { c } else { '-' }).collect();
    Some(stem.trim_matches('-')).filter(|stem| !stem.is_empty()).unwrap_or("run").to_owned()
}

/// "1 call", "2 calls".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Indented lines in which the cells of `rows` stand in columns.
pub(crate) fn table(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let rows: Vec<Vec<String>> = rows.into_iter().collect();
    let width = |column: usize| rows.iter().filter_map(|row| Some(row.get(column)?.chars().count())).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let cells: Vec<String> =
            row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        format!("  {}\n", cells.join("  ").trim_end())
    };
    rows.iter().map(line).collect()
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
