//! One run of the strategy: a sample, calls by the models and descents in turn, and last a polish of the ends.

use std::collections::VecDeque;

use yurt_core::{
    StopCode, StopReason,
    component::{Ending, Inner, Result, Task},
};

use super::{Fronts, archive::Archive, descent::Descent, draws::Draws, planner::Planner, schedule::Schedule};

/// The most points of the first sample.
const MOST_SAMPLED: usize = 100;

/// The calls in which the engine may look for one that works, if the starts have failed.
const RESCUE: usize = 50;

/// How often a random place is drawn again if it is known, or breaks a cheap constraint.
const REDRAWS: usize = 200;

/// After this many rounds in a row without a new point, there is none.
const IDLE_ROUNDS: usize = 20;

/// After the first number of calls, one in the second is random, since models may be sure of a mistake.
const CHANCE_CALLS: [usize; 2] = [100, 15];

/// It is one in this many while the models crawl: when the front spans less than [`HUDDLED`] of a window that is 2 wide,
/// or there is none and the last calls have removed less than the share [`CRAWLING`] of the violation.
const CRAWLING_CHANCE: usize = 3;
const HUDDLED: f64 = 0.1;
const CRAWLING: f64 = 0.5;

/// A descent that confirms an end has this many calls for each variable and one more, and the second number while no
/// point is feasible. Without models, the first descents to the ends have the third.
const END_ALLOWANCES: [usize; 3] = [10, 200, 20];

/// The last calls of a budget polish the ends, which users read as optima: at most this share of it, which costs the
/// front little, since its hypervolume grows ever more slowly.
const POLISH_SHARE: f64 = 0.15;

/// Each end has at most the first number of those calls for each variable and one more, and the second in one descent.
/// So one that is at its optimum leaves most of its part to the others.
const POLISH_ALLOWANCES: [usize; 2] = [10, 2];

/// The polish waits until the last calls have gained less than this. A front that grows faster needs the calls itself.
const SETTLED: f64 = 0.05;

pub struct Campaign<'a, 'run> {
    settings: &'a Fronts,
    task: &'a Task,
    inner: &'a mut Inner<'run>,
    archive: Archive<'a>,
    planner: Planner<'a>,
    schedule: Schedule,
    /// The number of free variables and one more.
    unit: usize,
    descents: usize,
    /// The random calls so far, which take the variables in turn.
    variations: usize,
    /// The calls that are kept for the polish of the ends, until that is made.
    reserve: Option<usize>,
}

impl<'a, 'run> Campaign<'a, 'run> {
    pub fn new(settings: &'a Fronts, task: &'a Task, inner: &'a mut Inner<'run>) -> Self {
        let archive = Archive::new(&task.problem);
        let (planner, unit) = (Planner::new(&archive), archive.chart.variables() + 1);
        Self {
            settings,
            task,
            inner,
            archive,
            planner,
            schedule: Schedule::new(unit),
            unit,
            descents: 0,
            variations: 0,
            reserve: None,
        }
    }

    pub fn run(mut self) -> Result<Ending> {
        self.start()?;
        if self.unit == 1 {
            return Ok(Ending::new(StopReason::new(StopCode::Exhausted, "every variable is fixed")));
        } else if self.settings.models {
            self.sample()?;
        }
        self.reserve = self.polish_calls()?;
        let mut idle = 0;
        while idle < IDLE_ROUNDS {
            let known = self.archive.points.len();
            if self.before_polish()? == 0 {
                self.polish_ends()?;
            } else if !self.settings.models || self.schedule.is_descent_due() {
                self.descend_in_turn()?;
            } else {
                self.model_round()?;
            }
            if let Some(reason) = self.reason_to_end()? {
                return Ok(Ending::new(reason));
            }
            idle = if self.archive.points.len() == known { idle + 1 } else { 0 };
        }
        Ok(Ending::new(StopReason::new(StopCode::Exhausted, "no point was found that has not been tried")))
    }

