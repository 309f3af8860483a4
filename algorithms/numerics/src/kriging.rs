//! A Gaussian-process model of one output that is exact enough to be minimized: it has gradients, a length for each
//! variable, and a scale of its own for the values.
//!
//! Rasmussen and Williams, "Gaussian processes for machine learning", algorithm 2.1. The covariance is Cauchy's radial
//! one, plus a trend that is quadratic along each variable. The points should lie about the cube from -1 to 1.

use std::rc::Rc;

use crate::{
    cholesky::Cholesky,
    vector::{add_scaled, axis, dot},
    warp::Warp,
};

/// The prior variance of an output's mean, beside the 1 of the radial part.
const LEVEL: f64 = 3.0;

/// The least noise, as a share of a point's prior variance. Rounding would break a factor with less.
const JITTER: f64 = 1e-13;

/// The least, the first and the greatest logarithm of a variable's inverse squared length.
const SHARPNESS: [f64; 3] = [-14.0, -2.0, 12.0];

/// The same for the variances of the slopes, of the bends and of the noise.
const VARIANCES: [[f64; 3]; 3] = [[-8.0, 0.0, 14.0], [-8.0, -1.0, 14.0], [-28.0, -14.0, 1.0]];

/// The least, the first and the greatest step of a logarithm.
const STEPS: [f64; 3] = [0.05, 0.5, 1.0];

/// The prior's deviations: of a sharpness about the mean of all, of that mean, and of a trend's variance.
const DEVIATIONS: [f64; 3] = [2.5, 2.0, 5.0];

/// The prior's slope towards less noise.
const QUIET: f64 = 0.1;

/// The logarithm of the likelihood that a warp must gain over the linear scale, in all and for each point. Values that
/// are equal would otherwise draw a logarithm's pole to them.
const WARP_PRICE: [f64; 2] = [3.0, 0.1];

/// The parameters of a covariance, which learn from one fit to the next.
#[derive(Clone, Debug)]
pub struct Shape {
    /// The logarithms of each variable's sharpness, and then of the three variances.
    logs: Vec<f64>,
    /// The last step of each.
    steps: Vec<f64>,
}

impl Shape {
    /// The first guess for so many variables.
    pub fn new(dimension: usize) -> Self {
        let sharpness = SHARPNESS[1] - libm::log(dimension as f64 / 4.0).max(0.0);
        let logs =
            Vec::from_iter(vec![sharpness; dimension].into_iter().chain(VARIANCES.map(|range| range[1])));
        Self { steps: vec![0.0; logs.len()], logs }
    }

    /// Takes a step up the posterior density, given the likelihood's `slopes`. Only their signs count, as in Riedmiller
    /// and Braun, "A direct adaptive method for faster backpropagation learning", since the points change between steps.
    fn climb(&mut self, mut slopes: Vec<f64>) {
        let dimension = self.logs.len() - VARIANCES.len();
        let mean = self.logs[..dimension].iter().sum::<f64>() / dimension as f64;
        for (slope, log) in slopes.iter_mut().zip(&self.logs).take(dimension) {
            *slope -= (log - mean) / DEVIATIONS[0].powi(2)
                + (mean - SHARPNESS[1]) / DEVIATIONS[1].powi(2) / dimension as f64;
        }
        for (slope, log) in slopes.iter_mut().zip(&self.logs).skip(dimension).take(2) {
            *slope -= log / DEVIATIONS[2].powi(2);
        }
        slopes[dimension + 2] -= QUIET;
        let ranges = std::iter::repeat_n(SHARPNESS, dimension).chain(VARIANCES);
        for (((log, step), slope), [least, _, greatest]) in
            self.logs.iter_mut().zip(&mut self.steps).zip(slopes).zip(ranges)
        {
            let length = match *step * slope {
                0.0 => STEPS[1],
                agreement if agreement > 0.0 => 1.3 * step.abs(),
                _ => 0.5 * step.abs(),
            };
            *step = length.clamp(STEPS[0], STEPS[2]).copysign(slope);
            *log = (*log + *step).clamp(least, greatest);
        }
    }
}

/// The points of a model: for each variable, its value at each.
#[derive(Clone)]
pub struct Design(Rc<[Vec<f64>]>);

impl Design {
    /// The design of at least one of `points`, which have at least one variable.
    pub fn new(points: &[&[f64]]) -> Self {
        Self(
            (0..points[0].len())
                .map(|variable| points.iter().map(|point| point[variable]).collect())
                .collect(),
        )
    }

    fn point(&self, index: usize) -> Vec<f64> {
        self.0.iter().map(|values| values[index]).collect()
    }
}

/// The posterior of one output, in the scale of its `warp`.
pub struct Kriging {
    design: Design,
    sharpness: Vec<f64>,
    /// The variances of the slopes, of the bends and of the noise.
    variances: [f64; 3],
    factor: Cholesky,
    /// Of the candidates, the scale in which the values are likeliest.
    pub warp: Warp,
    mean: f64,
    /// The factor of the whole covariance that fits the values best.
    scale: f64,
    weights: Vec<f64>,
}

