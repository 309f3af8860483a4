//! Processes, each with all that it starts, as a group that can be ended whole.

use std::{
    io,
    process::{Command, ExitStatus},
    sync::mpsc::{self, Sender},
    thread,
    time::{Duration, Instant},
};

/// How long a group has between the request to end and being killed. A launcher needs it to cancel its job.
pub(crate) const GRACE: Duration = Duration::from_secs(3);

/// A process and its descendants. It is killed if it is dropped before it is over.
pub(super) struct Group {
    id: u32,
    /// When it was asked to end.
    asked: Option<Instant>,
    is_over: bool,
}

/// What has happened to the first process of a group.
pub(super) enum Change {
    Exited(io::Result<ExitStatus>),
    /// Someone else has suspended it.
    Stopped,
    Continued,
    /// The system has stopped the group, since one of it used the terminal from the background.
    WantsTerminal,
}

/// The `key` of a group, and a change.
pub(super) type Event = (usize, Change);

impl Group {
    /// Starts `command`, whose changes are then sent to `events`.
    pub fn spawn(command: &mut Command, key: usize, events: Sender<Event>) -> io::Result<Self> {
        // The thread comes first, so that no process is left without one to reap it.
        let (hand_over, handed) = mpsc::channel::<std::process::Child>();
        thread::Builder::new().spawn(move || {
            let Ok(mut child) = handed.recv() else { return };
            loop {
                let change = system::next_change(&mut child);
                let is_last = matches!(change, Change::Exited(_));
                let _ = events.send((key, change));
                if is_last {
                    return;
                }
            }
        })?;
        let child = system::spawn(command)?;
        let group = Self { id: child.id(), asked: None, is_over: false };
        let _ = hand_over.send(child);
        Ok(group)
    }

    /// Whether all its processes have ended by themselves. Its first one must have.
    pub fn has_gone(&mut self) -> bool {
        self.is_over = self.is_over || !system::exists(self.id);
        self.is_over
    }

    /// Asks all its processes to end, and kills them if it is called again after the grace. Says whether nothing
    /// is left to do.
    pub fn end(&mut self) -> bool {
        self.is_over = self.is_over
            || match self.asked {
                None => !system::ask_to_end(self.id),
                Some(asked) if asked.elapsed() < GRACE => !system::exists(self.id),
                Some(_) => {
                    system::kill(self.id);
                    true
                }
            };
        self.asked.get_or_insert_with(Instant::now);
        self.is_over
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        if !self.is_over {
            system::kill(self.id);
        }
    }
}

pub(super) use system::was_told_to_end;

#[cfg(unix)]
mod system {
    use std::{
        io,
        os::unix::process::{CommandExt, ExitStatusExt},
        process::{Child, Command, ExitStatus},
    };

    use rustix::{
        io::retry_on_intr,
        process::{Pid, Signal, WaitOptions, kill_process_group, test_kill_process_group, waitpid},
    };

    use super::Change;

    pub fn spawn(command: &mut Command) -> io::Result<Child> {
        command.process_group(0).spawn()
    }

    pub fn next_change(child: &mut Child) -> Change {
        let options = WaitOptions::UNTRACED | WaitOptions::CONTINUED;
        let status = match retry_on_intr(|| waitpid(Some(Pid::from_child(child)), options)) {
            Ok(found) => ExitStatus::from_raw(found.expect("the wait blocks").1.as_raw()),
            Err(error) => return Change::Exited(Err(error.into())),
        };
        match status.stopped_signal().map(Signal::from_named_raw) {
            Some(Some(Signal::TTIN | Signal::TTOU)) => Change::WantsTerminal,
            Some(_) => Change::Stopped,
            None if status.continued() => Change::Continued,
            None => Change::Exited(Ok(status)),
        }
    }

    fn send(group: u32, signal: Signal) -> bool {
        Pid::from_raw(group.cast_signed()).is_some_and(|group| kill_process_group(group, signal).is_ok())
    }

    pub fn ask_to_end(group: u32) -> bool {
        // A process that is stopped hears nothing until it goes on.
        send(group, Signal::TERM) && send(group, Signal::CONT)
    }

    pub fn exists(group: u32) -> bool {
        Pid::from_raw(group.cast_signed()).is_some_and(|group| test_kill_process_group(group).is_ok())
    }

    pub fn kill(group: u32) {
        send(group, Signal::KILL);
    }

    /// Whether a process died of a signal that a scheduler or a person sends, or is a shell whose command did.
    pub fn was_told_to_end(status: ExitStatus) -> bool {
        let signal =
            status.signal().or(status.code().map(|code| code - 128)).and_then(Signal::from_named_raw);
        matches!(
            signal,
            Some(Signal::TERM | Signal::INT | Signal::HUP | Signal::QUIT | Signal::USR1 | Signal::USR2)
        )
    }
}

/// Without process groups and signals, a process can only be killed, with the tree below it.
#[cfg(not(unix))]
mod system {
    use std::{
        io,
        process::{Child, Command, ExitStatus},
    };

    pub fn spawn(command: &mut Command) -> io::Result<Child> {
        command.spawn()
    }

    pub fn next_change(child: &mut Child) -> super::Change {
        super::Change::Exited(child.wait())
    }

    pub fn ask_to_end(process: u32) -> bool {
        kill(process);
        false
    }

    pub fn exists(_process: u32) -> bool {
        false
    }

    pub fn kill(process: u32) {
        let _ = Command::new("taskkill").args(["/F", "/T", "/PID", &process.to_string()]).output();
    }

    pub fn was_told_to_end(status: ExitStatus) -> bool {
        const CONTROL_C_EXIT: u32 = 0xC000_013A;
        status.code() == Some(CONTROL_C_EXIT.cast_signed())
    }
}
