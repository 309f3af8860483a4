//! Values that lie on a limit in exact arithmetic, and just beyond it in doubles.

use crate::{Cheap, Constraint, Grid, Linear, Problem, Variable, nearest_index};

/// A value and its inputs are taken to have been rounded this many times, besides once for each term of a sum.
const ROUNDINGS: f64 = 4.0;

/// A miss of more than this share of the numbers at hand is no rounding, and is not worth a closer look.
const NEAR: f64 = 1e-6;

/// The share of its size by which a real variable is moved to find a slope.
const NUDGE: f64 = 1e-7;

impl Linear {
    /// How wrong rounding can make the value at `x`. The errors of a sum's terms add like a random walk.
    pub(crate) fn rounding(&self, x: &[f64]) -> f64 {
        let terms = self.coefficients.iter().zip(x).map(|(a, x)| (a * x).abs()).filter(|&term| term > 0.0);
        let (count, size) = terms.fold((0.0_f64, 0.0), |(count, size), term| (count + 1.0, size + term));
        (ROUNDINGS + count.sqrt()) * f64::EPSILON * (size + self.constant.abs())
    }
}

impl Variable {
    /// Another value that it may take, close to `value`. A fixed variable has none.
    fn neighbour(&self, value: f64) -> Option<f64> {
        if let Some(values) = self.listed() {
            let index = nearest_index(values, value);
            return values.get(index + 1).or(values.get(index.wrapping_sub(1))).copied();
        }
        let distance = self.step.unwrap_or(NUDGE * if value == 0.0 { 1.0 } else { value.abs() });
        let allowed = |other: f64| self.step.map_or(other, |step| Grid::new(step).nearest(other));
        [value + distance, value - distance].map(allowed).into_iter().find(|&other| self.allows(other))
    }
}

impl Problem {
    /// The plane that touches a `cheap` function at `x`, where it has this `value`. Unless the function is known to
    /// be linear, the slopes are differences to points that the bounds and the steps allow.
    pub(crate) fn tangent(&self, cheap: &Cheap, x: &[f64], value: f64) -> Linear {
        if let Some(linear) = &cheap.linear {
            return linear.clone();
        }
        let mut moved = x.to_vec();
        let slope = |(index, variable): (usize, &Variable)| {
            let Some(neighbour) = variable.neighbour(x[index]) else { return 0.0 };
            moved[index] = neighbour;
            let slope = ((cheap.value)(&moved) - value) / (neighbour - x[index]);
            moved[index] = x[index];
            if slope.is_finite() { slope } else { 0.0 }
        };
        let plane =
            Linear { coefficients: self.variables.iter().enumerate().map(slope).collect(), constant: 0.0 };
        Linear { constant: value - plane.value(x), ..plane }
    }

    /// If the `value` at `x` breaks a cheap `constraint` by rounding alone: the tangent there, less that limit.
    pub(crate) fn near_miss(&self, constraint: &Constraint, x: &[f64], value: f64) -> Option<Linear> {
        let (cheap, limit) = (constraint.cheap.as_ref()?, constraint.nearest_allowed(value));
        let (miss, size) = ((value - limit).abs(), x.iter().fold(1.0, |size, x| x.abs().max(size)));
        let may_be = cheap.linear.is_some() || miss <= NEAR * (size + limit.abs());
        (miss > 0.0 && may_be && x.len() == self.variables.len()).then_some(())?;
        let mut tangent = self.tangent(cheap, x, value);
        tangent.constant -= limit;
        (miss <= ROUNDINGS * tangent.rounding(x)).then_some(tangent)
    }

    /// The `value` of a `constraint` at `x`, or the limit that it misses by rounding where no point could do better.
    ///
    /// That is so for an equality, and for an inequality on stepped variables, such as 0.1 + 0.2 <= 0.3. One that
    /// depends on a real variable inside its bounds stays strict, since a point a hair away meets it.
    pub(crate) fn settled(&self, constraint: &Constraint, x: &[f64], value: f64) -> f64 {
        if constraint.slack(value) >= 0.0 || constraint.cheap.is_none() {
            return value;
        }
        let is_stepped = |one: &Variable| one.is_discrete() || one.digits.is_some();
        let is_forced = |tangent: Linear| {
            let all = self.variables.iter().zip(x).zip(&tangent.coefficients);
            let mut used = all.filter(|(_, slope)| **slope != 0.0).map(|(pair, _)| pair);
            let is_held = |(one, &x): (&Variable, &f64)| is_stepped(one) || x == one.lower || x == one.upper;
            constraint.is_equality() || used.clone().any(|(one, _)| is_stepped(one)) && used.all(is_held)
        };
        let may_be = constraint.is_equality() || self.variables.iter().any(is_stepped);
        if may_be && self.near_miss(constraint, x, value).is_some_and(is_forced) {
            constraint.nearest_allowed(value)
        } else {
            value
        }
    }
}
