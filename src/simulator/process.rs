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

/// The `key` of a group, and how its first process ended.
pub(super) type Exit = (usize, io::Result<ExitStatus>);

impl Group {
    /// Starts `command`, whose end is then sent to `exits`.
    pub fn spawn(command: &mut Command, key: usize, exits: Sender<Exit>) -> io::Result<Self> {
        // The thread comes first, so that no process is left without one to reap it.
        let (hand_over, handed) = mpsc::channel::<std::process::Child>();
        thread::Builder::new()
            .spawn(move || handed.recv().map(|mut child| exits.send((key, child.wait()))))?;
        let child = system::spawn(command)?;
        let group = Self { id: child.id(), asked: None, is_over: false };
        let _ = hand_over.send(child);
        Ok(group)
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

    use nix::{
        sys::signal::{Signal, killpg},
        unistd::Pid,
    };

    pub fn spawn(command: &mut Command) -> io::Result<Child> {
        command.process_group(0).spawn()
    }

    fn send(group: u32, signal: Option<Signal>) -> bool {
        killpg(Pid::from_raw(group.cast_signed()), signal).is_ok()
    }

    pub fn ask_to_end(group: u32) -> bool {
        send(group, Some(Signal::SIGTERM))
    }

    pub fn exists(group: u32) -> bool {
        send(group, None)
    }

    pub fn kill(group: u32) {
        send(group, Some(Signal::SIGKILL));
    }

    /// Whether a process died of a request to end, or is a shell whose command did.
    pub fn was_told_to_end(status: ExitStatus) -> bool {
        let signal = status.signal().or(status.code().map(|code| code - 128));
        [Signal::SIGTERM, Signal::SIGINT, Signal::SIGHUP].iter().any(|&known| signal == Some(known as i32))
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
