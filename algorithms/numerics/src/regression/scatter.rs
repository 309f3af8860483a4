//! Why a value differs from its polynomial: by noise, and by a misfit that grows with the distance from the centre.
//!
//! Both are estimated from the residuals, as in Davidian and Carroll, "Variance function estimation". The misfit is the
//! bias of the model, so weighing the points by the sum balances bias and variance.

use nalgebra::DMatrix;

use super::Sample;
use crate::{
    cholesky::Cholesky,
    vector::{add_outer, add_scaled, dot, median},
};

/// The degrees of freedom of Student's distribution for the misfit, so that one wild point does not decide it.
const TAILS: f64 = 4.0;

/// A squared residual counts for the noise up to this many variances.
const LARGEST_RATIO: f64 = 50.0;

/// The cost of a change in the logarithm of the misfit's size, so that without evidence it stays.
const INERTIA: f64 = 0.1;

/// The prior standard deviation of the logarithms of the variables' shares in the misfit.
const ANISOTROPY: f64 = 1.5;

/// At the edge of the sample, the misfit's variance is taken to be at least this share of the noise's.
const LEAST_MISFIT: f64 = 0.01;

/// The logarithm of the noise's variance stays within this many standard deviations of the pure error's. Or else a misfit
/// could pass for noise, which would widen the box and so the misfit.
const ANCHOR: f64 = 1.7;

/// The noise is taken to vary once the score test for that passes this many squared standard deviations.
const VARYING: f64 = 10.0;

/// The most that the logarithm of the noise's variance changes to either side of the centre.
const STEEPEST: f64 = 5.0;

/// Calls with one seed are taken to share at most this much of their noise, since the rest is hard to tell from misfit.
const MOST_SHARED: f64 = 0.995;

/// The correlation is that of a third of the pairs of calls, and this many more.
const FEWEST_PAIRS: usize = 10;

/// A residual, as evidence of a variance.
#[derive(Clone)]
pub(super) struct Residual {
    /// The index of its point.
    pub point: usize,
    /// Its size, corrected for the point's pull on the fit.
    pub size: f64,
    /// The share of a degree of freedom that the fit has left it.
    pub freedom: f64,
}

/// The scatter among calls at one point, near the centre. No misfit is part of it.
#[derive(Clone, Copy, Debug)]
pub struct PureError {
    /// Its variance, which is 0 while the output seems to be exact.
    pub variance: f64,
    /// Its degrees of freedom.
    pub freedom: usize,
}

/// The variances of one output about its model. They are carried from each fit to the next.
#[derive(Clone, Debug)]
pub struct Scatter {
    /// The variance of a call at the centre, or 0 for an output that is exact.
    pub noise: f64,
    /// The correlation of calls with the same seed, or 0 unless it is significant.
    pub correlation: f64,
    /// The misfit's variance at an offset d is (Σ aⱼ dⱼ²)³, since the first terms that the model lacks are cubic. These
    /// are the logarithms of the aⱼ.
    roughness: Vec<f64>,
    /// What they would be if all variables were alike, up to a constant.
    usual: Vec<f64>,
    /// The variable along which the noise varies, or none if that is the value itself, and the rate of its logarithm.
    trend: (Option<usize>, f64),
}

impl Scatter {
    /// A first guess, with this `noise` and with a `misfit` of that variance at the corners of the box with these `radii`.
    pub fn new(noise: f64, misfit: f64, radii: &[f64]) -> Self {
        let each = libm::cbrt(misfit) / radii.len() as f64;
        let usual = Vec::from_iter(radii.iter().map(|radius| libm::log(each / (radius * radius))));
        Self { noise, correlation: 0.0, roughness: usual.clone(), usual, trend: (None, 0.0) }
    }

    /// The aⱼ of the misfit.
    pub fn roughness(&self) -> Vec<f64> {
        self.roughness.iter().map(|&logarithm| libm::exp(logarithm)).collect()
    }

    /// The same for steps in these `units`.
    pub(super) fn rates(&self, units: &[f64]) -> Vec<f64> {
        self.roughness().iter().zip(units).map(|(rate, unit)| rate * unit * unit).collect()
    }

