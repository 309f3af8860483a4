//! The result of a run with a random simulator: means in place of one call's values.

use yurt_algorithms::{
    optimality::{self, Finding, Optimality},
    strategy::replication::{Estimate, mean_and_deviation, standard_error},
};
use yurt_core::{Problem, Record, StopCode, component::sampling::CONFIRMATION};

use super::{FrontPoint, Solution};
use crate::run::{ConstraintResult, assessment::assess};

/// A noisy constraint is active within this many standard errors of its limit, which is about the widest margin.
const ACTIVE: f64 = 10.0;

const NOISY: &str = "the simulator is random, so single calls give no gradients";

impl Solution {
    /// Replaces the values of the best call by the means of its series.
    pub(super) fn estimate(&mut self) {
        self.choices.clear();
        if self.problem.has_front() {
            self.estimate_front();
        }
        let Some(best) = self.best else { return };
        let (records, series) = (Vec::from_iter(&self.history), Estimate::series(&self.history, best));
        let Some(found) = Estimate::after(&self.problem, &records[..series.start], &records[series]) else {
            return;
        };
        let (report, estimates) = self.assess_means(&found);
        self.constraints =
            ConstraintResult::all(&self.problem, Some(&found.record), &estimates, Some(&found));
        (self.objective, self.objective_error) = (found.record.objective(), Some(found.error(0)));
        (self.feasible, self.violation) = (found.record.feasible, found.record.violation);
        self.confirmed = found.is_confirmation() && self.stop.code != StopCode::Interrupted;
        (self.replicates, self.optimality) = (found.count, report);
    }

    /// Makes the front that of the means which the run has ended by confirming, or without any that of all series, and the
    /// best point its first. The front of a simulator that has proved to be exact stays.
    fn estimate_front(&mut self) {
        let Self { problem, history, .. } = &*self;
        let confirming = history.iter().rev().take_while(|one| &*one.call.source == CONFIRMATION).count();
        let is_confirmed = confirming > 0 && self.stop.code != StopCode::Interrupted;
        let records = &history[if is_confirmed { history.len() - confirming } else { 0 }..];
        let series = records.chunk_by(|a, b| a.call.x == b.call.x && a.call.source == b.call.source);
        let mut found = Vec::from_iter(series.filter_map(|series| Estimate::of(problem, series)));
        if is_confirmed && found.iter().all(Estimate::is_exact) {
            return;
        }
        for one in found.iter_mut().filter(|_| !is_confirmed) {
            one.record = Record::new(problem, one.record.call.clone(), one.record.reply.clone());
        }
        let mut front = FrontPoint::all(problem, &Vec::from_iter(found.iter().map(|one| one.record.clone())));
        let outputs =
            || std::iter::once(0).chain((1..problem.objectives.len()).map(|k| problem.constraints.len() + k));
        for point in &mut front {
            let own =
                found.iter().find(|one| one.record.call.number == point.call && one.record.call.x == point.x);
            point.errors = own.map_or(Vec::new(), |own| outputs().map(|output| own.error(output)).collect());
        }
        let place = |point: &FrontPoint| {
            history.iter().position(|one| one.call.number == point.call && one.call.x == point.x)
        };
        (self.best, self.front) = (front.first().and_then(place).or(self.best), front);
        if let Some(best) = self.best {
            self.x = self.history[best].call.x.clone();
        }
    }

    /// The optimality report, which takes a simulator that has proved to be exact.
    fn assess_means(&self, found: &Estimate) -> (Optimality, Vec<optimality::Estimate>) {
        let mut problem: Problem = self.problem.clone();
        problem.stochastic = false;
        if found.is_exact() {
            let mut seen = std::collections::HashSet::new();
            let distinct = self.history.iter().filter(|one| seen.insert(yurt_core::Key::of(&one.call.x)));
            return assess(&problem, &Vec::<Record>::from_iter(distinct.cloned()), Some(&found.record));
        }
        let (mut report, mut estimates) = optimality::assess(&problem, &[], None);
        report.reason = Some(NOISY.to_owned());
        let means = found.record.reply.values.iter().flat_map(|values| &values.constraints);
        for (row, ((estimate, constraint), &mean)) in
            estimates.iter_mut().zip(&problem.constraints).zip(means).enumerate()
        {
            let slack = constraint.slack(mean);
            estimate.active = slack <= (ACTIVE * found.error(1 + row)).max(constraint.tolerance);
            estimate.multiplier = Err(NOISY);
            if !found.holds[row] && slack < -2.0 * found.error(1 + row) {
                report.verdict = Finding::Infeasible;
            }
        }
        (report, estimates)
    }

    /// Sets the outputs with these `names`, where `of` gives those of each record, and gives their values. Those of a
    /// random simulator are means.
    pub(crate) fn set_outputs<'a>(
        &mut self,
        names: &[String],
        of: impl Fn(usize) -> &'a [f64],
    ) -> Option<Vec<f64>> {
        let best = self.best?;
        let series =
            if self.problem.stochastic { Estimate::series(&self.history, best) } else { best..best + 1 };
        let calls = Vec::from_iter(series.filter(|&call| self.history[call].reply.values.is_ok()).map(&of));
        let estimate = |output: usize| {
            let values = Vec::from_iter(calls.iter().filter_map(|own| own.get(output).copied()));
            let [mean, deviation] =
                if let [only] = values[..] { [only, 0.0] } else { mean_and_deviation(&values) };
            (mean, standard_error(deviation, values.len()))
        };
        let (means, errors): (Vec<f64>, _) = (0..of(best).len()).map(estimate).unzip();
        (self.outputs, self.output_errors) = (names.iter().cloned().zip(means.clone()).collect(), errors);
        Some(means)
    }
}
