//! Finding outputs by their places on the first or the last lines.

use super::{
    reading::{Found, Reading, Wanted},
    value::{nomad_output, not_a_number, number},
};
use crate::text::{counted, excerpt};

/// The outputs of each of a block's `points`.
pub(super) fn find<'a>(
    answer: &'a str,
    reading: Reading,
    wanted: &[Wanted<'_>],
    points: usize,
) -> Vec<Result<Vec<Found<'a>>, String>> {
    let repeated = wanted.iter().flat_map(|one| std::iter::repeat_n(one.label, one.count.unwrap_or(1)));
    let labels = &Vec::from_iter(repeated)[..];
    let all = answer.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
    let has_gaps = points > 1 && all.clone().nth(points - 1).is_none();
    let lines: Vec<&str> = match reading {
        // An empty line is then the answer of a point that failed, and must keep its place.
        Reading::FirstLine if has_gaps => answer.lines().map(str::trim).take(points).collect(),
        Reading::FirstLine => all.clone().take(points).collect(),
        // Counted from the end, the lines of a short answer would go to the wrong points.
        _ if has_gaps => Vec::new(),
        _ => all.clone().rev().take(points).collect::<Vec<_>>().into_iter().rev().collect(),
    };
    let missing = || match points {
        1 => format!("the output is empty, but {} declared", declared(labels.len())),
        _ => format!("the output lacks a line for each of the block's {points} points"),
    };
    let of_point = |point: usize| {
        let line = *lines.get(point).ok_or_else(missing)?;
        let is_short = words(line).count() < labels.len();
        let several = (is_short && points == 1 && reading == Reading::LastLine)
            .then(|| all.clone().rev().take_while(|line| words(line).all(|word| number(word).is_some())));
        let mut lines = several.map_or_else(Vec::new, Iterator::collect);
        lines.reverse();
        if is_table(&lines, wanted) {
            let across = Vec::from_iter(wanted.iter().map(|one| one.label)).repeat(lines.len());
            let cells = values(&lines, &across, reading)?;
            return Ok((0..wanted.len())
                .flat_map(|column| cells[column..].iter().step_by(wanted.len()).copied())
                .collect());
        }
        values(if lines.len() > 1 { &lines } else { std::slice::from_ref(&line) }, labels, reading)
    };
    (0..points).map(of_point).collect()
}

/// Whether the outputs are arrays of one length, and `lines` have a column for each. A square is read by its lines.
fn is_table(lines: &[&str], wanted: &[Wanted<'_>]) -> bool {
    lines.len() != wanted.len()
        && wanted.iter().all(|one| one.count == Some(lines.len()))
        && lines.iter().all(|line| words(line).count() == wanted.len())
}

fn declared(count: usize) -> String {
    format!("{} {}", counted(count, "output"), if count == 1 { "is" } else { "are" })
}

/// A no-break space parts no words, since it is how some countries group digits.
pub(super) fn words(line: &str) -> impl Iterator<Item = &str> + Clone {
    let is_separator = |character: char| character.is_ascii_whitespace() || matches!(character, ',' | ';');
    line.trim_matches(['[', ']', '(', ')']).split(is_separator).filter(|word| !word.is_empty())
}

/// Whether a comma stands between two digits in a line that parts its numbers otherwise, as in `1,5 2`.
pub(super) fn has_comma_in_number(line: &str) -> bool {
    let is_tight = |three: &[u8]| matches!(three, [b'0'..=b'9', b',', b'0'..=b'9']);
    line.as_bytes().windows(3).any(is_tight) && line.split(',').any(|cell| words(cell).nth(1).is_some())
}

fn values<'a>(lines: &[&'a str], labels: &[&str], reading: Reading) -> Result<Vec<Found<'a>>, String> {
    // NOMAD parts its fields by spaces alone, and one that is not optimized may be any text.
    let is_spaced =
        reading == Reading::FirstLine && lines[0].split_ascii_whitespace().count() == labels.len();
    let is_spaced = is_spaced && words(lines[0]).count() != labels.len();
    let spaced = lines[0].split_ascii_whitespace().filter(|_| is_spaced);
    let words = spaced.chain(lines.iter().filter(|_| !is_spaced).flat_map(|line| words(line)));
    let count = words.clone().count();
    if count != labels.len() {
        let noun = if words.take(1000).all(|word| number(word).is_some()) { "number" } else { "word" };
        let place = match lines.len() {
            1 if reading == Reading::FirstLine => "first line of the output has".to_owned(),
            1 => "last line of the output has".to_owned(),
            several => format!("last {several} lines of the output have"),
        };
        let (found, wanted) = (counted(count, noun), declared(labels.len()));
        return Err(format!("the {place} {found}, but {wanted} declared: `{}`", excerpt(&lines.join(" / "))));
    }
    if let Some(line) = lines.iter().find(|line| has_comma_in_number(line)) {
        return Err(format!("a comma in `{}` may be part of a number; print decimal points", excerpt(line)));
    }
    let found = |(text, label): (&'a str, &&str)| {
        let value = if reading == Reading::FirstLine { Some(nomad_output(text)) } else { number(text) };
        let value = value.ok_or_else(|| format!("the output `{label}` {}", not_a_number(text)))?;
        Ok(Found { value, text, times: 1 })
    };
    words.zip(labels).map(found).collect()
}