/// What a model predicts at one point.
#[derive(Clone, Copy, Debug)]
pub struct Prediction {
    /// The mean.
    pub mean: f64,
    /// Its standard deviation, without the noise.
    pub deviation: f64,
}

impl Kriging {
    /// Fits the `values` at the points of a `design`. Those near `centre` matter most.
    pub fn fit(shape: &Shape, design: &Design, values: &[f64], centre: f64) -> Self {
        let mut sharpness = Vec::from_iter(shape.logs.iter().map(|&log| libm::exp(log)));
        let variances = sharpness.split_off(design.0.len()).try_into().expect("the shape fits the design");
        let (warps, count) = (Warp::candidates(values, centre), values.len() as f64);
        let mut model = Self {
            design: design.clone(),
            sharpness,
            variances,
            factor: Cholesky::with_capacity(values.len()),
            warp: warps[0],
            mean: 0.0,
            scale: 0.0,
            weights: vec![0.0; values.len()],
        };
        for index in 0..values.len() {
            let point = design.point(index);
            let (covariances, variance) = (model.covariances(&point, index).0, model.prior_variance(&point));
            let noise = model.variances[2] + JITTER * variance;
            model.factor.push(covariances.into_iter(), variance + noise, noise);
        }
        let mut best = f64::NEG_INFINITY;
        for (index, warp) in warps.into_iter().enumerate() {
            let mut levels = Vec::from_iter(values.iter().map(|&value| warp.apply(value)));
            let mean = levels.iter().sum::<f64>() / count;
            levels.iter_mut().for_each(|level| *level -= mean);
            model.factor.forward(&mut levels);
            let variance = dot(&levels, &levels) / count;
            // Equation 5.8, at the best scale.
            let evidence = warp.log_jacobian(values)
                - 0.5 * count * libm::log(variance)
                - (WARP_PRICE[0] + WARP_PRICE[1] * count) * f64::from(index > 0);
            if evidence > best {
                best = evidence;
                (model.warp, model.mean, model.scale, model.weights) = (warp, mean, variance.sqrt(), levels);
            }
        }
        model.factor.backward(&mut model.weights);
        model
    }

    fn prior_variance(&self, point: &[f64]) -> f64 {
        let [slope, bend, _] = self.variances;
        point.iter().fold(1.0 + LEVEL, |sum, x| sum + x * x * (slope + bend * x * x))
    }

    /// The prior covariances of `point` with the first `count` known ones, and their radial parts.
    fn covariances(&self, point: &[f64], count: usize) -> (Vec<f64>, Vec<f64>) {
        let (mut sums, mut radial) = (vec![LEVEL; count], vec![1.0; count]);
        for ((values, &x), &sharpness) in self.design.0.iter().zip(point).zip(&self.sharpness) {
            let (slope, bend) = (self.variances[0] * x, self.variances[1] * x * x);
            for ((sum, radial), &other) in sums.iter_mut().zip(&mut radial).zip(values) {
                *radial += sharpness * (x - other) * (x - other);
                *sum += other * (slope + bend * other);
            }
        }
        for (sum, radial) in sums.iter_mut().zip(&mut radial) {
            *radial = 1.0 / *radial;
            *sum += *radial;
        }
        (sums, radial)
    }

    /// The standard deviation of a value about the model.
    pub fn noise(&self) -> f64 {
        self.scale * self.variances[2].sqrt()
    }

    /// The mean alone at `point`.
    pub fn mean(&self, point: &[f64]) -> f64 {
        self.mean + dot(&self.covariances(point, self.weights.len()).0, &self.weights)
    }

    /// The prediction at `point`.
    pub fn predict(&self, point: &[f64]) -> Prediction {
        let mut loadings = self.covariances(point, self.weights.len()).0;
        let mean = self.mean + dot(&loadings, &self.weights);
        self.factor.forward(&mut loadings);
        let variance = (self.prior_variance(point) - dot(&loadings, &loadings)).max(0.0);
        Prediction { mean, deviation: self.scale * variance.sqrt() }
    }

    /// The mean plus `caution` times the deviation at `point`. Its derivatives by the first variables go to `gradient`.
    pub fn bound(&self, point: &[f64], caution: f64, gradient: &mut [f64]) -> f64 {
        let (mut loadings, radial) = self.covariances(point, self.weights.len());
        let mut value = self.mean + dot(&loadings, &self.weights);
        let (mut weights, mut own) = (self.weights.clone(), 0.0);
        if caution != 0.0 {
            self.factor.forward(&mut loadings);
            let prior = self.prior_variance(point);
            let root = ((prior - dot(&loadings, &loadings)).max(0.0) + JITTER * prior).sqrt();
            self.factor.backward(&mut loadings);
            own = caution * self.scale / root;
            value += caution * self.scale * root;
            add_scaled(&mut weights, -own, &loadings);
        }
        let pulls =
            Vec::from_iter(weights.iter().zip(&radial).map(|(weight, radial)| weight * radial * radial));
        let ([slope, bend, _], pull) = (self.variances, pulls.iter().sum::<f64>());
        for (variable, part) in gradient.iter_mut().enumerate() {
            let (values, x) = (&self.design.0[variable], point[variable]);
            let trend: f64 =
                weights.iter().zip(values).map(|(weight, z)| weight * z * (slope + 2.0 * bend * x * z)).sum();
            *part = trend + own * x * (slope + 2.0 * bend * x * x)
                - 2.0 * self.sharpness[variable] * (x * pull - dot(&pulls, values));
        }
        value
    }

