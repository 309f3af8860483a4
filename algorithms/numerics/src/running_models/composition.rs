//! Models of a simulator's raw outputs, with the problem's formulas applied to them exactly.
//!
//! For a sum of squares this is the model of Wild, "Solving derivative-free nonlinear least squares problems with
//! POUNDERS"; while the outputs' models are planes, it is Gauss and Newton's. A formula of the variables alone is its
//! own model.

use std::{cell::OnceCell, sync::Arc};

use nalgebra::DMatrix;

use super::RunningModels;
use crate::{
    expression::{Program, Slot, Sweep, Tangents},
    models::{Composed, Quadratics},
    sample::Samples,
    vector::{add_scaled, column},
};

/// The objective and the rows, as formulas of the coordinates and of models of the raw outputs.
#[derive(Clone, Debug)]
pub(super) struct Composition {
    formulas: Arc<Program>,
    raw: RunningModels,
    centre: OnceCell<Centre>,
}

/// What holds at the centre until the models change.
#[derive(Clone, Debug)]
struct Centre {
    values: Vec<f64>,
    gradients: DMatrix<f64>,
    /// What the raw outputs' rounding does to each output.
    roundings: Vec<f64>,
    /// The objective's Hessian.
    curvature: OnceCell<DMatrix<f64>>,
}

impl Composition {
    /// Planes through the raw outputs at `centre` and `points`, if the `samples` have formulas and these outputs.
    pub fn new(samples: Samples<'_>, centre: usize, points: &[usize], unit: &[f64]) -> Option<Self> {
        let (formulas, raw) = samples.composed()?;
        points.iter().chain([&centre]).all(|&point| samples.has_raw_outputs(point)).then(|| Self {
            formulas: formulas.clone(),
            raw: RunningModels::new(raw, centre, points.to_vec(), unit.to_vec()),
            centre: OnceCell::new(),
        })
    }

    /// The models of the raw outputs, to be changed.
    pub fn raw_mut(&mut self) -> &mut RunningModels {
        self.centre.take();
        &mut self.raw
    }

    fn centre(&self) -> &Centre {
        self.centre.get_or_init(|| {
            let origin = vec![0.0; self.dimension()];
            let sweep = self.sweep(&origin);
            let rounding =
                |input: usize| input.checked_sub(origin.len()).map_or(0.0, |raw| self.raw.rounding(raw));
            Centre {
                values: sweep.results(),
                gradients: self.result_gradients(&self.tangents(&sweep, &origin, &[])),
                roundings: sweep.errors(rounding),
                curvature: OnceCell::new(),
            }
        })
    }

    pub fn centre_values(&self) -> &[f64] {
        &self.centre().values
    }

    pub fn gradient(&self, output: usize) -> &[f64] {
        column(&self.centre().gradients, output)
    }

    pub fn rounding(&self, output: usize) -> f64 {
        self.centre().roundings[output]
    }

    pub fn objective_curvature(&self) -> &DMatrix<f64> {
        self.centre().curvature.get_or_init(|| self.hessian(&[1.0]))
    }

    /// See [`PredictionError::gross`](super::PredictionError::gross), for the sample `point` at this `step`.
    pub fn gross_errors(&self, samples: Samples<'_>, point: usize, step: &[f64]) -> Option<Vec<f64>> {
        let found = samples.composed().filter(|_| samples.has_raw_outputs(point))?.1.outputs(point);
        let (predicted, sweep) = (self.raw.values(step), self.sweep(&vec![0.0; step.len()]));
        let error = |raw: usize| (found[raw] - predicted[raw]).abs();
        Some(sweep.errors(|input| input.checked_sub(step.len()).map_or(0.0, error)))
    }

    fn dimension(&self) -> usize {
        self.raw.unit.len()
    }
}

impl Composed for Composition {
    fn formulas(&self) -> &Program {
        &self.formulas
    }

    fn raw_outputs(&self) -> usize {
        self.raw.centre_values().len()
    }

    fn sweep(&self, step: &[f64]) -> Sweep<'_> {
        let mut inputs = self.raw.point_at(step);
        match is_zero(step) {
            true => inputs.extend(&self.raw.values),
            false => inputs.extend(self.raw.values(step)),
        }
        self.formulas.sweep(&inputs)
    }

    fn tangents(&self, sweep: &Sweep<'_>, step: &[f64], cuts: &[Slot]) -> Tangents {
        // With many raw outputs, a copy of their gradients would cost as much as the tangents do.
        let turns = (!is_zero(step)).then(|| self.raw.turns(step));
        let of_input = |input: usize, vector: &mut [f64]| match input.checked_sub(step.len()) {
            Some(raw) => {
                vector.copy_from_slice(column(&self.raw.gradients, raw));
                turns.iter().for_each(|turns| add_scaled(vector, 1.0, column(turns, raw)));
            }
            None => vector[input] = self.raw.unit[input],
        };
        sweep.tangents(step.len(), of_input, cuts)
    }

    fn whole_hessian(&self, sweep: &Sweep<'_>, tangents: &Tangents, adjoints: &[f64]) -> DMatrix<f64> {
        let dimension = self.dimension();
        let weights = sweep.by_inputs(adjoints, dimension + self.raw.centre_values().len());
        let mut hessian = sweep.hessian(tangents, adjoints);
        let mut own = hessian.view_mut((0, 0), (dimension, dimension));
        own += self.raw.hessian(&weights[dimension..]);
        hessian
    }
}

/// These are no quadratics, so the Hessian is that at the centre.
impl Quadratics for Composition {
    fn values(&self, step: &[f64]) -> Vec<f64> {
        if is_zero(step) { self.centre_values().to_vec() } else { self.sweep(step).results() }
    }

    fn gradients(&self, step: &[f64]) -> DMatrix<f64> {
        if is_zero(step) {
            return self.centre().gradients.clone();
        }
        self.result_gradients(&self.tangents(&self.sweep(step), step, &[]))
    }

    fn hessian(&self, weights: &[f64]) -> DMatrix<f64> {
        let origin = vec![0.0; self.dimension()];
        let sweep = self.sweep(&origin);
        self.whole_hessian(
            &sweep,
            &self.tangents(&sweep, &origin, &[]),
            &sweep.adjoints(self.formulas.weighted(weights), &[]),
        )
    }
}

fn is_zero(step: &[f64]) -> bool {
    step.iter().all(|&part| part == 0.0)
}
