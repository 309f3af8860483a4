//! A constraint that is learnt from where evaluations fail.

use nalgebra::DMatrix;
use yurt_core::component::History;

use crate::numerics::{
    models::Quadratics,
    quadratic_program::{Program, Solver},
    running_models::RunningModels,
    vector::{column_products, dot, norm, scaled},
};

/// The models, and after them a linear row that keeps steps out of a region where evaluations fail, if one is near.
pub struct Walled<'a> {
    models: &'a RunningModels,
    /// The row is normal·step − offset.
    wall: Option<(Vec<f64>, f64)>,
}

impl<'a> Walled<'a> {
    /// Puts the wall between the latest of the `lost` points and of those with a value, with the widest margin.
    /// It looks less far while no plane divides them.
    pub fn new(models: &'a RunningModels, history: History<'_>, lost: &[usize], radius: f64) -> Self {
        let dimension = models.origin().len();
        let most = 6 * (dimension + 1);
        let step = |point: usize| scaled(&models.step_to(history.point(point)), 1.0 / radius);
        let failed: Vec<Vec<f64>> = lost.iter().rev().take(most).map(|&point| step(point)).collect();
        if failed.iter().all(|step| norm(step) > 10.0) {
            return Self { models, wall: None };
        }
        let recent = (0..history.len())
            .rev()
            .take(2 * most)
            .filter(|&point| lost.binary_search(&point).is_err() && !history.failed(point));
        let sound: Vec<Vec<f64>> = recent.chain([models.centre]).map(step).collect();
        let wall = [1e3, 10.0, 3.0, 1.5].into_iter().find_map(|reach| divide(&failed, &sound, reach));
        Self { models, wall: wall.map(|(normal, offset)| (normal, offset * radius)) }
    }

    pub fn has_wall(&self) -> bool {
        self.wall.is_some()
    }
}

/// The unit normal and the offset of a plane in the nearer half of the widest gap that has the `failed` steps above it and the `sound`
/// ones below, of those no longer than `reach`.
fn divide(failed: &[Vec<f64>], sound: &[Vec<f64>], reach: f64) -> Option<(Vec<f64>, f64)> {
    let dimension = sound[0].len();
    let signed = failed.iter().map(|step| (step, -1.0)).chain(sound.iter().map(|step| (step, 1.0)));
    let (mut entries, mut limits) = (Vec::new(), Vec::new());
    for (step, sign) in signed.filter(|(step, _)| norm(step) <= reach) {
        // The last unknown is the offset over ten, so that its share of the norm is small.
        let length = norm(step).hypot(10.0);
        entries.extend(step.iter().chain(&[-10.0]).map(|part| sign * part / length));
        limits.push(-1.0 / length);
    }
    let normals = DMatrix::from_vec(dimension + 1, limits.len(), entries);
    let program = Program {
        hessian: &DMatrix::identity(dimension + 1, dimension + 1),
        gradient: &vec![0.0; dimension + 1],
        normals: &normals,
        limits: &limits,
        equalities: &vec![false; limits.len()],
        lower: &vec![f64::NEG_INFINITY; dimension + 1],
        upper: &vec![f64::INFINITY; dimension + 1],
        softness: 0.0,
    };
    let mut solver = Solver::default();
    solver.solve(&program, 0.0);
    let length = norm(&solver.x[..dimension]);
    let divides =
        column_products(&normals, &solver.x).iter().zip(&limits).all(|(value, limit)| *value < 0.5 * limit);
    (divides && length > 0.1 / reach)
        .then(|| (scaled(&solver.x[..dimension], 1.0 / length), (10.0 * solver.x[dimension] - 0.5) / length))
}

impl Quadratics for Walled<'_> {
    fn values(&self, step: &[f64]) -> Vec<f64> {
        let mut values = self.models.values(step);
        values.extend(self.wall.iter().map(|(normal, offset)| dot(normal, step) - offset));
        values
    }

    fn gradients(&self, step: &[f64]) -> DMatrix<f64> {
        let gradients = self.models.gradients(step);
        match &self.wall {
            Some((normal, _)) => {
                DMatrix::from_vec(step.len(), gradients.ncols() + 1, [gradients.as_slice(), normal].concat())
            }
            None => gradients,
        }
    }

    fn hessian(&self, weights: &[f64]) -> DMatrix<f64> {
        self.models.hessian(&weights[..weights.len() - usize::from(self.has_wall())])
    }
}
