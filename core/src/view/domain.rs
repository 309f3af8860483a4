//! The points at which the blackbox may be called: within the bounds, on the steps, and within the cheap constraints.
//!
//! Each unrelaxable equality takes one variable from the components, and gives it a value that follows from the others.
//! A point that puts such a variable beyond a bound is moved to the nearest one that does not, just as it is for a
//! free variable. So a poll slides along that bound, where a refusal would stop it short of the optimum.

use super::{
    axis::Axis,
    elimination::{Dependent, accumulate, eliminate},
    projection::{Face, Kind, project, project_on_grid},
};
use crate::{Constraint, Error, Linear, Problem};

/// A bound of a dependent variable that the bounds of the free ones do not imply.
pub(super) struct Bound {
    pub axis: Axis,
    /// 1 for an upper bound and -1 for a lower one.
    pub sign: f64,
    pub limit: f64,
    /// `sign * (value - limit)`, as a function of the free variables.
    pub excess: Linear,
}

pub(super) struct Domain {
    /// The start, which holds the values of the fixed variables.
    pub start: Vec<f64>,
    /// The free variables.
    pub axes: Vec<Axis>,
    pub bounds: Vec<Bound>,
    pub all: Vec<Axis>,
    pub dependents: Vec<Dependent>,
    /// If there are dependent variables: their bounds and the linear inequalities, as functions of the free ones.
    faces: Vec<Face>,
}

/// `sign * (function - limit)`.
pub(super) fn excess(function: &Linear, sign: f64, limit: f64) -> Linear {
    let coefficients = function.coefficients.iter().map(|slope| sign * slope).collect();
    Linear { coefficients, constant: sign * (function.constant - limit) }
}

/// The sign and the value of each finite limit.
pub(super) fn limits(lower: f64, upper: f64) -> impl Iterator<Item = (f64, f64)> {
    [(-1.0, lower), (1.0, upper)].into_iter().filter(|(_, limit)| limit.is_finite())
}

impl Domain {
    pub fn new(problem: &Problem, scaling: bool) -> Result<Self, Error> {
        let axis = |(origin, variable)| Axis::new(origin, variable, scaling);
        let all: Vec<Axis> = problem.variables.iter().enumerate().map(axis).collect();
        let start: Vec<f64> = all.iter().zip(problem.start()).map(|(axis, x)| axis.allowed(x)).collect();
        let dependents = eliminate(problem, &all, &start).map_err(Error::Input)?;
        let is_free =
            |axis: &&Axis| axis.is_free() && dependents.iter().all(|one| one.axis.origin != axis.origin);
        let axes = all.iter().filter(is_free).cloned().collect();
        let mut domain = Self { start, axes, bounds: Vec::new(), all, dependents, faces: Vec::new() };
        for Dependent { axis, value, .. } in &domain.dependents {
            for (sign, limit) in limits(axis.lower, axis.upper) {
                let excess = excess(value, sign, limit);
                if domain.can_be_positive(&excess) {
                    domain.faces.push(Face { function: excess.clone(), kind: Kind::Inequality });
                    domain.bounds.push(Bound { axis: axis.clone(), sign, limit, excess });
                }
            }
        }
        if domain.has_dependents() {
            domain.faces.extend(domain.inequalities(problem));
        }
        Ok(domain)
    }

    pub fn has_dependents(&self) -> bool {
        !self.dependents.is_empty()
    }

    /// Whether `function` is above 0 anywhere within the bounds.
    fn can_be_positive(&self, function: &Linear) -> bool {
        let worst = |(axis, &slope): (&Axis, &f64)| match slope {
            0.0 => 0.0,
            _ if slope > 0.0 => axis.upper,
            _ => axis.lower,
        };
        let corner: Vec<f64> = self.all.iter().zip(&function.coefficients).map(worst).collect();
        let value = function.value(&corner);
        !value.is_finite() || value > function.rounding(&corner)
    }

    /// The `function` with each dependent variable replaced by its value.
    pub fn substitute(&self, function: &Linear) -> Linear {
        let mut result = function.clone();
        let mut sizes: Vec<f64> = result.coefficients.iter().map(|slope| slope.abs()).collect();
        for Dependent { axis, value, .. } in &self.dependents {
            let factor = std::mem::take(&mut result.coefficients[axis.origin]);
            result.constant += factor * value.constant;
            for ((slope, size), other) in
                result.coefficients.iter_mut().zip(&mut sizes).zip(&value.coefficients)
            {
                (*slope, *size) = accumulate(*slope, *size, factor * other);
            }
        }
        result
    }

