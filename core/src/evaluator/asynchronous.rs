//! The evaluator of an asynchronous run, in which a call starts as soon as a worker is free.

use super::Evaluator;
use crate::{Call, Halt, Key, formulas::appraise};

impl Evaluator<'_> {
    /// How many workers have no call, unless the run is made in rounds. The budget has no part in it, since its
    /// size is hidden from the components.
    pub fn idle_workers(&self) -> Option<usize> {
        self.is_asynchronous.then(|| self.workers - self.ledger.pending())
    }

    /// The index of the entry with this `key`, if its call has finished.
    pub fn find(&self, key: &Key) -> Option<usize> {
        self.ledger.find(key)
    }

    /// Starts a `call` that has no number yet, unless it is known or pending. It waits for a worker and for the
    /// budget, which a pending call may turn out not to need.
    pub fn submit(&mut self, call: Call) -> Result<Key, Halt> {
        let key = Key::of_call(&call);
        if self.ledger.find(&key).is_none() && !self.ledger.is_pending(&key) {
            while self.ledger.pending() == self.workers || !self.ledger.can_reserve() {
                self.wait()?;
            }
            self.ledger.submit(call);
        }
        Ok(key)
    }

    /// Enters the next call to finish, if any is pending, and tests the stop rules.
    pub fn wait(&mut self) -> Result<(), Halt> {
        let (problem, formulas, first) = (self.problem, self.formulas, self.entries().len());
        if self.ledger.pending() > 0 {
            self.ledger.receive(&|call, delivery| appraise(problem, formulas, call, delivery))?;
        }
        self.take_note(first)?;
        Ok(self.check_stop()?)
    }

    /// As [`make`](Self::make), with each call started as soon as a worker is free.
    pub(super) fn make_without_rounds(
        &mut self,
        calls: impl Iterator<Item = Option<Call>>,
    ) -> Result<Vec<Option<usize>>, Halt> {
        let keys = calls.map(|call| call.map(|call| self.submit(call)).transpose());
        let keys = keys.collect::<Result<Vec<_>, _>>()?;
        for key in keys.iter().flatten() {
            while self.ledger.is_pending(key) {
                self.wait()?;
            }
        }
        Ok(keys.into_iter().map(|key| self.ledger.find(&key?)).collect())
    }

    /// Takes in the calls that are under way at this `ending` of the algorithm, and gives the run's.
    pub fn conclude<T>(&mut self, mut ending: Result<T, Halt>) -> Result<T, Halt> {
        // An algorithm that has ended by itself ends so in a replay too, which must then ask for these calls.
        while ending.is_ok() && self.ledger.pending() > 0 {
            ending = Halt::both(ending, self.wait());
        }
        let (problem, formulas, first) = (self.problem, self.formulas, self.entries().len());
        let drained = self.ledger.drain(&|call, delivery| appraise(problem, formulas, call, delivery));
        Halt::both(Halt::both(ending, drained), self.take_note(first))
    }
}
