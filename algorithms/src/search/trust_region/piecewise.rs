//! Steps on a model of several smooth pieces, for as long as the objective's known values show kinks.
//!
//! The bundle search pays n calls for each piece. With few variables, the values at hand tell the pieces for nothing.
//! Where no reason fixes a constant's digits, they were fitted on nonsmooth problems from random starts.

use yurt_core::component::{Context, Result};
use yurt_numerics::{
    cuts::{Expansion, Partition, Program},
    models::Quadratics,
    subproblem::Solution,
    vector::norm,
};

use super::{
    acceptance::penalty_ratio,
    radii::Radii,
    rounds::{Round, Rounds},
    surrogate::Surrogate,
};
use crate::{
    bridge::equalities,
    search::prober::{Prober, has_no_value},
};

/// With more variables a partition takes tens of milliseconds, and saves few of the bundle search's calls. And
/// nalgebra's products of larger matrices may round by the processor.
const MOST_VARIABLES: usize = 5;

/// Fewer than this many groups of n + 1 values fit one quadratic, whatever they are.
const LEAST_GROUPS: f64 = 2.35;

/// A partition has this many groups of points and the second number more: enough for a plane on each of n + 1 pieces.
const POINTS: [f64; 2] = [6.35, 3.0];

/// It has the latest of so many groups however far they are, so that a step that has failed is not tried again. The
/// others are the nearest among the second number of the latest points.
const RECENT: usize = 2;
const RECALLED: usize = 200;

/// A smooth step that gains less than this share of its prediction may have met a kink.
const POOR: f64 = 0.4;

/// A step has gone far beyond a kink if its ratio is below this.
const WILD: f64 = -1.0;

/// The calls between two tests for a kink grow by this factor, so that a smooth descent pays for few.
const WAIT: f64 = 1.22;

/// The random splits that a test tries, and those of a later partition, which starts from a good one.
const TRIALS: [usize; 2] = [4, 3];

/// The logarithms of the odds for several pieces at which their steps begin, at which they end, and at which the bundle
/// search is called in.
const BEGINNING: f64 = 0.9;
const ENDING: f64 = 0.35;
const SURE: f64 = 18.0;

/// The least sharpness for their steps, and for the bundle search. A narrow smooth valley has good odds too.
const SHARP: [f64; 2] = [0.3, 1.0];

/// The first radius is this many times the smooth one, which the kink has shrunk. After a wild step it is the second
/// number, and it is never above the third.
const OPENING: [f64; 3] = [2.6, 1.7, 1.1];

/// After a step that gains this share of its prediction, the radius is between the next two multiples of its length.
const GOOD: f64 = 0.47;
const GROWTH: [f64; 2] = [1.85, 9.0];

/// After a lesser gain it is the step's length, and at least this share of itself.
const AFTER_GAIN: f64 = 0.65;

/// After a loss, and after a wild one, it is this many times the length, but between these shares of itself. A step that
/// fails has mended the model, so the radius shrinks less than a smooth method's would.
const AFTER_LOSS: (f64, [f64; 2]) = (2.5, [0.58, 0.87]);
const AFTER_WILD: (f64, [f64; 2]) = (3.2, [0.49, 0.63]);

/// A shorter step changes the values by little more than their rounding.
const LEAST_STEP: f64 = 1e-7;

/// Plain values lead no further with more than this many pieces, or after more than the second number of steps, each
/// times n + 1.
const CROWDED: f64 = 1.8;
const LONGEST: f64 = 20.0;

/// The bundle search begins with this share of the widest radius of late, which fades by the second factor at each step.
const HANDOVER: f64 = 0.1;
const FADING: f64 = 0.87;

/// What the pieces have made of one step of a descent.
pub enum Course {
    /// Nothing, since the objective looks smooth.
    Smooth,
    Stepped,
    /// There are kinks, and plain values lead no further.
    Stalled,
}

/// The objective's pieces.
#[derive(Clone, Debug, Default)]
pub struct Piecewise {
    partition: Partition,
    /// The radius of its steps, while it makes them.
    radius: Option<f64>,
    steps: usize,
    widest: f64,
    /// The ratio of a step on the smooth models that has just been made.
    pub smooth_ratio: Option<f64>,
    /// The tests for a kink so far, and the length of the history at which the next is allowed.
    tests: usize,
    next_test: usize,
}

impl Piecewise {
    /// Takes a step if the values show kinks.
    pub fn advance(
        &mut self,
        context: &mut Context<'_>,
        prober: &mut Prober,
        rounds: &mut Rounds,
        surrogate: &mut Surrogate,
        radii: &mut Radii,
    ) -> Result<Course> {
        let radius = match (self.radius.take(), self.smooth_ratio.take()) {
            _ if !applies(context, surrogate) => None,
            (Some(radius), _) => (self.renew(context, surrogate, TRIALS[1]) > ENDING).then_some(radius),
            (None, Some(ratio)) if ratio < POOR && self.finds_kink(context, surrogate) => {
                Some((OPENING[usize::from(ratio < WILD)] * radii.radius).min(OPENING[2]))
            }
            (None, _) => None,
        };
        let Some(radius) = radius else { return Ok(Course::Smooth) };
        (self.steps, self.widest) = (self.steps + 1, radius.max(FADING * self.widest));
        let lost = prober.lost.len();
        let is_spent = self.partition.pieces() as f64 > CROWDED * group(context)
            || self.steps as f64 > LONGEST * group(context);
        self.radius = self.step(context, prober, rounds, surrogate, radius)?.filter(|_| !is_spent);
        // The smooth steps know how to keep out of a region that fails, and the bundle search does not.
        if self.radius.is_none() && self.is_sure() && prober.lost.len() == lost {
            radii.reset(HANDOVER * self.widest);
            return Ok(Course::Stalled);
        }
        Ok(Course::Stepped)
    }

