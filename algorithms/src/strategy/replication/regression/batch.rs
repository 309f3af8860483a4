//! The points of the next batch, and the box that they are drawn from.

use yurt_core::{Chart, component::Space};
use yurt_numerics::{
    regression::{Regression, design::Purpose},
    subproblem::row_violation,
    vector::{displaced, scaled},
};

use super::survey::{Advice, Survey};
use crate::strategy::replication::Draws;

/// At the box's corners, the misfit may be this many standard deviations of the noise. Points inside have far less.
const NOISE_BALANCE: f64 = 2.0;

/// Or this share of what the last step gained, since a descent that is far from its end needs no accurate models.
const GAIN_BALANCE: f64 = 0.3;

/// The least and the greatest factor on a radius from one batch to the next.
const RESIZE: [f64; 2] = [0.4, 2.0];

/// The factors on a radius after a step has been refuted: if that had no part along it, and if its greatest.
const NARROWING: [f64; 2] = [0.8, 0.5];

/// Where calls begin to fail is only known to a share of the box. So there it shrinks by this factor at a time.
const WALL_SHRINK: f64 = 0.8;

/// It does so until the objective rises across it by this many standard deviations.
const WALL_RISE: f64 = 2.0;

/// The points to choose among: so many, and the second number for each variable.
const CANDIDATES: [usize; 2] = [30, 4];

/// The shares of the box that they reach, in turn.
const SCALES: [f64; 4] = [1.0, 0.6, 1.0, 0.3];

/// The share of the variables that a point moves. Every third moves only about two.
const MOVED: f64 = 0.8;

/// So many draws are made for each, where cheap constraints refuse most.
const ATTEMPTS: usize = 20;

/// The models should also be fair at so many points that they do not expect to be optimal, each with this weight.
const OUTSIDERS: (usize, f64) = (2, 0.2);

/// The radii of the next box: those at which the misfit of the Lagrangian balances its noise, or the gain that is expected
/// and has been `achieved` by the step before.
pub(super) fn radii(space: &Space, survey: &Survey, advice: &Advice, achieved: f64) -> Vec<f64> {
    let (step, prices) = (&advice.best.step, &advice.prices);
    let merit = |values: &[f64]| {
        let rows = (0..advice.targets.len()).map(|row| {
            prices[1 + row] * row_violation(survey.equalities[row], values[1 + row] - advice.targets[row])
        });
        values[0] + rows.sum::<f64>()
    };
    let here = Vec::from_iter(survey.coefficients.iter().map(|own| own[0]));
    let gain = GAIN_BALANCE * (merit(&here) - merit(&advice.best.values)).min(achieved).max(0.0);
    let outputs = || prices.iter().zip(&survey.models).take(1 + survey.rows).enumerate();
    // What calls with one seed share does not blur the slopes.
    let variance = |(output, (price, model)): (usize, (&f64, &Regression))| {
        (price * survey.noise(output, step)).powi(2) * (1.0 - model.scatter.correlation)
    };
    let noise: f64 = outputs().map(variance).sum();
    let rise = survey.problem(&survey.coefficients, &advice.targets).slopes(step)[0];
    let is_at_wall = advice.best.multipliers.get(survey.rows).is_some_and(|&multiplier| multiplier > 0.0);
    let most = if is_at_wall {
        (WALL_RISE * noise.sqrt() / rise.max(f64::MIN_POSITIVE)).clamp(WALL_SHRINK, RESIZE[1])
    } else {
        RESIZE[1]
    };
    let allowed = libm::cbrt(NOISE_BALANCE.powi(2) * noise + gain * gain) / step.len() as f64;
    let mut cubes = vec![0.0; step.len()];
    for (_, (price, model)) in outputs() {
        cubes
            .iter_mut()
            .zip(model.scatter.roughness())
            .for_each(|(sum, rate)| *sum += price * price * rate.powi(3));
    }
    let radius = |(axis, (cube, old)): (usize, (f64, &f64))| {
        let balanced = (allowed / libm::cbrt(cube)).sqrt().max(RESIZE[0] * old).min(most * old);
        within_space(space, axis, balanced).max(1e-9 * survey.centre[axis].abs().max(1e-3))
    };
    cubes.into_iter().zip(&survey.sample.units).enumerate().map(radius).collect()
}

