//! The constrained problem on quadratic models, within a region.

use nalgebra::DMatrix;
use yurt_core::component::{Context, Row, Space};

use super::{
    models::Quadratics,
    quadratic_program::{Program, Solver},
    vector::{
        add_outer, add_scaled, column, column_mut, column_products, combination, difference, dot, norm,
    },
};

/// The share of the radius that a step may spend on reducing the violation.
const NORMAL_SHARE: f64 = 0.8;

const ITERATIONS: usize = 4;

/// The steps allowed: within bounds and a ball.
#[derive(Clone, Debug)]
pub struct Region {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub radius: f64,
}

impl Region {
    /// The steps from `centre`, in units of `unit`, that stay within the bounds and within `radius`.
    pub fn in_ball(space: &Space, centre: &[f64], unit: &[f64], radius: f64) -> Self {
        let steps = |bounds: &[f64]| super::vector::scaled_difference(bounds, centre, unit);
        Self { lower: steps(&space.lower), upper: steps(&space.upper), radius }
    }

    /// The steps that stay within the bounds and move no variable by more than its `reach`.
    pub fn in_box(space: &Space, centre: &[f64], unit: &[f64], reach: &[f64]) -> Self {
        let reach: Vec<f64> = reach.iter().zip(unit).map(|(reach, unit)| reach / unit).collect();
        let mut region = Self::in_ball(space, centre, unit, norm(&reach));
        for (variable, reach) in reach.into_iter().enumerate() {
            region.lower[variable] = region.lower[variable].max(-reach);
            region.upper[variable] = region.upper[variable].min(reach);
        }
        region
    }

    /// Allows only this `step` along `variable`.
    pub fn fix(&mut self, variable: usize, step: f64) {
        (self.lower[variable], self.upper[variable]) = (step, step);
    }

    /// The steps that change real variables only.
    pub fn without_stepped(mut self, space: &Space) -> Self {
        (0..space.dimension())
            .filter(|&variable| space.granularity[variable] > 0.0)
            .for_each(|variable| self.fix(variable, 0.0));
        self
    }

    /// A step within the bounds that is about `length` long along each variable.
    pub fn random_step(&self, context: &mut Context<'_>, length: f64) -> Vec<f64> {
        self.clamped(&self.lower.iter().map(|_| length * context.normal()).collect::<Vec<f64>>())
    }

    /// `step`, moved within the bounds.
    pub fn clamped(&self, step: &[f64]) -> Vec<f64> {
        step.iter()
            .zip(self.lower.iter().zip(&self.upper))
            .map(|(x, (lower, upper))| x.max(*lower).min(*upper))
            .collect()
    }
}

/// The norm of the violations of the `rows` at these `values`, each times its weight.
pub fn weighted_violation(rows: &[Row], weights: &[f64], values: impl Iterator<Item = f64>) -> f64 {
    let parts = rows.iter().zip(weights).zip(values);
    parts.map(|((row, weight), value)| (weight * row.violation(value)).powi(2)).sum::<f64>().sqrt()
}

/// The least factor of the [weighted violation](weighted_violation) that makes a penalty exact with these `multipliers`.
pub fn exact_penalty(multipliers: &[f64], weights: &[f64]) -> f64 {
    let weighted = multipliers.iter().zip(weights).filter(|(_, weight)| **weight > 0.0);
    weighted.map(|(multiplier, weight)| (multiplier / weight).powi(2)).sum::<f64>().sqrt()
}

/// The active sets and the shift of one solve, from which the next, similar one starts.
#[derive(Clone, Debug, Default)]
pub struct Memory {
    normal: Solver,
    tangent: Solver,
    shift: f64,
}

/// The best step found.
#[derive(Clone, Debug)]
pub struct Solution {
    pub step: Vec<f64>,
    /// The models' outputs there.
    pub values: Vec<f64>,
    /// Each row's multiplier in f + Σ λ c.
    pub multipliers: Vec<f64>,
    /// Whether the region is too small to satisfy the constraints, so that the step only reduces the violation.
    pub relaxed: bool,
}

/// Minimizes the objective's model subject to the rows' models, by a few steps of sequential quadratic programming.
///
/// Where the linearized rows cannot be met within the region, they are relaxed to what a least-squares step
/// achieves, as in Byrd and Omojokun's method (Nocedal and Wright, "Numerical optimization", section 18.5).
pub struct Subproblem<'a, Q> {
    models: &'a Q,
    rows: &'a [Row],
    region: &'a Region,
    equalities: Vec<bool>,
    centre_gradients: DMatrix<f64>,
    /// For each row, the factor that turns its value into a distance.
    pub weights: Vec<f64>,
    /// For each row, the value to aim at or below: 0, or a little less to stay inside.
    pub targets: Vec<f64>,
    /// Whether to follow negative curvature to the edge of the region, which pays only if the models are good.
    pub bold: bool,
    memory: Memory,
}

/// The rows, linearized at some step and weighted: normalⱼ·step ≤ limitⱼ.
struct Linearized {
    normals: DMatrix<f64>,
    limits: Vec<f64>,
}

