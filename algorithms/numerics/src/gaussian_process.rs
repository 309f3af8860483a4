//! Gaussian-process models of several outputs over the whole unit cube.
//!
//! Rasmussen and Williams, "Gaussian processes for machine learning", algorithm 2.1. The covariance is a sum: a trend
//! that is quadratic along each variable, a radial part, and a part that is a sum over the variables, as in Duvenaud,
//! Nickisch and Rasmussen, "Additive Gaussian processes". By the last, what is seen along one variable holds wherever
//! the others are, so the likelihood gives it weight only if that is so.

use crate::{cholesky::Cholesky, vector::dot};

/// The prior variance of an output's mean, beside the 1 of its variation. Points gather where it is low, so their own
/// mean says little.
const LEVEL: f64 = 1.0;

/// For each of a [`Shape`]'s parameters: the least, the first and the greatest value, and the factor of a step. The
/// lengths reach from ripples to the whole cube, and the others from nothing to nearly all of the variation.
const PARAMETERS: [[f64; 4]; 5] = [
    [0.02, 0.15, 1.0, 1.4],
    [0.02, 0.3, 2.0, 1.4],
    [0.02, 1.0, 1e4, 4.0],
    [1e-2, 1.0, 1e4, 5.0],
    [1e-7, 1e-4, 0.3, 8.0],
];

/// The same for a variable's stretch. One that hardly matters gets the least.
const STRETCH: [f64; 4] = [0.05, 1.0, 3.0, 1.6];

/// A change of a shape is up to this many steps.
const STRIDE: f64 = 3.0;

/// The prior's deviations, in steps: of a parameter, and of a stretch, of which there are too many for a loose one.
const DEVIATIONS: [f64; 2] = [3.2, 1.5];

/// The parameters of the covariance.
#[derive(Clone, Debug, PartialEq)]
pub struct Shape {
    /// The additive part's length, the radial part's, the odds of the first over the second, the trend's variance, and
    /// the noise's.
    parameters: [f64; 5],
    /// The factor of the distances along each variable, or none while all are 1.
    stretches: Vec<f64>,
}

impl Default for Shape {
    fn default() -> Self {
        Self { parameters: PARAMETERS.map(|[_, first, ..]| first), stretches: Vec::new() }
    }
}

impl Shape {
    /// A shape near this one with no length below `least_length`, given `uniform` numbers in [0, 1). Half of all
    /// differ in one stretch, and the others in one or a few parameters.
    #[must_use]
    pub fn varied(&self, dimension: usize, least_length: f64, mut uniform: impl FnMut() -> f64) -> Self {
        let (mut shape, count) = (self.clone(), PARAMETERS.len());
        shape.stretches.resize(dimension, 1.0);
        let (is_stretched, choice) = (uniform() < 0.5, uniform());
        let is_chosen = |index: usize, draw: f64| {
            index == (choice * count as f64) as usize || draw * (count as f64) < 1.0
        };
        let vary = |value: &mut f64, [least, _, greatest, step]: [f64; 4], draw: f64| {
            *value = (*value * libm::pow(step, STRIDE * draw)).clamp(least, greatest);
        };
        if is_stretched {
            vary(&mut shape.stretches[(choice * dimension as f64) as usize], STRETCH, 2.0 * uniform() - 1.0);
            return shape;
        }
        for (index, (value, range)) in shape.parameters.iter_mut().zip(PARAMETERS).enumerate() {
            if is_chosen(index, uniform()) {
                vary(value, range, uniform() - uniform());
            }
        }
        shape.parameters[..2].iter_mut().for_each(|length| *length = length.max(least_length));
        shape
    }

    /// The logarithm of a prior that keeps it near the first shape until the points say otherwise.
    fn log_prior(&self) -> f64 {
        let term = |value: &f64, [_, first, _, step]: [f64; 4], deviation: f64| {
            -0.5 * (libm::log(value / first) / libm::log(step) / deviation).powi(2)
        };
        let parameters =
            self.parameters.iter().zip(PARAMETERS).map(|(value, range)| term(value, range, DEVIATIONS[0]));
        parameters.chain(self.stretches.iter().map(|value| term(value, STRETCH, DEVIATIONS[1]))).sum()
    }
}

/// The posterior of some outputs that share their points and a [`Shape`].
#[derive(Clone, Debug)]
pub struct GaussianProcess {
    shape: Shape,
    /// For each variable, its value at each point.
    coordinates: Vec<Vec<f64>>,
    factor: Cholesky,
    outputs: Vec<Whitened>,
    /// The logarithm of the shape's posterior density, but for a constant.
    pub evidence: f64,
}

