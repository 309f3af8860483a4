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

/// A call, with the checksum of its point.
pub(crate) type KnownCall = (String, ScenarioCall);

/// A run without a folder has no file, and knows only the calls that it adopts.
#[derive(Default)]
pub(crate) struct ScenarioLog {
    file: Option<(File, PathBuf)>,
    /// The number of a call's outputs.
    width: usize,
    durable: bool,
    /// The calls of earlier processes, by point and scenario.
    known: HashMap<(String, usize), ScenarioCall>,
}

/// Of a design's point and any seed. The letter keeps it text in a spreadsheet.
pub(crate) fn point_checksum(design: &Call) -> String {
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
        Ok(Self { file: Some((file, path)), width: outputs.len(), durable, known })
    }

    /// The call of `design` in `scenario`, if an earlier process has made it.
    pub fn take(&mut self, design: &Call, scenario: usize) -> Option<ScenarioCall> {
        self.known.remove(&(point_checksum(design), scenario))
    }

    /// Takes over the `calls` of another run that it lacks, and says how many those are. They belong to no design yet.
    pub fn adopt(&mut self, calls: Vec<KnownCall>) -> Result<usize, Error> {
        let (mut lines, before) = (String::new(), self.known.len());
        for (point, call) in calls {
            let key = (point, call.scenario);
            if !self.known.contains_key(&key) {
                lines += &self.line(0, key.0.clone(), &call);
                self.known.insert(key, call);
            }
        }
        self.write(&lines).map(|()| self.known.len() - before)
    }

    /// Puts a `call` of `design` on disk. If that fails the error holds its row, since it has been paid for.
    pub fn append(&mut self, design: &Call, call: &ScenarioCall) -> Result<(), Error> {
        let line = self.line(design.number, point_checksum(design), call);
        self.write(&line).map_err(|error| unsaved(&error, "add its row to the file", &line))
    }

    fn line(&self, design: usize, point: String, call: &ScenarioCall) -> String {
        let head = [call.number.to_string(), design.to_string(), point, call.scenario.to_string()];
        let outputs =
            call.outputs.iter().flatten().map(|&value| Exact(value).to_string()).chain(repeat(String::new()));
        let failure = call
            .outputs
            .as_ref()
            .err()
            .map(|cause| cell(if cell(cause).is_empty() { "failed" } else { cause }));
        let tail = [failure.unwrap_or_default(), format!("{:.6}", call.seconds)];
        to_csv([head.into_iter().chain(outputs.take(self.width)).chain(tail).collect()])
    }

    fn write(&mut self, lines: &str) -> Result<(), Error> {
        let Some((file, path)) = &mut self.file else { return Ok(()) };
        let length = file.metadata().map(|file| file.len());
        let written = file
            .write_all(lines.as_bytes())
            .and_then(|()| if self.durable { file.sync_data() } else { Ok(()) });
        written.map_err(|error| {
            // The other calls under way are still to come, and must not follow half a row.
            let _ = length.and_then(|length| file.set_len(length));
            file_error("write", path, &error)
        })
    }
}

/// The calls in the file in `folder` that gave all their outputs.
pub(crate) fn successful_calls(folder: &Path) -> Result<Vec<KnownCall>, Error> {
    let is_whole =
        |call: &ScenarioCall| call.outputs.as_ref().is_ok_and(|all| all.iter().all(|one| one.is_finite()));
    let (rows, _) = read(&folder.join(SCENARIOS))?;
    Ok(rows.into_iter().filter(|(.., call)| is_whole(call)).map(|(_, point, call)| (point, call)).collect())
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
