//! Proposing a step, evaluating it and learning from it.

use yurt_core::component::{Context, Result};
use yurt_numerics::{subproblem::Solution, vector::norm};

use super::{
    acceptance::{approach_ratio, penalty_ratio},
    correction::{self, CORRECTIONS},
    proposal::{Outlook, Proposer},
    radii::{Radii, SUFFICIENT},
    rounds::{Round, Rounds},
    surrogate::Surrogate,
    tally::Tally,
};
use crate::{
    bridge::samples,
    search::prober::{Prober, has_no_value},
};

/// The ratio of a step that was not worth evaluating, or that gave nothing to go by.
const NO_GAIN: f64 = -1.0;

/// A third worker tries a step of this share of the length, which is about what would follow a failure.
const SHORTER: f64 = 0.4;

/// That step is no shorter than this share of the resolution, so that its subproblem has a region.
const SHORTEST: f64 = 1e-3;

/// A change of this many times the rounding of the objective would show in its value.
pub const VISIBLE: f64 = 1e3;

/// The rows are distant after this many times n + 1 steps that could not reach them. By then the models know their
/// curvature.
const DISTANT: usize = 10;

/// Makes the steps of one descent.
#[derive(Clone, Debug, Default)]
pub struct Stepper {
    pub rounds: Rounds,
    pub tally: Tally,
    proposer: Proposer,
    /// The steps so far that could not reach the rows.
    relaxed_steps: usize,
}

impl Stepper {
    /// The models' best step within `radius`.
    pub fn propose(
        &mut self,
        context: &mut Context<'_>,
        prober: &Prober,
        surrogate: &Surrogate,
        radius: f64,
    ) -> Solution {
        let distant = self.relaxed_steps > DISTANT * (context.space().dimension() + 1);
        let outlook = Outlook {
            surrogate,
            lost: &prober.lost,
            walls: &[],
            bold: self.tally.trusts_curvature(),
            distant,
        };
        self.proposer.propose(context, outlook, radius)
    }

    /// Whether the last step was held up by a wall.
    pub fn is_at_wall(&self) -> bool {
        self.proposer.is_at_wall
    }

    /// Evaluates the models' best step, and gives it with the ratio of its gain to the one predicted. There is no
    /// ratio if the step only showed where a hard row or a wall is, so that another of its length is due.
    pub fn step(
        &mut self,
        context: &mut Context<'_>,
        prober: &mut Prober,
        surrogate: &mut Surrogate,
        radii: Radii,
    ) -> Result<(Solution, Option<f64>)> {
        let (space, Radii { radius, resolution, .. }) = (context.space(), radii);
        surrogate.weigh_rows();
        let solution = self.propose(context, prober, surrogate, radius);
        surrogate.adapt_penalty(&solution);
        self.relaxed_steps += usize::from(solution.relaxed);
        let length = norm(&solution.step);
        // A short step often ends the run, but a second one only refines the models' own error.
        self.tally.short_steps = if radii.is_short(length) { self.tally.short_steps + 1 } else { 0 };
        let is_probe = self.is_at_wall();
        if self.tally.short_steps > 1 || !(is_probe || is_promising(context, surrogate, &solution)) {
            return Ok((solution, Some(NO_GAIN)));
        }
        let mut steps = vec![solution.step.clone()];
        if space.workers > 2 {
            steps.push(
                self.propose(context, prober, surrogate, SHORTER * length.max(SHORTEST * resolution)).step,
            );
        }
        let known = context.history().len();
        let Round { first, others } =
            self.rounds.race(context, prober, surrogate, steps, [length.max(resolution), radius])?;
        let (refused, lost) =
            (context.history().len() == known + others.len(), prober.lost.last() >= Some(&known));
        let gated = prober.last_gated.filter(|&point| point >= known);
        prober.gates.iter().for_each(|&row| surrogate.hard[row] = true);
        surrogate.observe(context);
        let (centre, lost) = (surrogate.models.centre, prober.lost.last().copied().filter(|_| lost));
        let beyond = first.filter(|&point| surrogate.censoring.is_beyond(context, point, centre));
        let is_blocked = beyond
            .or(lost)
            .or(gated)
            .is_some_and(|point| self.meets_wall(context, surrogate, point, gated.is_some()));
        let mut ratio = match first {
            Some(point) if beyond.is_some() => {
                surrogate.learn(context, point, false, radius);
                Some(NO_GAIN)
            }
            Some(point) if surrogate.is_led_by_handler() => {
                Some(let_handler_judge(context, prober, surrogate, point, &solution, radius)?)
            }
            Some(point) => Some(self.judge(context, surrogate, point, &solution, radius)),
            None if (refused || gated.is_some())
                && !is_blocked
                && self.keep_farther_inside(context, surrogate, gated, radius) =>
            {
                None
            }
            None => Some(NO_GAIN),
        };
        let gained = ratio >= Some(SUFFICIENT) && surrogate.models.centre != centre;
        if !gained && context.history().len() > known && (is_blocked || (is_probe && first.is_some())) {
            ratio = self.tally.count_probe(space.dimension()).then_some(NO_GAIN);
        }
        surrogate.learn_fillers(context, others, radius);
        self.rounds.catch_up(context, prober, surrogate, radius)?;
        Ok((solution, ratio))
    }

