//! The test of a step, by one call at its end.

use yurt_numerics::subproblem::row_violation;

use super::survey::{Advice, Survey};

/// A step is refuted if its merit is worse than both the centre's and its promise, by this many standard deviations.
const REFUTING: f64 = 4.0;

/// The same for a leap that would be the answer, since no later fit can take that back.
const REFUTING_AT_LAST: f64 = 1.0;

/// A row's penalty is the first of these times its price, and at least the second times the ratio of the objective's slope
/// to its own, since one that seemed to be far may be what the step has broken.
const PENALTY: [f64; 2] = [2.0, 0.3];

/// What a step has promised, by an exact penalty function.
pub(super) struct Trial {
    /// For each row, whether it is an equality, and its penalty.
    rows: Vec<(bool, f64)>,
    /// The merit at the centre.
    before: f64,
    /// The greater of that and the merit that is promised.
    expected: f64,
    /// The standard deviation of a call's merit around that.
    deviation: f64,
}

impl Trial {
    pub fn new(survey: &Survey, advice: &Advice) -> Self {
        let (step, centre) = (&advice.best.step, vec![0.0; survey.centre.len()]);
        let problem = survey.problem(&survey.coefficients, &advice.targets);
        let slopes = problem.slopes(&centre);
        let row = |row: usize| {
            let opposed = Some(slopes[0] / slopes[1 + row]).filter(|ratio| ratio.is_finite()).unwrap_or(0.0);
            (survey.equalities[row], (PENALTY[0] * advice.prices[1 + row]).max(PENALTY[1] * opposed))
        };
        let mut trial =
            Self { rows: (0..survey.rows).map(row).collect(), before: 0.0, expected: 0.0, deviation: 0.0 };
        let weights = std::iter::once(1.0).chain(trial.rows.iter().map(|row| row.1)).enumerate();
        let variance = |(output, weight): (usize, f64)| {
            let noise = survey.noise(output, step).max(survey.noise(output, &centre));
            weight * weight * (noise * noise + survey.error(output, &centre).powi(2))
        };
        trial.deviation = weights.map(variance).sum::<f64>().sqrt();
        trial.before = trial.merit(&problem.values(&centre));
        trial.expected = trial.before.max(trial.merit(&advice.best.values));
        trial
    }

    fn merit(&self, outputs: &[f64]) -> f64 {
        let penalty =
            |(&(equality, weight), &value): (&(bool, f64), &f64)| weight * row_violation(equality, value);
        outputs[0] + self.rows.iter().zip(&outputs[1..]).map(penalty).sum::<f64>()
    }

    /// What the step has gained, by the `outputs` of a call at its end, unless they refute it. A `last_leap` is
    /// refuted sooner.
    pub fn gain(&self, outputs: &[f64], last_leap: bool) -> Option<f64> {
        let limit = self.expected + self.deviation * if last_leap { REFUTING_AT_LAST } else { REFUTING };
        Some(self.merit(outputs)).filter(|&merit| merit <= limit).map(|merit| self.before - merit)
    }
}
