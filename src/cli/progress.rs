//! How a run is going: a bar on a terminal, and a line now and then in a log.

use std::{
    io::{self, IsTerminal, Write},
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use yurt_core::{Halt, Observer, Problem, Record};

use crate::{analysis::front_text, text::rounded};

pub(super) struct Progress {
    /// On a terminal only.
    bar: Option<ProgressBar>,
    /// When the state was last shown.
    shown: Option<Instant>,
    began: Instant,
    failed: usize,
    /// What the best value is called. Of several objectives it is the first's.
    label: String,
}

const BAR_INTERVAL: Duration = Duration::from_millis(50);
const LOG_INTERVAL: Duration = Duration::from_secs(30);

impl Progress {
    pub fn new(budget: Option<usize>, problem: &Problem) -> Self {
        let bar = io::stderr().is_terminal().then(|| {
            let template = match budget {
                Some(_) => "{elapsed_precise} [{bar:20}] {pos}/{len} {wide_msg}",
                None => "{elapsed_precise} {pos} calls {wide_msg}",
            };
            let style = ProgressStyle::with_template(template).expect("the template is valid");
            let bar = ProgressBar::new(budget.unwrap_or(0) as u64).with_style(style.progress_chars("=> "));
            bar.with_finish(ProgressFinish::AndClear)
        });
        let label =
            front_text::names(problem).first().map_or("best".to_owned(), |name| format!("best {name}:"));
        Self { bar, shown: None, began: Instant::now(), failed: 0, label }
    }

    fn state(&self, best: Option<&Record>) -> String {
        let best = match best {
            Some(best) if best.call.seed.is_some() => {
                format!("a call at the candidate gave {}", rounded(best.objective(), 4))
            }
            Some(best) if best.feasible => format!("{} {}", self.label, rounded(best.objective(), 8)),
            Some(best) => format!("not feasible yet, violation {}", rounded(best.violation, 3)),
            None => "no result yet".to_owned(),
        };
        if self.failed == 0 { best } else { format!("{best}, {} failed", self.failed) }
    }
}

impl Observer for Progress {
    fn evaluated(&mut self, record: &Record, best: Option<&Record>) -> Result<(), Halt> {
        self.failed += usize::from(record.reply.values.is_err());
        if let Some(bar) = &self.bar {
            // Asynchronous calls finish in any order.
            bar.set_position(bar.position().max(record.call.number as u64));
            if self.shown.is_none() {
                // The bar appears only now, below the notes that open a run.
                bar.enable_steady_tick(5 * BAR_INTERVAL);
            }
            if self.shown.is_none_or(|shown| shown.elapsed() >= BAR_INTERVAL) || best == Some(record) {
                bar.set_message(self.state(best));
                self.shown = Some(Instant::now());
            }
        } else if self.shown.unwrap_or(self.began).elapsed() >= LOG_INTERVAL {
            let _ = writeln!(io::stderr(), "call {}: {}", record.call.number, self.state(best));
            self.shown = Some(Instant::now());
        }
        Ok(())
    }
}
