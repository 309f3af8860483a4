//! Running the user's program: a process and a scratch folder for each call, several at once.

mod copy;
mod disk;
mod job;
mod open_files;
mod process;
mod scratch;
mod sweeper;

use std::{
    borrow::Cow,
    cmp::Reverse,
    collections::BTreeMap,
    io,
    path::Path,
    process::ExitStatus,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, Receiver, Sender},
    },
    thread,
    time::{Duration, Instant},
};

use job::{Ending, Job};
use process::{Event, Group};
use scratch::Scratch;
use sweeper::Sweeper;
use yurt_config::{Outputs, ProblemFile, Simulator};
use yurt_core::{Answer, Call, Constraint, Delivery, Error, Executor, Halt, Reply};

use crate::{
    error::{file_error, interrupted},
    files::Anchor,
};

pub(crate) use open_files::make_room;
pub(crate) use process::GRACE;

/// How often time-outs and interruptions are looked for. The end of a process is noticed at once.
const TICK: Duration = Duration::from_millis(50);

/// How often a call is made whose end says nothing about its point. A program may send itself the signal.
const ATTEMPTS: usize = 3;

/// The pause before it is made again. A scheduler signals all processes of a job, and ours may be the last to hear.
const PAUSE: Duration = Duration::from_millis(500);

type OnOutputs<'a> = dyn FnMut(&Call, &Outputs) + 'a;

/// The rank of a failed call. A run's error names the greatest: one of the last design, in the first scenario that gave no
/// answer, or else in the first whose answer was not finite.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Blame {
    /// The number of its design's first call.
    design: usize,
    lacks_answer: bool,
    scenario: Reverse<usize>,
}

impl Blame {
    fn of(call: &Call, lacks_answer: bool) -> Self {
        let scenario = call.scenario.unwrap_or(0);
        Self { design: call.number.saturating_sub(scenario), lacks_answer, scenario: Reverse(scenario) }
    }
}

/// The simulator as an executor. It delivers the outputs as they were read, and knows nothing of their meaning.
pub(crate) struct Runner<'a> {
    simulator: &'a Simulator,
    /// The parent of the scratch folders.
    folder: Anchor,
    interrupt: Arc<AtomicBool>,
    keep_all: bool,
    /// The processes that are under way, by the number of their first call.
    jobs: BTreeMap<usize, Job>,
    /// The blocks to be made again, each with when and as which attempt.
    again: Vec<(Instant, usize, Vec<Call>)>,
    /// The calls that have failed before their program was run, each with its cause.
    refused: Vec<(usize, String)>,
    events: (Sender<Event>, Receiver<Event>),
    /// Why a process did not start, or could not write. It is held back until the others have ended.
    launch_error: Option<Error>,
    /// The scratch folder that tells most among those that were kept, with its failure if it has one.
    kept: Option<(Option<Blame>, Scratch)>,
    /// What was read in the last call, as it was printed.
    pub last_outputs: Option<Outputs>,
    /// Is shown what each call has printed, before the call is delivered.
    pub on_outputs: Option<Box<OnOutputs<'a>>>,
    /// The file whose tolerances the next answer's digits are to be held against.
    to_judge: Option<&'a ProblemFile>,
    /// What finished calls have left behind, until it has ended.
    leftovers: Vec<Group>,
    sweeper: Sweeper,
}

impl<'a> Runner<'a> {
    pub fn new(
        simulator: &'a Simulator,
        folder: &Path,
        interrupt: Arc<AtomicBool>,
        keep_all: bool,
    ) -> Result<Self, Error> {
        let created = std::fs::create_dir_all(folder).and_then(|()| std::path::absolute(folder));
        let folder = created.map_err(|error| file_error("create the folder", folder, &error))?;
        Ok(Self {
            simulator,
            folder: Anchor::new(&folder),
            interrupt,
            keep_all,
            jobs: BTreeMap::new(),
            again: Vec::new(),
            refused: Vec::new(),
            events: mpsc::channel(),
            launch_error: None,
            kept: None,
            last_outputs: None,
            on_outputs: None,
            to_judge: None,
            leftovers: Vec::new(),
            sweeper: Sweeper::new(),
        })
    }

    /// Makes it say, at its first answer, if that has too few digits for an equality of `file`.
    pub fn note_precision(&mut self, file: &'a ProblemFile) {
        self.to_judge = file.problem.constraints.iter().any(Constraint::is_equality).then_some(file);
    }

    /// What was sent and what came back in the call that is most to [blame](Blame), or else in the last that left its
    /// files behind.
    pub fn transcript(&self) -> Option<String> {
        self.kept.as_ref().map(|(_, scratch)| scratch.transcript())
    }

    fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    fn launch(&mut self, block: &[Call], attempt: usize) -> Result<(), Error> {
        self.follow_folder();
        let scratch = Scratch::create(self.folder.path(), self.simulator, block)?;
        if let Some(fault) = scratch.fault() {
            self.refused.extend(block.iter().map(|call| (call.number, fault.to_owned())));
            self.sweeper.remove(scratch);
            return Ok(());
        }
        let (number, began) = (block[0].number, Instant::now());
        match start_step(&scratch, number, &self.events.0) {
            Ok(group) => {
                self.jobs.insert(number, Job::new(block, attempt, scratch, group, began));
                Ok(())
            }
            Err(error) => {
                self.sweeper.remove(scratch);
                Err(error)
            }
        }
    }

    /// Starts the next step of each job whose last one has ended well.
    fn advance_steps(&mut self) {
        let (success, is_interrupted) = (&self.simulator.success, self.is_interrupted());
        for (&number, job) in &mut self.jobs {
            if !job.is_between_steps(|status| success.allows(status.code())) {
                continue;
            } else if let Err(cause) = success.check_so_far(job.scratch.streams()) {
                job.ending = Some(Ending::Failed(cause));
                continue;
            } else if is_interrupted {
                job.ending = Some(Ending::Interrupted);
                continue;
            } else if job.scratch.has_moved() {
                // The later steps have its old paths, so the call is made again.
                job.ending = Some(Ending::Failed("its folder was moved".to_owned()));
                continue;
            }
            match job.scratch.open_next_step().and_then(|()| start_step(&job.scratch, number, &self.events.0))
            {
                Ok(group) => job.go_on(group),
                Err(error) => {
                    // That says nothing of its point.
                    job.ending = Some(Ending::Interrupted);
                    self.launch_error.get_or_insert(error);
                }
            }
        }
    }

    /// Ends what there is a reason to end, and starts the calls that are due to be made again.
    fn supervise(&mut self) {
        let is_interrupted = self.is_interrupted();
        self.jobs.values_mut().for_each(|job| job.supervise(self.simulator.timeout, is_interrupted));
        self.leftovers.retain_mut(|group| !group.end());
        if is_interrupted {
            self.again.clear();
        }
        let due: Vec<_> = self.again.extract_if(.., |(due, ..)| *due <= Instant::now()).collect();
        for (_, attempt, block) in due {
            let launched = self.launch(&block, attempt);
            self.launch_error = self.launch_error.take().or(launched.err());
        }
    }

    fn follow_folder(&mut self) {
        if self.folder.follow() {
            self.jobs.values_mut().for_each(|job| job.scratch.follow(self.folder.path()));
        }
    }

    fn is_busy(&self) -> bool {
        !(self.jobs.is_empty() && self.again.is_empty() && self.refused.is_empty())
    }

    /// The answer of a job that has exited or why it failed; nothing if it was interrupted, and so has not failed.
    fn outcome(&self, job: &mut Job, status: io::Result<ExitStatus>) -> Option<Result<Vec<u8>, String>> {
        match (job.ending.take(), status) {
            (Some(Ending::Interrupted), _) => None,
            (Some(Ending::Failed(cause)), _) => Some(Err(cause)),
            (None, Err(error)) => Some(Err(format!("cannot wait for it: {error}"))),
            (None, Ok(status)) if self.simulator.success.allows(status.code()) => {
                let answer = job.scratch.answer();
                let printed = answer.iter().map(Cow::from).chain(job.scratch.logs().map(Cow::from));
                Some(self.simulator.success.check(printed).and(answer))
            }
            (None, Ok(status)) => (!self.is_interrupted()).then(|| Err(format!("it ended with {status}"))),
        }
    }

