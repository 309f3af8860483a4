//! Linear regression in which the data choose how large each coefficient is likely to be: Tipping, "Sparse Bayesian
//! learning and the relevance vector machine", with MacKay's update (his equation 16).
//!
//! Ours is the hierarchy. Each group of terms has a scale, which a term leaves only as far as its own evidence goes. So
//! an output that is linear, or has few of the products, is known after far fewer calls than there are terms.

use nalgebra::DMatrix;

use super::Terms;
use crate::{
    cholesky::Cholesky,
    vector::{axis, column, dot, median},
};

/// The weight of a group's scale in each of its terms' variances, in observations.
const TIE: f64 = 1.0;

/// The weight of a group's last scale in its next, in observations.
const INERTIA: f64 = 0.2;

/// A group's variance is at least this share of what the data could detect, so that it can come back.
const LEAST_SHARE: f64 = 0.1;

/// The first guess at a coefficient's variance falls by this factor with each degree.
const DECAY: f64 = 0.05;

/// The variance of each coefficient before the data are seen, and that of its group.
pub(super) struct Prior {
    terms: Vec<f64>,
    groups: Vec<f64>,
}

impl Prior {
    /// The first guess, for values that differ by about `spread`.
    pub fn new(terms: &Terms, spread: f64) -> Self {
        let variance = |degree: usize| spread * spread * DECAY.powi(degree as i32 - 1);
        let groups = Vec::from_iter(terms.groups.iter().map(|group| variance(group.1)));
        let each =
            terms.groups.iter().zip(&groups).flat_map(|(group, &own)| group.0.clone().map(move |_| own));
        let mut terms: Vec<f64> = each.collect();
        // The constant is left to the data.
        terms[0] *= 100.0;
        Self { terms, groups }
    }
}

/// The normal distribution of the coefficients, given the data.
pub(super) struct Posterior {
    pub mean: Vec<f64>,
    /// The prior's standard deviations, which are the units of the factor.
    deviations: Vec<f64>,
    /// Of the inverse of the covariance.
    factor: Cholesky,
}

impl Posterior {
    /// Fits the last column of `data` by the others, where each row has an independent error of variance 1. The `prior`
    /// gets so many `updates` first.
    pub fn fit(data: &DMatrix<f64>, terms: &Terms, prior: &mut Prior, updates: usize) -> Self {
        let products = |term: usize| {
            Vec::from_iter((0..=term).map(|other| dot(column(data, term), column(data, other))))
        };
        let gram: Vec<Vec<f64>> = (0..data.ncols()).map(products).collect();
        let mut posterior = Self::given(&gram, prior);
        for _ in 0..updates {
            posterior.update(&gram, terms, prior);
            posterior = Self::given(&gram, prior);
        }
        posterior
    }

    fn given(gram: &[Vec<f64>], prior: &Prior) -> Self {
        let deviations = Vec::from_iter(prior.terms.iter().map(|variance| variance.sqrt()));
        let mut factor = Cholesky::with_capacity(deviations.len());
        for (term, (row, own)) in gram.iter().zip(&deviations).enumerate() {
            let diagonal = 1.0 + own * own * row[term];
            let entries = row[..term].iter().zip(&deviations).map(|(product, other)| own * other * product);
            // This keeps the factor's digits where an exact output leaves terms that the points cannot tell apart.
            factor.push(entries, diagonal * (1.0 + 1e-13), 1.0);
        }
        let mut mean = Vec::from_iter(gram[deviations.len()].iter().zip(&deviations).map(|(a, b)| a * b));
        factor.solve(&mut mean);
        mean.iter_mut().zip(&deviations).for_each(|(mean, deviation)| *mean *= deviation);
        Self { mean, deviations, factor }
    }

    fn update(&self, gram: &[Vec<f64>], terms: &Terms, prior: &mut Prior) {
        for ((range, _), scale) in terms.groups.iter().zip(&mut prior.groups).skip(1) {
            // Tipping's γ: how far the data, and not the prior, have decided a coefficient.
            let decided = |term: usize| {
                let mut unit = axis(self.mean.len(), term);
                self.factor.forward(&mut unit);
                (1.0 - dot(&unit, &unit)).max(1e-9)
            };
            let shares: Vec<f64> = range.clone().map(decided).collect();
            let size: f64 = range.clone().map(|term| self.mean[term].powi(2) / prior.terms[term]).sum();
            let detectable = 1.0 / median(range.clone().map(|term| gram[term][term]).collect());
            let least = (LEAST_SHARE * detectable).min(*scale);
            *scale = (*scale * (size + INERTIA) / (shares.iter().sum::<f64>() + INERTIA)).max(least);
            for (term, share) in range.clone().zip(shares) {
                prior.terms[term] = (self.mean[term].powi(2) + TIE * *scale) / (share + TIE);
            }
        }
    }

    /// A vector for the combination with these `weights`. The product of two such is the combinations' covariance.
    pub fn whitened(&self, weights: &[f64]) -> Vec<f64> {
        let mut vector = Vec::from_iter(weights.iter().zip(&self.deviations).map(|(a, b)| a * b));
        self.factor.forward(&mut vector);
        vector
    }

    /// Coefficients that are drawn from the distribution, by standard `normal` numbers.
    pub fn draw(&self, normal: impl FnMut() -> f64) -> Vec<f64> {
        let mut vector = Vec::from_iter(std::iter::repeat_with(normal).take(self.mean.len()));
        self.factor.backward(&mut vector);
        vector.iter().zip(&self.deviations).zip(&self.mean).map(|((a, b), mean)| mean + a * b).collect()
    }
}
