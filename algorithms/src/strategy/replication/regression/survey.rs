//! The models around one centre, and the point that they recommend.

use yurt_core::component::Space;
use yurt_numerics::{
    branching::Levels,
    region::Region,
    regression::{PureError, Regression, Sample, Scatter, optimum::Polynomials},
    subproblem::{Solution, row_violation},
    vector::{add_scaled, difference, displaced, dot, largest, norm, scaled, scaled_difference},
};

use super::data::{Data, pure_error};
use crate::strategy::replication::{
    Draws, Plan,
    margins::{Doubt, margins},
};

/// How many other models that the data allow are minimized, to see where the optimum may be (Thompson, "On the likelihood
/// that one unknown probability exceeds another").
const DRAWS: usize = 8;

/// A step whose error is above the noise is judged as if it were worse by this many errors.
const CAUTION: f64 = 1.5;

/// Its rivals are the best steps within these shares of its length.
const SHORTER: [f64; 2] = [0.5, 0.25];

/// Margins that cannot be met show a narrow feasible set, and not a far one, if no row is broken by more than this many
/// standard deviations.
const NARROW: f64 = 3.0;

/// By how much rounding may leave an exact row broken.
const ROUNDING: f64 = 1e-8;

/// The least variance of a call's failure, so that a few in a row are not yet a wall, and its misfit at the box's corners.
const FAILURE_VARIANCES: [f64; 2] = [0.08, 0.1];

/// That variance is trusted as if it had so many degrees of freedom.
const FAILURE_FREEDOM: usize = 50;

/// What the margins are for.
pub(super) struct Aim<'a> {
    pub plan: &'a Plan,
    /// The calls of the confirmation.
    pub confirmation: usize,
    /// The share of the models' errors that will be left by then.
    pub error_share: f64,
    /// The share of their misfits that the margins allow for.
    pub misfit_share: f64,
    /// The greatest chance that a call at the point fails.
    pub failures: f64,
}

/// A model of each output, and last one of the chance that a call fails, if any has.
pub(super) struct Survey {
    pub centre: Vec<f64>,
    pub sample: Sample,
    pub models: Vec<Regression>,
    pub coefficients: Vec<Vec<f64>>,
    pub equalities: Vec<bool>,
    /// The steps that may be taken.
    pub region: Region,
    pub levels: Vec<Levels>,
    /// The number of the problem's own rows.
    pub rows: usize,
}

/// The best step by the models.
pub(super) struct Advice {
    pub best: Solution,
    /// The value that each row must not pass.
    pub targets: Vec<f64>,
    /// Whether those leave the whole margins, and the step meets them.
    pub is_safe: bool,
    /// What the objective loses for each unit of each output, from its own 1 on.
    pub prices: Vec<f64>,
    /// Where the optimum may be instead.
    pub rivals: Vec<Vec<f64>>,
    /// What the step loses on average, if one of those is right.
    pub regret: f64,
}

impl Survey {
    /// Fits the `data` around `centre`, from the `scatters` of the last survey.
    pub fn new(space: &Space, data: &Data, centre: Vec<f64>, radii: &[f64], scatters: Vec<Scatter>) -> Self {
        let (sample, mut scatters) = (data.sample(&centre, radii), scatters.into_iter());
        let pairs = data.pairs(&centre, radii);
        let model = |output: usize| {
            let values = data.values(output);
            if output < space.outputs() {
                return Regression::fit(&sample, &values, scatters.next(), pure_error(&pairs, &values));
            }
            let [noise, misfit] = FAILURE_VARIANCES;
            let pure = PureError {
                variance: pure_error(&pairs, &values).variance.max(noise),
                freedom: FAILURE_FREEDOM,
            };
            Regression::fit(&sample, &values, Some(Scatter::new(noise, misfit, radii)), pure)
        };
        let models = Vec::from_iter((0..space.outputs() + usize::from(data.has_failures())).map(model));
        let level = |(&step, radius): (&f64, &f64)| {
            if step > 0.0 { Levels::Grid(step / radius) } else { Levels::Any }
        };
        // Rounding must not cut off a level at the box's face.
        let reach = scaled(radii, 1.0 + 1e-9);
        Self {
            coefficients: models.iter().map(Regression::coefficients).collect(),
            equalities: (0..models.len() - 1)
                .map(|row| space.rows.get(row).is_some_and(|row| row.equality))
                .collect(),
            region: Region::in_box([&space.lower, &space.upper], &centre, radii, &reach),
            levels: space.granularity.iter().zip(radii).map(level).collect(),
            rows: space.rows.len(),
            centre,
            sample,
            models,
        }
    }

