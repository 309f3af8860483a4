//! Tables of points and of data, as a spreadsheet or a script saves them.

mod columns;
mod labelled;
mod marks;
mod titles;

use std::path::Path;

pub(crate) use columns::{Column, MAX_CELLS, read_columns};
use csv::StringRecord;
pub(super) use labelled::read_labelled;
use marks::Marks;
use titles::{Names, Titles};
use yurt_core::{Problem, Variable};

use crate::{
    ConfigError, Place, Result,
    limits::MAX_DATA_BYTES,
    text::{self, counted, excerpt},
};

/// In the order tried. A semicolon comes first, since the numbers between semicolons may hold commas.
const DELIMITERS: [u8; 5] = [b';', b'\t', b',', b'|', b' '];

/// How far down the header may be, below titles and comments.
const TITLE_ROWS: usize = 100;

/// How many missing outputs are compared with every title, to find a misspelt one.
const COMPARED_NAMES: usize = 100;

/// The column in which a run's history says why a call failed.
const FAILURE: &str = "#failure";

/// A row of a table of points.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// All variables, within their bounds and on their steps.
    pub x: Vec<f64>,
    /// The outputs, if the table has a column for each and the row fills them in.
    pub outputs: Option<Vec<f64>>,
}

/// Reads a CSV file with a column for each variable, and perhaps one for each of `outputs`. Other columns are
/// ignored. Without a header, the columns are the variables and then the outputs, in order.
/// What may have been misread is added to `notices`.
pub fn read_points(
    path: &Path,
    problem: &Problem,
    outputs: &[String],
    notices: &mut Vec<String>,
) -> Result<Vec<Point>> {
    let text = text::read_text(path, MAX_DATA_BYTES)?;
    let names = problem.variables.iter().map(|variable| &variable.name).chain(outputs).map(String::as_str);
    let start = Place::start_of(&path.display().to_string(), &text);
    let table = Table { text: &text, start, problem, outputs, names: Names::new(names.collect()) };
    let with_header = DELIMITERS.into_iter().find_map(|delimiter| table.find_header(delimiter, notices));
    let without = || DELIMITERS.into_iter().find_map(|delimiter| table.without_header(delimiter));
    let layout = with_header.or_else(without).ok_or_else(|| table.no_header())??;
    let (mut marks, mut points) = (Marks::default(), Vec::new());
    for (index, row) in table.rows(layout.delimiter).filter(|row| row.line > layout.header_line).enumerate() {
        table.check_quotes(&row, &layout)?;
        let is_remark = row.is_remark() && !layout.begins_with_label(problem, &row);
        if index == 0 && !is_remark && layout.is_units(problem, &row) {
            notices.push(
                table.start.at(row.line, 0).notice("this row is taken for units, which are not converted"),
            );
        } else if !is_remark && layout.failure.is_none_or(|column| row.cell(column).is_empty()) {
            points.push(table.point(&row, &layout, &mut marks)?);
        }
    }
    notices.extend(marks.check(layout.delimiter)?);
    if points.is_empty() {
        return Err(table.start.at(layout.header_line, 0).error("the table has no points below its header"));
    }
    Ok(points)
}

struct Table<'a> {
    text: &'a str,
    start: Place,
    problem: &'a Problem,
    outputs: &'a [String],
    /// Those of the variables and the outputs.
    names: Names,
}

struct Row {
    line: usize,
    /// Where it begins in the text.
    byte: usize,
    /// The line breaks within its cells.
    breaks: usize,
    cells: Vec<String>,
}

impl Row {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    fn is_remark(&self) -> bool {
        self.cells[0].starts_with('#') && text::parse_number(self.cell(1)).is_none()
    }
}

struct Layout {
    delimiter: u8,
    /// 0 if there is no header.
    header_line: usize,
    width: usize,
    /// Each variable's column. A fixed variable needs none.
    variables: Vec<Option<usize>>,
    /// Each output's column, or none at all.
    outputs: Vec<usize>,
    /// The column [`FAILURE`]. A row that fills it in has been paid for, and gives nothing.
    failure: Option<usize>,
}

impl Layout {
    /// The columns of the variables that are numbers, and not labels.
    fn numeric(&self, problem: &Problem) -> impl Iterator<Item = usize> {
        let columns = self.variables.iter().zip(&problem.variables);
        columns.filter_map(|(column, variable)| column.filter(|_| variable.choices.is_none()))
    }

    /// Whether the first cell of `row` is a label, which may look like a remark, as `#10` does.
    fn begins_with_label(&self, problem: &Problem, row: &Row) -> bool {
        let mut columns = self.variables.iter().zip(&problem.variables);
        columns.any(|(column, variable)| *column == Some(0) && variable.position(row.cell(0)).is_some())
    }

    fn is_units(&self, problem: &Problem, row: &Row) -> bool {
        let columns = Vec::from_iter(self.numeric(problem).chain(self.outputs.iter().copied()));
        are_units(columns.iter().map(|&column| row.cell(column)))
    }
}

