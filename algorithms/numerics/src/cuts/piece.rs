//! One smooth piece of an output: a measured plane, and a Gaussian process for what is left.
//!
//! The process has polynomial covariances, and learns from values and from gradients (Rasmussen and Williams,
//! "Gaussian processes for machine learning", sections 4.2.2 and 9.4). All steps are from the bundle's centre.

use nalgebra::DMatrix;

use crate::{
    cholesky::Cholesky,
    normal::{density, share},
    vector::{add_outer, add_scaled, column_mut, difference, dot, norm, scaled},
};

/// The variances of curvature along single variables and of curvature that is the same along all, beside 1 for any
/// other. With these one more gradient tells much of a Hessian.
const SEPARABLE: f64 = 20.0;
const ISOTROPIC: f64 = 0.7;

/// The variance of the cubic terms, on the same scale.
const CUBIC: f64 = 0.08;

/// A value at a distance d from the centre has this times d⁶ as its variance, since it may not bear on the centre.
const LOOSE: f64 = 0.006;

/// The variance of a measured slope, and the least of a value.
const SLOPE_ERROR: f64 = 1e-11;
const VALUE_ERROR: f64 = 1e-24;

/// The share of its prior variance that an observation keeps, so that the factor stays sound.
const NUGGET: f64 = 1e-12;

/// The estimate of the curvature's variance counts as this many observations.
const MEMORY: f64 = 1.7;

/// A value's share in that estimate is within these factors of it, since the value may belong to another piece.
const LEAST_SPREAD: f64 = 0.15;
const MOST_SPREAD: f64 = 1.2;

/// A forecast is in conflict with a value from this many deviations above it. Less would teach little for its time.
const CONFLICT: f64 = 0.5;

/// Beyond this many, the moments of a truncated normal distribution lose their digits.
const FARTHEST: f64 = 8.0;

/// A forecast that was too high may be so by this share more, since its errors have heavy tails. It keeps at most the
/// second share of its variance.
const HEAVY_TAIL: f64 = 0.25;
const MOST_LEFT: f64 = 0.9;

/// Being below a value teaches little once that is this many deviations above the mean.
const ABOVE: f64 = 1.0;

/// A forecast that is cut off far in its tail keeps this share of its variance, since the value may be its own.
const LEAST_LEFT: f64 = 0.05;

/// The least curvature: a positive number whose square is far from underflow.
const LEAST_CURVATURE: f64 = 1e-100;

/// What is observed at a point: the value, or the slope along a variable.
type Part = Option<usize>;

/// The covariances between two offsets `s` and `t` from the anchor.
struct Covariance<'a> {
    s: &'a [f64],
    t: &'a [f64],
    /// The terms that are powers of s·t, and their first three derivatives by it.
    powers: [f64; 4],
    squares: [f64; 2],
}

impl<'a> Covariance<'a> {
    fn new(s: &'a [f64], t: &'a [f64]) -> Self {
        let product = dot(s, t);
        let powers = [
            product * product * (1.0 + CUBIC * product),
            product * (2.0 + 3.0 * CUBIC * product),
            2.0 + 6.0 * CUBIC * product,
            6.0 * CUBIC,
        ];
        Self { s, t, powers, squares: [dot(s, s), dot(t, t)] }
    }

    /// That of the `first` part at `s` and the `second` at `t`.
    fn entry(&self, first: Part, second: Part) -> f64 {
        let Self { s, t, powers, squares } = self;
        let mixed =
            |s: f64, t: f64, square: f64| powers[1] * t + 2.0 * s * (SEPARABLE * t * t + ISOTROPIC * square);
        match (first, second) {
            (None, None) => {
                let apart: f64 = s.iter().zip(*t).map(|(s, t)| s * s * t * t).sum();
                powers[0] + SEPARABLE * apart + ISOTROPIC * squares[0] * squares[1]
            }
            (Some(i), None) => mixed(s[i], t[i], squares[1]),
            (None, Some(j)) => mixed(t[j], s[j], squares[0]),
            (Some(i), Some(j)) => {
                let same = if i == j { powers[1] + 4.0 * SEPARABLE * s[i] * t[i] } else { 0.0 };
                powers[2] * t[i] * s[j] + 4.0 * ISOTROPIC * s[i] * t[j] + same
            }
        }
    }
}

