//! Stages in which the rest of the algorithm solves for the means of ever more calls at each point: the retrospective
//! approximation of Chen and Schmeiser, "Stochastic root finding via retrospective approximation".
//!
//! A stage's best point is partly its luckiest, so a few finalists race on fresh seeds before the next stage.

use yurt_core::{
    Call, Problem, Record, Reply, Stop, best_of,
    component::{
        Result, Task,
        sampling::{CANDIDATE, Means, Sampled, Sampling},
    },
};

use super::{
    Estimate, Plan, Seeker, Standing, Work,
    draws::call,
    margins::{Doubt, margins},
    mean_and_deviation,
};

/// The points of a stage, for each variable and one more.
const POINTS: usize = 15;

/// Each stage has this many times the calls of the one before.
const GROWTH: usize = 3;

/// One part in this many of a stage's calls go to its race.
const RACE_PART: usize = 4;

/// The finalists are the best points that are so many of the stage's standard errors inside the margins.
const CAUTIONS: [f64; 4] = [0.0, 1.0, 2.0, 3.5];

/// And the best points with so many other combinations of any choices.
const RIVALS: usize = 2;

/// A margin takes at most this share of the room between two limits.
const MOST_ROOM: f64 = 0.45;

/// Points get seeds of their own once the same ones have given the finalists a correlation below this.
const HARMFUL: f64 = -0.1;

const RACE: &str = "replication";

pub(super) struct Repeats {
    point: Vec<f64>,
    /// The designs that it may still spend, if others search after it.
    allowance: Option<usize>,
    /// The calls at each point in the next stage.
    replicates: usize,
    shares_seeds: bool,
}

/// The same `task` from `x` alone.
pub(super) fn starting_at(task: &Task, x: &[f64]) -> Task {
    let mut task = task.clone();
    task.problem.variables.iter_mut().zip(x).for_each(|(variable, &value)| variable.start = value);
    task.problem.other_starts.clear();
    task
}

/// The `problem` with each inequality's limits moved inwards by its margin, and each equality's tolerance widened by its error.
/// It is a problem of means, so its best record is that with the best values.
pub(super) fn tightened(problem: &Problem, margins: &[f64], errors: &[f64], caution: f64) -> Problem {
    let mut problem = problem.clone();
    problem.stochastic = false;
    for ((one, margin), error) in problem.constraints.iter_mut().zip(margins).zip(errors) {
        let margin = (margin + caution * error).min(MOST_ROOM * (one.upper - one.lower));
        one.tolerance += if one.is_equality() { *error } else { 0.0 };
        (one.lower, one.upper) = (one.lower + margin, one.upper - margin);
    }
    problem
}

/// The margins of constraints with these `noises` and `errors`. No multipliers are known, so all share the risk alike.
pub(super) fn equal_margins(plan: &Plan, confirmation: usize, noises: &[f64], errors: &[f64]) -> Vec<f64> {
    let doubt =
        |(&noise, &error): (&f64, &f64)| Doubt { noise, error, price: 1.0 / noise.max(f64::MIN_POSITIVE) };
    margins(plan, confirmation, [0.0; 2], &Vec::from_iter(noises.iter().zip(errors).map(doubt)))
}

/// The `record` by the limits of `problem`.
fn judged(problem: &Problem, record: &Record) -> Record {
    Record::new(problem, record.call.clone(), record.reply.clone())
}

/// The mean of the `calls` at one point. It has failed if most of them have.
fn mean(problem: &Problem, run: &dyn Sampling, calls: &[usize]) -> Reply {
    let records = || calls.iter().map(|&index| run.record(index));
    match Estimate::of(problem, records()).filter(|found| 2 * found.count >= calls.len()) {
        Some(found) => found.record.reply,
        None => Reply::failed(records().find_map(|one| one.reply.values.clone().err()).unwrap_or_default()),
    }
}

impl Repeats {
    pub fn new(point: Vec<f64>, allowance: Option<usize>) -> Self {
        Self { point, allowance, replicates: 1, shares_seeds: true }
    }

    /// One that begins with so many `replicates` at each point.
    pub fn with_replicates(point: Vec<f64>, replicates: usize) -> Self {
        Self { replicates, ..Self::new(point, None) }
    }

