//! Calling the best point once more, alone, to see whether the blackbox repeats itself.
//!
//! That call is no part of the algorithm's path. So the run folder keeps it apart from the history, which then replays as
//! if it had not been made.

use std::sync::atomic::Ordering;

use yurt_config::Formulas;
use yurt_core::{Call, Entry, Error, Executor, Halt, Problem, Record, StopCode, appraise};

use super::{Settings, Solution, folder::Folder, folder::Past, scenarios::InScenarios};
use crate::text::{Exact, counted, one_line};

/// The source of such calls.
const SOURCE: &str = "verify";

/// Values that differ by no more than this share are the same. A sum that threads add up differs so from run to run.
const ROUNDING: f64 = 1e-12;

/// The most characters of a constraint's name in the warning.
const SHOWN_NAME: usize = 80;

/// The calls of a run that verify its best point, and their share of the budget.
#[derive(Default)]
pub(super) struct Verification {
    /// Those made so far, by earlier processes too.
    made: Vec<Entry>,
    /// The run's whole budget.
    budget: Option<usize>,
}

impl Verification {
    /// Takes from the algorithm's budget the calls that have been `made`, and one more if the run with this `past` has not
    /// spent it.
    pub fn reserve(made: Vec<Entry>, past: &Past, settings: &mut Settings<'_>) -> Self {
        let (price, budget) = (settings.problem.calls_per_design(), settings.options.stop.max_evaluations);
        let cost = |rows: &[Entry]| price * rows.iter().map(Entry::cost).sum::<usize>();
        let next = if settings.verifies() { price } else { 0 };
        settings.options.stop.max_evaluations = budget.map(|budget| {
            let left = budget.saturating_sub(cost(&made));
            left.saturating_sub(next).max(left.min(cost(&past.imported) + cost(&past.rows))).max(price)
        });
        Self { made, budget }
    }

    /// Makes the call if it is wanted and has not been made, and enters all such calls in the `solution`.
    pub fn conclude(
        &mut self,
        solution: &mut Solution,
        executor: &mut dyn Executor,
        formulas: Option<&Formulas>,
        settings: &Settings<'_>,
        folder: Option<&mut Folder>,
    ) -> Result<(), Error> {
        let price = solution.problem.calls_per_design();
        let best = solution.best.map(|best| solution.history[best].clone());
        let cost = |made: &[Entry]| price * made.iter().map(Entry::cost).sum::<usize>();
        let is_cut_short =
            matches!(solution.stop.code, StopCode::Interrupted | StopCode::MaxConsecutiveFailures)
                || settings.interrupt.load(Ordering::Relaxed);
        let is_new = |best: &&Record| self.made.iter().all(|entry| entry.record.call.x != best.call.x);
        if let Some(best) = best.as_ref().filter(is_new).filter(|_| settings.verifies() && !is_cut_short) {
            let needed = solution.evaluations + cost(&self.made) + price;
            if self.budget.is_some_and(|budget| budget < needed) {
                tracing::warn!(
                    "the best point is not verified, since that needs a max_evaluations of {needed}"
                );
            } else {
                let last = solution.history.iter().map(|record| record.call.number).max().unwrap_or(0);
                let call = Call::new(last + price, best.call.x.clone(), SOURCE);
                self.made.extend(evaluate_alone(call, executor, formulas, settings)?);
                folder.into_iter().try_for_each(|folder| folder.keep_verified(&self.made))?;
            }
        }
        for Entry { record, .. } in &self.made {
            if let Some(best) = best.as_ref().filter(|best| best.call.x == record.call.x) {
                let difference = difference(&solution.problem, best, record);
                solution.verified = Some(difference.is_none());
                difference.iter().for_each(|difference| warn(difference));
            }
        }
        solution.evaluations += cost(&self.made);
        solution.failed += self.made.iter().filter(|entry| entry.record.reply.values.is_err()).count();
        solution.history.extend(self.made.iter().map(|entry| entry.record.clone()));
        solution.is_skipped.resize(solution.history.len(), false);
        let is_spent = |&budget: &usize| {
            self.budget != settings.options.stop.max_evaluations && solution.evaluations + 2 * price > budget
        };
        if let Some(budget) =
            self.budget.filter(is_spent).filter(|_| solution.stop.code == StopCode::MaxEvaluations)
        {
            let (all, own) = (counted(solution.evaluations, "evaluation"), cost(&self.made));
            solution.stop.message = format!(
                "{all} are used, {own} of them to verify a result, and stop.max_evaluations = {budget}"
            );
        }
        Ok(())
    }
}

/// The entry of `call`, unless the run is stopped first. Its scenarios are run one at a time.
fn evaluate_alone(
    call: Call,
    executor: &mut dyn Executor,
    formulas: Option<&Formulas>,
    settings: &Settings<'_>,
) -> Result<Option<Entry>, Error> {
    let (mut in_scenarios, mut entry) = (None, None);
    let executor: &mut dyn Executor = match formulas.filter(|_| settings.problem.scenarios.is_some()) {
        Some(all) => {
            in_scenarios.insert(InScenarios::new(executor, all.scenarios(), 1, &settings.interrupt, None))
        }
        None => executor,
    };
    executor.submit(std::slice::from_ref(&call));
    let ending = executor.wait(&mut |delivery| {
        entry =
            Some(appraise(&settings.problem, formulas.map(|formulas| formulas as _), call.clone(), delivery));
    });
    match ending {
        Err(Halt::Error(error)) if entry.is_none() => Err(error),
        _ => entry.transpose(),
    }
}

/// How the record of a point that was called `again` differs from its `first`, if it does.
fn difference(problem: &Problem, first: &Record, again: &Record) -> Option<String> {
    let (before, now) = match (&first.reply.values, &again.reply.values) {
        (Ok(before), Ok(now)) => (before, now),
        (_, now) => return now.as_ref().err().map(|cause| format!("the call failed ({cause})")),
    };
    let differs = |a: f64, b: f64| (a - b).abs() > ROUNDING * a.abs().max(b.abs());
    let change = |what: &str, a: f64, b: f64| format!("{what} was {} and is now {}", Exact(a), Exact(b));
    let objective = before.objectives().zip(now.objectives()).find(|&(a, b)| differs(a, b));
    let mut constraints = problem.constraints.iter().zip(before.constraints.iter().zip(&now.constraints));
    let constraint = constraints.find(|&(one, (&a, &b))| differs(a, b) || one.holds(a) != one.holds(b));
    let text = objective.map(|(a, b)| change("the objective", a, b)).or_else(|| {
        let (constraint, (&a, &b)) = constraint?;
        Some(change(
            &format!("the value of the constraint `{}`", one_line(&constraint.name, SHOWN_NAME)),
            a,
            b,
        ))
    })?;
    Some(if first.feasible && !again.feasible {
        text + ", and the point is no longer feasible"
    } else {
        text
    })
}

fn warn(difference: &str) {
    tracing::warn!(
        "the best point did not give the same answer when it was called again: {difference}. The result has the first \
         answer, which may have been luck. If the simulator is random, set `stochastic`. If it is not, look for shared \
         state, such as a file or a model that several calls use"
    );
}
