//! A few quasi-Newton steps on the greatest of some smooth functions, within constraints and a box.
//!
//! This is sequential quadratic programming with an elastic variable and Powell's damped update, as in Nocedal and
//! Wright, "Numerical optimization", chapter 18. It is meant for models, on which a rough answer soon is worth most.

use nalgebra::DMatrix;

use crate::{
    quadratic_program::{Program, Solver},
    vector::{add_outer, add_scaled, column_mut, column_products, dot, largest, norm},
};

/// What a violation costs in a step, beside the same change of the goals, once both have slopes of 1.
const ELASTICITY: f64 = 100.0;

/// The curvature of the two added variables, which the dual method needs.
const SLIGHT: f64 = 1e-2;

/// A step below this share of the box ends the descent.
const SHORT: f64 = 1e-3;

/// How often a step is cut to a third before it is given up.
const CUTS: usize = 4;

/// How many steps at the end only mend the constraints.
const MENDINGS: usize = 3;

/// A function's value and gradient at a point.
pub type Tangent = (f64, Vec<f64>);

/// Minimize the greatest of the first `goals` functions, while the others are at most 0.
pub struct Minimax<'a> {
    /// All the functions at a point.
    pub functions: &'a dyn Fn(&[f64]) -> Vec<Tangent>,
    /// Without any, the result is the nearest point at which the constraints hold.
    pub goals: usize,
    /// Each variable's finite lower bound.
    pub lower: &'a [f64],
    /// Each variable's finite upper bound.
    pub upper: &'a [f64],
}

/// A point with its functions, in units in which the box and their slopes are about 1.
struct Iterate {
    x: Vec<f64>,
    tangents: Vec<Tangent>,
}

struct Descent<'a> {
    problem: &'a Minimax<'a>,
    /// The size of the box.
    reach: f64,
    /// Each function's change across it at the start.
    units: Vec<f64>,
    solver: Solver,
}

impl Minimax<'_> {
    /// The point that at most so many `steps` lead to from `start`, which lies in the box.
    pub fn solve(&self, start: &[f64], steps: usize) -> Vec<f64> {
        let reach =
            self.lower.iter().zip(self.upper).fold(0.0, |most, (low, high)| (0.5 * (high - low)).max(most));
        let tangents = (self.functions)(start);
        let mut units = Vec::from_iter(tangents.iter().map(|(_, gradient)| reach * norm(gradient)));
        let steepest = largest(&units[..self.goals]);
        units[..self.goals].fill(steepest);
        for (unit, (value, _)) in units.iter_mut().zip(&tangents).skip(self.goals) {
            // One that cannot reach its limit inside the box must not dwarf the others.
            *unit = unit.max(0.1 * value.abs());
        }
        units.iter_mut().filter(|unit| !unit.is_normal()).for_each(|unit| *unit = 1.0);
        let mut descent = Descent { problem: self, reach, units, solver: Solver::default() };
        match descent.scaled(start.to_vec(), tangents).filter(|_| reach > 0.0) {
            Some(first) => {
                let last = descent.descend(first, if self.goals > 0 { steps } else { 0 });
                descent.mend(last).x
            }
            None => start.to_vec(),
        }
    }
}

