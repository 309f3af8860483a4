//! Quadratic models of all outputs that follow a moving centre and learn from one point at a time.

mod composition;
mod limits;

use std::cell::{Ref, RefCell};

use composition::Composition;
use limits::most_hessians;
pub use limits::{capacity, memory};
use nalgebra::DMatrix;

use crate::{
    fit::{Coefficients, Fit},
    interpolation::{Interpolation, Simplex, linear_gradients},
    kernel::Kernel,
    models::{Composed, Quadratics},
    sample::Samples,
    vector::{
        add_scaled, column, column_mut, column_products, difference, displaced, dot, first_products, largest,
        norm, scaled, scaled_difference,
    },
};

/// A rise of this many times any seen so far is not learnt from.
const OUTLIER: f64 = 100.0;

/// An output is taken to be rounded this many times on its way.
const ROUNDINGS: f64 = 4.0;

/// A linear model has carried the rounding errors of its first points far, so it may be wrong by this many times
/// the rounding of one value and still be right.
const CARRIED_ROUNDING: f64 = 1e3;

/// The weight of the newest error in the regret, which so remembers about five.
const REGRET_RATE: f64 = 0.2;

/// One error counts as at most e to this power times better or worse than a fresh fit's, so that no lucky one decides.
const REGRET_LIMIT: f64 = 3.0;

/// Curvature is forgotten once its errors are e to this power times those of a fresh fit.
const TOO_MUCH_REGRET: f64 = 1.0;

/// Within this many noise lengths, a near point says no more than a far one.
const NOISE_REACH: f64 = 8.0;

/// The largest number whose square is safe.
const HUGE: f64 = 1e150;

/// How a new point changes the models.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Update {
    /// By the least that explains it.
    LeastChange,
    /// They interpolate the points in use, with the Hessian of least Frobenius norm and no memory of other points.
    MinimumFrobenius,
    /// They are planes, with the slopes of a fresh fit.
    Linear,
}

/// One output's curvature, and how well its model has been doing.
#[derive(Clone, Debug, Default)]
struct Curvature {
    /// None while the output has looked linear.
    hessian: Option<DMatrix<f64>>,
    /// A running mean of the logarithm of the model's error over that of a model of the present points alone.
    regret: f64,
}

/// Each new point changes the models by the least that explains it, as in Powell, "Least Frobenius norm updating of
/// quadratic models that satisfy interpolation conditions". The change has the same shape for every output, so all
/// share one factorization. Curvature outlives the points that showed it, until it predicts worse than none.
///
/// If the samples have formulas, the same is done for their raw outputs, and all predictions are those of
/// the formulas. The outputs' own quadratics take over if a point lacks its raw outputs, or they jump.
#[derive(Clone, Debug)]
pub struct RunningModels {
    /// The centre's index among the samples.
    pub centre: usize,
    /// The length of a step of 1 along each variable.
    pub unit: Vec<f64>,
    /// The size of the noise, as the length of a step over which curvature changes a value by as much.
    pub noise_length: f64,
    /// How a new point changes the models.
    pub update: Update,
    origin: Vec<f64>,
    values: Vec<f64>,
    gradients: DMatrix<f64>,
    curvatures: Vec<Curvature>,
    /// The points in use other than the centre, the oldest first.
    points: Vec<usize>,
    kept: Kept,
    composition: Option<Box<Composition>>,
}

/// Results that are often wanted twice and hold until the models change. They are most of the work of a step.
#[derive(Clone, Debug, Default)]
struct Kept {
    /// The last step asked about, and in a column for each output the change of its gradient over that step.
    turns: RefCell<(Vec<f64>, DMatrix<f64>)>,
    /// The kernel of the points in use, and its radius.
    kernel: Option<(f64, Kernel)>,
}

