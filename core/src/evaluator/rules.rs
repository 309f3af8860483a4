//! The stop rules that watch evaluations.

use std::time::Instant;

use crate::{Record, Stop, StopCode, StopReason};

/// The default of `max_evaluations`, for each variable and one more.
const DEFAULT_BUDGET: usize = 2000;

/// Calls that do not count may outnumber the budget by this factor, so that a run made of them still ends.
const UNCOUNTED_FACTOR: usize = 100;

pub(crate) struct Rules<'a> {
    stop: &'a Stop,
    budget: usize,
    sign: f64,
    began: Instant,
    pub counted: usize,
    uncounted: usize,
    failures: usize,
    /// The best point when progress was last made, as (feasible, objective or violation), and the calls since.
    mark: Option<(bool, f64)>,
    stalled: usize,
}

impl<'a> Rules<'a> {
    pub fn new(stop: &'a Stop, dimension: usize, sign: f64) -> Self {
        let default = if stop.has_budget() { usize::MAX } else { DEFAULT_BUDGET * (dimension + 1) };
        let (budget, began) = (stop.max_evaluations.unwrap_or(default), Instant::now());
        Self { stop, budget, sign, began, counted: 0, uncounted: 0, failures: 0, mark: None, stalled: 0 }
    }

    /// How many more calls may start.
    pub fn remaining(&self) -> usize {
        self.budget.saturating_sub(self.counted)
    }

    /// Takes note of a new `record`, after which `best` is the best.
    pub fn note(&mut self, record: &Record, best: Option<&Record>) {
        self.counted += usize::from(record.reply.counted);
        self.uncounted += usize::from(!record.reply.counted);
        self.failures = if record.reply.values.is_err() { self.failures + 1 } else { 0 };
        let (Some(stall), Some(best)) = (self.stop.stall, best) else { return };
        let level = if best.feasible { self.sign * best.objective() } else { best.violation };
        let progressed = self.mark.is_none_or(|(feasible, mark)| {
            let unit = if feasible { mark.abs().max(1.0) } else { mark };
            feasible != best.feasible || level < mark - stall.tolerance * unit
        });
        if progressed {
            (self.mark, self.stalled) = (Some((best.feasible, level)), 0);
        } else {
            self.stalled += 1;
        }
    }

    /// The first rule that holds, as an error.
    pub fn check(&self, best: Option<&Record>) -> Result<(), StopReason> {
        let stop = |code, message: String| Err(StopReason::new(code, message));
        if let Some(objective) = best.filter(|best| best.feasible).map(Record::objective) {
            if let Some(target) =
                self.stop.target.filter(|target| self.sign * objective <= self.sign * target)
            {
                let message = format!("the objective {objective:?} has reached stop.target = {target:?}");
                return stop(StopCode::Target, message);
            }
            if self.stop.when_feasible {
                return stop(
                    StopCode::WhenFeasible,
                    "a point is feasible, and stop.when_feasible is set".into(),
                );
            }
        }
        if let Some(limit) = self.stop.max_consecutive_failures.filter(|&limit| self.failures >= limit) {
            let message = format!(
                "the last {} evaluations failed, and stop.max_consecutive_failures = {limit}",
                self.failures
            );
            return stop(StopCode::MaxConsecutiveFailures, message);
        }
        if self.remaining() == 0 || self.uncounted >= self.budget.saturating_mul(UNCOUNTED_FACTOR) {
            return stop(StopCode::MaxEvaluations, self.budget_message());
        }
        if let Some(stall) = self.stop.stall.filter(|stall| self.stalled >= stall.evaluations) {
            let message = format!(
                "the last {} evaluations gained no more than stop.stall.tolerance = {:e}, and \
                 stop.stall.evaluations = {}",
                self.stalled, stall.tolerance, stall.evaluations
            );
            return stop(StopCode::Stall, message);
        }
        if let Some(limit) = self.stop.max_seconds
            && let elapsed = self.began.elapsed().as_secs_f64()
            && elapsed >= limit
        {
            return stop(
                StopCode::MaxSeconds,
                format!("{elapsed:.2} s have passed, and stop.max_seconds = {limit}"),
            );
        }
        Ok(())
    }

    fn budget_message(&self) -> String {
        let Self { counted, uncounted, budget, .. } = self;
        let free =
            if *uncounted > 0 { format!(" (and {uncounted} that did not count)") } else { String::new() };
        let default = if self.stop.max_evaluations.is_none() { " by default" } else { "" };
        let evaluations_are = if *counted == 1 { "evaluation is" } else { "evaluations are" };
        format!("{counted} {evaluations_are} used{free}, and stop.max_evaluations = {budget}{default}")
    }
}
