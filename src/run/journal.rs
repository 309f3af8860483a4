//! Resuming is replay: the algorithm runs again from its start, and is answered from the folder for as long as the
//! folder has answers. So no component needs to save its state.

use std::sync::atomic::{AtomicBool, Ordering};

use yurt_core::{Call, Entry, Error, Halt, Journal};

use super::{
    folder::{Folder, Segment},
    nomad::Reporter,
    rounding::Recall,
};
use crate::error::interrupted;

/// The ledger's journal. It replays the calls that the run folder has, and records new ones there and in NOMAD's
/// files.
pub(super) struct FolderJournal<'a, 'file> {
    pub folder: Option<&'a mut Folder>,
    pub reporter: Option<&'a mut Reporter<'file>>,
    /// This run's settings, until its first new call has put them on record.
    pub segment: Option<Segment>,
    pub interrupt: &'a AtomicBool,
    /// The recorded rows that have not been asked for yet: by number, or in an asynchronous run as they finished.
    pub to_replay: &'a [Entry],
    /// The rows that the segment was given, if they have been rounded.
    pub recall: Option<Recall<'a>>,
    /// The round in which the algorithm has asked for other points than the recorded ones.
    pub diverged: Option<Vec<Call>>,
}

impl FolderJournal<'_, '_> {
    /// The recorded rows of `calls`, unless the round is not the recorded one. Only the last round can have gaps,
    /// since no round starts before the one before it has finished.
    fn replay(&mut self, calls: &[Call]) -> Option<Vec<Entry>> {
        let (mut rest, mut found) = (self.to_replay, Vec::new());
        for call in calls {
            if let Some(row) = rest.first().filter(|row| row.number() <= call.number) {
                let Call { number, x, seed, .. } = &row.record.call;
                ((*number, x, *seed) == (call.number, &call.x, call.seed)).then_some(())?;
                found.push(row.clone());
                rest = &rest[1..];
            }
        }
        (rest.is_empty() || found.len() == calls.len()).then_some(())?;
        self.to_replay = rest;
        Some(found)
    }

    fn leave(&mut self, calls: Vec<Call>) -> Halt {
        self.diverged = Some(calls);
        Halt::external("the run has left the recorded path")
    }
}

impl Journal for FolderJournal<'_, '_> {
    fn open_round(&mut self, calls: &[Call]) -> Result<Vec<Entry>, Halt> {
        if self.interrupt.load(Ordering::Relaxed) {
            return Err(interrupted());
        }
        let mut recorded = self.replay(calls).ok_or_else(|| self.leave(calls.to_vec()))?;
        let is_new = |call: &&Call| recorded.binary_search_by_key(&call.number, Entry::number).is_err();
        if let Some(folder) = &mut self.folder
            && let Some(first) = calls.iter().find(is_new)
            && let Some(segment) = self.segment.take()
        {
            folder.open_segment(segment, first.number)?;
        }
        if let Some(recall) = &self.recall {
            let recalled: Vec<Entry> =
                calls.iter().filter(is_new).filter_map(|call| recall.answer(call)).collect();
            recalled.iter().try_for_each(|entry| self.write(entry))?;
            recorded.extend(recalled);
        }
        Ok(recorded)
    }

    fn next_recorded(&mut self, pending: &[Call]) -> Result<Option<Entry>, Halt> {
        let Some((row, rest)) = self.to_replay.split_first() else { return Ok(None) };
        if self.interrupt.load(Ordering::Relaxed) {
            return Err(interrupted());
        }
        let call = pending.iter().find(|call| call.number == row.number());
        if call.is_none_or(|call| call.x != row.record.call.x) {
            return Err(self.leave(Vec::from_iter(call.cloned())));
        }
        self.to_replay = rest;
        Ok(Some(row.clone()))
    }

    fn write(&mut self, entry: &Entry) -> Result<(), Error> {
        self.reporter.iter_mut().for_each(|reporter| reporter.note(entry));
        self.folder.iter_mut().try_for_each(|folder| folder.append(entry))
    }

    fn close_round(&mut self) {
        self.reporter.iter_mut().for_each(|reporter| reporter.close_round());
    }
}
