//! What the caller has asked of a run.

use std::{
    path::PathBuf,
    sync::{Arc, atomic::AtomicBool},
};

use yurt_config::{AlgorithmFile, AlgorithmSource, ConfigError, Formulas, ProblemFile, limits::MAX_WORKERS};
use yurt_core::{Algorithm, Error, Observer, Options, Problem};

use super::folder;
use crate::error::bad_input;

pub(super) type Customize<'a> = dyn Fn(&mut Algorithm) -> Result<(), Error> + Send + 'a;

/// Each field is documented at the method of [`Solver`](crate::Solver) that sets it.
#[derive(Default)]
pub(crate) struct Settings<'a> {
    pub problem: Problem,
    pub file: Option<ProblemFile>,
    /// The formulas of a function that gives residuals.
    pub residuals: Option<Formulas>,
    pub options: Options,
    /// The algorithm, if it replaces the file's or the default.
    pub algorithm: Option<Result<AlgorithmSource, ConfigError>>,
    pub assignments: Vec<String>,
    pub plugins: Vec<PathBuf>,
    pub customize: Option<Box<Customize<'a>>>,
    pub output: Option<PathBuf>,
    pub resume: bool,
    pub retry_failed: bool,
    pub retry_all_failed: bool,
    pub keep_calls: bool,
    pub verify: bool,
    pub start_from: Option<PathBuf>,
    pub observers: Vec<Box<dyn Observer + Send + 'a>>,
    pub interrupt: Arc<AtomicBool>,
}

impl Settings<'_> {
    /// Reads and checks the algorithm, and brings the file up to date with the other settings.
    pub fn resolve_algorithm(&mut self) -> Result<AlgorithmFile, Error> {
        let mut source = self.algorithm.take().transpose().map_err(bad_input)?;
        if let Some(file) = &mut self.file {
            source.into_iter().for_each(|chosen| file.choose_algorithm(chosen));
            source = Some(file.algorithm.clone());
        }
        let source = self.plugins.iter().fold(source.unwrap_or_default(), |source, path| source.plugin(path));
        let source = self.assignments.iter().fold(source, |source, assignment| source.set(assignment));
        let algorithm = source.resolve().map_err(bad_input)?;
        if let Some(file) = &mut self.file {
            let options = &self.options;
            (file.stop, file.seed, file.workers) = (options.stop.clone(), options.seed, options.workers);
            (file.algorithm, file.asynchronous) = (source, options.asynchronous);
        }
        for notice in self.file.iter().flat_map(|file| &file.notices).chain(algorithm.notices()) {
            tracing::warn!("{notice}");
        }
        Ok(algorithm)
    }

    /// Whether the run is to end with a second call at its best point. A stochastic problem confirms its answer in a way
    /// of its own.
    pub(super) fn verifies(&self) -> bool {
        self.verify && !self.problem.stochastic
    }

    /// Makes the run in rounds, and gives the `reason` if it was to be asynchronous.
    pub(super) fn keep_to_rounds(&mut self, reason: &str) {
        if std::mem::take(&mut self.options.asynchronous) {
            tracing::warn!("`asynchronous` has no effect, since {reason}");
        }
    }

    /// Refuses what the engine would, so that bad input leaves no folder behind.
    pub(super) fn check(&self) -> Result<(), Error> {
        self.problem.check()?;
        self.options.stop.check().map_err(Error::Input)?;
        self.problem.check_stop(&self.options.stop).map_err(Error::Input)?;
        let mut names = self.problem.variables.iter().map(|variable| &variable.name);
        if let Some(name) = names.find(|name| name.trim().is_empty() || name.trim().starts_with('#')) {
            return Err(bad_input(format!(
                "a variable cannot be named `{name}`: a name is not empty, and `#` opens the history's own columns"
            )));
        }
        if !(1..=MAX_WORKERS).contains(&self.options.workers) {
            return Err(bad_input(format!("workers must be from 1 to {MAX_WORKERS}")));
        }
        let price = self.problem.calls_per_design();
        if let Some(budget) = self.options.stop.max_evaluations.filter(|&budget| budget < price) {
            return Err(bad_input(format!(
                "max_evaluations is {budget}, but one design takes a call for each of {price} scenarios"
            )));
        }
        if self.verifies() && self.options.stop.max_evaluations.is_some_and(|budget| budget < 2 * price) {
            return Err(bad_input(format!(
                "to verify the best point, max_evaluations must be at least {}",
                2 * price
            )));
        }
        if self.resume && self.output.is_none() {
            let latest = folder::latest_path(&self.problem.name);
            let advice = latest.map(|path| format!("; this problem's latest is {}", path.display()));
            return Err(bad_input(format!(
                "to resume a run, name its folder with --output{}",
                advice.unwrap_or_default()
            )));
        }
        Ok(())
    }
}
