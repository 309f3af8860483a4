use std::{
    ops::ControlFlow,
    path::{Path, PathBuf},
    sync::{Arc, atomic::AtomicBool},
};

use yurt_config::{AlgorithmSource, ProblemFile};
use yurt_core::{
    Algorithm, Blackbox, Call, Error, Halt, Observer, Problem, Record, Reply, Serial, Stop, StopCode,
    StopReason, Stream,
};

use super::threads::on_threads;
use crate::{
    error::bad_input,
    run::{
        Settings, Solution, session,
        source::{Function, Source},
    },
};

/// Sets up a run and makes it.
///
/// Nothing is read or checked before the method that ends the chain: [`solve`](Self::solve),
/// [`solve_parallel`](Self::solve_parallel), [`solve_with`](Self::solve_with) or [`run`](Self::run).
#[must_use]
pub struct Solver<'a> {
    pub(crate) settings: Settings<'a>,
}

impl<'a> Solver<'a> {
    /// A run of the algorithm `auto` on `problem`, with seed 0, one worker and no folder.
    pub fn new(problem: Problem) -> Self {
        Self { settings: Settings { problem, ..Settings::default() } }
    }

    /// A run with the problem and the settings of a problem file or a NOMAD parameter file. End with
    /// [`run`](Self::run).
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self, Error> {
        ProblemFile::load(path).map(Self::from_loaded).map_err(bad_input)
    }

    /// As [`from_file`](Self::from_file), with some entries of the file's `define` replaced. Each of the `definitions`
    /// is a name, and a number or a formula.
    pub fn from_file_defining(
        path: impl AsRef<Path>,
        definitions: impl IntoIterator<Item = (impl ToString, impl ToString)>,
    ) -> Result<Self, Error> {
        let definitions =
            definitions.into_iter().map(|(name, formula)| (name.to_string(), formula.to_string()));
        ProblemFile::load_defining(path.as_ref(), &Vec::from_iter(definitions))
            .map(Self::from_loaded)
            .map_err(bad_input)
    }

    pub(crate) fn from_loaded(file: ProblemFile) -> Self {
        let mut solver =
            Self::new(file.problem.clone()).stop(file.stop.clone()).seed(file.seed).workers(file.workers);
        solver.settings.options.asynchronous = file.asynchronous;
        solver.settings.file = Some(file);
        solver
    }

    /// The problem to solve.
    pub fn problem(&self) -> &Problem {
        &self.settings.problem
    }

    /// Chooses a [preset](crate::presets) by name, or an algorithm file by path.
    pub fn algorithm(mut self, name_or_path: impl AsRef<Path>) -> Self {
        self.settings.algorithm = Some(Ok(AlgorithmSource::named(&name_or_path.as_ref().to_string_lossy())));
        self
    }

    /// Chooses the algorithm by the text of an algorithm file, in YAML or JSON.
    pub fn algorithm_yaml(mut self, text: &str) -> Self {
        self.settings.algorithm = Some(AlgorithmSource::from_yaml(text));
        self
    }

    /// Changes one setting of the algorithm, as in `"constraints.rho=0.01"`.
    pub fn set(mut self, assignment: impl Into<String>) -> Self {
        self.settings.assignments.push(assignment.into());
        self
    }

    /// Loads a plugin library, whose components the algorithm can then name.
    pub fn plugin(mut self, library: impl Into<PathBuf>) -> Self {
        self.settings.plugins.push(library.into());
        self
    }

    /// Changes the algorithm once it is built, to put in a component that text cannot describe. A resumed run
    /// may build its algorithm twice, and a strategy builds it again for each simpler problem.
    pub fn customize(mut self, change: impl Fn(&mut Algorithm) -> Result<(), Error> + Send + 'a) -> Self {
        self.settings.customize = Some(Box::new(change));
        self
    }

    /// Replaces all stop rules.
    pub fn stop(mut self, stop: Stop) -> Self {
        self.settings.options.stop = stop;
        self
    }

    /// Sets [`Stop::max_evaluations`].
    pub fn max_evaluations(mut self, budget: usize) -> Self {
        self.settings.options.stop.max_evaluations = Some(budget);
        self
    }

    /// Sets [`Stop::max_seconds`].
    pub fn max_seconds(mut self, seconds: f64) -> Self {
        self.settings.options.stop.max_seconds = Some(seconds);
        self
    }

    /// Sets [`Stop::target`].
    pub fn target(mut self, objective: f64) -> Self {
        self.settings.options.stop.target = Some(objective);
        self
    }

    /// Sets [`Stop::precision`].
    pub fn precision(mut self, share: f64) -> Self {
        self.settings.options.stop.precision = Some(share);
        self
    }

