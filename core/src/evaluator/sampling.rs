//! The evaluator, as the strategy for random simulators sees it.

use super::Evaluator;
use crate::{
    Call, Record, Stop,
    component::{Result, sampling::Sampling},
};

impl Sampling for Evaluator<'_> {
    fn sample(&mut self, calls: Vec<Call>) -> Result<Vec<usize>> {
        self.clock().check()?;
        Ok(self.make(calls.into_iter().map(Some))?.into_iter().flatten().collect())
    }

    fn count(&self) -> usize {
        self.entries().len()
    }

    fn record(&self, index: usize) -> &Record {
        &self.entries()[index].record
    }

    fn budget(&self) -> [usize; 2] {
        [self.ledger.budget.designs(), self.ledger.budget.remaining()]
    }

    fn stop(&self) -> &Stop {
        self.rules.stop
    }

    fn seconds(&self) -> f64 {
        self.clock().seconds()
    }
}
