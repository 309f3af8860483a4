//! Ask and tell: the engine runs on a thread of its own, and its blackbox is a pair of channels.
//!
//! The two threads take turns. Whenever the caller has control the engine is waiting for a reply, or has ended.

use std::{
    panic,
    sync::mpsc::{self, Receiver, Sender},
    thread::{self, JoinHandle},
};

use yurt_core::{Call, Error, Reply};

use crate::{
    api::Solver,
    error::{bad_input, interrupted},
    run::Solution,
    text::counted,
};

/// What a main thread usually has, so that a component needs no more care here than under `solve`.
const STACK_BYTES: usize = 8 << 20;

/// A run whose caller makes the evaluations. It tries the same points as [`Solver::solve`] does.
///
/// ```
/// use yurt::{Constraint, Problem, Solver, Variable};
///
/// let problem = Problem::new([Variable::new("x", -3.0)]).subject_to(Constraint::at_most("x", 0.0));
/// let mut run = Solver::new(problem).workers(4).max_evaluations(200).ask_and_tell()?;
/// while !run.is_finished() {
///     for call in run.ask() {
///         run.tell(call.number, ((call.x[0] - 1.0).powi(2), [call.x[0]]))?;
///     }
/// }
/// assert!(run.finish()?.x[0].abs() < 1e-3);
/// # Ok::<(), yurt::Error>(())
/// ```
#[derive(Debug)]
pub struct AskAndTell {
    waiting: Vec<Call>,
    objectives: usize,
    constraints: usize,
    requests: Receiver<Vec<Call>>,
    /// Absent once the run has been ended.
    engine: Option<Engine>,
    solution: Option<Solution>,
}

#[derive(Debug)]
struct Engine {
    replies: Sender<(usize, Reply)>,
    thread: JoinHandle<Result<Solution, Error>>,
}

impl Engine {
    fn join(self) -> thread::Result<Result<Solution, Error>> {
        drop(self.replies);
        self.thread.join()
    }
}

impl Solver<'static> {
    /// Starts a run that hands out its points and waits for their values.
    pub fn ask_and_tell(self) -> Result<AskAndTell, Error> {
        let (objectives, constraints) =
            (1 + self.problem().other_objectives(), self.problem().constraints.len());
        let ((to_caller, requests), (replies, from_caller)) = (mpsc::channel(), mpsc::channel());
        let log = tracing::dispatcher::get_default(Clone::clone);
        let solve = move || {
            // The caller sees the end of the run as the closing of these channels.
            let mut waiting: Vec<Call> = Vec::new();
            let mut caller = move |calls: &[Call], deliver: &mut dyn FnMut(usize, Reply)| {
                waiting.extend_from_slice(calls);
                to_caller.send(waiting.clone()).map_err(|_| interrupted())?;
                let (number, reply) = from_caller.recv().map_err(|_| interrupted())?;
                waiting.retain(|call| call.number != number);
                deliver(number, reply);
                Ok(())
            };
            tracing::dispatcher::with_default(&log, || self.solve_stream(&mut caller))
        };
        let thread = (thread::Builder::new().name("yurt".to_owned()).stack_size(STACK_BYTES).spawn(solve))
            .map_err(|error| Error::External(format!("cannot start the engine's thread: {error}").into()))?;
        let waiting = requests.recv().unwrap_or_default();
        let mut run = AskAndTell {
            waiting,
            objectives,
            constraints,
            requests,
            engine: Some(Engine { replies, thread }),
            solution: None,
        };
        run.reap()?;
        Ok(run)
    }
}

impl AskAndTell {
    /// The calls that wait for a reply: at most one for each [worker](Solver::workers), and none once the run has
    /// ended. New ones come when all of these have been told, or in an [asynchronous](Solver::asynchronous) run
    /// after any has. A call stays among them until it has been told.
    pub fn ask(&self) -> Vec<Call> {
        self.waiting.clone()
    }

    /// Whether the run has ended.
    pub fn is_finished(&self) -> bool {
        self.waiting.is_empty()
    }

    /// Answers the call with this [`number`](Call::number), in any order, with what a function for
    /// [`solve`](Solver::solve) would return. When this returns, the reply is in the run folder, if there is one.
    ///
    /// A reply that fits no waiting call is refused with [`Error::Input`], and the run goes on. After any other
    /// error the run has ended.
    pub fn tell(&mut self, number: usize, reply: impl Into<Reply>) -> Result<(), Error> {
        let (Some(engine), true) = (&self.engine, self.waiting.iter().any(|call| call.number == number))
        else {
            return Err(bad_input(format!(
                "call {number} is not waiting: it was not asked for, or has been told"
            )));
        };
        let reply = reply.into();
        let mut counts = reply.values.iter().flat_map(|values| {
            [
                (values.objectives().count(), self.objectives, "objective"),
                (values.constraints.len(), self.constraints, "constraint"),
            ]
        });
        if let Some((given, wanted, noun)) = counts.find(|(given, wanted, _)| given != wanted) {
            return Err(bad_input(format!(
                "the reply to call {number} has {}, but the problem has {}",
                counted(given, &format!("{noun} value")),
                counted(wanted, noun)
            )));
        }
        // An engine that has gone shows as a closed channel below.
        let _ = engine.replies.send((number, reply));
        self.waiting = self.requests.recv().unwrap_or_default();
        self.reap()
    }

    /// The result. A run that has not ended is interrupted, and gives its best point so far.
    pub fn finish(mut self) -> Result<Solution, Error> {
        self.waiting.clear();
        self.reap()?;
        self.solution.take().ok_or_else(|| bad_input("the run has no result, since it ended with an error"))
    }

    /// Takes the solution from the engine if no call is waiting.
    fn reap(&mut self) -> Result<(), Error> {
        if let Some(engine) = self.engine.take_if(|_| self.waiting.is_empty()) {
            self.solution = Some(engine.join().unwrap_or_else(|panic| panic::resume_unwind(panic))?);
        }
        Ok(())
    }
}

/// Waits for the engine, so that the run folder is unlocked when the run is gone.
impl Drop for AskAndTell {
    fn drop(&mut self) {
        drop(self.engine.take().map(Engine::join));
    }
}