    /// Why the work is over, if it is. That may take a last descent to each end.
    fn reason_to_end(&mut self) -> Result<Option<StopReason>> {
        if let Some(variable) = self.archive.chart.runaway() {
            let name = &variable.name;
            let message = format!("the front keeps growing as `{name}` runs away, so it may lack a bound");
            return Ok(Some(StopReason::new(StopCode::Unbounded, message)));
        }
        let tolerance = self.settings.tolerance;
        let Some(window) = self.schedule.has_stood_still(tolerance).filter(|_| !self.task.budgeted) else {
            return Ok(None);
        };
        let mut gain = 0.0;
        for axis in 0..self.archive.count() {
            let allowance = END_ALLOWANCES[usize::from(self.archive.front.is_empty())] * self.unit;
            gain += self.descend(&Descent::to_end(&self.archive, axis), allowance)?.iter().sum::<f64>();
        }
        let (state, measure) = match self.archive.front.is_empty() {
            true => ("violation no longer falls", "of it"),
            false => ("front no longer grows", "in hypervolume"),
        };
        let message = format!(
            "the {state}: the last {window} calls and a descent for each objective have gained less than \
             fronts.tolerance = {tolerance:e} {measure}"
        );
        Ok((gain < tolerance).then(|| StopReason::new(StopCode::Converged, message)))
    }

    /// Takes in the new records, and gives what each has gained.
    fn absorb(&mut self) -> Vec<f64> {
        let first = self.archive.points.len();
        self.archive.forget_expected();
        let gains = Vec::from_iter(self.inner.known().skip(first).map(|record| self.archive.add(record)));
        if self.archive.settle() {
            self.planner = Planner::new(&self.archive);
            self.planner.note(&self.archive, 0);
        } else {
            self.planner.note(&self.archive, first);
        }
        gains
    }

    fn start(&mut self) -> Result<()> {
        let problem = &self.task.problem;
        let first = yurt_core::first_point(problem).into_iter();
        self.inner.evaluate(&Vec::from_iter(first.chain(problem.other_starts.iter().cloned())))?;
        self.absorb();
        if self.archive.best().is_empty() {
            // The engine knows what else to try, and what to say if nothing works.
            self.descend(&Descent::to_end(&self.archive, 0), RESCUE)?;
        }
        Ok(())
    }

    /// Brings the known points up to two more than linear models need, in whole rounds.
    fn sample(&mut self) -> Result<()> {
        let Some(&known) = self.archive.best().first() else { return Ok(()) };
        let wanted = (self.unit + 2).min(MOST_SAMPLED).saturating_sub(self.archive.valued().count());
        let (from, count) = (&self.archive.points[known].place, wanted.next_multiple_of(self.task.workers));
        let mut points = Vec::new();
        for place in Draws(self.inner).sample(&self.archive.chart, from, count) {
            points.extend(Some(place.x).filter(|x| self.archive.is_open(x)).or_else(|| self.variation()));
        }
        self.inner.evaluate(&points)?;
        self.absorb();
        Ok(())
    }

    /// A new point that differs at random from one of the best, or failing that from any known one.
    fn variation(&mut self) -> Option<Vec<f64>> {
        let (archive, mut draws, turn) = (&self.archive, Draws(self.inner), self.variations);
        self.variations += 1;
        let draw = |attempt: usize| {
            let best = draws.one_of(archive.best()).filter(|_| attempt < REDRAWS / 2);
            let from = &archive.points[best.unwrap_or_else(|| draws.below(archive.points.len()))].place;
            match draws.below(8) {
                0 => draws.sample(&archive.chart, from, 1).swap_remove(0),
                1 => draws.step(&archive.chart, from),
                _ => draws.leap(&archive.chart, from, (turn + attempt) % archive.chart.variables()),
            }
        };
        let x = (0..REDRAWS).map(draw).map(|place| place.x).find(|x| archive.is_open(x))?;
        self.archive.close(&x);
        Some(x)
    }

