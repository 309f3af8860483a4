//! A constraint on how often something happens. Its calls take two values, and the t-test would call it feasible whenever
//! the event happens not to turn up.

use std::collections::HashMap;

use yurt_core::{Constraint, DEFAULT_CONFIDENCE, Key, Problem, Record, Values};

use super::Estimate;

impl Estimate {
    /// From a `series` of calls at one point that follows the `earlier` ones, unless all have failed. A constraint with two
    /// values must also pass the exact binomial test. If the series has only one, the earlier calls may show the other.
    pub fn after(problem: &Problem, earlier: &[&Record], series: &[&Record]) -> Option<Self> {
        let mut found = Self::of(problem, series.iter().copied())?;
        let risk = 1.0 - problem.confidence.unwrap_or(DEFAULT_CONFIDENCE);
        let pairs = differing_pairs(earlier);
        for (row, constraint) in problem.constraints.iter().enumerate() {
            let calls = series.iter().filter_map(|one| one.reply.values.as_ref().ok());
            let values = Vec::from_iter(calls.map(|values| values.constraints[row]));
            let seen = values.iter().copied().find(|&value| value != values[0]);
            let jumped = || Some(values[0] + last_jump(&pairs, row, values[0])?);
            let elsewhere = || event(constraint, row, earlier, values[0]);
            let Some(other) = seen.or_else(jumped).or_else(elsewhere) else { continue };
            if found.deviations[1 + row] == 0.0 {
                // As if one of the calls had had the other value.
                found.deviations[1 + row] = (other - values[0]).abs() / (values.len() as f64).sqrt();
            }
            if !constraint.is_equality() && values.iter().all(|&value| value == values[0] || value == other) {
                found.holds[row] &= chance_if_broken(constraint, &values, other) <= risk;
            }
        }
        found.record.feasible = found.holds.iter().all(|&holds| holds);
        Some(found)
    }
}

/// The values of each two successive calls at one point that differ.
fn differing_pairs<'a>(records: &[&'a Record]) -> Vec<[&'a Values; 2]> {
    let mut last = HashMap::new();
    let pair = |one: &&'a Record| {
        let values = one.reply.values.as_ref().ok()?;
        Some([last.insert(Key::of(&one.call.x), values).filter(|&before| before != values)?, values])
    };
    records.iter().filter_map(pair).collect()
}

/// The last difference in a `row` within one of the `pairs`, from the call that is nearer to `value` to the other.
fn last_jump(pairs: &[[&Values; 2]], row: usize, value: f64) -> Option<f64> {
    let [a, b] = pairs.iter().map(|pair| pair.map(|one| one.constraints[row])).rfind(|[a, b]| a != b)?;
    Some(if (a - value).abs() < (b - value).abs() { b - a } else { a - b })
}

/// The only other value that the `earlier` calls have in a `row`, if it is 1 from `value` and the `constraint` allows it in
/// some calls but under half. Nobody writes such a limit for a flag that is exact.
fn event(constraint: &Constraint, row: usize, earlier: &[&Record], value: f64) -> Option<f64> {
    let values = earlier.iter().filter_map(|one| Some(one.reply.values.as_ref().ok()?.constraints[row]));
    let mut others = values.filter(|&own| own != value);
    let (other, share) = (others.next()?, constraint.slack(value));
    let is_flag = (other - value).abs() == 1.0 && others.all(|own| own == other);
    (is_flag && share > 0.0 && share < 0.5 && !constraint.holds(other)).then_some(other)
}

/// The chance of so few calls beyond a limit, if the mean were on it: Clopper and Pearson, "The use of confidence or
/// fiducial limits illustrated in the case of the binomial". Each of the `values` is the first or the `other`.
fn chance_if_broken(constraint: &Constraint, values: &[f64], other: f64) -> f64 {
    let beyond = |excess: &dyn Fn(f64) -> f64| {
        let excess = |value: f64| excess(value) - constraint.allowance();
        let [good, bad] = [f64::min, f64::max].map(|pick| pick(excess(values[0]), excess(other)));
        let events = values.iter().filter(|&&value| excess(value) > 0.0).count();
        match (good < 0.0, bad > 0.0) {
            (_, false) => 0.0,
            (false, true) => 1.0,
            (true, true) => at_most(events, values.len(), good / (good - bad)),
        }
    };
    beyond(&|value| value - constraint.upper).max(beyond(&|value| constraint.lower - value))
}

/// The chance of at most so many `events` in `count` calls, if each has this `chance` of one.
fn at_most(events: usize, count: usize, chance: f64) -> f64 {
    let factorial = |number: usize| libm::lgamma(number as f64 + 1.0);
    let exactly = |some: usize| {
        let ways = factorial(count) - factorial(some) - factorial(count - some);
        libm::exp(ways + some as f64 * libm::log(chance) + (count - some) as f64 * libm::log1p(-chance))
    };
    (0..=events).map(exactly).sum()
}