/// How a new point differed from the models.
pub struct PredictionError {
    /// Each output less its prediction, or 0 where rounding explains that.
    pub errors: Vec<f64>,
    /// With formulas, the size of each if the raw outputs' errors all had the worst sign. Those of many residuals cancel
    /// by chance, which would make the errors of a smooth fit seem to rise and fall.
    pub gross: Option<Vec<f64>>,
    /// The error that second derivatives that are wrong by 1 would explain.
    pub expected: f64,
}

impl RunningModels {
    /// Linear models through the `centre` and at most n other `points`.
    pub fn new(samples: Samples<'_>, centre: usize, points: Vec<usize>, unit: Vec<f64>) -> Self {
        let (origin, values) = (samples.point(centre).to_vec(), samples.outputs(centre).to_vec());
        let gradients = linear_gradients(samples, centre, &points, &unit);
        let curvatures = vec![Curvature::default(); values.len()];
        Self {
            composition: Composition::new(samples, centre, &points, &unit).map(Box::new),
            centre,
            unit,
            noise_length: 0.0,
            update: Update::LeastChange,
            origin,
            values,
            gradients,
            curvatures,
            points,
            kept: Kept::default(),
        }
    }

    /// The centre's coordinates.
    pub fn origin(&self) -> &[f64] {
        &self.origin
    }

    /// The step that leads to `point`.
    pub fn step_to(&self, point: &[f64]) -> Vec<f64> {
        scaled_difference(point, &self.origin, &self.unit)
    }

    /// The point that `step` leads to.
    pub fn point_at(&self, step: &[f64]) -> Vec<f64> {
        displaced(&self.origin, step, &self.unit)
    }

    /// The outputs at the centre, less the noise that the models see in them.
    pub fn centre_values(&self) -> &[f64] {
        self.composition.as_deref().map_or(&self.values, Composition::centre_values)
    }

    /// One output's gradient at the centre.
    pub fn gradient(&self, output: usize) -> &[f64] {
        self.composition
            .as_deref()
            .map_or(column(&self.gradients, output), |composition| composition.gradient(output))
    }

    /// One output's Hessian, unless it looks linear.
    pub fn curvature(&self, output: usize) -> Option<&DMatrix<f64>> {
        match self.composition.as_deref() {
            Some(composition) if output == 0 => {
                Some(composition.objective_curvature()).filter(|own| own.amax() > 0.0)
            }
            _ => self.curvatures[output].hessian.as_ref(),
        }
    }

    /// The size of the rounding errors in one output.
    pub fn rounding(&self, output: usize) -> f64 {
        let parts = self.gradient(output).iter().zip(self.origin.iter().zip(&self.unit));
        let terms: f64 = parts.map(|(slope, (x, unit))| (slope * x / unit).abs()).sum();
        let inherited = self.composition.as_deref().map_or(0.0, |composition| composition.rounding(output));
        ROUNDINGS * f64::EPSILON * (self.values[output].abs() + terms) + inherited
    }

    /// Whether `point` is in use.
    pub fn holds(&self, point: usize) -> bool {
        point == self.centre || self.points.contains(&point)
    }

    /// Whether the models' numbers can be squared.
    pub fn is_finite(&self) -> bool {
        let composed =
            (0..self.values.len()).flat_map(|output| self.gradient(output)).chain(self.centre_values());
        self.gradients.iter().chain(&self.values).chain(composed).all(|value| value.abs() < HUGE)
    }

