//! Models of the outputs at the best point, with their errors, from whatever points a run has left.
//!
//! Near points suffer from noise and rounding, and far ones from curvature, by amounts that nobody knows. So planes
//! are fitted at many spacings, and each output takes the one that its own residuals show to be the most exact.
//! A fit is by generalized least squares: the Hessian is a random matrix, which makes the errors of points on one
//! line alike, so that they cancel as in central differences. That is universal kriging with the covariance
//! (a · b)², and so it also gives the expected Hessian, and the error of a prediction.

use std::rc::Rc;

use nalgebra::DMatrix;
use yurt_numerics::{
    basis::Basis,
    cholesky::Cholesky,
    sample::quadratic_size,
    vector::{add_outer, add_scaled, dot, norm, scaled, squared_distance},
};

use super::neighbourhood::{NEW_DIRECTION, Neighbour, Neighbourhood};

/// The least distances between the points of a sample.
const SPACINGS: [f64; 14] =
    [1e-12, 1e-11, 1e-10, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1];

/// The distance at which cubic terms are taken to be as large as quadratic ones.
const BEND: f64 = 0.3;

/// A second fit takes noise and cubic terms to be this much smaller. Only so can it see a small curvature beside a
/// large one.
const SMOOTH: f64 = 1e-4;

/// The variance that each point has to itself, as a share of its whole. It keeps the covariance definite.
const NUGGET: f64 = 1e-12;

/// A sample is large enough for a whole quadratic up to this many variables, and grows linearly beyond.
const WHOLE_QUADRATIC: usize = 12;

/// A fit needs this many points more than it has coefficients, to tell its own error.
const SPARE_POINTS: usize = 3;

/// Independent columns A, with the columns of R⁻¹ in A = Q R. The sum of their outer products is (Aᵀ A)⁻¹, so they
/// are the independent errors of a fit's coefficients.
#[derive(Default)]
pub(super) struct Columns {
    pub basis: Basis,
    pub modes: Vec<Vec<f64>>,
}

impl Columns {
    /// Adds `column` if the sine of its angle to the span is above `least`, and says whether it did.
    pub fn push(&mut self, column: &[f64], least: f64) -> bool {
        let (mut mode, rest) = self.basis.fit(column);
        let is_independent = self.basis.push(column, least);
        if is_independent {
            mode.push(-1.0);
            self.modes.iter_mut().for_each(|mode| mode.push(0.0));
            self.modes.push(scaled(&mode, 1.0 / norm(&rest)));
        }
        is_independent
    }

    /// wᵀ (Aᵀ A)⁻¹ w for these `weights` of the coefficients.
    fn variance(&self, weights: &[f64]) -> f64 {
        self.modes.iter().map(|mode| dot(mode, weights).powi(2)).sum()
    }
}

/// A point with its coordinates.
type Member<'a> = (&'a Neighbour<'a>, Vec<f64>);

/// What all outputs share of a fit to one sample, for a curvature of 1.
struct Design {
    steps: Vec<Vec<f64>>,
    /// The factor of the covariance of what a plane leaves out.
    factor: Cholesky,
    /// The standard deviation of the noise.
    noise: f64,
    /// Each variable's steps, whitened by the factor.
    columns: Vec<Vec<f64>>,
    plane: Columns,
    /// The standard error of each part of a gradient. It is 0 along a variable on a bound, which takes up any slope.
    errors: Vec<f64>,
    /// The one number by which the errors of fits are compared.
    doubt: f64,
}

