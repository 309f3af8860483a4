//! The layer above the views: each strategy hands its tasks to the next, and the last hands them to the engine.

use std::sync::Arc;

use rand_chacha::{ChaCha8Rng, rand_core::Rng};

use super::{Rebuild, means};
use crate::{
    Algorithm, Error, Halt, Options, Problem, Record, StopCode, StopReason,
    component::{
        Ending, Inner, InnerHost, Kind, Needed, Result, Strategy, Task,
        sampling::{Means, Sampling, Solved},
    },
    engine::{self, Seed},
    evaluator::Evaluator,
    improves,
    ledger::allowance_spent,
    view::{self, Mapping},
};

/// A strategy that makes this many requests in a row for nothing new would go on for ever.
const IDLE_REQUESTS: usize = 5000;

/// A strategy with its random stream, which lasts for the whole run.
struct Seated {
    strategy: Box<dyn Strategy>,
    random: ChaCha8Rng,
}

/// What all strategies of a run share.
struct Shared<'a, 'run> {
    evaluator: &'a mut Evaluator<'run>,
    options: &'a Options,
    /// The components of the first view, until it opens.
    first: Option<Algorithm>,
    rebuild: Option<Rebuild<'a>>,
}

/// Solves the run's `problem`, with the algorithm's own strategies and those that the problem needs.
pub(super) fn solve(
    evaluator: &mut Evaluator<'_>,
    problem: &Problem,
    mut algorithm: Algorithm,
    rebuild: Option<Rebuild<'_>>,
    options: &Options,
) -> Result<StopReason> {
    let mut strategies = std::mem::take(&mut algorithm.strategy);
    let mut needed = Vec::from_iter(inventory::iter::<Needed>.into_iter().filter(|one| (one.by)(problem)));
    needed.sort_by_key(|one| one.rank);
    let mut ranks = vec![Needed::NAMED; strategies.len()];
    for (rank, strategy) in needed.into_iter().map(|one| (one.rank, (one.build)())) {
        if let Some(place) = strategies.iter().position(|named| named.name() == strategy.name()) {
            ranks[place] = rank;
        } else {
            let place = ranks.iter().rposition(|&other| other <= rank).map_or(0, |last| last + 1);
            ranks.insert(place, rank);
            strategies.insert(place, strategy);
        }
    }
    let seed = Seed { run: options.seed, view: 0 };
    let seat = |(entry, strategy)| Seated { strategy, random: seed.stream(Kind::Strategy, entry) };
    let mut strategies = Vec::from_iter(strategies.into_iter().enumerate().map(seat));
    let (budgeted, workers) = (options.stop.has_budget(), problem.designs_at_once(options.workers));
    let task = Task { problem: problem.clone(), allowance: None, budgeted, workers, aim: None };
    let rebuild = rebuild.map(|rebuild| rebuild as Rebuild<'_>);
    Shared { evaluator, options, first: Some(algorithm), rebuild }.solve(&mut strategies, &task)
}

impl Shared<'_, '_> {
    /// Has the first of `strategies` work on a valid `task`, or else a view.
    fn solve(&mut self, strategies: &mut [Seated], task: &Task) -> Result<StopReason> {
        let Some((Seated { strategy, random }, later)) = strategies.split_first_mut() else {
            return self.open_view(task);
        };
        let name: Arc<str> = strategy.name().into();
        self.evaluator.allow(task.allowance);
        let mut level = Level { shared: self, later, task, name: &name, random, idle: 0 };
        match strategy.run(task, &mut Inner::new(&mut level)) {
            Ok(ending) => Ok(ending.reason),
            Err(Halt::Stop(reason)) if reason == allowance_spent() => Ok(reason),
            Err(halt) => Err(halt.blame(&name)),
        }
    }

    fn open_view(&mut self, task: &Task) -> Result<StopReason> {
        // Points from before the run are starts once. Later views begin where they are told to.
        let known_starts = (0..self.first.as_ref().map_or(0, |_| self.options.earlier.len())).collect();
        let algorithm = match (self.first.take(), self.rebuild) {
            (Some(algorithm), _) => algorithm,
            (None, Some(rebuild)) => rebuild()?,
            (None, None) => return Err(Halt::fault("this run cannot build its components a second time")),
        };
        let Task { problem, allowance, budgeted, .. } = task;
        let task = view::Task { problem, known_starts, allowance: *allowance, budgeted: *budgeted };
        engine::solve(self.evaluator, &task, algorithm, self.options)
    }
}

/// The run, as one strategy sees it while it works on one task.
struct Level<'a, 'shared, 'run> {
    shared: &'a mut Shared<'shared, 'run>,
    later: &'a mut [Seated],
    task: &'a Task,
    name: &'a Arc<str>,
    random: &'a mut ChaCha8Rng,
    /// The requests in a row that have evaluated nothing.
    idle: usize,
}

