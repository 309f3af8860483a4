//! One variable, in the user's units and as a coordinate of the components.

use std::sync::Arc;

use crate::{Digits, Grid, Variable, nearest_index, variable::wrapped};

/// On a logarithmic scale, a step below this share of the least value is too fine to matter. A coarser one keeps the
/// scale linear, since components can only follow a grid whose steps are equal.
const FINE_STEP: f64 = 1e-6;

/// A variable is taken to move by at most this many times its value, or 1, however wide its bounds are.
const REACH: f64 = 10.0;

/// The coordinates of a real periodic variable fall short of a whole period by this share, so that their two ends are
/// two points.
const SEAM: f64 = 1e-9;

#[derive(Clone)]
pub(super) struct Axis {
    /// Its index among the user's variables.
    pub origin: usize,
    /// The user's bounds, moved on to the grid.
    pub lower: f64,
    pub upper: f64,
    pub step: Option<f64>,
    pub grid: Option<Grid>,
    pub digits: Option<Digits>,
    pub scale: Scale,
    /// Its listed values within the bounds.
    values: Option<Arc<[f64]>>,
}

#[derive(Clone, Copy)]
pub(super) enum Scale {
    /// Divided by a power of two, which is exact in both directions.
    Linear(f64),
    /// The decimal logarithm.
    Logarithmic,
    /// The index among the listed values, divided by a power of two.
    Listed(f64),
    /// As `Linear`, within the one period that begins at `first`. The start lies in its middle, so that a descent
    /// passes the user's bounds without noticing.
    Periodic { unit: f64, first: f64 },
}

impl Axis {
    pub fn new(origin: usize, variable: &Variable, scaling: bool) -> Self {
        let (step, grid, values) = (variable.step, variable.step.map(Grid::new), variable.listed());
        let [lower, upper] = match (grid, values) {
            (Some(grid), _) => [grid.above(variable.lower), grid.below(variable.upper)],
            (_, Some(values)) => [values[0], values[values.len() - 1]],
            _ => [variable.lower, variable.upper],
        };
        let width = values.map_or(variable.upper - variable.lower, |values| values.len() as f64);
        let size = if width.is_finite() { width } else { variable.start.abs().max(1.0) };
        let unit = if scaling { libm::exp2(libm::log2(size).round().clamp(-500.0, 500.0)) } else { 1.0 };
        let scale = if values.is_some() {
            Scale::Listed(unit)
        } else if variable.periodic && lower < upper {
            let first = wrapped(variable.start, lower, upper) - 0.5 * width;
            Scale::Periodic { unit, first: grid.map_or(first, |grid| grid.above(first)) }
        } else if variable.logarithmic && step.is_none_or(|step| step < FINE_STEP * lower) {
            Scale::Logarithmic
        } else {
            Scale::Linear(unit)
        };
        Self {
            origin,
            lower,
            upper,
            step,
            grid,
            digits: variable.digits,
            scale,
            values: values.map(Arc::from),
        }
    }

    /// The bounds of the coordinate.
    pub fn range(&self) -> [f64; 2] {
        let Scale::Periodic { unit, first } = self.scale else {
            return [self.inward(self.lower), self.inward(self.upper)];
        };
        let period = self.upper - self.lower;
        let last = self.grid.map_or(first + (1.0 - SEAM) * period, |grid| {
            grid.nearest(first + period - self.step.unwrap_or_default())
        });
        [first / unit, last / unit]
    }

    /// The step of the coordinate, or 0.
    pub fn granularity(&self) -> f64 {
        match (self.step, self.scale) {
            (_, Scale::Listed(unit)) => 1.0 / unit,
            (Some(step), Scale::Linear(unit) | Scale::Periodic { unit, .. }) => step / unit,
            _ => 0.0,
        }
    }

    pub fn is_free(&self) -> bool {
        self.range()[0] < self.range()[1]
    }

    /// Whether it takes every value between its bounds.
    pub fn is_real(&self) -> bool {
        self.grid.is_none() && self.values.is_none()
    }

    /// The values of a variable that is not real on either side of `value`, or none if that is one, to rounding.
    pub fn around(&self, value: f64) -> Option<[f64; 2]> {
        let Some(values) = &self.values else {
            return self
                .grid
                .filter(|grid| !grid.holds(value))
                .map(|grid| [grid.below(value), grid.above(value)]);
        };
        let above = values.partition_point(|&listed| listed < value);
        let pair = [*values.get(above.checked_sub(1)?)?, *values.get(above)?];
        (!Grid::new(1.0).holds((value - pair[0]) / (pair[1] - pair[0]))).then_some(pair)
    }

