//! The rows of `history.csv`. Each is one line, so that a write that was cut short harms no other.

use std::{
    collections::HashMap,
    fs,
    io::ErrorKind,
    iter::{once, repeat},
    path::Path,
};

use yurt_core::{Call, Entry, Error, Problem, Record, Reply, Values, Variable};

use crate::{
    cells::{cell, to_csv, unguarded},
    error::{bad_input, file_error},
    text::{Exact, one_line},
};

/// The columns of one problem's history.
pub(super) struct Columns {
    pub problem: Problem,
    pub outputs: Vec<String>,
}

/// What a file holds.
#[derive(Default)]
pub(super) struct Table {
    pub rows: Vec<Entry>,
    /// Whether the file ends with a whole line, so that rows can be appended.
    pub is_whole: bool,
    /// Whether its columns or its separator are not as [`Columns::line`] writes them.
    pub is_rearranged: bool,
}

/// What separates the cells: our comma, or what a spreadsheet may have saved.
const DELIMITERS: [u8; 3] = [b',', b';', b'\t'];

/// How a file is laid out.
struct Layout {
    delimiter: u8,
    width: usize,
    /// Where each column of the [header](Columns::header) is.
    places: Vec<usize>,
}

impl Columns {
    fn header(&self) -> Vec<String> {
        let constraints = (1..).zip(&self.problem.constraints);
        once("#".to_owned())
            .chain(self.problem.variables.iter().map(|variable| variable.name.clone()))
            .chain(["#objective".to_owned()])
            .chain((2..=self.problem.objectives.len()).map(|k| format!("#objective{k}")))
            .chain(["#violation", "#feasible"].map(String::from))
            .chain(constraints.map(|(k, one)| format!("#constraint{k}:{}", one_line(&one.name, 60))))
            .chain(self.outputs.iter().map(|name| format!("#output:{name}")))
            .chain(self.problem.stochastic.then(|| "#seed".to_owned()))
            .chain(["#source", "#failure", "#counted", "#seconds"].map(String::from))
            .map(|name| cell(&name))
            .collect()
    }

    fn cells(&self, Entry { record, outputs, seconds }: &Entry) -> Vec<String> {
        fn numbers(values: &[f64], columns: usize) -> impl Iterator<Item = String> {
            let cells = values.iter().map(|&value| Exact(value).to_string());
            cells.chain(repeat(String::new())).take(columns)
        }
        let flag = |value: bool| u8::from(value).to_string();
        let (summary, constraints, failure): (Vec<f64>, &[f64], _) = match &record.reply.values {
            Ok(values) => {
                (values.objectives().chain([record.violation]).collect(), &values.constraints, String::new())
            }
            Err(cause) => (Vec::new(), &[], cell(if cell(cause).is_empty() { "failed" } else { cause })),
        };
        once(record.call.number.to_string())
            .chain(self.problem.variables.iter().zip(&record.call.x).map(|(variable, &value)| {
                variable.label(value).map_or_else(|| Exact(value).to_string(), cell)
            }))
            .chain(numbers(&summary, 2 + self.problem.other_objectives()))
            .chain([flag(record.feasible)])
            .chain(numbers(constraints, self.problem.constraints.len()))
            // A run that a function began has no columns for the outputs of a simulator that goes on with it.
            .chain(numbers(outputs, self.outputs.len()))
            .chain(
                self.problem
                    .stochastic
                    .then(|| record.call.seed.map_or(String::new(), |seed| seed.to_string())),
            )
            .chain([cell(&record.call.source), failure, flag(record.reply.counted), format!("{seconds:.6}")])
            .collect()
    }

    pub fn line(&self, row: &Entry) -> String {
        to_csv([self.cells(row)])
    }

    /// A whole file.
    pub fn text(&self, rows: &[Entry]) -> String {
        to_csv(once(self.header()).chain(rows.iter().map(|row| self.cells(row))))
    }

