//! What a run has paid for. There is one ledger for a run, and it is the only way to the executor, so that no
//! call is made twice, goes uncounted, or is used before the journal has it.

mod budget;
mod entry;
mod journal;
mod pending;

use std::collections::HashMap;

pub(crate) use budget::{Budget, allowance_spent};
pub use entry::{Entry, Key};
pub use journal::Journal;
use pending::Pending;

use crate::{Answer, Call, Delivery, Error, Executor, Halt};

/// Makes the entry of a finished call. It comes from the layer above, which has the formulas.
type Appraise<'a> = &'a dyn Fn(Call, Delivery<'_>) -> Result<Entry, Error>;

/// A call of the round that is under way.
struct Slot {
    call: Call,
    /// Absent until it is answered.
    entry: Option<Result<Entry, Error>>,
}

pub(crate) struct Ledger<'a> {
    executor: &'a mut dyn Executor,
    journal: &'a mut dyn Journal,
    pub budget: Budget,
    /// In the order asked, or of finishing if the run is asynchronous. An entry never changes, and its index stays
    /// valid for the whole run.
    entries: Vec<Entry>,
    /// Each entry's index. It is never iterated, so its order decides nothing.
    cache: HashMap<Key, usize>,
    last_number: usize,
    pending: Pending,
}

impl<'a> Ledger<'a> {
    pub fn new(executor: &'a mut dyn Executor, journal: &'a mut dyn Journal, budget: Budget) -> Self {
        let (entries, cache, pending) = Default::default();
        Self { executor, journal, budget, entries, cache, last_number: 0, pending }
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn into_entries(self) -> Vec<Entry> {
        self.entries
    }

    /// The index of the entry with this `key`.
    pub fn find(&self, key: &Key) -> Option<usize> {
        self.cache.get(key).copied()
    }

    /// The number of the last call. New ones are numbered after it.
    pub fn last_number(&self) -> usize {
        self.last_number
    }

    /// Takes in an entry, and charges its cost.
    pub fn enter(&mut self, entry: Entry) {
        self.last_number = self.last_number.max(entry.number());
        self.budget.spent += entry.cost() * self.budget.price;
        self.cache.insert(Key::of_call(&entry.record.call), self.entries.len());
        self.entries.push(entry);
    }

    /// Makes a round of new `calls`, whose numbers rise. Every one that is answered is entered, in the order
    /// asked, even if the round ends badly.
    pub fn run_round(&mut self, calls: Vec<Call>, appraise: Appraise<'_>) -> Result<(), Halt> {
        let recorded = self.journal.open_round(&calls)?;
        let mut round: Vec<Slot> = calls.into_iter().map(|call| Slot { call, entry: None }).collect();
        for entry in recorded {
            let Some(slot) = unanswered(&mut round, entry.number()) else { continue };
            slot.entry = Some(replayed(slot.call.clone(), entry, appraise));
        }
        let mut result = self.pay(&mut round, appraise);
        self.journal.close_round();
        for Slot { call, entry } in round {
            self.last_number = call.number;
            match entry.unwrap_or_else(|| Err(not_answered(&call))) {
                Ok(entry) => {
                    self.budget.uncounted += usize::from(entry.cost() == 0);
                    self.enter(entry);
                }
                Err(error) => result = result.and(Err(error.into())),
            }
        }
        result
    }

    /// Has the executor answer the calls of `round` that the journal did not.
    fn pay(&mut self, round: &mut [Slot], appraise: Appraise<'_>) -> Result<(), Halt> {
        let unpaid: Vec<Call> =
            round.iter().filter(|slot| slot.entry.is_none()).map(|slot| slot.call.clone()).collect();
        if unpaid.is_empty() {
            return Ok(());
        }
        self.executor.submit(&unpaid);
        let (mut pending, mut unsaved) = (unpaid.len(), Vec::new());
        let result = loop {
            let before = pending;
            let result = self.executor.wait(&mut |delivery| {
                let Some(slot) = unanswered(round, delivery.number) else { return };
                pending -= 1;
                slot.entry = Some(appraise(slot.call.clone(), delivery).and_then(|entry| {
                    self.journal.write(&entry).inspect_err(|error| unsaved.push(error.to_string()))?;
                    Ok(entry)
                }));
            });
            if result.is_err() || pending == 0 || pending == before {
                break result;
            }
        };
        // Each of these errors holds a paid call, so none may hide behind another error.
        if unsaved.is_empty() { result } else { Err(Halt::external(unsaved.join("\n"))) }
    }
}

/// The entry of `call`, from the one that the journal has.
fn replayed(call: Call, recorded: Entry, appraise: Appraise<'_>) -> Result<Entry, Error> {
    let Entry { record, outputs, seconds } = recorded;
    // The recorded reply stands, since a function that went on with a simulator's run left no outputs.
    let (number, answer) = (call.number, Answer::Reply(record.reply));
    let delivery = Delivery { number, answer, seconds, on_failure: &mut |_| () };
    appraise(call, delivery).map(|entry| Entry { outputs, ..entry })
}

fn not_answered(call: &Call) -> Error {
    Error::External(format!("the blackbox did not answer call {}", call.number).into())
}

fn unanswered(round: &mut [Slot], number: usize) -> Option<&mut Slot> {
    let index = round.binary_search_by_key(&number, |slot| slot.call.number).ok()?;
    Some(&mut round[index]).filter(|slot| slot.entry.is_none())
}
