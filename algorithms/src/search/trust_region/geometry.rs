//! Points that are chosen for what they teach the models.

use nalgebra::DMatrix;
use yurt_core::component::{Context, Result};

use super::descent::Descent;
use crate::{
    numerics::{
        models::Quadratics,
        subproblem::{Region, Solution},
        vector::{Basis, add_outer, axis, column_mut, combination, norm, scaled},
    },
    search::prober::Prober,
};

/// The models are sound if the gradients' variance is below this in every direction. Its unit is the square of what
/// the error in the curvature changes a gradient by over the radius.
const SOUND: f64 = 8.0;

/// The share by which an error in the gradients counts across an active constraint.
const ACROSS: f64 = 0.3;

impl Descent {
    /// Evaluates a point in the direction where the gradient is least known. Says whether there was a need, and
    /// the point has a value.
    pub(super) fn repair(
        &mut self,
        context: &mut Context<'_>,
        prober: &mut Prober,
        solution: &Solution,
    ) -> Result<bool> {
        let region = self.region(context.space(), self.radius);
        let mut covariance = self.uncertainty(context, &region, solution);
        let mut length = (0.5 * self.radius).max(0.8 * self.resolution);
        if self.is_noisy() {
            length *= 0.5 + context.uniform();
        }
        let mut steps = Vec::new();
        while steps.len() < context.space().workers.min(covariance.nrows()) {
            let (direction, variance) = leading(&covariance);
            // With noise every point helps, and one more in a round costs no time.
            let needed = variance > if self.is_noisy() || !steps.is_empty() { 1e-9 } else { SOUND };
            if !needed {
                break;
            }
            steps.push(self.better_side(&region, &scaled(&direction, length)));
            add_outer(&mut covariance, -variance, &direction);
        }
        let Some(first) = steps.first().cloned() else { return Ok(false) };
        let (mut found, mut others) = self.evaluate(context, prober, steps, length)?;
        if found.is_none() && others.is_empty() {
            (found, others) = self.evaluate(context, prober, vec![scaled(&first, -1.0)], length)?;
        }
        let learnt = found.is_some() || !others.is_empty();
        self.learn_all(context, found.into_iter().chain(others));
        Ok(learnt)
    }

    /// The covariance of the gradients. It counts for less across active constraints, which the steps do not cross.
    fn uncertainty(&self, context: &Context<'_>, region: &Region, solution: &Solution) -> DMatrix<f64> {
        let dimension = solution.step.len();
        let mut covariance = self.models.gradient_covariance(context.history(), self.radius);
        let mut normals = Basis::default();
        for (variable, &step) in solution.step.iter().enumerate() {
            if region.lower[variable] == region.upper[variable] {
                covariance.fill_row(variable, 0.0);
                covariance.fill_column(variable, 0.0);
            }
            if step <= region.lower[variable] || step >= region.upper[variable] {
                normals.extend(axis(dimension, variable));
            }
        }
        for (row, _) in solution.multipliers.iter().enumerate().filter(|(_, multiplier)| **multiplier != 0.0)
        {
            normals.extend(self.models.gradient(1 + row).to_vec());
        }
        let mut whole = vec![0.0; dimension];
        for _ in 0..2 {
            for variable in 0..dimension {
                let entries = column_mut(&mut covariance, variable);
                whole.copy_from_slice(entries);
                normals.reject(entries);
                entries.iter_mut().zip(&whole).for_each(|(entry, whole)| *entry += ACROSS * (whole - *entry));
            }
            covariance.transpose_mut();
        }
        covariance
    }

    /// `step` or its opposite: the one that the bounds cut less, or else the one that the models prefer.
    fn better_side(&self, region: &Region, step: &[f64]) -> Vec<f64> {
        let (forward, backward) = (region.clamped(step), region.clamped(&scaled(step, -1.0)));
        let value = |step: &[f64]| self.penalty.merit(&self.models.values(step));
        let (ahead, behind) = (norm(&forward), norm(&backward));
        if ahead > 1.1 * behind || (behind <= 1.1 * ahead && value(&forward) < value(&backward)) {
            forward
        } else {
            backward
        }
    }

    /// Gives each idle worker a point about `spread` from the first of the `steps`, along the variables in turn.
    /// If that step is taken, its gradient is then known already.
    pub(super) fn fill_round(&mut self, context: &mut Context<'_>, steps: &mut Vec<Vec<f64>>, spread: f64) {
        let space = context.space();
        if steps.len() >= space.workers {
            return;
        }
        let region = self.region(space, self.radius);
        let free: Vec<usize> = (0..space.dimension())
            .filter(|&variable| region.lower[variable] < region.upper[variable])
            .collect();
        for filler in 0..if free.is_empty() { 0 } else { space.workers - steps.len() } {
            let mut step = steps[0].clone();
            let length = 0.1 * spread;
            if filler < 2 * free.len() {
                let variable = free[self.fillers % free.len()];
                let length = length.max(space.granularity[variable] / self.models.unit[variable]);
                let mut sign = if (self.fillers / free.len()).is_multiple_of(2) { 1.0 } else { -1.0 };
                if !(region.lower[variable]..=region.upper[variable])
                    .contains(&(step[variable] + sign * length))
                {
                    sign *= -0.5;
                }
                step[variable] += sign * length;
            } else {
                free.iter().for_each(|&variable| step[variable] += length * context.normal());
            }
            self.fillers += 1;
            steps.push(step);
        }
    }
}

/// The leading eigenvector and eigenvalue of a covariance, roughly, by the power method.
fn leading(covariance: &DMatrix<f64>) -> (Vec<f64>, f64) {
    let dimension = covariance.nrows();
    let worst = (0..dimension).max_by(|&a, &b| covariance[(a, a)].total_cmp(&covariance[(b, b)]));
    let (mut direction, mut variance) = (axis(dimension, worst.unwrap_or(0)), 0.0);
    for _ in 0..4 {
        direction = combination(covariance, &direction);
        variance = norm(&direction);
        direction = scaled(&direction, 1.0 / variance);
    }
    (direction, variance)
}