/// A point that has been observed.
#[derive(Clone, Debug)]
struct Site {
    offset: Vec<f64>,
    /// The number of its slopes that are known: none or all.
    slopes: usize,
}

impl Site {
    fn parts(&self) -> impl Iterator<Item = Part> + use<> {
        std::iter::once(None).chain((0..self.slopes).map(Some))
    }
}

/// The mean and the variance of a standard normal number, given that it is below `limit`.
fn moments_below(limit: f64) -> [f64; 2] {
    let score = limit.max(-FARTHEST);
    let ratio = density(score) / share(score);
    [limit - score - ratio, 1.0 - ratio * (score + ratio)]
}

/// What a piece's value is expected to be.
#[derive(Clone, Copy, Debug)]
pub struct Forecast {
    pub mean: f64,
    pub deviation: f64,
}

impl Forecast {
    /// By how many deviations `value` lies above the mean.
    pub fn excess(&self, value: f64) -> f64 {
        (value - self.mean) / self.deviation
    }

    /// The observation, and the variance of its error, that gives it the moments that it has below `value`. There is
    /// none if that would teach little.
    pub fn truncation(&self, value: f64) -> Option<(f64, f64)> {
        let excess = Some(self.excess(value)).filter(|excess| (f64::MIN..ABOVE).contains(excess))?;
        let [mean, variance] = moments_below(excess);
        let left = variance.clamp(LEAST_LEFT, MOST_LEFT);
        Some((self.mean + self.deviation * mean / (1.0 - left), self.deviation.powi(2) * left / (1.0 - left)))
    }
}

/// A piece to second order at the centre.
#[derive(Clone, Debug)]
pub struct Expansion {
    /// Its value.
    pub value: f64,
    /// Its gradient.
    pub gradient: Vec<f64>,
    /// Its Hessian, unless it is a plane.
    pub hessian: Option<DMatrix<f64>>,
}

/// The model of a piece, which is exact to first order at its anchor.
#[derive(Clone, Debug)]
pub struct Piece {
    anchor: Vec<f64>,
    value: f64,
    gradient: Vec<f64>,
    sites: Vec<Site>,
    /// The factor L of the observations' covariance, and L⁻¹ times what the plane leaves of them.
    factor: Cholesky,
    whitened: Vec<f64>,
    /// The factor of all covariances.
    variance: f64,
}

/// The variance of the error in a value at `step`, which is `offset` from the anchor.
fn blur(step: &[f64], offset: &[f64]) -> f64 {
    let square = dot(step, step);
    LOOSE * square * square * square + SLOPE_ERROR * dot(offset, offset) + VALUE_ERROR
}

impl Piece {
    /// The plane with this `value` and `gradient` at `anchor`, whose `curvature` is thought to be of this size.
    pub fn new(anchor: Vec<f64>, value: f64, gradient: Vec<f64>, curvature: f64) -> Self {
        let curvature = curvature.max(LEAST_CURVATURE);
        let (sites, factor, whitened) = Default::default();
        Self { anchor, value, gradient, sites, factor, whitened, variance: curvature * curvature }
    }

    /// The most that the plane can change by from the anchor to `step`.
    pub fn reach(&self, step: &[f64]) -> f64 {
        norm(&self.gradient) * norm(&difference(step, &self.anchor))
    }

    /// The covariance of a `part` at `offset` with each observation.
    fn covariances(&self, offset: &[f64], part: Part) -> Vec<f64> {
        let mut entries = Vec::with_capacity(self.whitened.len() + offset.len());
        for site in &self.sites {
            let covariance = Covariance::new(offset, &site.offset);
            entries.extend(site.parts().map(|other| covariance.entry(part, other)));
        }
        entries
    }

