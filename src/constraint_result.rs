use serde::Serialize;
use yurt_core::{Constraint, Problem, Record};

/// A constraint is active if its slack is within this share of its limit's size, or within its tolerance.
const ACTIVE: f64 = 1e-6;

/// How one constraint stands at the best point.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ConstraintResult {
    /// Its name.
    pub name: String,
    /// The distance to the nearer limit, negative when that limit is broken. NaN if no evaluation succeeded.
    pub slack: f64,
    /// Whether it holds, within its tolerance.
    pub holds: bool,
    /// Whether the point is at one of its limits, or beyond.
    pub active: bool,
    /// An estimate of what the objective gains as the active limit is relaxed by 1; for an equality, as its right
    /// side rises by 1.
    pub multiplier: Option<f64>,
}

impl ConstraintResult {
    fn new(constraint: &Constraint, value: f64) -> Self {
        let slack = constraint.slack(value) + 0.0;
        let active =
            constraint.is_equality() || slack <= constraint.tolerance.max(ACTIVE * value.abs().max(1.0));
        Self {
            name: constraint.name.clone(),
            slack,
            holds: constraint.holds(value),
            active,
            multiplier: None,
        }
    }

    /// Takes in the other half of `a <= b <= c`.
    fn join(&mut self, other: Self) {
        self.holds &= other.holds;
        self.active |= other.active;
        if other.slack < self.slack {
            (self.slack, self.multiplier) = (other.slack, other.multiplier);
        }
    }

    /// An entry for each constraint as the user wrote it.
    pub(crate) fn all(problem: &Problem, best: Option<&Record>) -> Vec<Self> {
        let values = best.and_then(|best| best.reply.values.as_ref().ok());
        let mut results: Vec<Self> = Vec::new();
        for (index, constraint) in problem.constraints.iter().enumerate() {
            let result = Self::new(constraint, values.map_or(f64::NAN, |values| values.constraints[index]));
            match results.last_mut() {
                Some(first_half) if constraint.joined => first_half.join(result),
                _ => results.push(result),
            }
        }
        results
    }
}