    /// Makes a `change` that involves `points` to the outputs' own quadratics, and to those of the raw outputs.
    fn change_both<R>(
        &mut self,
        samples: Samples<'_>,
        points: &[usize],
        change: impl Fn(&mut Self, Samples<'_>) -> R,
    ) -> R {
        let has_all = |_: &_| points.iter().all(|&point| samples.has_raw_outputs(point));
        let mut composition = self.composition.take().filter(has_all);
        if let Some((composition, (_, raw_samples))) = composition.as_mut().zip(samples.composed()) {
            let raw = composition.raw_mut();
            (raw.noise_length, raw.update) = (self.noise_length, self.update);
            change(raw, raw_samples);
        }
        let result = change(self, samples);
        self.composition = composition;
        result
    }

    /// Whether an output at `point` is so far beyond all that the models have seen that it would spoil them.
    pub fn is_outlier(&self, samples: Samples<'_>, point: usize) -> bool {
        let length = norm(&self.step_to(samples.point(point)));
        samples.outputs(point).iter().zip(&self.values).enumerate().any(|(output, (there, here))| {
            let (rise, usual) = ((there - here).abs(), here.abs().max(length * norm(self.gradient(output))));
            usual > 0.0 && rise > OUTLIER * usual && rise > OUTLIER * largest(&self.rises(samples, output))
        })
    }

    fn rises(&self, samples: Samples<'_>, output: usize) -> Vec<f64> {
        samples.rises(self.centre, &self.points, output)
    }

    fn noise_variance(&self, radius: f64) -> f64 {
        (self.noise_length / radius).powi(4)
    }

    /// The steps to the points in use, divided by `radius`.
    fn steps(&self, samples: Samples<'_>, radius: f64) -> DMatrix<f64> {
        let factors: Vec<f64> = self.unit.iter().map(|unit| 1.0 / (unit * radius)).collect();
        let mut entries = Vec::with_capacity(self.origin.len() * self.points.len());
        for &point in &self.points {
            let parts = samples.point(point).iter().zip(&self.origin).zip(&factors);
            entries.extend(parts.map(|((x, origin), factor)| (x - origin) * factor));
        }
        DMatrix::from_vec(self.origin.len(), self.points.len(), entries)
    }

    /// What the points in use say of steps of length `radius`.
    fn kernel(&self, samples: Samples<'_>, radius: f64) -> Kernel {
        Kernel::new(self.steps(samples, radius), self.noise_variance(radius))
    }

    /// The covariance of each output's gradient, for steps of length `radius`, as the [kernel](Kernel) has it.
    pub fn gradient_covariance(&self, samples: Samples<'_>, radius: f64) -> DMatrix<f64> {
        match &self.kept.kernel {
            Some((kept, kernel)) if *kept == radius => kernel.gradient_covariance(),
            _ => self.kernel(samples, radius).gradient_covariance(),
        }
    }

    /// Makes `point` the centre, and keeps the models' derivatives as they are there.
    pub fn move_to(&mut self, samples: Samples<'_>, point: usize) {
        if self.composition.is_some() {
            return self.change_both(samples, &[point], |models, samples| models.move_to(samples, point));
        }
        let step = self.step_to(samples.point(point));
        self.values =
            if self.noise_length > 0.0 { self.values(&step) } else { samples.outputs(point).to_vec() };
        self.gradients = self.gradients(&step);
        self.points.retain(|&known| known != point);
        self.points.push(std::mem::replace(&mut self.centre, point));
        self.origin.copy_from_slice(samples.point(point));
        self.kept = Kept::default();
    }

    /// Makes the models planes.
    pub fn forget_curvature(&mut self) {
        self.composition.iter_mut().for_each(|composition| composition.raw_mut().forget_curvature());
        self.curvatures.fill(Curvature::default());
        self.kept = Kept::default();
    }

    /// Makes one output's model a constant. A composition that gives it a slope has been misled by a jump.
    pub fn flatten(&mut self, output: usize) {
        self.composition.take_if(|composition| largest(composition.gradient(output)) > 0.0);
        column_mut(&mut self.gradients, output).fill(0.0);
        (self.curvatures[output], self.kept.turns) = Default::default();
    }

    /// Corrects the gradients so that the models pass through at most n `points`, which replace those in use.
    pub fn renew_gradients(&mut self, samples: Samples<'_>, points: Vec<usize>) {
        if self.composition.is_some() {
            return self.change_both(samples, &points, |models, samples| {
                models.renew_gradients(samples, points.clone())
            });
        }
        let steps = samples.steps(self.centre, &points, &self.unit);
        let predicted = Vec::from_iter((0..points.len()).map(|index| self.values(column(&steps, index))));
        let errors = |output: usize| {
            let pairs = points.iter().zip(&predicted);
            Vec::from_iter(
                pairs.map(|(&point, predicted)| samples.outputs(point)[output] - predicted[output]),
            )
        };
        let [changes, _] = Simplex::new(steps).fit_all(self.values.len(), &errors);
        self.gradients += changes;
        (self.points, self.kept) = (points, Kept::default());
    }

    /// Multiplies each variable's unit by its factor. The models stay the same functions.
    pub fn stretch(&mut self, factors: &[f64]) {
        self.composition.iter_mut().for_each(|composition| composition.raw_mut().stretch(factors));
        let scale = |vector: &mut [f64], by: f64| {
            vector.iter_mut().zip(factors).for_each(|(entry, factor)| *entry *= factor * by);
        };
        scale(&mut self.unit, 1.0);
        self.kept = Kept::default();
        for (output, curvature) in self.curvatures.iter_mut().enumerate() {
            scale(column_mut(&mut self.gradients, output), 1.0);
            if let Some(hessian) = &mut curvature.hessian {
                factors.iter().enumerate().for_each(|(index, &by)| scale(column_mut(hessian, index), by));
            }
        }
    }

    /// Drops the farthest point if there is no room for another. Noise needs more points to average over, and
    /// among those that it makes equally good, the oldest goes.
    fn make_room(&mut self, samples: Samples<'_>) {
        if self.points.len() >= capacity(self.origin.len(), self.noise_length > 0.0) {
            let steps = self.steps(samples, 1.0);
            let distance =
                |index: usize| (norm(column(&steps, index)).max(NOISE_REACH * self.noise_length), index);
            let farthest = (0..self.points.len()).rev().map(distance).max_by(|a, b| a.0.total_cmp(&b.0));
            self.points.remove(farthest.map_or(0, |(_, index)| index));
        }
    }

    /// Learns from a new `point` at about `radius`, and makes it the centre if `accepted`.
    pub fn absorb(
        &mut self,
        samples: Samples<'_>,
        point: usize,
        accepted: bool,
        radius: f64,
    ) -> PredictionError {
        let step = self.step_to(samples.point(point));
        let mut errors = difference(samples.outputs(point), &self.values(&step));
        if let Some(composition) = &self.composition {
            let gross = composition.gross_errors(samples, point, &step);
            for (output, error) in errors.iter_mut().enumerate() {
                *error = if error.abs() > self.rounding(output) { *error } else { 0.0 };
            }
            let own = self.change_both(samples, &[point], |models, samples| {
                models.absorb(samples, point, accepted, radius)
            });
            return PredictionError { errors, gross, ..own };
        }
        let curved = (1..errors.len()).filter(|&output| self.curvature(output).is_some()).count();
        let mut spare_hessians = most_hessians(step.len()).saturating_sub(curved);
        self.make_room(samples);
        // An error at the centre is the opposite error in the rise to every other point.
        let mut pattern = vec![-f64::from(accepted); self.points.len()];
        pattern.push(if accepted { -1.0 } else { 1.0 });
        if accepted {
            self.move_to(samples, point);
        } else {
            self.points.push(point);
        }
        let kernel = self.kernel(samples, radius);
        let Coefficients { gradient, weights } = kernel.fit(pattern.clone());
        let (hessian, precision) = (kernel.hessian(&weights), dot(&weights, &pattern));
        let exact = (self.update == Update::MinimumFrobenius && self.noise_length == 0.0)
            .then(|| Interpolation::new(self.steps(samples, radius)));
        let lift = f64::from(accepted) + self.noise_variance(radius) * weights.iter().sum::<f64>();
        // Over the precision, these are the errors at the new point of models of the other points alone.
        let mut afresh = vec![0.0; errors.len()];
        for (&known, weight) in self.points.iter().zip(&weights) {
            let pairs = samples.outputs(known).iter().zip(samples.outputs(self.centre));
            afresh.iter_mut().zip(pairs).for_each(|(sum, (there, here))| *sum += weight * (there - here));
        }
        for (output, error) in errors.iter_mut().enumerate() {
            if error.abs()
                <= self.rounding(output)
                    * if self.curvature(output).is_none() { CARRIED_ROUNDING } else { 1.0 }
            {
                *error = 0.0;
                continue;
            }
            if output > 0 && self.curvature(output).is_none() {
                if spare_hessians == 0 {
                    // Broyden's update: the least change of a plane that explains the error.
                    add_scaled(column_mut(&mut self.gradients, output), *error / dot(&step, &step), &step);
                    continue;
                }
                spare_hessians -= 1;
            }
            let curvature = &mut self.curvatures[output];
            let regret =
                libm::log((*error * precision / afresh[output]).abs()).clamp(-REGRET_LIMIT, REGRET_LIMIT);
            curvature.regret += REGRET_RATE * (regret - curvature.regret);
            if curvature.regret > TOO_MUCH_REGRET || self.update != Update::LeastChange {
                self.refit(
                    samples,
                    exact.as_ref().map_or(&kernel as &dyn Fit, |exact| exact),
                    output,
                    radius,
                );
                continue;
            }
            let known = curvature.hessian.get_or_insert_with(|| 0.0 * &hessian);
            add_scaled(known.as_mut_slice(), *error / (radius * radius), hessian.as_slice());
            add_scaled(column_mut(&mut self.gradients, output), *error / radius, &gradient);
            if self.noise_length > 0.0 {
                self.values[output] += lift * *error;
            }
        }
        self.kept = Kept { kernel: Some((radius, kernel)), ..Kept::default() };
        PredictionError { errors, gross: None, expected: radius * radius / precision.sqrt() }
    }

    /// Fits one output to the points in use, and forgets what earlier ones showed.
    fn refit(&mut self, samples: Samples<'_>, system: &dyn Fit, output: usize, radius: f64) {
        let Coefficients { gradient, weights } = system.fit(self.rises(samples, output));
        let hessian = (self.update != Update::Linear).then(|| system.hessian(&weights) / (radius * radius));
        let lift = self.noise_variance(radius) * weights.iter().sum::<f64>();
        self.values[output] = samples.outputs(self.centre)[output] + lift;
        column_mut(&mut self.gradients, output).copy_from_slice(&scaled(&gradient, 1.0 / radius));
        self.curvatures[output] = Curvature { hessian, regret: 0.0 };
    }

    /// The change of each output's gradient over `step`, as a column.
    fn turns(&self, step: &[f64]) -> Ref<'_, DMatrix<f64>> {
        if self.kept.turns.borrow().0 != step {
            let mut turns = DMatrix::zeros(step.len(), self.values.len());
            for output in (0..self.values.len()).filter(|_| largest(step) != 0.0) {
                if let Some(hessian) = self.curvature(output) {
                    first_products(hessian, step, column_mut(&mut turns, output));
                }
            }
            self.kept.turns.replace((step.to_vec(), turns));
        }
        Ref::map(self.kept.turns.borrow(), |(_, turns)| turns)
    }
}