    /// Whether the latest partition leaves no doubt of a kink.
    pub fn is_sure(&self) -> bool {
        self.partition.evidence > SURE && self.partition.sharpness > SHARP[1]
    }

    /// Tests for a kink, if that is due.
    fn finds_kink(&mut self, context: &mut Context<'_>, surrogate: &Surrogate) -> bool {
        let known = context.history().len();
        if known < self.next_test.max((LEAST_GROUPS * group(context)) as usize) {
            return false;
        }
        (self.next_test, self.tests) = (known + libm::pow(WAIT, self.tests as f64) as usize, self.tests + 1);
        self.renew(context, surrogate, TRIALS[0]) > BEGINNING
    }

    /// Partitions the points around the centre, with so many `trials`, and gives the evidence for several pieces.
    fn renew(&mut self, context: &mut Context<'_>, surrogate: &Surrogate, trials: usize) -> f64 {
        let (history, models) = (context.history(), &surrogate.models);
        let others = (history.len().saturating_sub(RECALLED)..history.len())
            .filter(|&point| point != models.centre && !has_no_value(context, point));
        let points = std::iter::once(models.centre).chain(others);
        let mut near = Vec::from_iter(points.map(|point| (point, models.step_to(history.point(point)))));
        // The bits of numbers that are not negative are in their order.
        near.sort_by_cached_key(|(_, step)| self.partition.length(step).to_bits());
        let recent = history.len().saturating_sub(RECENT * (models.unit.len() + 1));
        let is_kept = |point: usize| point >= recent || point == models.centre;
        let kept = near.iter().filter(|(point, _)| is_kept(*point)).count();
        let mut room = kept..(POINTS[0] * group(context) + POINTS[1]) as usize;
        near.retain(|(point, _)| is_kept(*point) || room.next().is_some());
        let (points, steps): (Vec<_>, Vec<_>) = near.into_iter().unzip();
        let values = Vec::from_iter(points.iter().map(|&point| history.outputs(point)[0]));
        self.partition = self.partition.renew(&points, &steps, &values, trials, || context.uniform());
        if self.partition.sharpness < SHARP[0] { 0.0 } else { self.partition.evidence }
    }

    /// The best step within `radius` by the objective's pieces and the rows' smooth models. The penalty adapts to it.
    fn propose(&self, context: &Context<'_>, surrogate: &mut Surrogate, radius: f64) -> Solution {
        surrogate.weigh_rows();
        let (space, models) = (context.space(), &surrogate.models);
        let row = |(output, &value): (usize, &f64)| {
            let (gradient, hessian) = (models.gradient(output).to_vec(), models.curvature(output).cloned());
            vec![Expansion { value, gradient, hessian }]
        };
        let rows = models.centre_values().iter().enumerate().skip(1).map(row);
        let pieces = Vec::from_iter(std::iter::once(self.partition.expansions(None)).chain(rows));
        let slope = norm(&pieces[0][0].gradient);
        let program = Program { pieces, equalities: equalities(space) };
        let solution =
            self.partition.solve(program, &surrogate.region(space, radius), &surrogate.penalty.multipliers);
        surrogate.penalty.adapt(surrogate.models.centre_values(), &solution, slope);
        solution
    }

    /// Evaluates the best step within `radius`, and gives the next radius. There is none if no step promises a gain.
    fn step(
        &self,
        context: &mut Context<'_>,
        prober: &mut Prober,
        rounds: &mut Rounds,
        surrogate: &mut Surrogate,
        radius: f64,
    ) -> Result<Option<f64>> {
        let solution = self.propose(context, surrogate, radius);
        let length = self.partition.length(&solution.step);
        if !(length > LEAST_STEP && surrogate.gain(context, &solution.values) > surrogate.models.rounding(0))
        {
            return Ok(None);
        }
        let Round { first, others } =
            rounds.evaluate(context, prober, surrogate, vec![solution.step.clone()], [length, radius])?;
        let ratio = first.map(|point| {
            let there = context.history().outputs(point);
            let ratio = penalty_ratio(&surrogate.penalty, surrogate.models.centre_values(), there, &solution);
            surrogate.learn(context, point, ratio > 0.0, radius);
            ratio
        });
        surrogate.learn_fillers(context, others, radius);
        let (calls, evidence) = (context.history().len(), self.partition.evidence);
        tracing::trace!(calls, radius, length, ratio, evidence, "piecewise step");
        Ok(ratio.map(|ratio| resized(radius, length, ratio)))
    }
}

fn group(context: &Context<'_>) -> f64 {
    (context.space().dimension() + 1) as f64
}

/// Whether the problem is small, and has nothing that the other kinds of step deal with.
fn applies(context: &Context<'_>, surrogate: &Surrogate) -> bool {
    context.space().dimension() <= MOST_VARIABLES
        && !surrogate.plan.seems_smooth
        && !surrogate.is_noisy()
        && !surrogate.is_led_by_handler()
        && surrogate.models.composition().is_none()
        && surrogate.hard.iter().enumerate().all(|(row, &hard)| !hard && !surrogate.censoring.may_hide(row))
        && context.space().granularity.iter().all(|&step| step == 0.0)
}

/// The `radius` after a step of this `length` and `ratio`.
fn resized(radius: f64, length: f64, ratio: f64) -> f64 {
    if ratio > GOOD {
        radius.clamp(GROWTH[0] * length, GROWTH[1] * length)
    } else if ratio > 0.0 {
        length.max(AFTER_GAIN * radius)
    } else {
        let (factor, [least, most]) = if ratio < WILD { AFTER_WILD } else { AFTER_LOSS };
        (factor * length).clamp(least * radius, most * radius)
    }
}
