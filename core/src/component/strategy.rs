//! The kind of component that stands above the engine, and what it sees of a run.

use super::{
    Halt, Result, SettingError,
    sampling::{Means, Sampling, Solved},
};
use crate::{Aim, Problem, Record, StopReason};

/// Turns a problem into simpler ones, and has the rest of the algorithm solve those.
///
/// Unlike the other components it works on the user's own variables, in the user's units and sign.
#[typetag::serde(tag = "type")]
pub trait Strategy: Send {
    /// Its name in messages and in the history: its `type`.
    fn name(&self) -> String {
        self.typetag_name().to_owned()
    }

    /// Checks the settings, before anything is evaluated.
    fn check(&self) -> Result<(), SettingError> {
        Ok(())
    }

    /// Works on `task` until it has nothing more to try. One that has nothing to do with this problem steps aside, by
    /// `inner.solve(task)`. An outer strategy may have it run many times.
    fn run(&mut self, task: &Task, inner: &mut Inner<'_>) -> Result<Ending>;
}

/// A problem to solve, and what may be spent on it. A strategy makes a new one by changing a clone of its own.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Task {
    /// The problem. Its starts and its relaxable constraints' limits may be changed, and its bounds narrowed, which
    /// ends a variable's period. Any other change is ignored.
    pub problem: Problem,
    /// The most evaluations for this task, if it is not to have all that is left.
    pub allowance: Option<usize>,
    /// Whether there is a budget to spend. If not, the work ends at the first local optimum, without restarts.
    pub budgeted: bool,
    /// The number of points that are evaluated at once. A change is ignored.
    pub workers: usize,
    /// What makes one objective of the problem's several. Those who solve the task see only that.
    #[doc(hidden)]
    pub aim: Option<Aim>,
}

impl Task {
    /// A task for one worker, with no allowance and no budget.
    #[doc(hidden)]
    pub fn new(problem: Problem) -> Self {
        Self { problem, allowance: None, budgeted: false, workers: 1, aim: None }
    }
}

/// How the work on a [`Task`] has ended, if the run goes on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ending {
    /// The reason. The code is `MaxEvaluations` if the allowance is used, and `Exhausted` if no start has a value.
    pub reason: StopReason,
    /// From [`Inner::solve`], the index of the task's best [known](Inner::known) point, if any has a value.
    pub best: Option<usize>,
}

impl Ending {
    /// An ending for this `reason`.
    pub fn new(reason: StopReason) -> Self {
        Self { reason, best: None }
    }
}

/// A strategy's access to the run, and to the rest of the algorithm.
pub struct Inner<'a> {
    host: &'a mut dyn InnerHost,
}

impl<'a> Inner<'a> {
    #[doc(hidden)]
    pub fn new(host: &'a mut dyn InnerHost) -> Self {
        Self { host }
    }

    /// Has the later strategies, or else fresh components, solve `task`. They begin with the known points that fit it.
    pub fn solve(&mut self, task: &Task) -> Result<Ending> {
        self.host.solve(task)
    }

    /// Evaluates `points`, as many at once as there are workers, and gives the index of each among the
    /// [known](Self::known) ones.
    ///
    /// A point is first moved to the nearest that the variables and the unrelaxable equalities allow. A known point
    /// costs nothing. One that is not finite, or that breaks a cheap unrelaxable constraint, gets `None`.
    pub fn evaluate(&mut self, points: &[Vec<f64>]) -> Result<Vec<Option<usize>>> {
        self.host.evaluate(points)
    }

    /// Every evaluation of the run so far, in the order asked. Each is judged by the run's own limits.
    pub fn known(&self) -> impl ExactSizeIterator<Item = &Record> + DoubleEndedIterator + Clone {
        (0..self.host.count()).map(|index| self.host.record(index))
    }

    /// The [known](Self::known) evaluation with this `index`.
    pub fn record(&self, index: usize) -> &Record {
        self.host.record(index)
    }

    /// 64 random bits from this strategy's own stream, which depends on the run's seed alone.
    pub fn random(&mut self) -> u64 {
        self.host.random()
    }

    /// A random number, uniform in [0, 1).
    pub fn uniform(&mut self) -> f64 {
        yurt_numerics::random::uniform(self.random())
    }

    /// Shows a figure in the run's report and log.
    pub fn publish(&mut self, name: &str, value: f64) {
        self.host.publish(name, value);
    }

    /// The run's single calls, with their seeds.
    #[doc(hidden)]
    pub fn sampling(&mut self) -> Result<&mut dyn Sampling> {
        self.host.sampling().ok_or_else(without_seeds)
    }

    /// As [`solve`](Self::solve), for a random problem.
    #[doc(hidden)]
    pub fn solve_means(&mut self, task: Task, means: Means<'_>) -> Result<Solved> {
        self.host.solve_means(task, means)
    }

    /// The names of the later strategies, and then of the searches.
    #[doc(hidden)]
    pub fn later_components(&self) -> [Vec<String>; 2] {
        self.host.later_components()
    }
}

/// What answers an [`Inner`]: the engine, or a plugin's link to it. It is not part of the stable API.
#[doc(hidden)]
#[allow(missing_docs)]
pub trait InnerHost {
    fn solve(&mut self, task: &Task) -> Result<Ending>;
    fn evaluate(&mut self, points: &[Vec<f64>]) -> Result<Vec<Option<usize>>>;
    fn count(&self) -> usize;
    fn record(&self, index: usize) -> &Record;
    fn random(&mut self) -> u64;
    fn publish(&mut self, name: &str, value: f64);
    fn sampling(&mut self) -> Option<&mut dyn Sampling> {
        None
    }
    fn solve_means(&mut self, _task: Task, _means: Means<'_>) -> Result<Solved> {
        Err(without_seeds())
    }
    fn later_components(&self) -> [Vec<String>; 2] {
        Default::default()
    }
}

fn without_seeds() -> Halt {
    Halt::fault("a plugin cannot choose the seeds of calls")
}

/// A strategy that every algorithm gets on a problem that needs it, unless it names it.
#[doc(hidden)]
#[allow(missing_docs)]
pub struct Needed {
    /// The one with the least is outermost. A strategy that no problem needs has the rank [`NAMED`](Self::NAMED).
    pub rank: u8,
    pub by: fn(&Problem) -> bool,
    pub build: fn() -> Box<dyn Strategy>,
}

impl Needed {
    /// The rank of the strategies that act only where an algorithm names them.
    pub const NAMED: u8 = 128;
}

inventory::collect!(Needed);
