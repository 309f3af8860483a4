//! The best step by the models.

use yurt_core::component::{Context, Row, Space};

use super::{descent::Descent, wall::Walled};
use crate::{
    numerics::{
        subproblem::{Memory, Region, Solution, Subproblem},
        vector::{norm, scaled},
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
        let (space, mut memory) = (context.space(), std::mem::take(&mut self.memory));
        let region = self.region(space, radius);
        // Too near a noisy limit, few points come out feasible; too far, none is the best. So the distance varies.
        let inside = if self.is_noisy() { context.uniform() } else { 0.0 };
        let margins = scaled(&self.roughness.errors[1..], inside);
        let free = self.solve(context, prober, &region, &margins, &mut memory);
        self.memory = memory;
        let grid = |variable: usize| space.granularity[variable] / self.models.unit[variable];
        let stepped = || {
            (0..space.dimension())
                .filter(|&variable| grid(variable) > 0.0 && region.lower[variable] < region.upper[variable])
        };
        if stepped().all(|variable| free.step[variable] == 0.0) {
            return free;
        }
        // The nearest point of the grid often lies outside an active row. One that aimed farther in does not.
        let rounding = |row: usize| {
            stepped()
                .map(|variable| 0.5 * grid(variable) * self.models.gradient(1 + row)[variable].abs())
                .sum::<f64>()
        };
        let wider: Vec<f64> =
            margins.iter().enumerate().map(|(row, margin)| margin + rounding(row)).collect();
        let inner = self.solve(context, prober, &region, &wider, &mut Memory::default());
        let mut penalty = self.penalty.clone();
        penalty.adapt(self.models.centre_values(), &free, norm(self.models.gradient(0)));
        let [stayed, nearest, safe] =
            [vec![0.0; space.dimension()], free.step, inner.step].map(|mut step| {
                let mut fixed = region.clone();
                for variable in stepped() {
                    step[variable] = grid(variable) * (step[variable] / grid(variable)).round();
                    fixed.fix(variable, step[variable]);
                }
                fixed.radius = radius.max(1.2 * norm(&step));
                self.solve(context, prober, &fixed, &margins, &mut Memory::default())
            });
        let better = |best: Solution, other: Solution| {
            if penalty.merit(&other.values) < penalty.merit(&best.values) { other } else { best }
        };
        better(better(stayed, nearest), safe)
    }

    /// Solves the model problem in `region`, staying inside each inequality by its entry of `margins`.
    fn solve(
        &self,
        context: &Context<'_>,
        prober: &Prober,
        region: &Region,
        margins: &[f64],
        memory: &mut Memory,
    ) -> Solution {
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
                subproblem.targets[index] = -margins[index] - caution * norm(self.models.gradient(1 + index));
            }
        }
        let mut solution = subproblem.solve_from(&self.penalty.multipliers, memory);
        solution.values.truncate(space.outputs());
        solution.multipliers.truncate(space.rows.len());
        solution
    }
}