/// The radii after a `step` in a box with the `old` ones has been refuted. Those along which it went shrink most.
pub(super) fn narrowed(space: &Space, (old, step): (&[f64], &[f64])) -> Vec<f64> {
    let longest = yurt_numerics::vector::largest(step).max(f64::MIN_POSITIVE);
    let factor = |part: f64| NARROWING[0] + (NARROWING[1] - NARROWING[0]) * part.abs() / longest;
    (0..old.len()).map(|axis| within_space(space, axis, factor(step[axis]) * old[axis])).collect()
}

/// The nearest to `radius` that is no less than a step of the variable with this `axis`, and no more than its range.
pub(super) fn within_space(space: &Space, axis: usize, radius: f64) -> f64 {
    radius.min(space.upper[axis] - space.lower[axis]).max(space.granularity[axis])
}

/// Up to `count` points that can be called in the box around `centre`, in pairs on opposite sides. Most of their
/// coordinates are at the box's faces, where they tell most of the slopes.
pub(super) fn scattered(
    chart: &Chart,
    centre: &[f64],
    radii: &[f64],
    count: usize,
    draws: &mut Draws,
) -> Vec<Vec<f64>> {
    let mut points = Vec::new();
    for attempt in 0..count * ATTEMPTS {
        // A corner of cheap constraints leaves room only along few variables, or close by.
        let scale = SCALES[attempt % SCALES.len()] / (1 + attempt / count) as f64;
        let share = if attempt % 3 == 2 { (2.0 / centre.len() as f64).min(MOVED) } else { MOVED };
        let part = |(gap, radius): (&f64, &f64)| {
            let size = (0.5 + draws.uniform()).min(1.0) * scale;
            let size = if draws.uniform() < share { size.max(gap / radius) } else { 0.0 };
            size.copysign(draws.uniform() - 0.5)
        };
        let step = Vec::from_iter(chart.space.granularity.iter().zip(radii).map(part));
        for sign in [1.0, -1.0].into_iter().filter(|_| step.iter().any(|&part| part != 0.0)) {
            points.extend(chart.place(&displaced(centre, &scaled(&step, sign), radii), centre));
        }
        if points.len() >= count {
            break;
        }
    }
    points.truncate(count);
    points
}

/// The `count` points that tell most of the optimum, in the box with these `radii` around the user's `x`.
pub(super) fn design(
    chart: &Chart,
    (survey, advice): (&Survey, &Advice),
    (x, radii): (&[f64], &[f64]),
    count: usize,
    draws: &mut Draws,
) -> Vec<Vec<f64>> {
    let Some(centre) = chart.inward(x) else { return Vec::new() };
    let mut points = scattered(chart, &centre, radii, CANDIDATES[0] + CANDIDATES[1] * centre.len(), draws);
    let outsiders = scattered(chart, &centre, &scaled(radii, 0.5), OUTSIDERS.0, draws);
    points.extend(advice.rivals.iter().filter_map(|step| chart.place(&survey.point_at(step), &centre)));
    points.push(x.to_vec());
    let step_to = |x: &Vec<f64>| survey.step_to(&chart.inward(x).unwrap_or_else(|| centre.clone()));
    if let Some(failures) = advice.targets.get(survey.rows) {
        // A call that fails tells nothing of the outputs, so the box is cut where most would.
        let problem = survey.problem(&survey.coefficients, &advice.targets);
        points
            .retain(|point| point == x || problem.values(&step_to(point))[1 + survey.rows] < 0.5 + failures);
    }
    let best = survey.step_to(&centre);
    let targets = std::iter::once(&best).chain(&advice.rivals).map(|step| (1.0, step.clone()));
    let targets = Vec::from_iter(targets.chain(outsiders.iter().map(|x| (OUTSIDERS.1, step_to(x)))));
    let purpose = Purpose { models: &survey.models, prices: &advice.prices, best: &best, targets: &targets };
    let chosen = purpose.choose(&survey.sample.terms, &Vec::from_iter(points.iter().map(step_to)), count);
    chosen.into_iter().map(|index| points[index].clone()).collect()
}
