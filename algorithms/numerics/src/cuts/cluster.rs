//! How likely it is that some of the points near a centre lie on one smooth piece, which passes below all others.
//!
//! A piece is a Gaussian process with polynomial covariances, and its score is a marginal likelihood (Rasmussen and
//! Williams, "Gaussian processes for machine learning", sections 4.2.2 and 5.4.1). The constants are its priors, which were
//! fitted on nonsmooth problems from random starts.

use std::array::from_fn;

use nalgebra::DMatrix;

use super::piece::{Expansion, Forecast};
use crate::vector::{add_outer, add_scaled, dot, norm};

/// The variances of curvature along single variables and of curvature that is the same along all, beside 1 for any
/// other.
const SEPARABLE: f64 = 8.7;
const ISOTROPIC: f64 = 1.3;

/// A value at a distance d from the centre has d⁶ and d⁸ times these as its variance, beside 1 for the cubic terms.
const LOOSE: [f64; 2] = [0.004, 0.3];

/// The share of its prior variance that a value keeps, so that the factor stays sound.
const NUGGET: f64 = 1e-14;

/// A piece's slope is about this many times the upper quartile of those from the centre to the nearest points.
const SLOPE: f64 = 1.4;

/// The nearest are this many times n + 1.
const NEAREST: usize = 4;

/// At the centre it is about this share of that slope times the median distance from the output.
const LEVEL: f64 = 1.1;

/// The kinds of piece are tried side by side, in this many lanes of the processor's vector instructions.
const LANES: usize = 8;
type Lanes = [f64; LANES];

/// The kinds, from a plane to one that bends within a small share of a unit: the sizes of the curvature and of the cubic
/// terms over that of the slope, and the kind's odds.
const CURVATURES: Lanes = [0.017, 0.18, 0.1, 0.85, 0.67, 1.3, 6.5, 13.5];
const CUBICS: Lanes = [0.0004, 0.0004, 0.1, 0.0001, 0.1, 0.85, 45.0, 650.0];
const ODDS: Lanes = [0.4, 0.4, 1.0, 0.4, 1.0, 1.0, 0.4, 0.15];

/// More kinds for the piece that has all points. Near a smooth optimum the slope is only the curvature times the distance.
/// These are the curvature over that, and the cubic terms over the curvature.
const BOWLS: [Lanes; 2] =
    [[0.5, 0.5, 0.5, 0.5, 2.5, 2.5, 2.5, 2.5], [0.003, 0.2, 2.0, 20.0, 0.003, 0.2, 2.0, 20.0]];

/// The chances of passing below the other points count to this power, since they are far from independent.
const BELOW: f64 = 0.7;

/// The logarithm of the odds against one more piece.
const PENALTY: f64 = 2.0;

/// A set of the points, each of which is one bit.
pub type Members = u64;

/// The points in a set of `members`.
pub fn indices(mut members: Members) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (members != 0).then(|| members.trailing_zeros() as usize);
        members &= members.wrapping_sub(1);
        index
    })
}

/// The density of an `error` whose variance is one over this `precision`: Student's with 6 degrees of freedom, since the
/// kind of a piece gives only the rough size of its errors.
fn density(error: f64, precision: f64) -> f64 {
    const PEAK: f64 = 0.383;
    let share = 6.0 / (6.0 + error * error * precision);
    PEAK * share * share * share * (share * precision).sqrt()
}

/// The chance that a `forecast` is below `value`, by Student's distribution with 4.
fn chance_below(forecast: Forecast, value: f64) -> f64 {
    const LEAST: f64 = 1e-12;
    let excess = forecast.excess(value);
    let sine = excess / (4.0 + excess * excess).sqrt();
    (0.25 * (1.0 + sine).powi(2) * (2.0 - sine)).max(LEAST)
}

/// The logarithm of a `number` that may have underflowed.
fn log(number: f64) -> f64 {
    libm::log(number.max(f64::MIN_POSITIVE))
}

