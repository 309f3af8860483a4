use super::Entry;
use crate::{Call, Error, Halt};

/// The ledger's memory beyond this process. It knows the calls of an earlier process, and keeps the new ones.
pub trait Journal {
    /// Begins a round, or ends the run before it. Gives the entries of those `calls` that have been made already.
    fn open_round(&mut self, calls: &[Call]) -> Result<Vec<Entry>, Halt>;

    /// In an asynchronous run, the one of the `pending` calls that finished next in an earlier process. Once there is
    /// none, the calls that start together are opened as a round, and each wait for a call closes one.
    fn next_recorded(&mut self, _pending: &[Call]) -> Result<Option<Entry>, Halt> {
        Ok(None)
    }

    /// Keeps a new entry, as soon as its call has finished and before anything else sees it.
    fn write(&mut self, entry: &Entry) -> Result<(), Error>;

    /// Ends a round, however it went.
    fn close_round(&mut self) {}
}

/// Remembers nothing.
impl Journal for () {
    fn open_round(&mut self, _calls: &[Call]) -> Result<Vec<Entry>, Halt> {
        Ok(Vec::new())
    }

    fn write(&mut self, _entry: &Entry) -> Result<(), Error> {
        Ok(())
    }
}