    /// The standard deviation of one call of each output, at the present point.
    pub fn noises(&self, problem: &Problem, run: &dyn Sampling) -> Vec<f64> {
        let records = (0..run.count()).map(|index| run.record(index)).filter(|one| one.call.x == self.point);
        let found = Estimate::of(problem, records).filter(|found| found.count > 1);
        found.map_or(vec![0.0; 1 + problem.constraints.len()], |found| {
            found.deviations[..=problem.constraints.len()].to_vec()
        })
    }

    /// Has the rest of the algorithm solve `problem` with so many `points`, and gives them with their means. It ends early if
    /// only the `reserve` is left, as it may be of the time.
    pub fn stage(
        &self,
        work: &mut Work<'_, '_>,
        problem: Problem,
        points: usize,
        reserve: usize,
    ) -> Result<Vec<Record>> {
        if points == 0 {
            return Ok(Vec::new());
        }
        let (mut task, replicates) = (starting_at(work.task, &self.point), self.replicates);
        task.problem.constraints = problem.constraints;
        (task.allowance, task.budgeted, task.workers) =
            (Some(points), task.problem.has_front(), (task.workers / replicates).max(1));
        let common = Vec::from_iter((0..replicates).map(|_| work.draws.seed()));
        let mut sampler = |run: &mut dyn Sampling, points: &[Call]| {
            if work.plan.left(run) < reserve + points.len() * replicates {
                return Ok(Vec::new());
            }
            let mut calls = Vec::new();
            for point in points {
                let seed = |&seed| if self.shares_seeds { seed } else { work.draws.seed() };
                calls.extend(common.iter().map(seed).map(|seed| call(&point.x, seed, &point.source)));
            }
            let indices = run.sample(calls)?;
            Ok(indices
                .chunks(replicates)
                .map(|own| Sampled::Mean(mean(&work.task.problem, run, own)))
                .collect())
        };
        let means = Means { stop: Stop::default(), is_single: false, sampler: &mut sampler };
        Ok(work.inner.solve_means(task, means)?.1)
    }

    /// The present point, and the best of a stage's `records` by each of the `problems` and with other choices.
    fn finalists(&self, records: &[Record], problems: &[Problem]) -> Vec<Vec<f64>> {
        let best = |problem: &Problem, allows: &dyn Fn(&Record) -> bool| {
            let allowed =
                Vec::from_iter(records.iter().filter(|one| allows(one)).map(|one| judged(problem, one)));
            best_of(&allowed, problem).map(|best| allowed[best].call.x.clone())
        };
        let mut finalists = Vec::from_iter(problems.iter().filter_map(|problem| best(problem, &|_| true)));
        let problem = &problems[1];
        let differ = |a: &[f64], b: &[f64]| {
            problem.variables.iter().zip(a.iter().zip(b)).any(|(one, (a, b))| one.choices.is_some() && a != b)
        };
        for _ in 0..RIVALS {
            let rival = best(problem, &|one| finalists.iter().all(|known| differ(known, &one.call.x)));
            finalists.extend(rival);
        }
        finalists.push(self.point.clone());
        let is_first = |(index, x): &(usize, &Vec<f64>)| !finalists[..*index].contains(x);
        finalists.iter().enumerate().filter(is_first).map(|(_, x)| x.clone()).collect()
    }

    /// Notes whether one seed has moved the objective in opposite ways at the points of a race, whose `calls` these are.
    fn judge_seeds(&mut self, run: &dyn Sampling, calls: &[Vec<usize>]) {
        let scores = |own: &Vec<usize>| {
            let values = Vec::from_iter(own.iter().map(|&index| run.record(index).objective()));
            let [mean, deviation] = mean_and_deviation(&values);
            Vec::from_iter(values.iter().map(|value| (value - mean) / deviation))
        };
        let scores = Vec::from_iter(calls.iter().map(scores));
        let products = scores.windows(2).flat_map(|pair| pair[0].iter().zip(&pair[1]).map(|(a, b)| a * b));
        let products = Vec::from_iter(products.filter(|product| product.is_finite()));
        self.shares_seeds = products.iter().sum::<f64>() >= HARMFUL * products.len() as f64;
    }
}

