//! An augmented Lagrangian constraint handler for yurt.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_plugins::{
    ConstraintHandler, Context, Report, Result, Row, SettingError, Verdict, require_between, require_positive,
};

/// The augmented Lagrangian of Powell, Hestenes and Rockafellar, with a multiplier and a penalty for each constraint.
///
/// The merit is f + Σ (λ r + ρ r² / 2), where r is the value c of an equality, and max(c, −λ/ρ) for an inequality.
/// As λ nears the true multiplier, the merit's minimum nears the solution at a finite ρ, so the valley along an
/// equality stays wide enough to poll in. With no gradient to say when a subproblem is solved, a failed poll does,
/// as in Lewis and Torczon, "A globally convergent augmented Lagrangian pattern search algorithm for optimization
/// with general constraints and simple bounds". The start may be infeasible, and so are most incumbents until the
/// end. Where f falls faster than a square outside the constraints, the variables need bounds.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct AugmentedLagrangian {
    /// The first ρ. At 1, a violation of the first step's length costs about what f gains over that step.
    penalty: f64,
    /// The factor by which ρ grows for a constraint whose residual falls too slowly.
    growth: f64,
    /// A residual falls fast enough if a subproblem leaves at most this share of it.
    progress: f64,
    #[serde(skip)]
    terms: Vec<Term>,
    /// The first step size, until enough points are known to scale the penalties by it.
    #[serde(skip)]
    first_step: Option<f64>,
}

yurt_plugins::export!(Constraints, "augmented_lagrangian", AugmentedLagrangian);

impl Default for AugmentedLagrangian {
    fn default() -> Self {
        Self { penalty: 1.0, growth: 4.0, progress: 0.5, terms: Vec::new(), first_step: None }
    }
}

/// λ, ρ and 1/ρ stay below this, so that the merit stays finite on a problem with no feasible point.
const LIMIT: f64 = 1e50;

/// One constraint's part of the merit.
#[derive(Clone, Debug)]
struct Term {
    row: Row,
    multiplier: f64,
    penalty: f64,
    last_residual: f64,
}

impl Term {
    /// How far `value` is from being feasible and complementary to the multiplier.
    fn residual(&self, value: f64) -> f64 {
        if self.row.equality { value } else { value.max(-self.multiplier / self.penalty) }
    }

    fn cost(&self, value: f64) -> f64 {
        let residual = self.residual(value);
        residual * (self.multiplier + 0.5 * self.penalty * residual)
    }

    /// Takes `penalty`, unless a flat output has made it 0, infinite or NaN.
    fn set_penalty(&mut self, penalty: f64) {
        if penalty.is_normal() {
            self.penalty = penalty.clamp(1.0 / LIMIT, LIMIT);
        }
    }
}

/// Each output's mean slope from the incumbent to the latest 2n points.
fn slopes(context: &Context<'_>) -> Vec<f64> {
    let (history, centre) = (context.history(), context.incumbent());
    let others = history.candidates().iter().rev().filter(|&&point| point != centre);
    let latest = others.take(2 * context.space().dimension());
    let (count, mut slopes) = (latest.clone().count() as f64, vec![0.0; context.space().outputs()]);
    for &point in latest {
        let offsets = history.point(point).iter().zip(history.point(centre)).map(|(a, b)| (a - b).abs());
        let distance = offsets.fold(0.0, f64::max);
        let changes = history.outputs(point).iter().zip(history.outputs(centre)).map(|(a, b)| (a - b).abs());
        slopes.iter_mut().zip(changes).for_each(|(slope, change)| *slope += change / distance / count);
    }
    slopes
}

impl AugmentedLagrangian {
    /// Makes the penalties independent of the units of f and of each constraint.
    fn scale_penalties(&mut self, slopes: &[f64], step: f64) {
        for (term, slope) in self.terms.iter_mut().zip(&slopes[1..]) {
            term.set_penalty(self.penalty * slopes[0] / (slope * slope * step));
        }
    }

    /// Ends a subproblem at a point with these `outputs`, which no `step` improves.
    fn update_terms(&mut self, outputs: &[f64], slopes: &[f64], step: f64) {
        for ((term, &value), slope) in self.terms.iter_mut().zip(&outputs[1..]).zip(&slopes[1..]) {
            let residual = term.residual(value);
            // The first-order update: λ + ρ r is the multiplier at which this point would be stationary.
            term.multiplier = (term.multiplier + term.penalty * residual).clamp(-LIMIT, LIMIT);
            let is_slow = residual.abs() > self.progress * term.last_residual;
            // A residual that one step could cross is the mesh's doing, and a larger ρ would only narrow the valley.
            let is_resolved = residual.abs() > slope * step;
            if is_slow && is_resolved && !term.row.holds(value) {
                term.set_penalty(term.penalty * self.growth);
            }
            term.last_residual = residual.abs();
        }
    }
}

#[typetag::serde(name = "augmented_lagrangian")]
impl ConstraintHandler for AugmentedLagrangian {
    fn check(&self) -> Result<(), SettingError> {
        require_positive("penalty", self.penalty)?;
        require_between("growth", self.growth, 1.0, f64::INFINITY)?;
        require_between("progress", self.progress, 0.0, 1.0)
    }

    fn start(&mut self, context: &mut Context<'_>) -> Result<()> {
        let outputs = context.history().outputs(context.incumbent());
        let term = |(&row, value): (&Row, &f64)| {
            let mut term = Term { row, multiplier: 0.0, penalty: 1.0, last_residual: f64::INFINITY };
            // A guess from the values, until there are slopes.
            term.set_penalty(self.penalty * outputs[0].abs().max(1.0) / value.abs().max(1.0));
            term
        };
        self.terms = context.space().rows.iter().zip(&outputs[1..]).map(term).collect();
        self.first_step = Some(context.sizes().size);
        Ok(())
    }

    fn merit(&self, outputs: &[f64]) -> f64 {
        let costs = self.terms.iter().zip(&outputs[1..]).map(|(term, &value)| term.cost(value));
        let merit = outputs[0] + costs.sum::<f64>();
        // Costs of both signs can overflow.
        if merit.is_finite() { merit } else { f64::INFINITY }
    }

    fn update(&mut self, context: &mut Context<'_>, report: &Report) -> Result<()> {
        let has_slopes = context.history().candidates().len() > context.space().dimension();
        let first_step = self.first_step.take_if(|_| has_slopes);
        let is_solved = report.outcome == Verdict::Failure;
        if !is_solved && first_step.is_none() {
            return Ok(());
        }
        let slopes = slopes(context);
        if is_solved {
            self.update_terms(context.history().outputs(context.incumbent()), &slopes, report.previous_size);
        }
        if let Some(step) = first_step {
            self.scale_penalties(&slopes, step);
        }
        context.publish("largest penalty", self.terms.iter().map(|term| term.penalty).fold(0.0, f64::max));
        // The merit has changed, and an earlier point may now be the best.
        let best = context.history().best_candidate(|outputs| self.merit(outputs));
        context.set_centres(&[best.unwrap_or(context.incumbent())])
    }
}
