//! What release 0.1 did, and what its users have stored and written. `tests/fixtures/release-0.1/README.md` lists it.
//!
//! The release's paths and its plugins depend on the last bit of the system's `exp` and `log`, so the tests that follow
//! a path run on the platform that recorded it: x86-64 Linux with the GNU C library.

mod digests;
mod format_2;
mod manual;
mod plugins;
mod run_folders;

use std::path::PathBuf;

use crate::support::{Sandbox, checkout, copy_folder};

/// A file or folder of the release.
fn released(name: &str) -> PathBuf {
    checkout().join("tests/fixtures/release-0.1").join(name)
}

/// A scratch copy of one of the release's folders.
fn copy_of(folder: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    copy_folder(&released(folder), &sandbox.path(""));
    sandbox
}

/// A test that is ignored on platforms whose arithmetic may differ from that of the records.
macro_rules! on_the_recorded_platform {
    ($test:item) => {
        #[test]
        #[cfg_attr(
            not(all(target_arch = "x86_64", target_os = "linux", target_env = "gnu")),
            ignore = "the paths were recorded on x86-64 Linux"
        )]
        $test
    };
}
use on_the_recorded_platform;