impl Seeker for Repeats {
    fn advance(&mut self, work: &mut Work<'_, '_>) -> Result<Standing> {
        let (problem, run) = (&work.task.problem, work.inner.sampling()?);
        let (noises, began) = (self.noises(problem, run), run.budget()[0]);
        let is_noisy = problem
            .constraints
            .iter()
            .zip(&noises[1..])
            .any(|(one, &noise)| noise > 0.0 && !one.is_equality());
        let confirmation = work.plan.confirmation(run, if is_noisy { 0.5 } else { 0.0 });
        let left = work.plan.left(run).saturating_sub(confirmation).min(self.allowance.unwrap_or(usize::MAX));
        let free = problem.variables.iter().filter(|variable| variable.lower < variable.upper).count();
        let usual = POINTS * (free + 1) * RACE_PART / (RACE_PART - 1);
        let is_last = left / usual < (1 + GROWTH / 2) * self.replicates;
        let calls = if is_last { left } else { usual * self.replicates };
        self.replicates = (calls / usual).max(1);
        let (raced, points) = (calls / RACE_PART, (calls - calls / RACE_PART) / self.replicates);

        let errors = |count: usize| {
            Vec::from_iter(noises[1..].iter().map(|noise| noise / (count.max(1) as f64).sqrt()))
        };
        let (rough, fine) = (errors(self.replicates), errors(raced / CAUTIONS.len()));
        let margins = equal_margins(&work.plan, confirmation, &noises[1..], &fine);
        let problems = CAUTIONS.map(|caution| tightened(problem, &margins, &rough, caution));
        let records = self.stage(work, problems[1].clone(), points, confirmation)?;

        let (finalists, run) = (self.finalists(&records, &problems), work.inner.sampling()?);
        let room = work.plan.left(run).saturating_sub(confirmation);
        let (unspent, raced) = ((began + calls).saturating_sub(run.budget()[0]).min(room), raced.min(room));
        let count = if is_last { unspent } else { raced }.saturating_sub(1) / finalists.len();
        let series =
            work.draws.replicate(run, &Vec::from_iter(finalists.iter().map(Vec::as_slice)), count, RACE)?;
        self.judge_seeds(run, &series);
        let safe = tightened(problem, &margins, &fine, 0.0);
        let result =
            |own: &Vec<usize>| Record::new(&safe, run.record(own[0]).call.clone(), mean(problem, run, own));
        let results = Vec::from_iter(series.iter().map(result));
        // Violations are in standard deviations, or else the constraint with the largest unit would decide.
        let rank = |one: &Record| {
            let values = one.reply.values.iter().flat_map(|values| &values.constraints);
            let broken = safe
                .constraints
                .iter()
                .zip(values)
                .zip(&noises[1..])
                .filter(|((own, value), _)| !own.holds(**value));
            let shortfall =
                broken.map(|((own, &value), noise)| -own.slack(value) / noise).fold(0.0, f64::max);
            (
                !one.admissible,
                shortfall,
                one.violation * f64::from(u8::from(!one.feasible)),
                problem.sense.sign() * one.objective(),
            )
        };
        let winner = results
            .iter()
            .filter(|one| one.reply.values.is_ok())
            .reduce(|a, b| if rank(b) < rank(a) { b } else { a });
        let former = results.iter().find(|one| one.call.x == self.point).map_or(f64::NAN, Record::objective);
        let objective = winner.map_or(f64::NAN, Record::objective);
        let point = winner.map_or(&finalists[0], |winner| &winner.call.x).clone();
        let standing = Standing {
            objective: problem.sense.sign() * objective,
            error: noises[0] / (count.max(1) as f64).sqrt(),
            noise: noises[0],
            loss: (objective - former).abs()
                + super::plan::SURE * noises[0] / (self.replicates as f64).sqrt(),
            is_safe: winner.is_some_and(|winner| winner.feasible),
            step: yurt_numerics::vector::largest(&yurt_numerics::vector::difference(&point, &self.point)),
            confirmation,
            is_last,
        };
        (self.point, self.replicates) = (point, GROWTH * self.replicates);
        work.draws.replicate(run, &[&self.point], usize::from(!is_last), CANDIDATE)?;
        self.allowance = self.allowance.map(|allowance| allowance.saturating_sub(run.budget()[0] - began));
        Ok(standing)
    }

    fn answer(&mut self, _: &mut Work<'_, '_>) -> Result<Vec<f64>> {
        Ok(self.point.clone())
    }
}
