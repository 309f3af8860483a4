//! A random order.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_core::component::{Context, Result, TrialOrdering};

/// Tries the points in a new random order each time. It is NOMAD's `RANDOM`, and a baseline for other orderings.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct RandomOrdering {}

yurt_core::describe!(Ordering, "random", RandomOrdering);

#[typetag::serde(name = "random")]
impl TrialOrdering for RandomOrdering {
    fn score(&mut self, context: &mut Context<'_>, _centre: usize, points: &[Vec<f64>]) -> Result<Vec<f64>> {
        Ok(points.iter().map(|_| context.uniform()).collect())
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{on_a_line, solve_traced};

    #[test]
    fn either_point_of_a_poll_comes_first_about_as_often() {
        let algorithm = "{step: {type: mesh}, directions: [{type: coordinate}], constraints: {type: pip}, \
                         ordering: {type: random}}";
        let first = |seed| {
            solve_traced(algorithm, on_a_line(0.0, 9.0, f64::abs), seed, 2).outcome.records[1].call.x[0]
        };
        assert!((30..=70).contains(&(0..100).filter(|&seed| first(seed) > 0.0).count()));
    }
}