    /// Reads the rows in the order of the file, which need not exist. A last row that was cut short is left out.
    pub fn read(&self, path: &Path) -> Result<Table, Error> {
        let bytes = match fs::read(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Table::default()),
            other => other.map_err(|error| file_error("read", path, &error))?,
        };
        let layout = match self.layout(&bytes) {
            Ok(layout) => layout,
            Err(_) if !bytes.trim_ascii().contains(&b'\n') => return Ok(Table::default()),
            Err(name) => {
                return Err(bad_input(format!(
                    "{}, line 1, is damaged: it needs one column `{name}`",
                    path.display()
                )));
            }
        };
        let is_rearranged = layout.delimiter != b',' || !layout.places.iter().copied().eq(0..layout.width);
        let mut table = Table { rows: Vec::new(), is_whole: bytes.ends_with(b"\n"), is_rearranged };
        let mut reader = reader(&bytes, layout.delimiter);
        let mut records =
            reader.byte_records().flatten().filter(|record| !record.as_slice().is_empty()).peekable();
        while let Some(record) = records.next() {
            let line = record.position().map_or(0, csv::Position::line);
            // A stray quote joins all later lines into one record, which must not pass for a torn one.
            let is_last = records.peek().is_none() && !record.as_slice().trim_ascii_end().contains(&b'\n');
            match self.parse(&csv::StringRecord::from_byte_record_lossy(record), &layout) {
                Ok(row) => table.rows.push(row),
                Err(_) if is_last => table.is_whole = false,
                Err(fault) => {
                    return Err(bad_input(format!("{}, line {line}, is damaged: {fault}", path.display())));
                }
            }
        }
        Ok(table)
    }

    /// Finds the columns by their names, since a spreadsheet may have moved them. The error is a name that is
    /// missing or ambiguous.
    fn layout(&self, bytes: &[u8]) -> Result<Layout, String> {
        let titles =
            |delimiter| (reader(bytes, delimiter).byte_headers().cloned().unwrap_or_default(), delimiter);
        let has_numbers = |(titles, _): &(csv::ByteRecord, u8)| titles.iter().any(|title| title == b"#");
        let (titles, delimiter) = DELIMITERS.into_iter().map(titles).find(has_numbers).ok_or("#")?;
        let (header, width) = (self.header(), titles.len());
        // This comes first since long names that are cut short may be alike.
        if header.iter().map(String::as_bytes).eq(&titles) {
            return Ok(Layout { delimiter, width, places: (0..width).collect() });
        }
        let mut columns = HashMap::new();
        for (place, title) in titles.iter().enumerate() {
            columns
                .entry(key(&String::from_utf8_lossy(title)))
                .and_modify(|place| *place = None)
                .or_insert(Some(place));
        }
        let place = |name: String| columns.get(&key(&name)).copied().flatten().ok_or(name);
        Ok(Layout { delimiter, width, places: header.into_iter().map(place).collect::<Result<_, _>>()? })
    }

    fn parse(&self, record: &csv::StringRecord, layout: &Layout) -> Result<Entry, String> {
        let cells: Vec<&str> = layout.places.iter().map_while(|&place| record.get(place)).collect();
        let (n, m) = (self.problem.variables.len(), self.problem.constraints.len());
        let (true, [number, middle @ .., source, failure, counted, seconds]) =
            (record.len() == layout.width, &cells[..])
        else {
            return Err(format!("it has {} cells, not {}", record.len(), layout.width));
        };
        let (middle, seed) = middle.split_at(middle.len() - usize::from(self.problem.stochastic));
        let seed = seed.iter().find(|cell| !cell.is_empty());
        let seed = seed.map(|cell| cell.parse().map_err(|_| format!("`{}` is no seed", one_line(cell, 40))));
        let real = |cell: &&str| {
            let number =
                if layout.delimiter == b',' { cell.parse() } else { cell.replace(',', ".").parse::<f64>() };
            number.map_err(|_| format!("`{}` is no number", one_line(cell, 40)))
        };
        let reals = |cells: &[&str]| cells.iter().map(real).collect::<Result<Vec<f64>, String>>();
        let (x, rest) = middle.split_at(n);
        let (objectives, rest) = rest.split_at(1 + self.problem.other_objectives());
        // The violation and the verdict are worked out anew.
        let (constraints, outputs) = rest[2..].split_at(m);
        let value = |(variable, text): (&Variable, &&str)| {
            let Some(choices) = &variable.choices else { return real(text) };
            let position = variable.position(unguarded(text)).or_else(|| {
                choices.labels.iter().position(|label| cell(label) == *text).map(|position| position as f64)
            });
            position.ok_or_else(|| format!("`{}` is no choice of `{}`", one_line(text, 40), variable.name))
        };
        let x = self.problem.variables.iter().zip(x).map(value).collect::<Result<_, _>>()?;
        let mut reply = match *failure {
            "" => Values::several(reals(objectives)?, reals(constraints)?).into(),
            cause => Reply::failed(unguarded(cause)),
        };
        reply.counted = real(counted)? != 0.0;
        let has_outputs = outputs.iter().any(|cell| !cell.is_empty());
        let number = number.parse().map_err(|_| format!("`{}` is no call's number", one_line(number, 40)))?;
        Ok(Entry {
            record: Record::new(
                &self.problem,
                Call::new(number, x, unguarded(source)).seeded(seed.transpose()?),
                reply,
            ),
            outputs: if has_outputs { reals(outputs)? } else { Vec::new() },
            seconds: real(seconds)?,
        })
    }
}