impl Quadratics for RunningModels {
    fn values(&self, step: &[f64]) -> Vec<f64> {
        if let Some(composition) = &self.composition {
            return composition.values(step);
        }
        let (mut values, turns) = (column_products(&self.gradients, step), self.turns(step));
        for (output, value) in values.iter_mut().enumerate() {
            *value = *value + 0.5 * dot(step, column(&turns, output)) + self.values[output];
        }
        values
    }

    fn gradients(&self, step: &[f64]) -> DMatrix<f64> {
        match &self.composition {
            Some(composition) => composition.gradients(step),
            None => &self.gradients + &*self.turns(step),
        }
    }

    fn hessian(&self, weights: &[f64]) -> DMatrix<f64> {
        if let Some(composition) = &self.composition {
            return composition.hessian(weights);
        }
        let mut sum = DMatrix::zeros(self.origin.len(), self.origin.len());
        for (output, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
            if let Some(hessian) = self.curvature(output) {
                add_scaled(sum.as_mut_slice(), weight, hessian.as_slice());
            }
        }
        sum
    }

    fn composition(&self) -> Option<&dyn Composed> {
        Some(self.composition.as_deref()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{testing::Random, vector::combination};

    /// Models that have seen `count` random points of a random quadratic with `noise` and of a plane, every third
    /// point as the centre, and their largest error on each at other points.
    fn errors_after(dimension: usize, count: usize, noise: f64) -> (RunningModels, [f64; 2]) {
        let mut random = Random::new(11);
        let (hessian, slope) = (random.positive_definite(dimension), random.vector(dimension));
        let truth =
            |x: &[f64]| [dot(&slope, x) + 0.5 * dot(x, &combination(&hessian, x)), 2.0 - dot(&slope, x)];
        let points = random.vector(dimension * count);
        let measure = |x: &[f64]| [truth(x)[0] + noise * (2.0 * random.uniform() - 1.0), truth(x)[1]];
        let outputs: Vec<f64> = points.chunks(dimension).flat_map(measure).collect();
        let samples = Samples::new(dimension, 2, &points, &outputs);
        let mut models = RunningModels::new(samples, 0, (1..=dimension).collect(), vec![1.0; dimension]);
        models.noise_length = noise.sqrt();
        for point in dimension + 1..count {
            models.absorb(samples, point, point % 3 == 0, 1.0);
        }
        models.stretch(&vec![3.0; dimension]);
        let errors = [0, 1].map(|output| {
            let error = |x: &[f64]| models.values(&models.step_to(x))[output] - truth(x)[output];
            largest(&Random::new(12).vector(20 * dimension).chunks(dimension).map(error).collect::<Vec<_>>())
        });
        (models, errors)
    }

    #[test]
    fn a_quadratic_is_learnt_even_from_more_points_than_are_kept_and_a_plane_stays_one() {
        for (dimension, count) in [(1, 20), (3, 60), (12, 1500)] {
            let (models, [curved, flat]) = errors_after(dimension, count, 0.0);
            // The loose fit leaves a little of each early error, in proportion to the values, which grow as n².
            assert!(
                curved < 1e-4 * (dimension * dimension) as f64 && flat < 1e-9,
                "{dimension} variables: {curved}, {flat}"
            );
            assert!(models.curvature(1).is_none());
        }
    }

    #[test]
    fn a_constraint_beyond_the_memory_for_hessians_keeps_a_plane_through_the_newest_point() {
        let dimension = 512;
        let (width, mut random) = (most_hessians(dimension) + 3, Random::new(3));
        let (points, outputs) = (random.vector(4 * dimension), random.vector(4 * width));
        let samples = Samples::new(dimension, width, &points, &outputs);
        let mut models = RunningModels::new(samples, 0, vec![1], vec![10.0; dimension]);
        for (point, accepted) in [(2, false), (3, true)] {
            models.absorb(samples, point, accepted, 1.0);
            for known in [0, point] {
                let value = models.values(&models.step_to(samples.point(known)))[width - 1];
                assert!((value - samples.outputs(known)[width - 1]).abs() < 1e-9);
            }
        }
        assert_eq!((0..width).filter(|&output| models.curvature(output).is_some()).count(), width - 2);
        assert!(models.curvature(0).is_some());
    }

    #[test]
    fn regression_comes_nearer_to_the_truth_than_the_noise() {
        let (_, [error, _]) = errors_after(2, 100, 0.05);
        assert!(error < 0.05, "{error}");
    }
}
