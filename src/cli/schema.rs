//! `yurt schema`.

use clap::{Args, ValueEnum};
use yurt_config::{Catalogue, schema};
use yurt_core::Error;

use super::{print, status};

#[derive(Args)]
pub(super) struct Arguments {
    /// The kind of file to describe
    #[arg(default_value = "problem")]
    kind: FileKind,
}

#[derive(Clone, Copy, ValueEnum)]
enum FileKind {
    Problem,
    Algorithm,
}

pub(super) fn run(arguments: &Arguments) -> Result<u8, Error> {
    let schema = match arguments.kind {
        FileKind::Problem => schema::problem(&Catalogue::linked()),
        FileKind::Algorithm => schema::algorithm(&Catalogue::linked()),
    };
    print(&format!("{schema:#}\n"))?;
    Ok(status::SUCCESS)
}
