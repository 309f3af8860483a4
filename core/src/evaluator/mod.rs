//! The one way to the blackbox. It owns the bounds, the granularity, the cheap constraints, the cache, the budget
//! and the rounds of workers, so that no component can overspend, leave the box or pay twice.

mod mapping;
mod rules;

use std::{collections::HashMap, sync::Arc};

pub(crate) use mapping::Mapping;
use rules::Rules;

use crate::{
    Blackbox, Call, Error, Halt, Observer, Outcome, Problem, Record, Reply, Stop, StopReason,
    component::{History, Result, Space},
};

pub(crate) struct Evaluator<'a> {
    problem: &'a Problem,
    space: &'a Space,
    mapping: Mapping,
    blackbox: &'a mut dyn Blackbox,
    observer: &'a mut dyn Observer,
    rules: Rules<'a>,
    records: Vec<Record>,
    best: Option<usize>,
    last_number: usize,
    /// Each record's index, by the bits of its variables. It is never iterated, so its order decides nothing.
    cache: HashMap<Box<[u64]>, usize>,
    points: Vec<f64>,
    outputs: Vec<f64>,
    candidates: Vec<usize>,
    is_candidate: Vec<bool>,
}

fn key(x: &[f64]) -> Box<[u64]> {
    x.iter().map(|value| (value + 0.0).to_bits()).collect()
}

impl<'a> Evaluator<'a> {
    pub fn new(
        problem: &'a Problem,
        space: &'a Space,
        mapping: Mapping,
        stop: &'a Stop,
        blackbox: &'a mut dyn Blackbox,
        observer: &'a mut dyn Observer,
    ) -> Self {
        Self {
            problem,
            space,
            mapping,
            blackbox,
            observer,
            rules: Rules::new(stop, space.dimension(), problem.sense.sign()),
            records: Vec::new(),
            best: None,
            last_number: 0,
            cache: HashMap::new(),
            points: Vec::new(),
            outputs: Vec::new(),
            candidates: Vec::new(),
            is_candidate: Vec::new(),
        }
    }

