//! Which values of a history are measurements. A slope that is fitted to any other is an artefact.

use std::collections::{HashMap, HashSet};

use yurt_core::{
    Constraint, Problem, Record, Values, Variable,
    component::{Row, Space},
};
use yurt_numerics::{sample::Samples, vector::largest};

use crate::kinds::{Kind, Kinds, is_sentinel, may_mark_failure};

/// A value within this factor of a variable may be that variable, at a bound such as 1e20.
const OWN_SIZE: f64 = 1e3;

/// A round value may be a round variable's power, up to this one.
const OWN_POWER: f64 = 4.0;

/// Sizes within this share of each other count as one.
const SAME: f64 = 1e-6;

/// For each record, whether it has a value that stands for "not computed", such as 1e20 or an objective of 9999.
pub fn skipped_calls(problem: &Problem, history: &[Record]) -> Vec<bool> {
    let mut skipped = sentinel_calls(history);
    lesser_marks(problem, history).into_iter().for_each(|call| skipped[call] = true);
    skipped
}

/// The same, for the values whose size alone shows it.
///
/// A wild step can give a real value of that size too, but neither a round one nor the same one twice, unless the
/// variables themselves are that large.
pub(crate) fn sentinel_calls(history: &[Record]) -> Vec<bool> {
    let sizes = |values: &Values| {
        Vec::from_iter(std::iter::once(&values.objective).chain(&values.constraints).map(|value| value.abs()))
    };
    let calls = || {
        history
            .iter()
            .enumerate()
            .filter_map(|(call, one)| Some((call, sizes(one.reply.values.as_ref().ok()?))))
    };
    // A mark counts once among the distinct sizes. The least would not do, since it tends to 0 at an optimum or a limit.
    let all = Vec::from_iter(calls().map(|(_, sizes)| sizes));
    let middle = |output: usize| {
        let mut sizes = Vec::from_iter(all.iter().map(|sizes| sizes[output]));
        sizes.sort_by(f64::total_cmp);
        // A real value may have been added to a mark.
        sizes.dedup_by(|a, b| *a <= *b * (1.0 + SAME));
        sizes[(sizes.len() - 1) / 2]
    };
    let usual = Vec::from_iter((0..all.first().map_or(0, Vec::len)).map(middle));
    let (mut skipped, mut first_with) = (vec![false; history.len()], HashMap::new());
    for (call, sizes) in calls() {
        let reach = largest(&history[call].call.x);
        let is_suspect =
            |&(output, size): &(usize, f64)| is_sentinel(size, usual[output]) && size > OWN_SIZE * reach;
        for (output, size) in sizes.into_iter().enumerate().filter(is_suspect) {
            let first = *first_with.entry((output, size.to_bits())).or_insert(call);
            let is_round = size == f64::MAX || format!("{size:.2e}").parse() == Ok(size);
            if first != call || is_round && size > libm::pow(reach, OWN_POWER) {
                (skipped[first], skipped[call]) = (true, true);
            }
        }
    }
    skipped
}

/// The records with the worst objective, if that is a mark such as 9999.
///
/// A real value can be round and come again too: at mirror images, on a grid, or along a variable that it does not depend
/// on. So it must have stayed while every variable moved, and each real one to more than two places.
fn lesser_marks(problem: &Problem, history: &[Record]) -> Vec<usize> {
    let objective =
        |call: usize| Some(problem.sense.sign() * history[call].reply.values.as_ref().ok()?.objective);
    let all = || (0..history.len()).filter_map(objective);
    let [least, worst] = [all().fold(f64::INFINITY, f64::min), all().fold(f64::NEG_INFINITY, f64::max)];
    if problem.stochastic || problem.has_front() || !may_mark_failure(worst, least) {
        return Vec::new();
    }
    let calls = Vec::from_iter((0..history.len()).filter(|&call| objective(call) == Some(worst)));
    let has_moved = |(index, variable): (usize, &Variable)| {
        let places: HashSet<u64> = calls.iter().map(|&call| history[call].call.x[index].to_bits()).collect();
        places.len() > if variable.is_discrete() { 1 } else { 2 }
    };
    let free = || problem.variables.iter().enumerate().filter(|(_, one)| one.lower < one.upper);
    if free().any(|(_, one)| !one.is_discrete()) && free().all(has_moved) { calls } else { Vec::new() }
}

