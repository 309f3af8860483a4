//! A trust-region method on regression models, in the manner of Chang, Hong and Wan, "Stochastic trust-region
//! response-surface method (STRONG)".
//!
//! Every call goes into the models, so a step that was a little wrong is taken back by the next fit. The test of a step
//! only has to catch one that is wrong by far more than the noise, and takes a single call.

mod batch;
mod data;
mod survey;
mod trial;

use data::Data;
use survey::{Advice, Aim, Survey};
use trial::Trial;
use yurt_core::{
    Call, Chart, Problem,
    component::{Result, Row, sampling::CANDIDATE},
};
use yurt_numerics::vector::{difference, largest};

use super::{Draws, Seeker, Standing, Work, draws::call, plan::SURE};

/// The most variables and constraints. The fits cost the cube of the first, times the second.
const LARGEST: [usize; 2] = [100, 200];

/// The first radius, in the scaled coordinates, in which a variable's range is about 1.
const FIRST_RADIUS: f64 = 0.25;

/// A positive variable is wide if its bounds differ by this factor. Outputs that are powers of it defeat a polynomial.
const WIDE: f64 = 30.0;

/// Such variables go on a logarithmic scale once so many steps have been refuted. Until then the plain one is the better.
const REFUTATIONS: usize = 2;

/// A batch has n + 2 calls, or one part in this many of those so far, so that all fits cost a multiple of the last. The
/// second holds while the steps gain more than noise could.
const BATCH_PARTS: [usize; 2] = [7, 25];

/// The fewest calls in a batch, which leaves three beside the candidate's.
const LEAST_BATCH: usize = 5;

/// A candidate's calls in its batch. Two show the pure error there, and tell a failure by chance from one of the point's.
const CANDIDATE_CALLS: usize = 2;

/// A step is part of a descent if it is this long, in radii.
const TRAVELLING: f64 = 0.9;

/// The margins have their full importance once a standard deviation of them costs this many of the objective's.
const COSTLY: f64 = 0.3;

/// The answer keeps to where this share of calls would fail, besides those that fail by chance.
const FAILURES: f64 = 0.35;

/// That share shrinks by this factor whenever a candidate fails, and comes back half as fast.
const WARINESS: f64 = 0.7;

/// How many points have one seed: unless that is seen to help or to harm, and if it helps the objective alone.
const BLOCKS: [usize; 2] = [2, 6];

/// A step that a cheap constraint refuses is shortened by the first factor, up to the second number of times.
const RETREAT: (f64, usize) = (0.8, 30);

/// One call shows a model or a row to be wrong if it is off by this many standard deviations.
const TELLING: f64 = 2.5;

/// The most calls that move the answer on to its exact inequalities and off failures, and on to its exact equalities.
const SETTLING: [usize; 2] = [5, 8];

/// The most calls that test a leap before it is the answer. They come out of the confirmation.
const LEAP_TESTS: usize = 2;

const SOURCE: &str = "regression";

pub(super) struct Descent {
    chart: Chart,
    /// The same with the wide variables on a logarithmic scale, if there are any and it has not yet taken over.
    logarithmic: Option<Chart>,
    /// How many steps have been refuted by the values at their ends.
    refuted: usize,
    data: Data,
    /// The candidate, in the user's units.
    x: Vec<f64>,
    /// The last candidate that has worked.
    fallback: Vec<f64>,
    radii: Vec<f64>,
    /// The last models, and what they advised.
    last: Option<(Survey, Advice)>,
    /// What the step to the candidate has promised, until that is tested.
    trial: Option<Trial>,
    /// What the last step that was tested has gained.
    gain: f64,
    /// Whether any step has been refuted.
    has_erred: bool,
    /// The calls to make before the next fit.
    pending: Vec<Call>,
    failures: f64,
    /// How much the margins cost, from 0 to 1.
    importance: f64,
}

impl Descent {
    /// Whether `problem` has something to regress on, and is small enough.
    pub fn takes(problem: &Problem) -> bool {
        let is_ordered = |&&origin: &&usize| problem.variables[origin].choices.is_none();
        let free = Chart::new(problem.clone())
            .map_or(0, |chart| chart.space.origin.iter().filter(is_ordered).count());
        (1..=LARGEST[0]).contains(&free) && problem.constraints.len() <= LARGEST[1]
    }

