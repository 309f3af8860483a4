//! The first calls: a point that works, and enough seeds there to show its scatter.

use std::collections::HashMap;

use yurt_core::{
    Chart, Error, Key, Problem, Record,
    component::{
        Result,
        sampling::{CANDIDATE, CONFIRMATION, Sampling},
    },
    spare_starts,
};

use super::{Work, draws::call};

/// The seeds at the start.
const SEEDS: usize = 3;

const START: &str = "start";

/// The point that the search begins at.
pub(super) fn open(work: &mut Work<'_, '_>) -> Result<Vec<f64>> {
    let (problem, run) = (&work.task.problem, work.inner.sampling()?);
    let chart = Chart::new(problem.clone())?;
    let starts = chart.starts()?;
    let calls_at =
        |run: &dyn Sampling, x: &[f64]| (0..run.count()).filter(|&one| run.record(one).call.x == x).count();
    let mut calls = Vec::new();
    for x in &starts {
        let wanted = if starts.len() == 1 && run.count() == 0 { SEEDS } else { 1 };
        calls.extend((calls_at(run, x)..wanted).map(|_| call(x, work.draws.seed(), START)));
    }
    run.sample(calls)?;
    let mut spares = 0;
    if favourite(problem, &chart, run).is_none() {
        for round in spare_starts(problem, &starts[0]).chunks(work.task.workers) {
            spares += run.sample(round.iter().map(|x| call(x, work.draws.seed(), START)).collect())?.len();
            if favourite(problem, &chart, run).is_some() {
                break;
            }
        }
    }
    let Some(x) = favourite(problem, &chart, run) else {
        let cause = run.record(run.count() - 1).reply.values.as_ref().err();
        return Err(Error::failed_start(starts.len(), spares, cause.map_or("", String::as_str)).into());
    };
    let missing = SEEDS.saturating_sub(calls_at(run, &x));
    work.draws.replicate(run, &[&x], missing, CANDIDATE)?;
    Ok(x)
}

/// The last candidate of an earlier segment. Or else the point with the most calls that have worked, which is an imported
/// run's answer, and among those the one with the best call.
fn favourite(problem: &Problem, chart: &Chart, run: &dyn Sampling) -> Option<Vec<f64>> {
    let is_usable = |one: &&Record| one.reply.values.is_ok() && chart.inward(&one.call.x).is_some();
    let usable = Vec::from_iter((0..run.count()).map(|index| run.record(index)).filter(is_usable));
    let mut counts = HashMap::new();
    usable.iter().for_each(|one| *counts.entry(Key::of(&one.call.x)).or_insert(0) += 1);
    let count = |one: &Record| counts[&Key::of(&one.call.x)];
    let beats = |a: &Record, b: &Record| {
        matches!(&*a.call.source, CANDIDATE | CONFIRMATION)
            || !matches!(&*b.call.source, CANDIDATE | CONFIRMATION)
                && (count(a) > count(b) || count(a) == count(b) && a.is_better_than(b, problem))
    };
    usable
        .into_iter()
        .reduce(|best, next| if beats(next, best) { next } else { best })
        .map(|one| one.call.x.clone())
}
