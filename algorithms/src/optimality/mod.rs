//! How near the best point of a run is to a local optimum, judged from the history alone.
//!
//! Distances are shares of the farthest that the run took each variable from that point, and each output is compared
//! with its own changes. So nothing depends on a unit.

mod balance;
mod descent;
mod kinks;
mod local;
mod neighbourhood;
mod precision;
mod readings;
mod slopes;
#[cfg(test)]
mod tests;

use balance::Balance;
use local::Local;
pub use precision::Precision;
use readings::Readings;
pub(crate) use readings::sentinel_calls;
pub use readings::skipped_calls;
use serde::{Deserialize, Serialize};
use yurt_core::{Constraint, Problem, Record};
use yurt_numerics::vector::norm;

/// Without models, a constraint is on its limit if its slack is within this share of its value's greatest change.
const ON_LIMIT: f64 = 1e-7;

/// A gradient counts as vanished below this share of its output's typical slope.
const LEVEL: f64 = 1e-3;

/// The largest relative standard error of an estimate that is still given.
const DOUBT: f64 = 0.1;

/// Of many fits, the one that claims the least error understates it by about this factor.
const UNDERSTATEMENT: f64 = 3.0;

/// A point counts as stationary if the limits leave no more than this share of the objective's slope.
const IMBALANCE: f64 = 0.04;

/// Steps of this length are fine enough to trust a slope that has vanished.
const FINE: f64 = 1e-5;

/// Steps above this length leave room for a valley between the best point and the nearest.
const COARSE: f64 = 0.01;

/// A point that surely leaves this share of the objective's size is not called optimal, even if it is not stuck.
const SHORTFALL: f64 = 1e-5;

/// Normals with a larger error than this do not tell whether they are independent.
const NORMAL_ERROR: f64 = 0.01;

const NO_POINT: &str = "no evaluation has succeeded";
const SEVERAL: &str = "there are several objectives, so no one point is the optimum";
const NO_VARIABLE: &str = "no variable is continuous";
const TOO_LARGE: &str = "there are more than 500 continuous variables";
const TOO_FEW: &str = "too few points lie around the best one to give gradients";
const INFEASIBLE: &str = "the best point is not feasible";
const NOT_STATIONARY: &str = "the best point is not stationary, so it can still be improved";
const INCONCLUSIVE: &str =
    "the slopes do not balance, yet show no way down, as at a kink or where calls fail";
const AT_A_FLAG: &str =
    "the slopes do not balance, yet show no way down, as at the edge of a pass-or-fail or clamped constraint";
const PASS_OR_FAIL: &str = "the constraint is pass or fail, so it has no slope";
const UNBALANCED: &str = "the active limits are degenerate, and no multipliers balance the objective's slope";
const ROUGH: &str = "the points near the best one are too sparse, too noisy or at a kink";
const UNMOVED: &str = "no continuous variable has moved the constraint";
const FOLDED: &str = "no point lies inside the constraint, so it may be an equality in disguise";
const FLAT: &str = "the constraint's gradient vanishes";
const ILL_POSED: &str =
    "the gradients are too inexact, or too nearly dependent, to tell this constraint's share";

/// What the points around the best one show of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Finding {
    /// The limits balance the objective's slope, as at a local optimum.
    Optimal,
    /// There is a way down.
    Improvable,
    /// It breaks a constraint.
    Infeasible,
    /// They do not tell, as at a kink, with much noise, or if they are few.
    #[default]
    Unknown,
}

/// Estimates of the first-order optimality conditions at the best point.
///
/// They come from gradients fitted to the points that the run evaluated anyway, and hold granular variables fixed.
/// What those points do not support is `None`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Optimality {
    /// What the estimates come to.
    pub verdict: Finding,
    /// For an [improvable](Finding::Improvable) point, what the objective can gain nearby at the least.
    pub gain: Option<f64>,
    /// The length of the Lagrangian's gradient, in the user's units: what the active constraints and bounds leave
    /// of the objective's slope. It is 0 at an optimum.
    pub stationarity: Option<f64>,
    /// Its standard error.
    pub stationarity_error: Option<f64>,
    /// The length of the objective's gradient, for comparison.
    pub objective_slope: Option<f64>,
    /// Whether the gradients of the active constraints and bounds seem to be linearly independent. If not, the
    /// multipliers are one choice among many, made by Carathéodory's lemma.
    pub independent: Option<bool>,
    /// Whether the Mangasarian-Fromovitz condition seems to hold. If not, multipliers may be unbounded or not exist.
    pub mangasarian_fromovitz: Option<bool>,
    /// Why there are no multipliers, if there are none.
    pub reason: Option<String>,
}