    pub fn forecast(&self, step: &[f64]) -> Forecast {
        let offset = difference(step, &self.anchor);
        let mut entries = self.covariances(&offset, None);
        self.factor.forward(&mut entries);
        let left = Covariance::new(&offset, &offset).entry(None, None) - dot(&entries, &entries);
        Forecast {
            mean: self.value + dot(&self.gradient, &offset) + dot(&entries, &self.whitened),
            deviation: (self.variance * (left.max(0.0) + blur(step, &offset))).sqrt(),
        }
    }

    /// Learns the `value` at `step`, and the `gradient` there, which is empty if it was not measured.
    pub fn observe(&mut self, step: &[f64], value: f64, gradient: &[f64]) {
        let site = Site { offset: difference(step, &self.anchor), slopes: gradient.len() };
        let (own, error) = (Covariance::new(&site.offset, &site.offset), blur(step, &site.offset));
        let known = self.whitened.len();
        for (index, part) in site.parts().enumerate() {
            let mut entries = self.covariances(&site.offset, part);
            entries.extend(site.parts().take(index).map(|other| own.entry(part, other)));
            // A cubic's slope errs by three times its value over the distance.
            let (remainder, error) = match part {
                Some(i) => (gradient[i] - self.gradient[i], 9.0 * error / (own.squares[0] + VALUE_ERROR)),
                None => (value - self.value - dot(&self.gradient, &site.offset), error),
            };
            let diagonal = own.entry(part, part);
            let floor = error + NUGGET * diagonal;
            let pivot = self.factor.push(entries.into_iter(), diagonal + floor, floor).max(floor);
            self.whitened.push((remainder - dot(self.factor.last_row(), &self.whitened)) / pivot.sqrt());
        }
        let new = &self.whitened[known..];
        let mut squares = dot(new, new);
        if gradient.is_empty() {
            squares = squares.max(LEAST_SPREAD * self.variance).min(MOST_SPREAD * self.variance);
        }
        self.variance = (MEMORY * self.variance + squares) / (MEMORY + new.len() as f64);
        self.sites.push(site);
    }

    /// Learns that it lies below `value` at `step`, where it has this `forecast`. It takes the observation that gives it
    /// the moments of the truncated forecast, as in expectation propagation (Rasmussen and Williams, section 3.6).
    pub fn keep_below(&mut self, step: &[f64], value: f64, forecast: Forecast) {
        let excess = forecast.excess(value);
        if excess >= -CONFLICT || !excess.is_finite() {
            return;
        }
        let ([mean, variance], doubt) = (moments_below(excess), -HEAVY_TAIL * excess);
        let shift = forecast.deviation * (mean - doubt);
        let left = (variance + doubt * doubt).min(MOST_LEFT);
        let site = Site { offset: difference(step, &self.anchor), slopes: 0 };
        let mut loadings = self.covariances(&site.offset, None);
        let entries = loadings.clone();
        self.factor.forward(&mut loadings);
        let floor = NUGGET * Covariance::new(&site.offset, &site.offset).entry(None, None);
        let pivot = (forecast.deviation.powi(2) / self.variance + floor) / (1.0 - left);
        self.factor.push(entries.into_iter(), dot(&loadings, &loadings) + pivot, pivot);
        self.whitened.push(shift / (1.0 - left) / pivot.sqrt());
        self.sites.push(site);
    }

