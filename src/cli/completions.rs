//! `yurt completions`.

use clap::{Args, CommandFactory};
use clap_complete::Shell;
use yurt_core::Error;

use super::{Cli, print, status};

#[derive(Args)]
pub(super) struct Arguments {
    /// The shell that is to read the script
    shell: Shell,
}

pub(super) fn run(arguments: &Arguments) -> Result<u8, Error> {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut Cli::command(), "yurt", &mut script);
    print(&String::from_utf8_lossy(&script))?;
    Ok(status::SUCCESS)
}
