//! The folder of one call: what is sent to the simulator, and what it leaves.

use std::{
    fs::{self, File},
    io::{self, Read, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use yurt_config::{Invocation, MAX_OUTPUT_BYTES, Simulator, Step};
use yurt_core::{Call, Error};

use super::copy::copy;
use crate::{
    error::file_error,
    files::create_first_free,
    text::{one_line, quoted},
};

const STDOUT: &str = "yurt-stdout.txt";
const STDERR: &str = "yurt-stderr.txt";

/// How much of the end of a file a transcript shows.
const SHOWN_BYTES: u64 = 8000;
const SHOWN_LINES: usize = 20;

/// The most bytes of a stream that is not the answer. Past it, the program is taken to be in an endless loop.
const MOST_LOG_BYTES: u64 = 1 << 30;

/// How much of the end of an overlong file stays in the folder of a failed call.
const KEPT_BYTES: u64 = 1 << 20;

/// Unix's error for a file that is no program, which has no [`io::ErrorKind`].
const ENOEXEC: i32 = 8;

pub(super) struct Scratch {
    path: PathBuf,
    /// Held open, since a program that clears up its folder must not delete its own answer.
    stdout: File,
    invocation: Invocation,
    has_moved: bool,
    /// The index of the step that is under way, or was the last to run.
    step: usize,
    /// How much the earlier steps have written to standard error.
    earlier_errors: u64,
}

impl Scratch {
    /// Makes the folder for a block of `calls` below `parent`, with the files that the simulator reads.
    pub fn create(parent: &Path, simulator: &Simulator, calls: &[Call]) -> Result<Self, Error> {
        // A folder is never used twice: the simulator of a run that was killed may still be writing to it.
        let number = calls[0].number;
        let name = |attempt| if attempt == 1 { number.to_string() } else { format!("{number}-{attempt}") };
        let path = create_first_free(parent, name)?;
        let points: Vec<&[f64]> = calls.iter().map(|call| &call.x[..]).collect();
        let invocation = simulator.invocation_in(
            &Vec::from_iter(calls.iter().filter_map(|call| call.scenario)),
            calls[0].seed,
            &points,
            &path,
        );
        // What a run by hand has left in a case's folder must not pass for this call's answer.
        let answers = Vec::from_iter(
            [STDOUT, STDERR].map(|name| path.join(name)).into_iter().chain(invocation.output_file.clone()),
        );
        copy(&invocation.copies, &path, &answers)?;
        for (file, bytes) in &invocation.files {
            let written =
                file.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(file, bytes));
            written.map_err(|error| file_error("write", file, &error))?;
        }
        let name = path.join(STDOUT);
        let stdout = File::create_new(&name).map_err(|error| file_error("create", &name, &error))?;
        Ok(Self { path, stdout, invocation, has_moved: false, step: 0, earlier_errors: 0 })
    }

    /// Why its program is not to be run, if it is not.
    pub fn fault(&self) -> Option<&str> {
        self.invocation.fault.as_deref()
    }

    pub fn has_next_step(&self) -> bool {
        self.step + 1 < self.invocation.steps.len()
    }

    /// Goes on to the next step, whose output then begins on a new line.
    pub fn open_next_step(&mut self) -> Result<(), Error> {
        let path = self.path.join(STDOUT);
        if last_bytes(&path, 1).iter().any(|&byte| byte != b'\n') {
            let written = File::options().append(true).open(&path).and_then(|mut file| file.write_all(b"\n"));
            written.map_err(|error| file_error("write", &path, &error))?;
        }
        (self.step, self.earlier_errors) = (self.step + 1, length(&self.path.join(STDERR)));
        Ok(())
    }

    /// `cause` with the name of the step that it is about, if there are several.
    pub fn in_step(&self, cause: String) -> String {
        let steps = &self.invocation.steps;
        let program = steps[self.step].program.file_name().unwrap_or_default().to_string_lossy();
        if steps.len() == 1 {
            cause
        } else {
            format!("step {} of {} (`{program}`): {cause}", self.step + 1, steps.len())
        }
    }

    /// The present step's command, with its output going to files: a pipe would stay open for as long as any child it leaves.
    pub fn command(&self) -> Result<Command, Error> {
        let create = |name: &str| {
            let path = self.path.join(name);
            // Truncating a file that exists would make ext4 write it to the disk on closing.
            let file = File::options().create(true).append(true).open(&path);
            file.map_err(|error| file_error("create", &path, &error))
        };
        let Step { program, arguments, .. } = &self.invocation.steps[self.step];
        let mut command = Command::new(program);
        command.args(arguments).current_dir(&self.invocation.run_in);
        command.stdin(Stdio::null()).stdout(create(STDOUT)?).stderr(create(STDERR)?);
        Ok(command)
    }

    /// Why the program did not start. That is the user's to mend, unless the machine has run out of something.
    pub fn cannot_start(&self, error: &io::Error) -> Error {
        let program = &self.invocation.steps[self.step].program;
        let hint = match error.kind() {
            io::ErrorKind::NotFound if program.is_absolute() && program.exists() => {
                "; see that the interpreter on its first line exists, and that the line does not end in CRLF"
            }
            io::ErrorKind::NotFound if !program.is_absolute() => {
                if self.invocation.run_in.join(program).is_file() {
                    "; it is not on the PATH, so write `./` before its name"
                } else if program.to_string_lossy().contains(' ') {
                    "; there is no shell, so put commas between the program and its arguments"
                } else {
                    "; it is not on the PATH"
                }
            }
            io::ErrorKind::PermissionDenied => {
                "; make it executable, or put its interpreter first in the command"
            }
            io::ErrorKind::WouldBlock | io::ErrorKind::OutOfMemory => {
                return file_error("start", program, error);
            }
            _ if cfg!(unix) && error.raw_os_error() == Some(ENOEXEC) => {
                "; begin a script with a line such as `#!/bin/sh`, or put its interpreter first in the command"
            }
            _ => "",
        };
        Error::Input(
            self.in_step(format!("cannot start the simulator `{}`: {error}{hint}", program.display())),
        )
    }

    /// Takes note that its parent is now `parent`.
    pub fn follow(&mut self, parent: &Path) {
        let path = parent.join(self.path.file_name().unwrap_or_default());
        if let Some(file) = &mut self.invocation.output_file
            && let Ok(inner) = file.strip_prefix(&self.path)
        {
            *file = path.join(inner);
        }
        (self.path, self.has_moved) = (path, true);
    }

    /// Whether the paths that the program was given have ceased to hold.
    pub fn has_moved(&self) -> bool {
        self.has_moved
    }

    /// The length of a file below this folder, found by listing. An NFS client that is asked for a name too early
    /// remembers for up to a minute that there is no such file.
    fn listed_length(&self, file: &Path) -> u64 {
        let mut parts = file.strip_prefix(&self.path).unwrap_or(file).components();
        let found = parts.try_fold(self.path.clone(), |folder, part| {
            let entry =
                fs::read_dir(folder).ok()?.flatten().find(|entry| entry.file_name() == part.as_os_str());
            entry.map(|entry| entry.path())
        });
        found.map_or(0, |path| length(&path))
    }

    /// Whether the answer is to be in a file that is not there yet, or is empty.
    pub fn lacks_output_file(&self) -> bool {
        self.invocation.output_file.as_ref().is_some_and(|file| self.listed_length(file) == 0)
    }

    /// Says so if the answer or a log has grown past its limit.
    pub fn overflow(&self) -> Option<String> {
        let logs = [STDOUT, STDERR].map(|name| (length(&self.path.join(name)), MOST_LOG_BYTES));
        let answer = self.invocation.output_file.as_ref().map_or(logs[0].0, |file| self.listed_length(file));
        let mut limits = std::iter::once((answer, MAX_OUTPUT_BYTES as u64)).chain(logs);
        let (_, limit) = limits.find(|(length, limit)| length > limit)?;
        Some(format!("its output is longer than the limit of {} MiB", limit >> 20))
    }

    pub fn answer(&self) -> Result<Vec<u8>, String> {
        self.overflow().map_or(Ok(()), Err)?;
        let read = |file: &File| {
            let mut bytes = Vec::new();
            file.take(MAX_OUTPUT_BYTES as u64).read_to_end(&mut bytes).map(|_| bytes)
        };
        match &self.invocation.output_file {
            Some(path) => (File::open(path).and_then(|file| read(&file)))
                .map_err(|error| format!("cannot read its output file {}: {error}", path.display())),
            None => read(&self.stdout).map_err(|error| format!("cannot read its output: {error}")),
        }
    }

    /// The streams that are not the answer, each read as it is asked for.
    pub fn logs(&self) -> impl Iterator<Item = Vec<u8>> {
        let names = self.invocation.output_file.iter().map(|_| STDOUT).chain([STDERR]);
        names.map(|name| last_bytes(&self.path.join(name), MOST_LOG_BYTES))
    }

    /// Both streams, each read as it is asked for.
    pub fn streams(&self) -> impl Iterator<Item = Vec<u8>> {
        [STDOUT, STDERR].into_iter().map(|name| last_bytes(&self.path.join(name), MOST_LOG_BYTES))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// `cause` with the simulator's last words, in a form that is the same wherever the run folder is.
    pub fn explain(&self, cause: &str) -> String {
        let path = self.path.join(STDERR);
        let errors = last_bytes(&path, length(&path).saturating_sub(self.earlier_errors).min(SHOWN_BYTES));
        let errors = String::from_utf8_lossy(&errors);
        let last = errors.lines().rfind(|line| !line.trim().is_empty());
        let text = last.map_or_else(|| cause.to_owned(), |last| format!("{cause}; it said: {}", last.trim()));
        one_line(&text.replace(&*self.path.to_string_lossy(), "{dir}"), 400)
    }

    /// Cuts an endless output down to its end, so that a few such calls do not fill the disk.
    pub fn trim(&self) {
        let streams = [STDOUT, STDERR].map(|name| self.path.join(name));
        for file in streams.iter().chain(&self.invocation.output_file) {
            if length(file) > MAX_OUTPUT_BYTES as u64 {
                let _ = fs::write(file, last_bytes(file, KEPT_BYTES));
            }
        }
    }

    /// Closes its files, and gives its path. NFS cannot remove a folder in which a file is open.
    pub fn close(self) -> PathBuf {
        self.path
    }

    /// The command and the files, for a person to read.
    pub fn transcript(&self) -> String {
        let Invocation { steps, run_in, copies, files, output_file, .. } = &self.invocation;
        let mut text = String::new();
        for (Step { program, arguments, .. }, number) in steps.iter().zip(1..) {
            let words = std::iter::once(program.as_os_str()).chain(arguments.iter().map(AsRef::as_ref));
            let command: Vec<String> = words.map(|word| quoted(&word.to_string_lossy())).collect();
            let title = if steps.len() == 1 { "Command".to_owned() } else { format!("Step {number}") };
            text += &format!("{title}: {}\n", command.join(" "));
        }
        text += &format!("Run in: {}\n", run_in.display());
        text.extend(copies.iter().map(|(source, _)| format!("Copied: {}\n", source.display())));
        let name = |file: &Path| file.strip_prefix(&self.path).unwrap_or(file).display().to_string();
        let sections = (files.iter().map(|(file, _)| (format!("Sent in {}", name(file)), file.as_path())))
            .chain([
                ("Standard output".to_owned(), Path::new(STDOUT)),
                ("Standard error".to_owned(), Path::new(STDERR)),
            ])
            .chain(output_file.iter().map(|file| (format!("Answer in {}", name(file)), file.as_path())));
        for (title, file) in sections {
            let content = tail(&self.path.join(file));
            let lines: Vec<&str> = content.trim_end().lines().collect();
            let hidden = lines.len().saturating_sub(SHOWN_LINES);
            let remark = if lines.is_empty() {
                " nothing"
            } else if hidden > 0 {
                " (the last lines)"
            } else {
                ""
            };
            text += &format!("{title}:{remark}\n");
            text.extend(lines[hidden..].iter().map(|line| format!("  {}\n", one_line(line, 2000))));
        }
        text
    }
}

fn length(path: &Path) -> u64 {
    fs::metadata(path).map_or(0, |file| file.len())
}

/// The end of a file, or nothing if it cannot be read.
fn last_bytes(path: &Path, count: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    let _ = File::open(path).and_then(|mut file| {
        file.seek(SeekFrom::Start(length(path).saturating_sub(count)))?;
        file.take(count).read_to_end(&mut bytes)
    });
    bytes
}

fn tail(path: &Path) -> String {
    String::from_utf8_lossy(&last_bytes(path, SHOWN_BYTES)).into_owned()
}