    /// The noise's variance at `step`, where the model is `rise` standardized units above the centre.
    pub(super) fn noise_at(&self, step: &[f64], rise: f64) -> f64 {
        let (along, rate) = self.trend;
        if rate == 0.0 { self.noise } else { self.noise * libm::exp(rate * covariate(along, step, rise)) }
    }

    /// Brings the estimates up to date with the `residuals` in a `sample`, whose points have these `rises`. No variance is
    /// below the `floor`. Gives the change in the logarithm of the misfit's size.
    pub(super) fn update(
        &mut self,
        sample: &Sample,
        residuals: &[Residual],
        rises: &[f64],
        (pure, floor): (PureError, f64),
    ) -> f64 {
        let before: f64 = self.roughness.iter().sum();
        let noises = |this: &Self| {
            let noise = |one: &Residual| this.noise_at(&sample.steps[one.point], rises[one.point]) + floor;
            Vec::from_iter(residuals.iter().map(noise))
        };
        let misfits = |this: &Self| {
            let rates = this.rates(&sample.units);
            Vec::from_iter(residuals.iter().map(|one| misfit(&rates, &sample.steps[one.point])))
        };
        let (own, own_noises) = self.unshared(sample, residuals, noises(self), &misfits(self));
        self.rescale_misfit(&own, &own_noises, &misfits(self));
        for _ in 0..2 {
            self.reshape_misfit(sample, &own, &own_noises);
        }
        let mut misfit = misfits(self);
        if self.noise > 0.0 {
            for _ in 0..2 {
                self.rescale_noise(residuals, &noises(self), &misfit);
            }
            self.find_trend(sample, residuals, rises, &misfit);
            self.anchor(pure);
            self.correlation = correlation(sample, residuals, &noises(self), &misfit);
        }
        misfit.sort_by(f64::total_cmp);
        let least = LEAST_MISFIT * (self.noise * (1.0 - self.correlation) + floor);
        let shortfall = libm::log(least / misfit[misfit.len() * 9 / 10]) / 3.0;
        if shortfall > 0.0 && shortfall.is_finite() {
            self.roughness.iter_mut().for_each(|logarithm| *logarithm += shortfall);
        }
        (self.roughness.iter().sum::<f64>() - before) * 1.5 / self.roughness.len() as f64
    }

    /// Brings the noise within what the `pure` error allows.
    pub(super) fn anchor(&mut self, pure: PureError) {
        let room = libm::exp(ANCHOR * (2.0 / pure.freedom.max(1) as f64).sqrt());
        let noise = if self.noise > 0.0 { self.noise } else { pure.variance };
        self.noise = noise.max(pure.variance / room).min(pure.variance * room);
    }

    /// The `residuals` less the noise that the other calls with their seeds foretell, and the variances that are left of
    /// their `noises`. A misfit that is small beside the whole noise stands out in these.
    fn unshared(
        &self,
        sample: &Sample,
        residuals: &[Residual],
        mut noises: Vec<f64>,
        misfits: &[f64],
    ) -> (Vec<Residual>, Vec<f64>) {
        let (mut own, shared) = (residuals.to_vec(), self.correlation);
        for block in sample.blocks.iter().filter(|_| shared > 0.0) {
            let place = |&point: &usize| residuals.binary_search_by_key(&point, |one| one.point).ok();
            // Each call's load on the seed's standard normal effect, and its information on that and its evidence.
            let part = |index: usize| {
                let (load, rest) =
                    ((shared * noises[index]).sqrt(), (1.0 - shared) * noises[index] + misfits[index]);
                (index, load, load * load / rest, load * residuals[index].size / rest)
            };
            let parts = Vec::from_iter(block.iter().filter_map(place).map(part));
            let (information, evidence) =
                parts.iter().fold((1.0, 0.0), |sums, part| (sums.0 + part.2, sums.1 + part.3));
            for (index, load, own_information, own_evidence) in parts {
                own[index].size -= load * (evidence - own_evidence) / (information - own_information);
                noises[index] -= load * load * (1.0 - 1.0 / (information - own_information));
            }
        }
        (own, noises)
    }

