//! Where a run's values come from, and the executor of a caller's function.

use yurt_config::ProblemFile;
use yurt_core::{Answer, BlackboxExecutor, Call, Executor, Halt, Reply, Stream, StreamExecutor};

use crate::text::counted;

/// Answers a whole round of calls, each with its index there.
pub(crate) type Rounds<'a, R> = dyn FnMut(&[Call], &mut dyn FnMut(usize, R)) -> Result<(), Halt> + 'a;

/// The caller's own code, each of whose calls gives an `R`.
pub(crate) enum Function<'a, R> {
    InRounds(&'a mut Rounds<'a, R>),
    Streaming(&'a mut Stream<'a, R>),
}

pub(crate) enum Source<'a> {
    /// The problem file's simulator or formulas.
    File,
    /// A blackbox of the caller's, which takes the place of the formulas too.
    Values(Function<'a, Reply>),
    /// A function of the caller's, which takes the simulator's place. It gives the outputs, or why it failed.
    Outputs(Function<'a, Result<Vec<f64>, String>>),
}

impl Source<'_> {
    /// Why it cannot give a free worker a call of the `file`'s problem at once, if it cannot.
    pub(super) fn reason_for_rounds(&self, file: Option<&ProblemFile>) -> Option<&'static str> {
        match self {
            Self::Values(Function::InRounds(_)) | Self::Outputs(Function::InRounds(_)) => {
                Some("the blackbox takes whole rounds")
            }
            Self::File if file?.simulator.as_ref()?.block_size > 1 => {
                Some("the simulator takes blocks of points")
            }
            _ => None,
        }
    }
}

impl<'a, R: 'a> Function<'a, R> {
    /// Its executor, which makes an `answer` of what each call gives.
    pub(super) fn into_executor(self, answer: impl Fn(R) -> Answer + 'a) -> Box<dyn Executor + 'a> {
        match self {
            Self::InRounds(rounds) => Box::new(BlackboxExecutor::of_rounds(move |calls, deliver| {
                rounds(calls, &mut |index, given| deliver(index, answer(given)))
            })),
            Self::Streaming(stream) => Box::new(StreamExecutor::new(move |calls, deliver| {
                stream(calls, &mut |number, given| deliver(number, answer(given)))
            })),
        }
    }
}

/// The answer of a call that should have given `width` outputs.
pub(super) fn answer_of(outputs: Result<Vec<f64>, String>, width: usize) -> Answer {
    match outputs {
        Ok(outputs) if outputs.len() == width => Answer::Outputs(outputs),
        Ok(outputs) => Answer::Reply(Reply::failed(format!(
            "it gave {}, and not {width}",
            counted(outputs.len(), "number")
        ))),
        Err(cause) => Answer::Reply(Reply::failed(cause)),
    }
}
