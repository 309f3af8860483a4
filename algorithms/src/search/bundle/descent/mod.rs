//! One descent of the bundle method.
//!
//! It is a trust-region bundle method as in Schramm and Zowe, "A version of the bundle idea for minimizing a
//! nonsmooth function", on finite differences. The model of each piece, and the steps without gradients, are our own.

mod beginning;

use nalgebra::DMatrix;
use yurt_core::component::{Context, Result};
use yurt_numerics::{
    cuts::{Cuts, Model},
    interpolation::linear_gradients,
    region::Region,
    subproblem::Solution,
    vector::{add_scaled, column, displaced, norm},
};

use super::bisection::Bisection;
use crate::{
    bridge::{bounds, equalities, samples},
    search::{penalty::Penalty, prober::Prober, stencil},
};

/// A step is at least this many times the least difference.
const LEAST_STEP: f64 = 1e3;

/// A step ends this many differences off its aim. It often aims at a kink, where differences would mix two pieces.
const JITTER: f64 = 80.0;

/// A random point is drawn this many times while cheap constraints refuse it, which costs nothing.
const DRAWS: usize = 100;

/// A known point shows whether a first gradient is exact if it lies within this share of the radius, and at least the
/// second number of differences away.
const WITNESS: [f64; 2] = [2e-3, 10.0];

/// The second cut is taken at the nearest known point that misses the first piece by this many deviations, among
/// those within the second share of the radius. That saves the step that would find the kink again.
const OTHER_PIECE: f64 = 18.0;
const OTHER_PIECE_WITHIN: f64 = 0.5;

/// The gradients at the centre are measured anew when a step is below this share of the way to the nearest cut.
const STALE: f64 = 0.09;

/// A step is poor if it gains less than this share of its prediction. Gradients are measured at its end if its values
/// miss the pieces by the second number of deviations.
const POOR: f64 = 0.5;
const SURPRISE: f64 = 2.0;

/// They are too once the poor steps since the last cut are above this number, plus the second for each variable,
/// since a gradient costs that many calls. Any other step counts as the third share of a poor one.
const MISSES: f64 = 0.25;
const MISSES_BY_VARIABLE: f64 = 0.035;
const HIT: f64 = 0.08;

/// A step went too far for its gradients to be worth their n calls if it loses what it should have gained times this
/// over n + 2. It is shortened by the second factor instead, at most the third number of times in a row.
const WILD: f64 = 10.0;
const SHORTEN: f64 = 0.5;
const SHORTENINGS: usize = 2;

/// A step that finds no value leaves this share of its length as the radius.
const AFTER_LOSS: f64 = 0.25;

/// A difference is this share of the last step, so that curvature spoils its slope no more than rounding does.
const DIFFERENCE_SHARE: f64 = 5e-7;

/// The largest slope whose square is safe.
const STEEPEST: f64 = 1e150;

/// The most projections of a trial on the constraints, each of which must leave less than [`PROGRESS`] of the violation.
const PROJECTIONS: usize = 2;
const PROGRESS: f64 = 0.5;

/// A trial within this share of the radius from the constraints is left for the next step to mend.
const NEARLY_FEASIBLE: f64 = 1e-3;

/// A gain below this share of the objective is rounding.
const LEAST_GAIN: f64 = 1e-13;

/// The factor of the radius when the cuts show no descent.
const COLLAPSE: f64 = 0.1;

/// After a step that gains this share of its prediction, the radius is between the next two multiples of its length.
const GOOD: f64 = 0.37;
const LEAST_GROWTH: f64 = 2.0;
const MOST_GROWTH: f64 = 25.0;

/// After one that is within this share of its prediction, it is at least the second multiple.
const EXACT: f64 = 0.05;
const EXACT_GROWTH: f64 = 4.5;

/// After a lesser gain, the radius is at least these shares of the step's length and of itself.
const GAIN_LENGTH: f64 = 1.2;
const GAIN_RADIUS: f64 = 0.5;

/// After a null step it is the step's length, and at least this share of itself. A step that fails has mended the
/// model, so the radius shrinks less than a smooth method's would.
const NULL_RADIUS: f64 = 0.35;

