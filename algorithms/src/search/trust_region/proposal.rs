//! The best step by the models.

use yurt_core::component::{Context, Row, Space};

use super::{descent::Descent, wall::Walled};
use crate::{
    numerics::{
        subproblem::{Region, Solution, Subproblem},
        vector::norm,
    },
    search::prober::Prober,
};

impl Descent {
    /// Whether `variable` is stepped, and a step of `radius` cannot or must not change it.
    fn is_held(&self, space: &Space, variable: usize, radius: f64) -> bool {
        let step = space.granularity[variable];
        step > 0.0 && (self.frozen || step > 1.5 * radius * self.models.unit[variable])
    }

    /// The steps allowed within `radius`.
    pub(super) fn region(&self, space: &Space, radius: f64) -> Region {
        let mut region = Region::in_ball(space, self.models.origin(), &self.models.unit, radius);
        for variable in (0..space.dimension()).filter(|&variable| self.is_held(space, variable, radius)) {
            region.fix(variable, 0.0);
        }
        region
    }

    /// The best step within `radius` that keeps stepped variables on their grids.
    pub(super) fn propose(&mut self, context: &mut Context<'_>, prober: &Prober, radius: f64) -> Solution {
        let space = context.space();
        let mut region = self.region(space, radius);
        // Too near a noisy limit, few points come out feasible; too far, none is the best. So the distance varies.
        let inside = if self.is_noisy() { context.uniform() } else { 0.0 };
        let mut solution = self.solve(context, prober, &region, inside);
        let stepped = || (0..space.dimension()).filter(|&variable| space.granularity[variable] > 0.0);
        if stepped().all(|variable| solution.step[variable] == 0.0) {
            return solution;
        }
        let mut rounded = region.clone();
        for variable in stepped() {
            let grid = space.granularity[variable] / self.models.unit[variable];
            solution.step[variable] = grid * (solution.step[variable] / grid).round();
            rounded.fix(variable, solution.step[variable]);
            region.fix(variable, 0.0);
        }
        rounded.radius = radius.max(1.2 * norm(&solution.step));
        let (moved, stayed) =
            (self.solve(context, prober, &rounded, inside), self.solve(context, prober, &region, inside));
        let mut penalty = self.penalty.clone();
        penalty.adapt(self.models.centre_values(), &solution, norm(self.models.gradient(0)));
        if penalty.merit(&moved.values) < penalty.merit(&stayed.values) { moved } else { stayed }
    }

    /// Solves the model problem in `region`, staying `inside` each inequality by that many times its noise.
    fn solve(&mut self, context: &Context<'_>, prober: &Prober, region: &Region, inside: f64) -> Solution {
        let space = context.space();
        let walled = Walled::new(&self.models, context.history(), &prober.lost, region.radius);
        let mut rows = space.rows.clone();
        rows.extend(walled.has_wall().then(Row::default));
        let mut subproblem = Subproblem::new(&walled, &rows, region);
        subproblem.bold = self.tally.good_steps >= 2;
        for (index, row) in space.rows.iter().enumerate() {
            subproblem.weights[index] = self.penalty.weights[index];
            if !row.equality {
                let caution = if row.unrelaxable { self.caution * region.radius } else { 0.0 };
                let noise = inside * self.roughness.errors[1 + index];
                subproblem.targets[index] = -noise - caution * norm(self.models.gradient(1 + index));
            }
        }
        let mut solution = subproblem.solve_from(&self.penalty.multipliers, &mut self.memory);
        solution.values.truncate(space.outputs());
        solution.multipliers.truncate(space.rows.len());
        solution
    }
}
