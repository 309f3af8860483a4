//! What several calls at one point show of the means there.

use yurt_core::{Constraint, DEFAULT_CONFIDENCE, Problem, Record, Values, component::sampling::CONFIRMATION};
use yurt_numerics::student;

/// With fewer calls than the first of these, the error is itself too uncertain for a confirmation. The second is enough
/// where all agree.
pub(super) const FEWEST: [usize; 2] = [8, 4];

/// The means at one point, with their errors.
#[derive(Clone, Debug)]
pub struct Estimate {
    /// The last of the calls, with the means for its values. It is `feasible` if they are shown to be.
    pub record: Record,
    /// How many calls gave values.
    pub count: usize,
    /// The standard deviation of one call: of the objective, of each constraint, and then of any other objectives. NaN after one call.
    pub deviations: Vec<f64>,
    /// Whether each constraint is shown to hold, at the problem's confidence.
    pub holds: Vec<bool>,
}

/// The mean of at least one of `values`, and their standard deviation. Equal ones give exactly their value, and 0.
pub fn mean_and_deviation(values: &[f64]) -> [f64; 2] {
    let count = values.len() as f64;
    let mean = values[0] + values.iter().map(|value| (value - values[0]) / count).sum::<f64>();
    [mean, (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0)).sqrt()]
}

/// The standard error of the mean of so many values, which have this standard `deviation`.
///
/// It is the standard deviation of Student's distribution for the mean, as in Supplement 1 to the "Guide to the
/// expression of uncertainty in measurement", 6.4.9. So two errors cover 95% after few calls too.
pub fn standard_error(deviation: f64, count: usize) -> f64 {
    let freedom = (count as f64 - 1.0).max(3.0);
    deviation * (freedom / (freedom - 2.0) / count as f64).sqrt()
}

impl Estimate {
    /// From `records` at one point, unless all have failed.
    pub fn of<'a>(problem: &Problem, records: impl IntoIterator<Item = &'a Record>) -> Option<Self> {
        let (calls, values): (Vec<_>, Vec<_>) =
            records.into_iter().filter_map(|one| Some((&one.call, one.reply.values.as_ref().ok()?))).unzip();
        let (call, count) = (*calls.last()?, calls.len());
        let rows = problem.constraints.len();
        let summary = |output: usize| {
            let value = |one: &&Values| match output.checked_sub(1) {
                None => one.objective,
                Some(row) if row < rows => one.constraints[row],
                Some(row) => one.other_objectives[row - rows],
            };
            mean_and_deviation(&Vec::from_iter(values.iter().map(value))).into()
        };
        let (means, deviations): (Vec<f64>, Vec<f64>) =
            (0..=rows + values[0].other_objectives.len()).map(summary).unzip();
        let objectives = means[..1].iter().chain(&means[1 + rows..]).copied();
        let mut record =
            Record::new(problem, call.clone(), Values::several(objectives, &means[1..=rows]).into());
        let level = problem.confidence.unwrap_or(DEFAULT_CONFIDENCE);
        let scores = std::cell::LazyCell::new(|| {
            [level, 0.5 + 0.5 * level]
                .map(|share| student::quantile(share, count - 1) / (count as f64).sqrt())
        });
        // All hold at the level if each does: Berger, "Multiparameter hypothesis testing and acceptance sampling".
        let holds = |((constraint, &mean), &deviation): ((&Constraint, &f64), &f64)| {
            let slack = constraint.slack(mean) + constraint.allowance();
            match constraint.is_equality() {
                _ if deviation == 0.0 || constraint.cheap.is_some() => slack >= 0.0,
                // No sample can show an equality, so it holds unless the sample shows otherwise.
                true => slack >= -scores[1] * deviation,
                false => slack >= scores[0] * deviation,
            }
        };
        let means = &record.reply.values.as_ref().ok()?.constraints;
        let holds = Vec::from_iter(problem.constraints.iter().zip(means).zip(&deviations[1..]).map(holds));
        record.feasible = holds.iter().all(|&holds| holds);
        Some(Self { record, count, deviations, holds })
    }

    /// The indices of the calls that were made in a row with the one at `index` of `history`: at its point, and for the
    /// same purpose. The point was chosen before any of them, so their mean is unbiased.
    pub fn series(history: &[Record], index: usize) -> std::ops::Range<usize> {
        let own = &history[index].call;
        let is_alike = |one: &&Record| one.call.x == own.x && one.call.source == own.source;
        index - history[..index].iter().rev().take_while(is_alike).count()
            ..index + history[index..].iter().take_while(is_alike).count()
    }

    /// The standard error of the objective, which is output 0, or of another of the [deviations](Self::deviations).
    pub fn error(&self, output: usize) -> f64 {
        standard_error(self.deviations[output], self.count)
    }

    /// Whether all calls gave the same values.
    pub fn is_exact(&self) -> bool {
        self.deviations.iter().all(|&deviation| deviation == 0.0)
    }

    /// Whether the calls are a confirmation, and enough for one.
    pub fn is_confirmation(&self) -> bool {
        &*self.record.call.source == CONFIRMATION && self.count >= FEWEST[usize::from(self.is_exact())]
    }
}
