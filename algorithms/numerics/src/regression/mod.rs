//! Models of the means of random outputs, with their errors: local polynomial regression (Fan and Gijbels, "Local
//! polynomial modelling and its applications") whose weights come from the estimated noise and misfit.

pub mod design;
pub mod optimum;
mod posterior;
mod scatter;
mod terms;
#[cfg(test)]
mod tests;

use nalgebra::DMatrix;
use posterior::{Posterior, Prior};
pub use scatter::{PureError, Scatter};
use scatter::{Residual, middle_and_spread, misfit};
pub use terms::Terms;

use crate::vector::{column_mut, dot};

/// The misfits of neighbours are alike and do not average out, so they weigh this many times their variance.
const BIAS_WEIGHT: f64 = 4.0;

/// An exact output is taken to have noise of this share of its spread, which keeps the weights within a double's digits.
const ROUNDING: f64 = 1e-6;

/// A value that is this many spreads from the median is not of the polynomial's kind, as near a pole.
const WILD: f64 = 30.0;

/// Nor is one with a residual of this many standard deviations, where misfit prevails. A large value of the noise is part
/// of its mean, and keeps its weight.
const OUTLYING: f64 = 3.0;

/// The first guess at the misfit in the box's corners, as a share of the spread.
const FIRST_MISFIT: f64 = 0.1;

/// The most times that the scatter is estimated in one fit.
const PASSES: usize = 4;

/// The points of a regression, as steps from its centre.
pub struct Sample {
    /// The monomials.
    pub terms: Terms,
    /// The length of a step of 1 along each variable: the radii of the box that is being sampled.
    pub units: Vec<f64>,
    steps: Vec<Vec<f64>>,
    /// The terms' values at each step.
    rows: Vec<Vec<f64>>,
    /// The points that share a seed, for each seed.
    blocks: Vec<Vec<usize>>,
}

impl Sample {
    /// The sample of these `steps`, of which those in each of the `blocks` were called with one seed.
    pub fn new(units: Vec<f64>, steps: Vec<Vec<f64>>, blocks: Vec<Vec<usize>>) -> Self {
        let terms = Terms::new(units.len());
        Self { rows: steps.iter().map(|step| terms.values(step)).collect(), terms, units, steps, blocks }
    }
}

/// The model of one output.
pub struct Regression {
    /// The variances that it was fitted with.
    pub scatter: Scatter,
    posterior: Posterior,
    /// The values are fitted less the first, and differ by about the second.
    middle: f64,
    spread: f64,
    /// The misfit's rates in the sample's units.
    rates: Vec<f64>,
}

impl Regression {
    /// Fits the `values` at the points of `sample`, of which some may be NaN but not all. `scatter` is that of the last
    /// fit, if there was one.
    pub fn fit(sample: &Sample, values: &[f64], scatter: Option<Scatter>, pure: PureError) -> Self {
        let known = Vec::from_iter((0..values.len()).filter(|&point| values[point].is_finite()));
        let [middle, spread] = middle_and_spread(&Vec::from_iter(known.iter().map(|&point| values[point])));
        let spread = [spread.max(pure.variance.sqrt()), middle.abs(), 1.0]
            .into_iter()
            .find(|size| (size * size).is_normal());
        let spread = spread.unwrap_or(1.0);
        let floor = (ROUNDING * spread).powi(2);
        let first = || Scatter::new(pure.variance, (FIRST_MISFIT * spread).powi(2), &sample.units);
        let mut scatter = scatter.unwrap_or_else(first);
        scatter.anchor(pure);
        let values = Vec::from_iter(values.iter().map(|value| value - middle));
        let wild = Vec::from_iter(values.iter().map(|value| (value.abs() - WILD * spread).max(0.0).powi(2)));
        let mut fitter = Fitter { sample, values, extra: wild.clone(), rises: vec![0.0; wild.len()], floor };
        let mut prior = Prior::new(&sample.terms, spread);
        let mut posterior = Posterior::fit(&fitter.data(&scatter), &sample.terms, &mut prior, 4);
        for _ in 0..PASSES {
            let variances = fitter.variances(&scatter);
            let residual = |&point: &usize| {
                let (row, [noise, rest]) = (&sample.rows[point], variances[point]);
                let (whitened, predicted) = (posterior.whitened(row), dot(row, &posterior.mean));
                fitter.rises[point] = (predicted - posterior.mean[0]) / spread;
                let freedom = (1.0 - dot(&whitened, &whitened) / (noise + rest)).max(1e-3);
                Residual { point, size: (fitter.values[point] - predicted) / freedom.sqrt(), freedom }
            };
            let residuals = Vec::from_iter(known.iter().map(residual));
            let change = scatter.update(sample, &residuals, &fitter.rises, (pure, floor));
            let rates = scatter.rates(&sample.units);
            for Residual { point, size, .. } in residuals {
                let step = &sample.steps[point];
                let (noise, misfit) =
                    (scatter.noise_at(step, fitter.rises[point]) + floor, misfit(&rates, step));
                let limit = if misfit > noise { OUTLYING.powi(2) * (noise + misfit) } else { f64::INFINITY };
                fitter.extra[point] = wild[point] + (size * size - limit).max(0.0);
            }
            posterior = Posterior::fit(&fitter.data(&scatter), &sample.terms, &mut prior, 2);
            if change.abs() < 1.0 {
                break;
            }
        }
        Self { rates: scatter.rates(&sample.units), scatter, posterior, middle, spread }
    }

