//! The layer between the views and the ledger. It turns points into rounds of calls, applies the formulas to what
//! they give, and keeps what all views of a run share: the best point, the stop rules and the observer.

mod asynchronous;
mod clock;
mod lens;
mod rules;
mod sampling;

use std::sync::Arc;

pub(crate) use clock::Clock;
use lens::Lens;
use rules::Rules;

use crate::{
    Aim, Call, Entry, Error, Formulas, Halt, Key, Observer, Options, Outcome, Problem, Record, StopReason,
    formulas::{appraise, judge},
    improves,
    ledger::Ledger,
};

/// The source of the calls that test whether the objective has an optimum.
pub(crate) const LEAP: &str = "unbounded_test";

pub(crate) struct Evaluator<'a> {
    problem: &'a Problem,
    /// The problem's own, whatever the aim.
    pub formulas: Option<&'a dyn Formulas>,
    ledger: Ledger<'a>,
    observer: &'a mut dyn Observer,
    rules: Rules<'a>,
    /// The most designs in a round.
    workers: usize,
    /// Whether a free worker gets a call at once, in place of rounds.
    pub is_asynchronous: bool,
    /// The index of the run's best entry.
    best: Option<usize>,
    /// How many views have been opened.
    pub views: u64,
    /// Present while a task has an aim.
    lens: Option<Lens<'a>>,
}

impl<'a> Evaluator<'a> {
    /// Begins a run with the [earlier](Options::earlier) entries in its ledger.
    pub fn new(
        problem: &'a Problem,
        formulas: Option<&'a dyn Formulas>,
        options: &'a Options,
        ledger: Ledger<'a>,
        observer: &'a mut dyn Observer,
    ) -> Result<Self, Error> {
        let (rules, workers) = (
            Rules::new(&options.stop, problem.sense.sign(), Clock::start(options)),
            problem.designs_at_once(options.workers),
        );
        let mut evaluator = Self {
            problem,
            formulas,
            ledger,
            observer,
            rules,
            workers,
            is_asynchronous: false,
            best: None,
            views: 0,
            lens: None,
        };
        for (index, entry) in options.earlier.iter().enumerate() {
            let Entry { record: Record { call, reply, .. }, outputs, seconds } = entry.clone();
            if !problem.fits(&call.x) {
                return Err(Error::Input(format!(
                    "the earlier point {:?} does not fit the variables",
                    call.x
                )));
            }
            evaluator.ledger.enter(Entry { record: judge(problem, call, reply)?, outputs, seconds });
            evaluator.rank(index);
        }
        Ok(evaluator)
    }

    /// From now on shows the entries, the formulas and the best point as the `aim` has them, or else as they are. The
    /// ledger, the stop rules and the observer always have them as they are.
    pub fn aim(&mut self, aim: Option<Aim>) {
        self.lens = aim.map(|aim| Lens::new(aim, self.problem, self.formulas));
        self.lens.iter_mut().for_each(|lens| lens.update(self.ledger.entries()));
    }

    pub fn entries(&self) -> &[Entry] {
        self.lens.as_ref().map_or(self.ledger.entries(), |lens| &lens.entries)
    }

    pub fn formulas(&self) -> Option<&dyn Formulas> {
        self.formulas.map(|formulas| self.lens.as_ref().map_or(formulas, |lens| lens as &dyn Formulas))
    }

    pub fn best(&self) -> Option<&Record> {
        self.best_entry().map(|best| &self.entries()[best].record)
    }

    /// The run's best record, whatever the aim.
    fn result(&self) -> Option<&Record> {
        self.best.map(|best| &self.ledger.entries()[best].record)
    }

    /// The index of the [best](Self::best) entry.
    pub fn best_entry(&self) -> Option<usize> {
        self.lens.as_ref().map_or(self.best, |lens| lens.best)
    }

    pub fn clock(&self) -> &Clock {
        &self.rules.clock
    }

    /// Sets a new view's `allowance` aside, and gives the view its number, from 0.
    pub fn open_view(&mut self, allowance: Option<usize>) -> u64 {
        self.allow(allowance);
        self.views += 1;
        self.views - 1
    }

    /// Sets an `allowance` aside, in place of the last.
    pub fn allow(&mut self, allowance: Option<usize>) {
        self.ledger.budget.allow(allowance);
    }

    /// What is left of the allowance, if there is one.
    pub fn allowance_left(&self) -> Option<usize> {
        (self.ceiling() < usize::MAX).then(|| {
            self.ceiling().saturating_sub(self.ledger.budget.spent()) / self.problem.calls_per_design()
        })
    }

