//! Steps back on to the constraints, so that the run has a feasible point long before it converges.

use yurt_core::component::{Context, Result};

use super::descent::Descent;
use crate::{
    numerics::{models::Quadratics, subproblem::Subproblem, vector::norm},
    search::prober::Prober,
};

/// The most projections in a row.
const PROJECTIONS: usize = 4;

impl Descent {
    /// Projects the centre on the constraints' models, again and again while that halves its violation and
    /// promises a new best feasible point.
    pub(super) fn restore(&mut self, context: &mut Context<'_>, prober: &mut Prober) -> Result<()> {
        let space = context.space();
        for _ in 0..PROJECTIONS {
            let [here, incumbent] =
                [self.models.centre, context.incumbent()].map(|point| context.history().outputs(point));
            if space.is_feasible(here) || self.is_noisy() {
                break;
            }
            let region = self.region(space, self.radius).without_stepped(space);
            let inside = |row: usize| if self.models.curvature(1 + row).is_some() { 0.1 } else { 0.0 };
            let step = Subproblem::new(&self.models, &space.rows, &region).project_inside(here, inside);
            let promising = !space.is_feasible(incumbent) || self.models.values(&step)[0] < incumbent[0];
            if !(promising && norm(&step) <= self.radius) {
                break;
            }
            let before = self.penalty.violation(here);
            let (found, others) = self.evaluate(context, prober, vec![step], self.resolution)?;
            let nearer = found
                .filter(|&point| self.penalty.violation(context.history().outputs(point)) < 0.5 * before);
            for point in found.into_iter().chain(others) {
                self.learn(context, point, Some(point) == nearer);
            }
            if nearer.is_none() {
                break;
            }
        }
        self.restored_at = context.history().len();
        Ok(())
    }
}
