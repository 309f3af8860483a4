//! How the budget is shared between the search and the confirmation, and when the search ends.

use yurt_core::{DEFAULT_CONFIDENCE, Problem, Stop, StopCode, StopReason, component::sampling::Sampling};

use super::Estimate;

/// The calls for each variable and one more, in a run that has no budget and no other goal.
const DEFAULT_CALLS: usize = 200;

/// The confirmation's share of the calls: where it only gives an error bar, and where its error decides how far inside a
/// costly constraint the answer must stay.
const SHARES: [f64; 2] = [0.08, 0.38];

/// It has at least this many calls, unless that is more than a third.
const LEAST_CONFIRMATION: usize = 12;

/// A run plans to use this share of the time that is left, since calls differ in length.
const TIME_SHARE: f64 = 0.9;

/// After a confirmation that has not borne a goal out, the calls grow by this factor before the next.
const RETRY: f64 = 1.5;

/// The margins may cost this share of the objective's lead on a target. The rest allows for the error of their prices.
const SPARED: f64 = 0.6;

/// A goal must hold by this many standard errors.
pub(super) const SURE: f64 = 2.0;

/// Where a search stands.
#[derive(Clone, Copy)]
pub(super) struct Standing {
    /// The estimate of the objective at its point, to be minimized.
    pub objective: f64,
    /// Its standard error.
    pub error: f64,
    /// The standard deviation of one call's objective.
    pub noise: f64,
    /// How far it may be above the optimum.
    pub loss: f64,
    /// Whether the point is far enough inside the constraints to be confirmed.
    pub is_safe: bool,
    /// The size of its steps.
    pub step: f64,
    /// The calls that the confirmation needs.
    pub confirmation: usize,
    /// Whether no more than those are left.
    pub is_last: bool,
}

pub(super) struct Plan {
    pub confidence: f64,
    /// See [`Replication::risk`](super::Replication).
    pub risk: f64,
    /// The run's number of designs if that is known, or else the default.
    pub usual: usize,
    stop: Stop,
    sign: f64,
    /// Whether the default is what ends the run.
    is_default: bool,
    /// The designs that had been paid for when the work began.
    earlier: usize,
    /// No goal is confirmed before so many have been.
    due: usize,
}

impl Plan {
    pub fn new(problem: &Problem, risk: f64, run: &dyn Sampling) -> Self {
        let (stop, [spent, left]) = (run.stop().clone(), run.budget());
        let free = problem.variables.iter().filter(|variable| variable.lower < variable.upper).count();
        Self {
            confidence: problem.confidence.unwrap_or(DEFAULT_CONFIDENCE),
            risk,
            usual: stop.max_evaluations.map_or(DEFAULT_CALLS * (free + 1), |_| spent + left),
            sign: problem.sense.sign(),
            is_default: stop.max_evaluations.is_none()
                && stop.max_seconds.is_none()
                && stop.precision.is_none(),
            stop,
            earlier: spent,
            due: 0,
        }
    }

    /// How many more designs may be evaluated.
    pub fn left(&self, run: &dyn Sampling) -> usize {
        let by_default = self.is_default.then(|| self.usual.saturating_sub(run.budget()[0]));
        by_default.into_iter().fold(self.left_if_exact(run), usize::min)
    }

    /// The same for a simulator that needs no default, since its algorithm converges.
    pub fn left_if_exact(&self, run: &dyn Sampling) -> usize {
        let ([spent, left], seconds) = (run.budget(), run.seconds());
        let in_time = |limit: f64| TIME_SHARE * (limit - seconds) / seconds * (spent - self.earlier) as f64;
        let in_time =
            self.stop.max_seconds.filter(|_| spent > self.earlier).map(|limit| in_time(limit) as usize);
        // Half leaves room for sums, where only the time is limited.
        in_time.into_iter().fold(left.min(usize::MAX / 2), usize::min)
    }

    fn has_goal(&self) -> bool {
        let Stop { precision, target, when_feasible, min_step, .. } = self.stop;
        precision.is_some() || target.is_some() || when_feasible || min_step.is_some()
    }

