//! One call of the simulator, or one block of calls, from the start of its first step until its answer can be read.

use std::{
    io,
    process::ExitStatus,
    time::{Duration, Instant},
};

use yurt_core::Call;

use super::{
    process::{Change, Group},
    scratch::Scratch,
};

/// The most that the time between two looks at a job counts for. If more has passed, yurt itself was suspended, and
/// a scheduler does that to all processes alike.
const LONGEST_GAP: Duration = Duration::from_millis(250);

/// How long an output file may take to appear once the program has ended, as it does over NFS.
const FILE_DELAY: Duration = Duration::from_secs(2);

pub(super) struct Job {
    pub block: Vec<Call>,
    pub scratch: Scratch,
    /// The processes of its present step.
    pub group: Group,
    /// What its earlier steps have left running, such as a server for the later ones.
    pub earlier: Vec<Group>,
    pub ending: Option<Ending>,
    /// Which try of these calls it is, from 1.
    pub attempt: usize,
    began: Instant,
    looked: Instant,
    /// How long it has run, without the time that it spent stopped.
    running: Duration,
    is_stopped: bool,
    /// How and when the first process of its present step ended.
    exit: Option<(io::Result<ExitStatus>, Instant)>,
}

/// Why we are ending a job. Whatever it answers after that is not to be trusted.
pub(super) enum Ending {
    Failed(String),
    Interrupted,
}

impl Job {
    pub fn new(block: &[Call], attempt: usize, scratch: Scratch, group: Group, began: Instant) -> Self {
        Self {
            block: block.to_vec(),
            scratch,
            group,
            earlier: Vec::new(),
            ending: None,
            attempt,
            began,
            looked: Instant::now(),
            running: Duration::ZERO,
            is_stopped: false,
            exit: None,
        }
    }

    pub fn note(&mut self, change: Change) {
        self.advance_clock();
        match change {
            Change::Exited(status) => self.exit = Some((status, Instant::now())),
            Change::Stopped => self.is_stopped = true,
            Change::Continued => self.is_stopped = false,
            Change::WantsTerminal => {
                let cause = "it tried to ask something on the terminal, which a call cannot use; run it in its \
                             batch mode, or give it the password or the answer in another way";
                self.ending.get_or_insert_with(|| Ending::Failed(cause.to_owned()));
            }
        }
    }

    fn advance_clock(&mut self) {
        let gap = std::mem::replace(&mut self.looked, Instant::now()).elapsed();
        if !self.is_stopped {
            self.running += gap.min(LONGEST_GAP);
        }
    }

    /// Starts or goes on ending it, if there is a reason to.
    pub fn supervise(&mut self, timeout: Option<Duration>, is_interrupted: bool) {
        self.advance_clock();
        self.earlier.retain_mut(|group| !group.has_gone());
        if self.exit.is_some() {
            return;
        }
        if self.ending.is_none() {
            let limit = timeout.filter(|&limit| self.running >= limit);
            let timed_out = limit.map(|limit| format!("it timed out after {} s", limit.as_secs_f64()));
            self.ending = (timed_out.or_else(|| self.scratch.overflow()).map(Ending::Failed))
                .or_else(|| is_interrupted.then_some(Ending::Interrupted));
        }
        if self.ending.is_some() {
            self.group.end();
        }
    }

    /// Whether its present step has ended well, and another is to follow.
    pub fn is_between_steps(&self, is_good: impl Fn(ExitStatus) -> bool) -> bool {
        self.scratch.has_next_step() && self.has_worked(is_good)
    }

    /// Takes the `group` of the next step.
    pub fn go_on(&mut self, group: Group) {
        let mut done = std::mem::replace(&mut self.group, group);
        // The number of a group that is over may be given to a stranger's.
        if !done.has_gone() {
            self.earlier.push(done);
        }
        self.exit = None;
    }

    fn has_worked(&self, is_good: impl Fn(ExitStatus) -> bool) -> bool {
        self.ending.is_none() && matches!(self.exit, Some((Ok(status), _)) if is_good(status))
    }

    /// Whether it has ended, and there is nothing more to wait for. `is_good` tells the status of a good run.
    pub fn is_ready(&self, is_good: impl Fn(ExitStatus) -> bool) -> bool {
        self.exit.as_ref().is_some_and(|(_, ended)| {
            !self.has_worked(is_good) || !self.scratch.lacks_output_file() || ended.elapsed() >= FILE_DELAY
        })
    }

    /// How a job that is ready has ended, and the seconds that it took.
    pub fn take_exit(&mut self) -> (io::Result<ExitStatus>, f64) {
        let (status, ended) = self.exit.take().expect("the job is ready");
        (status, (ended - self.began).as_secs_f64())
    }
}