    /// How far it may be expected to move from `value`.
    pub fn reach(&self, value: f64) -> f64 {
        (self.upper - self.lower).min(REACH * value.abs().max(1.0))
    }

    /// The user's units in one unit of the coordinate, near `value`.
    pub fn unit(&self, value: f64) -> f64 {
        match self.scale {
            Scale::Linear(unit) | Scale::Periodic { unit, .. } => unit,
            Scale::Logarithmic => value * std::f64::consts::LN_10,
            Scale::Listed(_) => (self.upper - self.lower) / self.inward(self.upper),
        }
    }

    pub fn inward(&self, value: f64) -> f64 {
        match self.scale {
            Scale::Linear(unit) => value / unit,
            Scale::Logarithmic => libm::log10(value),
            Scale::Listed(unit) => {
                self.values.as_ref().map_or(0, |values| nearest_index(values, value)) as f64 / unit
            }
            Scale::Periodic { unit, first } => {
                // Rounding must not take either end across the seam.
                let (period, [least, most]) = (self.upper - self.lower, self.range());
                let turns = ((value - first) / period + 0.5 * SEAM).floor();
                let unwound = value - turns * period;
                (self.grid.map_or(unwound, |grid| grid.nearest(unwound)) / unit).clamp(least, most)
            }
        }
    }

    /// The user's value nearest to `coordinate` that the bounds and the grid allow.
    pub fn outward(&self, coordinate: f64, start: f64) -> f64 {
        self.allowed(match self.scale {
            Scale::Linear(unit) => coordinate * unit,
            // The power does not undo the logarithm exactly, yet these three must come back as typed.
            Scale::Logarithmic => [start, self.lower, self.upper]
                .into_iter()
                .find(|&value| libm::log10(value) == coordinate)
                .unwrap_or_else(|| crate::power(10.0, coordinate)),
            Scale::Listed(unit) => {
                let index = (coordinate * unit).round() as usize;
                self.values.as_ref().and_then(|values| values.get(index).copied()).unwrap_or(self.upper)
            }
            Scale::Periodic { unit, .. } => coordinate.clamp(self.range()[0], self.range()[1]) * unit,
        })
    }

    /// The value nearest to `value` that is on its grid, or has no more than its digits.
    pub fn rounded(&self, value: f64) -> f64 {
        let value = self.digits.map_or(value, |digits| digits.nearest(value));
        self.grid.map_or(value, |grid| grid.nearest(value))
    }

    /// The value nearest to `value` that the bounds and the grid allow.
    pub fn allowed(&self, value: f64) -> f64 {
        let on_grid = |value: f64| self.rounded(value);
        // Adding 0 turns -0 into 0, so that the cache sees one point.
        match (&self.values, self.scale) {
            (Some(values), _) => values[nearest_index(values, value)],
            (_, Scale::Periodic { .. }) => on_grid(wrapped(on_grid(value), self.lower, self.upper)) + 0.0,
            _ => on_grid(value).clamp(self.lower, self.upper) + 0.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_coordinate_comes_back_from_its_value() {
        let angle = |start: f64| Variable::new("angle", start).bounds(-0.3, 6.0).periodic();
        let listed = Variable::new("gauge", 3.0).values([2.0, 2.5, 3.0, 4.0, 6.0]);
        let variables = [angle(-0.3), angle(0.4), angle(5.9), angle(6.0), angle(5.1).step(0.3), listed];
        for (variable, scaling) in variables.iter().flat_map(|variable| [(variable, false), (variable, true)])
        {
            let axis = Axis::new(0, variable, scaling);
            let ([least, most], start) = (axis.range(), axis.allowed(variable.start));
            assert_eq!(axis.outward(axis.inward(start), start), start);
            for share in (0..=64).map(|part| f64::from(part) / 64.0) {
                let coordinate = least + share * (most - least);
                let value = axis.outward(coordinate, start);
                assert!(variable.takes(value) && (value < 6.0 || !variable.periodic), "{value}");
                assert!((axis.inward(value) - coordinate).abs() <= 0.5 * axis.granularity() + 1e-12);
            }
        }
    }
}
