//! One plain problem, as components see it: one objective to minimize, rows, and one value at each point.
//!
//! A view owns the bounds, the granularity and the cheap constraints, so that no component can leave them. It pays
//! for nothing itself, and several views in turn can share what one ledger has paid for.

mod asynchronous;
mod axis;
mod chart;
mod composition;
mod domain;
mod elimination;
mod escape;
mod mapping;
mod projection;
mod seam;
mod starts;

use std::{collections::HashMap, sync::Arc};

pub use chart::Chart;
use escape::Escape;
pub(crate) use mapping::Mapping;
use seam::Seams;
use yurt_numerics::expression::Program;

use crate::{
    Entry, Error, Key, Problem, Record, best_of,
    component::{History, Result, Space, host::Ticket},
    evaluator::{Clock, Evaluator, LEAP},
};

/// The source of the calls at start points.
const START: &str = "start";

/// What a view is to solve.
pub(crate) struct Task<'a> {
    /// The run's problem, or one that differs in its starts, its constraints' limits, or in narrower bounds.
    pub problem: &'a Problem,
    /// Entries of the ledger that are starts as well. All others that fit are history and not candidates, or
    /// else the constraint handler would jump back to where an earlier view ended.
    pub known_starts: Vec<usize>,
    /// The most that the view may spend.
    pub allowance: Option<usize>,
    /// Whether its components are told that there is a budget to spend.
    pub budgeted: bool,
}

pub(crate) struct View<'a, 'run> {
    evaluator: &'a mut Evaluator<'run>,
    task: &'a Task<'a>,
    mapping: &'a Mapping,
    space: &'a Space,
    number: u64,
    /// For each entry of the ledger, its index in the history, if it has one.
    index_of: Vec<Option<usize>>,
    points: Vec<f64>,
    outputs: Vec<f64>,
    raw_outputs: Vec<f64>,
    raw_width: usize,
    /// The outputs as formulas of the coordinates and the raw outputs, if models gain by them.
    composition: Option<Arc<Program>>,
    candidates: Vec<usize>,
    is_candidate: Vec<bool>,
    /// With dependent variables, the entry at each point of the history. Theirs may differ by rounding from the values
    /// that the view would give them, in a start or an imported point, which must not be paid for again.
    entry_at: HashMap<Key, usize>,
    /// Present once the view has begun.
    escape: Option<Escape<'a>>,
    seams: Seams,
    /// The points that have been submitted since the last restart, and have not been taken.
    untaken: Vec<Ticket>,
}

impl<'a, 'run> View<'a, 'run> {
    /// A view whose history is the ledger's entries that fit the `task`, of which `mapping` and `space` are made.
    pub fn open(
        evaluator: &'a mut Evaluator<'run>,
        task: &'a Task<'a>,
        mapping: &'a Mapping,
        space: &'a Space,
    ) -> Self {
        let mut view = Self {
            number: evaluator.open_view(task.allowance),
            index_of: vec![None; evaluator.entries().len()],
            raw_width: evaluator.formulas().map_or(0, |formulas| formulas.outputs()),
            composition: evaluator.formulas().and_then(|formulas| mapping.compose(formulas)).map(Arc::new),
            evaluator,
            task,
            mapping,
            space,
            points: Vec::new(),
            outputs: Vec::new(),
            raw_outputs: Vec::new(),
            candidates: Vec::new(),
            is_candidate: Vec::new(),
            entry_at: HashMap::new(),
            escape: None,
            seams: Seams::default(),
            untaken: Vec::new(),
        };
        for entry in 0..view.index_of.len() {
            let x = &view.evaluator.entries()[entry].record.call.x;
            if task.problem.fits(x) && task.problem.meets_unrelaxable_equalities(x) {
                view.show(entry);
            }
        }
        view
    }

    /// Its place among the views of the run, from 0.
    pub fn number(&self) -> u64 {
        self.number
    }

