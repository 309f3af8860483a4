//! `yurt plugin`.

mod check;
mod new;

use clap::{Args, Subcommand};
use yurt_core::Error;

use super::{print, status};

#[derive(Args)]
pub(super) struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Write a small, working plugin crate in Rust, with an algorithm file that uses it
    New(new::Arguments),
    /// Load a library, list what it offers, and try each component on small problems
    Check(check::Arguments),
    /// Print the header for a plugin in C
    Header,
}

pub(super) fn run(arguments: &Arguments) -> Result<u8, Error> {
    match &arguments.command {
        Command::New(arguments) => new::run(arguments),
        Command::Check(arguments) => check::run(arguments),
        Command::Header => print(yurt_plugins::host::HEADER).map(|()| status::SUCCESS),
    }
}
