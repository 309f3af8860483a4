//! A simulator that is said to be random, and has shown no sign of it. The rest of the algorithm gets single calls, and now
//! and then the best point is called with another seed, since the noise may begin elsewhere, as a rare event's does.

use std::collections::HashMap;

use yurt_core::{
    Call, Key, Record, StopCode,
    component::{
        Ending, Result,
        sampling::{CANDIDATE, Means, Sampled, Sampling},
    },
};

use super::{Work, draws::call, estimate::FEWEST, repeats::starting_at};
use crate::optimality::Precision;

/// The best point is checked after so many rounds, if it is new.
const ROUNDS: usize = 5;

/// The confirmation has one call for each so many of the search, up to the second number.
const CONFIRMATION: [usize; 2] = [10, 30];

/// Whether calls at one point have always agreed.
pub(super) fn seems_exact(run: &dyn Sampling) -> bool {
    let mut first = HashMap::new();
    (0..run.count()).map(|index| run.record(index)).all(|record| {
        let own = record.reply.values.as_ref().ok();
        *first.entry(Key::of(&record.call.x)).or_insert(own) == own
    })
}

/// Solves the problem from `start`. If the simulator proves to be random after all, the error is the point reached.
pub(super) fn solve(work: &mut Work<'_, '_>, start: Vec<f64>) -> Result<Result<Ending, Vec<f64>>> {
    let run = work.inner.sampling()?;
    let known = (0..run.count()).map(|index| run.record(index)).rfind(|record| record.call.x == start);
    let Some(mut best) = known.cloned() else { return Ok(Err(start)) };
    let (seed, mut stop) = (best.call.seed.unwrap_or_else(|| work.draws.seed()), run.stop().clone());
    let (mut task, problem) = (starting_at(work.task, &start), &work.task.problem);
    stop.max_seconds = None;
    task.allowance = Some(run.budget()[1].max(1));
    let mut precision = stop
        .precision
        .filter(|_| !problem.has_front())
        .map(|share| Precision::new(problem.clone(), share, task.workers));
    let reserve = |run: &dyn Sampling| (run.budget()[0] / CONFIRMATION[0]).clamp(FEWEST[1], CONFIRMATION[1]);
    let (mut rounds, mut checked, mut ended, mut is_random) = (0, start, None, false);
    let mut sampler = |run: &mut dyn Sampling, calls: &[Call]| {
        let mut calls = Vec::from_iter(calls.iter().map(|one| call(&one.x, seed, &one.source)));
        let asked = calls.len();
        rounds += 1;
        if rounds >= ROUNDS && best.call.x != checked {
            (rounds, checked) = (0, best.call.x.clone());
            // With several workers the check is a round of its own, so they all make one.
            let checks = calls.len().div_ceil(ROUNDS);
            calls.extend((0..checks).map(|_| call(&checked, work.draws.seed(), CANDIDATE)));
        }
        if work.plan.left_if_exact(run) < calls.len() + reserve(run) {
            ended = Some(work.plan.end(run));
            return Ok(Vec::new());
        }
        let indices = run.sample(calls)?;
        is_random = indices[asked..].iter().any(|&index| run.record(index).reply.values != best.reply.values);
        let mut rule = Ok(());
        for record in indices[..asked].iter().map(|&index| run.record(index)).filter(|_| !is_random) {
            if record.reply.values.is_ok() && record.is_better_than(&best, problem) {
                best = Record::clone(record);
            }
            precision.iter_mut().for_each(|rule| rule.note(record.clone()));
            rule = rule.and_then(|()| precision.iter_mut().try_for_each(Precision::check));
        }
        ended = rule.err();
        let answers = indices[..asked].iter().copied().map(Sampled::Call);
        Ok(answers.filter(|_| !is_random && ended.is_none()).collect())
    };
    let solved = work.inner.solve_means(task, Means { stop, is_single: true, sampler: &mut sampler });
    let reason = ended.unwrap_or(solved?.0);
    let run = work.inner.sampling()?;
    let left = work.plan.left_if_exact(run);
    let count = if reason.code == StopCode::MaxEvaluations {
        left.min(2 * reserve(run) + work.task.workers)
    } else {
        reserve(run).min(left)
    };
    if is_random || work.confirm(&best.call.x, count)?.is_some_and(|found| !found.is_exact()) {
        return Ok(Err(best.call.x));
    }
    Ok(Ok(Ending::new(reason)))
}
