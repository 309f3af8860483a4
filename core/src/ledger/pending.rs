//! The calls of an asynchronous run, from their submission to their entry.
//!
//! They are entered one at a time, in the order in which the journal has them. So the run depends on that order alone,
//! and not on how many had finished at any moment.

use std::collections::{HashSet, VecDeque};

use super::{Appraise, Entry, Key, Ledger, not_answered, replayed};
use crate::{Call, Halt};

/// The calls that have been submitted and not entered.
#[derive(Default)]
pub(super) struct Pending {
    /// By rising number.
    calls: Vec<Call>,
    keys: HashSet<Key>,
    /// Those that the executor has not been given. They wait for the end of a replay, which may answer them.
    unsent: Vec<Call>,
    /// How many the executor has yet to deliver.
    under_way: usize,
    /// Those that have finished, as the journal has them.
    finished: VecDeque<Entry>,
    /// The number of the last call that was submitted.
    last_number: usize,
}

/// Takes from `calls` the one that `entry` answers.
fn withdraw(calls: &mut Vec<Call>, entry: &Entry) -> Call {
    let index = calls.iter().position(|call| call.number == entry.number());
    index.map_or_else(|| entry.record.call.clone(), |index| calls.remove(index))
}

impl Ledger<'_> {
    /// How many calls are pending.
    pub fn pending(&self) -> usize {
        self.pending.calls.len()
    }

    pub fn is_pending(&self, key: &Key) -> bool {
        self.pending.keys.contains(key)
    }

    /// Whether the budget has room for a call beside the pending ones.
    pub fn can_reserve(&self) -> bool {
        self.budget.remaining() > self.pending()
    }

    /// Numbers a new `call`, and reserves its budget. It starts when the ledger next [receives](Self::receive).
    pub fn submit(&mut self, call: Call) {
        // A design has the number of the last of its calls.
        let call =
            Call { number: self.last_number.max(self.pending.last_number) + self.budget.price, ..call };
        self.pending.last_number = call.number;
        self.pending.keys.insert(Key::of_call(&call));
        self.pending.unsent.push(call.clone());
        self.pending.calls.push(call);
    }

    /// Enters the next of the pending calls to finish, of which there must be one.
    pub fn receive(&mut self, appraise: Appraise<'_>) -> Result<(), Halt> {
        if let Some(recorded) = self.journal.next_recorded(&self.pending.calls)? {
            let call = withdraw(&mut self.pending.unsent, &recorded);
            self.settle(replayed(call, recorded, appraise)?);
            return Ok(());
        }
        self.send(appraise)?;
        if self.pending.finished.is_empty() {
            self.listen(appraise)?;
        }
        let entry = self.pending.finished.pop_front().ok_or_else(|| not_answered(&self.pending.calls[0]))?;
        self.settle(entry);
        Ok(())
    }

    /// Ends the run's calls. Those under way are being paid for, so they are awaited and entered. The others are dropped.
    pub fn drain(&mut self, appraise: Appraise<'_>) -> Result<(), Halt> {
        let mut result = Ok(());
        while self.pending.under_way > 0 {
            result = Halt::both(result, self.listen(appraise));
        }
        std::mem::take(&mut self.pending).finished.into_iter().for_each(|entry| self.settle(entry));
        result
    }

    /// Starts the calls that have not been, but for those that the journal can answer.
    fn send(&mut self, appraise: Appraise<'_>) -> Result<(), Halt> {
        let mut calls = std::mem::take(&mut self.pending.unsent);
        if calls.is_empty() {
            return Ok(());
        }
        for recalled in self.journal.open_round(&calls)? {
            self.pending.finished.push_back(replayed(withdraw(&mut calls, &recalled), recalled, appraise)?);
        }
        self.pending.under_way += calls.len();
        self.executor.submit(&calls);
        Ok(())
    }

    /// Has the executor deliver what finishes next, and the journal keep it.
    fn listen(&mut self, appraise: Appraise<'_>) -> Result<(), Halt> {
        let Pending { calls, under_way, finished, .. } = &mut self.pending;
        let (before, mut kept) = (*under_way, Ok(()));
        let result = self.executor.wait(&mut |delivery| {
            let Ok(index) = calls.binary_search_by_key(&delivery.number, |call| call.number) else { return };
            *under_way = under_way.saturating_sub(1);
            let entry = appraise(calls[index].clone(), delivery);
            match entry.and_then(|entry| self.journal.write(&entry).map(|()| entry)) {
                Ok(entry) => finished.push_back(entry),
                Err(error) => kept = Halt::both(std::mem::replace(&mut kept, Ok(())), Err(error.into())),
            }
        });
        self.journal.close_round();
        if result.is_err() || *under_way == before {
            *under_way = 0;
        }
        Halt::both(kept, result)
    }

    /// Enters a pending call, in place of its reservation.
    fn settle(&mut self, entry: Entry) {
        self.pending.calls.retain(|call| call.number != entry.number());
        self.pending.keys.remove(&Key::of_call(&entry.record.call));
        self.budget.uncounted += usize::from(entry.cost() == 0);
        self.enter(entry);
    }
}