/// The further factor after a second null step in a row, and the one if that step has shown a new piece.
const REPEATED_NULL: f64 = 0.7;
const REPEATED_NEW: f64 = 0.9;

/// The centre, the cuts and the radius.
#[derive(Clone, Debug)]
pub struct Descent {
    pub cuts: Cuts,
    pub radius: f64,
    pub penalty: Penalty,
    pub centre: usize,
    /// The shortest step over which slopes can be measured.
    least_difference: f64,
    /// Steps in a row that gave no gain.
    null_steps: usize,
    /// The poor steps since the last cut.
    misses: f64,
    /// The point of the latest cut, with the objective's gradient.
    latest: Option<(usize, Vec<f64>)>,
    /// It makes the steps while there is one. A descent has at most one.
    bisection: Option<Bisection>,
    has_bisected: bool,
}

impl Descent {
    /// The length of the differences for a gradient at the end of a step of this `length`.
    fn difference(&self, length: f64) -> f64 {
        (DIFFERENCE_SHARE * length).max(self.least_difference)
    }

    fn region(&self, context: &Context<'_>, centre: usize) -> Region {
        let space = context.space();
        Region::in_ball(bounds(space), context.history().point(centre), &self.cuts.unit, self.radius)
            .without_stepped(&space.granularity)
    }

    /// Evaluates a point a little off the end of `step`, which counts as `length` long.
    fn land(
        &self,
        context: &mut Context<'_>,
        prober: &mut Prober,
        step: Vec<f64>,
        length: f64,
    ) -> Result<Option<usize>> {
        let (origin, region) =
            (context.history().point(self.centre).to_vec(), self.region(context, self.centre));
        for _ in 0..DRAWS {
            let known = context.history().len();
            let mut jittered = region.random_step(JITTER * self.difference(length), || context.normal());
            add_scaled(&mut jittered, 1.0, &step);
            let point =
                prober.evaluate_one(context, &origin, displaced(&origin, &jittered, &self.cuts.unit))?;
            if point.is_some() || context.history().len() > known {
                return Ok(point);
            }
        }
        Ok(None)
    }

    /// The gradients at `point`, after a step of this `length`, if they can be measured.
    fn measure(
        &self,
        context: &mut Context<'_>,
        prober: &mut Prober,
        point: usize,
        length: f64,
    ) -> Result<Option<DMatrix<f64>>> {
        let along =
            |(unit, step): (&f64, &f64)| if *step > 0.0 { 0.0 } else { unit * self.difference(length) };
        let lengths: Vec<f64> = self.cuts.unit.iter().zip(&context.space().granularity).map(along).collect();
        let points = stencil::evaluate(context, prober, point, &lengths)?;
        let gradients = linear_gradients(samples(context), point, &points, &self.cuts.unit);
        Ok((!points.is_empty() && gradients.iter().all(|slope| slope.abs() < STEEPEST)).then_some(gradients))
    }

    /// Takes in the `gradients` at `point`, and says whether they show a new piece.
    fn learn(&mut self, context: &Context<'_>, point: usize, gradients: &DMatrix<f64>) -> bool {
        self.penalty.weigh((1..gradients.ncols()).map(|output| norm(column(gradients, output))));
        self.misses = 0.0;
        if let Some((_, old)) = self.latest.replace((point, column(gradients, 0).to_vec())) {
            let both = [&old, column(gradients, 0)];
            match &mut self.bisection {
                Some(bisection) => bisection.learn(both),
                None if self.has_bisected => {}
                None => self.bisection = Bisection::new(both, self.radius),
            }
        }
        self.cuts.add(samples(context), point, gradients)
    }

    /// [Measures](Self::measure) the gradients at `point` and [learns](Self::learn) from them.
    fn cut_at(
        &mut self,
        context: &mut Context<'_>,
        prober: &mut Prober,
        point: usize,
        length: f64,
    ) -> Result<Option<bool>> {
        let gradients = self.measure(context, prober, point, length)?;
        Ok(gradients.map(|gradients| self.learn(context, point, &gradients)))
    }

