use crate::{Stop, StopCode, StopReason};

/// The default of `max_evaluations`, for each variable and one more.
const DEFAULT_BUDGET: usize = 2000;

/// Calls that do not count may outnumber the budget by this factor, so that a run made of them still ends.
const UNCOUNTED_FACTOR: usize = 100;

/// What the run has spent, and what it and its present view may spend.
pub(crate) struct Budget {
    limit: usize,
    is_default: bool,
    /// The calls that one design takes. It gets all of them or none.
    pub(super) price: usize,
    pub(super) spent: usize,
    /// The run's own calls that cost nothing.
    pub(super) uncounted: usize,
    /// What will have been spent when the view's allowance is.
    pub ceiling: usize,
}

impl Budget {
    /// The budget of a run with `dimension` free variables, in which a design takes `price` calls.
    pub fn new(stop: &Stop, dimension: usize, price: usize) -> Self {
        let default = if stop.has_budget() { usize::MAX } else { DEFAULT_BUDGET * (dimension + 1) * price };
        let (limit, is_default) = (stop.max_evaluations.unwrap_or(default), stop.max_evaluations.is_none());
        Self { limit, is_default, price, spent: 0, uncounted: 0, ceiling: usize::MAX }
    }

    pub fn spent(&self) -> usize {
        self.spent
    }

    /// Gives a new view its `allowance` of designs, in place of what the last one has left.
    pub fn allow(&mut self, allowance: Option<usize>) {
        self.ceiling = allowance
            .map_or(usize::MAX, |allowance| self.spent.saturating_add(allowance.saturating_mul(self.price)));
    }

    /// How many more designs may be evaluated.
    pub fn remaining(&self) -> usize {
        self.limit.min(self.ceiling).saturating_sub(self.spent) / self.price
    }

    /// How many designs have been paid for.
    pub fn designs(&self) -> usize {
        self.spent / self.price
    }

    /// Ends the run if its budget is spent.
    pub fn check_limit(&self) -> Result<(), StopReason> {
        let Self { limit, price, spent, uncounted, .. } = *self;
        if limit.saturating_sub(spent) >= price && uncounted < limit.saturating_mul(UNCOUNTED_FACTOR) {
            return Ok(());
        }
        let free =
            if uncounted > 0 { format!(" (and {uncounted} that did not count)") } else { String::new() };
        let default = if self.is_default { " by default" } else { "" };
        let short = if spent < limit && price > 1 {
            format!(" leaves too few for the {price} scenarios of a design")
        } else {
            String::new()
        };
        let evaluations_are = if spent == 1 { "evaluation is" } else { "evaluations are" };
        let message = format!(
            "{spent} {evaluations_are} used{free}, and stop.max_evaluations = {limit}{default}{short}"
        );
        Err(StopReason::new(StopCode::MaxEvaluations, message))
    }

    /// Ends the view if its allowance is spent.
    pub fn check_allowance(&self) -> Result<(), StopReason> {
        if self.ceiling.saturating_sub(self.spent) >= self.price { Ok(()) } else { Err(allowance_spent()) }
    }
}

/// The one stop that travels up through the components and yet ends only their view.
pub(crate) fn allowance_spent() -> StopReason {
    StopReason::new(StopCode::MaxEvaluations, "the view's allowance is used")
}
