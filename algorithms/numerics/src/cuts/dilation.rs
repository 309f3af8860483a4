//! The shape of the trust region: thin across the kinks that have been met, and long along them.
//!
//! It changes as the metric of the r-algorithm does (Shor, "Minimization methods for non-differentiable functions").
//! A step can miss a piece by its part along the jumps of the gradient, and by no other.

use nalgebra::DMatrix;

use super::Expansion;
use crate::{
    models::Quadratics,
    region::Region,
    subproblem::{Solution, Subproblem},
    vector::{add_scaled, column, column_mut, column_products, combination, norm, scaled},
};

/// The factor of the region's width across a new kink.
const CONTRACTION: f64 = 0.45;

/// No width falls below about this share of the length, so that a step can still follow a kink that bends.
const THINNEST: f64 = 0.01;

/// The power method finds the longest axis well enough in this many steps, from the longest column.
const POWERS: usize = 4;

/// The matrix B that maps a ball on to the region, with its inverse. Its longest axis is about 1.
#[derive(Clone, Debug)]
pub struct Dilation {
    matrix: DMatrix<f64>,
    inverse: DMatrix<f64>,
}

impl Dilation {
    /// A ball.
    pub fn new(dimension: usize) -> Self {
        let matrix = DMatrix::identity(dimension, dimension);
        Self { inverse: matrix.clone(), matrix }
    }

    /// Makes the region thinner along a `jump` of the gradient: B ← B (I + (β − 1) ξ ξᵀ), with ξ along Bᵀ jump.
    pub fn contract(&mut self, jump: &[f64]) {
        let across = column_products(&self.matrix, jump);
        if norm(&across) > THINNEST * norm(jump) {
            self.reshape(&across, CONTRACTION);
        }
    }

    /// Multiplies the region's width by `factor`, along a direction `across` the ball.
    pub fn reshape(&mut self, across: &[f64], factor: f64) {
        let across = scaled(across, 1.0 / norm(across));
        let (image, source) = (self.step(&across), column_products(&self.inverse, &across));
        for index in 0..across.len() {
            add_scaled(column_mut(&mut self.matrix, index), (factor - 1.0) * across[index], &image);
            add_scaled(column_mut(&mut self.inverse, index), (1.0 / factor - 1.0) * source[index], &across);
        }
        let columns = (0..across.len()).map(|index| column(&self.matrix, index));
        let mut longest = columns.max_by(|a, b| norm(a).total_cmp(&norm(b))).unwrap_or_default().to_vec();
        for _ in 0..POWERS {
            let back = column_products(&self.matrix, &longest);
            longest = self.step(&scaled(&back, 1.0 / norm(&back)));
        }
        self.matrix /= norm(&longest);
        self.inverse *= norm(&longest);
    }

    /// The step that a point of the ball stands for.
    fn step(&self, point: &[f64]) -> Vec<f64> {
        combination(&self.matrix, point)
    }

    /// The point of the ball that stands for a `step`.
    pub fn point(&self, step: &[f64]) -> Vec<f64> {
        combination(&self.inverse, step)
    }

    /// The least radius of a region that holds `step`.
    pub fn length(&self, step: &[f64]) -> f64 {
        norm(&self.point(step))
    }

    /// A quadratic on the ball as one of the step.
    pub fn of_step(&self, Expansion { value, gradient, hessian }: Expansion) -> Expansion {
        let hessian = hessian.map(|hessian| self.inverse.tr_mul(&hessian) * &self.inverse);
        Expansion { value, gradient: column_products(&self.inverse, &gradient), hessian }
    }

    /// The logarithm of its condition number in the Frobenius norm, less that of a ball.
    pub fn distortion(&self) -> f64 {
        libm::log(self.matrix.norm() * self.inverse.norm() / self.matrix.nrows() as f64)
    }

