//! Ordering by the coordinates.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_core::component::{Context, Result, TrialOrdering};

use super::model::places;

/// Tries the points by rising first variable, then by the second, and so on. It is NOMAD's `LEXICOGRAPHICAL`.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Lexicographic {}

yurt_core::describe!(Ordering, "lexicographic", Lexicographic);

#[typetag::serde(name = "lexicographic")]
impl TrialOrdering for Lexicographic {
    fn score(&mut self, _context: &mut Context<'_>, _centre: usize, points: &[Vec<f64>]) -> Result<Vec<f64>> {
        Ok(places(points))
    }
}

#[cfg(test)]
mod tests {
    use yurt_core::{Problem, Variable};

    use crate::testing::solve_traced;

    #[test]
    fn a_poll_that_fails_is_tried_in_the_order_of_its_coordinates() {
        let algorithm = "{step: {type: mesh}, directions: [{type: coordinate}], constraints: {type: pip}, \
                         ordering: {type: lexicographic}}";
        let problem = Problem::new(["x", "y"].map(|name| Variable::new(name, 0.0)));
        let at_minimum = Box::new(|x: &[f64]| (x[0].abs() + x[1].abs(), Vec::new()));
        let records = solve_traced(algorithm, (problem, at_minimum), 0, 5).outcome.records;
        let points = Vec::from_iter(records[1..].iter().map(|record| &record.call.x[..]));
        assert_eq!(points, [[-1.0, 0.0], [0.0, -1.0], [0.0, 1.0], [1.0, 0.0]]);
    }
}