    pub fn expansion(&self) -> Expansion {
        let s = scaled(&self.anchor, -1.0);
        let (mut value, mut gradient) = (self.value + dot(&self.gradient, &s), self.gradient.clone());
        if self.sites.is_empty() {
            return Expansion { value, gradient, hessian: None };
        }
        let mut weights = self.whitened.clone();
        self.factor.backward(&mut weights);
        let (mut hessian, mut weights) = (DMatrix::zeros(s.len(), s.len()), &weights[..]);
        for site in &self.sites {
            let (covariance, t) = (Covariance::new(&s, &site.offset), &site.offset);
            let (own, rest) = weights.split_at(1 + site.slopes);
            weights = rest;
            let sum = |part: Part| -> f64 {
                site.parts().zip(own).map(|(other, weight)| weight * covariance.entry(part, other)).sum()
            };
            value += sum(None);
            gradient.iter_mut().enumerate().for_each(|(i, slope)| *slope += sum(Some(i)));
            let ([_, _, second, third], mut slopes) = (covariance.powers, own[1..].to_vec());
            slopes.resize(s.len(), 0.0);
            add_outer(&mut hessian, own[0] * second + third * dot(&slopes, &s), t);
            let all = ISOTROPIC * (2.0 * own[0] * covariance.squares[1] + 4.0 * dot(t, &slopes));
            for i in 0..s.len() {
                hessian[(i, i)] += all + SEPARABLE * t[i] * (2.0 * own[0] * t[i] + 4.0 * slopes[i]);
            }
            for i in 0..site.slopes {
                add_scaled(column_mut(&mut hessian, i), second * slopes[i], t);
                add_scaled(column_mut(&mut hessian, i), second * t[i], &slopes);
            }
        }
        Expansion { value, gradient, hessian: Some(hessian) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        testing::Random,
        vector::{axis, combination},
    };

    #[test]
    fn the_expansion_has_the_derivatives_of_the_forecast() {
        let mut random = Random::new(1);
        let mut piece = Piece::new(random.vector(3), 0.5, random.vector(3), 1.0);
        piece.observe(&random.vector(3), 1.0, &random.vector(3));
        piece.observe(&random.vector(3), -1.0, &[]);
        let (Expansion { value, gradient, hessian }, length) = (piece.expansion(), 1e-3);
        for step in [axis(3, 1), random.vector(3), random.vector(3)] {
            let [back, here, on] = [-length, 0.0, length].map(|by| piece.forecast(&scaled(&step, by)).mean);
            let bend = dot(&combination(hessian.as_ref().unwrap(), &step), &step);
            assert!((here - value).abs() < 1e-9);
            assert!(((on - back) / (2.0 * length) - dot(&gradient, &step)).abs() < 1e-3);
            assert!(((on - 2.0 * here + back) / (length * length) - bend).abs() < 1e-4);
        }
    }

    #[test]
    fn a_value_below_the_forecast_brings_it_below_and_one_above_changes_nothing() {
        let mut random = Random::new(3);
        for excess in [-30.0, -3.0, -1.0, 1.0] {
            let (mut piece, step) =
                (Piece::new(random.vector(3), 0.5, random.vector(3), 1.0), random.vector(3));
            let before = piece.forecast(&step);
            let value = before.mean + excess * before.deviation;
            piece.keep_below(&step, value, before);
            let after = piece.forecast(&step);
            assert!(after.mean < value && after.deviation <= before.deviation, "{excess}");
            assert_eq!(after.mean == before.mean, excess > 0.0);
        }
    }

    #[test]
    fn near_gradients_and_values_give_the_hessian_of_a_quadratic() {
        let mut random = Random::new(2);
        let (hessian, slopes) = (random.positive_definite(3), random.vector(3));
        let at = |step: &[f64]| {
            let mut gradient = combination(&hessian, step);
            let value = 0.5 * dot(&gradient, step) + dot(&slopes, step);
            add_scaled(&mut gradient, 1.0, &slopes);
            (value, gradient)
        };
        let steps = Vec::from_iter((0..10).map(|_| scaled(&random.vector(3), 0.01)));
        let mut piece = Piece::new(steps[0].clone(), at(&steps[0]).0, at(&steps[0]).1, 1.0);
        piece.observe(&steps[1], at(&steps[1]).0, &at(&steps[1]).1);
        steps[2..].iter().for_each(|step| piece.observe(step, at(step).0, &[]));
        let expansion = piece.expansion();
        assert!(norm(&difference(&expansion.gradient, &slopes)) < 1e-4 * hessian.norm());
        assert!((expansion.hessian.unwrap() - &hessian).norm() < 0.01 * hessian.norm());
    }
}