    /// Whether only a wall explains a `point` that has no value, or a row that hides. If some rows do, they become hard.
    /// One that `is_gated` has measured by how much it broke them.
    fn meets_wall(
        &mut self,
        context: &Context<'_>,
        surrogate: &mut Surrogate,
        point: usize,
        is_gated: bool,
    ) -> bool {
        let Surrogate { censoring, models, hard, .. } = surrogate;
        let gates = if is_gated { Vec::new() } else { censoring.gates_at(context, models, point) };
        if !gates.is_empty() {
            gates.iter().for_each(|&row| hard[row] = true);
            self.proposer.retreat();
            self.tally.short_steps = 0;
        }
        (!is_gated && gates.is_empty() && has_no_value(context, point))
            || (0..hard.len()).any(|row| censoring.is_walled_off(context, models, row, point))
    }

    /// Learns from the trial `point`, and gives the ratio of its gain in the penalty to the one predicted.
    fn judge(
        &mut self,
        context: &Context<'_>,
        surrogate: &mut Surrogate,
        point: usize,
        solution: &Solution,
        radius: f64,
    ) -> f64 {
        let Surrogate { penalty, models, .. } = &*surrogate;
        let (here, there) = (models.centre_values(), context.history().outputs(point));
        let mut ratio = penalty_ratio(penalty, here, there, solution);
        if surrogate.plan.shuns_zero && !models.is_outlier(samples(context), point) {
            ratio =
                approach_ratio(penalty, here, there, solution).map_or(ratio, |approach| ratio.max(approach));
        }
        let expected = (solution.values[0] - here[0]).abs() > VISIBLE * models.rounding(0);
        self.tally.flat_steps += usize::from(expected && there[0] == here[0]);
        let accepted = ratio > 0.0 || surrogate.gain(context, there) > -surrogate.allowance();
        surrogate.learn(context, point, accepted, radius);
        if surrogate.may_centre_on(context, point) {
            self.proposer.come_nearer();
            return if ratio.is_nan() { NO_GAIN } else { ratio };
        }
        if self.keep_farther_inside(context, surrogate, Some(point), radius) {
            ratio.min(SUFFICIENT)
        } else {
            NO_GAIN
        }
    }

    /// Makes the next steps keep farther from hard rows than `point` did, and says whether there was room to.
    fn keep_farther_inside(
        &mut self,
        context: &Context<'_>,
        surrogate: &Surrogate,
        point: Option<usize>,
        radius: f64,
    ) -> bool {
        let outputs = point.map(|point| context.history().outputs(point));
        let room = self.proposer.keep_farther_inside(surrogate, outputs, radius);
        if room {
            self.tally.short_steps = 0;
        }
        room
    }
}

/// Whether the `solution` is worth an evaluation. With noise any point is.
fn is_promising(context: &Context<'_>, surrogate: &Surrogate, solution: &Solution) -> bool {
    let (here, penalty) = (surrogate.models.centre_values(), &surrogate.penalty);
    let mends =
        !context.space().is_feasible(here) && penalty.violation(&solution.values) < penalty.violation(here);
    let gains = surrogate.gain(context, &solution.values) > surrogate.models.rounding(0);
    gains || (mends && !surrogate.is_led_by_handler()) || surrogate.is_noisy()
}

/// Learns from the trial `point`, and from corrections of it while the handler rejects it for a miss of the
/// constraints. Gives the ratio of the gain in the handler's merit to the one predicted.
fn let_handler_judge(
    context: &mut Context<'_>,
    prober: &mut Prober,
    surrogate: &mut Surrogate,
    mut point: usize,
    solution: &Solution,
    radius: f64,
) -> Result<f64> {
    let (predicted, mut distance) = (surrogate.gain(context, &solution.values), norm(&solution.step));
    for corrections in 0.. {
        let gain = surrogate.gain(context, context.history().outputs(point));
        // With noise the handler's incumbent is a lucky value, which the centre need not beat.
        let accepted =
            gain > -surrogate.allowance() && (prober.accepted.contains(&point) || surrogate.is_noisy());
        surrogate.learn(context, point, accepted, radius);
        if accepted {
            return Ok((gain / predicted.max(f64::MIN_POSITIVE)).max(NO_GAIN));
        }
        let correction = correction::step(context, surrogate, solution, point, distance);
        let Some((step, length)) = correction.filter(|_| corrections < CORRECTIONS) else { break };
        let found =
            prober.evaluate_one(context, surrogate.models.origin(), surrogate.models.point_at(&step))?;
        let Some(next) = found.filter(|&next| !surrogate.models.holds(next)) else { break };
        (point, distance) = (next, length);
    }
    Ok(NO_GAIN)
}