    /// What will have been spent when the allowance is. A strategy keeps it while an inner task has its own.
    pub fn ceiling(&self) -> usize {
        self.ledger.budget.ceiling
    }

    pub fn restore_ceiling(&mut self, ceiling: usize) {
        self.ledger.budget.ceiling = ceiling;
    }

    /// Counts an iteration of any view, or ends the run before it.
    pub fn open_iteration(&mut self) -> Result<(), StopReason> {
        self.rules.open_iteration()
    }

    pub fn publish(&mut self, component: &str, name: &str, value: f64) {
        tracing::trace!(component, name, value, "published");
        self.observer.published(self.ledger.last_number(), component, name, value);
    }

    /// The index of each point's entry, or none for a point that is absent. Those that the ledger lacks are paid
    /// for in rounds, after each of which the stop rules are tested.
    pub fn evaluate(
        &mut self,
        points: Vec<Option<Vec<f64>>>,
        source: &Arc<str>,
    ) -> Result<Vec<Option<usize>>, Halt> {
        if self.problem.stochastic {
            return Err(Halt::fault("on a `stochastic` problem, `replication` must be the first strategy"));
        }
        self.make(points.into_iter().map(|x| Some(Call::new(0, x?, source.clone()))))
    }

    /// The same for `calls` that have no numbers yet.
    fn make(&mut self, calls: impl Iterator<Item = Option<Call>>) -> Result<Vec<Option<usize>>, Halt> {
        if self.is_asynchronous {
            return self.make_without_rounds(calls);
        }
        let (mut indices, mut round) = (Vec::new(), Vec::new());
        let mut keys: Vec<Key> = Vec::new();
        for call in calls {
            let Some(call) = call else {
                indices.push(None);
                continue;
            };
            // A round is entered in the order asked, so its indices are known beforehand.
            let (key, first) = (Key::of_call(&call), self.entries().len());
            let waiting = || Some(first + keys.iter().position(|other| *other == key)?);
            if let Some(index) = self.ledger.find(&key).or_else(waiting) {
                indices.push(Some(index));
                continue;
            }
            if self.ledger.budget.remaining() == 0 {
                self.check_stop()?;
            }
            indices.push(Some(first + round.len()));
            keys.push(key);
            // A design has the number of the last of its calls.
            let number = self.ledger.last_number() + (round.len() + 1) * self.problem.calls_per_design();
            round.push(Call { number, ..call });
            if round.len() == self.workers.min(self.ledger.budget.remaining()) {
                keys.clear();
                self.run_round(std::mem::take(&mut round))?;
            }
        }
        if !round.is_empty() {
            self.run_round(round)?;
        }
        Ok(indices)
    }

    /// Takes note of every call that is answered, even if the round ends badly, and then tests the stop rules.
    fn run_round(&mut self, calls: Vec<Call>) -> Result<(), Halt> {
        let (problem, formulas, first) = (self.problem, self.formulas, self.entries().len());
        let result =
            self.ledger.run_round(calls, &|call, delivery| appraise(problem, formulas, call, delivery));
        result.and(self.take_note(first))?;
        Ok(self.check_stop()?)
    }

    /// Ranks the entries from index `first` on, and shows each to the stop rules and the observer.
    fn take_note(&mut self, first: usize) -> Result<(), Halt> {
        let mut result = Ok(());
        self.lens.iter_mut().for_each(|lens| lens.update(self.ledger.entries()));
        for index in first..self.entries().len() {
            self.rank(index);
            let record_at = |index: usize| &self.ledger.entries()[index].record;
            let (record, best) = (record_at(index), self.best.map(record_at));
            self.rules.note(record, best);
            result = result.and(self.observer.evaluated(record, best));
        }
        result
    }

    fn rank(&mut self, index: usize) {
        if improves(&self.ledger.entries()[index].record, self.result(), self.problem) {
            self.best = Some(index);
        }
    }

    /// The first stop that holds, as an error. The run's rules come before the view's allowance.
    pub fn check_stop(&self) -> Result<(), StopReason> {
        self.rules.check(self.result().filter(|_| !self.problem.stochastic), &self.ledger.budget)?;
        self.ledger.budget.check_allowance()
    }

    pub fn finish(self, stop: StopReason) -> Outcome {
        let evaluations = self.ledger.budget.spent();
        let entries = self.ledger.into_entries().into_iter();
        let (records, outputs) = entries.map(|entry| (entry.record, entry.outputs)).unzip();
        Outcome { records, outputs, best: self.best, evaluations, stop }
    }
}
