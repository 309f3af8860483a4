//! What a descent knows of the outputs near its centre.

use yurt_core::component::{Context, Space};
use yurt_numerics::{
    noise::ErrorRecord, region::Region, running_models::RunningModels, subproblem::Solution, vector::norm,
};

use super::{
    censoring::Censoring,
    settings::{Acceptance, Plan},
};
use crate::{bridge::bounds, search::penalty::Penalty};

/// A stepped variable is held once its step is this many radii long. Rounding may lengthen a step that much.
const HELD_BEYOND: f64 = 1.5;

/// A gain counts if it is this many times the noise, since both of its values carry some.
const SIGNIFICANT: f64 = 2.0;

/// An output that blows up where a positive variable has fallen below this share of itself may have a pole at 0.
const TOWARDS_ZERO: f64 = 0.2;

/// From then on a step leaves each positive variable this share of itself, over which a pole's model still holds.
const KEPT: f64 = 0.5;

/// The models, the record of their errors, and the penalty that weighs one output against another.
#[derive(Clone, Debug)]
pub struct Surrogate {
    pub models: RunningModels,
    pub errors: ErrorRecord,
    pub penalty: Penalty,
    /// The noise, weighted over the outputs, or 0 until some is found.
    pub noise: f64,
    pub plan: Plan,
    /// For each row, whether steps must not break it: it is unrelaxable, or outputs are missing beyond it.
    pub hard: Vec<bool>,
    pub censoring: Censoring,
}

impl Surrogate {
    pub fn new(context: &Context<'_>, mut models: RunningModels, plan: Plan) -> Self {
        let space = context.space();
        models.update = plan.model.into();
        let (errors, penalty) = (ErrorRecord::new(space.outputs()), Penalty::new(&space.rows));
        Self {
            censoring: Censoring::new(context),
            models,
            errors,
            penalty,
            noise: 0.0,
            plan,
            hard: space.rows.iter().map(|row| row.unrelaxable).collect(),
        }
    }

    /// Lets the new points show the rows' kinds. One that is flat around the centre has no slope, whatever its model
    /// has made of the points beyond its limit.
    pub fn observe(&mut self, context: &Context<'_>) {
        for row in Vec::from_iter(self.censoring.observe(context, &self.models)) {
            self.models.flatten(1 + row);
            self.penalty.ignore(row);
        }
    }

    /// Whether the constraint handler judges the steps.
    pub fn is_led_by_handler(&self) -> bool {
        self.plan.acceptance == Acceptance::Handler
    }

    /// The number by which `outputs` are compared: the handler's merit, or the penalty's.
    pub fn merit(&self, context: &Context<'_>, outputs: &[f64]) -> f64 {
        if self.is_led_by_handler() { context.merit(outputs) } else { self.penalty.merit(outputs) }
    }

    /// By how much the merit of `outputs` is below the centre's.
    pub fn gain(&self, context: &Context<'_>, outputs: &[f64]) -> f64 {
        self.merit(context, self.models.centre_values()) - self.merit(context, outputs)
    }

    /// Lets the penalty's weights follow the rows' gradients.
    pub fn weigh_rows(&mut self) {
        let models = &self.models;
        self.penalty.weigh((1..models.centre_values().len()).map(|output| norm(models.gradient(output))));
    }

    /// Makes the penalty large enough for the `solution` to be a gain.
    pub fn adapt_penalty(&mut self, solution: &Solution) {
        let slope = self.slope(0);
        self.penalty.adapt(self.models.centre_values(), solution, slope);
    }

    /// Moves to the one of the handler's centres that has the least merit, if that is less than the centre's. The
    /// handler may have changed its merit, and chosen anew.
    pub fn follow_handler(&mut self, context: &Context<'_>, radius: f64) {
        for &point in context.centres() {
            if point != self.models.centre
                && self.gain(context, context.history().outputs(point)) > self.allowance()
            {
                match self.models.holds(point) {
                    true => self.models.move_to(self.censoring.samples(context), point),
                    false => self.learn(context, point, true, radius),
                }
            }
        }
    }

    pub fn is_noisy(&self) -> bool {
        self.noise > 0.0
    }

    /// The change of merit that noise alone may explain.
    pub fn allowance(&self) -> f64 {
        SIGNIFICANT * self.noise
    }

    /// The length of one output's gradient at the centre.
    pub fn slope(&self, output: usize) -> f64 {
        norm(self.models.gradient(output))
    }

    /// How much each output counts at the centre.
    pub fn importance(&self) -> Vec<f64> {
        self.penalty.importance(self.models.centre_values())
    }

    /// The steps allowed within `radius`.
    pub fn region(&self, space: &Space, radius: f64) -> Region {
        let mut region = Region::in_ball(bounds(space), self.models.origin(), &self.models.unit, radius);
        for (variable, (&step, unit)) in space.granularity.iter().zip(&self.models.unit).enumerate() {
            if step > 0.0 && (self.plan.frozen || step > HELD_BEYOND * radius * unit) {
                region.fix(variable, 0.0);
            } else if self.plan.shuns_zero && step == 0.0 && space.lower[variable] > 0.0 {
                region.lower[variable] =
                    region.lower[variable].max((KEPT - 1.0) * self.models.origin()[variable] / unit);
            }
        }
        region
    }

    /// Whether `point` may be the centre: not if it is the first to break an unrelaxable row, or to reach a ceiling.
    pub fn may_centre_on(&self, context: &Context<'_>, point: usize) -> bool {
        let admissible = |point: usize| context.space().is_admissible(context.history().outputs(point));
        (admissible(point) || !admissible(self.models.centre))
            && !self.censoring.is_beyond(context, point, self.models.centre)
    }

    /// Gives `point`, which is about `radius` away, to the models if it is new to them, and notes how wrong they
    /// were. It becomes the centre if `accepted`.
    pub fn learn(&mut self, context: &Context<'_>, point: usize, accepted: bool, radius: f64) {
        if self.models.holds(point) {
            return;
        }
        self.observe(context);
        self.censoring.impute(context, &self.models, point);
        let (accepted, samples) =
            (accepted && self.may_centre_on(context, point), self.censoring.samples(context));
        if accepted || !self.models.is_outlier(samples, point) {
            let error = self.models.absorb(samples, point, accepted, radius);
            self.errors.note(&error, &self.importance());
        } else {
            let pairs =
                context.history().point(point).iter().zip(self.models.origin()).zip(&context.space().lower);
            self.plan.shuns_zero |=
                pairs.into_iter().any(|((there, here), lower)| *lower > 0.0 && *there < TOWARDS_ZERO * here);
        }
    }

    /// [Learns](Self::learn) from `points` that were not meant as steps, and moves to any that is better all the same.
    pub fn learn_all(&mut self, context: &Context<'_>, points: impl IntoIterator<Item = usize>, radius: f64) {
        for point in points {
            let gain = self.gain(context, context.history().outputs(point));
            self.learn(context, point, gain > self.allowance(), radius);
        }
    }

    /// The same for `points` around a trial. They are predicted well even at a kink and would hide it, so their errors
    /// are not noted.
    pub fn learn_fillers(&mut self, context: &Context<'_>, points: Vec<usize>, radius: f64) {
        let errors = (!points.is_empty() && !self.is_noisy()).then(|| self.errors.clone());
        self.learn_all(context, points, radius);
        if let Some(errors) = errors {
            self.errors = errors;
        }
    }
}
