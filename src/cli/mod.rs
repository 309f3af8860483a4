//! The command line.
//!
//! A program that links components of its own becomes a `yurt` that knows them by calling [`main`].

mod check;
mod compare;
mod completions;
mod convert;
mod list;
mod logging;
mod plugin;
mod progress;
mod report;
mod scatter;
mod schema;
mod show;
mod signals;
mod solve;
mod summary;

use std::{
    borrow::Cow,
    io::{self, Write},
    process::ExitCode,
};

use clap::{ArgAction, Parser, Subcommand};
use yurt_core::Error;

/// The exit statuses.
mod status {
    pub const SUCCESS: u8 = 0;
    pub const ERROR: u8 = 1;
    pub const BAD_INPUT: u8 = 2;
    pub const INFEASIBLE: u8 = 3;
    pub const INTERRUPTED: u8 = 130;
}

/// Finds the best feasible design for a slow simulator in few runs, without derivatives.
#[derive(Parser)]
#[command(name = "yurt", version)]
#[command(
    after_help = "Exit status: 0 success, 3 no feasible point, 2 bad input, 1 any other error, 130 interrupted."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Log each call and iteration; given twice, also each figure that a component publishes
    #[arg(short, long, global = true, action = ArgAction::Count, display_order = 100)]
    verbose: u8,
    /// Show no progress; results, warnings and errors still appear
    #[arg(short, long, global = true, display_order = 100)]
    quiet: bool,
}

/// Each subcommand is a module with its `Arguments`, and a `run` that gives the exit status.
#[derive(Subcommand)]
enum Command {
    /// Solve a problem file or a NOMAD parameter file
    Solve(solve::Arguments),
    /// Validate a problem, evaluate its start once, and show what was sent and read
    Check(check::Arguments),
    /// Write a page about a run, finished or not
    Report(report::Arguments),
    /// Run algorithms on problems, rank them, and write their profiles
    Compare(compare::Arguments),
    /// List the presets and the components
    List(list::Arguments),
    /// Show a preset's YAML, or a component's settings
    Show(show::Arguments),
    /// Start a plugin of your own, or check one
    Plugin(plugin::Arguments),
    /// Write a NOMAD parameter file as a problem file
    Convert(convert::Arguments),
    /// Print the JSON Schema of problem files or of algorithm files, for an editor
    Schema(schema::Arguments),
    /// Print a script that completes yurt's arguments in a shell
    Completions(completions::Arguments),
}

/// Runs the command line on the arguments of the process. It sets the handlers of signals and of `tracing`.
pub fn main() -> ExitCode {
    let cli = Cli::try_parse().unwrap_or_else(|error| {
        // clap quotes an argument as it is, between colour codes of its own.
        let arguments = std::env::args_os().map(|argument| shown(&argument.to_string_lossy()).into_owned());
        Cli::try_parse_from(arguments).err().unwrap_or(error).exit()
    });
    logging::install(cli.verbose, cli.quiet);
    let result = match cli.command {
        Command::Solve(arguments) => solve::run(arguments, cli.quiet || cli.verbose > 0),
        Command::Check(arguments) => check::run(arguments),
        Command::Report(arguments) => report::run(&arguments),
        Command::Compare(arguments) => compare::run(arguments, cli.quiet || cli.verbose > 0),
        Command::List(arguments) => list::run(&arguments),
        Command::Show(arguments) => show::run(&arguments),
        Command::Plugin(arguments) => plugin::run(&arguments),
        Command::Convert(arguments) => convert::run(&arguments),
        Command::Schema(arguments) => schema::run(&arguments),
        Command::Completions(arguments) => completions::run(&arguments),
    };
    ExitCode::from(result.unwrap_or_else(|error| {
        let _ = writeln!(io::stderr(), "error: {}", shown(&error.to_string()));
        if is_bad_input(&error) { status::BAD_INPUT } else { status::ERROR }
    }))
}

/// Whether the user has asked for what cannot be done, which includes a path that cannot be used.
fn is_bad_input(error: &Error) -> bool {
    use io::ErrorKind::{InvalidFilename, NotADirectory, NotFound, PermissionDenied, ReadOnlyFilesystem};

    let Error::External(cause) = error else { return matches!(error, Error::Input(_) | Error::Start(_)) };
    let kind = cause.downcast_ref().map(io::Error::kind);
    matches!(kind, Some(PermissionDenied | ReadOnlyFilesystem | NotADirectory | NotFound | InvalidFilename))
}

/// `text` with each character that a terminal would obey spelt out, but for line feeds and tabs. All that is printed
/// passes through here. The spelling is that of JSON and YAML, so their strings keep their meaning.
fn shown(text: &str) -> Cow<'_, str> {
    let is_obeyed = |character: char| character.is_control() && !matches!(character, '\n' | '\t');
    let spelt = |character: char| {
        if is_obeyed(character) { format!("\\u{:04x}", u32::from(character)) } else { character.into() }
    };
    if text.contains(is_obeyed) { text.chars().map(spelt).collect() } else { text.into() }
}

/// Writes to standard output. A reader that has left, such as `head`, is no error.
fn print(text: &str) -> Result<(), Error> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(shown(text).as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::External(format!("cannot write to standard output: {error}").into()))
        }
        _ => Ok(()),
    }
}

/// Reads a count of at least 1, which may be written as `1e4` or `10_000`.
fn count(text: &str) -> Result<usize, String> {
    let value = text.replace('_', "").parse::<f64>().ok();
    let whole = value.filter(|value| value.fract() == 0.0 && *value >= 1.0);
    whole.map(|value| value as usize).ok_or_else(|| "expected a whole number that is 1 or more".to_owned())
}