    /// The coefficients of the terms.
    pub fn coefficients(&self) -> Vec<f64> {
        self.with_level(self.posterior.mean.clone())
    }

    /// Other coefficients that the data allow, drawn by standard `normal` numbers.
    pub fn draw(&self, normal: impl FnMut() -> f64) -> Vec<f64> {
        self.with_level(self.posterior.draw(normal))
    }

    fn with_level(&self, mut coefficients: Vec<f64>) -> Vec<f64> {
        coefficients[0] += self.middle;
        coefficients
    }

    /// The standard error of the model at `step`, if it has no misfit.
    pub fn error(&self, terms: &Terms, step: &[f64]) -> f64 {
        let whitened = self.posterior.whitened(&terms.values(step));
        dot(&whitened, &whitened).sqrt()
    }

    /// The size of its misfit there.
    pub fn misfit(&self, step: &[f64]) -> f64 {
        misfit(&self.rates, step).sqrt()
    }

    /// The standard deviation of a call at `step`.
    pub fn noise(&self, terms: &Terms, step: &[f64]) -> f64 {
        let rise = (dot(&terms.values(step), &self.posterior.mean) - self.posterior.mean[0]) / self.spread;
        self.scatter.noise_at(step, rise).sqrt()
    }

    /// The variance that a call at `step` would be weighed by, once the centre has moved to `centre`. For a
    /// `difference` between points, the noise that their seed shares does not count.
    fn variance(&self, terms: &Terms, step: &[f64], centre: &[f64], difference: bool) -> f64 {
        let own = if difference { 1.0 - self.scatter.correlation } else { 1.0 };
        let misfit = misfit(&self.rates, &crate::vector::difference(step, centre));
        own * self.noise(terms, step).powi(2) + BIAS_WEIGHT * misfit + (ROUNDING * self.spread).powi(2)
    }
}

/// One output's values while they are being fitted.
struct Fitter<'a> {
    sample: &'a Sample,
    values: Vec<f64>,
    /// The further variance of each value that is wild or outlying.
    extra: Vec<f64>,
    /// How many spreads the model at each point is above that at the centre.
    rises: Vec<f64>,
    floor: f64,
}

impl Fitter<'_> {
    /// For each point the variance of its noise, and the rest of that which it is weighed by.
    fn variances(&self, scatter: &Scatter) -> Vec<[f64; 2]> {
        let rates = scatter.rates(&self.sample.units);
        let variance = |((step, &rise), extra): ((&Vec<f64>, &f64), &f64)| {
            [scatter.noise_at(step, rise), BIAS_WEIGHT * misfit(&rates, step) + extra + self.floor]
        };
        self.sample.steps.iter().zip(&self.rises).zip(&self.extra).map(variance).collect()
    }

    /// A row for each point, of its terms and its value, transformed so that the errors are independent with variance 1.
    fn data(&self, scatter: &Scatter) -> DMatrix<f64> {
        let (Sample { terms, rows, blocks, .. }, shared) = (self.sample, scatter.correlation);
        let variances = self.variances(scatter);
        let weight = |(value, [noise, rest]): (&f64, &[f64; 2])| {
            Some(1.0 / ((1.0 - shared) * noise + rest).sqrt()).filter(|weight| (weight * value).is_finite())
        };
        let weights = Vec::from_iter(self.values.iter().zip(&variances).map(weight));
        let mut data = DMatrix::from_fn(rows.len(), terms.count() + 1, |point, term| {
            weights[point].map_or(0.0, |weight| weight * rows[point].get(term).unwrap_or(&self.values[point]))
        });
        for block in blocks.iter().filter(|_| shared > 0.0) {
            // The block's covariance is now I + a aᵀ, whose inverse root is I − c a aᵀ.
            let load = |&point: &usize| weights[point].unwrap_or(0.0) * (shared * variances[point][0]).sqrt();
            let loads = Vec::from_iter(block.iter().map(load));
            let root = (1.0 + dot(&loads, &loads)).sqrt();
            for term in 0..data.ncols() {
                let entries = column_mut(&mut data, term);
                let common: f64 = block.iter().zip(&loads).map(|(&point, load)| load * entries[point]).sum();
                let common = common / (root * (root + 1.0));
                block.iter().zip(&loads).for_each(|(&point, load)| entries[point] -= common * load);
            }
        }
        data
    }
}
