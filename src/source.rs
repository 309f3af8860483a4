//! Where a run's values come from: a [`Blackbox`] of the caller's, formulas, or a simulator.

use std::time::Instant;

use yurt_core::{Blackbox, Call, Halt, Reply};

/// A reply, with what else the history records of it.
pub(crate) struct Answer {
    pub reply: Reply,
    /// The simulator's own outputs, or none.
    pub outputs: Vec<f64>,
    pub seconds: f64,
}

/// A [`Blackbox`] that gives whole [`Answer`]s.
pub(crate) trait Source {
    /// See [`Blackbox::evaluate`].
    fn answer(&mut self, calls: &[Call], deliver: &mut dyn FnMut(usize, Answer)) -> Result<(), Halt>;

    /// What was sent and what came back in the last call that left its files behind.
    fn transcript(&self) -> Option<String> {
        None
    }
}

/// Times the replies of a blackbox from the start of their round.
pub(crate) struct Timed<'a>(pub &'a mut dyn Blackbox);

impl Source for Timed<'_> {
    fn answer(&mut self, calls: &[Call], deliver: &mut dyn FnMut(usize, Answer)) -> Result<(), Halt> {
        let began = Instant::now();
        self.0.evaluate(calls, &mut |index, reply| {
            deliver(index, Answer { reply, outputs: Vec::new(), seconds: began.elapsed().as_secs_f64() });
        })
    }
}
