//! The lowest layer: what runs calls, be it processes, threads or the caller's own code.

use std::{collections::HashMap, time::Instant};

use crate::{Blackbox, Call, Halt, Reply};

/// What a call gives, before any formula is applied.
#[derive(Clone, Debug)]
pub enum Answer {
    /// A simulator's raw outputs, of which the [`Formulas`](crate::Formulas) make the problem's values.
    Outputs(Vec<f64>),
    /// What needs no formulas: the values that a function returns, or a failure.
    Reply(Reply),
}

/// A call that has finished.
pub struct Delivery<'a> {
    /// The call's [number](Call::number).
    pub number: usize,
    /// What it gave.
    pub answer: Answer,
    /// How long it took.
    pub seconds: f64,
    /// Is given the cause if the call counts as failed, and may add to it. Outputs can fail in the formulas, so
    /// this is how an executor learns that it should keep the evidence.
    pub on_failure: &'a mut dyn FnMut(&mut String),
}

/// Runs calls.
pub trait Executor {
    /// Takes a batch of calls, which may all be under way at once. If one cannot start, `wait` says so.
    fn submit(&mut self, calls: &[Call]);

    /// Delivers at least one of the submitted calls, each as soon as it finishes, or returns at once if none is
    /// left. An error or a stop comes only when no call is under way any more, so that none that was paid for is
    /// lost.
    fn wait(&mut self, deliver: &mut dyn FnMut(Delivery<'_>)) -> Result<(), Halt>;
}

type Round<'a> = dyn FnMut(&[Call], &mut dyn FnMut(usize, Answer)) -> Result<(), Halt> + 'a;

/// Starts calls beside any that are under way, and then delivers at least one that has finished, with its number. An
/// error comes only when none is under way any more.
pub type Stream<'a, R> = dyn FnMut(&[Call], &mut dyn FnMut(usize, R)) -> Result<(), Halt> + 'a;

/// A [`Stream`] as an executor.
pub struct StreamExecutor<'a> {
    stream: Box<Stream<'a, Answer>>,
    batch: Vec<Call>,
    /// When each call that is under way began, by its number.
    began: HashMap<usize, Instant>,
}

impl<'a> StreamExecutor<'a> {
    /// An executor with no call submitted.
    pub fn new(stream: impl FnMut(&[Call], &mut dyn FnMut(usize, Answer)) -> Result<(), Halt> + 'a) -> Self {
        Self { stream: Box::new(stream), batch: Vec::new(), began: HashMap::new() }
    }
}

impl Executor for StreamExecutor<'_> {
    fn submit(&mut self, calls: &[Call]) {
        self.batch.extend_from_slice(calls);
    }

    fn wait(&mut self, deliver: &mut dyn FnMut(Delivery<'_>)) -> Result<(), Halt> {
        let batch = std::mem::take(&mut self.batch);
        self.began.extend(batch.iter().map(|call| (call.number, Instant::now())));
        if self.began.is_empty() {
            return Ok(());
        }
        let result = (self.stream)(&batch, &mut |number, answer| {
            let Some(began) = self.began.remove(&number) else { return };
            deliver(Delivery {
                number,
                answer,
                seconds: began.elapsed().as_secs_f64(),
                on_failure: &mut |_| (),
            });
        });
        result.inspect_err(|_| self.began.clear())
    }
}

/// A [`Blackbox`] as an executor. Its `wait` runs the whole batch, and times each call from the batch's start.
pub struct BlackboxExecutor<'a> {
    round: Box<Round<'a>>,
    batch: Vec<Call>,
}

impl<'a> BlackboxExecutor<'a> {
    /// An executor with no call submitted.
    pub fn new(blackbox: &'a mut dyn Blackbox) -> Self {
        Self::of_rounds(|calls, deliver| {
            blackbox.evaluate(calls, &mut |index, reply| deliver(index, Answer::Reply(reply)))
        })
    }

    /// The same for a function that answers a `round` as a blackbox does, and may do so with raw outputs.
    pub fn of_rounds(
        round: impl FnMut(&[Call], &mut dyn FnMut(usize, Answer)) -> Result<(), Halt> + 'a,
    ) -> Self {
        Self { round: Box::new(round), batch: Vec::new() }
    }
}

impl Executor for BlackboxExecutor<'_> {
    fn submit(&mut self, calls: &[Call]) {
        self.batch.extend_from_slice(calls);
    }

    fn wait(&mut self, deliver: &mut dyn FnMut(Delivery<'_>)) -> Result<(), Halt> {
        let (batch, began) = (std::mem::take(&mut self.batch), Instant::now());
        if batch.is_empty() {
            return Ok(());
        }
        (self.round)(&batch, &mut |index, answer| {
            let (number, seconds) = (batch[index].number, began.elapsed().as_secs_f64());
            deliver(Delivery { number, answer, seconds, on_failure: &mut |_| () });
        })
    }
}