/// The value that stands for `label`, which is written at `place`.
pub(super) fn position_of(variable: &Variable, label: &str, place: &Place) -> Result<f64> {
    variable.position(label).ok_or_else(|| {
        let labels = variable.choices.iter().flat_map(|choices| &choices.labels).map(String::as_str);
        let message = format!("variable `{}`: `{}` is not one of its choices", variable.name, excerpt(label));
        place.error(message).suggest(label, labels)
    })
}

/// The value for the label in a `cell`, which a run's history may have put an apostrophe before.
fn position(variable: &Variable, cell: &str, place: &Place) -> Result<f64> {
    let unguarded = cell.strip_prefix('\'').and_then(|label| variable.position(label));
    unguarded.map_or_else(|| position_of(variable, cell, place), Ok)
}

/// Whether `cells` have such things as `mm`, `[-]`, `1/s` and `1` where the numbers belong.
fn are_units<'a>(mut cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    let is_word = |cell: &str| {
        let rest = ["1/", "10^"].iter().find_map(|factor| cell.strip_prefix(factor));
        let begins_as_number =
            cell.trim_start_matches(['+', '-', '.']).starts_with(|c: char| c.is_ascii_digit());
        rest.is_some() || !(cell.is_empty() || cell.starts_with('#') || begins_as_number || is_number(cell))
    };
    cells.clone().any(is_word) && cells.all(|cell| is_word(cell) || matches!(cell, "" | "1"))
}

fn is_number(cell: &str) -> bool {
    text::parse_number(&cell.replacen(',', ".", 1)).is_some()
}

/// `cell` without the quotes that a space before them has kept. One at the end alone stays, as in `1/2"`.
fn unquoted(cell: &str) -> &str {
    if cell.starts_with('"') { cell.trim_matches('"') } else { cell }
}

/// The rows that are not empty, without their empty cells at the end.
fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
    // The text is in memory and valid UTF-8, and rows may differ in length, so reading cannot fail.
    reader.into_records().flatten().filter_map(move |record: StringRecord| {
        let position = record.position()?;
        let skipped = text.as_bytes()[position.byte() as usize..].iter().take_while(|&&byte| byte == b'\n');
        let cells = record.iter().map(|cell| unquoted(cell.trim()).to_owned());
        let mut cells: Vec<String> = cells.filter(|cell| delimiter != b' ' || !cell.is_empty()).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        let skipped = skipped.count();
        Some(Row {
            line: position.line() as usize + skipped,
            byte: position.byte() as usize + skipped,
            breaks: record.as_slice().matches('\n').count(),
            cells,
        })
    })
}