/// One output's values less their `mean`, with the factor divided out, and the `scale` that fits them best.
#[derive(Clone, Debug)]
struct Whitened {
    mean: f64,
    innovations: Vec<f64>,
    scale: f64,
}

impl GaussianProcess {
    /// Fits `outputs`, each of which has values at the first so many `points`. There is at least one of each.
    pub fn fit(shape: Shape, points: &[&[f64]], outputs: &[Vec<f64>]) -> Self {
        let (coordinates, factor) =
            (vec![Vec::new(); points[0].len()], Cholesky::with_capacity(points.len()));
        Self { evidence: 0.0, shape, coordinates, factor, outputs: Vec::new() }.refit(points, outputs)
    }

    /// [Fits](Self::fit) again with the same shape. Points that it has already, in the same order, keep their part of the
    /// factor, so a change of a few takes the square of their number and not the cube.
    #[must_use]
    pub fn refit(mut self, points: &[&[f64]], outputs: &[Vec<f64>]) -> Self {
        let kept = self.keep_first_of(points);
        points[kept..].iter().for_each(|point| self.expect(point));
        let log_pivots = Vec::from_iter(self.factor.pivots().map(libm::log));
        (self.evidence, self.outputs) = (self.shape.log_prior(), Vec::new());
        for values in outputs {
            let (count, mean) = (values.len() as f64, values.iter().sum::<f64>() / values.len() as f64);
            let mut innovations = Vec::from_iter(values.iter().map(|value| value - mean));
            innovations.resize(points.len(), 0.0);
            self.factor.forward(&mut innovations);
            innovations.truncate(values.len());
            let variance = dot(&innovations, &innovations) / count;
            if variance.is_normal() {
                // Equation 5.8, at the best scale. Outputs are no independent evidence, so they share one vote.
                let log_determinant: f64 = log_pivots[..values.len()].iter().sum();
                self.evidence -= 0.5 * (count * libm::log(variance) + log_determinant) / outputs.len() as f64;
            }
            self.outputs.push(Whitened { mean, innovations, scale: variance.sqrt() });
        }
        self
    }

    /// Drops known points until those that are left are the first of `points`, and gives their number.
    fn keep_first_of(&mut self, points: &[&[f64]]) -> usize {
        let (count, mut kept, mut dropped) = (self.coordinates[0].len(), 0, Vec::new());
        let mut end = 0;
        for index in 0..count {
            let is_same =
                |point: &&[f64]| self.coordinates.iter().zip(*point).all(|(known, &x)| known[index] == x);
            if points.get(kept).is_some_and(is_same) {
                dropped.extend(end..index);
                (kept, end) = (kept + 1, index + 1);
            }
        }
        self.factor.truncate(end);
        self.coordinates.iter_mut().for_each(|values| values.truncate(end));
        for &index in dropped.iter().rev() {
            self.factor.remove(index);
            self.coordinates.iter_mut().for_each(|values| _ = values.remove(index));
        }
        kept
    }

    /// The parameters of its covariance.
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// Counts `point` as known, with the values that are predicted there.
    pub fn expect(&mut self, point: &[f64]) {
        let (covariances, noise) = (self.covariances(point), self.shape.parameters[4]);
        self.coordinates.iter_mut().zip(point).for_each(|(values, &x)| values.push(x));
        self.factor.push(covariances.into_iter(), self.variance(point) + noise, noise);
    }

    /// The mean and the standard deviation of each output at `point`.
    pub fn predict(&self, point: &[f64]) -> impl Iterator<Item = (f64, f64)> {
        let mut loadings = self.covariances(point);
        self.factor.forward(&mut loadings);
        let deviation = (self.variance(point) - dot(&loadings, &loadings)).max(f64::EPSILON).sqrt();
        self.outputs.iter().map(move |Whitened { mean, innovations, scale }| {
            (mean + dot(&loadings[..innovations.len()], innovations), scale * deviation)
        })
    }

    fn variance(&self, point: &[f64]) -> f64 {
        let trend: f64 = point.iter().flat_map(|&x| legendre(x)).map(|term| term * term).sum();
        1.0 + LEVEL + self.shape.parameters[3] * trend / point.len() as f64
    }