    /// A descent from `x`, which has worked, with the choices that it has.
    pub fn new(problem: &Problem, x: Vec<f64>) -> Result<Self> {
        let mut problem = problem.clone();
        for (variable, &value) in
            problem.variables.iter_mut().zip(&x).filter(|(one, _)| one.choices.is_some())
        {
            (variable.lower, variable.upper, variable.start) = (value, value, value);
        }
        let (mut warped, mut is_any) = (problem.clone(), false);
        for one in
            warped.variables.iter_mut().filter(|one| !(one.is_discrete() || one.periodic || one.logarithmic))
        {
            one.logarithmic = one.lower > 0.0 && (WIDE * one.lower..f64::INFINITY).contains(&one.upper);
            is_any |= one.logarithmic;
        }
        Ok(Self {
            chart: Chart::new(problem)?,
            logarithmic: Chart::new(warped).ok().filter(|_| is_any),
            refuted: 0,
            data: Data::default(),
            fallback: x.clone(),
            x,
            radii: Vec::new(),
            last: None,
            trial: None,
            gain: f64::INFINITY,
            has_erred: false,
            pending: Vec::new(),
            failures: FAILURES,
            importance: 1.0,
        })
    }

    fn centre(&self) -> Vec<f64> {
        self.chart.inward(&self.x).expect("the candidate has been placed by the chart")
    }

    /// Sets the first radii, and plans the first batch unless an earlier segment has left one.
    fn open(&mut self, work: &mut Work<'_, '_>) -> Result<()> {
        let (run, centre, space) = (work.inner.sampling()?, self.centre(), &self.chart.space);
        self.data.catch_up(&self.chart, run);
        let count = 2 * (centre.len() + 1);
        let extent = self.data.extent(&centre, SOURCE, count);
        let radius = |axis: usize| {
            let known = extent.as_ref().map(|extent| extent[axis]).filter(|&extent| extent > 0.0);
            batch::within_space(space, axis, known.unwrap_or(FIRST_RADIUS))
        };
        self.radii = (0..centre.len()).map(radius).collect();
        let room = work.plan.left(run).saturating_sub(work.plan.confirmation(run, 0.0));
        let count = if extent.is_some() { 0 } else { count.next_multiple_of(work.task.workers).min(room) };
        let points = batch::scattered(&self.chart, &centre, &self.radii, count, &mut work.draws);
        self.plan_calls(points, BLOCKS[0], &mut work.draws);
        Ok(())
    }

    /// Adds calls at the `points`, of which up to `block` different ones in a row have the same seed.
    fn plan_calls(&mut self, points: Vec<Vec<f64>>, block: usize, draws: &mut Draws) {
        let (mut members, mut seed) = (Vec::new(), 0);
        for x in points {
            if members.len() % block == 0 || members.contains(&x) {
                (members, seed) = (Vec::new(), draws.seed());
            }
            self.pending.push(call(&x, seed, SOURCE));
            members.push(x);
        }
    }

    /// The user's point for a `step` of the `survey`, or for as much of it as the cheap constraints allow.
    fn placed(&self, survey: &Survey, step: &[f64]) -> Vec<f64> {
        let shares = std::iter::successors(Some(1.0), |share| Some(share * RETREAT.0)).take(RETREAT.1);
        let mut points = shares.map(|share| survey.point_at(&yurt_numerics::vector::scaled(step, share)));
        points.find_map(|point| self.chart.place(&point, &survey.centre)).unwrap_or_else(|| self.x.clone())
    }

    /// Makes the pending calls. If the first round refutes the step, the others are made
    /// around the old centre in a smaller box.
    fn call_batch(&mut self, work: &mut Work<'_, '_>) -> Result<()> {
        let (run, workers) = (work.inner.sampling()?, work.task.workers);
        self.pending.truncate(work.plan.left(run));
        let own = self.pending.iter().take_while(|one| &*one.source == CANDIDATE).count();
        let mut rest = self.pending.split_off(own.next_multiple_of(workers).min(self.pending.len()));
        run.sample(std::mem::take(&mut self.pending))?;
        self.data.catch_up(&self.chart, run);
        let outputs = self.data.outputs_at(&self.x);
        let gain = outputs.and_then(|outputs| {
            self.trial.as_ref().map_or(Some(self.gain), |trial| trial.gain(outputs, false))
        });
        self.failures = if outputs.is_none() {
            WARINESS * self.failures
        } else {
            (self.failures / WARINESS.sqrt()).min(FAILURES)
        };
        self.refuted += usize::from(outputs.is_some() && gain.is_none());
        if let (None, Some((survey, advice))) = (gain, &self.last) {
            let old = (&survey.sample.units[..], &advice.best.step[..]);
            self.radii = batch::narrowed(&self.chart.space, old);
            (self.x, self.has_erred) = (self.fallback.clone(), true);
            let points =
                batch::scattered(&self.chart, &self.centre(), &self.radii, rest.len(), &mut work.draws);
            self.plan_calls(points, BLOCKS[0], &mut work.draws);
            rest = std::mem::take(&mut self.pending);
            // The refuted point must not stand as the answer of a run that is interrupted.
            rest.iter_mut().take(1).for_each(|first| *first = call(&self.x, work.draws.seed(), CANDIDATE));
        }
        (self.gain, self.fallback) = (gain.unwrap_or(0.0), self.x.clone());
        run.sample(rest)?;
        self.data.catch_up(&self.chart, run);
        Ok(())
    }