/// The covariances of the linear, the quadratic and the cubic terms at two steps. A point's own has its error too.
fn terms(s: &[f64], t: &[f64], is_own: bool) -> [f64; 3] {
    let (product, apart) = (dot(s, t), s.iter().zip(t).map(|(s, t)| s * s * t * t).sum::<f64>());
    let error = f64::from(is_own) * (LOOSE[0] + LOOSE[1] * product);
    [
        product,
        product * product + SEPARABLE * apart + ISOTROPIC * dot(s, s) * dot(t, t),
        product.powi(3) * (1.0 + error),
    ]
}

/// The variances of the parts of one kind of piece, beside 1 for its slope.
#[derive(Clone, Copy, Debug, Default)]
struct Kind {
    level: f64,
    quadratic: f64,
    cubic: f64,
}

impl Kind {
    fn covariance(&self, [linear, quadratic, cubic]: [f64; 3]) -> f64 {
        self.level + linear + self.quadratic * quadratic + self.cubic * cubic
    }
}

/// How well one piece explains a set of points.
#[derive(Clone, Copy, Debug)]
pub struct Score {
    /// The logarithm of its likelihood and its prior odds.
    pub log_odds: f64,
    /// The kind of piece that does so best.
    kind: Kind,
}

/// A piece that has learnt the values at some points of a window.
#[derive(Clone, Debug, Default)]
struct Posterior {
    kind: Kind,
    /// For each value learnt, a row of L⁻¹ K, where L is the factor of their covariance and K is their covariance with
    /// every point. If the piece is to be known elsewhere, a row of L⁻¹ follows, with an entry for every point.
    rows: Vec<f64>,
    /// The sum of the rows, each times its innovation: the mean at every point, and then every point's weight.
    sums: Vec<f64>,
    variances: Vec<f64>,
}

impl Posterior {
    fn new(window: &Window, members: Members, kind: Kind, has_inverse: bool) -> Self {
        let count = window.steps.len();
        let variance = |point: usize| kind.covariance(window.terms[point * (count + 1)]) * (1.0 + NUGGET);
        let (sums, variances) =
            (vec![0.0; count << usize::from(has_inverse)], (0..count).map(variance).collect());
        let rows = Vec::with_capacity(sums.len() * members.count_ones() as usize);
        let mut posterior = Self { kind, rows, sums, variances };
        indices(members).for_each(|point| posterior.observe(window, point, window.rises[point], 0.0));
        posterior
    }

    /// Learns a `value` at `point`, with an error of this `variance`.
    fn observe(&mut self, window: &Window, point: usize, value: f64, variance: f64) {
        let (count, start, scale) =
            (self.variances.len(), self.rows.len(), 1.0 / (self.variances[point] + variance).sqrt());
        self.rows
            .extend(window.terms[point * count..][..count].iter().map(|&terms| self.kind.covariance(terms)));
        self.rows.extend((0..self.sums.len() - count).map(|other| f64::from(other == point)));
        let (earlier, row) = self.rows.split_at_mut(start);
        earlier.chunks_exact(row.len()).for_each(|other| add_scaled(row, -other[point], other));
        row.iter_mut().for_each(|entry| *entry *= scale);
        let innovation = (value - self.sums[point]) * scale;
        add_scaled(&mut self.sums, innovation, row);
        for (variance, entry) in self.variances.iter_mut().zip(row) {
            *variance = (*variance - *entry * *entry).max(NUGGET * *variance).max(window.least_variance);
        }
    }

    fn forecast(&self, point: usize) -> Forecast {
        Forecast { mean: self.sums[point], deviation: self.variances[point].sqrt() }
    }

    /// Each point's weight, and the rows of L⁻¹.
    fn inverse(&self) -> (&[f64], impl Iterator<Item = &[f64]>) {
        let count = self.variances.len();
        (&self.sums[count..], self.rows.chunks_exact(2 * count).map(move |row| &row[count..]))
    }
}

/// One piece of the output.
#[derive(Clone, Debug)]
pub struct Cluster {
    posterior: Posterior,
}

/// The values of one output near a centre, which is the first point.
#[derive(Clone, Debug, Default)]
pub struct Window {
    pub steps: Vec<Vec<f64>>,
    /// The output's rises from the centre, over its `slope`.
    rises: Vec<f64>,
    slope: f64,
    /// The median length of the steps.
    pub reach: f64,
    least_variance: f64,
    /// Those of each pair of points.
    terms: Vec<[f64; 3]>,
}

