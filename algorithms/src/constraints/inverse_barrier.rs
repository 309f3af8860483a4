//! The internal penalty method.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_core::component::{
    ConstraintHandler, Context, Report, Result, SettingError, Verdict, require_between, require_positive,
};

use super::{
    interior::{Interior, LEAST_WEIGHT},
    pick_again,
};

/// A barrier of reciprocals on the inequalities that hold strictly, and a quadratic penalty on the rest.
///
/// Section 3 of Haeser's paper: z = f − r Σ 1 / g, whose minima have the multipliers r / g². The paper has only
/// inequalities and a strictly feasible start. Here equalities add Σ h² / √r, as in Fiacco and McCormick's
/// "Nonlinear programming: sequential unconstrained minimization techniques", and so does a violated inequality
/// until an incumbent is √r inside it. Unrelaxable ones are treated the same, and can never be violated. The paper
/// gives no values; these were chosen by measuring.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct InverseBarrier {
    /// The first value of r.
    r: f64,
    /// The factor by which r shrinks, after a failed iteration whose step is at most b_r √r. An active constraint
    /// is about √r from its limit.
    theta: f64,
    /// The weight of √r in that test.
    b_r: f64,
    #[serde(skip)]
    weight: f64,
    #[serde(skip)]
    interior: Interior,
}

yurt_core::describe!(Constraints, "inverse_barrier", InverseBarrier);

impl Default for InverseBarrier {
    fn default() -> Self {
        Self { r: 1.0, theta: 0.01, b_r: 10.0, weight: 0.0, interior: Interior::default() }
    }
}

#[typetag::serde(name = "inverse_barrier")]
impl ConstraintHandler for InverseBarrier {
    fn check(&self) -> Result<(), SettingError> {
        require_positive("r", self.r)?;
        require_between("theta", self.theta, 0.0, 1.0)?;
        require_positive("b_r", self.b_r)
    }

    fn start(&mut self, context: &mut Context<'_>) -> Result<()> {
        (self.weight, self.interior) = (self.r, Interior::new(context, 0.0));
        context.publish("r", self.r);
        Ok(())
    }

    fn merit(&self, outputs: &[f64]) -> f64 {
        let barrier: f64 = self.interior.gaps(outputs).map(|(_, gap)| 1.0 / gap.max(0.0).abs()).sum();
        outputs[0] + self.weight * barrier + self.interior.violation(outputs).powi(2) / self.weight.sqrt()
    }

    fn update(&mut self, context: &mut Context<'_>, report: &Report) -> Result<()> {
        let (outputs, distance) = (context.history().outputs(context.incumbent()), self.weight.sqrt());
        let moved = self.interior.admit(outputs, distance);
        let shrinks = report.outcome == Verdict::Failure && context.sizes().size <= self.b_r * distance;
        if shrinks {
            let multiplier = self.weight / self.interior.least_gap(outputs).powi(2);
            self.weight = (self.weight * self.theta).max(LEAST_WEIGHT);
            context.publish("largest multiplier", multiplier);
            context.publish("r", self.weight);
        }
        if moved || shrinks { pick_again(context, |outputs| self.merit(outputs)) } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{rosen_suzuki, solve_traced};

    #[test]
    fn incumbents_stay_inside_and_the_barrier_tells_the_multipliers() {
        let algorithm = "{step: {type: sufficient_decrease}, directions: [{type: coordinate}], \
                         constraints: {type: inverse_barrier, r: 0.01, b_r: 0.01}, search: [{type: quadratic_model}]}";
        let trace = solve_traced(algorithm, rosen_suzuki([0.0; 4]), 0, 2000);
        assert!(trace.incumbents.iter().all(|outputs| outputs[1..].iter().all(|&value| value < 0.0)));
        assert!((trace.series("largest multiplier")[2] - 2.0).abs() < 0.1, "{:?}", trace.published);
        assert!(trace.best().objective() < -43.9999);
    }
}
