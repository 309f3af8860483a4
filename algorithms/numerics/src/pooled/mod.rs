//! Models of all outputs over the variables and over unordered choices at once, which know their own errors.
//!
//! Each output is a Gaussian process (Rasmussen and Williams, "Gaussian processes for machine learning", chapter 2)
//! whose [`Prior`] lets all combinations of choices share one shape. So the points of one combination give the slopes
//! and the curvature of the next, and a single point there shows its offset.

mod covariance;
mod slice;

pub use covariance::{Factor, Prior};
use covariance::{Nearness, matern};
pub use slice::Slice;

use crate::{
    cholesky::Cholesky,
    vector::{distance, dot},
};

/// One step of the tuning multiplies or divides a weight by e to this power.
const STRIDE: f64 = 1.4;

/// The most such steps for one weight at a time.
const STRIDES: usize = 3;

/// The standard deviation of a weight's logarithm around its usual value, before any point.
const DOUBT: f64 = 3.0;

/// The most weights that are tuned. Those of further factors and properties keep their usual values.
const MOST_TUNED: usize = 30;

/// Where the outputs are known.
#[derive(Clone, Debug, Default)]
pub struct Sites {
    /// Steps from any point near them, in units over which the outputs change a good deal.
    pub points: Vec<Vec<f64>>,
    /// For each point, the index of its combination.
    pub owners: Vec<usize>,
    /// Each has a label of each factor.
    pub combinations: Vec<Vec<usize>>,
}

/// One output's model.
struct Fitted {
    prior: Prior,
    factor: Cholesky,
    /// The mean is the sum of these, each times the covariance with its point.
    weights: Vec<f64>,
    /// The variance that the prior's are relative to, at its most likely.
    scale: f64,
    /// Twice the negative logarithm of the prior's probability given the values, less a constant.
    surprise: f64,
}

/// The models of some outputs.
pub struct Pooled<'a> {
    factors: &'a [Factor],
    sites: Sites,
    /// For each point, with each one up to itself.
    nearness: Vec<Vec<Nearness>>,
    outputs: Vec<Fitted>,
}

fn axial(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a * b) * (a * b)).sum()
}

fn nearness(a: &[f64], b: &[f64]) -> Nearness {
    Nearness { product: dot(a, b), axial: axial(a, b), smooth: matern(distance(a, b))[0] }
}

impl<'a> Pooled<'a> {
    /// Models of no output yet, at one site or more.
    pub fn new(factors: &'a [Factor], sites: Sites) -> Self {
        let points = &sites.points;
        let row =
            |index: usize| points[..=index].iter().map(|other| nearness(&points[index], other)).collect();
        Self { factors, nearness: (0..points.len()).map(row).collect(), sites, outputs: Vec::new() }
    }

    /// Adds the model of an output that has these `values` at the sites. If it is to `tune` the `prior`, it first makes
    /// that more probable, by one sweep of a coordinate search.
    pub fn add(&mut self, values: &[f64], prior: &mut Prior, tune: bool) {
        let mut likeness = self.likeness(prior);
        let mut best = self.fit(values, prior.clone(), &likeness);
        let places = Prior::places(self.factors, self.sites.points[0].len());
        for place in places.into_iter().take(if tune && best.scale > 0.0 { MOST_TUNED } else { 0 }) {
            for sign in [-1.0, 1.0] {
                let before = best.surprise;
                for _ in 0..STRIDES {
                    let mut prior = best.prior.clone();
                    prior.weights[place] *= libm::exp(sign * STRIDE);
                    let changed = Prior::is_of_likeness(place).then(|| self.likeness(&prior));
                    let trial = self.fit(values, prior, changed.as_ref().unwrap_or(&likeness));
                    if trial.surprise >= best.surprise || trial.surprise.is_nan() {
                        break;
                    }
                    (best, likeness) = (trial, changed.unwrap_or(likeness));
                }
                if best.surprise < before {
                    break;
                }
            }
        }
        prior.clone_from(&best.prior);
        self.outputs.push(best);
    }

    /// For each combination, its likeness to each one up to itself.
    fn likeness(&self, prior: &Prior) -> Vec<Vec<f64>> {
        let all = &self.sites.combinations;
        let row = |index: usize| {
            all[..=index].iter().map(move |other| prior.likeness(self.factors, &all[index], other))
        };
        (0..all.len()).map(|index| row(index).collect()).collect()
    }