    pub fn history(&self) -> History<'_> {
        let (dimension, width) = (self.space.dimension(), self.space.outputs());
        History::new(dimension, width, &self.points, &self.outputs, &self.candidates)
            .with_raw_outputs(self.raw_width, &self.raw_outputs)
            .with_formulas(self.composition.as_ref())
    }

    pub fn clock(&self) -> &Clock {
        self.evaluator.clock()
    }

    pub fn open_iteration(&mut self) -> Result<()> {
        Ok(self.evaluator.open_iteration()?)
    }

    pub fn publish(&mut self, component: &str, name: &str, value: f64) {
        self.evaluator.publish(component, name, value);
    }

    /// Evaluates the start points, and gives their entries with those of the known ones.
    pub fn evaluate_starts(&mut self) -> Result<Vec<usize>> {
        let Task { problem, known_starts, .. } = self.task;
        let mut entries: Vec<usize> =
            known_starts.iter().copied().filter(|&entry| self.index_of[entry].is_some()).collect();
        let has_others = !(entries.is_empty() && problem.other_starts.is_empty());
        let first = match self.mapping.starts(problem).first() {
            Err(_) if has_others && !problem.guessed_starts.is_empty() => None,
            first => Some(first?),
        };
        let mut starts = vec![first];
        for start in &problem.other_starts {
            starts.push(Some(self.mapping.place_start(problem, start)?));
        }
        if !problem.meets_unrelaxable_equalities(&problem.start()) {
            tracing::info!("the start is moved to the nearest point that meets the unrelaxable equalities");
        }
        for &entry in &entries {
            self.nominate_entry(entry);
        }
        if !self.has_only_failures() {
            self.evaluator.check_stop()?;
        }
        entries.extend(self.request(starts, &Arc::from(START))?.into_iter().flatten());
        Ok(entries)
    }

    /// Whether no call of the run has worked.
    pub fn has_only_failures(&self) -> bool {
        self.evaluator.best().is_none()
    }

    /// Calls other points in place of a start that was a guess, until a round has one that works.
    pub fn replace_failed_start(&mut self) -> Result<()> {
        let starts = self.mapping.starts(self.task.problem);
        let Some(Ok(first)) = self.has_only_failures().then(|| starts.first()) else { return Ok(()) };
        for round in starts.sample(&first).chunks(self.space.workers) {
            self.request(round.iter().cloned().map(Some).collect(), &Arc::from(START))?;
            if !self.has_only_failures() {
                break;
            }
        }
        Ok(())
    }

    /// Gives the best of the entries of the `starts`, or without them of all points, to be the first incumbent.
    pub fn begin(&mut self, starts: Option<Vec<usize>>) -> Result<usize> {
        let problem = self.task.problem;
        let all = || (0..self.index_of.len()).filter(|&entry| self.index_of[entry].is_some()).collect();
        let mut entries = starts.unwrap_or_else(all);
        entries.sort_unstable();
        let best = self.best_start(&entries)?;
        let first = self.evaluator.entries()[best].record.clone();
        self.escape = Some(Escape::new(problem, &self.mapping.domain, first));
        Ok(self.show(best))
    }

    /// The run's best point, if the test for an unbounded objective found it and the components have not seen it.
    pub fn overlooked(&mut self) -> Option<usize> {
        let best = self.evaluator.best_entry()?;
        let call = &self.evaluator.best()?.call;
        let is_hidden =
            self.index_of[best].is_none() && &*call.source == LEAP && self.task.problem.fits(&call.x);
        is_hidden.then(|| self.show(best))
    }

    /// The point just beyond `point`, if that lies where the coordinate of a periodic variable ends.
    pub fn across_seam(&mut self, point: usize) -> Result<Option<usize>> {
        let here = self.history().point(point).to_vec();
        let Some(beyond) = self.seams.cross(&self.mapping.domain.axes, &here) else { return Ok(None) };
        let found = self.evaluate(&[beyond], point, &Arc::from("periodic"))?[0];
        Ok(found.filter(|&point| !self.history().failed(point)))
    }

    /// The best of `entries` by the view's own limits.
    fn best_start(&self, entries: &[usize]) -> Result<usize, Error> {
        let problem = self.task.problem;
        let judged = |&entry: &usize| {
            let Record { call, reply, .. } = self.evaluator.entries()[entry].record.clone();
            Record::new(problem, call, reply)
        };
        let records: Vec<Record> = entries.iter().map(judged).collect();
        best_of(&records, problem).map(|best| entries[best]).ok_or_else(|| {
            let cause = records.last().and_then(|record| record.reply.values.as_ref().err());
            let calls = records.iter().filter(|record| record.call.number > 0).count();
            let starts = 1 + problem.other_starts.len();
            Error::failed_start(starts, calls.saturating_sub(starts), cause.map_or("", String::as_str))
        })
    }

    /// Forgets which points may become incumbents, and makes `start` the first that may.
    pub fn open_epoch(&mut self, start: usize) {
        for index in self.candidates.drain(..) {
            self.is_candidate[index] = false;
        }
        self.untaken.clear();
        self.nominate(start);
    }

    /// See [`Context::evaluate`](crate::component::Context::evaluate). The points are moves from the one at `centre`.
    pub fn evaluate(
        &mut self,
        points: &[Vec<f64>],
        centre: usize,
        source: &Arc<str>,
    ) -> Result<Vec<Option<usize>>> {
        let first_new = self.index_of.len();
        let entries = self.request(points.iter().map(|point| self.place(point, centre)).collect(), source)?;
        self.watch(first_new)?;
        Ok(entries.into_iter().map(|entry| self.index_of[entry?]).collect())
    }

    /// The user's point for a move to `point` from the one at `centre`, unless it is refused.
    fn place(&self, point: &[f64], centre: usize) -> Option<Vec<f64>> {
        let domain = &self.mapping.domain;
        let x = domain.place(self.task.problem, point, self.history().point(centre))?;
        let key = domain.has_dependents().then(|| Key::of(&domain.inward(&x).collect::<Vec<_>>()));
        let known = key.and_then(|key| self.entry_at.get(&key));
        Some(known.map_or(x, |&entry| self.evaluator.entries()[entry].record.call.x.clone()))
    }

    /// Ends a request that has led to the entries from `first_new` on, and ends the run if they show that it must.
    fn watch(&mut self, first_new: usize) -> Result<()> {
        self.index_of.resize(self.evaluator.entries().len(), None);
        if self.index_of.len() == first_new {
            // No round has tested the stops, and a component may go on asking for such points for ever.
            self.clock().check()?;
        } else if let Some(escape) = &mut self.escape {
            let result = escape.watch(self.evaluator, first_new);
            self.index_of.resize(self.evaluator.entries().len(), None);
            result?;
        }
        Ok(())
    }

    /// See [`Context::apply_formulas`](crate::component::Context::apply_formulas).
    pub fn apply_formulas(&self, point: &[f64], raw_outputs: &[f64]) -> Option<Vec<f64>> {
        let x = self.mapping.domain.outward(point);
        let reply = self.evaluator.formulas()?.reply(&x, raw_outputs);
        let mut outputs = Vec::new();
        self.mapping.append_outputs(&x, &reply, &mut outputs);
        Some(outputs)
    }

    /// The entry of each of the user's `points`. All become candidates: first the new ones, then the known.
    fn request(&mut self, points: Vec<Option<Vec<f64>>>, source: &Arc<str>) -> Result<Vec<Option<usize>>> {
        let first_new = self.index_of.len();
        let result = self.evaluator.evaluate(points, source);
        self.index_of.resize(self.evaluator.entries().len(), None);
        // Without rounds, the new ones include what others have submitted.
        let first_own = if self.evaluator.is_asynchronous { self.index_of.len() } else { first_new };
        for entry in (first_own..self.index_of.len()).chain(result.iter().flatten().flatten().copied()) {
            self.nominate_entry(entry);
        }
        result
    }

    /// The index of `entry` in the history, to which it is appended if it is not there yet.
    fn show(&mut self, entry: usize) -> usize {
        *self.index_of[entry].get_or_insert_with(|| {
            let Entry { record, outputs, .. } = &self.evaluator.entries()[entry];
            self.points.extend(self.mapping.domain.inward(&record.call.x));
            if self.mapping.domain.has_dependents() {
                self.entry_at
                    .insert(Key::of(&self.points[self.points.len() - self.space.dimension()..]), entry);
            }
            self.mapping.append_outputs(&record.call.x, &record.reply, &mut self.outputs);
            let raw_outputs = outputs.iter().copied().chain(std::iter::repeat(f64::NAN));
            self.raw_outputs.extend(raw_outputs.take(self.raw_width));
            self.is_candidate.push(false);
            self.is_candidate.len() - 1
        })
    }

    fn nominate_entry(&mut self, entry: usize) {
        let index = self.show(entry);
        self.nominate(index);
    }

    fn nominate(&mut self, index: usize) {
        if !self.is_candidate[index] && self.space.is_admissible(self.history().outputs(index)) {
            self.is_candidate[index] = true;
            self.candidates.push(index);
        }
    }
}
