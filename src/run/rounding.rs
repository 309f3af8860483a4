//! A history that a spreadsheet or a script has saved with fewer digits.

use std::collections::HashMap;

use yurt_core::{Call, Entry, Key, Record};

/// A double can need 17 digits, so a history in which none has more than this many may have been rounded.
const MOST_DIGITS: usize = 15;

/// Numbers with fewer digits than this are common enough by themselves: on a grid, or as a simulator prints them.
const FEWEST_DIGITS: usize = 10;

/// The digits to which `rows` seem to have been rounded, if they do.
fn digits(rows: &[Entry]) -> Option<usize> {
    most_digits(rows).filter(|&digits| digits >= FEWEST_DIGITS)
}

/// The same, given the `calls` with which a replay left `rows`. A row that is a call's rounded copy is proof.
pub(super) fn digits_given(rows: &[Entry], calls: &[Call]) -> Option<usize> {
    let is_proved = |digits: usize| {
        let is_copy = |call: &Call, row: &Entry| {
            row.number() == call.number
                && row.record.call.x != call.x
                && row.record.call.x == rounded(&call.x, digits)
        };
        calls.iter().any(|call| rows.iter().any(|row| is_copy(call, row)))
    };
    most_digits(rows).filter(|&digits| digits >= FEWEST_DIGITS || is_proved(digits))
}

fn most_digits(rows: &[Entry]) -> Option<usize> {
    let values = rows.iter().flat_map(|row| row.record.reply.values.as_ref().ok());
    let values = values.flat_map(|values| {
        values.constraints.iter().chain([&values.objective]).chain(&values.other_objectives)
    });
    let mut numbers = rows.iter().flat_map(|row| &row.record.call.x).chain(values);
    numbers.try_fold(1, |most, number| {
        let digits =
            format!("{number:e}").bytes().take_while(|&byte| byte != b'e').filter(u8::is_ascii_digit).count();
        (digits <= MOST_DIGITS).then_some(digits.max(most))
    })
}

fn rounded(x: &[f64], digits: usize) -> Vec<f64> {
    x.iter().map(|value| format!("{value:.*e}", digits - 1).parse().unwrap_or(*value)).collect()
}

/// Finds the rounded row of a point, which the ledger's cache cannot.
pub(super) struct Recall<'a> {
    digits: usize,
    rows: HashMap<Key, &'a Entry>,
}

impl<'a> Recall<'a> {
    /// For `rows` that seem to have been rounded.
    pub fn of(rows: &'a [Entry]) -> Option<Self> {
        Some(Self {
            digits: digits(rows)?,
            rows: rows.iter().map(|row| (Key::of(&row.record.call.x), row)).collect(),
        })
    }

    /// The entry of `call` at no cost, if its point has been paid for.
    pub fn answer(&self, call: &Call) -> Option<Entry> {
        let row = self.rows.get(&Key::of(&rounded(&call.x, self.digits)))?;
        let mut record: Record = row.record.clone();
        (record.call, record.reply.counted) = (call.clone(), false);
        Some(Entry { record, outputs: row.outputs.clone(), seconds: 0.0 })
    }
}
