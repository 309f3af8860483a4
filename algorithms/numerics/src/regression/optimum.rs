//! The constrained minimum of some polynomials, within a box.

use nalgebra::DMatrix;

use super::Terms;
use crate::{
    branching::{Branching, Levels},
    models::Quadratics,
    region::Region,
    subproblem::{Solution, Subproblem, exact_penalty, weighted_violation},
    vector::{add_scaled, column, difference, dot, median, norm},
};

/// The most subproblems on the way to one minimum.
const ITERATIONS: usize = 10;

/// The minimum is found once a step is this short, and the rows are met if they are this far away.
const CLOSE: f64 = 1e-3;

/// The most minima that the search among stepped variables takes.
const EFFORT: usize = 30;

/// That search counts a violation this many times as much as the multipliers would, so that feasible points come first.
const STRICTNESS: f64 = 100.0;

/// In a compromise no row counts more than this many times the usual one, or less than one part in so many.
const MOST_EMPHASIS: f64 = 30.0;

/// The problem of minimizing the first polynomial while each other is at most its target, or equal to it.
pub struct Polynomials<'a> {
    /// The monomials.
    pub terms: &'a Terms,
    /// Their coefficients in each polynomial.
    pub coefficients: &'a [Vec<f64>],
    /// Whether each row is an equality.
    pub equalities: &'a [bool],
    /// Each row's target.
    pub targets: &'a [f64],
}

/// The polynomials as functions of a move from one step, with their curvature there.
struct Around<'a>(&'a Polynomials<'a>, &'a [f64]);

impl Around<'_> {
    fn moved(&self, step: &[f64]) -> Vec<f64> {
        self.1.iter().zip(step).map(|(a, b)| a + b).collect()
    }
}

impl Quadratics for Around<'_> {
    fn values(&self, step: &[f64]) -> Vec<f64> {
        self.0.values(&self.moved(step))
    }

    fn gradients(&self, step: &[f64]) -> DMatrix<f64> {
        self.0.gradients(&self.moved(step))
    }

    fn hessian(&self, weights: &[f64]) -> DMatrix<f64> {
        let mut sum = vec![0.0; self.0.terms.count()];
        self.0.coefficients.iter().zip(weights).for_each(|(own, &weight)| add_scaled(&mut sum, weight, own));
        self.0.terms.hessian(&sum, self.1)
    }
}

impl Polynomials<'_> {
    /// Their values at `step`.
    pub fn values(&self, step: &[f64]) -> Vec<f64> {
        let terms = self.terms.values(step);
        self.coefficients.iter().map(|own| dot(own, &terms)).collect()
    }

    fn gradients(&self, step: &[f64]) -> DMatrix<f64> {
        let entries = self.coefficients.iter().flat_map(|own| self.terms.gradient(own, step));
        DMatrix::from_iterator(step.len(), self.coefficients.len(), entries)
    }

    /// The length of each one's gradient at `step`.
    pub fn slopes(&self, step: &[f64]) -> Vec<f64> {
        let gradients = self.gradients(step);
        (0..gradients.ncols()).map(|output| norm(column(&gradients, output))).collect()
    }

    /// The objective's slope at `step`, and the factors that turn the rows' values into distances there.
    fn scales(&self, step: &[f64]) -> (f64, Vec<f64>) {
        let slopes = self.slopes(step);
        (
            slopes[0],
            slopes[1..].iter().map(|slope| if slope.is_normal() { 1.0 / slope } else { 0.0 }).collect(),
        )
    }

    fn violation(&self, weights: &[f64], values: &[f64]) -> f64 {
        weighted_violation(self.equalities, weights, difference(&values[1..], self.targets).into_iter())
    }

    /// The minimum within the bounds of `region` that a descent from `start` finds, with no regard for any levels. If it
    /// is [relaxed](Solution::relaxed), it is the step that comes nearest to the targets.
    pub fn descend(&self, region: &Region, start: &[f64]) -> Solution {
        self.descend_with(region, start, &vec![1.0; self.targets.len()])
    }

    /// The step that comes nearest to targets that cannot all be met, where each shortfall counts as a share of its target.
    pub fn compromise(&self, region: &Region, start: &[f64]) -> Solution {
        let distances =
            self.scales(start).1.into_iter().zip(self.targets).map(|(weight, target)| weight * target.abs());
        let distances = Vec::from_iter(distances);
        let usual = median(distances.iter().copied().filter(|&distance| distance > 0.0).collect())
            .max(f64::MIN_POSITIVE);
        let emphasis = |distance: &f64| (usual / distance).clamp(1.0 / MOST_EMPHASIS, MOST_EMPHASIS);
        self.descend_with(region, start, &Vec::from_iter(distances.iter().map(emphasis)))
    }

    fn descend_with(&self, region: &Region, start: &[f64], emphases: &[f64]) -> Solution {
        let step = region.clamped(start);
        let (mut penalty, mut weights) = self.scales(&step);
        weights.iter_mut().zip(emphases).for_each(|(weight, emphasis)| *weight *= emphasis);
        let multipliers = vec![0.0; self.targets.len()];
        let mut best = Solution { values: self.values(&step), step, multipliers, relaxed: false };
        let mut radius = norm(&difference(&region.upper, &region.lower));
        for _ in (0..ITERATIONS).filter(|_| region.lower != region.upper) {
            let around = Around(self, &best.step);
            let [lower, upper] = [&region.lower, &region.upper].map(|side| difference(side, &best.step));
            let moves = Region { lower, upper, radius };
            let mut subproblem = Subproblem::new(&around, self.equalities, &moves);
            (subproblem.targets, subproblem.weights) = (self.targets.to_vec(), weights.clone());
            subproblem.bold = true;
            let mut next = subproblem.solve(&best.multipliers);
            let length = norm(&next.step);
            next.step = around.moved(&next.step);
            penalty = penalty.max(2.0 * exact_penalty(&next.multipliers, &weights));
            let [before, after] = [&best, &next].map(|one| self.violation(&weights, &one.values));
            let is_nearer = after < before && (next.relaxed || after < 0.5 * before);
            if is_nearer
                || !next.relaxed && next.values[0] + penalty * after <= best.values[0] + penalty * before
            {
                best = next;
            } else {
                radius = 0.3 * length;
                if length < CLOSE {
                    best.multipliers = next.multipliers;
                }
            }
            if length < CLOSE {
                break;
            }
        }
        best.relaxed = self.violation(&weights, &best.values) > CLOSE;
        best
    }

    /// The same where each variable keeps to its `levels`. The multipliers are those between the levels.
    pub fn minimize(&self, region: &Region, levels: &[Levels], start: &[f64]) -> Solution {
        let between = self.descend(region, start);
        if levels.iter().all(|own| *own == Levels::Any) {
            return between;
        }
        let (slope, weights) = self.scales(&between.step);
        let rise = slope.max(norm(&self.coefficients[0][1..]));
        let penalty = STRICTNESS * rise.max(exact_penalty(&between.multipliers, &weights)) / CLOSE.sqrt();
        let branching = Branching { levels, effort: EFFORT, ceiling: f64::INFINITY, is_wanted: &|_| true };
        let found = branching.minimize(region, |part| {
            let solution = self.descend(part, &between.step);
            let violation = if solution.relaxed { self.violation(&weights, &solution.values) } else { 0.0 };
            (solution.values[0] + penalty * violation, solution)
        });
        match found {
            Some((_, solution)) => Solution { multipliers: between.multipliers, ..solution },
            None => between,
        }
    }
}
