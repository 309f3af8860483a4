//! The order in which calls have finished, which is that of their rows in the history.

use std::collections::HashMap;

use yurt_core::Entry;

/// Each call's place in the file, by its number.
#[derive(Default)]
pub(crate) struct Order(HashMap<usize, usize>);

impl Order {
    pub(super) fn of(rows: &[Entry]) -> Self {
        Self(rows.iter().map(Entry::number).zip(0..).collect())
    }

    /// `rows` in this order. Those that it lacks come first, as they are.
    pub fn arrange(&self, rows: &[Entry]) -> Vec<Entry> {
        let mut rows = rows.to_vec();
        rows.sort_by_key(|row| self.0.get(&row.number()));
        rows
    }
}