    /// The face of the user's inequality `function <= 0`.
    fn strict(&self, function: Linear) -> Face {
        Face { function: self.substitute(&function), kind: Kind::Strict(function) }
    }

    /// The faces of the cheap linear inequalities.
    fn inequalities(&self, problem: &Problem) -> Vec<Face> {
        let mut faces = Vec::new();
        for constraint in problem.constraints.iter().filter(|constraint| !constraint.is_equality()) {
            let Some(linear) = constraint.linear() else { continue };
            let sides = limits(constraint.lower, constraint.upper);
            faces.extend(sides.map(|(sign, limit)| self.strict(excess(linear, sign, limit))));
        }
        faces
    }

    /// Gives the dependent variables their values. One that is within rounding of a bound is put on it.
    fn complete(&self, x: &mut [f64]) {
        let rounded = || self.axes.iter().filter_map(|axis| Some((axis, axis.digits?.precision())));
        rounded().for_each(|(axis, _)| x[axis.origin] = axis.rounded(x[axis.origin]));
        for Dependent { axis, value, .. } in &self.dependents {
            let (exact, rounding) = (value.value(x), value.rounding(x));
            // The projection and this sum may each be a rounding off.
            let term = |(axis, share): (&Axis, f64)| {
                share * (value.coefficients[axis.origin] * x[axis.origin]).abs()
            };
            let lost: f64 = rounded().map(term).sum();
            let is_near = |&(sign, limit): &(f64, f64)| {
                (exact - limit).abs() <= 2.0 * rounding + f64::EPSILON * limit.abs()
                    || (0.0..=lost).contains(&(sign * (exact - limit)))
            };
            let placed = limits(axis.lower, axis.upper).find(is_near).map_or(exact, |(_, limit)| limit);
            x[axis.origin] = axis.rounded(placed) + 0.0;
        }
    }

    /// All the user's variables at a component's `point`. The dependent ones may be out of bounds.
    pub fn outward(&self, point: &[f64]) -> Vec<f64> {
        let mut x = self.start.clone();
        for (axis, &coordinate) in self.axes.iter().zip(point) {
            x[axis.origin] = axis.outward(coordinate, self.start[axis.origin]);
        }
        self.complete(&mut x);
        x
    }

    /// The components' coordinates of the user's `x`.
    pub fn inward(&self, x: &[f64]) -> impl Iterator<Item = f64> {
        self.axes.iter().map(|axis| axis.inward(x[axis.origin]))
    }

    /// The first dependent variable that is out of bounds at `x`.
    fn stray(&self, x: &[f64]) -> Option<&Dependent> {
        self.dependents
            .iter()
            .find(|Dependent { axis, .. }| !(axis.lower..=axis.upper).contains(&x[axis.origin]))
    }

    /// Whether `x` meets what is linear. This asks no function of the user's that may be slow.
    fn is_within_faces(&self, problem: &Problem, x: &[f64]) -> bool {
        let holds = |constraint: &Constraint| {
            constraint.linear().is_none() || problem.broken_by(constraint, x).is_none()
        };
        self.stray(x).is_none() && problem.constraints.iter().all(holds)
    }

    /// `x`, completed, if it then meets what is linear. An inequality that the equalities imply holds or not as the
    /// rounding falls, so a dependent variable may move by that much.
    fn finish(&self, problem: &Problem, mut x: Vec<f64>) -> Option<Vec<f64>> {
        self.complete(&mut x);
        if self.is_within_faces(problem, &x) {
            return Some(x);
        }
        let nudges = self.dependents.iter().flat_map(|one| [(one, -1.0), (one, 1.0)]);
        let nudged = |(Dependent { axis, value, .. }, sign): (&Dependent, f64)| {
            let mut nudged = x.clone();
            nudged[axis.origin] = axis.allowed(x[axis.origin] + sign * value.rounding(&x));
            nudged
        };
        nudges.map(nudged).find(|nudged| self.is_within_faces(problem, nudged))
    }

    /// The point to call for a component's `point`, if any. It is taken as a move from the coordinates `from`.
    pub fn place(&self, problem: &Problem, point: &[f64], from: &[f64]) -> Option<Vec<f64>> {
        let mut x = self.outward(point);
        point.iter().chain(&x).all(|value| value.is_finite()).then_some(())?;
        if self.has_dependents() && !self.is_within_faces(problem, &x) {
            let mut order: Vec<usize> = (0..self.axes.len()).collect();
            // Stepped variables that were moved keep their moves, and the others make room.
            let moved = |index: usize| (point[index] - from[index]).abs();
            order.sort_by(|&a, &b| moved(b).total_cmp(&moved(a)));
            let free = order.into_iter().map(|index| &self.axes[index]);
            let free: Vec<_> = free.map(|axis| (axis, axis.unit(x[axis.origin]))).collect();
            x = self.finish(problem, project_on_grid(&x, &free, &self.faces)?)?;
        }
        problem.broken_cheap_constraint(&x).is_none().then_some(x)
    }