    /// Solves the [`Subproblem`] on `models` in this shape, with the radius and the bounds of `region`. Variables beyond
    /// its own stay as they are.
    pub fn solve(
        &self,
        models: &impl Quadratics,
        equalities: &[bool],
        region: &Region,
        guess: &[f64],
    ) -> Solution {
        let (dimension, mut ball, mut bounds) = (region.lower.len(), region.clone(), Vec::new());
        let mut matrix = DMatrix::identity(dimension, dimension);
        matrix.view_mut((0, 0), self.matrix.shape()).copy_from(&self.matrix);
        // The bounds are no box around the ball, so those within reach become rows. A fixed variable has no jumps.
        for variable in (0..dimension).filter(|&variable| region.is_free(variable)) {
            (ball.lower[variable], ball.upper[variable]) = (f64::NEG_INFINITY, f64::INFINITY);
            let sides = [(-1.0, -region.lower[variable]), (1.0, region.upper[variable])];
            let near = sides.into_iter().filter(|&(_, room)| room < region.radius);
            bounds.extend(near.map(|(side, room)| Bound { variable, side, room }));
        }
        let rows = [equalities, &vec![false; bounds.len()]].concat();
        let dilated = Dilated { models, matrix, bounds };
        let mut subproblem = Subproblem::new(&dilated, &rows, &ball);
        subproblem.hard[equalities.len()..].fill(true);
        let mut solution = subproblem.solve(guess);
        solution.step = region.clamped(&combination(&dilated.matrix, &solution.step));
        solution.values.truncate(1 + equalities.len());
        solution.multipliers.truncate(equalities.len());
        solution
    }
}

/// The row side · step ≤ room, on one variable.
struct Bound {
    variable: usize,
    side: f64,
    room: f64,
}

/// Models and then bounds, as functions on the ball.
struct Dilated<'a, Q> {
    models: &'a Q,
    matrix: DMatrix<f64>,
    bounds: Vec<Bound>,
}

impl<Q> Dilated<'_, Q> {
    /// Bᵀ times `other`.
    fn pull(&self, other: &DMatrix<f64>) -> DMatrix<f64> {
        let entries =
            (0..other.ncols()).flat_map(|index| column_products(&self.matrix, column(other, index)));
        DMatrix::from_iterator(other.nrows(), other.ncols(), entries)
    }
}

impl<Q: Quadratics> Quadratics for Dilated<'_, Q> {
    fn values(&self, point: &[f64]) -> Vec<f64> {
        let step = combination(&self.matrix, point);
        let mut values = self.models.values(&step);
        values.extend(self.bounds.iter().map(|bound| bound.side * step[bound.variable] - bound.room));
        values
    }

    fn gradients(&self, point: &[f64]) -> DMatrix<f64> {
        let own = self.models.gradients(&combination(&self.matrix, point));
        let first = own.ncols();
        let mut gradients = own.resize_horizontally(first + self.bounds.len(), 0.0);
        for (index, bound) in (first..).zip(&self.bounds) {
            gradients[(bound.variable, index)] = bound.side;
        }
        self.pull(&gradients)
    }

    fn hessian(&self, weights: &[f64]) -> DMatrix<f64> {
        let own = self.models.hessian(&weights[..weights.len() - self.bounds.len()]);
        self.pull(&self.pull(&own).transpose())
    }
}

#[cfg(test)]
mod tests {
    use super::{super::program::Planes, *};
    use crate::testing::Random;

    #[test]
    fn the_region_thins_across_a_kink_to_its_limit_and_keeps_its_length_along_it() {
        let mut dilation = Dilation::new(2);
        (0..50).for_each(|_| dilation.contract(&[3.0, 4.0]));
        assert!((dilation.length(&[0.8, -0.6]) - 1.0).abs() < 1e-6);
        let width = 1.0 / dilation.length(&[0.6, 0.8]);
        assert!((CONTRACTION * THINNEST..=THINNEST).contains(&width), "{width}");
    }

    #[test]
    fn no_step_within_the_shape_and_the_bounds_is_lower_on_a_plane_than_the_solution() {
        let mut random = Random::new(4);
        for _ in 0..20 {
            let mut dilation = Dilation::new(3);
            (0..2).for_each(|_| dilation.contract(&random.vector(3)));
            let gradients = DMatrix::from_vec(3, 1, random.vector(3));
            let plane = Planes { values: vec![0.0], gradients, hessians: Vec::new() };
            let region = Region { lower: vec![-0.2, 0.0, -9.0], upper: vec![0.1, 9.0, 9.0], radius: 1.0 };
            let Solution { step, values, .. } = dilation.solve(&plane, &[], &region, &[]);
            assert!(dilation.length(&step) < 1.1 && (plane.values(&step)[0] - values[0]).abs() < 1e-9);
            let others = (0..200).map(|_| region.clamped(&random.vector(3)));
            let mut inside = others.filter(|other| dilation.length(other) < 0.9);
            assert!(inside.all(|other| plane.values(&other)[0] > values[0] - 1e-9));
        }
    }
}
