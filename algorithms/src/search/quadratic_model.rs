//! The search on quadratic models.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use yurt_core::component::{Context, Result, Search, SettingError, Verdict, require, require_positive};

use crate::numerics::{
    merit_descent::descend,
    models::{Models, Quadratics},
    sample,
    subproblem::{Region, Subproblem},
    vector::scaled,
};

/// Fits a quadratic to each output from the points at hand, and tries the point that is best by the handler's merit
/// of the models.
///
/// Conn and Le Digabel, "Use of quadratic models with mesh-adaptive direct search for constrained black box
/// optimization", and section 4.1 of the LOG-DS paper. With n variables, fewer than (n + 1)(n + 2) / 2 points give
/// the models of minimum Frobenius norm, that many interpolate, and more give a regression. All outputs share one
/// factorization, and no evaluation is spent on the models. The merit is minimized by Newton steps from the
/// solution of the constrained model problem, which costs far less than the papers' inner direct search.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct QuadraticModel {
    /// How far the search reaches from the centre, in frames.
    radius: f64,
    /// The most points in a model, the nearest first. By default it is half as many again as a full quadratic
    /// needs, but no more than 100 or 4 n, whichever is larger.
    max_points: Option<usize>,
}

yurt_core::describe!(Search, "quadratic_model", QuadraticModel);

impl Default for QuadraticModel {
    fn default() -> Self {
        Self { radius: 2.0, max_points: None }
    }
}

impl QuadraticModel {
    /// Steps worth trying, the best first.
    fn propose(&self, context: &Context<'_>, models: &Models) -> Vec<Vec<f64>> {
        let space = context.space();
        let reach = scaled(&context.sizes().frame, self.radius);
        let region = Region::in_box(space, models.centre(), models.unit(), &reach);
        let solution = Subproblem::new(models, &space.rows, &region).solve(&[]).step;
        let merit = |outputs: &[f64]| context.merit(outputs);
        // A barrier is infinite at the constrained solution, so the descent may have to start short of it.
        let starts = [1.0, 1.0 - 1e-6, 0.999, 0.9, 0.5, 0.0].map(|share| scaled(&solution, share));
        let start = starts.into_iter().map(|step| (merit(&models.values(&step)), step));
        let start =
            start.min_by(|a, b| a.0.total_cmp(&b.0)).map_or_else(|| solution.clone(), |(_, step)| step);
        let best = descend(models, merit, &region, start);
        let shorter =
            (1..space.workers).map(|worker| scaled(&best, 1.0 - worker as f64 / space.workers as f64));
        std::iter::once(best.clone()).chain(shorter).collect()
    }
}

#[typetag::serde(name = "quadratic_model")]
impl Search for QuadraticModel {
    fn check(&self) -> Result<(), SettingError> {
        require_positive("radius", self.radius)?;
        require(self.max_points.is_none_or(|most| most >= 2), "max_points", "must be at least 2")
    }

    fn search(&mut self, context: &mut Context<'_>) -> Result<()> {
        let dimension = context.space().dimension();
        let most = self.max_points.unwrap_or_else(|| sample::default_size(dimension)).max(dimension + 1);
        for centre in context.centres().to_vec() {
            let frame = &context.sizes().frame;
            let Some(models) = sample::fit_around(context.history(), centre, frame, self.radius, most) else {
                continue;
            };
            let mut points: Vec<Vec<f64>> =
                self.propose(context, &models).iter().map(|step| models.point_at(step)).collect();
            points.iter_mut().for_each(|point| context.snap(centre, point));
            if context.try_points(&points, context.sizes().margin)? == Verdict::Success {
                break;
            }
        }
        Ok(())
    }
}
