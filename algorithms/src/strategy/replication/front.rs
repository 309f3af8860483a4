//! Several objectives. The rest of the algorithm finds the front of the means, and a well spread part of it is confirmed.

use yurt_core::{
    Problem, Record,
    component::{Ending, Result, sampling::CONFIRMATION},
};
use yurt_numerics::{
    pareto::nondominated,
    vector::{norm, scaled_difference},
};

use super::{
    Work,
    estimate::FEWEST,
    repeats::{Repeats, equal_margins, tightened},
};

/// The most points of a front that are confirmed.
const MOST_POINTS: usize = 30;

/// The calls at each point of the search grow as the root of the budget, in units of this many for each variable and one more.
const POINTS: usize = 15;

/// The search stays this many of its own standard errors farther inside the constraints, since a front collects lucky points.
const CAUTION: f64 = 0.5;

pub(super) fn solve(work: &mut Work<'_, '_>, start: Vec<f64>) -> Result<Ending> {
    let (problem, run) = (&work.task.problem, work.inner.sampling()?);
    let left = work.plan.left(run).min(work.plan.usual);
    let confirmation = work.plan.confirmation(run, 1.0).max(left / 3).min(left / 2);
    let (search, points) = (left - confirmation, (confirmation / FEWEST[0]).clamp(1, MOST_POINTS));
    let replicates = (search / (POINTS * (problem.variables.len() + 1))).isqrt().max(1);
    let repeats = Repeats::with_replicates(start.clone(), replicates);
    let noises = repeats.noises(problem, run);
    let errors = Vec::from_iter(noises[1..].iter().map(|noise| noise / (replicates as f64).sqrt()));
    let margins = equal_margins(&work.plan, confirmation / points, &noises[1..], &errors);
    let inside = tightened(problem, &margins, &errors, CAUTION);
    let records = repeats.stage(work, inside.clone(), search / replicates, confirmation)?;

    let mut chosen = spread(problem, &records, points);
    if chosen.is_empty() {
        chosen.push(yurt_core::best_of(&records, &inside).map_or(&start[..], |best| &records[best].call.x));
    }
    let count = work.left()? / chosen.len();
    work.draws.replicate(work.inner.sampling()?, &chosen, count, CONFIRMATION)?;
    Ok(Ending::new(work.plan.end(work.inner.sampling()?)))
}

/// Up to `count` points of the front of `records`, each the farthest from those before it.
fn spread<'a>(problem: &Problem, records: &'a [Record], count: usize) -> Vec<&'a [f64]> {
    let entry = |one: &'a Record| {
        Some((&one.call.x[..], Vec::from_iter(problem.minimized(one.reply.values.as_ref().ok()?))))
    };
    let feasible = Vec::from_iter(records.iter().filter(|one| one.feasible).filter_map(entry));
    let kept = nondominated(&Vec::from_iter(feasible.iter().map(|one| &one.1)));
    let mut open = Vec::from_iter(kept.into_iter().map(|index| (f64::INFINITY, &feasible[index])));
    let range = |objective: usize| {
        let values = || open.iter().map(|(_, one)| one.1[objective]);
        (values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)).max(f64::MIN_POSITIVE)
    };
    let (ranges, mut chosen) = (Vec::from_iter((0..problem.objectives.len()).map(range)), Vec::new());
    while chosen.len() < count
        && let Some(farthest) = (0..open.len()).rev().max_by(|&a, &b| open[a].0.total_cmp(&open[b].0))
    {
        let (_, (x, values)) = open.remove(farthest);
        open.iter_mut()
            .for_each(|(gap, one)| *gap = gap.min(norm(&scaled_difference(&one.1, values, &ranges))));
        chosen.push(*x);
    }
    chosen
}
