//! Evaluating a step, judging it and learning from it.

use yurt_core::component::{Context, Result};

use super::descent::{Descent, SUFFICIENT};
use crate::{
    numerics::{subproblem::Solution, vector::norm},
    search::prober::Prober,
};

/// The ratio of a step that was not worth evaluating, or that gave nothing to go by.
const NO_GAIN: f64 = -1.0;

/// The most that steps stay within unrelaxable rows, as a share of the radius.
const MOST_CAUTION: f64 = 0.1;

impl Descent {
    /// Evaluates the models' best step, and gives it with the ratio of its gain to the one predicted. There is no
    /// ratio if the step only showed where points cannot be evaluated, so that another of its length is due.
    pub(super) fn try_step(
        &mut self,
        context: &mut Context<'_>,
        prober: &mut Prober,
    ) -> Result<(Solution, Option<f64>)> {
        let (space, here) = (context.space(), self.models.centre_values().to_vec());
        self.penalty.weigh((1..space.outputs()).map(|output| norm(self.models.gradient(output))));
        let solution = self.propose(context, prober, self.radius);
        self.penalty.adapt(&here, &solution, norm(self.models.gradient(0)));
        let (length, penalty) = (norm(&solution.step), &self.penalty);
        let predicted = penalty.merit(&here) - penalty.merit(&solution.values);
        let mends =
            !space.is_feasible(&here) && penalty.violation(&solution.values) < penalty.violation(&here);
        // A short step often ends the run, but a second one only refines the models' own error.
        self.tally.short_steps = if length < 0.5 * self.resolution { self.tally.short_steps + 1 } else { 0 };
        if self.tally.short_steps > 1 || !(predicted > self.models.rounding(0) || mends || self.is_noisy()) {
            return Ok((solution, Some(NO_GAIN)));
        }
        let mut steps = vec![solution.step.clone()];
        if space.workers > 2 {
            steps.push(self.propose(context, prober, 0.4 * length.max(1e-3 * self.resolution)).step);
        }
        let known = context.history().len();
        let (found, others) = self.evaluate(context, prober, steps, length.max(self.resolution))?;
        let (refused, lost) =
            (context.history().len() == known + others.len(), prober.lost.last() >= Some(&known));
        let ratio = match found {
            Some(point) => Some(self.judge(context, point, &solution, predicted)),
            None if refused && self.be_more_cautious(context) => None,
            None if lost && self.tally.losses <= space.dimension() => {
                (self.tally.losses, self.tally.short_steps) = (self.tally.losses + 1, 0);
                None
            }
            None => Some(NO_GAIN),
        };
        self.learn_all(context, others);
        Ok((solution, ratio))
    }

    /// Learns from the trial `point`, and gives the ratio of its gain to the `predicted` one.
    fn judge(&mut self, context: &Context<'_>, point: usize, solution: &Solution, predicted: f64) -> f64 {
        let (penalty, here, there) =
            (&self.penalty, self.models.centre_values(), context.history().outputs(point));
        let gain = penalty.merit(here) - penalty.merit(there);
        let mut ratio = gain / predicted.max(f64::MIN_POSITIVE);
        // Missing a curved constraint costs the penalty more than going back will cost the objective: the Maratos
        // effect. The Lagrangian tells what is left after going back.
        let promise = penalty.lagrangian(here) - penalty.lagrangian(&solution.values);
        if !solution.relaxed && promise > 0.0 && penalty.violation(there) < 0.25 * norm(&solution.step) {
            ratio = ratio.max((penalty.lagrangian(here) - penalty.lagrangian(there)) / promise);
        }
        let expected = (solution.values[0] - here[0]).abs() > 1e3 * self.models.rounding(0);
        self.tally.flat_steps += usize::from(expected && there[0] == here[0]);
        self.learn(context, point, ratio > 0.0 || gain > -self.allowance());
        if self.may_lead(context, point) {
            self.caution *= 0.3;
            return if ratio.is_nan() { NO_GAIN } else { ratio };
        }
        if self.be_more_cautious(context) { ratio.min(SUFFICIENT) } else { NO_GAIN }
    }

    /// Whether `point` may be the centre: not if it is the first to break an unrelaxable row.
    fn may_lead(&self, context: &Context<'_>, point: usize) -> bool {
        let admissible = |point: usize| context.space().is_admissible(context.history().outputs(point));
        admissible(point) || !admissible(self.models.centre)
    }

    /// Widens the distance that steps keep from unrelaxable rows, and says whether there was room to.
    fn be_more_cautious(&mut self, context: &Context<'_>) -> bool {
        let room = self.caution < MOST_CAUTION && context.space().rows.iter().any(|row| row.unrelaxable);
        if room {
            (self.caution, self.tally.short_steps) = ((10.0 * self.caution).max(1e-7), 0);
        }
        room
    }

    /// Evaluates `steps` from the centre, and fills the round of workers with points near the first, for steps of
    /// length `spread`. Gives the first, if it is new and has a value, and the others that have one.
    pub(super) fn evaluate(
        &mut self,
        context: &mut Context<'_>,
        prober: &mut Prober,
        mut steps: Vec<Vec<f64>>,
        spread: f64,
    ) -> Result<(Option<usize>, Vec<usize>)> {
        self.fill_round(context, &mut steps, spread);
        let points = steps.iter().map(|step| self.models.point_at(step)).collect();
        let found = prober.evaluate(context, self.models.origin(), points)?;
        let first = found[0].filter(|&point| !self.models.holds(point));
        Ok((first, found[1..].iter().flatten().copied().collect()))
    }

    /// Gives `point` to the models if it is new to them, and notes how wrong they were.
    pub(super) fn learn(&mut self, context: &Context<'_>, point: usize, accepted: bool) {
        let accepted = accepted && self.may_lead(context, point);
        if !self.models.holds(point) && (accepted || !self.models.is_outlier(context.history(), point)) {
            let surprise = self.models.absorb(context.history(), point, accepted, self.radius);
            self.roughness.note(&surprise, &self.penalty.importance(self.models.centre_values()));
        }
    }

    /// Learns from `points` that were not meant as steps, and moves to any that is better all the same.
    pub(super) fn learn_all(&mut self, context: &Context<'_>, points: impl IntoIterator<Item = usize>) {
        for point in points {
            let (here, there) = (self.models.centre_values(), context.history().outputs(point));
            self.learn(
                context,
                point,
                self.penalty.merit(here) - self.penalty.merit(there) > self.allowance(),
            );
        }
    }
}