fn reader(bytes: &[u8], delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().flexible(true).delimiter(delimiter).from_reader(bytes)
}

/// What identifies the column with this `title`. A constraint's number is enough.
fn key(title: &str) -> String {
    let title = unguarded(title.trim());
    title.split(':').next().filter(|number| number.starts_with("#constraint")).unwrap_or(title).to_owned()
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};
    use yurt_core::Constraint;

    use super::*;

    fn columns() -> Columns {
        let problem =
            Problem::new([Variable::new("x", 0.0)]).subject_to(Constraint::at_most("a, \"b\"", 0.0));
        Columns { problem, outputs: vec!["mass".to_owned()] }
    }

    fn read(bytes: &[u8]) -> Result<Table, Error> {
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(&file, bytes).unwrap();
        columns().read(file.path())
    }

    fn row(number: usize, x: f64, reply: Reply, outputs: Vec<f64>) -> Entry {
        Entry {
            record: Record::new(&columns().problem, Call::new(number, vec![x], "start"), reply),
            outputs,
            seconds: 1.0,
        }
    }

    #[test]
    fn a_file_cut_anywhere_gives_its_whole_rows_and_no_wrong_one() {
        let rows = [
            row(1, 0.1 + 0.2, (1e-300, [-2.5]).into(), vec![7.25]),
            row(2, -1e17, Reply::failed("=SUM(A1), \"é\""), vec![]),
            row(3, 5.0, (3.0, [4.0]).into(), vec![f64::INFINITY]),
        ];
        let text = columns().text(&rows).into_bytes();
        for length in 0..=text.len() {
            let table = read(&text[..length]).unwrap();
            let lines = text[..length].iter().filter(|&&byte| byte == b'\n').count();
            assert!(table.rows.len() >= lines.saturating_sub(1), "at {length}");
            assert_eq!(table.is_whole, text[..length].ends_with(b"\n"), "at {length}");
            for (read, written) in table.rows.iter().zip(&rows) {
                assert_eq!((&read.record, &read.outputs), (&written.record, &written.outputs), "at {length}");
            }
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn any_cause_stays_text_on_one_line(cause in "[-=+@'\",;\t\r\n\u{1}a-c ]{0,12}") {
            let text = columns().text(&[row(1, 0.0, Reply::failed(&cause), vec![])]);
            prop_assert_eq!(text.lines().count(), 2);
            prop_assert!(!cell(&cause).trim_start().starts_with(['=', '+', '-', '@']));
            let table = read(text.as_bytes()).unwrap();
            prop_assert!(table.rows[0].record.reply.values.is_err());
        }

        #[test]
        fn no_text_makes_the_reader_panic(text in "([0-9e.\"-]{0,3}[,,,,,,\n]){0,40}") {
            let lines = text.lines().count();
            prop_assert!(read((columns().text(&[]) + &text).as_bytes()).map_or(true, |table| table.rows.len() <= lines));
        }
    }
}