impl Window {
    /// The `values` at these `steps` from the centre, the shortest first. There is none if the output is flat, or if
    /// a set of [`Members`] cannot hold them.
    pub fn new(steps: Vec<Vec<f64>>, values: &[f64]) -> Option<Self> {
        let (count, nearest) = (steps.len(), NEAREST * (steps[0].len() + 1));
        let slope_to = |point: usize| (values[point] - values[0]).abs() / norm(&steps[point]);
        let mut slopes = Vec::from_iter((1..count.min(nearest)).map(slope_to));
        slopes.sort_by(f64::total_cmp);
        let (slope, reach) = (SLOPE * slopes.get(slopes.len() * 3 / 4)?, norm(&steps[count / 2]));
        let rises = Vec::from_iter(values.iter().map(|value| (value - values[0]) / slope));
        let pair = |index: usize| {
            terms(&steps[index / count], &steps[index % count], index / count == index % count)
        };
        let (terms, least_variance) =
            ((0..count * count).map(pair).collect(), NUGGET * (LEVEL * reach).powi(2));
        (count <= Members::BITS as usize && dot(&rises, &rises).is_normal() && least_variance.is_normal())
            .then_some(Self { steps, rises, slope, reach, least_variance, terms })
    }

    /// The logarithm of the factor from the rises' density to the values', by which windows can be compared.
    pub fn log_jacobian(&self) -> f64 {
        -(self.rises.len() as f64) * log(self.slope)
    }

    /// The set of all points.
    pub fn all(&self) -> Members {
        Members::MAX >> (Members::BITS as usize - self.steps.len())
    }

    /// The likeliest for these `members` of the kinds with these sizes of the `curvature` and the `cubic` terms, and these
    /// prior `odds`. It factors their covariances as L D Lᵀ.
    fn likeliest(&self, members: Members, [curvature, cubic, odds]: [Lanes; 3]) -> Score {
        // The product of this many densities stays within the range of a number.
        const RUN: usize = 8;
        let (points, level) = (Vec::from_iter(indices(members)), (LEVEL * self.reach).powi(2));
        let kinds: [Kind; LANES] =
            from_fn(|lane| Kind { level, quadratic: curvature[lane].powi(2), cubic: cubic[lane].powi(2) });
        let mut factor = Vec::<Lanes>::with_capacity(points.len() * points.len() / 2);
        let [mut row, mut precisions, mut errors] =
            [(); 3].map(|()| Vec::<Lanes>::with_capacity(points.len()));
        let (mut logs, mut products) = ([0.0; LANES], odds);
        let less = |from: Lanes, a: &[Lanes], b: &[Lanes]| {
            a.iter().zip(b).fold(from, |sum: Lanes, (a, b)| from_fn(|lane| sum[lane] - a[lane] * b[lane]))
        };
        for (place, &point) in points.iter().enumerate() {
            let covariances = |other: usize| -> Lanes {
                let terms = self.terms[point * self.steps.len() + other];
                from_fn(|lane| kinds[lane].covariance(terms))
            };
            let mut start = 0;
            row.clear();
            for &other in &points[..place] {
                let entry = less(covariances(other), &row, &factor[start..]);
                start += row.len();
                row.push(entry);
            }
            factor.extend(
                row.iter()
                    .zip(&precisions)
                    .map(|(entry, precision)| -> Lanes { from_fn(|lane| entry[lane] * precision[lane]) }),
            );
            let (own, loadings) = (covariances(point), &factor[start..]);
            let (left, error) =
                (less(own, &row, loadings), less([self.rises[point]; LANES], &errors, loadings));
            let precision: Lanes = from_fn(|lane| 1.0 / (left[lane].max(0.0) + NUGGET * own[lane]));
            products = from_fn(|lane| products[lane] * density(error[lane], precision[lane]));
            if (place + 1) % RUN == 0 || place + 1 == points.len() {
                (logs, products) = (from_fn(|lane| logs[lane] + log(products[lane])), [1.0; LANES]);
            }
            precisions.push(precision);
            errors.push(error);
        }
        let best = (0..LANES).max_by(|&a, &b| logs[a].total_cmp(&logs[b])).unwrap_or(0);
        Score { log_odds: logs[best] - PENALTY, kind: kinds[best] }
    }

