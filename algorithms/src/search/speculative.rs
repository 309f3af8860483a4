//! Going on in the direction that has just worked.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_core::component::{Context, Move, Result, Search, SettingError, require};

/// After a success from p to x, tries p + factor (x − p).
///
/// Audet and Dennis, "Mesh adaptive direct search algorithms for constrained optimization", call it the dynamic
/// search. With two incumbents it follows the last full success only, where NOMAD tries a point for each. With
/// several workers, up to four more points on the same line go with it.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Speculative {
    /// The length of the trial step from p, in successful steps. Above 1.
    factor: f64,
    #[serde(skip)]
    followed: Option<Move>,
}

yurt_core::describe!(Search, "speculative", Speculative);

impl Default for Speculative {
    fn default() -> Self {
        Self { factor: 4.0, followed: None }
    }
}

#[typetag::serde(name = "speculative")]
impl Search for Speculative {
    fn check(&self) -> Result<(), SettingError> {
        require(self.factor > 1.0 && self.factor.is_finite(), "factor", "must be a number above 1")
    }

    fn search(&mut self, context: &mut Context<'_>) -> Result<()> {
        let Some(step) = context.last_move().filter(|&step| self.followed != Some(step)) else {
            return Ok(());
        };
        self.followed = Some(step);
        let (from, to) = (context.history().point(step.from), context.history().point(step.to));
        let trial = |worker: usize| {
            // The workers take the factors 1, 1/2, 2, 1/4, 4, … of the extension.
            let power = worker.div_ceil(2) as i32 * if worker.is_multiple_of(2) { 1 } else { -1 };
            let extension = (self.factor - 1.0) * 2_f64.powi(power);
            let mut point: Vec<f64> =
                from.iter().zip(to).map(|(from, to)| to + extension * (to - from)).collect();
            context.snap(step.to, &mut point);
            point
        };
        let points: Vec<Vec<f64>> = (0..context.space().workers.min(5)).map(trial).collect();
        context.try_points(&points, context.sizes().margin).map(drop)
    }
}