impl Design {
    /// There is none unless the `members` span the space. With a `roughness` of 1, noise is as large as the
    /// curvature's effect over the `spacing`. That of the best point is in every rise.
    fn new(around: &Neighbourhood<'_>, members: &[Member<'_>], spacing: f64, roughness: f64) -> Option<Self> {
        let dimension = around.axes.len();
        (members.len() >= dimension + SPARE_POINTS).then_some(())?;
        let (mut factor, noise) = (Cholesky::with_capacity(members.len()), roughness * spacing * spacing);
        for (index, (point, step)) in members.iter().enumerate() {
            let quartic = point.distance.powi(4);
            let own = noise * noise + quartic * (NUGGET + (roughness * point.distance / BEND).powi(2));
            let shared = members[..index].iter().map(|(_, other)| noise * noise + dot(step, other).powi(2));
            factor.push(shared, noise * noise + quartic + own, own);
        }
        let steps = Vec::from_iter(members.iter().map(|(_, step)| step.clone()));
        let column = |axis: usize| whitened(&factor, steps.iter().map(|step| step[axis]));
        let (columns, mut plane) = (Vec::from_iter((0..dimension).map(column)), Columns::default());
        columns.iter().all(|column| plane.push(column, 1e-12)).then_some(())?;
        let error = |axis: usize| plane.modes.iter().map(|mode| mode[axis] * mode[axis]).sum::<f64>().sqrt();
        let all = Vec::from_iter((0..dimension).map(error));
        let errors =
            around.axes.iter().zip(&all).map(|(axis, &error)| if axis.is_at_bound() { 0.0 } else { error });
        let errors = Vec::from_iter(errors);
        let doubt = norm(&errors) + 1e-3 * norm(&all);
        Some(Self { steps, factor, noise, columns, plane, errors, doubt })
    }
}

fn whitened(factor: &Cholesky, entries: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut column = Vec::from_iter(entries);
    factor.forward(&mut column);
    column
}

/// The model of one output's rise from the best point.
#[derive(Clone)]
pub(super) struct Model {
    pub gradient: Vec<f64>,
    /// The size of what a plane leaves out, as a curvature. All errors are in proportion to it.
    pub curvature: f64,
    /// The whitened residuals of the plane.
    rest: Vec<f64>,
    design: Rc<Design>,
    /// The output, and what it has been multiplied by.
    output: usize,
    factor: f64,
}