impl Table<'_> {
    fn rows(&self, delimiter: u8) -> impl Iterator<Item = Row> {
        rows(self.text, delimiter)
    }

    /// Refuses a row in which a quote that is not closed has swallowed other rows. A note may well span lines.
    fn check_quotes(&self, row: &Row, layout: &Layout) -> Result<()> {
        let is_point = |line: &&str| {
            [true, false].into_iter().any(|quoting| {
                let mut builder = csv::ReaderBuilder::new();
                let mut reader =
                    builder.quoting(quoting).delimiter(layout.delimiter).from_reader(line.as_bytes());
                let cells = reader.headers().into_iter().flatten();
                let cells: Vec<&str> =
                    cells.filter(|cell| layout.delimiter != b' ' || !cell.is_empty()).collect();
                layout
                    .numeric(self.problem)
                    .all(|column| cells.get(column).is_some_and(|cell| is_number(cell)))
            })
        };
        let lines = self.text[row.byte..].lines().take(row.breaks + 1);
        if row.breaks == 0 || lines.filter(is_point).count() <= usize::from(!row.is_remark()) {
            return Ok(());
        }
        let error = self
            .start
            .at(row.line, 0)
            .error("a quote on this line is not closed, and takes in the rows below");
        Err(error.hint("close the quote, or remove it"))
    }

    fn find_header(&self, delimiter: u8, notices: &mut Vec<String>) -> Option<Result<Layout>> {
        self.rows(delimiter).take(TITLE_ROWS).find_map(|mut row| {
            // NumPy writes its header as a comment.
            if delimiter == b' ' && row.cells[0] == "#" {
                row.cells.remove(0);
            }
            let titles = self.names.find(&row.cells);
            let found = |(index, variable): (usize, &Variable)| match titles.columns(index).first() {
                None if variable.lower < variable.upper => None,
                column => Some(column.copied()),
            };
            let variables: Vec<_> =
                self.problem.variables.iter().enumerate().map(found).collect::<Option<_>>()?;
            variables.iter().any(Option::is_some).then(|| {
                let outputs = self.output_columns(&row, &titles, notices)?;
                let failure = row.cells.iter().position(|title| title == FAILURE);
                Ok(Layout {
                    delimiter,
                    header_line: row.line,
                    width: row.cells.len(),
                    variables,
                    outputs,
                    failure,
                })
            })
        })
    }

    /// Each output's column, or none at all.
    fn output_columns(&self, header: &Row, titles: &Titles, notices: &mut Vec<String>) -> Result<Vec<usize>> {
        let (place, count) = (self.start.at(header.line, 0), self.problem.variables.len());
        let names = self.problem.variables.iter().map(|variable| &variable.name).chain(self.outputs);
        if let Some((_, name)) = names.enumerate().find(|(index, _)| titles.columns(*index).len() > 1) {
            return Err(place.error(format!("two columns are named `{name}`")));
        }
        let outputs = || (count..).zip(self.outputs);
        let missing = Vec::from_iter(outputs().filter(|(index, _)| titles.columns(*index).is_empty()));
        let Some((_, first)) = missing.first() else {
            return Ok(outputs().map(|(index, _)| titles.columns(index)[0]).collect());
        };
        let near = missing.iter().take(COMPARED_NAMES).find_map(|(_, name)| {
            Some(format!(
                "should the column `{}` be named `{name}`?",
                excerpt(titles.nearest(name, &header.cells)?)
            ))
        });
        let advice = "give a column for every output, or for none";
        if outputs().any(|(index, name)| titles.is_named(index, name, &header.cells)) {
            let error = place.error(format!("the table has some outputs, but no column `{first}`"));
            return Err(error.hint(near.as_deref().unwrap_or(advice)));
        }
        if near.is_some() || missing.len() < self.outputs.len() {
            let advice = near.as_deref().unwrap_or(advice);
            notices.push(
                place.notice(format!(
                    "the table has no column `{first}`, so its points are evaluated; {advice}"
                )),
            );
        }
        Ok(Vec::new())
    }

    fn without_header(&self, delimiter: u8) -> Option<Result<Layout>> {
        let count = self.problem.variables.len();
        let first = self.rows(delimiter).find(|row| !row.cells[0].starts_with('#'))?;
        let width = first.cells.len();
        let is_number =
            |cell: &String| text::parse_number(&cell.replacen(',', ".", usize::from(width > 1))).is_some();
        let is_value = |(column, cell): (usize, &String)| {
            is_number(cell)
                || self.problem.variables.get(column).is_some_and(|one| one.position(cell).is_some())
        };
        let fits = (width == count || width == count + self.outputs.len())
            && first.cells.iter().enumerate().all(is_value);
        let (variables, outputs) = ((0..count).map(Some).collect(), (count..width).collect());
        fits.then_some(Ok(Layout {
            delimiter,
            header_line: first.line - 1,
            width,
            variables,
            outputs,
            failure: None,
        }))
    }

    /// Says what the row that is most like a header lacks.
    fn no_header(&self) -> ConfigError {
        let missing = |row: &Row| {
            let titles = self.names.find(&row.cells);
            let variables = self.problem.variables.iter().enumerate();
            variables.filter(move |(index, variable)| {
                variable.lower < variable.upper && titles.columns(*index).is_empty()
            })
        };
        let rows = DELIMITERS.into_iter().flat_map(|delimiter| self.rows(delimiter).take(TITLE_ROWS));
        let Some(row) = rows.min_by_key(|row| (missing(row).count(), row.line, usize::MAX - row.cells.len()))
        else {
            return self.start.error("the table is empty");
        };
        let name = missing(&row).next().map_or("", |(_, variable)| &variable.name);
        let error =
            self.start.at(row.line, 0).error(format!("the table has no column for the variable `{name}`"));
        match crate::nearest(name, row.cells.iter().map(String::as_str)) {
            Some(near) => error.hint(format!("should the column `{near}` be named `{name}`?")),
            None => error.hint("the first row should name the columns after the variables"),
        }
    }

    fn point(&self, row: &Row, layout: &Layout, marks: &mut Marks) -> Result<Point> {
        let place = self.start.at(row.line, 0);
        if row.cells.len() > layout.width {
            let (cells, width) = (counted(row.cells.len(), "cell"), counted(layout.width, "column"));
            let error = place.error(format!("the row has {cells}, but the table has {width}"));
            return Err(error.hint("with decimal commas, separate the cells by semicolons"));
        }
        let mut number = |column: usize, name: &str| match row.cell(column) {
            "" => Err(place.error(format!("the row has no value for `{name}`"))),
            cell => marks.number(cell, column, &place).ok_or_else(|| {
                place.error(format!("expected a number for `{name}`, found `{}`", excerpt(cell)))
            }),
        };
        let mut x = Vec::new();
        for (variable, column) in self.problem.variables.iter().zip(&layout.variables) {
            let value = match *column {
                Some(column) if variable.choices.is_some() => position(variable, row.cell(column), &place)?,
                Some(column) => number(column, &variable.name)?,
                None => variable.lower,
            };
            variable.check_start(value).map_err(|fault| place.error(fault))?;
            x.push(variable.nearest(value));
        }
        let is_evaluated = layout.outputs.iter().any(|&column| !row.cell(column).is_empty());
        let outputs = layout.outputs.iter().zip(self.outputs).map(|(&column, name)| number(column, name));
        Ok(Point { x, outputs: is_evaluated.then(|| outputs.collect()).transpose()? })
    }
}