impl<'a, Q: Quadratics> Subproblem<'a, Q> {
    pub fn new(models: &'a Q, rows: &'a [Row], region: &'a Region) -> Self {
        let centre_gradients = models.gradients(&vec![0.0; region.lower.len()]);
        let weight = |row: usize| {
            Some(1.0 / norm(column(&centre_gradients, 1 + row))).filter(|weight| weight.is_normal())
        };
        Self {
            models,
            rows,
            region,
            equalities: rows.iter().map(|row| row.equality).collect(),
            weights: (0..rows.len()).map(|row| weight(row).unwrap_or(0.0)).collect(),
            targets: vec![0.0; rows.len()],
            centre_gradients,
            bold: false,
            memory: Memory::default(),
        }
    }

    /// The norm of the weighted violations in `outputs`.
    pub fn violation(&self, outputs: &[f64]) -> f64 {
        let excess = outputs[1..].iter().zip(&self.targets).map(|(value, target)| value - target);
        weighted_violation(self.rows, &self.weights, excess)
    }

    /// [Solves](Self::solve) the problem from the `memory` of a similar one, and leaves its own there.
    pub fn solve_from(&mut self, multipliers: &[f64], memory: &mut Memory) -> Solution {
        std::mem::swap(&mut self.memory, memory);
        let solution = self.solve(multipliers);
        std::mem::swap(&mut self.memory, memory);
        solution
    }

    /// Solves the problem, from a guess at the `multipliers`, which may be empty.
    pub fn solve(&mut self, multipliers: &[f64]) -> Solution {
        let step = vec![0.0; self.region.lower.len()];
        let mut multipliers = multipliers.to_vec();
        multipliers.resize(self.rows.len(), 0.0);
        let mut current = Solution { values: self.models.values(&step), step, multipliers, relaxed: false };
        let mut best: Option<Solution> = None;
        let slope = norm(column(&self.centre_gradients, 0));
        for iteration in 0..ITERATIONS {
            let gradients = if iteration == 0 {
                self.centre_gradients.clone()
            } else {
                self.models.gradients(&current.step)
            };
            let Some(next) = self.improve(&current, &gradients) else { break };
            let moved = norm(&difference(&next.step, &current.step));
            let penalty = 2.0 * exact_penalty(&next.multipliers, &self.weights).max(slope);
            let merit = |solution: &Solution| solution.values[0] + penalty * self.violation(&solution.values);
            let better = |best: &Solution| match next.relaxed {
                true => self.violation(&next.values) < self.violation(&best.values),
                false => merit(&next) < merit(best),
            };
            if best.as_ref().is_none_or(better) {
                best = Some(next.clone());
            }
            current = next;
            if moved <= 0.01 * norm(&current.step) {
                break;
            }
        }
        let mut best = best.unwrap_or(current);
        if !best.relaxed {
            self.correct(&mut best);
        }
        best
    }

    fn linearize(&self, step: &[f64], values: &[f64], gradients: &DMatrix<f64>) -> Linearized {
        let mut normals = gradients.columns(1, self.rows.len()).clone_owned();
        let mut limits = Vec::with_capacity(self.rows.len());
        for (row, weight) in self.weights.iter().enumerate() {
            let normal = column_mut(&mut normals, row);
            normal.iter_mut().for_each(|part| *part *= weight);
            limits.push(dot(normal, step) - weight * (values[1 + row] - self.targets[row]));
        }
        Linearized { normals, limits }
    }

