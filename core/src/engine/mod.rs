//! The one loop that every algorithm runs.

mod admission;
mod dead_ends;
mod opening;
mod run;
mod schedule;
mod seat;

use dead_ends::DeadEnds;
use run::Run;
pub(crate) use seat::Seed;

use crate::{
    Algorithm, Halt, Options, StopCode, StopReason,
    component::{Progress, Result},
    evaluator::Evaluator,
    ledger::allowance_spent,
    view::{Mapping, Task, View},
};

/// A view ends after this many iterations in a row that evaluate nothing new.
const IDLE_ITERATIONS: usize = 5000;

/// Opens a view of the `task`, and runs `algorithm` on it. The algorithm is used up, so each view has fresh
/// components.
///
/// Gives the reason if only the view has ended: by its allowance, by convergence, by `min_step`, or for want of a
/// new point. Every other stop ends the run, and comes as the error.
pub(crate) fn solve(
    evaluator: &mut Evaluator<'_>,
    task: &Task<'_>,
    algorithm: Algorithm,
    options: &Options,
) -> Result<StopReason> {
    let mapping = Mapping::new(task.problem, algorithm.scaling)?;
    let space = mapping.space(task.problem, options.workers, task.budgeted);
    let view = View::open(evaluator, task, &mapping, &space);
    match optimize(&mut Run::new(&space, view, algorithm, options.seed), options) {
        Err(Halt::Stop(reason)) if reason == allowance_spent() => Ok(reason),
        other => other,
    }
}

fn optimize(run: &mut Run<'_, '_>, options: &Options) -> Result<StopReason> {
    let start = opening::first_incumbent(run)?;
    if run.space.dimension() == 0 {
        return Ok(StopReason::new(StopCode::Exhausted, "every variable is fixed"));
    }
    run.start(start)?;
    let (mut idle, mut dead_ends) = (0, DeadEnds::default());
    while idle < IDLE_ITERATIONS {
        let known = run.view.history().len();
        let progress = iterate(run, !dead_ends.is_idle_at_one())?;
        dead_ends.note(run.incumbent(), run.view.history().len(), &progress);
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
        } else if let Some(point) = run.find_early_restart()? {
            run.restart(point)?;
        }
        idle = if run.view.history().len() == known { idle + 1 } else { 0 };
        if idle > 0 {
            run.view.clock().check()?;
        }
    }
    Ok(StopReason::new(
        StopCode::Exhausted,
        format!("{IDLE_ITERATIONS} iterations in a row found no new point"),
    ))
}

/// The searches, then the poll unless a search succeeded or led, then the step's update, then the handler's.
fn iterate(run: &mut Run<'_, '_>, with_searches: bool) -> Result<Progress> {
    run.view.open_iteration()?;
    run.open_report();
    if with_searches {
        run.search()?;
    }
    if !run.is_settled() {
        run.poll()?;
    }
    let report = std::mem::take(&mut run.report);
    let progress = run.with_step(|step, context| step.update(context, &report))?;
    run.read_sizes()?;
    run.with_handler(|handler, context| handler.update(context, &report))?;
    tracing::debug!(
        evaluations = run.view.history().len(),
        outcome = ?report.outcome,
        polled = report.polled,
        diagnosis = ?report.diagnosis,
        step = run.sizes.size,
        "iteration"
    );
    // A step control knows nothing of the steps that a leader has left.
    Ok(progress.filter(|_| !report.led).unwrap_or(Progress::Continue))
}
