//! Reading a run folder without changing it.

use std::path::Path;

use yurt_core::{Entry, Error, Problem, StopReason};

use super::{
    HISTORY, IMPORTED, MANIFEST, Manifest, RESULT, VERIFIED, figures, history::Columns, order::Order,
};
use crate::{error::bad_input, text::counted};

/// What a folder holds at one moment. This takes no lock, so the run may still be going.
pub(crate) struct Recorded {
    pub manifest: Manifest,
    pub problem: Problem,
    /// The evaluations that were taken over from elsewhere.
    pub imported: Vec<Entry>,
    /// The finished calls, by number.
    pub rows: Vec<Entry>,
    /// The order in which they finished, if a segment was asynchronous.
    pub(super) order: Order,
    /// Whether the history ends with a whole line.
    pub(super) is_whole: bool,
    /// Whether its columns or its separator are not as yurt writes them.
    pub(super) is_rearranged: bool,
}

impl Recorded {
    pub fn read(folder: &Path) -> Result<Self, Error> {
        if !folder.join(MANIFEST).exists() {
            return Err(bad_input(format!("{} is not a run folder: it has no {MANIFEST}", folder.display())));
        }
        let manifest = Manifest::read(&folder.join(MANIFEST))?;
        let columns = Columns::of(&manifest);
        let (imported, mut table) =
            (columns.read(&folder.join(IMPORTED))?, columns.read(&folder.join(HISTORY))?);
        let has_order = manifest.segments.iter().any(|segment| segment.asynchronous);
        let order = if has_order { Order::of(&table.rows) } else { Order::default() };
        table.rows.sort_by_key(Entry::number);
        if let Some(pair) = table.rows.windows(2).find(|pair| pair[0].number() == pair[1].number()) {
            let path = folder.join(HISTORY);
            return Err(bad_input(format!("{} has two rows for call {}", path.display(), pair[0].number())));
        }
        let (problem, is_whole, is_rearranged) = (columns.problem, table.is_whole, table.is_rearranged);
        Ok(Self {
            manifest,
            problem,
            imported: imported.rows,
            rows: table.rows,
            order,
            is_whole,
            is_rearranged,
        })
    }

    /// Whether any evaluation has succeeded. Until then there is nothing to lose or to go on from.
    pub(super) fn has_begun(&self) -> bool {
        self.imported.iter().chain(&self.rows).any(|row| row.record.reply.values.is_ok())
    }

    /// Whether any of its own has.
    pub(super) fn has_paid(&self) -> bool {
        self.rows.iter().any(|row| row.record.reply.values.is_ok())
    }

    /// Says so if the other files in `folder` know of more calls than the history holds.
    pub(super) fn warn_of_missing_calls(&self, folder: &Path) {
        let (path, price) = (folder.join(HISTORY), self.problem.calls_per_design());
        let spent = result(folder).and_then(|result| result["evaluations"].as_u64()).unwrap_or(0) as usize;
        // The calls that verify a result are paid for, and are no part of the history.
        let verified = Columns::of(&self.manifest).read(&folder.join(VERIFIED));
        let verified = price * verified.map_or(0, |table| table.rows.iter().map(Entry::cost).sum());
        let (held, finished) = (price * self.rows.len(), spent.saturating_sub(verified));
        let published = figures::read(folder).iter().map(|figure| figure.call).max().unwrap_or(0);
        // The header is written before any segment is.
        let is_emptied =
            !self.manifest.segments.is_empty() && !path.metadata().is_ok_and(|file| file.len() > 0);
        let last = self.rows.last().map_or(0, Entry::number);
        let missing =
            finished.saturating_sub(held).max(published.saturating_sub(last)).max(is_emptied.into());
        if missing > 0 {
            tracing::warn!(
                "calls are missing from {}: it holds {}, and the run has made at least {}. What is missing may be \
                 paid for again; if you have a copy of the file, stop the run and put it back",
                path.display(),
                counted(held, "call"),
                held + missing
            );
        }
    }
}

/// The result of the run in `folder`, if it has ended.
pub(crate) fn result(folder: &Path) -> Option<serde_json::Value> {
    serde_json::from_slice(&std::fs::read(folder.join(RESULT)).ok()?).ok()
}

/// Why the run in `folder` ended, if it has.
pub(crate) fn stop_reason(folder: &Path) -> Option<StopReason> {
    let result = result(folder)?;
    Some(StopReason::new(
        serde_json::from_value(result["stop_reason"].clone()).ok()?,
        result["message"].as_str()?,
    ))
}

/// The problem of the run in `folder`, if it holds one that can be resumed.
pub fn recorded_problem(folder: &Path) -> Option<Problem> {
    Recorded::read(super::containing(folder)?)
        .ok()
        .filter(Recorded::has_begun)
        .map(|recorded| recorded.problem)
}

/// The names of the outputs of that run.
pub fn recorded_outputs(folder: &Path) -> Option<Vec<String>> {
    let recorded = Recorded::read(super::containing(folder)?).ok().filter(Recorded::has_begun)?;
    Some(recorded.manifest.problem.outputs)
}

/// Its problem from the manifest alone, whether or not the run has begun.
pub(crate) fn stored_problem(folder: &Path) -> Option<Problem> {
    Some(Manifest::read(&folder.join(MANIFEST)).ok()?.problem.to_problem())
}

impl Columns {
    pub(super) fn of(manifest: &Manifest) -> Self {
        Self { problem: manifest.problem.to_problem(), outputs: manifest.problem.outputs.clone() }
    }
}