    /// Scales the whole misfit to the likeliest size. A scoring step would take long from a size that is far off.
    fn rescale_misfit(&mut self, residuals: &[Residual], noises: &[f64], misfits: &[f64]) {
        let cost = |shift: f64| {
            let factor = libm::exp(shift);
            let term = |((one, noise), misfit): ((&Residual, &f64), &f64)| {
                let variance = noise + factor * misfit;
                let tail = 1.0 + one.size * one.size / (TAILS * variance);
                one.freedom * (libm::log(variance) + (TAILS + 1.0) * libm::log(tail))
            };
            residuals.iter().zip(noises).zip(misfits).map(term).sum::<f64>() + INERTIA * shift * shift
        };
        let mut best = (0.0, cost(0.0));
        for stride in [1.5, -1.5] {
            while let next = (best.0 + stride, cost(best.0 + stride))
                && next.1 < best.1
            {
                best = next;
            }
        }
        self.roughness.iter_mut().for_each(|logarithm| *logarithm += best.0 / 3.0);
    }

    /// One step of Fisher scoring for the noise, whose last estimate counts as one observation.
    fn rescale_noise(&mut self, residuals: &[Residual], noises: &[f64], misfits: &[f64]) {
        let (mut score, mut information) = (0.0, 1.0);
        for ((one, noise), misfit) in residuals.iter().zip(noises).zip(misfits) {
            let (share, ratio) = (noise / (noise + misfit), one.size * one.size / (noise + misfit));
            score += one.freedom * share * (ratio.min(LARGEST_RATIO) - 1.0);
            information += one.freedom * share * share;
        }
        self.noise *= (1.0 + score / information).clamp(0.25, 4.0);
    }

    /// One step of Fisher scoring for each variable's part in the misfit.
    fn reshape_misfit(&mut self, sample: &Sample, residuals: &[Residual], noises: &[f64]) {
        let (rates, count) = (self.rates(&sample.units), self.roughness.len());
        let precision = 1.0 / ANISOTROPY.powi(2);
        let excess = crate::vector::difference(&self.roughness, &self.usual);
        let mean = excess.iter().sum::<f64>() / count as f64;
        let mut score = Vec::from_iter(excess.iter().map(|excess| precision * (mean - excess)));
        let mut information = DMatrix::from_diagonal_element(count, count, precision + 1.0);
        for (one, noise) in residuals.iter().zip(noises) {
            let step = &sample.steps[one.point];
            let mut slopes = Vec::from_iter(rates.iter().zip(step).map(|(rate, part)| rate * part * part));
            let (sum, misfit) = (slopes.iter().sum::<f64>(), misfit(&rates, step));
            if misfit > 0.0 {
                let ratio = one.size * one.size / (noise + misfit);
                slopes.iter_mut().for_each(|slope| *slope *= 3.0 * misfit / (noise + misfit) / sum);
                add_scaled(
                    &mut score,
                    0.5 * one.freedom * ((TAILS + 1.0) * ratio / (TAILS + ratio) - 1.0),
                    &slopes,
                );
                add_outer(&mut information, 0.5 * one.freedom, &slopes);
            }
        }
        let mut factor = Cholesky::default();
        if factor.factor(&information, 0.0) {
            factor.solve(&mut score);
            self.roughness.iter_mut().zip(score).for_each(|(own, step)| *own += step.clamp(-1.0, 1.0));
        }
    }