    /// Moves the `shape` that it was fitted with towards a likelier one, by equation 5.9.
    pub fn teach(&self, shape: &mut Shape) {
        if !self.scale.is_normal() {
            return;
        }
        let (count, dimension) = (self.weights.len(), self.sharpness.len());
        let mut slopes = vec![0.0; shape.logs.len()];
        for index in 0..count {
            // A row of ααᵀ - K⁻¹ up to its diagonal, which counts half.
            let mut row = axis(count, index);
            self.factor.solve(&mut row);
            row.truncate(index + 1);
            let own = self.weights[index] / (self.scale * self.scale);
            row.iter_mut().zip(&self.weights).for_each(|(entry, weight)| *entry = own * weight - *entry);
            row[index] *= 0.5;
            slopes[dimension + 2] += self.variances[2] * row[index];
            let point = self.design.point(index);
            let mut pulls = self.covariances(&point, index + 1).1;
            pulls.iter_mut().zip(&row).for_each(|(radial, entry)| *radial = radial.powi(2) * entry);
            for (variable, (values, &x)) in self.design.0.iter().zip(&point).enumerate() {
                let (mut spread, mut first, mut second) = (0.0, 0.0, 0.0);
                for ((pull, entry), z) in pulls.iter().zip(&row).zip(values) {
                    spread += pull * (x - z) * (x - z);
                    first += entry * z;
                    second += entry * z * z;
                }
                slopes[variable] -= self.sharpness[variable] * spread;
                slopes[dimension] += self.variances[0] * x * first;
                slopes[dimension + 1] += self.variances[1] * x * x * second;
            }
        }
        if slopes.iter().all(|slope| slope.is_finite()) {
            shape.climb(slopes);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    /// A model of `function` from `count` random points after some teaching, and other points.
    fn learn(
        dimension: usize,
        count: usize,
        mut function: impl FnMut(&[f64]) -> f64,
    ) -> (Kriging, Vec<Vec<f64>>) {
        let mut random = Random::new(3);
        let mut point = || Vec::from_iter((0..dimension).map(|_| 2.0 * random.uniform() - 1.0));
        let mut known = Vec::from_iter((0..count + 20).map(|_| point()));
        let others = known.split_off(count);
        let design = Design::new(&Vec::from_iter(known.iter().map(Vec::as_slice)));
        let (values, mut shape) = (Vec::from_iter(known.iter().map(|x| function(x))), Shape::new(dimension));
        for _ in 0..40 {
            Kriging::fit(&shape, &design, &values, 0.0).teach(&mut shape);
        }
        (Kriging::fit(&shape, &design, &values, 0.0), others)
    }

    #[test]
    fn it_learns_which_variables_matter_and_in_which_scale() {
        let function = |x: &[f64]| 1e6 * libm::exp(3.0 * libm::sin(2.0 * x[0]) + 2.0 * x[1]);
        let (model, others) = learn(6, 40, function);
        // Below the least known value a warp is a straight line.
        let least = (0..40).map(|index| function(&model.design.point(index))).fold(f64::INFINITY, f64::min);
        for point in others.into_iter().filter(|point| function(point) > least) {
            let predicted = model.warp.invert(model.predict(&point).mean).0;
            assert!((predicted / function(&point) - 1.0).abs() < 0.02, "{predicted} at {point:?}");
        }
    }

    #[test]
    fn it_learns_the_size_of_noise() {
        let mut random = Random::new(4);
        let (model, _) = learn(2, 80, |x| x[0] * x[1] + 0.1 * (random.uniform() - 0.5) * 12_f64.sqrt());
        let noise = model.noise() * model.warp.invert(model.mean).1;
        assert!((0.07..0.14).contains(&noise), "{noise}");
    }

    #[test]
    fn the_gradient_of_a_bound_is_that_of_its_differences() {
        let (model, others) = learn(3, 15, |x| libm::sin(3.0 * x[0] * x[1]) + x[2].abs());
        for point in others {
            let mut gradient = [0.0; 3];
            let (bound, Prediction { mean, deviation }) =
                (model.bound(&point, 1.5, &mut gradient), model.predict(&point));
            assert!((bound - mean - 1.5 * deviation).abs() < 1e-6);
            for (variable, slope) in gradient.into_iter().enumerate() {
                let at = |step: f64| {
                    let mut moved = point.clone();
                    moved[variable] += step;
                    model.bound(&moved, 1.5, &mut [])
                };
                assert!(((at(1e-5) - at(-1e-5)) / 2e-5 - slope).abs() < 1e-4 * (1.0 + slope.abs()));
            }
        }
    }
}
