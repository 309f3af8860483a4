//! Points spread over the whole box.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_core::component::{Context, Result, Search, SettingError, require, require_positive};
use yurt_numerics::random::latin_hypercube;

/// Tries points that cut each variable's range into equal slices and take one from every slice, to find a better
/// valley than the start's.
///
/// McKay, Beckman and Conover, "A comparison of three methods for selecting values of input variables in the
/// analysis of output from a computer code". The initial points are all evaluated, where they fall, even if the start
/// has failed. Those of a later iteration are moved on to the step control's mesh, and tried until one succeeds.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct LatinHypercube {
    /// The number of points before the first poll. By default it is 2 (n + 1) for n variables.
    initial: Option<usize>,
    /// The number of points in each iteration after those.
    per_iteration: usize,
    /// Where a variable has no bound, its range ends this many frames from the incumbent.
    radius: f64,
    #[serde(skip)]
    begun: bool,
}

yurt_core::describe!(Search, "latin_hypercube", LatinHypercube);

/// The most points in a design, which is held in memory whole.
const MOST_POINTS: usize = 1_000_000;

impl Default for LatinHypercube {
    fn default() -> Self {
        Self { initial: None, per_iteration: 0, radius: 10.0, begun: false }
    }
}

impl LatinHypercube {
    /// Evaluates the initial points, unless that has been done or there are none.
    fn begin(&mut self, context: &mut Context<'_>) -> Result<Option<Vec<Option<usize>>>> {
        let initial = self.initial.unwrap_or(2 * context.space().dimension() + 2);
        if std::mem::replace(&mut self.begun, true) || initial == 0 {
            return Ok(None);
        }
        let points = self.design(context, initial);
        context.evaluate(&points).map(Some)
    }

    fn design(&self, context: &mut Context<'_>, count: usize) -> Vec<Vec<f64>> {
        let space = context.space();
        let mut points = latin_hypercube(count, space.dimension(), || context.random());
        for variable in 0..space.dimension() {
            let centre = context.history().point(context.incumbent())[variable];
            let reach = self.radius * context.sizes().frame[variable];
            // Half a step beyond each bound gives the end values of a granular variable their full share.
            let end = |bound: f64, side: f64| match bound.is_finite() {
                true => bound + side * 0.5 * space.granularity[variable],
                false => centre + side * reach,
            };
            let (low, high) = (end(space.lower[variable], -1.0), end(space.upper[variable], 1.0));
            for point in &mut points {
                let share = point[variable];
                point[variable] = (1.0 - share) * low + share * high;
            }
        }
        points
    }
}

#[typetag::serde(name = "latin_hypercube")]
impl Search for LatinHypercube {
    fn check(&self) -> Result<(), SettingError> {
        for (name, count) in [("initial", self.initial.unwrap_or(0)), ("per_iteration", self.per_iteration)] {
            require(count <= MOST_POINTS, name, &format!("must be at most {MOST_POINTS}, not {count}"))?;
        }
        require_positive("radius", self.radius)
    }

    fn sample(&mut self, context: &mut Context<'_>) -> Result<()> {
        self.begin(context).map(drop)
    }

    fn search(&mut self, context: &mut Context<'_>) -> Result<()> {
        let margin = context.sizes().margin;
        if let Some(indices) = self.begin(context)? {
            return indices
                .into_iter()
                .flatten()
                .try_for_each(|point| context.offer(point, margin).map(drop));
        }
        let mut points = self.design(context, self.per_iteration);
        points.iter_mut().for_each(|point| context.snap(context.incumbent(), point));
        let points = context.sorted(context.incumbent(), points)?;
        context.try_points(&points, margin).map(drop)
    }
}

#[cfg(test)]
mod tests {
    use yurt_core::{Problem, Variable};

    use crate::testing::solve_traced;

    #[test]
    fn the_initial_points_take_every_slice_of_every_variable_once() {
        let algorithm = "{step: {type: gmesh}, directions: [{type: coordinate}], constraints: {type: pip}, \
                         search: [{type: latin_hypercube, initial: 16}]}";
        let variables =
            [Variable::new("x", 1.0).bounds(0.0, 16.0), Variable::new("k", 1.0).bounds(0.0, 15.0).integer()];
        let trace = solve_traced(algorithm, (Problem::new(variables), Box::new(|x| (-x[0], vec![]))), 3, 17);
        for variable in 0..2 {
            let mut slices =
                Vec::from_iter(trace.outcome.records[1..].iter().map(|one| one.call.x[variable] as usize));
            slices.sort_unstable();
            assert_eq!(slices, Vec::from_iter(0..16));
        }
    }
}
