//! Where to call next, so that the models' errors fall most where they matter.
//!
//! This is sequential L-optimal design (Fedorov, "Theory of optimal experiments"). A far point tells more of a slope, and
//! has more misfit, so the choice finds the distance at which the two balance.

use nalgebra::DMatrix;

use super::{Regression, Terms};
use crate::vector::{add_outer, column, difference, dot};

/// One output's part in the choice.
struct Share {
    price: f64,
    /// Of the model at the candidates, and then at the targets.
    covariance: DMatrix<f64>,
    /// Of a call at each candidate.
    variances: Vec<f64>,
}

/// What a design is for.
pub struct Purpose<'a> {
    /// The objective's model and then the rows'.
    pub models: &'a [Regression],
    /// What an error of 1 in each costs.
    pub prices: &'a [f64],
    /// The step to the best point by the models. Of the objective, only differences from there matter.
    pub best: &'a [f64],
    /// The steps at which the models should be accurate, each with its weight.
    pub targets: &'a [(f64, Vec<f64>)],
}

impl Purpose<'_> {
    /// So many indices among the `candidates`, each of which in turn lowers the priced standard errors most. One may be
    /// chosen several times.
    pub fn choose(&self, terms: &Terms, candidates: &[Vec<f64>], count: usize) -> Vec<usize> {
        let priced = (0..self.models.len()).filter(|&output| self.prices[output] > 0.0);
        let mut shares = Vec::from_iter(priced.map(|output| self.share(terms, candidates, output)));
        let next = |_| {
            let mut gains = vec![0.0; candidates.len()];
            for Share { price, covariance, variances } in &shares {
                for (target, (weight, _)) in (candidates.len()..).zip(self.targets) {
                    let products = column(covariance, target);
                    let worth = weight * price / products[target].sqrt();
                    for (index, gain) in gains.iter_mut().enumerate().filter(|_| worth.is_finite()) {
                        *gain +=
                            worth * products[index].powi(2) / (variances[index] + covariance[(index, index)]);
                    }
                }
            }
            let chosen = (0..gains.len()).max_by(|&a, &b| gains[a].total_cmp(&gains[b]))?;
            for Share { covariance, variances, .. } in &mut shares {
                let products = column(covariance, chosen).to_vec();
                add_outer(covariance, -1.0 / (variances[chosen] + products[chosen]), &products);
            }
            Some(chosen)
        };
        (0..count).map_while(next).collect()
    }

    fn share(&self, terms: &Terms, candidates: &[Vec<f64>], output: usize) -> Share {
        let model = &self.models[output];
        let base = if output == 0 { terms.values(self.best) } else { vec![0.0; terms.count()] };
        let targets = self.targets.iter().map(|(_, step)| difference(&terms.values(step), &base));
        let combinations = candidates.iter().map(|step| terms.values(step)).chain(targets);
        let vectors = Vec::from_iter(combinations.map(|weights| model.posterior.whitened(&weights)));
        Share {
            price: self.prices[output],
            covariance: DMatrix::from_fn(vectors.len(), vectors.len(), |a, b| dot(&vectors[a], &vectors[b])),
            variances: candidates
                .iter()
                .map(|step| model.variance(terms, step, self.best, output == 0))
                .collect(),
        }
    }
}