    fn model(&self, context: &Context<'_>, centre: usize) -> Model {
        self.cuts.model(samples(context), centre, &equalities(context.space()), self.radius)
    }

    /// Follows `point` back to the constraints, while it is more than `slack` away, that halves its violation, and it
    /// may leave a gain.
    fn restore(
        &mut self,
        context: &mut Context<'_>,
        prober: &mut Prober,
        mut point: usize,
        slack: f64,
    ) -> Result<usize> {
        for _ in 0..PROJECTIONS {
            let (space, history) = (context.space(), context.history());
            let (origin, outputs) = (history.point(point).to_vec(), history.outputs(point));
            let before = self.penalty.violation(outputs);
            if space.is_feasible(outputs)
                || before < slack
                || self.penalty.lagrangian(outputs) > self.penalty.merit(history.outputs(self.centre))
            {
                break;
            }
            let back = self.model(context, point).project(&self.region(context, point));
            let Some(next) =
                prober.evaluate_one(context, &origin, displaced(&origin, &back, &self.cuts.unit))?
            else {
                break;
            };
            self.cuts.note(next);
            if self.penalty.violation(context.history().outputs(next)) >= PROGRESS * before {
                break;
            }
            point = next;
        }
        Ok(point)
    }

    /// Brings the centre back to the constraints, so that the handler gets what the descent has gained.
    pub fn finish(&mut self, context: &mut Context<'_>, prober: &mut Prober) -> Result<()> {
        self.centre = self.restore(context, prober, self.centre, 0.0)?;
        Ok(())
    }

    fn distance(&self, context: &Context<'_>, point: usize) -> f64 {
        norm(&self.cuts.step(samples(context), self.centre, point))
    }

    /// By how many deviations the values at `point` miss the `model` around the centre.
    fn surprise(&self, context: &Context<'_>, model: &Model, point: usize) -> f64 {
        let (step, outputs) =
            (self.cuts.step(samples(context), self.centre, point), context.history().outputs(point));
        model.surprise(&step, outputs, &self.penalty.importance(outputs))
    }