    /// The rows that have shown no noise, and that the last advice may break.
    fn exact_rows(&self) -> Vec<usize> {
        let Some((survey, advice)) = &self.last else { return Vec::new() };
        let is_close = |row: usize| survey.equalities[row] || advice.prices[1 + row] > 0.0;
        (0..survey.rows).filter(|&row| survey.models[1 + row].scatter.noise == 0.0 && is_close(row)).collect()
    }

    /// Whether the last advice goes where the models know too little for it to be the answer untested.
    fn is_leap(&self) -> bool {
        self.last.as_ref().is_some_and(|(survey, advice)| survey.is_leap(&advice.best.step, &advice.prices))
    }

    /// The calls that [`Seeker::answer`] may take, other than to test a leap.
    fn settling(&self) -> usize {
        let rows = self.exact_rows();
        let has_equality = rows.iter().any(|&row| self.chart.space.rows[row].equality);
        if rows.is_empty() && !self.data.has_failures() && !self.has_erred {
            0
        } else {
            SETTLING[usize::from(has_equality)]
        }
    }
}

/// How many points should have one seed. That sharpens the slopes, and blurs the levels, which a constraint needs.
fn block(survey: &Survey, advice: &Advice) -> usize {
    let is_shared = |output: usize| survey.models[output].scatter.correlation > 0.0;
    let blurs = (1..=survey.rows).any(|output| advice.prices[output] > 0.0 && is_shared(output));
    match (is_shared(0), blurs) {
        (true, false) => BLOCKS[1],
        (false, true) => 1,
        _ => BLOCKS[0],
    }
}

/// How much the confirmation's size matters, from 0 to 1. A large one would be likely to refute a noisy equality.
fn importance(survey: &Survey, advice: &Advice) -> f64 {
    let cost = |row: usize| advice.prices[1 + row] * survey.noise(1 + row, &advice.best.step);
    let total: f64 = (0..survey.rows).map(cost).sum();
    let has_equality = (0..survey.rows).any(|row| survey.equalities[row] && cost(row) > 0.0);
    if has_equality || total == 0.0 {
        0.0
    } else {
        (total / (COSTLY * survey.noise(0, &advice.best.step))).min(1.0)
    }
}

