//! Copying a case's files into the folder of a call.
//!
//! Links are followed, so the copy has none. A deck or a program that writes there then never changes the original.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use walkdir::{DirEntry, WalkDir};
use yurt_config::limits::MAX_COPIED;
use yurt_core::Error;

use crate::error::{bad_input, file_error};

/// Makes the `copies`, each of a source to a target in the call's `folder`, but for the targets that are `left_out`.
pub(super) fn copy(copies: &[(PathBuf, PathBuf)], folder: &Path, left_out: &[PathBuf]) -> Result<(), Error> {
    let mut count = 0;
    for (source, target) in copies {
        let folder = folder.canonicalize().map_err(|error| file_error("find", folder, &error))?;
        // A source such as `./` holds the run itself.
        let holds_run = |entry: &DirEntry| {
            entry.depth() > 0
                && entry.file_type().is_dir()
                && entry.path().canonicalize().is_ok_and(|path| folder.starts_with(path))
        };
        for entry in
            WalkDir::new(source).follow_links(true).into_iter().filter_entry(|entry| !holds_run(entry))
        {
            let entry = match entry {
                Ok(entry) => entry,
                // A link to nothing, such as an editor's lock, or a file that has just gone.
                Err(error) if error.depth() > 0 && error.io_error().is_some_and(is_absent) => continue,
                Err(error) => return Err(bad_input(format!("cannot copy {}: {error}", source.display()))),
            };
            count += 1;
            if count > MAX_COPIED {
                return Err(bad_input(format!("`copy` has more files than the limit of {MAX_COPIED}")));
            }
            let inner = entry.path().strip_prefix(source).unwrap_or(entry.path());
            let path: PathBuf = target.components().chain(inner.components()).collect();
            if !left_out.contains(&path) {
                copy_one(&entry, &path).map_err(|error| file_error("copy", entry.path(), &error))?;
            }
        }
    }
    Ok(())
}

fn is_absent(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::NotFound
}

/// A pipe or a device is left out, since reading one may never end.
fn copy_one(entry: &DirEntry, target: &Path) -> io::Result<()> {
    if entry.file_type().is_dir() {
        fs::create_dir_all(target)
    } else if entry.file_type().is_file() {
        fs::copy(entry.path(), target).and_then(|_| make_writable(target))
    } else {
        Ok(())
    }
}

/// An original is often read-only, to keep it safe. Its copy is the call's own.
fn make_writable(path: &Path) -> io::Result<()> {
    let mut permissions = fs::metadata(path)?.permissions();
    cfg_select! {
        unix => {
            use std::os::unix::fs::PermissionsExt;
            const OWNER_MAY_WRITE: u32 = 0o200;
            permissions.set_mode(permissions.mode() | OWNER_MAY_WRITE);
        }
        _ => { permissions.set_readonly(false); }
    }
    fs::set_permissions(path, permissions)
}