    /// The prior covariance of `point` with each known one. Both parts have Cauchy's kernel, which mixes many lengths.
    fn covariances(&self, point: &[f64]) -> Vec<f64> {
        let ([additive_length, radial_length, odds, trend, _], dimension) =
            (self.shape.parameters, point.len() as f64);
        let (length, count) = (additive_length * additive_length, self.coordinates[0].len());
        let [additive, trend] = [length * odds / (1.0 + odds), trend].map(|weight| weight / dimension);
        let (mut sums, mut squares, mut level) = (vec![0.0; count], vec![0.0; count], LEVEL);
        for (variable, (values, &x)) in self.coordinates.iter().zip(point).enumerate() {
            let stretch = self.shape.stretches.get(variable).map_or(1.0, |stretch| stretch * stretch);
            let [slope, bend] = legendre(x).map(|term| trend * term);
            // The trend's covariance, in powers of the other point's coordinate.
            let (linear, quadratic) = (2.0 * slope - 6.0 * bend, 6.0 * bend);
            level += bend - slope;
            for ((sum, square), &other) in sums.iter_mut().zip(&mut squares).zip(values) {
                let distance = stretch * (x - other) * (x - other);
                *square += distance;
                *sum += additive / (length + distance) + other * (linear + quadratic * other);
            }
        }
        let (radial, inverse) = (1.0 / (1.0 + odds), radial_length.powi(-2) / dimension.sqrt());
        sums.iter_mut()
            .zip(squares)
            .for_each(|(sum, square)| *sum += level + radial / (1.0 + inverse * square));
        sums
    }
}

/// Legendre's polynomials of the first and second degree on [0, 1].
fn legendre(x: f64) -> [f64; 2] {
    let centred = 2.0 * x - 1.0;
    [centred, 1.5 * centred * centred - 0.5]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    /// The best of some hundred shapes for `function` at `count` random points, with its errors and deviations at others.
    fn learn(dimension: usize, count: usize, function: fn(&[f64]) -> f64) -> (Shape, Vec<[f64; 2]>) {
        let mut random = Random::new(6);
        let coordinates = Vec::from_iter((0..(count + 40) * dimension).map(|_| random.uniform()));
        let points = Vec::from_iter(coordinates.chunks(dimension));
        let outputs = [Vec::from_iter(points[..count].iter().map(|point| function(point)))];
        let mut best = GaussianProcess::fit(Shape::default(), &points[..count], &outputs);
        for _ in 0..200 {
            let shape = best.shape.varied(dimension, 0.0, || random.uniform());
            let other = GaussianProcess::fit(shape, &points[..count], &outputs);
            best = if other.evidence > best.evidence { other } else { best };
        }
        let miss = |point: &&[f64]| {
            best.predict(point).next().map(|(mean, deviation)| [mean - function(point), deviation])
        };
        (best.shape.clone(), points[count..].iter().filter_map(miss).collect())
    }

    #[test]
    fn a_sum_over_the_variables_is_learnt_from_few_points_and_a_product_is_not_taken_for_one() {
        let (sum, misses) = learn(5, 70, |x| x.iter().map(|&x| libm::sin(9.0 * x)).sum());
        assert!(sum.parameters[2] > 30.0 && misses.iter().all(|[error, _]| error.abs() < 0.15), "{sum:?}");
        let (product, misses) = learn(2, 40, |x| libm::sin(6.0 * x[0]) * libm::sin(6.0 * x[1]));
        assert!(product.parameters[2] < 1.0, "{product:?}");
        assert!(misses.iter().all(|[error, deviation]| error.abs() < 4.0 * deviation));
    }

    #[test]
    fn a_refit_to_changed_points_is_the_fit_to_them() {
        let coordinates = Random::new(3).vector(3 * 12);
        let all = Vec::from_iter(coordinates.chunks(3));
        let fit = |process: Option<GaussianProcess>, indices: &[usize]| {
            let points = Vec::from_iter(indices.iter().map(|&index| all[index]));
            let outputs = [Vec::from_iter(points.iter().map(|x| x[0] * x[1] + x[2]))];
            match process {
                Some(process) => process.refit(&points, &outputs),
                None => GaussianProcess::fit(Shape::default(), &points, &outputs),
            }
        };
        for indices in [&[1, 2, 4, 7, 8, 9][..], &[0, 1, 9, 2, 3], &[10, 0, 1], &[0, 1, 2, 3, 4, 5, 6, 7]] {
            let (old, new) = (fit(Some(fit(None, &[0, 1, 2, 3, 4, 5, 6, 7])), indices), fit(None, indices));
            let [a, b] = [&old, &new].map(|process| process.predict(all[11]).next().unwrap());
            assert!((old.evidence - new.evidence).abs() + (a.0 - b.0).abs() + (a.1 - b.1).abs() < 1e-9);
        }
    }

    #[test]
    fn an_expected_point_keeps_the_means_and_removes_the_doubt() {
        let mut process = GaussianProcess::fit(Shape::default(), &[&[0.1], &[0.4]], &[vec![1.0, 3.0]]);
        let before = process.predict(&[0.9]).next().unwrap();
        process.expect(&[0.9]);
        let after = process.predict(&[0.9]).next().unwrap();
        assert!((after.0 - before.0).abs() < 1e-9 && after.1 < 0.02 * before.1);
    }
}