    /// Algorithm 2.1 of Rasmussen and Williams, with the scale at its most likely.
    fn fit(&self, values: &[f64], prior: Prior, likeness: &[Vec<f64>]) -> Fitted {
        let (count, owners) = (values.len(), &self.sites.owners);
        let (mut factor, mut determinant) = (Cholesky::with_capacity(count), 0.0);
        for (index, (row, &owner)) in self.nearness.iter().zip(owners).enumerate() {
            let covariance = |(&nearness, &other): (&Nearness, &usize)| {
                prior.covariance(nearness, likeness[owner.max(other)][owner.min(other)])
            };
            let variance = covariance((&row[index], &owner));
            let noise = prior.noise(variance);
            let pivot = factor.push(row[..index].iter().zip(owners).map(covariance), variance + noise, noise);
            determinant += libm::log(pivot.max(noise));
        }
        let mut weights = values.to_vec();
        factor.solve(&mut weights);
        // The level takes up one of the values.
        let freedom = (count - 1).max(1) as f64;
        let scale = dot(&weights, values).max(0.0) / freedom;
        let oddity = |(weight, usual): (&f64, &f64)| (libm::log(weight / usual) / DOUBT).powi(2);
        let oddity: f64 = prior.weights.iter().zip(&prior.usual).map(oddity).sum();
        Fitted { surprise: freedom * libm::log(scale) + determinant + oddity, prior, factor, weights, scale }
    }

    /// The models for one `combination`, as functions of the step from `centre`.
    pub fn slice(&self, combination: &[usize], centre: &[f64]) -> Slice<'_> {
        Slice::new(self, combination, centre)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        models::Quadratics,
        testing::Random,
        vector::{axis, column, combination, difference, norm},
    };

    fn bowl(x: &[f64]) -> f64 {
        (x[0] - 0.3).powi(2) + 2.0 * x[1] * x[1] + x[0] * x[1]
    }

    /// Twelve points of the first of some `combinations`, and one for each other. Those differ, since at one place they
    /// could not show that the slopes are shared.
    fn fitted<'a>(
        factors: &'a [Factor],
        combinations: Vec<Vec<usize>>,
        truth: impl Fn(&[usize], &[f64]) -> f64,
    ) -> Pooled<'a> {
        let coordinates = Random::new(1).vector(2 * (11 + combinations.len()));
        let points = Vec::from_iter(coordinates.chunks(2).map(<[f64]>::to_vec));
        let owners = Vec::from_iter((0..points.len()).map(|index| index.saturating_sub(11)));
        let values =
            Vec::from_iter(points.iter().zip(&owners).map(|(x, &owner)| truth(&combinations[owner], x)));
        let (mut prior, sites) = (Prior::new(factors), Sites { points, owners, combinations });
        Pooled::new(factors, sites.clone()).add(&values, &mut prior, true);
        let mut models = Pooled::new(factors, sites);
        models.add(&values, &mut prior, true);
        models
    }

    #[test]
    fn one_point_for_each_label_predicts_a_combination_that_has_none() {
        let factors = [vec![Vec::new(); 3], vec![Vec::new(); 3]];
        let truth =
            |labels: &[usize], x: &[f64]| bowl(x) + [0.0, 1.0, -2.0][labels[0]] + [0.0, 3.0, 1.5][labels[1]];
        let seen = [[0, 0], [1, 0], [2, 0], [0, 1], [0, 2], [1, 1], [1, 2], [2, 1]];
        let models = fitted(&factors, seen.map(Vec::from).into(), truth);
        let (slice, x) = (models.slice(&[2, 2], &[0.0; 2]), [0.5, -0.4]);
        let (error, deviation) = ((slice.values(&x)[0] - truth(&[2, 2], &x)).abs(), slice.predict(&x)[1][0]);
        assert!(error < 0.1 && error < 3.0 * deviation, "{error} with the deviation {deviation}");
    }

    #[test]
    fn a_property_predicts_a_label_that_has_no_point() {
        let factors = [Vec::from_iter((0..21).map(|label| vec![f64::from(label) / 5.0 - 2.0]))];
        let truth = |labels: &[usize], x: &[f64]| bowl(x) + (labels[0] as f64 / 5.0 - 1.0).powi(2);
        let models = fitted(&factors, [10, 0, 3, 7, 14, 17, 20].map(|label| vec![label]).into(), truth);
        for label in 0..21 {
            assert!(
                (models.slice(&[label], &[0.0; 2]).values(&[0.0; 2])[0] - truth(&[label], &[0.0; 2])).abs()
                    < 0.1
            );
        }
    }

    #[test]
    fn derivatives_agree_with_the_values() {
        let factors = [vec![Vec::new(); 2]];
        let truth = |labels: &[usize], x: &[f64]| libm::sin(2.0 * x[0]) * x[1] + labels[0] as f64;
        let models = fitted(&factors, vec![vec![0], vec![1]], truth);
        let slice = models.slice(&[1], &[0.2, 0.1]);
        for variable in 0..2 {
            let [ahead, behind] =
                [1e-4, -1e-4].map(|length| crate::vector::scaled(&axis(2, variable), length));
            let slope = (slice.values(&ahead)[0] - slice.values(&behind)[0]) / 2e-4;
            assert!((slope - slice.gradients(&[0.0; 2])[(variable, 0)]).abs() < 1e-5);
            let turn = (slice.gradients(&ahead) - slice.gradients(&behind)) / 2e-4;
            let bend = combination(&slice.hessian(&[1.0]), &axis(2, variable));
            assert!(norm(&difference(column(&turn, 0), &bend)) < 1e-5);
        }
    }
}
