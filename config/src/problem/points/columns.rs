//! A table whose columns are not known beforehand.

use std::{collections::HashSet, path::Path};

use super::{DELIMITERS, Row, TITLE_ROWS, are_units, is_number, marks::Marks, rows, titles::without_unit};
use crate::{
    Place, Result,
    formula::is_name,
    limits::{MAX_DATA_BYTES, MAX_VALUES},
    text::{self, counted, excerpt},
    yaml::Node,
};

/// The most cells of such a table.
pub(crate) const MAX_CELLS: usize = 10 * MAX_VALUES;

/// What stands for a missing value: an empty cell, and what NumPy, MATLAB, R, spreadsheets and people write.
const GAPS: [&str; 7] = ["", "nan", "NaN", "NA", "#N/A", "N/A", "n/a"];

/// One column of a table.
pub(crate) struct Column {
    /// Its title as a name: without a unit, and with an underscore between words.
    pub name: Node,
    /// Its cells, down to the last that is filled in.
    pub cells: Vec<Node>,
    /// Those as numbers, or the first that is none.
    pub numbers: Result<Vec<f64>>,
    /// The same, with NaN for each gap.
    pub measurements: Result<Vec<f64>>,
}

/// Reads the columns of a CSV file that have a title. What may have been misread is added to `notices`.
pub(crate) fn read_columns(path: &Path, notices: &mut Vec<String>) -> Result<Vec<Column>> {
    let text = text::read_text(path, MAX_DATA_BYTES)?;
    let start = Place::start_of(&path.display().to_string(), &text);
    let (delimiter, header, units) = find_header(&text).ok_or_else(|| {
        start.error("the table has no header with rows below it").hint(
            "its first row should give each column a name of its own, with the delimiter of the other rows; remove any \
             row without a number between it and the values",
        )
    })?;
    notices.extend(
        units.map(|line| start.at(line, 0).notice("this row is taken for units, which are not converted")),
    );
    let mut cells = vec![Vec::new(); header.cells.len()];
    let body =
        rows(&text, delimiter).filter(|row| row.line > units.unwrap_or(header.line) && !row.is_remark());
    for (index, row) in body.enumerate() {
        let place = start.at(row.line, 0);
        check_row(&row, cells.len(), delimiter, &place)?;
        if index == MAX_VALUES || index * cells.len() >= MAX_CELLS {
            return Err(
                place.error(format!("the table passes the limit of {MAX_VALUES} rows or {MAX_CELLS} cells"))
            );
        }
        cells
            .iter_mut()
            .enumerate()
            .for_each(|(column, cells)| cells.push(Node::from(row.cell(column)).at(&place)));
    }
    let (mut marks, mut columns) = (Marks::default(), Vec::new());
    for (index, (title, mut cells)) in header.cells.iter().zip(cells).enumerate() {
        let (Some(name), Some(last)) =
            (name_of(title), cells.iter().rposition(|cell| cell.as_text() != Some("")))
        else {
            continue;
        };
        cells.truncate(last + 1);
        // The marks of a column of text, such as dates, say nothing of the numbers.
        let is_gap = |cell: &Node| cell.as_text().is_some_and(|text| GAPS.contains(&text));
        let mut filled = cells.iter().filter(|cell| !is_gap(cell));
        let measurements = filled.try_for_each(|cell| check_number(cell, &name)).map(|()| {
            let mut number = |cell: &Node| marks.number(cell.as_text()?, index, cell.place());
            Vec::from_iter(cells.iter().map(|cell| number(cell).unwrap_or(f64::NAN)))
        });
        let numbers = cells.iter().try_for_each(|cell| check_number(cell, &name)).and(measurements.clone());
        columns.push(Column {
            name: Node::from(name.as_str()).at(&start.at(header.line, 0)),
            cells,
            numbers,
            measurements,
        });
    }
    notices.extend(marks.check(delimiter)?);
    Ok(columns)
}

/// Refuses a `row` that is wider than its table, or in which a quote has swallowed other rows.
pub(super) fn check_row(row: &Row, width: usize, delimiter: u8, place: &Place) -> Result<()> {
    if row.cells.len() > width {
        let (given, width) = (counted(row.cells.len(), "cell"), counted(width, "column"));
        let error = place.error(format!("the row has {given}, but the table has {width}"));
        return Err(error.hint("with decimal commas, separate the cells by semicolons"));
    } else if row.cells.iter().any(|cell| cell.lines().skip(1).any(|line| has_swallowed(line, delimiter))) {
        let error = place.error("a quote on this line is not closed, and takes in the rows below");
        return Err(error.hint("close the quote, or remove it"));
    }
    Ok(())
}