    /// Delivers the answers of a job that has exited, and clears up after it.
    fn collect(&mut self, mut job: Job, deliver: &mut dyn FnMut(Delivery<'_>)) {
        let (status, seconds) = job.take_exit();
        let was_signalled =
            job.ending.is_none() && status.as_ref().is_ok_and(|&one| process::was_told_to_end(one));
        let has_bad_code = job.ending.is_none()
            && status
                .as_ref()
                .is_ok_and(|one| one.code().is_some() && !self.simulator.success.allows(one.code()));
        // Whatever a call gives without room to write, it says nothing of its point.
        let full = disk::check_room(job.scratch.path()).err();
        let outcome = self.outcome(&mut job, status).filter(|_| full.is_none());
        self.launch_error = self.launch_error.take().or(full);
        let mut readings = match outcome {
            Some(Ok(answer)) => self.simulator.read(&answer, job.block.len()),
            Some(Err(cause)) => vec![Err(cause); job.block.len()],
            None => Vec::new(),
        };
        let is_blameless = was_signalled || job.scratch.has_moved();
        if is_blameless && job.attempt < ATTEMPTS && readings.iter().any(Result::is_err) {
            let cause =
                if was_signalled { "was ended by a signal from outside" } else { "has lost its folder" };
            tracing::info!("call {} {cause}, so it is made again", job.block[0].number);
            self.again.push((Instant::now() + PAUSE, job.attempt + 1, job.block.clone()));
            readings.clear();
        }
        // A program that turns a point down at a glance may say so by its status, and that the call was free.
        let printed = has_bad_code.then(|| job.scratch.answer().ok()).flatten();
        let free = printed.map_or(Vec::new(), |answer| self.simulator.are_free(&answer, job.block.len()));
        let mut blame = None;
        for (index, (call, reading)) in job.block.iter().zip(readings).enumerate() {
            self.on_outputs.iter_mut().zip(&reading).for_each(|(show, outputs)| show(call, outputs));
            if let Ok(outputs) = &reading
                && let Some(file) = self.to_judge.take()
            {
                file.precision_warnings(&call.x, outputs).iter().for_each(|text| tracing::info!("{text}"));
            }
            let answer = match &reading {
                Ok(outputs) => Answer::Outputs(outputs.values.clone()),
                Err(cause) => {
                    let mut reply = Reply::failed(job.scratch.in_step(cause.clone()));
                    reply.counted = free.get(index) != Some(&true);
                    Answer::Reply(reply)
                }
            };
            let own = Some(Blame::of(call, reading.is_err()));
            self.last_outputs = reading.ok();
            let on_failure =
                &mut |cause: &mut String| (*cause, blame) = (job.scratch.explain(cause), blame.max(own));
            deliver(Delivery { number: call.number, answer, seconds, on_failure });
        }
        let groups = job.earlier.into_iter().chain([job.group]);
        self.leftovers.extend(groups.filter_map(|mut group| (!group.end()).then_some(group)));
        if blame.is_some() {
            job.scratch.trim();
        } else if !self.keep_all {
            return self.sweeper.remove(job.scratch);
        }
        if self.kept.as_ref().is_none_or(|(other, _)| blame >= *other) {
            self.kept = Some((blame, job.scratch));
        }
    }
}

/// Starts the present step of the call in `scratch`, whose changes are then sent to `events` under its `number`.
fn start_step(scratch: &Scratch, number: usize, events: &Sender<Event>) -> Result<Group, Error> {
    Group::spawn(&mut scratch.command()?, number, events.clone())
        .map_err(|error| scratch.cannot_start(&error))
}

impl Executor for Runner<'_> {
    fn submit(&mut self, calls: &[Call]) {
        // The error is given when no call is under way, which new ones would put off for ever.
        if self.launch_error.is_some() {
            return;
        }
        // If one cannot start, those that did are paid for all the same.
        let launched = calls.chunks(self.simulator.block_size).try_for_each(|block| self.launch(block, 1));
        self.launch_error = self.launch_error.take().or(launched.err());
    }

    fn wait(&mut self, deliver: &mut dyn FnMut(Delivery<'_>)) -> Result<(), Halt> {
        let mut has_delivered = !self.refused.is_empty();
        for (number, cause) in self.refused.drain(..) {
            let answer = Answer::Reply(Reply::failed(cause));
            deliver(Delivery { number, answer, seconds: 0.0, on_failure: &mut |_| () });
        }
        while !has_delivered && self.is_busy() {
            // All that have exited are noted first, so that none of them is taken to have timed out.
            let first = self.events.1.recv_timeout(TICK).ok();
            for (number, change) in first.into_iter().chain(self.events.1.try_iter()) {
                self.jobs.entry(number).and_modify(|job| job.note(change));
            }
            self.follow_folder();
            self.advance_steps();
            self.supervise();
            let is_good = |status: ExitStatus| self.simulator.success.allows(status.code());
            let ready: Vec<_> = self.jobs.extract_if(.., |_, job| job.is_ready(is_good)).collect();
            for (_, job) in ready {
                self.collect(job, &mut |delivery| {
                    has_delivered = true;
                    deliver(delivery);
                });
            }
        }
        if self.is_busy() {
            return Ok(());
        }
        let launched = self.launch_error.take().map_or(Ok(()), Err);
        if self.is_interrupted() { Err(interrupted()) } else { Ok(launched?) }
    }
}

impl Drop for Runner<'_> {
    fn drop(&mut self) {
        // Only a panic leaves jobs, and dropping one kills it.
        self.jobs.clear();
        while !self.leftovers.is_empty() {
            thread::sleep(TICK / 5);
            self.leftovers.retain_mut(|group| !group.end());
        }
        self.sweeper.finish();
        // This fails, as it should, if any call was kept.
        let _ = std::fs::remove_dir(self.folder.path());
    }
}
