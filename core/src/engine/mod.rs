//! The one loop that every algorithm runs.

mod admission;
mod run;
mod seat;

use run::Run;

use crate::{
    Algorithm, Blackbox, Call, Error, Halt, Observer, Outcome, Problem, Reply, Stop, StopCode, StopReason,
    component::{Progress, Result, Verdict},
    evaluator::{Evaluator, Mapping},
};

/// A run ends after this many iterations in a row that evaluate nothing new.
const IDLE_ITERATIONS: usize = 5000;

/// How a run is made, apart from its problem and algorithm.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// When it ends.
    pub stop: Stop,
    /// The seed of every component's random stream.
    pub seed: u64,
    /// The most calls in a round.
    pub workers: usize,
    /// Evaluations made before the run. They are history from the first iteration on, the run starts from the
    /// best of them, new calls are numbered after theirs, and those that are [counted](Reply::counted) use budget.
    pub earlier: Vec<(Call, Reply)>,
}

impl Default for Options {
    fn default() -> Self {
        Self { stop: Stop::default(), seed: 0, workers: 1, earlier: Vec::new() }
    }
}

/// Runs `algorithm` on `problem` until a stop rule holds.
///
/// The calls made depend only on the problem, the algorithm, the seed, the number of workers, the earlier
/// evaluations, the replies, and whether a budget is given.
pub fn run(
    problem: &Problem,
    algorithm: Algorithm,
    options: &Options,
    blackbox: &mut dyn Blackbox,
    observer: &mut dyn Observer,
) -> Result<Outcome, Error> {
    problem.check()?;
    algorithm.check()?;
    options.stop.check().map_err(Error::Input)?;
    if options.workers == 0 {
        return Err(Error::Input("workers must be at least 1".to_owned()));
    }
    let mapping = Mapping::new(problem, algorithm.scaling);
    let space = mapping.space(problem, options.workers, options.stop.has_budget());
    let evaluator = Evaluator::new(problem, &space, mapping, &options.stop, blackbox, observer);
    let mut run = Run::new(&space, evaluator, algorithm, options.seed);
    match optimize(&mut run, options) {
        Ok(reason) | Err(Halt::Stop(reason)) => Ok(run.evaluator.finish(reason)),
        Err(Halt::Error(error)) => Err(error),
    }
}

fn optimize(run: &mut Run<'_>, options: &Options) -> Result<StopReason> {
    let start = run.evaluator.begin(&options.earlier)?;
    if run.space.dimension() == 0 {
        return Ok(StopReason::new(StopCode::Exhausted, "every variable is fixed"));
    }
    run.start(start)?;
    let mut idle = 0;
    while idle < IDLE_ITERATIONS {
        let known = run.evaluator.history().len();
        let progress = iterate(run)?;
        let size = run.sizes.size;
        if let Some(least) = options.stop.min_step.filter(|&least| size < least) {
            let message = format!("the step size {size:.3e} is below stop.min_step = {least:e}");
            return Ok(StopReason::new(StopCode::MinStep, message));
        }
        if let Some(point) = run.newly_admitted() {
            run.restart(point)?;
        } else if let Progress::Converged(message) = progress {
            let Some(point) = run.find_restart()? else {
                return Ok(StopReason::new(StopCode::Converged, message));
            };
            run.restart(point)?;
        }
        idle = if run.evaluator.history().len() == known { idle + 1 } else { 0 };
    }
    Ok(StopReason::new(
        StopCode::Exhausted,
        format!("{IDLE_ITERATIONS} iterations in a row found no new point"),
    ))
}

/// The searches, then the poll unless a search succeeded, then the step's update, then the handler's.
fn iterate(run: &mut Run<'_>) -> Result<Progress> {
    run.open_report();
    for entry in 0..run.searches() {
        if run.report.outcome != Verdict::Success {
            run.with_search(entry, |search, context| search.search(context))?;
        }
    }
    if run.report.outcome != Verdict::Success {
        run.report.polled = true;
        run.with_step(|step, context| step.poll(context))?;
    }
    let report = std::mem::take(&mut run.report);
    let progress = run.with_step(|step, context| step.update(context, &report))?;
    run.read_sizes()?;
    run.with_handler(|handler, context| handler.update(context, &report))?;
    tracing::debug!(
        evaluations = run.evaluator.history().len(),
        outcome = ?report.outcome,
        polled = report.polled,
        step = run.sizes.size,
        "iteration"
    );
    Ok(progress.unwrap_or(Progress::Continue))
}