impl Model {
    /// The fit of an `output` to the `members`, and the size of its errors.
    fn fit(
        around: &Neighbourhood<'_>,
        members: &[Member<'_>],
        design: &Rc<Design>,
        output: usize,
    ) -> (f64, Self) {
        let rises = whitened(&design.factor, members.iter().map(|(point, _)| around.rise(point, output)));
        let (gradient, rest) = design.plane.basis.fit(&rises);
        let spare = (members.len() - gradient.len()) as f64;
        let curvature = (norm(&rest) / spare.sqrt()).max(around.rounding(output) / design.noise);
        // An output with few digits is level over a small sample, which says nothing of its slope.
        let size = if norm(&rises) == 0.0 { f64::MAX } else { curvature * design.doubt };
        (size, Self { gradient, curvature, rest, design: design.clone(), output, factor: 1.0 })
    }

    /// The model of the output times `factor`.
    pub fn scaled(&self, factor: f64) -> Self {
        Self {
            gradient: scaled(&self.gradient, factor),
            curvature: self.curvature * factor.abs(),
            rest: scaled(&self.rest, factor),
            design: self.design.clone(),
            output: self.output,
            factor: self.factor * factor,
        }
    }

    /// The standard error of each part of the gradient, but 0 along a variable on a bound.
    pub fn errors(&self) -> Vec<f64> {
        scaled(&self.design.errors, self.curvature)
    }

    /// The standard error of the gradient's product with `direction`.
    pub fn error_along(&self, direction: &[f64]) -> f64 {
        self.curvature * self.design.plane.variance(direction).sqrt()
    }

    /// The gradient's independent errors.
    pub fn error_modes(&self) -> impl Iterator<Item = Vec<f64>> {
        self.design.plane.modes.iter().map(|mode| scaled(mode, self.curvature))
    }

    /// The expected quadratic term, as a sum of share × (step · x)².
    fn squares(&self) -> impl Iterator<Item = (&Vec<f64>, f64)> + Clone {
        let mut shares = self.rest.clone();
        self.design.factor.backward(&mut shares);
        self.design.steps.iter().zip(shares)
    }

    /// Adds the expected Hessian times `weight` to `sum`.
    pub fn add_hessian(&self, weight: f64, sum: &mut DMatrix<f64>) {
        self.squares().for_each(|(step, share)| add_outer(sum, 2.0 * weight * share, step));
    }

    /// The size of the expected quadratic term along each axis.
    pub fn bends(&self) -> Vec<f64> {
        let squares = self.squares();
        let bend = |axis: usize| {
            squares.clone().map(|(step, share)| share * step[axis] * step[axis]).sum::<f64>().abs()
        };
        (0..self.gradient.len()).map(bend).collect()
    }

    /// The expected rise over a `step`, and its standard error.
    pub fn predict(&self, step: &[f64]) -> (f64, f64) {
        let Design { steps, factor, columns, plane, .. } = &*self.design;
        let likeness = whitened(factor, steps.iter().map(|other| dot(step, other).powi(2)));
        let mut unexplained = Vec::from_iter(columns.iter().map(|column| dot(column, &likeness)));
        add_scaled(&mut unexplained, -1.0, step);
        let square = dot(step, step);
        let quadratic = (square * square - dot(&likeness, &likeness)).max(NUGGET * square * square);
        let variance = quadratic + square.powi(3) / (BEND * BEND) + plane.variance(&unexplained);
        (dot(&self.gradient, step) + dot(&likeness, &self.rest), self.curvature * variance.sqrt())
    }

    /// By how much the plane misses a known `point`.
    pub fn misfit(&self, around: &Neighbourhood<'_>, point: &Neighbour<'_>) -> f64 {
        (self.observed(around, point) - dot(&self.gradient, &around.step(point))).abs()
    }

    /// The true rise at a known `point`.
    pub fn observed(&self, around: &Neighbourhood<'_>, point: &Neighbour<'_>) -> f64 {
        self.factor * around.rise(point, self.output)
    }
}

/// The nearest points that are `spacing` apart, and farther ones in the directions that those leave out.
fn sample<'a>(around: &'a Neighbourhood<'a>, spacing: f64) -> Vec<Member<'a>> {
    let dimension = around.axes.len();
    let wanted = if dimension <= WHOLE_QUADRATIC {
        quadratic_size(dimension) + dimension + 12
    } else {
        2 * dimension + 40
    };
    let (mut members, mut explored) = (Vec::<Member<'_>>::new(), [(); 2].map(|()| Basis::default()));
    for point in around.points.iter().skip_while(|point| point.distance < spacing) {
        if members.len() >= wanted && explored.iter().all(|span| span.rank() == dimension) {
            break;
        }
        let step = around.step(point);
        let is_near = |(_, other): &Member<'_>| squared_distance(other, &step) < spacing * spacing;
        let mut rivals =
            members.iter().rev().take_while(|(other, _)| point.distance - other.distance < spacing);
        let is_new =
            explored.iter_mut().any(|span| span.rank() < dimension && span.push(&step, NEW_DIRECTION));
        if is_new || (members.len() < wanted && !rivals.any(is_near)) {
            members.push((point, step));
        }
    }
    members
}

/// The model of each of the `outputs`, unless the points are too few or too alike.
pub(super) fn estimate(around: &Neighbourhood<'_>, outputs: &[usize]) -> Option<Vec<Model>> {
    let mut best: Vec<(f64, Option<Model>)> = vec![(f64::INFINITY, None); outputs.len()];
    let roughnesses = if around.axes.len() <= WHOLE_QUADRATIC { &[1.0, SMOOTH][..] } else { &[1.0] };
    // Spacings far below the run's own steps would all give one sample.
    let finest = (0.01 * around.resolution()).min(SPACINGS[SPACINGS.len() - 1]);
    for spacing in SPACINGS.into_iter().filter(|&spacing| spacing >= finest) {
        let members = sample(around, spacing);
        let designs =
            roughnesses.iter().filter_map(|&roughness| Design::new(around, &members, spacing, roughness));
        for design in designs.map(Rc::new) {
            for (best, &output) in best.iter_mut().zip(outputs) {
                let (size, model) = Model::fit(around, &members, &design, output);
                if size < best.0 && norm(&model.gradient).is_finite() {
                    *best = (size, Some(model));
                }
            }
        }
    }
    best.into_iter().map(|(_, model)| model).collect()
}
