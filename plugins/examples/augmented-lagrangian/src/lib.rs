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
/// equality stays wide enough to poll in. With no gradient to say when a subproblem is solved, a failed poll with
/// a small enough step does, as in Lewis and Torczon, "A globally convergent augmented Lagrangian pattern search
/// algorithm for optimization with general constraints and simple bounds". The start may be infeasible.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct AugmentedLagrangian {
    /// The first ρ, in units of max(1, |f|) / max(1, |c|) at the start.
    penalty: f64,
    /// The factor by which ρ grows for a constraint whose residual falls too slowly.
    growth: f64,
    /// A residual falls fast enough if a subproblem leaves at most this share of it.
    progress: f64,
    /// A subproblem ends at a failed poll whose step is this share of the step that ended the last.
    refinement: f64,
    #[serde(skip)]
    terms: Vec<Term>,
    /// The step size at which the present subproblem ends.
    #[serde(skip)]
    final_step: f64,
}

yurt_plugins::export!(Constraints, "augmented_lagrangian", AugmentedLagrangian);

impl Default for AugmentedLagrangian {
    fn default() -> Self {
        Self { penalty: 1.0, growth: 4.0, progress: 0.5, refinement: 0.5, terms: Vec::new(), final_step: 0.0 }
    }
}

/// λ and ρ stay below this, so that the merit stays finite on a problem with no feasible point.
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
}

#[typetag::serde(name = "augmented_lagrangian")]
impl ConstraintHandler for AugmentedLagrangian {
    fn check(&self) -> Result<(), SettingError> {
        require_positive("penalty", self.penalty)?;
        require_between("growth", self.growth, 1.0, f64::INFINITY)?;
        require_between("progress", self.progress, 0.0, 1.0)?;
        require_between("refinement", self.refinement, 0.0, 1.0)
    }

    fn start(&mut self, context: &mut Context<'_>) -> Result<()> {
        let outputs = context.history().outputs(context.incumbent());
        let term = |(&row, value): (&Row, &f64)| {
            let penalty = self.penalty * outputs[0].abs().max(1.0) / value.abs().max(1.0);
            Term {
                row,
                multiplier: 0.0,
                penalty: penalty.clamp(1.0 / LIMIT, LIMIT),
                last_residual: f64::INFINITY,
            }
        };
        self.terms = context.space().rows.iter().zip(&outputs[1..]).map(term).collect();
        self.final_step = context.sizes().size * self.refinement;
        Ok(())
    }

    fn merit(&self, outputs: &[f64]) -> f64 {
        outputs[0] + self.terms.iter().zip(&outputs[1..]).map(|(term, &value)| term.cost(value)).sum::<f64>()
    }

    fn update(&mut self, context: &mut Context<'_>, report: &Report) -> Result<()> {
        if report.outcome != Verdict::Failure || report.previous_size > self.final_step {
            return Ok(());
        }
        self.final_step = report.previous_size * self.refinement;
        let outputs = context.history().outputs(context.incumbent());
        for (term, &value) in self.terms.iter_mut().zip(&outputs[1..]) {
            let residual = term.residual(value);
            // The first-order update: λ + ρ r is the multiplier at which this point would be stationary.
            term.multiplier = (term.multiplier + term.penalty * residual).clamp(-LIMIT, LIMIT);
            if !term.row.holds(value) && residual.abs() > self.progress * term.last_residual {
                term.penalty = (term.penalty * self.growth).min(LIMIT);
            }
            term.last_residual = residual.abs();
        }
        context.publish("largest penalty", self.terms.iter().map(|term| term.penalty).fold(0.0, f64::max));
        // The merit has changed, and an earlier point may now be the best.
        let best = context.history().best_candidate(|outputs| self.merit(outputs));
        context.set_centres(&[best.unwrap_or(context.incumbent())])
    }
}