    /// The nearest known point that plainly lies on no piece of the `model`.
    fn stranger(&self, context: &Context<'_>, model: &Model) -> Option<usize> {
        let within = WITNESS[0] * self.radius..OTHER_PIECE_WITHIN * self.radius;
        let known = self.cuts.known().iter().map(|&point| (self.distance(context, point), point));
        known
            .filter(|(distance, point)| {
                within.contains(distance) && self.surprise(context, model, *point) > OTHER_PIECE
            })
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, point)| point)
    }

    /// Takes one step, or one cut that the model lacks. Says whether there is more to do.
    pub fn advance(&mut self, context: &mut Context<'_>, prober: &mut Prober) -> Result<bool> {
        if self.bisection.is_some() {
            self.has_bisected = true;
            if !self.bisect(context, prober)? {
                self.bisection = None;
            }
            return Ok(true);
        }
        let model = self.model(context, self.centre);
        if self.cuts.measured().len() == 1
            && let Some(point) = self.stranger(context, &model)
            && self.cut_at(context, prober, point, self.radius)?.is_some()
        {
            return Ok(true);
        }
        let (history, least) = (samples(context), LEAST_STEP * self.least_difference);
        let (here, region) = (history.outputs(self.centre), self.region(context, self.centre));
        let solution = self.cuts.solve(&model, &region, &self.penalty.multipliers);
        self.penalty.adapt(here, &solution, self.cuts.slope());
        let (predicted, length) =
            (self.penalty.merit(here) - self.penalty.merit(&solution.values), norm(&solution.step));
        tracing::trace!(
            calls = history.count(),
            self.radius,
            predicted,
            length,
            solution.relaxed,
            "bundle step"
        );
        let is_spent = !(predicted > LEAST_GAIN * here[0].abs() && length > least);
        let cuts = self.cuts.measured().iter();
        let nearest = cuts.map(|&point| self.distance(context, point)).fold(f64::INFINITY, f64::min);
        if nearest > least
            && (is_spent
                || length < STALE * nearest
                || !model.explains_centre(&self.penalty.importance(here)))
        {
            return Ok(self.cut_at(context, prober, self.centre, nearest.min(self.radius))?.is_some());
        } else if is_spent {
            // Far cuts may hide a descent where the objective is not convex.
            self.radius *= COLLAPSE;
            return Ok(self.cuts.forget(history, self.centre, self.radius) && self.radius > least);
        }
        self.try_step(context, prober, &model, &solution, predicted)
    }

    /// Takes the bisection's step from the latest cut, and a cut at its end. Says whether it may go on, which it may not
    /// once a constraint is in the way.
    fn bisect(&mut self, context: &mut Context<'_>, prober: &mut Prober) -> Result<bool> {
        let (Some(bisection), Some((from, gradient))) = (&self.bisection, &self.latest) else {
            return Ok(false);
        };
        let step = self.region(context, *from).clamped(&bisection.step(gradient));
        let (origin, length) = (context.history().point(*from).to_vec(), norm(&step));
        let point = prober.evaluate_one(context, &origin, displaced(&origin, &step, &self.cuts.unit))?;
        let Some(point) = point else { return Ok(false) };
        self.cuts.note(point);
        if !context.space().is_feasible(context.history().outputs(point))
            || length < LEAST_STEP * self.least_difference
        {
            return Ok(false);
        }
        let merits =
            [self.centre, *from, point].map(|point| self.penalty.merit(context.history().outputs(point)));
        if merits[2] < merits[0] {
            (self.centre, self.radius) = (point, length);
        }
        Ok(self.bisection.as_mut().is_some_and(|bisection| bisection.goes_on(merits))
            && self.cut_at(context, prober, point, length)?.is_some())
    }

    /// Evaluates the `solution`, which should gain `predicted`, and measures the gradients there if its values alone
    /// will not mend the `model`. Says whether there is more to do.
    fn try_step(
        &mut self,
        context: &mut Context<'_>,
        prober: &mut Prober,
        model: &Model,
        solution: &Solution,
        predicted: f64,
    ) -> Result<bool> {
        let (distance, length) = (norm(&solution.step), self.cuts.length(&solution.step));
        let Some(landed) = self.land(context, prober, solution.step.clone(), distance)? else {
            self.radius = AFTER_LOSS * length;
            return Ok(true);
        };
        let surprise = self.surprise(context, model, landed);
        self.cuts.note(landed);
        let slack = if solution.relaxed { f64::INFINITY } else { NEARLY_FEASIBLE * self.radius };
        let point = self.restore(context, prober, landed, slack)?;
        let (space, history) = (context.space(), context.history());
        let (here, there) = (history.outputs(self.centre), history.outputs(point));
        let ratio = match space.is_admissible(there) || !space.is_admissible(here) {
            true => (self.penalty.merit(here) - self.penalty.merit(there)) / predicted,
            false => f64::NEG_INFINITY,
        };
        (self.centre, self.null_steps) =
            if ratio > 0.0 { (point, 0) } else { (self.centre, self.null_steps + 1) };
        self.misses += if ratio < POOR { 1.0 } else { HIT };
        if ratio < -WILD / (space.dimension() + 2) as f64 && self.null_steps <= SHORTENINGS {
            self.radius = SHORTEN * length;
            return Ok(true);
        }
        let is_due =
            surprise > SURPRISE || self.misses > MISSES + MISSES_BY_VARIABLE * space.dimension() as f64;
        let is_new = if ratio < POOR && is_due {
            self.cut_at(context, prober, landed, distance)?
        } else {
            Some(false)
        };
        let repeated = if is_new == Some(true) { REPEATED_NEW } else { REPEATED_NULL };
        self.radius = match ratio {
            ratio if (ratio - 1.0).abs() < EXACT => self.radius.max(EXACT_GROWTH * length),
            ratio if ratio > GOOD => self.radius.clamp(LEAST_GROWTH * length, MOST_GROWTH * length),
            ratio if ratio > 0.0 => (GAIN_LENGTH * length).max(GAIN_RADIUS * self.radius),
            _ => length.max(NULL_RADIUS * self.radius) * if self.null_steps > 1 { repeated } else { 1.0 },
        };
        Ok(is_new.is_some())
    }
}
