//! The run folder. `docs/run-folder.md` describes its formats, which every later release must open.
//!
//! [`Folder`] is the one writer. [`Recorded`] and [`figures::read`] read a folder, even while its run is going.

pub(crate) mod figures;
mod format;
mod history;
mod log;
mod manifest;
mod order;
mod recorded;
mod scenario_log;

use std::{
    fs,
    io::ErrorKind,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use history::Columns;
use log::Log;
use order::Order;
use yurt_core::{Entry, Error, Problem};

use crate::{
    error::{bad_input, file_error},
    files::{Anchor, Lock, create_first_free, replace},
    run::Solution,
    text::counted,
};

pub(crate) use figures::Figures;
pub(crate) use manifest::{Manifest, Segment};
pub(crate) use recorded::{Recorded, result, stop_reason, stored_problem};
pub use recorded::{recorded_outputs, recorded_problem};
pub(crate) use scenario_log::{KnownCall, ScenarioCall, ScenarioLog, point_checksum, successful_calls};

pub(crate) const HISTORY: &str = "history.csv";
/// It exists only while the run is finished.
pub(crate) const RESULT: &str = "result.json";
pub(crate) const CALLS: &str = "calls";
const MANIFEST: &str = "run.json";
const FIGURES: &str = "figures.csv";
const IMPORTED: &str = "imported.csv";
const RETRIED: &str = "retried.csv";
const VERIFIED: &str = "verified.csv";
const SCENARIOS: &str = "scenario-calls.csv";
/// Only a run with several objectives has it, while it is finished.
pub(crate) const FRONT: &str = "front.csv";
const PROBLEM: &str = "resolved-problem.yaml";
pub(crate) const ALGORITHM: &str = "resolved-algorithm.yaml";

/// The parent of the run folders that the user does not name.
const UNNAMED_RUNS: &str = "yurt-runs";

/// The files that a new run replaces, besides the manifest.
const FILES: [&str; 8] = [HISTORY, RESULT, FIGURES, IMPORTED, RETRIED, VERIFIED, PROBLEM, ALGORITHM];

/// How often a run of formulas, which writes a row in microseconds, sees whether its files are still in place.
const INSPECTION_PERIOD: Duration = Duration::from_millis(100);

/// What a run knows before it makes a call.
#[derive(Default)]
pub(crate) struct Past {
    /// Evaluations from elsewhere, all with the number 0.
    pub imported: Vec<Entry>,
    /// Points from elsewhere that are yet to be evaluated.
    pub starts: Vec<Vec<f64>>,
    /// Its own calls in earlier processes, by number.
    pub rows: Vec<Entry>,
}

/// A run folder that this process has locked.
pub(crate) struct Folder {
    anchor: Anchor,
    manifest: Manifest,
    columns: Columns,
    history: Log,
    /// That of the rows of earlier processes, which a history that is written anew must keep.
    pub order: Order,
    /// The text of [`IMPORTED`], if it has rows.
    imported: Option<String>,
    /// Whether each write is synced.
    durable: bool,
    inspected: Instant,
    lock: Lock,
}

impl Folder {
    /// Opens the run at `path` if it is to be resumed, or else begins one with what `import` gives. If
    /// there `is_source` to import from, points that were imported earlier are no run by themselves.
    pub fn open(
        path: &Path,
        mut manifest: Manifest,
        resume: bool,
        durable: bool,
        is_source: bool,
        import: impl FnOnce() -> Result<Past, Error>,
    ) -> Result<(Self, Past), Error> {
        let has_front = !manifest.problem.objectives.is_empty();
        let optional = [(SCENARIOS, manifest.problem.scenarios.is_some()), (FRONT, has_front)];
        let used = optional.into_iter().filter(|(_, is_used)| *is_used).map(|(name, _)| name);
        let own = Vec::from_iter(FILES.into_iter().chain(used));
        refuse_foreign_files(path, &own)?;
        fs::create_dir_all(path).map_err(|error| file_error("create the folder", path, &error))?;
        let lock = Lock::take(path)?;
        let recorded = has_manifest(path).then(|| Recorded::read(path)).transpose()?;
        recorded.iter().for_each(|recorded| recorded.warn_of_missing_calls(path));
        let is_within_first_design = |recorded: &Recorded| {
            recorded.rows.is_empty() && successful_calls(path).is_ok_and(|calls| !calls.is_empty())
        };
        let has_value = if is_source { Recorded::has_paid } else { Recorded::has_begun };
        let recorded = recorded.filter(|recorded| has_value(recorded) || is_within_first_design(recorded));
        let mut order = Order::default();
        let (past, is_whole) = match recorded {
            Some(recorded) => {
                order = recorded.order;
                check_resumable(path, &recorded.manifest, &manifest, resume)?;
                let new = std::mem::replace(&mut manifest, recorded.manifest);
                let is_later = new.format > manifest.format;
                manifest.format = manifest.format.max(new.format);
                if manifest.problem.adopt_definition(&new.problem) || is_later {
                    replace(&path.join(MANIFEST), &manifest.to_json(), durable)?;
                }
                if recorded.is_rearranged {
                    log::keep_edits(path, &[])?;
                }
                let (starts, is_whole) =
                    (manifest.imported_starts.clone(), recorded.is_whole && !recorded.is_rearranged);
                (Past { imported: recorded.imported, starts, rows: recorded.rows }, is_whole)
            }
            None => {
                let past = import()?;
                manifest.imported_starts.clone_from(&past.starts);
                own.iter().try_for_each(|name| remove(&path.join(name)))?;
                replace(&path.join(MANIFEST), &manifest.to_json(), durable)?;
                if !past.imported.is_empty() {
                    replace(&path.join(IMPORTED), &Columns::of(&manifest).text(&past.imported), durable)?;
                }
                (past, false)
            }
        };
        let columns = Columns::of(&manifest);
        remove(&path.join(RESULT))?;
        if has_front {
            remove(&path.join(FRONT))?;
        }
        let history = if is_whole {
            Log::open(path, durable)?
        } else {
            Log::create(path, columns.text(&order.arrange(&past.rows)), durable)?
        };
        let imported = (!past.imported.is_empty()).then(|| columns.text(&past.imported));
        let (anchor, inspected) = (Anchor::new(path), Instant::now());
        Ok((Self { anchor, manifest, columns, history, order, imported, durable, inspected, lock }, past))
    }

    pub fn path(&self) -> &Path {
        self.anchor.path()
    }

    /// The record of the single calls of a run with scenarios, each of which gives these `outputs`. A failed call stands
    /// only if its design is not yet among the `rows`, and the run `retries` no failure.
    pub fn scenario_log(
        &self,
        outputs: &[String],
        rows: &[Entry],
        retries: bool,
    ) -> Result<ScenarioLog, Error> {
        let is_open = |design: usize| !retries && rows.binary_search_by_key(&design, Entry::number).is_err();
        ScenarioLog::open(self.path(), outputs, self.durable, is_open)
    }

    /// Gives `problem` the recorded starts, from which one that is worked out may differ in its last bit.
    pub fn lend_starts(&self, problem: &mut Problem) {
        let recorded = &self.columns.problem;
        std::iter::zip(&mut problem.variables, recorded.start())
            .for_each(|(variable, start)| variable.start = start);
        problem.other_starts.clone_from(&recorded.other_starts);
    }

    /// Follows the folder if it has been renamed, and puts back what another program has taken from it.
    pub fn inspect(&mut self) -> Result<(), Error> {
        self.inspected = Instant::now();
        if !self.history.is_disturbed(self.path()) {
            return Ok(());
        }
        if self.anchor.follow() {
            tracing::info!("the run folder is now {}", self.path().display());
            return self.inspect();
        }
        let (path, is_lost) = (self.path().to_owned(), self.anchor.is_lost());
        if let Some(other) =
            self.lock.usurper().or((is_lost && has_manifest(&path)).then(|| "another run".into()))
        {
            return Err(Error::External(format!("{} has been taken over by {other}", path.display()).into()));
        }
        if is_lost {
            tracing::warn!("{} has gone while its run is going, so it is made again", path.display());
            fs::create_dir_all(&path).map_err(|error| file_error("create the folder", &path, &error))?;
            (self.lock, self.anchor) = (Lock::take(&path)?, Anchor::new(&path));
            self.write(MANIFEST, &self.manifest.to_json())?;
            self.imported.iter().try_for_each(|text| self.write(IMPORTED, text))?;
        }
        self.history.restore(&path)
    }

    /// The number of the last call that the last segment was given as history.
    pub fn given(&self) -> usize {
        self.last_segment().map_or(0, |segment| segment.given)
    }

    pub fn last_segment(&self) -> Option<&Segment> {
        self.manifest.segments.last()
    }

    fn write(&self, name: &str, text: &str) -> Result<(), Error> {
        replace(&self.path().join(name), text, self.durable)
    }

    /// Moves the failures that end `rows` out of the history, if there are at least `streak` of them. The replay
    /// then asks for those points again, as if they had never been tried.
    pub fn set_aside_failures(&mut self, rows: &mut Vec<Entry>, streak: Option<usize>) -> Result<(), Error> {
        let failures = rows.iter().rev().take_while(|row| row.record.reply.values.is_err()).count();
        if streak.is_some_and(|streak| failures >= streak) {
            let failed = rows.split_off(rows.len() - failures);
            self.set_aside(failed, rows)?;
            tracing::info!("trying again after {}, now in {RETRIED}", counted(failures, "failed call"));
        }
        // No segment can have been given more than is left.
        let last_call = rows.last().map_or(0, Entry::number);
        if self.given() > last_call {
            self.manifest
                .segments
                .iter_mut()
                .for_each(|segment| segment.given = segment.given.min(last_call));
            self.write(MANIFEST, &self.manifest.to_json())?;
        }
        Ok(())
    }

    /// Puts `entry`, which is a failed call made again, in the place of `rows[index]`.
    pub fn supersede(&mut self, rows: &mut [Entry], index: usize, entry: Entry) -> Result<(), Error> {
        let failed = std::mem::replace(&mut rows[index], entry);
        let saved = self.inspect().and_then(|()| self.set_aside(vec![failed], rows));
        saved.map_err(|error| {
            unsaved(&error, "put its row in place of the failed one", &self.columns.line(&rows[index]))
        })
    }

    /// Adds the `failed` rows to those that were tried again, and makes `rows` the history.
    fn set_aside(&mut self, failed: Vec<Entry>, rows: &[Entry]) -> Result<(), Error> {
        let retried = [self.columns.read(&self.path().join(RETRIED))?.rows, failed].concat();
        self.write(RETRIED, &self.columns.text(&retried))?;
        self.history = Log::create(self.path(), self.columns.text(&self.order.arrange(rows)), self.durable)?;
        Ok(())
    }

    /// The calls that have been made to verify a result.
    pub fn verified(&self) -> Result<Vec<Entry>, Error> {
        Ok(self.columns.read(&self.path().join(VERIFIED))?.rows)
    }

    /// Puts all such `rows` on disk.
    pub fn keep_verified(&mut self, rows: &[Entry]) -> Result<(), Error> {
        self.inspect()?;
        self.write(VERIFIED, &self.columns.text(rows))
    }

    /// Writes the resolved problem and algorithm, which are there for people and for other runs.
    pub fn describe(&self, problem: Option<String>, algorithm: &str) -> Result<(), Error> {
        problem.map_or(Ok(()), |problem| self.write(PROBLEM, &problem))?;
        self.write(ALGORITHM, algorithm)
    }

    /// Records that `segment` makes the calls from `first_call` on, unless it is the last segment going on.
    pub fn open_segment(&mut self, segment: Segment, first_call: usize) -> Result<(), Error> {
        let is_same = |last: &Segment| *last == Segment { first_call: last.first_call, ..segment.clone() };
        if self.manifest.segments.last().is_some_and(is_same) {
            return Ok(());
        }
        self.inspect()?;
        self.manifest.segments.push(Segment { first_call, ..segment });
        self.write(MANIFEST, &self.manifest.to_json())
    }

    /// Puts `row` on disk. If that fails the error holds the row, since it has been paid for.
    pub fn append(&mut self, row: &Entry) -> Result<(), Error> {
        let line = self.columns.line(row);
        let is_due = self.durable || self.inspected.elapsed() >= INSPECTION_PERIOD;
        let saved = if is_due { self.inspect() } else { Ok(()) }.and_then(|()| {
            self.history
                .append(&line)
                .map_err(|error| file_error("write", &self.path().join(HISTORY), &error))
        });
        saved.map_err(|error| unsaved(&error, "add its row to the file", &line))
    }

    pub fn finish(&self, solution: &Solution) -> Result<(), Error> {
        if solution.problem.has_front() {
            self.write(FRONT, &solution.front_table())?;
        }
        self.write(RESULT, &json(solution))
    }
}

/// However the run ends, its history is whole.
impl Drop for Folder {
    fn drop(&mut self) {
        self.inspect().unwrap_or_else(|error| tracing::warn!("{error}"));
    }
}

fn unsaved(error: &Error, cure: &str, line: &str) -> Error {
    let advice = format!("The earlier rows are safe. To keep this call, {cure} before you resume");
    Error::External(format!("{error}\n{advice}:\n{}", line.trim_end()).into())
}

/// Whether a run has been set up in `path`.
pub(crate) fn has_manifest(path: &Path) -> bool {
    path.join(MANIFEST).exists()
}

/// The run folder that `path` is, or whose history it is.
pub(crate) fn containing(path: &Path) -> Option<&Path> {
    let parent = path.parent().filter(|parent| path.ends_with(HISTORY) && has_manifest(parent));
    if path.is_dir() { Some(path) } else { parent }
}

/// Makes a new folder below `yurt-runs`, named after the problem.
pub(crate) fn fresh_path(name: &str) -> Result<PathBuf, Error> {
    let stem = crate::text::file_stem(name);
    create_first_free(Path::new(UNNAMED_RUNS), |attempt| format!("{stem}-{attempt}"))
}

/// The folder from [`fresh_path`] whose history was written last.
pub(crate) fn latest_path(name: &str) -> Option<PathBuf> {
    let prefix = format!("{}-", crate::text::file_stem(name));
    let dated = |entry: fs::DirEntry| {
        entry.file_name().to_str()?.strip_prefix(&prefix)?.parse::<usize>().ok()?;
        Some((entry.path().join(HISTORY).metadata().ok()?.modified().ok()?, entry.path()))
    };
    fs::read_dir(UNNAMED_RUNS).ok()?.flatten().filter_map(dated).max().map(|(_, path)| path)
}

/// The manifest is written first, so a file with one of our names and no manifest beside it is the user's.
fn refuse_foreign_files(path: &Path, own: &[&str]) -> Result<(), Error> {
    if path.exists() && !path.is_dir() {
        return Err(bad_input(format!("{} is a file, and a run needs a folder", path.display())));
    }
    match own.iter().find(|name| path.join(name).exists()).filter(|_| !has_manifest(path)) {
        Some(name) => Err(bad_input(format!(
            "{} holds a {name} but no {MANIFEST}, so it is no run that can be resumed, and it will not be \
             overwritten; name another folder",
            path.display()
        ))),
        None => Ok(()),
    }
}

fn check_resumable(path: &Path, old: &Manifest, new: &Manifest, resume: bool) -> Result<(), Error> {
    let path = path.display();
    if !resume {
        return Err(bad_input(format!(
            "{path} already holds a run; go on with --resume, or name another folder"
        )));
    }
    old.problem.difference(&new.problem).map_or(Ok(()), |difference| {
        Err(bad_input(format!(
            "the problem has changed since the run in {path} began:\n{difference}To use that run's points for the \
             new problem, name another folder and add --start-from {path}"
        )))
    })
}

fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(value).expect("every key is a string") + "\n"
}

fn remove(path: &Path) -> Result<(), Error> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(file_error("remove", path, &error)),
        _ => Ok(()),
    }
}
