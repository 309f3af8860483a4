//! The ledger's entries and the formulas, as a task with an [`Aim`] sees them. Nothing below the strategy that has set
//! the aim then knows of several objectives.

use yurt_numerics::expression::{Graph, Program};

use crate::{Aim, Entry, Formulas, Problem, Record, Reply, improves};

pub(super) struct Lens<'a> {
    aim: Aim,
    whole: &'a Problem,
    plain: Problem,
    formulas: Option<&'a dyn Formulas>,
    program: Option<Program>,
    /// One for each of the ledger's.
    pub entries: Vec<Entry>,
    /// The index of the best entry by the aim.
    pub best: Option<usize>,
}

impl<'a> Lens<'a> {
    pub fn new(aim: Aim, whole: &'a Problem, formulas: Option<&'a dyn Formulas>) -> Self {
        let program = formulas.and_then(|formulas| {
            let mut graph = Graph::default();
            let count = whole.variables.len() + formulas.outputs();
            let inputs = Vec::from_iter((0..count).map(|index| graph.input(index)));
            let mut results = graph.include(formulas.program()?, &inputs);
            let others = results.split_off(1 + whole.constraints.len());
            let objectives = std::iter::once(results[0]).chain(others).zip(&whole.objectives);
            let mut scaled = Vec::new();
            for ((slot, objective), term) in objectives.zip(&aim.terms) {
                let sign = objective.sense.sign();
                scaled.push(graph.affine(sign / term.unit, slot, sign * term.origin));
                results.extend(scaled.last().filter(|_| term.is_capped));
            }
            let weights = Vec::from_iter(aim.terms.iter().map(|term| term.weight));
            results[0] = graph.combination(&weights, &scaled, 0.0);
            Some(graph.program(&results))
        });
        Self { plain: aim.problem(whole), aim, whole, formulas, program, entries: Vec::new(), best: None }
    }

    /// Takes in those of the ledger's entries, `all`, that it has not seen.
    pub fn update(&mut self, all: &[Entry]) {
        for entry in &all[self.entries.len()..] {
            let reply = self.aim.reply(self.whole, &entry.record.reply);
            let record = Record::new(&self.plain, entry.record.call.clone(), reply);
            if improves(&record, self.best.map(|best| &self.entries[best].record), &self.plain) {
                self.best = Some(self.entries.len());
            }
            self.entries.push(Entry { record, ..entry.clone() });
        }
    }
}

impl Formulas for Lens<'_> {
    fn outputs(&self) -> usize {
        self.formulas.map_or(0, Formulas::outputs)
    }

    fn reply(&self, x: &[f64], outputs: &[f64]) -> Reply {
        let aimed = |formulas: &dyn Formulas| self.aim.reply(self.whole, &formulas.reply(x, outputs));
        self.formulas.map_or_else(|| Reply::failed("there are no formulas"), aimed)
    }

    fn program(&self) -> Option<&Program> {
        self.program.as_ref()
    }
}