impl Level<'_, '_, '_> {
    /// Ends the strategy's work if it is due to end, after a request that began with so many points `known`.
    fn check_progress(&mut self, known: usize) -> Result<()> {
        self.idle = if self.count() == known { self.idle + 1 } else { 0 };
        if self.idle == IDLE_REQUESTS {
            let message = format!("{IDLE_REQUESTS} requests of `{}` in a row found no new point", self.name);
            return Err(StopReason::new(StopCode::Exhausted, message).into());
        }
        Ok(self.shared.evaluator.clock().check()?)
    }

    /// Has the later strategies solve a valid `problem`, with what the strategy's `task` allows.
    fn hand_on(&mut self, problem: Problem, task: &Task) -> Result<Ending> {
        let (known, ceiling) = (self.count(), self.shared.evaluator.ceiling());
        let left = self.shared.evaluator.allowance_left();
        let allowance = task.allowance.into_iter().chain(left).min();
        let budgeted = task.budgeted && self.task.budgeted;
        let task = Task { problem, allowance, budgeted, aim: None, ..*self.task };
        let result = match Mapping::new(&task.problem, false) {
            Ok(_) => self.shared.solve(self.later, &task),
            // Narrower bounds may leave no way to meet an unrelaxable equality.
            Err(error) => Err(Error::Start(error.to_string()).into()),
        };
        self.shared.evaluator.restore_ceiling(ceiling);
        let reason = match result {
            Err(Halt::Error(Error::Start(message))) if self.shared.evaluator.best().is_some() => {
                StopReason::new(StopCode::Exhausted, message)
            }
            other => other?,
        };
        if reason == allowance_spent() {
            self.shared.evaluator.check_stop()?;
        }
        self.check_progress(known)?;
        Ok(Ending { reason, best: self.best_for(&task.problem) })
    }

    /// The index of the best known point that fits `problem`, by its limits.
    fn best_for(&self, problem: &Problem) -> Option<usize> {
        let mut best: Option<(usize, Record)> = None;
        for index in (0..self.count()).filter(|&index| problem.fits(&self.record(index).call.x)) {
            let Record { call, reply, .. } = self.record(index).clone();
            let record = Record::new(problem, call, reply);
            if improves(&record, best.as_ref().map(|best| &best.1), problem) {
                best = Some((index, record));
            }
        }
        best.map(|best| best.0)
    }
}