    /// Sets the seed of all random choices.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.options.seed = seed;
        self
    }

    /// Sets the most calls that are asked for at once.
    pub fn workers(mut self, workers: usize) -> Self {
        self.settings.options.workers = workers;
        self
    }

    /// Gives a free [worker](Self::workers) a point at once, where otherwise a round waits for its slowest call. The
    /// points then depend on the order in which calls finish, which the [folder](Self::output) records.
    ///
    /// A run that cannot do so is made in rounds, with a warning. That includes those of [`solve`](Self::solve) and
    /// [`solve_with`](Self::solve_with).
    pub fn asynchronous(mut self, asynchronous: bool) -> Self {
        self.settings.options.asynchronous = asynchronous;
        self
    }

    /// Whether that has been asked for.
    #[doc(hidden)]
    pub fn is_asynchronous(&self) -> bool {
        self.settings.options.asynchronous
    }

    /// Records the run in `folder`, each call before the algorithm sees it.
    pub fn output(mut self, folder: impl Into<PathBuf>) -> Self {
        self.settings.output = Some(folder.into());
        self
    }

    /// Goes on with the run in the [output](Self::output) folder, if it holds one. No finished call is made again,
    /// save for a streak of failures that stopped the run.
    pub fn resume(mut self, resume: bool) -> Self {
        self.settings.resume = resume;
        self
    }

    /// On resuming, makes the failed calls at the end of the history again, however few they are.
    pub fn retry_failed(mut self, retry_failed: bool) -> Self {
        self.settings.retry_failed = retry_failed;
        self
    }

    /// On resuming, first makes every failed call again, for a blackbox that has been mended. Each keeps its
    /// number, and takes no more of the budget.
    pub fn retry_all_failed(mut self, retry_all_failed: bool) -> Self {
        self.settings.retry_all_failed = retry_all_failed;
        self
    }

    /// Keeps the scratch folder of every simulator call, and not only of those that fail.
    pub fn keep_calls(mut self, keep_calls: bool) -> Self {
        self.settings.keep_calls = keep_calls;
        self
    }

    /// Calls the best point once more at the end, alone and within the budget. [`Solution::verified`] says whether it gave
    /// the same answer, and a warning says how it differed. A stochastic problem makes no such call.
    pub fn verify(mut self, verify: bool) -> Self {
        self.settings.verify = verify;
        self
    }

    /// Starts from the points of another run's folder, or of a CSV file with a column for each variable. Points
    /// that come with their values cost nothing; the others are evaluated first.
    pub fn start_from(mut self, folder_or_csv: impl Into<PathBuf>) -> Self {
        self.settings.start_from = Some(folder_or_csv.into());
        self
    }

    /// Adds an observer. What a resumed run reads from its folder goes to [`Observer::replayed`].
    pub fn observer(mut self, observer: impl Observer + Send + 'a) -> Self {
        self.settings.observers.push(Box::new(observer));
        self
    }

    /// Adds an [observer](Self::observer) that gets each new record and the best so far, and may end the run.
    pub fn callback(
        self,
        callback: impl FnMut(&Record, Option<&Record>) -> ControlFlow<()> + Send + 'a,
    ) -> Self {
        self.observer(Callback(callback))
    }

    /// Ends the run, with its best point, once `flag` is set. Simulator calls that are under way are ended too.
    pub fn interrupt_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.settings.interrupt = flag;
        self
    }

    /// Solves with `function` as the blackbox, called on this thread.
    ///
    /// It returns the objective, or the objective and the constraints' values, or either in a `Result`. An error,
    /// NaN or infinity is a failed evaluation, which the run survives.
    pub fn solve<R: Into<Reply>>(self, function: impl FnMut(&[f64]) -> R) -> Result<Solution, Error> {
        self.solve_with(&mut Serial(function))
    }

    /// As [`solve`](Self::solve), with a thread for each of the [workers](Self::workers).
    pub fn solve_parallel<R: Into<Reply>>(
        self,
        function: impl Fn(&[f64]) -> R + Sync,
    ) -> Result<Solution, Error> {
        self.solve_on_threads(&|call| function(&call.x).into())
    }

    /// As [`solve_parallel`](Self::solve_parallel), for a random `function` that gets each call's seed after its point.
    /// This makes the problem [stochastic](Problem::stochastic).
    pub fn solve_seeded<R: Into<Reply>>(
        mut self,
        function: impl Fn(&[f64], u32) -> R + Sync,
    ) -> Result<Solution, Error> {
        self.settings.problem.stochastic = true;
        self.solve_on_threads(&|call| function(&call.x, call.seed.unwrap_or(0)).into())
    }

    fn solve_on_threads(self, function: &(impl Fn(&Call) -> Reply + Sync)) -> Result<Solution, Error> {
        on_threads(self.is_asynchronous(), function, |function| {
            session::solve(self.settings, Source::Values(function))
        })
    }

    /// Solves with a blackbox that gets whole rounds of calls. An error that it raises comes back as it is.
    pub fn solve_with(self, blackbox: &mut dyn Blackbox) -> Result<Solution, Error> {
        let rounds = Function::InRounds(&mut |calls, deliver| blackbox.evaluate(calls, deliver));
        session::solve(self.settings, Source::Values(rounds))
    }

    /// The same for a blackbox that can start calls while others are under way.
    #[doc(hidden)]
    pub fn solve_stream(self, stream: &mut Stream<'_, Reply>) -> Result<Solution, Error> {
        session::solve(self.settings, Source::Values(Function::Streaming(stream)))
    }

    /// Solves with the simulator or the formulas of the [file](Self::from_file). A run with a simulator always has
    /// a folder: a new one below `yurt-runs` if none is named.
    pub fn run(self) -> Result<Solution, Error> {
        session::solve(self.settings, Source::File)
    }
}

struct Callback<F>(F);

impl<F: FnMut(&Record, Option<&Record>) -> ControlFlow<()>> Observer for Callback<F> {
    fn evaluated(&mut self, record: &Record, best: Option<&Record>) -> Result<(), Halt> {
        match self.0(record, best) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => {
                Err(StopReason::new(StopCode::Interrupted, "the callback ended the run").into())
            }
        }
    }
}