    pub fn point_at(&self, step: &[f64]) -> Vec<f64> {
        displaced(&self.centre, step, &self.sample.units)
    }

    pub fn step_to(&self, point: &[f64]) -> Vec<f64> {
        scaled_difference(point, &self.centre, &self.sample.units)
    }

    /// The standard deviation of one call of an `output` at `step`.
    pub fn noise(&self, output: usize, step: &[f64]) -> f64 {
        self.models[output].noise(&self.sample.terms, step)
    }

    /// The standard error of its model there.
    pub fn error(&self, output: usize, step: &[f64]) -> f64 {
        self.models[output].error(&self.sample.terms, step)
    }

    pub fn problem<'a>(&'a self, coefficients: &'a [Vec<f64>], targets: &'a [f64]) -> Polynomials<'a> {
        Polynomials { terms: &self.sample.terms, coefficients, equalities: &self.equalities, targets }
    }

    /// The rows' targets at `step`, where the outputs have these `prices` and the objective this much to `spare`.
    fn targets(&self, aim: &Aim<'_>, step: &[f64], prices: &[f64], spare: f64) -> Vec<f64> {
        let doubt = |row: usize| match self.equalities[row] {
            true => Doubt { noise: 0.0, error: 0.0, price: 0.0 },
            false => Doubt {
                noise: self.noise(1 + row, step),
                error: libm::hypot(
                    aim.error_share * self.error(1 + row, step),
                    aim.misfit_share * self.models[1 + row].misfit(step),
                ),
                price: prices[1 + row],
            },
        };
        let doubts = Vec::from_iter((0..self.rows).map(doubt));
        let margins = margins(aim.plan, aim.confirmation, [self.noise(0, step), spare], &doubts);
        margins.iter().map(|margin| -margin).chain([aim.failures]).take(self.equalities.len()).collect()
    }

    /// The multipliers of a `solution`. One that cannot meet the `targets` has none, so a row that it breaks is priced as
    /// if it opposed the whole slope of the objective.
    fn prices(&self, solution: &Solution, targets: &[f64]) -> Vec<f64> {
        let slopes = self.problem(&self.coefficients, targets).slopes(&solution.step);
        let price = |(row, multiplier): (usize, &f64)| {
            let is_broken =
                row_violation(self.equalities[row], solution.values[1 + row] - targets[row]) > 0.0;
            let opposed = Some(slopes[0].max(self.error(0, &solution.step)) / slopes[1 + row]);
            opposed
                .filter(|price| solution.relaxed && is_broken && price.is_finite())
                .unwrap_or(multiplier.abs())
        };
        std::iter::once(1.0).chain(solution.multipliers.iter().enumerate().map(price)).collect()
    }

    /// The size of the Lagrangian's scatter at these `prices`, where each output's has this `size`.
    fn priced(&self, prices: &[f64], size: impl Fn(usize) -> f64) -> f64 {
        norm(&Vec::from_iter((0..=self.rows).map(|output| prices[output] * size(output))))
    }

    /// Whether the models know less of the end of a `step` than a single call there would show.
    pub fn is_leap(&self, step: &[f64], prices: &[f64]) -> bool {
        self.priced(prices, |output| self.error(output, step))
            > self.priced(prices, |output| self.noise(output, step))
    }

    /// The `best` step for the `targets`, or a shorter one if the models are so unsure of it that its gain may be theirs alone.
    fn cautious(&self, best: Solution, targets: &[f64], prices: &[f64]) -> Solution {
        let doubt = |step: &[f64]| self.priced(prices, |output| self.error(output, step));
        if !self.is_leap(&best.step, prices) {
            return best;
        }
        let feared = |one: &Solution| {
            let broken = |row: usize| {
                prices[1 + row] * row_violation(self.equalities[row], one.values[1 + row] - targets[row])
            };
            one.values[0] + 2.0 * (0..targets.len()).map(broken).sum::<f64>() + CAUTION * doubt(&one.step)
        };
        let shorter = SHORTER.map(|share| {
            let reach = share * largest(&best.step);
            let mut region = self.region.clone();
            (region.lower, region.upper) = (
                region.clamped(&vec![-reach; best.step.len()]),
                region.clamped(&vec![reach; best.step.len()]),
            );
            self.problem(&self.coefficients, targets).minimize(
                &region,
                &self.levels,
                &scaled(&best.step, share),
            )
        });
        shorter.into_iter().fold(best, |best, next| if feared(&next) < feared(&best) { next } else { best })
    }

    /// Gives a standard deviation of each row that is within one of its target the price of the dearest. In a narrow
    /// feasible set any of them can break the answer, but a flat and noisy one has so large a multiplier that it alone would
    /// size the box and choose the points, and the others' models would err by more than the set is wide.
    fn level_prices(&self, best: &Solution, targets: &[f64], prices: &mut [f64]) {
        let noise = |row: usize| self.noise(1 + row, &best.step);
        let dearest = (0..self.rows).map(|row| prices[1 + row] * noise(row)).fold(0.0, f64::max);
        let is_close = |&row: &usize| noise(row) > 0.0 && best.values[1 + row] > targets[row] - noise(row);
        for row in (0..self.rows).filter(is_close) {
            prices[1 + row] = prices[1 + row].max(dearest / noise(row));
        }
    }

    /// The best step, from a guess at the `prices`.
    pub fn advise(&self, aim: &Aim<'_>, mut prices: Vec<f64>, draws: &mut Draws) -> Advice {
        prices.resize(self.models.len(), 0.0);
        let (mut step, mut objective) = (vec![0.0; self.centre.len()], f64::NAN);
        // The margins depend on the point and on the prices, and these on the margins.
        for _ in 0..2 {
            let targets = self.targets(aim, &step, &prices, 0.0);
            let found = self.problem(&self.coefficients, &targets).descend(&self.region, &step);
            prices
                .iter_mut()
                .zip(self.prices(&found, &targets))
                .for_each(|(old, new)| *old = 0.5 * (*old + new));
            (step, objective) = (found.step, found.values[0]);
        }
        let error =
            libm::hypot(self.error(0, &step), self.noise(0, &step) / (aim.confirmation as f64).sqrt());
        let mut targets = self.targets(aim, &step, &prices, aim.plan.spare(objective, error));
        let solve = |coefficients: &[Vec<f64>], targets: &[f64], from: &[f64]| {
            self.problem(coefficients, targets).minimize(&self.region, &self.levels, from)
        };
        let mut best = solve(&self.coefficients, &targets, &step);
        let is_safe = !best.relaxed;
        let (wanted, mut is_narrow) = (targets.clone(), false);
        if best.relaxed {
            // Feasibility comes first, so the objective gets only what is left by the point that is deepest inside.
            let deepest = self.problem(&self.coefficients, &targets).compromise(&self.region, &best.step);
            let room = |row: usize| NARROW * self.noise(1 + row, &deepest.step) + ROUNDING;
            is_narrow =
                (0..self.rows).all(|row| self.equalities[row] || deepest.values[1 + row] <= room(row));
            for (row, (target, &value)) in targets.iter_mut().zip(&deepest.values[1..]).enumerate() {
                if value > *target && !self.equalities[row] {
                    *target = value;
                }
            }
            best = solve(&self.coefficients, &targets, &deepest.step);
            targets.iter_mut().take(self.rows).for_each(|target| *target = target.min(0.0));
        }

        let (mut rivals, mut regret, mut prices) = (Vec::new(), 0.0, self.prices(&best, &targets));
        let best = self.cautious(best, &targets, &prices);
        let is_safe = is_safe && !best.relaxed;
        for _ in 0..DRAWS {
            let drawn = Vec::from_iter(self.models.iter().map(|model| model.draw(|| draws.normal())));
            let problem = self.problem(&drawn, &targets);
            let rival = problem.descend(&self.region, &best.step);
            let own = self.prices(&rival, &targets);
            let gaps = difference(&problem.values(&best.step), &rival.values);
            regret += (gaps[0] + dot(&rival.multipliers, &gaps[1..])).abs() / DRAWS as f64;
            add_scaled(&mut prices, 1.0, &own);
            rivals.push(
                self.levels.iter().zip(&rival.step).map(|(levels, &part)| levels.nearest(part)).collect(),
            );
        }
        prices.iter_mut().for_each(|price| *price /= (1 + DRAWS) as f64);
        if is_narrow {
            self.level_prices(&best, &wanted, &mut prices);
        }
        Advice { best, targets, is_safe, prices, rivals, regret }
    }
}