    pub fn history(&self) -> History<'_> {
        History::new(
            self.space.dimension(),
            self.space.outputs(),
            &self.points,
            &self.outputs,
            &self.candidates,
        )
    }

    pub fn publish(&mut self, component: &str, name: &str, value: f64) {
        tracing::trace!(component, name, value, "published");
        self.observer.published(self.last_number, component, name, value);
    }

    /// Takes in the `earlier` evaluations, evaluates the start points, and gives the best of them all.
    pub fn begin(&mut self, earlier: &[(Call, Reply)]) -> Result<usize> {
        for (call, reply) in earlier {
            self.check_earlier(call, reply)?;
            self.last_number = self.last_number.max(call.number);
            self.rules.counted += usize::from(reply.counted);
            self.store(call.clone(), reply.clone());
        }
        let problem = self.problem;
        let starts: Vec<Vec<f64>> = std::iter::once(&problem.start())
            .chain(&problem.other_starts)
            .map(|start| mapping::on_grid(problem, start))
            .collect();
        if let Some((constraint, value)) =
            starts.iter().find_map(|start| problem.broken_cheap_constraint(start))
        {
            let name = &constraint.name;
            let message =
                format!("the start breaks the unrelaxable constraint `{name}`: its value there is {value}");
            return Err(Error::Start(message).into());
        }
        if self.best.is_some() {
            self.rules.check(self.best_record())?;
        }
        let result = self.evaluate_allowed(starts.into_iter().map(Some), &Arc::from("start"));
        // A budget that is spent on starts that fail is no reason to hide that they do.
        let spent = matches!(&result, Err(Halt::Stop(reason)) if reason.code != crate::StopCode::Interrupted);
        if let Some(best) = self.best {
            return result.map(|_| best);
        } else if !spent {
            result?;
        }
        let cause = self.records.iter().rev().find_map(|record| record.reply.values.as_ref().err());
        let subject = if problem.other_starts.is_empty() { "the start point" } else { "every start point" };
        Err(Error::Start(format!("the evaluation of {subject} failed: {}", cause.map_or("", String::as_str)))
            .into())
    }

    fn check_earlier(&self, call: &Call, reply: &Reply) -> Result<(), Error> {
        let variables = &self.problem.variables;
        let fits = call.x.len() == variables.len()
            && variables.iter().zip(&call.x).all(|(variable, &value)| variable.check_start(value).is_ok());
        if !fits {
            return Err(Error::Input(format!("the earlier point {:?} does not fit the variables", call.x)));
        }
        self.check_length(reply)
    }

    fn check_length(&self, reply: &Reply) -> Result<(), Error> {
        let wanted = self.problem.constraints.len();
        match reply.values.as_ref().map(|values| values.constraints.len()) {
            Ok(given) if given != wanted => Err(Error::Input(format!(
                "the blackbox returned {given} constraint values, but the problem has {wanted} constraints"
            ))),
            _ => Ok(()),
        }
    }

    /// Forgets which points may become incumbents, and makes `start` the first that may.
    pub fn open_epoch(&mut self, start: usize) {
        for index in self.candidates.drain(..) {
            self.is_candidate[index] = false;
        }
        self.nominate(start);
    }

    fn nominate(&mut self, index: usize) {
        if self.records[index].admissible && !std::mem::replace(&mut self.is_candidate[index], true) {
            self.candidates.push(index);
        }
    }

    /// See [`Context::evaluate`](crate::component::Context::evaluate).
    pub fn evaluate(&mut self, points: &[Vec<f64>], source: &Arc<str>) -> Result<Vec<Option<usize>>> {
        let allowed = |point: &Vec<f64>| {
            let x = self.mapping.outward(point);
            let finite = point.iter().chain(&x).all(|value| value.is_finite());
            (finite && self.problem.broken_cheap_constraint(&x).is_none()).then_some(x)
        };
        let allowed: Vec<Option<Vec<f64>>> = points.iter().map(allowed).collect();
        self.evaluate_allowed(allowed.into_iter(), source)
    }

    fn evaluate_allowed(
        &mut self,
        points: impl Iterator<Item = Option<Vec<f64>>>,
        source: &Arc<str>,
    ) -> Result<Vec<Option<usize>>> {
        let mut indices = Vec::new();
        let mut round: Vec<Call> = Vec::new();
        for x in points {
            let Some(x) = x else {
                indices.push(None);
                continue;
            };
            // A round's replies are stored in the order asked, so their indices are known beforehand.
            let waiting = || Some(self.records.len() + round.iter().position(|call| call.x == x)?);
            if let Some(index) = self.cache.get(&key(&x)).copied().or_else(waiting) {
                indices.push(Some(index));
                continue;
            }
            if self.rules.remaining() == 0 {
                self.rules.check(self.best_record())?;
            }
            indices.push(Some(self.records.len() + round.len()));
            round.push(Call::new(self.last_number + round.len() + 1, x, source.clone()));
            if round.len() == self.space.workers.min(self.rules.remaining()) {
                self.run_round(std::mem::take(&mut round))?;
            }
        }
        if !round.is_empty() {
            self.run_round(round)?;
        }
        indices.iter().flatten().for_each(|&index| self.nominate(index));
        Ok(indices)
    }

    /// Stores every reply that arrives, even if the round ends badly, and then tests the stop rules.
    fn run_round(&mut self, calls: Vec<Call>) -> Result<()> {
        let mut replies: Vec<Option<Reply>> = vec![None; calls.len()];
        let mut result = self.blackbox.evaluate(&calls, &mut |index, reply| replies[index] = Some(reply));
        for (call, reply) in calls.into_iter().zip(replies) {
            self.last_number = call.number;
            let stored = match reply {
                Some(reply) => self.store_new(call, reply),
                None => Err(Halt::external(format!("the blackbox did not answer call {}", call.number))),
            };
            result = result.and(stored);
        }
        result?;
        Ok(self.rules.check(self.best_record())?)
    }

    fn store_new(&mut self, call: Call, reply: Reply) -> Result<()> {
        self.check_length(&reply)?;
        let index = self.store(call, reply);
        let (record, best) = (&self.records[index], self.best.map(|best| &self.records[best]));
        self.rules.note(record, best);
        self.observer.evaluated(record, best)
    }

    fn store(&mut self, call: Call, reply: Reply) -> usize {
        // The fields of a reply are public, so its values need not have been through the test for NaN.
        let reply = Reply { counted: reply.counted, ..reply.values.into() };
        let index = self.records.len();
        self.cache.insert(key(&call.x), index);
        self.points.extend(self.mapping.inward(&call.x));
        self.mapping.append_outputs(&reply, &mut self.outputs);
        let record = Record::new(self.problem, call, reply);
        if record.reply.values.is_ok()
            && self.best_record().is_none_or(|best| record.is_better_than(best, self.problem))
        {
            self.best = Some(index);
        }
        self.records.push(record);
        self.is_candidate.push(false);
        self.nominate(index);
        index
    }

    fn best_record(&self) -> Option<&Record> {
        self.best.map(|best| &self.records[best])
    }

    pub fn finish(self, stop: StopReason) -> Outcome {
        Outcome { records: self.records, best: self.best, evaluations: self.rules.counted, stop }
    }
}
