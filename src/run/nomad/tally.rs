//! The running counts that lines of statistics show.

use std::time::Instant;

use yurt_config::nomad::{Field, Figure, Selection};
use yurt_core::{Entry, Problem, Record, improves};
use yurt_numerics::pareto::covers;

pub(super) struct Tally {
    began: Instant,
    known: usize,
    calls: usize,
    counted: usize,
    feasible: usize,
    infeasible: usize,
    blocks: usize,
    block_size: usize,
    best: Option<Entry>,
    /// With several objectives, the feasible rows that no other dominates, by their minimized objectives.
    front: Vec<(Vec<f64>, Entry)>,
    /// Whether the last row was better than all before it, or has joined the front.
    is_success: bool,
}

impl Tally {
    pub fn new() -> Self {
        Self {
            began: Instant::now(),
            known: 0,
            calls: 0,
            counted: 0,
            feasible: 0,
            infeasible: 0,
            blocks: 0,
            block_size: 0,
            best: None,
            front: Vec::new(),
            is_success: false,
        }
    }

    /// The front if there is one, and otherwise the best row.
    pub fn solution(&self) -> Vec<&Entry> {
        let front = self.front.iter().map(|(_, row)| row);
        front.chain(self.best.iter().filter(|_| self.front.is_empty())).collect()
    }

    pub fn open_block(&mut self, size: usize) {
        (self.blocks, self.block_size) = (self.blocks + 1, size);
    }

    /// Takes note of a point, which need not be a call of this run.
    pub fn know(&mut self, row: &Entry, problem: &Problem) {
        self.known += 1;
        self.is_success = improves(&row.record, self.best.as_ref().map(|best| &best.record), problem);
        if self.is_success {
            self.best = Some(row.clone());
        }
        let Record { reply, feasible, .. } = &row.record;
        if reply.counted {
            self.counted += 1;
            self.feasible += usize::from(*feasible);
            self.infeasible += usize::from(!feasible && reply.values.is_ok());
        }
        let values =
            row.record.reply.values.as_ref().ok().filter(|_| row.record.feasible && problem.has_front());
        let Some(own) = values.map(|values| Vec::from_iter(problem.minimized(values))) else { return };
        self.is_success = !self.front.iter().any(|(other, _)| covers(other, &own));
        if self.is_success {
            self.front.retain(|(other, _)| !covers(&own, other));
            self.front.insert(self.front.partition_point(|(other, _)| *other <= own), (own, row.clone()));
        }
    }

    /// Takes note of a call.
    pub fn count(&mut self, row: &Entry, problem: &Problem) {
        self.know(row, problem);
        self.calls += 1;
    }

    /// Whether `row`, the last one counted, gets a line.
    pub fn is_selected(&self, row: &Entry, selection: Selection) -> bool {
        match row.record.reply.values {
            Ok(_) => selection.includes(self.is_success || self.calls == 1, row.record.feasible),
            Err(_) => selection.includes_failures(),
        }
    }

    /// The value of `field` for `row`, the last one counted.
    pub fn figure<'a>(&self, field: Field, row: &'a Entry, problem: &Problem) -> Figure<'a> {
        let record = &row.record;
        match field {
            Field::Counted => Figure::Count(self.counted),
            Field::Calls => Figure::Count(self.calls),
            Field::Number => Figure::Count(row.number()),
            Field::Feasible => Figure::Count(self.feasible),
            Field::Infeasible => Figure::Count(self.infeasible),
            Field::Known => Figure::Count(self.known),
            Field::Blocks => Figure::Count(self.blocks),
            Field::BlockSize => Figure::Count(self.block_size),
            Field::Seconds => Figure::Count(self.began.elapsed().as_secs() as usize),
            Field::Objective => Figure::Numbers(match &record.reply.values {
                Ok(values) => values.objectives().collect(),
                Err(_) => vec![f64::INFINITY; 1 + problem.other_objectives()],
            }),
            Field::Violation => Figure::Number(squared_violation(record, problem)),
            Field::Point => Figure::Numbers(record.call.x.clone()),
            Field::Outputs => Figure::Numbers(row.outputs.clone()),
            Field::Source => Figure::Text(&record.call.source),
            Field::Success => Figure::Text(if self.is_success { "Success" } else { "Failure" }),
        }
    }
}

/// NOMAD's h, which is infinite where the call failed or an unrelaxable constraint is broken.
fn squared_violation(record: &Record, problem: &Problem) -> f64 {
    let Some(values) = record.reply.values.as_ref().ok().filter(|_| record.admissible) else {
        return f64::INFINITY;
    };
    let broken =
        problem.constraints.iter().zip(&values.constraints).filter(|(one, value)| !one.holds(**value));
    broken.fold(0.0, |sum, (constraint, &value)| sum + constraint.slack(value).powi(2))
}
