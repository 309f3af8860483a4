//! Tests of the whole product: the library and the command line.

mod command_line;
mod docs;
mod examples;
mod library;
mod mixed_integer;
#[cfg(unix)]
mod resume;
#[cfg(unix)]
mod run_folder;
#[cfg(unix)]
mod simulators;
mod support;
mod user_cases;