impl Seeker for Descent {
    fn advance(&mut self, work: &mut Work<'_, '_>) -> Result<Standing> {
        if self.radii.is_empty() {
            self.open(work)?;
        }
        self.call_batch(work)?;
        let run = work.inner.sampling()?;
        if let Some(chart) = self.logarithmic.take_if(|_| self.refuted >= REFUTATIONS) {
            (self.chart, self.data, self.last) = (chart, Data::default(), None);
            self.data.catch_up(&self.chart, run);
            let radius = |axis: usize| batch::within_space(&self.chart.space, axis, FIRST_RADIUS);
            self.radii = (0..self.chart.space.dimension()).map(radius).collect();
        }
        let confirmation = work.plan.confirmation(run, self.importance);
        let (made, ahead) = (self.data.points.len(), work.plan.ahead(run, confirmation));
        let room = work.plan.left(run).saturating_sub(confirmation + self.settling());
        let is_last = room < 3;
        let (scatters, prices) = self.last.take().map_or_else(Default::default, |(survey, advice)| {
            (survey.models.into_iter().map(|model| model.scatter).collect(), advice.prices)
        });
        let survey = Survey::new(&self.chart.space, &self.data, self.centre(), &self.radii, scatters);
        let chance = self.data.chance_of_failure();
        let aim = Aim {
            plan: &work.plan,
            confirmation: if is_last { confirmation.min(work.plan.left(run)) } else { confirmation },
            error_share: (made as f64 / (made as f64 + ahead as f64)).sqrt(),
            misfit_share: if self.has_erred { 1.0 } else { 0.0 },
            failures: chance + self.failures * (1.0 - chance),
        };
        let advice = survey.advise(&aim, prices, &mut work.draws);
        let step = &advice.best.step;
        self.x = self.placed(&survey, step);
        self.radii = batch::radii(&self.chart.space, &survey, &advice, self.gain);
        self.trial = Some(Trial::new(&survey, &advice));
        self.importance += 0.5 * (importance(&survey, &advice) - self.importance);

        let (noise, is_travelling) = (survey.noise(0, step), largest(step) > TRAVELLING);
        let gain = (survey.coefficients[0][0] - advice.best.values[0]).abs();
        let price_of_margins: f64 =
            (0..survey.rows).map(|row| -advice.targets[row] * advice.prices[1 + row]).sum();
        let standing = Standing {
            objective: advice.best.values[0],
            error: survey.error(0, step),
            noise,
            loss: gain + SURE * advice.regret + price_of_margins,
            is_safe: advice.is_safe && made > 2 * survey.sample.terms.count().min(4 * step.len()),
            step: largest(&self.radii),
            confirmation,
            is_last,
        };
        if !is_last {
            let parts = BATCH_PARTS[usize::from(is_travelling && gain > SURE * noise || advice.best.relaxed)];
            let count = (step.len() + 2)
                .max(LEAST_BATCH)
                .max(made / parts)
                .next_multiple_of(work.task.workers)
                .min(room);
            let own = CANDIDATE_CALLS;
            self.pending = (0..own).map(|_| call(&self.x, work.draws.seed(), CANDIDATE)).collect();
            let points = batch::design(
                &self.chart,
                (&survey, &advice),
                (&self.x, &self.radii),
                count - own,
                &mut work.draws,
            );
            self.plan_calls(points, block(&survey, &advice), &mut work.draws);
        }
        work.inner.publish("radius", standing.step);
        work.inner.publish("noise", noise);
        self.last = Some((survey, advice));
        Ok(standing)
    }

    /// An exact row has no margin to hide its model's error, and a rough one may err by more than its margin. So the model is
    /// shifted by what single calls show, until the row holds. A point that fails or refutes its step is moved towards the
    /// last that has worked, and a leap is always tested.
    fn answer(&mut self, work: &mut Work<'_, '_>) -> Result<Vec<f64>> {
        let (run, is_leap) = (work.inner.sampling()?, self.is_leap());
        let attempts = self.settling().max(if is_leap { LEAP_TESTS } else { 0 });
        let Some((survey, advice)) = &self.last else { return Ok(self.x.clone()) };
        let (mut coefficients, mut targets) = (survey.coefficients.clone(), advice.targets.clone());
        for _ in 0..attempts.min(work.plan.left(run) / 2) {
            work.draws.replicate(run, &[&self.x], 1, CANDIDATE)?;
            self.data.catch_up(&self.chart, run);
            let step = survey.step_to(&self.centre());
            let is_sound = |outputs: &&[f64]| {
                self.trial.as_ref().is_none_or(|trial| trial.gain(outputs, is_leap).is_some())
            };
            let Some(outputs) = self.data.outputs_at(&self.x).filter(is_sound) else {
                let back =
                    self.chart.inward(&self.fallback).map_or(step.clone(), |point| survey.step_to(&point));
                self.x =
                    self.placed(survey, &Vec::from_iter(step.iter().zip(back).map(|(a, b)| 0.5 * (a + b))));
                continue;
            };
            self.fallback = self.x.clone();
            let room = |row: usize| TELLING * survey.noise(1 + row, &step);
            let holds =
                |(row, own): (usize, &Row)| own.violation(outputs[1 + row]) <= own.tolerance + room(row);
            if self.chart.space.rows.iter().enumerate().all(holds) {
                return Ok(self.x.clone());
            }
            let misses = difference(outputs, &survey.problem(&coefficients, &targets).values(&step));
            for row in (0..survey.rows).filter(|&row| misses[1 + row].abs() > room(row)) {
                coefficients[1 + row][0] += misses[1 + row];
                if !survey.equalities[row] {
                    targets[row] = targets[row].min(-0.5 * outputs[1 + row]);
                }
            }
            let next =
                survey.problem(&coefficients, &targets).minimize(&survey.region, &survey.levels, &step);
            self.x = self.placed(survey, &next.step);
        }
        if self.data.has_failures() || self.has_erred || is_leap {
            self.x = self.fallback.clone();
        }
        Ok(self.x.clone())
    }
}
