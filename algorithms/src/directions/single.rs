//! One random direction.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_core::component::{Context, Directions, Poll, Result};
use yurt_numerics::vector::{largest, scaled};

/// A new random direction for each poll, uniform on the sphere. It is NOMAD's `SINGLE`.
///
/// A poll then takes one call however many variables there are. It spans nothing, so the step may shrink where a full
/// poll would have found a better point: use it beside searches that do most of the work.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Single {
    /// Whether its opposite is polled too, as in NOMAD's `DOUBLE`.
    opposite: bool,
}

yurt_core::describe!(Directions, "single", Single);

#[typetag::serde(name = "single")]
impl Directions for Single {
    fn generate(&mut self, context: &mut Context<'_>, _poll: Poll) -> Result<Vec<Vec<f64>>> {
        let direction: Vec<f64> = (0..context.space().dimension()).map(|_| context.normal()).collect();
        let signs = [1.0, -1.0].into_iter().take(1 + usize::from(self.opposite));
        Ok(signs.filter(|_| largest(&direction) > 0.0).map(|sign| scaled(&direction, sign)).collect())
    }
}

#[cfg(test)]
mod tests {
    use yurt_core::{Problem, Variable};

    use crate::testing::solve_traced;

    #[test]
    fn a_poll_tries_one_point_or_that_and_its_opposite() {
        for (opposite, per_poll) in [(false, 1), (true, 2)] {
            let algorithm = format!(
                "{{step: {{type: sufficient_decrease}}, directions: [{{type: single, opposite: {opposite}}}], \
                 constraints: {{type: extreme_barrier}}}}"
            );
            let problem = Problem::new(["x", "y", "z"].map(|name| Variable::new(name, 0.0)));
            let at_minimum = Box::new(|x: &[f64]| (x.iter().map(|x| x * x).sum(), Vec::new()));
            let records =
                solve_traced(&algorithm, (problem, at_minimum), 0, 1 + 4 * per_poll).outcome.records;
            for (poll, halvings) in records[1..].chunks(per_poll).zip(0..) {
                assert!(
                    poll.iter().all(|record| (record.objective() - 0.25_f64.powi(halvings)).abs() < 1e-12)
                );
                assert_eq!(
                    (0..3).all(|i| poll.iter().map(|one| one.call.x[i]).sum::<f64>() == 0.0),
                    opposite
                );
            }
        }
    }
}