/// What a history shows of its constraints and its calls.
pub(super) struct Readings {
    /// For each record, as [`skipped_calls`] gives it.
    pub skipped: Vec<bool>,
    /// For each constraint, whether it has had just one value that holds and one that does not.
    pub pass_or_fail: Vec<bool>,
    /// For each constraint, whether it has been broken and has one value wherever it holds: a flag, or max(0, g).
    pub flat_inside: Vec<bool>,
    /// For each constraint, whether it is an inequality that has held with one value while every variable moved. That is
    /// how a flag looks that has never failed, and its value says nothing of how near its limit is.
    pub untouched: Vec<bool>,
}

impl Readings {
    pub fn of(problem: &Problem, history: &[Record]) -> Self {
        let (skipped, constraints) = (skipped_calls(problem, history), &problem.constraints);
        let variables = problem.variables.iter().enumerate();
        let free = Vec::from_iter(variables.filter(|(_, one)| one.lower < one.upper).map(|(index, _)| index));
        let (mut points, mut outputs) = (Vec::new(), Vec::new());
        for (record, _) in history.iter().zip(&skipped).filter(|(_, is_skipped)| !**is_skipped) {
            let Ok(values) = &record.reply.values else { continue };
            points.extend(free.iter().map(|&index| record.call.x[index]));
            outputs.push(values.objective);
            outputs
                .extend(constraints.iter().zip(&values.constraints).map(|(one, &value)| -one.slack(value)));
        }
        let samples = Samples::new(free.len(), 1 + constraints.len(), &points, &outputs);

        // A sum of integers is no less a flag for taking its two values in many ways, so all variables count as real.
        let row = |one: &Constraint| Row::new(false, one.allowance(), false);
        let (mut space, mut kinds) = (Space::default(), Kinds::default());
        (space.granularity, space.rows) = (vec![0.0; free.len()], constraints.iter().map(row).collect());
        kinds.update(&space, samples);

        let others = || 1..samples.count();
        let has_moved =
            |axis: usize| others().any(|other| samples.point(other)[axis] != samples.point(0)[axis]);
        let is_explored = samples.count() > 1 && (0..free.len()).all(has_moved);
        let is_untouched = |(row, constraint): (usize, &Constraint)| {
            let value = |point: usize| samples.outputs(point)[1 + row];
            is_explored
                && !constraint.is_equality()
                && space.rows[row].holds(value(0))
                && others().all(|other| value(other) == value(0))
        };
        let each = |test: fn(&Kind) -> bool| {
            (0..constraints.len()).map(|row| kinds.rows.get(row).is_some_and(test)).collect()
        };
        Self {
            skipped,
            pass_or_fail: each(Kind::is_pass_or_fail),
            flat_inside: each(Kind::is_flat_inside),
            untouched: constraints.iter().enumerate().map(is_untouched).collect(),
        }
    }

    /// Whether the constraint with this `index` has values that a slope can be fitted to.
    pub fn is_measured(&self, index: usize) -> bool {
        !self.flat_inside[index] && !self.untouched[index]
    }

    /// Whether these `values` break a constraint that is flat inside, and so gives no warning of its edge.
    pub fn fail_a_flag(&self, problem: &Problem, values: &Values) -> bool {
        let all = problem.constraints.iter().zip(&values.constraints).zip(&self.flat_inside);
        all.filter(|(_, is_flag)| **is_flag).any(|((constraint, &value), _)| !constraint.holds(value))
    }

    /// The values of each record of the `history`. One that was skipped or fails a flag has none, like a call that
    /// failed: it shows where a step cannot go, and a simulator may have printed anything there.
    pub fn values<'a>(
        &self,
        problem: &Problem,
        history: &'a [Record],
    ) -> impl Iterator<Item = (&'a Record, Option<&'a Values>)> {
        history.iter().zip(&self.skipped).map(|(record, &is_skipped)| {
            let values = record.reply.values.as_ref().ok();
            (record, values.filter(|values| !is_skipped && !self.fail_a_flag(problem, values)))
        })
    }
}