    /// How well one piece explains these `members`, of which there is at least one.
    pub fn score(&self, members: Members) -> Score {
        let Score { log_odds, kind } = self.likeliest(members, [CURVATURES, CUBICS, ODDS]);
        if members == self.all() {
            let curvature = BOWLS[0].map(|bend| bend / self.reach);
            let bowl = self.likeliest(
                members,
                [curvature, from_fn(|lane| curvature[lane] * BOWLS[1][lane]), [1.0; LANES]],
            );
            return if bowl.log_odds > log_odds { bowl } else { Score { log_odds, kind } };
        }
        let posterior = Posterior::new(self, members, kind, false);
        let chances = indices(self.all() & !members)
            .map(|point| chance_below(posterior.forecast(point), self.rises[point]));
        Score { log_odds: log_odds + BELOW * log(chances.product()), kind }
    }

    /// For each point, a multiple of the odds that it is one of these `members` and not above them, if the kind of their
    /// `score` is right. A member's own forecast is that of the others, by equation 5.12.
    pub fn affinities(&self, members: Members, score: Score) -> Vec<f64> {
        let posterior = Posterior::new(self, members, score.kind, true);
        let ((weights, rows), mut precisions) = (posterior.inverse(), vec![0.0; self.steps.len()]);
        rows.for_each(|row| precisions.iter_mut().zip(row).for_each(|(sum, entry)| *sum += entry * entry));
        let affinity = |(point, &value): (usize, &f64)| {
            let forecast = match members >> point & 1 {
                1 => Forecast {
                    mean: value - weights[point] / precisions[point],
                    deviation: precisions[point].sqrt().recip(),
                },
                _ => posterior.forecast(point),
            };
            // The root stands for the power of the chance, at a fraction of its cost.
            density(value - forecast.mean, forecast.deviation.powi(-2)) / chance_below(forecast, value).sqrt()
        };
        self.rises.iter().enumerate().map(affinity).collect()
    }

    /// The piece through these `members` and below the other points.
    pub fn cluster(&self, members: Members, score: Score) -> Cluster {
        let mut posterior = Posterior::new(self, members, score.kind, true);
        for point in indices(self.all() & !members) {
            if let Some((value, variance)) = posterior.forecast(point).truncation(self.rises[point]) {
                posterior.observe(self, point, value, variance);
            }
        }
        Cluster { posterior }
    }
}

impl Cluster {
    /// The rise from the output at the centre of its `window` to the piece at `step`.
    pub fn forecast(&self, window: &Window, step: &[f64]) -> Forecast {
        let (kind, (weights, rows)) = (self.posterior.kind, self.posterior.inverse());
        let covariances =
            Vec::from_iter(window.steps.iter().map(|other| kind.covariance(terms(step, other, false))));
        let known: f64 = rows.map(|row| dot(row, &covariances).powi(2)).sum();
        let deviation = (kind.covariance(terms(step, step, true)) - known).max(0.0).sqrt();
        Forecast { mean: window.slope * dot(weights, &covariances), deviation: window.slope * deviation }
    }

    /// That rise to second order.
    pub fn expansion(&self, window: &Window) -> Expansion {
        let (dimension, kind, (weights, _)) =
            (window.steps[0].len(), self.posterior.kind, self.posterior.inverse());
        let (mut gradient, mut hessian) = (vec![0.0; dimension], DMatrix::zeros(dimension, dimension));
        for (step, weight) in window.steps.iter().zip(weights) {
            let factor = 2.0 * window.slope * weight * kind.quadratic;
            add_scaled(&mut gradient, window.slope * weight, step);
            add_outer(&mut hessian, factor, step);
            for (variable, x) in step.iter().enumerate() {
                hessian[(variable, variable)] += factor * (SEPARABLE * x * x + ISOTROPIC * dot(step, step));
            }
        }
        Expansion { value: window.slope * self.posterior.sums[0], gradient, hessian: Some(hessian) }
    }
}
