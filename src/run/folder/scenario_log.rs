//! The file `scenario-calls.csv`. A row of the history is a design, which is whole only once all its scenarios have been run.
//! This file has a row for each of those calls as it finishes, so that none is lost or made twice.

use std::{
    collections::HashMap,
    fs::{self, File},
    io::{ErrorKind, Write},
    iter::repeat,
    path::{Path, PathBuf},
};

use yurt_config::text::checksum;
use yurt_core::{Call, Error};

use super::{SCENARIOS, unsaved};
use crate::{
    cells::{cell, to_csv, unguarded},
    error::{bad_input, file_error},
    text::Exact,
};

/// The finished call of one design in one scenario.
pub(crate) struct ScenarioCall {
    pub number: usize,
    pub scenario: usize,
    /// What it gave, or why it failed.
    pub outputs: Result<Vec<f64>, String>,
    pub seconds: f64,
}

/// A row: the design's number, the checksum of its point, and the call.
type Row = (usize, String, ScenarioCall);

pub(crate) struct ScenarioLog {
    file: File,
    path: PathBuf,
    /// The number of a call's outputs.
    width: usize,
    durable: bool,
    /// The calls of earlier processes, by point and scenario.
    known: HashMap<(String, usize), ScenarioCall>,
}

/// Of a design's point and any seed. The letter keeps it text in a spreadsheet.
fn point_checksum(design: &Call) -> String {
    let x = design.x.iter().copied().chain(design.seed.map(f64::from));
    format!("p{:016x}", checksum(&Vec::from_iter(x.flat_map(|value| (value + 0.0).to_le_bytes()))))
}

impl ScenarioLog {
    /// Opens the file in `folder`, for calls that give these `outputs`. Of the calls that failed, only those of a design
    /// whose number `is_open` stand, and the others are made again if their design is.
    pub(super) fn open(
        folder: &Path,
        outputs: &[String],
        durable: bool,
        is_open: impl Fn(usize) -> bool,
    ) -> Result<Self, Error> {
        let path = folder.join(SCENARIOS);
        let (rows, length) = read(&path)?;
        let standing = rows.into_iter().filter(|(design, _, call)| match &call.outputs {
            Ok(values) => {
                values.len() == outputs.len()
                    && (is_open(*design) || values.iter().all(|one| one.is_finite()))
            }
            Err(_) => is_open(*design),
        });
        let known = standing.map(|(_, point, call)| ((point, call.scenario), call)).collect();
        let titles = ["#", "#design", "#point", "#scenario"].map(String::from).into_iter();
        let titles = titles.chain(outputs.iter().map(|name| format!("#output:{name}")));
        let header = to_csv([titles.chain(["#failure", "#seconds"].map(String::from)).collect()]);
        let opened = File::options().create(true).append(true).open(&path).and_then(|mut file| {
            file.set_len(length as u64)?;
            file.write_all(if length == 0 { header.as_bytes() } else { &[] }).map(|()| file)
        });
        let file = opened.map_err(|error| file_error("write", &path, &error))?;
        Ok(Self { file, path, width: outputs.len(), durable, known })
    }

    /// The call of `design` in `scenario`, if an earlier process has made it.
    pub fn take(&mut self, design: &Call, scenario: usize) -> Option<ScenarioCall> {
        self.known.remove(&(point_checksum(design), scenario))
    }

    /// Puts a `call` of `design` on disk. If that fails the error holds its row, since it has been paid for.
    pub fn append(&mut self, design: &Call, call: &ScenarioCall) -> Result<(), Error> {
        let head = [
            call.number.to_string(),
            design.number.to_string(),
            point_checksum(design),
            call.scenario.to_string(),
        ];
        let outputs =
            call.outputs.iter().flatten().map(|&value| Exact(value).to_string()).chain(repeat(String::new()));
        let failure = call
            .outputs
            .as_ref()
            .err()
            .map(|cause| cell(if cell(cause).is_empty() { "failed" } else { cause }));
        let tail = [failure.unwrap_or_default(), format!("{:.6}", call.seconds)];
        let line = to_csv([head.into_iter().chain(outputs.take(self.width)).chain(tail).collect()]);
        let length = self.file.metadata().map(|file| file.len());
        let written = self
            .file
            .write_all(line.as_bytes())
            .and_then(|()| if self.durable { self.file.sync_data() } else { Ok(()) });
        written.map_err(|error| {
            // The other calls under way are still to come, and must not follow half a row.
            let _ = length.and_then(|length| self.file.set_len(length));
            unsaved(&file_error("write", &self.path, &error), "add its row to the file", &line)
        })
    }
}

/// Whether any call in the file in `folder` has succeeded.
pub(super) fn has_success(folder: &Path) -> bool {
    read(&folder.join(SCENARIOS)).is_ok_and(|(rows, _)| rows.iter().any(|(.., call)| call.outputs.is_ok()))
}

/// The rows of a file that need not exist, and the length of its whole lines.
fn read(path: &Path) -> Result<(Vec<Row>, usize), Error> {
    let bytes = match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
        other => other.map_err(|error| file_error("read", path, &error))?,
    };
    let length = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1);
    let row = |(record, line): (csv::Result<csv::StringRecord>, usize)| {
        record.ok().and_then(|record| parse(&Vec::from_iter(&record))).ok_or_else(|| {
            bad_input(format!(
                "{}, line {line}, is damaged. Remove the line or the file: the history has every design that was finished",
                path.display()
            ))
        })
    };
    let rows = csv::Reader::from_reader(&bytes[..length])
        .into_records()
        .zip(2..)
        .map(row)
        .collect::<Result<_, _>>()?;
    Ok((rows, length))
}

fn parse(cells: &[&str]) -> Option<Row> {
    let [number, design, point, scenario, outputs @ .., failure, seconds] = cells else { return None };
    let outputs = match *failure {
        "" => Ok(outputs.iter().map(|cell| cell.parse().ok()).collect::<Option<_>>()?),
        cause => Err(unguarded(cause).to_owned()),
    };
    let (number, scenario, seconds) = (number.parse().ok()?, scenario.parse().ok()?, seconds.parse().ok()?);
    Some((design.parse().ok()?, (*point).to_owned(), ScenarioCall { number, scenario, outputs, seconds }))
}
