//! Numbers, words and tables, as a terminal or a page shows them.

pub(crate) use yurt_config::text::{Exact, counted, one_line};

/// `value` to at most this many significant `digits`.
pub(crate) fn rounded(value: f64, digits: usize) -> String {
    Exact(format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0).to_string()
}

/// A `value` to so many `digits`, or with its standard `error` and the digits that this leaves it.
#[allow(clippy::disallowed_methods, reason = "no point of a run depends on a text")]
pub(crate) fn with_error(value: f64, error: Option<f64>, digits: usize) -> String {
    let Some(error) = error.filter(|&error| error > 0.0) else { return rounded(value, digits) };
    let order = |number: f64| number.abs().log10().floor();
    let digits = (order(value) - order(error) + 2.0).clamp(1.0, 15.0) as usize;
    format!("{} ± {}", rounded(value, digits), rounded(error, 2))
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
