//! A run: the layers put together.

mod means;
mod strategies;

use crate::{
    Algorithm, Blackbox, BlackboxExecutor, Error, Executor, Formulas, Halt, Journal, Observer, Options,
    Outcome, Problem,
    component::{Needed, Space},
    evaluator::Evaluator,
    ledger::{Budget, Ledger},
    memory,
    view::Mapping,
};

/// Builds the algorithm again, so that each view has fresh components.
pub type Rebuild<'a> = &'a dyn Fn() -> Result<Algorithm, Error>;

/// What a run needs from outside this crate.
pub struct Environment<'a> {
    /// Runs the calls.
    pub executor: &'a mut dyn Executor,
    /// The problem's formulas, if the executor delivers raw outputs.
    pub formulas: Option<&'a dyn Formulas>,
    /// Replays and keeps the calls.
    pub journal: &'a mut dyn Journal,
    /// Watches the run.
    pub observer: &'a mut dyn Observer,
    /// Without it, a strategy can have only one task solved.
    pub rebuild: Option<Rebuild<'a>>,
}

/// Refuses a `problem` and an `algorithm` that cannot make a run, without asking any function of the user's.
pub fn check_run(problem: &Problem, algorithm: &Algorithm) -> Result<(), Error> {
    checked_space(problem, algorithm).map(drop)
}

fn checked_space(problem: &Problem, algorithm: &Algorithm) -> Result<Space, Error> {
    problem.check()?;
    algorithm.check()?;
    let space = Mapping::new(problem, algorithm.scaling)?.space(problem, 1, false);
    memory::check(&space, algorithm)?;
    Ok(space)
}

/// The point of a run's first call: the start, moved on to the unrelaxable equalities and inside the cheap constraints
/// that it breaks by rounding, or by any amount if it is a guess.
pub fn first_point(problem: &Problem) -> Result<Vec<f64>, Error> {
    problem.check()?;
    Mapping::new(problem, false)?.starts(problem).first()
}

/// The points that a run of a checked `problem` calls until one works, if the `first` fails and was a guess.
pub fn spare_starts(problem: &Problem, first: &[f64]) -> Vec<Vec<f64>> {
    Mapping::new(problem, false).map_or(Vec::new(), |mapping| mapping.starts(problem).sample(first))
}

/// Tells whether a point that fits the variables of a checked `problem` can be moved so, and be a start.
pub fn start_test(problem: &Problem) -> impl Fn(&[f64]) -> bool {
    let mapping = Mapping::new(problem, false).ok();
    move |x| mapping.as_ref().is_some_and(|mapping| mapping.place_start(problem, x).is_ok())
}

/// The indices of the variables that the unrelaxable equalities of a valid `problem` are solved for.
pub fn dependent_variables(problem: &Problem) -> Vec<usize> {
    let mapping = problem.check().and_then(|()| Mapping::new(problem, false));
    mapping.map_or(Vec::new(), |mapping| mapping.dependent_variables())
}

/// Why a run with so many `workers` cannot be [asynchronous](Options::asynchronous), if it cannot.
pub fn reason_for_rounds(problem: &Problem, algorithm: &Algorithm, workers: usize) -> Option<String> {
    let needed = inventory::iter::<Needed>.into_iter().filter(|one| (one.by)(problem));
    let needed = needed.min_by_key(|one| one.rank).map(|one| (one.build)().name());
    if let Some(name) = needed.or_else(|| Some(algorithm.strategy.first()?.name())) {
        Some(format!("the strategy `{name}` works in rounds"))
    } else if !algorithm.step.is_asynchronous() {
        Some(format!("the step control `{}` works in rounds", algorithm.step.name()))
    } else {
        (problem.designs_at_once(workers) == 1)
            .then(|| "the workers take only one point at a time".to_owned())
    }
}

/// As [`run_in`], for a `blackbox` whose calls go on no record.
pub fn run(
    problem: &Problem,
    algorithm: Algorithm,
    options: &Options,
    blackbox: &mut dyn Blackbox,
    observer: &mut dyn Observer,
) -> Result<Outcome, Error> {
    let executor = &mut BlackboxExecutor::new(blackbox);
    run_in(
        Environment { executor, formulas: None, journal: &mut (), observer, rebuild: None },
        problem,
        algorithm,
        options,
    )
}

/// Runs `algorithm` on `problem` until a stop rule holds.
///
/// The calls made depend only on the problem, the algorithm, the seed, the number of workers, the earlier
/// evaluations, the replies, and whether a budget is given. In an asynchronous run they also depend on the order in
/// which the replies come.
pub fn run_in(
    environment: Environment<'_>,
    problem: &Problem,
    algorithm: Algorithm,
    options: &Options,
) -> Result<Outcome, Error> {
    let space = checked_space(problem, &algorithm)?;
    options.stop.check().map_err(Error::Input)?;
    problem.check_stop(&options.stop).map_err(Error::Input)?;
    if options.workers == 0 {
        return Err(Error::Input("workers must be at least 1".to_owned()));
    }
    let Environment { executor, formulas, journal, observer, rebuild } = environment;
    let budget = Budget::new(&options.stop, space.dimension(), problem.calls_per_design());
    let ledger = Ledger::new(executor, journal, budget);
    let mut evaluator = Evaluator::new(problem, formulas, options, ledger, observer)?;
    evaluator.is_asynchronous =
        options.asynchronous && reason_for_rounds(problem, &algorithm, options.workers).is_none();
    let ending = strategies::solve(&mut evaluator, problem, algorithm, rebuild, options);
    match evaluator.conclude(ending) {
        Ok(reason) | Err(Halt::Stop(reason)) => Ok(evaluator.finish(reason)),
        Err(Halt::Error(error)) => Err(error),
    }
}

#[cfg(test)]
mod tests;