    /// A call for each worker.
    fn model_round(&mut self) -> Result<()> {
        let (mut points, mut choices, first) = (Vec::new(), Vec::new(), self.archive.points.len());
        let is_crawling = self.schedule.late_gain().is_some_and(|gain| match self.archive.front.is_empty() {
            true => gain < CRAWLING,
            false => self.archive.is_huddled(HUDDLED),
        });
        let [opening, period] = if is_crawling { [0, CRAWLING_CHANCE] } else { CHANCE_CALLS };
        for call in first..first + self.task.workers {
            let is_planned = call < opening || !call.is_multiple_of(period);
            let choice =
                is_planned.then(|| self.planner.propose(&mut self.archive, &mut Draws(self.inner))).flatten();
            let Some(x) =
                choice.as_ref().map(|one| one.proposal.place.x.clone()).or_else(|| self.variation())
            else {
                break;
            };
            points.push(x);
            choices.push(choice);
        }
        let indices = self.inner.evaluate(&points)?;
        let (had_front, gains) = (!self.archive.front.is_empty(), self.absorb());
        for (choice, index) in choices.iter().zip(indices) {
            let index = index.filter(|&index| index >= first);
            let gain = index.map_or(0.0, |index| gains[index - first]);
            self.schedule.note([gain]);
            if let Some(called) = choice.as_ref().filter(|_| had_front || self.archive.front.is_empty()) {
                self.planner.pool.review(&self.archive, called, index, gain);
            }
        }
        Ok(())
    }

    fn descend_in_turn(&mut self) -> Result<()> {
        let descent = Descent::in_turn(&self.archive, self.descents, &mut Draws(self.inner));
        self.descents += 1;
        let finds_end = !self.settings.models && self.descents <= self.archive.count();
        let allowance = if finds_end { END_ALLOWANCES[2] * self.unit } else { self.schedule.allowance };
        let allowance = allowance.min(self.before_polish()?);
        let gains = self.descend(&descent, allowance)?;
        if self.settings.models {
            self.schedule.note_descent(&gains)
        } else {
            self.schedule.note(gains)
        }
        Ok(())
    }

    /// The calls to keep for the polish, unless they are too few for a descent to each end to mend its models.
    fn polish_calls(&mut self) -> Result<Option<usize>> {
        let ([spent, left], least) = (self.inner.sampling()?.budget(), self.unit * self.archive.count());
        let share = (POLISH_SHARE * (spent as f64 + left as f64)) as usize;
        Ok((share >= least).then_some(share.min(POLISH_ALLOWANCES[0] * least)))
    }

    /// How many calls may be made before the ends are polished.
    fn before_polish(&mut self) -> Result<usize> {
        let left = self.inner.sampling()?.budget()[1];
        let has_settled = self.schedule.late_gain().is_some_and(|gain| gain < SETTLED);
        let reserve = self.reserve.filter(|_| has_settled && !self.archive.front.is_empty());
        Ok(reserve.map_or(usize::MAX, |reserve| left.saturating_sub(reserve)))
    }

    /// Short descents to each end in turn, for as long as they better it.
    fn polish_ends(&mut self) -> Result<()> {
        let mut open = VecDeque::from_iter(0..self.archive.count());
        self.reserve = None;
        while let Some(axis) = open.pop_front() {
            let part = self.inner.sampling()?.budget()[1].div_ceil(1 + open.len());
            let allowance = part.clamp(1, POLISH_ALLOWANCES[1] * self.unit);
            let before = self.archive.extent.ideal[axis];
            let gains = self.descend(&Descent::to_optimum(&self.archive, axis), allowance)?;
            let has_converged = gains.len() < allowance;
            if self.archive.extent.ideal[axis] < before && !has_converged {
                open.push_back(axis);
            }
        }
        Ok(())
    }

    /// Gives what each call of a `descent` has gained.
    fn descend(&mut self, descent: &Descent, allowance: usize) -> Result<Vec<f64>> {
        self.inner.solve(&descent.task(&self.archive, self.task, allowance))?;
        Ok(self.absorb())
    }
}
