//! The run's one observer.

use std::collections::HashSet;

use yurt_core::{Call, Halt, Observer, Record};

use super::{assessment::PrecisionRule, folder::Figures};
use crate::text::Exact;

/// Passes on what is new to the caller's observers and to the folder's figures, and tests `stop.precision`.
pub(super) struct Watch<'a, 'b> {
    pub observers: &'a mut [Box<dyn Observer + Send + 'b>],
    pub figures: Option<Figures>,
    /// The numbers of the calls that were made before this process.
    pub known: HashSet<usize>,
    pub precision: Option<PrecisionRule<'a>>,
    /// The first new calls that have a seed.
    pub seeded: Vec<Record>,
}

/// So many calls at one point that agree are a sign of a simulator that ignores its seed.
const AGREEING: usize = 3;

impl Watch<'_, '_> {
    /// Warns before the budget is spent on one sample that passes for the means.
    fn check_seeds(&mut self, record: &Record) {
        if record.call.seed.is_none() || self.seeded.len() == AGREEING || !self.known.is_empty() {
            return;
        }
        self.seeded.push(record.clone());
        let agrees = |one: &&Record| one.call.x == record.call.x && one.reply.values == record.reply.values;
        if record.reply.values.is_ok() && self.seeded.iter().filter(agrees).count() == AGREEING {
            tracing::warn!(
                "the first {AGREEING} seeds gave the same values, so the simulator is taken to be exact until two calls \
                 differ; if it is random, check that it uses its seed"
            );
        }
    }

    fn pass_on(&mut self, record: &Record, best: Option<&Record>) -> Result<(), Halt> {
        if self.known.contains(&record.call.number) {
            return self.observers.iter_mut().try_for_each(|observer| observer.replayed(record));
        }
        self.check_seeds(record);
        let Call { number, source, .. } = &record.call;
        let (objective, violation) = (Exact(record.objective()), Exact(record.violation));
        match &record.reply.values {
            Ok(_) => {
                tracing::debug!("call {number} by {source}: objective {objective}, violation {violation}")
            }
            Err(cause) => tracing::debug!("call {number} by {source} failed: {cause}"),
        }
        if let Some(figures) = &mut self.figures {
            figures.write_due(record.call.number);
        }
        // Each sees the record, even if one before it ends the run.
        let results: Vec<_> = self.observers.iter_mut().map(|one| one.evaluated(record, best)).collect();
        results.into_iter().collect()
    }
}

impl Observer for Watch<'_, '_> {
    fn evaluated(&mut self, record: &Record, best: Option<&Record>) -> Result<(), Halt> {
        self.pass_on(record, best)?;
        Ok(self.precision.iter_mut().try_for_each(|rule| rule.check(record))?)
    }

    fn published(&mut self, call: usize, component: &str, name: &str, value: f64) {
        if let Some(figures) = &mut self.figures {
            figures.note(call, component, name, value);
        }
        if !self.known.contains(&(call + 1)) {
            self.observers.iter_mut().for_each(|observer| observer.published(call, component, name, value));
        }
    }
}
