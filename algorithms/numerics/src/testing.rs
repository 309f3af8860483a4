//! What the unit tests of this crate and of the components share.

#![allow(missing_docs)]

use nalgebra::DMatrix;

use crate::{
    models::Quadratics,
    quadratic_program::{Program, Solver},
    vector::{add_scaled, axis, combination, dot, norm, scaled},
};

/// Seeded numbers for test data, by SplitMix64.
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// Uniform in [0, 1).
    pub fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        crate::random::uniform(mixed ^ (mixed >> 31))
    }

    /// Uniform in [-1, 1) in each coordinate.
    pub fn vector(&mut self, length: usize) -> Vec<f64> {
        (0..length).map(|_| 2.0 * self.uniform() - 1.0).collect()
    }

    pub fn positive_definite(&mut self, size: usize) -> DMatrix<f64> {
        let root = DMatrix::from_vec(size, size, self.vector(size * size));
        &root * root.transpose() + 0.1 * DMatrix::identity(size, size)
    }
}

/// Whether every vector is a nonnegative combination of `directions`: whether their polar cone is only 0.
pub fn spans_positively(directions: &[Vec<f64>]) -> bool {
    let dimension = directions[0].len();
    let units = directions.iter().flat_map(|direction| scaled(direction, 1.0 / norm(direction).max(1e-300)));
    let normals = DMatrix::from_iterator(dimension, directions.len(), units);
    let axes =
        (0..dimension).flat_map(|variable| [1.0, -1.0].map(|sign| scaled(&axis(dimension, variable), sign)));
    axes.into_iter().all(|axis| {
        let program = Program {
            hessian: &DMatrix::identity(dimension, dimension),
            gradient: &axis,
            normals: &normals,
            limits: &vec![0.0; directions.len()],
            equalities: &vec![false; directions.len()],
            lower: &vec![f64::NEG_INFINITY; dimension],
            upper: &vec![f64::INFINITY; dimension],
            softness: 0.0,
        };
        let mut solver = Solver::default();
        solver.solve(&program, 0.0) && norm(&solver.x) < 1e-3
    })
}

/// Quadratics that are given by their value, gradient and Hessian at 0.
#[derive(Clone)]
pub struct Exact(Vec<(f64, Vec<f64>, DMatrix<f64>)>);

impl Exact {
    pub fn new(outputs: impl IntoIterator<Item = (f64, Vec<f64>, DMatrix<f64>)>) -> Self {
        Self(outputs.into_iter().collect())
    }

    /// Convex quadratics with random coefficients.
    pub fn random(random: &mut Random, dimension: usize, outputs: usize) -> Self {
        Self::new(
            (0..outputs).map(|_| {
                (random.uniform() - 0.7, random.vector(dimension), random.positive_definite(dimension))
            }),
        )
    }

    /// The same functions of the step from `centre`.
    pub fn at(mut self, centre: &[f64]) -> Self {
        for (value, gradient, hessian) in &mut self.0 {
            let turn = combination(hessian, centre);
            *value += dot(gradient, centre) + 0.5 * dot(&turn, centre);
            add_scaled(gradient, 1.0, &turn);
        }
        self
    }
}

impl Quadratics for Exact {
    fn values(&self, step: &[f64]) -> Vec<f64> {
        self.clone().at(step).0.iter().map(|output| output.0).collect()
    }

    fn gradients(&self, step: &[f64]) -> DMatrix<f64> {
        let entries = self.clone().at(step).0.into_iter().flat_map(|output| output.1);
        DMatrix::from_vec(step.len(), self.0.len(), entries.collect())
    }

    fn hessian(&self, weights: &[f64]) -> DMatrix<f64> {
        self.0.iter().zip(weights).map(|(output, &weight)| weight * &output.2).sum()
    }
}