/// Whether a later `line` of a quoted cell looks like a row.
fn has_swallowed(line: &str, delimiter: u8) -> bool {
    line.split(char::from(delimiter)).any(is_number) && delimiter != b' '
}

fn check_number(cell: &Node, name: &str) -> Result<()> {
    match cell.text()? {
        "" => Err(cell
            .error(format!("the row has no value for `{name}`"))
            .hint("fill it in, or remove the row")),
        text if text::parse_number(&text.replacen(',', ".", 1)).is_some_and(f64::is_finite) => Ok(()),
        text => Err(cell.error(format!("expected a number for `{name}`, found `{}`", excerpt(text)))),
    }
}

/// The name for a column with this `title`, if it has any letter or digit.
pub(super) fn name_of(title: &str) -> Option<String> {
    let words = without_unit(title).split(|character: char| !is_name(&format!("_{character}")));
    let name = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
    (!name.is_empty()).then(|| if is_name(&name) { name } else { format!("_{name}") })
}

/// The delimiter, the header, and the line of a row of units below it.
///
/// Titles and notes may come first, so the header is the row of distinct words with the most rows of numbers right below
/// it. A table without any number begins with its header.
fn find_header(text: &str) -> Option<(u8, Row, Option<usize>)> {
    let with = |delimiter: u8, least_width: usize, needs_numbers: bool| {
        let mut top = Vec::from_iter(rows(text, delimiter).take(2 * TITLE_ROWS));
        let is_comment = Vec::from_iter(top.iter().map(|row| row.cells[0].starts_with('#')));
        // NumPy writes its header as a comment.
        top.iter_mut()
            .filter(|row| delimiter == b' ' && row.cells[0] == "#" && row.cells.len() > 1)
            .for_each(|row| {
                row.cells.remove(0);
            });
        let candidate = |index: usize| {
            let (header, width) = (&top[index], top[index].cells.len());
            let mut titles = HashSet::new();
            let is_title = |cell: &String| cell.is_empty() || !is_number(cell) && titles.insert(cell.clone());
            // Words right below a full row of numbers stand for missing values.
            let is_full =
                |row: &Row| row.cells.len() == width && row.cells.iter().all(|cell| is_number(cell));
            (!top[..index].last().is_some_and(is_full)
                && width >= least_width
                && header.cells.iter().all(is_title))
            .then_some(())?;
            let mut below =
                (index + 1..top.len()).filter(|&row| !is_comment[row]).map(|row| &top[row]).peekable();
            let second = below.clone().nth(1);
            // A 1 may be a unit or a value. Beside it, words are units only if numbers follow them.
            let is_plain = |row: &Row| {
                let is_settled = |(column, cell): (usize, &String)| {
                    cell.is_empty() || second.is_some_and(|next| is_number(next.cell(column)))
                };
                row.cells.iter().all(|cell| cell != "1") || row.cells.iter().enumerate().all(is_settled)
            };
            let is_units = |row: &&Row| {
                let is_marked = width > 1 && row.cells.len() > 1 || row.cells[0].starts_with(['[', '(']);
                needs_numbers
                    && !is_comment[index]
                    && is_marked
                    && is_plain(row)
                    && row.cells.len() <= width
                    && are_units(row.cells.iter().map(String::as_str))
            };
            let units = below.next_if(is_units).map(|row| row.line);
            let fits = |row: &&Row| {
                let has_width = row.cells.len() == width || delimiter != b' ' && row.cells.len() < width;
                has_width && (!needs_numbers || row.cells.iter().any(|cell| is_number(cell)))
            };
            // Of equals, a row that is no comment comes first, then the wider one, and then the first or the last comment.
            let order = if is_comment[index] { index } else { usize::MAX - index };
            Some(((below.take_while(fits).count(), !is_comment[index], width, order), index, units))
        };
        let best =
            (0..top.len().min(TITLE_ROWS)).filter_map(candidate).max().filter(|((count, ..), ..)| *count > 0);
        best.map(|(_, index, units)| (delimiter, top.swap_remove(index), units))
    };
    let has_numbers = text.split(|c: char| c.is_whitespace() || ";,|\"".contains(c)).any(is_number);
    let several = DELIMITERS.into_iter().find_map(|delimiter| with(delimiter, 2, has_numbers));
    several.or_else(|| with(DELIMITERS[0], 1, has_numbers))
}