/// What is known of one constraint at the best point.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// Whether the point is on a limit or beyond it, or so near that the limit is what holds the objective back.
    pub active: bool,
    /// Whether it has only had two values, of which one holds. It is then never active, and has no multiplier.
    pub pass_or_fail: bool,
    /// What the objective gains as the active limit is relaxed by 1, or an equality's right side rises by 1, and the
    /// standard error of that. Or else the reason why the points do not tell.
    pub multiplier: Result<(f64, f64), &'static str>,
}

/// The report on the `best` record of a `history`, with an estimate for each constraint of the `problem`.
pub fn assess(problem: &Problem, history: &[Record], best: Option<&Record>) -> (Optimality, Vec<Estimate>) {
    let point = best.and_then(|best| Some((&best.call.x, best.reply.values.as_ref().ok()?)));
    let readings = Readings::of(problem, history);
    let unknown = |(index, constraint): (usize, &Constraint)| {
        let real = history.iter().zip(&readings.skipped).filter(|(_, is_skipped)| !**is_skipped);
        let others =
            real.filter_map(|(record, _)| Some(record.reply.values.as_ref().ok()?.constraints[index]));
        let active = point.map(|(_, values)| values.constraints[index]).is_some_and(|value| {
            match readings.is_measured(index) {
                true => is_on_limit(constraint, value, others),
                false => !constraint.holds(value) && !readings.pass_or_fail[index],
            }
        });
        Estimate { active, pass_or_fail: readings.pass_or_fail[index], multiplier: Ok((0.0, 0.0)) }
    };
    let mut report = Report {
        optimality: Optimality::default(),
        estimates: problem.constraints.iter().enumerate().map(unknown).collect(),
    };
    let local = point.ok_or(NO_POINT).and_then(|(x, values)| match problem.has_front() {
        true => Err(SEVERAL),
        false => Local::new(problem, history, &readings, x, values),
    });
    if let Err(reason) = local.and_then(|local| report.fill(&local)) {
        let reason =
            if reason == INCONCLUSIVE && readings.flat_inside.contains(&true) { AT_A_FLAG } else { reason };
        report.optimality.reason = Some(reason.to_owned());
        report.estimates.iter_mut().for_each(|estimate| estimate.multiplier = Err(reason));
    }
    for estimate in report.estimates.iter_mut().filter(|estimate| estimate.pass_or_fail) {
        estimate.multiplier = Err(PASS_OR_FAIL);
    }
    if point.is_some() && best.is_some_and(|best| !best.feasible) {
        (report.optimality.verdict, report.optimality.gain) = (Finding::Infeasible, None);
    } else if report.optimality.gain.is_some() {
        report.optimality.verdict = Finding::Improvable;
    }
    (report.optimality, report.estimates)
}

/// Whether a `constraint` is on its limit at this `value`, as far as its `others` show that without models.
fn is_on_limit(constraint: &Constraint, value: f64, others: impl Iterator<Item = f64>) -> bool {
    let range = others.map(|other| (other - value).abs()).fold(0.0, f64::max);
    constraint.slack(value) <= ON_LIMIT * range
}

/// The report while it is being made.
struct Report {
    optimality: Optimality,
    estimates: Vec<Estimate>,
}

