use serde::{Deserialize, Serialize};
use yurt_algorithms::{optimality::Estimate, strategy::replication};
use yurt_core::{Constraint, Problem, Record};

/// How one constraint stands at the best point.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ConstraintResult {
    /// Its name.
    pub name: String,
    /// The distance to the nearer limit, negative when that limit is broken. NaN if no evaluation succeeded.
    pub slack: f64,
    /// If the problem is stochastic, the standard error of that, which is then a mean. NaN after a single call.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub slack_error: Option<f64>,
    /// Whether it holds, within its tolerance. A mean must be shown to, at the problem's confidence.
    pub holds: bool,
    /// Whether the point is at one of its limits or beyond, or so near that the limit holds the objective back.
    pub active: bool,
    /// Whether it has only had two values, of which one holds. It is then never active, and has no multiplier.
    pub pass_or_fail: bool,
    /// An estimate of what the objective gains as the active limit is relaxed by 1; for an equality, as its right
    /// side rises by 1.
    pub multiplier: Option<f64>,
    /// The standard error of that estimate.
    pub multiplier_error: Option<f64>,
    /// Why there is no multiplier, if there is none.
    pub reason: Option<String>,
    /// The one scenario that is nearest to the limit or farthest beyond it, in words such as `temp = 85`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scenario: Option<String>,
    /// The index among the problem's constraints of the part or the element with the least slack.
    #[serde(skip)]
    pub(crate) row: usize,
    #[serde(skip)]
    pub(crate) equality: bool,
    /// The nearer limit.
    #[serde(skip)]
    pub(crate) limit: f64,
}

impl ConstraintResult {
    fn new(row: usize, constraint: &Constraint, value: f64, estimate: &Estimate) -> Self {
        let (multiplier, multiplier_error) = estimate.multiplier.ok().unzip();
        Self {
            name: constraint.name.clone(),
            slack: constraint.slack(value) + 0.0,
            slack_error: None,
            holds: constraint.holds(value),
            active: estimate.active || constraint.is_equality() && !estimate.pass_or_fail,
            pass_or_fail: estimate.pass_or_fail,
            multiplier,
            multiplier_error,
            reason: estimate.multiplier.err().map(str::to_owned),
            scenario: None,
            row,
            equality: constraint.is_equality(),
            limit: if value - constraint.lower < constraint.upper - value {
                constraint.lower
            } else {
                constraint.upper
            },
        }
    }

    /// Takes in the other half of `a <= b <= c`, or the next element of an array. If the two `share` their limit,
    /// relaxing it gains what both hold back.
    fn join(&mut self, other: Self, share: bool) {
        let sum = |a: Option<f64>, b: Option<f64>| a.zip(b).map(|(a, b)| a + b);
        let total = (share && self.active && other.active).then(|| {
            (sum(self.multiplier, other.multiplier), sum(self.multiplier_error, other.multiplier_error))
        });
        let reason = self.reason.clone().or(other.reason.clone());
        let (holds, active) = (self.holds && other.holds, self.active || other.active);
        // A part that has shown itself to be a flag says more than one that has always held.
        let rank = |part: &Self| (holds && !active && !part.pass_or_fail, part.slack);
        if rank(&other) < rank(self) {
            *self = other;
        }
        (self.holds, self.active) = (holds, active);
        self.pass_or_fail &= !active;
        if let Some(total) = total {
            ((self.multiplier, self.multiplier_error), self.reason) = (total, reason);
        }
    }

    /// An entry for each constraint as the user wrote it. If `best` holds `means`, those say which constraints hold.
    pub(crate) fn all(
        problem: &Problem,
        best: Option<&Record>,
        estimates: &[Estimate],
        means: Option<&replication::Estimate>,
    ) -> Vec<Self> {
        let values = best.and_then(|best| best.reply.values.as_ref().ok());
        let mut results: Vec<Self> = Vec::new();
        for (index, constraint) in problem.constraints.iter().enumerate() {
            let mut result = Self::new(
                index,
                constraint,
                values.map_or(f64::NAN, |values| values.constraints[index]),
                &estimates[index],
            );
            if let Some(means) = means {
                (result.holds, result.slack_error) = (means.holds[index], Some(means.error(1 + index)));
            }
            match results.last_mut() {
                Some(earlier) if constraint.joined => {
                    let other = &problem.constraints[earlier.row];
                    let share = earlier.limit == result.limit
                        && (other.lower, other.upper) == (constraint.lower, constraint.upper);
                    earlier.join(result, share);
                }
                _ => results.push(result),
            }
        }
        results
    }
}
