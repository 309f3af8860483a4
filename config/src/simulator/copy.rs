//! The entries of `copy`.

use std::path::{Path, PathBuf, is_separator};

use crate::{Result, text::excerpt, yaml::Node};

/// A file or a folder that each call gets a copy of.
#[derive(Clone, Debug)]
pub(super) struct Copied(String);

impl Copied {
    /// Reads a path that starts from `folder`.
    pub fn read(node: &Node, folder: &Path) -> Result<Self> {
        let path = node.as_text().filter(|text| !text.is_empty());
        let copied = Self(path.ok_or_else(|| node.expected("the path of a file or a folder"))?.to_owned());
        let Err(cause) = copied.source(folder).metadata() else { return Ok(copied) };
        let error =
            node.error(format!("cannot copy `{}` from {}: {cause}", excerpt(&copied.0), folder.display()));
        let is_pattern = copied.0.contains(['*', '?', '{']);
        Err(if is_pattern {
            error.hint("`copy` takes plain paths, without patterns or placeholders")
        } else {
            error
        })
    }

    pub fn spelling(&self) -> &str {
        &self.0
    }

    pub fn source(&self, folder: &Path) -> PathBuf {
        folder.join(&self.0)
    }

    /// Its name in the call's folder, which is empty if only its contents go there.
    pub fn target(&self) -> &Path {
        match self.0.rsplit(is_separator).next() {
            None | Some("." | "..") => Path::new(""),
            Some(name) => Path::new(name),
        }
    }

    /// Whether it puts something with this `name` in the call's folder.
    pub fn gives(&self, name: &Path, folder: &Path) -> bool {
        let inner = name.strip_prefix(".").unwrap_or(name).strip_prefix(self.target());
        inner.is_ok_and(|inner| inner.as_os_str().is_empty() || self.source(folder).join(inner).exists())
    }
}
