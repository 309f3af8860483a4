//! One step size, and a decrease that must be in proportion to its square.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_core::component::{
    Context, Poll, Progress, Report, Result, SettingError, Sizes, StepControl, Verdict, require,
    require_between, require_positive,
};
use yurt_numerics::vector::largest;

use super::stride::{self, LONGEST};

/// Polls at one distance α, without a mesh, and accepts the first point that gains more than gamma α².
///
/// Steps 1 and 2 of LOG-DS. The paper takes SID-PSM's defaults, which are this first step, a `phi` of 1 and a `theta`
/// of 0.5. A granular variable moves by at least one of its steps however small α is. A second centre is polled along
/// one pair of directions only.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SufficientDecrease {
    /// The first α. By default it is the largest coordinate of the start, and at least 1.
    initial_step: Option<f64>,
    /// The weight of α² in the decrease required. With 0, any strict decrease is accepted.
    gamma: f64,
    /// The factor by which α grows after a success. At least 1.
    phi: f64,
    /// The factor by which α shrinks after a failure.
    theta: f64,
    /// Converged once α is below this.
    min_step: f64,
    /// Whether a poll point outside the bounds is moved on to them. If not, it is skipped, as in the paper.
    project: bool,
    /// Whether the directions keep their lengths, so that the diagonal moves each variable by α, as in section 5.2.1
    /// of the paper. If not, each is scaled to length 1, as its theory assumes.
    keep_lengths: bool,
    #[serde(skip)]
    step: f64,
    #[serde(skip)]
    granularity: Vec<f64>,
}

yurt_core::describe!(Step, "sufficient_decrease", SufficientDecrease);

impl Default for SufficientDecrease {
    fn default() -> Self {
        Self {
            initial_step: None,
            gamma: 1e-9,
            phi: 2.0,
            theta: 0.5,
            min_step: 1e-8,
            project: true,
            keep_lengths: false,
            step: 0.0,
            granularity: Vec::new(),
        }
    }
}

#[typetag::serde(name = "sufficient_decrease")]
impl StepControl for SufficientDecrease {
    fn check(&self) -> Result<(), SettingError> {
        require_positive("initial_step", self.initial_step.unwrap_or(1.0))?;
        require(self.gamma >= 0.0 && self.gamma.is_finite(), "gamma", "must be a number that is 0 or more")?;
        require(self.phi >= 1.0 && self.phi.is_finite(), "phi", "must be a number that is 1 or more")?;
        require_between("theta", self.theta, 0.0, 1.0)?;
        require_positive("min_step", self.min_step)
    }

    fn start(&mut self, context: &mut Context<'_>) -> Result<()> {
        let start = context.history().point(context.incumbent());
        self.step = self.initial_step.unwrap_or_else(|| largest(start).max(1.0)).min(LONGEST);
        self.granularity.clone_from(&context.space().granularity);
        Ok(())
    }

    fn sizes(&self) -> Sizes {
        stride::sizes(&self.granularity, self.step, self.gamma)
    }

    fn is_asynchronous(&self) -> bool {
        true
    }

    fn poll(&mut self, context: &mut Context<'_>) -> Result<()> {
        let (space, centre, margin) = (context.space(), context.incumbent(), context.sizes().margin);
        for entry in 0..context.direction_entries() {
            let poll = Poll::new(centre, self.step);
            let directions = if self.keep_lengths {
                context.directions(entry, poll)?
            } else {
                stride::unit_directions(context, entry, poll)?
            };
            let origin = context.history().point(centre);
            let mut points: Vec<Vec<f64>> = directions
                .iter()
                .map(|direction| stride::advance(space, origin, direction, self.step))
                .collect();
            points.retain(|point| self.project || space.contains(point));
            points.iter_mut().for_each(|point| space.project(point));
            let points = context.sorted(centre, points)?;
            if context.try_points(&points, margin)? == Verdict::Success
                || stride::poll_other_centres(context, &directions, self.step, margin)? == Verdict::Success
            {
                break;
            }
        }
        Ok(())
    }

    fn update(&mut self, _context: &mut Context<'_>, report: &Report) -> Result<Progress> {
        self.step = stride::resized(self.step, report, self.phi, self.theta);
        Ok(stride::progress(self.step, self.min_step))
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{on_a_line, rosen_suzuki, solve_traced};

    fn trials(settings: &str, values: fn(f64) -> f64) -> Vec<f64> {
        let algorithm = format!(
            "{{step: {{type: sufficient_decrease, {settings}}}, directions: [{{type: coordinate}}], \
             constraints: {{type: extreme_barrier}}}}"
        );
        let records = solve_traced(&algorithm, on_a_line(0.0, 100.0, values), 0, 4).outcome.records;
        records.iter().map(|record| record.call.x[0]).collect()
    }

    #[test]
    fn the_diagonal_has_length_1_unless_it_keeps_its_own() {
        for (keep_lengths, part) in [(false, 0.5), (true, 1.0)] {
            let algorithm = format!(
                "{{step: {{type: sufficient_decrease, keep_lengths: {keep_lengths}}}, \
                 directions: [{{type: coordinate, diagonal: true}}], constraints: {{type: pip}}}}"
            );
            let records = solve_traced(&algorithm, rosen_suzuki([0.0; 4]), 0, 2).outcome.records;
            assert_eq!(records[1].call.x, [part; 4]);
        }
    }

    #[test]
    fn a_gain_below_the_margin_is_a_failure() {
        assert_eq!(trials("gamma: 0, phi: 2", |x| -0.1 * x), [0.0, 1.0, 3.0, 7.0]);
        assert_eq!(trials("gamma: 1, theta: 0.5", |x| -0.1 * x), [0.0, 1.0, -1.0, 0.5]);
    }
}