    /// The calls of the confirmation, where the margins have an `importance` from 0 to 1. With a goal that may be met at any
    /// time, they are in proportion to the search so far.
    pub fn confirmation(&self, run: &dyn Sampling, importance: f64) -> usize {
        let spent = run.budget()[0];
        let share = SHARES[0] + importance * (SHARES[1] - SHARES[0]);
        let whole = spent + self.left(run);
        let total =
            if self.has_goal() { (spent as f64 / (1.0 - share)).min(whole as f64) } else { whole as f64 };
        ((share * total) as usize).max(LEAST_CONFIRMATION.min(whole.div_ceil(3)))
    }

    /// How many calls the search is sure to make before a `confirmation`.
    pub fn ahead(&self, run: &dyn Sampling, confirmation: usize) -> usize {
        if self.has_goal() { 0 } else { self.left(run).saturating_sub(confirmation) }
    }

    /// How much of an `objective` with this standard `error` can go to wider margins, since it beats the target anyway. A
    /// confirmation that falls short more than doubles the calls, and nothing is gained by a better objective.
    pub fn spare(&self, objective: f64, error: f64) -> f64 {
        self.stop.target.map_or(0.0, |target| SPARED * (self.sign * target - objective - SURE * error))
    }

    /// The stop rule that seems to hold, if a confirmation of that is due.
    pub fn goal(&mut self, standing: &Standing, run: &dyn Sampling) -> Option<StopReason> {
        let (Standing { objective, error, noise, loss, step, confirmation, .. }, spent) =
            (*standing, run.budget()[0]);
        (standing.is_safe && spent >= self.due).then_some(())?;
        let (loss, error) = (loss + SURE * error, libm::hypot(error, noise / (confirmation as f64).sqrt()));
        let doubt = loss.max(SURE * error);
        let Stop { precision, target, when_feasible, min_step, .. } = self.stop;
        let (code, message) =
            if let Some(target) = target.filter(|one| objective + SURE * error <= self.sign * one) {
                (StopCode::Target, format!("the objective's mean has reached stop.target = {target:?}"))
            } else if when_feasible {
                (
                    StopCode::WhenFeasible,
                    "the means are shown to be feasible, and stop.when_feasible is set".to_owned(),
                )
            } else if let Some(share) = precision.filter(|share| doubt <= share * (objective.abs() - doubt)) {
                let message =
                    format!("the objective's mean is estimated to be within stop.precision = {share:e}");
                (StopCode::Precision, message + " of a local optimum")
            } else {
                let least = min_step.filter(|&least| step < least)?;
                (StopCode::MinStep, format!("the step size {step:.3e} is below stop.min_step = {least:e}"))
            };
        self.due = (RETRY * (spent + confirmation) as f64) as usize;
        Some(StopReason::new(code, message))
    }

    /// Whether a confirmation that `found` this bears out the `reason` to stop.
    pub fn bears_out(&self, reason: &StopReason, found: &Estimate) -> bool {
        let misses = |target: f64| self.sign * (found.record.objective() - target) > 0.0;
        found.record.feasible && !(reason.code == StopCode::Target && self.stop.target.is_some_and(misses))
    }

    /// Why the run ends once nothing is [left](Self::left), if its own budget has not ended it.
    pub fn end(&self, run: &dyn Sampling) -> StopReason {
        let (code, rule) = match (self.stop.max_seconds, self.stop.max_evaluations) {
            (Some(limit), _) if self.left(run) < run.budget()[1] => {
                (StopCode::MaxSeconds, format!("stop.max_seconds = {limit}"))
            }
            (_, Some(limit)) => (StopCode::MaxEvaluations, format!("stop.max_evaluations = {limit}")),
            _ if self.is_default => {
                (StopCode::MaxEvaluations, format!("the default of {DEFAULT_CALLS} (n + 1) evaluations"))
            }
            _ => (StopCode::MaxEvaluations, "the default of stop.max_evaluations".to_owned()),
        };
        StopReason::new(code, format!("the search and the confirmation have used what {rule} allows"))
    }
}
