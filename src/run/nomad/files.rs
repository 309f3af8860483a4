//! NOMAD's stats, history, solution and cache files.

use std::{
    fs::{self, File},
    io::Write,
    path::{Path, PathBuf},
};

use yurt_config::nomad::{Cache, Cached, Extras, Field, Figure, output_line};
use yurt_core::{Entry, Error};

use super::Answers;
use crate::error::{bad_input, file_error};

pub(super) struct Files<'a> {
    extras: &'a Extras,
    /// How many outputs the blackbox has.
    outputs: usize,
    answers: Answers,
    stats: Option<Log>,
    history: Option<Log>,
    /// New points are appended as they come, so that a killed run keeps them, and sorted in at the end.
    cache: Option<(Cache, Log)>,
    solution: Option<PathBuf>,
    /// What the solution file holds.
    solution_text: String,
}

impl<'a> Files<'a> {
    /// Fails if a file cannot be written. Later failures only warn, since the run folder has every call.
    pub fn create(extras: &'a Extras, seed: u64, outputs: usize, answers: Answers) -> Result<Self, Error> {
        let cache = extras.cache().map_err(bad_input)?.zip(extras.cache_file.as_ref());
        cache
            .iter()
            .flat_map(|(cache, _)| &cache.points)
            .for_each(|point| answers.know(&point.x, &point.answer));
        let cache = cache.map(|(cache, path)| Log::begin(path, &cache.to_text()).map(|log| (cache, log)));
        let solution = extras.solution.as_ref().map(|file| file.path(seed));
        // NOMAD too goes on without its solution file.
        let solution = solution.filter(|path| {
            check_folder(path)
                .inspect_err(|error| tracing::warn!("{error}; the run goes on without it"))
                .is_ok()
        });
        Ok(Self {
            extras,
            outputs,
            answers,
            stats: extras.stats.as_ref().map(|(file, _)| Log::create(&file.path(seed))).transpose()?,
            history: extras.history.as_ref().map(|file| Log::create(&file.path(seed))).transpose()?,
            cache: cache.transpose()?,
            solution,
            solution_text: String::new(),
        })
    }

    /// The point and its outputs. A call that gave none has undefined ones, so that all lines are as long.
    fn line(&self, row: &Entry) -> String {
        let outputs = row.outputs.iter().chain(std::iter::repeat(&f64::NAN)).take(self.outputs);
        let answer = self.answers.of(row).unwrap_or_else(|| output_line(outputs));
        format!("{} {answer}", output_line(&row.record.call.x))
    }

    pub fn append(&mut self, row: &Entry) {
        let line = self.history.is_some().then(|| self.line(row));
        self.history.iter_mut().zip(line).for_each(|(history, line)| history.append(&line));
        if let Some((cache, log)) = &mut self.cache {
            let answer = self.answers.of(row).unwrap_or_else(|| output_line(&row.outputs));
            let point = Cached::new(&row.record.call.x, &answer, row.record.reply.values.is_err());
            log.append(point.line());
            cache.points.push(point);
        }
    }

    pub fn append_stats<'f>(&mut self, figure: impl Fn(Field) -> Figure<'f>) {
        if let Some((log, (_, format))) = self.stats.as_mut().zip(self.extras.stats.as_ref()) {
            log.append(&format.line(figure));
        }
    }

    pub fn update_solution(&mut self, rows: &[&Entry]) {
        if !self.extras.solution_at_end {
            self.write_solution(rows);
        }
    }

    fn write_solution(&mut self, rows: &[&Entry]) {
        let Some(path) = &self.solution else { return };
        let rows = rows.iter().filter(|row| row.record.feasible || !self.extras.solution_is_feasible);
        let text = String::from_iter(rows.map(|row| self.line(row) + "\n"));
        if text != self.solution_text {
            replace(path, &text).unwrap_or_else(|error| tracing::warn!("{error}"));
            self.solution_text = text;
        }
    }

    pub fn finish(&mut self, rows: &[&Entry]) {
        self.write_solution(rows);
        if let Some(stats) = self.stats.as_mut().filter(|stats| stats.is_empty)
            && !rows.iter().any(|row| row.record.feasible)
        {
            stats.append("no feasible solution has been found");
        }
        if let Some((cache, Log { path, .. })) = self.cache.take() {
            replace(&path, &cache.to_text()).unwrap_or_else(|error| tracing::warn!("{error}"));
        }
    }
}

/// A file that grows by lines, until a write fails.
struct Log {
    path: PathBuf,
    file: Option<File>,
    is_empty: bool,
}

impl Log {
    fn create(path: &Path) -> Result<Self, Error> {
        check_folder(path)?;
        let file = File::create(path).map_err(|error| file_error("write", path, &error))?;
        Ok(Self { path: path.to_owned(), file: Some(file), is_empty: true })
    }

    /// The same for a file that is to begin with `text`, and whose content must never be lost.
    fn begin(path: &Path, text: &str) -> Result<Self, Error> {
        check_folder(path)?;
        replace(path, text)?;
        let file =
            File::options().append(true).open(path).map_err(|error| file_error("open", path, &error))?;
        Ok(Self { path: path.to_owned(), file: Some(file), is_empty: false })
    }

    fn append(&mut self, line: &str) {
        self.is_empty = false;
        if let Some(Err(error)) =
            self.file.as_mut().map(|file| file.write_all(format!("{line}\n").as_bytes()))
        {
            tracing::warn!("{}; the run goes on without it", file_error("write", &self.path, &error));
            self.file = None;
        }
    }
}

fn check_folder(path: &Path) -> Result<(), Error> {
    if path.parent().is_some_and(Path::is_dir) {
        return Ok(());
    }
    Err(bad_input(format!("cannot write {}: its folder does not exist", path.display())))
}

/// Writes a whole file, so that a crash leaves either the old text or the new. A link or a device stays one.
fn replace(path: &Path, text: &str) -> Result<(), Error> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    if target.exists() && !target.is_file() {
        return fs::write(path, text).map_err(|error| file_error("write", path, &error));
    }
    crate::files::replace(&target, text, true)
}