    fn program<'b>(
        &'b self,
        hessian: &'b DMatrix<f64>,
        gradient: &'b [f64],
        rows: &'b Linearized,
    ) -> Program<'b> {
        let (Linearized { normals, limits }, Region { lower, upper, .. }) = (rows, self.region);
        Program {
            hessian,
            gradient,
            normals,
            limits,
            equalities: &self.equalities,
            lower,
            upper,
            softness: 0.0,
        }
    }

    /// Loosens the rows to what the best step within part of the region achieves. Says whether it had to.
    fn relax(&mut self, rows: &mut Linearized) -> bool {
        let radius = NORMAL_SHARE * self.region.radius;
        let excess = |row: usize, value: f64| self.rows[row].violation(value - rows.limits[row]);
        if (0..self.rows.len()).all(|row| excess(row, 0.0) == 0.0) {
            return false;
        }
        let dimension = self.region.lower.len();
        let (flat, level) = (DMatrix::zeros(dimension, dimension), vec![0.0; dimension]);
        let mut solver = std::mem::take(&mut self.memory.normal);
        let program = Program { softness: 1.0, ..self.program(&flat, &level, rows) };
        let shift = solver.solve_in_ball(&program, radius, 1e-9, 0.0);
        let reached = column_products(&rows.normals, &solver.x);
        let before = (0..self.rows.len()).map(|row| excess(row, 0.0)).fold(0.0, f64::max);
        let left = reached.iter().enumerate().map(|(row, &value)| excess(row, value)).fold(0.0, f64::max);
        for (row, value) in reached.into_iter().enumerate() {
            if self.equalities[row] || value > rows.limits[row] {
                rows.limits[row] = value;
            }
        }
        self.memory.normal = solver;
        shift.is_some() && left > 1e-3 * before && left > 1e-6 * radius
    }

    /// One step of sequential quadratic programming from `current`.
    fn improve(&mut self, current: &Solution, gradients: &DMatrix<f64>) -> Option<Solution> {
        let mut rows = self.linearize(&current.step, &current.values, gradients);
        let relaxed = self.relax(&mut rows);
        let mut hessian = self.models.hessian(&[&[1.0], &current.multipliers[..]].concat());
        let mut gradient = column(gradients, 0).to_vec();
        add_scaled(&mut gradient, -1.0, &combination(&hessian, &current.step));
        let (radius, curvature) = (self.region.radius, hessian.norm());
        let floor = (1e-5 * norm(&gradient) / radius).max(1e-9 * curvature).max(1e-150);
        if !super::cholesky::Cholesky::default().factor(&hessian, floor) {
            self.convexify(&mut hessian, &mut gradient, &rows, &current.multipliers, 3.0 * curvature);
        }
        let mut solver = std::mem::take(&mut self.memory.tangent);
        let program = self.program(&hessian, &gradient, &rows);
        let shift = solver.solve_in_ball(&program, radius, floor, self.memory.shift);
        if let Some(shift) = shift.filter(|&shift| shift > floor && self.bold) {
            solver.reach_ball(&program, radius, shift);
        }
        let (step, weighted) = (solver.x.clone(), solver.multipliers.clone());
        self.memory.tangent = solver;
        self.memory.shift = shift?;
        let multipliers: Vec<f64> = match relaxed {
            // Those of relaxed rows say how hard the ball presses, and nothing of the problem.
            true => vec![0.0; weighted.len()],
            false => {
                weighted.iter().zip(&self.weights).map(|(multiplier, weight)| multiplier * weight).collect()
            }
        };
        let values = self.models.values(&step);
        let finite = step.iter().chain(&values).chain(&multipliers).all(|value| value.is_finite());
        finite.then_some(Solution { step, values, multipliers, relaxed })
    }

    /// Adds the squares of the constraints that are expected to be active. They vanish where those hold, so the
    /// solution stays, but a Hessian that is only definite along them becomes definite.
    fn convexify(
        &self,
        hessian: &mut DMatrix<f64>,
        gradient: &mut [f64],
        rows: &Linearized,
        multipliers: &[f64],
        weight: f64,
    ) {
        for row in (0..self.rows.len()).filter(|&row| self.equalities[row] || multipliers[row] > 0.0) {
            add_outer(hessian, weight, column(&rows.normals, row));
            add_scaled(gradient, -weight * rows.limits[row], column(&rows.normals, row));
        }
        for (variable, upper) in self.memory.tangent.bounds_held() {
            let bound = if upper { self.region.upper[variable] } else { self.region.lower[variable] };
            // The memory may be of another region.
            if bound.abs() <= 2.0 * self.region.radius {
                hessian[(variable, variable)] += weight;
                gradient[variable] -= weight * bound;
            }
        }
    }

    /// Moves the solution the shortest way back on to the curved constraints.
    fn correct(&mut self, solution: &mut Solution) {
        for _ in 0..3 {
            let violation = self.violation(&solution.values);
            if violation <= 1e-9 * norm(&solution.step) {
                return;
            }
            let step = self.project(&solution.step, &solution.values);
            let values = self.models.values(&step);
            if !(self.violation(&values) < violation && norm(&step) <= 1.5 * self.region.radius) {
                return;
            }
            (solution.step, solution.values) = (step, values);
        }
    }

    /// The shortest step that meets the rows, given their `values` at the centre. Where there is room it goes on
    /// into each inequality, by that row's `share` of its length, so that a small error leaves it feasible.
    pub fn project_inside(mut self, values: &[f64], share: impl Fn(usize) -> f64) -> Vec<f64> {
        let centre = vec![0.0; self.region.lower.len()];
        let direct = self.project(&centre, values);
        for row in (0..self.rows.len()).filter(|&row| !self.equalities[row] && self.weights[row] > 0.0) {
            self.targets[row] = -share(row).max(1e-6) * norm(&direct) / self.weights[row];
        }
        let inside = self.project(&centre, values);
        if norm(&inside) < 3.0 * norm(&direct) { inside } else { direct }
    }

    /// The nearest step to `step` that meets the rows, given their `values` there and the models' gradients.
    pub fn project(&mut self, step: &[f64], values: &[f64]) -> Vec<f64> {
        let rows = self.linearize(step, values, &self.models.gradients(step));
        let (flat, pull) = (DMatrix::zeros(step.len(), step.len()), super::vector::scaled(step, -1.0));
        let mut solver = std::mem::take(&mut self.memory.tangent);
        solver.solve(&Program { softness: 1e-10, ..self.program(&flat, &pull, &rows) }, 1.0);
        self.memory.tangent = solver;
        self.memory.tangent.x.clone()
    }
}