impl Descent<'_> {
    /// The iterate at `x`, if all its `tangents` are finite.
    fn scaled(&self, x: Vec<f64>, mut tangents: Vec<Tangent>) -> Option<Iterate> {
        for ((value, gradient), unit) in tangents.iter_mut().zip(&self.units) {
            *value /= unit;
            gradient.iter_mut().for_each(|slope| *slope *= self.reach / unit);
            (*value + norm(gradient)).is_finite().then_some(())?;
        }
        Some(Iterate { x, tangents })
    }

    fn moved(&self, from: &Iterate, step: &[f64]) -> Option<Iterate> {
        let Minimax { functions, lower, upper, .. } = self.problem;
        let place = |index: usize| {
            let x = from.x[index] + self.reach * step[index];
            // A step to a bound must end on it, and not a rounding short of it.
            let is_at = |bound: &f64| step[index] != 0.0 && (x - bound).abs() < 1e-12 * self.reach;
            [lower[index], upper[index]]
                .into_iter()
                .find(is_at)
                .unwrap_or(x)
                .clamp(lower[index], upper[index])
        };
        let x = Vec::from_iter((0..step.len()).map(place));
        let tangents = functions(&x);
        self.scaled(x, tangents)
    }

    fn worst_goal(&self, at: &Iterate) -> f64 {
        at.tangents[..self.problem.goals].iter().fold(f64::NEG_INFINITY, |worst, one| worst.max(one.0))
    }

    fn violation(&self, at: &Iterate) -> f64 {
        at.tangents[self.problem.goals..].iter().fold(0.0, |worst, one| worst.max(one.0))
    }

    /// The step of the quadratic program at a point, in which only the functions from `first` on count.
    fn step(&mut self, at: &Iterate, hessian: &DMatrix<f64>, first: usize) -> Option<Vec<f64>> {
        let (n, goals, rows) = (at.x.len(), self.problem.goals, &at.tangents[first..]);
        let mut whole = DMatrix::from_diagonal_element(n + 2, n + 2, SLIGHT);
        whole.view_mut((0, 0), (n, n)).copy_from(hessian);
        let (mut normals, mut limits, worst) =
            (DMatrix::zeros(n + 2, rows.len()), Vec::new(), self.worst_goal(at));
        for (row, (value, gradient)) in rows.iter().enumerate() {
            let (normal, is_goal) = (column_mut(&mut normals, row), first + row < goals);
            normal[..n].copy_from_slice(gradient);
            normal[n + usize::from(!is_goal)] = -1.0;
            limits.push(if is_goal { worst - value } else { -value });
        }
        let room = |bounds: &[f64], added: [f64; 2]| {
            Vec::from_iter(bounds.iter().zip(&at.x).map(|(bound, x)| (bound - x) / self.reach).chain(added))
        };
        let program = Program {
            hessian: &whole,
            gradient: &[&vec![0.0; n][..], &[f64::from(first < goals), ELASTICITY]].concat(),
            normals: &normals,
            limits: &limits,
            equalities: &vec![false; rows.len()],
            lower: &room(self.problem.lower, [f64::NEG_INFINITY, 0.0]),
            upper: &room(self.problem.upper, [f64::INFINITY; 2]),
            softness: 0.0,
        };
        self.solver.solve(&program, 0.0).then(|| self.solver.x[..n].to_vec())
    }

    fn descend(&mut self, mut at: Iterate, steps: usize) -> Iterate {
        let (mut hessian, mut price) = (DMatrix::from_diagonal_element(at.x.len(), at.x.len(), 0.5), 0.0_f64);
        for _ in 0..steps {
            let Some(mut step) = self.step(&at, &hessian, 0) else { break };
            let multipliers = self.solver.multipliers.clone();
            let needed = 1.2 * multipliers[self.problem.goals..].iter().sum::<f64>();
            price = needed.max(0.5 * (price + needed));
            let merit = |at: &Iterate| self.worst_goal(at) + price * self.violation(at);
            let is_last = largest(&step) < SHORT;
            let better = (0..CUTS).find_map(|cut| {
                step.iter_mut().filter(|_| cut > 0).for_each(|part| *part /= 3.0);
                self.moved(&at, &step).filter(|next| merit(next) < merit(&at))
            });
            let Some(next) = better else {
                if is_last {
                    break;
                }
                hessian *= 30.0;
                continue;
            };
            let mut change = vec![0.0; step.len()];
            for ((new, old), &multiplier) in next.tangents.iter().zip(&at.tangents).zip(&multipliers) {
                add_scaled(&mut change, multiplier, &new.1);
                add_scaled(&mut change, -multiplier, &old.1);
            }
            update(&mut hessian, &step, change);
            at = next;
            if is_last {
                break;
            }
        }
        at
    }

    /// Newton's method on the constraints alone.
    fn mend(&mut self, mut at: Iterate) -> Iterate {
        let identity = DMatrix::identity(at.x.len(), at.x.len());
        for _ in 0..MENDINGS {
            let violation = self.violation(&at);
            let step = (violation > 0.0).then(|| self.step(&at, &identity, self.problem.goals)).flatten();
            let next = step.and_then(|step| self.moved(&at, &step));
            let Some(next) = next.filter(|next| self.violation(next) < violation) else { break };
            at = next;
        }
        at
    }
}

/// Procedure 18.2, for a `step` over which the Lagrangian's gradient had this `change`.
fn update(hessian: &mut DMatrix<f64>, step: &[f64], mut change: Vec<f64>) {
    let expected = column_products(hessian, step);
    let (assumed, seen) = (dot(step, &expected), dot(step, &change));
    if !assumed.is_normal() {
        return;
    } else if seen < 0.2 * assumed {
        let share = 0.8 * assumed / (assumed - seen);
        change.iter_mut().zip(&expected).for_each(|(own, other)| *own = share * *own + (1.0 - share) * other);
    }
    add_outer(hessian, -1.0 / assumed, &expected);
    add_outer(hessian, 1.0 / dot(step, &change), &change);
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The squared distance of `x` from `centre`, less `level`.
    fn bowl(x: &[f64], centre: [f64; 2], level: f64) -> Tangent {
        let offset = [x[0] - centre[0], x[1] - centre[1]];
        (dot(&offset, &offset) - level, vec![2.0 * offset[0], 2.0 * offset[1]])
    }

    #[test]
    fn it_balances_two_goals_on_a_curved_constraint_from_outside_it() {
        let functions =
            |x: &[f64]| vec![bowl(x, [1.0, 0.0], 0.0), bowl(x, [-1.0, 0.0], 0.0), bowl(x, [0.0, 2.0], 1.0)];
        let x = Minimax { functions: &functions, goals: 2, lower: &[-3.0; 2], upper: &[3.0; 2] }
            .solve(&[2.5, -1.0], 20);
        assert!(x[0].abs() < 1e-3 && (x[1] - 1.0).abs() < 1e-3, "{x:?}");
    }

    #[test]
    fn without_goals_it_finds_the_nearest_point_that_the_constraints_allow() {
        let functions = |x: &[f64]| vec![bowl(x, [0.0, 0.0], 1.0)];
        let x = Minimax { functions: &functions, goals: 0, lower: &[-3.0; 2], upper: &[3.0; 2] }
            .solve(&[0.63, 0.84], 0);
        // The quadratic program holds its rows to about 1e-8 of the box.
        assert!((x[0] - 0.6).abs() < 6e-8 && (x[1] - 0.8).abs() < 6e-8, "{x:?}");
    }
}
