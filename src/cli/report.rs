//! `yurt report`.

use std::path::PathBuf;

use clap::{Args, ValueHint};
use yurt_core::Error;

use super::{print, status};
use crate::{folder, report};

#[derive(Args)]
pub(super) struct Arguments {
    /// A run folder. The run may still be going
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    folder: PathBuf,
}

pub(super) fn run(arguments: &Arguments) -> Result<u8, Error> {
    let page = report::write(folder::containing(&arguments.folder).unwrap_or(&arguments.folder))?;
    print(&format!("{}\n", page.display()))?;
    Ok(status::SUCCESS)
}
