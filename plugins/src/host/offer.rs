//! A component that a library offers, and the way from its settings to an instance.

use std::{
    ffi::CStr,
    fmt,
    path::{Path, PathBuf},
    ptr,
    sync::Arc,
};

use yurt_core::component::Kind;

use super::{
    adapter::Loaded,
    callbacks,
    settings::{self, Arena},
};
use crate::{abi::*, ffi, value::Value};

/// A component that a library offers.
pub struct Offer {
    /// Its kind.
    pub kind: Kind,
    /// Its `type`.
    pub name: &'static str,
    /// The JSON Schema of its settings, which holds its description and theirs.
    pub schema: serde_json::Value,
    /// The absolute path of its library.
    pub library: PathBuf,
    pub(super) table: YurtComponent,
}

// SAFETY: the table points to constants of a library that is never unloaded, and the ABI lets any thread call it.
unsafe impl Send for Offer {}
// SAFETY: as above.
unsafe impl Sync for Offer {}

impl fmt::Debug for Offer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "`{}` of plugin {}", self.name, self.library.display())
    }
}

/// Why a component could not be created from its settings.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Refusal {
    /// The key of the setting at fault, if one is.
    pub setting: Option<String>,
    /// The cause, and the plugin.
    pub message: String,
}

impl Offer {
    /// Checks a plugin's table. A kind that only a later yurt knows gives `None`.
    ///
    /// # Safety
    /// The table's strings are null or last for ever, and its functions keep the ABI.
    pub(super) unsafe fn new(table: YurtComponent, library: &Path) -> Result<Option<Self>, String> {
        // SAFETY: the caller's promise.
        let (name, schema) =
            unsafe { ((!table.name.is_null()).then(|| CStr::from_ptr(table.name)), ffi::text(table.schema)) };
        let name = name.ok_or("one of its components has no name")?;
        let is_plain = |name: &&str| {
            !name.is_empty() && name.chars().all(|letter| letter.is_alphanumeric() || "_-".contains(letter))
        };
        let name = (name.to_str().ok().filter(is_plain))
            .ok_or_else(|| format!("the name {name:?} is not made of letters, digits, `_` and `-`"))?;
        let (kind, required): (_, &[_]) = match table.kind {
            0 => return Err(format!("`{name}` has no kind")),
            YURT_STEP => (
                Kind::Step,
                &[
                    ("sizes", table.sizes.is_some()),
                    ("poll", table.poll.is_some()),
                    ("update", table.update.is_some()),
                ],
            ),
            YURT_DIRECTIONS => (Kind::Directions, &[("generate", table.generate.is_some())]),
            YURT_CONSTRAINTS => (Kind::Constraints, &[("merit", table.merit.is_some())]),
            YURT_SEARCH => (Kind::Search, &[("search", table.search.is_some())]),
            YURT_ORDERING => (Kind::Ordering, &[("score", table.score.is_some())]),
            _ => {
                tracing::warn!(
                    "`{name}` of plugin {} is of a kind that needs a later yurt",
                    library.display()
                );
                return Ok(None);
            }
        };
        if let Some((function, _)) = required.iter().find(|(_, present)| !present) {
            return Err(format!("`{name}` lacks the function `{function}`, which its kind requires"));
        }
        let schema = serde_json::from_str(schema.as_deref().unwrap_or("{}"))
            .map(serde_json::Value::Object)
            .map_err(|error| format!("the schema of `{name}` is not a JSON object: {error}"))?;
        Ok(Some(Self { kind, name, schema, library: library.to_owned(), table }))
    }

    /// Makes a component for one run, from the keys that stand beside its `type`. Use it as the trait of
    /// its [kind](Self::kind).
    pub fn create(self: &Arc<Self>, settings: Vec<(String, Value)>) -> Result<Loaded, Refusal> {
        let refuse = |cause: String| Refusal {
            setting: cause
                .strip_prefix('`')
                .and_then(|rest| rest.split_once('`'))
                .map(|(key, _)| key.to_owned()),
            message: self.sign(&cause),
        };
        let settings = settings::conform(settings, &self.schema).map_err(refuse)?;
        let mut state = ptr::null_mut();
        if let Some(create) = self.table.create {
            let mut arena = Arena::default();
            let setup = YurtSetup {
                struct_size: size_of::<YurtSetup>(),
                settings: &arena.lay_out(None, &settings),
                logs: callbacks::logs,
                log: callbacks::log,
            };
            // SAFETY: the setup and its tree outlive the call, and the message is copied at once.
            if let Some(cause) = unsafe { ffi::text(create(&setup, &mut state)) } {
                return Err(refuse(cause.into_owned()));
            }
        }
        // SAFETY: the state has just come from this table, and is given to no one else.
        Ok(unsafe { Loaded::new(self.clone(), state, settings) })
    }

    /// Adds the plugin to a message about this component.
    pub(super) fn sign(&self, message: &str) -> String {
        format!("{message} (plugin {})", self.library.display())
    }
}