impl InnerHost for Level<'_, '_, '_> {
    fn solve(&mut self, task: &Task) -> Result<Ending> {
        let problem = narrowed(&self.task.problem, &task.problem).map_err(Halt::fault)?;
        let Some(aim) = task.aim.as_ref().filter(|_| problem.has_front()) else {
            return self.hand_on(problem, task);
        };
        self.shared.evaluator.aim(Some(aim.clone()));
        let ending = self.hand_on(aim.problem(&problem), task);
        self.shared.evaluator.aim(None);
        ending
    }

    fn evaluate(&mut self, points: &[Vec<f64>]) -> Result<Vec<Option<usize>>> {
        let (problem, known) = (&self.task.problem, self.count());
        let wanted = problem.variables.len();
        if let Some(point) = points.iter().find(|point| point.len() != wanted) {
            return Err(Halt::fault(format!("a trial point has length {}, not {wanted}", point.len())));
        }
        let mapping = Mapping::new(problem, false)?;
        let place = |point: &Vec<f64>| {
            point.iter().all(|value| value.is_finite()).then(|| mapping.place_start(problem, point).ok())?
        };
        let is_start = |point: &Vec<f64>| *point == problem.start() || problem.other_starts.contains(point);
        let source = if known == 0 && points.iter().all(is_start) { &"start".into() } else { self.name };
        let indices = self.shared.evaluator.evaluate(points.iter().map(place).collect(), source)?;
        self.check_progress(known).map(|()| indices)
    }

    fn count(&self) -> usize {
        self.shared.evaluator.entries().len()
    }

    fn record(&self, index: usize) -> &Record {
        &self.shared.evaluator.entries()[index].record
    }

    fn random(&mut self) -> u64 {
        self.random.next_u64()
    }

    fn publish(&mut self, name: &str, value: f64) {
        self.shared.evaluator.publish(self.name, name, value);
    }

    fn sampling(&mut self) -> Option<&mut dyn Sampling> {
        Some(self.shared.evaluator)
    }

    fn solve_means(&mut self, mut task: Task, means: Means<'_>) -> Result<Solved> {
        task.problem = narrowed(&self.task.problem, &task.problem).map_err(Halt::fault)?;
        let Shared { evaluator, options, first, rebuild } = self.shared;
        means::solve(evaluator, options, task, means, |evaluator, options, task| {
            let rebuild = rebuild.map(|rebuild| rebuild as Rebuild<'_>);
            Shared { evaluator, options, first: first.take(), rebuild }.solve(self.later, task)
        })
    }

    fn later_components(&self) -> [Vec<String>; 2] {
        let searches = self.shared.first.iter().flat_map(|algorithm| &algorithm.search);
        [self.later.iter().map(|one| one.strategy.name()).collect(), searches.map(|one| one.name()).collect()]
    }
}

/// The `whole` problem with the starts, the bounds and the limits of the one that a strategy has `asked` for.
fn narrowed(whole: &Problem, asked: &Problem) -> Result<Problem, String> {
    if (asked.variables.len(), asked.constraints.len()) != (whole.variables.len(), whole.constraints.len()) {
        return Err("its task has other variables or constraints than it was given".to_owned());
    }
    let mut problem = Problem { other_starts: asked.other_starts.clone(), ..whole.clone() };
    for (variable, asked) in problem.variables.iter_mut().zip(&asked.variables) {
        if !(asked.lower >= variable.lower && asked.upper <= variable.upper) {
            return Err(format!("its task has wider bounds on `{}` than it was given", variable.name));
        }
        variable.periodic &= (asked.lower, asked.upper) == (variable.lower, variable.upper);
        (variable.lower, variable.upper, variable.start) = (asked.lower, asked.upper, asked.start);
        variable
            .check_range()
            .map_err(|fault| format!("in its task, variable `{}`: {fault}", variable.name))?;
        variable.check_start(variable.start).map_err(|fault| format!("in its task, {fault}"))?;
    }
    let constraints = problem.constraints.iter_mut().zip(&asked.constraints);
    for (constraint, asked) in constraints.filter(|(constraint, _)| !constraint.unrelaxable) {
        (constraint.lower, constraint.upper, constraint.tolerance) =
            (asked.lower, asked.upper, asked.tolerance);
        constraint.check().map_err(|fault| format!("in its task, {fault}"))?;
    }
    match problem.other_starts.iter().find(|start| !problem.fits(start)) {
        Some(start) => Err(format!("the start {start:?} of its task does not fit the variables")),
        None => Ok(problem),
    }
}