    /// Lets the noise vary along what the score test of Cook and Weisberg ("Diagnostics for heteroscedasticity in
    /// regression") singles out, if anything.
    fn find_trend(&mut self, sample: &Sample, residuals: &[Residual], rises: &[f64], misfits: &[f64]) {
        // The changes in the logarithm's level and rate by one scoring step, and the significance of the second.
        let step = |this: &Self, along: Option<usize>| {
            let (mut sums, mut squares) = ([0.0; 5], Vec::new());
            for (one, misfit) in residuals.iter().zip(misfits) {
                let (step, rise) = (&sample.steps[one.point], rises[one.point]);
                let (noise, place) = (this.noise_at(step, rise), covariate(along, step, rise));
                let share = noise / (noise + misfit);
                let excess = share * ((one.size * one.size / (noise + misfit)).min(LARGEST_RATIO) - 1.0);
                let weight = share * share;
                add_scaled(
                    &mut sums,
                    one.freedom,
                    &[weight, weight * place, weight * place * place, excess, excess * place],
                );
                squares.push((one.freedom * excess, place));
            }
            let [weight, first, second, excess, moment] = sums;
            let (middle, score) = (first / weight, moment - excess * first / weight);
            let rate = score / (second - first * middle + 1.0);
            // Koenker's form, which heavy tails do not fool.
            let variance: f64 =
                squares.iter().map(|(excess, place)| (excess * (place - middle)).powi(2)).sum();
            (excess / weight - rate * middle, rate, score * score / variance)
        };
        let mut level = Self { trend: (None, 0.0), ..self.clone() };
        if self.trend.1 != 0.0 {
            for _ in 0..3 {
                level.rescale_noise(residuals, &vec![level.noise; misfits.len()], misfits);
            }
        }
        let tests = std::iter::once(None).chain((0..sample.units.len()).map(Some));
        let tests = tests.map(|along| (along, step(&level, along).2)).filter(|test| test.1 > VARYING);
        if let Some((along, _)) = tests.max_by(|a, b| a.1.total_cmp(&b.1)) {
            level.trend.0 = along;
            for _ in 0..8 {
                let (shift, rate, _) = step(&level, along);
                let damping = 1.0 / (shift.abs() + rate.abs()).max(1.0);
                level.noise *= libm::exp(damping * shift);
                level.trend.1 = (level.trend.1 + damping * rate).clamp(-STEEPEST, STEEPEST);
            }
        }
        if level.noise.is_normal() && level.trend.1.is_finite() {
            *self = level;
        }
    }
}

/// A bounded measure of how far a point is from the centre, `along` a variable or else by its `rise`.
fn covariate(along: Option<usize>, step: &[f64], rise: f64) -> f64 {
    let distance = along.map_or(rise, |variable| step[variable]);
    distance / (1.0 + 0.5 * distance.abs())
}

/// The misfit's variance at `step`. Outside the sampled box it grows faster, as the model's own highest terms do.
pub(super) fn misfit(rates: &[f64], step: &[f64]) -> f64 {
    let sum: f64 = rates.iter().zip(step).map(|(rate, part)| rate * part * part).sum();
    sum.powi(3) * (dot(step, step) / step.len() as f64).max(1.0).powi(2)
}

/// The correlation of the noise at different points with one seed, or 0 if chance could explain it.
fn correlation(sample: &Sample, residuals: &[Residual], noises: &[f64], misfits: &[f64]) -> f64 {
    let mut scores = vec![None; sample.steps.len()];
    for ((one, noise), misfit) in residuals.iter().zip(noises).zip(misfits) {
        scores[one.point] = Some((one.size / noise.sqrt(), *misfit)).filter(|_| misfit < noise);
    }
    let pairs = sample.blocks.iter().flat_map(|block| block.chunks_exact(2));
    let mut pairs = Vec::from_iter(pairs.filter_map(|pair| scores[pair[0]].zip(scores[pair[1]])));
    // Misfit would pass for noise that is not shared, so the pairs with the least decide.
    pairs.sort_by(|(a, b), (c, d)| (a.1 + b.1).total_cmp(&(c.1 + d.1)));
    pairs.truncate(FEWEST_PAIRS + pairs.len() / 3);
    let squares = |sign: f64| pairs.iter().map(|(a, b)| (a.0 + sign * b.0).powi(2)).sum::<f64>();
    let estimate = (squares(1.0) - squares(-1.0)) / (squares(1.0) + squares(-1.0));
    // Fisher's transform has the standard deviation 1 / √pairs.
    let is_significant = libm::atanh(estimate) * (pairs.len() as f64 - 1.0).sqrt() > 2.5;
    if is_significant { estimate.min(MOST_SHARED) } else { 0.0 }
}

/// The median of `values`, and the distance from it within which four in five lie.
pub(super) fn middle_and_spread(values: &[f64]) -> [f64; 2] {
    let middle = median(values.to_vec());
    let mut distances = Vec::from_iter(values.iter().map(|value| (value - middle).abs()));
    distances.sort_by(f64::total_cmp);
    let usual = distances[distances.len() * 4 / 5];
    [middle, if usual > 0.0 { usual } else { distances[distances.len() - 1] }]
}