    /// The point to call for a `start` that fits the variables. It is moved on to the unrelaxable equalities, and
    /// inside the cheap constraints that it breaks by rounding.
    pub fn place_start(&self, problem: &Problem, start: &[f64]) -> Result<Vec<f64>, Error> {
        let mut x: Vec<f64> = self.all.iter().zip(start).map(|(axis, &x)| axis.allowed(x)).collect();
        let is_exact = |constraint: &Constraint| {
            let exactly =
                |linear: &Linear| problem.settled(constraint, &x, linear.value(&x)) == constraint.upper;
            !constraint.is_equality() || constraint.linear().is_none_or(exactly)
        };
        if self.has_dependents()
            && !(problem.constraints.iter().all(is_exact) && self.is_within_faces(problem, &x))
        {
            x = self.onto_equalities(problem, &x)?;
        }
        let Some((Constraint { name, .. }, value)) = problem.broken_cheap_constraint(&x) else {
            return Ok(x);
        };
        self.inside(problem, &x).ok_or_else(|| {
            Error::Start(format!(
                "the start breaks the unrelaxable constraint `{name}`: its value there is {value}"
            ))
        })
    }

    /// The point nearest to `x` that meets all that is linear. Dependent variables count in the distance too.
    fn onto_equalities<'a>(&'a self, problem: &Problem, x: &[f64]) -> Result<Vec<f64>, Error> {
        let equality = |Dependent { axis, value, .. }: &Dependent| {
            let mut function = value.clone();
            function.coefficients[axis.origin] = -1.0;
            Face { function, kind: Kind::Equality }
        };
        let faces: Vec<Face> =
            self.dependents.iter().map(equality).chain(self.inequalities(problem)).collect();
        let free: Vec<_> = self
            .all
            .iter()
            .filter(|axis| axis.is_free())
            .map(|axis| (axis, axis.reach(x[axis.origin])))
            .collect();
        // A tiny start may be a share that is nearly 0, or a quantity that is tiny by nature.
        let own_size = |&(axis, reach): &(&'a Axis, f64)| {
            let size = x[axis.origin].abs();
            (axis, if size.is_normal() { reach.min(size) } else { reach })
        };
        let placed = [free.clone(), free.iter().map(own_size).collect()].into_iter().find_map(|free| {
            let x = project_on_grid(x, &free, &faces)?;
            let point: Vec<f64> = self.inward(&x).collect();
            self.finish(problem, x).or_else(|| self.place(problem, &point, &point))
        });
        placed.ok_or_else(|| {
            let names: Vec<&str> = self.dependents.iter().map(|one| &*problem.constraints[one.constraint].name).collect();
            let advice = if free.iter().any(|(axis, _)| !axis.is_real()) { "; if there is one, make it the start" } else { "" };
            Error::Start(format!(
                "no point was found that meets `{}` within the bounds and the other unrelaxable linear constraints{advice}",
                names.join("`, `")
            ))
        })
    }

    /// A point a hair from `x` that meets the cheap constraints, if `x` breaks them by rounding alone.
    fn inside(&self, problem: &Problem, x: &[f64]) -> Option<Vec<f64>> {
        let mut faces = if self.has_dependents() { self.faces.clone() } else { self.inequalities(problem) };
        for constraint in &problem.constraints {
            let Some(value) = problem.broken_by(constraint, x) else { continue };
            let sign = if value > constraint.upper { 1.0 } else { -1.0 };
            faces.push(self.strict(excess(&problem.near_miss(constraint, x, value)?, sign, 0.0)));
        }
        let real = self.axes.iter().filter(|axis| axis.is_real());
        // Moves in proportion to the values leave a share of 0 at 0, and keep the others' digits.
        let free: Vec<_> =
            real.map(|axis| (axis, x[axis.origin].abs())).filter(|(_, unit)| *unit > 0.0).collect();
        let moved = self.finish(problem, project(x, &free, &faces)?)?;
        problem.broken_cheap_constraint(&moved).is_none().then_some(moved)
    }
}