impl Report {
    /// Fills in as much as the models support. An error is the reason why they support no multiplier at all.
    fn fill(&mut self, local: &Local<'_>) -> Result<(), &'static str> {
        if local.is_outside {
            return Err(INFEASIBLE);
        }
        let mut balance = Balance::new(local);
        let binds = Vec::from_iter(
            (local.limits.iter().zip(balance.forces.iter().zip(&balance.errors)))
                .map(|(limit, (force, error))| limit.is_reached || *force > 2.0 * error),
        );
        self.qualify(local, &binds);
        let optimality = &mut self.optimality;
        // Where the limits are degenerate, their planes say nothing of where a step may go.
        let is_degenerate = optimality.mangasarian_fromovitz == Some(false);
        let descent = if is_degenerate { None } else { descent::find(local, &balance) };
        optimality.gain = descent.as_ref().filter(|descent| descent.matters).map(|descent| descent.gain);
        descent.iter().for_each(|descent| balance.allow_for(&descent.forces));
        let failure = |optimality: &mut Optimality, otherwise| {
            optimality.gain = optimality.gain.or_else(|| kinks::gain(local).filter(|_| !is_degenerate));
            Err(if optimality.gain.is_some() { NOT_STATIONARY } else { otherwise })
        };

        let (around, slope) = (&local.around, &local.objective.gradient);
        let level = LEVEL * around.typical_slope(0);
        let scale = norm(slope).max(level);
        let (residual, error) = (norm(&balance.residual), norm(&balance.residual_errors));
        if !(residual + error).is_finite() || error > 2.0 * DOUBT * scale {
            return failure(optimality, ROUGH);
        }
        optimality.stationarity = Some(around.users_norm(&balance.residual));
        optimality.stationarity_error = Some(around.users_norm(&balance.residual_errors));
        optimality.objective_slope = Some(around.users_norm(slope));
        let scale_for_balance = if optimality.gain.is_some() { norm(slope) } else { scale };
        if residual > IMBALANCE * scale_for_balance + 2.0 * error.min(IMBALANCE * scale)
            || balance.leaves_a_variable(local)
        {
            return failure(optimality, if is_degenerate { UNBALANCED } else { INCONCLUSIVE });
        }
        // A slope that is merely small may be that of a narrow valley, which only fine steps would show.
        let is_settled = residual <= IMBALANCE * norm(slope) + 2.0 * error || around.resolution() <= FINE;
        // After coarse steps, a plane that misses the nearest point may have stepped over a valley.
        let is_borne_out = around.resolution() <= COARSE
            || around.points.first().is_some_and(|point| {
                local.objective.misfit(around, point)
                    <= DOUBT * around.typical_slope(0).max(scale) * point.distance
            });
        let falls_short = descent.is_some_and(|descent| descent.gain > SHORTFALL * around.objective_size());
        if around.is_whole && is_settled && is_borne_out && !falls_short {
            optimality.verdict = Finding::Optimal;
        }
        self.price(local, &balance, &binds, DOUBT * scale);
        Ok(())
    }

    /// Says which constraints are active, and tests the constraint qualifications on the limits that bind.
    fn qualify(&mut self, local: &Local<'_>, binds: &[bool]) {
        let active = Vec::from_iter(
            local.limits.iter().zip(binds).filter(|(_, binds)| **binds).map(|(limit, _)| limit),
        );
        for (index, _) in local.limits.iter().filter_map(|limit| limit.constraint.as_ref()) {
            self.estimates[*index].active = false;
        }
        for (index, _) in active.iter().filter_map(|limit| limit.constraint.as_ref()) {
            self.estimates[*index].active = true;
        }
        for &(index, reason) in &local.level {
            self.estimates[index] = Estimate { active: true, pass_or_fail: false, multiplier: Err(reason) };
        }
        let optimality = &mut self.optimality;
        if local.has_flat_constraint() {
            (optimality.independent, optimality.mangasarian_fromovitz) = (Some(false), Some(false));
        } else if active.iter().all(|limit| limit.error() < NORMAL_ERROR) {
            let independent = balance::are_independent(&local.objective, &active);
            optimality.independent = Some(independent);
            optimality.mangasarian_fromovitz =
                Some(independent || balance::are_positively_independent(&active));
        }
    }

    /// Gives the multipliers that are well enough known. A force below `small` needs no more accuracy than that one.
    fn price(&mut self, local: &Local<'_>, balance: &Balance, binds: &[bool], small: f64) {
        for (index, limit) in local.limits.iter().enumerate() {
            let (force, error) = (balance.forces[index], UNDERSTATEMENT * balance.errors[index]);
            let Some((constraint, _)) = limit.constraint.as_ref().filter(|_| binds[index] || error > 0.0)
            else {
                continue;
            };
            let force = if binds[index] { force } else { 0.0 };
            let multiplier = (force / limit.steepness + 0.0, error / limit.steepness);
            let is_supported = error <= DOUBT * force.abs().max(small);
            self.estimates[*constraint].multiplier =
                if is_supported { Ok(multiplier) } else { Err(ILL_POSED) };
        }
    }
}
