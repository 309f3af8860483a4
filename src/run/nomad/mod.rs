//! What a NOMAD parameter file asks of a run besides its problem: the display, the files, and a limit on blocks.
//!
//! The run folder is the record that counts. NOMAD's files are made from it anew when a run is resumed.

mod answers;
mod block_limit;
mod files;
mod tally;

pub(super) use answers::Answers;
pub(super) use block_limit::BlockLimit;
use files::Files;
use tally::Tally;
use yurt_config::{
    ProblemFile,
    nomad::{Extras, Field, Figure},
};
use yurt_core::{Entry, Error, Problem};

use super::folder::Past;

/// The `tracing` target of the lines of `DISPLAY_STATS`, which are shown without a label.
pub(crate) const DISPLAY: &str = "yurt::nomad::display";

/// Passes a run's calls on to NOMAD's display and files.
pub(crate) struct Reporter<'a> {
    problem: &'a Problem,
    extras: &'a Extras,
    block_size: usize,
    tally: Tally,
    answers: Answers,
    files: Files<'a>,
    /// The lines displayed so far.
    displayed: usize,
    /// The new calls of the round that is under way.
    round: Vec<Entry>,
}

impl<'a> Reporter<'a> {
    /// Begins the files with what the run knows already.
    pub fn open(
        file: &'a ProblemFile,
        extras: &'a Extras,
        past: &Past,
        answers: Answers,
    ) -> Result<Self, Error> {
        let (block_size, outputs) =
            file.simulator.as_ref().map_or((1, 0), |one| (one.block_size, one.outputs.len()));
        let files = Files::create(extras, file.seed, outputs, answers.clone())?;
        let mut reporter = Self {
            problem: &file.problem,
            extras,
            block_size,
            tally: Tally::new(),
            answers,
            files,
            displayed: 0,
            round: Vec::new(),
        };
        past.imported.iter().for_each(|row| reporter.tally.know(row, &file.problem));
        // The folder does not say where blocks ended, so they are taken to have been full.
        past.rows.chunks(block_size).for_each(|block| reporter.report(block, false));
        reporter.files.update_solution(&reporter.tally.solution());
        Ok(reporter)
    }

    pub fn note(&mut self, entry: &Entry) {
        self.round.push(entry.clone());
    }

    /// Reports the calls that were noted, in the order asked, whichever ended first.
    pub fn close_round(&mut self) {
        let mut round = std::mem::take(&mut self.round);
        round.sort_by_key(Entry::number);
        round.chunks(self.block_size).for_each(|block| self.report(block, true));
        self.files.update_solution(&self.tally.solution());
    }

    fn report(&mut self, block: &[Entry], is_new: bool) {
        self.tally.open_block(block.len());
        for row in block {
            self.tally.count(row, self.problem);
            self.files.append(row);
            if !self.tally.is_selected(row, self.extras.selection) {
                continue;
            }
            let answer = self.answers.of(row);
            let figure = |field| match &answer {
                Some(answer) if field == Field::Outputs => Figure::Text(answer),
                _ => self.tally.figure(field, row, self.problem),
            };
            self.files.append_stats(figure);
            if let Some(format) = self.extras.display.as_ref().filter(|_| is_new) {
                if self.extras.header_period.is_some_and(|period| self.displayed.is_multiple_of(period)) {
                    tracing::info!(target: DISPLAY, "{}", format.header());
                }
                tracing::info!(target: DISPLAY, "{}", format.line(figure));
                self.displayed += 1;
            }
        }
    }
}

/// However the run ends, the files are finished.
impl Drop for Reporter<'_> {
    fn drop(&mut self) {
        self.files.finish(&self.tally.solution());
    }
}
