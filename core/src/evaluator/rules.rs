//! The stop rules that watch evaluations. Each ends the whole run.

use super::{Clock, LEAP};
use crate::{Record, Stall, Stop, StopCode, StopReason, ledger::Budget};

pub(crate) struct Rules<'a> {
    pub stop: &'a Stop,
    sign: f64,
    pub clock: Clock,
    failures: usize,
    iterations: usize,
    /// Whether a feasible point is known.
    feasible: bool,
    /// The best objective after each call since then, or until then the least violation.
    levels: Vec<f64>,
}

impl<'a> Rules<'a> {
    pub fn new(stop: &'a Stop, sign: f64, clock: Clock) -> Self {
        Self { stop, sign, clock, failures: 0, iterations: 0, feasible: false, levels: Vec::new() }
    }

    /// Takes note of a new `record`, after which `best` is the best.
    pub fn note(&mut self, record: &Record, best: Option<&Record>) {
        // A leap is meant to overshoot, and what it gains is not the algorithm's progress.
        if &*record.call.source == LEAP {
            return;
        }
        self.failures = if record.reply.values.is_err() { self.failures + 1 } else { 0 };
        let Some(best) = best.filter(|_| self.stop.stall.is_some()) else { return };
        if std::mem::replace(&mut self.feasible, best.feasible) != best.feasible {
            self.levels.clear();
        }
        let level = |record: &Record| match (best.feasible, record.feasible) {
            (true, true) => self.sign * record.objective(),
            (true, false) => f64::INFINITY,
            (false, _) => record.violation,
        };
        let own = self.levels.last().filter(|_| &*best.call.source == LEAP);
        self.levels.push(own.map_or(level(best), |last| last.min(level(record))));
    }

    /// Takes note that an iteration is about to begin, unless there have been enough.
    pub fn open_iteration(&mut self) -> Result<(), StopReason> {
        if self.stop.max_iterations == Some(self.iterations) {
            let message = format!("the run has made its stop.max_iterations = {}", self.iterations);
            return Err(StopReason::new(StopCode::MaxIterations, message));
        }
        self.iterations += 1;
        Ok(())
    }

    /// Whether the last calls have gained too little.
    ///
    /// An objective has no natural size, so a gain is compared with earlier ones. Those of the run's first half are
    /// left out, since the fall from a bad start would dwarf all real progress.
    fn is_stalled(&self, stall: Stall) -> bool {
        let Some(first) = self.levels.len().checked_sub(stall.evaluations.saturating_add(1)) else {
            return false;
        };
        let last = self.levels.len() - 1;
        let gain_since = |call: usize| self.levels[call] - self.levels[last];
        let unit = if self.feasible { gain_since(first.min(last / 2)) } else { self.levels[first] };
        gain_since(first) == 0.0 || gain_since(first) <= stall.tolerance * unit
    }

    /// The first rule that holds, as an error.
    pub fn check(&self, best: Option<&Record>, budget: &Budget) -> Result<(), StopReason> {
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
        if self.stop.when_admissible && best.is_some_and(|best| best.admissible) {
            let message = "a point meets the unrelaxable constraints, and stop.when_admissible is set";
            return stop(StopCode::WhenAdmissible, message.into());
        }
        if let Some(limit) = self.stop.max_consecutive_failures.filter(|&limit| self.failures >= limit) {
            let message = format!(
                "the last {} evaluations failed, and stop.max_consecutive_failures = {limit}",
                self.failures
            );
            return stop(StopCode::MaxConsecutiveFailures, message);
        }
        budget.check_limit()?;
        if let Some(stall) = self.stop.stall.filter(|stall| self.is_stalled(*stall)) {
            let message = format!(
                "the last {} evaluations gained no more than stop.stall.tolerance = {:e}, and \
                 stop.stall.evaluations = {}",
                stall.evaluations, stall.tolerance, stall.evaluations
            );
            return stop(StopCode::Stall, message);
        }
        self.clock.check_time()
    }
}
